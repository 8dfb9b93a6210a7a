"""The headless jobs, from files to files."""

from collections.abc import Sequence
from pathlib import Path

from xlsizer.errors import InputError, OutputError
from xlsizer.loaders.workbook import read_workbook
from xlsizer.model import schema
from xlsizer.model.settings import Pairs
from xlsizer.new_workbook import quotes_example
from xlsizer.output import read_existing, require_suffix, write_whole
from xlsizer.progress import Progress, no_progress
from xlsizer.readers.formats import FileBook, open_book, read_bytes
from xlsizer.report.findings import Findings, findings
from xlsizer.report.ownership import earlier_sheets, is_report
from xlsizer.report.workbook import report
from xlsizer.templates import template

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
        from xlsizer.writeback import Host

        host = Host(data, source)
        _check_write_back_target(book, write_back_to, host.suffix)
    given = {schema.ITEMS: [items] if items else [], schema.HISTORY: history, schema.MOVEMENTS: movements}
    files = {kind: [open_book(path, progress) for path in paths] for kind, paths in given.items()}
    result = findings(read_workbook(source, files, settings, columns), progress)
    if write_back_to:
        merged = host.with_report(report(result, host.destination))
        if _is_same(book, write_back_to) and read_bytes(book) != data:
            raise OutputError(f"{book.name} was changed while it was being sized, and is left as it is. Run again.")
        write_whole(write_back_to, merged)
    if report_to:
        write_whole(report_to, report(result).data)
    return result


def demo(report_to: Path) -> Findings:
    check_report_target(report_to)
    result = findings(read_workbook(FileBook(template("starter"), "The paper's example")))
    write_whole(report_to, report(result).data)
    return result


def quotes_demo(target: Path, progress: Progress = no_progress) -> Findings:
    """Write the filled-in example of the Quotes form, with its report in the same workbook."""
    from xlsizer.writeback import Host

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
    if target.is_file() and target.stat().st_size:
        data = read_existing(target)
        try:
            replaceable = is_report(FileBook(data, target.name))
        except InputError:  # A workbook that cannot be read may yet be somebody's.
            replaceable = not data.startswith((b"PK", b"\xd0\xcf"))
        if not replaceable:
            raise OutputError(
                f"{target} has sheets that xlsizer did not make, and is left as it is. Choose another name."
            )


def _check_write_back_target(book: Path, target: Path, suffix: str) -> None:
    if _is_same(book, target):
        return
    require_suffix(target, suffix)
    if target.is_file() and target.stat().st_size and not earlier_sheets(open_book(target)):
        raise OutputError(
            f"{target} is a workbook that xlsizer did not write, and is left as it is. Choose another name."
        )


def _is_same(first: Path, other: Path) -> bool:
    return first.exists() and other.exists() and first.samefile(other)
