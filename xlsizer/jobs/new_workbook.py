"""New workbooks to fill in: a starter as it is, or with imported stock in place of its example."""

from copy import copy
from datetime import date, timedelta
from io import BytesIO
from itertools import count
from pathlib import Path

from openpyxl import Workbook, load_workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.table import TableColumn
from openpyxl.worksheet.worksheet import Worksheet

from xlsizer.common.templates import template
from xlsizer.files.cells import column_letters
from xlsizer.files.output import require_suffix, workbook_bytes, write_new
from xlsizer.inputs import examples, schema
from xlsizer.inputs.fields import PLAN_START
from xlsizer.inputs.settings import Pairs
from xlsizer.model.months import first_day, month_number
from xlsizer.report import styles
from xlsizer.report.page import put_text
from xlsizer.report.styles import add_sheet
from xlsizer.stock_import import RECORD, Imported

ITEMS, HISTORY, QUOTES = "starter", "starter-history", "quote-form"

#: The sheet and the Excel table that hold each kind of stock. Excel keeps the sheet name History for itself.
PLACES = {"Items": ("Items", "Items"), "History": ("Stock history", "History")}


def write_workbook(path: Path, data: bytes) -> None:
    require_suffix(path, ".xlsx")
    write_new(path, data)


def _opened(starter: str) -> Workbook:
    return load_workbook(BytesIO(template(starter)))


def _set(book: Workbook, setting: str, value: float | str | date) -> None:
    next(row[1] for row in book["Settings"].iter_rows() if row[0].value == setting).value = value


def quotes_example() -> bytes:
    """Return the Quotes form filled in with made-up figures, whose history ends with last month."""
    book, this_month = _opened(QUOTES), month_number(date.today())
    block = ""
    for name, line, value in book["Quotes"].iter_rows(min_row=3, max_col=3):
        if name.value:
            block = str(name.value)
            name.value = examples.QUOTE_NAMES.get(block, block)
        if (figure := examples.QUOTES.get(block, {}).get(str(line.value))) is not None:
            is_date = line.value == "Start"
            value.value = first_day(this_month + 1 + int(figure)) if is_date else figure
            value.number_format = "d mmm yyyy" if is_date else "#,##0.00" if isinstance(figure, float) else "#,##0"
    _set(book, PLAN_START, first_day(this_month + 1))
    for setting, figure in examples.QUOTE_SETTINGS.items():
        _set(book, setting, figure)
    stock = [level for _, level in examples.growing_stock()]
    dates = [first_day(this_month - back) - timedelta(1) for back in reversed(range(len(stock)))]
    _fill(book["Stock history"], "History", Imported(schema.HISTORY, {"Date": dates, "Stock": stock}, "", []))
    return workbook_bytes(book)


def starter_with(stock: Imported, starter: str = "", *, dates_from_1904: bool = False) -> bytes:
    title, name = PLACES[stock.kind.name]
    book = _opened(starter or (ITEMS if name == "Items" else HISTORY))
    if title not in book:  # The Quotes form, with items in place of its history.
        book["Stock history"].title = title
        book[title].tables[name] = book[title].tables.pop("History")
        book[title].tables[name].name = book[title].tables[name].displayName = name
    if dates_from_1904:
        book.epoch = CALENDAR_MAC_1904
    _fill(book[title], name, stock)
    if starter != QUOTES:
        _say_stock_is_in(book, title)
    _put_settings(book["Settings"], stock.settings)
    if stock.record:
        _note_origin(add_sheet(book, RECORD, (30, 110)), stock.record)
    return workbook_bytes(book)


def _say_stock_is_in(book: Workbook, title: str) -> None:
    book["Start here"]["A2"] = f"The stock on {title} is yours, as imported. The prices are an example: replace them."
    book["Start here"]["A3"] = "1. Your stock is in. Cream cells are yours to change; type under a table to add a row."


def _note_origin(sheet: Worksheet, record: Pairs) -> None:
    sheet.cell(1, 1, "Where the stock came from, and how it was read").style = styles.HEADING.title
    sheet.row_dimensions[1].height = 30
    for row, (what, value) in enumerate(record, 2):
        for column, (text, style) in enumerate(((what, styles.NOTE), (value[:600], styles.TEXT)), 1):
            sheet.cell(row, column).style = style.title
            put_text(sheet.cell(row, column), text)
        sheet.row_dimensions[row].height = 4 + 15 * (1 + len(value[:600]) // 110)


def _fill(sheet: Worksheet, name: str, stock: Imported) -> None:
    for merged in list(sheet.merged_cells.ranges):
        sheet.unmerge_cells(str(merged))
    sheet.delete_cols(1, sheet.max_column)
    sheet.data_validations.dataValidation = []
    for column, (heading, values) in enumerate(stock.columns.items(), 1):
        is_text = isinstance(values[0], str)
        style = styles.INPUT_CODE if is_text else styles.INPUT_NUMBER
        if heading == "Date":
            style = (
                styles.INPUT_VALUE
                if isinstance(values[0], float)
                else styles.INPUT_MOMENT
                if stock.has_times
                else styles.INPUT_DATE
            )
        sheet.cell(1, column, heading).style = (styles.HEAD_RIGHT if style.align == "right" else styles.HEAD).title
        sheet.cell(2, column).style = style.title
        like = sheet.cell(2, column)._style  # type: ignore[union-attr]
        for row, value in enumerate(values, 2):
            cell = sheet.cell(row, column)
            cell._style = copy(like)  # type: ignore[union-attr]  # Many times faster than by its name.
            if isinstance(value, str):
                put_text(cell, value)
            else:
                cell.value = value
        longest = max(map(len, map(str, values[:5000]))) if is_text else 0
        sheet.column_dimensions[column_letters(column - 1)].width = min(max(18, len(heading) + 4, longest + 4), 60)
    table = sheet.tables[name]
    table.ref = f"A1:{column_letters(len(stock.columns) - 1)}{stock.rows + 1}"
    table.tableColumns = [TableColumn(id=number, name=heading) for number, heading in enumerate(stock.columns, 1)]


def _put_settings(sheet: Worksheet, settings: Pairs) -> None:
    """Write each setting in its own row if it has one, or else in a spare row."""
    rows = {sheet.cell(row, 1).value: row for row in range(2, sheet.max_row + 1)}
    spare = (row for row in count(2) if row > sheet.max_row or sheet.cell(row, 1).value is None)
    for setting, value in settings:
        row = rows.pop(setting, None) or next(spare)
        for column, (text, style) in enumerate(((setting, styles.TEXT), (value, styles.INPUT_VALUE)), 1):
            sheet.cell(row, column).style = style.title
            put_text(sheet.cell(row, column), text)
    sheet.tables["Settings"].ref = f"A1:C{sheet.max_row}"
