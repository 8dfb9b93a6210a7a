"""Lee's (2004) region method, for stock with a density.

Every owned and leased break is mapped to the capacity at which it is crossed. Between neighbouring breaks both
tiers are fixed and the cost is smooth, so it is least at an end or at a turning point.
"""

import math

import numpy as np

from xlsizer.core.costing import Costing, Point
from xlsizer.core.numerics import TIE, decimals_for, newton
from xlsizer.core.occupancy import SmoothOccupancy
from xlsizer.core.search.survey import Survey
from xlsizer.core.search.turning import turning_points
from xlsizer.core.tariff import Step


def survey_regions(costing: Costing, model: SmoothOccupancy, end: float) -> Survey:
    owned, leased, peak, usable = costing.owned, costing.leased, costing.top, costing.building.usable
    on_breaks, beside_breaks = _breaks(costing, model, costing.floor, end)
    points: list[Point] = []
    starts: list[int] = []
    region = None
    for capacity in sorted(on_breaks | beside_breaks):
        point = costing.at(capacity)
        if point.leased_capacity > leased.limit:
            continue
        tier = 0 if costing.steps else leased.index(point.leased_capacity)
        previous, region = region, (owned.index(capacity), tier, capacity > 0, capacity < peak)
        if region != previous:
            starts.append(len(points))
        elif capacity < peak:
            lease = leased.tiers[tier]
            steps = costing.steps or [Step(0.0, leased.intercept(lease), lease.unit, lease.fixed)]
            low = points[-1]
            negligible = TIE * max(min(low.total_cost, point.total_cost), 1e-3 * max(low.total_cost, point.total_cost))
            rate = owned.tiers[region[0]].unit / usable
            turns = turning_points(model, rate, steps, low.capacity * usable, capacity * usable, negligible or TIE)
            points += (costing.at(min(max(held / usable, low.capacity), capacity)) for held in turns)
        points.append(point)
    capacities = [point.capacity for point in points]
    costs = np.array([point.total_cost for point in points])
    return Survey(costing, np.array(capacities), costs, [c in beside_breaks for c in capacities], starts)


def _breaks(costing: Costing, model: SmoothOccupancy, low: float, high: float) -> tuple[set[float], set[float]]:
    """Return the ends of all regions that meet the service level: those on a break, and those just across it."""
    if low > high:
        return set(), set()
    on, beside = {low, high}, set()
    for end in (0.0, *costing.owned.breaks):
        if low <= end <= high:
            on.add(end)
            beside.add(end + costing.nudge(end))
    nudge = costing.nudge(0.0)
    top = min(high, costing.top - nudge)
    if low < costing.top <= high:
        on.add(costing.top)
        beside.add(max(low, top))
    if low < top:
        most, least = costing.shortage(low)[1], costing.shortage(top)[1]
        leases = (
            [costing.leased.limit] if costing.steps else sorted({costing.leased.limit, *costing.leased.breaks})[::-1]
        )
        for lease in leases:
            if least <= lease < most:
                low, across = _crossing(costing, model, lease, low, top)
                on.add(low)
                beside.add(across)
    return on, {capacity for capacity in beside - on if capacity <= high}


def _crossing(costing: Costing, model: SmoothOccupancy, lease: float, low: float, high: float) -> tuple[float, float]:
    """Return the capacity at which E falls to `lease`, and its neighbour on the other side of that break."""
    nudge, usable = costing.nudge(0.0), costing.building.usable

    def gap(capacity: float) -> tuple[float, float]:
        excess, slope = model.excess_and_slope(capacity * usable)
        return excess - lease, slope * usable

    root = min(max(round(newton(gap, high, low, low), decimals_for(model.peak) - 1), low), high)
    if costing.shortage(root)[1] != lease:
        # No float is on the break. Both stand clear of it, so that a check with other rounding finds the same tier.
        root, nudge = min(root + nudge, high), 2 * nudge
    within = costing.shortage(root)[1] <= lease
    step = -nudge if within else nudge
    while (costing.shortage(across := min(max(root + step, low), high))[1] <= lease) == within and math.isfinite(step):
        step *= 2
    return root, across
