"""What a search leaves behind: the cost curve's corners, from which each kind of optimum can be read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.core.costing import Costing, Point
from xlsizer.core.numerics import TIE, Floats, boundary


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
