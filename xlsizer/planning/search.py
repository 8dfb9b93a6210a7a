"""The search for the cheapest schedule, or for one in each of several futures that share this year's decisions.

A *descent* gives one quote at a time its best start, size and end, until none can be improved. That cannot make two
changes that only pay together. So the best results are then *kicked*: one quote is dropped, taken or moved, and held
there while the others adjust. A whole batch of kicks descends at once, and the search ends when none of them gains.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask
from xlsizer.common.progress import Progress, no_progress
from xlsizer.model.terms import Deal
from xlsizer.planning.hires import best_hire
from xlsizer.planning.menu import OFF, Keep, Menu
from xlsizer.planning.pricing import Picks, Pricing
from xlsizer.planning.rules import Choices, linked_pairs, possible_starts

#: A batch is priced in parts of about this many figures, which keeps it in the processor's cache.
_FIGURES_AT_ONCE = 150_000
_MOST_SWEEPS = 10
#: A gain of this share of the objective's scale, or about 0.001% of the cost, is no reason to search on.
_SMALL_GAIN = 2e-7
#: With up to this many sizes, a descent tries them all.
_FEW_SIZES = 8
#: With up to this many open quotes, two are kicked together in more ways. With more, the search is wider.
_FEW_QUOTES = 7


class Effort(NamedTuple):
    #: How many of the best results are kicked, each with other quotes than the rest.
    parents: int
    #: By how many months a date is kicked, either way; and by what shares a size is.
    months: Sequence[int]
    sizes: Sequence[float]
    #: Whether two quotes are kicked at once, hires are fitted before each descent too.
    is_thorough: bool
    #: How many of a batch of kicks go on to a descent with nothing held.
    released: int
    #: For how many sweeps through the quotes a kick is held.
    held_sweeps: int
    #: The search ends after this many rounds of kicks with no gain.
    patience: int = 1


THOROUGH = Effort(
    3, (1, 2, 3, 6, 12, 24, 36), (0.0, 0.1, 0.3), is_thorough=True, released=15, held_sweeps=3, patience=2
)
#: Many quotes can follow each other in many orders that cost nearly the same.
WIDE = THOROUGH._replace(parents=6, released=40, patience=3)
WAITING = Effort(2, (3, 12), (0.15,), is_thorough=False, released=3, held_sweeps=1)
QUICK = Effort(1, (12,), (), is_thorough=False, released=3, held_sweeps=1)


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


class _Kick(NamedTuple):
    """A quote's new term and size in each future, and what is then held."""

    quote: int
    terms: Indices | int
    sizes: Indices | int
    keep: Keep


