"""What looks wrong in the stock that was read. The checks only report: they change nothing, and ask nothing."""

from collections.abc import Iterator

import numpy as np

from xlsizer.core.problem import History
from xlsizer.issues import Issue, Place, Severity, warning
from xlsizer.messages import Message
from xlsizer.model.case import Stock
from xlsizer.model.settings import Settings
from xlsizer.phrasing import listing
from xlsizer.readers.cells.column import combinations_among, combined
from xlsizer.readers.cells.quoted import SCALED
from xlsizer.readers.cells.words import TEMPERATURES, unit_of, words
from xlsizer.readers.tables.extent import HEADINGS, columns_text
from xlsizer.stock_import.evidence import sums
from xlsizer.stock_import.evidence.arithmetic import FEW, whole_among
from xlsizer.stock_import.layout import COUNT, ITEM, ITEMS, LEVELS, MOVEMENTS, SITE, STOCK
from xlsizer.stock_import.read.counts import first_and_last, holders
from xlsizer.stock_import.read.gaps import empty_end, gaps_in
from xlsizer.stock_import.read.history import Part, ReadHistory
from xlsizer.stock_import.read.items import ReadItems, item_codes
from xlsizer.stock_import.read.periods.timeline import day_text
from xlsizer.stock_import.read.records import COLUMNS, Records
from xlsizer.stock_import.read.table import LayoutReader
from xlsizer.stock_import.read.units import PLURALS, mixed_units

#: The stock that absent items last had, over the stock that is there.
SOME_MISSING = 0.15
#: Of one date's rows.
_MANY_REPEATS = 0.24
#: The share by which rounding up to whole pallets may raise the stock without a warning.
_MUCH_ROUNDING = 0.05


def table_warnings(part: Part, *, for_totals: bool) -> list[Issue]:
    """Return the warnings about a stock table.

    `for_totals` looks for sums among the rows, which a guess would have left out.
    """
    table, records = part
    if not len(records):
        return []
    issues = [*_hidden_rows(records), *_scaled_headings(table), *_temperatures(table, records)]
    if table.layout.form == LEVELS:
        issues += [*_repeats(table, records), *_whole_beside_parts(records)]
    if for_totals and table.layout.answer("Subtotals") != "count":
        issues += _totals(table, records)
    return _on(table.name, issues)


def history_warnings(read: ReadHistory, table: LayoutReader, settings: Settings) -> list[Issue]:
    issues: list[Issue] = []
    if (records := read.counts) is not None:
        issues += [*_absences(records, table), *_dates_far_below(read.history)]
    if read.moves is not None and not ((read.moves.stock > 0).any() and (read.moves.stock < 0).any()):
        issues.append(warning(Message("movements-all-one-way"), severity=Severity.HIGH))
    for table_records in filter(None, (read.counts, read.moves)):
        issues += _pooled(table_records, settings)
    unit = "" if read.is_converted else read.unit or _unit_in_headings(table)
    if not (unit or read.is_converted) and table.layout.answer("Stock unit") == "unknown":
        unit = "unknown"
    return _on(table.name, [*issues, *_not_in_pallets(unit, settings)])


def part_pallet_warnings(as_fractions: Stock, rounded_up: Stock, sheet: str) -> list[Issue]:
    """Warn if part pallets, each of which takes a position of its own, would add much to the stock."""
    before, after = (float(np.mean([level for _, level in stock.by_date()])) for stock in (as_fractions, rounded_up))
    if after <= (1 + _MUCH_ROUNDING) * before:
        return []
    message = Message("part-pallets-add-up", share=after / before - 1, after=after, before=before)
    return [warning(message, sheet, Severity.HIGH)]


