"""The facts that explain a plan, and the warnings that go with it."""

import math
from collections.abc import Iterator, Sequence

from xlsizer.core import outlook
from xlsizer.core.occupancy import Occupancy
from xlsizer.core.plan.actions import Action, Decision, Verb
from xlsizer.core.plan.planner import Planner, Schedule
from xlsizer.core.plan.stock import growth_of, has_seasons
from xlsizer.core.plan.years import Month, Step, Year, steps_of
from xlsizer.core.problem import FORECAST, HISTORY, Problem
from xlsizer.core.result_warnings import normality_warnings, stock_warnings
from xlsizer.errors import InputError
from xlsizer.issues import Issue, Place, choice, warning
from xlsizer.messages import Cost, Message, sentences
from xlsizer.phrasing import all_of, rounded_space, signed_percent

#: Two yearly rates of growth that differ by more than this are not both ordinary outcomes of one forecast.
_FAR_APART = 0.03


def _cost(planner: Planner, value: float) -> Cost:
    return Cost(value, planner.problem.currency, is_rounded=True)


def _openings(planner: Planner, steps: Sequence[Step]) -> list[Message]:
    unit, year_name = planner.problem.capacity_unit, planner.horizon.calendar.year_name
    return [
        Message("space-in-year", space=rounded_space(step.size), unit=unit, year=year_name(step.opens - 1))
        for step in steps
    ]


def reason(
    planner: Planner, schedule: Schedule, decision: Decision, first: Year, service_cost: float, cost_of_waiting: float
) -> Message | None:
    """Explain why the plan is the best, what it counts on later, and how to lease in its first year.

    `cost_of_waiting` is what the plan costs over the best one that ignores what a year will teach.
    """
    horizon = planner.horizon
    return sentences(
        optimality(planner.problem, horizon.years, planner.present_cost(schedule), cost_of_waiting),
        *_later_steps(planner, schedule, decision),
        _first_year_leasing(planner, first),
        Message("plan-service-cost", cost=_cost(planner, service_cost)) if service_cost else None,
    )


def optimality(problem: Problem, years: int, cost: float, cost_of_waiting: float) -> Message:
    shown, difference = (Cost(value, problem.currency, is_rounded=True) for value in (cost, cost_of_waiting))
    if cost_of_waiting > 1e-9 * abs(cost):
        return Message("plan-best-with-waiting", years=years, cost=shown, difference=difference)
    if problem.quotes:
        return Message("schedule-is-cheapest", years=years, cost=shown)
    return Message("plan-is-cheapest", years=years, cost=shown)


def trend_warning(problem: Problem, trend: float, instead: Sequence[Action]) -> Issue:
    """Say that this year's advice would be another if the history's own trend went on.

    Raises:
        InputError: The two rates are far apart, so the planner is asked which to expect.
    """
    names = dict.fromkeys(
        f"giving notice on {action.name}" if action.verb is Verb.GIVE_NOTICE else action.name or "an extension"
        for action in instead
    )
    message = Message(
        "trend-reverses-advice",
        assumed=signed_percent(growth_of(problem)),
        trend=signed_percent(trend),
        instead=all_of(list(names)) or "to carry on as you are",
    )
    if problem.may_ask and abs(trend - growth_of(problem)) > _FAR_APART:
        rates = {"As in the history": trend, "As assumed": growth_of(problem)}
        choices = (choice(f"{label}: {rate:.1%} a year", "Growth", f"{rate:.1%}") for label, rate in rates.items())
        question = Message("growth-needed", finding=message)
        raise InputError(Issue(question, Place("Settings"), tuple(choices), "Growth"))
    return warning(message)


