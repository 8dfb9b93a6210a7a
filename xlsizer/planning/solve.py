"""The advised choices: the cheapest on today's forecast, or those that cost least once a year has been seen.

A year reveals a lasting relative shift of the stock, which takes nine equally likely values, in step in every zone.
Each future has a schedule of its own, and all share the starts and breaks whose deadlines fall within that year.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.common.progress import Progress, no_progress
from xlsizer.model.problem import Problem
from xlsizer.model.terms import FIRST_YEAR, QuoteSet
from xlsizer.planning.exact_hires import best_hires
from xlsizer.planning.menu import Keep
from xlsizer.planning.planner import Planner
from xlsizer.planning.rules import Choices, Decision, choices_of, decisions_of
from xlsizer.planning.search import QUICK, THOROUGH, WAITING, Search
from xlsizer.planning.stock import SCORES, last_years_mean, lasting_spread, zone_bands

#: How many of the cheapest first years are shown, besides the best for each quote.
_LEADERS = 3


class Trigger(NamedTuple):
    """What next year's plan may call for, but only if the stock until then averages over `mean_stock`."""

    #: 0 where any likely stock calls for it.
    mean_stock: float
    #: The mean of the last 12 months.
    stock_now: float
    size: float
    offers: list[str]


def weigh(planner: Planner, fixed_plans: Sequence[Choices]) -> list[list[Choices]]:
    """Return the first years that are worth comparing, from the cheapest on average up, with each future's choices.

    They include deciding nothing, and for each quote the best that decides on it, where those meet the requirements.
    The last future is today's forecast.
    """
    pricing = planner.pricing_with_waiting
    search, deciding_nothing = Search(pricing, progress=planner.progress), Search(pricing, Keep.THIS_YEAR)
    nothing = deciding_nothing.run([[()]], QUICK)
    search.remember(nothing)
    search.remember(search.settled(nothing))
    search.run([[choices] for choices in fixed_plans], WAITING)
    ranked = search.alternatives()
    ranked = ranked.take(search.is_acceptable(ranked))
    kinds = search.kinds(ranked)
    wanted = [*kinds.T, ~kinds.any(axis=1)]
    rows = {*range(len(ranked))[:_LEADERS], *(int(is_kind.argmax()) for is_kind in wanted if is_kind.any())}
    return [search.choices(ranked, row) for row in sorted(rows)]


def _space_taken_next_year(quotes: QuoteSet, choices: Choices) -> list[Decision]:
    return [
        decision
        for decision in decisions_of(quotes, choices)
        if FIRST_YEAR <= decision.deadline < 2 * FIRST_YEAR
        and not decision.is_break
        and any(space.positions > 0 for space in quotes[decision.quote].spaces)
    ]


def trigger(planner: Planner, by_future: Sequence[Choices]) -> Trigger | None:
    """Return the stock this year above which the futures take more space next year, if the highest of them does."""
    taken = [_space_taken_next_year(planner.quotes, choices) for choices in by_future[: len(SCORES)]]
    first = max((future + 1 for future, decisions in enumerate(taken) if not decisions), default=0)
    if first == len(taken):
        return None
    stock = 0.0
    if first:
        score = (SCORES[first - 1] + SCORES[first]) / 2 / SCORES.std()
        seen = [zone.centres + score * lasting_spread(zone) * zone.scales for zone in zone_bands(planner.problem, 1)]
        stock = max(float(np.sum(seen, axis=0).mean()), 0.0)
    names = [planner.quotes[decision.quote].name for decision in taken[first]]
    return Trigger(stock, last_years_mean(planner.problem), sum(decision.size for decision in taken[first]), names)


class Solved(NamedTuple):
    """The advised choices, and how they were chosen."""

    planner: Planner
    choices: Choices
    #: The cheapest choices on today's forecast. They are the advised ones unless waiting changes that.
    fixed: Choices
    #: The search that found those.
    search: Search
    #: With waiting: the first years that were compared, starting with the advised one. Each has every future's choices.
    first_years: Sequence[Sequence[Choices]] = ()

    @property
    def seeds(self) -> list[Choices]:
        """Return good choices for a search of a similar problem to start from."""
        return [*_leading(self.search), self.fixed, self.choices]


def _leading(search: Search) -> list[Choices]:
    ranked = search.results()
    return [search.choices(ranked, row)[0] for row in range(len(ranked))[:3]]


def decided_this_year(quotes: QuoteSet, choices: Choices) -> Choices:
    return choices_of(quotes, (taken for taken in decisions_of(quotes, choices) if taken.deadline < FIRST_YEAR))


def solve(problem: Problem, progress: Progress = no_progress) -> Solved:
    planner = Planner(problem, progress)
    quotes, (fixed, search) = planner.quotes, planner.best()
    if not planner.waits:
        return Solved(planner, fixed, fixed, search)
    ranked = weigh(planner, [fixed, *_leading(search)])
    for place, by_future in enumerate(ranked):
        if decided_this_year(quotes, by_future[-1]) == decided_this_year(quotes, fixed):
            choices: Choices | None = best_hires(planner.objective, planner.pricing, fixed)
        else:
            onwards = Search(planner.pricing, Keep.THIS_YEAR, progress)
            choices = planner.finished(onwards, onwards.run([by_future[-1:]], THOROUGH._replace(parents=1)))
        if choices is not None:
            return Solved(planner, choices, min(fixed, choices, key=planner.cost), search, ranked[place:])
    return Solved(planner, fixed, fixed, search)
