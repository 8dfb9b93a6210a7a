"""What a deal costs whatever the stock: its payments month by month, their tax, and their present cost."""

from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices
from xlsizer.core.quotes.terms import NEVER, Charge, ChargeType, Deal, Event, QuoteSet, Timing, When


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


def price(quotes: QuoteSet, deal: Deal, charge: Charge) -> float:
    """Return a charge at the deal's size. A deal that starts later than it could have is dearer by inflation."""
    quote = quotes[deal.quote]
    delay = 0 if quote.after is not None else deal.start - quote.earliest
    count = deal.size if charge.is_per_position else 1.0
    return float(charge.amount * count * (1 + quotes.inflation) ** (delay / 12))


def _risen(deal: Deal, charge: Charge, months: Indices) -> Floats:
    """Return the factor by which a charge has risen in each month. Rises before the plan are in its price already."""
    between_rises = 12 * charge.increase_years
    rises_in_price = max(-deal.start // between_rises, 0)
    rises = np.maximum((months - deal.start) // between_rises - rises_in_price, 0)
    return np.asarray((1 + charge.increase) ** rises)


def monthly_rates(quotes: QuoteSet, deal: Deal, charge: Charge, months: Indices) -> Floats:
    """Return the rate of a charge that is not a one-off, in each of these months. It is 0 where it does not apply."""
    applies = charge.when.holds(months, deal.start, quotes.calendar) & (months < deal.end)
    if charge.is_rent:
        applies = applies & (months - deal.start >= quotes[deal.quote].rent_free_months)
    rates: Floats = price(quotes, deal, charge) * _risen(deal, charge, months) * applies
    return rates


def _one_off_shares(quotes: QuoteSet, deal: Deal, charge: Charge, months: Indices) -> Floats:
    """Return the share of a one-off charge that is paid in each month. What fell before the plan is sunk."""
    quote, when = quotes[deal.quote], charge.when
    lead_time = quote.lead_time.months
    if when.event in (Event.ON_ORDER, Event.DURING_LEAD_TIME):
        instalments = lead_time if when.event is Event.DURING_LEAD_TIME and lead_time else 1
        due = deal.start - lead_time + np.arange(instalments)
        if not quote.is_signed:  # It may be ordered before the plan starts, but nothing is paid for it yet.
            due = due.clip(0)
        return np.asarray((months[:, None] == due).mean(axis=1))
    if when.event is Event.REFUNDED:
        return np.where(months == deal.start, 1.0, 0.0) - np.where(months == deal.end, 1.0, 0.0)
    if when.event is None:
        return _instalments(quotes, deal, charge, months)
    is_due = when.event is Event.AT_END or deal.end < quote.full_end(deal.start)
    # Any other condition, such as "years 1-3", is tested on the deal's last month.
    holds = when.holds(np.maximum(months - 1, deal.start), deal.start, quotes.calendar)
    return np.where((months == deal.end) & is_due & holds, 1.0, 0.0)


def _instalments(quotes: QuoteSet, deal: Deal, charge: Charge, months: Indices) -> Floats:
    """Pay a one-off charge in equal parts over a span of months that has an end, and otherwise in its first month."""
    when = charge.when
    if when == When():
        return np.where((months == deal.start) & (months < deal.end), 1.0, 0.0)
    first = int(max(deal.start + when.first_age, when.first_month))
    last = int(min(deal.start + when.last_age, when.last_month)) if when.has_last_month else first + 11
    span = np.arange(first, last + 1)
    due = span[when.holds(span, deal.start, quotes.calendar)][: None if when.has_last_month else 1]
    return (np.isin(months, due) & (months < deal.end)) / max(len(due), 1)


def payments(quotes: QuoteSet, deal: Deal, months: Indices) -> list[Payment]:
    """Return each of the deal's charges that does not depend on the stock."""
    quote, paid = quotes[deal.quote], []
    one_off_account = Account.ONE_OFF if quote.depreciation_months is None else Account.CAPEX
    for charge in quote.charges:
        if charge.type is ChargeType.ONE_OFF:
            account = Account.DEPOSIT if charge.when.event is Event.REFUNDED else one_off_account
            amounts = price(quotes, deal, charge) * _one_off_shares(quotes, deal, charge, months)
            if charge.increase:
                amounts = amounts * _risen(deal, charge, months)
            paid.append(Payment(charge.name, account, amounts))
        elif not charge.depends_on_stock:
            paid.append(Payment(charge.name, Account.RECURRING, monthly_rates(quotes, deal, charge, months)))
    return paid


def payments_in_plan(quotes: QuoteSet, deal: Deal) -> list[Payment]:
    """Return the payments of the plan's months, and of one more month for what is settled exactly as the plan ends.

    That is a charge at the end of a deal that ends then, and the return of a deposit that is still held.
    """
    months, paid = np.arange(quotes.months + 1), []
    is_in_plan, runs_on = months < quotes.months, deal.end > quotes.months
    if not np.any(runs_on):
        return payments(quotes, deal, months)
    cut_short = deal._replace(end=quotes.months)
    for payment, if_cut_short in zip(payments(quotes, deal, months), payments(quotes, cut_short, months), strict=True):
        amounts = np.where(is_in_plan, payment.amounts, 0.0)
        paid.append(if_cut_short if payment.account is Account.DEPOSIT else payment._replace(amounts=amounts))
    return paid


def after_tax(quotes: QuoteSet, deal: Deal, paid: list[Payment], length: int) -> AfterTax:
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


def cash_in_plan(quotes: QuoteSet, deal: Deal) -> AfterTax:
    return after_tax(quotes, deal, payments_in_plan(quotes, deal), quotes.months + 1)


def end_of_life(quotes: QuoteSet, deal: Deal) -> float:
    """Return the month after the last of the deal's life. It is NEVER for an endless deal that is no new building."""
    return deal.end if deal.end < NEVER else deal.start + quotes[deal.quote].life


def outlives_plan(quotes: QuoteSet, deal: Deal) -> bool:
    return quotes.months < end_of_life(quotes, deal) < NEVER


def share_of_life(quotes: QuoteSet, deal: Deal, since: int = 0) -> float:
    """Return the part of the present cost of the deal's whole life that belongs to the plan's months from `since`."""
    end = int(end_of_life(quotes, deal))
    months, whole_life = np.arange(end + 1), deal._replace(end=end)
    cost = _discounted(quotes, after_tax(quotes, whole_life, payments(quotes, whole_life, months), len(months)))
    life = np.arange(max(deal.start, 0), end)
    weights = recurring_discount(quotes, life) * (1 + quotes.inflation) ** (life / 12)
    return float(cost * weights[(since <= life) & (life < quotes.months)].sum() / weights.sum())


@lru_cache(20_000)
def fixed_cost(quotes: QuoteSet, deal: Deal) -> float:
    """Return the present cost that the plan is charged for the deal, apart from what depends on the stock."""
    value = quotes[deal.quote].value_at_end
    if value is not None and deal.end > quotes.months:
        cash = cash_in_plan(quotes, deal)
        cash.relief[quotes.months :] = 0.0
        return float(_discounted(quotes, cash) - value * discount(quotes, quotes.months))
    if outlives_plan(quotes, deal):
        return share_of_life(quotes, deal)
    return float(_discounted(quotes, cash_in_plan(quotes, deal)))


def fixed_costs_by_end(quotes: QuoteSet, deal: Deal, ends: Indices) -> Floats:
    """Return the deal's fixed cost for each of several ends within the plan.

    The functions above work element by element, so a column of ends gives a row of cash for each.
    """
    return _discounted(quotes, cash_in_plan(quotes, deal._replace(end=ends[:, None])))  # type: ignore[arg-type]
