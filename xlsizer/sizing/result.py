"""The cheapest single size for a Problem, and what holds it where it is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from xlsizer.issues import Issue, warning, without_repeats
from xlsizer.issues.errors import InfeasibleError
from xlsizer.issues.messages import Cost, Message, sentences
from xlsizer.model.occupancy import Normal, Observed
from xlsizer.model.problem import DEFAULT_ALPHA0, Problem
from xlsizer.sizing.costing import Costing, Point
from xlsizer.sizing.search import survey
from xlsizer.sizing.stock_notes import is_normal_rough, size_warnings, stock_warnings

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


class Region(NamedTuple):
    """A stretch of capacities that was searched, and its cheapest allowed point, if it has one."""

    low: float
    high: float
    best: Point | None


class Alternative(NamedTuple):
    """What some other capacity would cost, or None if the tiers do not reach it."""

    total_cost: float | None
    meets_service: bool


class Advised(NamedTuple):
    """The size to advise: in whole positions, unless no whole number fits or nothing is added."""

    point: Point
    covering_lease: float
    #: Whether the exact optimum reads as a round figure but must exceed it, as it does just above a price break.
    is_just_over: bool
    #: The existing capacity, with nothing added.
    adding_nothing: Alternative


@dataclass
class Sizing:
    """The cheapest way to own and lease. Costs are for one planning period."""

    #: α*, the chance that stock exceeds the owned capacity.
    alpha: float
    #: S, in positions.
    owned_capacity: float
    #: E, the mean overflow when there is one.
    leased_capacity: float
    #: αE, the mean overflow over all periods.
    expected_overflow: float
    owned_cost: float
    leased_cost: float
    total_cost: float
    #: The best whole S and its cost; None if the limits leave room for no whole number.
    whole_owned_capacity: int | None
    whole_total_cost: float | None
    mean: float
    std: float
    peak: float
    service_level: float
    owned_fixed_cost: float
    owned_variable_cost: float
    leased_fixed_cost: float
    leased_variable_cost: float
    #: The chance that stock exceeds S + E.
    beyond_lease_probability: float
    #: One of balance, service-level, owned-break, leased-break, owned-limit, leased-limit, peak, own-nothing,
    #: existing, plan.
    reason_code: str
    #: S less the existing capacity.
    added_capacity: float
    #: The floor area of S; None unless the area of a position is given.
    floor_area: float | None
    #: The lease that holds 95% of the overflows in full.
    covering_lease: float
    #: What the costs are for, where that is known.
    planning_period: str | None
    #: What the service level adds to the cost, by ruling out a cheaper size. It is None for a year of a plan.
    service_cost: float | None
    #: The warnings, with the most severe first.
    issues: list[Issue] = field(repr=False)
    #: Why this size is the best, and what the service level costs.
    explanation: Message | None = field(repr=False)
    advised: Advised = field(repr=False)
    problem: Problem = field(repr=False, compare=False)

    @property
    def held(self) -> float:
        """Return the stock that the owned capacity holds."""
        return self.problem.building.held(self.owned_capacity)


def normal_curve_misses(problem: Problem) -> bool:
    """Tell whether the paper's normal curve is too rough for these items, at the size that it would advise."""
    costing = Costing(problem)
    if not isinstance(costing.occupancy, Normal):
        return False
    best = None if problem.quotes else survey(costing).best()
    held = problem.building.held(best.capacity) if best else costing.occupancy.quantile(min(problem.alpha0, 0.5))
    return is_normal_rough(costing.occupancy, held)


