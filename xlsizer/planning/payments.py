"""What a deal costs whatever the stock: its payments month by month, their tax, and their present cost.

For `Deals` whose starts and ends are columns, each function gives a row of months for each deal.
"""

from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask
from xlsizer.model.terms import NEVER, Charge, ChargeType, Deal, Deals, Event, QuoteSet, Timing, When

#: More deals than this are priced in parts, to keep the arrays small.
_DEALS_AT_ONCE = 500


class Account(Enum):
    """The kinds of payment, which differ in how they are timed and taxed."""

    RECURRING = "Recurring"
    ONE_OFF = "One-off"
    CAPEX = "Capex"
    DEPOSIT = "Deposit"


class Payment(NamedTuple):
    """What one charge comes to in each month from the plan's first, before tax."""

    name: str
    account: Account
    amounts: Floats


class AfterTax(NamedTuple):
    """A deal's cash in each month. Tax relief is negative."""

    recurring: Floats
    one_off: Floats
    relief: Floats


def discount(quotes: QuoteSet, months: Indices | int) -> Floats:
    """Return what 1 that is paid in each of these months is worth at the plan's start."""
    return np.asarray((1 + quotes.discount_rate) ** (-months / 12))


def due_months(quotes: QuoteSet, months: Indices) -> Indices:
    """Return when the recurring charges for these months are paid."""
    if quotes.timing is Timing.MONTHLY:
        return months
    return months // 12 * 12 + (12 if quotes.timing is Timing.YEAR_END else 0)


def recurring_discount(quotes: QuoteSet, months: Indices) -> Floats:
    return discount(quotes, due_months(quotes, months))


def price(quotes: QuoteSet, deal: Deal | Deals, charge: Charge) -> Floats:
    """Return a charge at the deal's size. A deal that starts later than it could have is dearer by inflation."""
    quote, band = quotes[deal.quote], charge.when.band
    delay = 0 if quote.after is not None or charge.rises_with_plan else deal.start - quote.earliest
    count = deal.size if charge.is_per_position else 1.0
    if band and band.is_by_size:
        count = band.multiplier(deal.size, quote.banding, is_per_unit=charge.is_per_position)
    return np.asarray(charge.amount * count * (1 + quotes.inflation) ** (delay / 12))


