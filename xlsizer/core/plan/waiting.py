"""Today's order, chosen knowing that a year will teach something; and the stock that would call for one next year.

A year reveals a lasting shift of the stock, which takes nine equally likely values. Each has a plan of its own from
then on, and all share today's decision.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from xlsizer.core.forecast import Bands
from xlsizer.core.horizon import Offer
from xlsizer.core.numerics import Floats, Mask
from xlsizer.core.offers import offers_next_year
from xlsizer.core.plan.planner import Constraints, Planner, Schedule, Stepping, step_like
from xlsizer.core.plan.search import Search
from xlsizer.core.plan.stock import bands_of, by_year, last_years_mean
from xlsizer.core.problem import FORECAST, Problem
from xlsizer.progress import Progress, no_progress

SCORES = np.array([NormalDist().inv_cdf((value + 0.5) / 9) for value in range(9)])
#: A trigger is looked for between these many standard deviations of the shift, by halving, on this many sizes.
_LOWEST, _HIGHEST, _HALVINGS, _TRIGGER_SIZES = -3.0, 3.0, 7, 150

_Order = TypeVar("_Order")


class Order(NamedTuple):
    """What is ordered or signed today: an extension's size, and offers with the year in which each opens."""

    size: float
    opens: Mapping[Offer, int]

    @property
    def adds_space(self) -> bool:
        return self.size > 0 or any(offer.positions > 0 for offer in self.opens)


class PricedOrder(NamedTuple):
    order: Order
    #: The mean over the futures of the best plan that starts with it, without the offers that are signed already.
    cost: float


class Trigger(NamedTuple):
    """What to order or sign a year from now, if the stock until then averages over `mean_stock`."""

    #: 0 where any likely stock calls for it.
    mean_stock: float
    #: The mean of the last 12 months.
    stock_now: float
    size: float
    offers: list[str]


def lasting_spread(bands: Bands) -> float:
    """Return the standard deviation of the relative shift that a year reveals."""
    spreads = bands.relative_spreads
    return math.sqrt(max(spreads[11] ** 2 - spreads[0] ** 2, 0.0))


def split_by_learning(bands: Bands) -> tuple[Floats, Bands]:
    """Return the nine relative shifts that the first year may reveal, and the bands that are left around each."""
    lasting = lasting_spread(bands)
    after_a_year = np.sqrt((bands.spreads[12:] ** 2 - (lasting * bands.scales[12:]) ** 2).clip(0))
    return lasting * SCORES / SCORES.std(), bands._replace(spreads=np.append(bands.spreads[:12], after_a_year))


def can_learn(problem: Problem) -> bool:
    horizon = problem.horizon
    return bool(horizon and horizon.years > 1 and problem.model == FORECAST and lasting_spread(bands_of(problem, 1)))


def todays_order(planner: Planner, schedule: Schedule) -> Order:
    horizon, offer_states = planner.horizon, planner.offer_states
    opens = {
        offer: schedule.opens[offer]
        for offer, is_today in zip(offer_states.offers, offer_states.is_today, strict=True)
        if offer in schedule.opens and is_today[schedule.opens[offer]]
    }
    return Order(schedule.path[horizon.lead_time] if horizon.lead_time < horizon.years else 0.0, opens)


def constraints_of(planner: Planner, order: Order) -> Constraints:
    """Return the constraints for the plans that start with this order and no other."""
    horizon, offer_states = planner.horizon, planner.offer_states
    offers: dict[str, list[int | None]] = {
        offer.name: [order.opens[offer]] if offer in order.opens else [*np.flatnonzero(~is_today).tolist()]
        for offer, is_today in zip(offer_states.offers, offer_states.is_today, strict=True)
    }
    return Constraints(
        {horizon.lead_time: (order.size, order.size)} if horizon.lead_time < horizon.years else {}, offers
    )


class Futures:
    """The nine futures of a forecast."""

    def __init__(self, problem: Problem, bands: Bands, stepping: Stepping, headroom: float = 0.0) -> None:
        self._shifts, narrowed = split_by_learning(bands)
        stock = by_year(narrowed.levels())
        # This planner prices whole years, so a year has one scale: that of its peak, where the bills are.
        self._scales = bands.scales.reshape(-1, 12).max(axis=1)
        highest = (headroom + self._shifts[-1]) * self._scales.max()
        self.planner = Planner(problem, stepping, stock=stock, headroom=highest)
        self._served_unseen = np.array([year.overall.quantile(problem.alpha0) for year in by_year(bands.levels())])

    def _served(self, year: int, level: float) -> Floats:
        """Return the stock that the service level must cover in that year of each future.

        Space that must be ordered today serves the whole forecast, and later space the future that has come.
        """
        planner = self.planner
        if year <= planner.horizon.lead_time:
            return np.full(len(self._shifts), self._served_unseen[year] + level * self._scales[year])
        most = planner.building.held(planner.most_capacity(year))
        served: Floats = np.minimum(planner.served[year] + (level + self._shifts) * self._scales[year], most)
        return served

    def bills(self, level: float = 0.0, progress: Progress = no_progress) -> list[Floats]:
        """Return each year's bills in every future, with all the stock higher by the relative shift `level`."""
        planner, years, bills = self.planner, self.planner.horizon.years, []
        for year in range(years):
            progress("Weighing an order now against waiting", year / years)
            shifts = level + self._shifts if year else np.array([level])
            bill = planner.bills_of(year, (shifts * self._scales[year]).tolist())
            bill = np.broadcast_to(bill, (len(self._shifts), *bill.shape[1:]))
            if planner.problem.alpha0 < 1:
                bill = planner.allowed(bill, year, Constraints(), self._served(year, level))
            bills.append(bill)
        return bills


