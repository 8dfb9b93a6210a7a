"""The evidence for and against each column of figures being the stock, from its cells and from its heading."""

import re
from functools import cached_property
from itertools import permutations

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.readers.cells import text_of
from xlsizer.readers.cells.words import mentions_total
from xlsizer.stock_import.detect import figures
from xlsizer.stock_import.detect.builder import SAMPLE, LayoutBuilder
from xlsizer.stock_import.detect.figures import STOCK_LIKE, figure_role
from xlsizer.stock_import.detect.measures import suspects_by_arithmetic
from xlsizer.stock_import.evidence.arithmetic import FEW, running_order, sums_among
from xlsizer.stock_import.layout import DATE, ITEM

_SUM, _CODE = "the sum of others", "a code"
_ORDER = {figures.STOCK: 0, figures.QUANTITY: 2, figures.TOTAL: 3, figures.UNKNOWN: 4, figures.STATUS: 5}


_RECORDS = re.compile(r"(?i)records?|\brows?\b|\blines?\b|entries|transactions|\bskus\b|distinct")
_OF_WHICH = {"which", "thereof", "davon", "dont"}


class ColumnRanking:
    def __init__(self, builder: LayoutBuilder, candidates: list[int]) -> None:
        self._builder = builder
        #: What each candidate's heading says that it is.
        self.roles = {column: figure_role(builder.words(column)) for column in candidates}

    def figures(self, column: int) -> Floats:
        return np.nan_to_num(self._builder.first_values(column))

    @cached_property
    def _times(self) -> Floats:
        records = self._builder.records((next(iter(self.roles)),))
        times = np.zeros(len(self._builder.frame))
        times[records.rows] = records.times
        return times

    @property
    def has_a_row_for_each_item(self) -> bool:
        """Tell whether the table has one row for each item.

        If so, its columns are different figures about an item, and not items themselves.
        """
        return ITEM in self._builder.layout or DATE not in self._builder.layout or not np.ptp(self._times)

    def _block(self, columns: list[int]) -> Floats:
        return np.array([self.figures(column) for column in columns])

    def summaries(self) -> list[int]:
        """Return the columns that are headed as nothing but a total or an average, if there are others."""
        headings = {column: self._builder.words(column) for column in self.roles}
        summaries = [
            column for column, words in headings.items() if words.say("total", "average") and not words.unknown
        ]
        return summaries if len(summaries) < len(headings) else []

    def suspects(self, columns: list[int]) -> dict[int, str]:
        """Say why some of these columns cannot just be added to the others."""
        block = self._block(columns)
        order = np.argsort(self._times[:SAMPLE], kind="stable")
        suspects = {columns[index]: why for index, why in suspects_by_arithmetic(block[:, order]).items()}
        money = self._money() if len(columns) <= FEW else {}
        suspects |= {
            column: why for column, why in money.items() if column in columns and self.roles[column] == figures.UNKNOWN
        }
        may_count_dates = len(columns) > 1 and len(np.unique(self._times[:SAMPLE])) > 3
        for index, column in enumerate(columns):
            if self._is_headed_as_other(column, is_one_of_many=len(columns) > FEW):
                suspects[column] = self.roles[column]
            elif may_count_dates and _counts_dates(block[index][order]):
                suspects[column] = "a count of the dates"

        return suspects | ({columns[total.series]: _SUM for total in sums_among(block)} if len(columns) > 2 else {})

    def parts_of_others(self, columns: list[int]) -> dict[int, str]:
        """Return each column that never exceeds another, and whose heading extends that one or says "of which"."""
        if not 1 < len(columns) <= FEW:
            return {}
        block = self._block(columns)
        headings = [set(re.findall(r"\w+", self._builder.heading(column).casefold())) for column in columns]
        return {
            columns[part]: f"a part of {self._builder.title(columns[whole])}"
            for part, whole in permutations(range(len(columns)), 2)
            if headings[whole]
            and (headings[whole] < headings[part] or (whole < part and headings[part] & _OF_WHICH))
            and (block[part] <= block[whole]).all()
        }

    def _is_headed_as_other(self, column: int, *, is_one_of_many: bool) -> bool:
        """Tell whether a column's heading says that it is something other than stock."""
        role = self.roles[column]
        is_an_items_name = role == figures.OTHER_FIGURE and self._builder.words(column).unknown and is_one_of_many
        is_no_total = role == figures.TOTAL and not mentions_total(self._builder.heading(column))
        return role not in STOCK_LIKE and not is_an_items_name and not is_no_total

    @cached_property
    def against(self) -> dict[int, str]:
        """Return all that speaks against a column.

        What only its cells show does not count against one headed as stock.
        """
        columns = list(self.roles)
        shown = {column: why for column in columns[:200] if (why := self._not_a_quantity(column))} | self._money()
        unworded = {column: why for column, why in shown.items() if self.roles[column] != figures.STOCK}
        return unworded | self.suspects(columns)

    def ranked(self) -> list[int]:
        """Return the candidate columns, with the likeliest first."""
        return sorted(self.roles, key=self._rank)

    def _rank(self, column: int) -> tuple[float, ...]:
        wording, role, why = self._builder.words(column), self.roles[column], self.against.get(column)
        is_plainly_stock = role == figures.STOCK and not wording.unknown
        # A sum of other columns is all the stock.
        is_sum = why in (_SUM, figures.TOTAL) and role in _ORDER and column not in self._money()
        is_suspect = why is not None and not is_sum and not is_plainly_stock
        order = min(_ORDER.get(role, 6), 1 if is_sum else 6)
        has_decimals = self._builder.cells(column).share(lambda cell: re.search(r"[.,]\d\d?$", text_of(cell))) > 0
        is_qualified = wording.say("free") or (role == figures.STOCK and not is_plainly_stock)
        mostly_zero = (self.figures(column) == 0).mean() > 0.7
        counts_records = bool(_RECORDS.search(self._builder.heading(column)))
        return is_suspect or counts_records, not wording.say("pallet"), order, is_qualified, mostly_zero, has_decimals

    def moved_by_another(self) -> int | None:
        """Return the column that changes from row to row by just what another column says, if there is one."""
        columns = {column: self.figures(column) for column in list(self.roles)[:FEW]}
        holder = np.zeros(len(next(iter(columns.values()))), np.intp)
        pairs = permutations(columns, 2)
        return next((level for level, change in pairs if running_order(columns[level], columns[change], holder)), None)

    def looks_like_quantity(self, column: int) -> bool:
        return self.roles[column] == figures.QUANTITY or not (self._not_a_quantity(column) or column in self._money())

    def _not_a_quantity(self, column: int) -> str:
        """Say what a column's cells show it to be, if that is not a quantity."""
        values = self.figures(column)
        if not values.any():
            return "empty"
        if len(values) < 4:
            return ""
        if set(np.unique(values).tolist()) <= {0, 1}:
            return "a yes or no"
        return "" if (values % 1).any() else self._meaning_of_whole_numbers(column, values)

    def _meaning_of_whole_numbers(self, column: int, values: Floats) -> str:
        lowest, highest, steps = values.min(), values.max(), np.diff(values)
        is_many_a_date = self.has_a_row_for_each_item or len(np.unique(self._times[:SAMPLE])) < len(values) / 2
        if is_many_a_date and (steps >= 0).mean() > 0.98 and 0 < steps.mean() < 3:
            return "a row number"
        distinct = np.unique(values)
        if len(values) >= 30 and lowest >= 100 and 1 < len(distinct) <= 8 and (distinct % 10).any():
            return _CODE  # Such as the movement types 101 and 601.
        has_leading_zero = self._builder.cells(column).share(lambda cell: re.match(r"0\d", text_of(cell)))
        is_one_length = lowest >= 10_000 and len(f"{lowest:.0f}") == len(f"{highest:.0f}")
        if has_leading_zero or np.median(values) > 1e8 or (is_one_length and self.has_a_row_for_each_item):
            return _CODE
        return "a year" if lowest >= 1990 and highest <= 2100 else ""

    def _money(self) -> dict[int, str]:
        """Find the columns that hold money.

        A product of two columns is a value, and the factor with cents, or else the larger, is a price.
        """
        reasons: dict[int, str] = {}
        columns = {column: self.figures(column)[:200] for column in list(self.roles)[:FEW]}
        for a, b, value in permutations(columns, 3):
            held = columns[value] != 0
            is_telling = len(np.unique(columns[a][held])) > 1 and len(np.unique(columns[b][held])) > 2
            if is_telling and np.isclose(columns[a] * columns[b], columns[value], rtol=5e-3)[held].mean() > 0.9:
                price = max(
                    a,
                    b,
                    key=lambda c: (self.roles[c] == figures.VALUE, bool((columns[c] % 1).any()), columns[c].mean()),
                )
                reasons |= {value: figures.VALUE, price: "a price"}
        has_whole = any(values.any() and not (values % 1).any() for values in columns.values())
        for column, column_values in columns.items() if has_whole else ():
            in_cents = (
                np.allclose(column_values * 100, np.round(column_values * 100))
                and (np.round(column_values * 100) % 10 != 0).mean() > 0.3
            )
            if in_cents and self.roles[column] == figures.UNKNOWN:
                reasons.setdefault(column, "a price")
        return reasons


def _counts_dates(values: Floats) -> bool:
    """Tell whether the figures only number the dates, or give their year."""
    steps = np.diff(values)
    is_year = values.min() >= 1990 and values.max() <= 2100 and set(steps.tolist()) <= {0, 1}
    return is_year or bool(((steps == 1) | (values[1:] == 1)).all())
