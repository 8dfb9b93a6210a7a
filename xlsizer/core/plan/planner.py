"""A plan's sizes and yearly bills, from which the best plan, and the cost of any other, can be had."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import count, pairwise
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from xlsizer.core.horizon import Horizon, Offer
from xlsizer.core.numerics import Floats
from xlsizer.core.offers import opening_window
from xlsizer.core.plan.leasing import Lease, Leasing
from xlsizer.core.plan.offer_states import OfferStates, Openings
from xlsizer.core.plan.path import Extensions
from xlsizer.core.plan.search import Search
from xlsizer.core.plan.stock import YearStock, stock_by_year
from xlsizer.core.problem import Problem
from xlsizer.core.tariff import Tariff
from xlsizer.errors import InputError
from xlsizer.limits import MAX_PLAN_CELLS, MAX_PLAN_CORNERS, MAX_SIZES
from xlsizer.messages import Message
from xlsizer.progress import Progress, no_progress

USUAL_SIZES, USUAL_SIZES_WITH_OFFERS = 20_000, 500
#: Gives the step between sizes, from the most that could be worth adding and the most sizes that there may be.
Stepping = Callable[[float, int], float]


class Schedule(NamedTuple):
    """One way through the years, which count from 0 here."""

    #: What extensions have added by each year.
    path: Sequence[float]
    #: The year in which each offer that is taken opens, signed ones among them.
    opens: Mapping[Offer, int]


class Commitment(NamedTuple):
    """An extension or an offer, with the year in which it opens. An extension is an offer with no name."""

    offer: Offer
    opens: int


class Constraints(NamedTuple):
    """What a plan is held to."""

    #: The least and the most that has been added by some years.
    sizes: Mapping[int, tuple[float, float]] = MappingProxyType({})
    offers: Openings = MappingProxyType({})
    #: The first year in which the service level holds, if that is past the lead time.
    serves_from: int = 0


def round_step(span: float, most: int = USUAL_SIZES) -> float:
    """Return the least of 1, 2, 5, 10, 20 and so on that gives at most `most` sizes."""
    steps = (factor * 10.0**power for power in count() for factor in (1, 2, 5))
    return next(step for step in steps if span / step <= most)


def stated_step(horizon: Horizon) -> Stepping:
    def stepping(span: float, most: int) -> float:
        if horizon.build_step and span / horizon.build_step > most:
            raise InputError(
                Message(
                    "too-many-sizes",
                    step=horizon.build_step,
                    sizes=span / horizon.build_step,
                    limit=most,
                    qualifier=" with these offers" if most < MAX_SIZES else "",
                    suggestion=round_step(span, most),
                )
            )
        return horizon.build_step or round_step(
            span, min(USUAL_SIZES_WITH_OFFERS if horizon.offers else USUAL_SIZES, most)
        )

    return stepping


def step_like(step: float, sizes: int = MAX_SIZES) -> Stepping:
    """Return the same step, or the least multiple of it that is not too fine and gives at most this many sizes."""
    return lambda span, most: step * round_step(span / step, min(most, sizes))


def _worth_overshooting(extension: Tariff, needed: float) -> float:
    """Return the highest break above which an extension costs less than some smaller one that may be needed."""
    dearest, highest = 0.0, 0.0
    for tier in extension.tiers:
        if extension.cost_from(tier) < dearest * (1 - 1e-12):
            highest = tier.start
        if tier.start < needed:
            dearest = max(dearest, extension.cost(min(tier.end, needed)))
    return highest


def _extension_prices(horizon: Horizon) -> list[Tariff | None]:
    """Return the price of raising the size in each year. Within the lead time, only today's order can do that."""
    opens = [horizon.lead_time, *(year if year > horizon.lead_time else None for year in range(1, horizon.years))]
    return [None if year is None or year >= horizon.years else horizon.extension_prices(year) for year in opens]


