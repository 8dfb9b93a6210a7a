"""The starter workbooks: the paper's example, and a made-up seasonal history."""

from collections.abc import Sequence
from datetime import date

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.table import Table, TableStyleInfo
from openpyxl.worksheet.worksheet import Worksheet

from xlsizer.core import examples, paper
from xlsizer.inputs import settings
from xlsizer.inputs.cells import column_letters
from xlsizer.report import look
from xlsizer.report.blank import add_sheet, styled_workbook

_LAST_ROW = 1_048_576

_STEPS = (
    "1. Put your own stock on the {stock} sheet. Cream cells are yours to change; type under a table to add a row.",
    "2. Put the cost of building or owning space on Owned tiers, and the cost of renting it on Leased tiers.",
    "3. On Settings, say how often stock may overflow the space you own.",
    "4. Press Size warehouse on the xlsizer tab. Without the add-in, save this file and run: xlsizer run FILE.xlsx",
)
_SAME_PERIOD = (
    "Owned and leased costs must both be for the same planning period. A yearly rent beside a monthly rate gives a "
    "wrong answer that no check can catch."
)
_ITEMS_NOTE = (
    "One row for each item. Its stock swings between nothing and its economic order quantity, the square root of "
    "2 × Demand × Cost ratio. Cost ratio is the cost of one order over the cost of holding one unit for the period of "
    "Demand.\n\nYou may head the columns another way:\n• Min and Max\n• Order quantity\n• Demand, Order cost and "
    "Holding cost\n\nOptional: Safety stock (not with Min and Max), Units per pallet, Class."
)
_HISTORY_NOTE = (
    "Stock on hand, counted at even intervals. The rows of one date are added up, and each date counts equally.\n\n"
    "Item is optional, as are Site, Class and Units per pallet. A column for each item, or for each date, works too."
)
_TIERS_NOTE = (
    "What {what} costs for one planning period. Space above From, up to To, costs Fixed cost, plus Unit cost for each "
    "unit above From. Fixed cost is the whole cost at the start of its tier: lower tiers are not added to it.\n\n"
    "The last To is {limit}. Leave it blank for no limit.\n\n" + _SAME_PERIOD
)
_SCENARIOS_NOTE = (
    "Optional. Each row is solved beside the main case. Head a column with any setting's name; a blank keeps the "
    "value from Settings."
)

Rows = Sequence[Sequence[float | str | date | None]]


def starter(*, history: bool) -> Workbook:
    book = styled_workbook()
    _welcome(book, history)
    if history:
        # Excel keeps the sheet name History for itself.
        columns = {"Date": look.INPUT_DATE, "Item": look.INPUT_CODE, "Stock": look.INPUT_WHOLE}
        _table(book, "Stock history", "History", columns, examples.seasonal_stock(), _HISTORY_NOTE)
    else:
        demand = paper.geometric_demand(paper.ITEM_COUNT, paper.TOTAL_DEMAND, paper.EXAMPLE_SKEW).tolist()
        rows = [(f"Item {number:03}", value, paper.COST_RATIO) for number, value in enumerate(demand, 1)]
        _table(
            book,
            "Items",
            "Items",
            {"Item": look.INPUT_CODE, "Demand": look.INPUT_NUMBER, "Cost ratio": look.INPUT_NUMBER},
            rows,
            _ITEMS_NOTE,
        )
    columns = {
        "From": look.INPUT_WHOLE,
        "To": look.INPUT_WHOLE,
        "Fixed cost": look.INPUT_NUMBER,
        "Unit cost": look.INPUT_NUMBER,
    }
    note = _TIERS_NOTE.format(what="owned space", limit="the most that the site can hold")
    _table(book, "Owned tiers", "Owned_tiers", columns, paper.OWNED, note)
    note = _TIERS_NOTE.format(what="leased space", limit="the largest lease that you can get")
    _table(book, "Leased tiers", "Leased_tiers", columns, paper.LEASED, note)
    _settings(book)
    columns = {"Scenario": look.INPUT, settings.ALPHA0: look.INPUT_PERCENT, "Stock multiplier": look.INPUT_NUMBER}
    _table(book, "Scenarios", "Scenarios", columns, [("Stricter service", 0.05, None)], _SCENARIOS_NOTE)
    return book


