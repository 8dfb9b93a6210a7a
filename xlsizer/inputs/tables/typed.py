"""A table that a planner types under one row of headings: its columns by name, and only the rows that are its own."""

import re
from collections.abc import Iterable
from copy import copy
from typing import NoReturn

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask
from xlsizer.common.phrasing import span
from xlsizer.files.cells import Cell, column_letters, is_error, text_of
from xlsizer.files.column import Column
from xlsizer.files.grid import Grid
from xlsizer.files.numbers import is_figure, mark_shown
from xlsizer.inputs.case import Source
from xlsizer.inputs.fields import COLUMN_SETTINGS
from xlsizer.inputs.notation.typed_as import grid_as_typed
from xlsizer.inputs.schema import SETTINGS, TableKind, key, keys
from xlsizer.inputs.settings import ReadContext
from xlsizer.inputs.tables.extent import END, Extent
from xlsizer.inputs.tables.locate import find_headings, no_headings
from xlsizer.inputs.tables.table import Sheet, Table
from xlsizer.issues import Choice, Issue, Place, RowPlace, choice, doubt
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message

_FOOTNOTE = re.compile(r"[*#]\s|notes?\b|source\b|(?:generated|exported|printed|report|end of|page)\s", re.I)


class TypedTable(Table):
    """A table whose columns can also be looked up by their declared names, and whose issues go to a log."""

    def __init__(
        self, kind: TableKind, grid: Grid, headings: dict[int, str], heading_row: int | None, reading: ReadContext
    ) -> None:
        """`heading_row` is None for a table whose `headings` follow from the order of its columns."""
        extent = (
            Extent((), ((0, END),))
            if heading_row is None
            else Extent(((heading_row, heading_row),), ((heading_row + 1, END),))
        )
        super().__init__(Sheet(grid_as_typed(grid)), extent)
        self.kind, self.reading, self.has_headings = kind, reading, heading_row is not None
        self.heading_row = grid.rows[0] if heading_row is None else heading_row
        self.columns, self._headings = list(headings), headings
        #: The column of each declared name, and how each column that the answer depends on is listed in the report.
        self.named: dict[str, int] = {}
        self.used: dict[int, str] = {}
        above = self.sheet.rows[self.sheet.rows < (heading_row or 0)][::-1].tolist()
        #: The texts above the headings, nearest first, then the sheet's name.
        self.titles: list[Cell] = (
            [*(cell for row in above for cell in self.sheet.row(row).values()), grid.name] if self.has_headings else []
        )
        #: The decimal mark for a column whose own cells do not tell.
        self.mark = (
            mark_shown({cell for column in self.columns[:50] for cell in self.cells(column)[:60]}) or grid.decimal_mark
        )

    def __contains__(self, name: str) -> bool:
        return name in self.named

    @property
    def first_column(self) -> int:
        return self.columns[0]

    def index(self, column: str | int) -> int:
        """Return the sheet column of a declared name. A sheet column is returned as it is."""
        return self.named[column] if isinstance(column, str) else column

    def heading(self, column: str | int) -> str:
        return super().heading(self.index(column))

    def title(self, column: str | int) -> str:
        return column if isinstance(column, str) else super().title(column)

    def cells(self, column: str | int) -> Column:
        return super().cells(self.index(column))

    def place(self, index: int, column: str | int) -> Place:
        return super().place(index, self.index(column))

    def row_place(self, index: int) -> RowPlace:
        return RowPlace(self.place(index, -1), {name: self.place(index, name) for name in self.named})

    def row_number(self, index: int) -> int:
        """Return a row's number as Excel shows it."""
        return int(self.rows[index]) + 1

    def titled(self, text: str) -> list[int]:
        """Return the columns that a user could mean by this heading or letter."""
        lettered = [column for column in self.columns if key(text) == key(f"column {column_letters(column)}")]
        exact = [column for column in self.columns if text in (self.heading(column), self.title(column))] or lettered
        return exact or [column for column in self.columns if key(text) and key(text) in keys(self.heading(column))]

    def unnamed(self) -> list[int]:
        return [column for column in self.columns if column not in self.named.values()]

    def use(self, column: str | int) -> Column:
        """Return the cells of a column, and record that the answer depends on it."""
        heading = self.heading(column)
        is_renamed = isinstance(column, str) and heading not in ("", column) and not heading.startswith(f"{column} (")
        self.used.setdefault(self.index(column), f"{column} (from {heading})" if is_renamed else self.title(column))
        return self.cells(column)

    def has_figures(self, column: str | int) -> bool:
        return self.cells(column).share(lambda cell: is_figure(cell) or is_error(cell)) >= 0.5

    def values(self, column: str | int) -> Floats:
        """Return a column's numbers, with NaN for each cell that is none. Nothing is reported."""
        return self.cells(column).numbers(self.reading.decimal_mark, self.mark)

    def texts(self, name: str) -> list[str]:
        """Return a column's labels, which are all empty if there is no such column. Error values are reported."""
        if name not in self:
            return [""] * len(self)
        self.reading.faults += self.errors(np.arange(len(self)), self.index(name), name)
        codes, labels = self.use(name).labels()
        return [labels[code] for code in codes.tolist()]

    def stop(
        self, message: Message, choices: Iterable[Choice] = (), column: str | int = -1, index: int = -1
    ) -> NoReturn:
        super().stop(message, choices, self.index(column), index)

    def fault(self, index: int, column: str | int, message: Message) -> None:
        """Record an error at a cell, and carry on reading."""
        self.reading.faults.append(Issue(message, self.place(index, column)))

    def warn(self, message: Message) -> None:
        self.reading.warn(self.name, message)

    def doubt(self, message: Message, subject: str, column: str | int = -1, index: int = -1, **label: str) -> None:
        """Ask whether something in the table is meant, and carry on reading. By default it is a column's heading."""
        self.reading.ask(doubt(message, self.place(index, column), f"{self.kind.name}: {subject}", **label))

    def keep(self, wanted: Mask) -> "TypedTable":
        """Return the table with only these rows. The two share their record of named and used columns."""
        table = copy(self)
        table._positions, table.rows = self._positions[wanted], self.rows[wanted]
        table._cells, table._labels, table._numbers = {}, {}, {}
        return table

    def source(self) -> Source:
        """Describe where the table was found, and which of its columns count."""
        first, last = self.place(0, self.columns[0]).cell, self.place(len(self) - 1, self.columns[-1]).cell
        ignored = [self.heading(column) for column in self.columns if self.heading(column) and column not in self.used]
        return Source(
            self.kind.name,
            f"{self.name}, {first}:{last}",
            len(self),
            [self.used[column] for column in sorted(self.used)],
            ignored,
        )


