"""Sheets and workbooks as the parser sees them, whether they come from a file or from a running Excel."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from typing import NamedTuple, Protocol

from xlsizer.common.limits import MAX_CELLS, MAX_ROWS
from xlsizer.files.cells import Cell, column_number, is_blank
from xlsizer.issues import Issue, Place
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message

#: How many rows that hold something may stand above the headings.
MAX_TITLE_ROWS = 50
#: The cells of a row that hold something, by column.
Row = dict[int, Cell]
NumberFormats = Mapping[tuple[int, int], str]
_LAST = 1 << 30
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})?\$?(\d+)?(?::\$?([A-Za-z]{1,3})?\$?(\d+)?)?")


class Area(NamedTuple):
    """An Excel table or a defined name. The bounds are inclusive; a name that is no plain range has no sheet."""

    name: str
    sheet: str = ""
    top: int = 0
    left: int = 0
    bottom: int = _LAST
    right: int = _LAST
    is_table: bool = False

    def holds(self, sheet: str, row: int, column: int) -> bool:
        return sheet == self.sheet and self.top <= row <= self.bottom and self.left <= column <= self.right


def area_at(name: str, sheet: str, reference: str, *, is_table: bool = False) -> Area:
    """Return the area of a reference such as $C$5:$F$9, C:F or 5:9."""
    match = _REFERENCE.fullmatch(reference)
    if not match or not reference:
        return Area(name)
    left, top, right, bottom = match.groups() if ":" in reference else match.groups()[:2] * 2
    rows = (int(top) - 1, int(bottom) - 1) if top and bottom else (0, _LAST)
    columns = (column_number(left), column_number(right)) if left and right else (0, _LAST)
    return Area(name, sheet, rows[0], columns[0], rows[1], columns[1], is_table)


def area_named(name: str, formula: str) -> Area:
    """Return the area of a defined name's formula, such as ='Owned tiers'!$A$1:$D$6."""
    sheet, _, reference = formula.removeprefix("=").rpartition("!")
    if re.fullmatch(r"'(?:[^']|'')+'", sheet):
        return area_at(name, sheet[1:-1].replace("''", "'"), reference)
    return area_at(name, sheet, reference) if re.fullmatch(r"[\w.]+", sheet) else Area(name)


@dataclass
class Grid:
    """A sheet's cells, stored by column.

    `columns[c][i]` is the cell in sheet column c and sheet row `rows[i]`; others are blank.
    """

    name: str
    rows: Sequence[int]
    columns: dict[int, Sequence[Cell]]
    hidden: Collection[int] = ()
    #: For a text file: how many fields each row has, and the decimal mark that its separator implies.
    widths: Sequence[int] = field(default=(), repr=False)
    decimal_mark: str = ""
    #: Gives the number formats by sheet row and column. Only the tables that a planner types ask for them.
    number_formats: Callable[[], NumberFormats] = field(default=dict, repr=False, compare=False)

    def row(self, position: int) -> Row:
        return {column: cell for column, cells in self.columns.items() if not is_blank(cell := cells[position])}

    def first_rows(self, most: int) -> dict[int, Row]:
        """Return the first rows that hold something, by position."""
        rows = ((position, self.row(position)) for position in range(len(self.rows)))
        return dict(islice(((position, cells) for position, cells in rows if cells), most))

    def within(self, area: Area) -> "Grid":
        span = slice(bisect_left(self.rows, area.top), bisect_right(self.rows, area.bottom))
        columns = {number: cells[span] for number, cells in self.columns.items() if area.left <= number <= area.right}
        return replace(self, rows=self.rows[span], columns=columns)


class Book(Protocol):
    name: str
    sheet_names: list[str]
    areas: list[Area]

    def grid(self, sheet: str) -> Grid: ...


def check_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(Issue(Message("too-many-rows", limit=MAX_ROWS), Place(name)))
    if rows * columns > MAX_CELLS:
        message = Message("too-many-cells", rows=rows, columns=columns, limit=MAX_CELLS)
        raise InputError(Issue(message, Place(name)))


def grid_of_rows(name: str, rows: Sequence[Sequence[Cell]], top: int = 0, left: int = 0) -> Grid:
    check_size(name, len(rows), max(map(len, rows), default=0))
    return Grid(name, range(top, top + len(rows)), dict(enumerate(zip_longest(*rows, fillvalue=""), left)))


def grid_of_cells(name: str, rows: Mapping[int, Mapping[int, Cell]], hidden: Collection[int] = ()) -> Grid:
    """Build a grid from scattered cells, given by row and then column.

    Only rows and columns that hold something take room.
    """
    numbers = sorted(number for number, cells in rows.items() if cells)
    columns = sorted({column for cells in rows.values() for column in cells})
    check_size(name, len(numbers), len(columns))
    return Grid(name, numbers, {c: [rows[number].get(c, "") for number in numbers] for c in columns}, hidden)


def patched(grid: Grid, cells: Iterable[tuple[int, int, Cell]]) -> Grid:
    """Return the grid with these (row, column, cell) put in, growing it where they lie outside."""
    patches = list(cells)
    if not patches:
        return grid
    rows = sorted({*grid.rows, *(row for row, _, _ in patches)})
    numbers = sorted({*grid.columns, *(column for _, column, _ in patches)})
    check_size(grid.name, len(rows), len(numbers))
    position = {row: index for index, row in enumerate(rows)}
    columns: dict[int, list[Cell]] = {number: [""] * len(rows) for number in numbers}
    for number, old in grid.columns.items():
        for row, cell in zip(grid.rows, old, strict=True):
            columns[number][position[row]] = cell
    for row, column, cell in patches:
        columns[column][position[row]] = cell
    return replace(grid, rows=rows, columns=dict(columns))
