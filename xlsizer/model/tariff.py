"""What a given amount of space costs under a table of price tiers."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats
from xlsizer.issues.messages import Message

MAX_TIERS = 200
ABOVE_START, ALL_UNITS = "above-start", "all-units"


class Tier(NamedTuple):
    """The price of any space y with start < y <= end."""

    start: float
    end: float
    fixed: float
    unit: float


class Step(NamedTuple):
    """What changes as space passes `start`: the cost by `jump`, its slope by `unit`, its fixed part by `fixed`."""

    start: float
    jump: float
    unit: float
    fixed: float


class Tariff:
    """A price list of contiguous tiers from zero up.

    No space costs nothing; past `limit`, the last tier's rate runs on.
    """

    def __init__(self, tiers: Sequence[Tier], pricing: str = ABOVE_START, limit: float | None = None) -> None:
        self.tiers = tiers
        self.pricing = pricing
        self.limit = tiers[-1].end if limit is None else limit
        self.breaks = [tier.end for tier in tiers[:-1]]
        self._all_units = pricing == ALL_UNITS

    def index(self, space: float) -> int:
        return bisect_left(self.breaks, space)

    def cost(self, space: float) -> float:
        if space <= 0:
            return 0.0
        start, _, fixed, unit = self.tiers[self.index(space)]
        return fixed + unit * (space if self._all_units else space - start)

    def costs(self, spaces: Floats) -> Floats:
        start, _, fixed, unit = np.array(self.tiers).T
        index = np.searchsorted(self.breaks, spaces) if self.breaks else 0
        charged = spaces if self._all_units else spaces - start[index]
        return np.where(spaces > 0, fixed[index] + unit[index] * charged, 0.0)

    def fixed_cost(self, space: float) -> float:
        return self.tiers[self.index(space)].fixed if space > 0 else 0.0

    def most_for(self, budget: float) -> float:
        """Return the space above which nothing costs `budget` or less."""
        for tier in reversed(self.tiers):
            spare = budget - self.intercept(tier)
            if spare >= tier.unit * tier.start:
                return min(tier.end, spare / tier.unit) if tier.unit else tier.end
        return 0.0

    def intercept(self, tier: Tier) -> float:
        """Return the paper's F: within `tier`, cost is F + unit × space."""
        return tier.fixed if self._all_units else tier.fixed - tier.unit * tier.start

    def steps(self) -> list[Step]:
        """Return the tariff as a sum of steps and ramps, whose expectations every occupancy model can give."""
        steps = []
        before = Tier(0.0, 0.0, 0.0, 0.0)
        for tier in self.tiers:
            change = tier.unit - before.unit
            jump = self.intercept(tier) - self.intercept(before) + change * tier.start
            steps.append(Step(tier.start, jump, change, tier.fixed - before.fixed))
            before = tier
        return steps

    def scaled(self, factor: float) -> "Tariff":
        """Return the same tiers with every price multiplied by `factor`."""
        tiers = [tier._replace(fixed=tier.fixed * factor, unit=tier.unit * factor) for tier in self.tiers]
        return Tariff(tiers, self.pricing, self.limit)

    def cost_from(self, tier: Tier) -> float:
        """Return the cost of the space just above the tier's start."""
        return tier.fixed + tier.unit * tier.start if self._all_units else tier.fixed

    def after_free(self, free: float) -> "Tariff":
        """Return a tariff in which the first `free` space costs nothing, and the tiers price what is added to it."""
        if not free:
            return self
        shifted = (Tier(_sum(free, t.start), _sum(free, t.end), self.cost_from(t), t.unit) for t in self.tiers)
        return Tariff([Tier(0.0, free, 0.0, 0.0), *shifted])

    def at_least(self, minimum: float) -> "Tariff":
        """Return a tariff in which any space at all costs `minimum` or more."""
        tiers = []
        for tier in self.tiers:
            lacking = minimum - self.cost_from(tier)
            if lacking <= 0:
                tiers.append(tier)
                continue
            reached = tier.start + lacking / tier.unit if tier.unit else math.inf
            if reached > tier.start:
                tiers.append(Tier(tier.start, min(reached, tier.end), minimum, 0.0))
            if reached < tier.end:
                tiers.append(Tier(reached, tier.end, tier.fixed if self._all_units else minimum, tier.unit))
            elif tier is self.tiers[-1] and tier.unit:
                # Past the limit the last rate runs on, and passes the minimum somewhere.
                tiers[-1] = tiers[-1]._replace(end=reached)
                tiers.append(Tier(reached, math.inf, tier.fixed if self._all_units else minimum, tier.unit))
        return Tariff(tiers, self.pricing, self.limit)

    def plus(self, rate: float) -> "Tariff":
        """Return a tariff that charges `rate` more for every unit of the space."""
        if not rate:
            return self
        tiers = [
            t._replace(fixed=t.fixed if self._all_units else t.fixed + rate * t.start, unit=t.unit + rate)
            for t in self.tiers
        ]
        return Tariff(tiers, self.pricing, self.limit)

    def is_never_negative(self) -> bool:
        ends = [*map(self.cost_from, self.tiers), *map(self.cost, self.breaks), self.tiers[-1].unit]
        return min(ends) >= 0

    def unlimited(self) -> "Tariff":
        return Tariff([*self.tiers[:-1], self.tiers[-1]._replace(end=math.inf)], self.pricing)


def _sum(first: float, other: float) -> float:
    """Add two amounts so that 0.1 + 0.2 is 0.3."""
    return float(f"{first + other:.15g}")


def tier_errors(tiers: Sequence[Sequence[float]]) -> list[tuple[int, str, Message]]:
    """Find where sorted tiers fail to cover 0 upward once, and return each tier's index, column and correction."""
    if len(tiers) > MAX_TIERS:
        return [(MAX_TIERS, "From", Message("too-many-tiers", count=len(tiers), limit=MAX_TIERS))]
    errors, reached = [], 0.0
    for index, (start, end, *_) in enumerate(tiers):
        if start != reached and reached == math.inf:
            errors.append((index - 1, "To", Message("unlimited-tier-not-last", start=start)))
        elif start != reached:
            fault = "leaves a gap after" if start > reached else "overlaps the tier that ends at"
            mend = Message("tiers-do-not-join", start=start, finding=fault, previous_end=reached)
            errors.append((index, "From", mend))
        if end <= start:
            errors.append((index, "To", Message("tier-ends-before-start", end=end, start=start)))
        reached = end
    return errors
