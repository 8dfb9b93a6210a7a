"""How firm a plan's first extension is: against its timing, and against the growth."""

from dataclasses import replace
from typing import NamedTuple

from xlsizer.core.forecast import forecast_of
from xlsizer.core.plan import Plan
from xlsizer.core.plan.planner import Course, Pins, Planner, step_like
from xlsizer.core.plan.risk import first_step_alone
from xlsizer.core.plan.wording import NO_PLAN, all_steps, first_step
from xlsizer.core.plan.years import Step, steps_of
from xlsizer.core.problem import FORECAST, Problem
from xlsizer.phrasing import listing
from xlsizer.progress import Progress, no_progress

#: Growth is moved by half of itself, within these bounds.
_LEAST_MOVE, _MOST_MOVE = 0.02, 0.05
#: The history's own growth is tried unless it is this near to one that is.
_NEAR = 0.005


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
    #: In words, with the offers.
    all_steps: str = ""


class Firmness(NamedTuple):
    timing: list[Timing]
    other_growth: list[Growth]


def firmness(plan: Plan, progress: Progress = no_progress) -> Firmness:
    move = min(max(abs(plan.growth) / 2, _LEAST_MOVE), _MOST_MOVE)
    rates = [max(plan.growth - move, (plan.growth - 1) / 2), plan.growth + move]
    growths = [_growth(plan, growth, progress) for growth in rates]
    own = _own_growth(plan.planner.problem)
    if own is not None and all(abs(own - rate) > _NEAR for rate in (*rates, plan.growth)):
        found = _growth(plan, own, progress)
        growths.append(found._replace(note=f"The history's own. {found.note}".rstrip()))
    return Firmness([_timing(plan, shift) for shift in (-1, 1) if plan.steps], growths)


def _own_growth(problem: Problem) -> float | None:
    if problem.model != FORECAST or problem.history is None or (problem.outlook and problem.outlook.has_figures):
        return None
    own = forecast_of(problem.history).own_growth
    return None if own is None else min(max(own, -0.5), 0.5)


def _only(size: float, opens: int, years: int) -> Pins:
    """Nothing is added until this one extension opens."""
    sizes = {year: (size, size) if year + 1 == opens else (0.0, 0.0) for year in range(min(opens, years))}
    return Pins(sizes, serves_from=opens)


def _missed(planner: Planner, course: Course) -> str:
    years = planner.misses(course)
    return f"misses the service level in year {listing((year + 1 for year in years), 4)}" if years else ""


def _timing(plan: Plan, shift: int) -> Timing:
    planner, opens = plan.planner, plan.steps[0].opens + shift
    if opens <= planner.horizon.lead_time:
        return Timing(shift, opens, note="Too soon: it is within the lead time." if opens else "It opens at once.")
    course = planner.best(_only(plan.steps[0].size, opens, len(plan.years)))
    if course is None:
        return Timing(shift, opens, note=f"{NO_PLAN}.")
    cost, missed = planner.present_cost(course), _missed(planner, course)
    notes = [f"It {missed}."] if missed else []
    if opens > len(plan.years):
        notes.append("That is past the horizon, so nothing is built.")
    elif cost < plan.present_cost and not missed:
        notes.append("Cheaper only if nothing is learnt by waiting.")
    return Timing(shift, opens, cost, cost - plan.present_cost, " ".join(notes))


def _growing(plan: Plan, growth: float) -> Problem:
    """An outlook's figures would overrule another growth, so they are tilted by the difference."""
    problem = plan.planner.problem
    if problem.outlook and problem.outlook.has_figures:
        return replace(problem, outlook=problem.outlook._replace(tilt=(1 + growth) / (1 + plan.growth) - 1))
    return replace(problem, growth=growth)


def _starting_like(planner: Planner, step: Course) -> Pins:
    offers = {offer.name: [opens] for offer, opens in step.opens.items()}
    extensions = steps_of(step.path, 0)
    pins = _only(extensions[0].size, extensions[0].opens, planner.horizon.years) if extensions else Pins()
    return pins._replace(offers=offers)


def _growth(plan: Plan, growth: float, progress: Progress) -> Growth:
    planner = Planner(_growing(plan, growth), step_like(plan.build_step), progress, reach=plan.path[-1])
    best, missed = planner.best(), _missed(planner, plan.course)
    note = f"This plan {missed}." if missed else ""
    if best is None:
        return Growth(growth, NO_PLAN, [], None, None, None, note, NO_PLAN)
    cost, step = planner.present_cost(best), first_step_alone(plan.planner, plan.course)
    first_only = planner.best(_starting_like(planner, step)) if step else None
    first_regret = planner.present_cost(first_only) - cost if first_only else None
    regret, steps = planner.present_cost(plan.course) - cost, steps_of(best.path, planner.horizon.lead_time)
    words = all_steps(planner, best) or first_step(planner, best)
    return Growth(growth, first_step(planner, best), steps, cost, regret, first_regret, note, words)
