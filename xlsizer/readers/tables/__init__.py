"""Tables that a planner types under one row of headings: prices, settings and scenarios."""

from xlsizer.errors import InputError
from xlsizer.model.schema import SETTINGS, TableKind
from xlsizer.readers.cells import text_of
from xlsizer.readers.cells.column import Column
from xlsizer.readers.cells.grid import Grid
from xlsizer.readers.context import ReadContext
from xlsizer.readers.tables.headings import find_headings, no_headings
from xlsizer.readers.tables.typed import TypedTable


def plain_table(kind: TableKind, grid: Grid, reading: ReadContext) -> TypedTable:
    """Find the headings of a table in its cells. Settings may have none: then the names stand left of the values."""
    if (position := find_headings(kind, grid, reading.settings)) is not None:
        headings = {column: text_of(cell) for column, cell in grid.row(position).items()}
        return TypedTable(kind, grid, headings, grid.rows[position], reading)
    if kind is not SETTINGS:
        raise InputError(no_headings(kind, grid))
    first, *more = [number for number, cells in grid.columns.items() if Column.of(cells).sample()] or [0]
    return TypedTable(kind, grid, {first: "Setting", more[0] if more else first + 1: "Value"}, None, reading)
