"""Sizing many workbooks at once."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from xlsizer import jobs
from xlsizer.batch.files import report_names, workbooks
from xlsizer.batch.pool import cores, run_all
from xlsizer.errors import InputError, OutputError, XlsizerError, as_data
from xlsizer.messages import Message
from xlsizer.model.settings import Pairs
from xlsizer.output import sweep, write_whole
from xlsizer.progress import Progress, no_progress
from xlsizer.readers.formats import read_bytes
from xlsizer.report import data
from xlsizer.report.ownership import is_report
from xlsizer.report.workbook import batch_summary

SUMMARY_FILE = "summary.xlsx"
Entry = dict[str, Any]
#: A workbook, and where its report goes.
_Task = tuple[Path, Path]


class Options(NamedTuple):
    write_back: bool = False
    settings: Pairs = ()
    columns: Pairs = ()
    #: Whether entries hold all of the JSON's keys, or the Result's alone.
    in_full: bool = False


def run_batch(
    paths: Sequence[str], folder: Path, options: Options, workers: int | None = None, progress: Progress = no_progress
) -> list[Entry]:
    """Return an entry for each workbook, in the order given: its `file`, and either the result's keys or `error`."""
    if folder.exists() and not folder.is_dir():
        raise OutputError(f"{folder} is a file. Name a folder for the reports.")
    jobs.check_report_target(folder / SUMMARY_FILE)
    books = [book for book in workbooks(paths) if book.resolve() != (folder / SUMMARY_FILE).resolve()]
    tasks = [(book, folder / name) for book, name in zip(books, report_names(books), strict=True)]
    outcomes: dict[_Task, Entry | None] = {}
    with closing(run_all(partial(size_workbook, options), tasks, workers or cores(), _clear_up)) as done:
        for task, outcome in done:
            outcomes[task] = outcome
            progress(f"{len(outcomes):,} of {len(tasks):,} workbooks", len(outcomes) / len(tasks))
    entries = [{"file": str(task[0]), **outcome} for task in tasks if (outcome := outcomes[task])]
    if not entries:
        raise InputError(Message("no-workbooks", paths=", ".join(paths)))
    write_whole(folder / SUMMARY_FILE, batch_summary(entries, folder))
    return entries


def size_workbook(options: Options, task: _Task) -> Entry | None:
    """Size one workbook, or return None for a file that is one of our own reports."""
    book, report = task
    try:
        result = jobs.run(
            book,
            report_to=report,
            write_back_to=book if options.write_back else None,
            settings=options.settings,
            columns=options.columns,
        )
    except XlsizerError as error:
        return None if _is_our_report(book) else as_data(error)
    except Exception as error:
        return {"error": f"xlsizer failed on this workbook ({type(error).__name__}: {error})."}
    entry = data.everything(result) if options.in_full else data.headline(result.result)
    return entry | {"recommendation": result.recommendation, "report": str(report)}


def _is_our_report(path: Path) -> bool:
    try:
        return is_report(read_bytes(path))
    except InputError:
        return False


def _clear_up(task: _Task) -> Entry:
    for path in task:
        sweep(path.resolve().parent)
    return {"error": "The process that was sizing this workbook died, perhaps for lack of memory. Try it alone."}
