"""Subtotals, which would double the warehouse if they were counted."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices, Mask, totals_by
from xlsizer.inputs.cells.column import combined
from xlsizer.inputs.cells.words import folded, is_total, mentions_total, spellings_of, words
from xlsizer.inputs.stock.evidence.arithmetic import DOUBT, PROOF, group_heads, slack, step_of, sums_among
from xlsizer.inputs.stock.layout import ITEM
from xlsizer.inputs.stock.read.records import Dimension, Records
from xlsizer.phrasing import listing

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
    """The same labels come again with each change of the layout."""
    return any(hint in labels for hint in (*spellings_of("total"), "all", "*"))


def _marks(dimension: Dimension) -> Indices:
    """How far each of its labels says that it is a total."""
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
    """Such as "Paint Total gloss brown 0.75 l", where the word stands among many others."""
    parts = name.split()
    return len(parts) > 3 and not mentions_total(f"{parts[0]} {parts[-1]}")


def _is_total_of(name: str, names: Sequence[str]) -> bool:
    """Such as "Dry Total" or "Total dry", beside "Dry"."""
    if len(names) > 5000:
        return False
    (start, _, last), (first, _, end) = name.rpartition(" "), name.partition(" ")
    rest = start if start and is_total(last) else end if is_total(first) else ""
    return bool(rest) and rest.casefold() in map(str.casefold, names)


def marked_totals(records: Records) -> tuple[list[Totals], Grand]:
    """Those that a total's word or a blank label marks."""
    dimensions = records.dimensions
    by_label = [_marks(dimension) for dimension in dimensions]
    if not any(mark.any() for mark in by_label):
        return [], {}
    marks = [mark[own.labels.codes] for mark, own in zip(by_label, dimensions, strict=True)]
    worded = np.any([mark >= _MENTION for mark in marks], axis=0)
    finest = [mark for mark, own in zip(marks, dimensions, strict=True) if own.role == ITEM]
    # "Total" as a brand or a class beside a proper name is no total unless it adds up.
    sure = np.any([mark == _TOTAL for mark in marks], axis=0) & (finest[0] != _PLAIN if finest else True)
    # A blank batch or class is common. A subtotal leaves blank all that names a row most closely.
    unnamed = np.all([mark == _BLANK for mark in finest or marks[-1:]], axis=0)
    marked = worded | unnamed
    if not marked.any() or marked.all():
        return [], {}
    kinds = combined(len(records), *marks)
    adds_up, several = _adds_up(records, marked, kinds, marks)
    mentioned = (own.labels.codes * (mark == _MENTION) for own, mark in zip(dimensions, marks, strict=True))
    series = combined(len(records), kinds, *mentioned)
    rows, misses = np.bincount(series), totals_by(series, ~adds_up)
    shown = totals_by(series, (adds_up & (records.stock != 0) & (several | worded | (rows[series] > 2))))
    totals = sure | (marked & ((misses <= 0.1 * rows) & (shown > 0))[series])
    found = [Totals(totals, SURE, "a total"), _named_like_totals(records, worded & ~totals, marks)]
    nameless = unnamed & ~totals & ~worded & (records.stock > 0)
    is_large = np.nansum(records.stock[nameless]) >= 0.4 * np.nansum(records.stock[~totals])
    if finest and is_large and max(2 * nameless.sum(), 4) <= (~totals).sum():
        found.append(Totals(nameless, DOUBTFUL, "no item is named, and the stock is large"))
    return [one for one in found if one.records.any()], _grand_totals(records, sure, marks)


def _named_like_totals(records: Records, worded: Mask, marks: list[Indices]) -> Totals:
    """Those that are not the sum of others. "Dry subtotal" may be out of date, where "Total 5W-30" is an oil."""
    pairs = zip(records.dimensions, marks, strict=True)
    names = [name for own, mark in pairs for name in own.take(worded & (mark >= _MENTION)).labels.names]
    ends_so = any(" " in name and words(name.rpartition(" ")[2]).say("total") for name in names)
    reason = f"named like a total ({listing(names, 3)}), but not the sum of the rows beside it"
    return Totals(worded, DOUBTFUL if ends_so else NAMED, reason)


