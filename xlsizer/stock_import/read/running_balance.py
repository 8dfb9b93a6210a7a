"""A ledger's own balance column, which gives the opening stock and overrules the movements after a recount."""

from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import Floats, Indices
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Severity
from xlsizer.messages import Message
from xlsizer.readers.cells.column import combined
from xlsizer.stock_import.layout import BALANCE, ITEM, SITE
from xlsizer.stock_import.read.records import Records
from xlsizer.stock_import.read.table import LayoutReader

#: Balances and movements may each have been rounded for display.
_ROUNDING = 0.011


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


def follow_balance(table: LayoutReader, records: Records, log: IssueLog, *, has_movements: bool) -> Records:
    """Return movements that lead to exactly the stated balances, with each item's opening stock."""
    balance = table.numbers(BALANCE, records.rows, blank=np.nan, signed=True)
    order = booking_order(records, balance)[0]
    records, balance = records.take(order), balance[order]
    holders, moved = item_and_site_codes(records), np.cumsum(records.stock)
    starts = np.flatnonzero(np.diff(holders, prepend=-1))
    moved -= np.repeat((moved - records.stock)[starts], np.diff(starts, append=len(records)))

    # What each stated balance has over the item's movements so far is its opening stock, plus any corrections.
    stated = np.flatnonzero(~np.isnan(balance))
    surplus = (balance - moved)[stated]
    is_first = np.diff(holders[stated], prepend=-1) != 0
    opening, corrections = np.zeros((2, len(records)))
    corrections[stated] = np.where(is_first, 0, np.diff(surplus, prepend=0))
    if has_movements:
        opening[starts[np.searchsorted(starts, stated[is_first], "right") - 1]] = surplus[is_first]
    else:
        corrections[stated[is_first]] = surplus[is_first]

    if has_movements and (differs := abs(corrections) > _ROUNDING).any():
        worst = int(abs(corrections).argmax())
        message = Message(
            "balance-disagrees",
            title=table.frame.title(table.layout.column(BALANCE)),
            rows=int(differs.sum()),
            row=int(records.frame.rows[records.rows[worst]]) + 1,
            balance=float(balance[worst]),
            expected=float(balance[worst] - corrections[worst]),
        )
        log.warn(table.name, message, Severity.HIGH if differs.mean() > 0.1 else Severity.MEDIUM)
    return replace(records, stock=records.stock + corrections, opening=opening)


def with_first_openings(records: Records) -> Records:
    """Keep each item's earliest opening stock. In a later table, the item opens with what the earlier one left."""
    if records.opening is None:
        return records
    holders = item_and_site_codes(records)
    order = np.lexsort((np.arange(len(records)), records.times, holders))
    firsts = order[np.diff(holders[order], prepend=-1) != 0]
    opening = np.zeros(len(records))
    opening[firsts] = records.opening[firsts]
    return replace(records, opening=opening)
