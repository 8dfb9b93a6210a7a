"""The hires that go best with the other choices, found quickly: each unit gets its best runs by a shortest path."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.quotes.objective import Objective
from xlsizer.core.quotes.payments import fixed_costs_by_end
from xlsizer.core.quotes.rules import Choices, early_ends, full_term, possible_starts, with_signed, without_hires
from xlsizer.core.quotes.terms import Deal, QuoteSet


def hire_indices(quotes: QuoteSet) -> list[int]:
    return [index for index, quote in enumerate(quotes.quotes) if quote.is_hire and possible_starts(quotes, index)]


@lru_cache(16)
def _run_costs(quotes: QuoteSet, index: int) -> Floats:
    """Return the fixed cost of one unit by its start and its end, which is infinite where the quote bars that run."""
    costs = np.full((quotes.months + 1, quotes.months + 1), np.inf)
    for start in possible_starts(quotes, index):
        ends = np.array(early_ends(quotes, index, start))
        costs[start, ends] = fixed_costs_by_end(quotes, full_term(quotes, index, start, quotes[index].sizes[0]), ends)
    return costs


def unit_costs_of(quotes: QuoteSet, index: int, others: Choices) -> Floats:
    """Return the cost of each run of one unit, which is infinite where the other choices bar it."""
    quote, costs, schedule = quotes[index], _run_costs(quotes, index).copy(), with_signed(quotes, others)
    if quote.group and any(quotes[deal.quote].group == quote.group for deal in schedule):
        costs[:] = np.inf
    if quote.needs is not None:
        start, end = next(((deal.start, deal.end) for deal in schedule if deal.quote == quote.needs), (0, 0))
        months = np.arange(quotes.months + 1)
        costs[(months[:, None] < start) | (months > end)] = np.inf
    return costs


def bills_on_hire(objective: Objective, index: int, others: Choices, sizes: Sequence[float]) -> tuple[Floats, Floats]:
    """Return each month's bill and chance of using spot space, with a row for each amount on hire from none up."""
    quotes = objective.quotes
    hired = [[Deal(index, quotes[index].earliest, quotes.months, size)] for size in sizes]
    schedules = [with_signed(quotes, [*others, *deals]) for deals in ([], *hired)]
    bills, chances = [], []
    for schedule in schedules:
        bills.append(objective.monthly(schedule))
        chances.append(objective.ledger.bills(schedule).spot_chance)
    return np.array(bills), np.array(chances)


def best_runs(unit_costs: Floats, savings: Floats, margin: float) -> list[tuple[int, int]]:
    """Return the runs of each unit, where `savings` has a row for each unit of what it saves in each month.

    A run must save more than `margin`.
    """
    units, months = savings.shape
    saved_to_date = np.hstack([np.zeros((units, 1)), savings.cumsum(axis=1)])
    # By unit and month: the least cost of the months before it, and that plus what they could have saved.
    least, on_starting = np.zeros((2, units, months + 1))
    for end in range(1, months + 1):
        with_run = (on_starting[:, :end] + unit_costs[:end, end]).min(axis=1) - saved_to_date[:, end] + margin
        least[:, end] = np.minimum(with_run, least[:, end - 1])
        on_starting[:, end] = least[:, end] + saved_to_date[:, end]
    runs = []
    for unit in range(units):
        start = months
        for end in (np.flatnonzero(np.diff(least[unit]) < 0)[::-1] + 1).tolist():
            if end <= start:
                start = int((on_starting[unit, :end] + unit_costs[:end, end]).argmin())
                runs.append((start, end))
    return runs


def as_deals(quotes: QuoteSet, index: int, runs: Iterable[tuple[int, int]]) -> list[Deal]:
    sizes = quotes[index].sizes
    return [Deal(index, start, end, sizes[units - 1]) for (start, end), units in Counter(runs).items()]


def _with_one_kind(objective: Objective, choices: Choices, index: int) -> Choices:
    """Choose the runs of one hire anew.

    The price of using spot space doubles in a year that misses the service level.
    """
    quotes, service = objective.quotes, objective.service
    others = tuple(deal for deal in choices if deal.quote != index)
    bills, chances = bills_on_hire(objective, index, others, quotes[index].sizes)
    unit_costs, prices = unit_costs_of(quotes, index, others), np.zeros(quotes.months // 12)
    for _ in range(24):
        priced = bills + (prices @ service.year_weights()) * chances if service else bills
        runs = best_runs(unit_costs, -np.diff(priced, axis=0), 1e-11 * objective.scale)
        hired = tuple(sorted([*others, *as_deals(quotes, index, runs)]))
        if not (missed := objective.missed_years(with_signed(quotes, hired))):
            break
        prices[missed] = np.maximum(2 * prices[missed], 1e-5 * objective.scale)
    return min(others, choices, hired, key=objective.cost)


def quick_hires(objective: Objective, choices: Choices) -> Choices:
    """Replace the hires among the choices with good ones. Each kind of hire is tried as the first."""
    indices, lasting = hire_indices(objective.quotes), without_hires(objective.quotes, choices)
    attempts = [lasting, choices]
    for first in range(len(indices)):
        hired = lasting
        for index in (*indices[first:], *indices[:first]):
            hired = _with_one_kind(objective, hired, index)
        attempts.append(hired)
    return min(attempts, key=objective.cost)
