"""The best hires to go with the other choices, by integer programming.

Unlike the shortest paths in `hires`, this copes with several kinds of hire at once, and with bills in which the last
unit saves more than the first.
"""

import ctypes
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from xlsizer.common.numerics import Floats, Indices
from xlsizer.model.terms import Deal, Deals, Kind, QuoteSet
from xlsizer.planning.pricing import Objective, Pricing
from xlsizer.planning.rules import Choices, absent, clashes, linked_pairs, possible_starts, with_signed

#: Past this many combinations of a month and an amount on hire, the integer programme takes too long.
_MAX_CHOICES = 20_000
#: The programme is not solved if it could save no more than this share of the present cost.
_CLOSE_ENOUGH = 5e-4

#: Past this, the best hires that have been found so far are kept.
_SOLVER_SECONDS = 3.0


def best_hires(objective: Objective, pricing: Pricing, choices: Choices) -> Choices:
    """Improve the hires by integer programming. Those whose space is interchangeable are chosen together."""
    quotes = objective.quotes
    families: dict[object, list[int]] = {}
    for index, quote in enumerate(quotes.quotes):
        if quote.kind is not Kind.HIRE or not possible_starts(quotes, index):
            continue
        is_plain = quote.is_pooled and not quote.group and len(quote.spaces) == 1
        family = (quote.spaces[0]._replace(positions=np.sign(quote.spaces[0].positions)), quote.usable_share)
        families.setdefault(family if is_plain else index, []).append(index)
    for indices in families.values():
        for together in [indices] if len(_totals(quotes, indices)) * quotes.months <= _MAX_CHOICES else zip(indices):
            earliest_first = sorted(together, key=lambda index: quotes[index].earliest)
            choices = min(choices, _solved(objective, pricing, choices, earliest_first), key=objective.cost)
    return choices


def _totals(quotes: QuoteSet, indices: Iterable[int]) -> list[float]:
    """Return every amount of space above 0 that these hires can add up to. The list is cut short if it is too long."""
    totals = {0.0}
    for index in indices:
        if len(totals) <= _MAX_CHOICES:
            totals |= {round(total + size, 9) for total in totals for size in quotes[index].sizes}
    return sorted(totals)[1:]


def _unit_costs(pricing: Pricing, index: int, others: Choices) -> Floats:
    """Return the cost of each run of one unit, which is infinite where the other choices bar it."""
    quotes, costs = pricing.quotes, pricing.menus[index].run_costs
    months, deals = np.arange(quotes.months + 1), {deal.quote: deal for deal in with_signed(quotes, others)}
    for other in (other for quote, other in linked_pairs(quotes) if quote == index):
        is_barred = clashes(
            quotes, Deals(index, months[:, None], months.astype(float), 0.0), deals.get(other, absent(other))
        )
        costs = np.where(is_barred, np.inf, costs)
    return costs


def _bills_on_hire(
    objective: Objective, penalty: float, index: int, others: Choices, totals: Sequence[float]
) -> tuple[Floats, Floats]:
    """Return each month's bill and chance of using spot space, with a row for each amount on hire from none up."""
    quotes = objective.quotes
    hired = [[Deal(index, quotes[index].earliest, quotes.months, size)] for size in totals]
    bills = [objective.ledger.bills(with_signed(quotes, [*others, *deals])) for deals in ([], *hired)]
    costs, shortfalls, chances = map(np.array, zip(*bills, strict=True))
    return costs + penalty * (shortfalls > 0), chances


def _solved(objective: Objective, pricing: Pricing, choices: Choices, indices: Sequence[int]) -> Choices:
    """Solve for the number of units in each possible run, and for the total that is on hire in each month."""
    quotes, months = objective.quotes, objective.quotes.months
    others = tuple(deal for deal in choices if deal.quote not in indices)
    totals = _totals(quotes, indices)
    if len(totals) * months > _MAX_CHOICES:
        return choices
    bills, chances = _bills_on_hire(objective, pricing.penalty, indices[0], others, totals)
    unit_costs = np.array([_unit_costs(pricing, index, others) for index in indices])

    from scipy.optimize import Bounds, LinearConstraint, milp  # Loaded only when needed, since that is slow.

    kinds, starts, ends = np.nonzero(np.isfinite(unit_costs))
    extra_bills = (bills - bills.min(axis=0)).ravel()
    is_possible = extra_bills < pricing.penalty / 2
    # The variables are the units in each run, the units of each kind in each month, and each month's choice of total.
    on_hire = np.repeat([len(quotes[index].sizes) for index in indices], months)
    costs = np.concatenate([unit_costs[kinds, starts, ends], 0 * on_hire, extra_bills * is_possible])
    in_units = 1e7 / pricing.scale
    solve = partial(
        milp,
        costs * in_units,
        constraints=LinearConstraint(*_constraints(objective, indices, (kinds, starts, ends), totals, chances)),
        bounds=Bounds(0, np.concatenate([np.full(len(kinds), on_hire.max()), on_hire, is_possible])),
    )
    cost = objective.cost(choices)
    at_stake = cost - objective.ledger.fixed_cost(with_signed(quotes, others)) - bills.min(axis=0).sum()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unrecognized options")  # scipy passes `threads` on unchecked.
        # With fractions of units allowed, it is solved quickly, and gives a cost that no hires can go below.
        relaxed = solve(options={"threads": 1})  # type: ignore[arg-type]
        if relaxed.fun is None or at_stake - relaxed.fun / in_units <= _CLOSE_ENOUGH * abs(cost) < np.inf:
            return choices
        limits = {"node_limit": 200, "mip_rel_gap": 1e-4, "time_limit": _SOLVER_SECONDS, "threads": 1}
        with _without_standard_output():
            result = solve(integrality=np.ones(len(costs), np.intp), options=limits)  # type: ignore[arg-type]
    if result.x is None:
        return choices
    taken = np.repeat(np.arange(len(kinds)), result.x[: len(kinds)].round().astype(np.intp)).tolist()
    deals = list(others)
    for kind, index in enumerate(indices):
        units = Counter((int(starts[run]), int(ends[run])) for run in taken if kinds[run] == kind)
        deals += [Deal(index, *run, quotes[index].sizes[count - 1]) for run, count in units.items()]
    return tuple(sorted(deals))


@contextmanager
def _without_standard_output() -> Iterator[None]:
    """Drop what HiGHS prints from C while it solves an integer programme."""
    with ExitStack() as stack:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # Excel's Python may have no standard output.
            original = os.dup(1)
            stack.callback(os.close, original)
            stack.callback(os.dup2, original, 1)
            stack.callback(ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush, None)
            os.dup2(nowhere.fileno(), 1)
        yield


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
        rows.append([None, None, sparse.csr_matrix(np.tile(service.year_weights().T, len(chances)) * chances.ravel())])
        lower, upper = np.append(lower, np.zeros(service.limits.size)), np.append(upper, service.limits)
    return sparse.bmat(rows, format="csr"), lower, upper
