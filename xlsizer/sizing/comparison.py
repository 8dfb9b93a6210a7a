"""The optimum beside other ways to store the stock: in zones, with staggered deliveries, or by a rule of thumb."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Labels, boundary, totals_by
from xlsizer.issues.messages import Message, sentences
from xlsizer.model.occupancy import Occupancy, SmoothOccupancy, items_occupancy
from xlsizer.model.problem import EXACT, FORECAST, FROM_HISTORY, Items, Ledger, Rack
from xlsizer.sizing.costing import COVERED, Costing, Point
from xlsizer.sizing.paper import RULE_OF_THUMB
from xlsizer.sizing.result import Sizing

#: Items are taken from the largest down: class A until they make up the first share, B until the second.
ABC_SHARES = (0.8, 0.95)
MAX_CLASSES = 50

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


class DeliverySchedule(NamedTuple):
    peak: float
    #: When each item arrives, as a share of the cycle after the first item does.
    offsets: Floats


def stagger(items: Items) -> DeliverySchedule:
    """Return the least peak, Σ Min + (ΣQ + ΣQ²/ΣQ)/2: each lot arrives as soon as its own size has been drawn in
    all.
    """
    lots = items.high - items.low
    floor, total = float(items.low.sum()), float(lots.sum())
    if total == 0:
        return DeliverySchedule(floor, np.zeros(len(lots)))
    return DeliverySchedule(
        floor + (total + float((lots * lots).sum()) / total) / 2, (np.cumsum(lots) - lots[0]) / total % 1
    )


class Cycles(NamedTuple):
    """A crane's mean travel times in seconds, and its loads moved in an hour with handling time added."""

    single_seconds: float
    dual_seconds: float
    single_loads_per_hour: float
    dual_loads_per_hour: float


def cycles(rack: Rack, scale: float = 1.0) -> Cycles:
    """Return the cycle times of `rack` with its length and height both multiplied by `scale`."""
    shorter, longer = sorted((rack.length / rack.horizontal_speed, rack.height / rack.vertical_speed))
    shape = shorter / longer
    single = scale * longer * (1 + shape**2 / 3)
    dual = scale * longer * (4 / 3 + shape**2 / 2 - shape**3 / 30)
    return Cycles(single, dual, 3600 / (single + 2 * rack.handling_time), 7200 / (dual + 4 * rack.handling_time))


def abc_classes(sizes: Floats) -> Labels:
    order = np.argsort(-sizes, kind="stable")
    before = np.cumsum(sizes[order]) - sizes[order]
    codes = np.empty(len(sizes), dtype=np.intp)
    codes[order] = np.searchsorted(np.array(ABC_SHARES) * sizes.sum() * (1 - 1e-12), before, side="right")
    return Labels(codes, "ABC")


def dedicated_sizes(items: Items, alpha0: float) -> Floats:
    """Return one zone per item, least in total such that the chance that any overflows is at most `alpha0`.

    A zone that reaches c above its item's minimum holds it with chance c/width. At the optimum, the widest items
    are all cut to one c and the others keep their whole range.
    """
    if alpha0 >= 1:
        return np.zeros(len(items.low))
    widths = items.high - items.low
    logs = np.log(np.sort(widths[widths > 0])[::-1])
    if alpha0 <= 0 or not len(logs):
        return items.high
    cuts = (np.cumsum(logs) + math.log1p(-alpha0)) / np.arange(1, len(logs) + 1)
    cut = cuts[np.argmax(cuts >= np.append(logs[1:], -np.inf))]
    sizes: Floats = items.low + np.minimum(widths, math.exp(cut))
    return sizes


def class_zones(items: Items, classes: Indices) -> list[Occupancy]:
    """Return each class's stock. Classes can be small, so these are exact whichever model sizes the whole."""
    members = (classes == code for code in np.unique(classes))
    return [items_occupancy(EXACT, Items(items.low[member], items.high[member])) for member in members]


def zone_sizes(zones: Sequence[Occupancy], alpha0: float) -> list[float]:
    """Return sizes for independent zones, least in total such that the chance that any overflows is at most `alpha0`.

    Each log P(X ≤ s) is concave, so at the optimum all have one slope, density/P, found here by bisection.
    """
    if alpha0 <= 0 or alpha0 >= 1:
        return [zone.peak if alpha0 <= 0 else 0.0 for zone in zones]
    floors = [zone.quantile(alpha0) for zone in zones]

    def size_at(zone: Occupancy, floor: float, slope: float) -> float:
        if not isinstance(zone, SmoothOccupancy):
            return zone.peak

        def is_flat_enough(size: float) -> bool:
            alpha, density = zone.tail(size)
            return density <= slope * (1 - alpha)

        return boundary(is_flat_enough, zone.peak, floor, 40)

    def sizes(log_slope: float) -> list[float]:
        return [size_at(zone, floor, math.exp(log_slope)) for zone, floor in zip(zones, floors, strict=True)]

    def is_safe(log_slope: float) -> bool:
        held = (1 - zone.beyond(size, 0.0)[0] for zone, size in zip(zones, sizes(log_slope), strict=True))
        return math.prod(held) >= 1 - alpha0

    return sizes(boundary(is_safe, -80.0, 40.0, 36))


def sum_of_peaks(ledger: Ledger, groups: Indices) -> float:
    """Return the space that never overflowed, with one zone for each group of the ledger's rows."""
    group, stock = ledger.by_date(groups)
    peaks = np.zeros(int(groups.max()) + 1)
    np.maximum.at(peaks, group, stock)
    return float(peaks.sum())


def ledger_classes(ledger: Ledger) -> Indices | None:
    """Return each row's class: as given, or else ABC by stock. None where the rows name neither classes nor items."""
    if ledger.classes:
        return ledger.classes.codes
    if ledger.items:
        return abc_classes(totals_by(ledger.items.codes, ledger.stock)).codes[ledger.items.codes]
    return None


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
        sizes.append(("staggered", stagger(problem.items).peak, Message("policy-basis-common-cycle")))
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
        float(dedicated_sizes(items, alpha0).sum()),
        Message("policy-basis-zone-per-item"),
    )
    if items.classes:
        classes, basis = items.classes, Message("policy-basis-class-column")
    elif items.demand is not None:
        classes, basis = abc_classes(items.demand), Message("policy-basis-abc-demand")
    else:
        classes, basis = abc_classes(items.low + items.high), Message("policy-basis-abc-stock")
    if len(np.unique(classes.codes)) > MAX_CLASSES:
        yield "class_based_at_service", None, Message("policy-too-many-classes", limit=MAX_CLASSES)
    else:
        yield "class_based_at_service", sum(zone_sizes(class_zones(items, classes.codes), alpha0)), basis


def _from_history(ledger: Ledger | None, peak: float) -> Iterator[_Size]:
    no_items = Message("policy-no-item-names")
    if ledger and ledger.items:
        yield "dedicated", sum_of_peaks(ledger, ledger.items.codes), Message("policy-basis-item-peaks")
    else:
        yield "dedicated", None, no_items
    if ledger and (classes := ledger_classes(ledger)) is not None:
        basis = "by the Class column" if ledger.classes else "ABC by stock"
        yield "class_based", sum_of_peaks(ledger, classes), Message("policy-basis-class-peaks", basis=basis)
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
