"""Everything that a full report says about one problem, with the user's own scenarios solved beside it."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.common.progress import Progress, no_progress, within_stage
from xlsizer.issues import Issue
from xlsizer.issues.errors import InfeasibleError
from xlsizer.issues.messages import Message
from xlsizer.model.occupancy import items_occupancy
from xlsizer.model.problem import EXACT, NORMAL, Problem
from xlsizer.planning.options import Growth, Options, options_of, other_growth_of
from xlsizer.planning.prospect import Prospect, prospect
from xlsizer.planning.result import Plan, make_plan
from xlsizer.sizing.comparison import DeliverySchedule, Lease, Policy, compare, leases, stagger
from xlsizer.sizing.costing import Costing
from xlsizer.sizing.evidence import Hindsight, Simulation, hindsight, simulate
from xlsizer.sizing.result import Region, Sizing, regions, size
from xlsizer.sizing.what_if import CurvePoint, WhatIf, cost_curve, stock_bands, what_if


class Scenario(NamedTuple):
    """The result of one scenario. For a plan, the figures are those of its first year."""

    name: str
    owned_capacity: float | None = None
    whole_owned_capacity: int | None = None
    leased_capacity: float | None = None
    alpha: float | None = None
    total_cost: float | None = None
    #: Why this size, or why nothing is feasible.
    note: Message | None = None
    present_cost: float | None = None
    plan: Plan | None = None


def scenario(name: str, answer: Sizing | Plan) -> Scenario:
    """Summarise a size or a plan as one row of the table of scenarios."""
    if isinstance(answer, Plan):
        return scenario(name, answer.first_year)._replace(present_cost=answer.present_cost, plan=answer)
    capacities = answer.owned_capacity, answer.whole_owned_capacity, answer.leased_capacity
    return Scenario(name, *capacities, answer.alpha, answer.total_cost, answer.explanation)


def scenarios(problem: Problem, progress: Progress = no_progress) -> list[Scenario]:
    rows = []
    for done, (name, variant) in enumerate(problem.scenarios):
        progress(f"Scenario {done + 1} of {len(problem.scenarios)}", done / len(problem.scenarios))
        try:
            rows.append(
                scenario(
                    name,
                    make_plan(variant, (), within_stage(progress, f"Scenario {done + 1}"))
                    if variant.quotes
                    else size(variant),
                )
            )
        except InfeasibleError as error:
            rows.append(Scenario(name, note=error.reason))
    return rows


class Study(NamedTuple):
    """The best single size, and all the analyses around it."""

    problem: Problem
    result: Sizing

    regions: list[Region]
    policies: list[Policy]
    leases: list[Lease]
    schedule: DeliverySchedule | None
    what_if: WhatIf
    scenarios: list[Scenario]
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
        what_if=what_if(costing, result),
        scenarios=scenarios(problem, progress),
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
