"""One table of stock counts, with one record for each thing and date; and the dates on which a thing has none."""

from dataclasses import replace

import numpy as np

from xlsizer.common.numerics import Indices, Mask, totals_by
from xlsizer.common.phrasing import count, listing
from xlsizer.files.cells import bad_cell_message, describe_cell
from xlsizer.files.column import combinations_among, combined, first_rows
from xlsizer.files.numbers import is_ambiguous
from xlsizer.inputs.notation.grammars import bad_number
from xlsizer.issues import NOWHERE, choice
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message, sentences
from xlsizer.stock_import.layout import BALANCE, COUNT, IN, ITEM, OUT, PALLET_ID, QUANTITY, SITE, STOCK, UNIT
from xlsizer.stock_import.read.records import Dimension, Records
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


#: Absent items are asked about if they last held more than this share of the stock.
SOME_MISSING = 0.15
_MAX_CARRIED = 30_000_000


def empty_end(records: Records) -> int:
    """Return how many of the last periods show no stock, as months that are not yet reached often do."""
    times, date = records.dates()
    held = np.flatnonzero(totals_by(date, abs(records.stock)))
    return len(times) - 1 - int(held[-1]) if len(held) else 0


def without_empty_end(records: Records) -> Records:
    times, date = records.dates()
    return records.keep(date < len(times) - empty_end(records))


class Gaps:
    """The dates on which an item has no row, between two on which it has one."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self._named_by = _named_by(records)
        self._times, date = records.dates()
        self._holder = combined(len(records), *(dimension.labels.codes for dimension in self._named_by))
        self._pair = combined(len(records), self._holder, date)
        firsts = first_rows(self._pair, int(self._pair.max()) + 1)
        self._holders, self._dates = self._holder[firsts], date[firsts]
        self._is_first = np.append(True, self._holders[1:] != self._holders[:-1])
        self._lengths = np.append(np.where(self._is_first[1:], 0, np.diff(self._dates) - 1), 0)
        stock = totals_by(self._pair, records.held)
        self._absent = np.minimum(stock, np.append(stock[1:], 0)).clip(0) * self._lengths
        #: The stock that absent items last had, over the stock that is there.
        self.share = float(self._absent.sum() / max(stock.sum(), 1e-100))

    @property
    def is_scattered(self) -> bool:
        """Tell whether no date has more than a few of the items."""
        return len(self._times) > 5 and bool(np.bincount(self._dates).max() <= 0.25 * (self._holders.max() + 1))

    @property
    def finding(self) -> str:
        affected = max(len(np.unique(self._holders[self._absent > 0])), 1)
        worst = np.argsort(-totals_by(self._holders, self._absent), kind="stable")[:affected]
        dimension, rows = self._named_by[0], first_rows(self._holder, int(self._holder.max()) + 1)[worst]
        names = dict.fromkeys(dimension.named(dimension.labels.codes[rows].tolist()))
        return f"{listing(names, 3)} {'has' if len(names) == 1 else 'have'} no row on some dates"

    def carried(self) -> Records:
        """Return the stock with each count carried forward until the next.

        The first and the last reach to the ends, if within a usual gap.
        """
        records, gaps, dates = self._records, self._lengths, self._dates
        usual = int(np.quantile(gaps[gaps > 0], 0.9)) if gaps.any() else 0
        is_last = np.append(self._is_first[1:], True)
        left = len(self._times) - 1 - dates
        before = np.where(self._is_first & (dates <= usual), dates, 0)
        lengths = (before + 1 + np.where(is_last, np.where(left <= usual, left, 0), gaps))[self._pair]
        if lengths.sum() > _MAX_CARRIED:
            records.frame.stop(Message("too-many-counts-to-carry"))
        source = np.repeat(np.arange(len(records)), lengths)
        offsets = np.arange(len(source)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        return replace(records.take(source), times=self._times[(dates - before)[self._pair][source] + offsets])


def gaps_in(records: Records) -> Gaps | None:
    """Return the gaps in the records, or None where there are none."""
    times, date = records.dates()
    codes = [dimension.labels.codes for dimension in _named_by(records)]
    if not codes or len(times) < 3:
        return None
    is_complete = combinations_among(len(date), *codes, date) == combinations_among(len(date), *codes) * len(times)
    return None if is_complete else Gaps(records)


def only_moves(records: Records) -> bool:
    """Tell whether each date has its items and its sites, though not the same items at each site."""
    naming = [dimension for dimension in records.dimensions if dimension.role in (ITEM, SITE)]
    return len(naming) > 1 and all(Gaps(replace(records, dimensions=[one])).share < SOME_MISSING for one in naming)


def _named_by(records: Records) -> list[Dimension]:
    return [dimension for role in (ITEM, SITE) if (dimension := records.dimension(role))] or records.dimensions[:1]
