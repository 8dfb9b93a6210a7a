"""Choices among quotes as actions: their verbs, their exact deadlines, and what they commit the planner to."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from xlsizer.model.months import first_day
from xlsizer.model.terms import NEVER, ChargeType, Deal, Kind, Quote, QuoteSet, Schedule
from xlsizer.planning.ledger import positions
from xlsizer.planning.payments import Account, monthly_rates, payments
from xlsizer.planning.rules import Choices, break_deadline, decisions_of, full_term, start_deadline


class Verb(StrEnum):
    SIGN = "sign"
    ORDER = "order"
    RESERVE = "reserve"
    HIRE = "hire"
    #: Notice on a lease, to leave it at a break; and notice for a closure, which is a quote of its own.
    GIVE_NOTICE = "give notice on"
    CLOSE = "give notice for"


class Action(NamedTuple):
    """One thing to do. Months count from 0 at the plan's start."""

    verb: Verb
    name: str
    #: The space that it adds, which is negative if it gives space up.
    positions: float
    #: Its first month, and the month after its last. Notice takes effect at `start`.
    start: int
    end: float
    #: The month in which it must be decided, and the exact day.
    deadline: int
    decide_by: date
    #: Its one-off costs; and all that it binds the planner to pay, within the plan or after it. Both are before tax.
    capex: float = 0.0
    commitment: float = 0.0
    #: The name of the signed quote that it ends.
    replaces: str = ""
    #: Whether it is a hire or a repeated block, which can be arranged as it is needed.
    is_short_term: bool = False


def subjects(actions: Sequence[Action]) -> frozenset[tuple[str, bool]]:
    """Return which quotes some actions take or leave, whatever their dates and sizes."""
    return frozenset((action.name, action.verb is Verb.GIVE_NOTICE) for action in actions)


class ScheduleRow(NamedTuple):
    """An unsigned quote or a hire that is taken, or a signed quote that is left by a break."""

    quote: str
    #: Its first month, such as "2027-04"; and the months in force from then, or None for no end.
    start: str
    months: int | None
    positions: float
    #: Such as "2026-12-28".
    decide_by: str


class Step(NamedTuple):
    """A new building. Years count from 1."""

    size: float
    opens: int
    ordered: int


class Taken(NamedTuple):
    """A quote that is in force at some time. Years count from 1, and the last may lie past the plan's end."""

    name: str
    opens: int
    #: None for a building.
    last_year: int | None
    positions: float
    signed: bool


def positions_added(quotes: QuoteSet, deal: Deal) -> float:
    """Return a deal's size with its sign. For several lines of space, it is their sum once all have begun."""
    spaces = quotes[deal.quote].spaces
    if len(spaces) < 2:
        return float(np.copysign(deal.size, spaces[0].positions)) if spaces else 0.0
    in_force = positions(quotes, deal).sum(axis=0)[max(deal.start, 0) : int(min(deal.end, quotes.months))]
    return float(in_force.max()) if len(in_force) else 0.0


def commitment(quotes: QuoteSet, deal: Deal) -> tuple[float, float]:
    """Return a deal's one-off costs, and all that it binds the planner to pay until it ends. Both are before tax.

    A deposit is not counted, since it comes back. Nor are the running costs of a building that has no end.
    """
    quote = quotes[deal.quote]
    months = np.arange(int(deal.end) + 1 if deal.end < NEVER else quotes.months)
    totals = dict.fromkeys(Account, 0.0)
    for payment in payments(quotes, deal, months):
        totals[payment.account] += float(payment.amounts.sum())
    minimums = [charge for charge in quote.charges if charge.type is ChargeType.MINIMUM and not charge.when.if_used]
    recurring = totals[Account.RECURRING] + sum(
        float(monthly_rates(quotes, deal, charge, months).sum()) for charge in minimums
    )
    one_off = max(totals[Account.ONE_OFF] + totals[Account.CAPEX], 0.0)
    is_bound = deal.end < NEVER or quote.kind is not Kind.BUILDING
    return one_off, one_off + max(recurring, 0.0) * is_bound


def _exit_cost(quotes: QuoteSet, deal: Deal) -> float:
    """Return the one-off charges that fall due as a deal ends."""
    paid = payments(quotes, deal, np.array([int(deal.end)]))
    return sum(float(payment.amounts[0]) for payment in paid if payment.account in (Account.ONE_OFF, Account.CAPEX))


def _verb(quote: Quote) -> Verb:
    if quote.kind is Kind.THIRD_PARTY:
        return Verb.RESERVE if quote.spaces else Verb.SIGN
    adds_space = any(space.positions > 0 for space in quote.spaces)
    if not adds_space and (quote.replaces is not None or (quote.spaces and quote.kind is Kind.BUILDING)):
        return Verb.CLOSE
    return {Kind.BUILDING: Verb.ORDER, Kind.HIRE: Verb.HIRE}.get(quote.kind, Verb.SIGN)


