"""The user's own scenarios, each solved beside the main case."""

from typing import NamedTuple

from xlsizer.core.plan.result import Plan, make_plan
from xlsizer.core.problem import Problem
from xlsizer.core.result import Sizing, size
from xlsizer.errors import InfeasibleError
from xlsizer.messages import Message
from xlsizer.progress import Progress, no_progress, within_stage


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