def size(problem: Problem, input_warnings: Sequence[Issue] = ()) -> Sizing:
    """Minimise C_owned(S) + the expected lease cost, subject to α ≤ α0 and the ends of both tariffs.

    The method is that of Moon-Kyu Lee (2004), "Optimal Sizing of In-Plant and Leased Storage Spaces under a Randomized
    Storage Policy". The result's issues include `input_warnings`.
    """
    costing = Costing(problem)
    candidates = survey(costing)
    best = candidates.best()
    if best is None:
        raise InfeasibleError(explain_clash(costing))
    whole = candidates.best_whole()
    ruled_out = _cheaper_optimum(costing, best.total_cost, 1.0)
    at_default = None
    if ruled_out and ruled_out.alpha > DEFAULT_ALPHA0:
        at_default = _cheaper_optimum(costing, best.total_cost, DEFAULT_ALPHA0)
    issues = without_repeats([*input_warnings, *stock_warnings(problem), *size_warnings(costing, best, ruled_out)])
    if whole is None:
        issues.append(warning(Message("no-whole-capacity")))
    reason_code, cause = explain(costing, best, is_restricted=ruled_out is not None)
    return result_at(
        costing,
        best,
        whole,
        fixed_costs=(problem.owned.fixed_cost(best.capacity), costing.leased_fixed_cost(best)),
        reason_code=reason_code,
        explanation=sentences(cause, ruled_out and price_of_service(problem, best.total_cost, ruled_out, at_default)),
        service_cost=best.total_cost - ruled_out.total_cost if ruled_out else 0.0,
        issues=issues,
    )


def regions(problem: Problem) -> list[Region]:
    """Return every region of the search, so that the optimum can be audited."""
    candidates = survey(Costing(problem), in_full=True)
    capacities = candidates.capacities
    return [
        Region(float(capacities[start]), float(capacities[stop - 1]), candidates.best(start, stop))
        for start, stop in pairwise([*candidates.starts, len(capacities)])
    ]


def _cheaper_optimum(costing: Costing, cost: float, alpha0: float) -> Point | None:
    """Return the optimum under a looser service level, if it costs less than `cost`."""
    if costing.floor <= costing.building.existing or alpha0 <= costing.problem.alpha0:
        return None
    looser = Costing(replace(costing.problem, alpha0=alpha0), costing.occupancy)
    best = survey(looser, up_to=costing.floor).best()
    return best if best and best.total_cost < cost * (1 - 1e-9) else None


def result_at(
    costing: Costing,
    best: Point,
    whole: Point | None,
    *,
    fixed_costs: tuple[float, float],
    reason_code: str,
    explanation: Message | None,
    service_cost: float | None,
    issues: list[Issue],
) -> Sizing:
    """Work out all the figures of a chosen capacity. `fixed_costs` are those of owned and of leased space."""
    model, building = costing.occupancy, costing.building
    owned_fixed, leased_fixed = fixed_costs
    return Sizing(
        alpha=best.alpha,
        owned_capacity=best.capacity,
        leased_capacity=best.leased_capacity,
        expected_overflow=best.alpha * best.leased_capacity,
        owned_cost=best.owned_cost,
        leased_cost=best.leased_cost,
        total_cost=best.total_cost,
        whole_owned_capacity=int(whole.capacity) if whole else None,
        whole_total_cost=whole.total_cost if whole else None,
        mean=model.mean,
        std=model.std,
        peak=model.peak,
        service_level=1 - best.alpha,
        owned_fixed_cost=owned_fixed,
        owned_variable_cost=best.owned_cost - owned_fixed,
        leased_fixed_cost=leased_fixed,
        leased_variable_cost=best.leased_cost - leased_fixed,
        beyond_lease_probability=model.shortage(building.held(best.capacity) + best.leased_capacity)[0],
        reason_code=reason_code,
        added_capacity=best.capacity - building.existing,
        floor_area=building.floor_area(best.capacity),
        covering_lease=costing.covering_lease(best),
        planning_period=costing.problem.period or None,
        service_cost=service_cost,
        issues=issues,
        explanation=explanation,
        advised=_advised(costing, best, whole),
        problem=costing.problem,
    )


def _advised(costing: Costing, best: Point, whole: Point | None) -> Advised:
    point = best if whole is None or best.capacity == costing.building.existing else whole
    existing = costing.at(costing.building.existing)
    return Advised(
        point=point,
        covering_lease=costing.covering_lease(point),
        is_just_over=1e-3 < (best.capacity - round(best.capacity, 2)) / costing.nudge(best.capacity) < 100,
        adding_nothing=Alternative(
            None if costing.why_unpriced(existing) else existing.total_cost, costing.meets_service(existing)
        ),
    )
