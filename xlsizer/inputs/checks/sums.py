"""Subtotals, which would double the warehouse if they were counted."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from xlsizer.core.numerics import Floats, Indices, Mask, totals_by
from xlsizer.errors import choice
from xlsizer.inputs.cells.column import combined
from xlsizer.inputs.cells.words import folded, is_total, mentions_total, spellings_of, words
from xlsizer.inputs.checks.arithmetic import DOUBT, PROOF, group_heads, slack, step_of, sums_among
from xlsizer.inputs.records import Dimension, Records
from xlsizer.inputs.roles.labels import ITEM, LOT, NOTE, PALLET_ID, UNIT
from xlsizer.phrasing import amount, count, listing

_PLAIN, _BLANK, _MENTION, _TOTAL = range(4)


def without_subtotals(records: Records, *, by_line: bool, by_figures: bool = True) -> Records:
    """With `by_line`, each row of the table is a series of its own, as in a list of items."""
    records, stated = _without_marked(records)
    if not by_figures or records.table.reading.settings.text("Subtotals") == "count":
        return records
    if by_line and len(records):
        records = _without_unmarked(records, combined(len(records), records.table.rows[records.rows]), stated, None)
    for position, dimension in enumerate(records.dimensions):
        dimension = records.dimensions[position]
        is_line = by_line and dimension.role == ITEM
        if dimension.role not in (NOTE, LOT, PALLET_ID, UNIT) and len(dimension.labels.names) > 2 and not is_line:
            records = _without_unmarked(records, dimension.labels.codes, stated, dimension)
    _check_against(records, stated)
    return records


@cache
def _hint() -> re.Pattern[str]:
    return re.compile("|".join([*map(re.escape, spellings_of("total")), r"^all", r"^\*"]), re.M)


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
    if any(hint in text for hint in (*spellings_of("total"), "all", "*")):
        for hint in _hint().finditer(text):
            code, position = code + text.count("\n", position, hint.start()), hint.start()
            if is_total(names[code]) or _is_total_of(names[code], names):
                marks[code] = _TOTAL
            elif mentions_total(names[code]):
                marks[code] = _MENTION
    return marks


def _is_total_of(name: str, names: Sequence[str]) -> bool:
    """Such as "Dry Total", beside "Dry"."""
    start, _, end = name.rpartition(" ")
    return bool(start) and is_total(end) and len(names) < 5000 and start in names


def _without_marked(records: Records) -> tuple[Records, dict[float, float]]:
    """Rows that a total's word or a blank label marks. Returns the grand totals that they state, by time."""
    dimensions = [dimension for dimension in records.dimensions if dimension.role != NOTE]
    marks = [_marks(dimension)[dimension.labels.codes] for dimension in dimensions]
    if not any(mark.any() for mark in marks):
        return records, {}
    worded = np.any([mark >= _MENTION for mark in marks], axis=0)
    # "Total" as a brand or a class beside a proper name is no total unless it adds up.
    named = next(
        (mark == _PLAIN for mark, own in zip(marks, dimensions, strict=True) if own.role == ITEM),
        np.zeros(len(records), bool),
    )
    sure = np.any([mark == _TOTAL for mark in marks], axis=0) & ~named
    # A blank batch or class is common. A subtotal leaves blank all that names a row most closely.
    finest = [mark for mark, own in zip(marks, dimensions, strict=True) if own.role == ITEM]
    unnamed = np.all([mark == _BLANK for mark in finest or marks[-1:]], axis=0)
    marked = worded | unnamed
    if not marked.any() or marked.all():
        return records, {}
    kinds = combined(len(records), *marks)
    adds_up, several = _adds_up(records, marked, kinds, dimensions, marks)
    series = combined(
        len(records),
        kinds,
        *(own.labels.codes * (mark == _MENTION) for own, mark in zip(dimensions, marks, strict=True)),
    )
    rows, misses = np.bincount(series), totals_by(series, ~adds_up)
    shown = totals_by(series, (adds_up & (records.stock != 0) & (several | worded | (rows[series] > 2))))
    totals = sure | (marked & ((misses <= 0.1 * rows) & (shown > 0))[series])
    totals |= _doubted(records, worded & ~totals, dimensions, marks)
    if finest and (nameless := unnamed & ~totals & (records.stock > 0)).any():
        totals |= _nameless(records, nameless, ~totals)
    if totals.any():
        lines = records.sheet_rows(totals)
        records.table.warn(
            f"{count(len(lines), 'total row')} left out, so that no stock counts twice (row {listing(lines, 5)})."
        )
    grand = sure & np.all([mark != _PLAIN for mark in marks], axis=0) & ~np.isnan(records.stock)
    grand &= np.all(
        [own.labels.codes == own.labels.codes[np.flatnonzero(grand)[-1:]].sum() for own in dimensions], axis=0
    )
    times, times_seen = np.unique(records.times[grand], return_counts=True)
    is_grand = (times_seen == 1).all() and all(
        is_total(name)
        for own, mark in zip(dimensions, marks, strict=True)
        for name in own.take(grand & (mark == _TOTAL)).labels.names
    )
    stated = (
        dict(zip(records.times[grand].tolist(), records.stock[grand].tolist(), strict=True))
        if is_grand and len(times)
        else {}
    )
    return records.keep(~totals), stated


