"""The offers that a plan may take or leave, and the states that they pass through from year to year.

An offer's state is WAITING, or else has a bit for each year in which it is open. A state is a row with one for each
offer. The option of never opening counts as the year after the last.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from xlsizer.core.horizon import Horizon, Offer
from xlsizer.core.numerics import Floats, Indices
from xlsizer.core.offers import opening_window

WAITING = -1
#: Added to the cost of taking an offer, so that one that changes nothing is left.
_RELUCTANCE = 1e-7
#: For some offers, by name, the years in which alone they may open. None stands for never.
Openings = Mapping[str, Collection[int | None]]


class Moves(NamedTuple):
    """What can be decided in one year. Each has a row."""

    #: The index of the state that it starts from, and the state that it leads to.
    origins: Indices
    states: Indices
    costs: Floats
    #: For each offer, the year in which this decision opens it, or WAITING.
    opens: Indices

    def take(self, rows: np.ndarray) -> "Moves":
        return Moves(*(part[rows] for part in self))


class OfferStates:
    def __init__(self, horizon: Horizon) -> None:
        self.years = years = horizon.years
        self.offers = [offer for offer in horizon.offers if not offer.is_signed and opening_window(offer, years)]
        names, discounts = [offer.name for offer in self.offers], horizon.money.discounts(years)
        #: By offer and opening year: the present cost; whether it is open in each year; whether it is signed today.
        self._costs = np.full((len(names), years + 1), np.inf)
        self.is_open = np.zeros((len(names), years + 1, years))
        self.is_today = np.zeros((len(names), years + 1), bool)
        self._costs[:, years] = 0.0
        for index, offer in enumerate(self.offers):
            for opens in opening_window(offer, years) if offer.after in ("", *names) else ():
                self._costs[index, opens] = discounts @ horizon.money.charges(offer, opens, years) + _RELUCTANCE
                self.is_open[index, opens, offer.years_from(opens, years)] = 1
                self.is_today[index, opens] = opens <= horizon.lead_time_of(offer) and not offer.after
        self._bits = self.is_open.astype(np.int64) @ (1 << np.arange(years, dtype=np.int64))
        self._follows = [names.index(offer.after) if offer.after in names else None for offer in self.offers]
        #: A row for each set of offers, whose number has a bit for each member.
        self.sets: Floats = (np.arange(1 << len(names))[:, None] >> np.arange(len(names)) & 1).astype(float)

    def _rivals(self, index: int) -> list[int]:
        group = self.offers[index].group
        return [other for other, offer in enumerate(self.offers) if group and offer.group == group and other != index]

    def possible_sets(self, year: int) -> np.ndarray:
        """Return which sets of offers might be open together in that year."""
        barred = self.sets @ ~self.is_open[:, :, year].any(axis=1) > 0
        for index, follows in enumerate(self._follows):
            for other in self._rivals(index) + ([] if follows is None else [follows]):
                barred |= self.sets[:, index] * self.sets[:, other] > 0
        return ~barred

    def costs(self, only: Openings) -> Floats:
        """Return the present cost by offer and opening year, with infinity for what is barred."""
        costs = self._costs.copy()
        for index, offer in enumerate(self.offers):
            if offer.name in only:
                allowed = [self.years if opens is None else opens for opens in only[offer.name]]
                costs[index, ~np.isin(np.arange(self.years + 1), allowed)] = np.inf
        return costs

    def least_from(self, costs: Floats) -> Floats:
        """Return, by offer and year, the least cost of the options that are left to an offer that is waiting then."""
        later = np.where(self.is_today, np.inf, costs)
        least: Floats = np.minimum.accumulate(later[:, ::-1], axis=1)[:, ::-1]
        least[:, 0] = costs.min(axis=1)
        return least

    def moves(self, states: Indices, year: int, costs: Floats, room: Floats | None = None) -> tuple[Moves, bool]:
        """Return the moves whose extra cost fits their state's `room`, and whether any were left out."""
        moves = Moves(np.arange(len(states)), states, np.zeros(len(states)), np.full_like(states, WAITING))
        least, is_cut = self.least_from(costs)[:, year], False
        room = np.full(len(states), np.inf) if room is None else room
        for index in range(len(self.offers)):
            due = self.is_today[index] if year == 0 else ~self.is_today[index] & (np.arange(self.years + 1) == year)
            branches, rooms = [moves], [room]
            for opens in np.flatnonzero(due & np.isfinite(costs[index])).tolist():
                may, regret = self._may_open(moves.states, index, opens, costs), costs[index, opens] - least[index]
                is_cut |= bool((may & (room < regret)).any())
                may &= room >= regret
                branches.append(self._opened(moves.take(may), index, opens, costs))
                rooms.append(room[may] - regret)
            moves, room = Moves(*map(np.concatenate, zip(*branches, strict=True))), np.concatenate(rooms)
        return moves, is_cut

    def _may_open(self, states: Indices, index: int, opens: int, costs: Floats) -> np.ndarray:
        may: np.ndarray = states[:, index] == WAITING
        if (follows := self._follows[index]) is not None:
            may &= (states[:, follows] > 0) & (states[:, follows] >> max(opens - 1, 0) == 1)
        may &= np.isfinite(costs[self._rivals(index), self.years]).all()  # None of its group must be taken.
        return may

    def _opened(self, moves: Moves, index: int, opens: int, costs: Floats) -> Moves:
        moves.states[:, index], moves.opens[:, index] = self._bits[index, opens], opens
        moves.states[:, self._rivals(index)] = 0
        return moves._replace(costs=moves.costs + costs[index, opens])

    def open_in(self, states: Indices, year: int) -> Indices:
        """Return the number of the set that is open."""
        sets: Indices = (states.clip(0) >> year & 1) @ (1 << np.arange(len(self.offers)))
        return sets

    def after(self, states: Indices, year: int, costs: Floats) -> Indices:
        """Return the states without what no longer matters after that year, so that states with one future are
        equal.
        """
        is_followed = np.isin(
            np.arange(len(self.offers)), [_follow for _follow in self._follows if _follow is not None]
        )
        past = year + 1 - is_followed
        states = np.where(states == WAITING, WAITING, states >> past << past)
        least_later = np.where(self.is_today, np.inf, costs)[:, year + 1 : self.years].min(axis=1, initial=np.inf)
        for index, follows in enumerate(self._follows):
            if np.isfinite(costs[index, self.years]):
                is_over = np.isinf(least_later[index]) | (False if follows is None else states[:, follows] == 0)
                states[(states[:, index] == WAITING) & is_over, index] = 0
        return states

    def named(self, opens: Indices) -> dict[Offer, int]:
        return {offer: year for offer, year in zip(self.offers, opens.tolist(), strict=True) if year != WAITING}
