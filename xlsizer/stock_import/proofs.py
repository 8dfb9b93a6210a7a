"""What the figures themselves prove, in any language: subtotals, balances, and series that are multiples of others.

A block has a row for each series. Evidence is the natural logarithm of the odds against a match by chance.
"""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask, totals_by
from xlsizer.common.phrasing import listing
from xlsizer.files.column import combined
from xlsizer.inputs.notation.words import folded, is_total, mentions_total, spellings_of, words
from xlsizer.stock_import.layout import ITEM
from xlsizer.stock_import.read.records import Dimension, Records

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


_PLAIN, _BLANK, _MENTION, _TOTAL = range(4)
#: How sure it is that some records are totals: they are; they may be; or they are only named like it.
SURE, DOUBTFUL, NAMED = range(3)
#: The grand totals that a table states, by time.
Grand = dict[float, float]


class Totals(NamedTuple):
    records: Mask
    certainty: int
    #: Why, in a few words.
    reason: str


@cache
def _hint() -> re.Pattern[str]:
    return re.compile("|".join([*map(re.escape, spellings_of("total")), r"^all", r"^\*"]), re.M)


@lru_cache(maxsize=16)
def _hints_at_a_total(labels: str) -> bool:
    """Tell whether a label hints at a total. The same labels come again with each change of the layout."""
    return any(hint in labels for hint in (*spellings_of("total"), "all", "*"))


def _marks(dimension: Dimension) -> Indices:
    """Return how strongly each record's labels say that it is a total."""
    names = dimension.labels.names
    marks = np.zeros(len(names), np.intp)
    if len(names) < 2:
        return marks
    if "" in names:
        marks[names.index("")] = _BLANK
    text = "\n".join(names)
    if text.count("\n") >= len(names):
        text = "\n".join(name.replace("\n", " ") for name in names)
    text, code, position = text.lower() if text.isascii() else folded(text), 0, 0
    if _hints_at_a_total(text):
        for hint in _hint().finditer(text):
            code, position = code + text.count("\n", position, hint.start()), hint.start()
            if is_total(names[code]) or _is_total_of(names[code], names):
                marks[code] = _TOTAL
            elif mentions_total(names[code]) and not _is_a_description(names[code]):
                marks[code] = _MENTION
    return marks


def _is_a_description(name: str) -> bool:
    """Tell whether "total" is just one word among many, as in "Paint Total gloss brown 0.75 l"."""
    parts = name.split()
    return len(parts) > 3 and not mentions_total(f"{parts[0]} {parts[-1]}")


def _is_total_of(name: str, names: Sequence[str]) -> bool:
    """Tell whether a label is the total of another, as "Dry Total" or "Total dry" is of "Dry"."""
    if len(names) > 5000:
        return False
    (start, _, last), (first, _, end) = name.rpartition(" "), name.partition(" ")
    rest = start if start and is_total(last) else end if is_total(first) else ""
    return bool(rest) and rest.casefold() in map(str.casefold, names)


def marked_totals(records: Records) -> tuple[list[Totals], Grand]:
    """Find the totals that a total's word or a blank label marks, and the grand totals that the table states."""
    by_label = [_marks(dimension) for dimension in records.dimensions]
    if not any(mark.any() for mark in by_label):
        return [], {}
    marks = [mark[dimension.labels.codes] for mark, dimension in zip(by_label, records.dimensions, strict=True)]
    worded, sure, unnamed = _kinds_of_mark(records, marks)
    marked = worded | unnamed
    if not marked.any() or marked.all():
        return [], {}
    totals = sure | _proven_by_sums(records, marks, marked, worded)
    findings = [Totals(totals, SURE, "a total"), _named_like_totals(records, worded & ~totals, marks)]
    nameless = unnamed & ~totals & ~worded & (records.stock > 0)
    is_large = np.nansum(records.stock[nameless]) >= 0.4 * np.nansum(records.stock[~totals])
    if records.dimension(ITEM) and is_large and max(2 * nameless.sum(), 4) <= (~totals).sum():
        findings.append(Totals(nameless, DOUBTFUL, "no item is named, and the stock is large"))
    return [finding for finding in findings if finding.records.any()], _grand_totals(records, sure, marks)


