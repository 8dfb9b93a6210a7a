"""Counts and movements, from any number of tables, as one history of stock."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import LARGEST, totals_by
from xlsizer.core.problem import History, Labels, Ledger
from xlsizer.errors import choice
from xlsizer.inputs.cells.column import combined, first_rows
from xlsizer.inputs.cells.words import unit_of
from xlsizer.inputs.checks import gaps, levels
from xlsizer.inputs.checks.units import WEIGHTS, check_units
from xlsizer.inputs.forms import balances, description, pallets, sites
from xlsizer.inputs.forms.counts import COLUMNS, Counts, checked, read_counts
from xlsizer.inputs.forms.movements import Movements, read_movements
from xlsizer.inputs.forms.pallets import Master
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.periods import read_periods
from xlsizer.inputs.records import Records, stacked
from xlsizer.inputs.roles.labels import CLASS, ITEM, SITE, UNIT
from xlsizer.inputs.schema import MOVEMENTS
from xlsizer.inputs.settings import Settings
from xlsizer.phrasing import amount, count

_UNIT_NAMES = {"pallet": "pallets", "each": "eaches", "case": "cases", "tonne": "tonnes", "bulk": "weight or volume"}
_KEPT = (ITEM, SITE, CLASS, UNIT, COLUMNS)


class Stock(NamedTuple):
    history: History
    #: What was read, in a sentence.
    sentence: str
    #: What it is counted in, where that is known.
    unit: str


class StockTables:
    """Read once; `stock` then gives one site's history under any settings."""

    def __init__(self, tables: Sequence[Table], master: Master | None) -> None:
        self._master = master
        as_movements = tables[0].reading.settings.text("Stock form") == levels.MOVEMENTS
        as_movements = as_movements and all(table.kind is not MOVEMENTS for table in tables)
        moving = [table for table in tables if table.kind is MOVEMENTS or as_movements]
        names = [_name_of(table, moving) for table in moving]
        self._counts = [read_counts(read_periods(table)) for table in tables if table not in moving]
        self._moves = [
            read_movements(read_periods(table), name, [other for other in names if other != name])
            for table, name in zip(moving, names, strict=True)
        ]
        self._checked: dict[tuple[str, str], Records] = {}
        self.tables = [part.records.table for parts in (self._counts, self._moves) for part in parts]

    def stock(self, settings: Settings) -> Stock:
        multiplier = settings.number("Stock multiplier")
        counts = self._counted(settings) if self._counts else None
        calendar = all(part.periods.calendar for part in self._counts or self._moves)
        moves = self._moved(settings) if self._moves else None
        is_converted = (
            any(part.per_pallet is not None for part in (counts, moves) if part) or "Units per pallet" in settings
        )
        if moves is not None and (counts is None or len(counts.dates()[0]) == 1):
            each = (
                1 / settings.number("Units per pallet")
                if "Units per pallet" in settings and moves.per_pallet is None
                else 1
            )
            is_dated, calendar = calendar, all(part.periods.calendar for part in self._moves)
            history, origin = balances.balances(
                _in_pallets(moves, settings),
                counts and _in_pallets(counts, settings),
                settings,
                calendar=calendar,
                is_dated=is_dated,
                unit=each,
            )
            history, records = history.scaled(multiplier), moves
            what = f"the balance of {count(len(moves), 'movement')}, from {origin}"
        else:
            assert counts is not None
            history, records = _history(_in_pallets(counts, settings), settings, calendar), counts
            what = description.what_was_summed(self._counts, counts)
            if moves is not None and calendar:
                balances.report_drift(
                    _in_pallets(moves, settings), history, multiplier, moves.table.warn, moves.table.note
                )
        if abs(history.totals).max() > LARGEST:
            records.table.stop(
                f"the stock comes to {abs(history.totals).max():g}. Check the figures and Stock multiplier."
            )
        self._warn_of_unit(records, settings, is_converted=is_converted)
        if len(history.totals) == 1:
            records.table.warn(
                "this is one count of stock. It shows no swings, so the size holds that one level: "
                "add more dates if you can."
            )
        unit = "pallet" if is_converted else "" if multiplier != 1 else (self._counts or self._moves)[0].unit
        when = description.when(history, None if records is moves else self._counts)
        return Stock(
            history,
            description.sentence(what, when, history, settings, is_converted=is_converted),
            _UNIT_NAMES.get(unit, unit),
        )

    def _counted(self, settings: Settings) -> Records:
        variant = settings.text("Site"), settings.text("Blank stock")
        if variant not in self._checked:
            here = [sites.at_wanted_site(counts.records, settings) for counts in self._counts]
            parts = [
                checked(counts, own, settings) if len(own) else own
                for counts, own in zip(self._counts, here, strict=True)
            ]
            sites.check_site(parts, [counts.records for counts in self._counts], settings, "history")
            parts = [
                pallets.with_master(own, self._master, counts.unit)
                for counts, own in zip(self._counts, parts, strict=True)
                if len(own)
            ]
            records = stacked(_without_overlaps(parts, self._counts), _KEPT)
            check_units(records, is_converted=records.per_pallet is not None)
            records = gaps.with_missing_counts_settled(gaps.without_empty_end(records))
            sites.warn_of_absent_sites(records)
            self._checked[variant] = records
        return self._checked[variant]

    def _moved(self, settings: Settings) -> Records:
        here = [sites.at_wanted_site(moves.records, settings) for moves in self._moves]
        sites.check_site(here, [moves.records for moves in self._moves], settings, "list of movements")
        unit = next((part.unit for parts in (self._counts, self._moves) for part in parts if part.unit), "")
        parts = [
            pallets.with_master(_in_unit(own, moves, unit), self._master, moves.unit)
            for moves, own in zip(self._moves, here, strict=True)
            if len(own)
        ]
        _check_for_copies(parts)
        records = stacked(parts, _KEPT)
        if not ((records.stock > 0).any() and (records.stock < 0).any()):
            records.table.warn("all the movements go the same way. Check that both receipts and shipments are given.")
        if len({moves.unit for moves in self._moves} - {"", *WEIGHTS}) or len(parts) == 1:
            check_units(records, is_converted=records.per_pallet is not None)
        return records

    def _warn_of_unit(self, records: Records, settings: Settings, *, is_converted: bool) -> None:
        units = {part.unit for part in self._counts or self._moves} - {""}
        space = settings.text("Space unit")
        if len(units) > 1 and not is_converted and (self._counts or units - set(WEIGHTS)):
            records.table.stop(
                f"the tables are in different units ({', '.join(sorted(units))}). "
                "Convert them to one, or add an item master."
            )
        if (
            units
            and not is_converted
            and "Stock multiplier" not in settings
            and unit_of(space) == "pallet"
            and units != {"pallet"}
        ):
            name = _UNIT_NAMES.get(min(units), min(units))
            records.table.warn(
                f"the stock is in {name}, but is sized as {space}. "
                "Set Units per pallet, add an item master, or set Space unit."
            )


