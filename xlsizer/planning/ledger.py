"""The ledger: where the stock goes, the charges on it, and the present cost of any schedule.

Every figure that is reported comes from it. An array of stock has a row for each month of the plan, and a column for
each level that the stock may have.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Mask
from xlsizer.model.terms import TOLERANCE, Charge, ChargeType, Deal, Deals, Kind, QuoteSet, Schedule
from xlsizer.planning.payments import fixed_cost, monthly_rates, recurring_discount

MINIMUM_TOP_UP, OWN_HANDLING = "Top-up to the minimum", "Own handling saved"


class Store(NamedTuple):
    """A deal whose space costs something to use. Each array has a value for each month."""

    quote: int
    zone: int
    capacity: Floats
    #: What one more pallet costs: handling plus storage, in the first band.
    marginal_cost: Floats
    rates: Sequence[tuple[Charge, Floats]]


class Placement(NamedTuple):
    #: What the pooled space holds, by zone and month.
    pool: Floats
    stores: list[Store]
    #: The stock in each store; and for each zone, the stock that fits nowhere.
    placed: list[Floats]
    unplaced: list[Floats]

    def shortfall(self) -> Floats:
        """Return each month's most stock that fits nowhere, plus any space that is given up without being there."""
        overdrawn = np.maximum(-self.pool, 0.0).sum(axis=0)
        shortfall = overdrawn + sum(unplaced.max(axis=1) for unplaced in self.unplaced)
        return np.where(shortfall > 1e3 * TOLERANCE, shortfall, 0.0)


def positions(quotes: QuoteSet, deal: Deal | Deals) -> Floats:
    """Return the positions that a deal adds, by zone and month."""
    months = np.arange(quotes.months)
    added = np.zeros((len(quotes.zones), *np.shape(deal.start)[:1], quotes.months))
    for index, space in enumerate(quotes[deal.quote].spaces):
        size = np.copysign(deal.size, space.positions) if index == 0 else space.positions
        added[space.zone] += size * (space.when.holds(months, deal.start, quotes.calendar) & (months < deal.end))
    return added


def store_of(quotes: QuoteSet, deal: Deal | Deals) -> Store:
    """Return the store of a deal that is not pooled."""
    quote, months = quotes[deal.quote], np.arange(quotes.months)
    rates = [
        (charge, monthly_rates(quotes, deal, charge, months)) for charge in quote.charges if charge.depends_on_stock
    ]
    capacity = quote.usable_share * positions(quotes, deal)[quote.zone].clip(0)
    marginal_cost = np.zeros_like(capacity)
    for charge, rate in rates:
        is_first_band = charge.stock_band is None or not charge.stock_band.over
        if charge.type in (ChargeType.STORAGE, ChargeType.HANDLING) and is_first_band:
            marginal_cost += rate
        if charge.type is ChargeType.STORAGE and quote.is_spot:
            capacity[charge.when.holds(months, deal.start, quotes.calendar) & (months < deal.end)] = quote.limit
    return Store(deal.quote, quote.zone, capacity, marginal_cost, rates)


@lru_cache(2_000)
def _space_of(quotes: QuoteSet, deal: Deal) -> tuple[Floats, Store | None]:
    """Return what a deal adds to the pool of each zone, and its store if it has one."""
    quote = quotes[deal.quote]
    held = quote.usable_share * positions(quotes, deal)
    if quote.is_pooled:
        return held, None
    held[quote.zone] = held[quote.zone].clip(max=0)
    return held, store_of(quotes, deal)


def space_ahead(stores: Sequence[Store], index: int) -> Floats:
    """Return the space in each month that fills before a store does: what is cheaper, or as cheap and listed first."""
    store, ahead = stores[index], np.zeros(1)
    for other_index, other in enumerate(stores):
        if other.zone == store.zone and other_index != index:
            extra, tie = other.marginal_cost - store.marginal_cost, TOLERANCE * abs(store.marginal_cost)
            ahead = ahead + np.where(extra <= tie if other_index < index else extra < -tie, other.capacity, 0.0)
    return ahead


def place(quotes: QuoteSet, schedule: Schedule, stock: Sequence[Floats]) -> Placement:
    """Place each zone's stock in the pool first, and then in the stores from the cheapest up."""
    pool, stores = np.zeros((len(quotes.zones), quotes.months)), []
    for deal in schedule:
        held, store = _space_of(quotes, deal)
        pool += held
        if store:
            stores.append(store)
    overflow = [np.maximum(levels - held.clip(0)[:, None], 0.0) for levels, held in zip(stock, pool, strict=True)]
    placed, unplaced = [], list(overflow)
    for index, store in enumerate(stores):
        left_over = np.maximum(overflow[store.zone] - space_ahead(stores, index)[:, None], 0.0)
        placed.append(np.minimum(left_over, store.capacity[:, None]))
        unplaced[store.zone] = unplaced[store.zone] - placed[-1]
    return Placement(pool, stores, placed, unplaced)


