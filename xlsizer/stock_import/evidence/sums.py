"""Subtotals, which would double the warehouse if they were counted."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices, Mask, totals_by
from xlsizer.phrasing import listing
from xlsizer.readers.cells.column import combined
from xlsizer.readers.cells.words import folded, is_total, mentions_total, spellings_of, words
from xlsizer.stock_import.evidence.arithmetic import PROOF, SUSPICION, group_heads, slack, step_of, sums_among
from xlsizer.stock_import.layout import ITEM
from xlsizer.stock_import.read.records import Dimension, Records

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
