"""The exact optimum over offers and sizes together, for one future or for several that share today's decision.

It is a dynamic programme whose state is the future, the state of the offers and the size. Most states are never
visited, because a lower bound shows that they cannot lead to a plan within a cost limit. The limit is raised until the
best plan is within it. All futures are searched together, since most of the time would otherwise go into calling numpy.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices, Mask
from xlsizer.core.plan.bound import Bound, tight_bound
from xlsizer.core.plan.offer_states import WAITING, OfferStates
from xlsizer.core.plan.path import Extensions, first_of_cheapest
from xlsizer.core.plan.transitions import Moves, States, Transitions
from xlsizer.errors import InputError
from xlsizer.limits import MAX_PLAN_CELLS
from xlsizer.messages import Message

_TIE = 1e-10
#: The search first looks this far above the bound, as a share of the cost, and then farther by this factor each time.
#: The number of states rises steeply with the distance, so a large factor wastes more than it saves.
_FIRST_SLACK, _SLACK_GROWTH = 0.002, 1.5
_CELLS_AT_ONCE = 1_000_000


class FirstDecision(NamedTuple):
    """Today's decision, and the mean cost over the futures of the best plans that follow it."""

    #: The row of `Search.today`, and the index of the size that is ordered.
    row: int
    size: int
    cost: float


class TooManyStatesError(InputError):
    """The search would need more memory than it may use."""

    def __init__(self) -> None:
        super().__init__(Message("too-many-offer-combinations"))


class _Year(NamedTuple):
    """The moves of one year that were worth following."""

    moves: Moves
    #: For each move: the set of offers that is open, and the index of the state that it leads to.
    sets: Indices
    leads_to: Indices
    state_count: int


