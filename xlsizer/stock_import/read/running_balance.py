"""A ledger's own balance column, which gives the opening stock and overrules the movements after a recount."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import Floats, Indices
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, Place, doubt
from xlsizer.messages import Message
from xlsizer.model.names import key
from xlsizer.readers.cells.column import combined
from xlsizer.stock_import.layout import BALANCE, ITEM, SITE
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
    firsts = order[np.diff(holders[order], prepend=-1) != 0]
    opening = np.zeros(len(records))
    opening[firsts] = records.opening[firsts]
    return replace(records, opening=opening)
