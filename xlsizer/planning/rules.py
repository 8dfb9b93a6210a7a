"""Which schedules the quotes allow: when each may start and end, and how they depend on each other."""

import math
from calendar import monthrange
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Mask
from xlsizer.model.months import first_day, month_number
from xlsizer.model.rate_card import PER_YEAR
from xlsizer.model.terms import NEVER, TOLERANCE, Deal, Deals, Event, Notice, Quote, QuoteSet, Schedule

#: What the planner chooses: a deal for each unsigned quote that is taken, and for each signed one left by a break.
Choices = tuple[Deal, ...]

#: The start and the end of a quote that is not taken.
ABSENT = 1_000_000
_DAYS = {"day": 1, "week": 7}


class Decision(NamedTuple):
    """One start, or one break, and the month in which it must be decided. That is 0 if it is before the plan."""

    deadline: int
    quote: int
    is_break: bool
    month: int
    size: float


def before(day: date, notice: Notice) -> date:
    """Return the last day on which notice can be given for a date."""
    if notice.period in _DAYS:
        return day - timedelta(math.ceil(notice.amount * _DAYS[notice.period]))
    months, part = divmod(round(notice.amount * 12 / PER_YEAR[notice.period], 9), 1)
    first = first_day(month_number(day) - int(months))
    return first.replace(day=min(day.day, monthrange(first.year, first.month)[1])) - timedelta(math.ceil(31 * part))


def start_deadline(quotes: QuoteSet, deal: Deal) -> date:
    quote = quotes[deal.quote]
    start = quote.start_dates.get(deal.start, first_day(quotes.calendar.first + deal.start))
    deadline = before(start, quote.lead_time)
    if quote.replaces is not None and deal.start < full_term(quotes, quote.replaces).end:
        replaced = quotes[quote.replaces]
        deadline = min(deadline, before(replaced.break_dates.get(deal.start, start), replaced.notice))
    return deadline


def break_deadline(quotes: QuoteSet, deal: Deal) -> date:
    """Return the last day for notice. A break that is counted from the start falls on the same day of the month."""
    quote, end = quotes[deal.quote], int(deal.end)
    usual = first_day(quotes.calendar.first + end)
    if started := quote.start_dates.get(deal.start):
        usual = min(usual, before(started, Notice(deal.start - end)))
    return before(quote.break_dates.get(end, usual), quote.notice)


def possible_starts(quotes: QuoteSet, index: int) -> range:
    """Return the months of the plan in which a quote may start. A signed quote has one, which may be in the past."""
    quote = quotes[index]
    if quote.is_signed:
        return range(quote.earliest, quote.earliest + 1)
    last = min(quote.latest, quotes.months - 1, quote.end - 1)
    if quote.is_hire:
        last = min(last, min(quotes.months, quote.end) - quote.term)
    return range(quote.earliest, int(last) + 1)


@lru_cache(5_000)
def early_ends(quotes: QuoteSet, index: int, start: int) -> tuple[int, ...]:
    """Return the months within the plan at which a quote may end by a break, or a hire may be handed back."""
    quote = quotes[index]
    if quote.repeats:
        return ()
    if quote.is_hire:
        return tuple(range(int(start + quote.term), int(min(quotes.months, quote.end)) + 1))
    months = np.arange(max(start + 1, 0), int(min(quotes.months, quote.full_end(start))))
    is_break = np.zeros(len(months), bool)
    for when in quote.breaks:
        is_break |= when.holds(months, start, quotes.calendar)
    return tuple(end for end in months[is_break].tolist() if _is_time_for_notice(quotes, Deal(index, start, end, 0.0)))


def _is_time_for_notice(quotes: QuoteSet, deal: Deal) -> bool:
    """Tell whether notice can still be given for this end. It is given before the plan only to meet a typed date."""
    quote = quotes[deal.quote]
    if deal.end > quote.notice.months + 2:
        return True
    is_typed = deal.end in quote.break_dates or deal.start in quote.start_dates
    return (is_typed or deal.end >= quote.notice.months) and break_deadline(quotes, deal) >= quotes.decision_date


