"""Which rows count: not totals, and not the same stock twice. Every sum needs a reason."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from xlsizer.errors import choice
from xlsizer.inputs.cells import key
from xlsizer.inputs.cells.column import combinations_among, combined
from xlsizer.inputs.cells.words import words
from xlsizer.inputs.stock.evidence import sums
from xlsizer.inputs.stock.guess import form, measures, spans
from xlsizer.inputs.stock.guess.draft import NOTE, Draft
from xlsizer.inputs.stock.guess.figures import has_pallet_quantity
from xlsizer.inputs.stock.guess.labels import DOCUMENT, LOT, MEASURE, OTHER
from xlsizer.inputs.stock.layout import COUNT, HI, ITEM, MOVEMENTS, PALLET_ID, PER_PALLET, SITE, STOCK, TI, UNIT
from xlsizer.inputs.stock.read import counts
from xlsizer.inputs.stock.read.gaps import Gaps, gaps_in
from xlsizer.inputs.stock.read.periods.timeline import EPOCH
from xlsizer.inputs.stock.read.records import Records
from xlsizer.inputs.stock.read.table import at_site
from xlsizer.inputs.stock.read.units import mixed_units
from xlsizer.phrasing import Grave, amount, count, listing

#: Stock by batch or bin is split in ways that an export may not show. That explains this share of repeats.
_FEW_REPEATS = 0.12
#: The stock that absent items last had, over the stock that is there.
_MOST_MISSING = 0.55


def sifted_counts(draft: Draft, records: Records) -> Records:
    layout = draft.layout
    if layout.of(STOCK) == layout.of(PALLET_ID):
        records = counts.tallied(records)
    records = spans.without_month_13(draft, _without_week_numbers(draft, at_wanted_site(draft, records)))
    if any(own.role == MEASURE and own.size > 1 for own in records.dimensions):
        # Only rows of one measure can be sums of each other.
        records = measures.only_stock_rows(draft, without_totals(draft, records, by_figures=False))
    by_line = layout.is_across or (layout.form == COUNT and len(layout.of(STOCK)) == 1)
    records = measures.only_stock_rows(draft, without_totals(draft, records, by_line=by_line))
    if len(records) and not awaits_site(draft, records):
        if layout.form != COUNT:
            records = _without_repeats(draft, records)
        check_units(draft, records)
        _check_missing_counts(draft, records)
    return records


def awaits_site(draft: Draft, records: Records) -> bool:
    """What is left to ask is about one site, which is not yet chosen."""
    sites = records.dimension(SITE)
    return sites is not None and sites.size > 1 and "Site" not in draft.stated


def at_wanted_site(draft: Draft, records: Records) -> Records:
    sites, wanted = records.dimension(SITE), draft.stated.settings.text("Site")
    if sites is None or key(wanted) in ("", "all"):
        return records
    if "" in sites.labels.names:  # Total rows leave the site blank for a reason.
        blank = sites.labels.codes == sites.labels.names.index("")
        totals = [one.records for one in sums.marked_totals(records)[0] if one.certainty == sums.SURE]
        records = draft.leave_out(records, blank & totals[0], "a total") if totals else records
    return records.keep(at_site(records.dimension(SITE) or sites, wanted))


def without_totals(draft: Draft, records: Records, *, by_line: bool = False, by_figures: bool = True) -> Records:
    """With `by_line`, each row of the table is a series of its own, as in a list of items."""
    if not len(records):
        return records
    answer = draft.layout.answer("Subtotals")
    marked, grand = sums.marked_totals(records)
    kept = np.ones(len(records), bool)
    for found in marked:
        before = records.keep(kept)
        if len(_settled(draft, before, found._replace(records=found.records[kept]))) < len(before):
            kept &= ~found.records
    records = records.keep(kept)
    if by_figures and answer != "count":
        among = [own.column for own in records.dimensions if own.role not in (LOT, PALLET_ID, UNIT)]
        for found in sums.unmarked_totals(records, grand, among, by_line=by_line):
            _settled(draft, records, found)
            records = records.keep(~found.records)
        if grand and (apart := sums.mismatch(records, grand)):
            draft.warn(
                f"a total row says {amount(apart[0])}, but the rows that are counted come to {amount(apart[1])}. "
                "Look for rows that are missing, or that sum others.",
                Grave,
            )
    return records


def _settled(draft: Draft, records: Records, found: sums.Totals) -> Records:
    answer = draft.layout.answer("Subtotals")
    if found.certainty == sums.SURE or answer == "skip":
        return draft.leave_out(records, found.records, found.reason)
    rows = f"row {listing(records.sheet_rows(found.records), 5)}"
    if found.certainty == sums.DOUBTFUL and not answer and "Data rows" not in draft.stated:
        choices = [
            choice("Subtotals: leave them out", "Subtotals", "skip"),
            choice("Stock of their own: count them", "Subtotals", "count"),
        ]
        draft.ask(f"{rows}: {found.reason}. Are these subtotals?", choices)
    if not answer:
        draft.warn(f"{rows} is counted, though {found.reason}.")
    return records


def _without_week_numbers(draft: Draft, records: Records) -> Records:
    """Under dates that run across, a row may only number their weeks."""
    for row in np.unique(records.rows)[:2].tolist() if draft.layout.is_across else ():
        own = records.keep(records.rows == row)
        labels = [words(one.labels.names[0]) for one in own.dimensions if one.column >= 0 and one.labels.names[0]]
        is_named = bool(labels) and all(
            said.only("week", "code", "period") and said.say("week", "period") for said in labels
        )
        weeks = [(EPOCH + timedelta(time)).isocalendar().week for time in own.times.tolist()] if own.calendar else []
        if is_named or (len(weeks) > 3 and np.isin(own.stock - weeks, (0, 1, -51, -52)).all()):
            return draft.leave_out(records, records.rows == row, "week numbers")
    return records


def _without_repeats(draft: Draft, records: Records) -> Records:
    """Where rows share a date, something must tell them apart."""
    figures = [draft.layout.column(role) for role in (PER_PALLET, TI, HI) if role in draft.layout]
    if figures:
        per_pallet = np.prod([records.frame.numbers(column, "", draft.mark) for column in figures], axis=0)
        records = replace(records, per_pallet=per_pallet[records.rows])
    records = counts.with_times_settled(records)
    date = records.dates()[1]
    varied = [own for own in records.dimensions if own.size > 1]
    if draft.layout.is_across and not varied:
        return records  # Its rows are items with no name.
    if all(own.role == OTHER for own in varied) and (np.bincount(date) == 1).mean() > 0.7:
        # Most dates have one row, and the few with more differ only in a column of unknown meaning.
        draft.roles |= {own.column: NOTE for own in varied if own.column not in draft.layout.named}
        records = replace(
            records, dimensions=[own for own in records.dimensions if draft.roles.get(own.column) != NOTE]
        )
    holders = counts.holders(records)
    repeats = len(records) - combinations_among(len(records), *holders, date)
    is_split = any(own.role in (LOT, PALLET_ID, DOCUMENT) for own in records.dimensions)
    if not repeats or draft.layout.answer("Repeated rows") or (is_split and repeats < _FEW_REPEATS * len(records)):
        return records
    keys = combined(len(records), *holders, date)
    copies = len(records) - combinations_among(len(records), keys, np.unique(records.stock, return_inverse=True)[1])
    labels = {"last": "Keep the last of each, as a recount", "add": "Add them up", "first": "Keep the first of each"}
    are_parts = 3 * repeats > len(records) and 2 * copies < repeats
    order = sorted(labels, key=lambda name: are_parts and name != "add")
    first = records.sheet_rows(~counts.first_and_last(keys)[0])[0]
    message = (
        f"{count(repeats, 'row')}, from row {first:,} on, with the date of another and nothing to tell them apart."
    )
    draft.ask(f"{message} How do they count?", [choice(labels[name], "Repeated rows", name) for name in order])


def check_units(draft: Draft, records: Records) -> None:
    """Quantities in different units are never just added up."""
    own = records.dimension(UNIT)
    if own is None or own.column in {column for column, _ in draft.stated.filters(records.frame)}:
        return
    if units := mixed_units(records, is_converted=has_pallet_quantity(draft) or draft.has_master):
        finding = f"the stock is in several units: {listing(units)}. Pallet quantities by item would convert them."
        measures.ask_which_rows(draft, own, finding, dict.fromkeys(range(own.size), ""))


def _only_moves(records: Records) -> bool:
    """Whether each date has its items and its sites, though not the same items at each site."""
    own = [one for one in records.dimensions if one.role in (ITEM, SITE)]
    return len(own) > 1 and all(Gaps(replace(records, dimensions=[one])).share < _MOST_MISSING / 2 for one in own)


def _check_missing_counts(draft: Draft, records: Records) -> None:
    """An item with no row on a date has no stock, unless it was only not counted that day."""
    gaps = None if draft.layout.answer("Missing counts") else gaps_in(records)
    is_said = "Stock form" in draft.stated
    if gaps and (gaps.share > _MOST_MISSING or (gaps.is_scattered and not is_said)) and not _only_moves(records):
        choices = [
            choice("They are counted on different days: carry each count forward", "Missing counts", "carry"),
            choice("No row means no stock", "Missing counts", "zero"),
            *(choice(form.FORMS[other], "Stock form", other) for other in (MOVEMENTS, COUNT) if not is_said),
        ]
        draft.ask(f"{gaps.finding}, and most of the stock is missing on any one date. Why?", choices)