def _name_of(table: Table, among: Sequence[Table]) -> str:
    """Its sheet's name; or its file's, where that is what tells it from the others."""
    return (
        table.sheet if sum(other.sheet == table.sheet for other in among) == 1 else f"{table.titles[-1]} {table.sheet}"
    )


def _in_unit(records: Records, moves: Movements, unit: str) -> Records:
    if moves.unit == unit or moves.unit not in WEIGHTS or unit not in WEIGHTS:
        return records
    factor = WEIGHTS[moves.unit] / WEIGHTS[unit]
    records.table.note(f"its quantities are multiplied by {amount(factor)}, from {moves.unit} to {unit}.")
    return replace(
        records, stock=records.stock * factor, dimensions=[own for own in records.dimensions if own.role != UNIT]
    )


def _check_for_copies(parts: list[Records]) -> None:
    """Exports of movements that go the same way over the same days may hold the same movements."""
    answer = parts[0].table.reading.settings.text("Overlapping periods")
    for position, part in enumerate(parts):
        for earlier_position, earlier in enumerate(parts[:position]):
            shared = np.isin(part.times + 1j * part.stock, earlier.times + 1j * earlier.stock)
            inside = (part.times >= earlier.times.min()) & (part.times <= earlier.times.max())
            if not shared.any() or shared.sum() < 0.5 * inside.sum() or answer == "add":
                continue
            if not answer:
                _ask_about_overlap(
                    part, f"{count(int(shared.sum()), 'movement')} here also stand in {earlier.table.sheet}."
                )
            if answer == "first":
                parts[position] = part = part.keep(~inside)
            else:
                parts[earlier_position] = earlier.keep(
                    (earlier.times < part.times.min()) | (earlier.times > part.times.max())
                )


