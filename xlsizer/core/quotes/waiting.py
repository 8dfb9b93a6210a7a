"""This year's decisions, chosen knowing that a year will teach something; and the stock that would call for more.

A year reveals a lasting relative shift of the stock, which takes nine equally likely values, in step in every zone.
Each future has a schedule of its own, and all share the starts and breaks whose deadlines fall within that year.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from xlsizer.core.forecast import Bands
from xlsizer.core.plan.stock import last_years_mean
from xlsizer.core.plan.waiting import Trigger, lasting_spread, lowest_score, split_by_learning
from xlsizer.core.quotes.hires import hire_indices
from xlsizer.core.quotes.ledger import Ledger
from xlsizer.core.quotes.objective import Objective, ServiceLevel
from xlsizer.core.quotes.planner import QuotePlanner, most_space, with_years
from xlsizer.core.quotes.proposals import allowed_terms
from xlsizer.core.quotes.rules import (
    Choices,
    Committed,
    Decision,
    choices_of,
    committed_by,
    decisions_of,
    schedule_of,
    with_signed,
)
from xlsizer.core.quotes.search import Search
from xlsizer.core.quotes.stock import equally_likely, zone_bands
from xlsizer.core.quotes.terms import QuoteSet

FIRST_YEAR = 12
#: How many of the fixed plans lend their first year as a candidate, and how many candidates are priced with hires.
_FIXED_PLANS, _FINALISTS = 12, 3


class Futures:
    """The nine futures. They part in month `learnt`, when the year before it has been seen."""

    def __init__(
        self, planner: QuotePlanner, bands: Sequence[Bands], seeds: Iterable[Choices], learnt: int = FIRST_YEAR
    ) -> None:
        self.quotes, self._planner, self._learnt = planner.quotes, planner, learnt
        year_before = learnt - FIRST_YEAR
        by_zone = []
        for zone in bands:
            shifts, narrowed = split_by_learning(zone.after(year_before))
            levels = np.vstack([zone.levels()[:year_before], narrowed.levels()])
            scales = np.where(np.arange(len(levels)) >= learnt, zone.scales, 0.0)[:, None]
            by_zone.append([equally_likely(levels + shift * scales) for shift in shifts])
        self._ledgers = [Ledger(self.quotes, stock) for stock in zip(*by_zone, strict=True)]
        #: The choices from which each future's next search starts.
        self._seeds = [list(seeds) for _ in self._ledgers]
        self._costs: dict[tuple[Committed, bool], float] = {}

    def _service(self, ledger: Ledger, committed: Committed) -> ServiceLevel | None:
        """Return the service level, eased in any year in which no space that is still to be had could meet it."""
        if (service := self._planner.service) is None:
            return None
        lowest = service.year_weights() @ ledger.bills(most_space(self.quotes, committed)).spot_chance
        return service._replace(limits=tuple(np.maximum(service.limits, lowest).tolist()))

    def best_in_each(self, committed: Committed, *, with_hires: bool = False) -> Iterator[tuple[Choices | None, float]]:
        """Give each future's best choices with their cost, which is infinite if they do not meet the requirements."""
        for done, (ledger, seeds) in enumerate(zip(self._ledgers, self._seeds, strict=True)):
            self._planner.progress("Weighing a decision now against waiting", done / len(self._ledgers))
            objective = Objective(ledger, self._service(ledger, committed))
            # Under a service level, a schedule may be feasible only with its hires.
            choices = Search(objective, committed).quick_best(
                seeds[-3:], with_hires=with_hires or bool(objective.service)
            )
            if choices is None or not objective.is_feasible(choices):
                yield choices, math.inf
                continue
            if choices not in seeds:
                seeds.append(choices)
            yield choices, objective.cost(choices)

    def mean_cost(self, committed: Committed, *, with_hires: bool = False) -> float:
        key = committed, with_hires and bool(hire_indices(self.quotes))
        if key not in self._costs:
            self._costs[key] = float(np.mean([cost for _, cost in self.best_in_each(committed, with_hires=key[1])]))
        return self._costs[key]

    def mean_cost_of(self, choices: Choices) -> float:
        """Return the mean cost of choices that stay the same in every future."""
        return float(np.mean([ledger.present_cost(with_signed(self.quotes, choices)) for ledger in self._ledgers]))

    def with_foresight(self, committed: Committed) -> list[Committed]:
        """Return what would be decided before the futures part, if it were known which of them was to come."""
        best = (choices for choices, _ in self.best_in_each(committed) if choices is not None)
        return list(dict.fromkeys(committed_by(self.quotes, choices, self._learnt) for choices in best))

    def rank(self, committed: Committed, *, with_hires: bool = False) -> tuple[float, int, int]:
        """Return a key for sorting: the mean cost, and on a tie fewer decisions and then later ones."""
        cost = float(f"{self.mean_cost(committed, with_hires=with_hires):.10g}")
        return cost, len(committed.decisions), -sum(decision.month for decision in committed.decisions)


def _is_possible(quotes: QuoteSet, committed: Committed) -> bool:
    choices = choices_of(quotes, committed.decisions)
    return schedule_of(quotes, choices) is not None and committed_by(quotes, choices, committed.until) == committed


