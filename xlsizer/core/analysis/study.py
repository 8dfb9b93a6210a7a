"""Everything that a full report says about one problem."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.core.analysis.comparison import Lease, Policy, compare, leases
from xlsizer.core.analysis.hindsight import Hindsight, hindsight
from xlsizer.core.analysis.prospect import Prospect, prospect
from xlsizer.core.analysis.scenarios import Scenario, scenarios
from xlsizer.core.analysis.simulation import Simulation, simulate
from xlsizer.core.analysis.stagger import Schedule, stagger
from xlsizer.core.analysis.what_if import WhatIf, what_if
from xlsizer.core.occupancy import items_occupancy
from xlsizer.core.plan import Plan, make_plan
from xlsizer.core.plan.firmness import Firmness, firmness
from xlsizer.core.plan.options import Options, options
from xlsizer.core.problem import EXACT, NORMAL, Problem
from xlsizer.core.result import Result, size
from xlsizer.progress import Progress, no_progress


class Study(NamedTuple):
    problem: Problem
    result: Result
    policies: list[Policy]
    leases: list[Lease]
    schedule: Schedule | None
    what_if: WhatIf
    simulation: Simulation
    hindsight: Hindsight | None
    #: Under the normal model: the true chance of overflow at the recommended size.
    exact_alpha: float | None
    prospect: Prospect | None


class PlanStudy(NamedTuple):
    """None of the analyses of one size is here, since any of them could contradict the plan."""

    problem: Problem
    plan: Plan
    options: Options
    firmness: Firmness
    scenarios: list[Scenario]
    prospect: Prospect | None

    @property
    def result(self) -> Result:
        return self.plan.first_year


def study(problem: Problem, doubts: Sequence[str] = (), progress: Progress = no_progress) -> Study:
    result = size(problem, doubts)
    exact_alpha = None
    if problem.model == NORMAL and problem.items:
        exact_alpha = items_occupancy(EXACT, problem.items).shortage(problem.building.held(result.owned_capacity))[0]
    return Study(
        problem,
        result,
        compare(result),
        leases(result),
        stagger(problem.items) if problem.items else None,
        what_if(result, progress),
        simulate(result),
        hindsight(result, problem.history) if problem.history else None,
        exact_alpha,
        prospect(problem),
    )


def plan_study(problem: Problem, doubts: Sequence[str] = (), progress: Progress = no_progress) -> PlanStudy:
    plan = make_plan(problem, doubts, progress)
    firm = firmness(plan, lambda what, done: progress(f"Testing the first step. {what}", done))
    return PlanStudy(problem, plan, options(plan, progress), firm, scenarios(problem, progress), prospect(problem))
