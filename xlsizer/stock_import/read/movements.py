"""Receipts and shipments, each as what it adds to the stock."""

from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import Floats, totals_by
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.messages import Message
from xlsizer.stock_import.layout import (
    ALL_ROWS,
    BALANCE,
    DATE,
    DATE_OUT,
    DESTINATION,
    DIRECTION,
    IN,
    OUT,
    PALLET_ID,
    QUANTITY,
    SOURCE,
)
from xlsizer.stock_import.read import meanings, periods
from xlsizer.stock_import.read.counts import is_tally, tallied
from xlsizer.stock_import.read.records import Records
from xlsizer.stock_import.read.running_balance import follow_balance
from xlsizer.stock_import.read.table import LayoutReader


def read_movements(table: LayoutReader, site: str, log: IssueLog) -> Records:
    """Return the movements as records. Their stock is negative for what goes out."""
    layout = table.layout
    if DATE not in layout:
        table.frame.stop(Message("movements-need-date"))
    roles = (QUANTITY, IN, OUT, BALANCE, *((PALLET_ID, DATE) if DATE_OUT in layout else ()))
    if not (columns := next(filter(None, map(layout.of, roles)), ())):
        table.frame.stop(Message("movements-need-quantity"))
    records = table.kept(columns if layout.is_across else columns[:1], site, log)
    records = table.with_pallet_quantities(meanings.without_ignored_statuses(table, records, log))
    if not len(records):
        return records
    if DATE_OUT in layout:
        return _stays(table, records, log)
    records = replace(records, stock=_changes(table, records, log))
    if BALANCE not in layout:
        return records
    return follow_balance(table, records, log, has_movements=columns != layout.of(BALANCE))


def _changes(table: LayoutReader, records: Records, log: IssueLog) -> Floats:
    """Return what each record adds to the stock."""
    layout = table.layout
    if QUANTITY not in layout:
        flows = {role: table.numbers(role, records.rows, blank=0.0, signed=True) for role in (IN, OUT)}
        return flows[IN] - _as_positive(flows[OUT])
    may_be_blank = layout.is_across or BALANCE in layout
    figures = table.numbers(QUANTITY, records.rows, blank=0.0 if may_be_blank else None, signed=True)
    records = replace(records, stock=records.held if layout.is_across else figures)
    if SOURCE in layout or DESTINATION in layout:
        return meanings.signed_by_place(table, records, log)
    if (way := layout.directions.get(ALL_ROWS, "")) in meanings.SIGNS:
        log.note(table.name, Message("movements-direction", direction="receipts" if way == "in" else "shipments"))
        return meanings.SIGNS[way] * _as_positive(records.stock)
    types = None if way else records.dimension(DIRECTION)
    return meanings.signed_by_type(table, records, types) if types else records.stock


def _stays(table: LayoutReader, records: Records, log: IssueLog) -> Records:
    """Turn each stay into a receipt on its first date and, unless it is still in stock, a shipment on its second."""
    layout, frame = table.layout, table.frame
    if is_tally(table):
        records = tallied(records)
        records = replace(records, stock=np.where(np.isnan(records.stock), 1.0, records.stock))
    else:
        role = next((role for role in (QUANTITY, IN) if role in layout), "")
        records = replace(records, stock=table.numbers(role, records.rows) if role else np.ones(len(records)))
    column = layout.column(DATE_OUT)
    gone = np.flatnonzero(~frame.cells(column).blank()[records.rows])
    by_date_out = replace(layout, columns={**layout.columns, DATE: (column,)}, date_parts=())
    leaving = periods.with_times(records.take(gone), by_date_out, log)
    errors = periods.missing_time_errors(leaving, by_date_out)
    too_early = leaving.rows[np.floor(leaving.times) < np.floor(records.times[gone])]
    errors += frame.complaints(too_early, column, DATE_OUT, Message("leaves-before-arriving"))
    if errors:
        raise InputError(*errors)
    both = records.take(np.concatenate([np.arange(len(records)), gone]))
    stock, times = np.concatenate([records.stock, -leaving.stock]), np.concatenate([records.times, leaving.times])
    return replace(both, stock=stock, times=times, opening=np.zeros(len(both)))


def _as_positive(stock: Floats) -> Floats:
    """Return what goes out as positive amounts. What goes out may be written with a minus sign or without."""
    return -stock if stock.sum() < 0 else stock


def daily_changes(records: Records, stock: Floats) -> tuple[Floats, Floats]:
    """Return every day from the first movement to the last, and the net change up to the close of each."""
    if not records.calendar:
        times, date = records.dates()
        return times, np.cumsum(totals_by(date, stock))
    days = np.floor(records.times).astype(np.intp)
    changes = totals_by(days - days.min(), stock)
    return days.min() + np.arange(len(changes), dtype=float), np.cumsum(changes)