def _welcome(book: Workbook, history: bool) -> None:
    sheet = add_sheet(book, "Start here", (110,))
    origin = "made up, to show a seasonal pattern" if history else "the example from Lee's 2004 paper"
    lines = [
        ("How much to own, and how much to lease", look.TITLE, 30),
        (f"The figures in this workbook are {origin}. Size it as it is, then replace them.", look.REASON, 26),
        *((step.format(stock="Stock history" if history else "Items"), look.PROSE, 26) for step in _STEPS),
        (_SAME_PERIOD, look.WARNING, 40),
    ]
    for row, (text, style, height) in enumerate(lines, 1):
        sheet.cell(row, 1, text).style = style.title
        sheet.row_dimensions[row].height = height


def _table(book: Workbook, title: str, name: str, columns: dict[str, look.Style], rows: Rows, note: str) -> None:
    sheet = add_sheet(
        book, title, [*(max(16, len(heading) + 4) for heading in columns), 5, 5, 58], portrait=len(rows) > 20
    )
    _fill(sheet, name, columns, rows)
    for index, style in enumerate(columns.values()):
        cells = f"{column_letters(index)}2:{column_letters(index)}{_LAST_ROW}"
        if style.align == "right":
            _validate(sheet, cells, settings.PROBABILITY if style is look.INPUT_PERCENT else settings.NOT_NEGATIVE)
    # The gap keeps the note out of the table, also after a column is added.
    place = column_letters(len(columns) + 2)
    sheet.merge_cells(f"{place}2:{place}{3 + note.count(chr(10)) + len(note) // 80}")
    cell = sheet[f"{place}2"]
    cell.value, cell.style = note, look.REASON.title
    cell.alignment = Alignment("left", "center", wrap_text=True, indent=1)


def _fill(sheet: Worksheet, name: str, columns: dict[str, look.Style], rows: Rows) -> None:
    for column, (heading, style) in enumerate(columns.items(), 1):
        sheet.cell(1, column, heading).style = (look.HEAD_RIGHT if style.align == "right" else look.HEAD).title
        for row, values in enumerate(rows, 2):
            sheet.cell(row, column, values[column - 1]).style = style.title
    table = Table(displayName=name, ref=f"A1:{column_letters(len(columns) - 1)}{len(rows) + 1}")
    table.tableStyleInfo = TableStyleInfo(name="TableStyleLight1", showRowStripes=False)
    table._initialise_columns()  # type: ignore[attr-defined]
    for table_column, heading in zip(table.tableColumns, columns, strict=True):
        table_column.name = heading
    table.autoFilter = None  # Its buttons would cover the headings.
    sheet.add_table(table)
    sheet.freeze_panes = "A2"
    sheet.sheet_properties.tabColor = look.AMBER


def _settings(book: Workbook) -> None:
    sheet = add_sheet(book, "Settings", (28, 20, 98))
    shown = [setting for setting in settings.SETTINGS if setting.name != settings.SERVICE_LEVEL]
    given: dict[str, float | str] = {
        settings.ALPHA0: paper.EXAMPLE_ALPHA0,
        "Tier pricing": "above-start",
        "Space unit": "pallets",
    }
    rows = [(setting.name, given.get(setting.name), setting.help) for setting in shown]
    _fill(sheet, "Settings", {"Setting": look.TEXT, "Value": look.INPUT_VALUE, "What it means": look.NOTE}, rows)
    for row, setting in enumerate(shown, 2):
        if setting.kind == settings.PROBABILITY:
            sheet.cell(row, 2).style = look.INPUT_PERCENT.title
        if setting.kind != settings.TEXT:
            _validate(sheet, f"B{row}", setting.kind, setting.choices)


def _validate(sheet: Worksheet, cells: str, kind: str, choices: Sequence[str] = ()) -> None:
    if choices:
        rule = DataValidation("list", formula1=f'"{",".join(choices)}"', error=f"Choose one of: {', '.join(choices)}.")
    elif kind == settings.PROBABILITY:
        rule = DataValidation("decimal", "0", "1", operator="between", error="Type a chance from 0% to 100%.")
    else:
        rule = DataValidation("decimal", "0", error=f"Type a number, {kind}.")
        rule.operator = "greaterThan" if kind == settings.POSITIVE else "greaterThanOrEqual"
    rule.allow_blank, rule.showErrorMessage, rule.errorTitle = True, True, "xlsizer"
    rule.add(cells)
    sheet.add_data_validation(rule)