def _grand_totals(records: Records, sure: Mask, marks: list[Indices]) -> Grand:
    """The last row that says nothing but total, if it stands once on each date."""
    grand = sure & np.all([mark != _PLAIN for mark in marks], axis=0) & ~np.isnan(records.stock)
    if not grand.any():
        return {}
    last = np.flatnonzero(grand)[-1]
    grand &= np.all([own.labels.codes == own.labels.codes[last] for own in records.dimensions], axis=0)
    pairs = zip(records.dimensions, marks, strict=True)
    says_total = all(is_total(own.labels.names[own.labels.codes[last]]) for own, mark in pairs if mark[last] == _TOTAL)
    found = dict(zip(records.times[grand].tolist(), records.stock[grand].tolist(), strict=True))
    return found if says_total and len(found) == grand.sum() else {}


def _adds_up(records: Records, marked: Mask, kinds: Indices, marks: list[Indices]) -> tuple[Mask, Mask]:
    """Which marked records are the sum of a stretch of plain ones beside them, or of those that share their other
    labels; and which of those sums have several parts."""
    date = records.dates()[1]
    stock = records.held
    plain, step = np.where(marked, 0.0, stock), step_of(stock)
    adds_up, several = np.zeros(len(records), bool), np.zeros(len(records), bool)

    def compare(at: Indices, sums: Floats, parts: Floats) -> None:
        room = np.minimum(slack(step, parts, stock[at]), 0.05 * abs(stock[at]) + 1e-9)
        fits = abs(sums - stock[at]) <= room
        adds_up[at] |= fits
        several[at] |= fits & (parts > 1)

    order = np.argsort(date, kind="stable")
    edges, counts = (np.append(0, np.cumsum(values[order])) for values in (plain, ~marked))
    starts = np.searchsorted(date[order], np.arange(date.max() + 2))
    for kind in (None, *np.unique(kinds[marked]).tolist()):
        places = np.flatnonzero((marked if kind is None else kinds == kind)[order])
        at = order[places]
        first, last = starts[date[at]], starts[date[at] + 1]
        before = np.maximum(np.append(0, places[:-1]), first)
        after = np.minimum(np.append(places[1:], len(order)), last)
        for low, high in ((before, places), (places, after), (first, places), (first, last)):
            compare(at, edges[high] - edges[low], counts[high] - counts[low])
        if kind is not None:
            pairs = zip(records.dimensions, marks, strict=True)
            group = combined(len(records), date, *(own.labels.codes for own, mark in pairs if mark[at[0]] == _PLAIN))
            compare(at, totals_by(group, plain)[group[at]], totals_by(group, ~marked)[group[at]])
    return adds_up | np.isnan(records.stock), several


def unmarked_totals(records: Records, grand: Grand, among: Sequence[int], *, by_line: bool) -> Iterator[Totals]:
    """Series that are the sum of others: the labels of the columns `among`, and with `by_line` each row of the table.

    Each finding is about the records that the earlier ones leave.
    """
    for column in [None] * by_line + list(among):
        own = next((one for one in records.dimensions if one.column == column), None)
        if not len(records) or (own and (own.size < 3 or (by_line and own.role == ITEM))):
            continue
        codes = own.labels.codes if own else combined(len(records), records.frame.rows[records.rows])
        series, strength = _sums_in(records.block(codes))
        if not series or (grand and not mismatch(records, grand)):
            continue
        totals = np.isin(codes, series)
        is_proven = strength > PROOF or (bool(grand) and not mismatch(records.keep(~totals), grand))
        if is_proven or strength > DOUBT:
            names = f" ({listing(own.named(series), 3)})" if own else ""
            yield Totals(totals, SURE if is_proven else DOUBTFUL, f"the sum of other rows{names}")
            records = records.keep(~totals)


def _sums_in(block: Floats | None) -> tuple[list[int], float]:
    """With the evidence."""
    if block is None or len(block) < 3:
        return [], 0.0
    dates = block.shape[1]
    sums = sums_among(block) if dates > 2 or (dates == 2 and len(block) < 20) else []
    if dates > 2 and (proven := [one.series for one in sums if one.evidence > PROOF]):
        return proven, PROOF + 1
    series, strength = group_heads(block)
    if not series:
        return [one.series for one in sums], min((one.evidence for one in sums), default=0)
    # With more dates, each true sum would have proved itself.
    return series, strength - DOUBT if strength > 2 * PROOF and dates <= 2 else min(strength, PROOF)


def mismatch(records: Records, grand: Grand) -> tuple[float, float] | None:
    """A grand total that the table states, and what the records come to instead."""
    times, date = records.dates()
    sums, parts = totals_by(date, records.held), np.bincount(date)
    step = step_of(records.held)
    for time, own, room in zip(times.tolist(), sums.tolist(), slack(step, parts, sums).tolist(), strict=True):
        if abs(grand.get(time, own) - own) > max(room, 1e-6 * abs(own)):
            return grand[time], own
    return None
