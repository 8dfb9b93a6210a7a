"""The cells of a table's data rows, column by column, each with its place on the sheet."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NoReturn

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Labels, Mask
from xlsizer.files.cells import Cell, address, bad_cell_message, column_letters, is_error, text_of
from xlsizer.files.column import Column, some_of
from xlsizer.files.grid import Grid, Row
from xlsizer.files.numbers import is_ambiguous, is_figure
from xlsizer.inputs.notation.grammars import bad_number, errors_at
from xlsizer.inputs.notation.words import UNITS, words
from xlsizer.inputs.schema import key
from xlsizer.inputs.tables.extent import BLOCKS, GROUPS, HEADINGS, Extent, among
from xlsizer.inputs.tables.extent import UNITS as TYPED_UNITS
from xlsizer.issues import NOWHERE, Choice, Issue, Place
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message

_FIGURE_AND_UNIT = re.compile(r"\s*(.*\d)\s*([^\W\d_]+)\.?\s*")
_FRAMES_KEPT = 4


class Sheet:
    """A grid, and the last few frames that were cut from it. `file` is empty for a workbook's own table."""

    def __init__(self, grid: Grid, file: str = "") -> None:
        self.grid, self.name, self.file = grid, grid.name, file
        rows = grid.rows
        self.rows: Indices = np.arange(rows.start, rows.stop) if isinstance(rows, range) else np.array(rows, np.intp)
        self._columns: dict[int, Column] = {}
        self._labels: dict[int, Labels] = {}
        self._frames: dict[object, Table] = {}

    def column(self, column: int) -> Column:
        if column not in self._columns:
            cells = self.grid.columns.get(column)
            self._columns[column] = Column.filled("", len(self.rows)) if cells is None else Column.of(cells)
        return self._columns[column]

    def labels(self, column: int) -> Labels:
        if column not in self._labels:
            self._labels[column] = self.column(column).labels()
        return self._labels[column]

    @cached_property
    def filled_rows(self) -> Indices:
        """Return the sheet rows that hold something."""
        return self.rows[self.is_filled]

    @cached_property
    def is_filled(self) -> Mask:
        blank = np.ones(len(self.rows), bool)
        for column in self.grid.columns:
            if blank.any():
                blank &= self.column(column).blank()
        return ~blank

    def row(self, number: int) -> Row:
        position = int(np.searchsorted(self.rows, number))
        return self.grid.row(position) if number in self.rows[position : position + 1] else {}

    def frame(self, extent: Extent) -> "Table":
        """Return the table with this extent. The last few are kept, with all that has been worked out of them."""
        table = self._frames.pop(extent, None)
        self._frames[extent] = table = Table(self, extent) if table is None else table
        if len(self._frames) > _FRAMES_KEPT:
            del self._frames[next(iter(self._frames))]
        return table

    def forget_frames(self) -> None:
        self._frames.clear()


