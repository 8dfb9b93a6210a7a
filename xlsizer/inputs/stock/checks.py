"""What looks wrong in the stock that was read. The checks only report: they change nothing, and ask nothing."""

from collections.abc import Iterator

import numpy as np

from xlsizer.inputs.cells.column import combinations_among, combined
from xlsizer.inputs.cells.quoted import SCALED
from xlsizer.inputs.cells.words import TEMPERATURES, unit_of, words
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.stock.evidence import sums
from xlsizer.inputs.stock.evidence.arithmetic import FEW, whole_among
from xlsizer.inputs.stock.layout import COUNT, HEADINGS, ITEM, ITEMS, LEVELS, MOVEMENTS, SITE, STOCK, columns_text
from xlsizer.inputs.stock.read.counts import first_and_last, holders
from xlsizer.inputs.stock.read.gaps import empty_end, gaps_in
from xlsizer.inputs.stock.read.history import Part, ReadHistory
from xlsizer.inputs.stock.read.items import ReadItems, item_codes
from xlsizer.inputs.stock.read.records import COLUMNS, Records
from xlsizer.inputs.stock.read.table import StockTable
from xlsizer.inputs.stock.read.units import PLURALS, mixed_units
from xlsizer.phrasing import Grave, Minor, all_of, count, listing, percent

#: The stock that absent items last had, over the stock that is there.
SOME_MISSING = 0.15
#: Of one date's rows.
_MANY_REPEATS = 0.24


def about_table(part: Part, *, for_totals: bool) -> list[str]:
    """`for_totals` looks for sums among the rows, which a guess would have left out."""
    table, records = part
    if not len(records):
        return []
    found = [*_hidden_rows(records), *_scaled_headings(table), *_temperatures(table, records)]
    if table.layout.form == LEVELS:
        found += [*_repeats(table, records), *_whole_beside_parts(records)]
    if for_totals and table.layout.answer("Subtotals") != "count":
        found += _totals(table, records)
    return _on(table.name, found)


def about_history(read: ReadHistory, table: StockTable, settings: Settings) -> list[str]:
    found: list[str] = []
    if (records := read.counts) is not None:
        found += _absences(records, table)
    if read.moves is not None and not ((read.moves.stock > 0).any() and (read.moves.stock < 0).any()):
        found.append(Grave("all the movements go the same way. Check that both receipts and shipments are given."))
    for own in filter(None, (read.counts, read.moves)):
        found += _pooled(own, settings)
    unit = "" if read.is_converted else read.unit or _unit_in_headings(table)
    return _on(table.name, [*found, *_not_in_pallets(unit, settings)])


def about_items(read: ReadItems, table: StockTable, settings: Settings) -> list[str]:
    found, records = list(_pooled(read.records, settings)), read.records
    repeats = len(records) - int(item_codes(records).max()) - 1
    if repeats and table.layout.answer("Repeated items") != "separate":
        found.append(f"an item code is repeated in {count(repeats, 'row')}. Each row counts as an item of its own.")
    unit = "" if read.is_converted else unit_of(table.frame.heading(table.layout.column(table.layout.range_role)))
    return _on(table.name, [*found, *_not_in_pallets("" if unit == "each" else unit, settings)])


def _on(sheet: str, findings: list[str]) -> list[str]:
    return [type(finding)(f"{sheet}: {finding}") for finding in findings]


def _hidden_rows(records: Records) -> Iterator[str]:
    hidden = records.frame.sheet.grid.hidden
    if hidden and (rows := records.sheet_rows(np.isin(records.frame.rows[records.rows], list(hidden)))):
        yield f"{count(len(rows), 'hidden or filtered row')} counted like the others (row {listing(rows, 5)})."


def _scaled_headings(table: StockTable) -> Iterator[str]:
    if scaled := [heading for column in table.layout.named if SCALED.search(heading := table.frame.heading(column))]:
        yield Grave(
            f"the unit in the heading {scaled[0]!r} is a label only. To scale the figures, set Stock multiplier."
        )


def _temperatures(table: StockTable, records: Records) -> Iterator[str]:
    """Named by a few labels, or by the stock columns' headings. An item called Frozen peas is no zone."""
    for own in records.dimensions:
        zones = {name: words(name).meanings & TEMPERATURES for name in own.labels.names[:FEW]}
        named = [name for name, said in zones.items() if said]
        if (
            own.size <= FEW
            and len({zones[name] for name in named}) > 1
            and (own.role != ITEM or 2 * len(named) > own.size)
        ):
            how = f"Stock rows to {own.heading}: {named[0]}"
            if own.role in (SITE, COLUMNS):
                how = f"Site to {named[0]}" if own.role == SITE else f"Stock column to {named[0]}"
            yield Grave(
                f"{all_of(named[:4])} are added up, but cannot share space. Size each alone: set {how}, and so on."
            )
            return


