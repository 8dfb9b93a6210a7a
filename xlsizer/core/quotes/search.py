"""The search for the cheapest schedule.

For each subset of the quotes, it improves one quote at a time until none can be improved. Where there are too many
subsets to try all, it tries those that differ from the best by one or two quotes. Hires are then fitted around the
best few results, which are also checked against nearby schedules. Every cost that is compared comes from the ledger.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import combinations, cycle

from xlsizer.core.quotes.exact_hires import best_hires
from xlsizer.core.quotes.hires import hire_indices, quick_hires
from xlsizer.core.quotes.objective import Objective
from xlsizer.core.quotes.proposals import allowed_terms, depends_on_start, proposals, variations
from xlsizer.core.quotes.rules import (
    Choices,
    Committed,
    choices_of,
    committed_by,
    decisions_of,
    early_ends,
    full_term,
    is_broken,
    possible_starts,
    with_deal,
    without_hires,
)
from xlsizer.core.quotes.terms import Deal
from xlsizer.progress import Progress, no_progress

#: With up to this many quotes to choose among, every subset is tried.
_ALL_SUBSETS = 7
#: With up to this many, even a quick search tries changing two at once.
_FEW_QUOTES = 4
#: How many of the best results are refined.
_FINALISTS = 3
_SHIFTS = (1, -1, 2, -2, 3, -3, 6, -6, 12, -12, 24, -24, 36, -36)
NOTHING_COMMITTED = Committed()
Subset = frozenset[int]


class Search:
    """One search, which remembers the best choices that it has found for each subset of the quotes."""

    def __init__(
        self, objective: Objective, committed: Committed = NOTHING_COMMITTED, progress: Progress = no_progress
    ) -> None:
        self.objective, self.quotes, self.committed, self._progress = objective, objective.quotes, committed, progress
        self._required = frozenset(decision.quote for decision in committed.decisions)
        #: The quotes that may be taken, and the signed ones that may be left by a break.
        self.open = [
            index
            for index, quote in enumerate(self.quotes.quotes)
            if not quote.is_hire
            and index not in self._required
            and len(allowed_terms(self.quotes, index, committed).starts)
        ]
        #: Without hires, and with them.
        self._lasting: dict[Subset, Choices | None] = {}
        self._hired: dict[Choices, Choices] = {}
        self._scores: dict[Choices, float] = {}

    def score(self, choices: Choices) -> float:
        """Return the objective. On a tie, fewer quotes come first, and then later ones."""
        if choices not in self._scores:
            is_consistent = committed_by(self.quotes, choices, self.committed.until) == self.committed
            cost = self.objective.cost(choices) if is_consistent else math.inf
            if cost < math.inf:
                cost += 2 * self.objective.scale * len(self.objective.unjustified(choices, self.committed))
            self._scores[choices] = cost + self.objective.scale * sum(1e-10 - 1e-13 * deal.start for deal in choices)
        return self._scores[choices]

    def is_acceptable(self, choices: Choices) -> bool:
        """Tell whether the choices meet every requirement."""
        return (
            self.score(choices) < math.inf
            and self.objective.is_feasible(choices)
            and not self.objective.unjustified(choices, self.committed)
        )

    def _best_of(self, choices: Choices, alternatives: Iterable[Choices]) -> Choices:
        for alternative in alternatives:
            # A score is its cost plus penalties, and the cost alone is much quicker to find.
            if self.objective.cost(alternative) <= self.score(choices) + 1e-9 * self.objective.scale:
                choices = min(choices, alternative, key=self.score)
        return choices

    def _proposed(self, choices: Choices, index: int, *, every_size: bool = False) -> list[Choices]:
        most = 1 if self.quotes[index].is_pooled and not depends_on_start(self.quotes, index) else 3
        deals = proposals(self.objective, choices, index, self.committed, most, every_size=every_size)
        return [with_deal(self.quotes, choices, deal) for deal in deals]

    def _improved(self, choices: Choices, index: int, *, is_thorough: bool) -> Choices:
        quote = self.quotes[index]
        if index in self._required and not quote.breaks:
            return choices
        choices = self._best_of(choices, self._proposed(choices, index, every_size=is_thorough))
        if depends_on_start(self.quotes, index) or (is_thorough and not quote.is_pooled):
            return self._best_of(choices, self._varied(choices, index))
        return choices

    def descend(self, choices: Choices, *, is_thorough: bool = False, held: Collection[Deal] = ()) -> Choices:
        """Improve one quote's start, size and end at a time, until none can be improved.

        `held` deals stay as they are.
        """
        indices = [deal.quote for deal in without_hires(self.quotes, choices) if deal not in held]
        turns, unchanged = cycle(indices), 0
        while unchanged < len(indices):
            better = self._improved(choices, next(turns), is_thorough=is_thorough)
            choices, unchanged = better, unchanged + 1 if better == choices else 0
        return choices

    def _varied(self, choices: Choices, index: int) -> Iterator[Choices]:
        deal = next(deal for deal in choices if deal.quote == index)
        for other in variations(self.quotes, deal):
            if is_broken(self.quotes, other) or not self.quotes[index].is_signed:
                yield with_deal(self.quotes, choices, other)

    def _added(self, choices: Choices, index: int) -> Iterator[Choices]:
        """Give ways to add a quote: at what seems its best, and as early as it can be had."""
        yield from self._proposed(choices, index)[:1]
        terms = allowed_terms(self.quotes, index, self.committed)
        sizes = self.quotes[index].sizes
        yield with_deal(
            self.quotes, choices, Deal(index, int(terms.starts[0]), float(terms.ends[0]), sizes[len(sizes) // 2])
        )

    def _solve(self, subset: Subset) -> Choices | None:
        """Find the best choices that take exactly these quotes, starting from the results that differ by one."""
        if subset not in self._lasting:
            starts = [] if subset else [choices_of(self.quotes, self.committed.decisions)]
            for index in sorted(subset) if self._has_neighbour(subset) else sorted(subset)[:1]:
                smaller = subset - {index}
                parent = self._lasting.get(smaller) if self._has_neighbour(subset) else self._solve(smaller)
                if parent is not None:
                    starts += [*self._added(parent, index), *self._added_first(parent, index)]
            for index in self.open:
                if index not in subset and (larger := self._lasting.get(subset | {index})) is not None:
                    starts.append(tuple(deal for deal in larger if deal.quote != index))
            if self.objective.service:
                starts += self._with_most_space(subset)
            results = [self.descend(start) for start in dict.fromkeys(starts) if self.score(start) < math.inf]
            self._lasting[subset] = min(results, key=self.score, default=None)
        return self._lasting[subset]

    def _with_most_space(self, subset: Subset) -> Iterator[Choices]:
        """Give ways to take a subset that start from as much space as it has, and cut back each quote first in turn.

        Under a service level, that finds schedules which meet it only if two quotes change together.
        """
        choices = choices_of(self.quotes, self.committed.decisions)
        for index in sorted(subset):
            terms, quote = allowed_terms(self.quotes, index, self.committed), self.quotes[index]
            column = -1 if quote.is_signed else 0
            choices = with_deal(
                self.quotes, choices, Deal(index, int(terms.starts[column]), float(terms.ends[column]), quote.sizes[-1])
            )
        for index in sorted(subset):
            yield self._best_of(choices, self._proposed(choices, index, every_size=True))

    def _has_neighbour(self, subset: Subset) -> bool:
        return any(subset ^ {index} in self._lasting for index in self.open)

    def _added_first(self, choices: Choices, index: int) -> Iterator[Choices]:
        """Give a way to add a quote that depends on another, where the other's best terms leave no room for it."""
        quote = self.quotes[index]
        for other in {quote.after, quote.needs} & {deal.quote for deal in choices}:
            assert other is not None
            for varied in self._varied(choices, other):
                if self.score(varied) < math.inf and (added := self._proposed(varied, index)):
                    yield added[0]
                    break

    def _may_combine(self, subset: Subset) -> bool:
        taken = [self.quotes[index] for index in subset]
        rivals = [rival for quote in taken for rival in (quote.group or None, quote.replaces) if rival is not None]
        return len(set(rivals)) == len(rivals)

    def _try(self, subsets: Iterable[Subset]) -> bool:
        """Solve those of the subsets that are new, from the smallest up. Tell whether there were any."""
        new = sorted(filter(self._may_combine, set(subsets) - self._lasting.keys()), key=lambda s: (len(s), sorted(s)))
        for done, subset in enumerate(new):
            self._progress("Comparing combinations of quotes", done / len(new))
            self._solve(subset)
        return bool(new)

    def explore(self, *, is_thorough: bool = True) -> None:
        """Search the subsets. Unless it `is_thorough`, only those next to the best one are tried."""
        count = len(self.open)
        at_once = _ALL_SUBSETS if is_thorough else _FEW_QUOTES
        distance = (count if is_thorough else 2) if count <= at_once else 1 + is_thorough
        changes = [frozenset(change) for size in range(distance + 1) for change in combinations(self.open, size)]
        self._try(changes if is_thorough or not self._lasting else changes[:1])
        while ranked := self._ranked_subsets()[: _FINALISTS if is_thorough else 1]:
            if not self._try(subset ^ change for subset in ranked for change in changes):
                break

    def _ranked_subsets(self) -> list[Subset]:
        scores = {subset: self.score(choices) for subset, choices in self._lasting.items() if choices is not None}
        return sorted(scores, key=scores.__getitem__)

    def offer(self, choices: Choices) -> None:
        """Start from choices that were found elsewhere. Their earlier decisions give way to the committed ones."""
        settled = {(taken.quote, taken.is_break) for taken in self.committed.decisions}
        later = [
            taken
            for taken in decisions_of(self.quotes, choices)
            if taken.deadline >= self.committed.until and (taken.quote, taken.is_break) not in settled
        ]
        lasting = choices_of(self.quotes, [*self.committed.decisions, *later])
        if self.score(lasting) < math.inf:
            subset, lasting = frozenset(deal.quote for deal in lasting) - self._required, self.descend(lasting)
            known = self._lasting.get(subset)
            self._lasting[subset] = lasting if known is None else min(known, lasting, key=self.score)

    def results(self) -> list[Choices]:
        """Return the best choices without hires for each subset, with the best first."""
        return [choices for subset in self._ranked_subsets() if (choices := self._lasting[subset]) is not None]

    def with_hires(self, lasting: Choices) -> Choices:
        """Fit hires around the choices, then the choices around the hires, for as long as that helps."""
        if lasting not in self._hired:
            choices = quick_hires(self.objective, lasting)
            while choices != lasting and (moved := self.descend(choices)) != choices:
                choices = min(moved, quick_hires(self.objective, moved), key=self.score)
            self._hired[lasting] = choices
        return self._hired[lasting]

    def _shifted(self, choices: Choices) -> Iterator[Choices]:
        """Give the choices with all the starts and breaks that fall in one month moved together."""
        decisions = list(decisions_of(self.quotes, choices))
        for month in sorted({decision.month for decision in decisions}):
            if sum(decision.month == month for decision in decisions) > 1:
                for shift in _SHIFTS:
                    moved = (
                        taken._replace(month=month + shift) if taken.month == month else taken for taken in decisions
                    )
                    yield choices_of(self.quotes, moved)

    def _nearby(self, choices: Choices) -> Iterator[Choices]:
        """Give the choices with one deal a little earlier, later, smaller or larger, and without the hires."""
        lasting = without_hires(self.quotes, choices)
        for deal in lasting:
            sizes = self.quotes[deal.quote].sizes
            position = sizes.index(deal.size)
            nearby = [deal._replace(size=size) for size in sizes[max(position - 1, 0) : position + 2]]
            if not self.quotes[deal.quote].is_signed:
                ends = (
                    *early_ends(self.quotes, deal.quote, deal.start)[:1],
                    self.quotes[deal.quote].full_end(deal.start),
                )
                nearby += [deal._replace(end=end) for end in ends]
            starts = possible_starts(self.quotes, deal.quote)
            shifts = range(-6, 7) if self.objective.service else (1, -1)
            for shift in {*shifts, 12, -12, starts[0] - deal.start, starts[-1] - deal.start}:
                if is_broken(self.quotes, deal):
                    nearby += [deal._replace(start=deal.start + shift), deal._replace(end=deal.end + shift)]
                else:
                    nearby.append(full_term(self.quotes, deal.quote, deal.start + shift, deal.size))
            yield from (with_deal(self.quotes, lasting, other) for other in nearby if other != deal)

    def _refitted(self, choices: Choices, changed: Collection[Deal]) -> Iterator[Choices]:
        """Fit the other quotes around a change. If it breaks a requirement, each of them tries first to mend that."""
        starts = [choices]
        if not self.objective.is_feasible(choices):
            starts += [self._improved(choices, deal.quote, is_thorough=True) for deal in choices if deal not in changed]
        for start in starts:
            yield self.descend(self.descend(start, held=changed))

    def refined(self, choices: Choices) -> Choices:
        """Try the changes that are too slow to try for every subset."""
        has_hires, previous = bool(hire_indices(self.quotes)), None
        while choices != previous:
            self._progress("Refining the best plans", 1.0)
            previous, choices = choices, self.descend(choices, is_thorough=True)
            lasting = without_hires(self.quotes, choices)
            alternatives = [*self._shifted(lasting), *self._nearby(lasting)]
            allowed = [other for other in alternatives if self.score(other) < math.inf]
            allowed += [refitted for other in allowed for refitted in self._refitted(other, set(other) - set(lasting))]
            if has_hires:
                allowed = [quick_hires(self.objective, other) for other in dict.fromkeys(allowed)]
            choices = self._best_of(choices, allowed)
        return choices

    def quick_best(self, seeds: Iterable[Choices], *, with_hires: bool = True) -> Choices | None:
        """Return the best choices that a quick search finds, starting from those of similar searches."""
        for seed in seeds:
            self.offer(seed)
        self.explore(is_thorough=False)
        ranked = self.results()[:2]
        if not with_hires or not ranked:
            return next(iter(ranked), None)
        return min((self.with_hires(lasting) for lasting in ranked), key=self.score)

    def best(self) -> Choices | None:
        """Return the best choices that a thorough search finds, whether or not they are acceptable."""
        self.explore()
        results, hired = self.results()[: 2**_ALL_SUBSETS], list[Choices]()
        # Hires save the most where there is the least other space, which tells when to stop trying them.
        sparest = min(results, key=len, default=())
        most_saved = 2 * (self.score(sparest) - self.score(self.with_hires(sparest)))
        for done, lasting in enumerate(results):
            self._progress("Adding hires", done / len(results))
            if done < _FINALISTS or self.score(lasting) - most_saved < min(map(self.score, hired)):
                hired.append(self.with_hires(lasting))
        finalists = sorted(hired, key=self.score)[:_FINALISTS]
        refined = sorted(map(self.refined, finalists), key=self.score)
        if not refined:
            return None
        best = best_hires(self.objective, refined[0])
        # Exact hires may gain about as much for the other finalists as they did for this one.
        within_reach = self.score(best) + 3 * (self.score(refined[0]) - self.score(best))
        others = (best_hires(self.objective, other) for other in refined[1:] if self.score(other) < within_reach)
        return min([best, *others], key=self.score)