def _adds_up(
    records: Records, marked: Mask, kinds: Indices, dimensions: list[Dimension], marks: list[Indices]
) -> tuple[Mask, Mask]:
    """Which marked records are the sum of a stretch of plain ones beside them, or of those that share their other
    labels; and which of those sums have several parts."""
    date = records.dates()[1]
    stock = np.nan_to_num(records.stock)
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
        own = marked if kind is None else kinds == kind
        places = np.flatnonzero(own[order])
        at = order[places]
        first, last = starts[date[at]], starts[date[at] + 1]
        before, after = (
            np.maximum(np.append(0, places[:-1]), first),
            np.minimum(np.append(places[1:], len(order)), last),
        )
        for low, high in ((before, places), (places, after), (first, places), (first, last)):
            compare(at, edges[high] - edges[low], counts[high] - counts[low])
        if kind is not None:
            shared = [one.labels.codes for one, mark in zip(dimensions, marks, strict=True) if mark[at[0]] == _PLAIN]
            group = combined(len(records), date, *shared)
            compare(at, totals_by(group, plain)[group[at]], totals_by(group, ~marked)[group[at]])
    return adds_up | np.isnan(records.stock), several


def _doubted(records: Records, kept: Mask, dimensions: list[Dimension], marks: list[Indices]) -> Mask:
    """Of the rows that are named like a total but are not the sum of others, those that the user has said to skip."""
    names = [
        name
        for own, mark in zip(dimensions, marks, strict=True)
        for name in own.take(kept & (mark >= _MENTION)).labels.names
    ]
    answer = records.table.reading.settings.text("Subtotals")
    if names and not answer and any(" " in name and words(name.rpartition(" ")[2]).say("total") for name in names):
        _ask(records, kept, f"{listing(names, 5)}: named like a total, but not the sum of the rows beside it.")
    if names and answer != "skip":
        lines = records.sheet_rows(kept)
        records.table.warn(
            f"{count(len(lines), 'row')} named like a total, but not the sum of others, counted (row "
            f"{listing(lines, 5)})."
        )
    return kept & (answer == "skip")


def _nameless(records: Records, rows: Mask, counted: Mask) -> Mask:
    """Rows with no item that hold much of the stock may be totals that no longer add up."""
    answer = records.table.reading.settings.text("Subtotals")
    if (
        np.nansum(records.stock[rows]) < 0.4 * np.nansum(records.stock[counted])
        or 2 * rows.sum() > counted.sum()
        or counted.sum() < 4
    ):
        return rows & False
    if not answer:
        _ask(records, rows, f"row {listing(records.sheet_rows(rows), 5)}: no item is named, and the stock is large.")
    return rows & (answer == "skip")


def _ask(records: Records, doubted: Mask, finding: str) -> None:
    choices = (
        choice(f"Subtotals: leave them out ({records.range_of(~doubted)})", "Subtotals", "skip"),
        choice(f"Stock of their own: count them ({records.range_of()})", "Subtotals", "count"),
    )
    records.table.stop(f"{finding} Are these subtotals?", choices, 0, int(records.rows[doubted.argmax()]))


def _without_unmarked(
    records: Records, codes: Indices, stated: dict[float, float], dimension: Dimension | None
) -> Records:
    block = records.block(codes)
    if block is None or len(block) < 3:
        return records
    sums = sums_among(block) if block.shape[1] > 2 or (block.shape[1] == 2 and len(block) < 20) else []
    series = [one.series for one in sums if one.evidence > PROOF]
    strength = PROOF + 1
    if block.shape[1] <= 2 or not series:
        series, strength = group_heads(block)
        strength = strength - DOUBT if strength > 2 * PROOF else min(strength, PROOF)
        if block.shape[1] > 2:  # With this many dates, each true sum would have proved itself.
            strength = min(strength, PROOF)
        if not series:
            series, strength = [one.series for one in sums], min((one.evidence for one in sums), default=0)
    totals = np.isin(codes, series)
    if not series or (strength <= DOUBT and not _agrees(records.keep(~totals), stated)):
        return records
    lines = records.sheet_rows(totals)
    names = listing(dimension.named(series), 5) if dimension else f"row {listing(lines, 5)}"
    if _agrees(records, stated):
        return records
    if (
        strength <= PROOF
        and not _agrees(records.keep(~totals), stated)
        and not records.table.reading.settings.text("Subtotals")
    ):
        _ask(records, totals, f"{names}: the sum of other rows.")
    records.table.warn(f"{count(len(series), 'unlabelled total')} left out, being the sum of other rows: {names}.")
    return records.keep(~totals)


def _mismatch(records: Records, stated: dict[float, float]) -> tuple[float, float] | None:
    """A grand total that the file states, and what the records come to instead."""
    times, date = records.dates()
    sums, parts = totals_by(date, np.nan_to_num(records.stock)), np.bincount(date)
    step = step_of(np.nan_to_num(records.stock))
    for time, own, room in zip(times.tolist(), sums.tolist(), slack(step, parts, sums).tolist(), strict=True):
        if abs(stated.get(time, own) - own) > max(room, 1e-6 * abs(own)):
            return stated[time], own
    return None


def _agrees(records: Records, stated: dict[float, float]) -> bool:
    return bool(stated) and _mismatch(records, stated) is None


def _check_against(records: Records, stated: dict[float, float]) -> None:
    if stated and (found := _mismatch(records, stated)):
        records.table.warn(
            f"a total row says {amount(found[0])}, but the rows that are counted come to {amount(found[1])}. "
            "Look for rows that are missing, or that sum others."
        )
