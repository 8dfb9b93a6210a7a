"""A schedule of quotes as a monthly statement, as cash, and as the years and months of a Plan."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, boundary
from xlsizer.model.months import month_name, season_name
from xlsizer.model.terms import TOLERANCE, Deal, Kind, QuoteSet, Schedule, Timing
from xlsizer.planning.ledger import Ledger, Placement, ZoneStock, positions, store_charges
from xlsizer.planning.payments import (
    Account,
    cash_in_plan,
    discount,
    due_months,
    fixed_cost,
    payments_in_plan,
    recurring_discount,
)

#: "High" stock is passed in this share of the outcomes.
HIGH = 0.05


class Year(NamedTuple):
    """One year of a plan. Costs are for the whole year."""

    #: From 1.
    year: int
    #: Such as "Jan 2027".
    starts: str
    #: In its last month, without hires and repeated blocks.
    capacity: float
    #: What new buildings add in it.
    opened: float
    floor_area: float | None
    mean_stock: float
    #: The chance in a month of using a 3PL that reserves no space.
    alpha: float
    #: The largest repeated block that starts in it, with its size.
    contract: str | None
    reserved: float
    #: Such as "Sep to Dec".
    contract_months: str | None
    #: The mean over all months.
    spot_space: float
    #: Of buildings, with one-off costs spread over their life; and of all the rest.
    owned_cost: float
    leased_cost: float
    #: Paid once, for what opens.
    build_outlay: float
    #: That outlay, the running costs and the leasing, after tax.
    cash_paid: float
    #: The owned and the leased cost, discounted.
    present_cost: float
    #: The positions that leases and 3PLs hold.
    offered: float


class Month(NamedTuple):
    mean_stock: float
    high_stock: float
    #: The stock that fits without spot space.
    held: float
    spot_space: float


class StatementLine(NamedTuple):
    """One charge of one quote, before tax. It has one more month than the plan, for what is settled at the end."""

    quote: str
    name: str
    account: Account
    amounts: Floats


class Statement(NamedTuple):
    #: The mean stock in each quote's space, in each month.
    pallets: Mapping[str, Floats]
    lines: Sequence[StatementLine]
    #: The tax relief on capex in each month, which is negative.
    relief: Floats
    #: At the plan's end: the cash that the plan's months were not charged for. A value that remains is negative.
    residual: float


class Cash(NamedTuple):
    """What is paid at the start of each month, after tax. What comes in is negative."""

    #: One-off costs and deposits.
    outlay: Floats
    #: The recurring charges of buildings, and those of all other quotes.
    running: Floats
    leasing: Floats
    tax_relief: Floats
    #: At the plan's end: what is left of the one-off costs that its months were not charged for.
    residual: Floats

    @property
    def paid(self) -> Floats:
        paid: Floats = np.sum(self, axis=0)
        return paid


class CashYear(NamedTuple):
    #: The years from the plan's start. There is a row for each month, so it has fractions.
    year: float
    plan: float
    do_nothing: float


def _pallets(ledger: Ledger, schedule: Schedule, placement: Placement) -> dict[str, Floats]:
    """Return the mean stock in each quote's space. Pooled spaces are shown as filling in the order of their listing."""
    quotes = ledger.quotes
    pallets: dict[str, Floats] = defaultdict(lambda: np.zeros(quotes.months))
    for index, zone in enumerate(ledger.stock):
        left = np.minimum(zone.levels, placement.pool[index].clip(0)[:, None])
        for deal in schedule:
            quote = quotes[deal.quote]
            held = quote.usable_share * positions(quotes, deal)[index].clip(0)
            if held.any() and (quote.is_pooled or index != quote.zone):
                placed = np.minimum(left, held[:, None])
                pallets[quote.name] += zone.mean(placed)
                left = left - placed
    for store, placed in zip(placement.stores, placement.placed, strict=True):
        pallets[quotes[store.quote].name] += ledger.stock[store.zone].mean(placed)
    return dict(pallets)


