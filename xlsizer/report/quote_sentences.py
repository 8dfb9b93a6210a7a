"""Each quote read back: in the words in which it was typed, and as the ledger understood it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from xlsizer.common.numerics import Indices
from xlsizer.common.phrasing import all_of, amount, count, percent, rounded_space, with_currency
from xlsizer.inputs.quotes.table import KIND, SIGNED, TypedQuote
from xlsizer.issues import Issue
from xlsizer.model.months import ALL_MONTHS, season_name
from xlsizer.model.problem import Problem
from xlsizer.model.terms import NEVER, ChargeType, Deal, Kind, Quote, QuoteSet
from xlsizer.planning.payments import Account, monthly_rates, payments, price
from xlsizer.planning.rules import full_term, possible_starts

#: A deal with no end is read back over this many months.
_LONGEST_READ = 1200


def as_quoted(quote: TypedQuote) -> str:
    return "; ".join(f"{line.name} {line.text}" for line in quote.lines if line.name not in (KIND, SIGNED))


def status(quote: TypedQuote) -> str:
    return f"{'signed ' if quote.is_signed else ''}{quote.kind}"


def read_back(problem: Problem, notes: Sequence[Issue] = ()) -> list[str]:
    """Restate each quote: its dates, what is paid whether it is used or not, its rates, and the notes on its lines."""
    quotes, sentences = problem.quotes, []
    assert quotes is not None
    for index, quote in enumerate(quotes.quotes):
        if quote.first_phase not in (None, index):
            continue
        deal = _typical_deal(quotes, index)
        season = "" if quote.season == ALL_MONTHS else f" in {season_name(quote.season)} only"
        terms = [_size(problem, quotes, deal) + season, *_dates(quotes, deal), *_links(quotes, quote)]
        bill = "; ".join(_first_year(quotes, deal, problem.currency)) or "it costs nothing"
        kind = f"{'a signed' if quote.is_signed else 'a'} {quote.kind}"
        sentences.append(f"{quote.name} is {kind} {', '.join(terms)}: {bill}.")
        for note in notes:
            if note.code == "read-as" and note.params["quote"] == quote.name:
                sentences[-1] += f" {note.params['reading']}"
    return sentences


def _typical_deal(quotes: QuoteSet, index: int) -> Deal:
    """Return a quote at its first start and largest size; for a hire, one unit for a year."""
    quote = quotes[index]
    if quote.kind is Kind.HIRE:
        return Deal(index, quote.earliest, quote.earliest + 12, quote.sizes[0])
    follows = None if quote.after is None else _typical_deal(quotes, quote.after).end
    return full_term(quotes, index, None if follows is None or quote.is_signed else max(int(follows), quote.earliest))


def _size(problem: Problem, quotes: QuoteSet, deal: Deal) -> str:
    quote = quotes[deal.quote]
    zone = f"{quotes.zones[quote.zone]} " if quotes.zones[quote.zone] else ""
    if quote.is_spot:
        most = "any number of" if quote.limit == NEVER else f"up to {amount(quote.limit)}"
        return f"for {most} {zone}{problem.space_unit}"
    if quote.kind is Kind.HIRE:
        return f"of up to {count(len(quote.sizes), 'unit')} of {amount(quote.sizes[0])} {zone}{problem.capacity_unit}"
    lines = [f"{amount(rounded_space(space.positions))} {quotes.zones[space.zone]}".strip() for space in quote.spaces]
    if len(quote.sizes) > 1:
        lines[0] = f"{amount(rounded_space(quote.sizes[0]))} to {lines[0]}"
    usable = f" ({percent(quote.usable_share)} usable)" if quote.usable_share < 1 else ""
    return f"of {all_of(lines)} {problem.capacity_unit}{usable}".replace("-", "−") if lines else "with no space"


def _dates(quotes: QuoteSet, deal: Deal) -> Iterator[str]:
    quote, starts = quotes[deal.quote], possible_starts(quotes, deal.quote)

    def month(number: float) -> str:
        return quotes.calendar.month_in_full(int(number))

    if not starts:
        yield "which cannot start within the plan"
    elif len(starts) > 1 and quote.after is None:
        yield f"starting from {month(starts[0])}" + (f" to {month(starts[-1])}" if quote.latest < NEVER else " on")
        if quote.term < NEVER:
            least = "at least " if quote.kind is Kind.HIRE else ""
            yield f"for {least}{count(int(quote.term), 'month')}"
        if quote.end < NEVER:
            yield f"until {month(quote.end - 1)}"
    else:
        yield f"from {month(deal.start)} " + (f"to {month(deal.end - 1)}" if deal.end < NEVER else "with no end")
    if quote.repeats:
        yield "once a year at most" if quote.is_once_a_year else "as often as it is needed"
    if quote.first_phase is not None:
        yield f"in up to {sum(other.first_phase == quote.first_phase for other in quotes.quotes)} phases"
    for when in quote.breaks:
        first = max(deal.start + when.first_age, when.first_month)
        yield f"which can be left after {month(first - 1)}{'' if when.has_last_month else ' or later'}"


def _links(quotes: QuoteSet, quote: Quote) -> list[str]:
    links = {"in place of": quote.replaces, "only with": quote.needs, "after": quote.after}
    return [f"{words} {quotes[index].name}" for words, index in links.items() if index is not None]


def _totals_by_account(quotes: QuoteSet, deal: Deal, year: Indices) -> dict[Account, float]:
    """Return the recurring charges of one year, the one-off charges of the whole deal, and a deposit yet to pay."""
    last_month = max(min(deal.end, deal.start + _LONGEST_READ), year[-1] + 1)
    totals = dict.fromkeys(Account, 0.0)
    for _, account, amounts in payments(quotes, deal, np.arange(int(last_month) + 1)):
        if account is Account.RECURRING:
            totals[account] += amounts[year].sum()
        elif account is not Account.DEPOSIT:
            totals[account] += amounts.sum()
        elif deal.start >= 0:
            totals[account] += amounts[deal.start]
    return totals


def _first_year(quotes: QuoteSet, deal: Deal, currency: str) -> Iterator[str]:
    quote = quotes[deal.quote]
    first = max(deal.start + quote.rent_free_months, 0)
    year = first + np.arange(12)
    totals = _totals_by_account(quotes, deal, year)
    each = " for each unit" if quote.kind is Kind.HIRE else ""

    def money(value: float) -> str:
        return with_currency(round(abs(value), 0 if abs(value) >= 1000 else 2), currency)

    if recurring := totals[Account.RECURRING]:
        period = "its first full year" if deal.end - first >= 12 else "all"
        free = f" after {count(quote.rent_free_months, 'month')} rent-free" if quote.rent_free_months and first else ""
        verb = "costs" if recurring > 0 else "brings in"
        yield f"it {verb} {money(recurring)}{each} in {period}{free}, whether used or not"
    if one_off := totals[Account.ONE_OFF] + totals[Account.CAPEX]:
        yield f"one-off {'costs come' if one_off > 0 else 'income comes'} to {money(one_off)}{each}"
    if deposit := totals[Account.DEPOSIT]:
        yield f"a deposit of {money(deposit)} is returned at the end"
    yield from _by_use(quotes, deal, year, money)


def _by_use(quotes: QuoteSet, deal: Deal, year: Indices, money: Callable[[float], str]) -> Iterator[str]:
    per_pallet, charges = 0.0, [charge for charge in quotes[deal.quote].charges if charge.depends_on_stock]
    for charge in charges:
        yearly = float(monthly_rates(quotes, deal, charge, year).sum())
        if charge.type is ChargeType.MINIMUM:
            yield f"storage comes to at least {money(charge.amount)} a month{' if used' if charge.when.if_used else ''}"
        elif charge.type is ChargeType.RECURRING:
            condition = "in its band" if charge.stock_band else "if used"
            yield f"{charge.name} is {money(float(price(quotes, deal, charge)))} a month {condition}"
        elif not (charge.stock_band and charge.stock_band.over):
            per_pallet += yearly
    if per_pallet:
        band = " in the first band" if any(charge.when.band for charge in charges) else ""
        yield f"one pallet of stock there costs {money(per_pallet)} in its first full year{band}, with any handling"
