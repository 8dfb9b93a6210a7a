"""What the search minimises: the ledger's present cost, plus a large penalty for each requirement that is not met.

A penalty, where a refusal would do, lets the search pass through infeasible schedules on its way to a feasible one.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.quotes.ledger import Ledger
from xlsizer.core.quotes.payments import cash_in_plan, outlives_plan, recurring_discount, share_of_life
from xlsizer.core.quotes.rules import (
    Choices,
    Committed,
    full_term,
    possible_starts,
    schedule_of,
    with_signed,
    without_hires,
)
from xlsizer.core.quotes.terms import Deal, QuoteSet, Schedule


class ServiceLevel(NamedTuple):
    """The highest chance of using spot space in each year, which holds from month `since`."""

    limits: tuple[float, ...]
    since: int = 0

    def year_weights(self) -> Floats:
        """Return a row for each year, which averages those of its months in which the limit holds."""
        months = np.arange(12 * len(self.limits))
        counts = (months // 12 == np.arange(len(self.limits))[:, None]) & (months >= self.since)
        weights: Floats = counts / counts.sum(axis=1, keepdims=True).clip(1)
        return weights

    def excess(self, monthly_chances: Floats) -> Floats:
        """Return how far each year's chance passes its limit."""
        return (self.year_weights() @ monthly_chances - self.limits - 1e-9).clip(0)


@lru_cache(20_000)
def last_year_cost(quotes: QuoteSet, deal: Deal) -> float:
    """Return a deal's fixed cost in the plan's last year: its share of a longer life, or its recurring charges."""
    months = np.arange(quotes.months - 12, quotes.months)
    if outlives_plan(quotes, deal):
        return share_of_life(quotes, deal, since=quotes.months - 12)
    return float(cash_in_plan(quotes, deal).recurring[months] @ recurring_discount(quotes, months))


def covering_last_year(quotes: QuoteSet, deal: Deal) -> Deal:
    """Move a deal earlier, if need be, so that it is in force from the start of the plan's last year."""
    return full_term(quotes, deal.quote, min(deal.start, quotes.months - 12), deal.size)


def must_pay_in_last_year(quotes: QuoteSet, deal: Deal) -> bool:
    """Tell whether a deal might be chosen for the plan's last peak alone, at a small share of its whole cost."""
    has_chosen_start = quotes[deal.quote].after is None and len(possible_starts(quotes, deal.quote)) > 1
    return has_chosen_start and outlives_plan(quotes, deal)


class Objective:
    def __init__(self, ledger: Ledger, service: ServiceLevel | None = None) -> None:
        self.ledger, self.quotes, self.service = ledger, ledger.quotes, service
        largest = [full_term(self.quotes, index) for index in range(len(self.quotes.quotes))]
        #: A sum of money that is of the order of any schedule's cost, or above it.
        self.scale = sum(abs(ledger.present_cost((deal,))) for deal in largest if deal.start < deal.end) or 1.0
        self.penalty = 1e3 * self.scale
        self._peak = max(float(zone.levels.max()) for zone in ledger.stock) or 1.0

    def monthly(self, schedule: Schedule) -> Floats:
        """Return each month's present bill, with a penalty for a month in which the stock does not fit."""
        bills = self.ledger.bills(schedule)
        return bills.present_cost + self.penalty * (np.sign(bills.shortfall) + bills.shortfall / self._peak)

    def service_penalty(self, excess: Floats) -> Floats:
        return self.penalty * (0.01 * np.sign(excess) + excess)

    def missed_years(self, schedule: Schedule) -> list[int]:
        """Return the years, counted from 0, in which a schedule misses the service level."""
        if self.service is None:
            return []
        return np.flatnonzero(self.service.excess(self.ledger.bills(schedule).spot_chance)).tolist()

    def is_feasible(self, choices: Choices) -> bool:
        schedule = schedule_of(self.quotes, choices)
        return schedule is not None and self.ledger.fits(schedule) and not self.missed_years(schedule)

    def cost(self, choices: Choices) -> float:
        """Return the present cost, with the penalties for stock that does not fit and for the service level."""
        if (schedule := schedule_of(self.quotes, choices)) is None:
            return math.inf
        cost = self.ledger.fixed_cost(schedule) + float(self.monthly(schedule).sum())
        if self.service:
            cost += float(self.service_penalty(self.service.excess(self.ledger.bills(schedule).spot_chance)).sum())
        return cost

    def last_year_bills(self, schedule: Schedule) -> float:
        """Return the present bills of the plan's last 12 months, with their penalties."""
        cost = float(self.monthly(schedule)[-12:].sum())
        if self.service:
            cost += float(self.service_penalty(self.service.excess(self.ledger.bills(schedule).spot_chance)[-1]))
        return cost

    def _last_year(self, choices: Iterable[Deal]) -> float:
        schedule = with_signed(self.quotes, choices)
        return self.last_year_bills(schedule) + sum(last_year_cost(self.quotes, deal) for deal in schedule)

    def unjustified(self, choices: Choices, committed: Committed) -> list[Deal]:
        """Return the deals that run past the plan, but do not pay for themselves in its last 12 months."""
        lasting, failing = without_hires(self.quotes, choices), []
        for deal in lasting:
            if must_pay_in_last_year(self.quotes, deal) and not committed.decision_on(deal.quote, is_break=False):
                others = [other for other in lasting if other is not deal]
                if self._last_year([*others, covering_last_year(self.quotes, deal)]) >= self._last_year(others):
                    failing.append(deal)
        return failing
