"""Putting imported stock into the open workbook, wholly or not at all."""

import secrets
from contextlib import ExitStack
from itertools import count
from typing import Any

from xlsizer.errors import InputError
from xlsizer.excel.dialects import DIALECT
from xlsizer.excel.open_book import OpenBook
from xlsizer.excel.questions import Dialog, pick, write_settings
from xlsizer.excel.swap import swap_in
from xlsizer.inputs import schema
from xlsizer.inputs.examples import is_example_stock
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.settings.declared import BY_TABLE
from xlsizer.inputs.stock.exports import Finder
from xlsizer.inputs.stock.importing import Imported
from xlsizer.inputs.stock.reader import StockReader
from xlsizer.inputs.tables.locate import bearers
from xlsizer.new_workbook import PLACES, starter_with
from xlsizer.report.workbook import Report

_ASIDE = "Before import"
#: What was said of the earlier stock does not hold for the new.
_STALE = {"Site", *BY_TABLE} - {"Decimal mark", *(f"{column.name} column" for column in schema.OWNED.columns)}


def _holds_own_rows(kind: TableKind, cells: OpenBook) -> bool:
    try:
        exports = StockReader(Finder().in_workbook(kind, cells, Settings(), Remarks()), Settings(), Remarks()).exports
        return not all(is_example_stock(export.sheet.grid) for export in exports)
    except InputError:
        return True


def put_stock(book: Any, stock: Imported, dialog: Dialog) -> list[str]:
    """The starter's example goes, of either kind. Returns the names of any old sheets that Excel would not delete."""
    cells = OpenBook(book)
    title, name = PLACES[stock.kind.name]
    other = schema.ITEMS if stock.kind is schema.HISTORY else schema.HISTORY
    areas, sheets = bearers(stock.kind, cells, every_spelling=True)
    keeps = _holds_own_rows(stock.kind, cells)
    if keeps:
        labels = [
            f"Keep them, but out of use{f', on a sheet named {_ASIDE}' if sheets else ''}",
            *(["Replace them"] if sheets else []),
        ]
        keeps = (
            pick(f"This workbook has {stock.kind.name} rows of your own. What is to become of them?", labels, dialog)
            == 0
        )
    has_own_other = _holds_own_rows(other, cells)
    examples = [] if has_own_other else bearers(other, cells)[1]

    def make_room(undo: ExitStack) -> list[Any]:
        write_settings(
            book, stock.settings, undo, cleared=() if has_own_other and stock.kind is schema.ITEMS else _STALE
        )
        for area in areas:
            holder = book.sheets[area.sheet].tables[area.name] if area.is_table else book.names[area.name]
            holder.name = f"Before_import_{secrets.token_hex(2)}"
            undo.callback(setattr, holder, "name", area.name)
        going = [book.sheets[sheet] for sheet in examples]
        for sheet in (book.sheets[sheet] for sheet in sheets if keeps or sheet != title):
            taken, before = {own.name.casefold() for own in book.sheets}, sheet.name
            names = (f"{_ASIDE} {number}" if number > 1 else _ASIDE for number in count(1))
            sheet.name = next(free for free in names if free.casefold() not in taken)
            undo.callback(setattr, sheet, "name", before)
            going += [] if keeps else [sheet]
        return going

    data = starter_with(stock, dates_from_1904=DIALECT.dates_from_1904(book))
    return swap_in(book, Report(data, [title], {}), make_room, tables=[name])
