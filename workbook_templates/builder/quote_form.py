"""The Quotes form: blank blocks with their usual lines, an empty stock history and outlook, and a few settings."""

from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Border, Side
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from workbook_templates.builder.starter import add_table, fill_table, validate
from xlsizer.files.cells import column_letters
from xlsizer.inputs import fields, schema
from xlsizer.inputs.quotes.table import FIXED_LINES
from xlsizer.report import styles
from xlsizer.report.styles import add_sheet, styled_workbook


class Row(NamedTuple):
    line: str
    note: str = ""
    per: str = ""
    when: str = ""
    #: Only words are filled in, and never a figure.
    value: str = ""


_LISTS = "Lists"
#: The format of the column When. Under any other, Excel would take 10-12 for a date.
_TEXT = "@"
_SPARE_LINES, _SPARE_SETTINGS, _LAST_ROW = 2, 5, 1_000
_STEPS = (
    "1. Put your stock on Stock history, or press Import stock.   2. Fill in Value below for what you have and for "
    "each quote, and check its Per.   3. Look over Settings.   4. Press Size warehouse.\n"
    "A line with no Value is ignored, and so is a block with no figures. Use a spare line for any other charge, under "
    "any name; income is negative. For one more quote, copy a block and rename it."
)
_RATES = (
    Row("Storage", "e.g. 2.35. If part weeks are billed in full, choose pallet per week or part", "pallet per week"),
    Row("Receiving", "e.g. 3.75", "pallet in"),
    Row("Despatch", "e.g. 3.75", "pallet out"),
    Row("Management fee", "e.g. 1,200", "month"),
    Row("Minimum", "e.g. 750. The least storage bill", "week"),
)
_RIVAL = (
    Row("Kind", "A 3PL that is tendering", value="3PL"),
    Row("Replaces", "Clear this if it would be used beside the 3PL that you have", value="Our 3PL"),
    Row("Start", "e.g. 1 Apr 2027. Blank: any month"),
    Row("Term", "e.g. 3 years. Blank: no end"),
    *_RATES,
    Row("Moving the stock", "e.g. 8,000", "once"),
)
_LEASE = (
    Row("Kind", "A lease on offer", value="lease"),
    Row("Space", "e.g. 2,500 positions, or 30,000 sq ft"),
    Row("Start", "e.g. 1 Apr 2027. Blank: any month"),
    Row("Term", "e.g. 5 years"),
    Row("Break", "e.g. 3 years, or a date"),
    Row("Notice to leave", "e.g. 6 months, before a break"),
    Row("Rent", "e.g. 180,000. Put a rise under Increase, such as 3% or 15% every 5 years", "year"),
    Row("Rent-free", "e.g. 3 months"),
    Row("Service charge", "e.g. 25,000, with property tax and insurance", "year"),
    Row("Fit-out", "e.g. 90,000", "once"),
    Row("Deposit", "e.g. 45,000", "once", "refunded"),
    Row("Dilapidations", "e.g. 40,000", "once", "at end"),
)
_BLOCKS = {
    "Our site": (
        Row("Kind", "What you have now. Choose lease if you rent it", value="building"),
        Row("Signed", "Yes means that you have it already", value="yes"),
        Row("Space", "e.g. 4,000 positions"),
        Row("Rent", "e.g. 210,000. This line and those below it are for a site that you rent", "year"),
        Row("End", "e.g. 24 Mar 2033"),
        Row("Break", "e.g. 28 Sep 2028"),
        Row("Notice to leave", "e.g. 9 months"),
    ),
    "Our 3PL": (
        Row("Kind", "Where overflow goes now. If you have no 3PL, estimate its rates", value="3PL"),
        Row("Signed", value="yes"),
        *_RATES,
    ),
    "Rival 3PL A": _RIVAL,
    "Rival 3PL B": _RIVAL,
    "Lease A": _LEASE,
    "Lease B": _LEASE,
    "Hire": (
        Row("Kind", "Trailers or containers, taken as they are needed", value="hire"),
        Row("Space", "e.g. up to 10. The most that you can have at one time", "unit"),
        Row("Step", "e.g. 26. The pallets that one unit holds"),
        Row("Term", "e.g. 3 months. The shortest hire"),
        Row("Hire", "e.g. 55", "unit per week"),
        Row("Delivery", "e.g. 175", "unit"),
        Row("Collection", "e.g. 175", "unit", "at end"),
    ),
    "Build or re-rack": (
        Row("Kind", "An extension, a mezzanine or denser racks", value="building"),
        Row("Space", "e.g. 1,500 positions. With up to 5,000 the best size is found"),
        Row("Lead time", "e.g. 14 months, from the order to the opening"),
        Row("Price", "e.g. 450,000", "once"),
        Row("Racking", "e.g. 55", "position"),
        Row("Running costs", "e.g. 20,000", "year"),
        Row("Life", "e.g. 25 years"),
    ),
    "Sublet": (
        Row("Kind", "Space of yours that someone else would rent", value="lease"),
        Row("Space", "e.g. -1,000 positions. It is negative, since you give it up"),
        Row("Start", "e.g. 1 Jul 2027"),
        Row("Term", "e.g. 18 months"),
        Row("Sublet rent", "e.g. -70,000. It is negative, since you receive it", "year"),
    ),
}
_PERS = (
    *("once", "year", "quarter", "month", "4 weeks", "week", "day"),
    *(
        "pallet per week",
        "pallet per week or part",
        "pallet per month",
        "pallet per month, split month",
        "pallet per day",
    ),
    *("pallet stored per week", "pallet in", "pallet out", "26 pallets in", "26 pallets out"),
    *(
        "position",
        "position per year",
        "m²",
        "m² per year",
        "m² per month",
        "sq ft",
        "sq ft per year",
        "평",
        "평 per month",
    ),
    *("unit", "unit per week"),
)
_WHENS = (
    *("on order", "during lead time", "at end", "if left early", "refunded", "if used", "or later"),
    *("months 1-3", "from month 4", "years 1-5", "from year 6", "Oct-Dec", "1-500 pallets", "501+ pallets"),
)
_SETTINGS = {
    "Site name": "For the first page of the report.",
    "Currency": "e.g. £ or EUR. All quotes must be in this currency.",
    fields.PLAN_START: "The first month of the plan. Blank: next month.",
    "Years": "How far to plan. Blank: to the end of the longest term, or 10 years with a building on offer.",
    "Discount rate": "e.g. 8%. Your cost of capital, a year. Finance will have a figure.",
    "Inflation": "e.g. 2.5%. It raises every charge that has no Increase of its own, except rents.",
    "Tax rate": "e.g. 25%. Blank: compare costs before tax.",
    "Growth": "e.g. 3%. Of stock, a year. Blank: an assumption from the history, which the report states.",
    "Stock turns": "e.g. 6. How often a year the stock at a 3PL is replaced. Needed for handling charges.",
    "Own handling": "e.g. 4.50. What it costs you to take one pallet in and send it out, and a 3PL would save you.",
    "Usable share": "e.g. 90%. The share of your positions that you can fill in practice. Blank: all.",
    fields.AREA: "e.g. 1.2 m² or 13 sq ft, with aisles. Needed for a quote that gives a floor area.",
    "Wait and see": "Blank or yes chooses this year's steps knowing that the rest can wait for a year of new figures.",
    fields.FORMAT_VERSION: fields.BY_NAME[fields.FORMAT_VERSION].help,
}
_OTHER_SETTINGS = (
    *(
        fields.ALPHA0,
        "Life",
        "Depreciation years",
        fields.DECISION_DATE,
        fields.PAYMENT_TIMING,
        "Area unit",
        "Occupancy model",
    ),
    *("Stock multiplier", "Site", "Units per pallet", "Part pallets", "Space unit"),
    *(fields.PALLET_LENGTH, fields.PALLET_WIDTH, fields.AISLE_WIDTH, fields.RACK_LEVELS, fields.OTHER_FLOOR),
)
_HISTORY_NOTE = (
    "The pallets in stock on each date, at all your sites and 3PLs together. Month-ends will do; 13 months or more "
    "give a forecast.\n\nPaste them here, or press Import stock.\n\n"
    "For chilled beside ambient, add a column headed Zone."
)
_OUTLOOK_NOTE = (
    "Optional. What you know and the history cannot, such as a customer won or lost.\n\n• Date: e.g. 1 Jul 2027\n"
    "• Change: pallets gained or lost from then on, e.g. 400\n• Change %: the same as a share, e.g. -30%"
)


