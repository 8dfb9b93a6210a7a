"""How the cost moves with the size, and how the answer moves when the inputs are wrong or different."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlsizer.issues.messages import Message, sentences
from xlsizer.model.occupancy import Observed, Occupancy, SmoothOccupancy
from xlsizer.model.problem import with_stock_scaled
from xlsizer.sizing.costing import Costing, Point
from xlsizer.sizing.result import Sizing
from xlsizer.sizing.search import Survey, survey

_SAMPLES = 80
_MAX_CORNERS = 600

ALPHA0S = (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0)
CHANGES = (-0.25, -0.1, 0.1, 0.25)
STOCK, OWNED_RATES = "Stock", "Owned rates"
FACTORS = (STOCK, OWNED_RATES, "Leased rates")
NEAR = 0.01
_NOTHING_FITS = Message("no-feasible-capacity")


class CurvePoint(NamedTuple):
    point: Point
    meets_service: bool


def cost_curve(base: Costing, result: Sizing) -> list[list[CurvePoint]]:
    """Return the cost around the optimum, in stretches between which it jumps.

    It covers all that the tiers can price, whether or not the service level is met.
    """
    capacity = result.owned_capacity
    mean, std = result.mean / base.building.usable, result.std / base.building.usable
    reach = max(std, 0.03 * max(mean, capacity)) or 1.0
    low = max(base.building.existing, min(mean - 2 * reach, capacity - reach))
    high = min(base.owned.limit, max(mean + 3.5 * reach, capacity + reach))
    corners = survey(Costing(replace(base.problem, alpha0=1.0), base.occupancy), in_full=True)
    capacities = np.concatenate([np.linspace(low, high, _SAMPLES), [capacity], _corners_in(corners, low, high)])
    points = [base.at(capacity) for capacity in np.unique(capacities).tolist()]
    priced = [point.total_cost for point in points if not base.why_unpriced(point)]
    visible = 1e-4 * (max(priced) - min(priced))
    stretches = _split_at_jumps(base, points, capacity, visible)
    return [[CurvePoint(point, base.meets_service(point)) for point in stretch] for stretch in stretches]


def _split_at_jumps(base: Costing, points: list[Point], capacity: float, visible: float) -> list[list[Point]]:
    """Start a new stretch wherever the cost jumps by more than `visible`.

    The optimum, at `capacity`, is always kept.
    """
    stretches: list[list[Point]] = [[]]
    for before, point in pairwise([points[0], *points]):
        beside = point.capacity - before.capacity < 100 * base.nudge(point.capacity)
        if base.why_unpriced(point):
            stretches.append([])
        elif beside and abs(point.total_cost - before.total_cost) > visible:
            stretches.append([point])
        elif not (beside and stretches[-1]) or point.capacity == capacity:
            stretches[-1].append(point)
    return [stretch for stretch in stretches if stretch]


def _corners_in(corners: Survey, low: float, high: float) -> list[float]:
    """Return all corners; or, of a long history's thousands, the two sides of the largest jumps."""
    inside = (corners.capacities >= low) & (corners.capacities <= high) & (corners.costs < np.inf)
    capacities, costs = corners.capacities[inside], corners.costs[inside]
    if len(capacities) > _MAX_CORNERS:
        jumps = abs(np.diff(costs)) * (np.diff(capacities) < 100 * corners.costing.nudge(high))
        largest = np.flatnonzero(jumps > 0.005 * np.ptp(costs))[: _MAX_CORNERS // 2]
        capacities = np.concatenate([capacities[largest], capacities[largest + 1]])
    return [float(capacity) for capacity in capacities]


def stock_bands(model: Occupancy, result: Sizing) -> tuple[float, list[tuple[float, float]]]:
    """Return a width, and (middle, probability) for equal bands of stock, one of which ends at what the owned space
    holds.
    """
    capacity = result.held
    if isinstance(model, Observed):
        low, high = float(model.levels[0]), model.peak
        bands = min(40, max(8, round(2 * len(model.levels) ** 0.5)))
    else:
        low, high, bands = model.mean - 3.5 * model.std, model.mean + 3.5 * model.std, 40
    width = (high - low) / bands or max(abs(high), 1.0) / 20
    first, last = np.ceil((np.array([low, high]) - capacity) / width).tolist()
    edges = capacity + width * np.arange(first - 1, last + 1)
    tails = [model.tail(edge)[0] if isinstance(model, SmoothOccupancy) else model.shortage(edge)[0] for edge in edges]
    return width, list(zip((edges[1:] - width / 2).tolist(), (-np.diff(tails)).tolist(), strict=True))


class ServicePrice(NamedTuple):
    alpha0: float
    owned_capacity: float | None = None
    total_cost: float | None = None
    note: Message | None = None


class Move(NamedTuple):
    """One input moved: the new optimum, and how the recommended size would then fare."""

    factor: str
    change: float
    owned_capacity: float | None
    total_cost: float | None
    cost_as_built: float | None
    regret: float | None
    note: Message | None


class WhatIf(NamedTuple):
    price_of_service: list[ServicePrice]
    moves: list[Move]
    near_optimal: list[tuple[float, float]]


def what_if(base: Costing, result: Sizing) -> WhatIf:
    """Solve the problem again under other service levels and other inputs."""
    return WhatIf(
        [_service_price(base, alpha0) for alpha0 in sorted({*ALPHA0S, base.problem.alpha0})],
        moves(base, result),
        survey(base, in_full=True).within(result.total_cost * (1 + NEAR + 1e-12)),
    )


def moves(base: Costing, result: Sizing) -> list[Move]:
    """Move the stock, the owned rates and the leased rates up and down, one at a time."""
    return [_move(base, result.owned_capacity, factor, change) for factor in FACTORS for change in CHANGES]


def _service_price(base: Costing, alpha0: float) -> ServicePrice:
    best = survey(Costing(replace(base.problem, alpha0=alpha0), base.occupancy)).best()
    if best is None:
        return ServicePrice(alpha0, note=_NOTHING_FITS)
    return ServicePrice(alpha0, best.capacity, best.total_cost, Message("no-service-limit") if alpha0 == 1 else None)


def _move(base: Costing, capacity: float, factor: str, change: float) -> Move:
    if factor == STOCK:
        costing = Costing(with_stock_scaled(base.problem, 1 + change))
    elif factor == OWNED_RATES:
        costing = Costing(replace(base.problem, owned=base.owned.scaled(1 + change)), base.occupancy)
    else:
        costing = Costing(replace(base.problem, leased=base.leased.scaled(1 + change)), base.occupancy)
    best, built = survey(costing).best(), costing.at(capacity)
    note = costing.why_unpriced(built)
    cost = None if note else built.total_cost
    if not costing.meets_service(built):
        note = sentences(Message("size-misses-service", alpha=built.alpha), note)
    if best is None:
        return Move(factor, change, None, None, cost, None, sentences(_NOTHING_FITS, note))
    regret = None if cost is None else cost - best.total_cost
    return Move(factor, change, best.capacity, best.total_cost, cost, regret, note)
