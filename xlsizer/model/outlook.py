"""What the planner knows of the stock to come, as a factor and a change for each month of a plan."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats
from xlsizer.issues import Issue, warning
from xlsizer.issues.messages import Message


class Expected(NamedTuple):
    """One row of an outlook, which is for a year or for a month."""

    #: Its first month, counted from the plan's first; and how many it covers, 12 or 1.
    start: int
    months: int
    #: The mean stock; the mean over that of the year before, less 1; and the stock that is gained from then on.
    stock: float | None = None
    growth: float | None = None
    change: float | None = None
    #: The share by which the stock changes from then on.
    change_share: float | None = None
    zone: str = ""


class Outlook(NamedTuple):
    rows: Sequence[Expected]
    #: Whether there is no other stock.
    is_alone: bool = False
    #: A yearly rate by which the stock is tilted, to see how firm a plan is.
    tilt: float = 0.0

    @property
    def has_figures(self) -> bool:
        """Tell whether it overrules the mean of any period."""
        return any(row.stock is not None or row.growth is not None for row in self.rows)

    def scaled(self, factor: float) -> "Outlook":
        rows = [
            r._replace(stock=r.stock and r.stock * factor, change=r.change and r.change * factor) for r in self.rows
        ]
        return self._replace(rows=rows)

    def of_zone(self, zone: str, share: float) -> "Outlook":
        """Return the rows for one zone, with its share of the rows that name no zone."""
        shared = self.scaled(share).rows
        rows = [
            row if row.zone else part for row, part in zip(self.rows, shared, strict=True) if row.zone in ("", zone)
        ]
        return self._replace(rows=rows)

    def adjustment(self, means: Floats, year_before: float) -> tuple[Floats, Floats]:
        """Return, for each month of whole years, the factor for its levels and the amount then added to them.

        `means` are the months' as the occupancy model gives them, and `year_before` that of the stock's last year.
        """
        factors, lifts = self._to_figures(means, year_before)
        for row in self.rows:
            if row.change_share and row.start >= 0:
                factors[row.start :] *= 1 + row.change_share
                lifts[row.start :] *= 1 + row.change_share
        for row in self.rows:
            if row.change and row.start >= 0:
                lifts[row.start :] += row.change
        return factors * (1 + self.tilt) ** (np.arange(1, len(means) + 1) / 12), lifts

    def _to_figures(self, means: Floats, year_before: float) -> tuple[Floats, Floats]:
        """Return the factors and the lifts that bring the mean stock to the outlook's Stock and Growth."""
        factors, lifts = np.ones(len(means)), np.zeros(len(means))
        by_month, by_year = self._stock(1, len(means)), self._stock(12, len(means))
        growths = {row.start: row.growth for row in self.rows if row.growth is not None}

        def bring(period: slice, wanted: float) -> None:
            """Bring the mean stock of these months to the target.

            No factor can raise a stock of 0, so that is lifted instead.
            """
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
        return factors, lifts

    def _stock(self, period: int, months: int) -> Floats:
        """Return the outlook's stock by starting month: its figure, a straight line between two figures, or NaN."""
        figures = sorted((row.start, row.stock) for row in self.rows if row.months == period and row.stock is not None)
        if not figures:
            return np.full(months, np.nan)
        starts, stock = np.array(figures).T
        return np.asarray(np.interp(np.arange(months), starts, stock, left=np.nan, right=np.nan))


def outlook_errors(rows: Sequence[Expected]) -> list[tuple[int, str, Message]]:
    """Find rows that cannot all hold, and return each one's index, column and correction."""
    errors: list[tuple[int, str, Message]] = []
    covered: set[tuple[str, int]] = set()
    for index, row in enumerate(rows):
        column = "Stock" if row.growth is None else "Growth"
        if row.stock is not None and row.growth is not None:
            errors.append((index, column, Message("outlook-stock-and-growth")))
        elif row.growth is not None and row.months == 1:
            errors.append((index, column, Message("outlook-growth-for-month")))
        elif row.stock is not None or row.growth is not None:
            months = [(row.zone, month) for month in range(row.start, row.start + row.months)]
            if not covered.isdisjoint(months):
                errors.append((index, column, Message("outlook-period-repeated")))
            covered.update(months)
    return errors


def outlook_warnings(outlook: Outlook, years: int) -> Iterator[Issue]:
    """Note an outlook that has no history beside it, or rows that lie outside the plan."""
    if outlook.is_alone:
        yield warning(Message("outlook-alone"))
    if any(row.start < 0 and row.stock is None for row in outlook.rows):
        yield warning(Message("outlook-before-plan"))
    if not any(0 <= row.start < 12 * years for row in outlook.rows):
        yield warning(Message("outlook-outside-plan"))


def outlook_doubts(outlook: Outlook, last_year: float) -> Iterator[tuple[Message, str]]:
    """Give each question about an outlook, with its subject. `last_year` is the history's last yearly mean."""
    if _has_dates_a_year_apart(outlook):
        yield Message("outlook-dates-far-apart"), "Outlook: each Date is one month"
    stock = _early_stock(outlook)
    if stock and not outlook.is_alone and not 1 / 3 < last_year / stock < 3:
        yield Message("outlook-unlike-stock", stock=stock, last_year=last_year), f"Outlook: starts at {stock:.0f}"


def _has_dates_a_year_apart(outlook: Outlook) -> bool:
    months = sorted(row.start for row in outlook.rows if row.months == 1 and row.stock is not None)
    return any(later - earlier >= 12 for earlier, later in pairwise(months))


def _early_stock(outlook: Outlook) -> float | None:
    """Return the first stock figure within the plan's first two years, if there is one."""
    rows = sorted(outlook.rows, key=lambda row: row.start)
    return next((row.stock for row in rows if row.stock and 0 <= row.start < 24), None)
