"""Rows and columns that sum up several periods: totals and averages over time, and years among months."""

import re

import numpy as np

from xlsizer.core.numerics import Floats, Mask, totals_by
from xlsizer.inputs.cells import Cell, text_of
from xlsizer.inputs.cells.column import combined
from xlsizer.inputs.cells.stamps import Stamp, stamp
from xlsizer.inputs.cells.words import is_total, mentions_total, words
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.stock.guess.draft import Draft
from xlsizer.inputs.stock.guess.headings import is_value
from xlsizer.inputs.stock.layout import ACROSS, DATE, GROUPS, ROW_ORDER, STOCK
from xlsizer.inputs.stock.read.periods import stamped
from xlsizer.inputs.stock.read.records import Records
from xlsizer.phrasing import Minor, count, listing


def leave_out_spans(draft: Draft) -> None:
    if draft.layout.is_across and STOCK not in draft.given:
        sums = [column for column in draft.layout.of(STOCK) if _is_summary(draft.heading(column))]
        draft.name(STOCK, (column for column in draft.layout.of(STOCK) if column not in sums))
        draft.across = [column for column in draft.across if column not in sums]
    columns = [column for column in draft.layout.of(DATE) if column not in (ACROSS, ROW_ORDER)]
    if columns:
        _leave_out_remarks(draft, columns)
        rows = draft.frame.rows[_summaries(draft, columns)]
        if not draft.layout.blocks and draft.leave_out_rows(rows, "a total"):
            where = f"(row {listing((rows + 1).tolist(), 5)})"
            draft.warn(f"{count(len(rows), 'row')} left out as a total, so that no stock counts twice {where}.", Minor)
    are_all_dates = len(columns) == 1 and all(
        (one := stamp(cell)) and one.is_date for cell in draft.cells(columns[0]).values
    )
    if draft.layout.is_across or (columns and not are_all_dates):
        _leave_out_coarse(draft)


def _leave_out_remarks(draft: Draft, columns: list[int]) -> None:
    """Rows with no date and no figure, such as one of units under the headings."""
    rows = np.flatnonzero(np.all([draft.cells(column).blank() for column in columns], axis=0))
    for column in draft.own if not draft.layout.blocks else ():
        rows = rows[~draft.cells(column).take(rows).where(is_value)] if len(rows) else rows
    draft.leave_out_rows(draft.frame.rows[rows], "a remark")


def _is_summary(cell: Cell) -> bool:
    if not isinstance(cell, str) or words(cell).only("stock", "month", "year"):
        return False
    return mentions_total(cell) or words(cell).only("total", "average", "min", "max", "stock", "month", "year")


def _summaries(draft: Draft, columns: list[int]) -> Mask:
    """They say so where the date belongs, or have no date at all."""
    summary: Mask = np.any([draft.cells(column).where(_is_summary) for column in columns], axis=0)
    undated = np.all([draft.cells(column).blank() for column in columns], axis=0)
    # A date that is filled down reaches the total under the table too.
    maybe = undated.copy()
    maybe[-1:] |= bool({*draft.layout.fill_down, GROUPS} & {*columns})
    others = [column for column in draft.own if column not in columns] if maybe.any() else []
    figures = [column for column in others if draft.has_figures(column)]
    apart = undated | summary
    for cells in (draft.cells(column) for column in others if column not in figures):
        apart |= cells.where(_is_summary)
        summary[maybe] |= cells.take(maybe).where(lambda c: _is_summary(c) and (is_total(c) or not words(c).unknown))
    for column in figures[:8] if len(draft.frame) > 2 else ():
        summary |= undated & _sums_rows_above(draft, columns, np.nan_to_num(draft.values(column)), apart)
    return summary


def _sums_rows_above(draft: Draft, columns: list[int], figures: Floats, apart: Mask) -> Mask:
    """Which rows are the sum of the dated rows above them: of all, of those of the last date, or since the last sum."""
    period = combined(len(figures), *(draft.cells(column).codes for column in columns))
    rows, dated = np.arange(len(figures)), np.where(apart, 0.0, figures)
    above, last = np.cumsum(dated), np.maximum.accumulate(np.where(apart, 0, rows))
    previous = np.append(-1, np.maximum.accumulate(np.where(apart, rows, -1))[:-1])
    sums = above, totals_by(period, dated)[period[last]], above - np.append(above, 0)[previous]
    is_sum: Mask = np.any([np.isclose(figures, own, rtol=1e-6) for own in sums], axis=0) & (figures > 0)
    is_sum[rows - previous == 2] = False  # One row that repeats the one above is no sum.
    return is_sum


def _leave_out_coarse(draft: Draft) -> None:
    """Years among quarters, and years or quarters among months."""
    columns = draft.layout.of(STOCK) if draft.layout.is_across else ()
    records = draft.records(columns or (draft.own[-1],))
    if not len(records):
        return
    found = stamped(records, draft.layout, Remarks())
    grains = np.array([_grain(one or Stamp()) for one in found.stamps])[found.codes]
    if (coarse := grains < grains.max()).any():
        labels = dict.fromkeys(map(found.label, np.flatnonzero(coarse)[:500].tolist()))
        draft.leave_out(records, coarse, f"a span of several periods ({listing(labels, 3)})")


def _grain(found: Stamp) -> int:
    return 2 if found.month or found.week or found.day or found.counted or not any(found[:2]) else bool(found.quarter)


def without_month_13(draft: Draft, records: Records) -> Records:
    """Accounts often close the year in a period 13, which repeats December or sums the year up."""
    names = records.period_names
    parts = {
        time: re.fullmatch(r"(?:19|20)\d\d\D?(\d\d)|(\d\d)\D(?:19|20)\d\d", text_of(name))
        for time, name in names.items()
    }
    numbers = {time: int(found[1] or found[2]) for time, found in parts.items() if found}
    if max(numbers.values(), default=0) != 13:
        return records
    times, date = records.dates()
    totals = totals_by(date, records.held)
    lasts = [at for at, time in enumerate(times.tolist()) if numbers.get(time) == 13 and at]
    years = (totals[max(at - 12, 0) : at] for at in lasts)
    if lasts and all(
        np.isclose([y[-1], y.sum(), y.mean()], totals[at], rtol=1e-3).any() for at, y in zip(lasts, years, strict=True)
    ):
        return draft.leave_out(
            records, np.isin(date, lasts), f"a month 13 that stands for the year ({names[times[lasts[0]]]})"
        )
    if lasts:
        draft.warn(
            f"{names[times[lasts[0]]]} counts as a period. If month 13 stands for the year, leave it out of Data rows."
        )
    return records
