"""Each record gets one time, from one column, from several, or from the headings over its figure."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Indices, Labels, Mask
from xlsizer.files.cells import Cell, address, bad_cell_message, text_of
from xlsizer.files.column import Column, combined, first_rows
from xlsizer.files.numbers import is_figure
from xlsizer.inputs.notation.grammars import errors_at
from xlsizer.inputs.notation.stamps import Stamp, is_label, stamp
from xlsizer.inputs.tables.extent import ACROSS, ROW_ORDER
from xlsizer.issues import Issue, Place
from xlsizer.issues.errors import IssueLog
from xlsizer.issues.messages import Message
from xlsizer.stock_import.layout import DATE, Layout
from xlsizer.stock_import.read.periods import labels
from xlsizer.stock_import.read.periods.labels import Part, column_stamps
from xlsizer.stock_import.read.records import Records


class Stamped(NamedTuple):
    """The distinct times of some records, None where the cells give none; and which of them each record has."""

    stamps: list[Stamp | None]
    codes: Indices
    parts: list[Part]

    def label(self, record: int) -> str:
        return " ".join(filter(None, (text_of(part.cells[record]) for part in self.parts)))


def stamped(records: Records, layout: Layout, log: IssueLog) -> Stamped:
    parts = _parts(records, layout, log)
    columns = [column_stamps(part, layout.answer("Date order"), log) for part in parts]
    codes = combined(len(records), *(column.codes for column in columns))
    firsts = first_rows(codes, int(codes.max(initial=-1)) + 1).tolist()
    return Stamped([labels.merged([column[first] for column in columns]) for first in firsts], codes, parts)


def with_times(records: Records, layout: Layout, log: IssueLog) -> Records:
    report = stamp(layout.answer("Report date")) or Stamp()
    if DATE not in layout or not len(records):
        is_dated = bool(report.year and (report.month or report.number))
        day = labels.day_of(report._replace(month=report.month or int(report.number or 1))) if is_dated else 0.0
        return replace(records, times=np.full(len(records), day), calendar=is_dated)
    inputs = (
        layout.of(DATE),
        layout.date_parts,
        layout.answer("Date order"),
        report,
        len(records),
        len(np.unique(records.columns[:2])),
    )
    if inputs not in records.frame.known_times:
        time_log = IssueLog()
        dated = _dated(records, layout, report, time_log)
        if not dated.calendar or layout.is_across or len(records) != len(records.frame):
            log.add(time_log)
            return dated
        records.frame.known_times[inputs] = dated.times, time_log
    times, time_log = records.frame.known_times[inputs]
    log.add(time_log)
    return replace(records, times=times, calendar=True)


def _dated(records: Records, layout: Layout, report: Stamp, log: IssueLog) -> Records:
    periods = stamped(records, layout, log)
    is_read: Mask = np.array([parts is not None for parts in periods.stamps])[periods.codes]
    if not is_read.any():
        return replace(records, times=np.full(len(records), np.nan))
    year = report.year or int(report.number or 0)
    stamps, known = [parts or Stamp() for parts in periods.stamps], records.keep(is_read)
    if is_read.all():
        times, calendar = labels.times_of(known, stamps, periods.codes, year, layout.is_across)
    else:
        times = np.full(len(records), np.nan)
        times[is_read], calendar = labels.times_of(known, stamps, periods.codes[is_read], year, layout.is_across)
    distinct, firsts = np.unique(times, return_index=True) if not calendar else (times[:0], records.rows[:0])
    names = {time: periods.label(first) for time, first in zip(distinct.tolist(), firsts.tolist(), strict=True)}
    return replace(records, times=times, calendar=calendar, period_names=names)


def _parts(records: Records, layout: Layout, log: IssueLog) -> list[Part]:
    frame, parts = records.frame, []
    for column, kind in zip(layout.of(DATE), layout.date_parts or ["date"] * len(layout.of(DATE)), strict=True):
        if column == ACROSS:
            column_parts = _parts_across(records, kind)
        elif column == ROW_ORDER:
            column_parts = [
                Part(Column.of((frame.rows + 1).tolist()).take(records.rows), "label", frame, records.rows, column)
            ]
        else:
            cells = frame.cells(column)
            is_whole = len(records) == len(frame) and records.columns[0] == records.columns[-1] and records.rows[0] == 0
            column_parts = [Part(cells if is_whole else cells.take(records.rows), kind, frame, records.rows, column)]
        if kind == "date" and column != ROW_ORDER and not any(map(_has_times, column_parts)):
            log.warn(frame.name, Message("periods-in-row-order"))
            column_parts = (
                _parts_across(records, "label") if column == ACROSS else [column_parts[0]._replace(kind="label")]
            )
        parts += column_parts
    return parts


def _has_times(part: Part) -> bool:
    return part.kind != "label" and (part.cells.share(_is_time) > 0.2 or not part.cells.sample())


def _is_time(cell: Cell) -> bool:
    return stamp(cell) is not None


def _tiers(records: Records) -> list[Column]:
    """Return for each row of headings, from the top down, the one that stands over each record."""
    frame = records.frame
    columns, column = np.unique(records.columns, return_inverse=True)
    over = frame.band_of_row[records.rows] * len(columns) + column
    depth = max(map(len, frame.bands), default=0)
    return [
        Column.of(
            [band[tier].get(c, "") if -tier <= len(band) else "" for band in frame.bands for c in columns.tolist()]
        ).take(over)
        for tier in range(-depth, 0)
    ]


def _is_periods(tier: Column) -> bool:
    cells = [cell for cell in tier.values if text_of(cell)]
    return 2 * sum(is_label(cell) or is_figure(cell) for cell in cells) > len(cells)


def _parts_across(records: Records, kind: str) -> list[Part]:
    """Return the parts of the periods that run across.

    `kind` is that of the lowest row of periods. With no such row, each column is a period.
    """
    frame = records.frame
    tiers = list(filter(_is_periods, _tiers(records))) if kind != "label" else []
    if not tiers:
        places = frame.band_of_row[records.rows] * (records.columns.max() + 1) + records.columns
        distinct, codes = np.unique(places, return_inverse=True)
        titles = [frame.title(column) for column in (distinct % (records.columns.max() + 1)).tolist()]
        return [Part(Column(codes, list(titles)), "label", frame, records.rows, ACROSS)]
    kinds = [*["date"] * (len(tiers) - 1), kind]
    return [Part(tier, tier_kind, frame, records.rows, ACROSS) for tier, tier_kind in zip(tiers, kinds, strict=True)]


def beside_periods(records: Records) -> Labels | None:
    """Return what the headings say besides the period, such as Qty or Value, if that differs between columns."""
    tiers = _tiers(records)
    if not any(map(_is_periods, tiers)):
        return None
    rests = [
        tier.mapped(lambda cell: parts.rest if (parts := stamp(cell)) else "") if _is_periods(tier) else tier
        for tier in tiers
    ]
    codes = combined(len(records), *(rest.codes for rest in rests))
    firsts = first_rows(codes, int(codes.max()) + 1).tolist()
    texts = [" ".join(filter(None, (text_of(rest[first]) for rest in rests))) for first in firsts]
    return Column.of(texts).take(codes).labels() if len(set(texts)) > 1 else None


def missing_time_errors(records: Records, layout: Layout) -> list[Issue]:
    """Return the errors about the records that have no time."""
    records = records.keep(np.isnan(records.times))
    frame, errors = records.frame, []
    columns = [column for column in layout.of(DATE) if column not in (ACROSS, ROW_ORDER)]
    unblamed = np.ones(len(records), bool)
    advice = Message("type-a-date")
    for column in columns if len(records) else ():
        cells, name = frame.cells(column), frame.title(column) if len(columns) > 1 else DATE
        is_last = column == columns[-1] and not layout.is_across
        bad = unblamed & (is_last | ~cells.take(records.rows).where(_is_time))
        errors += frame.complaints(records.rows[bad], column, name, advice)
        unblamed &= ~bad
    over = np.unique(records.columns[unblamed]).tolist()
    row = layout.heading_rows[0][1] if layout.heading_rows else 0
    advice = Message("type-a-period")
    return errors + errors_at(
        np.ones(len(over), bool),
        lambda index: Issue(
            bad_cell_message("This period", frame.heading(over[index]), advice),
            Place(frame.name, address(row, over[index])),
        ),
    )