def charged_quantity(quotes: QuoteSet, store: Store, charge: Charge, placed: Floats) -> Floats:
    """Return what a charge's rate is multiplied by: pallets, or 1 for a charge that applies as a whole."""
    is_per_pallet = charge.type in (ChargeType.STORAGE, ChargeType.HANDLING)
    if charge.stock_band:
        return charge.stock_band.multiplier(placed, quotes[store.quote].banding, is_per_unit=is_per_pallet)
    if is_per_pallet:
        return placed
    return np.where(placed > TOLERANCE, 1.0, 0.0) if charge.when.if_used else np.ones_like(placed)


def store_charges(quotes: QuoteSet, store: Store, placed: Floats) -> Iterator[tuple[str, Floats]]:
    """Give the name of each of a store's charges, and what it comes to before tax for the stock that is placed."""
    storage, minimums = np.zeros_like(placed), []
    for charge, rate in store.rates:
        amounts = rate[..., None] * charged_quantity(quotes, store, charge, placed)
        if charge.type is ChargeType.MINIMUM:
            minimums.append(amounts)
            continue
        if charge.type is ChargeType.STORAGE or (charge.type is ChargeType.RECURRING and charge.stock_band):
            storage += amounts
        yield charge.name, amounts
    if minimums:
        yield MINIMUM_TOP_UP, np.maximum(np.maximum.reduce(minimums) - storage, 0.0)
    quote = quotes[store.quote]
    if quote.kind is Kind.THIRD_PARTY and quotes.own_handling:
        saved = quotes.own_handling * quote.turns * (1 + quotes.inflation) ** (np.arange(quotes.months) // 12)
        yield OWN_HANDLING, -saved[:, None] * placed


class ZoneStock(NamedTuple):
    """The levels that a zone's stock may have, and the chance of each. Both have a row for each month."""

    levels: Floats
    chances: Floats

    def mean(self, values: Floats | Mask) -> Floats:
        """Return each month's mean of values that are given for every level."""
        return np.asarray(np.einsum("ml,ml->m", values, self.chances))


class Bills(NamedTuple):
    """What follows from placing the stock, for each month."""

    #: The mean of the charges that depend on the stock, after tax and discounted.
    present_cost: Floats
    #: The most stock that fits nowhere, plus any space that is given up without being there.
    shortfall: Floats
    #: The chance of using a 3PL that has no reserved space.
    spot_chance: Floats


def recurring_weights(quotes: QuoteSet) -> Floats:
    """Return what a recurring charge of 1 costs in each month, after tax and discounted."""
    return (1 - quotes.tax_rate) * recurring_discount(quotes, np.arange(quotes.months))


class Ledger:
    """A set of quotes, and the stock that they must hold."""

    def __init__(self, quotes: QuoteSet, stock: Sequence[ZoneStock]) -> None:
        self.quotes, self.stock = quotes, stock
        self.weights = recurring_weights(quotes)

    def place(self, schedule: Schedule) -> Placement:
        return place(self.quotes, schedule, [zone.levels for zone in self.stock])

    def _charged(self, placement: Placement) -> list[Floats]:
        """Return, for each zone, all the charges that depend on the stock, before tax, by month and level."""
        charged = [np.zeros_like(zone.levels) for zone in self.stock]
        for store, placed in zip(placement.stores, placement.placed, strict=True):
            for _, amounts in store_charges(self.quotes, store, placed):
                charged[store.zone] += amounts
        return charged

    def bills(self, schedule: Schedule) -> Bills:
        placement = self.place(schedule)
        mean_charges = sum(map(ZoneStock.mean, self.stock, self._charged(placement)))
        spot_chance = np.zeros(self.quotes.months)
        for store, placed in zip(placement.stores, placement.placed, strict=True):
            if self.quotes[store.quote].is_spot:
                spot_chance = np.maximum(spot_chance, self.stock[store.zone].mean(placed > TOLERANCE))
        return Bills(self.weights * mean_charges, placement.shortfall(), spot_chance)

    def fits(self, schedule: Schedule) -> bool:
        """Tell whether every level of stock has a place in every month."""
        return not self.bills(schedule).shortfall.any()

    def fixed_cost(self, schedule: Schedule) -> float:
        """Return the present cost of all that does not depend on the stock."""
        return sum(fixed_cost(self.quotes, deal) for deal in schedule)

    def present_cost(self, schedule: Schedule) -> float:
        """Return F + Σ_t (1 − τ) d(t) Σ_x p(t, x) B(t, x).

        F is the fixed cost, τ the tax rate, d(t) the discount factor of month t, p(t, x) the chance of stock level x
        in that month, and B(t, x) the charges on that stock.
        """
        return self.fixed_cost(schedule) + float(self.bills(schedule).present_cost.sum())

    def present_cost_by_level(self, schedule: Schedule) -> Floats:
        """Return the present cost for each column of the stock, where a column is one path through the months."""
        charged = np.sum(self._charged(self.place(schedule)), axis=0)
        costs: Floats = self.fixed_cost(schedule) + self.weights @ charged
        return costs
