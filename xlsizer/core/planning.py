"""The one way to a Plan, whether the prices are quotes or tiers."""

from collections.abc import Sequence

from xlsizer.core.plan import Plan, best_plan
from xlsizer.core.plan.planner import Planner
from xlsizer.core.problem import Problem
from xlsizer.core.quotes.plan import plan_of, solve_quotes
from xlsizer.issues import Issue
from xlsizer.progress import Progress, no_progress


def make_plan(problem: Problem, input_warnings: Sequence[Issue] = (), progress: Progress = no_progress) -> Plan:
    """Find the best plan for a problem that has a horizon. The plan's issues include `input_warnings`."""
    if problem.quotes:
        return plan_of(solve_quotes(problem, progress), input_warnings)
    return best_plan(Planner(problem, progress=progress), input_warnings, progress)
