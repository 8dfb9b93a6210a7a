"""All that there is to know about how one table of stock is read, as plain data and as settings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Indices, Mask
from xlsizer.inputs.cells import column_letters

LEVELS, MOVEMENTS, COUNT, ITEMS = "levels", "movements", "count", "items"

DATE, STOCK, ITEM, SITE, CLASS, UNIT, LABEL = "Date", "Stock", "Item", "Site", "Class", "Unit", "Label"
PALLET_ID, PER_PALLET, TI, HI = "Pallet ID", "Units per pallet", "Ti", "Hi"
QUANTITY, DIRECTION, IN, OUT = "Quantity", "Direction", "In", "Out"
MIN, MAX, LOT_SIZE, DEMAND, SAFETY = "Min", "Max", "Order quantity", "Demand", "Safety stock"
ORDER_COST, HOLDING_COST, COST_RATIO, ITEM_COST = "Order cost", "Holding cost", "Cost ratio", "Item cost"
#: The roles whose cells name things.
NAMING = (ITEM, SITE, CLASS, UNIT, PALLET_ID, DIRECTION, LABEL)
#: Those of which one gives an item's stock range, the most direct first.
RANGES = (MAX, LOT_SIZE, DEMAND)
_OF_ANY_FORM = (ITEM, SITE, UNIT, LABEL, PER_PALLET, TI, HI)
ROLES = {
    LEVELS: (DATE, STOCK, CLASS, PALLET_ID, *_OF_ANY_FORM),
    COUNT: (DATE, STOCK, CLASS, PALLET_ID, *_OF_ANY_FORM),
    MOVEMENTS: (DATE, QUANTITY, IN, OUT, DIRECTION, *_OF_ANY_FORM),
    ITEMS: (*RANGES, MIN, SAFETY, ORDER_COST, HOLDING_COST, COST_RATIO, ITEM_COST, CLASS, *_OF_ANY_FORM),
}
#: The roles that several columns may share.
SHARED = (DATE, STOCK, QUANTITY, IN, OUT, LABEL)

#: Columns count from 0. These stand for what is in no column: the periods in the stock columns' headings, the order
#: of the rows, the names in the group rows, those of the blocks, the rest of the headings, and units after figures.
ACROSS, ROW_ORDER, GROUPS, BLOCKS, HEADINGS, UNITS = range(-1, -7, -1)
OTHER_COLUMNS = {
    ACROSS: "across",
    ROW_ORDER: "row order",
    GROUPS: "groups",
    BLOCKS: "blocks",
    HEADINGS: "headings",
    UNITS: "units",
}
Columns = tuple[int, ...]
#: Runs of sheet rows, each from its first to its last. Rows count from 0.
Rows = tuple[tuple[int, int], ...]
END = 1 << 30
#: The subject of a direction that holds for a whole table.
ALL_ROWS = "all rows"
#: Between several filters, or several directions, in one setting.
AND = " | "


class Filter(NamedTuple):
    column: int
    #: Such as "Actual", "A + B", "not Total", "not blank" or "all".
    wanted: str


@dataclass(frozen=True)
class Layout:
    form: str = LEVELS
    heading_rows: Rows = ()
    data_rows: Rows = ()
    group_rows: Rows = ()
    fill_down: Columns = ()
    #: The first column of each block, where the table's columns stand again to the right.
    blocks: Columns = ()
    #: By role.
    columns: Mapping[str, Columns] = field(default_factory=dict)
    filters: tuple[Filter, ...] = ()
    #: What each Date column holds, such as "year" or "fiscal month". Empty where the cells themselves say.
    date_parts: tuple[str, ...] = ()
    #: Which way each label of the Direction column goes, or ALL_ROWS.
    directions: Mapping[str, str] = field(default_factory=dict)
    #: The other settings about this table, by name.
    answers: Mapping[str, str] = field(default_factory=dict)

    def __contains__(self, role: str) -> bool:
        return bool(self.columns.get(role))

    def of(self, role: str) -> Columns:
        return self.columns.get(role, ())

    def column(self, role: str) -> int:
        return self.columns[role][0]

    def answer(self, name: str) -> str:
        return self.answers.get(name, "")

    @property
    def roles(self) -> dict[int, str]:
        """By column."""
        return {column: role for role in reversed(ROLES[self.form]) for column in self.of(role)}

    @property
    def named(self) -> list[int]:
        """The columns that have a role."""
        return list(dict.fromkeys(column for columns in self.columns.values() for column in columns))

    @property
    def figures(self) -> list[int]:
        """The columns that hold quantities or costs."""
        return [column for role, own in self.columns.items() if role not in (DATE, *NAMING) for column in own]

    @property
    def is_across(self) -> bool:
        return ACROSS in self.of(DATE)

    @property
    def range_role(self) -> str:
        """Empty for an item master."""
        return next((role for role in RANGES if role in self), "")

    def settings(self) -> dict[str, str]:
        """Those that state it."""
        columns = {f"{role} column": columns_text(self.of(role)) for role in ROLES[self.form] if role in self}
        always = {
            "Layout": "stated",
            "Stock form": self.form,
            "Heading rows": rows_text(self.heading_rows),
            "Data rows": rows_text(self.data_rows),
            **({"Date column": "none"} if self.form == COUNT else {}),
        }
        optional = {
            "Group rows": self.group_rows and rows_text(self.group_rows),
            "Fill down": self.fill_down and columns_text(self.fill_down),
            "Column blocks": self.blocks and columns_text(self.blocks),
            "Date parts": " + ".join(self.date_parts),
            "Stock rows": AND.join(f"{columns_text([column])}: {wanted}" for column, wanted in self.filters),
            "Direction": AND.join(f"{label}: {way}" for label, way in self.directions.items()),
        }
        return always | columns | {name: str(value) for name, value in optional.items() if value} | dict(self.answers)


def runs_of(numbers: Iterable[int] | Indices) -> Rows:
    """Of numbers that rise."""
    found = np.fromiter(numbers, np.intp) if not isinstance(numbers, np.ndarray) else numbers
    if not len(found):
        return ()
    breaks = np.flatnonzero(np.diff(found) != 1)
    return tuple(zip(found[np.append(0, breaks + 1)].tolist(), found[np.append(breaks, -1)].tolist(), strict=True))


def among(rows: Indices, runs: Rows) -> Mask:
    """Which of these sheet rows lie in the runs."""
    if len(runs) < 8:
        found = np.zeros(len(rows), bool)
        for first, last in runs:
            found |= (first <= rows) & (rows <= last)
        return found
    firsts, lasts = np.array(sorted(runs)).T
    at = np.searchsorted(firsts, rows, side="right") - 1
    inside: Mask = (at >= 0) & (rows <= np.maximum.accumulate(lasts)[at])
    return inside


def without(runs: Rows, rows: Indices) -> Rows:
    """The runs, less these sheet rows."""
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


def rows_text(runs: Rows) -> str:
    """As Excel numbers them: 3, 7, 11-40, 45-."""
    ends = ("" if first == last else "-" if last == END else f"-{last + 1}" for first, last in runs)
    return ", ".join(f"{first + 1}{end}" for (first, _), end in zip(runs, ends, strict=True)) or "none"


def columns_text(columns: Iterable[int]) -> str:
    """Such as column A + columns D-O."""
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