def _repeats(table: StockTable, records: Records) -> Iterator[str]:
    own, (times, date) = holders(records), records.dates()
    if (times % 1).any() and records.calendar:
        yield Minor("some days have several times. Each time counts as a stock count of its own.")
    if not own and table.layout.is_across:
        return
    if combinations_among(len(records), *own, date) == len(records):
        return
    keys = combined(len(records), *own, date)
    first, last = first_and_last(keys)
    shares = np.bincount(date, ~first) / np.bincount(date)
    copies = len(records) - combinations_among(len(records), keys, np.unique(records.stock, return_inverse=True)[1])
    if not table.layout.answer("Repeated rows") and shares.max() > max(_MANY_REPEATS, 2 * np.median(shares)):
        worst = date == shares.argmax()
        yield Grave(
            f"one date, from row {records.sheet_rows(worst)[0]:,} on, has {percent(shares.max())} of its rows twice: "
            f"it comes to {records.range_of(worst)} with them and {records.range_of(worst & last)} without. If it was "
            "exported twice, set Repeated rows to last."
        )
    elif copies and (own or 2 * copies > (~first).sum()):
        yield f"the history has {count(copies, 'repeated row')}, identical to another. They are kept and summed."


def _whole_beside_parts(records: Records) -> Iterator[str]:
    for own in records.dimensions:
        block = records.block(own.labels.codes) if 2 < own.size <= FEW and own.role != SITE else None
        if block is not None and (whole := whole_among(block)) is not None:
            name = own.named([whole])[0]
            how = f"Stock column to {name}" if own.role == COLUMNS else f"Stock rows to {own.heading}: {name}"
            yield Grave(
                f"{name} is added to the others, but is always a little more than all of them together. "
                f"If it holds them, set {how}."
            )


def _totals(table: StockTable, records: Records) -> Iterator[str]:
    form = table.layout.form
    found = [one for one in sums.marked_totals(records)[0] if one.certainty == sums.SURE]
    if not found and form != MOVEMENTS:
        columns = [own.column for own in records.dimensions]
        by_line = table.layout.is_across or (form in (COUNT, ITEMS) and not records.dimension(COLUMNS))
        first = next(sums.unmarked_totals(records, {}, columns, by_line=by_line), None)
        found = [first] if first and first.certainty == sums.SURE else []
    for one in found:
        if (
            (own := records.dimension(COLUMNS))
            and own.column == HEADINGS
            and len(np.unique(records.rows[one.records])) == len(np.unique(records.rows))
        ):
            where, how = columns_text(np.unique(records.columns[one.records]).tolist()), "Stock column"
        else:
            where, how = f"row {listing(records.sheet_rows(one.records), 5)}", "Data rows"
        yield Grave(f"{where} is counted, but reads as {one.reason}. If stock counts twice, leave it out of {how}.")


def _absences(records: Records, table: StockTable) -> Iterator[str]:
    layout, sites = table.layout, records.dimension(SITE)
    if not layout.answer("Empty periods") and (empty := empty_end(records)):
        yield Grave(
            f"there is no stock in the last {count(empty, 'period')}, and those zeros count. "
            "If they are not yet reached, set Empty periods to skip."
        )
    gaps = None if layout.answer("Missing counts") else gaps_in(records)
    if gaps and gaps.share > SOME_MISSING:
        yield (
            f"{gaps.finding}, and counts as no stock there. At the counts before and after, the stock would be "
            f"{percent(round(gaps.share, 2))} higher: if so, set Missing counts to carry."
        )
    elif sites and sites.size > 1:
        days, day = np.unique(np.floor(records.times), return_inverse=True)
        present = np.bincount(np.unique(sites.labels.codes * len(days) + day) % len(days))
        if lacking := int((present < sites.size).sum()):
            yield f"on {count(lacking, 'date')} some site has no rows, and counts as holding nothing."


def _pooled(records: Records, settings: Settings) -> Iterator[str]:
    sites = records.dimension(SITE)
    if sites and sites.size > 1 and not settings.text("Site"):
        yield Grave(
            f"{count(sites.size, 'site')} are added up ({listing(sites.named(), 4)}). Set Site to one, or to all."
        )
    if units := mixed_units(records, is_converted=records.per_pallet is not None):
        yield Grave(
            f"the stock is in several units ({listing(units)}), which are added up. "
            "Pick one with Stock rows, or add an item master with pallet quantities."
        )


def _unit_in_headings(table: StockTable) -> str:
    units = {unit_of(table.frame.heading(column)) for column in table.layout.of(STOCK)[:FEW]}
    return units.pop() if len(units) == 1 and not table.layout.answer("Stock unit") else ""


def _not_in_pallets(unit: str, settings: Settings) -> Iterator[str]:
    space = settings.text("Space unit")
    if unit not in ("", "pallet") and "Stock multiplier" not in settings and unit_of(space) == "pallet":
        yield Grave(
            f"the stock is in {PLURALS.get(unit, unit)}, but is sized as {space}. "
            "Set Units per pallet, add an item master, or set Space unit."
        )
