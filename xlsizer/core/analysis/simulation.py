"""A check of the computed α, E and cost, by drawing the stock at random."""

import math
from typing import NamedTuple

import numpy as np

from xlsizer.core.costing import Costing
from xlsizer.core.forecast import forecast_of
from xlsizer.core.numerics import Floats, decimals_for
from xlsizer.core.problem import FORECAST, HISTORY, Items
from xlsizer.core.result import Sizing

SEED = 2004
DRAWS = 40_000
#: The widest items are drawn one by one. The rest, each narrower than all of those, are drawn as one normal total.
MAX_DRAWN_SINGLY = 250
CONFIDENCE, _Z = 0.99, 2.5758


class Estimate(NamedTuple):
    """A computed figure beside its simulated value and that value's confidence interval."""

    computed: float
    simulated: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def agrees(self) -> bool | None:
        if self.low is None or self.high is None:
            return None
        slack = 1e-9 * abs(self.computed)
        return self.low - slack <= self.computed <= self.high + slack


class Simulation(NamedTuple):
    draws: int
    #: How many items were drawn as one normal total.
    pooled_items: int
    alpha: Estimate
    leased_capacity: Estimate
    total_cost: Estimate


def simulate(costing: Costing, result: Sizing) -> Simulation:
    """Estimate α, E and the cost at the recommended size from random draws of the stock."""
    rng = np.random.default_rng(SEED)
    problem = costing.problem
    if problem.model == HISTORY and problem.history:
        stock, pooled = rng.choice(problem.history.totals, DRAWS, p=problem.history.weights()), 0
    elif problem.model == FORECAST and problem.history:
        stock, pooled = rng.choice(forecast_of(problem.history, problem.growth).levels(12).ravel(), DRAWS), 0
    else:
        assert problem.items is not None
        stock, pooled = _draw(problem.items, rng)
    overflow = np.round(stock - problem.building.held(result.owned_capacity), decimals_for(result.peak)).clip(0)
    short = overflow[overflow > 0]
    alpha = _share(result.alpha, len(short))
    excess = _mean(result.leased_capacity, short)
    if costing.steps or not len(short):
        cost = _mean(result.total_cost, result.owned_cost + costing.leased.costs(overflow))
    else:
        cost = _cost_of_average(result, costing, alpha, excess)
    return Simulation(DRAWS, pooled, alpha, excess, cost)


def _draw(items: Items, rng: np.random.Generator) -> tuple[Floats, int]:
    widths = np.sort(items.high - items.low)
    widths = widths[widths > 0]
    pooled, single = widths[:-MAX_DRAWN_SINGLY], widths[-MAX_DRAWN_SINGLY:]
    stock = rng.normal(items.low.sum() + pooled.sum() / 2, math.sqrt((pooled * pooled).sum() / 12), DRAWS)
    for width in single:
        stock += width * rng.random(DRAWS)
    return stock, len(pooled)


def _share(computed: float, hits: int) -> Estimate:
    """Return a share with Wilson's interval, which holds up when hits are few."""
    centre = (hits + _Z**2 / 2) / (DRAWS + _Z**2)
    half = _Z * math.sqrt(hits * (1 - hits / DRAWS) + _Z**2 / 4) / (DRAWS + _Z**2)
    return Estimate(computed, hits / DRAWS, centre - half if hits else 0.0, centre + half if hits < DRAWS else 1.0)


def _mean(computed: float, values: Floats) -> Estimate:
    if len(values) < 2:
        return Estimate(computed)
    mean, half = float(values.mean()), _Z * float(values.std(ddof=1)) / math.sqrt(len(values))
    return Estimate(computed, mean, max(mean - half, 0.0), mean + half)


def _cost_of_average(result: Sizing, costing: Costing, alpha: Estimate, excess: Estimate) -> Estimate:
    """Return the range of C_owned + α C_leased(E) over both intervals, price breaks inside E's included."""
    _, share, least_share, most_share = alpha
    _, mean, low, high = excess
    if share is None or least_share is None or most_share is None or mean is None or low is None or high is None:
        return Estimate(result.total_cost)
    inside = [end for end in costing.leased.breaks if low <= end < high]
    prices = costing.leased.costs(np.array([low, high, *inside, *np.nextafter(inside, np.inf)]))
    leases = share * costing.leased.cost(mean), least_share * float(prices.min()), most_share * float(prices.max())
    return Estimate(result.total_cost, *(result.owned_cost + lease for lease in leases))
