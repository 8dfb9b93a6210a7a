"""Counts and movements, from any number of tables, as one history of stock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import LARGEST, totals_by
from xlsizer.core.problem import History, Labels, Ledger
from xlsizer.issue_log import IssueLog
from xlsizer.messages import Message
from xlsizer.model.settings import Settings
from xlsizer.phrasing import count
from xlsizer.readers.cells.column import combined, first_rows
from xlsizer.readers.tables.table import Table
from xlsizer.stock_import.layout import CLASS, ITEM, MOVEMENTS, PER_PALLET, SITE, UNIT, ZONE
from xlsizer.stock_import.read import balances, description, gaps, overlaps, pallets
from xlsizer.stock_import.read.counts import is_tally
from xlsizer.stock_import.read.records import COLUMNS, Records, stacked
from xlsizer.stock_import.read.running_balance import with_first_openings
from xlsizer.stock_import.read.table import LayoutReader
from xlsizer.stock_import.read.units import WEIGHTS, one_unit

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
        what = description.what_was_summed(
            counted[0].table, counted[0].records, counts, len(counted), settings.text("Site")
        )
    if (largest := abs(history.totals).max()) > LARGEST:
        parts[0].table.frame.stop(Message("history-too-large", largest=largest))
    sentence = description.sentence(
        what, description.when(history, records), history, settings, is_converted=is_converted
    )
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
    records = stacked(overlaps.check_count_overlaps(converted, _answer(parts, "Overlapping periods")), _KEPT)
    if _answer(parts, "Empty periods") == "skip":
        records = gaps.without_empty_end(records)
    if _answer(parts, "Missing counts") == "carry" and (missing := gaps.gaps_in(records)):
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
    records = stacked(overlaps.check_movement_overlaps(converted, _answer(parts, "Overlapping periods")), _KEPT)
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
