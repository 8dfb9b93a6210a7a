"""What a plan assumes and leans on, as notes; and the one question that only its search can raise."""

from collections.abc import Iterator, Sequence

from xlsizer.common.phrasing import all_of, signed_percent
from xlsizer.issues import Issue, Place, choice, warning
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message
from xlsizer.model import outlook
from xlsizer.model.months import month_name
from xlsizer.model.occupancy import Occupancy
from xlsizer.model.problem import FORECAST, HISTORY, Problem
from xlsizer.model.terms import NEVER
from xlsizer.planning.actions import Action, Verb, actions_of, subjects
from xlsizer.planning.payments import end_of_life
from xlsizer.planning.rules import Choices
from xlsizer.planning.solve import Solved, decided_this_year
from xlsizer.planning.stock import growth_of, has_seasons
from xlsizer.planning.switching import overruled_trend
from xlsizer.sizing.stock_notes import normality_warnings, stock_warnings

#: Two yearly rates of growth that differ by more than this are not both ordinary outcomes of one forecast.
_FAR_APART = 0.03


def _trend_note(problem: Problem, trend: float, instead: Sequence[Action]) -> Issue:
    """Say that this year's advice would be another if the history's own trend went on.

    Raises:
        InputError: The two rates are far apart, so the planner is asked which to expect.
    """
    names = dict.fromkeys(
        f"giving notice on {action.name}" if action.verb is Verb.GIVE_NOTICE else action.name for action in instead
    )
    message = Message(
        "trend-reverses-advice",
        assumed=signed_percent(growth_of(problem)),
        trend=signed_percent(trend),
        instead=all_of(list(names)) or "to carry on as you are",
    )
    if may_ask_about_growth(problem):
        rates = {"As in the history": trend, "As assumed": growth_of(problem)}
        choices = (choice(f"{label}: {rate:.1%} a year", "Growth", f"{rate:.1%}") for label, rate in rates.items())
        question = Message("growth-needed", finding=message)
        raise InputError(Issue(question, Place("Settings"), tuple(choices), "Growth"))
    return warning(message)


def may_ask_about_growth(problem: Problem) -> bool:
    trend = overruled_trend(problem)
    return problem.may_ask and trend is not None and abs(trend - growth_of(problem)) > _FAR_APART


def trend_notes(solved: Solved) -> list[Issue]:
    """Plan again under the history's own trend, and say if that changes this year's advice."""
    planner, quotes = solved.planner, solved.planner.quotes

    def this_year(choices: Choices) -> list[Action]:
        return actions_of(quotes, decided_this_year(quotes, choices))

    trend = overruled_trend(planner.problem)
    if trend is None or (best := planner.at_growth(trend).quick_best(solved.seeds)) is None:
        return []
    if subjects(this_year(best)) in (subjects(this_year(solved.choices)), subjects(this_year(solved.fixed))):
        return []
    return [_trend_note(planner.problem, trend, this_year(best))]


def schedule_notes(solved: Solved) -> Iterator[Issue]:
    planner, quotes = solved.planner, solved.planner.quotes
    for deal in solved.choices:
        if deal.end == NEVER and (end := end_of_life(quotes, deal)) < quotes.months:
            last_month = month_name(quotes.calendar.first + int(end) - 1)
            yield warning(Message("outlasts-its-life", name=quotes[deal.quote].name, month=last_month))
    if planner.service and planner.service.since:
        yield warning(Message("service-level-from", month=month_name(quotes.calendar.first + planner.service.since)))
    if planner.waits and not solved.first_years:
        yield warning(Message("waiting-not-possible"))


def stock_notes(problem: Problem, years: int, first: Occupancy, capacity: float) -> Iterator[Issue]:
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