def _kinds_of_mark(records: Records, marks: list[Indices]) -> tuple[Mask, Mask, Mask]:
    """Return the records that mention a total, those that surely are one, and those whose closest label is blank."""
    item_marks = [mark for mark, dimension in zip(marks, records.dimensions, strict=True) if dimension.role == ITEM]
    worded: Mask = np.any([mark >= _MENTION for mark in marks], axis=0)
    # "Total" as a brand or a class beside a proper name is no total unless it adds up.
    sure: Mask = np.any([mark == _TOTAL for mark in marks], axis=0) & (item_marks[0] != _PLAIN if item_marks else True)
    # A blank batch or class is common. A subtotal leaves blank all that names a row most closely.
    unnamed: Mask = np.all([mark == _BLANK for mark in item_marks or marks[-1:]], axis=0)
    return worded, sure, unnamed


def _proven_by_sums(records: Records, marks: list[Indices], marked: Mask, worded: Mask) -> Mask:
    """Return the marked records of each series that is the sum of other rows on nearly every date."""
    kinds = combined(len(records), *marks)
    adds_up, has_several_parts = _adds_up(records, marked, kinds, marks)
    pairs = zip(records.dimensions, marks, strict=True)
    series = combined(len(records), kinds, *(dimension.labels.codes * (mark == _MENTION) for dimension, mark in pairs))
    rows, misses = np.bincount(series), totals_by(series, ~adds_up)
    shown = totals_by(series, adds_up & (records.stock != 0) & (has_several_parts | worded | (rows[series] > 2)))
    proven: Mask = marked & ((misses <= 0.1 * rows) & (shown > 0))[series]
    return proven


def _named_like_totals(records: Records, worded: Mask, marks: list[Indices]) -> Totals:
    """Return the records that are named like totals but are not the sum of others.

    A "Dry subtotal" may be out of date, where "Total 5W-30" is an oil.
    """
    pairs = zip(records.dimensions, marks, strict=True)
    names = [name for dimension, mark in pairs for name in dimension.take(worded & (mark >= _MENTION)).labels.names]
    ends_so = any(" " in name and words(name.rpartition(" ")[2]).say("total") for name in names)
    reason = f"named like a total ({listing(names, 3)}), but not the sum of the rows beside it"
    return Totals(worded, DOUBTFUL if ends_so else NAMED, reason)


def _grand_totals(records: Records, sure: Mask, marks: list[Indices]) -> Grand:
    """Return the last row that says nothing but total, if it stands once on each date."""
    grand = sure & np.all([mark != _PLAIN for mark in marks], axis=0) & ~np.isnan(records.stock)
    if not grand.any():
        return {}
    last = np.flatnonzero(grand)[-1]
    grand &= np.all(
        [dimension.labels.codes == dimension.labels.codes[last] for dimension in records.dimensions], axis=0
    )
    pairs = zip(records.dimensions, marks, strict=True)
    says_total = all(
        is_total(dimension.labels.names[dimension.labels.codes[last]])
        for dimension, mark in pairs
        if mark[last] == _TOTAL
    )
    by_time = dict(zip(records.times[grand].tolist(), records.stock[grand].tolist(), strict=True))
    return by_time if says_total and len(by_time) == grand.sum() else {}


