"""A lower bound on the cost of a plan with offers, by Lagrangian relaxation.

Let each year rent any offers that it likes, at rents of our choosing, and let each offer receive those rents for the
years in which it is open. That splits the problem into one for the sizes and one for each offer, and no plan costs less
than their sum. Any rents give a true bound, and good ones give a tight one.

Every array has the futures as its first axis, and each future has rents of its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.plan.offer_states import OfferStates
from xlsizer.core.plan.path import Extensions


class _Effort(NamedTuple):
    """How hard the subgradient method tries."""

    #: The first two offers add no rounds.
    rounds_per_offer: int
    #: How far above the bound the first step aims, as a share of it.
    first_aim: float


#: A cold start is from the offers' average costs, and a warm one from the rents of a similar problem.
_COLD_START, _WARM_START = _Effort(8, 0.05), _Effort(2, 0.005)


class Bound:
    """The relaxed problem at some rents, which are given by future, offer and year."""

    def __init__(
        self, bills: Sequence[Floats], extensions: Extensions, offer_states: OfferStates, costs: Floats, rents: Floats
    ) -> None:
        self._bills, self._extensions, self._offer_states = bills, extensions, offer_states
        self.rents = rents
        #: By future, set of offers and year: the rent that the year pays for the set.
        self.set_rents: Floats = offer_states.sets @ rents
        #: By future, offer and opening year: the offer's cost, less the rents that it receives.
        self.net_costs: Floats = costs - np.einsum("oty,foy->fot", offer_states.is_open, rents)
        #: For each year, by future and size: the least bill, with the best set of offers and its rent.
        self.least_bills = [(bill + self.set_rents[:, :, year, None]).min(axis=1) for year, bill in enumerate(bills)]
        #: For the start of each year and for the end, by future and size: the least of those bills and of building.
        self.to_come = extensions.to_come(self.least_bills)

    def total(self) -> Floats:
        """Return the bound on the cost of each future."""
        total: Floats = self.to_come[0][:, 0] + self.net_costs.min(axis=2).sum(axis=1)
        return total

    def excess_demand(self) -> Floats:
        """Return the subgradient, by future, offer and year.

        It is 1 where a year rents an offer that would rather stay shut, and −1 where it is the other way round.
        """
        futures, offers = np.arange(len(self.net_costs)), self._offer_states.indices
        sizes, rented = np.zeros_like(futures), []
        for year, bill in enumerate(self._bills):
            sizes = self._extensions.best_sizes(sizes, self.least_bills[year] + self.to_come[year + 1], year)
            rented.append((bill[futures, :, sizes] + self.set_rents[:, :, year]).argmin(axis=1))
        demand = self._offer_states.sets[np.array(rented)].transpose(1, 2, 0)
        excess: Floats = demand - self._offer_states.is_open[offers, self.net_costs.argmin(axis=2)]
        return excess


def tight_bound(
    bills: Sequence[Floats],
    extensions: Extensions,
    offer_states: OfferStates,
    costs: Floats,
    similar: Bound | None = None,
) -> Bound:
    """Raise the bound by the subgradient method. With two offers or fewer, the search is quick enough without that.

    Each step aims somewhat above the best bound so far, and aims half as far after three steps that gain nothing.
    It needs fewer steps if it can start from the bound of a `similar` problem, with the same offers, years and futures.
    """
    futures, effort = len(bills[0]), _WARM_START if similar else _COLD_START
    rents = best_rents = similar.rents if similar else np.tile(_average_rents(offer_states, costs), (futures, 1, 1))
    best, aim, failures = np.full(futures, -np.inf), np.zeros(futures), np.zeros(futures, np.intp)
    for _ in range(effort.rounds_per_offer * (len(offer_states.offers) - 2)):
        bound = Bound(bills, extensions, offer_states, costs, rents)
        total, excess = bound.total(), bound.excess_demand()
        is_better = total > best
        best, best_rents = np.maximum(best, total), np.where(is_better[:, None, None], rents, best_rents)
        if np.isinf(total).any() or not excess.any():
            break
        failures = np.where(is_better, 0, failures + 1)
        aim = np.where(aim > 0, aim, effort.first_aim * abs(total) + 1)
        aim = np.where((failures > 0) & (failures % 3 == 0), aim / 2, aim)
        step = (best + aim - total) / np.maximum((excess**2).sum(axis=(1, 2)), 1)
        rents = rents + step[:, None, None] * excess
    return Bound(bills, extensions, offer_states, costs, best_rents)


def _average_rents(offer_states: OfferStates, costs: Floats) -> Floats:
    """Return, by offer and year, the least average yearly cost of any way to have the offer open in that year."""
    lengths = offer_states.is_open.sum(axis=2)
    yearly = np.where(lengths > 0, costs / lengths.clip(1), np.inf)
    rents: Floats = np.where(offer_states.is_open > 0, yearly[:, :, None], np.inf).min(axis=1)
    return np.where(np.isinf(rents), 0.0, rents)
