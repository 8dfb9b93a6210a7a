"""Cutting a table out of its grid, without the rows that are none of its own."""

import re
from collections.abc import Iterable

import numpy as np

from xlsizer.core.numerics import Indices
from xlsizer.messages import Message
from xlsizer.readers.cells import text_of
from xlsizer.readers.cells.column import Column
from xlsizer.readers.cells.numbers import is_figure
from xlsizer.readers.tables.typed import TypedTable

_FOOTNOTE = re.compile(r"[*#]\s|notes?\b|source\b|(?:generated|exported|printed|report|end of|page)\s", re.I)


def filled_counts(table: TypedTable, columns: Iterable[int]) -> Indices:
    counts = np.zeros(len(table), np.intp)
    for column in columns:
        counts += ~table.cells(column).blank()
    return counts


def tidied(table: TypedTable, columns: Iterable[int] | None = None) -> TypedTable:
    """Return the table without blank rows, repeated headings and footnotes, judging by these columns or else by all."""
    judged = list(table.columns if columns is None else columns)
    counts = filled_counts(table, judged)
    repeated = counts > 0
    for column in judged:
        if repeated.any():
            heading = table.heading(column)
            repeated &= table.cells(column).where(lambda cell, heading=heading: text_of(cell) == heading)  # type: ignore[misc]
    wanted = (counts > 0) & ~repeated
    table = _without_footnotes(table.keep(wanted), judged, counts[wanted])
    if rows := [row + 1 for row in table.rows.tolist() if row in table.sheet.grid.hidden]:
        table.warn(Message("hidden-rows", count=len(rows), rows=rows))
    return table


def _without_footnotes(table: TypedTable, columns: list[int], counts: Indices) -> TypedTable:
    start = footnotes_start([table.cells(column) for column in columns], counts, table.rows)
    if start < len(table):
        table.warn(Message("footnote-left-out", row=table.row_number(start)))
    return table.keep(np.arange(len(table)) < start)


def footnotes_start(columns: list[Column], counts: Indices, rows: Indices) -> int:
    """Return where the footnotes start.

    Lone texts at the end are notes from the first one that stands apart, or that reads like a note.

    `counts` is how many of these columns each row fills, and `rows` is where it stands on the sheet.
    """
    start = index = len(rows)
    while (index := index - 1) > 0 and counts[index] == 1:
        cell = next(cell for column in columns if text_of(cell := column[index]))
        if not isinstance(cell, str) or is_figure(cell):
            break
        gap = rows[index] - rows[index - 1] - 1
        if gap > 5 or (gap and " " in cell.strip()) or _FOOTNOTE.match(cell.strip()):
            start = index
    return start
