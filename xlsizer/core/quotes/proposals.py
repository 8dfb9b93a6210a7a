"""The most promising ways to take one quote while the other choices stay as they are.

A month's bill depends on whether the quote is in force and on its size, and seldom on when it started. So one bill for
each size, summed over the right months, prices every start and end at once. The ledger then checks the best few.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices, Mask
from xlsizer.core.quotes.objective import Objective, covering_last_year, last_year_cost, must_pay_in_last_year
from xlsizer.core.quotes.payments import fixed_cost, fixed_costs_by_end
from xlsizer.core.quotes.rules import (
    Choices,
    Committed,
    early_ends,
    full_term,
    is_broken,
    may_be_replaced,
    possible_starts,
    start_notice,
    with_signed,
    without_hires,
)
from xlsizer.core.quotes.terms import NEVER, Deal, Quote, QuoteSet, Schedule


class Terms(NamedTuple):
    """Every start and end that a quote may have. The costs have a row for its smallest size and one for its largest."""

    starts: Indices
    ends: Floats
    is_early: Mask
    start_deadlines: Indices
    fixed_costs: Floats
    #: What it must save in the plan's last 12 months, or NaN where it need not.
    last_year_costs: Floats


@lru_cache(64)
def terms_of(quotes: QuoteSet, index: int) -> Terms:
    """Return every start and end of a quote that is not a hire."""
    quote, columns = quotes[index], list[Any]()
    for start in possible_starts(quotes, index):
        deals = [full_term(quotes, index, start, size) for size in dict.fromkeys((quote.sizes[0], quote.sizes[-1]))]
        deadline = max(start - start_notice(quotes, quote, start), 0)
        costs = [fixed_cost(quotes, deal) for deal in deals]
        last_year = [_to_save(quotes, deal) for deal in deals]
        columns.append([[start], [deals[0].end], [0], [deadline], costs[:1], costs[-1:], last_year[:1], last_year[-1:]])
        if len(ends := np.array(early_ends(quotes, index, start))):
            by_end = [fixed_costs_by_end(quotes, deal, ends) for deal in deals]
            columns.append(np.broadcast_arrays(start, ends, 1, deadline, by_end[0], by_end[-1], np.nan, np.nan))
    table = np.hstack([np.zeros((8, 0)), *map(np.array, columns)])
    return Terms(table[0].astype(np.intp), table[1], table[2] > 0, table[3].astype(np.intp), table[4:6], table[6:])


def _to_save(quotes: QuoteSet, deal: Deal) -> float:
    return last_year_cost(quotes, covering_last_year(quotes, deal)) if must_pay_in_last_year(quotes, deal) else np.nan


def _at_sizes(quote: Quote, sizes: Sequence[float], costs: Floats) -> Floats:
    """Return a row of fixed costs for each size. They are linear in the size, so two rows give them all."""
    share = (np.array(sizes)[:, None] - quote.sizes[0]) / ((quote.sizes[-1] - quote.sizes[0]) or 1.0)
    return np.asarray(costs[0] + share * (costs[1] - costs[0]))


@lru_cache(256)
def allowed_terms(quotes: QuoteSet, index: int, committed: Committed) -> Terms:
    """Return the terms that agree with what is committed. For a signed quote, those are its breaks."""
    quote, terms = quotes[index], terms_of(quotes, index)
    start, leaving = (committed.decision_on(index, is_break=is_break) for is_break in (False, True))
    if quote.is_signed:
        allowed = terms.is_early
    else:
        allowed = terms.starts == start.month if start else terms.start_deadlines >= committed.until
    if leaving:
        allowed = allowed & (terms.ends == leaving.month)
    else:
        allowed = allowed & (~terms.is_early | ((terms.ends - quote.notice.months).clip(0) >= committed.until))
    return _selected(terms, allowed)


def _selected(terms: Terms, wanted: Mask) -> Terms:
    return terms if wanted.all() else Terms._make(column[..., wanted] for column in terms)


def _linked_terms(quotes: QuoteSet, index: int, terms: Terms, others: Schedule) -> Terms:
    """Keep the terms that fit the quotes which this one follows, needs or replaces, and those which need it."""
    quote, allowed = quotes[index], np.ones(len(terms.starts), bool)
    for other in others:
        if other.quote == quote.after:
            allowed &= terms.starts == other.end
        if other.quote == quote.needs:
            allowed &= (other.start <= terms.starts) & (terms.ends.clip(max=quotes.months) <= other.end)
        if other.quote == quote.replaces:
            months = [start for start in possible_starts(quotes, index) if may_be_replaced(quotes, other, index, start)]
            allowed &= np.isin(terms.starts, months) | quote.is_signed
        if quotes[other.quote].needs == index:
            allowed &= (terms.starts <= other.start) & (min(other.end, quotes.months) <= terms.ends)
    return _selected(terms, allowed)


class _Phases(NamedTuple):
    """The schedules that stand for the months before a deal, for those during it at each size, and for those after."""

    before: Schedule
    during: list[Schedule]
    after: Schedule

    def summed(self, monthly: Callable[[Schedule], Floats], terms: Terms) -> Floats:
        """Sum a monthly figure over the plan, with a row for each size and a column for each of the terms."""
        rows = np.array([monthly(schedule) for schedule in (self.before, self.after, *self.during)])
        to_date = np.hstack([np.zeros((len(rows), 1)), rows.cumsum(axis=1)])
        starts, ends = terms.starts.clip(0), terms.ends.clip(0, rows.shape[1]).astype(np.intp)
        return np.asarray(
            to_date[0, starts] + to_date[2:, ends] - to_date[2:, starts] + to_date[1, -1] - to_date[1, ends]
        )


def _phases(quotes: QuoteSet, index: int, others: Choices, sizes: Sequence[float], start: int) -> _Phases:
    during = [with_signed(quotes, [*others, Deal(index, start, NEVER, size)]) for size in sizes]
    after = tuple(deal for deal in during[0] if deal.quote != index)
    return _Phases(with_signed(quotes, others), during, after)


def _replacement_costs(quotes: QuoteSet, index: int, terms: Terms, others: Schedule) -> tuple[Floats | float, float]:
    """Return the fixed cost of the replaced quote for each of the terms, and what it costs in the plan's last year."""
    replaced = next((deal for deal in others if deal.quote == quotes[index].replaces), None)
    if replaced is None:
        return 0.0, 0.0
    starts, of_terms = np.unique(terms.starts, return_inverse=True)
    costs = [fixed_cost(quotes, replaced._replace(end=min(replaced.end, start))) for start in starts.tolist()]
    return np.array(costs)[of_terms], last_year_cost(quotes, replaced)


