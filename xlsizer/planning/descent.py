"""Improving many schedules at once: each quote in turn gets its best start, size and end, until none gains."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask, chosen
from xlsizer.model.terms import Deal
from xlsizer.planning.hires import best_hire
from xlsizer.planning.menu import OFF, Keep, Menu
from xlsizer.planning.pricing import Picks, Pricing
from xlsizer.planning.rules import Choices, possible_starts

#: A batch is priced in parts of about this many figures, which keeps it in the processor's cache.
_FIGURES_AT_ONCE = 150_000
MOST_SWEEPS = 10
#: A gain of this share of the objective's scale, or about 0.001% of the cost, is no reason to search on.
SMALL_GAIN = 2e-7
#: With up to this many sizes, a descent tries them all.
_FEW_SIZES = 8


@dataclass(frozen=True)
class Batch:
    """Schedules. The first axis of each array is the candidate, and the second the future."""

    #: The last axis is the quote.
    terms: Indices
    sizes: Indices
    #: The third axis is the hire. See `Hired`.
    hired: Floats
    hire_costs: Floats
    runs: np.ndarray
    scores: Floats

    def __len__(self) -> int:
        return len(self.terms)

    @property
    def parts(self) -> tuple[np.ndarray, ...]:
        return self.terms, self.sizes, self.hired, self.hire_costs, self.runs, self.scores

    @property
    def totals(self) -> Floats:
        return np.asarray(self.scores.sum(axis=1))

    def take(self, rows: Any) -> "Batch":
        return Batch(*(part[rows] for part in self.parts))

    def put(self, rows: Any, other: "Batch") -> None:
        for part, others in zip(self.parts, other.parts, strict=True):
            part[rows] = others


def joined(batches: Iterable[Batch]) -> Batch:
    return Batch(*map(np.concatenate, zip(*(batch.parts for batch in batches), strict=True)))


def _keep_freed_memory() -> None:
    """Free one large block, after which glibc keeps smaller ones for reuse. That saves a sixth of a search's time."""
    np.empty(30_000_000, np.uint8)


