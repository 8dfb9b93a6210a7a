"""Writing on one sheet, from the top down, with no text clipped and no figure shown as ###."""

import math
import re
from collections.abc import Mapping, Sequence
from copy import copy
from datetime import datetime
from itertools import accumulate
from typing import Any
from unicodedata import east_asian_width

from openpyxl.cell.cell import Cell
from openpyxl.chart._chart import ChartBase
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.styles import PatternFill
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from xlsizer.files.cells import column_letters
from xlsizer.issues.messages import Message
from xlsizer.report import styles
from xlsizer.report.ownership import MARK_ROW, mark
from xlsizer.report.styles import ROW_HEIGHT, Style
from xlsizer.report.tables import Table, Value

#: In points.
_TALLEST_ROW = 409
#: Down to this row, heights are stated even where usual: LibreOffice would refit them, and move the charts.
_FIRST_PAGES = 60
#: A table of more rows may run over a page.
_LONG_TABLE = 20
_LONGEST_TEXT = 32_000
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def plain(text: str) -> str:
    """Return text that a file can hold."""
    return _NOT_XML.sub(" ", text[:_LONGEST_TEXT])


def put_text(cell: Any, text: str) -> None:
    """Write text so that it stays text, whatever it starts with."""
    if text:
        cell.value = _LOOKS_ESCAPED.sub("_x005F_", plain(text))
        cell.data_type = "s"
        if text[0] in "=+-@'":
            cell.quotePrefix = True


