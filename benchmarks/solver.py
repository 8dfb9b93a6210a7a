"""The solver beside general-purpose optimisers."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from scipy import optimize

from benchmarks.timing import Figure
from xlsizer import solve
from xlsizer.sizing import paper

Tiers = Sequence[tuple[float, float, float, float]]
ITEMS = np.column_stack(
    [
        np.zeros(paper.ITEM_COUNT),
        paper.order_quantity(
            paper.geometric_demand(paper.ITEM_COUNT, paper.TOTAL_DEMAND, paper.EXAMPLE_SKEW), paper.COST_RATIO
        ),
    ]
)
_MISS = 1.001


def lean_cost(owned: Tiers, leased: Tiers, alpha0: float) -> tuple[Callable[[float], float], tuple[float, float]]:
    """Return the paper's cost in plain floats, and the capacities to search."""
    low, high = ITEMS.T
    mean, std, peak = float((low + high).sum()) / 2, math.sqrt(float(((high - low) ** 2).sum()) / 12), float(high.sum())
    owned_ends, leased_ends = [tier[1] for tier in owned], [tier[1] for tier in leased]
    root_two, root_two_pi = math.sqrt(2), math.sqrt(2 * math.pi)

    def cost(capacity: float) -> float:
        z = (capacity - mean) / std
        alpha = 0.5 * math.erfc(z / root_two)
        lease = std * (math.exp(-0.5 * z * z) / root_two_pi / alpha - z)
        start, _, fixed, unit = owned[bisect_left(owned_ends, capacity)]
        lease_start, _, lease_fixed, lease_unit = leased[bisect_left(leased_ends, lease)]
        return fixed + unit * (capacity - start) + alpha * (lease_fixed + lease_unit * (lease - lease_start))

    return cost, (mean - std * NormalDist().inv_cdf(alpha0), peak)


def evolved(cost: Callable[[float], float], bounds: tuple[float, float]) -> float:
    search: Any = optimize.differential_evolution  # Its stubs lack the documented list of bounds.
    return float(search(lambda x: cost(x.item()), [bounds], seed=0).fun)


def bracketed(cost: Callable[[float], float], bounds: tuple[float, float]) -> float:
    return float(optimize.minimize_scalar(cost, bounds=bounds, method="bounded").fun)


def _random_tiers(rng: np.random.Generator, low: float, high: float, rate: float) -> Tiers:
    """Return five tiers, whose cost jumps by up to a tenth either way at each break."""
    ends = [*sorted(rng.uniform(low, high, 4).tolist()), math.inf]
    tiers, start, reached = [], 0.0, rng.uniform(50, 300)
    for end in ends:
        fixed, unit = reached * rng.uniform(0.9, 1.1), rate * rng.uniform(0.3, 2)
        tiers.append((start, end, fixed, unit))
        start, reached = end, fixed + unit * (end - start)
    return tiers


def misses() -> Iterator[Figure]:
    rng, sets = np.random.default_rng(0), 1000
    missed = np.zeros(3)
    for _ in range(sets):
        case = _random_tiers(rng, 1000, 2200, 0.6), _random_tiers(rng, 10, 120, 2), rng.uniform(0.05, 0.5)
        cost, bounds = lean_cost(*case)
        # Ours is priced by the rivals' function, and the optimum is also sought on a grid of its own.
        costs = [cost(solve(ITEMS, *case).owned_capacity), evolved(cost, bounds), bracketed(cost, bounds)]
        best = min(*costs, *map(cost, np.linspace(*bounds, 5000).tolist()))
        missed += np.array(costs) > _MISS * best
    names = ("solve", "differential_evolution", "minimize_scalar")
    for name, times, most in zip(names, missed.tolist(), (0, None, None), strict=True):
        yield Figure(f"misses by over 0.1% in {sets:,} tier sets: {name}", times, at_most=most)