def _adds_up(records: Records, marked: Mask, kinds: Indices, marks: list[Indices]) -> tuple[Mask, Mask]:
    """Return which marked records are the sum of a stretch of plain ones beside them, or of those that share their
    other labels; and which of those sums have several parts.
    """
    date = records.dates()[1]
    stock = records.held
    plain, step = np.where(marked, 0.0, stock), step_of(stock)
    adds_up, several = np.zeros(len(records), bool), np.zeros(len(records), bool)

    def compare(index: Indices, sums: Floats, parts: Floats) -> None:
        room = np.minimum(slack(step, parts, stock[index]), 0.05 * abs(stock[index]) + 1e-9)
        fits = abs(sums - stock[index]) <= room
        adds_up[index] |= fits
        several[index] |= fits & (parts > 1)

    order = np.argsort(date, kind="stable")
    edges, counts = (np.append(0, np.cumsum(values[order])) for values in (plain, ~marked))
    starts = np.searchsorted(date[order], np.arange(date.max() + 2))
    for kind in (None, *np.unique(kinds[marked]).tolist()):
        places = np.flatnonzero((marked if kind is None else kinds == kind)[order])
        position = order[places]
        first, last = starts[date[position]], starts[date[position] + 1]
        before = np.maximum(np.append(0, places[:-1]), first)
        after = np.minimum(np.append(places[1:], len(order)), last)
        for low, high in ((before, places), (places, after), (first, places), (first, last)):
            compare(position, edges[high] - edges[low], counts[high] - counts[low])
        if kind is not None:
            pairs = zip(records.dimensions, marks, strict=True)
            group = combined(
                len(records),
                date,
                *(dimension.labels.codes for dimension, mark in pairs if mark[position[0]] == _PLAIN),
            )
            compare(position, totals_by(group, plain)[group[position]], totals_by(group, ~marked)[group[position]])
    return adds_up | np.isnan(records.stock), several


def unmarked_totals(records: Records, grand: Grand, among: Sequence[int], *, by_line: bool) -> Iterator[Totals]:
    """Find the series that are the sum of others: the labels of the columns `among`, and with `by_line` each row.

    Each finding is about the records that the earlier ones leave.
    """
    for column in [None] * by_line + list(among):
        dimension = next((dimension for dimension in records.dimensions if dimension.column == column), None)
        is_ruled_out = dimension and (dimension.size < 3 or (by_line and dimension.role == ITEM))
        if len(records) and not is_ruled_out and (finding := _totals_in(records, dimension, grand)):
            yield finding
            records = records.keep(~finding.records)


def _totals_in(records: Records, dimension: Dimension | None, grand: Grand) -> Totals | None:
    """Look for sums among the labels of one dimension, or with None among the table's rows."""
    codes = dimension.labels.codes if dimension else combined(len(records), records.frame.rows[records.rows])
    series, strength = _sums_in(records.block(codes))
    if not series or (grand and not mismatch(records, grand)):
        return None
    totals = np.isin(codes, series)
    is_proven = strength > PROOF or (bool(grand) and not mismatch(records.keep(~totals), grand))
    if not is_proven and strength <= SUSPICION:
        return None
    names = f" ({listing(dimension.named(series), 3)})" if dimension else ""
    return Totals(totals, SURE if is_proven else DOUBTFUL, f"the sum of other rows{names}")


def _sums_in(block: Floats | None) -> tuple[list[int], float]:
    """Return the records that are sums of others, with the evidence."""
    if block is None or len(block) < 3:
        return [], 0.0
    dates = block.shape[1]
    sums = sums_among(block) if dates > 2 or (dates == 2 and len(block) < 20) else []
    if dates > 2 and (proven := [sum.series for sum in sums if sum.evidence > PROOF]):
        return proven, PROOF + 1
    series, strength = group_heads(block)
    if not series:
        return [sum.series for sum in sums], min((sum.evidence for sum in sums), default=0)
    # With more dates, each true sum would have proved itself.
    return series, strength - SUSPICION if strength > 2 * PROOF and dates <= 2 else min(strength, PROOF)


def mismatch(records: Records, grand: Grand) -> tuple[float, float] | None:
    """Return a grand total that the table states, and what the records come to instead."""
    times, date = records.dates()
    sums, parts = totals_by(date, records.held), np.bincount(date)
    step = step_of(records.held)
    for time, counted, room in zip(times.tolist(), sums.tolist(), slack(step, parts, sums).tolist(), strict=True):
        if abs(grand.get(time, counted) - counted) > max(room, 1e-6 * abs(counted)):
            return grand[time], counted
    return None
