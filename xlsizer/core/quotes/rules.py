"""Which schedules the quotes allow: when each may start and end, and how they depend on each other."""

import math
from calendar import monthrange
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlsizer.core.horizon import first_day, month_number
from xlsizer.core.quotes.terms import NEVER, Deal, Event, Notice, Quote, QuoteSet, Schedule
from xlsizer.core.rate_card import PER_YEAR

#: What the planner chooses: a deal for each unsigned quote that is taken, and for each signed one left by a break.
Choices = tuple[Deal, ...]

_DAYS = {"day": 1, "week": 7}


class Decision(NamedTuple):
    """One start, or one break, and the month in which it must be decided. That is 0 if it is before the plan."""

    deadline: int
    quote: int
    is_break: bool
    month: int
    size: float


class Committed(NamedTuple):
    """The decisions that are taken among those whose deadline is before month `until`. No other of them may be."""

    until: int = 0
    decisions: frozenset[Decision] = frozenset()

    def decision_on(self, quote: int, *, is_break: bool) -> Decision | None:
        return next((taken for taken in self.decisions if (taken.quote, taken.is_break) == (quote, is_break)), None)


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


@lru_cache(20_000)
def schedule_of(quotes: QuoteSet, choices: Choices) -> Schedule | None:
    """Return the whole schedule that these choices give, or None if the quotes do not allow them."""
    schedule = with_signed(quotes, choices)
    deals = {deal.quote: deal for deal in schedule}
    groups = [quotes[index].group for index in deals if quotes[index].group]
    replaced = [quotes[index].replaces for index in deals if quotes[index].replaces is not None]
    if len(set(groups)) < len(groups) or len(set(replaced)) < len(replaced):
        return None
    is_allowed = all(_has_allowed_dates(quotes, deal) and _links_hold(quotes, deal, deals, choices) for deal in choices)
    return schedule if is_allowed and _signed_needs_hold(quotes, deals) else None


def _has_allowed_dates(quotes: QuoteSet, deal: Deal) -> bool:
    if deal.start not in possible_starts(quotes, deal.quote):
        return False
    return deal.end == quotes[deal.quote].full_end(deal.start) or deal.end in early_ends(quotes, deal.quote, deal.start)


def _is_within(quotes: QuoteSet, deal: Deal, needed: Deal | None) -> bool:
    return needed is not None and needed.start <= deal.start and min(deal.end, quotes.months) <= needed.end


def _links_hold(quotes: QuoteSet, deal: Deal, deals: dict[int, Deal], choices: Choices) -> bool:
    quote = quotes[deal.quote]
    if quote.needs is not None and not _is_within(quotes, deal, deals.get(quote.needs)):
        return False
    if quote.after is not None:
        before = deals.get(quote.after)
        if before is None or is_broken(quotes, before) or before.end != deal.start:
            return False
    if quote.replaces is not None and not quote.is_signed:
        signed = next((other for other in choices if other.quote == quote.replaces), full_term(quotes, quote.replaces))
        return may_be_replaced(quotes, signed, deal.quote, deal.start)
    return True


def _signed_needs_hold(quotes: QuoteSet, deals: dict[int, Deal]) -> bool:
    """Tell whether no signed quote loses, by a break or a replacement, the one that it needs or follows."""
    for deal in deals.values():
        quote = quotes[deal.quote]
        other = quote.needs if quote.after is None else quote.after
        if quote.is_signed and other is not None and is_broken(quotes, deals[other]) and deals[other].end < deal.end:
            return False
    return True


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


def committed_by(quotes: QuoteSet, choices: Choices, until: int) -> Committed:
    return Committed(until, frozenset(taken for taken in decisions_of(quotes, choices) if taken.deadline < until))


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


def with_deal(quotes: QuoteSet, choices: Choices, deal: Deal) -> Choices:
    """Put a deal in place of any other for its quote, and move the renewals that follow it."""
    changed = tuple(sorted([*(other for other in choices if other.quote != deal.quote), deal]))
    for renewal in choices:
        if quotes[renewal.quote].after == deal.quote and renewal.start != deal.end and deal.end < NEVER:
            changed = with_deal(quotes, changed, full_term(quotes, renewal.quote, int(deal.end), renewal.size))
    return changed


def without_hires(quotes: QuoteSet, choices: Choices) -> Choices:
    return tuple(deal for deal in choices if not quotes[deal.quote].is_hire)


def is_unlimited_3pl(quote: Quote) -> bool:
    return quote.is_spot and quote.limit == math.inf
