"""What series of figures prove about each other, in any language. A block has a row for each series.

Evidence is the natural logarithm of the odds against a match by chance.
"""

import math
from collections.abc import Iterator
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices

#: Over and above the number of matches that were tried: 100 to 1 is worth a question, and 10,000 to 1 is proof.
SUSPICION, PROOF = math.log(100), math.log(10_000)
#: Up to this many series, every combination of them is tried.
FEW = 12


class Sum(NamedTuple):
    series: int
    parts: Indices
    evidence: float


def step_of(figures: Floats) -> float:
    """Return the finest place that the figures use: 1 for whole numbers, 0.01 for cents, 10 for round tens."""
    sample = figures[figures != 0][:5000]
    steps = (10.0**power for power in range(6, -7, -1))
    return next(
        (
            step
            for step in steps
            if np.allclose(sample / step, np.round(sample / step), rtol=0, atol=1e-6) and (abs(sample) >= step).all()
        ),
        1e-7,
    )


def slack(step: float, parts: Floats | Indices | int, size: Floats) -> Floats:
    """Return how far a sum of rounded figures can lie from the rounded sum."""
    room: Floats = min(step, 1) * (np.asarray(parts) + 1) / 2 + 1e-9 * abs(size)
    return room


def evidence(series: Floats, computed: Floats, step: float, parts: int = 2) -> float:
    """Return the evidence that `series` is `computed`.

    A figure that only repeats another adds nothing, and one match alone is nothing.
    """
    error = abs(series - computed)
    values = np.unique(series[series != 0])
    if len(values) < 2 or (error > slack(step, parts, series)).any():
        return 0.0
    width = 2 * float(error.max()) + step
    spread = max(float(np.ptp(values)), width)
    return math.log(max(float(abs(values).max()) / width, 1)) + (len(values) - 1) * math.log(spread / width)


def is_multiple(series: Floats, other: Floats, step: float) -> bool:
    """Tell whether one is the other times a constant, to within rounding, and both vary enough to show it."""
    small, large = sorted((series, other), key=lambda figures: abs(figures).sum())
    if not small.sum() or len(np.unique(small)) < 3:
        return False
    return (
        evidence(small, large * (small.sum() / large.sum()), step, 1) - math.log(max(abs(small).max() / step, 1))
        > SUSPICION
    )


def sums_among(block: Floats) -> list[Sum]:
    """Return series that are the sum of their neighbours above or below, of all the others, or of any few, at every
    level.
    """
    step, all_sums = step_of(block), []
    alive = np.flatnonzero(block.any(axis=1))
    while len(alive) > 2:
        remaining = block[alive]
        sums = list(_runs(remaining, step)) or list(_subsets(remaining, step))
        proven = [sum for sum in sums if sum.evidence > PROOF]
        all_sums += [Sum(int(alive[total.series]), alive[total.parts], total.evidence) for total in proven or sums]
        if not proven:
            break
        alive = np.delete(alive, [total.series for total in proven])
        # A group of one shows as a series twice over.
        twins = np.flatnonzero((block[alive[1:]] == block[alive[:-1]]).all(axis=1) & (np.diff(alive) == 1))
        twins = twins[block[alive[twins]].std(axis=1) > 0] + (proven[0].series > proven[0].parts[0])
        all_sums += [Sum(int(alive[twin]), alive[:0], proven[0].evidence) for twin in twins.tolist()]
        alive = np.delete(alive, twins)
    return all_sums


def _sum_of(block: Floats, series: int, parts: Indices, step: float, tried: float) -> Iterator[Sum]:
    strength = evidence(block[series], block[parts].sum(axis=0), step, len(parts)) - math.log(tried)
    if strength > SUSPICION and all(_has_shape_of(block[part], block[series], step) for part in parts[:5].tolist()):
        # Series of one shape match on every date if they match on one. Among many, some will.
        strength = min(strength, PROOF) if len(block) <= FEW else 0.0
    if strength > SUSPICION:
        yield Sum(series, parts, strength)


def _has_shape_of(part: Floats, whole: Floats, step: float) -> bool:
    return bool(whole.sum() and (abs(part - whole * part.sum() / whole.sum()) <= slack(step, 2, part)).all())


