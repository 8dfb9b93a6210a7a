"""How many units go on a pallet, and how much floor the pallets take. All lengths are in one unit."""

import math

import numpy as np

from xlsizer.core.numerics import Floats

#: Keeps a quotient such as 1.2 / 0.4 from being rounded the wrong way.
_TOLERANCE = 1e-9


def units_by_dimensions(unit: tuple[Floats, Floats, Floats], load: tuple[float, float, float]) -> Floats:
    """Return how many upright units fit in a load. Both are given as length, width and height.

    All units in a layer lie the same way, and the better of the two ways is taken.
    """

    def fitting(room: float, size: Floats) -> Floats:
        count: Floats = np.floor(room / size + _TOLERANCE)
        return count

    (length, width, height), (load_length, load_width, load_height) = unit, load
    lengthwise = fitting(load_length, length) * fitting(load_width, width)
    crosswise = fitting(load_length, width) * fitting(load_width, length)
    units: Floats = np.maximum(lengthwise, crosswise) * fitting(load_height, height)
    return units


def area_per_position(width: float, depth: float, aisle: float, levels: float, other_share: float) -> float:
    """Return the floor area of one position in selective racks, where two facing racks share an aisle."""
    return width * (depth + aisle / 2) / levels * (1 + other_share)


def floor_area(
    positions: float,
    width: float,
    depth: float,
    aisle: float,
    levels: float,
    lane_depth: float | None = None,
    items: float = 0,
    cross_aisles: float = 0,
) -> float:
    """Return the floor area of lanes that hold `positions` loads, by M. G. Kay's formula.

    Each lane holds one of the `items`, so on average each item leaves half a lane and half a stack empty.
    """

    def area_at(deep: float) -> float:
        honeycomb_loss = items * levels * (deep - 1) / 2 + items * (levels - 1) / 2
        lanes = math.ceil((positions + honeycomb_loss) / (deep * levels) - _TOLERANCE)
        return width * lanes * (depth * deep + aisle / 2) * (1 + cross_aisles)

    if lane_depth is not None or not items:
        return area_at(lane_depth or 1)
    least, deep = area_at(1), 2
    # No deeper lane can do better once its loads and empty places alone cover more than the least area so far.
    while width * depth * (positions / levels + items * (deep - 1) / 2) * (1 + cross_aisles) < least:
        least, deep = min(least, area_at(deep)), deep + 1
    return least