def _later_steps(planner: Planner, schedule: Schedule, decision: Decision) -> Iterator[Message]:
    """Name the extensions that the headline does not, and say if the site limit binds."""
    horizon, steps = planner.horizon, steps_of(schedule.path, planner.horizon.lead_time)
    headline_years = [action.start // 12 + 1 for action in decision.now if not action.name]
    if later := [step for step in steps if step.opens not in headline_years]:
        yield Message("plan-counts-on", openings=_openings(planner, later))
    if steps and schedule.path[-1] + planner.step > horizon.outlay.limit:
        yield Message("plan-site-limit-binds", limit=horizon.outlay.limit)


def _first_year_leasing(planner: Planner, first: Year) -> Message | None:
    year = planner.horizon.calendar.year_name(0)
    if first.contract:
        months = (first.contract_months or "").replace("All year", "all year")
        space, unit = round(first.reserved) or first.reserved, planner.problem.space_unit
        return Message("plan-reserve", year=year, space=space, unit=unit, contract=first.contract, months=months)
    return Message("plan-spot-space", year=year) if first.alpha > 0 else None


def explain_infeasible(planner: Planner) -> Message:
    """Say why no plan meets the requirements, and what would allow one."""
    horizon, building, unit = planner.horizon, planner.building, planner.problem.capacity_unit
    years = range(horizon.lead_time, horizon.years)
    shortfalls = {year: building.positions(planner.served[year]) - planner.most_capacity(year) for year in years}
    if max(shortfalls.values(), default=0) <= 0:
        return Message("offers-cannot-be-combined")
    worst, allowed = max(years, key=shortfalls.__getitem__), float(planner.added[-1])
    alpha = max(planner.stock[year].overall.shortage(building.held(planner.most_capacity(year)))[0] for year in years)
    if not horizon.outlay.limit:
        return Message(
            "offers-too-small",
            year=horizon.calendar.year_name(worst),
            shortfall=shortfalls[worst],
            unit=unit,
            alpha=alpha,
        )
    needed = allowed + shortfalls[worst]
    limit = math.ceil(needed / planner.step - 1e-9) * planner.step
    return Message(
        "plan-clashes-with-site-limit",
        year=worst + 1,
        needed=needed,
        unit=unit,
        allowed=allowed,
        step=planner.step,
        limit=limit,
        alpha=alpha,
    )


def warnings(
    planner: Planner,
    years: Sequence[Year],
    months: Sequence[Month],
    service_cost: float,
    owed_to_horizon: Sequence[Step],
) -> Iterator[Issue]:
    """Warn of the assumptions and limits that the plan rests on."""
    problem = planner.problem
    yield from assumption_warnings(problem, planner.stock[0].overall, years[0].capacity)
    if service_cost and problem.alpha0_is_default:
        yield warning(Message("default-service-level", alpha0=problem.alpha0, extra=_cost(planner, service_cost)))
    yield from _overflow_warnings(planner, years, months)
    if owed_to_horizon:
        yield warning(Message("extension-owed-to-horizon", openings=_openings(planner, owed_to_horizon)))


def assumption_warnings(problem: Problem, first_year: Occupancy, capacity: float) -> Iterator[Issue]:
    """Note what any plan assumes of the stock."""
    assert problem.horizon is not None
    yield from _about_stock(problem, problem.horizon.years, first_year, capacity)


def _about_stock(problem: Problem, years: int, first: Occupancy, capacity: float) -> Iterator[Issue]:
    if problem.outlook:
        yield from outlook.outlook_warnings(problem.outlook, years)
        if problem.outlook.is_alone:
            return
    yield from stock_warnings(problem)
    yield from normality_warnings(problem, first, capacity)
    if problem.model == HISTORY and problem.history and not has_seasons(problem.history):
        yield warning(Message("history-without-season"))
    if problem.model != FORECAST and problem.growth is None and years > 1 and not problem.outlook:
        yield warning(Message("no-growth-set"))


def _overflow_warnings(planner: Planner, years: Sequence[Year], months: Sequence[Month]) -> Iterator[Issue]:
    """Warn of overflow that passes the service level during the lead time, or the end of the leased tiers."""
    problem, horizon = planner.problem, planner.horizon
    if early := [year for year in years[: horizon.lead_time] if year.alpha > problem.alpha0 + 1e-9]:
        worst = max(year.alpha for year in early)
        yield warning(Message("service-missed-in-lead-time", years=[year.year for year in early], alpha=worst))
    limits = [tariff.limit for tariff in horizon.in_month_order(horizon.spot)] * horizon.years
    if past := [(month.spot_space, end) for month, end in zip(months, limits, strict=True) if month.spot_space > end]:
        space, limit = max(past)
        yield warning(Message("spot-space-past-tiers", space=space, unit=problem.space_unit, limit=limit))
