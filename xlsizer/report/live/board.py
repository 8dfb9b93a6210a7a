"""A sheet on which Terms are written. Each cell that is written is a Term in its turn."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np

from xlsizer.readers.cells import column_letters
from xlsizer.report import styles
from xlsizer.report.live.terms import Term
from xlsizer.report.page import Page
from xlsizer.report.styles import Style

#: What a capacity costs that breaks a requirement, and where a tier ends that has no limit.
BARRED = 1e300
_WORKING_WIDTH = 13


class Cell(Term):
    def __init__(self, row: int, column: int, value: Any) -> None:
        super().__init__(f"${column_letters(column - 1)}${row}", value)
        self.row, self.column = row, column


def span(*columns: Sequence[Cell]) -> Term:
    """Return the range of these columns of cells, which stand side by side."""
    values = np.array([[cell.value for cell in column] for column in columns], dtype=float)
    return Term(f"{columns[0][0].text}:{columns[-1][-1].text}", values[0] if len(columns) == 1 else values)


class Board:
    def __init__(self, page: Page) -> None:
        self.page = page
        self.calculated: dict[tuple[int, int], float | str] = {}
        self._styles: dict[Style, Any] = {}

    def put(self, row: int, column: int, content: Term | float | str | None, style: Style, last: int = 0) -> Cell:
        """Write a cell in the part of the sheet that is read, where text is given the room that it needs."""
        value = content.value if isinstance(content, Term) else content
        self.page.put(row, column, value, style, last)
        return self._finish(row, column, content)

    def work(self, row: int, column: int, content: Term | float) -> Cell:
        """Write a cell in the working."""
        cell = self.page.sheet.cell(row, column)
        if styles.WORKING in self._styles:
            cell._style = copy(self._styles[styles.WORKING])  # type: ignore[union-attr]  # Many times faster than by name.
        else:
            cell.style = styles.WORKING.title
            self._styles[styles.WORKING] = cell._style  # type: ignore[union-attr]
        if not isinstance(content, Term):
            cell.value = content
        return self._finish(row, column, content)

    def _finish(self, row: int, column: int, content: Term | float | str | None) -> Cell:
        if not isinstance(content, Term):
            return Cell(row, column, content)
        value = content.value if isinstance(content.value, str) else float(content.value)
        self.page.sheet.cell(row, column).value = f"={content.text}"
        self.calculated[row, column] = value
        return Cell(row, column, value)

    def line(self, label: str, content: Term | float) -> Cell:
        """Write one labelled figure of the working."""
        row = self.next_row(label)
        return self.work(row, 2, content)

    def next_row(self, label: str = "") -> int:
        if label:
            self.page.put(self.page.row, 1, label, styles.NOTE)
        self.page.row += 1
        return self.page.row - 1

    def table(self, title: str, explanation: str, headings: Sequence[str]) -> None:
        """Write the top of a table of the working. Column A is for its labels."""
        self.page.heading(title, explanation)
        row = self.next_row()
        self.page.widen(len(headings) + 1, _WORKING_WIDTH)
        self.page.put(row, 1, None, styles.HEAD)
        for column, heading in enumerate(headings, 2):
            self.page.put(row, column, heading, styles.HEAD_RIGHT)
