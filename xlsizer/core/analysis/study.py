"""Everything that a full report says about one problem."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.core.analysis.comparison import Lease, Policy, compare, leases
from xlsizer.core.analysis.curves import CurvePoint, cost_curve, stock_bands
from xlsizer.core.analysis.hindsight import Hindsight, hindsight
from xlsizer.core.analysis.prospect import Prospect, prospect
from xlsizer.core.analysis.scenarios import Scenario, scenarios
from xlsizer.core.analysis.simulation import Simulation, simulate
from xlsizer.core.analysis.stagger import DeliverySchedule, stagger
from xlsizer.core.analysis.what_if import WhatIf, what_if
from xlsizer.core.costing import Costing
from xlsizer.core.occupancy import items_occupancy
from xlsizer.core.plan.options import Growth, Options, options_of, other_growth_of
from xlsizer.core.plan.result import Plan, make_plan
from xlsizer.core.problem import EXACT, NORMAL, Problem
from xlsizer.core.result import Region, Sizing, regions, size
from xlsizer.issues import Issue
from xlsizer.progress import Progress, no_progress


class Study(NamedTuple):
    """The best single size, and all the analyses around it."""

    problem: Problem
    result: Sizing

    regions: list[Region]
    policies: list[Policy]
    leases: list[Lease]
    schedule: DeliverySchedule | None
    what_if: WhatIf
    simulation: Simulation
    hindsight: Hindsight | None
    #: Under the normal model, this is the true chance of overflow at the recommended size.
    exact_alpha: float | None
    prospect: Prospect | None
    #: The cost curve in unbroken stretches; and a band width, with the middle and probability of each band of stock.
    cost_curve: list[list[CurvePoint]]
    stock_bands: tuple[float, list[tuple[float, float]]]


class PlanStudy(NamedTuple):
    """The analyses of a plan. None of the analyses of one size is here, since any of them could contradict the plan."""

    problem: Problem
    plan: Plan
    options: Options
    other_growth: list[Growth]
    scenarios: list[Scenario]
    prospect: Prospect | None

    @property
    def result(self) -> Sizing:
        return self.plan.first_year


def study(problem: Problem, input_warnings: Sequence[Issue] = (), progress: Progress = no_progress) -> Study:
    """Find the best single size, and run every analysis of it."""
    result, costing = size(problem, input_warnings), Costing(problem)
    exact_alpha = None
    if problem.model == NORMAL and problem.items:
        exact_alpha = items_occupancy(EXACT, problem.items).shortage(result.held)[0]
    return Study(
        problem=problem,
        result=result,
        regions=regions(problem),
        policies=compare(costing, result),
        leases=leases(costing, result),
        schedule=stagger(problem.items) if problem.items else None,
        what_if=what_if(costing, result, progress),
        simulation=simulate(costing, result),
        hindsight=hindsight(result, problem.history) if problem.history else None,
        exact_alpha=exact_alpha,
        prospect=prospect(problem),
        cost_curve=cost_curve(costing, result),
        stock_bands=stock_bands(costing.occupancy, result),
    )


def plan_study(problem: Problem, input_warnings: Sequence[Issue] = (), progress: Progress = no_progress) -> PlanStudy:
    """Find the best plan, its alternatives, and how far it depends on growth."""
    plan = make_plan(problem, input_warnings, progress)
    alternatives, other_growth = options_of(plan.solved, plan), other_growth_of(plan.solved, plan)
    _ = plan.first_year  # Its searches are made here, where progress is shown.
    return PlanStudy(problem, plan, alternatives, other_growth, scenarios(problem, progress), prospect(problem))
