"""The answer to a Problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from xlsizer.core.cautions import about_size, about_stock
from xlsizer.core.costing import Costing, Point
from xlsizer.core.problem import DEFAULT_ALPHA0, Problem
from xlsizer.core.reasons import explain, explain_clash, price_of_service
from xlsizer.core.search import Survey, survey
from xlsizer.errors import InfeasibleError
from xlsizer.phrasing import gravest_first


class Region(NamedTuple):
    """A stretch of capacities that was searched, and its cheapest allowed point, if it has one."""

    low: float
    high: float
    best: Point | None


@dataclass
class Result:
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
    warnings: list[str]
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
    #: Of S; None unless the area of a position is given.
    floor_area: float | None
    #: The lease that holds 95% of the overflows in full.
    covering_lease: float
    #: What the costs are for, where that is known.
    planning_period: str | None
    #: What `reason_code` stands for, in a sentence.
    cause: str = field(repr=False)
    costing: Costing = field(repr=False, compare=False)

    @cached_property
    def _ruled_out(self) -> Point | None:
        """It takes a second search, which a caller who wants only the figures has no use for."""
        return None if self.costing.problem.horizon else _cheaper(self.costing, self.total_cost, 1.0)

    @property
    def service_cost(self) -> float | None:
        """What the service level adds to the cost, by ruling out a cheaper size. A plan has its own, and None here."""
        if self.costing.problem.horizon:
            return None
        return self.total_cost - self._ruled_out.total_cost if self._ruled_out else 0.0

    @cached_property
    def reason(self) -> str:
        """Why this size, and what the service level costs."""
        if not (cheaper := self._ruled_out):
            return self.cause
        at_default = _cheaper(self.costing, self.total_cost, DEFAULT_ALPHA0) if cheaper.alpha > DEFAULT_ALPHA0 else None
        cause = self.cause
        if self.reason_code == "balance":
            cause = f"Among the sizes that the service level allows, t{cause[1:]}"
        return f"{cause} {price_of_service(self.costing.problem, self.total_cost, cheaper, at_default)}"

    @property
    def held(self) -> float:
        """The stock that the owned capacity holds."""
        return self.costing.building.held(self.owned_capacity)

    @cached_property
    def survey(self) -> Survey:
        """Of every allowed capacity, with those that are too large to be the cheapest."""
        return survey(self.costing, in_full=True)

    @property
    def regions(self) -> list[Region]:
        """Every region, so that the optimum can be audited."""
        capacities, starts = self.survey.capacities, self.survey.starts
        stops = [*starts[1:], len(capacities)]
        return [
            Region(float(capacities[start]), float(capacities[stop - 1]), self.survey.best(start, stop))
            for start, stop in zip(starts, stops, strict=True)
        ]


def size(problem: Problem, doubts: Sequence[str] = ()) -> Result:
    """Minimise C_owned(S) + the expected lease cost, subject to α ≤ α0 and the ends of both tariffs.

    The result's warnings start with `doubts`.

    Moon-Kyu Lee (2004), "Optimal Sizing of In-Plant and Leased Storage Spaces under a Randomized Storage Policy".
    """
    costing = Costing(problem)
    corners = survey(costing)
    best = corners.best()
    if best is None:
        raise InfeasibleError(explain_clash(costing))
    whole = corners.best_whole()
    cheaper = _cheaper(costing, best.total_cost, 1.0) if problem.alpha0_is_default else None
    warnings = gravest_first([*doubts, *about_stock(problem, costing.occupancy), *about_size(costing, best, cheaper)])
    if whole is None:
        warnings.append("No whole number of positions fits between the requirements and the site limit.")
    return result_at(
        costing,
        best,
        whole,
        fixed_costs=(problem.owned.fixed_cost(best.capacity), costing.leased_fixed_cost(best)),
        reason=explain(costing, best),
        warnings=warnings,
    )


def _cheaper(costing: Costing, cost: float, alpha0: float) -> Point | None:
    """The optimum under a looser service level, if it is below `cost`."""
    if costing.floor <= costing.building.existing or alpha0 <= costing.problem.alpha0:
        return None
    free = survey(Costing(replace(costing.problem, alpha0=alpha0), costing.occupancy), up_to=costing.floor).best()
    return free if free and free.total_cost < cost * (1 - 1e-9) else None


def result_at(
    costing: Costing,
    best: Point,
    whole: Point | None,
    *,
    fixed_costs: tuple[float, float],
    reason: tuple[str, str],
    warnings: list[str],
) -> Result:
    """`fixed_costs` are those of owned and of leased space; `reason` is a code and a sentence."""
    model, building = costing.occupancy, costing.building
    owned_fixed, leased_fixed = fixed_costs
    return Result(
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
        warnings=warnings,
        service_level=1 - best.alpha,
        owned_fixed_cost=owned_fixed,
        owned_variable_cost=best.owned_cost - owned_fixed,
        leased_fixed_cost=leased_fixed,
        leased_variable_cost=best.leased_cost - leased_fixed,
        beyond_lease_probability=model.shortage(building.held(best.capacity) + best.leased_capacity)[0],
        reason_code=reason[0],
        cause=reason[1],
        added_capacity=best.capacity - building.existing,
        floor_area=building.floor_area(best.capacity),
        covering_lease=costing.covering_lease(best),
        planning_period=costing.problem.period or None,
        costing=costing,
    )