def _neighbours(quotes: QuoteSet, committed: Committed, distance: int) -> Iterator[Committed]:
    """Give the same decisions with one of them dropped, or moved by `distance` months or sizes."""
    for decision in sorted(committed.decisions):
        others, sizes = committed.decisions - {decision}, quotes[decision.quote].sizes
        changed: list[Decision] = []
        for move in (distance, -distance):
            changed.append(decision._replace(deadline=decision.deadline + move, month=decision.month + move))
            if not decision.is_break and 0 <= (position := sizes.index(decision.size) + move) < len(sizes):
                changed.append(decision._replace(size=sizes[position]))
        for decisions in (others, *(others | {other} for other in changed)):
            if _is_possible(quotes, neighbour := committed._replace(decisions=decisions)):
                yield neighbour


def _improved(futures: Futures, committed: Committed) -> Committed:
    for distance in (4, 2, 1):
        while (
            better := min([committed, *_neighbours(futures.quotes, committed, distance)], key=futures.rank)
        ) != committed:
            committed = better
    return committed


def _deciding_on(search: Search, index: int) -> Committed | None:
    """Return the first year of the best fixed plan with this quote, in which it is brought forward if need be."""
    quotes = search.quotes
    best = next((choices for choices in search.results() if any(deal.quote == index for deal in choices)), None)
    if best is None:
        return None
    committed, decision = (
        committed_by(quotes, best, FIRST_YEAR),
        next(d for d in decisions_of(quotes, best) if d.quote == index),
    )
    for earlier in range(max(decision.deadline - FIRST_YEAR + 1, 0), decision.deadline + 1):
        moved = decision._replace(deadline=decision.deadline - earlier, month=decision.month - earlier)
        if _is_possible(quotes, candidate := committed._replace(decisions=committed.decisions | {moved})):
            return candidate
    return None


def weigh(planner: QuotePlanner, fixed: Choices) -> tuple[Futures, list[Committed]]:
    """Return the futures, and the first years that are worth comparing, from the cheapest on average up.

    They include deciding nothing, and for each quote the best that decides on it.
    """
    quotes, search = planner.quotes, planner.search
    futures = Futures(planner, zone_bands(planner.problem, planner.years), [fixed])
    nothing, as_fixed = Committed(FIRST_YEAR), committed_by(quotes, fixed, FIRST_YEAR)
    candidates = [
        nothing,
        as_fixed,
        *(committed_by(quotes, choices, FIRST_YEAR) for choices in search.results()[:_FIXED_PLANS]),
    ]
    candidates += filter(None, (_deciding_on(search, index) for index in search.open))
    candidates += futures.with_foresight(Committed())
    ranked = sorted(dict.fromkeys(candidates), key=futures.rank)
    best_of_kind = {_quotes_in(committed): committed for committed in reversed(ranked)}
    leaders = sorted(best_of_kind.values(), key=futures.rank)[:_FINALISTS]
    ranked = sorted(dict.fromkeys([*(_improved(futures, leader) for leader in leaders), *ranked]), key=futures.rank)
    firsts = [next((other for other in ranked if index in _quotes_in(other)), nothing) for index in search.open]
    finalists = dict.fromkeys([*ranked[:_FINALISTS], as_fixed, nothing, *firsts])
    return futures, sorted(finalists, key=lambda committed: futures.rank(committed, with_hires=True))


def _quotes_in(committed: Committed) -> frozenset[int]:
    return frozenset(decision.quote for decision in committed.decisions)


def _adds_space(quotes: QuoteSet, index: int) -> bool:
    return not quotes[index].is_signed and any(space.positions > 0 for space in quotes[index].spaces)


def trigger(planner: QuotePlanner, today: Committed, seeds: Sequence[Choices]) -> Trigger | None:
    """Return the stock this year that would call for more space next year, if any likely stock does."""
    problem = planner.problem
    assert problem.history is not None
    later = planner.like(with_years(problem, planner.years + 1))
    quotes = later.quotes
    if not any(
        _adds_space(quotes, index) and (allowed_terms(quotes, index, today).start_deadlines < 2 * FIRST_YEAR).any()
        for index in later.new_search(today).open
    ):
        return None
    bands = zone_bands(later.problem, later.years)
    renewed = [_a_year_on(zone) for zone in bands]
    spreads = [lasting_spread(zone) for zone in bands]

    def order_at(score: float) -> list[Decision] | None:
        is_later = np.arange(quotes.months) >= FIRST_YEAR
        shifted = [
            zone._replace(centres=zone.centres + score * spread * zone.scales * is_later)
            for zone, spread in zip(renewed, spreads, strict=True)
        ]
        futures = Futures(later, shifted, seeds, 2 * FIRST_YEAR)
        candidates = [today._replace(until=2 * FIRST_YEAR), *futures.with_foresight(today)[::2]]
        best = min(candidates, key=futures.rank)
        return [
            d for d in sorted(best.decisions - today.decisions) if not d.is_break and _adds_space(quotes, d.quote)
        ] or None

    if (threshold := lowest_score(order_at, planner.progress, halvings=5)) is None:
        return None
    score, decisions = threshold
    seen = [zone.centres + score * spread * zone.scales for zone, spread in zip(bands, spreads, strict=True)]
    stock = max(sum(float(zone[:FIRST_YEAR].mean()) for zone in seen), 0.0)
    size = sum(decision.size for decision in decisions)
    return Trigger(stock, last_years_mean(problem), size, [quotes[decision.quote].name for decision in decisions])


def _a_year_on(bands: Bands) -> Bands:
    """Narrow the bands from the second year on to those that a forecast made then would have."""
    later = bands.scales[FIRST_YEAR:] * bands.relative_spreads[:-FIRST_YEAR]
    return bands._replace(spreads=np.append(bands.spreads[:FIRST_YEAR], later))
