"""The ways to go, side by side: each is the best plan of its kind."""

import math
from typing import NamedTuple

from xlsizer.core.horizon import Offer
from xlsizer.core.offers import window
from xlsizer.core.plan import Plan
from xlsizer.core.plan.cash import commitment
from xlsizer.core.plan.planner import Course, Pins
from xlsizer.core.plan.risk import first_step_alone, risk_of
from xlsizer.core.plan.wording import NO_PLAN, all_steps
from xlsizer.core.problem import FORECAST
from xlsizer.phrasing import listing
from xlsizer.progress import Progress, no_progress


class Option(NamedTuple):
    name: str
    #: What it orders and signs, or why it cannot be had.
    steps: str
    outlay: float | None = None
    present_cost: float | None = None
    #: Against doing nothing, and against the plan.
    saving: float | None = None
    extra_cost: float | None = None
    #: Of its first step alone, where the plan rests on a forecast.
    chance_of_loss: float | None = None
    saving_range: tuple[float, float] | None = None


class OfferLeft(NamedTuple):
    """The best plan that takes it: when it would open, and what that would cost over the plan."""

    name: str
    opens: int | None
    extra_cost: float | None


class Options(NamedTuple):
    options: list[Option]
    offers_left: list[OfferLeft]


def options(plan: Plan, progress: Progress = no_progress) -> Options:
    planner, last = plan.planner, plan.planner.horizon.years - 1
    offers = [offer for offer in planner.horizon.offers if not offer.is_signed]
    found, left = [_option(plan, "Do nothing", planner.doing_nothing())], []
    if any(offer.term for offer in offers):
        pins = Pins({last: (0, 0)}, {offer.name: [None] for offer in offers if not offer.term})
        found.append(_option(plan, "Lease only", planner.best(pins)))
    if len(planner.added) > 1 and planner.horizon.lead_time <= last:
        pins = Pins({last: (planner.added[1], math.inf)}, {offer.name: [None] for offer in offers})
        found.append(_option(plan, "Build only" if offers else "Build", planner.best(pins)))
    for done, offer in enumerate(offers):
        progress(f"Trying offer {done + 1} of {len(offers)}", done / len(offers))
        course = plan.course if offer in plan.course.opens else _taking(plan, offer)
        found.append(_option(plan, f"With {offer.name}", course, "It cannot be taken within the plan"))
        if offer not in plan.course.opens:
            left.append(OfferLeft(offer.name, course and course.opens[offer] + 1, found[-1].extra_cost))
    name = "The plan" if plan.verdict.is_advised else "Cheapest, but not advised"
    return Options([*found, _option(plan, name, plan.course)], left)


def _taking(plan: Plan, offer: Offer) -> Course | None:
    years = window(offer, plan.planner.horizon.years)
    return plan.planner.best(Pins(offers={offer.name: years})) if years else None


def _option(plan: Plan, name: str, course: Course | None, otherwise: str = NO_PLAN) -> Option:
    if course is None:
        return Option(name, otherwise)
    planner = plan.planner
    cost, step = planner.present_cost(course), first_step_alone(planner, course)
    steps = all_steps(planner, course) or "Lease the overflow as it comes"
    if planner.problem.alpha0 < 1 and (missed := planner.misses(course)):
        steps += f". Misses the service level in {listing(map(planner.horizon.calendar.year_name, missed), 2)}"
    risk = risk_of(planner, step) if step and planner.problem.model == FORECAST else (None, None)
    saving, extra = plan.never_build_cost - cost, cost - plan.present_cost
    return Option(name, steps, commitment(planner, course), cost, saving, extra, *risk)
