"""Where a table stands on its sheet. Rows and columns count from 0."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Indices, Mask
from xlsizer.files.cells import column_letters

#: Columns count from 0. These stand for what is in no column: the periods in the stock columns' headings, the order
#: of the rows, the names in the group rows, those of the blocks, the rest of the headings, and units after figures.
ACROSS, ROW_ORDER, GROUPS, BLOCKS, HEADINGS, UNITS = range(-1, -7, -1)

Columns = tuple[int, ...]

#: Runs of sheet rows, each from its first to its last. Rows count from 0.
Rows = tuple[tuple[int, int], ...]

END = 1 << 30


def runs_of(numbers: Iterable[int] | Indices) -> Rows:
    """Group rising numbers into runs."""
    values = np.fromiter(numbers, np.intp) if not isinstance(numbers, np.ndarray) else numbers
    if not len(values):
        return ()
    breaks = np.flatnonzero(np.diff(values) != 1)
    return tuple(zip(values[np.append(0, breaks + 1)].tolist(), values[np.append(breaks, -1)].tolist(), strict=True))


def among(rows: Indices, runs: Rows) -> Mask:
    """Return which of these sheet rows lie in the runs."""
    if len(runs) < 8:
        is_inside = np.zeros(len(rows), bool)
        for first, last in runs:
            is_inside |= (first <= rows) & (rows <= last)
        return is_inside
    firsts, lasts = np.array(sorted(runs)).T
    index = np.searchsorted(firsts, rows, side="right") - 1
    inside: Mask = (index >= 0) & (rows <= np.maximum.accumulate(lasts)[index])
    return inside


def without(runs: Rows, rows: Indices) -> Rows:
    """Return the runs, less these sheet rows."""
    gaps = list(runs_of(np.unique(rows)))[::-1]
    left: list[tuple[int, int]] = []
    for first, last in sorted(runs):
        while gaps and gaps[-1][0] <= last:
            if gaps[-1][0] > first:
                left.append((first, gaps[-1][0] - 1))
            first = max(first, gaps[-1][1] + 1)
            if gaps[-1][1] > last:
                break
            gaps.pop()
        if first <= last:
            left.append((first, last))
    return tuple(left)


class Extent(NamedTuple):
    """The rows and columns of a sheet that make up one table."""

    heading_rows: Rows
    data_rows: Rows
    #: Rows that only name the rows under them.
    group_rows: Rows = ()
    #: Columns in which a blank means the same as above.
    fill_down: Columns = ()
    #: The first column of each block, where the table's columns stand again to the right.
    blocks: Columns = ()
    #: Whether the user may leave a bad row out by a setting, instead of correcting it.
    is_export: bool = False


OTHER_COLUMNS = {
    ACROSS: "across",
    ROW_ORDER: "row order",
    GROUPS: "groups",
    BLOCKS: "blocks",
    HEADINGS: "headings",
    UNITS: "units",
}


def rows_text(runs: Rows) -> str:
    """Return the rows as Excel numbers them: 3, 7, 11-40, 45-."""
    ends = ("" if first == last else "-" if last == END else f"-{last + 1}" for first, last in runs)
    return ", ".join(f"{first + 1}{end}" for (first, _), end in zip(runs, ends, strict=True)) or "none"


def columns_text(columns: Iterable[int]) -> str:
    """Return the columns in words, such as column A + columns D-O."""
    runs: list[list[int]] = []
    for column in columns:
        if runs and column > 0 and column == runs[-1][1] + 1:
            runs[-1][1] = column
        else:
            runs.append([column, column])
    parts = (
        f"columns {column_letters(first)}-{column_letters(last)}"
        if first != last
        else OTHER_COLUMNS.get(first) or f"column {column_letters(first)}"
        for first, last in runs
    )
    return " + ".join(parts) or "none"
