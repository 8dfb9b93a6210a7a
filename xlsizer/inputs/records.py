"""Stock in its one long form: a quantity for each record, with its time and its labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices, Mask, totals_by
from xlsizer.core.problem import Labels
from xlsizer.inputs.cells.column import Column, renumbered
from xlsizer.inputs.layout.table import Table
from xlsizer.phrasing import span

#: Labels by dates. Larger blocks are not looked through for sums.
MOST_CELLS_IN_A_BLOCK = 5_000_000


class Dimension(NamedTuple):
    """A way in which records differ."""

    heading: str
    role: str
    labels: Labels
    #: Whether it names the rows of a table whose periods run across.
    is_line: bool = False

    def take(self, wanted: Mask | Indices) -> "Dimension":
        codes, kept = renumbered(self.labels.codes[wanted], len(self.labels.names))
        names = (
            self.labels.names if len(kept) == len(self.labels.names) else [self.labels.names[i] for i in kept.tolist()]
        )
        return self._replace(labels=Labels(codes, names))

    def named(self, codes: Sequence[int]) -> list[str]:
        return [self.labels.names[code] or BLANK for code in codes]


BLANK = "(blank)"


@dataclass(frozen=True)
class Records:
    #: Where questions and warnings are placed, and each record's row in it.
    table: Table
    rows: Indices
    times: Floats
    #: NaN where the cell holds no number.
    stock: Floats
    dimensions: list[Dimension]
    #: NaN where none is given.
    per_pallet: Floats | None = None

    def __len__(self) -> int:
        return len(self.times)

    def dimension(self, role: str) -> Dimension | None:
        return next((dimension for dimension in self.dimensions if dimension.role == role), None)

    def keep(self, wanted: Mask) -> "Records":
        if wanted.all():
            return self
        return replace(
            self,
            rows=self.rows[wanted],
            times=self.times[wanted],
            stock=self.stock[wanted],
            dimensions=[dimension.take(wanted) for dimension in self.dimensions],
            per_pallet=None if self.per_pallet is None else self.per_pallet[wanted],
        )

    def dates(self) -> tuple[Floats, Indices]:
        """The distinct times in order, and which of them each record has."""
        return self._dates

    @cached_property
    def _dates(self) -> tuple[Floats, Indices]:
        first = self.times.min(initial=np.inf)
        steps = (self.times - first).astype(np.intp)
        if len(self) and steps.max() < 100_000 and (steps + first == self.times).all():
            date, used = renumbered(steps, int(steps.max()) + 1)  # Whole days need no sorting.
            return used + first, date
        return np.unique(self.times, return_inverse=True)

    def block(self, codes: Indices) -> Floats | None:
        """The stock by code and date; None if that is too large."""
        times, date = self.dates()
        count = int(codes.max(initial=0)) + 1
        if count * len(times) > MOST_CELLS_IN_A_BLOCK:
            return None
        return totals_by(codes * len(times) + date, np.nan_to_num(self.stock), count * len(times)).reshape(count, -1)

    def range_of(self, wanted: Mask | None = None) -> str:
        """What the totals would be with these records alone."""
        kept = slice(None) if wanted is None else wanted
        date = np.unique(self.times[kept], return_inverse=True)[1]
        return span(totals_by(date, np.nan_to_num(self.stock[kept])).tolist())

    def sheet_rows(self, wanted: Mask) -> list[int]:
        return [int(row) + 1 for row in np.unique(self.table.rows[self.rows[wanted]])]


def stacked(parts: Sequence[Records], roles: Sequence[str]) -> Records:
    """One after the other, with the dimensions of these roles. A part that lacks one has blank labels in it."""
    if len(parts) == 1:
        return parts[0]
    dimensions = []
    for role in roles:
        found = [part.dimension(role) for part in parts]
        if first := next(filter(None, found), None):
            columns = [
                Column(own.labels.codes, list(own.labels.names)) if own else Column.filled("", len(part))
                for own, part in zip(found, parts, strict=True)
            ]
            dimensions.append(first._replace(labels=Column.joined(columns).labels()))
    per_pallet = [np.full(len(part), np.nan) if part.per_pallet is None else part.per_pallet for part in parts]
    return Records(
        parts[0].table,
        np.zeros(sum(map(len, parts)), np.intp),
        np.concatenate([part.times for part in parts]),
        np.concatenate([part.stock for part in parts]),
        dimensions,
        np.concatenate(per_pallet) if any(part.per_pallet is not None for part in parts) else None,
    )
