"""What all templates start from: the named styles, and sheets that print one page wide."""

from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from xlsizer.readers.cells import column_letters
from xlsizer.report import styles
from xlsizer.report.page import ROW_HEIGHT


def styled_workbook() -> Workbook:
    book = Workbook()
    book.remove(book.worksheets[0])
    for style in styles.STYLES:
        align: Any = style.align
        book.add_named_style(
            NamedStyle(
                style.title,
                # Colours and font are given outright, so that a sheet looks the same under any workbook's theme.
                Font(
                    "Calibri",
                    style.size,
                    style.bold,
                    color=f"FF{style.colour}",
                    u="single" if style is styles.LINK else None,
                ),
                PatternFill("solid", f"FF{style.fill}") if style.fill else PatternFill(),
                Border(bottom=Side("thin", f"FF{styles.PALE_GREY}")) if style.ruled else Border(),
                Alignment(align, "center", wrap_text=style.wraps, indent=int(align == "left")),
                style.number_format,
            )
        )
    return book


def add_sheet(book: Workbook, title: str, widths: Sequence[float], *, portrait: bool = False) -> Worksheet:
    sheet: Worksheet = book.create_sheet(title)
    for column, width in enumerate(widths):
        sheet.column_dimensions[column_letters(column)].width = width
    sheet.sheet_view.showGridLines = False
    sheet.sheet_format.defaultRowHeight, sheet.sheet_format.customHeight = ROW_HEIGHT, True
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation = "portrait" if portrait else "landscape"
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    sheet.page_margins = PageMargins(0.5, 0.5, 0.5, 0.6, 0.3, 0.3)
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "Page &P of &N"  # type: ignore[union-attr]
    return sheet
