"""Counts and movements, from any number of tables, as one history of stock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import LARGEST, totals_by
from xlsizer.core.problem import History, Labels, Ledger
from xlsizer.inputs.cells.column import combined, first_rows
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.stock.layout import CLASS, ITEM, MOVEMENTS, PER_PALLET, SITE, UNIT
from xlsizer.inputs.stock.read import balances, description, gaps, overlaps, pallets
from xlsizer.inputs.stock.read.counts import is_tally
from xlsizer.inputs.stock.read.records import COLUMNS, Records, stacked
from xlsizer.inputs.stock.read.table import StockTable
from xlsizer.inputs.stock.read.units import WEIGHTS, one_unit
from xlsizer.phrasing import amount, count

_KEPT = (ITEM, SITE, CLASS, UNIT, COLUMNS)


class Part(NamedTuple):
    """One table, and the records that it gives at the wanted site."""

    table: StockTable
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
    parts: Sequence[Part], master: pallets.Master | None, settings: Settings, remarks: Remarks
) -> ReadHistory:
    counted = [part for part in parts if part.table.layout.form != MOVEMENTS and len(part.records)]
    moved = [part for part in parts if part.table.layout.form == MOVEMENTS and len(part.records)]
    unit = next((part.unit for part in (*counted, *moved) if part.unit), "")
    counts = _counts(counted, master, remarks) if counted else None
    moves = _moves(moved, master, unit, remarks) if moved else None
    is_converted = PER_PALLET in settings or any(own and own.per_pallet is not None for own in (counts, moves))
    units = {part.unit for part in counted or moved} - {""}
    if len(units) > 1 and not is_converted and (counted or units - set(WEIGHTS)):
        parts[0].table.frame.stop(
            f"the tables are in different units ({', '.join(sorted(units))}). Convert them to one, or add an item "
            "master. If they are in one unit after all, set Stock unit."
        )

    def in_pallets(records: Records) -> Records:
        return replace(records, stock=records.stock / pallets.divisors(records, settings, remarks))

    multiplier = settings.number("Stock multiplier")
    if moves and (counts is None or len(counts.dates()[0]) == 1):
        each = 1 / settings.number(PER_PALLET) if PER_PALLET in settings and moves.per_pallet is None else 1
        history, origin = balances.balances(in_pallets(moves), counts and in_pallets(counts), settings, each)
        history, basis = history.scaled(multiplier), moves
        what = f"the balance of {count(len(moves), 'movement')}, from {origin}"
    else:
        assert counts is not None
        history, basis = _history(in_pallets(counts), settings), counts
        what = description.what_was_summed(
            counted[0].table, counted[0].records, counts, len(counted), settings.text("Site")
        )
        if moves and moves.calendar and counts.calendar:
            balances.report_drift(in_pallets(moves), history, multiplier, remarks)
    if (largest := abs(history.totals).max()) > LARGEST:
        parts[0].table.frame.stop(f"the stock comes to {largest:g}. Check Stock column and Stock multiplier.")
    sentence = description.sentence(
        what, description.when(history, basis), history, settings, is_converted=is_converted
    )
    return ReadHistory(history, sentence, unit, is_converted, counts, moves)


def _answer(parts: Sequence[Part], name: str) -> str:
    return next(filter(None, (part.table.layout.answer(name) for part in parts)), "")


def _counts(parts: Sequence[Part], master: pallets.Master | None, remarks: Remarks) -> Records:
    converted = [pallets.with_master(part.records, master, part.unit, remarks) for part in parts]
    records = stacked(overlaps.counts_apart(converted, _answer(parts, "Overlapping periods")), _KEPT)
    if _answer(parts, "Empty periods") == "skip":
        records = gaps.without_empty_end(records)
    if _answer(parts, "Missing counts") == "carry" and (found := gaps.gaps_in(records)):
        return found.carried()
    return records


def _moves(parts: Sequence[Part], master: pallets.Master | None, unit: str, remarks: Remarks) -> Records:
    converted = [pallets.with_master(_in_unit(part, unit, remarks), master, part.unit, remarks) for part in parts]
    return stacked(overlaps.movements_apart(converted, _answer(parts, "Overlapping periods")), _KEPT)


def _in_unit(part: Part, unit: str, remarks: Remarks) -> Records:
    records = part.records
    if part.unit not in WEIGHTS or unit not in WEIGHTS:
        return records
    if (factor := WEIGHTS[part.unit] / WEIGHTS[unit]) != 1:
        remarks.note(part.table.name, f"its quantities are multiplied by {amount(factor)}, from {part.unit} to {unit}.")
    return replace(
        records, stock=records.stock * factor, dimensions=[one for one in records.dimensions if one.role != UNIT]
    )


def _history(records: Records, settings: Settings) -> History:
    times, date = records.dates()
    items, classes = records.dimension(ITEM) or records.dimension(COLUMNS), records.dimension(CLASS)
    labels: list[Labels | None] = [items and items.labels, classes and classes.labels]
    stock = records.stock
    if settings.text("Part pallets") == "whole":
        places = [own.labels.codes for own in (items, classes, records.dimension(SITE)) if own]
        holder = combined(len(records), date, *places)
        firsts = first_rows(holder, int(holder.max()) + 1)
        date, stock = date[firsts], pallets.whole_pallets(totals_by(holder, stock))
        labels = [own and own._replace(codes=own.codes[firsts]) for own in labels]
    if not records.calendar and (times[0] > 5000 or not times.any()):
        times = times - np.floor(times[0]) + 1
    stock = stock * settings.number("Stock multiplier")
    return History(totals_by(date, stock), times, records.calendar, Ledger(date, stock, *labels))
