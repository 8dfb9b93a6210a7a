"""The starter workbooks for one size: the paper's example, and a made-up seasonal history."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.table import Table, TableStyleInfo
from openpyxl.worksheet.worksheet import Worksheet

from workbook_templates.builder import notes
from xlsizer.files.cells import column_letters
from xlsizer.inputs import examples, fields
from xlsizer.model.tariff import Tier
from xlsizer.report import styles
from xlsizer.report.styles import add_sheet, styled_workbook
from xlsizer.sizing import paper

_LAST_ROW = 1_048_576
_LIMITS = {"From": styles.INPUT_WHOLE, "To": styles.INPUT_WHOLE}
_ONE_SIZE_SETTINGS: dict[str, float | str | None] = {
    fields.ALPHA0: paper.EXAMPLE_ALPHA0,
    **dict.fromkeys(("Existing capacity", "Usable share", "Years", "Growth", "Currency", "Life", "Discount rate")),
    **dict.fromkeys((fields.AREA, "Minimum charge", "Planning period", "Owned pricing", "Leased pricing")),
    **dict.fromkeys(("Occupancy model", "Stock multiplier", "Units per pallet")),
    "Space unit": "pallets",
    "Live": None,
    fields.TEMPLATE: fields.SIZING_TEMPLATE,
    fields.FORMAT_VERSION: fields.CURRENT_FORMAT,
}
_SPARE_ROWS = 6
_OTHERS = "Other settings"

Rows = Sequence[Sequence[float | str | date | None]]


def items_starter() -> Workbook:
    book = _welcome("the example from Lee's 2004 paper", "Items")
    demand = paper.geometric_demand(paper.ITEM_COUNT, paper.TOTAL_DEMAND, paper.EXAMPLE_SKEW).tolist()
    rows = [(f"Item {number:03}", value, paper.COST_RATIO) for number, value in enumerate(demand, 1)]
    columns = {"Item": styles.INPUT_CODE, "Demand": styles.INPUT_NUMBER, "Cost ratio": styles.INPUT_NUMBER}
    add_table(book, "Items", "Items", columns, rows, notes.ITEMS)
    return _with_the_papers_prices(book)


def history_starter() -> Workbook:
    book = _welcome("made up, to show a seasonal pattern", "Stock history")
    # Excel keeps the sheet name History for itself.
    columns = {"Date": styles.INPUT_DATE, "Item": styles.INPUT_CODE, "Stock": styles.INPUT_WHOLE}
    add_table(book, "Stock history", "History", columns, examples.seasonal_stock(), notes.HISTORY)
    return _with_the_papers_prices(book)


def _prices(*headings: str) -> dict[str, styles.Style]:
    return dict.fromkeys(headings, styles.INPUT_NUMBER)


def _with_the_papers_prices(book: Workbook) -> Workbook:
    columns = _LIMITS | _prices("Fixed cost", "Unit cost")
    note = notes.TIERS.format(what="owned space", limit="the most that the site can hold")
    add_table(book, "Owned tiers", "Owned_tiers", columns, _open_ended(paper.OWNED), note)
    note = notes.TIERS.format(what="leased space", limit="the largest lease that you can get")
    add_table(book, "Leased tiers", "Leased_tiers", columns, _open_ended(paper.LEASED), note)
    _settings(book, _ONE_SIZE_SETTINGS)
    columns = {"Scenario": styles.INPUT, fields.ALPHA0: styles.INPUT_PERCENT, "Stock multiplier": styles.INPUT_NUMBER}
    add_table(book, "Scenarios", "Scenarios", columns, [("Stricter service", 0.05, None)], notes.SCENARIOS)
    _other_settings(book, _ONE_SIZE_SETTINGS)
    return book


def _open_ended(tiers: Sequence[Tier]) -> Rows:
    """Remove the last tier's upper limit. The paper ends its tiers at 50,000, which would cap a user's own stock."""
    return [*tiers[:-1], (tiers[-1][0], None, *tiers[-1][2:])]


def _welcome(origin: str, stock: str) -> Workbook:
    book = styled_workbook()
    sheet = add_sheet(book, "Start here", (110,))
    lines = [
        ("How much to own, and how much to lease", styles.TITLE, 30),
        (f"The figures in this workbook are {origin}. Size it as it is, then replace them.", styles.REASON, 36),
        *(
            (f"{number}. {step.format(stock=stock)}", styles.PROSE, 36)
            for number, step in enumerate(notes.SIZE_STEPS, 1)
        ),
    ]
    for row, (text, style, height) in enumerate(lines, 1):
        sheet.cell(row, 1, text).style = style.title
        sheet.row_dimensions[row].height = height
    return book


def add_table(book: Workbook, title: str, name: str, columns: dict[str, styles.Style], rows: Rows, note: str) -> None:
    sheet = add_sheet(
        book,
        title,
        [*(max(16, len(heading) + 4) for heading in columns), 5, 5, 58],
        portrait=len(rows) > 20,
    )
    sheet.print_title_rows = "1:1"
    fill_table(sheet, name, columns, rows)
    for index, style in enumerate(columns.values()):
        cells = f"{column_letters(index)}2:{column_letters(index)}{_LAST_ROW}"
        if style.align == "right" and title != "Outlook":  # That takes negative figures too.
            validate(sheet, cells, fields.PROBABILITY if style is styles.INPUT_PERCENT else fields.NOT_NEGATIVE)
            if title.endswith("tiers"):  # A price may be typed as quoted, such as $14/pallet/month.
                rule = sheet.data_validations.dataValidation[-1]
                rule.errorStyle, rule.error = (
                    "information",
                    "That is not a plain number. Press OK to keep it as quoted.",
                )
    # The gap keeps the note out of the table, also after a column is added.
    place = column_letters(len(columns) + 2)
    sheet.merge_cells(f"{place}2:{place}{3 + note.count(chr(10)) + len(note) // 80}")
    cell = sheet[f"{place}2"]
    cell.value, cell.style = note, styles.REASON.title
    cell.alignment = Alignment("left", "center", wrap_text=True, indent=1)


def fill_table(sheet: Worksheet, name: str, columns: dict[str, styles.Style], rows: Rows) -> None:
    for column, (heading, style) in enumerate(columns.items(), 1):
        sheet.cell(1, column, heading).style = (styles.HEAD_RIGHT if style.align == "right" else styles.HEAD).title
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
    sheet.sheet_properties.tabColor = styles.AMBER


def _others(shown: Collection[str]) -> list[fields.Setting]:
    return [setting for setting in fields.SETTINGS if setting.name not in shown]


def _settings(book: Workbook, shown: Mapping[str, float | str | None]) -> None:
    """Write the settings that most people need, and spare rows that offer the others in a drop-down."""
    sheet = add_sheet(book, "Settings", (28, 18, 104))
    settings = [fields.BY_NAME[name] for name in shown]
    rows: Rows = [(setting.name, shown[setting.name], setting.help) for setting in settings]
    rows = [*rows, *[(None, None, None)] * (_SPARE_ROWS - 1), (None, None, notes.SPARE)]
    fill_table(
        sheet, "Settings", {"Setting": styles.TEXT, "Value": styles.INPUT_VALUE, "What it means": styles.NOTE}, rows
    )
    for row, setting in enumerate(settings, 2):
        if setting.kind != fields.TEXT:
            validate(sheet, f"B{row}", setting.kind, setting.choices)
        if setting.kind in fields.PERCENTS:
            sheet.cell(row, 2).style = styles.INPUT_PERCENT.title
        elif setting.name.endswith("capacity"):
            sheet.cell(row, 2).style = styles.INPUT_WHOLE.title
    # Answers to questions go in these rows too, so a name that is not in the list is no error.
    names = DataValidation("list", formula1=f"'{_OTHERS}'!$A$2:$A${len(_others(shown)) + 1}", allow_blank=True)
    for row in range(len(settings) + 2, len(rows) + 2):
        sheet.cell(row, 1).style = styles.INPUT.title
        names.add(f"A{row}")
    sheet.add_data_validation(names)


def _other_settings(book: Workbook, shown: Collection[str]) -> None:
    sheet = add_sheet(book, _OTHERS, (28, 122))
    rows = [
        (setting.name, f"{setting.help} One of: {', '.join(setting.choices)}." if setting.choices else setting.help)
        for setting in _others(shown)
    ]
    for row, line in enumerate([("To pick on Settings", "What it means"), *rows], 1):
        for column, (text, style) in enumerate(zip(line, (styles.TEXT, styles.NOTE), strict=True), 1):
            sheet.cell(row, column, text).style = (style if row > 1 else styles.HEAD).title
        sheet.row_dimensions[row].height = 17 if len(line[1]) < 135 else 29
    sheet.freeze_panes = "A2"


def validate(sheet: Worksheet, cells: str, kind: str, choices: Sequence[str] = ()) -> None:
    if choices:
        rule = DataValidation("list", formula1=f'"{",".join(choices)}"', error=f"Choose one of: {', '.join(choices)}.")
    elif kind in fields.PERCENTS:
        least = -0.99 if kind == fields.SIGNED_RATE else 0
        rule = DataValidation("decimal", f"{least:g}", "1", operator="between", error=f"Type {least:.0%} to 100%.")
    else:
        rule = DataValidation(
            "decimal", "0", error=f"Type {kind}." if kind == fields.WHOLE else f"Type a number, {kind}."
        )
        rule.operator = "greaterThan" if kind == fields.POSITIVE else "greaterThanOrEqual"
    rule.allow_blank, rule.showErrorMessage, rule.errorTitle = True, True, "xlsizer"
    rule.add(cells)
    sheet.add_data_validation(rule)
