"""A year's leasing at any capacity: the best contract, with spot space on top.

A contract for R lifts the stock that needs no spot space from H, which is what the building holds, to T = H + R.
Spot costs are straight in T between corners, so the best T is the cheapest corner above H: a suffix minimum.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import NUDGE, TIE, Floats, decimals_for
from xlsizer.core.plan.stock import Levels, YearStock
from xlsizer.core.problem import Contract, Horizon

#: (start, jump, slope) of each step and ramp.
_Steps = Iterable[tuple[float, float, float]]


class Lease(NamedTuple):
    """What is leased in one year."""

    cost: float
    contract: Contract | None = None
    reserved: float = 0.0
    #: The contract's months, counted from the year's first as 0.
    months: tuple[int, ...] = ()

    def reserved_in(self, month: int) -> float:
        return self.reserved if month in self.months else 0.0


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


def _runs(by_month: Floats, term: int) -> Floats:
    """The sum over the run of `term` months that starts in each month. Runs go round the year's end."""
    firsts = np.arange(12 if term < 12 else 1)
    in_run = (np.arange(12) - firsts[:, None]) % 12 < term
    runs: Floats = np.einsum("sm,mk->sk", in_run.astype(float), by_month)
    return runs


class Leasing:
    def __init__(self, stock: YearStock, horizon: Horizon) -> None:
        self._stock, self._horizon = stock, horizon
        peak = max(abs(stock.overall.peak), 1e-9)
        self._decimals = decimals_for(peak)
        steps = horizon.spot.steps()
        self._spot = self._by_month([(step.start, step.jump, step.unit) for step in steps])
        self._overflow = self._by_month([(0.0, 0.0, 1.0)])
        corners = np.unique(np.concatenate([month.corners for month in self._spot]))
        if any(step.jump < 0 for step in steps):  # A discount starts just above its break.
            corners = np.sort(np.concatenate([corners, corners - NUDGE * peak]))
        self._corners = corners[corners > 0] if horizon.contracts else corners[:0]
        self._at_corners = self._each(self._spot, self._corners)

    def _by_month(self, steps: list[tuple[float, float, float]]) -> list[_Expected]:
        distinct = {id(levels): levels for levels in self._stock.months}
        expected = {key: _Expected(levels, steps, self._decimals) for key, levels in distinct.items()}
        return [expected[id(levels)] for levels in self._stock.months]

    def _each(self, months: list[_Expected], covered: Floats) -> Floats:
        """A row for each month."""
        covered = np.round(covered, self._decimals)
        rows = {id(month): month.at(covered) for month in set(months)}
        return np.array([rows[id(month)] for month in months])

    def _in_term(self, contract: Contract) -> Floats:
        """By first month and corner: what the term costs, if the contract had to cover all the stock up to there."""
        rent = contract.term * (contract.fixed + contract.unit * self._corners)
        costs: Floats = rent + _runs(self._at_corners, contract.term)
        return costs

    def _handling(self, held: Floats) -> Floats:
        if not self._horizon.handling:
            return np.zeros_like(held)
        costs: Floats = self._horizon.handling * self._each(self._overflow, held).sum(axis=0)
        return costs

    def costs(self, held: Floats) -> Floats:
        """The year's least bills, for each amount of stock that the building holds."""
        spot = self._each(self._spot, held)
        without = spot.sum(axis=0)
        least: Floats = without
        above = np.searchsorted(self._corners, held, side="right")
        for contract in self._horizon.contracts:
            in_term = self._in_term(contract)
            cheapest_from = np.minimum.accumulate(in_term[:, ::-1], axis=1)[:, ::-1]
            cheapest_from = np.column_stack([cheapest_from, np.full(len(in_term), np.inf)])
            change = (cheapest_from[:, above] - _runs(spot, contract.term)).min(axis=0)
            least = np.minimum(least, without + change - contract.term * contract.unit * held)
        return least + self._handling(held)

    def best(self, held: float) -> Lease:
        """Of equal costs: no contract, or else the first that is listed, for the least space."""
        spot = self._each(self._spot, np.array([held]))
        best = Lease(float(spot.sum()))
        above = int(np.searchsorted(self._corners, held, side="right"))
        for contract in self._horizon.contracts if above < len(self._corners) else ():
            costs = (self._in_term(contract)[:, above:] - _runs(spot, contract.term)).T
            ties = costs <= costs.min() + TIE * abs(costs).max()
            corner, first = divmod(int(ties.argmax()), costs.shape[1])
            months = tuple((first + month) % 12 for month in range(contract.term))
            reserved = round(float(self._corners[above + corner]) - held, self._decimals)
            lease = Lease(0.0, contract, reserved, months)
            cost = contract.term * (contract.fixed + contract.unit * reserved) + self._sum(self._spot, held, lease)
            if cost < best.cost * (1 - 1e-9):
                best = lease._replace(cost=cost)
        return best._replace(cost=best.cost + float(self._handling(np.array([held]))[0]))

    def _per_month(self, months: list[_Expected], held: float, lease: Lease) -> Floats:
        covered = np.array([held + lease.reserved_in(month) for month in range(12)])
        return self._each(months, covered).diagonal()

    def _sum(self, months: list[_Expected], held: float, lease: Lease) -> float:
        return float(self._per_month(months, held, lease).sum())

    def spot_space(self, held: float, lease: Lease) -> Floats:
        """The mean in each month."""
        return self._per_month(self._overflow, held, lease)

    def fixed_cost(self, held: float, lease: Lease) -> float:
        fixed = self._by_month([(step.start, step.fixed, 0.0) for step in self._horizon.spot.steps()])
        return self._sum(fixed, held, lease) + (lease.contract.term * lease.contract.fixed if lease.contract else 0.0)
