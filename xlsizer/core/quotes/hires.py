"""The hires that go best with the other choices: how many units to have, and from when to when.

`quick_hires` gives each unit its best runs of months by a shortest path. `best_hires` solves an integer programme,
which also copes with several kinds of hire at once, and with bills in which the last unit saves more than the first.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from xlsizer.core.numerics import Floats, Indices
from xlsizer.core.quotes.objective import Objective
from xlsizer.core.quotes.proposals import terms_of
from xlsizer.core.quotes.rules import Choices, possible_starts, with_signed, without_hires
from xlsizer.core.quotes.terms import Deal, QuoteSet

#: Past this many combinations of a month and an amount on hire, the integer programme takes too long.
_MAX_CHOICES = 20_000


def hire_indices(quotes: QuoteSet) -> list[int]:
    return [index for index, quote in enumerate(quotes.quotes) if quote.is_hire and possible_starts(quotes, index)]


def _unit_costs(quotes: QuoteSet, index: int, others: Choices) -> Floats:
    """Return the fixed cost of one unit by its start and its end, which is infinite where that run is not allowed."""
    quote, terms = quotes[index], terms_of(quotes, index)
    costs = np.full((quotes.months + 1, quotes.months + 1), np.inf)
    schedule = with_signed(quotes, others)
    if not (quote.group and any(quotes[deal.quote].group == quote.group for deal in schedule)):
        costs[terms.starts, terms.ends.astype(np.intp)] = terms.fixed_costs[0]
    if quote.needs is not None:
        start, end = next(((deal.start, deal.end) for deal in schedule if deal.quote == quote.needs), (0, 0))
        months = np.arange(quotes.months + 1)
        costs[(months[:, None] < start) | (months > end)] = np.inf
    return costs


def _on_hire(objective: Objective, index: int, others: Choices, sizes: Sequence[float]) -> tuple[Floats, Floats]:
    """Return each month's bill and chance of using spot space, with a row for each amount on hire from none up."""
    quotes = objective.quotes
    hired = [[Deal(index, quotes[index].earliest, quotes.months, size)] for size in sizes]
    schedules = [with_signed(quotes, [*others, *deals]) for deals in ([], *hired)]
    bills, chances = [], []
    for schedule in schedules:
        bills.append(objective.monthly(schedule))
        chances.append(objective.ledger.bills(schedule).spot_chance)
    return np.array(bills), np.array(chances)


def _best_runs(unit_costs: Floats, savings: Floats, margin: float) -> list[tuple[int, int]]:
    """Return the runs of each unit, where `savings` has a row for each unit of what it saves in each month.

    A run must save more than `margin`.
    """
    units, months = savings.shape
    saved_to_date = np.hstack([np.zeros((units, 1)), savings.cumsum(axis=1)])
    # The least cost of the months before each one, and the start of a run that ends there, or -1 for none.
    least, run_start = np.zeros((units, months + 1)), np.full((units, months + 1), -1)
    for end in range(1, months + 1):
        costs = least[:, :end] + saved_to_date[:, :end] + unit_costs[:end, end]
        with_run = costs.min(axis=1) - saved_to_date[:, end] + margin
        run_start[:, end] = np.where(with_run < least[:, end - 1], costs.argmin(axis=1), -1)
        least[:, end] = np.minimum(with_run, least[:, end - 1])
    runs = []
    for starts in run_start.tolist():
        end = months
        while end > 0:
            if starts[end] >= 0:
                runs.append((starts[end], end))
            end = starts[end] if starts[end] >= 0 else end - 1
    return runs


def _as_deals(quotes: QuoteSet, index: int, runs: Iterable[tuple[int, int]]) -> list[Deal]:
    sizes = quotes[index].sizes
    return [Deal(index, start, end, sizes[units - 1]) for (start, end), units in Counter(runs).items()]