def statement_of(ledger: Ledger, schedule: Schedule) -> Statement:
    quotes, placement = ledger.quotes, ledger.place(schedule)
    totals: dict[tuple[int, str, Account], Floats] = defaultdict(lambda: np.zeros(quotes.months + 1))
    relief = np.zeros(quotes.months + 1)
    for deal in schedule:
        for payment in payments_in_plan(quotes, deal):
            totals[deal.quote, payment.name, payment.account] += payment.amounts
        relief[:-1] += cash_in_plan(quotes, deal).relief[: quotes.months]
    for store, placed in zip(placement.stores, placement.placed, strict=True):
        for name, amounts in store_charges(quotes, store, placed):
            totals[store.quote, name, Account.RECURRING][:-1] += ledger.stock[store.zone].mean(amounts)
    lines = [
        StatementLine(quotes[index].name, name, account, amounts)
        for (index, name, account), amounts in sorted(totals.items(), key=lambda item: item[0][0])
        if amounts.any()
    ]
    statement = Statement(_pallets(ledger, schedule, placement), lines, relief, 0.0)
    cost, discounts = ledger.present_cost(schedule), discount(quotes, np.arange(quotes.months + 1))
    uncharged = cost - float(cash_of(quotes, statement).paid @ discounts)
    return statement._replace(residual=uncharged / discounts[-1] if abs(uncharged) > 1e-11 * abs(cost) else 0.0)


def cash_of(quotes: QuoteSet, statement: Statement) -> Cash:
    """Return a statement's cash after tax, in the months in which it is paid."""
    cash, net = Cash(*np.zeros((5, quotes.months + 1))), 1 - quotes.tax_rate
    due, kinds = due_months(quotes, np.arange(quotes.months)), {quote.name: quote.kind for quote in quotes.quotes}
    for line in statement.lines:
        if line.account is Account.RECURRING:
            np.add.at(
                cash.running if kinds[line.quote] is Kind.BUILDING else cash.leasing, due, net * line.amounts[:-1]
            )
        else:
            cash.outlay[:] += line.amounts * (net if line.account is Account.ONE_OFF else 1.0)
    np.add.at(cash.tax_relief, due, statement.relief[:-1])
    cash.residual[-1] = statement.residual
    return cash


def monthly_irr(savings: Floats, discount_rate: float) -> float | None:
    """Return the yearly rate above which these monthly savings are a loss.

    Of several, the nearest to the discount rate.
    """
    years = np.arange(len(savings)) / 12

    def saves(rate: float) -> bool:
        return float(savings @ (1 + rate) ** -years) > 0

    rates = (np.geomspace(0.1, 101, 200) - 1).tolist()
    roots = [boundary(saves, low, high) for low, high in pairwise(rates) if saves(low) and not saves(high)]
    return min(roots, key=lambda rate: abs(rate - discount_rate), default=None)


def spot_stock(ledger: Ledger, schedule: Schedule) -> ZoneStock:
    """Return the stock at 3PLs that reserve no space. Zones are added level by level, as if they moved together."""
    placement = ledger.place(schedule)
    stores = zip(placement.stores, placement.placed, strict=True)
    at_spot = sum(
        (placed for store, placed in stores if ledger.quotes[store.quote].is_spot), 0 * ledger.stock[0].levels
    )
    return ZoneStock(np.where(at_spot > TOLERANCE, at_spot, 0.0), ledger.stock[0].chances)


def total_stock(ledger: Ledger) -> ZoneStock:
    return ZoneStock(np.sum([zone.levels for zone in ledger.stock], axis=0), ledger.stock[0].chances)


def held_by_quote(quotes: QuoteSet, schedule: Schedule) -> dict[str, list[float]]:
    """Return the stock that each quote's space can hold in each month."""
    held: dict[str, Floats] = defaultdict(lambda: np.zeros(quotes.months))
    for deal in schedule:
        held[quotes[deal.quote].name] += quotes[deal.quote].usable_share * positions(quotes, deal).sum(axis=0)
    return {name: space.tolist() for name, space in held.items() if space.any()}


def months_of(ledger: Ledger, schedule: Schedule) -> list[Month]:
    stock, spot = total_stock(ledger), spot_stock(ledger, schedule)
    high = stock.levels[np.arange(len(stock.levels)), (stock.chances.cumsum(axis=1) >= 1 - HIGH - 1e-9).argmax(axis=1)]
    held = sum(map(np.array, held_by_quote(ledger.quotes, schedule).values()), 0 * high)
    rows = np.column_stack([stock.mean(stock.levels), high, held, spot.mean(spot.levels)])
    return [Month(*row) for row in rows.tolist()]


