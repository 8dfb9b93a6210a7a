"""Writing answers into the open workbook's Settings."""

from collections.abc import Collection
from contextlib import ExitStack
from typing import Any

from xlsizer.errors import OutputError
from xlsizer.excel.open_book import OpenBook
from xlsizer.inputs.cells import address, is_blank, text_of
from xlsizer.inputs.cells.grid import Area
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import SETTINGS
from xlsizer.inputs.settings import Pairs, for_table, name_and_table
from xlsizer.inputs.settings.declared import BY_NAME, CHOICE, LIST, TEXT
from xlsizer.inputs.settings.tables import setting_entries
from xlsizer.inputs.tables.table import Table
from xlsizer.inputs.workbook import table_of_book


def write_settings(book: Any, answers: Pairs, undo: ExitStack, cleared: Collection[str] = ()) -> None:
    """Each answer in its setting's row, or in a new one. The settings `cleared` lose their values first."""
    cells = OpenBook(book)
    found = table_of_book(SETTINGS, cells, Reading())
    if found is None and not answers:
        return
    if found is None:
        sheet = book.sheets.add(SETTINGS.name, after=book.sheets[-1])
        undo.callback(sheet.delete)
        sheet.range("A1:B1").value = ["Setting", "Value"]
        sheet.range("A:B").column_width = 28
        cells = OpenBook(book)
        found = table_of_book(SETTINGS, cells, Reading())
    assert found is not None
    table, entries = setting_entries(found)
    sheet = book.sheets[table.sheet]

    def put(cell: str, value: object) -> None:
        undo.callback(setattr, sheet.range(cell), "formula", sheet.range(cell).formula)
        sheet.range(cell).value = value

    places: dict[str, list[str]] = {}
    for entry in entries:
        name, scope = name_and_table(text_of(entry.label))
        if name in cleared and not is_blank(entry.value):
            put(entry.value_place[1], None)
        if name in cleared or is_blank(entry.value) or (name and BY_NAME[name].kind != LIST):
            places.setdefault(for_table(name or "", scope), []).append(entry.value_place[1])
    last = start = int(table.rows.max(initial=table.heading_row))
    for label, value in answers:
        name = name_and_table(label)[0] or label
        if not places.get(label):
            last += 1
            _check_free(table, cells, last, answers)
            put(address(last, int(table.fields[table.index("Setting")].column)), label)
            places[label] = [address(last, int(table.fields[table.index("Value")].column))]
        put(places[label].pop() if BY_NAME[name].kind == LIST else places[label][-1], _as_typed(name, value))
    for area in cells.areas:
        if (
            area.holds(table.sheet, start, int(table.fields[0].column))
            and area.bottom < last
            and not area.name.startswith(("_xlnm", "Print_"))
        ):
            _extend(book, area, last, undo)


def _as_typed(name: str, value: str) -> object:
    """A number as one. An apostrophe keeps all else from becoming a formula or a date."""
    if BY_NAME[name].kind not in (LIST, TEXT, CHOICE) and value.replace(".", "", 1).isdecimal():
        return float(value)
    return f"'{value}"


def _check_free(table: Table, cells: OpenBook, row: int, answers: Pairs) -> None:
    grid = cells.grid(table.sheet)
    columns = {int(table.fields[table.index(name)].column) for name in ("Setting", "Value")}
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
