"""The evidence for and against each column of figures being the stock, from its cells and from its heading."""

import re
from functools import cached_property
from itertools import permutations

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.inputs.cells import text_of
from xlsizer.inputs.cells.column import combinations_among
from xlsizer.inputs.cells.words import mentions_total
from xlsizer.inputs.stock.evidence.arithmetic import FEW, PROOF, average_among, sums_among
from xlsizer.inputs.stock.guess import figures
from xlsizer.inputs.stock.guess.draft import SAMPLE, Draft
from xlsizer.inputs.stock.guess.figures import STOCK_LIKE, figure_role
from xlsizer.inputs.stock.guess.measures import doubts_by_arithmetic
from xlsizer.inputs.stock.layout import DATE, ITEM

_SUM, _CODE = "the sum of others", "a code"
_ORDER = {figures.STOCK: 0, figures.QUANTITY: 2, figures.TOTAL: 3, figures.UNKNOWN: 4, figures.STATUS: 5}


class Weighing:
    def __init__(self, draft: Draft, candidates: list[int]) -> None:
        self._draft = draft
        #: What each candidate's heading says that it is.
        self.roles = {column: figure_role(draft.words(column)) for column in candidates}

    def figures(self, column: int) -> Floats:
        return np.nan_to_num(self._draft.first_values(column))

    @cached_property
    def _times(self) -> Floats:
        records = self._draft.records((next(iter(self.roles)),))
        times = np.zeros(len(self._draft.frame))
        times[records.rows] = records.times
        return times

    @property
    def has_a_row_for_each_item(self) -> bool:
        """If so, its columns are different figures about an item, and not items themselves."""
        return ITEM in self._draft.layout or DATE not in self._draft.layout or not np.ptp(self._times)

    def _block(self, columns: list[int]) -> Floats:
        return np.array([self.figures(column) for column in columns])

    def summaries(self) -> list[int]:
        """The columns that are headed as, or shown to be, the total or the average of the others."""
        draft, columns = self._draft, list(self.roles)
        block = self._block(columns)
        worded = [
            at for at, c in enumerate(columns) if mentions_total(draft.heading(c)) or self.roles[c] == figures.AVERAGE
        ]
        plain = [at for at in range(len(columns)) if at not in worded]
        found = set()
        for at in worded if plain else ():
            said = draft.words(columns[at])
            if (said.say("total", "average") and not said.unknown) or (
                said.say("average") and average_among(block, plain, at)
            ):
                found.add(at)
        if draft.layout.answer("Subtotals") != "count":
            rest = [at for at in range(len(columns)) if at not in found]
            found |= {
                rest[one.series]
                for one in sums_among(block[rest])
                if one.evidence > PROOF or rest[one.series] in worded
            }
        return [columns[at] for at in sorted(found)]

    def doubts(self, columns: list[int]) -> dict[int, str]:
        """Why some of these cannot just be added to the others."""
        block = self._block(columns)
        order = np.argsort(self._times[:SAMPLE], kind="stable")
        doubts = {columns[at]: why for at, why in doubts_by_arithmetic(block[:, order]).items()}
        money = self._money() if len(columns) <= FEW else {}
        doubts |= {c: why for c, why in money.items() if c in columns and self.roles[c] == figures.UNKNOWN}
        has_dates = len(np.unique(self._times[:SAMPLE])) > 3
        for at, column in enumerate(columns):
            role = self.roles[column]
            is_an_items_name = role == figures.OTHER_FIGURE and self._draft.words(column).unknown and len(columns) > FEW
            is_no_total = role == figures.TOTAL and not mentions_total(self._draft.heading(column))
            if role not in STOCK_LIKE and not is_an_items_name and not is_no_total:
                doubts[column] = role
            elif len(columns) > 1 and has_dates and _counts_dates(block[at][order]):
                doubts[column] = "a count of the dates"
        return doubts | ({columns[one.series]: _SUM for one in sums_among(block)} if len(columns) > 2 else {})

    @cached_property
    def against(self) -> dict[int, str]:
        """All that speaks against a column. What only its cells show does not count against one headed as stock."""
        columns = list(self.roles)
        shown = {column: why for column in columns[:200] if (why := self._not_a_quantity(column))} | self._money()
        unworded = {column: why for column, why in shown.items() if self.roles[column] != figures.STOCK}
        return unworded | self.doubts(columns)

    def ranked(self) -> list[int]:
        """The likeliest first."""
        return sorted(self.roles, key=self._rank)

    def _rank(self, column: int) -> tuple[float, ...]:
        said, role, why = self._draft.words(column), self.roles[column], self.against.get(column)
        is_plainly_stock = role == figures.STOCK and not said.unknown
        # A sum of other columns is all the stock.
        is_sum = why in (_SUM, figures.TOTAL) and role in _ORDER and column not in self._money()
        is_doubted = why is not None and not is_sum and not is_plainly_stock
        order = min(_ORDER.get(role, 6), 1 if is_sum else 6)
        has_decimals = self._draft.cells(column).share(lambda cell: re.search(r"[.,]\d\d?$", text_of(cell))) > 0
        is_qualified = said.say("free") or (role == figures.STOCK and not is_plainly_stock)
        mostly_zero = (self.figures(column) == 0).mean() > 0.7
        return is_doubted, not said.say("pallet"), order, is_qualified, mostly_zero, has_decimals

    def codes(self) -> list[int]:
        """The columns that name things by number."""
        unknown = [column for column, role in self.roles.items() if role == figures.UNKNOWN][:FEW]
        return [column for column in unknown if self._not_a_quantity(column) == _CODE]

    def _not_a_quantity(self, column: int) -> str:
        own, layout = self.figures(column), self._draft.layout
        distinct, is_whole = np.unique(own), not (own % 1).any()
        if not own.any():
            return "empty"
        if len(own) < 4:
            return ""
        if set(distinct.tolist()) <= {0, 1}:
            return "a yes or no"
        if is_whole and DATE not in layout and (np.diff(own) > 0).all() and np.median(np.diff(own)) < 3:
            return "a row number"
        has_leading_zero = self._draft.cells(column).share(
            lambda cell: text_of(cell)[:1] == "0" and text_of(cell)[1:2].isdigit()
        )
        is_one_length = distinct[0] >= 10_000 and len(f"{distinct[0]:.0f}") == len(f"{distinct[-1]:.0f}")
        if is_whole and (has_leading_zero or np.median(own) > 1e8 or (is_one_length and self.has_a_row_for_each_item)):
            return _CODE
        if is_whole and distinct[0] >= 1990 and distinct[-1] <= 2100:
            return "a year"
        return "the same on every date" if self._is_fixed_for_each_item(column) else ""

    def _is_fixed_for_each_item(self, column: int) -> bool:
        draft = self._draft
        if ITEM not in draft.layout or draft.layout.column(ITEM) < 0 or len(np.unique(self._times)) < 3:
            return False
        items = draft.frame.labels(draft.layout.column(ITEM))
        pairs = combinations_among(len(draft.frame), items.codes, draft.cells(column).codes)
        return pairs == len(items.names) and 2 * pairs < len(draft.frame)

    def _money(self) -> dict[int, str]:
        """A product of two columns is a value, and the factor with cents, or else the larger, is a price."""
        found: dict[int, str] = {}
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
                found |= {value: figures.VALUE, price: "a price"}
        has_whole = any(own.any() and not (own % 1).any() for own in columns.values())
        for column, own in columns.items() if has_whole else ():
            in_cents = np.allclose(own * 100, np.round(own * 100)) and (np.round(own * 100) % 10 != 0).mean() > 0.3
            if in_cents and self.roles[column] == figures.UNKNOWN:
                found.setdefault(column, "a price")
        return found


def _counts_dates(own: Floats) -> bool:
    """Whether the figures only number the dates, or give their year."""
    steps = np.diff(own)
    is_year = own.min() >= 1990 and own.max() <= 2100 and set(steps.tolist()) <= {0, 1}
    return is_year or bool(((steps == 1) | (own[1:] == 1)).all())
