"""The exact optimum over offers and sizes together, for one future or for several that share today's decision.

It is a dynamic programme whose state is the size and the state of the offers. Most states are never visited, thanks to
a lower bound: let each year rent any offers that it likes, at prices of our choosing, and let each offer be paid those
prices for the years that it is open. That splits the problem into small ones, and no plan costs less than their sum.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices
from xlsizer.core.plan.offer_states import WAITING, Moves, OfferStates
from xlsizer.core.plan.path import Extensions, first_of_cheapest
from xlsizer.errors import InputError
from xlsizer.limits import MAX_PLAN_CELLS
from xlsizer.messages import Message

_TIE = 1e-10
#: The search first looks this far above the bound, as a share of the cost.
_FIRST_SLACK = 0.002
_ROUNDS_FOR_AN_OFFER = 8
_CELLS_AT_ONCE = 1_000_000
#: Today's decision: the row of `Search.today`, and the index of the size that is ordered.
First = tuple[int, int]


class _Year(NamedTuple):
    """The moves that were worth following."""

    moves: Moves
    #: For each: the set of offers that is open, and the index of the state that it leads to.
    sets: Indices
    leads_to: Indices


class Search:
    """A search that keeps bounds on the least cost that follows each decision of today.

    They have a row for each move of `today`, and a column for each size.
    """

    def __init__(
        self, bills: Sequence[Floats], extensions: Extensions, offer_states: OfferStates, costs: Floats
    ) -> None:
        """Prepare the search.

        `bills` has, for each year, the present cost by set of offers and by size. `costs` are the menu's.
        """
        self._extensions, self._menu = extensions, offer_states
        rents = _best_rents(bills, extensions, offer_states, costs)
        self._bills = [bill + (offer_states.sets @ rent)[:, None] for bill, rent in zip(bills, rents.T, strict=True)]
        self._costs = costs - np.einsum("oty,oy->ot", offer_states.is_open, rents)
        self._least = offer_states.least_from(self._costs)
        self._relaxed = [bill.min(axis=0) for bill in self._bills]
        self._to_come = extensions.to_come(self._relaxed)
        self.today = offer_states.moves(np.full((1, len(offer_states.offers)), WAITING), 0, self._costs)[0]
        self._first_year = self._bills[0][offer_states.open_in(self.today.states, 0)] + self.today.costs[:, None]
        self._first_year += extensions.price(0)
        self.lower: Floats = self._first_year + self._to_come[1] + self._waiting(self.today.states, 1)[:, None]
        self.upper: Floats = np.full_like(self.lower, np.inf) if offer_states.offers else self.lower

    def _waiting(self, states: Indices, year: int) -> Floats:
        """Return the least that the offers still to be decided will cost."""
        costs: Floats = np.where(states == WAITING, self._least[:, year], 0.0).sum(axis=1)
        return costs

    def settle(self, up_to: Floats) -> None:
        """Make the bounds meet for each decision that costs up to this, and raise the lower to it for the others."""
        years, is_cut = self._explore(up_to)
        values = np.full_like(self.lower, np.inf)
        rows = years[0].moves.origins
        values[rows] = self._first_year[rows] + self._values(years)[0][years[0].leads_to]
        self.upper = np.minimum(self.upper, values)
        reached = np.minimum(self.upper, up_to) if is_cut else np.where(up_to > -np.inf, self.upper, -np.inf)
        self.lower = np.maximum(self.lower, reached)

    def _explore(self, up_to: Floats) -> tuple[list[_Year], bool]:
        """Go forward through the years, and tell whether any path was given up as too dear. `spent` is less `up_to`."""
        offer_states, years, is_cut = self._menu, [], False
        spent, moves = self._first_year - up_to, self.today._replace(origins=np.arange(len(self.lower)))
        for year in range(offer_states.years):
            if year:
                spent = self._extensions.forward(spent, year)
                least = (spent + (self._relaxed[year] + self._to_come[year + 1])).min(axis=1, initial=np.inf)
                moves, cut = offer_states.moves(
                    moves.states, year, self._costs, -least - self._waiting(moves.states, year)
                )
                bound = least[moves.origins] + moves.costs + self._waiting(moves.states, year + 1)
                is_cut |= cut or bool(np.isfinite(bound[bound > 0]).any())
                moves = moves.take(bound <= 0)
            moves, spent, cut = self._worth_following(moves, spent, year)
            is_cut |= cut
            states, leads_to = _distinct(offer_states.after(moves.states, year, self._costs))
            years.append(_Year(moves, offer_states.open_in(moves.states, year), leads_to))
            spent, moves = _least_by(leads_to, spent, len(states)), moves._replace(states=states)
        return years, is_cut

    def _worth_following(self, moves: Moves, before: Floats, year: int) -> tuple[Moves, Floats, bool]:
        """Return the moves that may keep within the limit, what has been spent after each, and whether others were too
        dear.
        """
        sizes, kept, spent, is_cut = before.shape[1], [], [], False
        for rows in np.array_split(np.arange(len(moves.costs)), 1 + len(moves.costs) * sizes // _CELLS_AT_ONCE):
            some = moves.take(rows)
            after = before[some.origins]
            if year:
                after += self._bills[year][self._menu.open_in(some.states, year)]
                after += some.costs[:, None]
            bound = (after + self._to_come[year + 1]).min(axis=1) + self._waiting(some.states, year + 1)
            is_cut |= bool(np.isfinite(bound[bound > 0]).any())
            kept.append(rows[bound <= 0])
            spent.append(after[bound <= 0])
            if sum(map(len, kept)) * sizes > MAX_PLAN_CELLS:
                raise InputError(Message("too-many-offer-combinations"))
        return moves.take(np.concatenate(kept)), np.concatenate(spent), is_cut

    def _after_move(self, year: int, stage: _Year, later: Floats) -> Floats:
        costs: Floats = later[stage.leads_to] + self._bills[year][stage.sets] + stage.moves.costs[:, None]
        return costs

    def _values(self, years: list[_Year]) -> list[Floats]:
        """Go back through the years to find the least cost to come at the end of each, by state and size."""
        counts = [int(year.leads_to.max(initial=-1)) + 1 for year in years]
        values = [np.zeros((counts[-1], len(self._extensions.added)))]
        for year in range(len(years) - 1, 0, -1):
            costs = self._after_move(year, years[year], values[-1])
            values.append(
                self._extensions.backward(_least_by(years[year].moves.origins, costs, counts[year - 1]), year)
            )
        return values[::-1]

    def openings(self, first: First) -> Indices:
        """Return each offer's year, or WAITING, in the best plan that follows a decision that has been settled."""
        opens: Indices = self.today.opens[first[0]]
        size = first[1]
        if not len(opens):
            return opens
        up_to = np.full_like(self.lower, -np.inf)
        up_to[first] = self.upper[first] + 10 * _margin(self.upper[first])
        years = self._explore(up_to)[0]
        values, state = self._values(years), 0
        for year, stage in enumerate(years[1:], 1):
            rows = np.flatnonzero(stage.moves.origins == state)
            costs = self._after_move(year, stage, values[year])[rows, size:]
            costs += self._extensions.price(year)[: costs.shape[1]]
            row, more = divmod(int(costs.argmin()), costs.shape[1])
            opens, state, size = np.maximum(opens, stage.moves.opens[rows[row]]), stage.leads_to[rows[row]], size + more
        return opens


