"""The best fixed plan from quotes, and the baseline that it is compared with."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from xlsizer.core.horizon import month_name
from xlsizer.core.plan.switching import with_growth
from xlsizer.core.problem import Problem
from xlsizer.core.quotes.ledger import Ledger
from xlsizer.core.quotes.objective import Objective, ServiceLevel
from xlsizer.core.quotes.proposals import allowed_terms
from xlsizer.core.quotes.rules import (
    Choices,
    Committed,
    choices_of,
    full_term,
    is_unlimited_3pl,
    possible_starts,
    schedule_of,
    with_signed,
    without_hires,
)
from xlsizer.core.quotes.search import NOTHING_COMMITTED, Search
from xlsizer.core.quotes.stock import coarsened, stock_of
from xlsizer.core.quotes.terms import Deal, QuoteSet, Schedule
from xlsizer.errors import InfeasibleError, InputError
from xlsizer.issues import Issue, Place
from xlsizer.messages import Message
from xlsizer.progress import Progress, no_progress


def with_years(problem: Problem, years: int) -> Problem:
    assert problem.quotes is not None and problem.horizon is not None
    return replace(
        problem, quotes=replace(problem.quotes, months=12 * years), horizon=problem.horizon._replace(years=years)
    )


def most_space(quotes: QuoteSet, committed: Committed = NOTHING_COMMITTED) -> Schedule:
    """Return a schedule with at least as much space as any that is allowed: every quote, as soon as it can be had."""
    deals = list(choices_of(quotes, committed.decisions))
    for index, quote in enumerate(quotes.quotes):
        starts = possible_starts(quotes, index) if quote.is_hire else allowed_terms(quotes, index, committed).starts
        is_open = not quote.is_signed and not committed.decision_on(index, is_break=False) and len(starts)
        if is_open and any(space.positions > 0 for space in quote.spaces):
            deals.append(
                Deal(
                    index,
                    int(starts[0]),
                    quotes.months if quote.is_hire else quote.full_end(int(starts[-1])),
                    quote.sizes[-1],
                )
            )
    return tuple(sorted([*with_signed(quotes, ()), *(deal for deal in deals if not quotes[deal.quote].is_signed)]))


class QuotePlanner:
    def __init__(self, problem: Problem, progress: Progress = no_progress) -> None:
        assert problem.quotes is not None
        self.problem, self.quotes, self.progress = problem, problem.quotes, progress
        self.years = self.quotes.months // 12
        self.ledger = Ledger(self.quotes, stock_of(problem, self.years))
        coarse = [coarsened(zone) for zone in self.ledger.stock]
        is_same = all(first is second for first, second in zip(coarse, self.ledger.stock, strict=True))
        self._search_ledger = self.ledger if is_same else Ledger(self.quotes, coarse)
        #: The service level in force, which `best` settles.
        self.service: ServiceLevel | None = None
        self._by_growth: dict[float, QuotePlanner] = {}

    @cached_property
    def search(self) -> Search:
        """Return the search that found the best plan."""
        return self.new_search()

    def new_search(self, committed: Committed = NOTHING_COMMITTED) -> Search:
        return Search(Objective(self._search_ledger, self.service), committed, self.progress)

    @property
    def objective(self) -> Objective:
        return Objective(self.ledger, self.service)

    def cost(self, choices: Choices) -> float:
        return self.ledger.present_cost(with_signed(self.quotes, choices))

    def _unlimited_3pls(self, zone: int, *, is_signed: bool) -> list[Deal]:
        return [
            full_term(self.quotes, index)
            for index, quote in enumerate(self.quotes.quotes)
            if is_unlimited_3pl(quote)
            and quote.zone == zone
            and quote.is_signed == is_signed
            and possible_starts(self.quotes, index)
        ]

    @cached_property
    def carrying_on(self) -> Choices:
        """Return the baseline: nothing is chosen, but for the first unlimited 3PL of each zone that has none signed."""
        choices: Choices = ()
        for zone in range(len(self.quotes.zones)):
            unplaced = self.ledger.place(with_signed(self.quotes, choices)).unplaced[zone]
            if not self._unlimited_3pls(zone, is_signed=True) or unplaced.max() > 1e-6:
                added = (tuple(sorted([*choices, deal])) for deal in self._unlimited_3pls(zone, is_signed=False))
                choices = next((other for other in added if schedule_of(self.quotes, other)), choices)
        if not self.ledger.fits(schedule := with_signed(self.quotes, choices)):
            raise InputError(Issue(self._why_no_fit(schedule), Place("Quotes")))
        return choices

    def _why_no_fit(self, schedule: Schedule) -> Message:
        placement, shortfall = self.ledger.place(schedule), self.ledger.bills(schedule).shortfall
        month = int(np.flatnonzero(shortfall)[0])
        when = month_name(self.quotes.calendar.first + month)
        if placement.pool[:, month].min() < -1e-6:
            return Message("more-given-up-than-held", month=when)
        zone = self.quotes.zones[int(np.argmax([unplaced[month].max() for unplaced in placement.unplaced]))]
        return Message(
            "overflow-price-needed", month=when, pallets=math.ceil(shortfall[month]), zone=f"{zone} " if zone else ""
        )

    def _service_levels(self) -> Iterator[ServiceLevel | None]:
        """Give the service level from each month in which it might first be met, with the earliest first."""
        if self.problem.alpha0 >= 1:
            yield None
            return
        chances = self.ledger.bills(most_space(self.quotes)).spot_chance
        arrivals = {0}
        for index, quote in enumerate(self.quotes.quotes):
            for start in possible_starts(self.quotes, index)[:1]:
                arrivals.update(max(start + space.when.first_age, 0) for space in quote.spaces)
        for month in sorted(arrivals):
            service = ServiceLevel((self.problem.alpha0,) * self.years, month)
            if month < self.quotes.months and not service.excess(chances).any():
                yield service

    def finished(self, search: Search) -> Choices | None:
        """Run a thorough search, and check its result against every level of stock. None if nothing is acceptable."""
        choices = search.best()
        if choices is not None and self._search_ledger is not self.ledger:
            search = Search(self.objective, search.committed, self.progress)
            exact = search.with_hires(search.descend(without_hires(self.quotes, choices)))
            choices = min(choices, exact, key=search.score)
        return choices if choices is not None and search.is_acceptable(choices) else None

    def best(self) -> Choices:
        """Return the cheapest choices on today's forecast."""
        baseline = self.carrying_on
        for service in self._service_levels():
            self.service = service
            self.search = self.new_search()
            self.search.offer(baseline)
            if (choices := self.finished(self.search)) is not None:
                return choices
        if self.problem.alpha0 >= 1:
            return baseline
        chances = self.ledger.bills(most_space(self.quotes)).spot_chance.reshape(-1, 12).mean(axis=1)
        raise InfeasibleError(
            Message(
                "quotes-miss-service",
                limit=self.problem.alpha0,
                chance=float(chances.max()),
                year=self.quotes.calendar.year_name(int(chances.argmax())),
            )
        )

    def like(self, problem: Problem) -> "QuotePlanner":
        """Return a planner for a similar problem, with this one's service level."""
        other = QuotePlanner(problem, self.progress)
        other.service = self.service and ServiceLevel((problem.alpha0,) * other.years, self.service.since)
        return other

    def at_growth(self, growth: float) -> "QuotePlanner":
        """Return a planner for the same problem under another growth. It is kept, with the bills that it has priced."""
        if growth not in self._by_growth:
            self._by_growth[growth] = self.like(with_growth(self.problem, growth))
        return self._by_growth[growth]

    def quick_best(self, seeds: Iterable[Choices], committed: Committed = NOTHING_COMMITTED) -> Choices | None:
        """Return good choices from a quick search that is never worse than its seeds, or None if none is acceptable."""
        search, seeds = self.new_search(committed), list(seeds)
        best = search.quick_best(seeds)
        acceptable = [choices for choices in (best, *seeds) if choices is not None and search.is_acceptable(choices)]
        return min(acceptable, key=self.cost, default=None)
