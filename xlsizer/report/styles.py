"""The colours and cell styles of the templates, and the blank workbook that they all start from."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from xlsizer.files.cells import column_letters

ROW_HEIGHT = 17

INK, NAVY, BLUE, PALE_BLUE, BAND = "1F2933", "1F3A5F", "2F6DB5", "9DBFE3", "EAF1F8"
AMBER, PALE_AMBER, CREAM = "D9822B", "F2C894", "FFF6E0"
MIST = "D3E2F2"
OFFERS = ("8CC9A8", "C3AEDB", "6FB7C4", "D9D37E", "E3A9B5", "A9B4A0")
GREY, PALE_GREY, WHITE = "66707C", "D9DEE4", "FFFFFF"


class Style(NamedTuple):
    name: str
    size: int = 11
    bold: bool = False
    colour: str = INK
    fill: str = ""
    number_format: str = "General"
    align: str = "left"
    ruled: bool = False
    wraps: bool = True

    @property
    def title(self) -> str:
        """Return the style's name among a workbook's cell styles."""
        return f"xlsizer {self.name}"


def _figure(name: str, number_format: str) -> Style:
    return Style(name, number_format=number_format, align="right", ruled=True, wraps=False)


TITLE = Style("title", 18, True, NAVY, wraps=False)
SMALL = Style("small", 9, colour=GREY)
ANSWER = Style("answer", 14, True, WHITE, NAVY)
REASON = Style("reason", fill=BAND)
READ = Style("what was read", 10, colour=NAVY)
WARNING = Style("warning", colour="7A4300", fill=CREAM)
HEADING = Style("heading", 12, True, NAVY, wraps=False)
PROSE = Style("prose")
HEAD = Style("column", 10, True, NAVY, BAND)
HEAD_RIGHT = HEAD._replace(name="column of figures", align="right")
TEXT = Style("text", ruled=True)
NOTE = Style("note", 10, colour=GREY, ruled=True)
LINK = Style("link", colour=BLUE, ruled=True)
AMOUNT = _figure("amount", "#,##0.00")
FINE_AMOUNT = _figure("fine amount", "0.0000")
PRECISE = _figure("precise", "#,##0.00######")
WHOLE = _figure("whole", "#,##0")
RATIO = _figure("ratio", "0.000")
PERCENT = _figure("percent", "0.0%")
FINE_PERCENT = _figure("fine percent", "0.000%")
CHANGE = _figure("change", "+0%;-0%;0%")
DATE = _figure("date", "yyyy-mm-dd")._replace(align="left")
MOMENT = _figure("moment", "yyyy-mm-dd hh:mm")._replace(align="left")
PERIOD = _figure("period", "General")._replace(align="left")
WORKING = _figure("working", '[>=1E+299]"none";[<=-1E+299]"none";#,##0.000')._replace(size=9, colour=GREY)

INPUT = Style("input", colour="0B3FA8", fill=CREAM, ruled=True, wraps=False)
INPUT_NUMBER = INPUT._replace(name="input number", align="right", number_format="#,##0.00")
INPUT_WHOLE = INPUT_NUMBER._replace(name="input whole", number_format="#,##0")
INPUT_VALUE = INPUT_NUMBER._replace(name="input value", number_format="General")
INPUT_PERCENT = INPUT_NUMBER._replace(name="input percent", number_format="0.0#%")
INPUT_CODE = INPUT._replace(name="input code", number_format="@")
INPUT_DATE = INPUT._replace(name="input date", number_format="yyyy-mm-dd")
INPUT_MOMENT = INPUT._replace(name="input moment", number_format="yyyy-mm-dd hh:mm")

STYLES = (
    *(INPUT, INPUT_NUMBER, INPUT_WHOLE, INPUT_VALUE, INPUT_PERCENT, INPUT_CODE, INPUT_DATE, INPUT_MOMENT),
    *(TITLE, SMALL, ANSWER, REASON, READ, WARNING, HEADING, PROSE, HEAD, HEAD_RIGHT, TEXT, NOTE, LINK),
    *(AMOUNT, FINE_AMOUNT, PRECISE, WHOLE, RATIO, PERCENT, FINE_PERCENT, CHANGE, DATE, MOMENT, PERIOD, WORKING),
)


def styled_workbook() -> Workbook:
    book = Workbook()
    book.remove(book.worksheets[0])
    for style in STYLES:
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
                    u="single" if style is LINK else None,
                ),
                PatternFill("solid", f"FF{style.fill}") if style.fill else PatternFill(),
                Border(bottom=Side("thin", f"FF{PALE_GREY}")) if style.ruled else Border(),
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
