"""Every way to take one quote, as tables in which the search can look up many schedules at once.

A *term* is a start with an end, and is known by its position in the quote's `Menu`. So is a size.
"""

from collections.abc import Callable
from enum import IntFlag
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask
from xlsizer.model.months import run_starts
from xlsizer.model.terms import FIRST_YEAR, NEVER, Deal, Deals, Quote, QuoteSet
from xlsizer.planning.ledger import MINIMUM_TOP_UP, Store, positions, store_charges, store_of
from xlsizer.planning.payments import fixed_costs, last_year_costs, outlives_plan
from xlsizer.planning.rules import ABSENT, early_ends, possible_starts, start_notice

#: Two terms of every menu: the quote is never in force; and it is in force from its first start on.
OFF, ON = 0, 1
#: A small amount of stock that is exact in binary, and one that no store is ever asked to hold.
_PINCH, _UNLIMITED = 2.0**-7, 1e12


class Keep(IntFlag):
    """What a search must not change about a quote."""

    NOTHING = 0
    #: Whether it is taken or, if it is signed, left by a break.
    WHETHER_TAKEN = 1
    #: Whether anything about it is decided this year; and exactly what.
    WHETHER_THIS_YEAR = 2
    THIS_YEAR = 4
    #: Its start or, if it is signed, its break.
    DATE = 8
    SIZE = 16


class Kink(NamedTuple):
    """A point at which a store's bill jumps, or changes its slope. Each array is by start and month."""

    stock: Floats
    jump: Floats
    added_slope: Floats


class SizedCosts:
    """A cost for each term at any size. It is a straight line between the ends of the bands, so few are worked out."""

    def __init__(self, quote: Quote, at_size: Callable[[float], Floats]) -> None:
        self._sizes = np.array(quote.sizes)
        bands = [charge.when.band for charge in quote.charges if charge.when.band and charge.when.band.is_by_size]
        edges = sorted({edge for band in bands for edge in (band.over, band.up_to)})
        self._segments = np.unique(np.searchsorted(edges, self._sizes * (1 - 1e-12)), return_inverse=True)[1]
        intercepts, slopes = [], []
        for segment in range(self._segments[-1] + 1):
            least, most = self._sizes[self._segments == segment][[0, -1]].tolist()
            at_least = at_size(least)
            slopes.append((at_size(most) - at_least) / (most - least) if most > least else 0 * at_least)
            intercepts.append(at_least - slopes[-1] * least)
        self._intercepts, self._slopes = np.array(intercepts), np.array(slopes)

    def at(self, terms: Indices, sizes: Indices) -> Floats:
        if len(self._sizes) == 1:
            return np.asarray(self._intercepts[0, terms])
        segments = self._segments[sizes] if len(self._slopes) > 1 else 0
        return np.asarray(self._intercepts[segments, terms] + self._slopes[segments, terms] * self._sizes[sizes])


