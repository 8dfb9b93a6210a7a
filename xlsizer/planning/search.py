"""The search for the cheapest schedule, or for one in each of several futures that share this year's decisions.

A *descent* gives one quote at a time its best start, size and end, until none can be improved. That cannot make two
changes that only pay together. So the best results are then *kicked*: one quote is dropped, taken or moved, and held
there while the others adjust. A whole batch of kicks descends at once, and the search ends when none of them gains.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Indices, Mask
from xlsizer.common.progress import Progress, no_progress
from xlsizer.planning.descent import MOST_SWEEPS, SMALL_GAIN, Batch, Descent, joined
from xlsizer.planning.menu import OFF, Keep, Menu
from xlsizer.planning.pricing import Pricing
from xlsizer.planning.rules import Choices, linked_pairs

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


class _Kick(NamedTuple):
    """A quote's new term and size in each future, and what is then held."""

    quote: int
    terms: Indices | int
    sizes: Indices | int
    keep: Keep


class Search(Descent):
    """One search, which remembers the best that it has found."""

    def __init__(self, pricing: Pricing, keep: Keep = Keep.NOTHING, progress: Progress = no_progress) -> None:
        super().__init__(pricing, keep)
        self._progress = progress
        self._found: dict[bytes, Batch] = {}
        self._kicked: set[bytes] = set()

    @property
    def full_effort(self) -> Effort:
        names = {self._menus[index].quote.name for index in self.open}
        return THOROUGH if len(names) <= _FEW_QUOTES else WIDE

    def kinds(self, batch: Batch) -> Mask:
        """Tell which quotes each candidate takes; or among several futures, which it decides on this year."""
        if self._futures > 1:
            return self._this_year(batch) > 0
        return np.asarray(batch.terms[:, 0] != [menu.default for menu in self._menus])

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
        unhired = self.batch_of(seeds)
        start = self.with_hires(unhired)
        self.remember(start)
        self.remember(self.settled(start))
        if self._hires:  # Hires that are fitted first can leave no room for lasting space that would be cheaper.
            self.remember(self.settled(self.descend(unhired, Keep.NOTHING, MOST_SWEEPS)))
        least_by_round = [np.inf] * effort.patience
        while True:
            best = self.results()
            gain = least_by_round[-effort.patience] - best.totals[0]
            if gain <= SMALL_GAIN * self.pricing.scale or not self.kick(best.take(slice(effort.parents)), effort):
                return best
            least_by_round.append(best.totals[0])

    def alternatives(self) -> Batch:
        """Return the best of each kind, once the best that differs from the winner in each quote has been refined."""
        results = self.results()
        differs = self.kinds(results) != self.kinds(results)[0]
        quotes = np.flatnonzero(differs.any(axis=0))
        if len(quotes):
            keep = np.zeros((len(quotes), len(self._menus)), np.intp)
            keep[np.arange(len(quotes)), quotes] = Keep.WHETHER_THIS_YEAR if self._futures > 1 else Keep.WHETHER_TAKEN
            self.remember(self.settled(results.take(differs.argmax(axis=0)[quotes]), keep))
        return self.results()


def _distinct(batch: Batch) -> Indices:
    """Return the first candidate of each set of equal ones, in order."""
    firsts: dict[bytes, int] = {}
    for row, (terms, sizes) in enumerate(zip(batch.terms, batch.sizes, strict=True)):
        firsts.setdefault(terms.tobytes() + (sizes * (terms != OFF)).tobytes(), row)
    return np.array(list(firsts.values()), np.intp)