def _dates_far_below(history: History) -> Iterator[Issue]:
    """Warn of a date whose total is far below both neighbours', by much more than the stock usually changes."""
    totals = history.totals
    if len(totals) < 5:
        return
    padded = np.concatenate([totals[2:3], totals, totals[-3:-2]])
    neighbours = np.minimum(padded[:-2], padded[2:])
    is_low = (totals < 0.6 * neighbours) & (neighbours - totals > 5 * np.median(abs(np.diff(totals))))
    is_low[-1] &= totals[-1] > 0  # An empty last period has a warning of its own.
    if is_low.any():
        worst = int(np.where(is_low, neighbours - totals, 0).argmax())
        dates = [day_text(time) if history.calendar else f"period {time:g}" for time in history.times[is_low]]
        yield warning(
            Message("date-far-below", dates=listing(dates, 4), low=float(totals[worst]), usual=float(neighbours[worst]))
        )


def item_warnings(read: ReadItems, table: LayoutReader, settings: Settings) -> list[Issue]:
    issues, records = list(_pooled(read.records, settings)), read.records
    repeats = len(records) - int(item_codes(records).max()) - 1
    if repeats and table.layout.answer("Repeated items") != "separate":
        issues.append(warning(Message("item-code-repeated", rows=repeats)))
    unit = "" if read.is_converted else unit_of(table.frame.heading(table.layout.column(table.layout.range_role)))
    return _on(table.name, [*issues, *_not_in_pallets("" if unit == "each" else unit, settings)])


def _on(sheet: str, findings: list[Issue]) -> list[Issue]:
    return [issue._replace(place=Place(sheet)) for issue in findings]


def _hidden_rows(records: Records) -> Iterator[Issue]:
    hidden = records.frame.sheet.grid.hidden
    if hidden and (rows := records.sheet_rows(np.isin(records.frame.rows[records.rows], list(hidden)))):
        yield warning(Message("hidden-rows", count=len(rows), rows=rows))


def _scaled_headings(table: LayoutReader) -> Iterator[Issue]:
    if scaled := [heading for column in table.layout.named if SCALED.search(heading := table.frame.heading(column))]:
        yield warning(Message("heading-scale-ignored", heading=scaled[0]), severity=Severity.HIGH)


def _temperatures(table: LayoutReader, records: Records) -> Iterator[Issue]:
    """Return the temperature zones that a few labels, or the stock columns' headings, name.

    An item called Frozen peas is no zone.
    """
    for dimension in records.dimensions:
        zones = {name: words(name).meanings & TEMPERATURES for name in dimension.labels.names[:FEW]}
        named = [name for name, zone in zones.items() if zone]
        if (
            dimension.size <= FEW
            and len({zones[name] for name in named}) > 1
            and (dimension.role != ITEM or 2 * len(named) > dimension.size)
        ):
            how = f"Stock rows to {dimension.heading}: {named[0]}"
            if dimension.role in (SITE, COLUMNS):
                how = f"Site to {named[0]}" if dimension.role == SITE else f"Stock column to {named[0]}"
            yield warning(Message("temperature-zones-pooled", zones=named[:4], how=how), severity=Severity.HIGH)
            return


def _repeats(table: LayoutReader, records: Records) -> Iterator[Issue]:
    holder_codes, (times, date) = holders(records), records.dates()
    if (times % 1).any() and records.calendar:
        yield warning(Message("several-counts-a-day"), severity=Severity.LOW)
    if not holder_codes and table.layout.is_across:
        return
    if combinations_among(len(records), *holder_codes, date) == len(records):
        return
    keys = combined(len(records), *holder_codes, date)
    first, last = first_and_last(keys)
    shares = np.bincount(date, ~first) / np.bincount(date)
    copies = len(records) - combinations_among(len(records), keys, np.unique(records.stock, return_inverse=True)[1])
    if not table.layout.answer("Repeated rows") and shares.max() > max(_MANY_REPEATS, 2 * np.median(shares)):
        worst = date == shares.argmax()
        yield warning(
            Message(
                "date-exported-twice",
                row=records.sheet_rows(worst)[0],
                share=shares.max(),
                with_repeats=records.range_of(worst),
                without_repeats=records.range_of(worst & last),
            ),
            severity=Severity.HIGH,
        )
    elif copies and (holder_codes or 2 * copies > (~first).sum()):
        yield warning(Message("identical-rows", rows=copies))


