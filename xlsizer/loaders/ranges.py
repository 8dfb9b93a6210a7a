"""A Problem from a formula's arguments: ranges as people select them, with or without headings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from xlsizer.files.cells import Cell, address, is_blank, is_error
from xlsizer.files.grid import Grid
from xlsizer.files.numbers import readings
from xlsizer.inputs import schema
from xlsizer.inputs.case import Case, Route
from xlsizer.inputs.fields import ALPHA0
from xlsizer.inputs.notation.stamps import is_label, stamp
from xlsizer.inputs.read_settings import Entry
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import ReadContext, Settings
from xlsizer.inputs.tables.extent import columns_text
from xlsizer.inputs.tables.locate import find_headings
from xlsizer.inputs.tables.table import Sheet
from xlsizer.inputs.tables.typed import TypedTable, plain_table, tidied
from xlsizer.issues import Issue, Place
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message
from xlsizer.loaders.assemble import Tables, assemble
from xlsizer.stock_import import Export, heading_position, kind_by_headings

#: What the columns are where there are no headings, by their number.
_TIERS = {3: ("From", "Fixed cost", "Unit cost"), 4: ("From", "To", "Fixed cost", "Unit cost")}
_BARE = {schema.ITEMS: {1: ("Max",), 2: ("Min", "Max")}, schema.OWNED: _TIERS, schema.LEASED: _TIERS}
_BARE[schema.CONTRACTS] = {3: ("Name", "Unit cost", "Term"), 4: ("Name", "Fixed cost", "Unit cost", "Term")}

_OPTIONAL = (schema.OUTLOOK, schema.OFFERS, schema.QUOTES)


class Selection(NamedTuple):
    """One argument. `headings` is the heading row of the Excel table that it lies in, if it leaves that out."""

    grid: Grid
    headings: tuple[Cell, ...] = ()


def read_selections(
    stock: Selection,
    prices: Mapping[TableKind, Selection],
    alpha0: Selection | None,
    settings: Selection | None,
    *,
    priced: bool = True,
) -> Case:
    """Return the case that a formula's ranges give. `priced` is False for a formula that needs no prices."""
    reading = ReadContext()
    selections = {**prices, schema.SETTINGS: settings}

    def typed(kind: TableKind) -> TypedTable | None:
        selection = selections.get(kind)
        is_spare = kind in _OPTIONAL or schema.QUOTES in prices or (kind is schema.OWNED and schema.OFFERS in prices)
        return None if not selection or (is_spare and _is_empty(selection)) else _table(kind, selection, reading)

    def exports(kind: TableKind) -> list[Export]:
        if schema.OUTLOOK in prices and _is_empty(stock):
            return []
        return [_export(kind, stock, reading.settings)] if kind is stock_kind(stock, reading.settings) else []

    def absent(kind: TableKind) -> Issue:
        if kind is schema.OWNED:
            return Issue(Message("owned-range-empty"))
        if kind is schema.LEASED:
            return Issue(Message("leased-range-missing"))
        held = stock_kind(stock, reading.settings).name
        return Issue(Message("range-holds-other-stock", needed=kind.name, held=held))

    overrides = _alpha0_entry(alpha0.grid, reading) if alpha0 else []
    case = assemble(Tables(typed, exports, absent), overrides, reading, priced=priced)
    return replace(case, route=Route.FORMULA)


def _is_empty(selection: Selection) -> bool:
    return not selection.grid.first_rows(1)


def _alpha0_entry(grid: Grid, reading: ReadContext) -> list[Entry]:
    place = Place(grid.name, address(grid.rows[0], min(grid.columns)))
    cells = [cell for column in grid.columns.values() for cell in column]
    if len(cells) > 1 or is_blank(cells[0]):
        what = "several cells" if len(cells) > 1 else "blank"
        reading.faults.append(Issue(Message("alpha0-range-invalid", what=what), place))
        return []
    return [Entry(ALPHA0, cells[0], place, place)]


def _heading_position(kind: TableKind, grid: Grid, settings: Settings) -> int | None:
    return (heading_position if kind in schema.STOCK_TABLES else find_headings)(kind, grid, settings)


