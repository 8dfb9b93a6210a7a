"""Questions about what looks wrong in the stock that was read. The checks change nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from xlsizer.common.numerics import totals_by
from xlsizer.common.phrasing import listing
from xlsizer.files.column import combinations_among, combined
from xlsizer.inputs.case import Stock
from xlsizer.inputs.notation.words import TEMPERATURES, unit_of, words
from xlsizer.inputs.schema import key
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.tables.extent import HEADINGS, columns_text
from xlsizer.issues import NOWHERE, Choice, Issue, Place, choice, doubt
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.problem import History
from xlsizer.stock_import import proofs
from xlsizer.stock_import.layout import COUNT, DATE, ITEM, ITEMS, LEVELS, MOVEMENTS, SITE, STOCK
from xlsizer.stock_import.proofs import FEW, whole_among
from xlsizer.stock_import.read.counts import SOME_MISSING, empty_end, first_and_last, gaps_in, holders, only_moves
from xlsizer.stock_import.read.history import Part, ReadHistory
from xlsizer.stock_import.read.items import ReadItems, item_codes
from xlsizer.stock_import.read.pallets import PLURALS, mixed_units
from xlsizer.stock_import.read.periods.labels import day_text
from xlsizer.stock_import.read.records import COLUMNS, Dimension, Records, stacked
from xlsizer.stock_import.read.table import LayoutReader

#: Of one date's rows.
_MANY_REPEATS = 0.24
#: The share by which rounding up to whole pallets may raise the stock without a question.
MUCH_ROUNDING = 0.05
#: The codes of the questions about what the stock is counted in.
ABOUT_UNIT = ("stock-unit-unknown", "stock-not-in-pallets")


def check_table(part: Part, log: IssueLog, *, for_totals: bool) -> None:
    """Check one stock table. `for_totals` looks for sums among the rows, which a guess would have left out."""
    table, records = part
    if not len(records):
        return
    hidden = records.frame.sheet.grid.hidden
    if hidden and (rows := records.sheet_rows(np.isin(records.frame.rows[records.rows], list(hidden)))):
        log.warn(table.name, Message("hidden-rows", count=len(rows), rows=rows))
    questions = [*_temperatures(records), *_stray_dates(table, records)]
    if table.layout.form == LEVELS:
        questions += [*_repeats(table, records, log), *_whole_beside_parts(records)]
    if for_totals and table.layout.answer("Subtotals") != "count":
        questions += _totals(table, records)
    log.questions += _on(table.name, questions)


def check_history(read: ReadHistory, table: LayoutReader, settings: Settings, log: IssueLog) -> None:
    questions: list[Issue] = []
    if (records := read.counts) is not None:
        questions += [*_absences(records, table), *dates_far_below(read.history)]
    if read.moves is not None and read.counts is None and read.moves.opening is None:
        questions += _one_way(read.moves)
    for table_records in filter(None, (read.counts, read.moves)):
        questions += _pooled(table_records, settings)
    unit = "" if read.is_converted else read.unit or _unit_in_headings(table)
    if not (unit or read.is_converted) and table.layout.answer("Stock unit") == "unknown":
        unit = "unknown"
    log.questions += _on(table.name, [*_not_in_pallets(unit, settings), *questions])


def check_items(read: ReadItems, table: LayoutReader, settings: Settings, log: IssueLog) -> None:
    repeats = len(read.records) - int(item_codes(read.records).max()) - 1
    if repeats and table.layout.answer("Repeated items") != "separate":
        log.warn(table.name, Message("item-code-repeated", rows=repeats))
    unit = unit_of(table.frame.heading(table.layout.column(table.layout.range_role)))
    if read.is_converted or unit == "each" or table.layout.answer("Stock unit") in ("pallet", "none"):
        unit = ""
    log.questions += _on(table.name, [*_not_in_pallets(unit, settings), *_pooled(read.records, settings)])


def part_pallet_questions(as_fractions: Stock, rounded_up: Stock, sheet: str) -> Iterator[Issue]:
    """Ask about part pallets, if a position for each would add much to the stock."""
    before, after = (float(np.mean([level for _, level in stock.by_date()])) for stock in (as_fractions, rounded_up))
    if after > (1 + MUCH_ROUNDING) * before:
        whole = choice(f"Each takes a whole position ({rounded_up.span})", "Part pallets", "whole")
        share = choice(f"Items share pallets ({as_fractions.span})", "Part pallets", "share")
        yield Issue(Message("part-pallets-add-up", share=after / before - 1), Place(sheet), (whole, share))


def _on(sheet: str, questions: list[Issue]) -> list[Issue]:
    return [issue if issue.cell else issue._replace(place=Place(sheet)) for issue in questions]


def _one_way(moves: Records) -> Iterator[Issue]:
    if not (moves.stock < 0).any() or not (moves.stock > 0).any():
        yield doubt(Message("movements-all-one-way"), NOWHERE, "All movements go one way")


def dates_far_below(history: History) -> Iterator[Issue]:
    """Ask about a date whose total is far below both neighbours', by much more than the stock usually changes."""
    totals = history.totals
    if len(totals) < 5 or not totals.any():
        return
    usual_change = np.median(abs(np.diff(totals))[(totals[1:] != 0) | (totals[:-1] != 0)])
    padded = np.concatenate([totals[2:3], totals, totals[-3:-2]])
    neighbours = np.minimum(padded[:-2], padded[2:])
    is_low = (totals < 0.6 * neighbours) & (neighbours - totals > 5 * usual_change)
    is_low[-1] &= totals[-1] > 0  # An empty last period has a question of its own.
    if history.calendar and is_low.any():
        months = history.months()
        for index in np.flatnonzero(is_low):  # A dip that the same month of another year has too is the season.
            other_years = totals[(months % 12 == months[index] % 12) & (months != months[index])]
            is_low[index] = not (len(other_years) and other_years.max() < 0.75 * neighbours[index])
    if is_low.any():
        worst = int(np.where(is_low, neighbours - totals, 0).argmax())
        dates = listing([day_text(t) if history.calendar else f"period {t:g}" for t in history.times[is_low]], 4)
        message = Message("date-far-below", dates=dates, low=float(totals[worst]), usual=float(neighbours[worst]))
        yield doubt(message, NOWHERE, f"Low stock on {dates}")