def _service_penalties(objective: Objective, phases: _Phases, terms: Terms) -> Floats | float:
    if objective.service is None:
        return 0.0
    penalties = np.zeros((len(phases.during), len(terms.starts)))
    for weights, limit in zip(objective.service.year_weights(), objective.service.limits, strict=True):
        chances = phases.summed(lambda schedule, w=weights: w * objective.ledger.bills(schedule).spot_chance, terms)  # type: ignore[misc]
        penalties += objective.service_penalty((chances - limit - 1e-9).clip(0))
    return penalties


def _last_year_savings(objective: Objective, phases: _Phases) -> Floats:
    bills = np.array([objective.last_year_bills(schedule) for schedule in phases.during])
    return np.asarray(objective.last_year_bills(phases.before) - bills)


def _sizes_to_try(sizes: Sequence[float], current: Deal | None) -> Sequence[float]:
    """Return the sizes near to the current one, or else a few from the whole range."""
    if current is None:
        return sizes[:: -math.ceil(len(sizes) / 8)]
    position = sizes.index(current.size)
    return [sizes[position + move] for move in (-4, -1, 0, 1, 4) if 0 <= position + move < len(sizes)]


def proposals(
    objective: Objective, choices: Choices, index: int, committed: Committed, most: int, *, every_size: bool = False
) -> list[Deal]:
    """Return up to `most` deals for one quote, with the one that seems cheapest first."""
    quotes, quote = objective.quotes, objective.quotes[index]
    others = tuple(deal for deal in choices if deal.quote != index)
    terms = _linked_terms(quotes, index, allowed_terms(quotes, index, committed), with_signed(quotes, others))
    if not len(terms.starts):
        return []
    start = committed.decision_on(index, is_break=False)
    current = next((deal for deal in choices if deal.quote == index), None)
    sizes = [start.size] if start else quote.sizes if every_size else _sizes_to_try(quote.sizes, current)
    phases = _phases(quotes, index, others, sizes, int(terms.starts[0]))
    replaced_costs, replaced_last_year = _replacement_costs(quotes, index, terms, phases.before)
    costs = _at_sizes(quote, sizes, terms.fixed_costs) + phases.summed(objective.monthly, terms) + replaced_costs
    costs += _service_penalties(objective, phases, terms)
    if not start and not np.isnan(terms.last_year_costs).all():
        lasting = _phases(quotes, index, without_hires(quotes, others), sizes, int(terms.starts[0]))
        savings = _last_year_savings(objective, lasting) + replaced_last_year
        costs += objective.scale * 2 * (savings[:, None] <= _at_sizes(quote, sizes, terms.last_year_costs))
    costs -= 1e-12 * objective.scale * terms.starts  # On a tie, start later.
    best = np.argsort(costs, axis=None)[:most] if most > 1 else [costs.argmin()]
    return [
        Deal(index, int(terms.starts[column]), float(terms.ends[column]), sizes[row])
        for row, column in (divmod(int(flat), costs.shape[1]) for flat in best)
    ]


def variations(quotes: QuoteSet, deal: Deal) -> Iterator[Deal]:
    """Give every deal that differs from this one in its start alone, its end alone or its size alone."""
    for start in possible_starts(quotes, deal.quote):
        yield full_term(quotes, deal.quote, start, deal.size)
        if is_broken(quotes, deal):
            yield deal._replace(start=start)
            yield deal._replace(start=start, end=deal.end + start - deal.start)
    yield from (deal._replace(end=end) for end in early_ends(quotes, deal.quote, deal.start))
    yield from (deal._replace(size=size) for size in quotes[deal.quote].sizes)


def depends_on_start(quotes: QuoteSet, index: int) -> bool:
    """Tell whether a month's bill depends much on when the quote started, so that `proposals` may be misled."""
    quote = quotes[index]
    per_pallet = [charge for charge in quote.charges if charge.depends_on_stock]
    conditions = [*(space.when for space in quote.spaces), *(charge.when for charge in per_pallet)]
    has_renewal = any(other.after == index for other in quotes.quotes)
    return has_renewal or any(when.counts_from_start for when in conditions)
