"""A plan's actions in words: as instructions with their deadlines, and in brief for tables."""

import math
from collections.abc import Sequence

from xlsizer.core.horizon import Calendar
from xlsizer.core.plan.actions import Action, Verb
from xlsizer.core.plan.options import Option
from xlsizer.core.plan.result import EndOfHorizon
from xlsizer.core.problem import Problem
from xlsizer.phrasing import amount, count, listing, long_date, rounded_space, sentence_case

NO_PLAN, CARRY_ON = "No plan meets the requirements", "Carry on as you are"


def calendar_of(problem: Problem) -> Calendar:
    assert problem.quotes is not None
    return problem.quotes.calendar


def space(problem: Problem, positions: float) -> str:
    """Give an amount of space with its unit, such as "1,200 positions" or "800 positions fewer"."""
    return f"{amount(rounded_space(abs(positions)))} {problem.capacity_unit}{' fewer' if positions < 0 else ''}"


def lasting(problem: Problem, action: Action) -> str:
    """Say how long something runs, such as "from January 2027 to December 2031"."""
    until = f" to {calendar_of(problem).month_in_full(int(action.end) - 1)}" if action.end < math.inf else ""
    return f"from {calendar_of(problem).month_in_full(action.start)}{until}"


def deadline(action: Action) -> str:
    """Say when something must be decided, such as "by 1 April 2027"."""
    return f"by {long_date(action.decide_by)}"


def subject(problem: Problem, action: Action) -> str:
    """Give the verb and its object, such as "sign Mill Road"."""
    if action.verb is Verb.RESERVE and action.is_short_term:
        return f"reserve space under {action.name}"
    if action.verb is Verb.RESERVE:
        return f"reserve {space(problem, action.positions)} under {action.name}"
    return f"{action.verb} {action.name}"


def instruction(problem: Problem, action: Action) -> str:
    """Word an action as one short sentence: what to do, by when, and what it gives."""
    calendar, opening = calendar_of(problem), f"{sentence_case(subject(problem, action))} {deadline(action)}"
    if action.verb is Verb.GIVE_NOTICE:
        return f"{opening}, to leave after {calendar.month_in_full(action.start - 1)}."
    if action.is_short_term:
        return f"{opening}: up to {space(problem, action.positions)} at a time, as the Ledger sheet shows."
    size = f": {space(problem, action.positions)}" if action.positions and action.verb is not Verb.RESERVE else ","
    replacing = f", in place of {action.replaces}" if action.replaces and action.verb is not Verb.CLOSE else ""
    return f"{opening}{size} {lasting(problem, action)}{replacing}."


def _in_brief(problem: Problem, action: Action) -> str:
    calendar = calendar_of(problem)
    when = calendar.month_in_full(action.start, short=True)
    if action.verb is Verb.GIVE_NOTICE:
        return f"leave {action.name} after {calendar.month_in_full(action.start - 1, short=True)}"
    if action.is_short_term:
        return f"use {action.name} as needed"
    is_sized = problem.quotes and any(
        len(quote.sizes) > 1 for quote in problem.quotes.quotes if quote.name == action.name
    )
    return f"take {action.name}{f' ({amount(action.positions)})' if is_sized else ''} in {when}"


def all_steps(problem: Problem, actions: Sequence[Action] | None) -> str:
    """List everything that a plan takes. The text is empty if it takes nothing."""
    return sentence_case("; ".join(dict.fromkeys(_in_brief(problem, action) for action in actions or ())))


def first_step(problem: Problem, actions: Sequence[Action] | None) -> str:
    """Name the first thing that a plan takes. None stands for there being no plan."""
    if actions is None:
        return NO_PLAN
    lasting_first = sorted(actions, key=lambda action: action.is_short_term)
    return all_steps(problem, lasting_first[:1]) or CARRY_ON


def longer_first_step(problem: Problem, longer: EndOfHorizon) -> str:
    """Name the first step of the plan over a longer horizon."""
    if longer.actions is None:
        return f"{NO_PLAN} for {count(longer.years, 'year')}"
    return first_step(problem, longer.actions)


def option_steps(problem: Problem, option: Option) -> str:
    """Say what an option takes, or why it cannot be had."""
    if option.obstacle:
        return str(option.obstacle)
    nothing = "Decide nothing this year" if option.is_open_ended else CARRY_ON
    steps = all_steps(problem, option.actions) or nothing
    if option.missed_years:
        steps += f". Misses the service level in {listing(map(calendar_of(problem).year_name, option.missed_years), 2)}"
    return steps
