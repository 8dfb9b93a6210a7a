"""How firm a plan's first extension is: against its timing, and against the growth."""

from collections.abc import Callable
from typing import NamedTuple

from xlsizer.core.plan import Plan
from xlsizer.core.plan.actions import Action
from xlsizer.core.plan.decision import actions_of
from xlsizer.core.plan.planner import Constraints, Planner, Schedule, step_like
from xlsizer.core.plan.risk import first_step_alone
from xlsizer.core.plan.switching import NEAR, historical_growth, with_growth
from xlsizer.core.plan.years import Step, steps_of
from xlsizer.messages import Message, sentences
from xlsizer.progress import Progress, no_progress

#: Growth is moved by half of itself, within these bounds.
_LEAST_MOVE, _MAX_MOVE = 0.02, 0.05


class Timing(NamedTuple):
    """The first extension opened in another year, with the later steps planned anew."""

    shift: int
    opens: int
    present_cost: float | None = None
    extra_cost: float | None = None
    note: Message | None = None


class Growth(NamedTuple):
    """The best plan under another growth, and what it costs to have followed this one."""

    growth: float
    #: What that plan takes, or None if no plan meets the requirements.
    actions: list[Action] | None
    steps: list[Step]
    present_cost: float | None
    #: Of following every step; and of taking only the first, then planning anew.
    regret: float | None
    first_step_regret: float | None
    note: Message | None


class Sensitivity(NamedTuple):
    timing: list[Timing]
    other_growth: list[Growth]


def sensitivity_of(planner: Planner, plan: Plan, progress: Progress = no_progress) -> Sensitivity:
    """Plan again with the first extension a year earlier and later, and under slower and faster growth."""
    cases = growth_cases(plan, lambda growth: _growth(planner, plan, growth, progress))
    return Sensitivity([_timing(planner, plan, shift) for shift in (-1, 1) if plan.steps], cases)


def growth_cases(plan: Plan, planned_at: Callable[[float], Growth]) -> list[Growth]:
    """Plan under slower growth, faster growth, and the history's own."""
    move = min(max(abs(plan.growth) / 2, _LEAST_MOVE), _MAX_MOVE)
    rates = [max(plan.growth - move, (plan.growth - 1) / 2), plan.growth + move]
    cases = list(map(planned_at, rates))
    historical = historical_growth(plan.problem)
    if historical is not None and all(abs(historical - rate) > NEAR for rate in (*rates, plan.growth)):
        case = planned_at(historical)
        cases.append(case._replace(note=sentences(Message("historical-growth"), case.note)))
    return cases


def _only(size: float, opens: int, years: int) -> Constraints:
    """Return the constraints under which nothing is added until this one extension opens."""
    sizes = {year: (size, size) if year + 1 == opens else (0.0, 0.0) for year in range(min(opens, years))}
    return Constraints(sizes, serves_from=opens)


def _missed(planner: Planner, schedule: Schedule) -> list[int]:
    """Return the years, counted from 1, in which a schedule misses the service level."""
    return [year + 1 for year in planner.misses(schedule)]


def _timing(planner: Planner, plan: Plan, shift: int) -> Timing:
    opens = plan.steps[0].opens + shift
    if opens <= planner.horizon.lead_time:
        return Timing(
            shift, opens, note=Message("timing-within-lead-time") if opens else Message("timing-opens-at-once")
        )
    schedule = planner.best(_only(plan.steps[0].size, opens, len(plan.years)))
    if schedule is None:
        return Timing(shift, opens, note=Message("timing-infeasible"))
    cost, years = planner.present_cost(schedule), _missed(planner, schedule)
    notes = [Message("timing-misses-service", years=years)] if years else []
    if opens > len(plan.years):
        notes.append(Message("timing-past-horizon"))
    elif cost < plan.present_cost and not years:
        notes.append(Message("timing-cheaper-without-learning"))
    return Timing(shift, opens, cost, cost - plan.present_cost, sentences(*notes))


def _starting_like(planner: Planner, step: Schedule) -> Constraints:
    offers = {offer.name: [opens] for offer, opens in step.opens.items()}
    extensions = steps_of(step.path, 0)
    constraints = _only(extensions[0].size, extensions[0].opens, planner.horizon.years) if extensions else Constraints()
    return constraints._replace(offers=offers)


def _growth(base: Planner, plan: Plan, growth: float, progress: Progress) -> Growth:
    planner = Planner(with_growth(plan.problem, growth), step_like(plan.build_step), progress, reach=plan.path[-1])
    best, years = planner.best(), _missed(planner, plan.by_year)
    note = Message("plan-misses-service", years=years) if years else None
    if best is None:
        return Growth(growth, None, [], None, None, None, note)
    cost, step = planner.present_cost(best), first_step_alone(base, plan.by_year)
    first_only = planner.best(_starting_like(planner, step)) if step else None
    return Growth(
        growth=growth,
        actions=actions_of(planner, planner.chosen(best)),
        steps=steps_of(best.path, planner.horizon.lead_time),
        present_cost=cost,
        regret=planner.present_cost(plan.by_year) - cost,
        first_step_regret=planner.present_cost(first_only) - cost if first_only else None,
        note=note,
    )
