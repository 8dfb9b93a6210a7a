"""Receipts and shipments, each as what it adds to the stock; and a ledger's own balance, which overrules them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from xlsizer.common.numerics import (
    Floats,
    Indices,
    Mask,
    cumulative_sum_by_group,
    is_first_of_group,
    last_marked,
    totals_by,
)
from xlsizer.files.cells import Cell, text_of
from xlsizer.files.column import combined
from xlsizer.inputs.schema import key
from xlsizer.issues import Issue, Place, choice, doubt
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.stock_import.layout import (
    ALL_ROWS,
    BALANCE,
    DATE,
    DATE_OUT,
    DESTINATION,
    DIRECTION,
    IN,
    ITEM,
    OUT,
    PALLET_ID,
    QUANTITY,
    SITE,
    SOURCE,
)
from xlsizer.stock_import.read import meanings, periods
from xlsizer.stock_import.read.counts import is_tally, tallied
from xlsizer.stock_import.read.records import Records
from xlsizer.stock_import.read.table import LayoutReader

#: Balances and movements may each have been rounded for display.
_ROUNDING = 0.011
#: Where over this share of the balances disagree with the movements, recounts do not explain it.
_MANY_RECOUNTS = 0.1


def item_and_site_codes(records: Records) -> Indices:
    """Return a code for each record, which is the same for all records of one item at one site."""
    return combined(len(records), *(named.labels.codes for named in records.dimensions if named.role in (ITEM, SITE)))


def booking_order(records: Records, balance: Floats) -> tuple[Indices, float]:
    """Return the records by item and site in the order in which they were booked, and how well the balance follows.

    That is the share of movements by which the balance changes. Rows of one date may run down or up the sheet.
    """
    holders, rows, size = item_and_site_codes(records), np.arange(len(records)), abs(records.held)

    def agreement(order: Indices) -> float:
        change, moved = abs(np.diff(balance[order])), size[order][1:]
        is_step = (np.diff(holders[order]) == 0) & (moved > 0) & ~np.isnan(change)
        return float((abs(change - moved)[is_step] < _ROUNDING).mean()) if is_step.sum() > 1 else 0.0

    is_newest_first = records.times[0] > records.times[-1]
    orders = [np.lexsort((way * rows, records.times, holders)) for way in ((-1, 1) if is_newest_first else (1, -1))]
    return max(((order, agreement(order)) for order in orders), key=lambda pair: pair[1])


def follow_balance(
    table: LayoutReader, records: Records, balance: Floats, log: IssueLog, *, has_movements: bool
) -> Records:
    """Return movements that lead to exactly the stated balances, with each item's opening stock."""
    log.questions += _items_spelt_two_ways(table, records)
    order = booking_order(records, balance)[0]
    records, balance = records.take(order), balance[order]
    holders = item_and_site_codes(records)
    moved = cumulative_sum_by_group(records.stock, holders)

    # What each stated balance has over the item's movements so far is its opening stock, plus any corrections.
    stated = np.flatnonzero(~np.isnan(balance))
    surplus = (balance - moved)[stated]
    is_first = is_first_of_group(holders[stated])
    opening, corrections = np.zeros((2, len(records)))
    corrections[stated] = np.where(is_first, 0, np.diff(surplus, prepend=0))
    if has_movements:
        first_row_of_holder = last_marked(is_first_of_group(holders))
        opening[first_row_of_holder[stated[is_first]]] = surplus[is_first]
    else:
        corrections[stated[is_first]] = surplus[is_first]

    if has_movements and BALANCE in table.layout and (differs := abs(corrections) > _ROUNDING).any():
        worst = int(abs(corrections).argmax())
        message = Message(
            "balance-disagrees",
            title=table.frame.title(table.layout.column(BALANCE)),
            rows=int(differs.sum()),
            row=int(records.frame.rows[records.rows[worst]]) + 1,
            balance=float(balance[worst]),
            expected=float(balance[worst] - corrections[worst]),
        )
        if differs.mean() > _MANY_RECOUNTS and differs.sum() > 2:
            log.ask(doubt(message, Place(table.name), "The balance overrules the movements"))
        else:
            log.warn(table.name, message)
    return replace(records, stock=records.stock + corrections, opening=opening)


def _items_spelt_two_ways(table: LayoutReader, records: Records) -> Iterator[Issue]:
    """Ask about names that differ only in spaces and signs. The last balance of each would be carried on."""
    items, spellings = records.dimension(ITEM), dict[str, str]()
    for name in items.labels.names if items else ():
        if items and (other := spellings.setdefault(key(name), name)) != name:
            message = Message("item-spelt-two-ways", first=other, second=name)
            place = table.frame.place(
                int(records.rows[items.labels.codes == items.labels.names.index(name)][0]), items.column
            )
            yield doubt(message, place, "Items with like names differ", label="They are different items")
            return


def with_first_openings(records: Records) -> Records:
    """Keep each item's earliest opening stock. In a later table, the item opens with what the earlier one left."""
    if records.opening is None:
        return records
    holders = item_and_site_codes(records)
    order = np.lexsort((np.arange(len(records)), records.times, holders))
    firsts = order[is_first_of_group(holders[order])]
    opening = np.zeros(len(records))
    opening[firsts] = records.opening[firsts]
    return replace(records, opening=opening)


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
