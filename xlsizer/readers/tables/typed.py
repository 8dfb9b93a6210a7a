"""A table that a planner types under one row of headings, whose columns are matched to declared names."""

from collections.abc import Iterable
from copy import copy
from typing import NoReturn

import numpy as np

from xlsizer.core.numerics import Floats, Mask
from xlsizer.issues import Choice, Issue, Place, RowPlace, doubt
from xlsizer.messages import Message
from xlsizer.model.names import key, keys
from xlsizer.model.schema import TableKind
from xlsizer.model.summary import Source
from xlsizer.readers.cells import Cell, column_letters, is_error
from xlsizer.readers.cells.column import Column
from xlsizer.readers.cells.grid import Grid
from xlsizer.readers.cells.numbers import is_figure, mark_shown
from xlsizer.readers.cells.typed_as import grid_as_typed
from xlsizer.readers.context import ReadContext
from xlsizer.readers.tables.extent import END, Extent
from xlsizer.readers.tables.table import Sheet, Table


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
