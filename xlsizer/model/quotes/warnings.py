"""Warnings about quotes that can be priced, but may not say what was meant."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from xlsizer.core.horizon import ALL_MONTHS, month_name, run_starts, season_name
from xlsizer.core.quotes.payments import Account, payments
from xlsizer.core.quotes.rules import full_term, possible_starts
from xlsizer.core.quotes.terms import NEVER, ChargeType, Event, Kind, QuoteSet, When
from xlsizer.core.rate_card import PER_YEAR
from xlsizer.issues import Issue, Severity, warning
from xlsizer.messages import Message
from xlsizer.model.fields import AREA_RANGE, INFLATION_RANGE
from xlsizer.model.quotes import table as names
from xlsizer.model.quotes.checks import has_end, overlap
from xlsizer.model.quotes.table import QuotesTable, TypedQuote
from xlsizer.model.units import IN_SQUARE_METRES, Duration
from xlsizer.phrasing import roughly

#: Names that imply a When.
_USUAL_EVENTS = {
    Event.REFUNDED: re.compile(r"(?i)\b(?:deposit|bond|kaution)\b"),
    Event.AT_END: re.compile(r"(?i)\b(?:dilap\w+|reinstatement|make[- ]good|dismantling|collection)\b"),
    Event.IF_LEFT_EARLY: re.compile(r"(?i)\b(?:penalty|break fee|termination|surrender)\b"),
}
#: Space that costs this many times more than other space may have been typed in the wrong unit.
_FAR_APART = 12


def quote_warnings(table: QuotesTable, quotes: QuoteSet) -> Iterator[Issue]:
    for index, typed in enumerate(table.quotes):
        serious = [
            *_about_dates(typed, quotes, index),
            *_about_charges(typed),
            *_about_seasons(typed, quotes[index].season),
            *_about_space(typed),
            *_about_rent(quotes, index),
            *_about_overlaps(typed),
        ]
        for severity, messages in ((Severity.HIGH, serious), (Severity.MEDIUM, _without_effect(typed))):
            for message in messages:
                yield warning(Message("in-quote", quote=typed.name, message=message), table.place.sheet, severity)
    yield from (warning(message, table.place.sheet, Severity.HIGH) for message in _about_prices(quotes))


def _about_dates(typed: TypedQuote, quotes: QuoteSet, index: int) -> Iterator[Message]:
    quote, first = quotes[index], month_name(quotes.calendar.first)
    if quote.is_signed and quote.full_end(quote.earliest) <= 0:
        yield Message("quote-has-ended", first=first)
    if not possible_starts(quotes, index):
        if quote.latest < quote.earliest:
            yield Message(
                "quote-start-missed", first=first, earliest=month_name(quotes.calendar.first + quote.earliest)
            )
        else:
            yield Message("quote-outside-plan")
    is_undated = quote.is_signed and not (typed.line(names.START) or typed.line(names.AFTER))
    if is_undated and any(isinstance(line.value, Duration) for line in typed.all(names.BREAK)):
        yield Message("signed-without-start", first=first)


def _about_charges(typed: TypedQuote) -> Iterator[Message]:
    for line in typed.charges:
        for event, pattern in _USUAL_EVENTS.items():
            if line.is_one_off and line.value and line.when == When() and pattern.search(line.name):
                yield Message("charge-without-when", name=line.name, event=event.value)
        if line.increase and line.increase.rate and line.increase.rate / line.increase.years > INFLATION_RANGE[1]:
            yield Message("increase-implausible", name=line.name, rate=line.increase.rate)


def _about_seasons(typed: TypedQuote, available: frozenset[int]) -> Iterator[Message]:
    """Warn of a fixed recurring charge whose months are not likely to be those that were meant.

    `available` has the months of the year in which the quote has space.
    """
    for line in typed.charges:
        if not (line.value and line.per.period) or typed.is_storage(line):
            continue
        season, months = line.when.season, 12 * line.per.periods // PER_YEAR[line.per.period]
        if season == ALL_MONTHS and available != ALL_MONTHS and months < 12 and not line.when.if_used:
            yield Message("charge-outside-season", name=line.name, season=season_name(available))
        elif season != ALL_MONTHS and not run_starts(season, months):
            yield Message("charge-cut-by-season", name=line.name, season=season_name(season), share=len(season) / 12)


def _about_space(typed: TypedQuote) -> Iterator[Message]:
    area = typed.line(names.AREA_PER_POSITION)
    if area and area.per.area and not AREA_RANGE[0] <= area.value * IN_SQUARE_METRES[area.per.area] <= AREA_RANGE[1]:
        yield Message("quote-area-implausible", text=area.text)
    gives_space = any(line.value > 0 for line in typed.all(names.SPACE))
    if gives_space and not typed.is_signed and not any(line.value > 0 for line in typed.charges):
        yield Message("quote-is-free")


def _about_overlaps(typed: TypedQuote) -> Iterator[Message]:
    for first, second in combinations([line for line in typed.charges if not line.is_one_off], 2):
        is_step = first.name == second.name != names.MINIMUM and first.when != second.when and first.per == second.per
        is_alike = first.when.band == second.when.band or not (first.when.band and second.when.band)
        is_same_clock = first.when.counts_from_start == second.when.counts_from_start or When() in (
            first.when,
            second.when,
        )
        if is_step and is_alike and is_same_clock and overlap(first.when, second.when):
            yield Message("lines-add-up", name=first.name)
            return


def _about_rent(quotes: QuoteSet, index: int) -> Iterator[Message]:
    """Warn if the rent lines stop before the term does."""
    quote, deal = quotes[index], full_term(quotes, index)
    rents = [charge for charge in quote.charges if charge.is_rent and charge.type is ChargeType.RECURRING]
    last = int(deal.end if deal.end < NEVER else quotes.months) - 1
    if rents and not quote.is_hire and last >= max(deal.start, 0):
        final_year = np.arange(max(last - 11, deal.start), last + 1)
        if not any(charge.when.holds(final_year, deal.start, quotes.calendar).any() for charge in rents):
            yield Message("rent-stops-early")


def _without_effect(typed: TypedQuote) -> Iterator[Message]:
    for line in typed.charges:
        if line.is_one_off and line.increase and line.increase.rate:
            yield Message("increase-on-one-off", name=line.name)
    if typed.line(names.LIFE) and typed.kind is not Kind.BUILDING and not typed.line(names.DEPRECIATION):
        yield Message("life-not-on-building")
    if (
        typed.kind is Kind.LEASE
        and typed.line(names.SPACE)
        and not (typed.is_signed or has_end(typed) or typed.line(names.BREAK))
    ):
        yield Message("lease-without-term")


def _yearly_cost_of_space(quotes: QuoteSet, index: int) -> float:
    """Return roughly what a quote charges for holding one pallet for a year, leaving out its one-off charges."""
    quote, deal = quotes[index], full_term(quotes, index)
    storage = [charge.amount for charge in quote.charges if charge.type is ChargeType.STORAGE]
    if quote.is_spot:
        return 12 * max(storage, default=0.0)
    if quote.kind is Kind.BUILDING or not quote.spaces or quote.spaces[0].positions < 0:
        return 0.0
    months = deal.start + np.arange(36)
    recurring = [paid.amounts for paid in payments(quotes, deal, months) if paid.account is Account.RECURRING]
    return 12 * (sum(storage) + float(np.max(sum(recurring))) / deal.size)


def _about_prices(quotes: QuoteSet) -> Iterator[Message]:
    costs = {quote.name: _yearly_cost_of_space(quotes, index) for index, quote in enumerate(quotes.quotes)}
    priced = sorted((cost, name) for name, cost in costs.items() if cost > 0)
    if priced and priced[-1][0] > _FAR_APART * priced[0][0]:
        (low, cheapest), (high, dearest) = priced[0], priced[-1]
        yield Message("quotes-far-apart", low=roughly(low), cheapest=cheapest, high=roughly(high), dearest=dearest)