def _ask_about_overlap(part: Records, finding: str, shown: dict[str, str] | None = None) -> None:
    labels = {
        "last": "Take the later file or sheet",
        "add": "Add them up, as different stock",
        "first": "Take the earlier one",
    }
    choices = [
        choice(label + (f" ({shown[name]})" if shown else ""), "Overlapping periods", name)
        for name, label in labels.items()
    ]
    part.table.stop(f"{finding} How do they count?", choices)


def _check_for_interleaving(parts: list[Records]) -> None:
    """Tables that span the same time on different dates may be two places, or receipts and shipments."""
    for earlier, later in pairwise(sorted(parts, key=lambda part: part.times.min())):
        if later.times.min() < earlier.times.max():
            choices = (
                choice("Counts of the same stock: take all their dates", "Overlapping periods", "add"),
                choice("Movements in and out", "Stock form", levels.MOVEMENTS),
            )
            advice = "If they are different places, give each a Site column. Otherwise, what are they?"
            later.table.stop(f"its dates lie between those of {earlier.table.sheet}. {advice}", choices)


def _without_overlaps(parts: list[Records], counts: list[Counts]) -> list[Records]:
    """Tables overlap where they cover one site on one date."""
    if len(parts) == 1:
        return parts
    if len({part.periods.calendar for part in counts}) > 1:
        undated = next(part for part in counts if not part.periods.calendar).records.table
        undated.stop(
            "this table has no dates, and the others have. "
            "Add a Date column, or put the date in its name, as in stock 2025-01-31."
        )
    whole = stacked(parts, (SITE,))
    source = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    cell = combined(len(whole), whole.dates()[1], *(own.labels.codes for own in whole.dimensions))
    size = int(cell.max()) + 1
    kept = {
        "first": source == source[first_rows(cell, size)][cell],
        "last": source == source[::-1][first_rows(cell[::-1], size)][cell],
    }
    answer = whole.table.reading.settings.text("Overlapping periods")
    if kept["first"].all() and not answer and not whole.dimensions:
        _check_for_interleaving(parts)
    if kept["first"].all() or answer == "add":
        return parts
    if not answer:
        later = parts[int(source[kept["first"].argmin()])]
        dates = count(len(np.unique(whole.times[~kept["first"]])), "date")
        finding = (
            f"an earlier file or sheet covers {dates} here too."
            if any(p.periods.columns or p.periods.calendar for p in counts)
            else "there are several counts, and none has a date in a column, its title or its name."
        )
        _ask_about_overlap(later, finding, {name: whole.range_of(kept.get(name)) for name in ("last", "add", "first")})
    return [own for position, part in enumerate(parts) if len(own := part.keep(kept[answer][source == position]))]


def _in_pallets(records: Records, settings: Settings) -> Records:
    return replace(records, stock=records.stock / pallets.divisors(records, settings))


def _history(records: Records, settings: Settings, calendar: bool) -> History:
    times, date = records.dates()
    items, classes, stock = description.items_of(records), records.dimension(CLASS), records.stock
    labels: list[Labels | None] = [items, classes and classes.labels]
    if settings.text("Part pallets") == "whole":
        holder = combined(
            len(records),
            date,
            *(own.codes for own in labels if own),
            *(s.labels.codes for s in [records.dimension(SITE)] if s),
        )
        firsts = first_rows(holder, int(holder.max()) + 1)
        date, stock = date[firsts], pallets.whole_pallets(totals_by(holder, stock))
        labels = [own and own._replace(codes=own.codes[firsts]) for own in labels]
    if not calendar and (times[0] > 5000 or not times.any()):
        times = times - np.floor(times[0]) + 1
    stock = stock * settings.number("Stock multiplier")
    return History(totals_by(date, stock), times, calendar, Ledger(date, stock, *labels))
