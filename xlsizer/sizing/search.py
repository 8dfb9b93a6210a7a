"""The search for the cheapest capacity: by Lee's (2004) regions where stock has a density, or else by its corners.

Every owned and leased break is mapped to the capacity at which it is crossed. Between neighbouring breaks both
tiers are fixed and the cost is smooth, so it is least at an end or at a turning point. Within such a region,

    TC'(S) = c_o − Σ (jump × density(S + start) + unit × tail(S + start)),

summed over the lease's steps. The paper's billing has a single step, at zero, whose jump is F and whose unit is c_l.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import NUDGE, TIE, Floats, boundary, decimals_for, newton
from xlsizer.model.occupancy import Normal, Observed, SmoothOccupancy
from xlsizer.model.tariff import Step
from xlsizer.sizing.costing import Costing, Point

_Tails = list[tuple[float, float]]


class Survey(NamedTuple):
    """A list of capacities in rising order, such that cost is monotone between neighbours.

    A barred capacity costs infinity.
    """

    costing: Costing
    capacities: Floats
    costs: Floats
    #: Which capacities stand just beside a break, not on it.
    beside: Sequence[bool] | np.ndarray
    #: The index at which each region starts.
    starts: Sequence[int]

    def best(self, start: int = 0, stop: int | None = None) -> Point | None:
        """Return the cheapest point, and the smallest of several. None if nothing is allowed."""
        costs = self.costs[start:stop]
        least = costs.min(initial=math.inf)
        if least == math.inf:
            return None
        ties = start + np.flatnonzero(costs <= least * (1 + TIE))
        capacity = float(self.capacities[ties[0]])
        # Where the break itself is as cheap as the point a hair below it, the break is the answer.
        if len(ties) > 1 and self.beside[ties[0]]:
            second = float(self.capacities[ties[1]])
            if second - capacity < 3 * self.costing.nudge(capacity):
                capacity = second
        return self.costing.at(capacity)

    def best_whole(self) -> Point | None:
        """Return the cheapest whole capacity. It is next to a corner, though not always to the cheapest one."""
        best = self._best_beside(float(self.capacities[self.costs.argmin()]), None)
        # A whole capacity costs no less than the cheaper of the corners on either side of it.
        rivals = np.flatnonzero(self.costs < (best.total_cost * (1 + 1e-9) if best else math.inf))
        seen = set()
        for index in rivals[np.argsort(self.costs[rivals], kind="stable")].tolist():
            corner = float(self.capacities[index])
            if best and self.costs[index] > best.total_cost * (1 + 1e-9):
                break
            if (neighbours := (math.floor(corner), math.ceil(corner))) not in seen:
                seen.add(neighbours)
                best = self._best_beside(corner, best)
        return best

    def _best_beside(self, corner: float, best: Point | None) -> Point | None:
        for whole in (math.floor(corner), math.ceil(corner)):
            point = self.costing.at(float(whole))
            if self.costing.allows(point) and (best is None or _is_better(point, best)):
                best = point
        return best

    def within(self, budget: float) -> list[tuple[float, float]]:
        """Return the intervals of allowed capacities that cost no more than `budget`."""

        def fits(capacity: float) -> bool:
            point = self.costing.at(capacity)
            return point.total_cost <= budget and self.costing.allows(point)

        corners, last = self.capacities, len(self.capacities) - 1
        edges = np.flatnonzero(np.diff(self.costs <= budget, prepend=False, append=False))
        intervals = []
        for first, stop in edges.reshape(-1, 2).tolist():
            low, high = float(corners[first]), float(corners[stop - 1])
            if first > 0:
                low = boundary(fits, low, float(corners[first - 1]), 48)
            if stop <= last:
                high = boundary(fits, high, float(corners[stop]), 48)
            elif self.costing.owned.limit == math.inf:
                rate = self.costing.owned.tiers[-1].unit
                high = high + (budget - float(self.costs[last])) / rate if rate else math.inf
            intervals.append((low, high))
        return intervals


def _is_better(point: Point, other: Point) -> bool:
    if abs(point.total_cost - other.total_cost) <= TIE * other.total_cost:
        return point.capacity < other.capacity
    return point.total_cost < other.total_cost


def turning_points(
    model: SmoothOccupancy, owned_rate: float, steps: Sequence[Step], low: float, high: float, negligible: float
) -> list[float]:
    """Return the capacities between `low` and `high` at which the slope changes sign, in rising order."""
    if isinstance(model, Normal) and len(steps) == 1:
        return _by_inflection(model, owned_rate, steps[0], low, high)
    return _by_slope_bounds(model, owned_rate, steps, low, high, negligible)


def _by_inflection(model: Normal, owned_rate: float, step: Step, low: float, high: float) -> list[float]:
    """Find the turning points in the paper's case.

    TC'' = pdf × (c_l + F z/σ) changes sign once at most, so each side has one root at most.
    """
    _, jump, rate, _ = step
    mean, variance = model.mean, model.std * model.std

    def slope(capacity: float) -> tuple[float, float]:
        alpha, density = model.tail(capacity)
        return owned_rate - rate * alpha - jump * density, density * (rate + jump * (capacity - mean) / variance)

    inflection = mean - rate * variance / jump if jump else low
    roots, left, at_left = [], low, slope(low)[0]
    for right in (inflection, high) if low < inflection < high else (high,):
        at_right = slope(right)[0]
        if at_left < 0 < at_right or at_right < 0 < at_left:
            negative, positive = (left, right) if at_left < 0 else (right, left)
            roots.append(newton(slope, negative, positive, min(max(mean, left), right)))
        left, at_left = right, at_right
    return roots


def _by_slope_bounds(
    model: SmoothOccupancy, owned_rate: float, steps: Sequence[Step], low: float, high: float, negligible: float
) -> list[float]:
    """Find the turning points in any case.

    The tail falls and the density has one top, so the slope on an interval is bounded from its ends.

    An interval is halved until its slope has one sign, or until all it could hide is a `negligible` cost.
    """
    top = model.tail(model.mean)[1]

    def tails(capacity: float) -> _Tails:
        return [model.tail(capacity + step.start) for step in steps]

    def slope(values: _Tails) -> float:
        return owned_rate - sum(s.unit * alpha + s.jump * pdf for s, (alpha, pdf) in zip(steps, values, strict=True))

    def root(negative: float, positive: float, curvature: float) -> float:
        return newton(lambda capacity: (slope(tails(capacity)), curvature), negative, positive, negative)

    roots = []
    pending = [(low, high, tails(low), tails(high))]
    while pending:
        left, right, at_left, at_right = pending.pop()
        least = most = owned_rate
        for step, (alpha_left, pdf_left), (alpha_right, pdf_right) in zip(steps, at_left, at_right, strict=True):
            highest = top if left <= model.mean - step.start <= right else max(pdf_left, pdf_right)
            ramp = step.unit * alpha_left, step.unit * alpha_right
            jump = step.jump * highest, step.jump * min(pdf_left, pdf_right)
            least -= max(ramp) + max(jump)
            most -= min(ramp) + min(jump)
        if least >= 0 or most < 0:
            continue
        middle = (left + right) / 2
        if (most - least) * (right - left) > negligible and left < middle < right:
            at_middle = tails(middle)
            pending += [(middle, right, at_middle, at_right), (left, middle, at_left, at_middle)]
            continue
        before, after = slope(at_left), slope(at_right)
        if (before < 0) != (after < 0):
            curvature = (after - before) / (right - left)
            roots.append(root(left, right, curvature) if before < 0 else root(right, left, curvature))
    return roots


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


def survey_corners(costing: Costing, model: Observed, high: float) -> Survey:
    low, usable = costing.floor, costing.building.usable
    corners = _corners(costing, model, low, high)
    corners = corners[(corners >= low) & (corners <= high)]
    # Where cost can jump, it can be least on either side. A lease with no limit and no jumps of its own adds none.
    jumps = corners
    if costing.steps and costing.leased.limit == np.inf and not any(step.jump for step in costing.steps):
        jumps = np.array([0.0, *costing.owned.breaks])
    nudges = NUDGE * np.maximum(jumps, max(model.peak, -model.levels[0]) / usable or 1.0)
    capacities, origins = np.unique(np.concatenate([corners, jumps - nudges, jumps + nudges]), return_index=True)
    within = slice(capacities.searchsorted(low), capacities.searchsorted(high, side="right"))
    capacities, beside = capacities[within], origins[within] >= len(corners)

    held = capacities * usable
    alphas, excesses = model.shortages(held)
    costs = costing.owned.costs(capacities)
    if costing.steps:
        leased = np.zeros(len(capacities))
        for start, jump, unit, _ in costing.steps:
            chances, depths = model.shortages(held + start) if start else (alphas, excesses)
            leased += chances * (jump + unit * depths)
        costs += np.maximum(leased, 0)
    else:
        costs += alphas * costing.leased.costs(excesses)
    costs[excesses > costing.leased.limit] = np.inf
    starts = {0, *capacities.searchsorted(costing.owned.breaks, side="right").tolist()} - {len(capacities)}
    return Survey(costing, capacities, costs, beside, sorted(starts))


def _corners(costing: Costing, model: Observed, low: float, high: float) -> Floats:
    """Return the points where capacity crosses an owned break or a stock level, or an overflow or E a leased break."""
    leased, levels = costing.leased, model.levels
    parts = [levels]
    parts += [model.tidy(levels - step.start) for step in costing.steps[1:]]
    for lease in {leased.limit, *(() if costing.steps else leased.breaks)} - {np.inf}:
        below, crossings = np.append(-np.inf, levels[:-1]), model.mean_from[:-1] - lease
        parts.append(model.tidy(crossings[(crossings >= below) & (crossings <= levels)]))
    positions = np.concatenate(parts)
    if (usable := costing.building.usable) < 1:
        rounded = np.round(positions / usable, 6)
        positions = np.where(model.tidy(rounded * usable) == positions, rounded, positions / usable)
    return np.concatenate([[low], positions, [high, *costing.owned.breaks]])


__all__ = ["Survey", "survey"]


def survey(costing: Costing, *, in_full: bool = False, up_to: float = math.inf) -> Survey:
    """Return the costs of all capacities that could be the cheapest.

    Unless `in_full`, it stops where no larger capacity can be the cheapest.
    """
    model, end = costing.occupancy, min(costing.search_end() if in_full else costing.useful_end(), up_to)
    if isinstance(model, SmoothOccupancy):
        return survey_regions(costing, model, end)
    assert isinstance(model, Observed)
    return survey_corners(costing, model, end)
