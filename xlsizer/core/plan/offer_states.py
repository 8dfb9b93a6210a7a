"""The offers that a plan may take or leave, and the states that they pass through from year to year.

An offer's state is WAITING, or else the year in which it opens. Never opening counts as opening in the year after the
last. The state of a plan is a row with the state of each offer.
"""

from collections.abc import Collection, Mapping

import numpy as np

from xlsizer.core.horizon import Horizon, Offer
from xlsizer.core.numerics import Floats, Indices, Mask
from xlsizer.core.offers import opening_window

#: As an index into a table by opening year, this picks the last column, which is the one for never opening.
WAITING = -1
#: Added to the cost of taking an offer, so that one that changes nothing is left.
_RELUCTANCE = 1e-7
#: For some offers, by name, the years in which alone they may open. None stands for never.
Openings = Mapping[str, Collection[int | None]]


class OfferStates:
    """The unsigned offers that can open within the plan, with their costs and the rules between them."""

    def __init__(self, horizon: Horizon) -> None:
        self.years = self.never = years = horizon.years
        self.offers = [offer for offer in horizon.offers if not offer.is_signed and opening_window(offer, years)]
        names, discounts = [offer.name for offer in self.offers], horizon.money.discounts(years)
        #: By offer and opening year: the present cost; whether it is open in each year; whether it is signed today.
        self._costs = np.full((len(names), years + 1), np.inf)
        self.is_open = np.zeros((len(names), years + 1, years))
        self.is_today = np.zeros((len(names), years + 1), bool)
        self._costs[:, self.never] = 0.0
        for index, offer in enumerate(self.offers):
            for opens in opening_window(offer, years) if offer.after in ("", *names) else ():
                self._costs[index, opens] = discounts @ horizon.money.charges(offer, opens, years) + _RELUCTANCE
                self.is_open[index, opens, offer.years_from(opens, years)] = 1
                self.is_today[index, opens] = opens <= horizon.lead_time_of(offer) and not offer.after
        self.indices = np.arange(len(names))
        #: For each offer: the index of the one that it follows, and those of the others in its group.
        self.follows = [names.index(offer.after) if offer.after in names else None for offer in self.offers]
        self.rivals = [self._same_group(index) for index in range(len(names))]
        #: A row for each set of offers, whose number has a bit for each member.
        self.sets: Floats = (np.arange(1 << len(names))[:, None] >> self.indices & 1).astype(float)

    def _same_group(self, index: int) -> list[int]:
        group = self.offers[index].group
        return [other for other, offer in enumerate(self.offers) if group and offer.group == group and other != index]

    def possible_sets(self, year: int) -> Mask:
        """Return which sets of offers might be open together in that year."""
        barred = self.sets @ ~self.is_open[:, :, year].any(axis=1) > 0
        for index, follows in enumerate(self.follows):
            for other in self.rivals[index] + ([] if follows is None else [follows]):
                barred |= self.sets[:, index] * self.sets[:, other] > 0
        return ~barred

    def costs(self, only: Openings) -> Floats:
        """Return the present cost by offer and opening year, with infinity for what is barred."""
        costs = self._costs.copy()
        for index, offer in enumerate(self.offers):
            if offer.name in only:
                allowed = [self.never if opens is None else opens for opens in only[offer.name]]
                costs[index, ~np.isin(np.arange(self.years + 1), allowed)] = np.inf
        return costs

    def open_in(self, states: Indices, year: int) -> Indices:
        """Return the number of the set of offers that is open in that year, for each state."""
        return np.asarray(self.is_open[self.indices, states, year] @ (1 << self.indices), np.intp)

    def named(self, state: Indices) -> dict[Offer, int]:
        """Return the year in which each offer that is taken opens."""
        openings = zip(self.offers, state.tolist(), strict=True)
        return {offer: opens for offer, opens in openings if opens not in (WAITING, self.never)}
