"""A plan's extensions and offers, in a few words each."""

from xlsizer.core.horizon import Offer
from xlsizer.core.plan.planner import Course, Planner
from xlsizer.phrasing import amount

NO_PLAN = "No plan meets the requirements"


def space(planner: Planner, positions: float) -> str:
    return f"{amount(round(positions) if abs(positions) >= 10 else positions)} {planner.problem.capacity_unit}"


def lasting(planner: Planner, offer: Offer, opens: int) -> str:
    """From January 2027 to December 2031."""
    calendar = planner.horizon.calendar
    until = f" to {calendar.end_name(opens + offer.term - 1)}" if offer.term else ", for good"
    return f"from {calendar.start_name(opens)}{until}"


def chosen(planner: Planner, course: Course) -> list[tuple[Offer, int]]:
    return [(offer, opens) for offer, opens in planner.pieces(course) if not offer.is_signed]


def in_brief(planner: Planner, offer: Offer, opens: int) -> str:
    year = planner.horizon.calendar.year_name(opens)
    return f"take {offer.name} in {year}" if offer.name else f"open {space(planner, offer.positions)} in {year}"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def first_step(planner: Planner, course: Course) -> str:
    pieces = chosen(planner, course)
    return sentence_case(in_brief(planner, *pieces[0])) if pieces else "Build nothing"


def all_steps(planner: Planner, course: Course) -> str:
    return sentence_case("; ".join(in_brief(planner, *piece) for piece in chosen(planner, course)))