class Search:
    """A search that keeps a lower and an upper bound on the least cost that follows each decision of today.

    Both are by future, by row of `today` and by the size that is ordered.
    """

    def __init__(
        self,
        bills: Sequence[Floats],
        extensions: Extensions,
        offer_states: OfferStates,
        costs: Floats,
        similar: "Search | None" = None,
    ) -> None:
        """`bills` has each year's present cost by future, set of offers and size. `costs` are those of the offers.

        A `similar` search, of the same offers with other figures, saves time and does not change the result.
        """
        self._bills, self._extensions, self._offer_states = bills, extensions, offer_states
        self._bound: Bound = tight_bound(bills, extensions, offer_states, costs, similar._bound if similar else None)
        self._transitions = Transitions(offer_states, self._bound.net_costs)
        futures = len(bills[0])
        start = States(np.arange(futures), np.full((futures, len(offer_states.offers)), WAITING))
        moves, _ = self._transitions.moves(start, 0, np.full(futures, np.inf))
        moves = moves.take(np.argsort(moves.futures, kind="stable"))
        self._first_moves = moves._replace(origins=np.arange(len(moves.costs)))
        #: The state of the offers after each way to sign some of them today.
        self.today: Indices = moves.offers[moves.futures == 0]
        self._first_year = self._year_costs(moves, offer_states.open_in(moves.offers, 0), 0) + extensions.price(0)
        lower = self._first_year + self._bound.to_come[1][moves.futures]
        lower += self._transitions.least_to_come(moves, 1)[:, None]
        self._lower: Floats = lower.reshape(futures, len(self.today), -1)
        self._upper: Floats = np.full_like(self._lower, np.inf) if offer_states.offers else self._lower

    def best(self) -> FirstDecision | None:
        """Return the decision of today with the least mean cost over the futures, or None if there is no way."""
        return self.best_of_each([np.ones(self._lower.shape[1:], bool)])[0]

    def best_of_each(self, kinds: Sequence[Mask]) -> list[FirstDecision | None]:
        """Return the best decision of each kind. A kind marks its decisions by row of `today` and by size."""
        barred, slack = [np.where(kind, 0.0, np.inf) for kind in kinds], _FIRST_SLACK
        while unfinished := [part for part in barred if not self._is_finished(part)]:
            self._settle(np.maximum.reduce([self._next_limits(part, slack) for part in unfinished]))
            slack *= _SLACK_GROWTH
        return [self._cheapest(part) for part in barred]

    def _totals(self, barred: Floats) -> tuple[Floats, Floats]:
        """Return the lower and the upper bound on each decision's cost, summed over the futures."""
        return self._lower.sum(axis=0) + barred, self._upper.sum(axis=0) + barred

    def _is_finished(self, barred: Floats) -> bool:
        least, best = (float(total.min()) for total in self._totals(barred))
        return least == np.inf or best - least <= _margin(least) * len(self._lower)

    def _next_limits(self, barred: Floats, slack: float) -> Floats:
        """Return the cost up to which to search next, by future and decision. It is minus infinity for no search."""
        lower, upper = self._totals(barred)
        least = float(lower.min())
        step = slack * (abs(least) + 1)
        target = min(float(upper.min()), least + step)
        # A decision's distance from the target is shared among the futures in which its cost is still unknown.
        is_unknown = (lower < target) & (self._lower < self._upper)
        share = np.where(lower < target, target - lower, 0.0) / np.maximum(is_unknown.sum(axis=0), 1)
        rise = np.minimum(share, step / len(self._lower)) + _margin(least)
        return np.where(is_unknown, self._lower + rise, -np.inf)

    def _cheapest(self, barred: Floats) -> FirstDecision | None:
        """Return the cheapest decision that is known. Of equal ones, the one that signs and orders less wins."""
        _, costs = self._totals(barred)
        if costs.min() == np.inf:
            return None
        row, size = divmod(first_of_cheapest(costs.ravel()), costs.shape[1])
        return FirstDecision(row, size, float(costs.min()) / len(self._lower))

    def openings(self, first: FirstDecision) -> Indices:
        """Return each offer's final state in the best plan that follows a decision, for a search of one future."""
        opens, size = self.today[first.row], first.size
        if not len(opens):
            return np.asarray(opens)
        limits, cost = np.full_like(self._lower, -np.inf), self._upper[0, first.row, size]
        limits[0, first.row, size] = cost + 10 * _margin(cost)
        years, _ = self._explore(limits)
        values, state = self._values(years), 0
        for year, (moves, sets, leads_to, _) in enumerate(years[1:], 1):
            rows = np.flatnonzero(moves.origins == state)
            costs = (self._year_costs(moves.take(rows), sets[rows], year) + values[year][leads_to[rows]])[:, size:]
            costs += self._extensions.price(year)[: costs.shape[1]]
            cheapest, added = divmod(int(costs.argmin()), costs.shape[1])
            opens = np.where(opens == WAITING, moves.offers[rows[cheapest]], opens)
            state, size = leads_to[rows[cheapest]], size + added
        return np.asarray(opens)

    def _settle(self, limits: Floats) -> None:
        """Make the bounds meet for each decision that costs no more than its limit, and raise the others to theirs."""
        futures = np.flatnonzero((limits > -np.inf).any(axis=(1, 2)))
        try:
            self._record(*self._explore(limits), limits)
            return
        except TooManyStatesError:
            if len(futures) == 1:
                raise
        # The futures do not fit in memory together, but each may fit alone.
        for future in futures:
            alone = np.full_like(limits, -np.inf)
            alone[future] = limits[future]
            self._settle(alone)

    def _record(self, years: list[_Year], is_cut: Mask, limits: Floats) -> None:
        rows, values = years[0].moves.origins, np.full_like(self._first_year, np.inf)
        values[rows] = self._first_year[rows] + self._values(years)[0][years[0].leads_to]
        self._upper = np.minimum(self._upper, values.reshape(limits.shape))
        # Where no path was given up, the search has seen every plan, whatever the limit was.
        seen_up_to = np.where(is_cut[:, None, None] | (limits == -np.inf), limits, np.inf)
        self._lower = np.maximum(self._lower, np.minimum(self._upper, seen_up_to))

    def _explore(self, limits: Floats) -> tuple[list[_Year], Mask]:
        """Go forward through the years, and tell in which futures some path was given up as too dear.

        `spent` is by state and size. It is the least cost so far less the limit, so a path must keep it under 0.
        """
        years, is_cut = [], np.zeros(len(limits), bool)
        spent, moves = self._first_year - limits.reshape(self._first_year.shape), self._first_moves
        moves = moves.take((limits > -np.inf).any(axis=2).ravel())
        for year in range(self._offer_states.years):
            moves, sets, spent = self._within_limit(moves, spent, year, is_cut)
            states, leads_to = self._transitions.states_after(moves, year)
            years.append(_Year(moves, sets, leads_to, len(states.futures)))
            if year + 1 < self._offer_states.years:
                spent = self._extensions.forward(_least_by(leads_to, spent, len(states.futures)), year + 1)
                moves = self._promising_moves(states, spent, year + 1, is_cut)
        return years, is_cut

    def _promising_moves(self, states: States, spent: Floats, year: int, is_cut: Mask) -> Moves:
        """Return the moves that may keep within the limit, judging by the cost of the offers alone."""
        bound, transitions = self._bound, self._transitions
        least = (spent + (bound.least_bills[year] + bound.to_come[year + 1])[states.futures]).min(axis=1)
        moves, left_out = transitions.moves(states, year, -least - transitions.least_to_come(states, year))
        is_cut[left_out] = True
        excess = least[moves.origins] + moves.costs + transitions.least_to_come(moves, year + 1)
        return moves.take(_is_within(excess, moves.futures, is_cut))

    def _within_limit(self, moves: Moves, before: Floats, year: int, is_cut: Mask) -> tuple[Moves, Indices, Floats]:
        """Price the moves. Return those that may keep within the limit, with their sets and what has been spent."""
        sets, sizes = self._offer_states.open_in(moves.offers, year), before.shape[1]
        kept, spent, at_once = [sets[:0]], [before[:0]], 1 + _CELLS_AT_ONCE // sizes
        for first in range(0, len(sets), at_once):
            rows = np.arange(first, min(first + at_once, len(sets)))
            some = moves.take(rows)
            after = before[some.origins]
            if year:
                after += self._year_costs(some, sets[rows], year)
            excess = (after + self._bound.to_come[year + 1][some.futures]).min(axis=1)
            is_within = _is_within(excess + self._transitions.least_to_come(some, year + 1), some.futures, is_cut)
            kept.append(rows[is_within])
            spent.append(after[is_within])
            if sum(map(len, kept)) * sizes > MAX_PLAN_CELLS:
                raise TooManyStatesError
        rows = np.concatenate(kept)
        return moves.take(rows), sets[rows], np.concatenate(spent)

    def _year_costs(self, moves: Moves, sets: Indices, year: int) -> Floats:
        """Return the cost of each move by size, with the bound's rents, which cancel out over a whole plan."""
        costs: Floats = self._bills[year][moves.futures, sets]
        costs += (moves.costs + self._bound.set_rents[moves.futures, sets, year])[:, None]
        return costs

    def _values(self, years: list[_Year]) -> list[Floats]:
        """Go back through the years to find the least cost to come at the end of each, by state and size."""
        values = [np.zeros((years[-1].state_count, len(self._extensions.added)))]
        for year in range(len(years) - 1, 0, -1):
            moves, sets, leads_to, _ = years[year]
            costs = self._year_costs(moves, sets, year) + values[-1][leads_to]
            values.append(self._extensions.backward(_least_by(moves.origins, costs, years[year - 1].state_count), year))
        return values[::-1]


def _margin(cost: float) -> float:
    return _TIE * (abs(cost) + 100)


def _is_within(excess: Floats, futures: Indices, is_cut: Mask) -> Mask:
    """Tell which paths are within their limit, and mark in `is_cut` the futures of the others that are feasible."""
    is_within = excess <= 0
    is_cut[futures[~is_within & (excess < np.inf)]] = True
    return is_within


def _least_by(groups: Indices, costs: Floats, count: int) -> Floats:
    """Return the least of each group's rows."""
    sizes = costs.shape[1]
    least = np.full(count * sizes, np.inf)
    # numpy does this much faster in one dimension than in two.
    np.minimum.at(least, (sizes * groups[:, None] + np.arange(sizes)).ravel(), costs.ravel())
    return least.reshape(count, sizes)
