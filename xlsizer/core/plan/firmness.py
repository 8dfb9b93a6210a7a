"""How firm a plan's first step is: against its timing, the growth, and the length of the horizon."""

import math
from dataclasses import replace
from typing import NamedTuple

from xlsizer.core.plan import Plan
from xlsizer.core.plan.advice import first_step
from xlsizer.core.plan.planner import Planner, round_step
from xlsizer.core.plan.years import Step, steps_of
from xlsizer.limits import MOST_SIZES
from xlsizer.phrasing import amount, count, listing
from xlsizer.progress import Progress, no_progress

#: Growth is moved by half of itself, within these bounds.
_LEAST_MOVE, _MOST_MOVE = 0.02, 0.05
_NO_PLAN = "No plan meets the requirements"


class Timing(NamedTuple):
    """The first extension opened in another year, with the later steps planned anew."""

    shift: int
    opens: int
    present_cost: float | None = None
    extra_cost: float | None = None
    note: str = ""


class Growth(NamedTuple):
    """The best plan under another growth, and what it costs to have followed this one."""

    growth: float
    first_step: str
    steps: list[Step]
    present_cost: float | None
    #: Of following every step; and of taking only the first, then planning anew.
    regret: float | None
    first_step_regret: float | None
    note: str


class Longer(NamedTuple):
    years: int
    first_step: str
    steps: list[Step]
    #: This plan's extensions that the longer one does without.
    owed_to_horizon: list[Step]


class Firmness(NamedTuple):
    timing: list[Timing]
    other_growth: list[Growth]
    longer_horizon: Longer


def firmness(plan: Plan, progress: Progress = no_progress) -> Firmness:
    move = min(max(abs(plan.growth) / 2, _LEAST_MOVE), _MOST_MOVE)
    lower = max(plan.growth - move, (plan.growth - 1) / 2)
    return Firmness(
        [_timing(plan, shift) for shift in (-1, 1) if plan.steps],
        [_growth(plan, growth, progress) for growth in (lower, plan.growth + move)],
        _longer(plan, progress),
    )


def about_horizon(plan: Plan, longer: Longer) -> list[str]:
    unit = plan.planner.problem.capacity_unit
    steps = [f"{amount(step.size)} {unit} in year {step.opens}" for step in longer.owed_to_horizon]
    if not steps:
        return []
    return [
        f"The plan opens {listing(steps, 3)} only because its horizon ends: planned over {longer.years} years, there "
        f"are fewer extensions by year {len(plan.years)}. Do not commit to it."
    ]


def _only(step: Step, opens: int, years: int) -> dict[int, float]:
    """Nothing is added until this one extension opens."""
    return {year: step.size if year + 1 == opens else 0.0 for year in range(min(opens, years))}


def _missed(planner: Planner, path: list[float]) -> str:
    years = planner.misses(path)
    return f"misses the service level in year {listing((year + 1 for year in years), 4)}" if years else ""


def _timing(plan: Plan, shift: int) -> Timing:
    planner, opens = plan.planner, plan.steps[0].opens + shift
    if opens <= planner.horizon.lead_time:
        return Timing(shift, opens, note="Too soon: it is within the lead time." if opens else "It opens at once.")
    path = planner.best(_only(plan.steps[0], opens, len(plan.years)))
    if path is None:
        return Timing(shift, opens, note=f"{_NO_PLAN}.")
    cost, missed = planner.present_cost(path), _missed(planner, path)
    notes = [f"It {missed}."] if missed else []
    if opens > len(plan.years):
        notes.append("That is past the horizon, so nothing is built.")
    return Timing(shift, opens, cost, cost - plan.present_cost, " ".join(notes))


def _growth(plan: Plan, growth: float, progress: Progress) -> Growth:
    problem = replace(plan.planner.problem, growth=growth)
    planner = Planner(problem, lambda span: plan.build_step, progress, reach=plan.path[-1])
    best, missed = planner.best(), _missed(planner, plan.path)
    note = f"This plan {missed}." if missed else ""
    if best is None:
        return Growth(growth, _NO_PLAN, [], None, None, None, note)
    steps, cost = steps_of(best, planner.horizon.lead_time), planner.present_cost(best)
    first_only = planner.best(_only(plan.steps[0], plan.steps[0].opens, len(best))) if plan.steps else None
    first_regret = planner.present_cost(first_only) - cost if first_only else None
    regret = planner.present_cost(plan.path) - cost
    return Growth(growth, first_step(steps, problem), steps, cost, regret, first_regret, note)


def _longer(plan: Plan, progress: Progress) -> Longer:
    horizon = plan.planner.horizon
    years = math.ceil(1.5 * horizon.years)
    problem = replace(plan.planner.problem, horizon=horizon._replace(years=years))

    def stepping(span: float) -> float:
        return plan.build_step * round_step(span / plan.build_step, MOST_SIZES)

    path = Planner(problem, stepping, progress).best()
    if path is None:
        return Longer(years, f"{_NO_PLAN} for {count(years, 'year')}", [], [])
    steps = steps_of(path, horizon.lead_time)
    kept = sum(step.opens <= horizon.years for step in steps)
    return Longer(years, first_step(steps, problem), steps, plan.steps[kept:])
