"""A Problem from a formula's arguments: ranges as people select them, with or without headings."""

from typing import NamedTuple

from xlsizer.core.problem import Problem
from xlsizer.errors import Fault
from xlsizer.inputs import schema
from xlsizer.inputs.assemble import assemble
from xlsizer.inputs.cells import Cell, address, is_blank, is_error
from xlsizer.inputs.dates import is_date
from xlsizer.inputs.grid import Grid, grid_of_rows
from xlsizer.inputs.headings import heading_position, table_under
from xlsizer.inputs.locate import bare_settings
from xlsizer.inputs.numbers import readings
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import ALPHA0, Entry
from xlsizer.inputs.table import Table

#: What the columns are where there are no headings, by their number.
_TIERS = {3: ("From", "Fixed cost", "Unit cost"), 4: ("From", "To", "Fixed cost", "Unit cost")}
_BARE = {schema.ITEMS: {1: ("Max",), 2: ("Min", "Max")}, schema.OWNED: _TIERS, schema.LEASED: _TIERS}


class Selection(NamedTuple):
    """One argument. `headings` is the heading row of the Excel table that it lies in, if it leaves that out."""

    grid: Grid
    headings: tuple[Cell, ...] = ()


#: Stands in for the tiers of a formula that needs no prices.
NO_PRICES = Selection(grid_of_rows("", [(0.0, 0.0, 0.0)]))


def read_selections(
    stock: Selection, owned: Selection, leased: Selection, alpha0: Selection | None, settings: Selection | None
) -> Problem:
    reading = Reading()
    stock_kind = _stock_kind(stock, reading)
    selections = {stock_kind: stock, schema.OWNED: owned, schema.LEASED: leased, schema.SETTINGS: settings}

    def find(kind: TableKind) -> Table | None:
        selection = selections.get(kind)
        return _table(kind, selection, reading) if selection else None

    def absent(kind: TableKind) -> Fault:
        return Fault(f"This Occupancy model needs {kind.name}, but the items range holds {stock_kind.name}.")

    return assemble(find, absent, _alpha0_entry(alpha0.grid, reading) if alpha0 else [], reading)


def _alpha0_entry(grid: Grid, reading: Reading) -> list[Entry]:
    place = grid.name, address(grid.rows[0], min(grid.columns))
    cells = [cell for column in grid.columns.values() for cell in column]
    if len(cells) > 1 or is_blank(cells[0]):
        what = "several cells" if len(cells) > 1 else "blank"
        reading.faults.append(
            Fault(f"alpha0 is {what}. Give one number from 0 to 1, or leave the argument out.", *place)
        )
        return []
    return [Entry(ALPHA0, cells[0], place, place)]


def _headed(kind: TableKind, selection: Selection, reading: Reading) -> tuple[Grid, int] | None:
    """The grid and the position of its headings, be they inside the range or above it in its Excel table."""
    grid = selection.grid
    if (position := heading_position(kind, grid, reading)) is not None:
        return grid, position
    if selection.headings:
        columns = zip(grid.columns.items(), selection.headings, strict=False)
        grid = Grid(grid.name, [grid.rows[0] - 1, *grid.rows], {n: (head, *cells) for (n, cells), head in columns})
        if heading_position(kind, grid, reading) == 0:
            return grid, 0
    return None


def _first_column(grid: Grid) -> list[Cell]:
    return [cell for cell in grid.columns[min(grid.columns)] if not is_blank(cell) and not is_error(cell)]


def _stock_kind(stock: Selection, reading: Reading) -> TableKind:
    history, items = (_headed(kind, stock, reading) for kind in (schema.HISTORY, schema.ITEMS))
    if history and items:
        return schema.HISTORY if "Stock" in table_under(schema.HISTORY, *history, Reading()) else schema.ITEMS
    if history or items:
        return schema.HISTORY if history else schema.ITEMS
    return schema.HISTORY if any(map(is_date, _first_column(stock.grid)[:2])) else schema.ITEMS


def _table(kind: TableKind, selection: Selection, reading: Reading) -> Table | None:
    if headed := _headed(kind, selection, reading):
        return table_under(kind, *headed, reading)
    grid = selection.grid
    if kind is schema.SETTINGS:
        return bare_settings(grid, reading)
    numbers = list(grid.columns)
    layouts = _BARE.get(kind, {2: ("Date", "Stock")})
    names = layouts.get(len(numbers))
    codes = _first_column(grid)[:50]
    words = sum(isinstance(code, str) and not readings(code) for code in codes)
    # Of two columns, the first is Min with a slip in it unless all of it is words.
    if kind is schema.ITEMS and words > 1 and words >= len(codes) / (2 if len(numbers) > 2 else 1):
        names = ("Item", *layouts[len(numbers) - 1]) if len(numbers) - 1 in layouts else None
    # In an Excel table whose headings say otherwise, position proves nothing.
    vocabulary = schema.Vocabulary(kind.columns)
    stated = [vocabulary.find(heading) if isinstance(heading, str) else None for heading in selection.headings]
    if names is None or any(given not in (None, name) for given, name in zip(stated, names, strict=False)):
        forms = "; or ".join(", ".join(layout) for layout in layouts.values())
        message = f"the {kind.name} range has no headings that fit. Select them too, or select just: {forms}."
        reading.faults.append(Fault(message, grid.name, address(grid.rows[0], numbers[0])))
        return None
    return Table(kind, grid, 0, {}, dict(zip(names, numbers, strict=True)), reading)