def _risen(deal: Deal | Deals, charge: Charge, months: Indices) -> Floats | float:
    """Return the factor by which a charge has risen in each month. Rises before the plan are in its price already."""
    if not charge.increase:
        return 1.0
    start, between_rises = 0 if charge.rises_with_plan else deal.start, 12 * charge.increase_years
    rises_in_price = np.maximum(-start // between_rises, 0)
    rises = np.maximum((months - start) // between_rises - rises_in_price, 0)
    return np.asarray(((1 + charge.increase) ** np.arange(rises.max(initial=0) + 1))[rises])


def monthly_rates(quotes: QuoteSet, deal: Deal | Deals, charge: Charge, months: Indices) -> Floats:
    """Return the rate of a charge that is not a one-off, in each of these months. It is 0 where it does not apply."""
    applies = charge.when.holds(months, deal.start, quotes.calendar) & (months < deal.end)
    if charge.is_rent:
        applies = applies & (months - deal.start >= quotes[deal.quote].rent_free_months)
    rates: Floats = price(quotes, deal, charge) * _risen(deal, charge, months) * applies
    return rates


def _one_off_shares(quotes: QuoteSet, deal: Deal | Deals, charge: Charge, months: Indices) -> Floats:
    """Return the share of a one-off charge that is paid in each month. What fell before the plan is sunk."""
    quote, when = quotes[deal.quote], charge.when
    lead_time = quote.lead_time.months
    if when.event in (Event.ON_ORDER, Event.DURING_LEAD_TIME):
        instalments = lead_time if when.event is Event.DURING_LEAD_TIME and lead_time else 1
        first = deal.start - lead_time
        due = 1.0 * ((first <= months) & (months < first + instalments))
        if not quote.is_signed:  # It may be ordered before the plan starts, but nothing is paid for it yet.
            due = due + (months == 0) * np.clip(-first, 0, instalments)
        return np.asarray(due / instalments)
    if when.event is Event.REFUNDED:
        return np.where(months == deal.start, 1.0, 0.0) - np.where(months == deal.end, 1.0, 0.0)
    if when.event is None:
        return _instalments(quotes, deal, charge, months)
    is_due = (when.event is Event.AT_END) | (deal.end < np.minimum(deal.start + quote.term, quote.end))
    # Any other condition, such as "years 1-3", is tested on the deal's last month.
    holds = when.holds(np.maximum(months - 1, deal.start), deal.start, quotes.calendar)
    return np.where((months == deal.end) & is_due & holds, 1.0, 0.0)


def _instalments(quotes: QuoteSet, deal: Deal | Deals, charge: Charge, months: Indices) -> Floats:
    """Pay a one-off charge in equal parts over a span of months that has an end, and otherwise in its first month."""
    when = charge.when
    if when == When():
        return np.where((months == deal.start) & (months < deal.end), 1.0, 0.0)

    def in_season_before(month: Indices) -> Indices:
        to_date = np.append(0, when.in_season(np.arange(12), quotes.calendar).cumsum())
        return np.asarray(month // 12 * to_date[12] + to_date[month % 12])

    first = np.maximum(deal.start + when.first_age, when.first_month).astype(np.intp)
    is_due = when.holds(months, deal.start, quotes.calendar) & (months < deal.end)
    if not when.has_last_month:
        return np.asarray(1.0 * (is_due & (in_season_before(months) == in_season_before(first))))
    last = np.minimum(deal.start + when.last_age, when.last_month).astype(np.intp)
    return np.asarray(is_due / np.maximum(in_season_before(last + 1) - in_season_before(first), 1))


def payments(quotes: QuoteSet, deal: Deal | Deals, months: Indices) -> list[Payment]:
    """Return each of the deal's charges that does not depend on the stock."""
    quote, paid = quotes[deal.quote], []
    one_off_account = Account.ONE_OFF if quote.depreciation_months is None else Account.CAPEX
    for charge in quote.charges:
        if charge.type is ChargeType.ONE_OFF:
            account = Account.DEPOSIT if charge.when.event is Event.REFUNDED else one_off_account
            shares = _one_off_shares(quotes, deal, charge, months) * _risen(deal, charge, months)
            paid.append(Payment(charge.name, account, price(quotes, deal, charge) * shares))
        elif not charge.depends_on_stock:
            paid.append(Payment(charge.name, Account.RECURRING, monthly_rates(quotes, deal, charge, months)))
    return paid


def payments_in_plan(quotes: QuoteSet, deal: Deal | Deals) -> list[Payment]:
    """Return the payments of the plan's months, and of one more month for what is settled exactly as the plan ends.

    That is a charge at the end of a deal that ends then, and the return of a deposit that is still held.
    """
    months = np.arange(quotes.months + 1)
    is_counted = (months < quotes.months) | (deal.end <= quotes.months)
    paid = [payment._replace(amounts=payment.amounts * is_counted) for payment in payments(quotes, deal, months)]
    if all(payment.account is not Account.DEPOSIT for payment in paid):
        return paid
    cut_short = payments(quotes, deal._replace(end=np.minimum(deal.end, quotes.months)), months)  # type: ignore[arg-type]
    return [cut if cut.account is Account.DEPOSIT else usual for usual, cut in zip(paid, cut_short, strict=True)]


def after_tax(quotes: QuoteSet, deal: Deal | Deals, paid: list[Payment], length: int) -> AfterTax:
    """Tax the payments of `length` months. Capex is paid in full, and its relief runs on in equal monthly parts."""
    relief_months = quotes[deal.quote].depreciation_months or 1
    totals = {account: np.zeros((*np.shape(deal.end)[:1], length + relief_months)) for account in Account}
    for payment in paid:
        totals[payment.account][..., :length] += payment.amounts
    capex_to_date = totals[Account.CAPEX].cumsum(axis=-1)
    being_relieved = capex_to_date.copy()
    being_relieved[..., relief_months:] -= capex_to_date[..., :-relief_months]
    net = 1 - quotes.tax_rate
    return AfterTax(
        recurring=net * totals[Account.RECURRING],
        one_off=net * totals[Account.ONE_OFF] + totals[Account.CAPEX] + totals[Account.DEPOSIT],
        relief=-quotes.tax_rate * being_relieved / relief_months,
    )


def _discounted(quotes: QuoteSet, cash: AfterTax) -> Floats:
    months = np.arange(cash.relief.shape[-1])
    timed_as_recurring = (cash.recurring + cash.relief) @ recurring_discount(quotes, months)
    return np.asarray(timed_as_recurring + cash.one_off @ discount(quotes, months))


def cash_in_plan(quotes: QuoteSet, deal: Deal | Deals) -> AfterTax:
    return after_tax(quotes, deal, payments_in_plan(quotes, deal), quotes.months + 1)


def end_of_life(quotes: QuoteSet, deal: Deal | Deals) -> Floats:
    """Return the month after the last of the deal's life. It is NEVER for an endless deal that is no new building."""
    return np.where(deal.end < NEVER, deal.end, deal.start + quotes[deal.quote].life)


def outlives_plan(quotes: QuoteSet, deal: Deal | Deals) -> Mask:
    end = end_of_life(quotes, deal)
    return (quotes.months < end) & (end < NEVER)


def _shares_of_life(quotes: QuoteSet, deals: Deals, since: int) -> Floats:
    """Return the part of the present cost C of each deal's whole life that belongs to the plan's months from `since`.

    That is C × Σ w(t) over those months ÷ Σ w(t) over its life, where w(t) = discount(t) × (1 + inflation)^(t/12).
    """
    whole_life = deals._replace(end=end_of_life(quotes, deals))
    months = np.arange(int(whole_life.end.max()) + 1)
    cost = _discounted(quotes, after_tax(quotes, whole_life, payments(quotes, whole_life, months), len(months)))
    is_alive = (deals.start <= months) & (months < whole_life.end)
    weights = is_alive * recurring_discount(quotes, months) * (1 + quotes.inflation) ** (months / 12)
    return np.asarray(cost * weights[:, since : quotes.months].sum(axis=1) / weights.sum(axis=1))


def _with_shares_of_life(quotes: QuoteSet, deals: Deals, costs: Floats, since: int) -> Floats:
    if (outlives := outlives_plan(quotes, deals).ravel()).any():
        outliving = deals._replace(start=deals.start[outlives], end=deals.end[outlives])
        costs[outlives] = _shares_of_life(quotes, outliving, since)
    return costs


def fixed_costs(quotes: QuoteSet, deals: Deals) -> Floats:
    """Return the present cost that the plan is charged for each deal, apart from what depends on the stock."""
    if len(deals.start) > _DEALS_AT_ONCE:
        halves = zip(np.array_split(deals.start, 2), np.array_split(deals.end, 2), strict=True)
        return np.concatenate([fixed_costs(quotes, deals._replace(start=start, end=end)) for start, end in halves])
    cash, value = cash_in_plan(quotes, deals), quotes[deals.quote].value_at_end
    if value is None:
        return _with_shares_of_life(quotes, deals, _discounted(quotes, cash), since=0)
    is_sold = deals.end.ravel() > quotes.months
    cash.relief[is_sold, quotes.months :] = 0.0
    return np.asarray(_discounted(quotes, cash) - is_sold * value * discount(quotes, quotes.months))


def last_year_costs(quotes: QuoteSet, deals: Deals) -> Floats:
    """Return each deal's fixed cost in the plan's last year: its share of a longer life, or its recurring charges."""
    months = np.arange(quotes.months - 12, quotes.months)
    recurring = after_tax(quotes, deals, payments(quotes, deals, months), 12).recurring[:, :12]
    return _with_shares_of_life(quotes, deals, recurring @ recurring_discount(quotes, months), since=quotes.months - 12)


def as_deals(deal: Deal) -> Deals:
    return Deals(deal.quote, np.array([[deal.start]]), np.array([[deal.end]], float), deal.size)


@lru_cache(5_000)
def fixed_cost(quotes: QuoteSet, deal: Deal) -> float:
    return float(fixed_costs(quotes, as_deals(deal))[0])
