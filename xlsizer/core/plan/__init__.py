"""The plan: each year's capacity and contract, for the least present cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from xlsizer.core.costing import Costing, Point
from xlsizer.core.plan import advice
from xlsizer.core.plan.planner import Planner
from xlsizer.core.plan.stock import growth_of
from xlsizer.core.plan.years import Month, Step, Year, laid_out, steps_of
from xlsizer.core.problem import Problem
from xlsizer.core.quotes import PER_YEAR
from xlsizer.core.result import Result, result_at
from xlsizer.errors import InfeasibleError
from xlsizer.phrasing import gravest_first
from xlsizer.progress import Progress, no_progress


@dataclass
class Plan:
    """The cheapest way to build and lease over several years."""

    recommendation: str
    present_cost: float
    #: Of leasing alone, whether or not that meets the service level.
    never_build_cost: float
    years: list[Year]
    #: The extensions, in order.
    steps: list[Step]
    #: Extensions are multiples of this.
    build_step: float
    #: The yearly growth of stock that was assumed.
    growth: float
    #: What the service level adds to the present cost.
    service_cost: float
    warnings: list[str]
    first_year: Result = field(repr=False)
    months: list[Month] = field(repr=False)
    #: What has been added by each year, and the means to price other plans.
    path: list[float] = field(repr=False)
    planner: Planner = field(repr=False, compare=False)


def make_plan(problem: Problem, doubts: Sequence[str] = (), progress: Progress = no_progress) -> Plan:
    """The plan's warnings start with `doubts`."""
    planner = Planner(problem, progress=progress)
    horizon = planner.horizon
    path = planner.best()
    if path is None:
        raise InfeasibleError(advice.clash(planner))
    years, months = laid_out(planner, path)
    steps, cost = steps_of(path, horizon.lead_time), sum(year.present_cost for year in years)
    never = planner.present_cost([0.0] * horizon.years) if steps else cost
    free = planner.best(with_service=False) if problem.alpha0 < 1 else path
    service_cost = cost - planner.present_cost(free) if free and planner.misses(free) else 0.0
    service_cost = service_cost if service_cost > 1e-9 * cost else 0.0
    warnings = gravest_first([*doubts, *advice.warnings(planner, years, months, service_cost)])
    reason = advice.reason(planner, steps, years[0], cost, service_cost)
    return Plan(
        recommendation=advice.recommendation(planner, steps, cost, never),
        present_cost=cost,
        never_build_cost=never,
        years=years,
        steps=steps,
        build_step=planner.step,
        growth=growth_of(problem),
        service_cost=service_cost,
        warnings=warnings,
        first_year=_as_result(planner, years[0], reason, warnings),
        months=months,
        path=path,
        planner=planner,
    )


def _as_result(planner: Planner, year: Year, reason: str, warnings: list[str]) -> Result:
    """For one planning period of the first year."""
    problem, leasing, held = planner.problem, planner.leasing[0], planner.held(year.opened)
    costing, periods = Costing(problem, planner.stock[0].overall), PER_YEAR[problem.period]
    owned, leased = year.owned_cost / periods, year.leased_cost / periods
    point = Point(year.capacity, *costing.shortage(year.capacity), owned, leased, owned + leased)
    owned_fixed = planner.horizon.extension.fixed_cost(year.opened)
    return result_at(
        costing,
        point,
        point if float(year.capacity).is_integer() else None,
        fixed_costs=(owned_fixed / periods, leasing.fixed_cost(held, leasing.best(held)) / periods),
        reason=("plan", reason),
        warnings=warnings,
    )
