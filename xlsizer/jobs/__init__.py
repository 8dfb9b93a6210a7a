"""The headless jobs, from files to files."""

from collections.abc import Sequence
from pathlib import Path

from xlsizer.common.progress import Progress, no_progress
from xlsizer.common.templates import template
from xlsizer.files.books import FileBook, open_book, read_bytes
from xlsizer.files.output import read_existing, require_suffix, write_whole
from xlsizer.inputs import schema
from xlsizer.inputs.settings import Pairs
from xlsizer.issues.errors import OutputError
from xlsizer.jobs.new_workbook import quotes_example
from xlsizer.loaders.workbook import read_workbook
from xlsizer.report.findings import Findings, findings
from xlsizer.report.ownership import is_report
from xlsizer.report.workbook import report

REPORT_SUFFIX = ".sized.xlsx"


def report_path(book: Path) -> Path:
    return book.with_name(book.stem + REPORT_SUFFIX)


def run(
    book: Path,
    *,
    report_to: Path | None = None,
    write_back_to: Path | None = None,
    items: Path | None = None,
    history: Sequence[Path] = (),
    movements: Sequence[Path] = (),
    settings: Pairs = (),
    columns: Pairs = (),
    progress: Progress = no_progress,
) -> Findings:
    """Size `book`. Write a report of its own, or the workbook with the report's sheets added, or both."""
    data = read_bytes(book)
    source = FileBook(data, book.name, progress)
    if report_to:
        check_report_target(report_to, [book, items, *history, *movements])
    if write_back_to:
        from xlsizer.report.writeback import Host

        host = Host(data, source)
        if not _is_same(book, write_back_to):
            require_suffix(write_back_to, host.suffix)
    given = {schema.ITEMS: [items] if items else [], schema.HISTORY: history, schema.MOVEMENTS: movements}
    files = {kind: [open_book(path, progress) for path in paths] for kind, paths in given.items()}
    result = findings(read_workbook(source, files, settings, columns), progress)
    if write_back_to:
        merged = host.with_report(report(result, host.destination))
        existing = _contents(write_back_to)
        if _is_same(book, write_back_to):
            if existing != data:
                raise OutputError(f"{book.name} was changed while it was being sized, and is left as it is. Run again.")
        elif existing and not (is_report(existing) or host.is_earlier_copy(existing, merged)):
            raise _not_ours(write_back_to)
        write_whole(write_back_to, merged)
    if report_to:
        check_report_target(report_to)  # Again, since a long run leaves time to save something under that name.
        write_whole(report_to, report(result).data)
    return result


def demo(report_to: Path) -> Findings:
    check_report_target(report_to)
    result = findings(read_workbook(FileBook(template("starter"), "The paper's example")))
    write_whole(report_to, report(result).data)
    return result


def quotes_demo(target: Path, progress: Progress = no_progress) -> Findings:
    """Write the filled-in example of the Quotes form, with its report in the same workbook."""
    from xlsizer.report.writeback import Host

    check_report_target(target)
    data = quotes_example()
    source = FileBook(data, target.name)
    result, host = findings(read_workbook(source), progress), Host(data, source)
    write_whole(target, host.with_report(report(result, host.destination)))
    return result


def check_report_target(target: Path, inputs: Sequence[Path | None] = ()) -> None:
    """Check that a report would replace only an earlier report, never the user's own work."""
    if any(path and _is_same(path, target) for path in inputs):
        raise OutputError(
            f"{target.name} is an input, and the report would replace it. Choose another name, or use --write-back."
        )
    require_suffix(target, ".xlsx")
    if (existing := _contents(target)) and not is_report(existing):
        raise _not_ours(target)


def _contents(path: Path) -> bytes:
    return read_existing(path) if path.is_file() else b""


def _not_ours(path: Path) -> OutputError:
    return OutputError(f"{path} is not just a report that xlsizer made, and is left as it is. Choose another name.")


def _is_same(first: Path, other: Path) -> bool:
    return first.exists() and other.exists() and first.samefile(other)
