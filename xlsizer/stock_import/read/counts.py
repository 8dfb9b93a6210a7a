"""One table of stock counts, with a number for each record and one record for each thing on each date."""

from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import Indices, Mask
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import NOWHERE, choice
from xlsizer.messages import Message, sentences
from xlsizer.phrasing import count, listing
from xlsizer.readers.cells import bad_cell_message, describe_cell
from xlsizer.readers.cells.column import combinations_among, combined, first_rows
from xlsizer.readers.cells.errors import bad_number
from xlsizer.readers.cells.numbers import is_ambiguous
from xlsizer.stock_import.layout import BALANCE, COUNT, IN, OUT, PALLET_ID, QUANTITY, STOCK, UNIT
from xlsizer.stock_import.read.records import Records
from xlsizer.stock_import.read.table import LayoutReader


def read_counts(table: LayoutReader, site: str, log: IssueLog) -> Records:
    layout = table.layout
    if STOCK not in layout and PALLET_ID not in layout:
        headings = listing(filter(None, map(table.frame.heading, table.frame.columns)), 12) or "its columns"
        table.frame.stop(Message("no-stock-column", headings=headings))
    records = table.kept(layout.of(STOCK) or layout.of(PALLET_ID), site, log)
    if not len(records):
        return records
    records = tallied(records) if is_tally(table) else table.with_pallet_quantities(records)
    records = _with_cells_read(table, records, log)
    if layout.form == COUNT:
        return records
    records = with_times_settled(records)
    if (kept := layout.answer("Repeated rows")) in ("first", "last"):
        return records.keep(
            first_and_last(combined(len(records), *holders(records), records.dates()[1]))[kept == "last"]
        )
    return records


def is_tally(table: LayoutReader) -> bool:
    """Tell whether the stock is the number of pallet IDs."""
    layout = table.layout
    has_quantities = any(role in layout for role in (QUANTITY, IN, OUT, BALANCE))
    return PALLET_ID in layout and layout.of(STOCK) in ((), layout.of(PALLET_ID)) and not has_quantities


def tallied(records: Records) -> Records:
    """Return the records as a count of distinct pallets.

    A pallet that holds several items counts once, shared among them.
    """
    cells = records.frame.cells(int(records.columns[0])).take(records.rows)
    pallet = combined(len(records), records.dates()[1], cells.codes)
    stock = np.where(cells.blank(), np.nan, 1 / np.bincount(pallet)[pallet])
    return replace(
        records, stock=stock, dimensions=[dimension for dimension in records.dimensions if dimension.role != UNIT]
    )


def holders(records: Records) -> list[Indices]:
    """Return what holds each record's stock, as closely as the table says."""
    codes = [dimension.labels.codes for dimension in records.dimensions]
    if records.per_pallet is not None:
        codes.append(np.unique(np.nan_to_num(records.per_pallet), return_inverse=True)[1])
    return codes


def first_and_last(keys: Indices) -> tuple[Mask, Mask]:
    """Return the first and the last record of each key."""
    first, last = np.zeros((2, len(keys)), bool)
    first[first_rows(keys, int(keys.max()) + 1)] = True
    last[len(keys) - 1 - first_rows(keys[::-1], int(keys.max()) + 1)] = True
    return first, last


def with_times_settled(records: Records) -> Records:
    """Decide what to do with times of day.

    Times of day are dropped where they only show when each item was counted, and kept where they part counts.
    """
    days = np.floor(records.times)
    if not records.calendar or (days == records.times).all():
        return records
    holder_codes, by_day = holders(records), replace(records, times=days)
    are_alike = (
        len({combinations_among(len(records), *holder_codes, variant.dates()[1]) for variant in (records, by_day)}) == 1
    )
    return by_day if are_alike else records


def _with_cells_read(table: LayoutReader, records: Records, log: IssueLog) -> Records:
    """Read the quantities. What is no quantity is one question for the whole table."""
    layout, unread = table.layout, np.isnan(records.stock)
    unusable = _unusable(table, records, unread)
    negative = (records.stock < 0) & (layout.form == COUNT)
    answer = layout.answer("Unusable stock")
    if not answer and (unusable.any() or negative.any()):
        _ask_about_unusable(table, records, unusable, negative)
    if unusable.any():
        rows = listing(records.sheet_rows(unusable), 5)
        log.warn(table.name, Message("text-taken-as-blank", count=int(unusable.sum()), rows=rows))
    records = replace(records, stock=records.stock.clip(0)) if answer == "zero" else records
    if layout.form == COUNT or not unread.any():
        return replace(records, stock=records.held)
    return _with_blanks_settled(table, records, log)