class Table:
    """The rows and headings of a table on a sheet.

    Blocks that stand side by side come one after the other, under the columns of the first.
    """

    def __init__(self, sheet: Sheet, extent: Extent) -> None:
        self.sheet, self.name, self._extent = sheet, sheet.name, extent
        self._is_apart = among(sheet.rows, extent.heading_rows + extent.group_rows)
        self._positions = np.flatnonzero(sheet.is_filled & among(sheet.rows, extent.data_rows) & ~self._is_apart)
        rows = sheet.rows[self._positions]
        self._shifts = [start - extent.blocks[0] for start in extent.blocks] or [0]
        #: The sheet row of each of its rows.
        self.rows: Indices = np.tile(rows, len(self._shifts)) if extent.blocks else rows
        self._cells: dict[int, Column] = {}
        self._labels: dict[int, Labels] = {}
        #: Times that have been worked out from its cells, by all that they depend on.
        self.known_times: dict[object, tuple[Floats, IssueLog]] = {}
        #: The times that were last put in order, with the result. Each stage's records share them.
        self.last_dated: tuple[Floats, tuple[Floats, Indices]] | None = None
        self._numbers: dict[tuple[int, str, str], Floats] = {}

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def every_row(self) -> Indices:
        """Return the index of each row. All who read the table share this array, so it must not be changed."""
        indices = np.arange(len(self))
        indices.flags.writeable = False
        return indices

    @cached_property
    def columns(self) -> list[int]:
        """Return the columns of the sheet, or of the first block, and those that name groups and blocks."""
        blocks = self._extent.blocks
        sheet_columns = [column for column in self.sheet.grid.columns if len(blocks) < 2 or column < blocks[1]]
        return [*[GROUPS] * self.may_have(GROUPS), *sheet_columns, *[BLOCKS] * self.may_have(BLOCKS)]

    def may_have(self, column: int) -> bool:
        return {GROUPS: bool(self._extent.group_rows), BLOCKS: bool(self._extent.blocks)}.get(column, True)

    @cached_property
    def bands(self) -> list[list[Row]]:
        """Return, for each run of heading rows, its rows from the top down.

        A merged heading is stored in its first column alone, so it is spread over the headings under it.
        """
        bands = []
        for first, last in self._extent.heading_rows:
            band = [self.sheet.row(number) for number in range(first, last + 1)]
            under: set[int] = set()
            for cells in reversed(band):
                for column in sorted(under):
                    if column not in cells and column - 1 in cells and column - 1 in under:
                        cells[column] = cells[column - 1]
                under |= cells.keys()
            bands.append(band)
        return bands

    @cached_property
    def band_of_row(self) -> Indices:
        starts = [first for first, _ in self._extent.heading_rows]
        return (np.searchsorted(starts, self.rows) - 1).clip(0)

    @cached_property
    def _headings(self) -> dict[int, str]:
        band = self.bands[0] if self.bands else []
        texts = {column: [text_of(cells.get(column, "")) for cells in band] for column in self.sheet.grid.columns}
        others = {GROUPS: self._groups[0], BLOCKS: "Block", HEADINGS: "Headings", TYPED_UNITS: "Unit"}
        return {column: " ".join(filter(None, parts)) for column, parts in texts.items()} | others

    @cached_property
    def _uses_of_headings(self) -> Counter[str]:
        return Counter(key(self.heading(column)) for column in self.columns)

    def heading(self, column: int) -> str:
        return self._headings.get(column, "")

    def title(self, column: int) -> str:
        """Return a name for the column that no other column has."""
        heading = self.heading(column)
        if column < 0 or (heading and self._uses_of_headings[key(heading)] <= 1):
            return heading
        letter = f"column {column_letters(column)}"
        return f"{heading} ({letter})" if heading else letter

    @cached_property
    def _groups(self) -> tuple[str, Indices, list[Cell]]:
        """Return the groups' heading, rows and names. Names such as "Warehouse: Avon" give the heading too."""
        rows = self.sheet.rows[among(self.sheet.rows, self._extent.group_rows)]
        names = [next(iter(self.sheet.row(row).values()), "") for row in rows.tolist()]
        parts = [re.fullmatch(r"([^:\d]+):(.+)", text_of(name)) for name in names]
        if names and all(parts) and len({part[1].strip() for part in parts if part}) == 1:
            return next(part[1].strip() for part in parts if part), rows, [part[2].strip() for part in parts if part]
        return "Group", rows, names

    def cells(self, column: int) -> Column:
        if column not in self._cells:
            self._cells[column] = self._cut(column)
        return self._cells[column]

    def _cut(self, column: int) -> Column:
        if column == GROUPS:
            _, rows, names = self._groups
            return Column.of(["", *names]).take(np.searchsorted(rows, self.rows))
        if column == BLOCKS:
            width = self._shifts[1] if len(self._shifts) > 1 else 1
            titles = [self._block_title(start + width - 1) for start in self._extent.blocks]
            return Column.of(titles).take(np.repeat(np.arange(len(titles)), len(self._positions)))
        blocks = [self._block(column, shift) for shift in self._shifts]
        return Column.joined(blocks) if len(blocks) > 1 else blocks[0]

    def _block_title(self, column: int) -> str:
        alike = [other for other in self.sheet.grid.columns if key(self.heading(other)) == key(self.heading(column))]
        return f"{self.heading(column)} (column {column_letters(column)})" if alike[1:] else self.heading(column)

    def _block(self, column: int, shift: int) -> Column:
        cells, positions = self.sheet.column(column + shift), self._positions
        if column in self._extent.fill_down:
            latest = np.maximum.accumulate(np.where(cells.blank() | self._is_apart, -1, np.arange(len(cells))))
            return cells.take(np.where(latest[positions] < 0, positions, latest[positions]))
        return cells.take(positions)

    def labels(self, column: int) -> Labels:
        if column not in self._labels:
            is_plain = column >= 0 and column not in self._extent.fill_down and not self._extent.blocks
            self._labels[column] = (
                some_of(self.sheet.labels(column), self._positions) if is_plain else self.cells(column).labels()
            )
        return self._labels[column]

    def numbers(self, column: int, stated_mark: str, usual_mark: str) -> Floats:
        """Return a column's numbers, with NaN for any other cell. A unit after a figure is passed over."""
        if (column, stated_mark, usual_mark) not in self._numbers:
            cells = self.cells(column)
            if self.has_units(column):
                cells = cells.mapped(lambda cell: figure_and_unit(cell)[0])
            self._numbers[column, stated_mark, usual_mark] = cells.numbers(stated_mark, usual_mark)
        return self._numbers[column, stated_mark, usual_mark]

    def has_units(self, column: int) -> bool:
        """Tell whether it has cells such as "120 plt"."""
        return any(figure_and_unit(cell)[1] for cell in self.cells(column).sample())

    def place(self, index: int, column: int) -> Place:
        """Return where a cell stands. Index -1 is the heading, and a negative column is the table's first."""
        column = column if column >= 0 else self.first_column
        if index < 0 or not len(self):
            runs = self._extent.heading_rows
            return Place(self.name, address(runs[0][1] if runs else self.sheet.grid.rows[0], column))
        shift = self._shifts[index // len(self._positions)]
        return Place(self.name, address(int(self.rows[index]), column + shift))

    @property
    def first_column(self) -> int:
        return min(self.sheet.grid.columns)

    def stop(self, message: Message, choices: Iterable[Choice] = (), column: int = -1, index: int = -1) -> NoReturn:
        """Raise an error, or with `choices` a question, that leaves the table unread."""
        raise InputError(Issue(message, self.place(index, column), tuple(choices)))

    def faults(self, rows: Indices, column: int, message: Callable[[int], Message]) -> list[Issue]:
        """Report the cells of a column in these rows."""
        bad: Mask = np.zeros(len(self), bool)
        bad[rows] = True

        def issue(row: int) -> Issue:
            if self._extent.is_export or self.sheet.file:
                return Issue(Message("bad-export-row", message=message(row)), self.place(row, column))
            return Issue(message(row), self.place(row, column))

        return errors_at(bad, issue)

    def complaints(self, rows: Indices, column: int, name: str, advice: Message | None = None) -> list[Issue]:
        """Report that these cells do not hold what `name` takes."""
        return self.faults(rows, column, lambda row: bad_cell_message(name, self.cells(column)[row], advice))

    def errors(self, rows: Indices, column: int, name: str) -> list[Issue]:
        """Report those of these cells that hold an error value."""
        return self.complaints(rows[self.cells(column).where(is_error)[rows]], column, name)

    def number_faults(self, name: str, column: int, rows: Indices) -> list[Issue]:
        """Report cells that should hold numbers. Those that read two ways make one question between them."""
        cells = self.cells(column)
        is_doubtful = cells.take(rows).where(is_ambiguous)
        questions = [bad_number(name, cells[row], self.place(row, column)) for row in rows[is_doubtful][:1].tolist()]
        return questions + self.faults(
            rows[~is_doubtful], column, lambda row: bad_number(name, cells[row], NOWHERE).content
        )


def figure_and_unit(cell: Cell) -> tuple[Cell, str]:
    parts = _FIGURE_AND_UNIT.fullmatch(cell) if isinstance(cell, str) and not cell[-1:].isdigit() else None
    return (parts[1], parts[2]) if parts and is_figure(parts[1]) and words(parts[2]).only(*UNITS) else (cell, "")
