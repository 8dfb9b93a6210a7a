"""The optimum beside other ways to size a warehouse."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlsizer.core.analysis import stagger, zones
from xlsizer.core.analysis.travel import Cycles, cycles
from xlsizer.core.costing import COVERED
from xlsizer.core.paper import RULE_OF_THUMB
from xlsizer.core.problem import FORECAST, FROM_HISTORY, Items, Ledger
from xlsizer.core.result import Result
from xlsizer.phrasing import percent

_NAMES = {
    "optimum": "Randomized storage, at the optimum",
    "current": "Current capacity",
    "rule_of_thumb": "85% of the sum of item peaks (RAN1)",
    "dedicated": "Dedicated storage, never overflows",
    "dedicated_at_service": "Dedicated storage, at the service level",
    "class_based": "Class-based storage, never overflows",
    "class_based_at_service": "Class-based storage, at the service level",
    "randomized_peak": "Randomized storage, never overflows",
    "staggered": "Staggered deliveries",
}
#: Policies that overflow into leased space, and policies under which any load may go in any slot.
_LEASING = {"optimum", "current", "rule_of_thumb"}
_AT_RANDOM = {*_LEASING, "randomized_peak", "staggered"}

_Size = tuple[str, float | None, str]


class Policy(NamedTuple):
    """One row of the comparison. What cannot be worked out is None, and `note` says why."""

    key: str
    name: str
    note: str
    capacity: float | None = None
    cost: float | None = None
    capacity_ratio: float | None = None
    cost_ratio: float | None = None
    alpha: float | None = None
    #: Crane travel time over RAN1's, for racks of one shape.
    travel_ratio: float | None = None
    cycles: Cycles | None = None
    floor_area: float | None = None


class Lease(NamedTuple):
    """A way to size the lease, and the chance that it falls short: in any period, and in one that overflows."""

    name: str
    capacity: float
    short_probability: float
    short_probability_in_overflow: float | None


def compare(result: Result) -> list[Policy]:
    problem = result.costing.problem
    if problem.model not in FROM_HISTORY and problem.items:
        others = list(_from_items(problem.items, problem.alpha0))
    else:
        others = list(_from_history(problem.history.ledger if problem.history else None, result.peak))
    if problem.model == FORECAST:
        others[:2] = [(key, stock, f"{note} From the history." if stock else note) for key, stock, note in others[:2]]
    if problem.items:
        others.append(("staggered", stagger.stagger(problem.items).peak, "All items share one reorder cycle."))
    others = [(key, stock and problem.building.positions(stock), note) for key, stock, note in others]
    _, dedicated, why_not = others[0]
    rule = None if dedicated is None else RULE_OF_THUMB * dedicated
    sizes: list[_Size] = [("optimum", result.owned_capacity, "")]
    if problem.current_capacity is not None:
        sizes.append(("current", problem.current_capacity, ""))
    sizes += [("rule_of_thumb", rule, why_not if rule is None else ""), *others]
    return [_policy(result, rule, *size) for size in sizes]


def leases(result: Result) -> list[Lease]:
    model = result.costing.occupancy
    rows = []
    for name, capacity in (
        ("The mean overflow when there is one (E)", result.leased_capacity),
        ("Lee's earlier estimate (αE)", result.expected_overflow),
        (f"Enough for {percent(COVERED)} of overflows", result.covering_lease),
    ):
        short = model.shortage(result.held + capacity)[0]
        rows.append(Lease(name, capacity, short, _ratio(short, result.alpha)))
    return rows


def _from_items(items: Items, alpha0: float) -> Iterator[_Size]:
    yield "dedicated", float(items.high.sum()), "The sum of every item's Max."
    yield "dedicated_at_service", float(zones.dedicated_sizes(items, alpha0).sum()), "One zone per item."
    if items.classes:
        classes, basis = items.classes, "Zones by the Class column."
    elif items.demand is not None:
        classes, basis = zones.abc_classes(items.demand), "ABC zones by demand."
    else:
        classes, basis = zones.abc_classes(items.low + items.high), "ABC zones by stock."
    if len(np.unique(classes.codes)) > zones.MOST_CLASSES:
        yield "class_based_at_service", None, f"Not sized: there are more than {zones.MOST_CLASSES} classes."
    else:
        yield "class_based_at_service", sum(zones.zone_sizes(zones.class_zones(items, classes.codes), alpha0)), basis


def _from_history(ledger: Ledger | None, peak: float) -> Iterator[_Size]:
    no_items = "Not sized: the history does not name its items."
    if ledger and ledger.items:
        yield "dedicated", zones.sum_of_peaks(ledger, ledger.items.codes), "The sum of the item peaks."
    else:
        yield "dedicated", None, no_items
    if ledger and (classes := zones.ledger_classes(ledger)) is not None:
        basis = "by the Class column" if ledger.classes else "ABC by stock"
        yield "class_based", zones.sum_of_peaks(ledger, classes), f"The sum of the class peaks, {basis}."
    else:
        yield "class_based", None, no_items
    yield "randomized_peak", max(peak, 0.0), "The peak of the total."


def _policy(result: Result, rule: float | None, key: str, capacity: float | None, basis: str) -> Policy:
    if capacity is None:
        return Policy(key, _NAMES[key], basis)
    costing = result.costing
    capacity = capacity if key in ("optimum", "current") else float(f"{capacity:.13g}")
    point = costing.at(max(capacity, costing.building.existing))
    if key in _LEASING:
        note = "Owned space and the lease."
        if not costing.meets_service(point):
            note += f" Misses the service level: short {percent(point.alpha)} of the time."
    else:
        point = point._replace(leased_capacity=0.0, total_cost=point.owned_cost)
        note = f"Owned space alone. {basis}"
    if point.capacity > capacity:
        note += " Priced as your existing capacity, which is more."
    unpriced = costing.why_unpriced(point)
    cost = None if unpriced else point.total_cost
    rack, at_random = costing.problem.rack, key in _AT_RANDOM and capacity > 0
    scale = _ratio(capacity, result.owned_capacity)
    return Policy(
        key,
        _NAMES[key],
        unpriced or note,
        capacity,
        cost,
        scale,
        _ratio(cost, result.total_cost),
        point.alpha if key in _LEASING else None,
        math.sqrt(capacity / rule) if at_random and rule else None,
        cycles(rack, math.sqrt(scale)) if at_random and rack and scale else None,
        costing.building.floor_area(capacity),
    )


def _ratio(value: float | None, base: float) -> float | None:
    return value / base if value is not None and base else None
