"""What to do, in the sentences that head the report. They never order what a warning forbids."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.core.horizon import Offer
from xlsizer.core.plan.planner import Course, Planner
from xlsizer.core.plan.risk import TAIL, Risk
from xlsizer.core.plan.waiting import Trigger, todays_order
from xlsizer.core.plan.wording import chosen, lasting, sentence_case, space
from xlsizer.core.plan.years import Step
from xlsizer.phrasing import all_of, count, roughly, round_money

#: A saving under this share of the outlay is too close to call.
CLOSE_CALL = 0.02
_NOT_YET = "Order nothing yet"
_Piece = tuple[Offer, int]


class Verdict(NamedTuple):
    """All that the advice rests on."""

    planner: Planner
    course: Course
    cost: float
    #: Against doing nothing; and all that the plan undertakes to pay.
    saving: float
    outlay: float
    owed_to_horizon: Sequence[Step]
    #: Whether today's order was chosen over the futures.
    has_waited: bool
    trigger: Trigger | None
    risk: Risk | None

    @property
    def is_forced(self) -> bool:
        """Whether doing nothing would miss the service level."""
        return self.planner.problem.alpha0 < 1 and bool(self.planner.misses(self.planner.doing_nothing()))

    @property
    def is_too_close(self) -> bool:
        return not self.is_forced and self.outlay > 0 and self.saving < CLOSE_CALL * self.outlay

    @property
    def firm(self) -> list[_Piece]:
        """What is chosen, but for the extensions that are owed to the horizon."""
        owed = [step.opens - 1 for step in self.owed_to_horizon]
        return [(offer, opens) for offer, opens in chosen(self.planner, self.course) if offer.name or opens not in owed]

    @property
    def is_advised(self) -> bool:
        """Otherwise the advice is to do nothing, though the plan is cheaper."""
        return not self.is_too_close and bool(self.firm or not self.owed_to_horizon)

    @property
    def today(self) -> list[_Piece]:
        """What the advice is to order or sign now."""
        order, lead_time = todays_order(self.planner, self.course), self.planner.horizon.lead_time
        firm = [] if self.is_too_close else self.firm
        return [
            (offer, opens) for offer, opens in firm if offer in order.opens or (not offer.name and opens == lead_time)
        ]

    def money(self, value: float) -> str:
        return round_money(value, self.planner.problem.currency)


def recommendation(verdict: Verdict) -> str:
    planner = verdict.planner
    signed = (
        f"{one.name} is signed, and runs {lasting(planner, one, opens)}." for one, opens in planner.signed.items()
    )
    return " ".join([_what_to_do(verdict), _what_it_saves(verdict), *signed])


def _what_to_do(verdict: Verdict) -> str:
    planner, pieces, today = verdict.planner, chosen(verdict.planner, verdict.course), verdict.today
    later = [piece for piece in verdict.firm if piece not in today]
    if today:
        parts = [_now(planner, *piece) for piece in today]
    elif verdict.is_too_close:
        parts, later = [f"{_NOT_YET}: it is too close to call."], [piece for piece in pieces if piece[0].name]
    elif verdict.trigger or (pieces and (verdict.has_waited or not later)):
        parts = [f"{_NOT_YET}."]
    elif later:
        parts = ["Build nothing now.", _next(planner, *later.pop(0))]
    else:
        years = planner.horizon.years
        parts = [f"Build nothing in the next {count(years, 'year') if years > 1 else 'year'}."]
        parts += ["Leave the offers." if planner.menu.offers[1:] else "Leave the offer."] * bool(planner.menu.offers)
    if verdict.trigger:
        parts.append(_when(planner, verdict.trigger))
    elif verdict.has_waited and pieces and not today and not todays_order(planner, verdict.course).adds_space:
        parts.append("No likely stock calls for an order next year either.")
    if offers := [f"{offer.name} {lasting(planner, offer, opens)}" for offer, opens in later if offer.name]:
        parts.append(f"Later, the plan would take {all_of(offers)}.")
    return " ".join(parts)


def _now(planner: Planner, offer: Offer, opens: int) -> str:
    size = space(planner, abs(offer.positions))
    if offer.name:
        change = size if offer.positions > 0 else f"{size} fewer"
        return f"{'Sign' if offer.term else 'Order'} {offer.name} now: {change}, {lasting(planner, offer, opens)}."
    return (
        f"Order {size} now, to open in {planner.horizon.calendar.start_name(opens)}." if opens else f"Build {size} now."
    )


def _next(planner: Planner, offer: Offer, opens: int) -> str:
    calendar, lead_time = planner.horizon.calendar, planner.horizon.lead_time_of(offer)
    ordering = f", which means ordering in {calendar.start_name(max(opens - lead_time, 0))}" if lead_time else ""
    if offer.name:
        return f"Take {offer.name} {lasting(planner, offer, opens)}{ordering}."
    return f"Open {space(planner, offer.positions)} in {calendar.start_name(opens)}{ordering}."


def _when(planner: Planner, trigger: Trigger) -> str:
    calendar = planner.horizon.calendar
    steps = [f"order about {space(planner, roughly(trigger.size, 2))}"] if trigger.size else []
    action = f"{all_of([*steps, *(f'sign {name}' for name in trigger.offers)])} in {calendar.start_name(1)}"
    if not trigger.mean_stock:
        return f"Expect to {action}, at any likely stock."
    return (
        f"{sentence_case(action)} if {calendar.year_name(0)}'s stock averages over "
        f"{roughly(trigger.mean_stock):,.0f}; it is {trigger.stock_now:,.0f} now."
    )


def _what_it_saves(verdict: Verdict) -> str:
    planner, saving = verdict.planner, verdict.money(abs(verdict.saving))
    if not (pieces := chosen(planner, verdict.course)):
        return f"Leasing has a present cost of {verdict.money(verdict.cost)}."
    nothing = "doing nothing" if planner.horizon.offers else "never building"
    if verdict.is_too_close:
        gain = f"save only {saving}" if verdict.saving > 0 else "save nothing"
        text = f"The best plan would {gain} against {nothing}, on an outlay of {verdict.money(verdict.outlay)}."
    elif not verdict.firm:
        offer, opens = pieces[0]
        text = (
            f"Opening {space(planner, offer.positions)} in {planner.horizon.calendar.start_name(opens)} would save "
            f"{saving}, but only because the plan ends when it does."
        )
    elif verdict.saving < 0:
        text = f"That costs {saving} more than {nothing}, which would miss the service level."
    elif verdict.today or not verdict.has_waited:
        subject = "That" if len(pieces) <= max(len(verdict.today), 1) else "With its later steps, the plan"
        text = f"{subject} saves {saving} against {nothing}."
    else:
        text = f"On today's forecast, the plan saves {saving} against {nothing}."
    return f"{text} {_how_sure(verdict, verdict.risk, len(pieces) > 1)}" if verdict.risk else text


def _savings_between(low: float, high: float, currency: str) -> str:
    lost, gained = (round_money(abs(value), currency) for value in (low, high))
    if low >= 0:
        return f"a saving of {lost} to {gained}"
    return f"a loss of {lost} to a saving of {gained}" if high > 0 else f"a loss of {gained} to {lost}"


def chance(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _how_sure(verdict: Verdict, risk: Risk, has_more_steps: bool) -> str:
    between = _savings_between(*risk.saving_range, verdict.planner.problem.currency)
    subject = "its first step alone" if has_more_steps else "it"
    return (
        f"In {10 - 20 * TAIL:.0f} outcomes of 10, {subject} gives {between}. "
        f"The chance of a loss is {chance(risk.chance_of_loss)}."
    )