def _headed(kind: TableKind, selection: Selection, settings: Settings) -> Grid | None:
    """Return the grid with its headings, be they inside the range or above it in its Excel table."""
    grid = selection.grid
    if selection.headings:
        columns = zip(grid.columns.items(), selection.headings, strict=False)
        headed = {number: (heading, *cells) for (number, cells), heading in columns}
        whole = replace(grid, rows=[grid.rows[0] - 1, *grid.rows], columns=dict(headed))
        if _heading_position(kind, whole, settings) == 0:
            return whole
    return grid if _heading_position(kind, grid, settings) is not None else None


def _first_column(grid: Grid) -> list[Cell]:
    return [cell for cell in grid.columns[min(grid.columns)][:500] if not is_blank(cell) and not is_error(cell)]


def stock_kind(stock: Selection, settings: Settings) -> TableKind:
    """Tell from the headings whether a range holds Items, a History or Movements."""
    if settings.text("Stock form") == "items":
        return schema.ITEMS
    for kind in (schema.HISTORY, schema.ITEMS):
        if (headed := _headed(kind, stock, settings)) and (headed_kind := kind_by_headings(headed, settings)):
            return headed_kind
    is_said = any(name in settings for name in ("Stock form", "Stock column", "Date column"))
    return schema.HISTORY if is_said or _is_dated(stock.grid) else schema.ITEMS


def _is_dated(grid: Grid) -> bool:
    """Tell whether the cells are dates. P1 and D4 are as likely to be items."""
    return any(
        is_label(cell) and (parts := stamp(cell)) and (parts.year or parts.month) for cell in _first_column(grid)[:2]
    )


def _export(kind: TableKind, selection: Selection, settings: Settings) -> Export:
    headed = _headed(kind, selection, settings)
    table_settings = settings.about([selection.grid.name, kind.name])
    if headed or "Heading rows" in table_settings or ("Layout" in settings and not selection.headings):
        return Export(Sheet(headed or selection.grid), kind)
    named = [(f"{name} column", columns_text([number])) for number, name in _bare_names(kind, selection).items()]
    return Export(Sheet(selection.grid), kind, presets=[("Heading rows", "none"), *named])


def _table(kind: TableKind, selection: Selection, reading: ReadContext) -> TypedTable:
    headed = _headed(kind, selection, reading.settings)
    if headed or kind is schema.SETTINGS:
        return plain_table(kind, headed or selection.grid, reading)
    if kind not in _BARE:
        message = Message("range-without-headings", table=kind.name, headings=" or ".join(kind.telling))
        raise InputError(
            Issue(message, Place(selection.grid.name, address(selection.grid.rows[0], min(selection.grid.columns))))
        )
    return tidied(TypedTable(kind, selection.grid, _bare_names(kind, selection), None, reading))


def _bare_names(kind: TableKind, selection: Selection) -> dict[int, str]:
    """Name each column by its position alone."""
    grid = selection.grid
    numbers = list(grid.columns)
    layouts = _BARE.get(kind, {2: ("Date", "Stock")})
    names = layouts.get(len(numbers))
    codes = _first_column(grid)[:50]
    texts = sum(isinstance(code, str) and not readings(code) for code in codes)
    # Of two columns, the first is Min with a slip in it unless all of it is words.
    if kind is schema.ITEMS and texts > 1 and texts >= len(codes) / (2 if len(numbers) > 2 else 1):
        names = ("Item", *layouts[len(numbers) - 1]) if len(numbers) - 1 in layouts else None
    # In an Excel table whose headings say otherwise, position proves nothing.
    stated = [kind.vocabulary.find(heading) if isinstance(heading, str) else None for heading in selection.headings]
    if names is None or any(given not in (None, name) for given, name in zip(stated, names, strict=False)):
        forms = "; or ".join(", ".join(layout) for layout in layouts.values())
        message = Message("range-headings-do-not-fit", table=kind.name, forms=forms)
        raise InputError(Issue(message, Place(grid.name, address(grid.rows[0], numbers[0]))))
    return dict(zip(numbers, names, strict=True))
