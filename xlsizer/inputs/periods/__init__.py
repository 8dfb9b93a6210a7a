"""Stage 2, periods: each record gets one time, from one column or from several."""

from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Mask, totals_by
from xlsizer.inputs.cells import Cell, complaint, text_of
from xlsizer.inputs.cells.column import combined, first_rows
from xlsizer.inputs.cells.stamps import Stamp, stamp
from xlsizer.inputs.cells.words import is_total, mentions_total, words
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.periods import timeline
from xlsizer.inputs.periods.columns import period_columns
from xlsizer.inputs.periods.labels import column_stamps
from xlsizer.phrasing import count, listing

_SUMMARIES = ("total", "average", "min", "max")


class Periods(NamedTuple):
    #: Without the rows that sum up several periods.
    table: Table
    #: Days since 1970 if `calendar`, else period numbers. All are 0 where nothing gives a time.
    times: Floats
    calendar: bool
    #: The columns that give the time, and those that only repeat it.
    columns: list[int]
    copies: list[int]

    def keep(self, wanted: Mask) -> "Periods":
        return self._replace(table=self.table.keep(wanted), times=self.times[wanted])

    def label(self, row: int) -> str:
        return " ".join(text_of(self.table.cells(column)[row]) for column in self.columns)


def read_periods(table: Table) -> Periods:
    columns, copies = period_columns(table)
    if not columns:
        titled = next(
            (found for found in map(_title_stamp, table.titles) if found and found.year and found.month), None
        )
        return Periods(table, np.full(len(table), timeline.day_of(titled) if titled else 0.0), bool(titled), [], copies)
    table = _without_summaries(table, columns)
    parts = [column_stamps(table, column) for column in columns]
    codes = combined(len(table), *(part.codes for part in parts))
    firsts = first_rows(codes, int(codes.max(initial=-1)) + 1)
    stamps = [timeline.merged([part[row] for part in parts]) for row in firsts.tolist()]
    _refuse_unread(
        table,
        columns,
        np.array([found is None for found in stamps], bool)[codes],
        [part.where(lambda s: s is None) for part in parts],
    )
    known = [found or Stamp() for found in stamps]
    coarse = timeline.coarser_than_the_rest(known)[codes]
    year = next((found.year for found in map(_title_stamp, table.titles) if found and found.year), 0)
    for column in columns:
        table.used[column] = table.heading(column) if len(columns) > 1 else _as_date(table.heading(column))
    if coarse.any():
        labels = dict.fromkeys(
            Periods(table, np.zeros(0), False, columns, []).label(row) for row in firsts[coarse[firsts]]
        )
        table.warn(f"these span several periods, and are left out so that no stock counts twice: {listing(labels)}.")
    table = table.keep(~coarse)
    return Periods(table, *timeline.times_of(table, known, codes[~coarse], columns, year), columns, copies)


def _as_date(heading: str) -> str:
    return "Date" if heading in ("Date", "") else f"Date (from {heading})"


def _title_stamp(title: Cell) -> Stamp | None:
    """A date in a title or a file's name, unless it reads both ways or tells when the report was made."""
    if isinstance(title, str) and words(title).say("other_date"):
        return None
    found = stamp(title)
    if found and found.is_bare:
        return stamp(f"year {found.number:g}") if (found.number or 0) > 1900 else None
    if found and found.year and not found.month and found.number in range(1, 13) and not found.counted:
        return found._replace(month=int(found.number or 0))
    return found if found and found.order != "either" else None


def _without_summaries(table: Table, columns: list[int]) -> Table:
    """Without totals and averages over time, which say so where the date belongs or have no date at all."""

    def is_summary(cell: Cell) -> bool:
        return (
            isinstance(cell, str)
            and (mentions_total(cell) or words(cell).only(*_SUMMARIES, "stock", "month", "year"))
            and not words(cell).only("stock", "month", "year")
        )

    summary = np.any([table.cells(column).where(is_summary) for column in columns], axis=0)
    undated = np.all([table.cells(column).blank() for column in columns], axis=0)
    empty = undated.copy()
    others = [index for index in range(len(table.fields)) if index not in columns] if undated.any() else []
    figures = [index for index in others if table.has_figures(index)]
    for index in others:
        if index in figures:
            empty &= table.cells(index).blank()
        else:
            summary[undated] |= (
                table.cells(index)
                .take(undated)
                .where(lambda c: is_summary(c) and (is_total(c) or not words(c).unknown))
            )
    apart = undated | summary
    for index in set(others) - set(figures):
        apart |= table.cells(index).where(is_summary)
    for index in figures[:8] if len(table) > 2 else ():
        summary |= undated & _sums_rows_above(table, columns, np.nan_to_num(table.values(index)), apart)
    if rows := sorted({row + 1 for row in table.rows[summary & ~empty].tolist()}):
        what = "columns of totals" if table.across else f"{count(len(rows), 'total row')} (row {listing(rows, 5)})"
        table.warn(f"{what} left out, so that no stock counts twice.")
    return table.keep(~summary & ~empty)


def _sums_rows_above(table: Table, columns: list[int], figures: Floats, apart: Mask) -> Mask:
    """Which rows are the sum of the dated rows above them: of all, of those of the last date, or since the last sum."""
    period = combined(len(table), *(table.cells(column).codes for column in columns))
    rows, dated = np.arange(len(table)), np.where(apart, 0.0, figures)
    above, last = np.cumsum(dated), np.maximum.accumulate(np.where(apart, 0, rows))
    previous = np.append(-1, np.maximum.accumulate(np.where(apart, rows, -1))[:-1])
    sums = above, totals_by(period, dated)[period[last]], above - np.append(above, 0)[previous]
    is_sum: Mask = np.any([np.isclose(figures, own, rtol=1e-6) for own in sums], axis=0) & (figures > 0)
    is_sum[rows - previous == 2] = False  # One row that repeats the one above is no sum.
    return is_sum


def _refuse_unread(table: Table, columns: list[int], unread: Mask, by_column: list[Mask]) -> None:
    if not unread.any():
        return
    advice = "Type a date such as 2024-01-31, and write all dates one way."
    blamed = [bad & ~table.cells(column).blank() for column, bad in zip(columns, by_column, strict=True)]
    blamed[-1] |= unread & ~np.any(blamed, axis=0)
    for column, bad in zip(columns, blamed, strict=True):
        cells, name = table.cells(column), table.heading(column) if len(columns) > 1 else "Date"
        table.refuse(bad, column, lambda row: complaint(name, cells[row], advice))  # noqa: B023
    table.reading.stop_if_faulty()