def _lines(text: str, width: float, style: Style) -> int:
    """Return how many lines the text wraps to, erring high.

    A column's width counts digits, which are wider than prose.
    """
    room = max((width - 2) * 11 / style.size * (1.0 if style.bold else 1.06), 1)
    lines = 0
    for paragraph in text.split("\n"):
        lines, used = lines + 1, 0.0
        for word in paragraph.split(" "):
            length = len(word) + 0.25 * sum(map(str.isupper, word))
            length += 0 if word.isascii() else sum(east_asian_width(letter) in "WF" for letter in word)
            if used and used + length > room:
                lines, used = lines + 1, 0
            lines, used = lines + int((length - 1e-9) // room if length else 0), used + length % room + 1
    return lines


def _fitted(value: Value, style: Style) -> Style:
    """Return a format with more decimals for a figure that would read as nothing or as certainty, and fewer for a large
    one.
    """
    if isinstance(value, float):
        if style is styles.PERCENT and 0 < min(abs(value), abs(1 - value)) < 0.001:
            return styles.FINE_PERCENT
        if style is styles.AMOUNT and 5e-5 < abs(value) < 0.01:
            return styles.FINE_AMOUNT
        if style is styles.PRECISE and abs(value) >= 1000:
            return styles.AMOUNT
        if style is styles.PRECISE and abs(value) >= 1 and abs(value - round(value, 4)) > 1e-9:
            return styles.FINE_AMOUNT
    return style


class Page:
    """A sheet of the template. Its columns are those that the template gives a width; all count from 1."""

    def __init__(self, sheet: Worksheet, title: str) -> None:
        self.sheet = sheet
        self._widths = [float(column.width) for _, column in sorted(sheet.column_dimensions.items())]
        self.columns = self._printed_columns = len(self._widths)
        self._heights: dict[int, float] = {}
        self._printed: int | None = None
        #: The value of each formula that `formula` has written, by its row and column.
        self.calculated: dict[tuple[int, int], float] = {}
        self.put(1, 1, title, styles.TITLE)
        self.put(MARK_ROW, 1, mark(sheet.title), styles.SMALL, self.columns)
        #: The next free row.
        self.row = MARK_ROW + 1

    def put(self, row: int, column: int, value: Value, style: Style, last: int = 0, *, stress: bool = False) -> Cell:
        """Write one value, merged across to the column `last`."""
        style, last = _fitted(value, style), max(last, column)
        cell = self.sheet.cell(row, column)
        assert isinstance(cell, Cell)
        cell.style = style.title
        self._heights.setdefault(row, max(ROW_HEIGHT, 1.7 * style.size if style.size > 11 else 0))
        if isinstance(value, (str, Message)):
            put_text(cell, plain(str(value)))
            self._fit_text(row, plain(str(value)), style, sum(self._widths[column - 1 : last]))
        elif isinstance(value, datetime):
            cell.value = value
        elif isinstance(value, (int, float)) and math.isfinite(value):
            cell.value = value
            self._fit_number(column, last, value, style)
        if stress:
            font = copy(cell.font)
            font.b = True
            cell.font, cell.fill = font, PatternFill("solid", f"FF{styles.BAND}")  # type: ignore[assignment]
        if last > column:
            self.sheet.merge_cells(start_row=row, start_column=column, end_row=row, end_column=last)
        return cell

    def _fit_text(self, row: int, text: str, style: Style, width: float) -> None:
        """Make the row tall enough for the text."""
        if text and style.wraps and (2 * len(text) > width or "\n" in text or style.size > 11):
            height = _lines(text, width, style) * style.size * 1.32 + (12 if style is styles.ANSWER else 3)
            self._heights[row] = max(self._heights[row], height)

    def _fit_number(self, column: int, last: int, value: float, style: Style) -> None:
        """Make the column wide enough for the number."""
        if style is styles.PRECISE:
            shown = f"{value:,.8f}".rstrip("0") + "00"
        elif abs(value) >= 1e5:
            shown = f"{value:,.0f}" if style is styles.WHOLE else f"{value:,.2f}"
        else:
            return
        self._widths[column - 1] += max(len(shown) + 2 - sum(self._widths[column - 1 : last]), 0)

    def paragraph(self, text: str, style: Style = styles.PROSE) -> None:
        self.put(self.row, 1, text, style, self.columns)
        self.row += 1

    @property
    def height(self) -> float:
        """Return the height of all the rows so far, in points."""
        return sum(self._heights.get(row, ROW_HEIGHT) for row in range(1, self.row))

    def gap(self, *, new_page: bool = False) -> None:
        self._heights[self.row] = 8
        if new_page:
            self.sheet.row_breaks.append(Break(self.row))
        self.row += 1

    def heading(self, text: str, explanation: str = "", *, new_page: bool = False) -> None:
        self.gap(new_page=new_page)
        self.put(self.row, 1, text, styles.HEADING)
        self.row += 1
        if explanation:
            self.paragraph(explanation)

    def formula(self, row: int, column: int, formula: str) -> None:
        """Write a formula in place of the figure that stands in a cell, and keep that figure as its stored value."""
        cell = self.sheet.cell(row, column)
        self.calculated[row, column], cell.value = float(cell.value), formula  # type: ignore[arg-type]

    def table(self, table: Table, spans: Mapping[str, int] | None = None, *, repeats: bool = True) -> range:
        """Write a table, and return the rows that its body takes.

        A heading in `spans` takes that many columns, and a last column of notes runs on to the edge of the page. If it
        is long and `repeats`, its headings are printed on every later page.
        """
        cell_styles = list(table.columns.values())
        lasts = list(accumulate((spans or {}).get(heading, 1) for heading in table.columns))
        places = list(zip([1, *(last + 1 for last in lasts)], lasts, strict=False))
        if cell_styles[-1] is styles.NOTE:
            places[-1] = places[-1][0], self.columns
        for (heading, style), (column, last) in zip(table.columns.items(), places, strict=True):
            self.put(self.row, column, heading, styles.HEAD_RIGHT if style.align == "right" else styles.HEAD, last)
        first = self.row + 1
        for index, values in enumerate(table.rows):
            for value, style, (column, last) in zip(values, cell_styles, places, strict=True):
                self.put(first + index, column, value, style, last, stress=index == table.highlight)
        if repeats and len(table.rows) > _LONG_TABLE:
            self.sheet.print_title_rows = f"{self.row}:{self.row}"
        self.row = first + len(table.rows)
        return range(first, self.row)

    def widen(self, columns: int, width: float, *, is_printed: bool = False) -> None:
        """Make room for this many columns. Unless `is_printed`, those that are added lie beyond what is printed."""
        self._widths += [width] * (columns - len(self._widths))
        self._printed_columns = len(self._widths) if is_printed else self._printed_columns

    def reserve(self, rows: int) -> range:
        """Reserve room for a chart."""
        self.row += rows
        return range(self.row - rows, self.row)

    def chart(self, chart: ChartBase, rows: range, first: int = 1, last: int = 0) -> None:
        corners = AnchorMarker(col=first - 1, row=rows.start - 1), AnchorMarker(col=last or self.columns, row=rows[-1])
        chart.anchor = TwoCellAnchor("twoCell", *corners)
        self.sheet.add_chart(chart)

    def end_print(self, gap: int) -> None:
        """End the printed area, so that what follows starts `gap` rows further down."""
        if self._printed is None:
            self._printed, self.row = self.row - 1, self.row + gap

    def chart_data(self, headings: Sequence[str], rows: Sequence[Sequence[Value]]) -> range:
        """Write figures that only a chart uses, below all else and not printed.

        On its sheet, they go where the chart goes.
        """
        self.end_print(25)
        self.heading("Chart data")
        for column, heading in enumerate(headings, 1):
            self.put(self.row, column, heading, styles.HEAD_RIGHT)
        first = self.row + 1
        for row, values in enumerate(rows, first):
            for column, value in enumerate(values, 1):
                if isinstance(value, (str, Message)):
                    put_text(self.sheet.cell(row, column), str(value))
                elif value is not None:
                    self.sheet.cell(row, column, value)
        self.row = first + len(rows)
        return range(first, self.row)

    def finish(self) -> None:
        for row, height in self._heights.items():
            if height != ROW_HEIGHT or row < _FIRST_PAGES:
                self.sheet.row_dimensions[row].height = min(round(height), _TALLEST_ROW)
        for column, width in enumerate(self._widths):
            self.sheet.column_dimensions[column_letters(column)].width = width
        self.sheet.print_area = f"A1:{column_letters(self._printed_columns - 1)}{self._printed or self.row - 1}"
