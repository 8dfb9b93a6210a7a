"""How many units go on a pallet, and how much floor the pallets take. All lengths are in metres."""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from xlsizer.common.numerics import Floats
from xlsizer.inputs.fields import AISLE_WIDTH, AREA, OTHER_FLOOR, PALLET_LENGTH, PALLET_WIDTH, RACK_LEVELS
from xlsizer.inputs.settings import Settings, SettingValue
from xlsizer.inputs.units import IN_SQUARE_METRES, SQUARE_FEET, SQUARE_METRES, Measure
from xlsizer.issues import Issue, Place
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message

#: Keeps a quotient such as 1.2 / 0.4 from being rounded the wrong way.
_TOLERANCE = 1e-9

#: The settings that describe the racking. A quote may have lines of the same names.
RACKING = (AISLE_WIDTH, RACK_LEVELS, OTHER_FLOOR)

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


def _lane_area(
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


def with_area_from_racking(settings: Settings, log: IssueLog) -> Settings:
    """Fill in a blank Area per position, if any of the racking is described."""
    given = [name for name in RACKING if name in settings]
    if not given:
        return settings
    place = settings.place(given[0])
    if AREA in settings:
        log.warn(place.sheet, Message("racking-unused", names=given))
        return settings
    area, unit = area_from_racking(settings, {}, "", place, log)
    return settings.with_layer({AREA: [SettingValue(area, place)], "Area unit": [SettingValue(unit, place)]})


def area_from_racking(
    settings: Settings, overrides: Mapping[str, float | str], quote: str, place: Place, log: IssueLog
) -> tuple[float, str]:
    """Return the area of one position and its unit, and note the working. `overrides` are a quote's own lines."""
    settings = settings.with_layer({name: [SettingValue(value, place)] for name, value in overrides.items()})
    for name in (PALLET_LENGTH, PALLET_WIDTH, AISLE_WIDTH, RACK_LEVELS):
        if name not in settings:
            message = Message("racking-incomplete", name=name)
            raise InputError(Issue(message, place, (), name))
    depth, width, aisle = (
        Measure.from_text(settings.text(name)) for name in (PALLET_LENGTH, PALLET_WIDTH, AISLE_WIDTH)
    )
    levels, other_share = settings.number(RACK_LEVELS), settings.number(OTHER_FLOOR)
    unit = settings.text("Area unit") or (SQUARE_FEET if width.unit.is_imperial else SQUARE_METRES)
    area = area_per_position(width.size, depth.size, aisle.size, levels, other_share) / IN_SQUARE_METRES[unit]
    working = Message(
        "area-from-racking",
        quote=f" for {quote}" if quote else "",
        area=area,
        unit=unit,
        width=str(width),
        depth=str(depth),
        aisle=str(aisle),
        levels=levels,
        other=other_share,
    )
    log.note("", working)
    return area, unit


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
    return float(_lane_area(positions, width, depth, aisle, levels, lane_depth, items or 0, cross_aisles or 0))
