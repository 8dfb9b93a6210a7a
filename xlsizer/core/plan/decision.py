"""What a plan advises, as plain data. The report words all of its advice from this record."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.core.horizon import Offer
from xlsizer.core.plan.cash import commitment
from xlsizer.core.plan.planner import Commitment, Planner, Schedule
from xlsizer.core.plan.waiting import todays_order
from xlsizer.core.plan.years import Step

#: A saving under this share of the outlay is too close to call.
CLOSE_CALL = 0.02


class Decision(NamedTuple):
    """The commitments of a plan, sorted by how firmly they are advised."""

    #: The extensions and unsigned offers that the plan takes, in the order in which they open.
    chosen: list[Commitment]
    #: The same, without the extensions that pay only because the plan ends.
    firm: list[Commitment]
    #: What the advice is to order or sign now.
    today: list[Commitment]
    #: The offers that were signed before the plan was made.
    signed: list[Commitment]
    #: How many unsigned offers could have been taken.
    offers_available: int
    is_too_close: bool
    #: Whether the plan is advised. If not, the advice is to do nothing, though the plan is cheaper.
    is_advised: bool
    #: Whether today's order was chosen over several futures, and whether that order adds any space.
    has_waited: bool
    adds_space_today: bool
    #: What the plan costs over the best plan that ignores what a year will teach.
    cost_of_waiting: float


def decide(
    planner: Planner, schedule: Schedule, owed_to_horizon: Sequence[Step], *, has_waited: bool, cost_of_waiting: float
) -> Decision:
    """Work out which parts of the cheapest schedule are to be advised."""
    chosen, order = planner.chosen(schedule), todays_order(planner, schedule)
    doubtful_years = [step.opens - 1 for step in owed_to_horizon]
    firm = [piece for piece in chosen if piece.offer.name or piece.opens not in doubtful_years]
    is_too_close = _is_too_close(planner, schedule)

    def is_due_today(offer: Offer, opens: int) -> bool:
        return offer in order.opens or (not offer.name and opens == planner.horizon.lead_time)

    return Decision(
        chosen=chosen,
        firm=firm,
        today=[] if is_too_close else [piece for piece in firm if is_due_today(*piece)],
        signed=[Commitment(offer, opens) for offer, opens in planner.signed.items()],
        offers_available=len(planner.offer_states.offers),
        is_too_close=is_too_close,
        is_advised=not is_too_close and bool(firm or not owed_to_horizon),
        has_waited=has_waited,
        adds_space_today=order.adds_space,
        cost_of_waiting=cost_of_waiting,
    )


def _is_too_close(planner: Planner, schedule: Schedule) -> bool:
    """Tell whether the saving is negligible beside the outlay, and the service level does not force the plan."""
    nothing = planner.doing_nothing()
    if planner.problem.alpha0 < 1 and planner.misses(nothing):
        return False
    outlay = commitment(planner, schedule)
    return outlay > 0 and planner.present_cost(nothing) - planner.present_cost(schedule) < CLOSE_CALL * outlay
