"""A year's leasing at any capacity: the best contract, with spot space on top.

A contract for R lifts the stock that needs no spot space from H, which is what the building holds, to T = H + R.
Spot costs are straight in T between corners, so the best T is the cheapest corner above H: a suffix minimum.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlsizer.core.horizon import Contract, Horizon
from xlsizer.core.numerics import NUDGE, TIE, Floats, decimals_for
from xlsizer.core.plan.stock import Levels, YearStock
from xlsizer.core.tariff import Tariff, Tier

#: (start, jump, slope) of each step and ramp.
_Steps = Iterable[tuple[float, float, float]]
_EACH_UNIT = Tariff([Tier(0.0, np.inf, 0.0, 1.0)])
#: Each amount of stock needs a row of working for every month, so a long list is priced in parts.
_AMOUNTS_AT_ONCE = 20_000


class Lease(NamedTuple):
    """What is leased in one year."""

    cost: float
    contract: Contract | None = None
    reserved: float = 0.0
    #: The contract's months, counted from the year's first as 0.
    months: tuple[int, ...] = ()

    def reserved_in(self, month: int) -> float:
        return self.reserved if month in self.months else 0.0


class _Terms(NamedTuple):
    """The runs of months for which a contract can be had. They may go round the year's end."""

    contract: Contract
    #: Each run's first month, and a row with a 1 for each of its months.
    firsts: list[int]
    runs: Floats
    #: By run and corner: what the term costs if the contract covers all the stock up to there; and the least of that
    #: from there on.
    costs: Floats
    cheapest_from: Floats


class _Expected:
    """The mean over a month's levels of a cost of their overflow, as a function of the stock that is covered."""

    def __init__(self, levels: Levels, steps: _Steps, decimals: int) -> None:
        starts, jumps, slopes = np.array(list(steps)).T[:, :, None]
        corners = np.round(levels.stock - starts, decimals).ravel()
        order = np.argsort(corners)
        self.corners = corners[order]
        self._slopes = _sums_from((slopes * levels.chances).ravel()[order])
        # Summed from the top down, gap by gap, so that no large terms cancel.
        rises = (jumps * levels.chances).ravel()[order]
        rises[:-1] += self._slopes[1:-1] * np.diff(self.corners)
        self._just_below = _sums_from(rises)
        self._ends = np.append(self.corners, 0.0)

    def at(self, covered: Floats) -> Floats:
        above = np.searchsorted(self.corners, covered, side="right")
        costs: Floats = self._just_below[above] + self._slopes[above] * (self._ends[above] - covered)
        return costs


def _sums_from(values: Floats) -> Floats:
    return np.append(values[::-1].cumsum()[::-1], 0.0)