def _spread_fixed_costs(quotes: QuoteSet, schedule: Schedule) -> Floats:
    """Spread each deal's fixed present cost over its months in force.

    Row 0 is for buildings, and row 1 for the rest.
    """
    months, costs = np.arange(quotes.months), np.zeros((2, quotes.months))
    level = recurring_discount(quotes, months) * (1 + quotes.inflation) ** (months / 12)
    for deal in schedule:
        first = min(max(deal.start, 0), quotes.months - 1)
        weights = level * ((first <= months) & (months < max(deal.end, first + 1)))
        costs[int(quotes[deal.quote].kind is not Kind.BUILDING)] += fixed_cost(quotes, deal) * weights / weights.sum()
    return costs


def _months_of_block(quotes: QuoteSet, deal: Deal) -> str:
    months = frozenset((quotes.calendar.first + month) % 12 for month in range(deal.start, int(deal.end)))
    return season_name(months).replace("-", " to ").replace("all", "All")


def _lasting_space(quotes: QuoteSet, schedule: Schedule) -> tuple[Floats, Floats, Floats]:
    """Return each month's positions in new buildings, in signed buildings, and in all other space but hires."""
    new, signed, rented = np.zeros((3, quotes.months))
    for deal in schedule:
        quote, added = quotes[deal.quote], positions(quotes, deal).sum(axis=0)
        if quote.is_hire:
            continue
        if quote.kind is not Kind.BUILDING:
            rented += added
        elif quote.is_signed:
            signed += added
        else:
            new += added
    return new, signed, rented


def years_of(ledger: Ledger, schedule: Schedule, statement: Statement, area: float | None) -> list[Year]:
    """Sum a schedule by year. A year's capacity is that of its last month, without hires."""
    quotes, bills, months = ledger.quotes, ledger.bills(schedule), months_of(ledger, schedule)
    fixed, factors = _spread_fixed_costs(quotes, schedule), recurring_discount(quotes, np.arange(quotes.months))
    new, signed, rented = _lasting_space(quotes, schedule)
    paid, outlay = yearly_cash(quotes, statement)
    years = []
    for year in range(quotes.months // 12):
        span, last = slice(12 * year, 12 * year + 12), 12 * year + 11
        capacity = float(new[last] + signed[last] + rented[last])
        blocks = [deal for deal in schedule if quotes[deal.quote].repeats and deal.start // 12 == year]
        block = max(blocks, key=lambda deal: deal.size, default=None)
        years.append(
            Year(
                year=year + 1,
                starts=month_name(quotes.calendar.first + 12 * year),
                capacity=capacity,
                opened=float(new[last] - (new[last - 12] if year else 0)),
                floor_area=area and area * capacity,
                mean_stock=fmean(month.mean_stock for month in months[span]),
                alpha=float(bills.spot_chance[span].mean()),
                contract=quotes[block.quote].name if block else None,
                reserved=block.size if block else 0.0,
                contract_months=_months_of_block(quotes, block) if block else None,
                spot_space=fmean(month.spot_space for month in months[span]),
                owned_cost=float((fixed[0] / factors)[span].sum()),
                leased_cost=float(((fixed[1] + bills.present_cost) / factors)[span].sum()),
                build_outlay=outlay[year],
                cash_paid=paid[year],
                present_cost=float((fixed.sum(axis=0) + bills.present_cost)[span].sum()),
                offered=float(rented[last]),
            )
        )
    return years


def yearly_cash(quotes: QuoteSet, statement: Statement) -> tuple[list[float], list[float]]:
    """Return the cash for each year after tax, and its one-off part. What is settled at the end is in the last year."""
    cash = cash_of(replace(quotes, timing=Timing.MONTHLY), statement)
    starts = np.arange(0, quotes.months, 12)
    return np.add.reduceat(cash.paid - cash.residual, starts).tolist(), np.add.reduceat(cash.outlay, starts).tolist()


def months_behind(savings: Floats) -> range | None:
    """Return the months from the first net payment until the savings have made up for it for good, if they do."""
    behind = np.flatnonzero(savings.cumsum() < -1e-9 * abs(savings).max())
    if not len(behind) or behind[-1] + 1 == len(savings):
        return None
    return range(int(behind[0]), int(behind[-1]) + 1)
