"""Which rows count: not totals, and not the same stock twice. Every sum needs a reason."""

from dataclasses import replace
from datetime import timedelta
from typing import NoReturn

import numpy as np

from xlsizer.core.numerics import Indices
from xlsizer.issues import choice
from xlsizer.messages import Message
from xlsizer.model.names import key
from xlsizer.phrasing import listing
from xlsizer.readers.cells.column import combinations_among, combined
from xlsizer.readers.cells.words import words
from xlsizer.stock_import.detect import measures, spans
from xlsizer.stock_import.detect.builder import NOTE, LayoutBuilder
from xlsizer.stock_import.detect.figures import has_pallet_quantity
from xlsizer.stock_import.detect.labels import DOCUMENT, LOT, MEASURE, OTHER
from xlsizer.stock_import.evidence import sums
from xlsizer.stock_import.layout import COUNT, HI, PALLET_ID, PER_PALLET, SITE, STOCK, TI, UNIT
from xlsizer.stock_import.read import counts
from xlsizer.stock_import.read.periods.timeline import EPOCH
from xlsizer.stock_import.read.records import Dimension, Records
from xlsizer.stock_import.read.table import at_site
from xlsizer.stock_import.read.units import mixed_units

#: Stock by batch or bin is split in ways that an export may not show. That explains this share of repeats.
_FEW_REPEATS = 0.12


def select_count_rows(builder: LayoutBuilder) -> None:
    """Leave out the totals and the rows that are not stock, and ask about repeats and units."""
    layout, records = builder.layout, builder.kept
    if records is None:
        return
    if layout.of(STOCK) == layout.of(PALLET_ID):
        records = counts.tallied(records)
    records = spans.without_month_13(builder, _without_week_numbers(builder, at_wanted_site(builder, records)))
    if any(dimension.role == MEASURE and dimension.size > 1 for dimension in records.dimensions):
        # Only rows of one measure can be sums of each other.
        records = measures.only_stock_rows(builder, without_totals(builder, records, by_figures=False))
    by_line = layout.is_across or (layout.form == COUNT and len(layout.of(STOCK)) == 1)
    records = measures.only_stock_rows(builder, without_totals(builder, records, by_line=by_line))
    if len(records) and not awaits_site(builder, records):
        if layout.form != COUNT:
            records = _without_repeats(builder, records)
        check_units(builder, records)
    builder.kept = records


def awaits_site(builder: LayoutBuilder, records: Records) -> bool:
    """Tell whether what is left to ask is about one site, which is not yet chosen."""
    sites = records.dimension(SITE)
    return sites is not None and sites.size > 1 and "Site" not in builder.stated


def at_wanted_site(builder: LayoutBuilder, records: Records) -> Records:
    sites, wanted = records.dimension(SITE), builder.stated.settings.text("Site")
    if sites is None or key(wanted) in ("", "all"):
        return records
    if "" in sites.labels.names:  # Total rows leave the site blank for a reason.
        blank = sites.labels.codes == sites.labels.names.index("")
        totals = [total.records for total in sums.marked_totals(records)[0] if total.certainty == sums.SURE]
        records = builder.leave_out(records, blank & totals[0], "a total") if totals else records
    return records.keep(at_site(records.dimension(SITE) or sites, wanted))


def without_totals(
    builder: LayoutBuilder, records: Records, *, by_line: bool = False, by_figures: bool = True
) -> Records:
    """Exclude the totals. With `by_line`, each row of the table is a series of its own, as in a list of items."""
    if not len(records):
        return records
    answer = builder.layout.answer("Subtotals")
    marked, grand = sums.marked_totals(records)
    kept = np.ones(len(records), bool)
    for finding in marked:
        before = records.keep(kept)
        if len(_settled(builder, before, finding._replace(records=finding.records[kept]))) < len(before):
            kept &= ~finding.records
    records = records.keep(kept)
    if by_figures and answer != "count":
        among = [dimension.column for dimension in records.dimensions if dimension.role not in (LOT, PALLET_ID, UNIT)]
        for finding in sums.unmarked_totals(records, grand, among, by_line=by_line):
            _settled(builder, records, finding)
            records = records.keep(~finding.records)
        has_rows_left_out = builder.layout.filters or builder.stated.rows("Data rows")  # The total includes them.
        if grand and not has_rows_left_out and (apart := sums.mismatch(records, grand)):
            message = Message("grand-total-differs", stated=apart[0], counted=apart[1])
            builder.doubt(message, f"A total of {apart[0]:.10g} is not the sum", label="The rows are right")
    return records


