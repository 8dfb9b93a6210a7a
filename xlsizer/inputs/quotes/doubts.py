"""Questions about quotes that can be priced, but more often than not would be priced as nobody meant."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from xlsizer.common.phrasing import roughly
from xlsizer.inputs.fields import INFLATION_RANGE, TERM_RANGE
from xlsizer.inputs.quotes import table as names
from xlsizer.inputs.quotes import wording
from xlsizer.inputs.quotes.checks import error_at
from xlsizer.inputs.quotes.meanings import is_only_a_total, yearly_amount
from xlsizer.inputs.quotes.table import Count, Line, QuotesTable, TypedQuote
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.units import SpaceUnit
from xlsizer.inputs.validation import LEAST_YEARLY_RENT, is_plausible_area
from xlsizer.issues import Issue, doubt
from xlsizer.issues.messages import Message
from xlsizer.model.months import month_name
from xlsizer.model.terms import NEVER, Charge, ChargeType, Event, Kind, Quote, QuoteSet
from xlsizer.planning.payments import Account, payments
from xlsizer.planning.rules import full_term, possible_starts

#: Space that costs this many times more than other space may have been typed in the wrong unit.
_FAR_APART = 12
_LONGEST_FREE_GAP = 3
_Doubts = Iterator[tuple[Line, Message]]


def _doubt_at(quote: TypedQuote, line: Line, message: Message) -> Issue:
    error = error_at(quote, line, "Value", message)
    return doubt(error.content, error.place, f"{quote.name}: {line.name} {line.text}")


def typed_doubts(quote: TypedQuote) -> Iterator[Issue]:
    """Give the questions that a quote's own lines raise, with at most one for each line."""
    by_line = {line.place.start: (line, message) for check in reversed(_CHECKS) for line, message in check(quote)}
    for line, message in by_line.values():
        yield _doubt_at(quote, line, message)


def _signs(quote: TypedQuote) -> _Doubts:
    for line in quote.charges:
        if line.value > 0 and (wording.names_income(line.name) or (line.is_rent and quote.gives_up_space)):
            yield line, Message("income-is-positive", name=line.name)
        if line.value < 0 and not quote.gives_up_space and _reads_as_cost(quote, line):
            yield line, Message("cost-is-negative", name=line.name)


def _reads_as_cost(quote: TypedQuote, line: Line) -> bool:
    """Tell whether a negative line is named like a cost, or is not outweighed by the costs that it could reduce."""
    if wording.INCOME.search(line.name):
        return False
    costs = [other for other in quote.charges if other.value > 0]
    alike = {cost.name for cost in costs if (cost.is_one_off, cost.per.count) == (line.is_one_off, line.per.count)}
    if quote.depends_on_stock(line) and quote.kind is Kind.THIRD_PARTY:
        return not alike
    if line.name in alike or (line.is_rent and any(cost.is_rent for cost in costs)):
        return False
    return quote.adds_space and (not costs or bool(wording.USUAL_COST.fullmatch(line.name)))


def _amounts(quote: TypedQuote) -> _Doubts:
    for line in quote.charges:
        others = [other for other in quote.charges if other != line and other.is_one_off == line.is_one_off]
        if line.value and others and is_only_a_total(line.name):
            yield line, Message("total-is-not-sum", name=line.name)
        if line.increase and line.increase.rate and line.increase.rate / line.increase.years > INFLATION_RANGE[1]:
            yield line, Message("increase-implausible", name=line.name, rate=line.increase.rate)
    for line in (*quote.charges, *quote.all(names.VALUE_AT_END)):
        if 0 < abs(line.value) < 1 and line.per.count is Count.WHOLE:
            yield line, Message("amount-is-share", name=line.name, value=line.value)


def _later_rents(quote: TypedQuote) -> _Doubts:
    """Ask about a rent of another name that starts part of the way through, and is about as large as the first."""
    rents = [line for line in quote.fixed_rates if line.is_rent and line.value > 0]
    for later in rents:
        has_own_space = any(space.when == later.when for space in quote.all(names.SPACE)[1:])
        for first in rents:
            starts_later = (
                later.when.first_age > first.when.first_age or later.when.first_month > first.when.first_month
            )
            is_alike = 0.8 <= yearly_amount(quote, later) / yearly_amount(quote, first) <= 2
            if starts_later and is_alike and later.when.overlaps(first.when) and not has_own_space:
                yield later, Message("rents-add-up", name=later.name, first=first.name)