def quote_form() -> Workbook:
    book = styled_workbook()
    _quotes(add_sheet(book, "Quotes", (19, 20, 17, 25, 16, 12, 10, 52)))
    columns = {"Date": styles.INPUT_DATE, "Stock": styles.INPUT_WHOLE}
    add_table(book, "Stock history", "History", columns, [(None, None)] * 13, _HISTORY_NOTE)
    columns = {
        "Date": styles.INPUT_DATE,
        "Change": styles.INPUT_WHOLE,
        "Change %": styles.INPUT_PERCENT,
        "Note": styles.INPUT,
    }
    add_table(book, "Outlook", "Outlook", columns, [(None,) * 4] * 6, _OUTLOOK_NOTE)
    _settings(add_sheet(book, "Settings", (26, 20, 92)))
    _lists(book)
    return book


def _quotes(sheet: Worksheet) -> None:
    headings = [column.name for column in schema.QUOTES.columns]
    sheet.cell(1, 1, _STEPS).style = styles.REASON.title
    sheet.merge_cells(start_row=1, start_column=1, end_row=1, end_column=len(headings))
    sheet.row_dimensions[1].height = 64
    for column, heading in enumerate(headings, 1):
        sheet.cell(2, column, heading).style = (styles.HEAD_RIGHT if heading == "Value" else styles.HEAD).title
    row = 3
    for name, lines in _BLOCKS.items():
        for index, line in enumerate([*lines, *[Row("")] * _SPARE_LINES]):
            cells = ("" if index else name, line.line, line.value, line.per, line.when, "", "", line.note)
            _write_line(sheet, row + index, cells, is_first=not index)
        row += len(lines) + _SPARE_LINES
    sheet.column_dimensions["E"].number_format = _TEXT
    sheet.freeze_panes, sheet.print_title_rows = "A3", "2:2"
    sheet.sheet_properties.tabColor = styles.AMBER