def _taking(quotes: QuoteSet, deal: Deal, deadline: int) -> Action:
    quote = quotes[deal.quote]

    capex, total = commitment(quotes, deal)
    replaced = None if quote.replaces is None else full_term(quotes, quote.replaces)
    ends_early = replaced is not None and deal.start < replaced.end
    exit_cost = _exit_cost(quotes, replaced._replace(end=deal.start)) if replaced and ends_early else 0.0
    return Action(
        verb=_verb(quote),
        name=quote.name,
        positions=positions_added(quotes, deal),
        start=deal.start,
        end=deal.end,
        deadline=deadline,
        decide_by=start_deadline(quotes, deal),
        capex=capex + exit_cost,
        commitment=total + exit_cost,
        replaces=quotes[replaced.quote].name if replaced and ends_early else "",
    )


def _hiring(quotes: QuoteSet, choices: Choices) -> Iterator[Action]:
    """Sum up each hire in two actions: its runs that start in the first year, and the later ones."""
    groups: dict[tuple[int, bool], list[Deal]] = {}
    for deal in choices:
        if quotes[deal.quote].is_hire:
            groups.setdefault((deal.quote, deal.start < 12), []).append(deal)
    for deals in groups.values():
        first, costs = deals[0], np.sum([commitment(quotes, deal) for deal in deals], axis=0)
        yield _taking(quotes, first, first.start - quotes[first.quote].lead_time.months)._replace(
            positions=float(np.sum([positions(quotes, deal) for deal in deals], axis=(0, 1)).max()),
            end=max(deal.end for deal in deals),
            capex=0.0,
            is_short_term=True,
            commitment=float(costs[1]),
        )


def actions_of(quotes: QuoteSet, choices: Choices) -> list[Action]:
    """Return the starts, the breaks and the hires, in the order of their deadlines."""
    deals, actions = {deal.quote: deal for deal in choices}, list(_hiring(quotes, choices))
    for decision in decisions_of(quotes, choices):
        deal, quote = deals[decision.quote], quotes[decision.quote]
        if not decision.is_break:
            actions.append(_taking(quotes, deal, decision.deadline))
            continue
        cost = _exit_cost(quotes, deal) if quote.is_signed else 0.0
        given_up, deadline = -positions_added(quotes, deal), break_deadline(quotes, deal)
        actions.append(
            Action(
                Verb.GIVE_NOTICE, quote.name, given_up, decision.month, NEVER, decision.deadline, deadline, cost, cost
            )
        )
    return sorted(actions, key=lambda action: (action.decide_by, action.is_short_term))


def schedule_rows(quotes: QuoteSet, choices: Choices) -> list[ScheduleRow]:
    rows = []
    for deal in choices:
        quote = quotes[deal.quote]
        deadline = break_deadline(quotes, deal) if quote.is_signed else start_deadline(quotes, deal)
        rows.append(
            ScheduleRow(
                quote=quote.name,
                start=f"{first_day(quotes.calendar.first + deal.start):%Y-%m}",
                months=int(deal.end - deal.start) if deal.end < NEVER else None,
                positions=float(np.copysign(deal.size, quote.spaces[0].positions)) if quote.spaces else 0.0,
                decide_by=deadline.isoformat(),
            )
        )
    return sorted(rows, key=lambda row: (row.start, row.decide_by))


def is_extension(quotes: QuoteSet, deal: Deal) -> bool:
    quote = quotes[deal.quote]
    return quote.kind is Kind.BUILDING and not quote.is_signed and positions_added(quotes, deal) > 0


def steps_of(quotes: QuoteSet, choices: Choices) -> list[Step]:
    """Return the new buildings by the years in which they open and are ordered."""
    return [
        Step(
            positions_added(quotes, deal),
            deal.start // 12 + 1,
            max(deal.start - quotes[deal.quote].lead_time.months, 0) // 12 + 1,
        )
        for deal in sorted(choices, key=lambda deal: deal.start)
        if is_extension(quotes, deal)
    ]


def taken_of(quotes: QuoteSet, schedule: Schedule) -> list[Taken]:
    return [
        Taken(
            name=quotes[deal.quote].name,
            opens=max(deal.start, 0) // 12 + 1,
            last_year=math.ceil(deal.end / 12) if deal.end < NEVER else None,
            positions=positions_added(quotes, deal),
            signed=quotes[deal.quote].is_signed,
        )
        for deal in sorted(schedule, key=lambda deal: deal.start)
        if not (quotes[deal.quote].is_hire or quotes[deal.quote].is_from_tiers) and deal.end > 0
    ]
