"""The report template: an empty sheet, with its columns and print set-up, for each that a report may have."""

from openpyxl import Workbook

from xlsizer.report import look, ownership
from xlsizer.report.blank import add_sheet, styled_workbook

_WIDTHS = {
    ownership.SUMMARY: (44, 14, 16, 2, 50, 50),
    ownership.COMPARISON: (42, *[14] * 5, 64),
    ownership.WHAT_IF: (24, *[16] * 5, 72),
    ownership.STOCK: (46, *[16] * 7),
    ownership.DELIVERIES: (40, 22, 32),
    ownership.PROOF: (36, *[18] * 4, 26),
    ownership.REGIONS: (*[14] * 8, 22),
    ownership.INPUTS: (30, 24, 20, 20),
    ownership.PAPER: (10, *[16] * 8),
    ownership.DEMAND: (19,) * 5,
    ownership.BATCH: (38, *[15] * 5, 30, 64),
}
_PORTRAIT = (ownership.DELIVERIES, ownership.INPUTS, ownership.DEMAND)


def report_template() -> Workbook:
    book = styled_workbook()
    for title, widths in _WIDTHS.items():
        sheet = add_sheet(book, title, widths, portrait=title in _PORTRAIT)
        sheet.sheet_properties.tabColor = look.NAVY if title == ownership.SUMMARY else look.PALE_BLUE
    book[ownership.SUMMARY].page_setup.fitToHeight = 1
    return book
