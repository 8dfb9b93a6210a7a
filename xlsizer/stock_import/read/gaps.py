"""Stock that is not there: months not yet reached, and items that are counted on different days."""

from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import totals_by
from xlsizer.messages import Message
from xlsizer.phrasing import listing
from xlsizer.readers.cells.column import combinations_among, combined, first_rows
from xlsizer.stock_import.layout import ITEM, SITE
from xlsizer.stock_import.read.records import Dimension, Records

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
