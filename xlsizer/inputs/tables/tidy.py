"""Cutting a table out of its grid, without the rows that are none of its own."""

import re
from collections.abc import Iterable

import numpy as np

from xlsizer.core.numerics import Indices
from xlsizer.inputs.cells import text_of
from xlsizer.inputs.cells.column import Column
from xlsizer.inputs.cells.grid import Grid
from xlsizer.inputs.cells.numbers import is_figure, mark_shown
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.tables.table import Field, Table
from xlsizer.phrasing import count, listing

_FOOTNOTE = re.compile(r"[*#]\s|notes?\b|source\b|(?:generated|exported|printed|report|end of|page)\s", re.I)


def cut_table(kind: TableKind, grid: Grid, headings: dict[int, str], span: slice, reading: Reading) -> Table:
    """The grid's positions `span`, in the columns `headings`. The headings stand just above."""
    blank = Column.filled("", len(grid.rows))
    fields = [
        Field(text, Column.of(grid.columns.get(column, blank)[span]), column) for column, text in headings.items()
    ]
    rows = grid.rows[span]
    numbers = np.arange(rows.start, rows.stop) if isinstance(rows, range) else np.array(rows, np.intp)
    table = Table(kind, grid.name, fields, numbers, grid.rows[max(span.start - 1, 0)], reading)
    table.mark = mark_shown({cell for own in fields[:50] for cell in own.cells[:60]}) or grid.decimal_mark
    table.hidden = grid.hidden
    return table


def filled_counts(table: Table, columns: Iterable[int]) -> Indices:
    counts = np.zeros(len(table), np.intp)
    for column in columns:
        counts += ~table.cells(column).blank()
    return counts


def tidied(table: Table, columns: Iterable[int] | None = None) -> Table:
    """Without blank rows, repeated headings and footnotes, judging by these columns or else by all."""
    judged = list(range(len(table.fields)) if columns is None else columns)
    counts = filled_counts(table, judged)
    repeated = counts > 0
    for column in judged:
        if repeated.any():
            heading = table.heading(column)
            repeated &= table.cells(column).where(lambda cell, heading=heading: text_of(cell) == heading)  # type: ignore[misc]
    wanted = (counts > 0) & ~repeated
    table = _without_footnotes(table.keep(wanted), judged, counts[wanted])
    if table.hidden and (rows := [row + 1 for row in table.rows.tolist() if row in table.hidden]):
        table.warn(f"{count(len(rows), 'hidden or filtered row')} counted like the others (row {listing(rows, 5)}).")
    return table


def _without_footnotes(table: Table, columns: list[int], counts: Indices) -> Table:
    start = footnotes_start([table.cells(column) for column in columns], counts, table.rows)
    if start < len(table):
        table.warn(f"the text from row {table.row_number(start)} on is taken as a note, not as part of the table.")
    return table.keep(np.arange(len(table)) < start)


def footnotes_start(columns: list[Column], counts: Indices, rows: Indices) -> int:
    """Lone texts at the end are notes from the first one that stands apart, or that reads like a note.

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
