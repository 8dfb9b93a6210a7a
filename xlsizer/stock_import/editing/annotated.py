"""One sheet with its layout marked on it: each column's role, and what becomes of each row."""

from collections.abc import Collection

import numpy as np

from xlsizer.readers.cells import Cell
from xlsizer.readers.tables.extent import among
from xlsizer.stock_import.layout import DATE, IN, OUT, QUANTITY, ROLES, SHARED, STOCK
from xlsizer.stock_import.reader import DetectedTable

NOT_READ, PERIODS = "Not read", "Periods from here on"
#: Before a role, where a column joins those that have it already.
MORE = "More "
_UNSEEN, _READ, _HEADING = -3, -2, -1


class AnnotatedSheet:
    def __init__(self, detected: DetectedTable, site: str, columns_in_question: Collection[int]) -> None:
        self.sheet, self.layout = detected.export.sheet, detected.guess.layout
        self.columns_in_question = columns_in_question
        layout, filled = self.layout, self.sheet.filled_rows
        #: How many there are, counting from the sheet's first.
        self.rows, self.columns = int(filled[-1]) + 1, max(self.sheet.grid.columns) + 1
        self.first_heading = min(layout.heading_rows + layout.data_rows, default=(0, 0))[0] % self.rows
        quantities = [column for role in (STOCK, QUANTITY, IN, OUT) for column in layout.of(role)]
        self.first_figure = min(quantities or layout.figures, default=0)
        #: The columns that should be in view at first.
        self.key_columns = sorted({self.first_figure, *(column for column in layout.of(DATE)[:1] if column >= 0)})
        #: Why rows are left out; and for each row the index of its reason, if it has one.
        self.left_out = detected.left_out(site)
        self._fates = np.full(self.rows, _UNSEEN, np.int16)
        self._fates[filled] = _READ
        self._fates[filled[among(filled, layout.heading_rows)]] = _HEADING
        for index, (rows, _) in enumerate(self.left_out):
            self._fates[rows] = index
        self._roles = layout.roles
        self._is_empty: dict[int, bool] = {}
        roles = ROLES[layout.form]
        more = [f"{MORE}{role.lower()}" for role in (STOCK, DATE) if role in layout and role in SHARED]
        #: What a column may be made.
        self.roles = [NOT_READ, *roles, *more, *[PERIODS] * (STOCK in roles)]

    def cell(self, row: int, column: int) -> Cell:
        position, cells = int(np.searchsorted(self.sheet.rows, row)), self.sheet.grid.columns.get(column)
        return cells[position] if cells is not None and row in self.sheet.rows[position : position + 1] else ""

    def role(self, column: int) -> str:
        starts = self.layout.blocks
        start = max((block_start for block_start in starts if block_start <= column), default=None)
        return self._roles.get(column if start is None else column - start + starts[0], NOT_READ)

    def is_empty(self, column: int) -> bool:
        if column not in self._is_empty:
            self._is_empty[column] = bool(self.sheet.column(column).blank().all())
        return self._is_empty[column]

    def holds_something(self, row: int) -> bool:
        return bool(self._fates[row] != _UNSEEN)

    def is_heading(self, row: int) -> bool:
        return bool(self._fates[row] == _HEADING)

    def is_read(self, row: int) -> bool:
        return bool(self._fates[row] == _READ)

    def reason(self, row: int) -> str:
        """Return why the row is left out, or "" if it is not."""
        return self.left_out[self._fates[row]].reason if self._fates[row] >= 0 else ""
