"""The runs on hire that go best with the other choices, for many schedules at once, by shortest paths over the months.

Each unit of a hire gets its own runs. A quote that repeats has one run at a time, of any of its sizes. Those of a
group that repeat once a year are one *family*: they are chosen together, with one run among them in any 12 months.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask, chosen, to_date, totals_by
from xlsizer.model.terms import Deals
from xlsizer.planning.menu import Menu
from xlsizer.planning.pricing import Picks, Pricing
from xlsizer.planning.rules import clashes, linked_pairs

#: A repeating quote is tried at no more sizes than these: in a thorough search, and in any other.
_MOST_SIZES, _QUICK_SIZES = 200, 12
#: A limit of 0% on stock with a thin tail takes a very high price.
_PRICE_RISES = (2,) * 12 + (8,) * 12


class Runs(NamedTuple):
    """Runs on hire, each with the row of the table that it is for. A size is a position among the quote's sizes."""

    row: Indices
    start: Indices
    end: Indices
    size: Indices


def _shortest_paths(least: Floats, best_run: Callable[[int], tuple[Indices | int, Floats]]) -> Runs:
    """Find each row's cheapest runs, and fill in `least`: its least cost for the months before each month.

    `best_run(end)` gives the best start of a run with that end, and the least cost of all months up to it.
    """
    starts = np.full(least.shape, -1)
    for end in range(1, least.shape[1]):
        start, cost = best_run(end)
        starts[:, end] = np.where(cost < least[:, end - 1], start, -1)
        least[:, end] = np.minimum(cost, least[:, end - 1])
    last_end = np.maximum.accumulate(np.where(starts >= 0, np.arange(least.shape[1]), 0), axis=1)
    rows, ends, found = np.arange(len(least)), last_end[:, -1], [np.zeros((3, 0), np.intp)]
    while (has_run := ends > 0).any():
        rows, ends = rows[has_run], ends[has_run]
        found.append(np.array([rows, starts[rows, ends], ends]))
        ends = last_end[rows, starts[rows, ends]]
    row, start, end = np.hstack(found)
    return Runs(row, start, end, 0 * row)


def unit_runs(run_costs: Floats, savings: Floats) -> Runs:
    """Return the best runs of one unit for each row of monthly savings. `run_costs` is by start and end."""
    lengths = np.arange(len(run_costs)) - np.arange(len(run_costs))[:, None]
    rows = np.flatnonzero(savings.max(axis=1) > (run_costs / lengths.clip(1)).min())  # No run can pay in the others.
    saved, by_end = to_date(savings[rows]), np.ascontiguousarray(run_costs.T)
    least, on_starting, each = np.zeros_like(saved), np.zeros_like(saved), np.arange(len(rows))

    def best_run(end: int) -> tuple[Indices, Floats]:
        on_starting[:, end - 1] = least[:, end - 1] + saved[:, end - 1]
        costs = on_starting[:, :end] + by_end[end, :end]
        start = costs.argmin(axis=1)
        return start, costs[each, start] - saved[:, end]

    runs = _shortest_paths(least, best_run)
    return runs._replace(row=rows[runs.row])


def _repeated_runs(run_costs: Floats, savings: Floats, terms: Indices, spacing: int) -> Runs:
    """Return the best runs for each row, whose starts are at least `spacing` months apart.

    There is a term for each size. `run_costs` is by size and start, and `savings` by size, row and month.
    """
    saved, months = to_date(savings), savings.shape[-1]
    ends = np.minimum(np.arange(months) + terms[:, None, None], months)
    net = run_costs[:, None, :months] - (np.take_along_axis(saved, ends, axis=-1) - saved[..., :months])
    sizes, best, least = net.argmin(axis=0), net.min(axis=0), np.zeros((savings.shape[1], months + spacing))

    def best_run(end: int) -> tuple[int, Floats]:
        start = end - spacing
        return start, least[:, start] + best[:, start] if start >= 0 else least[:, 0] + np.inf

    row, start, _, _ = _shortest_paths(least, best_run)
    return Runs(row, start, start + terms[sizes[row, start]], sizes[row, start])


class Hired(NamedTuple):
    """One hire in each schedule and future: its size in each month, its fixed cost, and an array of its runs."""

    amounts: Floats
    costs: Floats
    runs: np.ndarray


def _barred_months(pricing: Pricing, picks: Picks, index: int) -> Floats:
    """Return a penalty for each month in which the other choices do not allow this hire."""
    months, picks = np.arange(pricing.quotes.months), pricing.with_replacements(picks).with_last_axis()
    one_month = Deals(index, months, months.astype(float) + 1, 0.0)
    others = [other for quote, other in linked_pairs(pricing.quotes) if quote == index]
    return np.asarray(
        1e4 * pricing.penalty * sum(clashes(pricing.quotes, one_month, pricing.deals(picks, o)) for o in others)
    )


class _Level(NamedTuple):
    """An amount that may be on hire: a quote, and the position of one of its sizes."""

    menu: Menu
    size: int


