"""The total cost of owning a given capacity, and whether the requirements allow it."""

import math
from typing import NamedTuple

from xlsizer.common.numerics import NUDGE, decimals_for
from xlsizer.issues.messages import Message
from xlsizer.model.occupancy import Occupancy, occupancy_of
from xlsizer.model.problem import AS_USED, Problem

COVERED = 0.95


class Point(NamedTuple):
    """What follows from owning `capacity` positions."""

    capacity: float
    alpha: float
    leased_capacity: float
    owned_cost: float
    leased_cost: float
    total_cost: float


class Costing:
    """A problem's cost function. Pass `occupancy` to reuse a distribution that is already built."""

    def __init__(self, problem: Problem, occupancy: Occupancy | None = None) -> None:
        self.problem = problem
        self.occupancy = occupancy or occupancy_of(problem)
        self.owned, self.leased = problem.owned, problem.leased
        self.building = problem.building
        #: The least capacity that meets the service level, and keeps what is built already.
        self.floor = max(self.building.positions(self.occupancy.quantile(problem.alpha0)), self.building.existing)
        #: The least capacity that never overflows.
        self.top = self.building.positions(self.occupancy.peak)
        #: Empty unless the lease is billed as used.
        self.steps = problem.leased.steps() if problem.billing == AS_USED else []

    def shortage(self, capacity: float) -> tuple[float, float]:
        """Return the shortage probability α and the mean overflow E."""
        return self.occupancy.shortage(self.building.held(capacity))

    def at(self, capacity: float) -> Point:
        held = self.building.held(capacity)
        alpha, excess = self.occupancy.shortage(held)
        if self.steps:
            leased_cost = 0.0
            for start, jump, unit, _ in self.steps:
                chance, overflow = self.occupancy.beyond(held, start)
                leased_cost += jump * chance + unit * overflow
            leased_cost = max(leased_cost, 0.0)
        else:
            leased_cost = alpha * self.leased.cost(excess)
        owned_cost = self.owned.cost(capacity)
        return Point(capacity, alpha, excess, owned_cost, leased_cost, owned_cost + leased_cost)

    def leased_fixed_cost(self, point: Point) -> float:
        if self.steps:
            held = self.building.held(point.capacity)
            return sum(step.fixed * self.occupancy.beyond(held, step.start)[0] for step in self.steps)
        return point.alpha * self.leased.fixed_cost(point.leased_capacity)

    def meets_service(self, point: Point) -> bool:
        if self.problem.alpha0 == 0:  # α can underflow to zero well below the peak.
            return point.capacity >= self.top
        return point.alpha <= self.problem.alpha0

    def allows(self, point: Point) -> bool:
        return (
            self.building.existing <= point.capacity <= self.owned.limit
            and point.leased_capacity <= self.leased.limit
            and self.meets_service(point)
        )

    def why_unpriced(self, point: Point) -> Message | None:
        """Say why the tiers cannot price this point, or return None if they can."""
        if point.capacity > self.owned.limit:
            return Message("past-owned-tiers", limit=self.owned.limit)
        if point.leased_capacity > self.leased.limit:
            return Message("past-leased-tiers", leased_capacity=point.leased_capacity, limit=self.leased.limit)
        return None

    def covering_lease(self, point: Point) -> float:
        """Return the least lease that holds `COVERED` of the overflows in full."""
        if point.alpha == 0:
            return 0.0
        level = self.occupancy.quantile((1 - COVERED) * point.alpha)
        return round(max(level - self.building.held(point.capacity), 0.0), decimals_for(level))

    def nudge(self, capacity: float) -> float:
        """Return the step that takes `capacity` just across a break."""
        return NUDGE * (max(capacity, self.top) or 1.0)

    def search_end(self) -> float:
        """Return the largest capacity worth a look: past the peak and the last break, cost can only rise."""
        if self.owned.limit < math.inf:
            return self.owned.limit
        return 2 * max(self.top, self.owned.tiers[-1].start) + 2

    def useful_end(self) -> float:
        """Return the capacity past which owned space alone costs more than some allowed whole capacity in all."""
        end, trials = self.search_end(), [math.ceil(self.floor)]
        if self.owned.breaks and self.owned.breaks[-1] >= self.floor:
            trials.append(math.floor(self.owned.breaks[-1]))
        for trial in filter(self.allows, (self.at(float(capacity)) for capacity in trials)):
            end = min(end, max(trial.capacity, self.owned.most_for(trial.total_cost * (1 + 1e-9))) + 1)
        return end
