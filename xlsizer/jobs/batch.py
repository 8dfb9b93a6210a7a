"""Sizing many workbooks at once: which they are, what their reports are called, and the processes that do the work."""

import glob
import multiprocessing
import os
import signal
import sys
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import count
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from xlsizer import jobs
from xlsizer.common.progress import Progress, no_progress
from xlsizer.files.books import WORKBOOK_SUFFIXES, read_bytes
from xlsizer.files.output import sweep, write_whole
from xlsizer.inputs.settings import Pairs
from xlsizer.issues.errors import InputError, OutputError, XlsizerError, as_data
from xlsizer.issues.messages import Message
from xlsizer.jobs import REPORT_SUFFIX
from xlsizer.report import json_keys
from xlsizer.report.ownership import is_report
from xlsizer.report.workbook import batch_summary

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
#: Windows cannot wait on more pipes than this.
_MAX_WORKERS = 60

SUMMARY_FILE = "summary.xlsx"
Entry = dict[str, Any]
#: A workbook, and where its report goes.
_Task = tuple[Path, Path]


def workbooks(paths: Sequence[str]) -> list[Path]:
    """Return each workbook once. Patterns are expanded here, since Windows' shells leave that to the program."""
    by_real_path: dict[str, Path] = {}
    for text in paths:
        for path in _expand(text):
            by_real_path.setdefault(os.path.normcase(os.path.realpath(path)), path)
    return [path for path in by_real_path.values() if not _is_by_product(path.name)]


def _expand(text: str) -> Iterator[Path]:
    """Expand a pattern into files. A name that matches nothing is kept, so that it fails in plain sight."""
    matches = [] if os.path.exists(text) else sorted(glob.glob(os.path.expanduser(text), recursive=True))
    for path in map(Path, matches or [text]):
        if path.is_dir():
            inside = (path / name for name in sorted(glob.glob("**/*", root_dir=path, recursive=True)))
            yield from (file for file in inside if file.suffix.lower() in WORKBOOK_SUFFIXES and not file.is_dir())
        elif not matches or path.suffix.lower() in WORKBOOK_SUFFIXES:
            yield path


def _is_by_product(name: str) -> bool:
    return name.startswith("~$") or name.lower().endswith(REPORT_SUFFIX)


def report_names(books: Sequence[Path]) -> list[str]:
    """Return a report name for each workbook.

    Workbooks of one name are told apart by their folder and, failing that, by a number.
    """
    stems = Counter(book.stem.casefold() for book in books)
    names: dict[str, str] = {}
    for book in books:
        stem = book.stem if stems[book.stem.casefold()] == 1 else f"{book.resolve().parent.name}-{book.stem}"
        candidates = (f"{stem}-{number}{REPORT_SUFFIX}" if number > 1 else stem + REPORT_SUFFIX for number in count(1))
        name = next(name for name in candidates if name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def run_all(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], workers: int, cut_off: Callable[[Task], Outcome]
) -> Generator[tuple[Task, Outcome], None, None]:
    """Return each task's outcome as it is done.

    `cut_off` gets a task whose process died or was stopped. The standard pools cannot say which task that is: one
    hangs, and the other fails every task.
    """
    waiting = deque(tasks)
    processes: dict[Any, multiprocessing.Process] = {}
    busy: dict[Any, Task] = {}

    def end(pipe: Any) -> None:
        process = processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()

    try:
        while waiting or busy:
            while waiting and len(busy) < min(workers, _MAX_WORKERS):
                pipe = next((pipe for pipe in processes if pipe not in busy), None)
                if pipe is None:
                    pipe, theirs = multiprocessing.Pipe()
                    process = multiprocessing.Process(target=_serve, args=(work, theirs), daemon=True)
                    process.start()
                    processes[pipe] = process
                    theirs.close()
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # A worker that is dead already shows as such below.
                    pipe.send(busy[pipe])
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
                try:
                    outcome = pipe.recv()
                except (EOFError, OSError):
                    end(pipe)
                    outcome = cut_off(busy[pipe])
                yield busy.pop(pipe), outcome
    finally:
        for pipe in list(processes):
            end(pipe)
            if pipe in busy:
                cut_off(busy[pipe])


def _serve(work: Callable[[Any], object], pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C the parent stops the workers, and clears up after them.
    parent = multiprocessing.parent_process()
    assert parent is not None
    with suppress(EOFError, BrokenPipeError):
        while parent.sentinel not in wait([pipe, parent.sentinel]):
            pipe.send(work(pipe.recv()))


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
    entry = json_keys.everything(result) if options.in_full else json_keys.headline(result.result)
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
