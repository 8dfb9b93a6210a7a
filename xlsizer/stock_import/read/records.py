"""Stock in its one long form: a quantity for each record, with its time and its labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Labels, Mask, totals_by
from xlsizer.common.phrasing import span
from xlsizer.files.column import Column, renumbered, some_of
from xlsizer.inputs.tables.table import Table
from xlsizer.stock_import.layout import BLANK

#: Labels by dates. Larger blocks are not looked through for sums.
MAX_CELLS_IN_A_BLOCK = 5_000_000
#: The role of the headings, where each stock column is an item.
COLUMNS = "columns"


class Dimension(NamedTuple):
    """A way in which records differ."""

    column: int
    heading: str
    role: str
    labels: Labels

    def take(self, wanted: Mask | Indices) -> "Dimension":
        return self._replace(labels=some_of(self.labels, wanted))

    def named(self, codes: Sequence[int] | None = None) -> list[str]:
        return [self.labels.names[code] or BLANK for code in (range(self.size) if codes is None else codes)]

    @property
    def size(self) -> int:
        return len(self.labels.names)


def _distinct(times: Floats) -> tuple[Floats, Indices]:
    first = times.min(initial=np.inf)
    if len(times) and times.max() - first < 100_000:
        days = times.astype(np.intp)
        if (days == times).all():  # Whole days need no sorting.
            days -= int(first)
            date, used = renumbered(days, int(days.max()) + 1)
            return used + first, date
    return np.unique(times, return_inverse=True)


@dataclass(frozen=True)
class Records:
    #: Where faults are placed; and each record's row in it, and the column of its figure.
    frame: Table
    rows: Indices
    columns: Indices
    #: NaN where the cell holds no number.
    stock: Floats
    dimensions: list[Dimension]
    #: Days since 1970 if `calendar`, else period numbers. NaN where the cells give no time.
    times: Floats
    calendar: bool = False
    #: What the table calls each period that is not on the calendar.
    period_names: Mapping[float, str] = field(default_factory=dict)
    #: NaN where none is given.
    per_pallet: Floats | None = None
    per_pallet_column: int = -1
    #: With movements that show their own opening stock: that of each item, on the item's first record.
    opening: Floats | None = None
    #: If that was worked back from a row that gives a count, the time of the first such row.
    first_count: float | None = None

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def held(self) -> Floats:
        """Return the stock, with 0 where there is no number."""
        return np.nan_to_num(self.stock) if np.isnan(self.stock).any() else self.stock

    def dimension(self, role: str) -> Dimension | None:
        return next((dimension for dimension in self.dimensions if dimension.role == role), None)

    def keep(self, wanted: Mask) -> "Records":
        return self if wanted.all() else self.take(np.flatnonzero(wanted))

    def take(self, indices: Indices) -> "Records":
        return replace(
            self,
            rows=self.rows[indices],
            columns=self.columns[indices],
            times=self.times[indices],
            stock=self.stock[indices],
            dimensions=[dimension.take(indices) for dimension in self.dimensions],
            per_pallet=None if self.per_pallet is None else self.per_pallet[indices],
            opening=None if self.opening is None else self.opening[indices],
        )

    def dates(self) -> tuple[Floats, Indices]:
        """Return the distinct times in order, and which of them each record has."""
        return self._dates

    @cached_property
    def _dates(self) -> tuple[Floats, Indices]:
        if self.frame.last_dated is None or self.frame.last_dated[0] is not self.times:
            self.frame.last_dated = self.times, _distinct(self.times)
        return self.frame.last_dated[1]

    def block(self, codes: Indices) -> Floats | None:
        """Return the stock by code and date; None if that is too large."""
        times, date = self.dates()
        count = int(codes.max(initial=0)) + 1
        if count * len(times) > MAX_CELLS_IN_A_BLOCK:
            return None
        return totals_by(codes * len(times) + date, self.held, count * len(times)).reshape(count, -1)

    def range_of(self, wanted: Mask | None = None) -> str:
        """Return what the totals would be with these records alone."""
        kept = slice(None) if wanted is None else wanted
        date = self.dates()[1][kept]
        return span(totals_by(date, self.held[kept])[np.bincount(date) > 0].tolist())

    def sheet_rows(self, wanted: Mask) -> list[int]:
        """Return the records' rows, as Excel numbers them."""
        numbers: list[int] = (np.unique(self.frame.rows[self.rows[wanted]]) + 1).tolist()
        return numbers


def stacked(parts: Sequence[Records], roles: Sequence[str]) -> Records:
    """Return the records of several parts one after the other, with the dimensions of these roles.

    A part that lacks one has blank labels in it.
    """
    if len(parts) == 1:
        return parts[0]
    dimensions = [dimension for role in roles if (dimension := _stacked_dimension(parts, role))]
    per_pallet = [np.full(len(part), np.nan) if part.per_pallet is None else part.per_pallet for part in parts]

    return replace(
        parts[0],
        opening=_stacked_openings(parts),
        first_count=parts[0].first_count,
        rows=np.zeros(sum(map(len, parts)), np.intp),
        columns=np.concatenate([part.columns for part in parts]),
        times=np.concatenate([part.times for part in parts]),
        stock=np.concatenate([part.stock for part in parts]),
        dimensions=dimensions,
        period_names={time: name for part in parts for time, name in part.period_names.items()},
        per_pallet=np.concatenate(per_pallet) if any(part.per_pallet is not None for part in parts) else None,
    )


def _stacked_openings(parts: Sequence[Records]) -> Floats | None:
    openings = [part.opening for part in parts if part.opening is not None]
    return np.concatenate(openings) if len(openings) == len(parts) else None


def _stacked_dimension(parts: Sequence[Records], role: str) -> Dimension | None:
    dimensions = [part.dimension(role) for part in parts]
    if (first := next(filter(None, dimensions), None)) is None:
        return None
    columns = [
        Column(dimension.labels.codes, list(dimension.labels.names)) if dimension else Column.filled("", len(part))
        for dimension, part in zip(dimensions, parts, strict=True)
    ]
    return first._replace(labels=Column.joined(columns).labels())