def _stray_dates(table: LayoutReader, records: Records) -> Iterator[Issue]:
    """Ask about a first or last date that lies a year or so from all the others, as a mistyped year does."""
    times, date = records.dates()
    if not records.calendar or len(times) < 6:
        return
    gaps = np.diff(times)
    widest = int(gaps.argmax())
    is_late = date > widest
    strays = is_late if is_late.mean() < 0.5 else ~is_late
    if gaps[widest] > max(300, 10 * np.median(gaps)) and len(np.unique(date[strays])) <= 2:
        first = int(strays.argmax())
        day, row = day_text(records.times[first]), int(records.rows[first])
        place = table.frame.place(row, table.layout.column(DATE))
        yield doubt(Message("date-far-from-others", day=day, days=round(gaps[widest])), place, f"A date is {day}")


def _only(dimension: Dimension, name: str) -> Choice:
    if dimension.role in (SITE, COLUMNS):
        return choice(f"Only {name}", "Site" if dimension.role == SITE else "Stock column", name)
    return choice(f"Only {name}", "Stock rows", f"{dimension.heading}: {name}")


def _temperatures(records: Records) -> Iterator[Issue]:
    """Ask about the temperature zones that a few labels, or the stock columns' headings, name.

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
            alone = [_only(dimension, name) for name in named]
            message = Message("temperature-zones-pooled", zones=named[:4])
            yield doubt(message, NOWHERE, "The zones share space", *alone, label="Add them up")
            return


def _repeats(table: LayoutReader, records: Records, log: IssueLog) -> Iterator[Issue]:
    holder_codes, (times, date) = holders(records), records.dates()
    if (times % 1).any() and records.calendar:
        log.warn(table.name, Message("several-counts-a-day"))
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
        choices = (
            choice(f"Count each once ({records.range_of(worst & last)})", "Repeated rows", "last"),
            choice(f"Add them up ({records.range_of(worst)})", "Repeated rows", "add"),
        )
        message = Message("date-exported-twice", row=records.sheet_rows(worst)[0], share=shares.max())
        yield Issue(message, choices=choices)
    elif copies and (holder_codes or 2 * copies > (~first).sum()):
        log.warn(table.name, Message("identical-rows", rows=copies))


def _whole_beside_parts(records: Records) -> Iterator[Issue]:
    for dimension in records.dimensions:
        block = records.block(dimension.labels.codes) if 2 < dimension.size <= FEW and dimension.role != SITE else None
        if block is not None and (whole := whole_among(block)) is not None:
            name = dimension.named([whole])[0]
            message = Message("whole-added-to-parts", name=name)
            yield doubt(message, NOWHERE, f"{name} is stock of its own", _only(dimension, name), label="Add them up")


def _totals(table: LayoutReader, records: Records) -> Iterator[Issue]:
    form = table.layout.form
    totals = [total for total in proofs.marked_totals(records)[0] if total.certainty == proofs.SURE]
    if not totals and form != MOVEMENTS:
        columns = [dimension.column for dimension in records.dimensions]
        by_line = table.layout.is_across or (form in (COUNT, ITEMS) and not records.dimension(COLUMNS))
        first = next(proofs.unmarked_totals(records, {}, columns, by_line=by_line), None)
        totals = [first] if first and first.certainty == proofs.SURE else []
    for finding in totals:
        if (
            (dimension := records.dimension(COLUMNS))
            and dimension.column == HEADINGS
            and len(np.unique(records.rows[finding.records])) == len(np.unique(records.rows))
        ):
            where, how = columns_text(np.unique(records.columns[finding.records]).tolist()), "Stock column"
        else:
            where, how = f"row {listing(records.sheet_rows(finding.records), 5)}", "Data rows"
        message = Message("total-counted", where=where, reason=finding.reason, how=how)
        yield Issue(message, choices=(choice("It is stock of its own", "Subtotals", "count"),))


def _absences(records: Records, table: LayoutReader) -> Iterator[Issue]:
    layout, sites = table.layout, records.dimension(SITE)
    if not layout.answer("Empty periods") and (empty := empty_end(records)):
        skip = choice("They are not counted yet: leave them out", "Empty periods", "skip")
        count = choice("There was no stock", "Empty periods", "count")
        yield Issue(Message("empty-last-periods", periods=empty), choices=(skip, count))
    if layout.answer("Missing counts"):
        return
    choices = (
        choice("It was not counted: carry its last count forward", "Missing counts", "carry"),
        choice("No row means no stock", "Missing counts", "zero"),
        choice("The rows are movements, not counts", "Stock form", MOVEMENTS),
        choice("The rows are one count, whatever their dates", "Stock form", COUNT),
    )
    if (gaps := gaps_in(records)) and (gaps.share > SOME_MISSING or gaps.is_scattered):
        if not only_moves(records):
            yield Issue(Message("missing-counts", finding=gaps.finding, share=round(gaps.share, 2)), choices=choices)
    elif (
        gaps
        and sites
        and sites.size > 1
        and (by_site := gaps_in(replace(records, dimensions=[sites])))
        and by_site.share
    ):
        yield Issue(Message("missing-counts", finding=by_site.finding, share=round(by_site.share, 3)), choices=choices)


def _pooled(records: Records, settings: Settings) -> Iterator[Issue]:
    if not settings.text("Site"):
        ask_for_site([records], "table")
    if units := mixed_units(records, is_converted=records.per_pallet is not None):
        yield doubt(Message("units-pooled", units=units), NOWHERE, "The units add up", label="Add them up")


def _unit_in_headings(table: LayoutReader) -> str:
    units = {unit_of(table.frame.heading(column)) for column in table.layout.of(STOCK)[:FEW]}
    return units.pop() if len(units) == 1 and not table.layout.answer("Stock unit") else ""


def _not_in_pallets(unit: str, settings: Settings) -> Iterator[Issue]:
    """Ask about stock that would be sized as pallets, and is in another unit or in one that is not known."""
    if unit in ("", "pallet") or "Stock multiplier" in settings or unit_of(settings.text("Space unit")) != "pallet":
        return
    # An imported workbook has the setting for its own table, which a general one would not overrule.
    own = (name for name, value, _ in settings.listed() if name.startswith("Stock unit [") and value == "unknown")
    in_pallets = choice("It is in pallets", next(own, "Stock unit"), "pallet")
    if unit == "unknown":
        yield Issue(Message("stock-unit-unknown"), choices=(in_pallets,), open_setting="Units per pallet")
        return
    named = PLURALS.get(unit, unit)
    as_it_is = choice(f"Size it in {named}, with prices for each of those", "Space unit", named)
    yield Issue(
        Message("stock-not-in-pallets", unit=named), choices=(as_it_is, in_pallets), open_setting="Units per pallet"
    )


_MAX_CHOICES = 60
#: Past this many sites, the choice of all comes second, to stay in sight.
_SHORT_LIST = 4


def ask_for_site(parts: Sequence[Records], noun: str) -> None:
    """Ask which site to size, if there are several."""
    sited = [part for part in parts if part.dimension(SITE)]
    records = stacked(sited, (SITE,)) if sited else None
    if records and (sites := records.dimension(SITE)) and sites.size > 1:
        choices = _choices(records, with_stock=noun == "history")
        records.frame.stop(Message("which-site", noun=noun, sites=sites.size), choices, sites.column)


def check_site(parts: Sequence[Part], settings: Settings, noun: str) -> None:
    """Check that the site that is asked for is in some table."""
    wanted, sited = settings.text("Site"), [part for part in parts if SITE in part.table.layout]
    if key(wanted) in ("", "all") or any(len(part.records) for part in sited):
        return
    if not sited and noun == "history":
        message = Message("no-site-column", site=wanted)
        raise InputError(Issue(message, settings.place("Site")))
    if sited:
        names = list(dict.fromkeys(name for table, _ in sited for name in table.site_names() if name))
        choices = [
            *(choice(name, "Site", name) for name in names[:_MAX_CHOICES]),
            choice("All of them, pooled", "Site", "all"),
        ]
        message = Message("unknown-site", noun=noun, site=wanted, names=names)
        raise InputError(Issue(message, settings.place("Site"), tuple(choices)))


def _choices(records: Records, *, with_stock: bool) -> list[Choice]:
    """Return the sites to choose from. A short list goes by name, and a long one starts with the largest."""
    sites = records.dimension(SITE)
    assert sites is not None
    sizes = totals_by(sites.labels.codes, abs(records.held))
    is_long = sites.size > _SHORT_LIST
    order = sorted(range(sites.size), key=lambda code: (-sizes[code] * is_long, sites.labels.names[code]))

    def shown(code: int | None) -> str:
        return f" ({records.range_of(None if code is None else sites.labels.codes == code)})" if with_stock else ""

    names = sites.labels.names
    choices = [choice(names[code] + shown(code), "Site", names[code]) for code in order[:_MAX_CHOICES] if names[code]]
    choices.insert(1 if is_long else len(choices), choice(f"All of them, pooled{shown(None)}", "Site", "all"))
    return choices