def _overflow_rate(quote: TypedQuote) -> _Doubts:
    if quote.kind is Kind.THIRD_PARTY and quote.line(names.SPACE) and quote.fixed_rates:
        for line in quote.charges:
            is_reserved_by_pallet = any(rate.per.count is Count.PALLET for rate in quote.fixed_rates)
            is_overflow = wording.ABOVE_RESERVED.search(line.name) or (
                is_reserved_by_pallet and _is_dearer(quote, line)
            )
            if quote.is_storage(line) and line.value > 0 and is_overflow:
                yield line, Message("overflow-rate-on-reserved", name=line.name)


def _is_dearer(quote: TypedQuote, line: Line) -> bool:
    return all(yearly_amount(quote, line) > yearly_amount(quote, rate) for rate in quote.fixed_rates)


def _lengths(quote: TypedQuote) -> _Doubts:
    term, space = quote.line(names.TERM), quote.line(names.SPACE)
    if (
        term
        and quote.kind is not Kind.BUILDING
        and not quote.is_signed
        and term.value.in_periods("year") > TERM_RANGE[1]
    ):
        yield term, Message("term-implausible")
    is_endless = not (quote.is_signed or quote.has_end or quote.line(names.BREAK))
    if quote.kind is Kind.LEASE and space and quote.adds_space and is_endless:
        yield space, Message("lease-without-term")
    area = quote.line(names.AREA_PER_POSITION)
    if area and area.per.area and not is_plausible_area(area.value, area.per.area):
        yield area, Message("quote-area-implausible", text=area.text)


_CHECKS: tuple[Callable[[TypedQuote], _Doubts], ...] = (_signs, _amounts, _later_rents, _overflow_rate, _lengths)


def unit_doubts(table: QuotesTable, settings: Settings, unit: SpaceUnit) -> Iterator[Issue]:
    """Ask about rates by the pallet where the stock is counted in something else."""
    space = settings.text("Space unit")
    for quote in table.quotes if unit.unit not in ("pallet", "") or unit.area else ():
        for line in quote.charges:
            if line.per.count in (Count.PALLET, Count.STORED, Count.MOVED):
                error = error_at(quote, line, "Per", Message("pallet-rate-on-other-unit", name=line.name, space=space))
                yield doubt(error.content, error.place, f"A pallet is one {space}", label=f"The rates are per {space}")
                return


def month_errors(table: QuotesTable, quotes: QuoteSet) -> Iterator[Issue]:
    """Give the errors that show only once the quotes' dates are months of the plan."""
    for index, typed in enumerate(table.quotes):
        if possible_starts(quotes, index):
            yield from _months_without_rent(typed, quotes, index)
            yield from _charges_never_due(typed, quotes, index)


def _main_rents(quote: Quote, size: float) -> list[Charge]:
    """Return the rent lines, without those that are under a tenth of the largest, such as the rent of a yard."""
    rents = [charge for charge in quote.charges if charge.is_rent and charge.type is ChargeType.RECURRING]
    amounts = [abs(rent.amount) * (size if rent.is_per_position else 1) for rent in rents]
    return [rent for rent, amount in zip(rents, amounts, strict=True) if not 0 < 10 * amount < max(amounts)]


def _months_without_rent(typed: TypedQuote, quotes: QuoteSet, index: int) -> Iterator[Issue]:
    """Refuse rent lines that leave part of the term free. The months before the first of them are rent-free."""
    quote, deal = quotes[index], full_term(quotes, index)
    if quote.is_hire or quote.after is not None or deal.end <= 0:
        return
    if quote.rent_free_months >= deal.end - deal.start:
        yield error_at(typed, typed.line(names.RENT_FREE), "Value", Message("rent-free-past-term"))
    if not (main := _main_rents(quote, deal.size)):
        return
    months = np.arange(deal.start, int(deal.end if deal.end < NEVER else max(quotes.months, deal.start + 1)))
    is_covered = np.any([rent.when.holds(months, deal.start, quotes.calendar) for rent in main], axis=0)
    has_space = np.any([space.when.holds(months, deal.start, quotes.calendar) for space in quote.spaces], axis=0)
    is_free = has_space & ~is_covered & (is_covered.cumsum() > 0) & (months >= 0)
    # A short gap between two rent lines, as in months 2-12 and months 14-24, is a free month.
    months_to_next_rent = np.append(months[is_covered], NEVER)[np.searchsorted(months[is_covered], months)] - months
    is_free &= months_to_next_rent > _LONGEST_FREE_GAP
    if is_free.any():
        line = [line for line in typed.charges if line.is_rent and line.name == main[-1].name][-1]
        message = Message("rent-stops-early", month=month_name(quotes.calendar.first + int(months[is_free][0])))
        yield error_at(typed, line, "When", message)