def _runs(block: Floats, step: float) -> Iterator[Sum]:
    count, dates = block.shape
    totals = block.sum(axis=1)
    edges = np.append(0, np.cumsum(totals))
    probes = np.vstack([np.zeros(min(dates, 8)), np.cumsum(block[:, :: max(dates // 8, 1)][:, :8], axis=0)])
    rising, positions = np.maximum.accumulate(edges), np.arange(count)
    seen = set()
    for near, wanted in ((positions + 1, edges[1:] + totals), (positions, edges[:-1] - totals)):
        after = np.searchsorted(rising, wanted).clip(1, count)
        far = np.where(abs(edges[after] - wanted) < abs(edges[after - 1] - wanted), after, after - 1)
        low, high = np.minimum(near, far), np.maximum(near, far)
        probed = probes[1:] - probes[:-1]
        fits = (abs(probes[high] - probes[low] - probed) <= slack(step, (high - low)[:, None], probes[high])).all(
            axis=1
        )
        for series in np.flatnonzero(fits & (high - low > 1) & ((positions < low) | (positions >= high))).tolist():
            if series not in seen:
                for total in _sum_of(block, series, np.arange(low[series], high[series]), step, 2 * count):
                    seen.add(series)
                    yield total


def _subsets(block: Floats, step: float) -> Iterator[Sum]:
    count, totals = len(block), block.sum(axis=1)
    largest = int(totals.argmax())
    yield from (whole := list(_sum_of(block, largest, np.delete(np.arange(count), largest), step, 1)))
    if count <= FEW and not whole:
        members = (np.arange(1, 2**count)[:, None] >> np.arange(count)) & 1
        sizes = members.sum(axis=1)
        for series in np.argsort(-totals).tolist():
            near = abs(members @ totals - totals[series]) <= block.shape[1] * slack(step, sizes, totals[series])
            for subset in members[near & (sizes > 1) & (members[:, series] == 0)]:
                for total in _sum_of(block, series, np.flatnonzero(subset), step, count * 2**count):
                    yield total
                    return


def group_heads(block: Floats) -> tuple[list[int], float]:
    """Return the sums and the evidence where a list falls wholly into groups, each a sum with its parts before or after
    it.

    This finds subtotals where there are too few columns for any one of them to be more than chance.
    """
    step = step_of(block)
    edges = np.zeros((len(block) + 1, block.shape[1]))
    for way in (1, -1):
        ordered, order = block[::way], np.arange(len(block))[::way]
        np.cumsum(ordered, axis=0, out=edges[1:])
        for depth in (3, 2, 1):
            groups = _tiling(ordered, edges, 0, len(ordered), depth, step)
            several = [head for head, size in groups or () if size > 1]
            if groups and 2 * len(several) >= len(groups) and len(np.unique(ordered[:50], axis=0)) > 2:
                figures = np.unique(ordered[several])
                is_enough = len(figures[figures > 0]) > 1 or groups[0][1] > 3
                strength = float(np.log(figures[figures > 0] / step).sum()) if is_enough else 0.0
                return sorted(int(order[head]) for head, _ in groups), strength
    return [], 0.0


def _tiling(
    block: Floats, edges: Floats, start: int, end: int, depth: int, step: float
) -> list[tuple[int, int]] | None:
    """Return (head, rows under it) for groups that fill start to end, with `depth` levels under each head."""
    groups: list[tuple[int, int]] = []
    widest = int(edges[-1].argmax())
    while start < end:
        wanted = edges[start + 1] + depth * block[start]
        stop = int(np.searchsorted(edges[: end + 1, widest], wanted[widest] + step / 2, side="right")) - 1
        if stop <= start + 1 or (abs(edges[stop] - wanted) > step / 2 + 1e-9 * abs(wanted)).any():
            return None
        inner = _tiling(block, edges, start + 1, stop, depth - 1, step) if depth > 1 else []
        if inner is None:
            return None
        groups += [(start, stop - start - 1), *inner]
        start = stop
    return groups


def balance_among(block: Floats) -> tuple[int, list[int]] | None:
    """Return a closing stock, and the series that only explain it: its opening stock, and what came in and went out."""
    if len(block) > FEW or block.shape[1] < 3:
        return None
    step, series = step_of(block), range(len(block))
    for closing in series:
        if explaining := _explaining(block, closing, step):
            return closing, explaining
    for (a, b), (c, d) in combinations(combinations(series, 2), 2):
        if len({a, b, c, d}) == 4 and evidence(block[a] + block[b], block[c] + block[d], step, 4) > 2 * PROOF:
            return d, [a, b, c]
    return None


def _explaining(block: Floats, closing: int, step: float) -> list[int]:
    """Return the series that are the opening stock and the flows of a closing stock."""
    change, others = np.diff(block[closing]), [other for other in range(len(block)) if other != closing]
    flows = [[a, b] for a, b in permutations(others, 2) if evidence(change, (block[a] - block[b])[1:], step, 3) > PROOF]
    flows += [[other] for other in others if evidence(abs(change), abs(block[other][1:]), step) > PROOF]
    opening = [other for other in others if evidence(block[closing][:-1], block[other][1:], step, 0) > PROOF]
    return [*opening, *(flows[0] if flows else [])]


def whole_among(block: Floats) -> int | None:
    """Return a series that holds the others and a little more: on every date it is just above their sum, and moves with
    it.
    """
    largest = int(block.sum(axis=1).argmax())
    whole, parts = block[largest], block.sum(axis=0) - block[largest]
    if block.shape[1] < 5 or not np.ptp(whole) or not np.ptp(parts):
        return None
    is_just_above = ((whole >= parts) & (whole <= 1.35 * parts)).all() and (whole > parts).any()
    return largest if is_just_above and np.corrcoef(whole, parts)[0, 1] > 0.8 else None


def running_order(balance: Floats, moved: Floats, holder: Indices) -> str:
    """Tell whether each row's balance differs by its movement from that of the row above, so that the "last" row of a
    day closes it; or from that of the row below, so that the "first" does.

    Empty if neither.
    """
    order = np.argsort(holder, kind="stable")
    same = holder[order][1:] == holder[order][:-1]
    change, size = abs(np.diff(balance[order]))[same], abs(moved[order])
    for name, movement in (("last", size[1:][same]), ("first", size[:-1][same])):
        if (
            len(np.unique(movement)) > 2
            and (np.isclose(change, movement) & (movement > 0)).sum() >= 0.8 * (movement > 0).sum()
        ):
            return name
    return ""
