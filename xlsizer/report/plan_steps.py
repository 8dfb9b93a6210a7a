"""A plan's extensions and offers, in a few words each."""

from collections.abc import Sequence

from xlsizer.core.horizon import Calendar, Offer
from xlsizer.core.plan.end_of_horizon import EndOfHorizon
from xlsizer.core.plan.options import Option
from xlsizer.core.plan.planner import Commitment
from xlsizer.core.problem import Problem
from xlsizer.phrasing import amount, count, listing, rounded_space, sentence_case

NO_PLAN = "No plan meets the requirements"


def calendar_of(problem: Problem) -> Calendar:
    assert problem.horizon is not None
    return problem.horizon.calendar


def space(problem: Problem, positions: float) -> str:
    """Give an amount of space with its unit, such as "1,200 positions"."""
    return f"{amount(rounded_space(positions))} {problem.capacity_unit}"


def lasting(problem: Problem, offer: Offer, opens: int) -> str:
    """Say how long an offer runs, such as "from January 2027 to December 2031"."""
    calendar = calendar_of(problem)
    until = f" to {calendar.end_name(opens + offer.term - 1)}" if offer.term else ", for good"
    return f"from {calendar.start_name(opens)}{until}"


def _in_brief(problem: Problem, offer: Offer, opens: int) -> str:
    year = calendar_of(problem).year_name(opens)
    return f"take {offer.name} in {year}" if offer.name else f"open {space(problem, offer.positions)} in {year}"


def all_steps(problem: Problem, commitments: Sequence[Commitment] | None) -> str:
    """List everything that a plan takes. The text is empty if it takes nothing."""
    return sentence_case("; ".join(_in_brief(problem, *piece) for piece in commitments or ()))


def first_step(problem: Problem, commitments: Sequence[Commitment] | None) -> str:
    """Name the first thing that a plan takes. None stands for there being no plan."""
    if commitments is None:
        return NO_PLAN
    return all_steps(problem, commitments[:1]) or "Build nothing"


def longer_first_step(problem: Problem, longer: EndOfHorizon) -> str:
    """Name the first step of the plan over a longer horizon."""
    if longer.commitments is None:
        return f"{NO_PLAN} for {count(longer.years, 'year')}"
    return first_step(problem, longer.commitments)


def option_steps(problem: Problem, option: Option) -> str:
    """Say what an option takes, or why it cannot be had."""
    if option.obstacle:
        return str(option.obstacle)
    steps = all_steps(problem, option.commitments) or "Lease the overflow as it comes"
    if option.missed_years:
        steps += f". Misses the service level in {listing(map(calendar_of(problem).year_name, option.missed_years), 2)}"
    return steps
