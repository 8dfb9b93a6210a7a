"""Writing answers into the open workbook's Settings."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack
from typing import Any

from xlsizer.errors import OutputError
from xlsizer.excel.open_book import OpenBook
from xlsizer.loaders.workbook import table_of_book
from xlsizer.model.fields import BY_NAME, CHOICE, LIST, TEXT
from xlsizer.model.schema import SETTINGS
from xlsizer.model.settings import Pairs, for_table
from xlsizer.readers.cells import address, is_blank, text_of
from xlsizer.readers.cells.grid import Area
from xlsizer.readers.context import ReadContext
from xlsizer.readers.settings import name_and_table
from xlsizer.readers.settings.tables import setting_entries
from xlsizer.readers.settings.values import Entry
from xlsizer.readers.tables.typed import TypedTable


def write_settings(book: Any, answers: Pairs, undo: ExitStack, cleared: Collection[str] = ()) -> None:
    """Write each answer in its setting's row, or in a new one. The settings in `cleared` lose their values first."""
    cells = OpenBook(book)
    table = table_of_book(SETTINGS, cells, ReadContext())
    if table is None and not answers:
        return
    if table is None:
        _add_settings_sheet(book, undo)
        cells = OpenBook(book)
        table = table_of_book(SETTINGS, cells, ReadContext())
    assert table is not None
    table, entries = setting_entries(table)
    sheet = book.sheets[table.name]

    def put(cell: str, value: object) -> None:
        undo.callback(setattr, sheet.range(cell), "formula", sheet.range(cell).formula)
        sheet.range(cell).value = value

    for entry in entries:
        if name_and_table(text_of(entry.label))[0] in cleared and not is_blank(entry.value):
            put(entry.value_place.cell, None)
    places = _writable_cells(entries, cleared)
    last_row = old_last_row = int(table.rows.max(initial=table.heading_row))
    for label, value in answers:
        name = name_and_table(label)[0] or label
        if not places.get(label):
            last_row += 1
            _check_free(table, cells, last_row, answers)
            put(address(last_row, table.index("Setting")), label)
            places[label] = [address(last_row, table.index("Value"))]
        put(places[label].pop() if BY_NAME[name].kind == LIST else places[label][-1], _as_typed(name, value))
    for area in _areas_around(cells, table, old_last_row):
        if area.bottom < last_row:
            _extend(book, area, last_row, undo)


def _add_settings_sheet(book: Any, undo: ExitStack) -> None:
    sheet = book.sheets.add(SETTINGS.name, after=book.sheets[-1])
    undo.callback(sheet.delete)
    sheet.range("A1:B1").value = ["Setting", "Value"]
    sheet.range("A:B").column_width = 28


def _writable_cells(entries: Sequence[Entry], cleared: Collection[str]) -> dict[str, list[str]]:
    """Return the cells that an answer may be written to, by label. A list's values are never overwritten."""
    places: dict[str, list[str]] = {}
    for entry in entries:
        name, scope = name_and_table(text_of(entry.label))
        if name in cleared or is_blank(entry.value) or (name and BY_NAME[name].kind != LIST):
            places.setdefault(for_table(name or "", scope), []).append(entry.value_place.cell)
    return places


def _areas_around(cells: OpenBook, table: TypedTable, row: int) -> list[Area]:
    """Return the Excel tables and the user's names that hold this row of the table."""
    areas = (area for area in cells.areas if not area.name.startswith(("_xlnm", "Print_")))
    return [area for area in areas if area.holds(table.name, row, table.first_column)]


def _as_typed(name: str, value: str) -> object:
    """Return an answer as it should be typed into a cell: a number as a number.

    An apostrophe keeps all else from becoming a formula or a date.
    """
    if BY_NAME[name].kind not in (LIST, TEXT, CHOICE) and value.replace(".", "", 1).isdecimal():
        return float(value)
    return f"'{value}"


def _check_free(table: TypedTable, cells: OpenBook, row: int, answers: Pairs) -> None:
    grid = cells.grid(table.name)
    columns = {table.index(name) for name in ("Setting", "Value")}
    if row in grid.rows and grid.row(grid.rows.index(row)).keys() & columns:
        wanted = "; ".join(f"{name} = {value}" for name, value in answers)
        raise OutputError(f"There is no free row under Settings for your answer. Add it yourself: {wanted}")


def _extend(book: Any, area: Area, bottom: int, undo: ExitStack) -> None:
    sheet = book.sheets[area.sheet]
    before, after = (
        sheet.range((area.top + 1, area.left + 1), (end + 1, area.right + 1)) for end in (area.bottom, bottom)
    )
    if area.is_table:
        sheet.tables[area.name].resize(after)
        undo.callback(sheet.tables[area.name].resize, before)
        return
    for name in (name for name in book.names if name.name.rpartition("!")[2] == area.name):
        undo.callback(setattr, name, "refers_to", name.refers_to)
        name.refers_to = f"{name.refers_to.rpartition('!')[0]}!{after.address}"