def _settled(builder: LayoutBuilder, records: Records, finding: sums.Totals) -> Records:
    answer = builder.layout.answer("Subtotals")
    if finding.certainty == sums.SURE or answer == "skip":
        return builder.leave_out(records, finding.records, finding.reason)
    rows = f"row {listing(records.sheet_rows(finding.records), 5)}"
    if finding.certainty == sums.DOUBTFUL and not answer and "Data rows" not in builder.stated:
        choices = [
            choice("Subtotals: leave them out", "Subtotals", "skip"),
            choice("Stock of their own: count them", "Subtotals", "count"),
        ]
        builder.ask(Message("are-these-subtotals", rows=rows, reason=finding.reason), choices)
    if not answer:
        builder.warn(Message("possible-subtotal-counted", rows=rows, reason=finding.reason))
    return records


def _without_week_numbers(builder: LayoutBuilder, records: Records) -> Records:
    """Exclude rows of week numbers. Under dates that run across, a row may only number their weeks."""
    for row in np.unique(records.rows)[:2].tolist() if builder.layout.is_across else ():
        row_records = records.keep(records.rows == row)
        labels = [
            words(dimension.labels.names[0])
            for dimension in row_records.dimensions
            if dimension.column >= 0 and dimension.labels.names[0]
        ]
        is_named = bool(labels) and all(
            label.only("week", "code", "period") and label.say("week", "period") for label in labels
        )
        weeks = (
            [(EPOCH + timedelta(time)).isocalendar().week for time in row_records.times.tolist()]
            if row_records.calendar
            else []
        )
        if is_named or (len(weeks) > 3 and np.isin(row_records.stock - weeks, (0, 1, -51, -52)).all()):
            return builder.leave_out(records, records.rows == row, "week numbers")
    return records


def _without_repeats(builder: LayoutBuilder, records: Records) -> Records:
    """Ask about rows that share a date and that nothing tells apart."""
    records = counts.with_times_settled(_with_pallet_quantities(builder, records))
    varied = [dimension for dimension in records.dimensions if dimension.size > 1]
    if builder.layout.is_across and not varied:
        return records  # Its rows are items with no name.
    records = _without_remark_columns(builder, records, varied)
    holders, date = counts.holders(records), records.dates()[1]
    repeats = len(records) - combinations_among(len(records), *holders, date)
    is_split = any(dimension.role in (LOT, PALLET_ID, DOCUMENT) for dimension in records.dimensions)
    if (
        repeats
        and not builder.layout.answer("Repeated rows")
        and not (is_split and repeats < _FEW_REPEATS * len(records))
    ):
        _ask_about_repeats(builder, records, combined(len(records), *holders, date), repeats)
    return records


def _with_pallet_quantities(builder: LayoutBuilder, records: Records) -> Records:
    columns = [builder.layout.column(role) for role in (PER_PALLET, TI, HI) if role in builder.layout]
    if not columns:
        return records
    per_pallet = np.prod([records.frame.numbers(column, "", builder.mark) for column in columns], axis=0)
    return replace(records, per_pallet=per_pallet[records.rows])


def _without_remark_columns(builder: LayoutBuilder, records: Records, varied: list[Dimension]) -> Records:
    """Take columns of unknown meaning for remarks, if most dates have one row and nothing else tells rows apart."""
    if any(dimension.role != OTHER for dimension in varied) or not (np.bincount(records.dates()[1]) == 1).mean() > 0.7:
        return records
    builder.roles |= {dimension.column: NOTE for dimension in varied if dimension.column not in builder.layout.named}
    return replace(
        records,
        dimensions=[dimension for dimension in records.dimensions if builder.roles.get(dimension.column) != NOTE],
    )


def _ask_about_repeats(builder: LayoutBuilder, records: Records, keys: Indices, repeats: int) -> NoReturn:
    copies = len(records) - combinations_among(len(records), keys, np.unique(records.stock, return_inverse=True)[1])
    labels = {"last": "Keep the last of each, as a recount", "add": "Add them up", "first": "Keep the first of each"}
    are_parts = 3 * repeats > len(records) and 2 * copies < repeats
    order = sorted(labels, key=lambda name: are_parts and name != "add")
    first_row = records.sheet_rows(~counts.first_and_last(keys)[0])[0]
    question = Message("how-do-repeats-count", rows=repeats, first_row=first_row)
    builder.ask(question, [choice(labels[name], "Repeated rows", name) for name in order])


def check_units(builder: LayoutBuilder, records: Records) -> None:
    """Ask about quantities in different units, which are never just added up."""
    dimension = records.dimension(UNIT)
    if dimension is None or dimension.column in {column for column, _ in builder.stated.filters(records.frame)}:
        return
    if units := mixed_units(records, is_converted=has_pallet_quantity(builder) or builder.has_master):
        finding = Message("stock-in-several-units", units=units)
        measures.ask_which_rows(builder, dimension, finding, dict.fromkeys(range(dimension.size), ""))
