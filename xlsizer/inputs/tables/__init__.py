"""Tables that a planner types under one row of headings: prices, settings and scenarios."""

from dataclasses import replace

from xlsizer.errors import InputError
from xlsizer.inputs.cells import text_of
from xlsizer.inputs.cells.column import Column
from xlsizer.inputs.cells.grid import Grid
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import SETTINGS, TableKind
from xlsizer.inputs.tables.headings import find_headings, no_headings
from xlsizer.inputs.tables.table import Table
from xlsizer.inputs.tables.tidy import cut_table


def plain_table(kind: TableKind, grid: Grid, reading: Reading) -> Table:
    """Not yet tidied. Settings may have no headings: names, then values."""
    if (position := find_headings(kind, grid, reading.settings)) is not None:
        headings = {column: text_of(cell) for column, cell in grid.row(position).items()}
        above = [cell for at in reversed(range(position)) for cell in grid.row(at).values()]
        table = cut_table(kind, grid, headings, slice(position + 1, None), reading)
        return replace(table, titles=[*above, grid.name])
    if kind is not SETTINGS:
        raise InputError(no_headings(kind, grid))
    first, *more = [number for number, cells in grid.columns.items() if Column.of(cells).sample()] or [0]
    return bare_table(kind, grid, {first: "Setting", more[0] if more else first + 1: "Value"}, reading)


def bare_table(kind: TableKind, grid: Grid, names: dict[int, str], reading: Reading) -> Table:
    """With no row of headings."""
    return replace(cut_table(kind, grid, names, slice(0, None), reading), has_headings=False)
