"""What holds the optimum where it is, or why there is no optimum."""

import math
from dataclasses import replace

from xlsizer.core.costing import Costing, Point
from xlsizer.core.occupancy.observed import Observed
from xlsizer.core.problem import DEFAULT_ALPHA0, Problem
from xlsizer.core.search import survey
from xlsizer.messages import Cost, Message, sentences

#: A reason code, and the message that explains it.
Reason = tuple[str, Message]


def price_of_service(problem: Problem, cost: float, cheaper: Point, at_default: Point | None) -> Message | None:
    """Say what the service level costs.

    `cheaper` is the optimum with no service level, and `at_default` that with the default one, if it costs less.
    """
    if cheaper.capacity != problem.building.existing:
        alternative = Message("space", space=cheaper.capacity, unit=problem.capacity_unit)
    else:
        alternative = Message("adding-nothing") if cheaper.capacity else Message("owning-nothing")
    extra = Cost(cost - cheaper.total_cost, problem.currency)
    price = Message(
        "price-of-service", extra=extra, period=problem.period, alternative=alternative, alpha=cheaper.alpha
    )
    if at_default is None:
        return price
    saving = Cost(cost - at_default.total_cost, problem.currency)
    return sentences(price, Message("saving-at-default-service", default_alpha0=DEFAULT_ALPHA0, saving=saving))


def explain(costing: Costing, best: Point, *, is_restricted: bool) -> Reason:
    """Find what holds the optimum in place. `is_restricted` says that the service level rules out a cheaper size."""
    for check in (_at_least_capacity, _on_owned_break, _at_peak_or_lease_limit, _on_leased_break):
        if reason := check(costing, best):
            return reason
    if is_restricted:
        return "balance", Message("costs-balance-within-service")
    return "balance", Message("costs-balance")


def _tolerance(costing: Costing, best: Point) -> float:
    """Return how near to a break counts as being on it."""
    return 100 * costing.nudge(best.capacity)


def _at_least_capacity(costing: Costing, best: Point) -> Reason | None:
    existing = costing.building.existing
    if existing and best.capacity == existing:
        return "existing", Message("existing-holds-all") if best.alpha == 0 else Message("addition-not-worthwhile")
    if best.capacity == 0:
        return "own-nothing", Message("no-space-needed") if costing.occupancy.peak <= 0 else Message(
            "leasing-is-cheapest"
        )
    if best.capacity == costing.floor:
        return "service-level", Message("service-level-binds", service_level=1 - costing.problem.alpha0)
    return None


def _on_owned_break(costing: Costing, best: Point) -> Reason | None:
    existing, unit = costing.building.existing, costing.problem.capacity_unit

    def added(capacity: float) -> Message:
        if existing:
            return Message("space-added", space=capacity - existing, unit=unit)
        return Message("space", space=capacity, unit=unit)

    if best.capacity == costing.owned.limit:
        return "owned-limit", Message("site-limit-binds", size=added(best.capacity))
    for end in costing.owned.breaks:
        if best.capacity == end:
            return "owned-break", Message("below-owned-break", size=added(end))
        if 0 < best.capacity - end < _tolerance(costing, best):
            return "owned-break", Message("above-owned-break", size=added(end))
    return None


def _at_peak_or_lease_limit(costing: Costing, best: Point) -> Reason | None:
    if best.capacity == costing.top:
        return "peak", Message("peak-is-cheapest")
    limit, unit, tolerance = costing.leased.limit, costing.problem.space_unit, _tolerance(costing, best)
    if abs(best.leased_capacity - limit) < tolerance:
        return "leased-limit", Message("lease-limit-binds", limit=limit, unit=unit)
    is_observed = isinstance(costing.occupancy, Observed)
    if is_observed and costing.allows(best) and not costing.allows(costing.at(best.capacity + tolerance)):
        return "leased-limit", Message("lease-limit-binds-from-above", limit=limit, unit=unit)
    return None


def _on_leased_break(costing: Costing, best: Point) -> Reason | None:
    model, unit, tolerance = costing.occupancy, costing.problem.space_unit, _tolerance(costing, best)
    held = costing.building.held(best.capacity)
    for end in costing.leased.breaks:
        if not costing.steps and abs(best.leased_capacity - end) < tolerance:
            return "leased-break", Message("lease-on-break", end=end, unit=unit)
        if costing.steps and isinstance(model, Observed) and abs(model.levels - end - held).min() < tolerance:
            return "leased-break", Message("overflow-on-break", end=end, unit=unit)
    return None


def explain_clash(costing: Costing) -> Message:
    """Say which requirements clash, and give values that would make them fit. The site limit is always one of them."""
    problem, unit = costing.problem, costing.problem.capacity_unit
    full = costing.at(costing.owned.limit)
    unlimited = survey(Costing(replace(problem, owned=costing.owned.unlimited()), costing.occupancy), in_full=True)
    needed = float(unlimited.capacities[unlimited.costs < math.inf][0]) - problem.building.existing
    clashes, remedies = [], []
    if not costing.meets_service(full):
        clashes.append(
            Message(
                "service-clashes-with-site-limit",
                capacity=full.capacity,
                unit=unit,
                alpha=full.alpha,
                alpha0=problem.alpha0,
            )
        )
        remedies.append(Message("raise-shortage-limit", alpha=full.alpha))
    if full.leased_capacity > costing.leased.limit:
        clashes.append(
            Message(
                "lease-clashes-with-site-limit",
                capacity=full.capacity,
                unit=unit,
                leased_capacity=full.leased_capacity,
                space_unit=problem.space_unit,
                limit=costing.leased.limit,
            )
        )
        remedies.append(Message("raise-lease-limit", leased_capacity=full.leased_capacity))
    return Message("infeasible", clashes=clashes, needed=needed, remedies=remedies)