class Descent:
    """Prices and improves batches. `keep` holds for every quote. If any `hires` are listed, only those are used."""

    def __init__(self, pricing: Pricing, keep: Keep = Keep.NOTHING, hires: Sequence[int] = ()) -> None:
        self.pricing, self._menus, self.keep = pricing, pricing.menus, keep
        self._futures = len(pricing.weights)
        #: The quotes that may be taken, and the signed ones that may be left by a break.
        self.open = [menu.index for menu in self._menus if len(menu.ladder)]
        listed = [menu for menu in self._menus if menu.index in hires] or self._menus
        usable = [menu for menu in listed if menu.quote.is_hire and possible_starts(pricing.quotes, menu.index)]
        # The longest and the largest go first, and the others fill in around them.
        self._hires = [menu.index for menu in sorted(usable, key=lambda menu: (-menu.quote.term, -menu.sizes[0]))]
        _keep_freed_memory()

    def batch_of(self, candidates: Sequence[Sequence[Choices]]) -> Batch:
        """Return a batch with no hires. A candidate has choices for each future, or one set of them for all."""
        shape = len(candidates), self._futures
        terms = np.tile([menu.default for menu in self._menus], (*shape, 1))
        sizes = np.tile([len(menu.sizes) // 2 for menu in self._menus], (*shape, 1))
        for row, candidate in enumerate(candidates):
            for future in range(self._futures):
                for deal in candidate[future % len(candidate)]:
                    menu = self._menus[deal.quote]
                    term = menu.term_of(deal)
                    if menu.is_offered[term]:
                        terms[row, future, deal.quote] = term
                        sizes[row, future, deal.quote] = abs(menu.sizes - deal.size).argmin()
        by_hire = (*shape, len(self._hires))
        hired = np.zeros((*by_hire, self.pricing.quotes.months))
        return self.scored(Batch(terms, sizes, hired, np.zeros(by_hire), np.empty(by_hire, object), np.zeros(shape)))

    def choices(self, batch: Batch, row: int = 0) -> list[Choices]:
        """Return one candidate's choices in each future."""
        by_future = []
        for terms, sizes, all_runs in zip(batch.terms[row], batch.sizes[row], batch.runs[row], strict=True):
            deals = [
                Deal(menu.index, int(menu.starts[term]), float(menu.ends[term]), float(menu.sizes[size]))
                for menu, term, size in zip(self._menus, terms, sizes, strict=True)
                if term != menu.default
            ]
            for index, runs in zip(self._hires, all_runs, strict=True):
                for (start, end, size), units in Counter(map(tuple, () if runs is None else runs.tolist())).items():
                    deals.append(Deal(index, start, end, self._menus[index].quote.sizes[size + units - 1]))
            by_future.append(tuple(sorted(deals)))
        return by_future

    def _picks(self, batch: Batch) -> Picks:
        """Return a batch in the form that is priced, without the hires that it does not use."""
        hired = zip(self._hires, np.moveaxis(batch.hired, 2, 0), strict=True)
        in_use = {index: amounts for index, amounts in hired if amounts.any()}
        return Picks(_by_quote(batch.terms), _by_quote(batch.sizes), in_use)

    def _parts(self, count: int, figures: int) -> Iterator[slice]:
        """Split `count` candidates, each of which needs this many figures in each future."""
        step = max(_FIGURES_AT_ONCE // (figures * self._futures), 1)
        return (slice(first, first + step) for first in range(0, count, step))

    def scored(self, batch: Batch) -> Batch:
        scores = self.pricing.weights * batch.hire_costs.sum(axis=2)
        for rows in self._parts(len(batch), self.pricing.quotes.months):
            scores[rows] += self.pricing.scores(self._picks(batch.take(rows)))
        return replace(batch, scores=scores)

    def is_acceptable(self, batch: Batch) -> Mask:
        """Tell which candidates bear no penalty."""
        return batch.totals < self.pricing.scale

    def is_justified(self, choices: Choices) -> bool:
        """Tell whether each deal that runs past the plan pays for itself in the plan's last year."""
        return not self.pricing.all_unjustified(self._picks(self.batch_of([[choices]]))).any()

    def _sizes_to_try(self, menu: Menu, sizes: Indices, sweep: int) -> Indices:
        """Return sizes along a new first axis: the current ones, some near them, and some from the whole range."""
        count = len(menu.sizes)
        if count <= _FEW_SIZES:
            moves, anywhere = np.zeros(0, np.intp), np.arange(count)
        else:
            steps = 4 ** np.arange(int(np.log(count / 3) / np.log(4)) + 1)
            if sweep == 0:  # Most kicks get no further sweep, and a few steps tell whether they are worth one.
                steps = steps[::2]
            moves = np.concatenate([[0], steps, -steps])
            anywhere = np.linspace(0, count - 1, 9).round().astype(np.intp)[(1 + sweep) % 3 :: 3]
        near = (sizes + moves[:, None, None]).clip(0, count - 1)
        return np.concatenate([near, np.broadcast_to(anywhere[:, None, None], (len(anywhere), *sizes.shape))])

    def _improve(self, batch: Batch, index: int, keep: Indices, sweep: int) -> None:
        """Give one quote its best term and size in every candidate. The futures share this year's decisions."""
        menu = self._menus[index]
        terms, sizes = batch.terms[..., index], batch.sizes[..., index]
        tried = np.where(_keeps_size(menu, terms, keep), sizes, self._sizes_to_try(menu, sizes, sweep))

        # The scores are by size, candidate, future and term.
        scores = self.pricing.scores_by_term(self._picks(batch), index, tried)
        scores = np.where(_allowed_terms(menu, terms, keep), scores, np.inf)
        if self._futures > 1:
            scores = _with_shared_decisions(menu, scores, is_common=(tried == tried[..., :1]).all(axis=-1))

        best_size = scores.min(axis=-1).argmin(axis=0)
        terms[:] = chosen(scores, best_size).argmin(axis=-1)
        sizes[:] = np.where(terms == OFF, sizes, chosen(tried, best_size))

    def _worth_trying(self, batch: Batch) -> Iterator[Menu]:
        """Give the open quotes. The phases of a building are alike, so of those that are not in use, one is enough."""
        has_spare = set()
        for menu in map(self._menus.__getitem__, self.open):
            if menu.quote.first_phase not in has_spare or (batch.terms[..., menu.index] != OFF).any():
                yield menu
                if menu.quote.first_phase is not None and (batch.terms[..., menu.index] == OFF).all():
                    has_spare.add(menu.quote.first_phase)

    def descend(self, batch: Batch, keep: Indices | int, sweeps: int) -> Batch:
        """Improve one quote at a time until a sweep through them all gains nothing. `keep` is by row and quote."""
        rows = np.arange(len(batch))
        best = batch.take(rows)
        keeps = np.broadcast_to(keep | int(self.keep), (len(batch), len(self._menus)))
        for sweep in range(sweeps):
            trial = best.take(rows)
            for menu in self._worth_trying(trial):
                index = menu.index
                figures = min(len(menu.sizes) + 1, _FEW_SIZES) * max(self.pricing.quotes.months, len(menu.starts))
                for part in self._parts(len(rows), figures):
                    self._improve(trial.take(part), index, keeps[rows[part], index], sweep)
            rows = rows[self._keep_gains(best, rows, self.scored(trial))]
            if not len(rows):
                break
        return best

    def _keep_gains(self, best: Batch, rows: Indices, trial: Batch) -> Mask:
        """Put in `best` what has gained, and tell which candidates gained enough to go on with.

        Each future keeps its own gain, unless this year's decisions changed.
        """
        old = best.take(rows)
        is_same_year = (self._this_year(old) == self._this_year(trial)).all(axis=1, keepdims=True)
        gains = old.scores - trial.scores
        is_better = np.where(is_same_year, gains, gains.sum(axis=1, keepdims=True)) > 1e-13 * self.pricing.scale
        candidates, futures = np.nonzero(is_better)
        best.put((rows[candidates], futures), trial.take((candidates, futures)))
        return np.asarray((gains * is_better).sum(axis=1) > SMALL_GAIN * self.pricing.scale)

    def _this_year(self, batch: Batch) -> Indices:
        """Return, by candidate and quote, a number for what is decided this year, which is 0 for nothing."""
        columns = [
            menu.this_year[terms] * len(menu.sizes) + sizes * menu.starts_this_year[terms]
            for menu, terms, sizes in zip(self._menus, batch.terms[:, 0].T, batch.sizes[:, 0].T, strict=True)
        ]
        return np.array(columns).T

    def with_hires(self, batch: Batch, *, is_thorough: bool = False) -> Batch:
        """Fit the hires around the other choices, wherever that gains."""
        if not self._hires or not len(batch):
            return batch
        everything = np.arange(len(batch))
        best = batch.take(everything)
        families = _families(self._menus[index] for index in self._hires)
        orders = [[*families[first:], *families[:first]] * 2 for first in range(len(families))]
        for order in orders if is_thorough and len(families) > 1 else [families]:
            trial = replace(batch, hired=0 * batch.hired, hire_costs=0 * batch.hire_costs, runs=batch.runs.copy())
            for family, rows in product(order, self._parts(len(batch), self.pricing.quotes.months)):
                part = trial.take(rows)
                fitted = best_hire(self.pricing, self._picks(part), family, part.scores.shape, is_thorough=is_thorough)
                for position, hired in zip(map(self._hires.index, family), fitted, strict=True):
                    part.hired[:, :, position], part.hire_costs[..., position], part.runs[..., position] = hired
            self._keep_gains(best, everything, self.scored(trial))
        return best

    def settled(self, batch: Batch, keep: Indices | int = Keep.NOTHING) -> Batch:
        """Fit the hires, descend, and fit them again around whatever moved."""
        before = self.with_hires(batch)
        after = self.descend(before, keep, MOST_SWEEPS)
        moved = np.flatnonzero(after.totals < before.totals)
        after.put(moved, self.with_hires(after.take(moved)))
        return after


def _by_quote(values: Indices) -> list[Indices]:
    """Split terms or sizes by quote. Those that are the same throughout the batch are given once, to broadcast."""
    return [column[:1, :1] if (column == column[0, 0]).all() else column for column in np.moveaxis(values, -1, 0)]


def _allowed_terms(menu: Menu, terms: Indices, keep: Indices) -> Mask:
    """Tell, by candidate, future and term, which terms agree with the present one on all that is kept."""
    kept = menu.kept[keep % Keep.SIZE]
    present = np.take_along_axis(kept, terms, axis=1)
    return np.asarray(menu.is_offered & (kept[:, None] == present[..., None]))


def _keeps_size(menu: Menu, terms: Indices, keep: Indices) -> Mask:
    """Tell, by candidate and future, whether the size is held: as such, or as part of this year's decision."""
    holds_size, holds_this_year = keep & Keep.SIZE > 0, keep & Keep.THIS_YEAR > 0
    return np.asarray(holds_size[:, None] | (holds_this_year[:, None] & menu.starts_this_year[terms]))


def _families(hires: Iterable[Menu]) -> list[list[int]]:
    """Return the hires that are chosen together: those of one group that repeat once a year, and any other alone."""
    families: dict[object, list[int]] = {}
    for menu in hires:
        families.setdefault((menu.quote.is_once_a_year and menu.quote.group) or menu.index, []).append(menu.index)
    return list(families.values())


def _with_shared_decisions(menu: Menu, scores: Floats, is_common: Mask) -> Floats:
    """Choose this year's decisions on one quote for all the futures, and make every other score infinite.

    `scores` is by size, candidate, future and term. `is_common` tells which sizes are the same in all the futures.
    """
    firsts = np.flatnonzero(np.diff(menu.this_year, prepend=-1))
    by_decision, shares_size = np.minimum.reduceat(scores, firsts, axis=-1), menu.starts_this_year[firsts]
    with_one_size = np.where(is_common[..., None], by_decision.sum(axis=2), np.inf)
    with_own_sizes = by_decision.min(axis=0).sum(axis=1)
    decision = np.where(shares_size, with_one_size.min(axis=0), with_own_sizes).argmin(axis=-1)
    size = with_one_size[:, np.arange(len(decision)), decision].argmin(axis=0)
    is_size = ~shares_size[decision] | (np.arange(len(scores))[:, None] == size)
    is_term = menu.this_year == decision[:, None]
    return np.where(is_size[..., None, None] & is_term[:, None], scores, np.inf)