def full_term(quotes: QuoteSet, index: int, start: int | None = None, size: float | None = None) -> Deal:
    """Return the deal that runs a quote's full term, by default from its first month and at its largest size."""
    quote = quotes[index]
    start = quote.earliest if start is None else start
    return Deal(index, start, quote.full_end(start), quote.sizes[-1] if size is None else size)


def is_broken(quotes: QuoteSet, deal: Deal) -> bool:
    return not quotes[deal.quote].is_hire and deal.end < quotes[deal.quote].full_end(deal.start)


def may_be_replaced(quotes: QuoteSet, signed: Deal, by: int, month: int) -> bool:
    """Tell whether the quote `by` may start in this month, in place of a signed one."""
    quote = quotes[signed.quote]
    if month <= quote.notice.months + 2 and start_deadline(quotes, full_term(quotes, by, month)) < quotes.decision_date:
        return False
    if month >= signed.end or month in early_ends(quotes, signed.quote, signed.start):
        return True
    may_leave = quote.full_end(signed.start) == NEVER or any(c.when.event is Event.IF_LEFT_EARLY for c in quote.charges)
    return may_leave and month >= max(signed.start, quote.notice.months)


@lru_cache(16)
def _signed(quotes: QuoteSet) -> Schedule:
    return tuple(full_term(quotes, index) for index, quote in enumerate(quotes.quotes) if quote.is_signed)


def with_signed(quotes: QuoteSet, choices: Iterable[Deal]) -> Schedule:
    """Add the signed quotes to the choices, and end each one that is replaced. No rule is checked."""
    deals = list(choices)
    chosen = {deal.quote for deal in deals}
    deals += [deal for deal in _signed(quotes) if deal.quote not in chosen]
    ends = {quotes[deal.quote].replaces: deal.start for deal in deals}
    return tuple(
        sorted(deal._replace(end=min(deal.end, ends[deal.quote])) if deal.quote in ends else deal for deal in deals)
    )


def absent(index: int) -> Deal:
    return Deal(index, ABSENT, ABSENT, 0.0)


@lru_cache(16)
def linked_pairs(quotes: QuoteSet) -> list[tuple[int, int]]:
    """Return each quote with each other one that it needs, follows or replaces, or that rules it out."""
    return [
        (index, other_index)
        for (index, quote), (other_index, other) in permutations(enumerate(quotes.quotes), 2)
        if other_index in (quote.needs, quote.after, quote.replaces) or _are_rivals(quote, other)
    ]


def _are_rivals(quote: Quote, other: Quote) -> bool:
    shares_group = (
        bool(quote.group) and quote.group == other.group and not (quote.is_once_a_year and other.is_once_a_year)
    )
    return quote.name != other.name and (
        shares_group or (quote.replaces is not None and quote.replaces == other.replaces)
    )


def clashes(quotes: QuoteSet, deal: Deal | Deals, other: Deal | Deals) -> Mask:
    """Tell whether a deal breaks its link to another. Either may be absent, and one that is replaced has been ended."""
    quote, linked = quotes[deal.quote], quotes[other.quote]
    is_broken = other.end < np.minimum(other.start + linked.term, linked.end)
    clash = np.asarray(_are_rivals(quote, linked) & (other.start != ABSENT))
    if quote.is_signed:  # It may not lose, by a break or a replacement, the one that it needs or follows.
        clash = clash | ((other.quote in (quote.needs, quote.after)) & is_broken & (other.end < deal.end))
    elif other.quote == quote.needs:
        clash = clash | (other.start > deal.start) | (np.minimum(deal.end, quotes.months) > other.end)
    if other.quote == quote.after and not quote.is_signed:
        clash = clash | is_broken | (other.end != deal.start)
    if other.quote == quote.replaces and not quote.is_signed:
        may_replace = _replacement_months(quotes, deal.quote)
        clash = clash | ~may_replace[1 * (other.end < deal.start), np.clip(deal.start, 0, quotes.months - 1)]
    return np.asarray(clash & (deal.start != ABSENT))


