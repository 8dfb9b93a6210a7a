"""Counts and movements, from any number of tables, as one history of stock, and the sentence that describes it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, NoReturn

import numpy as np

from xlsizer.common.numerics import LARGEST, Labels, Mask, totals_by
from xlsizer.common.phrasing import amount, count, listing, span
from xlsizer.files.column import combined, first_rows
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.tables.table import Table
from xlsizer.issues import choice
from xlsizer.issues.errors import IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.problem import History, Ledger
from xlsizer.stock_import.layout import (
    ALL,
    CLASS,
    ITEM,
    LABEL,
    MOVEMENTS,
    PALLET_ID,
    PER_PALLET,
    SITE,
    STOCK,
    UNIT,
    ZONE,
)
from xlsizer.stock_import.read import balances, counts, pallets
from xlsizer.stock_import.read.counts import is_tally
from xlsizer.stock_import.read.movements import with_first_openings
from xlsizer.stock_import.read.pallets import WEIGHTS, one_unit
from xlsizer.stock_import.read.periods.labels import day_text
from xlsizer.stock_import.read.records import COLUMNS, Records, stacked
from xlsizer.stock_import.read.table import LayoutReader

_SETTING = "Overlapping periods"
_ANSWERS = {
    "last": "Take the later file or sheet",
    "add": "Add them up, as different stock",
    "first": "Take the earlier one",
}


def check_count_overlaps(parts: list[Records], answer: str) -> list[Records]:
    """Check that counts do not overlap. Tables overlap where they cover one site on one date."""
    if len(parts) == 1:
        return parts
    _check_all_dated(parts)
    whole = stacked(parts, (SITE,))
    source = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    cell = combined(len(whole), whole.dates()[1], *(dimension.labels.codes for dimension in whole.dimensions))
    size = int(cell.max()) + 1
    kept = {
        "first": source == source[first_rows(cell, size)][cell],
        "last": source == source[::-1][first_rows(cell[::-1], size)][cell],
    }
    if kept["first"].all() and not answer and not whole.dimensions:
        _check_for_interleaving(parts)
    if kept["first"].all() or answer == "add":
        return parts
    if not answer:
        _ask_about_counts(parts[int(source[kept["first"].argmin()])], whole, kept)
    return [
        remaining
        for position, part in enumerate(parts)
        if len(remaining := part.keep(kept[answer][source == position]))
    ]


def _check_all_dated(parts: list[Records]) -> None:
    if len({part.calendar for part in parts}) > 1:
        undated = next(part for part in parts if not part.calendar).frame
        undated.stop(Message("undated-table", file=undated.sheet.file or undated.name))


def _ask_about_counts(later: Records, whole: Records, kept: dict[str, Mask]) -> NoReturn:
    """`kept` has the records of `whole` that stay under the answers "first" and "last"."""
    dates = count(len(np.unique(whole.times[~kept["first"]])), "date")
    finding = Message("dates-covered-twice", dates=dates) if whole.times.any() else Message("undated-counts")
    _ask(later, finding, {name: f" ({whole.range_of(kept.get(name))})" for name in _ANSWERS})


def _check_for_interleaving(parts: list[Records]) -> None:
    """Check for interleaved dates.

    Tables that span the same time on different dates may be two places, or receipts and shipments.
    """
    for earlier, later in pairwise(sorted(parts, key=lambda part: part.times.min())):
        if later.times.min() < earlier.times.max():
            choices = (
                choice("Counts of the same stock: take all their dates", _SETTING, "add"),
                choice("Movements in and out", "Stock form", MOVEMENTS),
            )

            later.frame.stop(Message("dates-interleave", table=earlier.frame.name), choices)


def check_movement_overlaps(parts: list[Records], answer: str) -> list[Records]:
    """Check that movements do not overlap.

    Exports of movements that go the same way over the same days may hold the same movements.
    """
    parts = list(parts)
    for later in range(len(parts) if answer != "add" else 0):
        for earlier in range(later):
            newer, other = parts[later], parts[earlier]
            first, last = other.times.min(initial=np.inf), other.times.max(initial=-np.inf)
            shared = np.isin(newer.times + 1j * newer.stock, other.times + 1j * other.stock)
            inside = (newer.times >= first) & (newer.times <= last)
            if not shared.any() or shared.sum() < 0.5 * inside.sum():
                continue
            if not answer:
                _ask(newer, Message("movements-repeated", count=int(shared.sum()), table=other.frame.name), {})
            if answer == "first":
                parts[later] = newer.keep(~inside)
            else:
                parts[earlier] = other.keep((other.times < newer.times.min()) | (other.times > newer.times.max()))
    return [part for part in parts if len(part)]


def _ask(part: Records, finding: Message, shown: dict[str, str]) -> NoReturn:
    choices = [choice(label + shown.get(name, ""), _SETTING, name) for name, label in _ANSWERS.items()]
    part.frame.stop(Message("how-do-overlaps-count", finding=finding), choices)


def what_was_summed(table: LayoutReader, first: Records, whole: Records, tables: int, site: str) -> str:
    """Say which figures were added up. `first` are the records of the first table, and `whole` those of all."""
    layout = table.layout
    titles = [table.frame.title(column) for column in layout.of(STOCK) or layout.of(PALLET_ID)]
    what = _source_of_figures(table, titles) + _restrictions(table, first, site)
    if tables > 1:
        what += f" in {tables} tables"
    summed, rows = _summed_labels(whole), len(first) // len(titles)
    has_unlabelled_rows = not summed and rows > (1 if layout.is_across else len(first.dates()[0]))
    if has_unlabelled_rows or len(summed) > 2:
        summed = [count(rows, "row")]
    return f"{what}, summed over {' and '.join(summed)}" if summed else what


def _source_of_figures(table: LayoutReader, titles: list[str]) -> str:
    if table.layout.is_across:
        return "the figure under each period"
    columns = " + ".join(titles) if len(titles) <= 8 else f"the sum of {listing(titles, 6)}"
    return f"a count of {columns}" if is_tally(table) else columns


def _restrictions(table: LayoutReader, records: Records, site: str) -> str:
    """Name the one site and the single labels that the rows were limited to."""
    sites = records.dimension(SITE)
    text = f" at {sites.named()[0]}" if sites and site and sites.size == 1 else ""
    filtered = {column for column, wanted in table.layout.filters if wanted != ALL}
    return text + "".join(
        f" for {dimension.named()[0]}"
        for dimension in records.dimensions
        if dimension.column in filtered and dimension.size == 1
    )


def _summed_labels(records: Records) -> list[str]:
    varied = [dimension for dimension in records.dimensions if dimension.size > 1]
    summed = [count(dimension.size, dimension.role.lower()) for dimension in varied if dimension.role in (ITEM, SITE)]
    for dimension in () if records.dimension(ITEM) else varied:
        if dimension.role == LABEL:
            heading, size = dimension.heading, dimension.size
            summed.append(f"{heading} ({listing(dimension.named())})" if size <= 4 else f"{size:,} values of {heading}")
    return summed


def when(history: History, records: Records) -> str:
    ends = [records.period_names.get(float(time)) for time in (records.times.min(), records.times.max())]
    times, number = history.times, len(history.times)
    if not history.calendar:
        if number == 1:
            return "in one count"
        return f"in {number:,} periods from {ends[0]} to {ends[1]}"
    if number == 1:
        return f"in one count, on {day_text(times[0])}"
    days = np.floor(times).astype("datetime64[D]")
    is_monthly = len(np.unique(history.months())) == number
    if is_monthly and ((days + np.timedelta64(1, "D")).astype("datetime64[M]") != days.astype("datetime64[M]")).all():
        noun = f"on {number:,} month-ends"
    elif is_monthly and (days == days.astype("datetime64[M]")).all():
        noun = f"in {number:,} {'quarters' if (np.diff(history.months()) == 3).all() else 'months'}"
    else:
        noun = "days" if (np.diff(times) == 1).all() else "counts" if (times % 1).any() else "dates"
        return f"on {number:,} {noun} from {day_text(times[0])} to {day_text(times[-1])}"
    return f"{noun} from {day_text(times[0], with_day=False)} to {day_text(times[-1], with_day=False)}"


def conversions(settings: Settings, *, is_converted: bool) -> str:
    steps = [", converted by pallet quantities"] if is_converted else []
    if settings.number("Stock multiplier") != 1:
        steps.append(f", times {amount(settings.number('Stock multiplier'))}")
    return "".join(steps)


def _sentence(what: str, when: str, history: History, settings: Settings, *, is_converted: bool) -> str:
    what = re.sub(r"(?i)^stock\b", r"the column \g<0>", what)
    return (
        f"Stock is {what}{conversions(settings, is_converted=is_converted)}, {when}: "
        f"{span(history.totals.tolist())} {settings.text('Space unit')}."
    )


_KEPT = (ITEM, SITE, CLASS, ZONE, UNIT, COLUMNS)


class Part(NamedTuple):
    """One table, and the records that it gives at the wanted site."""

    table: LayoutReader
    records: Records

    @property
    def unit(self) -> str:
        return one_unit(self.records, "pallet" if is_tally(self.table) else self.table.layout.answer("Stock unit"))


class ReadHistory(NamedTuple):
    history: History
    #: What was read, in a sentence.
    sentence: str
    #: What the tables are counted in, where that is known; and whether pallet quantities have converted that.
    unit: str
    is_converted: bool
    #: What the history rests on, as the tables have it.
    counts: Records | None
    moves: Records | None


def read_history(
    parts: Sequence[Part], master: pallets.Master | None, settings: Settings, log: IssueLog
) -> ReadHistory:
    """Combine the tables of counts and of movements into one history."""
    counted, moved = _counts_and_movements(parts)
    unit = next((part.unit for part in (*counted, *moved) if part.unit), "")
    counts = _counts(counted, master, settings, log) if counted else None
    moves = _moves(moved, master, unit, settings, log) if moved else None
    is_converted = PER_PALLET in settings or any(
        records.per_pallet is not None for records in filter(None, (counts, moves))
    )
    if not is_converted:
        _check_one_unit(counted, moved, parts[0].table.frame)
    if moves and (counts is None or len(counts.dates()[0]) == 1):
        records, (history, what) = moves, _from_movements(moves, counts, settings, log)
    else:
        assert counts is not None
        records, history = counts, _from_counts(counts, moves, settings, log)
        what = what_was_summed(counted[0].table, counted[0].records, counts, len(counted), settings.text("Site"))
    if (largest := abs(history.totals).max()) > LARGEST:
        parts[0].table.frame.stop(Message("history-too-large", largest=largest))
    sentence = _sentence(what, when(history, records), history, settings, is_converted=is_converted)
    return ReadHistory(history, sentence, unit, is_converted, counts, moves)


def _counts_and_movements(parts: Sequence[Part]) -> tuple[list[Part], list[Part]]:
    filled = [part for part in parts if len(part.records)]
    return [part for part in filled if part.table.layout.form != MOVEMENTS], [
        part for part in filled if part.table.layout.form == MOVEMENTS
    ]


def _check_one_unit(counted: Sequence[Part], moved: Sequence[Part], frame: Table) -> None:
    """Refuse tables in different units. Movements in different weights can be converted."""
    units = {part.unit for part in counted or moved} - {""}
    if len(units) > 1 and (counted or units - set(WEIGHTS)):
        frame.stop(Message("tables-in-different-units", units=", ".join(sorted(units))))


def _in_pallets(records: Records, settings: Settings, log: IssueLog) -> Records:
    divisors = pallets.divisors(records, settings, log)
    opening = None if records.opening is None else records.opening / divisors
    return replace(records, stock=records.stock / divisors, opening=opening)


def _from_movements(
    moves: Records, single_count: Records | None, settings: Settings, log: IssueLog
) -> tuple[History, str]:
    """Run the movements on from an opening stock or one count, and say which."""
    opening_unit = 1 / settings.number(PER_PALLET) if PER_PALLET in settings and moves.per_pallet is None else 1
    moves_in_pallets = _in_pallets(moves, settings, log)
    history, origin = balances.balances(
        moves_in_pallets, single_count and _in_pallets(single_count, settings, log), settings, opening_unit, log
    )
    return history.scaled(
        settings.number("Stock multiplier")
    ), f"the balance of {count(len(moves), 'movement')}, from {origin}"


def _from_counts(counts: Records, moves: Records | None, settings: Settings, log: IssueLog) -> History:
    """Take the history from the counts, and check it against any movements."""
    history = _history(_in_pallets(counts, settings, log), settings)
    if moves and moves.calendar and counts.calendar:
        balances.report_drift(_in_pallets(moves, settings, log), history, settings.number("Stock multiplier"), log)
    return history


def _answer(parts: Sequence[Part], name: str) -> str:
    return next(filter(None, (part.table.layout.answer(name) for part in parts)), "")


def _counts(parts: Sequence[Part], master: pallets.Master | None, settings: Settings, log: IssueLog) -> Records:
    converted = [pallets.with_all_quantities(*part, master, part.unit, settings, log) for part in parts]
    records = stacked(check_count_overlaps(converted, _answer(parts, "Overlapping periods")), _KEPT)
    if _answer(parts, "Empty periods") == "skip":
        records = counts.without_empty_end(records)
    if _answer(parts, "Missing counts") == "carry" and (missing := counts.gaps_in(records)):
        return missing.carried()
    return records


def _moves(
    parts: Sequence[Part], master: pallets.Master | None, unit: str, settings: Settings, log: IssueLog
) -> Records:
    converted = [
        pallets.with_all_quantities(
            part.table, _in_unit(part, unit, log), master, unit if part.unit in WEIGHTS else part.unit, settings, log
        )
        for part in parts
    ]
    records = stacked(check_movement_overlaps(converted, _answer(parts, "Overlapping periods")), _KEPT)
    return with_first_openings(records) if len(parts) > 1 else records


def _in_unit(part: Part, unit: str, log: IssueLog) -> Records:
    records = part.records
    if part.unit not in WEIGHTS or unit not in WEIGHTS:
        return records
    if (factor := WEIGHTS[part.unit] / WEIGHTS[unit]) != 1:
        log.note(part.table.name, Message("weights-converted", factor=factor, source=part.unit, target=unit))
    return replace(
        records,
        stock=records.stock * factor,
        opening=None if records.opening is None else records.opening * factor,
        dimensions=[dimension for dimension in records.dimensions if dimension.role != UNIT],
    )


def _history(records: Records, settings: Settings) -> History:
    times, date = records.dates()
    items, classes = records.dimension(ITEM) or records.dimension(COLUMNS), records.dimension(CLASS)
    zones = records.dimension(ZONE)
    labels: list[Labels | None] = [dimension and dimension.labels for dimension in (items, classes, zones)]
    stock = records.stock
    if settings.text("Part pallets") == "whole":
        places = [dimension.labels.codes for dimension in (items, classes, zones, records.dimension(SITE)) if dimension]
        holder = combined(len(records), date, *places)
        firsts = first_rows(holder, int(holder.max()) + 1)
        date, stock = date[firsts], pallets.whole_pallets(totals_by(holder, stock))
        labels = [label and label._replace(codes=label.codes[firsts]) for label in labels]
    if not records.calendar and (times[0] > 5000 or not times.any()):
        times = times - np.floor(times[0]) + 1
    stock = stock * settings.number("Stock multiplier")
    return History(totals_by(date, stock), times, records.calendar, Ledger(date, stock, *labels))
