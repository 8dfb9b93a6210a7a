"""Putting imported stock into the open workbook, wholly or not at all."""

import re
import secrets
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import count
from typing import Any, NamedTuple

from xlsizer.excel.dialects import DIALECT
from xlsizer.excel.open_book import OpenBook
from xlsizer.excel.questions import write_settings
from xlsizer.excel.swap import mentions, swap_in
from xlsizer.files.cells import column_number, text_of
from xlsizer.inputs import schema
from xlsizer.inputs.examples import is_example_stock
from xlsizer.inputs.fields import BY_TABLE
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.tables.locate import areas_with_name
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.jobs.new_workbook import PLACES
from xlsizer.report.workbook import Report
from xlsizer.stock_import import RECORD, Finder, Imported, StockReader

ASIDE = "Before import"
#: What was said of the earlier stock does not hold for the new.
_STALE = {"Site", *BY_TABLE} - {"Decimal mark", *(f"{column.name} column" for column in schema.OWNED.columns)}


class Survey(NamedTuple):
    """What an import would touch."""

    #: With its columns where the workbook has them now, as far as that goes.
    stock: Imported
    has_own_rows: bool
    has_sheet: bool
    #: The cells and names whose formulas would come to read another column, or none.
    affected: list[str]
    dates_from_1904: bool


def survey(book: Any, stock: Imported) -> Survey:
    cells = OpenBook(book)
    title, name = PLACES[stock.kind.name]
    old = _headings(cells, title)
    stock = _in_their_places(stock, old)
    new = dict(enumerate(stock.columns))
    moved = {
        column
        for column, heading in old.items()
        if _role(stock.kind, heading) != _role(stock.kind, new.get(column, ""))
    }
    gone = {heading.casefold() for heading in old.values()} - {heading.casefold() for heading in stock.columns}
    affected = [
        place for place, formula in mentions(book, [title], [name]) if reads_column(formula, title, moved, name, gone)
    ]
    if examples := _examples_of_the_other_kind(stock.kind, cells):
        affected += [place for place, _ in mentions(book, examples, [PLACES[_other(stock.kind).name][1]])]
    has_sheet = bool(areas_with_name(stock.kind, cells, every_spelling=True)[1])
    return Survey(stock, _holds_own_rows(stock.kind, cells), has_sheet, affected, DIALECT.dates_from_1904(book))


def _headings(cells: OpenBook, title: str) -> dict[int, str]:
    """Return the headings of the sheet that is to be replaced."""
    first = next(iter(cells.grid(title).first_rows(1).values()), {}) if title in cells.sheet_names else {}
    return {column: text_of(cell) for column, cell in first.items()}


def _role(kind: TableKind, heading: str) -> str:
    return kind.vocabulary.find(heading) or heading


def _in_their_places(stock: Imported, old: dict[int, str]) -> Imported:
    """Arrange the new columns.

    Columns that the sheet has already stay where they are, and new ones take the places that are left.
    """
    places = {
        _role(stock.kind, heading): column for column, heading in reversed(old.items()) if column < len(stock.columns)
    }
    kept = {places[role]: heading for heading in stock.columns if (role := _role(stock.kind, heading)) in places}
    others = (heading for heading in stock.columns if heading not in kept.values())
    order = [kept.get(column) or next(others) for column in range(len(stock.columns))]
    return stock._replace(columns={heading: stock.columns[heading] for heading in order})


def reads_column(formula: str, sheet: str, columns: set[int], table: str, headings: set[str]) -> bool:
    """Tell whether a formula reads one of these columns: by its letter on the sheet, or by its heading in the table."""
    lettered = re.findall(rf"{re.escape(sheet)}'?!\$?([A-Z]{{1,3}})\$?\d*(?::\$?([A-Z]{{1,3}})\$?\d*)?", formula, re.I)
    spans = [range(column_number(first), column_number(last or first) + 1) for first, last in lettered]
    named = (
        name
        for inside in re.findall(rf"\b{table}(\[(?:[^\[\]]|\[[^\]]*\])*\])", formula, re.I)
        for name in re.findall(r"\[@?([^\[\]]+)\]", inside)
    )
    return any(not columns.isdisjoint(span) for span in spans) or any(name.casefold() in headings for name in named)


def _other(kind: TableKind) -> TableKind:
    return schema.ITEMS if kind is schema.HISTORY else schema.HISTORY


def _examples_of_the_other_kind(kind: TableKind, cells: OpenBook) -> list[str]:
    return [] if _holds_own_rows(_other(kind), cells) else areas_with_name(_other(kind), cells)[1]


def _holds_own_rows(kind: TableKind, cells: OpenBook) -> bool:
    try:
        exports = StockReader(Finder().in_workbook(kind, cells, Settings(), IssueLog()), Settings(), IssueLog()).exports
        return not all(is_example_stock(export.sheet.grid) for export in exports)
    except InputError:
        return True


def put_stock(book: Any, stock: Imported, data: bytes, *, keeps_old: bool, may_break: Sequence[str] = ()) -> list[str]:
    """Put imported stock into the open workbook.

    `data` is a workbook with the stock's sheets. The starter's example goes, of either kind.

    Returns the names of any old sheets that Excel would not delete.
    """
    cells = OpenBook(book)
    title, name = PLACES[stock.kind.name]
    areas, sheets = areas_with_name(stock.kind, cells, every_spelling=True)
    stays_in_use = stock.kind is schema.ITEMS and _holds_own_rows(schema.HISTORY, cells)
    examples = _examples_of_the_other_kind(stock.kind, cells)

    def make_room(undo: ExitStack) -> list[Any]:
        write_settings(book, stock.settings, undo, cleared=() if stays_in_use else _STALE)
        for area in areas:
            holder = book.sheets[area.sheet].tables[area.name] if area.is_table else book.names[area.name]
            holder.name = f"Before_import_{secrets.token_hex(2)}"
            undo.callback(setattr, holder, "name", area.name)
        going = [book.sheets[sheet] for sheet in examples]
        for sheet in (book.sheets[sheet] for sheet in sheets if keeps_old or sheet != title):
            taken, before = {other.name.casefold() for other in book.sheets}, sheet.name
            names = (f"{ASIDE} {number}" if number > 1 else ASIDE for number in count(1))
            sheet.name = next(free for free in names if free.casefold() not in taken)
            undo.callback(setattr, sheet, "name", before)
            going += [] if keeps_old else [sheet]
        return going

    return swap_in(book, Report(data, [title, *[RECORD] * bool(stock.record)], {}), make_room, [name], may_break)
