"""Area per position, worked out from the pallet and the racking where it is not given."""

from collections.abc import Mapping

from xlsizer.core.space import area_per_position
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, Place
from xlsizer.messages import Message
from xlsizer.model.fields import AISLE_WIDTH, AREA, OTHER_FLOOR, PALLET_LENGTH, PALLET_WIDTH, RACK_LEVELS
from xlsizer.model.measures import Measure
from xlsizer.model.settings import Settings, SettingValue
from xlsizer.model.units import IN_SQUARE_METRES, SQUARE_FEET, SQUARE_METRES

#: The settings that describe the racking. A quote may have lines of the same names.
RACKING = (AISLE_WIDTH, RACK_LEVELS, OTHER_FLOOR)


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