class Planner:
    """Prices any yearly schedule for one problem, and finds the cheapest."""

    def __init__(
        self,
        problem: Problem,
        stepping: Stepping | None = None,
        progress: Progress = no_progress,
        *,
        reach: float = 0.0,
        stock: Sequence[YearStock] | None = None,
        headroom: float = 0.0,
    ) -> None:
        """The sizes run at least as far as `reach`, and leave room for `headroom` more stock.

        `stock` replaces the problem's own.
        """
        assert problem.horizon is not None
        self.problem, self.horizon, self.building, self._progress = problem, problem.horizon, problem.building, progress
        horizon, years = self.horizon, self.horizon.years
        self.stock = stock or stock_by_year(problem, years)
        _check_corner_limit(self.stock[0], horizon)
        self.discounts, self.rents = horizon.money.discounts(years), horizon.money.rents(years)
        #: The stock that the service level needs room for in each year.
        self.served = np.array([year.overall.quantile(problem.alpha0) for year in self.stock])
        self.offer_states = OfferStates(horizon)
        self.signed = {
            offer: offer.earliest or 0 for offer in horizon.offers if offer.is_signed and opening_window(offer, years)
        }
        self.leasing = [Leasing(year, horizon) for year in self.stock]
        self._bills: list[Floats] = []

        prices = _extension_prices(horizon)
        span = min(max(self._largest_useful_size(filter(None, prices), headroom), reach), horizon.outlay.limit)
        max_sizes = min(MAX_SIZES, MAX_PLAN_CELLS // (len(self.offer_states.sets) * years))
        self.step = (stepping or stated_step(horizon))(span, max_sizes)
        added = np.round(self.step * np.arange(math.floor(span / self.step) + 2), 9)
        self.added: Floats = added[added <= horizon.outlay.limit]
        self.extensions = Extensions(self.added, prices)

    def with_price(self, name: str, factor: float) -> "Planner":
        """Return a planner with one price scaled, as in `Horizon.with_price`. It shares this one's sizes and bills."""
        other = copy(self)
        other.horizon = self.horizon.with_price(name, factor)
        other.problem = replace(self.problem, horizon=other.horizon)
        other.offer_states = OfferStates(other.horizon)
        other.extensions = Extensions(self.added, _extension_prices(other.horizon))
        return other

    def _largest_useful_size(self, prices: Iterable[Tariff], headroom: float) -> float:
        """Return the most that could be worth adding: enough for the peak, or to reach a cheaper tier beyond it."""
        peak = self.building.positions(max(year.overall.peak for year in self.stock) + headroom)
        given_up = sum(min(offer.positions, 0) for offer in self.horizon.offers)
        to_peak = max(peak - self.building.existing - given_up, 0.0)
        return to_peak + max((_worth_overshooting(tariff, to_peak) for tariff in prices), default=0.0)

    def _sizes(self, year: int) -> Floats:
        return self.added if year >= self.horizon.lead_time else self.added[:1]

    def _offered(self, opens: Mapping[Offer, int], year: int) -> tuple[float, float]:
        """Return the positions that these offers add in that year: on the site, and in all."""
        open_offers = [offer for offer, first in opens.items() if first <= year < first + (offer.term or math.inf)]
        return sum(o.positions for o in open_offers if not o.is_off_site), sum(offer.positions for offer in open_offers)

    def _capacities(self, year: int) -> tuple[Floats, Floats]:
        """Return the capacity on the site and in all, by set of offers and by size."""
        on_site, in_all = (
            self.building.existing + part + self._sizes(year) for part in self._offered(self.signed, year)
        )
        positions = np.array([offer.positions for offer in self.offer_states.offers])
        is_on_site = np.array([not offer.is_off_site for offer in self.offer_states.offers], bool)
        sets = self.offer_states.sets
        return on_site + (sets @ (positions * is_on_site))[:, None], in_all + (sets @ positions)[:, None]

    def bills_of(self, year: int, shifts: Sequence[float] = (0.0,)) -> Floats:
        """Return the present cost of the year's leasing, by future, set of offers and size.

        Each future has the stock higher by one of the `shifts`.
        """
        on_site, in_all = self._capacities(year)
        is_possible = self.offer_states.possible_sets(year)[:, None] & (np.minimum(on_site, in_all) > -1e-9)
        held_on_site, held = (self.building.usable * part[is_possible] for part in (on_site, in_all))
        distinct, position = np.unique(held, return_inverse=True)
        leasing, bills = self.leasing[year], np.full((len(shifts), *in_all.shape), np.inf)
        leased = leasing.costs(distinct - np.array(shifts)[:, None])
        for bill, costs, shift in zip(bills, leased, shifts, strict=True):
            bill[is_possible] = costs[position] + leasing.shuttling(held_on_site - shift, held - shift)
        bills *= (self.discounts * self.rents)[year]
        return np.broadcast_to(bills, (*bills.shape[:2], len(self.added)))

    def bills(self) -> list[Floats]:
        """Return each year's bills on today's forecast, which are priced when they are first needed."""
        for year in range(len(self._bills), self.horizon.years):
            self._progress(f"Pricing year {year + 1} of {self.horizon.years}", year / self.horizon.years)
            self._bills.append(self.bills_of(year))
        return self._bills

    def _serves(self, capacity: Floats | float, stock: float) -> np.ndarray:
        needed = self.building.positions(stock)
        return np.asarray(capacity) >= needed - 1e-12 * (2 * self.building.existing + abs(needed))

    def most_capacity(self, year: int) -> float:
        return float(self._capacities(year)[1][self.offer_states.possible_sets(year)].max())

    def allowed(self, bills: Floats, year: int, constraints: Constraints, served: Floats) -> Floats:
        """Return a year's bills with infinity for what the constraints and the service level bar.

        `served` has the stock that the service level needs room for, in each future.
        """
        if year in constraints.sizes:
            (least, most), sizes = constraints.sizes[year], self._sizes(year)
            bills = np.where((least <= sizes) & (sizes <= most), bills, np.inf)
        if self.problem.alpha0 < 1 and year >= max(self.horizon.lead_time, constraints.serves_from):
            capacities = self._capacities(year)[1]
            bills = np.where([self._serves(capacities, stock) for stock in served], bills, np.inf)
        return bills

    def best(self, constraints: Constraints | None = None) -> Schedule | None:
        """Return the cheapest schedule on today's forecast, or None if there is none within the constraints."""
        constraints, offer_states = constraints or Constraints(), self.offer_states
        bills = [self.allowed(bill, year, constraints, self.served[[year]]) for year, bill in enumerate(self.bills())]
        search = Search(bills, self.extensions, offer_states, offer_states.costs(constraints.offers))
        if (first := search.best()) is None:
            return None
        opens = search.openings(first)
        bills_by_size = [bill[0, offer_states.open_in(opens, year)] for year, bill in enumerate(bills)]
        path = self.added[self.extensions.cheapest_path(bills_by_size)]
        path[: self.horizon.lead_time] = 0.0
        return Schedule(path.tolist(), self.signed | offer_states.named(opens))

    def doing_nothing(self) -> Schedule:
        return Schedule([0.0] * self.horizon.years, self.signed)

    def capacity(self, schedule: Schedule, year: int) -> float:
        return round(self.building.existing + schedule.path[year] + self._offered(schedule.opens, year)[1], 9)

    def held(self, schedule: Schedule, year: int) -> tuple[float, float]:
        """Return the stock that fits on the site, and in all."""
        on_site = self.building.existing + schedule.path[year] + self._offered(schedule.opens, year)[0]
        return self.building.held(round(on_site, 9)), self.building.held(self.capacity(schedule, year))

    def misses(self, schedule: Schedule) -> list[int]:
        """Return the years past the lead time in which this schedule misses the service level."""
        years = range(self.horizon.lead_time, self.horizon.years)
        return [year for year in years if not self._serves(self.capacity(schedule, year), self.served[year])]

    def pieces(self, schedule: Schedule) -> list[Commitment]:
        """Return a schedule's extensions and offers, in the order in which they open."""
        sizes = enumerate(openings(schedule.path).tolist())
        built = [Commitment(self.horizon.extension(size), year) for year, size in sizes if size]
        taken = [Commitment(offer, opens) for offer, opens in schedule.opens.items()]
        return sorted([*built, *taken], key=lambda piece: piece.opens)

    def chosen(self, schedule: Schedule) -> list[Commitment]:
        """Return a schedule's extensions and the offers that it takes, without those that are signed already."""
        return [piece for piece in self.pieces(schedule) if not piece.offer.is_signed]

    def charges(self, schedule: Schedule) -> Floats:
        """Return each year's equivalent annual cost of the extensions and the offers."""
        money, years = self.horizon.money, self.horizon.years
        return sum((money.charges(offer, opens, years) for offer, opens in self.pieces(schedule)), np.zeros(years))

    def lease(self, schedule: Schedule, year: int) -> Lease:
        """Return the year's lease. Its cost is the year's whole bill, at that year's prices and after tax."""
        on_site, held = self.held(schedule, year)
        lease, shuttling = (
            self.leasing[year].best(held),
            self.leasing[year].shuttling(np.array([on_site]), np.array([held])),
        )
        return lease._replace(cost=float(self.rents[year] * (lease.cost + shuttling[0])))

    def present_cost(self, schedule: Schedule) -> float:
        leased = [self.lease(schedule, year).cost for year in range(self.horizon.years)]
        return float(self.discounts @ (self.charges(schedule) + leased))


def openings(path: Sequence[float]) -> Floats:
    """Return what opens in each year."""
    return np.round([later - earlier for earlier, later in pairwise([0.0, *path])], 9)


def _check_corner_limit(stock: YearStock, horizon: Horizon) -> None:
    levels = sum({id(month): len(month.stock) for month in stock.months}.values())
    tiers = max(len(tariff.tiers) for tariff in horizon.spot)
    if levels * tiers > MAX_PLAN_CORNERS:
        raise InputError(Message("too-many-plan-corners", levels=levels, tiers=tiers, limit=MAX_PLAN_CORNERS))