def _whole_beside_parts(records: Records) -> Iterator[Issue]:
    for dimension in records.dimensions:
        block = records.block(dimension.labels.codes) if 2 < dimension.size <= FEW and dimension.role != SITE else None
        if block is not None and (whole := whole_among(block)) is not None:
            name = dimension.named([whole])[0]
            how = (
                f"Stock column to {name}" if dimension.role == COLUMNS else f"Stock rows to {dimension.heading}: {name}"
            )
            yield warning(Message("whole-added-to-parts", name=name, how=how), severity=Severity.HIGH)


def _totals(table: LayoutReader, records: Records) -> Iterator[Issue]:
    form = table.layout.form
    totals = [total for total in sums.marked_totals(records)[0] if total.certainty == sums.SURE]
    if not totals and form != MOVEMENTS:
        columns = [dimension.column for dimension in records.dimensions]
        by_line = table.layout.is_across or (form in (COUNT, ITEMS) and not records.dimension(COLUMNS))
        first = next(sums.unmarked_totals(records, {}, columns, by_line=by_line), None)
        totals = [first] if first and first.certainty == sums.SURE else []
    for finding in totals:
        if (
            (dimension := records.dimension(COLUMNS))
            and dimension.column == HEADINGS
            and len(np.unique(records.rows[finding.records])) == len(np.unique(records.rows))
        ):
            where, how = columns_text(np.unique(records.columns[finding.records]).tolist()), "Stock column"
        else:
            where, how = f"row {listing(records.sheet_rows(finding.records), 5)}", "Data rows"
        yield warning(Message("total-counted", where=where, reason=finding.reason, how=how), severity=Severity.HIGH)


def _absences(records: Records, table: LayoutReader) -> Iterator[Issue]:
    layout, sites = table.layout, records.dimension(SITE)
    if not layout.answer("Empty periods") and (empty := empty_end(records)):
        yield warning(Message("empty-last-periods", periods=empty), severity=Severity.HIGH)
    gaps = None if layout.answer("Missing counts") else gaps_in(records)
    if gaps and gaps.share > SOME_MISSING:
        yield (warning(Message("missing-counts", finding=gaps.finding, share=round(gaps.share, 2))))
    elif sites and sites.size > 1:
        days, day = np.unique(np.floor(records.times), return_inverse=True)
        present = np.bincount(np.unique(sites.labels.codes * len(days) + day) % len(days))
        if lacking := int((present < sites.size).sum()):
            yield warning(Message("site-missing-on-dates", dates=lacking))


def _pooled(records: Records, settings: Settings) -> Iterator[Issue]:
    sites = records.dimension(SITE)
    if sites and sites.size > 1 and not settings.text("Site"):
        yield warning(Message("sites-pooled", count=sites.size, sites=sites.named()), severity=Severity.HIGH)
    if units := mixed_units(records, is_converted=records.per_pallet is not None):
        yield warning(Message("units-pooled", units=units), severity=Severity.HIGH)


def _unit_in_headings(table: LayoutReader) -> str:
    units = {unit_of(table.frame.heading(column)) for column in table.layout.of(STOCK)[:FEW]}
    return units.pop() if len(units) == 1 and not table.layout.answer("Stock unit") else ""


def _not_in_pallets(unit: str, settings: Settings) -> Iterator[Issue]:
    space = settings.text("Space unit")
    if unit not in ("", "pallet") and "Stock multiplier" not in settings and unit_of(space) == "pallet":
        message = (
            Message("stock-unit-unknown", space=space)
            if unit == "unknown"
            else Message("stock-not-in-pallets", unit=PLURALS.get(unit, unit), space=space)
        )
        yield warning(message, severity=Severity.HIGH)