def by_synonym(table: TypedTable, name: str) -> list[int]:
    return [index for index in table.unnamed() if table.kind.vocabulary.find(table.heading(index)) == name]


def name_by_settings(table: TypedTable, names: Iterable[str]) -> None:
    """Name the columns whose headings the user has given in a setting. Those beat any synonym."""
    for name in names:
        headings = table.reading.settings.texts(COLUMN_SETTINGS[name].name) if name in COLUMN_SETTINGS else []
        columns = [column for heading in headings for column in table.titled(heading)]
        if columns and name not in table:
            table.reading.headings_found.add(name)
            table.named[name] = columns[0]


def name_column(table: TypedTable, name: str, candidates: list[int]) -> None:
    """Find the column that has this name. Two columns that could be the same one are a question."""
    if name in table or not candidates:
        return
    if len(candidates) > 1:
        titles = [table.title(index) for index in candidates]
        options = zip(titles, (span(table.values(index).tolist()) for index in candidates), strict=True)
        choices = [choice(f"{title} ({shown})", f"{name} column", title) for title, shown in options]
        advice = Message("which-is-it") if name in COLUMN_SETTINGS else Message("rename-all-but-one")
        message = Message("several-columns-fit", titles=" and ".join(map(repr, titles)), name=name, advice=advice)
        table.stop(message, choices if name in COLUMN_SETTINGS else (), candidates[1])
    table.named[name] = candidates[0]


def name_columns(table: TypedTable) -> TypedTable:
    """Give each declared column of the table's kind its place."""
    names = [column.name for column in table.kind.columns]
    name_by_settings(table, names)
    for name in names:
        name_column(table, name, by_synonym(table, name))
    return table


def ask_about_near_misses(table: TypedTable) -> list[int]:
    """Ask about headings that nearly match a declared column, and return their columns."""
    misspelt = []
    for index in (index for index in table.unnamed() if index not in table.used):
        meant = table.kind.vocabulary.nearest(table.heading(index), 0.85)
        if meant and meant not in table and not table.cells(index).blank().all():
            message = Message("misspelt-column", title=table.heading(index), meant=meant)
            table.doubt(message, f"without {table.title(index)}", index, label="Leave it out")
            misspelt.append(index)
    return misspelt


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


def plain_table(kind: TableKind, grid: Grid, reading: ReadContext) -> TypedTable:
    """Find the headings of a table in its cells. Settings may have none: then the names stand left of the values."""
    if (position := find_headings(kind, grid, reading.settings)) is not None:
        headings = {column: text_of(cell) for column, cell in grid.row(position).items()}
        return TypedTable(kind, grid, headings, grid.rows[position], reading)
    if kind is not SETTINGS:
        raise InputError(no_headings(kind, grid))
    first, *more = [number for number, cells in grid.columns.items() if Column.of(cells).sample()] or [0]
    return TypedTable(kind, grid, {first: "Setting", more[0] if more else first + 1: "Value"}, None, reading)
