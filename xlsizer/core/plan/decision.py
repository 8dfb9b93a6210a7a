"""Which parts of the cheapest yearly schedule are advised, as actions."""

import math
from collections.abc import Iterable, Sequence
from datetime import date

from xlsizer.core.horizon import Offer, first_day
from xlsizer.core.plan.actions import Action, Decision, Objection, Verb
from xlsizer.core.plan.cash import commitment
from xlsizer.core.plan.planner import Commitment, Planner, Schedule
from xlsizer.core.plan.waiting import Order, todays_order
from xlsizer.core.plan.years import Step

#: A saving under this share of the outlay is too close to call.
CLOSE_CALL = 0.02


def _day(planner: Planner, month: int) -> date | None:
    calendar = planner.horizon.calendar
    return first_day(calendar.first + month) if calendar.has_years else None


def actions_of(planner: Planner, commitments: Iterable[Commitment]) -> list[Action]:
    money, actions = planner.horizon.money._replace(tax_rate=0.0), []
    for offer, opens in commitments:
        deadline = 12 * max(opens - planner.horizon.lead_time_of(offer), 0)
        rent = float(money.running(offer, opens, opens + offer.term).clip(0).sum()) if offer.term else 0.0
        actions.append(
            Action(
                verb=Verb.SIGN if offer.term else Verb.CLOSE if offer.positions < 0 else Verb.ORDER,
                name=offer.name,
                positions=offer.positions,
                start=12 * opens,
                end=12 * (opens + offer.term) if offer.term else math.inf,
                deadline=deadline,
                decide_by=_day(planner, deadline),
                capex=money.outlay(offer, opens),
                commitment=money.outlay(offer, opens) + rent,
            )
        )
    return actions


def order_actions(planner: Planner, order: Order) -> list[Action]:
    horizon = planner.horizon
    extension = [Commitment(horizon.extension(order.size), horizon.lead_time)] if order.size else []
    return actions_of(planner, [*extension, *(Commitment(*pair) for pair in order.opens.items())])


def _first_contract(planner: Planner, schedule: Schedule) -> list[Action]:
    """Return the contract of the plan's first year, if it has one."""
    lease = planner.lease(schedule, 0)
    if lease.contract is None:
        return []
    contract, start = lease.contract, min(lease.months)
    cost = contract.term * (contract.fixed + contract.unit * lease.reserved)
    end = max(lease.months) + 1
    return [Action(Verb.RESERVE, contract.name, lease.reserved, start, end, start, _day(planner, start), 0.0, cost)]


def due_today(planner: Planner, schedule: Schedule, order: Order) -> list[Commitment]:
    """Return the parts of a schedule that belong to an order."""

    def is_due(offer: Offer, opens: int) -> bool:
        return offer in order.opens or (not offer.name and order.size > 0 and opens == planner.horizon.lead_time)

    return [piece for piece in planner.chosen(schedule) if is_due(*piece)]


def _declined(
    planner: Planner, schedule: Schedule, owed_to_horizon: Sequence[Step], held_back: tuple[Order, float] | None
) -> tuple[list[Commitment], Objection | None]:
    """Return the parts of the cheapest schedule that are not to be advised, and why."""
    chosen = planner.chosen(schedule)
    if is_too_close(planner, schedule):
        saving = planner.present_cost(planner.doing_nothing()) - planner.present_cost(schedule)
        return chosen, Objection("too-close-to-call", max(saving, 0.0))
    if held_back:
        kept = due_today(planner, schedule, held_back[0])
        return [piece for piece in chosen if piece not in kept], Objection("cheaper-to-wait", held_back[1])
    doubtful_years = [step.opens - 1 for step in owed_to_horizon]
    declined = [piece for piece in chosen if not piece.offer.name and piece.opens in doubtful_years]
    return declined, Objection("only-for-horizon") if declined else None


def decide(
    planner: Planner,
    schedule: Schedule,
    owed_to_horizon: Sequence[Step],
    *,
    has_waited: bool,
    held_back: tuple[Order, float] | None,
) -> Decision:
    """Work out which parts of the cheapest schedule are to be advised.

    `held_back` is a smaller order that is cheaper once waiting is allowed for, with what it saves.
    """
    chosen, today = planner.chosen(schedule), due_today(planner, schedule, todays_order(planner, schedule))
    declined, objection = _declined(planner, schedule, owed_to_horizon, held_back)
    advised = [piece for piece in chosen if piece not in declined]
    now = [piece for piece in advised if piece in today]
    return Decision(
        now=[*actions_of(planner, now), *_first_contract(planner, schedule_of(planner, advised))],
        later=actions_of(planner, (piece for piece in advised if piece not in today)),
        declined=actions_of(planner, declined),
        objection=objection,
        signed=actions_of(planner, (Commitment(*pair) for pair in planner.signed.items())),
        has_waited=has_waited,
        steps=actions_of(planner, chosen),
    )


def schedule_of(planner: Planner, pieces: Sequence[Commitment]) -> Schedule:
    """Return the schedule that takes these extensions and offers, beside those that are signed."""
    extensions = [piece for piece in pieces if not piece.offer.name]
    path = [
        sum(offer.positions for offer, opens in extensions if opens <= year) for year in range(planner.horizon.years)
    ]
    return Schedule(path, planner.signed | {offer: opens for offer, opens in pieces if offer.name})


def is_too_close(planner: Planner, schedule: Schedule) -> bool:
    """Tell whether the saving is negligible beside the outlay, and the service level does not force the plan."""
    nothing = planner.doing_nothing()
    if planner.problem.alpha0 < 1 and planner.misses(nothing):
        return False
    outlay = commitment(planner, schedule)
    return outlay > 0 and planner.present_cost(nothing) - planner.present_cost(schedule) < CLOSE_CALL * outlay