def _levels_to_try(menu: Menu, *, is_thorough: bool) -> list[_Level]:
    count = len(menu.sizes)
    if menu.quote.repeats:
        count = min(count, _MOST_SIZES if is_thorough else _QUICK_SIZES)
    return [_Level(menu, round(size)) for size in np.linspace(0, len(menu.sizes) - 1, count)]


def _best_runs(levels: Sequence[_Level], bills: Floats, margin: float) -> Runs:
    """`bills` are by level from none up, by row and by month. The size of a run is a position among the levels."""
    menu = levels[0].menu
    if menu.quote.repeats:
        costs = np.array([level.menu.run_costs[level.size] for level in levels])
        terms = np.array([level.menu.quote.term for level in levels], np.intp)
        spacing = 12 if menu.quote.is_once_a_year else int(menu.quote.term)
        return _repeated_runs(costs + margin, bills[0] - bills[1:], terms, spacing)
    runs = unit_runs(menu.run_costs + margin, -np.diff(bills, axis=0).reshape(-1, bills.shape[-1]))
    return runs._replace(row=runs.row % bills.shape[1])


def _level_by_month(runs: Runs, rows: int, months: int) -> Indices:
    """Return the level that is on hire in each row and month, counted from 0 for none."""
    first, cells = runs.row * (months + 1), rows * (months + 1)
    changes = totals_by(first + runs.start, runs.size.astype(float) + 1, cells) - totals_by(
        first + runs.end, runs.size.astype(float) + 1, cells
    )
    return changes.reshape(rows, -1).cumsum(axis=1)[:, :-1].astype(np.intp)


def _runs_within_service(pricing: Pricing, levels: Sequence[_Level], bills: Floats, chances: Floats) -> Runs:
    """Return the best runs. The price of using spot space rises in each year that still misses the service level."""
    service, margin, (_, rows, months) = pricing.service, 1e-11 * pricing.scale, bills.shape
    if service is None:
        return _best_runs(levels, bills, margin)

    def is_missed(monthly_chances: Floats) -> Mask:
        by_future = (monthly_chances @ service.year_weights()).reshape(-1, *service.limits.shape)
        return service.excess(by_future).reshape(rows, -1) > 0

    prices, can_be_met = np.zeros((rows, months // 12)), ~is_missed(chances.min(axis=0))
    for rise in _PRICE_RISES:
        runs = _best_runs(levels, bills + prices @ service.year_weights().T * chances, margin)
        reached = chosen(chances, _level_by_month(runs, rows, months))
        if not (to_raise := is_missed(reached) & can_be_met).any():
            break
        prices[to_raise] = np.maximum(rise * prices[to_raise], 1e-5 * pricing.scale)
    return runs


def _by_row(runs: Runs, rows: int) -> np.ndarray:
    """Return an array of objects, in which each row has its own runs as (start, end, size)."""
    in_order, listed = np.array(runs[1:]).T[np.argsort(runs.row, kind="stable")], np.empty(rows, object)
    for row, its_runs in enumerate(np.split(in_order, np.bincount(runs.row, minlength=rows).cumsum())[:-1]):
        listed[row] = its_runs
    return listed


def best_hire(
    pricing: Pricing, picks: Picks, family: Sequence[int], shape: tuple[int, ...], *, is_thorough: bool
) -> list[Hired]:
    """Choose the runs of one family anew, for a batch of this shape. Return those of each of its quotes."""
    months, menus = pricing.quotes.months, [pricing.menus[index] for index in family]
    levels = [level for menu in menus for level in _levels_to_try(menu, is_thorough=is_thorough)]
    amounts = {
        menu.index: np.array([0.0, *(menu.sizes[level.size] if level.menu is menu else 0.0 for level in levels)])
        for menu in menus
    }
    tried = {index: by_level[:, None, None, None] * np.ones(months) for index, by_level in amounts.items()}
    monthly = pricing.monthly(picks._replace(hired=picks.hired | tried))
    bars = sum(tried[index] * _barred_months(pricing, picks, index) for index in family)
    bills, chances = (
        np.broadcast_to(part, (len(levels) + 1, *shape, months)).reshape(len(levels) + 1, -1, months)
        for part in ((monthly.cost + bars) / pricing.weights[:, None], monthly.spot_chance)
    )
    runs, rows = _runs_within_service(pricing, levels, bills, chances), bills.shape[1]
    on_hire, sizes = _level_by_month(runs, rows, months), np.array([level.size for level in levels])
    hired = []
    for menu in menus:
        is_own = amounts[menu.index][runs.size + 1] > 0
        own = Runs(runs.row[is_own], runs.start[is_own], runs.end[is_own], sizes[runs.size[is_own]])
        costs = menu.run_costs[(own.size, own.start) if menu.quote.repeats else (own.start, own.end)]
        by_month = amounts[menu.index][on_hire].reshape(*shape, months)
        hired.append(Hired(by_month, totals_by(own.row, costs, rows).reshape(shape), _by_row(own, rows).reshape(shape)))
    return hired
