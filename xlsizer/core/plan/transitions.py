"""How the offers' states change from one year to the next, in each of several futures."""

from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices, Mask
from xlsizer.core.plan.offer_states import WAITING, OfferStates


class States(NamedTuple):
    """Some states of the offers. Each has a row, and belongs to one future."""

    futures: Indices
    offers: Indices


class Moves(NamedTuple):
    """Some ways to open offers in one year. Each has a row."""

    #: The index of the state that it starts from, and the future of that state.
    origins: Indices
    futures: Indices
    #: The state of each offer after it, and the cost of those that it opens.
    offers: Indices
    costs: Floats

    def take(self, rows: Indices | Mask) -> "Moves":
        return Moves(self.origins[rows], self.futures[rows], self.offers[rows], self.costs[rows])

    def followed_by(self, others: "Moves") -> "Moves":
        return Moves._make(np.concatenate(pair) for pair in zip(self, others, strict=True))


class Transitions:
    """The moves that the offers allow, and the states that those lead to."""

    def __init__(self, offer_states: OfferStates, costs: Floats) -> None:
        """`costs` are by future, offer and opening year. What is barred is infinite, in every future alike."""
        self._offers, self._costs = offer_states, costs
        is_allowed, years = np.isfinite(costs[0]), offer_states.years
        self._may_be_left = is_allowed[:, offer_states.never]
        may_be_taken = np.array([self._may_be_left[rivals].all() for rivals in offer_states.rivals], bool)
        is_possible = (is_allowed & may_be_taken[:, None])[:, :years]
        decided_in = np.where(offer_states.is_today[:, :years], 0, np.arange(years))
        #: For each year, the offers that may be decided on in it, each with the year in which it would open.
        self._due = [np.argwhere(is_possible & (decided_in == year)).tolist() for year in range(years)]
        self._last_chance = np.where(is_possible, decided_in, -1).max(axis=1, initial=-1)
        #: By future, offer and year: the least cost of the options that are left to an offer that is waiting then.
        later = np.where(offer_states.is_today, np.inf, costs)
        self._least: Floats = np.minimum.accumulate(later[..., ::-1], axis=2)[..., ::-1]
        self._least[..., 0] = costs.min(axis=2)
        self._equivalents = [self._equivalent_states(year) for year in range(years)]

    def least_to_come(self, states: States | Moves, year: int) -> Floats:
        """Return the least that the offers which are still waiting at the start of that year will cost."""
        costs: Floats = np.where(states.offers == WAITING, self._least[states.futures, :, year], 0.0).sum(axis=1)
        return costs

    def moves(self, states: States, year: int, room: Floats) -> tuple[Moves, Indices]:
        """Return the year's moves from these states, and the futures in which some were left out.

        A move is left out if it adds more than its state's `room` to the least cost to come.
        """
        moves = Moves(np.arange(len(room)), states.futures, states.offers, np.zeros(len(room)))
        left_out = [states.futures[:0]]
        for index, opens in self._due[year]:
            rows = np.flatnonzero(self._may_open(moves.offers, index, opens))
            futures = moves.futures[rows]
            room_after = room[rows] - (self._costs[futures, index, opens] - self._least[futures, index, year])
            fits = room_after >= 0
            left_out.append(futures[~fits])
            if fits.any():
                moves = moves.followed_by(self._opened(moves.take(rows[fits]), index, opens))
                room = np.concatenate([room, room_after[fits]])
        return moves, np.concatenate(left_out)

    def _may_open(self, offers: Indices, index: int, opens: int) -> Mask:
        may_open: Mask = offers[:, index] == WAITING
        if (follows := self._offers.follows[index]) is not None:
            is_open = self._offers.is_open[follows]
            has_just_ended = (is_open[:, opens - 1] > is_open[:, opens]) & (opens > 0)
            may_open &= has_just_ended[offers[:, follows]]
        return may_open

    def _opened(self, moves: Moves, index: int, opens: int) -> Moves:
        moves.offers[:, index] = opens
        if rivals := self._offers.rivals[index]:
            moves.offers[:, rivals] = self._offers.never
        return moves._replace(costs=moves.costs + self._costs[moves.futures, index, opens])

    def _equivalent_states(self, year: int) -> Indices:
        """Return, by offer and state, the one state that stands for all that are alike after this year.

        Openings are alike if they leave an offer open in the same years to come. For one that is followed by a renewal,
        this year counts too. The last column is for WAITING.
        """
        offers = self._offers
        is_followed = np.array([index in offers.follows for index in offers.indices], bool)
        matters = np.arange(offers.years) > (year - is_followed)[:, None]
        patterns = (offers.is_open * matters[:, None]).astype(np.int64) @ (1 << np.arange(offers.years, dtype=np.int64))
        first_alike = (patterns[:, :, None] == patterns[:, None, :]).argmax(axis=2)
        has_lapsed = (self._last_chance <= year) & self._may_be_left
        return np.column_stack(
            [np.where(patterns > 0, first_alike, offers.never), np.where(has_lapsed, offers.never, WAITING)]
        )

    def states_after(self, moves: Moves, year: int) -> tuple[States, Indices]:
        """Return the distinct states that these moves leave for the next year, and the index among them of each."""
        never = self._offers.never
        offers = self._equivalents[year][self._offers.indices, moves.offers]
        for index, follows in enumerate(self._offers.follows):
            if follows is not None and self._may_be_left[index]:
                offers[(offers[:, index] == WAITING) & (offers[:, follows] == never), index] = never
        counts = len(self._costs), *[never + 2] * offers.shape[1]
        keys = np.ravel_multi_index((moves.futures, *offers.T), counts, mode="wrap")
        _, firsts, leads_to = np.unique(keys, return_index=True, return_inverse=True)
        return States(moves.futures[firsts], offers[firsts]), leads_to
