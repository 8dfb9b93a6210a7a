"""The best fixed plan from quotes, and the baseline that it is compared with."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from xlsizer.common.progress import Progress, no_progress
from xlsizer.issues import Issue
from xlsizer.issues.errors import InfeasibleError, InputError
from xlsizer.issues.messages import Message
from xlsizer.model.months import month_name
from xlsizer.model.problem import Problem
from xlsizer.model.terms import FIRST_YEAR, Deal, QuoteSet, Schedule
from xlsizer.planning.descent import Batch, Descent
from xlsizer.planning.exact_hires import best_hires
from xlsizer.planning.ledger import Ledger
from xlsizer.planning.menu import Menu
from xlsizer.planning.pricing import Objective, Pricing, ServiceLevel, StockTable
from xlsizer.planning.rules import (
    Choices,
    full_term,
    is_unlimited_3pl,
    possible_starts,
    schedule_of,
    start_notice,
    with_signed,
)
from xlsizer.planning.search import QUICK, Search
from xlsizer.planning.stock import can_learn, coarsened, nine_futures, stock_of
from xlsizer.planning.switching import with_growth


def with_years(problem: Problem, years: int) -> Problem:
    assert problem.quotes is not None
    return replace(problem, quotes=replace(problem.quotes, months=12 * years))


def most_space(quotes: QuoteSet, decided_from: int = 0) -> Schedule:
    """Return a schedule with at least as much space as any that is allowed: every quote, as soon as it can be had.

    Only hires are decided before month `decided_from`.
    """
    deals = list(with_signed(quotes, ()))
    for index, quote in enumerate(quotes.quotes):
        starts = [
            start
            for start in possible_starts(quotes, index)
            if quote.is_hire or max(start - start_notice(quotes, quote, start), 0) >= decided_from
        ]
        adds_space = any(space.positions > 0 for space in quote.spaces) and quote.first_phase in (None, index)
        if starts and adds_space and not quote.is_signed:
            deals.append(
                Deal(index, starts[0], quotes.months if quote.is_hire else quote.full_end(starts[-1]), quote.sizes[-1])
            )
    return tuple(sorted(deals))


#: The weight of today's forecast beside the nine futures. It is there for its requirements, and not for its cost.
_FORECAST_WEIGHT = 1e-5
#: How many of the best plans get the slower ways of choosing hires.
_FINALISTS = 3


class Planner:
    """Prices and searches one problem. A `similar` planner lends it the service level, and all that is unchanged."""

    def __init__(self, problem: Problem, progress: Progress = no_progress, similar: "Planner | None" = None) -> None:
        assert problem.quotes is not None
        self.problem, self.quotes, self.progress, self._similar = problem, problem.quotes, progress, similar
        self.years = self.quotes.months // 12
        self.ledger = Ledger(self.quotes, stock_of(problem, self.years))
        #: The month from which the service level holds, which `best` settles. None if there is no service level.
        self.served_from: int | None = similar.served_from if similar and problem.alpha0 < 1 else None
        lent = similar.menus if similar and similar.years == self.years else []
        known = {menu.quote: menu for menu in lent}
        self.menus: list[Menu] = [
            known.get(quote) or Menu(self.quotes, index) for index, quote in enumerate(self.quotes.quotes)
        ]
        self._by_growth: dict[float, Planner] = {}

    @property
    def waits(self) -> bool:
        return self.quotes.waits and can_learn(self.problem, self.years)

    @property
    def service(self) -> ServiceLevel | None:
        limits = np.full((1, self.years), self.problem.alpha0)
        return None if self.served_from is None else ServiceLevel(limits, self.served_from)

    @property
    def objective(self) -> Objective:
        return Objective(self.ledger, self.service)

    @cached_property
    def _scale(self) -> float:
        """Return a sum of money that is well above any schedule's cost."""
        if self._similar:
            return self._similar._scale
        largest = [full_term(self.quotes, index) for index in range(len(self.quotes.quotes))]
        runs = [self.quotes.months / quote.term if quote.is_hire else 1 for quote in self.quotes.quotes]
        costs = [abs(self.ledger.present_cost((deal,))) if deal.start < deal.end else 0.0 for deal in largest]
        return 10 * float(np.dot(runs, costs)) or 1.0

    @cached_property
    def _tables(self) -> list[StockTable]:
        return [StockTable([coarsened(zone)]) for zone in self.ledger.stock]

    @property
    def pricing(self) -> Pricing:
        """Return the search's objective on today's forecast."""
        return Pricing(self.quotes, self.menus, self._tables, np.ones(1), self.service, self._scale)

    @cached_property
    def futures(self) -> list[Ledger]:
        return [Ledger(self.quotes, stock) for stock in nine_futures(self.problem, self.years)]

    @cached_property
    def pricing_with_waiting(self) -> Pricing:
        """Return the search's objective over the nine futures, and then today's forecast.

        In a future, the service level is eased wherever no space that is still to be had next year could meet it.
        """
        ledgers, service = [*self.futures, self.ledger], self.service
        if service:
            later = most_space(self.quotes, decided_from=FIRST_YEAR)
            lowest = np.array([ledger.bills(later).spot_chance for ledger in self.futures]) @ service.year_weights()
            service = service._replace(limits=np.vstack([np.maximum(lowest, service.limits), service.limits]))
        tables = [StockTable(zone) for zone in zip(*(ledger.stock for ledger in ledgers), strict=True)]
        weights = np.append(np.full(len(self.futures), 1 / len(self.futures)), _FORECAST_WEIGHT)
        return Pricing(self.quotes, self.menus, tables, weights, service, self._scale)

    def mean_cost(self, by_future: Sequence[Choices]) -> float:
        """Return the mean cost over the nine futures, given the choices in each."""
        pairs = zip(self.futures, by_future, strict=False)
        return float(np.mean([ledger.present_cost(with_signed(self.quotes, choices)) for ledger, choices in pairs]))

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

    def _with_blocks(self, pricing: Pricing, choices: Choices) -> list[Choices]:
        in_place = [index for index, quote in enumerate(self.quotes.quotes) if quote.is_in_place]
        if not in_place:
            return [choices] * len(pricing.weights)
        search = Descent(pricing.without_service_level(), hires=in_place)
        return search.choices(search.with_hires(search.batch_of([[choices]]), is_thorough=True))

    def with_blocks_in_place(self, choices: Choices) -> Choices:
        """Add the best use of the repeated blocks that are agreed already."""
        return self._with_blocks(self.pricing, choices)[0]

    @cached_property
    def carrying_on(self) -> Choices:
        return self.with_blocks_in_place(self.least_choices)

    @property
    def carrying_on_by_future(self) -> list[Choices]:
        return self._with_blocks(self.pricing_with_waiting, self.least_choices)

    @cached_property
    def least_choices(self) -> Choices:
        """Return what carrying on must take: the first unlimited 3PL of each zone that has none signed."""
        choices: Choices = ()
        for zone in range(len(self.quotes.zones)):
            unplaced = self.ledger.place(with_signed(self.quotes, choices)).unplaced[zone]
            if not self._unlimited_3pls(zone, is_signed=True) or unplaced.max() > 1e-6:
                added = (tuple(sorted([*choices, deal])) for deal in self._unlimited_3pls(zone, is_signed=False))
                choices = next((other for other in added if schedule_of(self.quotes, other)), choices)
        if not self.ledger.fits(schedule := with_signed(self.quotes, choices)):
            raise InputError(Issue(self._why_no_fit(schedule)))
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

    def _first_months_served(self) -> Iterator[int | None]:
        """Give each month from which the service level might be met, with the earliest first."""
        if self.problem.alpha0 >= 1:
            yield None
            return
        chances = self.ledger.bills(most_space(self.quotes)).spot_chance
        arrivals = {0}
        for index, quote in enumerate(self.quotes.quotes):
            # The owned tiers count even if their lead time covers the whole plan.
            if possible_starts(self.quotes, index) or quote.is_from_tiers:
                arrivals.update(max(quote.earliest + space.when.first_age, 0) for space in quote.spaces)
        for month in sorted(arrivals):
            service = ServiceLevel(np.full(self.years, self.problem.alpha0), month)
            if not service.excess(chances @ service.year_weights()).any():
                yield month

    def finished(self, search: Search, ranked: Batch, *, is_advice: bool = True) -> Choices | None:
        """Return the best of a search's results, checked against every level of stock. None if none is acceptable.

        Hires are chosen exactly for the advice, and wherever they may be needed to meet the service level.
        """
        finalists = ranked.take(slice(_FINALISTS))
        if any(coarsened(zone) is not zone for zone in self.ledger.stock):
            tables = [StockTable([zone]) for zone in self.ledger.stock]
            search = Search(
                Pricing(self.quotes, self.menus, tables, np.ones(1), self.service, self._scale), search.keep
            )
            finalists = search.settled(search.scored(finalists))
        finalists = search.with_hires(finalists, is_thorough=True)
        order = np.argsort(finalists.totals, kind="stable").tolist()
        objective, (first, *others) = self.objective, [search.choices(finalists, row)[0] for row in order]
        if not is_advice and objective.is_feasible(first):
            return first if search.is_justified(first) else None
        best = best_hires(objective, search.pricing, first)
        # Exact hires may gain about as much for the other finalists as they did for this one.
        within_reach = objective.cost(best) + 3 * (objective.cost(first) - objective.cost(best))
        for choices, row in zip(others, order[1:], strict=True):
            if objective.cost(choices) < within_reach - 1e-9 * self._scale and search.is_acceptable(finalists)[row]:
                best = min(best, best_hires(objective, search.pricing, choices), key=objective.cost)
        return best if objective.is_feasible(best) and search.is_justified(best) else None

    def best(self) -> tuple[Choices, Search]:
        """Return the cheapest choices on today's forecast, and the search that found them."""
        baseline = self.least_choices
        for month in self._first_months_served():
            self.served_from = month
            search = Search(self.pricing, progress=self.progress)
            ranked = search.run([[baseline], [()]], search.full_effort)
            if (choices := self.finished(search, ranked, is_advice=not self.waits)) is not None:
                return choices, search
        if self.problem.alpha0 >= 1:
            return self.carrying_on, search
        raise self._service_error()

    def check(self) -> None:
        """Raise those errors of `best` that show without a search."""
        _ = self.least_choices
        if not list(self._first_months_served()):
            raise self._service_error()

    def _service_error(self) -> InfeasibleError:
        chances = self.ledger.bills(most_space(self.quotes)).spot_chance.reshape(-1, 12).mean(axis=1)
        if chances.max() <= self.problem.alpha0:
            return InfeasibleError(Message("quotes-clash-with-service", limit=self.problem.alpha0))
        year = self.quotes.calendar.year_name(int(chances.argmax()))
        message = Message("quotes-miss-service", limit=self.problem.alpha0, chance=float(chances.max()), year=year)
        return InfeasibleError(message)

    def like(self, problem: Problem) -> "Planner":
        return Planner(problem, self.progress, similar=self)

    def at_growth(self, growth: float) -> "Planner":
        """Return a planner for the same problem under another growth. It is kept, with the bills that it has priced."""
        if growth not in self._by_growth:
            self._by_growth[growth] = self.like(with_growth(self.problem, growth))
        return self._by_growth[growth]

    def quick_best(self, seeds: Sequence[Choices]) -> Choices | None:
        """Return good choices from a quick search that is never worse than its seeds, or None if none is acceptable."""
        search = Search(self.pricing)
        ranked = search.run([[seed] for seed in seeds], QUICK)
        found = [search.choices(ranked)[0]] if search.is_acceptable(ranked)[0] else []
        return min(
            filter(self.objective.is_feasible, [*found, *filter(search.is_justified, seeds[-1:])]),
            key=self.cost,
            default=None,
        )
