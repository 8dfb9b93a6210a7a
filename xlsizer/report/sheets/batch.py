"""One row for each workbook of a batch."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from xlsizer.common.phrasing import count
from xlsizer.report import styles
from xlsizer.report.page import Page
from xlsizer.report.tables import COSTS, FIGURES, Table

_KEYS = ("owned_capacity", "whole_owned_capacity", "leased_capacity", "alpha", *COSTS)
_LINK_COLUMN = len(_KEYS) + 2


def write(page: Page, entries: Sequence[Mapping[str, Any]], folder: Path) -> None:
    """Write the summary that will stand in `folder`. Each entry has `file`, and either `error` or the result's keys.

    The summary is mailed round, so it holds no path that could name a user.
    """
    failed = sum("error" in entry for entry in entries)
    page.paragraph(f"{count(len(entries) - failed, 'workbook')} sized, {failed:,} failed.", styles.REASON)
    page.gap()
    columns = {"Workbook": styles.TEXT} | {FIGURES[key].label: FIGURES[key].style for key in _KEYS}
    columns |= {"Report": styles.LINK, "Error, plan or notes": styles.NOTE}
    books = [Path(entry["file"]).resolve() for entry in entries]
    names = Counter(book.name for book in books)
    rows = []
    for book, entry in zip(books, entries, strict=True):
        name = book.name if names[book.name] == 1 else f"{book.parent.name}/{book.name}"
        rows.append((name, *map(entry.get, _KEYS), "", _remarks(entry, folder)))
    body = page.table(Table(columns, rows))
    page.sheet.freeze_panes = f"A{body.start}"
    for row, book, entry in zip(body, books, entries, strict=True):
        if "error" not in entry:
            _link(page, row, Path(entry["report"]).name, Path(entry["report"]).name)
            continue
        page.sheet.cell(row, _LINK_COLUMN + 1).style = styles.WARNING.title
        above = folder.resolve().parent
        if book.is_relative_to(above) and Path.home().name not in book.relative_to(above).parts:
            _link(page, row, "Open the workbook", f"../{book.relative_to(above).as_posix()}")


def _link(page: Page, row: int, text: str, target: str) -> None:
    page.put(row, _LINK_COLUMN, text, styles.LINK).hyperlink = quote(target, errors="replace")


def _remarks(entry: Mapping[str, Any], folder: Path) -> str:
    if "error" not in entry:
        return "\n".join([*_plan(entry), *entry["warnings"]])
    error: str = entry["error"]
    parent = Path(entry["file"]).parent
    for hidden in (parent.resolve(), folder.resolve(), parent, folder):
        if hidden.name:
            error = error.replace(f"{hidden}{os.sep}", "")
    return f"Failed. {error}"


def _plan(entry: Mapping[str, Any]) -> list[str]:
    return [f"{entry['recommendation']} The figures are for year 1."] if entry["reason_code"] == "plan" else []
