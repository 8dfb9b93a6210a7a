"""The ledger: the present cost of any schedule. Every figure that is reported comes from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Mask
from xlsizer.core.plan.payments import fixed_cost, recurring_discount
from xlsizer.core.plan.placement import Placement, place, store_charges
from xlsizer.core.plan.terms import TOLERANCE, QuoteSet, Schedule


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
        return self.fixed_cost(schedule) + float(self.bills(schedule).present_cost.sum())

    def present_cost_by_level(self, schedule: Schedule) -> Floats:
        """Return the present cost for each column of the stock, where a column is one path through the months."""
        charged = np.sum(self._charged(self.place(schedule)), axis=0)
        costs: Floats = self.fixed_cost(schedule) + self.weights @ charged
        return costs