class OrderSearch:
    """Finds today's best order of some kind, with its mean cost. The result is None if none serves every future."""

    def __init__(self, planner: Planner, bills: Sequence[Floats], similar: "OrderSearch | None" = None) -> None:
        """`bills` are those of the planner's `Futures`. A `similar` search, of the same offers, saves time."""
        self._sizes, offer_states = planner.added, planner.offer_states
        start = similar._search if similar else None
        self._search: Search = Search(bills, planner.extensions, offer_states, offer_states.costs({}), start)
        self._signings = [offer_states.named(state) for state in self._search.today]

    def best(self, among: Sequence[Order] = ()) -> PricedOrder | None:
        """Return the best of some orders, or by default of all."""
        kind = np.full((len(self._signings), len(self._sizes)), not among)
        for order in among:
            kind[[opens == order.opens for opens in self._signings], abs(self._sizes - order.size).argmin()] = True
        return self._best_of_each([kind])[0]

    def best_with(self, offer: Offer | None, most: float) -> PricedOrder | None:
        """Return the best order that takes an offer, or for None an extension. It builds no more than `most`."""
        rows = [offer is None or offer in opens for opens in self._signings]
        return self._best_of_each([np.outer(rows, (self._sizes <= most) & (self._sizes > (-1 if offer else 0)))])[0]

    def best_like(self, orders: Sequence[Order]) -> list[PricedOrder | None]:
        """For each order, return the best one with the same offers, and with an extension of any size if it has one."""
        kinds = []
        for order in orders:
            names = {offer.name for offer in order.opens}
            rows = [{offer.name for offer in opens} == names for opens in self._signings]
            kinds.append(np.outer(rows, (self._sizes > 0) == (order.size > 0)))
        return self._best_of_each(kinds)

    def _best_of_each(self, kinds: Sequence[Mask]) -> list[PricedOrder | None]:
        return [
            first and PricedOrder(Order(float(self._sizes[first.size]), self._signings[first.row]), first.cost)
            for first in self._search.best_of_each(kinds)
        ]


_SEARCHES: WeakKeyDictionary[Planner, OrderSearch] = WeakKeyDictionary()


def order_search(planner: Planner, progress: Progress = no_progress) -> OrderSearch:
    """Return the search over a planner's futures, which is kept for as long as the planner is."""
    if planner not in _SEARCHES:
        futures = Futures(planner.problem, bands_of(planner.problem, planner.horizon.years), step_like(planner.step))
        _SEARCHES[planner] = OrderSearch(futures.planner, futures.bills(progress=progress))
    return _SEARCHES[planner]


def with_waiting(planner: Planner, progress: Progress = no_progress) -> Schedule | None:
    """Return the best fixed plan that starts with the order that is best over the futures."""
    if (optimum := order_search(planner, progress).best()) is None:
        return None
    return planner.best(
        constraints_of(planner, optimum.order._replace(size=min(optimum.order.size, float(planner.added[-1]))))
    )


def holding_back(planner: Planner, order: Order, progress: Progress = no_progress) -> tuple[Order, float] | None:
    """Return what is left of an order if it pays to hold it, or its extension, back for a year; and what that saves."""
    search = order_search(planner, progress)
    now, held_back = search.best([order]), search.best([Order(0, {}), order._replace(size=0)])
    if now and held_back and now.cost - held_back.cost > 1e-9 * abs(now.cost):
        return held_back.order, now.cost - held_back.cost
    return None


def trigger(planner: Planner, progress: Progress = no_progress) -> Trigger | None:
    """Return the stock that would trigger an order, for a plan that orders nothing today.

    None where no likely stock calls for an order next year.
    """
    problem, months = planner.problem, 12 * planner.horizon.years
    assert problem.history is not None
    bands = bands_of(problem, planner.horizon.years + 1)
    lasting = lasting_spread(bands)
    next_year = bands.after(12)._replace(spreads=bands.scales[12:] * bands.relative_spreads[:months])
    a_year_on = replace(problem, horizon=offers_next_year(planner.horizon))
    futures = Futures(a_year_on, next_year, step_like(planner.step, _TRIGGER_SIZES), _HIGHEST * lasting)

    def order_at(score: float) -> Order | None:
        optimum = OrderSearch(futures.planner, futures.bills(score * lasting)).best()
        return optimum.order if optimum and optimum.order.adds_space else None

    if (threshold := lowest_score(order_at, progress)) is None:
        return None
    score, order = threshold
    stock = max(float((bands.centres + score * lasting * bands.scales)[:12].mean()), 0.0)
    return Trigger(stock, last_years_mean(problem), order.size, [offer.name for offer in order.opens])


def lowest_score(
    order_at: Callable[[float], _Order | None], progress: Progress, halvings: int = _HALVINGS
) -> tuple[float, _Order] | None:
    """Return the lowest shift of the stock, in standard deviations, that calls for an order; and that order.

    The shift is minus infinity if any likely stock calls for it. The result is None if none does.
    """
    low, high = _LOWEST, _HIGHEST
    # Past the site's limit no order meets the service level, so the middle is tried as well.
    if (at_forecast := order_at(0.0)) is not None:
        high, order = 0.0, at_forecast
    elif (at_highest := order_at(high)) is not None:
        low, order = 0.0, at_highest
    else:
        return None
    for done in range(halvings):
        progress("Finding the stock that calls for an order", done / halvings)
        if (middle_order := order_at(middle := (low + high) / 2)) is None:
            low = middle
        else:
            high, order = middle, middle_order
    return (-math.inf, at_forecast or order) if low == _LOWEST else (high, order)
