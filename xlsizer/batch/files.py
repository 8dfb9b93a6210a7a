"""Which workbooks a batch covers, and what their reports are called."""

import glob
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from xlsizer.jobs import REPORT_SUFFIX
from xlsizer.readers.formats import WORKBOOK_SUFFIXES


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
