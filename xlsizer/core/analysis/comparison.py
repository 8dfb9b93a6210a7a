"""The optimum beside other ways to size a warehouse."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlsizer.core.analysis import stagger, zones
from xlsizer.core.analysis.travel import Cycles, cycles
from xlsizer.core.costing import COVERED, Costing, Point
from xlsizer.core.paper import RULE_OF_THUMB
from xlsizer.core.problem import FORECAST, FROM_HISTORY, Items, Ledger
from xlsizer.core.result import Sizing
from xlsizer.messages import Message, sentences

_NAMES = {
    "optimum": Message("policy-optimum"),
    "current": Message("policy-current"),
    "rule_of_thumb": Message("policy-rule-of-thumb"),
    "dedicated": Message("policy-dedicated"),
    "dedicated_at_service": Message("policy-dedicated-at-service"),
    "class_based": Message("policy-class-based"),
    "class_based_at_service": Message("policy-class-based-at-service"),
    "randomized_peak": Message("policy-randomized-peak"),
    "staggered": Message("policy-staggered"),
}
#: Policies that overflow into leased space, and policies under which any load may go in any slot.
_LEASING = {"optimum", "current", "rule_of_thumb"}
_AT_RANDOM = {*_LEASING, "randomized_peak", "staggered"}

#: A policy's key, its capacity, and how that was worked out or why it could not be.
_Size = tuple[str, float | None, Message | None]


class Policy(NamedTuple):
    """One row of the comparison. What cannot be worked out is None, and `note` says why."""

    key: str
    name: Message
    note: Message | None
    capacity: float | None = None
    cost: float | None = None
    capacity_ratio: float | None = None
    cost_ratio: float | None = None
    alpha: float | None = None
    #: Crane travel time over RAN1's, for racks of one shape.
    travel_ratio: float | None = None
    cycles: Cycles | None = None
    floor_area: float | None = None
    meets_service: bool = False


class Lease(NamedTuple):
    """A way to size the lease, and the chance that it falls short: in any period, and in one that overflows."""

    name: Message
    capacity: float
    short_probability: float
    short_probability_in_overflow: float | None


def compare(costing: Costing, result: Sizing) -> list[Policy]:
    """Price the optimum and each other storage policy under the same tiers."""
    problem = costing.problem
    others = [(key, stock and problem.building.positions(stock), note) for key, stock, note in _other_sizes(result)]
    _, dedicated, why_not = others[0]
    rule = None if dedicated is None else RULE_OF_THUMB * dedicated
    sizes: list[_Size] = [("optimum", result.owned_capacity, None)]
    if problem.current_capacity is not None:
        sizes.append(("current", problem.current_capacity, None))
    sizes += [("rule_of_thumb", rule, why_not if rule is None else None), *others]
    return [_policy(costing, result, rule, *size) for size in sizes]


def _other_sizes(result: Sizing) -> list[_Size]:
    """Return the stock that each policy with zones or a schedule must hold. Dedicated storage comes first."""
    problem = result.problem
    if problem.model not in FROM_HISTORY and problem.items:
        sizes = list(_from_items(problem.items, problem.alpha0))
    else:
        sizes = list(_from_history(problem.history.ledger if problem.history else None, result.peak))
    if problem.model == FORECAST:
        sizes[:2] = [
            (key, stock, Message("policy-from-history", note=note) if stock else note) for key, stock, note in sizes[:2]
        ]
    if problem.items:
        sizes.append(("staggered", stagger.stagger(problem.items).peak, Message("policy-basis-common-cycle")))
    return sizes


def leases(costing: Costing, result: Sizing) -> list[Lease]:
    """Compare three ways to size the lease."""
    rows = []
    for name, capacity in (
        (Message("lease-mean-overflow"), result.leased_capacity),
        (Message("lease-expected-overflow"), result.expected_overflow),
        (Message("lease-covering", share=COVERED), result.covering_lease),
    ):
        short = costing.occupancy.shortage(result.held + capacity)[0]
        rows.append(Lease(name, capacity, short, _ratio(short, result.alpha)))
    return rows


def _from_items(items: Items, alpha0: float) -> Iterator[_Size]:
    yield "dedicated", float(items.high.sum()), Message("policy-basis-sum-of-max")
    yield (
        "dedicated_at_service",
        float(zones.dedicated_sizes(items, alpha0).sum()),
        Message("policy-basis-zone-per-item"),
    )
    if items.classes:
        classes, basis = items.classes, Message("policy-basis-class-column")
    elif items.demand is not None:
        classes, basis = zones.abc_classes(items.demand), Message("policy-basis-abc-demand")
    else:
        classes, basis = zones.abc_classes(items.low + items.high), Message("policy-basis-abc-stock")
    if len(np.unique(classes.codes)) > zones.MAX_CLASSES:
        yield "class_based_at_service", None, Message("policy-too-many-classes", limit=zones.MAX_CLASSES)
    else:
        yield "class_based_at_service", sum(zones.zone_sizes(zones.class_zones(items, classes.codes), alpha0)), basis


def _from_history(ledger: Ledger | None, peak: float) -> Iterator[_Size]:
    no_items = Message("policy-no-item-names")
    if ledger and ledger.items:
        yield "dedicated", zones.sum_of_peaks(ledger, ledger.items.codes), Message("policy-basis-item-peaks")
    else:
        yield "dedicated", None, no_items
    if ledger and (classes := zones.ledger_classes(ledger)) is not None:
        basis = "by the Class column" if ledger.classes else "ABC by stock"
        yield "class_based", zones.sum_of_peaks(ledger, classes), Message("policy-basis-class-peaks", basis=basis)
    else:
        yield "class_based", None, no_items
    yield "randomized_peak", max(peak, 0.0), Message("policy-basis-total-peak")


def _policy(
    costing: Costing, result: Sizing, rule: float | None, key: str, capacity: float | None, basis: Message | None
) -> Policy:
    if capacity is None:
        return Policy(key, _NAMES[key], basis)
    capacity = capacity if key in ("optimum", "current") else float(f"{capacity:.13g}")
    point, note = _priced(costing, key, capacity, basis)
    unpriced = costing.why_unpriced(point)
    cost = None if unpriced else point.total_cost
    rack, at_random = costing.problem.rack, key in _AT_RANDOM and capacity > 0
    scale = _ratio(capacity, result.owned_capacity)
    return Policy(
        key=key,
        name=_NAMES[key],
        note=unpriced or note,
        capacity=capacity,
        cost=cost,
        capacity_ratio=scale,
        cost_ratio=_ratio(cost, result.total_cost),
        alpha=point.alpha if key in _LEASING else None,
        travel_ratio=math.sqrt(capacity / rule) if at_random and rule else None,
        cycles=cycles(rack, math.sqrt(scale)) if at_random and rack and scale else None,
        floor_area=costing.building.floor_area(capacity),
        meets_service=costing.meets_service(costing.at(capacity)),
    )


def _priced(costing: Costing, key: str, capacity: float, basis: Message | None) -> tuple[Point, Message | None]:
    """Price a policy's capacity, and say what the price includes."""
    point = costing.at(max(capacity, costing.building.existing))
    if key in _LEASING:
        notes: list[Message | None] = [Message("policy-owned-and-leased")]
        if not costing.meets_service(point):
            notes.append(Message("policy-misses-service", alpha=point.alpha))
    else:
        point = point._replace(leased_capacity=0.0, total_cost=point.owned_cost)
        notes = [Message("policy-owned-only"), basis]
    if point.capacity > capacity:
        notes.append(Message("policy-priced-as-existing"))
    return point, sentences(*notes)


def _ratio(value: float | None, base: float) -> float | None:
    return value / base if value is not None and base else None
