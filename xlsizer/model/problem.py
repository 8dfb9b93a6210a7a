"""What is to be sized. Stock is in units of space throughout, with every multiplier applied."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Labels, totals_by
from xlsizer.model.outlook import Outlook
from xlsizer.model.tariff import Tariff
from xlsizer.model.terms import QuoteSet

NORMAL, EXACT, HISTORY, FORECAST = MODELS = ("normal", "exact", "history", "forecast")
#: The models that take their stock from a history, not from items.
FROM_HISTORY = (HISTORY, FORECAST)
DEFAULT_ALPHA0 = 0.5
#: Counts are weighted by time if the longest gap between them is over this many times the shortest.
UNEVEN_GAPS = 1.5
AVERAGE_OVERFLOW, AS_USED = BILLINGS = ("average-overflow", "as-used")


def default_billing(model: str) -> str:
    return AS_USED if model in FROM_HISTORY else AVERAGE_OVERFLOW


class Items(NamedTuple):
    """A list of items whose stock is uniform between `low` (a) and `high` (b), each independent of the others."""

    low: Floats
    high: Floats
    names: Sequence[str] | None = None
    classes: Labels | None = None
    demand: Floats | None = None

    def name(self, index: int) -> str:
        return (self.names[index] if self.names is not None else "") or f"Item {index + 1}"

    def scaled(self, factor: float) -> "Items":
        return self._replace(low=self.low * factor, high=self.high * factor)


class Ledger(NamedTuple):
    """A history's rows: `stock[i]` was held on date number `date[i]`. An item with no row on a date had none."""

    date: Indices
    stock: Floats
    items: Labels | None = None
    classes: Labels | None = None
    zones: Labels | None = None

    def by_date(self, groups: Indices) -> tuple[Indices, Floats]:
        """Return each group's stock on each date for which it has rows, as (group, stock)."""
        span = int(self.date.max()) + 1
        cell_of_row = groups * span + self.date
        if cell_of_row.max() < 4 * len(groups):  # Most groups are there on most dates, so no sorting is needed.
            cells = np.flatnonzero(np.bincount(cell_of_row))
            return cells // span, totals_by(cell_of_row, self.stock)[cells]
        cells, cell_of_row = np.unique(cell_of_row, return_inverse=True)
        return cells // span, totals_by(cell_of_row, self.stock)


class History(NamedTuple):
    """The total stock on each date, in date order."""

    totals: Floats
    #: Days since 1970 if `calendar`, else period numbers.
    times: Floats
    calendar: bool = False
    ledger: Ledger | None = None
    #: The user says that the last count, though far from the others, is a lasting step.
    ends_in_step: bool = False

    def scaled(self, factor: float) -> "History":
        ledger = self.ledger and self.ledger._replace(stock=self.ledger.stock * factor)
        return self._replace(totals=self.totals * factor, ledger=ledger)

    def weights(self) -> Floats | None:
        """Return the share of the time that each count stands for, or None if the counts are evenly spaced.

        A count stands for half of the gap on either side of it. The first and the last count their one gap twice.
        One gap that is far longer than any other is a hole in the record, which no count stands for.
        """
        gaps = np.diff(self.times)
        if len(gaps) < 2:
            return None
        if gaps.max() > UNEVEN_GAPS * (next_longest := np.partition(gaps, -2)[-2]):
            gaps = gaps.clip(max=next_longest)
        if self.calendar and np.median(gaps) == 7:  # Numbered weeks have a short one at the turn of the year.
            is_near_new_year = np.isin(self.months()[1:] % 12, (11, 0))
            gaps = np.where(is_near_new_year, gaps.clip(min=7), gaps)
        if gaps.max() <= UNEVEN_GAPS * gaps.min():
            return None
        spans = np.append(gaps[0], gaps) + np.append(gaps, gaps[-1])
        return np.asarray(spans / spans.sum())

    def months(self) -> Indices:
        """Return each date's month, counted from January 1970."""
        return np.floor(self.times).astype("datetime64[D]").astype("datetime64[M]").astype(np.intp)


class Rack(NamedTuple):
    """One aisle's rack at the recommended capacity, and its crane. Speeds are per second."""

    length: float
    height: float
    horizontal_speed: float
    vertical_speed: float
    handling_time: float = 0.0


class Building(NamedTuple):
    """The owned space. It is counted in positions, and the stock in what they hold."""

    #: There already, and paid for.
    existing: float = 0.0
    #: The share of the positions that can be filled.
    usable: float = 1.0
    #: The floor area of one position.
    area: float | None = None
    area_unit: str = ""

    def held(self, positions: float) -> float:
        """Return the stock that fits. 200 positions at 85% hold 170, not a hair less."""
        return positions if self.usable == 1 else float(f"{positions * self.usable:.14g}")

    def positions(self, stock: float) -> float:
        """Return the least that hold `stock`."""
        if self.usable == 1:
            return stock
        positions = stock / self.usable
        if self.held(rounded := float(f"{positions:.12g}")) == stock:
            return rounded
        while self.held(positions) < stock:
            positions += 1e-14 * abs(positions)
        return positions

    def floor_area(self, positions: float | None) -> float | None:
        return None if self.area is None or positions is None else self.area * positions


@dataclass(frozen=True)
class Problem:
    items: Items | None
    owned: Tariff
    leased: Tariff
    alpha0: float = DEFAULT_ALPHA0
    model: str = NORMAL
    billing: str = AVERAGE_OVERFLOW
    history: History | None = None
    current_capacity: float | None = None
    space_unit: str = "pallets"
    currency: str = ""
    rack: Rack | None = None
    scenarios: Sequence[tuple[str, "Problem"]] = ()
    building: Building = field(default_factory=Building)
    #: What the costs are for: year, quarter, month, week or day. Empty if it is not known.
    period: str = ""
    #: Whether nobody chose `alpha0`.
    alpha0_is_default: bool = False
    #: A yearly rate, in place of the forecast's own.
    growth: float | None = None
    #: Whether there is a planner to ask, if the advice turns out to hang on a blank.
    may_ask: bool = False
    outlook: Outlook | None = None
    #: A plan has quotes, and does not use the tariffs.
    quotes: QuoteSet | None = None
    #: The history of each of the quotes' zones, if they have any.
    zone_histories: Sequence[History] = ()

    @property
    def capacity_unit(self) -> str:
        """Return the unit in which owned space is counted."""
        is_racked = self.building.existing > 0 or self.building.usable < 1 or self.quotes is not None
        return "positions" if is_racked and self.space_unit == "pallets" else self.space_unit


def with_stock_scaled(problem: Problem, factor: float) -> Problem:
    items, history = problem.items, problem.history
    return replace(problem, items=items and items.scaled(factor), history=history and history.scaled(factor))
