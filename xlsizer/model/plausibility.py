"""Warnings about figures that can be priced, but lie outside their plausible range. Each gives the likely meaning."""

from collections.abc import Iterator

from xlsizer.core.horizon import Offer
from xlsizer.issues import Issue, Place, Severity
from xlsizer.messages import Message
from xlsizer.model import fields
from xlsizer.model.case import Case, OfferRow
from xlsizer.model.settings import Settings
from xlsizer.model.units import IN_SQUARE_METRES, SQUARE_FEET, SQUARE_METRES, SpaceUnit

#: No whole lease costs less than this for a position in a year, in any currency that is in use.
_LEAST_YEARLY_RENT = 0.5


def implausible_figures(case: Case) -> Iterator[Issue]:
    """Check the settings and the outlook against the ranges of the field table."""
    settings = case.settings
    for setting in fields.SETTINGS:
        if setting.plausible and setting.name in settings:
            check = implausible_rate if setting.kind in fields.PERCENTS else implausible_number
            value, place = settings.number(setting.name), settings.place(setting.name)
            yield from check(setting.name, value, setting.plausible, place)
    yield from _implausible_area(settings)
    for row in case.outlook.rows if case.outlook else ():
        if row.growth:
            yield from implausible_rate("Growth", row.growth.value, fields.GROWTH_RANGE, row.growth.place)


def implausible_rate(name: str, rate: float, plausible: tuple[float, float], place: Place) -> Iterator[Issue]:
    """Warn of a rate that may be an index, as 103% is for +3%, or a percentage without its sign."""
    low, high = plausible
    if not low <= rate <= high:
        likely = next((value for value in (rate - 1, rate / 100, 1 - rate) if low <= value <= high), None)
        yield _unusual(name, f"{100 * rate:.4g}%", None if likely is None else f"{100 * likely:.4g}%", place)


def implausible_number(name: str, value: float, plausible: tuple[float, float], place: Place) -> Iterator[Issue]:
    """Warn of a number of years that may be a number of months, or a yearly rate. Turns may be days of stock."""
    low, high = plausible
    if low <= value <= high:
        return
    if name == "Stock turns":
        yield _unusual(name, f"{value:g} a year", f"{value:g} {'days' if value > high else 'a month'}", place)
    else:
        likely = f"{value:g} months" if value > high else f"{1 / value:.3g} years"
        yield _unusual(name, f"{value:g} years", likely, place)


def _implausible_area(settings: Settings) -> Iterator[Issue]:
    area, unit = settings.optional(fields.AREA), settings.text("Area unit")
    low, high = fields.AREA_RANGE
    if area and unit and not (low * 2 if unit == SQUARE_FEET else low) <= area * IN_SQUARE_METRES[unit] <= high:
        other = SQUARE_METRES if unit == SQUARE_FEET else SQUARE_FEET
        yield _unusual(fields.AREA, f"{area:g} {unit}", f"{area:g} {other}", settings.place(fields.AREA))


def implausible_offer(offer: Offer, row: OfferRow, space_unit: SpaceUnit) -> Iterator[Issue]:
    """Check an offer once it is in positions and by the year."""
    places = row.price_row.place
    yield from implausible_number(f"The term of {offer.name}", offer.term or 0, fields.TERM_RANGE, places.of("Years"))
    for size in (row.positions, row.area):
        if size and size.unit not in ("", "each", space_unit.unit):
            message = Message("offer-unit-differs", offer=offer.name, positions=offer.positions)
            yield Issue(message, size.place, severity=Severity.HIGH)
    if offer.positions > 0 and offer.cost < 0:
        message = Message("negative-rent", offer=offer.name)
        yield Issue(message, places.start, severity=Severity.HIGH)
    elif 0 < offer.cost < _LEAST_YEARLY_RENT * offer.positions:
        message = Message("rent-too-small", offer=offer.name, cost=offer.cost, positions=offer.positions)
        yield Issue(message, places.start, severity=Severity.HIGH)


def _unusual(name: str, read_as: str, likely: str | None, place: Place) -> Issue:
    hint = likely and Message("likely-meaning", likely=likely)
    return Issue(Message("unusual-figure", name=name, read_as=read_as, hint=hint), place, severity=Severity.HIGH)
