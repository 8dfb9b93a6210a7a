"""Receipts and shipments, each as what it adds to the stock."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from xlsizer.core.numerics import Floats, Mask, totals_by
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import choice
from xlsizer.messages import Message
from xlsizer.readers.cells import Cell, text_of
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

_NO_DATE = re.compile(
    r"(?i)[-–—0./: ]*|null|none|nat|n/?a|\\n|open|in stock|.*\b(?:9999|2999|2099|1900|1899|1753)\b.*|99991231|2958465"
)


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
    if (is_opening := np.isnan(records.times)).any():
        return _with_opening_rows(table, records, is_opening, log)
    changed = replace(records, stock=_changes(table, records, log))
    if BALANCE in layout:
        balance = table.numbers(BALANCE, records.rows, blank=np.nan, signed=True)
        return follow_balance(table, changed, balance, log, has_movements=columns != layout.of(BALANCE))
    if (is_count := meanings.count_rows(table, records)).any():
        followed = follow_balance(table, changed, np.where(is_count, records.stock, np.nan), log, has_movements=True)
        return replace(followed, first_count=float(records.times[is_count].min()))
    return changed


def _with_opening_rows(table: LayoutReader, records: Records, is_opening: Mask, log: IssueLog) -> Records:
    """Take the undated rows that say so for the opening stock."""
    stock, opening = np.zeros((2, len(records)))
    stock[~is_opening] = _changes(table, records.keep(~is_opening), log)
    role = next(role for role in (BALANCE, IN, QUANTITY) if role in table.layout)
    opening[is_opening] = table.numbers(role, records.rows[is_opening], blank=0.0, signed=True)
    dated = replace(records, stock=stock, times=np.where(is_opening, np.nanmin(records.times), records.times))
    if role != BALANCE:
        return replace(dated, opening=opening)
    balance = table.numbers(BALANCE, records.rows, blank=np.nan, signed=True)
    return follow_balance(table, dated, balance, log, has_movements=True)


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
    times_out, errors = np.full(len(records), np.inf), []
    for column in layout.of(DATE_OUT):
        gone = np.flatnonzero(~frame.cells(column).where(is_still_in_stock)[records.rows])
        by_date_out = replace(layout, columns={**layout.columns, DATE: (column,)}, date_parts=())
        leaving = periods.with_times(records.take(gone), by_date_out, log)
        errors += periods.missing_time_errors(leaving, by_date_out)
        too_early = leaving.rows[np.floor(leaving.times) < np.floor(records.times[gone])]
        errors += frame.complaints(too_early, column, DATE_OUT, Message("leaves-before-arriving"))
        times_out[gone] = np.fmin(times_out[gone], leaving.times)
    if errors:
        raise InputError(*errors)
    is_kept = _without_second_scans(table, records, times_out)
    records, times_out = records.keep(is_kept), times_out[is_kept]
    gone = np.flatnonzero(np.isfinite(times_out))
    both = records.take(np.concatenate([np.arange(len(records)), gone]))
    stock, times = (
        np.concatenate([records.stock, -records.stock[gone]]),
        np.concatenate([records.times, times_out[gone]]),
    )
    return replace(both, stock=stock, times=times, opening=np.zeros(len(both)))


def is_still_in_stock(date_out: Cell) -> bool:
    """Tell whether a date out is blank, or one of the ways in which databases write that."""
    return bool(_NO_DATE.fullmatch(text_of(date_out))) or (
        isinstance(date_out, date) and not 1900 < date_out.year < 2099
    )


def _without_second_scans(table: LayoutReader, stays: Records, times_out: Floats) -> Mask:
    """Tell which stays count. A pallet that comes in again before it has left is a question."""
    is_kept, answer = np.ones(len(stays), bool), table.layout.answer("Repeated rows")
    if PALLET_ID not in table.layout or answer == "add":
        return is_kept
    ids = table.frame.cells(table.layout.column(PALLET_ID)).take(stays.rows)
    order = np.lexsort((stays.times, ids.codes))
    earlier, later = order[:-1], order[1:]
    is_again = (ids.codes[earlier] == ids.codes[later]) & ~ids.blank()[later]
    is_again &= (stays.times[earlier] < stays.times[later]) & (stays.times[later] < times_out[earlier])
    if is_again.any() and not answer:
        second = int(later[is_again][0])
        labels = {"first": "From its first date in", "last": "From its last date in", "add": "Each row is a pallet"}
        choices = [choice(label, "Repeated rows", value) for value, label in labels.items()]
        message = Message("pallet-scanned-again", pallet=text_of(ids[second]), count=int(is_again.sum()))
        table.frame.stop(message, choices, table.layout.column(PALLET_ID), int(stays.rows[second]))
    is_kept[(later if answer == "first" else earlier)[is_again]] = False
    return is_kept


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
