"""A plan's sizes and yearly bills, from which the best plan, and the cost of any other, can be had."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import count, pairwise

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.plan.leasing import Leasing
from xlsizer.core.plan.path import cheapest_path
from xlsizer.core.plan.stock import stock_by_year
from xlsizer.core.problem import Horizon, Problem
from xlsizer.core.tariff import Tariff
from xlsizer.errors import InputError
from xlsizer.limits import MOST_PLAN_CORNERS, MOST_SIZES
from xlsizer.phrasing import amount
from xlsizer.progress import Progress, no_progress

USUAL_SIZES = 20_000
#: Gives the step between sizes, from the most that could be worth adding.
Stepping = Callable[[float], float]


def round_step(span: float, most: int = USUAL_SIZES) -> float:
    """The least of 1, 2, 5, 10, 20 and so on that gives at most `most` sizes."""
    steps = (factor * 10.0**power for power in count() for factor in (1, 2, 5))
    return next(step for step in steps if span / step <= most)


def stated_step(horizon: Horizon) -> Stepping:
    def stepping(span: float) -> float:
        if horizon.build_step and span / horizon.build_step > MOST_SIZES:
            raise InputError(
                f"A Build step of {amount(horizon.build_step)} gives {span / horizon.build_step:,.0f} sizes, and the "
                f"limit is {MOST_SIZES:,}. Set it to {amount(round_step(span, MOST_SIZES))} or more, or clear it."
            )
        return horizon.build_step or round_step(span)

    return stepping


def _worth_overshooting(extension: Tariff, needed: float) -> float:
    """The highest break above which an extension costs less than some smaller one that may be needed."""
    dearest, highest = 0.0, 0.0
    for tier in extension.tiers:
        if extension.cost_from(tier) < dearest * (1 - 1e-12):
            highest = tier.start
        if tier.start < needed:
            dearest = max(dearest, extension.cost(min(tier.end, needed)))
    return highest


class Planner:
    """A path is a list with what has been added by each year. Years count from 0 here."""

    def __init__(
        self, problem: Problem, stepping: Stepping | None = None, progress: Progress = no_progress, reach: float = 0.0
    ) -> None:
        """The sizes run at least as far as `reach`."""
        assert problem.horizon is not None
        self.problem, self.horizon, self.building = problem, problem.horizon, problem.building
        horizon, building = self.horizon, self.building
        self.stock = stock_by_year(problem, horizon.years)
        levels = sum({id(month): len(month.stock) for month in self.stock[0].months}.values())
        if levels * len(horizon.spot.tiers) > MOST_PLAN_CORNERS:
            raise InputError(
                f"For a plan, {levels:,} stock levels times {len(horizon.spot.tiers)} leased tiers is past the limit "
                f"of {MOST_PLAN_CORNERS:,}. Use fewer tiers or dates, or set Occupancy model to forecast."
            )
        self.discounts: Floats = (1 + horizon.discount_rate) ** -np.arange(1.0, horizon.years + 1)
        #: What the service level needs to have been added by each year.
        self.needed = [
            building.positions(year.overall.quantile(problem.alpha0)) - building.existing for year in self.stock
        ]
        to_peak = max(building.positions(max(year.overall.peak for year in self.stock)) - building.existing, 0.0)
        span = min(max(to_peak + _worth_overshooting(horizon.extension, to_peak), reach), horizon.extension.limit)
        self.step = (stepping or stated_step(horizon))(span)
        added = np.round(self.step * np.arange(math.floor(span / self.step) + 2), 9)
        self.added: Floats = added[added <= horizon.extension.limit]
        self.leasing, self._bills = [], []
        for year, stock in enumerate(self.stock):
            progress(f"Pricing year {year + 1} of {horizon.years}", year / horizon.years)
            self.leasing.append(Leasing(stock, horizon))
            sizes = self.added if year >= horizon.lead_time else self.added[:1]
            bills = self.leasing[-1].costs(building.usable * (building.existing + sizes))
            self._bills.append(np.append(bills, np.full(len(self.added) - len(sizes), np.inf)))

    def held(self, added: float) -> float:
        return self.building.held(self.building.existing + added)

    def serves(self, year: int, added: Floats | float) -> np.ndarray:
        return np.asarray(added) >= self.needed[year] - 1e-12 * (self.building.existing + abs(self.needed[year]))

    def misses(self, path: Sequence[float]) -> list[int]:
        """The years past the lead time in which this path misses the service level."""
        return [year for year in range(self.horizon.lead_time, len(path)) if not self.serves(year, path[year])]

    def best(self, fixed: Mapping[int, float] | None = None, *, with_service: bool = True) -> list[float] | None:
        """`fixed` pins the size of some years. The service level holds in the others, if `with_service`."""
        bills = []
        for year, costs in enumerate(self._bills):
            if fixed and year in fixed:
                costs = np.where(self.added == fixed[year], costs, np.inf)
            elif with_service and year >= self.horizon.lead_time:
                costs = np.where(self.serves(year, self.added), costs, np.inf)
            bills.append(costs)
        path = cheapest_path(bills, self.discounts, self.added, self.horizon.extension)
        return None if path is None else self.added[path].tolist()

    def present_cost(self, path: Sequence[float]) -> float:
        owned = np.cumsum(self.horizon.extension.costs(openings(path)))
        leased = [leasing.best(self.held(added)).cost for leasing, added in zip(self.leasing, path, strict=True)]
        return float(self.discounts @ (owned + leased))


def openings(path: Sequence[float]) -> Floats:
    """What opens in each year."""
    return np.round([later - earlier for earlier, later in pairwise([0.0, *path])], 9)