def _with_one_kind(objective: Objective, choices: Choices, index: int) -> Choices:
    """Choose the runs of one hire anew.

    The price of using spot space doubles in a year that misses the service level.
    """
    quotes, service = objective.quotes, objective.service
    others = tuple(deal for deal in choices if deal.quote != index)
    bills, chances = _on_hire(objective, index, others, quotes[index].sizes)
    unit_costs, prices = _unit_costs(quotes, index, others), np.zeros(quotes.months // 12)
    for _ in range(24):
        priced = bills + (prices @ service.year_weights()) * chances if service else bills
        runs = _best_runs(unit_costs, -np.diff(priced, axis=0), 1e-11 * objective.scale)
        hired = tuple(sorted([*others, *_as_deals(quotes, index, runs)]))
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


def best_hires(objective: Objective, choices: Choices) -> Choices:
    """Improve the hires by integer programming. Those whose space is interchangeable are chosen together."""
    quotes = objective.quotes
    families: dict[object, list[int]] = {}
    for index in hire_indices(quotes):
        quote = quotes[index]
        is_plain = quote.is_pooled and not quote.group and len(quote.spaces) == 1
        family = (quote.spaces[0]._replace(positions=np.sign(quote.spaces[0].positions)), quote.usable_share)
        families.setdefault(family if is_plain else index, []).append(index)
    for indices in families.values():
        for together in [indices] if len(_totals(quotes, indices)) * quotes.months <= _MAX_CHOICES else zip(indices):
            earliest_first = sorted(together, key=lambda index: quotes[index].earliest)
            choices = min(choices, _solved(objective, choices, earliest_first), key=objective.cost)
    return choices


def _totals(quotes: QuoteSet, indices: Iterable[int]) -> list[float]:
    """Return every amount of space above 0 that these hires can add up to. The list is cut short if it is too long."""
    totals = {0.0}
    for index in indices:
        if len(totals) <= _MAX_CHOICES:
            totals |= {round(total + size, 9) for total in totals for size in quotes[index].sizes}
    return sorted(totals)[1:]


def _solved(objective: Objective, choices: Choices, indices: Sequence[int]) -> Choices:
    """Solve for the number of units in each possible run, and for the total that is on hire in each month."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # Loaded only when needed, since that is slow.

    quotes, months = objective.quotes, objective.quotes.months
    others = tuple(deal for deal in choices if deal.quote not in indices)
    totals = _totals(quotes, indices)
    if len(totals) * months > _MAX_CHOICES:
        return choices
    bills, chances = _on_hire(objective, indices[0], others, totals)
    unit_costs = np.array([_unit_costs(quotes, index, others) for index in indices])
    kinds, starts, ends = np.nonzero(np.isfinite(unit_costs))
    extra_bills = (bills - bills.min(axis=0)).ravel()
    is_possible = extra_bills < objective.penalty / 2
    # The variables are the units in each run, the units of each kind in each month, and each month's choice of total.
    on_hire = np.repeat([len(quotes[index].sizes) for index in indices], months)
    costs = np.concatenate([unit_costs[kinds, starts, ends], 0 * on_hire, extra_bills * is_possible])
    result = milp(
        costs * (1e6 / objective.scale),
        constraints=LinearConstraint(*_constraints(objective, indices, (kinds, starts, ends), totals, chances)),
        integrality=np.ones(len(costs), np.intp),
        bounds=Bounds(0, np.concatenate([np.full(len(kinds), on_hire.max()), on_hire, is_possible])),
        options={"node_limit": 200, "mip_rel_gap": 1e-4},
    )
    if result.x is None:
        return choices
    taken = np.repeat(np.arange(len(kinds)), result.x[: len(kinds)].round().astype(np.intp)).tolist()
    deals = list(others)
    for kind, index in enumerate(indices):
        deals += _as_deals(quotes, index, ((int(starts[run]), int(ends[run])) for run in taken if kinds[run] == kind))
    return tuple(sorted(deals))


def _constraints(
    objective: Objective,
    indices: Sequence[int],
    runs: tuple[Indices, Indices, Indices],
    totals: Sequence[float],
    chances: Floats,
) -> tuple[Any, Floats, Floats]:
    """Return the integer programme's sparse matrix, with the bounds on each of its rows."""
    from scipy import sparse

    quotes, service, (kinds, starts, ends) = objective.quotes, objective.service, runs
    months, each_month = quotes.months, sparse.identity(quotes.months)
    changes = sparse.lil_matrix((len(indices) * months, len(kinds)))
    changes[kinds * months + starts, np.arange(len(kinds))] = 1
    ending = np.flatnonzero(ends < months)
    changes[(kinds * months + ends)[ending], ending] = -1
    differences = sparse.kron(sparse.identity(len(indices)), each_month - sparse.eye(months, k=-1))
    unit = quotes[indices[0]].sizes[0]
    steps, amounts = np.array([[quotes[index].sizes[0] for index in indices]]), np.array([[0.0, *totals]])
    rows: list[list[Any]] = [
        # The units on hire change by those that start, less those that end.
        [changes, -differences, None],
        # Their space is the total that is chosen, and one total is chosen.
        [None, sparse.kron(steps / unit, each_month), sparse.kron(-amounts / unit, each_month)],
        [None, None, sparse.kron(np.ones_like(amounts), each_month)],
    ]
    lower = upper = np.repeat([0.0, 1.0], [(len(indices) + 1) * months, months])
    if service:
        rows.append([None, None, sparse.csr_matrix(np.tile(service.year_weights(), len(chances)) * chances.ravel())])
        lower, upper = np.append(lower, np.zeros(len(service.limits))), np.append(upper, service.limits)
    return sparse.bmat(rows, format="csr"), lower, upper