def _write_line(sheet: Worksheet, row: int, cells: tuple[str, ...], *, is_first: bool) -> None:

    cell_styles = (
        styles.INPUT if is_first else styles.PROSE,
        styles.TEXT if cells[1] else styles.INPUT,
        styles.INPUT_VALUE,
    )
    for column, (text, style) in enumerate(
        zip(cells, (*cell_styles, *[styles.INPUT] * 4, styles.NOTE), strict=True), 1
    ):
        cell = sheet.cell(row, column, text or None)
        cell.style = style.title
        if is_first:
            cell.border = Border(top=Side("medium", f"FF{styles.NAVY}"), bottom=Side("thin", f"FF{styles.PALE_GREY}"))
    sheet.cell(row, 5).number_format = _TEXT
    sheet.row_dimensions[row].height = 29 if len(cells[-1]) > 58 else 20 if is_first else 17


def _settings(sheet: Worksheet) -> None:
    rows = [
        (name, fields.CURRENT_FORMAT if name == fields.FORMAT_VERSION else None, note)
        for name, note in _SETTINGS.items()
    ]
    spare = [*[(None, None, None)] * (_SPARE_SETTINGS - 1), (None, None, "In the spare rows, pick any other setting.")]
    fill_table(
        sheet, "Settings", {"Setting": styles.TEXT, "Value": styles.INPUT_VALUE, "Note": styles.NOTE}, [*rows, *spare]
    )
    for row, setting in enumerate(map(fields.BY_NAME.__getitem__, _SETTINGS), 2):
        if setting.kind not in (fields.TEXT, fields.CALENDAR_MONTH) and setting.name != fields.AREA:
            validate(sheet, f"B{row}", setting.kind, setting.choices)
        if setting.kind in fields.PERCENTS:
            sheet.cell(row, 2).style = styles.INPUT_PERCENT.title
        elif setting.kind == fields.CALENDAR_MONTH:
            sheet.cell(row, 2).number_format = "mmm yyyy"
    for row in range(len(rows) + 2, len(rows) + len(spare) + 2):
        sheet.cell(row, 1).style = styles.INPUT.title


def _lists(book: Workbook) -> None:
    """Put the drop-downs' lists on a hidden sheet. No list refuses what is typed."""
    sheet = book.create_sheet(_LISTS)
    sheet.sheet_state = "hidden"
    usual = [row.line for rows in _BLOCKS.values() for row in rows]
    first_spare = len(_SETTINGS) + 2
    lists = (
        ("Quotes", f"B3:B{_LAST_ROW}", list(dict.fromkeys([*(line.name for line in FIXED_LINES), *usual]))),
        ("Quotes", f"D3:D{_LAST_ROW}", _PERS),
        ("Quotes", f"E3:E{_LAST_ROW}", _WHENS),
        ("Settings", f"A{first_spare}:A{first_spare + _SPARE_SETTINGS - 1}", _OTHER_SETTINGS),
    )
    for column, (title, cells, options) in enumerate(lists):
        for row, option in enumerate(options, 1):
            sheet.cell(row, column + 1, option)
        letter = column_letters(column)
        rule = DataValidation("list", formula1=f"{_LISTS}!${letter}$1:${letter}${len(options)}", allow_blank=True)
        rule.add(cells)
        book[title].add_data_validation(rule)
    kinds = DataValidation("list", formula1='"building,lease,3PL,hire"', allow_blank=True)
    for line, value in book["Quotes"].iter_rows(min_row=3, min_col=2, max_col=3):
        if line.value == "Kind":
            kinds.add(value.coordinate)
    book["Quotes"].add_data_validation(kinds)
