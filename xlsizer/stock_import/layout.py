"""All that there is to know about how one table of stock is read, as plain data and as settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xlsizer.inputs.schema import key
from xlsizer.inputs.tables.extent import ACROSS, Columns, Extent, Rows, columns_text, rows_text

LEVELS, MOVEMENTS, COUNT, ITEMS = "levels", "movements", "count", "items"

DATE, STOCK, ITEM, SITE, CLASS, UNIT, LABEL = "Date", "Stock", "Item", "Site", "Class", "Unit", "Label"
ZONE = "Zone"
PALLET_ID, PER_PALLET, TI, HI = "Pallet ID", "Units per pallet", "Ti", "Hi"
QUANTITY, DIRECTION, IN, OUT = "Quantity", "Direction", "In", "Out"
BALANCE, STATUS, SOURCE, DESTINATION, DATE_OUT = "Balance", "Status", "Source", "Destination", "Date out"
#: The size of one unit of an item.
LENGTH, WIDTH, HEIGHT, VOLUME, WEIGHT = SIZES = ("Length", "Width", "Height", "Volume", "Weight")
MIN, MAX, LOT_SIZE, DEMAND, SAFETY = "Min", "Max", "Order quantity", "Demand", "Safety stock"
ORDER_COST, HOLDING_COST, COST_RATIO, ITEM_COST = "Order cost", "Holding cost", "Cost ratio", "Item cost"
#: The roles whose cells name things.
NAMING = (ITEM, SITE, CLASS, ZONE, UNIT, PALLET_ID, DIRECTION, STATUS, SOURCE, DESTINATION, LABEL)
#: Those of which one gives an item's stock range, the most direct first.
RANGES = (MAX, LOT_SIZE, DEMAND)
_OF_ANY_FORM = (ITEM, SITE, UNIT, LABEL, PER_PALLET, TI, HI, *SIZES)
ROLES = {
    LEVELS: (DATE, STOCK, CLASS, ZONE, PALLET_ID, *_OF_ANY_FORM),
    COUNT: (DATE, STOCK, CLASS, ZONE, PALLET_ID, *_OF_ANY_FORM),
    MOVEMENTS: (
        DATE,
        QUANTITY,
        IN,
        OUT,
        BALANCE,
        DIRECTION,
        STATUS,
        SOURCE,
        DESTINATION,
        DATE_OUT,
        ZONE,
        PALLET_ID,
        *_OF_ANY_FORM,
    ),
    ITEMS: (*RANGES, MIN, SAFETY, ORDER_COST, HOLDING_COST, COST_RATIO, ITEM_COST, CLASS, *_OF_ANY_FORM),
}
#: The roles that several columns may share.
SHARED = (DATE, DATE_OUT, STOCK, QUANTITY, IN, OUT, LABEL)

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
    #: What each value of the Direction, Status, Source and Destination columns means; or which way ALL_ROWS go.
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
    def extent(self) -> Extent:
        return Extent(
            self.heading_rows,
            self.data_rows,
            self.group_rows,
            self.fill_down,
            self.blocks,
            is_export=self.form != ITEMS,
        )

    @property
    def roles(self) -> dict[int, str]:
        """Return each column's role."""
        return {column: role for role in reversed(ROLES[self.form]) for column in self.of(role)}

    @property
    def named(self) -> list[int]:
        """Return the columns that have a role."""
        return list(dict.fromkeys(column for columns in self.columns.values() for column in columns))

    @property
    def figures(self) -> list[int]:
        """Return the columns that hold quantities or costs."""
        return [
            column
            for role, members in self.columns.items()
            if role not in (DATE, DATE_OUT, *NAMING)
            for column in members
        ]

    @property
    def is_across(self) -> bool:
        return ACROSS in self.of(DATE)

    @property
    def range_role(self) -> str:
        """Return the role of the columns that give an item's range, or "" for an item master."""
        return next((role for role in RANGES if role in self), "")

    def settings(self) -> dict[str, str]:
        """Return the settings that state this layout."""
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


ALL, BLANK = "all", "(blank)"
_ALL_BUT, _NOT = "all but ", "not "


def selection(names: Sequence[str], chosen: Sequence[int]) -> str:
    wanted = set(chosen)
    others = [name for position, name in enumerate(names) if position not in wanted]
    if not others and len(names) > 1:
        return ALL
    if len(chosen) > max(len(others), 4):
        return _ALL_BUT + " + ".join(others)
    return " + ".join(names[picked] for picked in chosen)


def rejection(names: Sequence[str]) -> str:
    return _NOT + " + ".join("blank" if name == BLANK else name for name in names)


def selected(names: Sequence[str], text: str) -> list[int]:
    """Return the positions of the names that a text selects. Return none if it asks for a name that is not there."""
    if text.casefold() == ALL and ALL not in names:
        return list(range(len(names)))
    if text in names:
        return [position for position, name in enumerate(names) if name == text]
    whole = _matching(names, text)
    for prefix in (_ALL_BUT, _NOT):
        if text.casefold().startswith(prefix) and not whole:
            return _all_but(names, text[len(prefix) :])
    parts = [_matching(names, part) for part in text.split(" + ")]
    return [position for part in parts for position in part] if all(parts) else whole


def _matching(names: Sequence[str], wanted: str) -> list[int]:
    exact = [position for position, name in enumerate(names) if name.casefold() == wanted.strip().casefold()]
    return exact or [position for position, name in enumerate(names) if key(wanted) and key(name) == key(wanted)]


def _all_but(names: Sequence[str], text: str) -> list[int]:
    excluded = {position for part in (text, *text.split(" + ")) for position in _matching(names, part)}
    return [position for position in range(len(names)) if position not in excluded]
