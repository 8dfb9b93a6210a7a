"""Rows and columns that sum up several periods: totals and averages over time, and years among months."""

import re

import numpy as np

from xlsizer.core.numerics import Floats, Mask, totals_by
from xlsizer.issue_log import IssueLog
from xlsizer.messages import Message
from xlsizer.phrasing import listing
from xlsizer.readers.cells import Cell, text_of
from xlsizer.readers.cells.column import combined
from xlsizer.readers.cells.stamps import Stamp, stamp
from xlsizer.readers.cells.words import is_total, mentions_total, words
from xlsizer.readers.tables.extent import ACROSS, GROUPS, ROW_ORDER
from xlsizer.stock_import.detect.builder import LayoutBuilder
from xlsizer.stock_import.detect.headings import is_value
from xlsizer.stock_import.layout import DATE, STOCK
from xlsizer.stock_import.read.periods import stamped
from xlsizer.stock_import.read.records import Records


def leave_out_spans(builder: LayoutBuilder) -> None:
    """Leave out the columns and rows that sum up several periods."""
    columns = [column for column in builder.layout.of(DATE) if column not in (ACROSS, ROW_ORDER)]
    if columns:
        _leave_out_remarks(builder, columns)
        rows = builder.frame.rows[_summaries(builder, columns)]
        if not builder.layout.blocks and builder.leave_out_rows(rows, "a total"):
            builder.warn(Message("total-rows-left-out", count=len(rows), rows=(rows + 1).tolist()))
    are_all_dates = len(columns) == 1 and all(
        (parts := stamp(cell)) and parts.is_date for cell in builder.cells(columns[0]).values
    )
    if builder.layout.is_across or (columns and not are_all_dates):
        _leave_out_coarse(builder)


def _leave_out_remarks(builder: LayoutBuilder, columns: list[int]) -> None:
    """Exclude rows with no date and no figure, such as one of units under the headings."""
    rows = np.flatnonzero(np.all([builder.cells(column).blank() for column in columns], axis=0))
    for column in builder.columns if not builder.layout.blocks else ():
        rows = rows[~builder.cells(column).take(rows).where(is_value)] if len(rows) else rows
    builder.leave_out_rows(builder.frame.rows[rows], "a remark")


def _is_summary(cell: Cell) -> bool:
    if not isinstance(cell, str) or words(cell).only("stock", "month", "year"):
        return False
    return mentions_total(cell) or words(cell).only("total", "average", "min", "max", "stock", "month", "year")


def _summaries(builder: LayoutBuilder, columns: list[int]) -> Mask:
    """Find the summary rows. They say so where the date belongs, or have no date at all."""
    summary: Mask = np.any([builder.cells(column).where(_is_summary) for column in columns], axis=0)
    undated = np.all([builder.cells(column).blank() for column in columns], axis=0)
    # A date that is filled down reaches the total under the table too.
    maybe = undated.copy()
    maybe[-1:] |= bool({*builder.layout.fill_down, GROUPS} & {*columns})
    others = [column for column in builder.columns if column not in columns] if maybe.any() else []
    figures = [column for column in others if builder.has_figures(column)]
    apart = undated | summary
    for cells in (builder.cells(column) for column in others if column not in figures):
        apart |= cells.where(_is_summary)
        summary[maybe] |= cells.take(maybe).where(lambda c: _is_summary(c) and (is_total(c) or not words(c).unknown))
    for column in figures[:8] if len(builder.frame) > 2 else ():
        summary |= undated & _sums_rows_above(builder, columns, np.nan_to_num(builder.values(column)), apart)
    return summary


def _sums_rows_above(builder: LayoutBuilder, columns: list[int], figures: Floats, apart: Mask) -> Mask:
    """Return which rows are the sum of the dated rows above them: of all, of those of the last date, or since the last
    sum.
    """
    period = combined(len(figures), *(builder.cells(column).codes for column in columns))
    rows, dated = np.arange(len(figures)), np.where(apart, 0.0, figures)
    above, last = np.cumsum(dated), np.maximum.accumulate(np.where(apart, 0, rows))
    previous = np.append(-1, np.maximum.accumulate(np.where(apart, rows, -1))[:-1])
    sums = above, totals_by(period, dated)[period[last]], above - np.append(above, 0)[previous]
    is_sum: Mask = np.any([np.isclose(figures, sum, rtol=1e-6) for sum in sums], axis=0) & (figures != 0)
    is_alone = rows - previous == 2  # One row that repeats the one above is a sum only among other sums.
    is_sum[is_alone] &= (is_sum & apart & ~is_alone).any()
    return is_sum


def _leave_out_coarse(builder: LayoutBuilder) -> None:
    """Exclude years among quarters, and years or quarters among months."""
    columns = builder.layout.of(STOCK) if builder.layout.is_across else ()
    records = builder.records(columns or (builder.columns[-1],))
    if not len(records):
        return
    stamps = stamped(records, builder.layout, IssueLog())
    grains = np.array([_grain(parts or Stamp()) for parts in stamps.stamps])[stamps.codes]
    if (coarse := grains < grains.max()).any():
        labels = dict.fromkeys(map(stamps.label, np.flatnonzero(coarse)[:500].tolist()))
        builder.leave_out(records, coarse, f"a span of several periods ({listing(labels, 3)})")


def _grain(parts: Stamp) -> int:
    return 2 if parts.month or parts.week or parts.day or parts.counted or not any(parts[:2]) else bool(parts.quarter)


def without_month_13(builder: LayoutBuilder, records: Records) -> Records:
    """Exclude a 13th month.

    Accounts often close the year in a period 13, which repeats December or sums the year up.
    """
    names = records.period_names
    parts = {
        time: re.fullmatch(r"(?:19|20)\d\d\D?(\d\d)|(\d\d)\D(?:19|20)\d\d", text_of(name))
        for time, name in names.items()
    }
    numbers = {time: int(match[1] or match[2]) for time, match in parts.items() if match}
    if max(numbers.values(), default=0) != 13:
        return records
    times, date = records.dates()
    totals = totals_by(date, records.held)
    lasts = [index for index, time in enumerate(times.tolist()) if numbers.get(time) == 13 and index]
    years = (totals[max(index - 12, 0) : index] for index in lasts)
    if lasts and all(
        np.isclose([y[-1], y.sum(), y.mean()], totals[index], rtol=1e-3).any()
        for index, y in zip(lasts, years, strict=True)
    ):
        return builder.leave_out(
            records, np.isin(date, lasts), f"a month 13 that stands for the year ({names[times[lasts[0]]]})"
        )
    if lasts:
        builder.doubt(Message("month-13-counted", period=names[times[lasts[0]]]), "Month 13 is a period")
    return records
