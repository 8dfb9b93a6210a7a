"""The ways to go, side by side: each is the best plan of its kind."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from xlsizer.core.horizon import Offer
from xlsizer.core.offers import opening_window
from xlsizer.core.plan import Plan
from xlsizer.core.plan.cash import commitment
from xlsizer.core.plan.planner import Commitment, Constraints, Planner, Schedule
from xlsizer.core.plan.risk import first_step_risk
from xlsizer.messages import Message
from xlsizer.progress import Progress, no_progress


class Option(NamedTuple):
    """The best plan of one kind. Its figures are None if there is no such plan."""

    name: Message
    #: What it orders and signs.
    commitments: Sequence[Commitment] = ()
    #: Why there is no such plan.
    obstacle: Message | None = None
    #: The years, counted from 0, in which it misses the service level.
    missed_years: Sequence[int] = ()
    outlay: float | None = None
    present_cost: float | None = None
    #: What it saves against doing nothing, and what it costs over the plan.
    saving: float | None = None
    extra_cost: float | None = None
    #: The risk of its first step alone, where the plan rests on a forecast.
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


def options(planner: Planner, plan: Plan, progress: Progress = no_progress) -> Options:
    """Find the best plan that does nothing, that only leases, that only builds, and that takes each offer."""
    offers = [offer for offer in planner.horizon.offers if not offer.is_signed]
    rows = [_option(planner, plan, name, schedule) for name, schedule in _plain_strategies(planner, offers)]
    left = []
    for done, offer in enumerate(offers):
        progress(f"Trying offer {done + 1} of {len(offers)}", done / len(offers))
        schedule = plan.schedule if offer in plan.schedule.opens else _taking(planner, offer)
        name = Message("option-with-offer", offer=offer.name)
        unavailable = Option(name, obstacle=Message("offer-unavailable"))
        rows.append(_option(planner, plan, name, schedule) if schedule else unavailable)
        if offer not in plan.schedule.opens:
            left.append(OfferLeft(offer.name, schedule and schedule.opens[offer] + 1, rows[-1].extra_cost))
    name = Message("option-plan") if plan.decision.is_advised else Message("option-not-advised")
    return Options([*rows, _option(planner, plan, name, plan.schedule)], left)


def _plain_strategies(planner: Planner, offers: Sequence[Offer]) -> Iterator[tuple[Message, Schedule | None]]:
    last = planner.horizon.years - 1
    yield Message("option-do-nothing"), planner.doing_nothing()
    if any(offer.term for offer in offers):
        no_buildings = Constraints({last: (0, 0)}, {offer.name: [None] for offer in offers if not offer.term})
        yield Message("option-lease-only"), planner.best(no_buildings)
    if len(planner.added) > 1 and planner.horizon.lead_time <= last:
        no_offers = Constraints({last: (planner.added[1], math.inf)}, {offer.name: [None] for offer in offers})
        yield Message("option-build-only") if offers else Message("option-build"), planner.best(no_offers)


def _taking(planner: Planner, offer: Offer) -> Schedule | None:
    years = opening_window(offer, planner.horizon.years)
    return planner.best(Constraints(offers={offer.name: years})) if years else None


def _option(planner: Planner, plan: Plan, name: Message, schedule: Schedule | None) -> Option:
    if schedule is None:
        return Option(name, obstacle=Message("no-plan"))
    cost, risk = planner.present_cost(schedule), first_step_risk(planner, schedule)
    return Option(
        name=name,
        commitments=planner.chosen(schedule),
        missed_years=planner.misses(schedule) if planner.problem.alpha0 < 1 else (),
        outlay=commitment(planner, schedule),
        present_cost=cost,
        saving=plan.never_build_cost - cost,
        extra_cost=cost - plan.present_cost,
        chance_of_loss=risk.chance_of_loss if risk else None,
        saving_range=risk.saving_range if risk else None,
    )
