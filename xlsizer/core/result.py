"""The cheapest single size for a Problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from xlsizer.core.costing import Costing, Point
from xlsizer.core.occupancy import Normal
from xlsizer.core.problem import DEFAULT_ALPHA0, Problem
from xlsizer.core.reasons import explain, explain_clash, price_of_service
from xlsizer.core.result_warnings import is_normal_rough, size_warnings, stock_warnings
from xlsizer.core.search import survey
from xlsizer.errors import InfeasibleError
from xlsizer.issues import Issue, warning, without_repeats
from xlsizer.messages import Message, sentences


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