def best_first(futures: Sequence[Search], allowed: np.ndarray | None = None) -> tuple[First, float] | None:
    """Return the decision of today with the least mean cost over equally likely futures, and that cost.

    None if there is no way. Of equal decisions, the one that signs and orders less wins.
    """
    barred = 0.0 if allowed is None else np.where(allowed, 0.0, np.inf)
    slack = 0.0
    while True:
        lower = np.sum([future.lower for future in futures], axis=0) + barred
        upper = np.sum([future.upper for future in futures], axis=0) + barred
        least, best = float(lower.min()), float(upper.min())
        if least == np.inf:
            return None
        if best - least <= _margin(least) * len(futures):
            row, size = divmod(first_of_cheapest(upper.ravel()), upper.shape[1])
            return (row, size), best / len(futures)
        slack = 2 * slack or _FIRST_SLACK * (abs(least) + 1)
        target = min(best, least + slack)
        is_open = [(lower < target) & (future.lower < future.upper) for future in futures]
        share = np.where(lower < target, target - lower, 0.0) / np.maximum(np.sum(is_open, axis=0), 1)
        for future, wanted in zip(futures, is_open, strict=True):
            if wanted.any():
                future.settle(np.where(wanted, future.lower + share + _margin(least), -np.inf))


def _margin(cost: float) -> float:
    return _TIE * (abs(cost) + 100)