class Menu:
    def __init__(self, quotes: QuoteSet, index: int) -> None:
        self._quotes, self.index, self.quote = quotes, index, quotes[index]
        self.sizes = np.array(self.quote.sizes)
        allowed = possible_starts(quotes, index) or range(self.quote.earliest, self.quote.earliest + 1)
        self._has_open_start = len(allowed) > 1
        # The tables also cover a start that is moved back to the beginning of the plan's last year.
        first = min(allowed[0], quotes.months - 12) if self._has_open_start else allowed[0]
        self._first_starts = np.arange(first, allowed[-1] + 1)
        listed = (
            [] if self.quote.is_hire else sorted(self._terms(), key=lambda term: self._decided_this_year(*term[:2]))
        )
        terms = [(ABSENT, ABSENT, not self.quote.is_signed), (self._first_starts[0], NEVER, False), *listed]
        self._positions = {term[:2]: position for position, term in enumerate(terms) if position != ON}
        starts, ends, is_offered = zip(*terms, strict=True)
        self.starts, self.ends, self.is_offered = np.array(starts), np.array(ends, float), np.array(is_offered)
        #: The term of a quote that is not taken, or of a signed one that runs its course.
        self.default = self.term_of(self._full_term(self.quote.earliest)) if self.quote.is_signed else OFF
        #: Terms with the same decisions this year stand together, and share a number. It is 0 for no decision.
        decided = [(), (), *(self._decided_this_year(start, end) for start, end, _ in listed)]
        self.this_year: Indices = np.cumsum([0, *map(tuple.__ne__, decided, decided[1:])])
        self.starts_this_year: Mask = np.array([bool(days) and days[0] >= 0 for days in decided])
        #: The term that runs in full from each start, in order; or for a signed quote, each break.
        is_full = self.ends == np.minimum(self.starts + self.quote.term, self.quote.end)
        rungs = np.flatnonzero(self.is_offered & (is_full != self.quote.is_signed) & (self.starts != ABSENT))
        self.dates = self.ends.clip(max=ABSENT).astype(np.intp) if self.quote.is_signed else self.starts
        self.ladder: Indices = rungs[np.argsort(self.dates[rungs])]
        #: For each term, the row of the tables that are by start.
        self.rows: Indices = (self.starts - self._first_starts[0]).clip(0, len(self._first_starts) - 1)

    def _full_term(self, start: int) -> Deal:
        return Deal(self.index, start, self.quote.full_end(start), 0.0)

    def _terms(self) -> list[tuple[int, float, bool]]:
        """List each start and end, and whether it may be chosen. A quote that is replaced may end in any month."""
        quotes, terms = self._quotes, list[tuple[int, float, bool]]()
        is_replaceable = any(other.replaces == self.index for other in quotes.quotes)
        for start in possible_starts(quotes, self.index):
            chosen = {self.quote.full_end(start), *early_ends(quotes, self.index, start)}
            forced = range(int(min(quotes.months, max(chosen)))) if is_replaceable else ()
            terms += [(start, end, end in chosen) for end in sorted(chosen.union(forced))]
        return terms

    def _decided_this_year(self, start: int, end: float) -> tuple[float, ...]:
        """Return the start and the break whose deadlines are this year, with -1 for none; or nothing if neither is."""
        quote = self.quote
        is_started = not quote.is_signed and start - start_notice(self._quotes, quote, start) < FIRST_YEAR
        is_left = end < quote.full_end(start) and end - quote.notice.months < FIRST_YEAR
        return (start if is_started else -1, end if is_left else -1) if is_started or is_left else ()

    def term_of(self, deal: Deal) -> int:
        """Return a deal's term, or OFF if it is not on this menu."""
        return self._positions.get((deal.start, deal.end), OFF)

    def deals(self, terms: Indices, sizes: Indices) -> Deals:
        return Deals(self.index, self.starts[terms], self.ends[terms], self.sizes[sizes])

    @cached_property
    def ending_in(self) -> Indices:
        """Return, for a quote that may be replaced, the term that ends in each month of the plan."""
        return np.array([self._positions.get((self.quote.earliest, end), OFF) for end in range(self._quotes.months)])

    @cached_property
    def kept(self) -> Indices:
        """Return a row for each value of Keep. Terms that agree on all that it keeps have the same number."""
        is_taken = np.arange(len(self.starts)) != self.default
        aspects = (is_taken, self.this_year > 0, self.this_year, self.dates - self.dates.min())
        flags, numbers = np.arange(Keep.SIZE)[:, None], np.zeros(1, np.intp)
        for position, aspect in enumerate(aspects):
            numbers = numbers * (aspect.max() + 1) + aspect * (flags >> position & 1)
        return numbers

    def _for_each_term(self, wanted: Mask, costs: Callable[[Deals], Floats], elsewhere: float) -> SizedCosts:
        def at_size(size: float) -> Floats:
            by_term = np.full(len(wanted), elsewhere)
            by_term[wanted] = costs(Deals(self.index, self.starts[wanted, None], self.ends[wanted, None], size))
            return by_term

        return SizedCosts(self.quote, at_size)

    @cached_property
    def fixed_costs(self) -> SizedCosts:
        return self._for_each_term(
            np.arange(len(self.starts)) > ON, lambda deals: fixed_costs(self._quotes, deals), 0.0
        )

    @cached_property
    def must_pay_in_last_year(self) -> Mask:
        """Tell which terms might be chosen for the plan's last peak alone, at a small share of their whole cost."""
        has_chosen_start = self.quote.after is None and self._has_open_start
        outlives = outlives_plan(self._quotes, Deals(self.index, self.starts, self.ends, 0.0))
        return np.asarray(has_chosen_start & outlives & (np.arange(len(self.starts)) > ON))

    @cached_property
    def last_year_costs(self) -> SizedCosts:
        """Return the fixed costs of the plan's last year, with a deal that starts within it moved to its beginning."""

        def covering_last_year(deals: Deals) -> Floats:
            start = deals.start.clip(max=self._quotes.months - 12)
            end = deals.end if self.quote.is_signed else np.minimum(start + self.quote.term, self.quote.end)
            return last_year_costs(self._quotes, deals._replace(start=start, end=end))

        wanted = np.arange(len(self.starts)) > ON if self.quote.is_signed else self.must_pay_in_last_year
        return self._for_each_term(wanted, covering_last_year, 0.0)

    @cached_property
    def run_costs(self) -> Floats:
        """Return what a run on hire costs: by size and start if it repeats, or else for a unit by start and end.

        It is infinite where the quote bars that run.
        """
        quotes, quote, starts = self._quotes, self.quote, np.array(possible_starts(self._quotes, self.index))
        if quote.repeats:
            deals = Deals(self.index, starts[:, None], starts[:, None] + 1.0 * quote.term, 0.0)
            by_size = SizedCosts(quote, lambda size: fixed_costs(quotes, deals._replace(size=size)))
            costs = np.full((len(self.sizes), quotes.months + 1), np.inf)
            costs[:, starts] = by_size.at(np.arange(len(starts)), np.arange(len(self.sizes))[:, None])
            month_of_year = (quotes.calendar.first + np.arange(quotes.months + 1)) % 12
            costs[:, ~np.isin(month_of_year, run_starts(quote.season, int(quote.term)))] = np.inf
            return costs
        start, end = np.array([(start, end) for start in starts for end in early_ends(quotes, self.index, start)]).T
        costs = np.full((quotes.months + 1, quotes.months + 1), np.inf)
        costs[start, end] = fixed_costs(quotes, Deals(self.index, start[:, None], 1.0 * end[:, None], quote.sizes[0]))
        return costs

    @cached_property
    def in_force(self) -> Mask:
        """Tell, by term and month, whether the quote is in force."""
        months = np.arange(self._quotes.months)
        return np.asarray((self.starts[:, None] <= months) & (months < self.ends[:, None]))

    def _from_each_start(self, size: float) -> Deals:
        return Deals(self.index, self._first_starts[:, None], np.full((len(self._first_starts), 1), NEVER), size)

    @cached_property
    def held(self) -> list[tuple[int, Floats, Floats | None]]:
        """Return each zone with the stock held there, by start and month: for each unit of size, and besides that."""
        share = self.quote.usable_share
        besides, with_one = (share * positions(self._quotes, self._from_each_start(size)) for size in (0.0, 1.0))
        zones = sorted({space.zone for space in self.quote.spaces})
        return [(zone, (with_one - besides)[zone], besides[zone] if besides[zone].any() else None) for zone in zones]

    @cached_property
    def has_rows(self) -> bool:
        """Tell whether a month's space or bill depends on the start. If not, the first row serves for every start."""
        depends = not self.quote.is_pooled or any(space.when.counts_from_start for space in self.quote.spaces)
        return depends and self._has_open_start and not self.quote.is_hire

    @property
    def gives_up_space(self) -> bool:
        return any(space.positions < 0 for space in self.quote.spaces)

    @cached_property
    def store(self) -> Store:
        """Return the quote's store, by start and month. Charges that depend on size are those of its middle size."""
        store = store_of(self._quotes, self._from_each_start(self.quote.sizes[len(self.sizes) // 2]))
        return store._replace(capacity=store.capacity.clip(max=_UNLIMITED))

    def _charged(self, placed: Floats, only: str | None = None) -> Floats:
        charges = store_charges(self._quotes, self.store, placed)
        return np.asarray(sum((amounts for name, amounts in charges if only in (None, name)), 0 * placed))

    @cached_property
    def bill_curve(self) -> tuple[Floats, list[Kink]]:
        """Return the store's bill with no stock, and its kinks. With p pallets, the bill is that plus

            Σ jump + added_slope × (p − stock), over the kinks whose stock is below p.

        They lie at the ends of the bands and where a minimum is reached, and are measured on the ledger's own charges.
        """
        bands = [charge.stock_band for charge in self.quote.charges if charge.stock_band]
        edges = np.array(sorted({0.0, *(edge for band in bands for edge in (band.over, band.up_to))} - {NEVER}))
        shape = (*self.store.capacity.shape, len(edges))
        points = np.broadcast_to(edges, shape)
        top_up, next_top_up = (self._charged(points + step * _PINCH, MINIMUM_TOP_UP) for step in (1, 2))
        reached = points + _PINCH * (1 + top_up / (top_up - next_top_up).clip(1e-300))
        is_reached = (top_up > next_top_up) & (reached < np.append(edges[1:], _UNLIMITED))
        points = np.stack([points, np.where(is_reached, reached, points)], axis=-1).reshape(*shape[:2], -1)

        just_above, farther = (self._charged(points + step * _PINCH) for step in (1, 2))
        slopes = (farther - just_above) / _PINCH
        above = just_above - slopes * _PINCH
        with_no_stock = self._charged(0 * points[..., :1])
        below = np.concatenate([with_no_stock, (above + slopes * np.diff(points, append=0))[..., :-1]], axis=-1)
        kinks = zip(
            *(np.moveaxis(part, -1, 0) for part in (points, above - below, np.diff(slopes, prepend=0))), strict=True
        )
        least = 1e-7 * abs(just_above).max()
        matter = [Kink(*kink) for kink in kinks if max(abs(kink[1]).max(), abs(kink[2]).max()) > least]
        return with_no_stock[..., 0], matter
