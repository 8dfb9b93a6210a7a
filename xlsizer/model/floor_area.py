"""The floor area for a number of positions, as RAN_FLOOR_AREA and `xlsizer.floor_area` give it."""

from numbers import Real

from xlsizer.core import space
from xlsizer.errors import InputError
from xlsizer.messages import Message

#: For each argument: its least and its greatest value, and whether it is a whole number.
_BOUNDS = {
    "positions": (0, 1e9, False),
    "width": (1e-6, 1e6, False),
    "depth": (1e-6, 1e6, False),
    "aisle": (0, 1e6, False),
    "levels": (1, 1000, True),
    "lane_depth": (1, 1000, True),
    "items": (0, 1e9, True),
    "cross_aisles": (0, 1, False),
}


def floor_area(
    positions: float,
    width: float,
    depth: float,
    aisle: float,
    levels: float,
    lane_depth: float | None = None,
    items: float | None = None,
    cross_aisles: float | None = None,
) -> float:
    """Return the floor area that holds `positions` loads, in the square of the unit of the three lengths.

    Args:
        positions: How many loads are stored.
        width, depth: One load's size along the aisle and away from it, with its clearances.
        aisle: The width of an aisle.
        levels: How many loads stand above each other.
        lane_depth: How many stand behind each other. If left out, it is 1 where there are no `items`, and otherwise
            the depth that takes the least area.
        items: How many items there are, if each lane holds only one. Leave it out for selective racks.
        cross_aisles: The share that cross aisles add to the area, such as 0.15.

    Raises:
        InputError: An argument is not a number within its range.
    """
    given = (positions, width, depth, aisle, levels, lane_depth, items or 0, cross_aisles or 0)
    for (name, (least, most, is_whole)), value in zip(_BOUNDS.items(), given, strict=True):
        is_valid = isinstance(value, Real) and least <= float(value) <= most and not (is_whole and float(value) % 1)
        if not is_valid and not (value is None and name == "lane_depth"):
            raise InputError(
                Message(
                    "floor-area-argument",
                    name=name,
                    kind="whole number" if is_whole else "number",
                    least=least,
                    most=most,
                )
            )
    return float(space.floor_area(positions, width, depth, aisle, levels, lane_depth, items or 0, cross_aisles or 0))
