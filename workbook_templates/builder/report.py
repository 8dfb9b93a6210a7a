"""The report template: an empty sheet, with its columns and print set-up, for each that a report may have."""

from openpyxl import Workbook

from xlsizer.report import ownership, styles
from xlsizer.report.styles import add_sheet, styled_workbook

_WIDTHS = {
    ownership.SUMMARY: (44, 14, 22, 2, 48, 48),
    ownership.PLAN: (9.5, *[10] * 9, 12, 13),
    ownership.CASH: (7, 20, *[14] * 9),
    ownership.LEDGER: (12, 7, 10, 11, *[13] * 7),
    ownership.LIVE: (36, 15, 12, *[12] * 4, 20, *[13] * 4),
    ownership.FORECAST: (24, *[18] * 6),
    ownership.COMPARISON: (42, *[14] * 6, 50),
    ownership.WHAT_IF: (24, *[16] * 6, 56),
    ownership.STOCK: (46, *[16] * 7),
    ownership.DELIVERIES: (40, 22, 32),
    ownership.PROOF: (36, *[18] * 4, 26),
    ownership.REGIONS: (*[14] * 8, 22),
    ownership.INPUTS: (28, 24, 16, 16, 20, 20),
    ownership.PAPER: (10, *[16] * 8),
    ownership.DEMAND: (19,) * 5,
    ownership.BATCH: (38, *[13] * 9, 30, 64),
}
_PORTRAIT = (ownership.PLAN, ownership.DELIVERIES, ownership.INPUTS, ownership.DEMAND)


def report_template() -> Workbook:
    book = styled_workbook()
    for title, widths in _WIDTHS.items():
        sheet = add_sheet(book, title, widths, portrait=title in _PORTRAIT)
        sheet.sheet_properties.tabColor = (
            styles.NAVY if title in (ownership.SUMMARY, ownership.PLAN) else styles.PALE_BLUE
        )
    for title in (ownership.SUMMARY, ownership.LIVE):
        book[title].page_setup.fitToHeight = 1
    return book
