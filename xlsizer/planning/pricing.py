"""The search's objective for many schedules at once, in every future.

It is the ledger's present cost, plus a large penalty for each requirement that is not met. A penalty, where a refusal
would do, lets the search pass through infeasible schedules on its way to a feasible one.

The last axes of an array are the future and then, where there is one, the month. Any axes before those broadcast, so
one call prices every schedule of a batch, or every size of one quote in each.
"""

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask, to_date
from xlsizer.model.terms import TOLERANCE, Deals, QuoteSet, Schedule
from xlsizer.planning.ledger import Ledger, Store, ZoneStock, recurring_weights, space_ahead
from xlsizer.planning.menu import OFF, ON, Menu
from xlsizer.planning.rules import ABSENT, Choices, clashes, is_oversized, linked_pairs, schedule_of

ALL_MONTHS, LAST_YEAR = slice(None), slice(-12, None)


class ServiceLevel(NamedTuple):
    """The highest chance of using spot space, by future and year. It holds from month `since`."""

    limits: Floats
    since: int = 0

    def year_weights(self) -> Floats:
        """Return a column for each year, which averages those of its months in which the limit holds."""
        months = np.arange(12 * self.limits.shape[-1])[:, None]
        counts = (months // 12 == np.arange(self.limits.shape[-1])) & (months >= self.since)
        return np.asarray(counts / counts.sum(axis=0).clip(1))

    def excess(self, yearly_chances: Floats) -> Floats:
        """Return how far each year's chance passes its limit."""
        return (yearly_chances - self.limits - 1e-9).clip(0)


class StockTable:
    """One zone's stock in each future and month, arranged to tell quickly how much of it lies above any capacity.

    A binary search of the levels would take most of the search's time. So the range of each month is cut into equal
    buckets, and a capacity's bucket gives the first level that may be above it.
    """

    def __init__(self, futures: Sequence[ZoneStock]) -> None:
        levels, chances = np.stack([stock.levels for stock in futures]), np.stack([stock.chances for stock in futures])
        self.highest, count = levels[..., -1], levels.shape[-1]
        self._buckets = 3 * count
        self._last: tuple[slice, Floats, tuple[Floats, Floats]] | None = None
        spans = self.highest - levels[..., 0]
        self._per_pallet = np.divide(self._buckets - 1, spans, out=np.zeros_like(spans), where=spans > TOLERANCE)
        rows = np.arange(spans.size).reshape(spans.shape)
        self._first_bucket = 1.0 * rows * self._buckets
        self._last_bucket = self._first_bucket + self._buckets - 1
        # A level counts as above a capacity only if it is so by more than a rounding error.
        thresholds = levels - TOLERANCE
        self._bucket_of_zero = self._first_bucket - thresholds[..., 0] * self._per_pallet

        # Each month's levels end with one that is infinite and has no chance. The tables are flat.
        ending = np.zeros((*spans.shape, 1))
        self._levels = np.concatenate([thresholds, ending + np.inf], axis=-1).ravel()
        self._chance_from, self._stock_from = (
            np.concatenate([part[..., ::-1].cumsum(axis=-1)[..., ::-1], ending], axis=-1).ravel()
            for part in (chances, chances * levels)
        )
        rises = np.flatnonzero(np.diff(self._levels, prepend=-1.0) > 0)
        self._next_higher = rises[
            np.searchsorted(rises, np.arange(len(self._levels)), "right").clip(max=len(rises) - 1)
        ]
        buckets = np.moveaxis(self._bucket(np.moveaxis(thresholds, -1, 0), ALL_MONTHS), 0, -1)
        counts = np.bincount(buckets.ravel(), minlength=spans.size * self._buckets)
        self._first_level = counts.cumsum() - counts + np.arange(len(counts)) // self._buckets
        self._most_in_a_bucket = int(np.bincount(buckets[np.diff(levels, prepend=-1.0) > 0]).max())

    def _bucket(self, stock: Floats, months: slice) -> Indices:
        bucket = stock * self._per_pallet[:, months]
        bucket += self._bucket_of_zero[:, months]
        np.maximum(bucket, self._first_bucket[:, months], out=bucket)
        return np.asarray(np.minimum(bucket, self._last_bucket[:, months], out=bucket).astype(np.intp))

    def beyond(self, capacity: Floats, months: slice) -> tuple[Floats, Floats]:
        """Return the chance that the stock is above a capacity, and the mean of what is above it."""
        # One store's bill ends at the capacity at which the next one's begins.
        if self._last is None or self._last[0] != months or not np.array_equal(self._last[1], capacity):
            self._last = months, capacity, self._looked_up(capacity, months)
        return self._last[2]

    def _looked_up(self, capacity: Floats, months: slice) -> tuple[Floats, Floats]:
        level = self._first_level.take(self._bucket(capacity, months))
        for _ in range(self._most_in_a_bucket):
            level = np.where(self._levels.take(level) <= capacity, self._next_higher.take(level), level)
        chance = self._chance_from.take(level)
        return chance, self._stock_from.take(level) - chance * capacity


class Picks(NamedTuple):
    """Schedules, as an array for each quote."""

    terms: Sequence[Indices]
    sizes: Sequence[Indices]
    #: The size that is on hire in each month, by the index of the quote.
    hired: dict[int, Floats]

    def changed(self, index: int, terms: Indices, sizes: Indices | None = None) -> "Picks":
        all_terms, all_sizes = list(self.terms), list(self.sizes)
        all_terms[index], all_sizes[index] = terms, all_sizes[index] if sizes is None else sizes
        return self._replace(terms=all_terms, sizes=all_sizes)

    def with_last_axis(self) -> "Picks":
        """Make room for an axis after the future, along which one quote's term can vary."""
        hired = {index: amounts[..., None, :] for index, amounts in self.hired.items()}
        return Picks([terms[..., None] for terms in self.terms], [sizes[..., None] for sizes in self.sizes], hired)


class Monthly(NamedTuple):
    #: The present bill, with a penalty if the stock does not fit.
    cost: Floats
    spot_chance: Floats


class _InUse(NamedTuple):
    menu: Menu
    store: Store
    rows: Indices | int
    in_force: Mask


def _summed(parts: Iterable[Floats]) -> Floats:
    """Add up arrays from the smallest, so that few of the sums are as large as the result."""
    return reduce(np.add, sorted(parts, key=np.size) or [np.zeros(1)])


class Pricing:
    """`weights` are the chances of the futures. Every future's requirements count in full, whatever its weight."""

    def __init__(
        self,
        quotes: QuoteSet,
        menus: Sequence[Menu],
        stock: Sequence[StockTable],
        weights: Floats,
        service: ServiceLevel | None,
        scale: float,
    ) -> None:
        self.quotes, self.menus, self.weights, self.service, self._stock = quotes, menus, weights, service, stock
        #: A sum of money that is of the order of any schedule's cost, or above it.
        self.scale, self.penalty = scale, 1e3 * scale
        self._bill_weights = weights[:, None] * recurring_weights(quotes)
        self._peak = max(float(table.highest.max()) for table in stock) or 1.0
        #: Among several futures, the last is today's forecast, and only it judges what is decided this year.
        self._is_forecast = np.arange(len(weights)) == len(weights) - 1

    def without_service_level(self) -> "Pricing":
        return Pricing(self.quotes, self.menus, self._stock, self.weights, None, self.scale)

    def with_replacements(self, picks: Picks) -> Picks:
        """End each signed quote that is replaced."""
        for menu in self.menus:
            if (index := menu.quote.replaces) is not None:
                start, replaced, terms = menu.starts[picks.terms[menu.index]], self.menus[index], picks.terms[index]
                is_ended = (start < np.minimum(replaced.ends[terms], self.quotes.months)) & (terms != OFF)
                ended = replaced.ending_in[start.clip(0, self.quotes.months - 1)]
                picks = picks.changed(index, np.where(is_ended, ended, terms))
        return picks

    def _space(self, picks: Picks, months: slice) -> tuple[list[Floats], list[_InUse]]:
        """Return the pool of each zone, and the stores."""
        pools, stores = [list[Floats]() for _ in self._stock], []
        for menu, terms, sizes in zip(self.menus, picks.terms, picks.sizes, strict=True):
            if menu.index in picks.hired:
                size = picks.hired[menu.index][..., months]
                in_force = size > 0
            elif (terms != OFF).any():
                size, in_force = menu.sizes[sizes][..., None], menu.in_force[terms, months]
            else:
                continue
            rows, capacity = menu.rows[terms] if menu.has_rows else 0, None
            for zone, per_unit, besides in menu.held:
                held = per_unit[rows, months] * in_force * size
                held = held if besides is None else held + besides[rows, months] * in_force
                if zone == menu.quote.zone and not menu.quote.is_pooled:
                    capacity, held = held.clip(0), held.clip(max=0) if menu.gives_up_space else np.zeros(1)
                pools[zone].append(held)
            if not menu.quote.is_pooled:
                capacity = menu.store.capacity[rows, months] * in_force if capacity is None else capacity
                store = menu.store._replace(capacity=capacity, marginal_cost=menu.store.marginal_cost[rows, months])
                stores.append(_InUse(menu, store, rows, in_force))
        return list(map(_summed, pools)), stores

    def _bill(self, used: _InUse, filled: Floats, months: slice) -> Floats:
        """Return the mean bill of a store of capacity c that takes the stock X above f, which is `filled`.

        With G(y) the mean of max(X − y, 0), each kink at k < c adds

            jump × P(X > f + k) + added_slope × (G(f + k) − G(f + c)).
        """
        stock, capacity = self._stock[used.store.zone], used.store.capacity
        with_no_stock, kinks = used.menu.bill_curve
        is_unlimited = used.menu.quote.is_spot and used.menu.quote.limit == np.inf
        points = [[part[used.rows, months] for part in kink] for kink in kinks]
        above = [stock.beyond(filled + at, months) for at, _, _ in points]
        left_over = 0.0 if is_unlimited else stock.beyond(filled + capacity, months)[1]
        parts = [with_no_stock[used.rows, months] * used.in_force] if with_no_stock.any() else []
        for (at, jump, added_slope), (chance, excess) in zip(points, above, strict=True):
            is_reached = at < capacity
            parts.append(added_slope * is_reached * (excess if is_unlimited else excess - left_over))
            if abs(jump).max() > TOLERANCE:
                parts.append(jump * is_reached * chance)
        return _summed(parts)

    def monthly(self, picks: Picks, months: slice = ALL_MONTHS) -> Monthly:
        pools, in_use = self._space(self.with_replacements(picks), months)
        stores, held = [used.store for used in in_use], [pool.clip(0) for pool in pools]
        bills, spot_chance = [], np.zeros(self._bill_weights[:, months].shape)
        for position, used in enumerate(in_use):
            filled = held[used.store.zone] + space_ahead(stores, position)
            bills.append(self._bill(used, filled, months))
            if self.service and used.menu.quote.is_spot:
                chance = self._stock[used.store.zone].beyond(filled, months)[0]
                spot_chance = np.maximum(spot_chance, chance * (used.store.capacity > 0))
        cost = self._bill_weights[:, months] * _summed(bills)
        for zone, (pool, table) in enumerate(zip(pools, self._stock, strict=True)):
            in_stores = _summed(store.capacity for store in stores if store.zone == zone)
            unstored = table.highest[:, months] - in_stores
            if unstored.max() > 0 or pool.min() < 0:
                shortfall = (unstored - held[zone]).clip(0) + (held[zone] - pool)
                cost = cost + self.penalty * (shortfall > 1e3 * TOLERANCE) * (1 + shortfall / self._peak)
        return Monthly(cost, spot_chance)

    def service_penalty(self, excess: Floats) -> Floats:
        return self.penalty * (0.01 * np.sign(excess) + excess)

    def fixed_costs(self, picks: Picks, indices: Iterable[int]) -> Floats:
        """Return the fixed costs of some quotes, before weighting. Ties go to fewer quotes, then to later ones."""
        ended, costs = self.with_replacements(picks), []
        for index in indices:
            menu, terms = self.menus[index], picks.terms[index]
            tie_break = self.scale * (1e-9 - 1e-12 * menu.dates[terms]) * (terms != menu.default)
            costs.append(menu.fixed_costs.at(ended.terms[index], picks.sizes[index]) + tie_break)
        return _summed(costs)

    def deals(self, picks: Picks, index: int) -> Deals:
        """Return a quote's deals. A hire stands as one, from its first month on hire to its last."""
        if index not in picks.hired:
            return self.menus[index].deals(picks.terms[index], picks.sizes[index])
        is_hired = picks.hired[index] > 0
        start = np.where(is_hired.any(axis=-1), is_hired.argmax(axis=-1), ABSENT)
        return Deals(index, start, 1.0 * self.quotes.months - is_hired[..., ::-1].argmax(axis=-1), 0.0)

    def rule_penalties(self, picks: Picks, indices: Iterable[int]) -> Floats:
        """Return a penalty, far above all others, for each broken rule that involves one of these quotes."""
        picks, involved = self.with_replacements(picks), set(indices)
        pairs = [pair for pair in linked_pairs(self.quotes) if involved.intersection(pair)]
        broken = [clashes(self.quotes, self.deals(picks, index), self.deals(picks, other)) for index, other in pairs]
        for first in {self.quotes[index].first_phase for index in involved} - {None}:
            phases = [self.deals(picks, menu.index) for menu in self.menus if menu.quote.first_phase == first]
            broken.append(is_oversized(self.quotes, phases))
        return _summed(np.where(is_broken, 1e4 * self.penalty, 0.0) for is_broken in broken)

    def last_year_bills(self, picks: Picks) -> Floats:
        """Return the bills and the penalties of the plan's last 12 months, with no hires."""
        monthly = self.monthly(picks._replace(hired={}), LAST_YEAR)
        cost = monthly.cost.sum(axis=-1)
        if self.service:
            chance = monthly.spot_chance @ self.service.year_weights()[LAST_YEAR, -1]
            cost = cost + self.service_penalty((chance - self.service.limits[:, -1] - 1e-9).clip(0))
        return np.asarray(cost)

    def unjustified_penalties(self, picks: Picks, index: int, saved: Floats, weights: Floats, judges: Mask) -> Floats:
        """Penalise a deal that runs past the plan, unless it pays for itself in the plan's last 12 months.

        It could otherwise look cheap by covering only the last peak. `saved` is what it takes off that year's bills.
        """
        menu, terms = self.menus[index], picks.terms[index]
        cost = menu.last_year_costs.at(terms, picks.sizes[index])
        if (replaced := menu.quote.replaces) is not None:
            cost = cost - self.menus[replaced].last_year_costs.at(picks.terms[replaced], picks.sizes[replaced])
        is_judged = menu.must_pay_in_last_year[terms] & (judges | ~menu.starts_this_year[terms])
        return np.asarray(2 * self.scale * (is_judged & (saved <= weights * cost)))

    def all_unjustified(self, picks: Picks) -> Floats:
        judged = [menu.index for menu in self.menus if menu.must_pay_in_last_year[picks.terms[menu.index]].any()]
        if not judged:
            return np.zeros(1)
        # One call prices the last year without each of them and with it, along two new axes.
        probed, probes = picks, np.array([OFF, ON]).reshape(2, 1, 1, 1)
        for index in judged:
            probed = probed.changed(index, np.where(np.equal(judged, index)[:, None, None], probes, picks.terms[index]))
        bills = self.last_year_bills(probed)
        without, within = bills + np.zeros((2, len(judged), 1, 1))  # Free overflow gives one bill for them all.
        return _summed(
            self.unjustified_penalties(picks, index, saved, self.weights, self._is_forecast)
            for index, saved in zip(judged, without - within, strict=True)
        )

    def scores(self, picks: Picks) -> Floats:
        """Return the objective of each schedule in each future, but for what its hires cost."""
        monthly, everything = self.monthly(picks), range(len(self.menus))
        scores = monthly.cost.sum(axis=-1) + self.weights * self.fixed_costs(picks, everything)
        if self.service:
            excess = self.service.excess(monthly.spot_chance @ self.service.year_weights())
            scores = scores + self.service_penalty(excess).sum(axis=-1)
        return np.asarray(scores + self.all_unjustified(picks) + self.rule_penalties(picks, everything))

    def scores_by_term(self, picks: Picks, index: int, sizes: Indices) -> Floats:
        """Return the objective, less a constant, for each of one quote's terms along a last axis.

        `sizes` has those to try along a first axis. A month's bill depends on whether the quote is in force and on its
        size, and seldom on when it started. So one row of bills for each size, summed over the right months, prices
        every start and end at once.
        """
        menu, replaced = self.menus[index], self.quotes[index].replaces
        probes = np.array([OFF, *[ON] * len(sizes)])[:, None, None]
        probed = picks.changed(index, probes, np.concatenate([sizes[:1], sizes]))
        rows = self.monthly(probed)
        # What it has replaced does not come back when it ends.
        after = (
            rows
            if replaced is None
            else self.monthly(probed.changed(index, probes[:1], sizes[:1]).changed(replaced, probes[:1]))
        )
        first, end = (months.clip(0, self.quotes.months).astype(np.intp) for months in (menu.starts, menu.ends))
        end = np.maximum(first, end)
        shape = (len(probes), *sizes.shape[1:], self.quotes.months)

        def summed(monthly: Floats, monthly_after: Floats) -> Floats:
            monthly = np.broadcast_to(monthly, shape)
            added = to_date(monthly[1:] - monthly[0])
            total = added.take(end, axis=-1) - added.take(first, axis=-1) + monthly[0].sum(axis=-1, keepdims=True)
            if replaced is not None:
                added = to_date(np.broadcast_to(monthly_after, (1, *shape[1:])) - monthly[0])
                total += added[..., -1:] - added.take(end, axis=-1)
            return np.asarray(total)

        each_term = picks.with_last_axis().changed(index, np.arange(len(menu.starts)), sizes[..., None])
        replacing = [other.index for other in self.menus if other.quote.replaces == index]
        involved = [index, *replacing, *([] if replaced is None else [replaced])]
        weights = self.weights[:, None]
        scores = summed(rows.cost, after.cost) + weights * self.fixed_costs(each_term, involved)
        for year, in_year in enumerate(self.service.year_weights().T if self.service else ()):
            assert self.service is not None
            chances = summed(rows.spot_chance * in_year, after.spot_chance * in_year)
            scores += self.service_penalty((chances - self.service.limits[:, year, None] - 1e-9).clip(0))
        if menu.must_pay_in_last_year.any():
            is_alike = not picks.hired and not self.service
            bills = rows.cost[..., LAST_YEAR].sum(axis=-1) if is_alike else self.last_year_bills(probed)
            bills = np.broadcast_to(bills, shape[:-1])
            saved = (bills[0] - bills[1:])[..., None]
            scores += self.unjustified_penalties(each_term, index, saved, weights, self._is_forecast[:, None])
        return np.asarray(scores + self.rule_penalties(each_term, involved))


class Objective:
    def __init__(self, ledger: Ledger, service: ServiceLevel | None = None) -> None:
        self.ledger, self.quotes, self.service = ledger, ledger.quotes, service

    def missed_years(self, schedule: Schedule) -> list[int]:
        """Return the years, counted from 0, in which a schedule misses the service level."""
        if self.service is None:
            return []
        chances: Floats = self.ledger.bills(schedule).spot_chance @ self.service.year_weights()
        return np.flatnonzero(self.service.excess(chances)).tolist()

    def is_feasible(self, choices: Choices) -> bool:
        schedule = schedule_of(self.quotes, choices)
        return schedule is not None and self.ledger.fits(schedule) and not self.missed_years(schedule)

    def cost(self, choices: Choices) -> float:
        """Return the present cost, which is infinite if the choices are not feasible."""
        schedule = schedule_of(self.quotes, choices)
        return self.ledger.present_cost(schedule) if schedule is not None and self.is_feasible(choices) else math.inf
