"""The advised choices: the cheapest on today's forecast, or those that cost least once a year has been seen."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.core.plan import waiting
from xlsizer.core.plan.exact_hires import best_hires
from xlsizer.core.plan.menu import Keep
from xlsizer.core.plan.planner import Planner
from xlsizer.core.plan.rules import Choices, choices_of, decisions_of
from xlsizer.core.plan.search import THOROUGH, Search
from xlsizer.core.plan.terms import FIRST_YEAR, QuoteSet
from xlsizer.core.problem import Problem
from xlsizer.progress import Progress, no_progress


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
    ranked = waiting.weigh(planner, [fixed, *_leading(search)])
    for place, by_future in enumerate(ranked):
        if decided_this_year(quotes, by_future[-1]) == decided_this_year(quotes, fixed):
            choices: Choices | None = best_hires(planner.objective, planner.pricing, fixed)
        else:
            onwards = Search(planner.pricing, Keep.THIS_YEAR, progress)
            choices = planner.finished(onwards, onwards.run([by_future[-1:]], THOROUGH._replace(parents=1)))
        if choices is not None:
            return Solved(planner, choices, min(fixed, choices, key=planner.cost), search, ranked[place:])
    return Solved(planner, fixed, fixed, search)