class Search:
    """One search, which remembers the best that it has found. `keep` holds for every quote throughout.

    Only the `hires` that are listed are used, if any are.
    """

    def __init__(
        self, pricing: Pricing, keep: Keep = Keep.NOTHING, progress: Progress = no_progress, hires: Sequence[int] = ()
    ) -> None:
        self.pricing, self._menus, self.keep, self._progress = pricing, pricing.menus, keep, progress
        self._futures = len(pricing.weights)
        #: The quotes that may be taken, and the signed ones that may be left by a break.
        self.open = [menu.index for menu in self._menus if len(menu.ladder)]
        listed = [menu for menu in self._menus if menu.index in hires] or self._menus
        usable = [menu for menu in listed if menu.quote.is_hire and possible_starts(pricing.quotes, menu.index)]
        # The longest and the largest go first, and the others fill in around them.
        self._hires = [menu.index for menu in sorted(usable, key=lambda menu: (-menu.quote.term, -menu.sizes[0]))]
        _keep_freed_memory()
        self._found: dict[bytes, Batch] = {}
        self._kicked: set[bytes] = set()

    @property
    def full_effort(self) -> Effort:
        names = {self._menus[index].quote.name for index in self.open}
        return THOROUGH if len(names) <= _FEW_QUOTES else WIDE

    def batch_of(self, candidates: Sequence[Sequence[Choices]]) -> Batch:
        """Return a batch with no hires. A candidate has choices for each future, or one set of them for all."""
        shape, months = (len(candidates), self._futures), self.pricing.quotes.months
        terms = np.tile([menu.default for menu in self._menus], (*shape, 1))
        sizes = np.tile([len(menu.sizes) // 2 for menu in self._menus], (*shape, 1))
        for row, candidate in enumerate(candidates):
            for future, choices in enumerate(candidate):
                for deal in choices:
                    menu, cells = (
                        self._menus[deal.quote],
                        (row, future if len(candidate) > 1 else slice(None), deal.quote),
                    )
                    if menu.is_offered[term := menu.term_of(deal)]:
                        terms[cells], sizes[cells] = term, abs(menu.sizes - deal.size).argmin()
        by_hire = (*shape, len(self._hires))
        no_hires = np.zeros((*by_hire, months)), np.zeros(by_hire), np.empty(by_hire, object)
        return self.scored(Batch(terms, sizes, *no_hires, np.zeros(shape)))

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
        """A quote that is the same throughout the batch is given once, and is left to broadcast."""
        terms, sizes = (
            [column[:1, :1] if (column == column[0, 0]).all() else column for column in np.moveaxis(part, -1, 0)]
            for part in (batch.terms, batch.sizes)
        )
        hired = zip(self._hires, np.moveaxis(batch.hired, 2, 0), strict=True)
        return Picks(terms, sizes, {index: amounts for index, amounts in hired if amounts.any()})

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
        menu, terms, sizes = self._menus[index], batch.terms[..., index], batch.sizes[..., index]
        tried, kept = self._sizes_to_try(menu, sizes, sweep), menu.kept[keep % Keep.SIZE]
        is_allowed = menu.is_offered & (kept[:, None] == np.take_along_axis(kept, terms, axis=1)[..., None])
        keeps_size = (keep >= Keep.SIZE)[:, None] | (
            (keep & Keep.THIS_YEAR > 0)[:, None] & menu.starts_this_year[terms]
        )
        tried = np.where(keeps_size, sizes, tried)
        scores = np.where(is_allowed, self.pricing.scores_by_term(self._picks(batch), index, tried), np.inf)
        if self._futures > 1:
            scores = _with_shared_decisions(menu, scores, is_common=(tried == tried[..., :1]).all(axis=-1))
        best_size = scores.min(axis=-1).argmin(axis=0)[None]
        terms[:] = np.take_along_axis(scores, best_size[..., None], axis=0)[0].argmin(axis=-1)
        sizes[:] = np.where(terms == OFF, sizes, np.take_along_axis(tried, best_size, axis=0)[0])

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
        best, rows = batch.take(np.arange(len(batch))), np.arange(len(batch))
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
        return np.asarray((gains * is_better).sum(axis=1) > _SMALL_GAIN * self.pricing.scale)

    def _this_year(self, batch: Batch) -> Indices:
        """Return, by candidate and quote, a number for what is decided this year, which is 0 for nothing."""
        columns = [
            menu.this_year[terms] * len(menu.sizes) + sizes * menu.starts_this_year[terms]
            for menu, terms, sizes in zip(self._menus, batch.terms[:, 0].T, batch.sizes[:, 0].T, strict=True)
        ]
        return np.array(columns).T

    def kinds(self, batch: Batch) -> Mask:
        """Tell which quotes each candidate takes; or among several futures, which it decides on this year."""
        if self._futures > 1:
            return self._this_year(batch) > 0
        return np.asarray(batch.terms[:, 0] != [menu.default for menu in self._menus])

    def with_hires(self, batch: Batch, *, is_thorough: bool = False) -> Batch:
        """Fit the hires around the other choices, wherever that gains."""
        if not self._hires or not len(batch):
            return batch
        best, everything = batch.take(np.arange(len(batch))), np.arange(len(batch))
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
        after = self.descend(before, keep, _MOST_SWEEPS)
        moved = np.flatnonzero(after.totals < before.totals)
        after.put(moved, self.with_hires(after.take(moved)))
        return after

    def _with_phases_in_order(self, batch: Batch) -> Batch:
        """Number the phases of each building by their starts, so that equal schedules look the same."""
        terms, sizes = batch.terms.copy(), batch.sizes.copy()
        for first in {menu.quote.first_phase for menu in self._menus} - {None}:
            phases = [menu.index for menu in self._menus if menu.quote.first_phase == first]
            order = self._menus[phases[0]].starts[terms[..., phases]].argsort(axis=-1, kind="stable")
            for part in (terms, sizes):
                part[..., phases] = np.take_along_axis(part[..., phases], order, axis=-1)
        return replace(batch, terms=terms, sizes=sizes)

    def remember(self, batch: Batch) -> None:
        """Keep the best for each set of this year's decisions and each kind. Each future keeps its own best."""
        batch = self._with_phases_in_order(batch)
        for row, key in enumerate(np.hstack([self._this_year(batch), self.kinds(batch)])):
            candidate = batch.take([row])
            known = self._found.setdefault(key.tobytes(), candidate)
            is_better = candidate.scores < known.scores
            known.put(is_better, candidate.take(is_better))

    def results(self) -> Batch:
        """Return the best candidate of each kind, from the best down."""
        found = joined(self._found.values())
        found = found.take(np.argsort(found.totals, kind="stable"))
        return found.take(np.sort(np.unique(self.kinds(found), axis=0, return_index=True)[1]))

    def _takings(self, menu: Menu, terms: Indices, sizes: Indices, effort: Effort) -> Iterator[_Kick]:
        """Give ways to drop a quote, and to take it: as soon as it can be had, after this year, and halfway on."""
        if (terms != menu.default).any():
            yield _Kick(menu.index, menu.default, sizes, Keep.WHETHER_TAKEN)
        later = menu.ladder[menu.this_year[menu.ladder] == 0]
        halfway = later[len(later) // 2 :][:1]
        dates = [*menu.ladder[:1], *later[:1], *(halfway if effort.is_thorough else ())]
        for term in dict.fromkeys(map(int, dates)):
            if (terms != term).any():
                yield _Kick(menu.index, term, sizes[-1], Keep.DATE)
        if len(halfway):  # It must be taken after this year, but is free to find its best date.
            yield _Kick(menu.index, halfway[0], sizes[-1], Keep.WHETHER_TAKEN | Keep.WHETHER_THIS_YEAR)

    def _moves(self, menu: Menu, terms: Indices, sizes: Indices, effort: Effort) -> Iterator[_Kick]:
        """Give ways to move a quote's date or size, in each future that takes it."""
        is_taken = terms != menu.default
        if not is_taken.any():
            return
        rungs = np.searchsorted(menu.dates[menu.ladder], menu.dates[terms]).clip(max=len(menu.ladder) - 1)
        for sign in (1, -1):
            for months in effort.months:
                moved = menu.ladder[(rungs + sign * months).clip(0, len(menu.ladder) - 1)]
                # A later step cannot be brought into this year in only some of the futures.
                is_moved = is_taken & (
                    (menu.this_year[moved] == menu.this_year[moved[0]]).all() | (menu.this_year[moved] == 0)
                )
                yield _Kick(menu.index, np.where(is_moved, moved, terms), sizes, Keep.DATE)
            for share in effort.sizes:
                moved = (sizes + sign * np.maximum(share * (sizes + 1), 1).astype(np.intp)).clip(0, len(menu.sizes) - 1)
                yield _Kick(menu.index, terms, moved, Keep.SIZE | Keep.WHETHER_TAKEN)

    def _in_place_of(self, parent: Batch, index: int, other: int) -> _Kick:
        """Give one quote the date of another in each future, or drop it where the other is not taken."""
        menu, other_menu, terms = self._menus[index], self._menus[other], parent.terms[0]
        rungs = np.searchsorted(menu.dates[menu.ladder], other_menu.dates[terms[:, other]])
        moved = menu.ladder[rungs.clip(max=len(menu.ladder) - 1)]
        moved = np.where(terms[:, other] == other_menu.default, menu.default, moved)
        return _Kick(index, moved, parent.sizes[0, :, index], Keep.DATE | Keep.WHETHER_TAKEN)

    def _pairs(self, parent: Batch, reversals: Sequence[_Kick]) -> Iterator[tuple[_Kick, _Kick]]:
        """Give ways to change two quotes at once. Each of `reversals` drops a quote if it is taken, or takes it."""
        linked, are_few = linked_pairs(self.pricing.quotes), len(reversals) <= _FEW_QUOTES
        for first, second in combinations(reversals, 2):
            pair = first.quote, second.quote
            if are_few or pair in linked or pair[::-1] in linked:
                yield first, second
            yield self._in_place_of(parent, *pair), self._in_place_of(parent, *pair[::-1])

    def _kicks(self, parent: Batch, effort: Effort) -> tuple[Batch, Indices]:
        """Return the kicks of one candidate that are allowed, with what each holds."""
        takings, kicks = [], list[Sequence[_Kick]]()
        for menu in self._worth_trying(parent):
            terms, sizes = parent.terms[0, :, menu.index], parent.sizes[0, :, menu.index]
            takings.append(list(self._takings(menu, terms, sizes, effort)))
            kicks += [[kick] for kick in (*takings[-1], *self._moves(menu, terms, sizes, effort))]
        if effort.is_thorough:
            kicks += self._pairs(parent, [options[0] for options in takings if options])
        batch, keep = parent.take(np.zeros(len(kicks), np.intp)), np.zeros((len(kicks), len(self._menus)), np.intp)
        for row, together in enumerate(kicks):
            for kick in together:
                batch.terms[row, :, kick.quote], batch.sizes[row, :, kick.quote] = kick.terms, kick.sizes
                keep[row, kick.quote] = kick.keep
        is_changed = ((batch.terms != parent.terms) | (batch.sizes != parent.sizes)).any(axis=(1, 2))
        rows = is_changed & self._is_allowed(batch, parent)
        return batch.take(rows), keep[rows]

    def _is_allowed(self, batch: Batch, parent: Batch) -> Mask:
        """Tell which candidates share this year's decisions among their futures, and keep what this search keeps."""
        by_future = [self._this_year(batch.take((slice(None), [future]))) for future in range(self._futures)]
        is_allowed = (np.array(by_future) == by_future[0]).all(axis=(0, 2))
        if self.keep & Keep.THIS_YEAR:
            is_allowed &= (by_future[0] == self._this_year(parent)).all(axis=1)
        return np.asarray(is_allowed)

    def _best_by_future(self, ranked: Batch, count: int) -> Batch:
        """Put together each future's best kick, then its second best, and so on, with this year as in the first.

        A kick that suits one future is often poor on average.
        """
        this_year = self._this_year(ranked)
        alike = ranked.take((this_year == this_year[0]).all(axis=1))
        rows = [np.resize(np.unique(scores, return_index=True)[1], count) for scores in alike.scores.T]
        return alike.take((np.transpose(rows), np.arange(self._futures)))

    def kick(self, parents: Batch, effort: Effort) -> bool:
        """Kick those of the candidates that have not been kicked. Tell whether there were any."""
        keys = [parents.terms[row].tobytes() + parents.sizes[row].tobytes() for row in range(len(parents))]
        kicks = [self._kicks(parents.take([row]), effort) for row, key in enumerate(keys) if key not in self._kicked]
        self._kicked.update(keys)
        if not any(len(batch) for batch, _ in kicks):
            return False
        self._progress("Comparing combinations of quotes", 1 - 0.7 ** len(self._kicked))
        kicked, keep = self.scored(joined(batch for batch, _ in kicks)), np.vstack([keep for _, keep in kicks])
        if effort.is_thorough:
            kicked = self.with_hires(kicked)
        held = self.with_hires(self.descend(kicked, keep, effort.held_sweeps))
        self.remember(held)
        held = held.take(np.argsort(held.totals, kind="stable"))
        released = held.take(_distinct(held)[: effort.released])
        if self._futures > 1:
            released = joined([released, self._best_by_future(held, effort.released)])
        self.remember(self.settled(released))
        return True

    def run(self, seeds: Sequence[Sequence[Choices]], effort: Effort) -> Batch:
        """Search from these candidates. Return the best of each kind, from the best down."""
        self.remember(start := self.with_hires(unhired := self.batch_of(seeds)))
        self.remember(self.settled(start))
        if self._hires:  # Hires that are fitted first can leave no room for lasting space that would be cheaper.
            self.remember(self.settled(self.descend(unhired, Keep.NOTHING, _MOST_SWEEPS)))
        patience = effort.patience
        least = [np.inf] * patience
        while (best := self.results()).totals[0] < least[-patience] - _SMALL_GAIN * self.pricing.scale:
            least.append(best.totals[0])
            if not self.kick(best.take(slice(effort.parents)), effort):
                break
        return self.results()

    def alternatives(self) -> Batch:
        """Return the best candidate, and for each open quote the best that differs from it in that quote's kind."""
        results = self.results()
        differs = (self.kinds(results) != self.kinds(results)[0])[:, self.open]
        quotes = np.array(self.open, np.intp)[differs.any(axis=0)]
        keep = np.zeros((len(quotes), len(self._menus)), np.intp)
        keep[np.arange(len(quotes)), quotes] = self.keeping_kind
        if len(quotes):
            self.remember(self.settled(results.take(differs.argmax(axis=0)[differs.any(axis=0)]), keep))
        return self.results()

    @property
    def keeping_kind(self) -> Keep:
        return Keep.WHETHER_THIS_YEAR if self._futures > 1 else Keep.WHETHER_TAKEN


def _families(hires: Iterable[Menu]) -> list[list[int]]:
    """Return the hires that are chosen together: those of one group that repeat once a year, and any other alone."""
    families: dict[object, list[int]] = {}
    for menu in hires:
        families.setdefault((menu.quote.is_once_a_year and menu.quote.group) or menu.index, []).append(menu.index)
    return list(families.values())


def _distinct(batch: Batch) -> Indices:
    """Return the first candidate of each set of equal ones, in order."""
    firsts: dict[bytes, int] = {}
    for row, (terms, sizes) in enumerate(zip(batch.terms, batch.sizes, strict=True)):
        firsts.setdefault(terms.tobytes() + (sizes * (terms != OFF)).tobytes(), row)
    return np.array(list(firsts.values()), np.intp)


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