def _unusable(table: LayoutReader, records: Records, unread: Mask) -> Mask:
    """Return the records whose cell holds something that is no number. One that could be two numbers is asked about."""
    unusable = np.zeros(len(records), bool)
    for column in np.unique(records.columns[unread]).tolist():
        in_column = np.flatnonzero(unread & (records.columns == column))
        cells = table.frame.cells(column).take(records.rows[in_column])
        if (doubtful := cells.where(is_ambiguous)).any():
            raise InputError(
                *table.frame.number_faults(_name(table, column), column, records.rows[in_column[doubtful]])
            )
        unusable[in_column] = ~cells.blank()
    return unusable


def _name(table: LayoutReader, column: int) -> str:
    return table.frame.title(column) if len(table.layout.of(STOCK)) > 1 and not table.layout.is_across else STOCK


def _ask_about_unusable(table: LayoutReader, records: Records, unusable: Mask, negative: Mask) -> None:
    index = int((unusable | negative).argmax())
    column, row = int(records.columns[index]), int(records.rows[index])
    cell, name = table.frame.cells(column)[row], _name(table, column)
    if table.layout.form != COUNT:
        more = Message("cells-without-number", count=int(unusable.sum())) if unusable.sum() > 1 else None
        message = Message("should-text-be-blank", finding=sentences(bad_number(name, cell, NOWHERE).content, more))
        table.frame.stop(message, [choice("Take such cells as blank", "Unusable stock", "keep")], column, row)
    findings = [count(int(negative.sum()), "negative figure")] if negative.any() else []
    if unusable.any():
        first = int(unusable.argmax())
        example = describe_cell(table.frame.cells(int(records.columns[first]))[int(records.rows[first])])
        findings.append(f"{count(int(unusable.sum()), 'cell')} with no number, such as {example}")
    choices = [choice(f"As no stock ({records.range_of(~negative)})", "Unusable stock", "zero")]
    if negative.any():
        choices.append(choice(f"Negatives lower the total ({records.range_of()})", "Unusable stock", "keep"))
    table.frame.stop(
        Message("how-do-unusable-cells-count", title=table.frame.title(column), findings=" and ".join(findings)),
        choices,
        column,
        row,
    )


def _with_blanks_settled(table: LayoutReader, records: Records, log: IssueLog) -> Records:
    blank, (times, date) = np.isnan(records.stock), records.dates()
    counted = np.flatnonzero(np.bincount(date, ~blank))
    unreached = (date > counted[-1]) | (date < counted[0]) if len(counted) else ~blank
    if unreached.any():
        periods = count(len(np.unique(date[unreached])), "period")
        log.note(table.name, Message("blank-periods-left-out", periods=periods))
    gappy = np.isin(date, date[blank]) | unreached
    answer = table.layout.answer("Blank stock")
    if (inside := blank & ~unreached).any() and answer not in ("zero", "skip"):
        choices = [choice(f"A blank means no stock ({records.range_of(~unreached)})", "Blank stock", "zero")]
        if not gappy.all():
            skip = choice(f"Leave out the dates with a blank ({records.range_of(~gappy)})", "Blank stock", "skip")
            # A warehouse is seldom quite empty between two full dates.
            is_whole_dates = not (gappy & ~blank).any()
            choices.insert(0 if is_whole_dates else 1, skip)
        column, row = int(records.columns[inside.argmax()]), int(records.rows[inside.argmax()])
        more = Message("such-cells", count=int(inside.sum())) if inside.sum() > 1 else None
        advice = sentences(more, Message("type-or-explain-blank"))
        message = bad_cell_message(_name(table, column), "", advice)
        table.frame.stop(message, choices, column, row)
    if answer == "skip" and gappy.all():
        table.frame.stop(Message("all-dates-have-blanks", count=len(times)))
    return replace(records, stock=records.held).keep(~gappy if answer == "skip" else ~unreached)