def _charges_never_due(typed: TypedQuote, quotes: QuoteSet, index: int) -> Iterator[Issue]:
    """Refuse a charge whose When lies outside the term. A one-off cost must be due whenever the deal starts."""
    quote, starts = quotes[index], possible_starts(quotes, index)
    if quote.is_hire or quote.after is not None:
        return
    for line, charge in zip(typed.charges, quote.charges, strict=True):
        when = charge.when
        if not line.value or when.event in (Event.AT_END, Event.IF_LEFT_EARLY):
            continue
        is_due = []
        for start in (starts[0], starts[-1]):
            first, last = max(start + when.first_age, when.first_month), min(start + when.last_age, when.last_month)
            is_past = quote.is_signed and last < 0
            is_due.append(is_past or first <= min(last, quote.full_end(start) - 1))
        if not any(is_due) or (line.is_one_off and line.value > 0 and not is_due[-1]):
            yield error_at(typed, line, "When", Message("charge-outside-term", name=line.name))


def _yearly_cost_of_space(quotes: QuoteSet, index: int) -> float:
    """Return roughly what a quote charges for holding one pallet for a year, leaving out its one-off charges."""
    quote, deal = quotes[index], full_term(quotes, index)
    storage = [charge.amount for charge in quote.charges if charge.type is ChargeType.STORAGE]
    if quote.is_spot:
        return 12 * max(storage, default=0.0)
    if quote.kind is Kind.BUILDING or not quote.spaces or quote.spaces[0].positions < 0:
        return 0.0
    months = max(deal.start, 0) + np.arange(36)
    recurring = [paid.amounts for paid in payments(quotes, deal, months) if paid.account is Account.RECURRING]
    return 12 * (sum(storage) + float(np.max(sum(recurring))) / deal.size)


def _is_odd_on_purpose(quote: TypedQuote) -> bool:
    """Tell whether the rent is typed as 0, or a 3PL's rate is a figure such as 1,000 that only rules overflow out."""
    rents = [line.value for line in quote.charges if line.is_rent]
    rates = [line.value for line in quote.charges if quote.is_storage(line)]
    return rents == [0] or (len(rates) == 1 and rates[0] >= 1000 and math.log10(rates[0]).is_integer())


def prices_far_apart(table: QuotesTable, quotes: QuoteSet) -> Iterator[Issue]:
    """Ask about a quote whose space costs next to nothing, or far more or less than that of the others."""
    costs = {index: _yearly_cost_of_space(quotes, index) for index in range(len(table.quotes))}
    costs = {index: cost for index, cost in costs.items() if cost > 0 and not _is_odd_on_purpose(table.quotes[index])}
    if not costs:
        return
    cheapest, dearest = min(costs, key=costs.__getitem__), max(costs, key=costs.__getitem__)
    middle = math.exp(float(np.median(np.log(list(costs.values())))))
    if costs[dearest] > _FAR_APART * costs[cheapest]:
        odd, usual = (
            (dearest, cheapest) if costs[dearest] / middle > 1.01 * middle / costs[cheapest] else (cheapest, dearest)
        )
        message = Message(
            "quotes-far-apart", cost=roughly(costs[odd]), other=quotes[usual].name, usual=roughly(costs[usual])
        )
    elif costs[cheapest] < LEAST_YEARLY_RENT and not quotes[cheapest].is_spot:
        odd, message = cheapest, Message("quote-costs-too-little", cost=costs[cheapest])
    else:
        return
    typed = table.quotes[odd]
    rates = [line for line in typed.charges if line.per.period]
    yield _doubt_at(typed, max(rates, key=lambda line: (line.is_rent, yearly_amount(typed, line))), message)