class Leasing:
    """The leased space of one plan year. Costs are at today's prices, before tax."""

    def __init__(self, stock: YearStock, horizon: Horizon) -> None:
        self._stock, self._horizon = stock, horizon
        self._peak = max(abs(stock.overall.peak), 1e-9)
        self._decimals = decimals_for(self._peak)
        self._tariffs = horizon.in_month_order(horizon.spot)
        self._spot = self._by_month(self._tariffs)
        self._best: dict[float, Lease] = {}

    def _by_month(self, tariffs: Sequence[Tariff]) -> list[_Expected]:
        """Return each month's cost model. Months with the same levels and the same tariff share one."""
        distinct: dict[tuple[int, int], _Expected] = {}
        for levels, tariff in zip(self._stock.months, tariffs, strict=True):
            if (id(levels), id(tariff)) not in distinct:
                steps = [(step.start, step.jump, step.unit) for step in tariff.steps()]
                distinct[id(levels), id(tariff)] = _Expected(levels, steps, self._decimals)
        return [distinct[id(levels), id(tariff)] for levels, tariff in zip(self._stock.months, tariffs, strict=True)]

    @cached_property
    def _overflow(self) -> list[_Expected]:
        return self._by_month([_EACH_UNIT] * 12)

    @cached_property
    def _yearly_overflow(self) -> _Expected:
        distinct = {id(levels): levels for levels in self._stock.months}.values()
        uses = [sum(levels is month for month in self._stock.months) for levels in distinct]
        stock = np.concatenate([levels.stock for levels in distinct])
        chances = np.concatenate([levels.chances * used for levels, used in zip(distinct, uses, strict=True)])
        return _Expected(Levels(stock, chances), [(0.0, 0.0, 1.0)], self._decimals)

    def _each(self, months: list[_Expected], covered: Floats) -> Floats:
        """Evaluate the function for each month, and return a row for each."""
        covered = np.round(covered, self._decimals)
        rows = {id(month): month.at(covered) for month in set(months)}
        return np.array([rows[id(month)] for month in months])

    @cached_property
    def _corners(self) -> Floats:
        corners = np.unique(np.concatenate([month.corners for month in self._spot]))
        if any(step.jump < 0 for tariff in self._tariffs for step in tariff.steps()):
            # A discount starts just above its break.
            corners = np.sort(np.concatenate([corners, corners - NUDGE * self._peak]))
        return corners

    @cached_property
    def _terms(self) -> list[_Terms]:
        all_terms = []
        at_corners = self._each(self._spot, self._corners) if self._horizon.contracts else np.empty(0)
        for contract in self._horizon.contracts:
            firsts = sorted((first - self._horizon.calendar.first) % 12 for first in contract.first_months())
            firsts = firsts if contract.term < 12 else [0]
            runs = ((np.arange(12) - np.array(firsts)[:, None]) % 12 < contract.term).astype(float)
            costs = contract.term * (contract.fixed + contract.unit * self._corners) + _over(runs, at_corners)
            cheapest_from = np.minimum.accumulate(costs[:, ::-1], axis=1)[:, ::-1]
            all_terms.append(
                _Terms(contract, firsts, runs, costs, np.column_stack([cheapest_from, [np.inf] * len(runs)]))
            )
        return all_terms

    def _overflows(self, held: Floats) -> Floats:
        """Return the sum of the months' mean overflows."""
        return self._yearly_overflow.at(np.round(held, self._decimals))

    def _handling(self, held: Floats) -> Floats:
        return self._horizon.handling * self._overflows(held) if self._horizon.handling else np.zeros_like(held)

    def shuttling(self, on_site: Floats, held: Floats) -> Floats:
        """Return the shuttle cost of stock that goes off site, where the site holds `on_site` and all the space
        `held`.
        """
        if not self._horizon.shuttle or (on_site >= held).all():
            return np.zeros_like(held)
        return self._horizon.shuttle * (self._overflows(np.minimum(on_site, held)) - self._overflows(held))

    def costs(self, held: Floats) -> Floats:
        """Return the year's least bills, for each amount of stock that the space holds."""
        distinct, position = np.unique(np.minimum(held, self._corners[-1]), return_inverse=True)
        parts = np.array_split(distinct, 1 + len(distinct) // _AMOUNTS_AT_ONCE)
        return np.concatenate([self._least_bills(part) for part in parts])[position].reshape(held.shape)

    def _least_bills(self, held: Floats) -> Floats:
        spot = self._each(self._spot, held)
        without = spot.sum(axis=0)
        least: Floats = without
        above = np.searchsorted(self._corners, held, side="right")
        for contract, _, runs, _, cheapest_from in self._terms:
            change = (cheapest_from[:, above] - _over(runs, spot)).min(axis=0)
            least = np.minimum(least, without + change - contract.term * contract.unit * held)
        return least + self._handling(held)

    def best(self, held: float) -> Lease:
        """Return the cheapest lease.

        Of equal costs: no contract, or else the first that is listed, for the least space.
        """
        if held not in self._best:
            self._best[held] = self._cheapest(held)
        return self._best[held]

    def _cheapest(self, held: float) -> Lease:
        spot = self._each(self._spot, np.array([held]))
        best = Lease(float(spot.sum()))
        above = int(np.searchsorted(self._corners, held, side="right"))
        for contract, firsts, runs, in_term, _ in self._terms if above < len(self._corners) else ():
            costs = (in_term[:, above:] - _over(runs, spot)).T
            ties = costs <= costs.min() + TIE * abs(costs).max()
            corner, run = divmod(int(ties.argmax()), costs.shape[1])
            months = tuple((firsts[run] + month) % 12 for month in range(contract.term))
            reserved = round(float(self._corners[above + corner]) - held, self._decimals)
            lease = Lease(0.0, contract, reserved, months)
            rent = contract.term * (contract.fixed + contract.unit * reserved)
            cost = rent + float(self._per_month(self._spot, held, lease).sum())
            if cost < best.cost * (1 - 1e-9):
                best = lease._replace(cost=cost)
        return best._replace(cost=best.cost + float(self._handling(np.array([held]))[0]))

    def _per_month(self, months: list[_Expected], held: float, lease: Lease) -> Floats:
        covered = np.array([held + lease.reserved_in(month) for month in range(12)])
        return self._each(months, covered).diagonal()

    def spot_space(self, held: float, lease: Lease) -> Floats:
        """Return the mean spot space in each month."""
        return self._per_month(self._overflow, held, lease)

    def fixed_cost(self, held: float, lease: Lease) -> float:
        """Return the charges that do not depend on the space."""
        fixed = self._by_month(self._horizon.in_month_order(self._horizon.fixed_spot))
        contract_fees = lease.contract.term * lease.contract.fixed if lease.contract else 0.0
        return float(self._per_month(fixed, held, lease).sum()) + contract_fees


def _over(runs: Floats, by_month: Floats) -> Floats:
    """Return the sum over each run of months."""
    sums: Floats = np.einsum("sm,mk->sk", runs, by_month)
    return sums