@lru_cache(64)
def _replacement_months(quotes: QuoteSet, index: int) -> Mask:
    """Tell in which months a quote may start: while the one that it replaces runs, and once that has been left."""
    replaced = quotes[index].replaces
    assert replaced is not None
    running, left = full_term(quotes, replaced), full_term(quotes, replaced)._replace(end=0)
    months = range(quotes.months)
    return np.array([[may_be_replaced(quotes, deal, index, month) for month in months] for deal in (running, left)])


def is_oversized(quotes: QuoteSet, phases: Sequence[Deal | Deals]) -> Mask:
    """Tell whether the phases of a building add up to more than its largest size."""
    total = sum(phase.size * (phase.start != ABSENT) for phase in phases)
    return np.asarray(total > quotes[phases[0].quote].sizes[-1] * (1 + TOLERANCE))


@lru_cache(5_000)
def schedule_of(quotes: QuoteSet, choices: Choices) -> Schedule | None:
    """Return the whole schedule that these choices give, or None if the quotes do not allow them."""
    schedule = with_signed(quotes, choices)
    deals = [[deal for deal in schedule if deal.quote == index] for index in range(len(quotes.quotes))]
    for index, other_index in linked_pairs(quotes):
        if any(clashes(quotes, *pair) for pair in product(deals[index], deals[other_index] or [absent(other_index)])):
            return None
    for first in {quotes[deal.quote].first_phase for deal in choices} - {None}:
        if is_oversized(quotes, [deal for deal in choices if quotes[deal.quote].first_phase == first]):
            return None
    return schedule if all(_has_allowed_dates(quotes, deal) for deal in choices) else None


def _has_allowed_dates(quotes: QuoteSet, deal: Deal) -> bool:
    if deal.start not in possible_starts(quotes, deal.quote):
        return False
    return deal.end == quotes[deal.quote].full_end(deal.start) or deal.end in early_ends(quotes, deal.quote, deal.start)


def start_notice(quotes: QuoteSet, quote: Quote, start: int) -> int:
    """Return how many months ahead a start must be decided, with any notice on the quote that it replaces."""
    if quote.replaces is None or start >= full_term(quotes, quote.replaces).end:
        return quote.lead_time.months
    return max(quote.lead_time.months, quotes[quote.replaces].notice.months)


def decisions_of(quotes: QuoteSet, choices: Iterable[Deal]) -> Iterator[Decision]:
    """Give the starts and the breaks among the choices. Hires can be arranged as they are needed, and are left out."""
    for deal in choices:
        quote = quotes[deal.quote]
        if not quote.is_signed and not quote.is_hire:
            deadline = max(deal.start - start_notice(quotes, quote, deal.start), 0)
            yield Decision(deadline, deal.quote, False, deal.start, deal.size)
        if is_broken(quotes, deal):
            yield Decision(max(int(deal.end) - quote.notice.months, 0), deal.quote, True, int(deal.end), 0.0)


def choices_of(quotes: QuoteSet, decisions: Iterable[Decision]) -> Choices:
    """Return the choices that take these decisions and no others."""
    deals: dict[int, Deal] = {}
    for decision in sorted(decisions, key=lambda decision: decision.is_break):
        if decision.is_break:
            deals[decision.quote] = deals.get(decision.quote, full_term(quotes, decision.quote))._replace(
                end=decision.month
            )
        else:
            deals[decision.quote] = full_term(quotes, decision.quote, decision.month, decision.size)
    return tuple(sorted(deals.values()))


def without_hires(quotes: QuoteSet, choices: Choices) -> Choices:
    return tuple(deal for deal in choices if not quotes[deal.quote].is_hire)


def is_unlimited_3pl(quote: Quote) -> bool:
    return quote.is_spot and quote.limit == math.inf
