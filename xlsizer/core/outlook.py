"""What the planner knows of the stock to come, as a factor and a change for each month of a plan."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats


class Expected(NamedTuple):
    """One row of an outlook, which is for a year or for a month."""

    #: Its first month, counted from the plan's first; and how many it covers, 12 or 1.
    start: int
    months: int
    #: The mean stock; the mean over that of the year before, less 1; and the stock that is gained from then on.
    stock: float | None = None
    growth: float | None = None
    change: float | None = None


class Outlook(NamedTuple):
    rows: Sequence[Expected]
    #: Whether there is no other stock.
    is_alone: bool = False
    #: A yearly rate by which the stock is tilted, to see how firm a plan is.
    tilt: float = 0.0

    @property
    def has_figures(self) -> bool:
        """Whether it overrules the mean of any period."""
        return any(row.stock is not None or row.growth is not None for row in self.rows)

    def scaled(self, factor: float) -> "Outlook":
        rows = [
            r._replace(stock=r.stock and r.stock * factor, change=r.change and r.change * factor) for r in self.rows
        ]
        return self._replace(rows=rows)

    def adjustment(self, means: Floats, year_before: float) -> tuple[Floats, Floats]:
        """For each month of whole years: what its levels are multiplied by, and what is then added to them.

        `means` are the months' as the occupancy model gives them, and `year_before` that of the stock's last year.
        """
        factors, lifts = np.ones(len(means)), np.zeros(len(means))
        by_month, by_year = self._stock(1, len(means)), self._stock(12, len(means))
        growths = {row.start: row.growth for row in self.rows if row.growth is not None}

        def bring(period: slice, wanted: float) -> None:
            """No factor can raise a stock of 0, so that is lifted instead."""
            mean = float(means[period].mean())
            factors[period], lifts[period] = (wanted / mean, 0.0) if mean > 0 else (1.0, wanted)

        for start in range(0, len(means), 12):
            year = slice(start, start + 12)
            if start:
                factors[year], lifts[year] = factors[start - 12 : start], lifts[start - 12 : start]
            if start in growths:
                bring(year, year_before * (1 + growths[start]))
            elif not np.isnan(by_year[start]):
                bring(year, by_year[start])
            for month in range(start, start + 12):
                if not np.isnan(by_month[month]):
                    bring(slice(month, month + 1), by_month[month])
            year_before = float((means[year] * factors[year] + lifts[year]).mean())
        for row in self.rows:
            if row.change and row.start >= 0:
                lifts[row.start :] += row.change
        return factors * (1 + self.tilt) ** (np.arange(1, len(means) + 1) / 12), lifts

    def _stock(self, period: int, months: int) -> Floats:
        """By the month in which such a period starts: its figure, or a straight line between two; else NaN."""
        figures = sorted((row.start, row.stock) for row in self.rows if row.months == period and row.stock is not None)
        if not figures:
            return np.full(months, np.nan)
        starts, stock = np.array(figures).T
        return np.asarray(np.interp(np.arange(months), starts, stock, left=np.nan, right=np.nan))


def misfits(rows: Sequence[Expected]) -> list[tuple[int, str, str]]:
    """Where rows cannot all hold: the row's index, the column, and the mend."""
    found: list[tuple[int, str, str]] = []
    covered: set[int] = set()
    for index, row in enumerate(rows):
        column = "Stock" if row.growth is None else "Growth"
        if row.stock is not None and row.growth is not None:
            found.append((index, column, "there is both a Stock and a Growth. Clear one of them."))
        elif row.growth is not None and row.months == 1:
            found.append((index, column, "Growth is for a whole year. Give it beside a Year, not a Date."))
        elif row.stock is not None or row.growth is not None:
            months = range(row.start, row.start + row.months)
            if not covered.isdisjoint(months):
                found.append((index, column, "an earlier row gives a figure for this time too. Keep one of them."))
            covered.update(months)
    return found


def doubts(outlook: Outlook, years: int, year_before: float) -> list[str]:
    """`year_before` is the mean of the stock's last year."""
    found = []
    if outlook.is_alone:
        found.append(
            "The outlook is all the stock there is, so it has no spread: each month is taken to be exactly at its "
            "figure. Real stock swings about that, and needs more space. Add a stock history."
        )
    if any(row.start < 0 and row.stock is None for row in outlook.rows):
        found.append(
            "The outlook has a Growth or a Change from before the plan starts. It is left out, as the history shows it."
        )
    if not any(0 <= row.start < 12 * years for row in outlook.rows):
        found.append("No row of the outlook falls within the plan's years. Check its years against the plan's.")
    months = sorted(row.start for row in outlook.rows if row.months == 1 and row.stock is not None)
    if any(later - earlier >= 12 for earlier, later in pairwise(months)):
        found.append(
            "The outlook has Dates that are a year or more apart. Each is one month's mean, and the straight line "
            "between them has no season. For a year's mean, give a Year."
        )
    first = min((row for row in outlook.rows if row.stock and row.start >= 0), default=None, key=lambda row: row.start)
    if (
        first
        and first.stock
        and first.start < 24
        and not outlook.is_alone
        and not 1 / 3 < year_before / first.stock < 3
    ):
        found.append(
            f"The outlook starts at {first.stock:,.0f}, and the stock's last year averaged {year_before:,.0f}. "
            "Check that both are counted in the same unit."
        )
    return found