def _distinct(states: Indices) -> tuple[Indices, Indices]:
    """Return the distinct rows, and the index among them of each."""
    order = np.lexsort(states.T)
    is_new = np.ones(len(states), bool)
    is_new[1:] = (np.diff(states[order], axis=0) != 0).any(axis=1)
    index = np.empty(len(states), np.intp)
    index[order] = is_new.cumsum() - 1
    return states[order][is_new], index


def _least_by(groups: Indices, costs: Floats, count: int) -> Floats:
    """Return the least of each group's rows."""
    least, left = np.full((count, costs.shape[1]), np.inf), np.arange(len(groups))
    while len(left):  # A row of each group at a time, which is much faster than numpy's `minimum.at`.
        distinct, firsts = np.unique(groups[left], return_index=True)
        least[distinct] = np.minimum(least[distinct], costs[left[firsts]])
        left = np.delete(left, firsts)
    return least


def _best_rents(bills: Sequence[Floats], extensions: Extensions, offer_states: OfferStates, costs: Floats) -> Floats:
    """Return by offer and year, the prices that make the bound high: raised where the years want an offer that would
    rather stay shut, and lowered where it is the other way round.

    Any prices give a true bound.
    """
    offers, lengths = np.arange(len(offer_states.offers)), offer_states.is_open.sum(axis=2)
    yearly = np.where(lengths > 0, costs / lengths.clip(1), np.inf)
    rents: Floats = np.where(offer_states.is_open > 0, yearly[:, :, None], np.inf).min(axis=1)
    rents[np.isinf(rents)] = 0.0
    best, best_rents, reach, misses = -np.inf, rents, 0.0, 0
    for _ in range(_ROUNDS_FOR_AN_OFFER * (len(offers) - 2)):
        paid = offer_states.sets @ rents
        relaxed = [(bill + rent[:, None]).min(axis=0) for bill, rent in zip(bills, paid.T, strict=True)]
        net_costs = costs - np.einsum("oty,oy->ot", offer_states.is_open, rents)
        to_come, size, wanted = extensions.to_come(relaxed), 0, []
        bound = float(to_come[0][0] + net_costs.min(axis=1).sum())
        if bound == np.inf:
            break
        for year, bill in enumerate(bills):
            after = (relaxed[year] + to_come[year + 1])[size:]
            size += int((after + extensions.price(year)[: len(after)]).argmin())
            wanted.append(offer_states.sets[(bill[:, size] + paid[:, year]).argmin()])
        excess = np.transpose(wanted) - offer_states.is_open[offers, net_costs.argmin(axis=1)]
        best, best_rents, misses = (bound, rents, 0) if bound > best else (best, best_rents, misses + 1)
        if not excess.any():
            break
        reach = (reach or 0.05 * abs(bound) + 1) / (2 if misses and misses % 3 == 0 else 1)
        rents = rents + (best + reach - bound) / (excess**2).sum() * excess
    return best_rents
