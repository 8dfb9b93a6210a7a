"""Questions about figures that can be priced, but lie outside their plausible range. Each gives the likely meaning."""

from collections.abc import Iterator

from xlsizer.issues import Issue, Place, choice, doubt
from xlsizer.messages import Message
from xlsizer.model import fields
from xlsizer.model.case import Case
from xlsizer.model.fields import Setting
from xlsizer.model.units import IN_SQUARE_METRES, SQUARE_FEET, SQUARE_METRES

#: No whole lease costs less than this for a position in a year, in any currency that is in use.
LEAST_YEARLY_RENT = 0.5


def setting_doubts(setting: Setting, value: float, place: Place, *, is_percent: bool) -> Iterator[Issue]:
    """Check one setting against its range in the field table. `is_percent` says that it was typed with a % sign."""
    if setting.name == "Stock multiplier" and 0.02 <= value < 0.5:
        yield unusual(setting.name, f"{value:g} times the stock", f"{1 + value:g}", place, is_setting=True)
    if setting.plausible is None or setting.plausible[0] <= value <= setting.plausible[1]:
        return
    if setting.kind in fields.PERCENTS:
        likely = _likely_rate(value, setting, is_percent=is_percent)
        if likely or not is_percent or abs(value) >= 1:
            yield unusual(setting.name, f"{100 * value:.4g}%", likely, place, is_setting=True)
    elif setting.per:
        turns = 365 / value if value > setting.plausible[1] else 12 * value
        yield unusual(setting.name, f"{value:g} a year", f"{turns:.3g}", place, is_setting=True)
    else:
        likely = f"{value:g} months" if value > setting.plausible[1] else f"{1 / value:.3g} years"
        yield unusual(setting.name, f"{value:g} years", likely, place, is_setting=True)


def _likely_rate(rate: float, setting: Setting, *, is_percent: bool) -> str:
    """Return what an implausible rate may stand for: an index such as 103%, a percentage, or the rest of a whole."""
    assert setting.plausible is not None
    meanings = []
    if setting.kind in fields.RATES and rate >= 0.8:
        meanings.append(rate - 1)
    if not is_percent or abs(rate) >= 1:
        meanings.append(rate / 100)
    if setting.kind not in fields.RATES:
        meanings.append(1 - rate)
    low, high = setting.plausible
    return next((f"{100 * meaning:.4g}%" for meaning in meanings if low <= meaning <= high), "")


def implausible_figures(case: Case) -> Iterator[Issue]:
    """Check Area per position, whose range depends on its unit, and the outlook's growth."""
    area, unit = case.settings.optional(fields.AREA), case.settings.text("Area unit")
    if area and unit and not is_plausible_area(area, unit):
        other = SQUARE_METRES if unit == SQUARE_FEET else SQUARE_FEET
        likely = f"{area:g} {other}" if is_plausible_area(area, other) else ""
        yield unusual(fields.AREA, f"{area:g} {unit}", likely, case.settings.place(fields.AREA))
    for row in case.outlook.rows if case.outlook else ():
        if growth := row.growth:
            doubts = setting_doubts(fields.BY_NAME["Growth"], growth.value, growth.place, is_percent=growth.is_percent)
            # Only the last choice, which confirms the figure, applies: the others would change the setting.
            yield from (issue._replace(choices=issue.choices[-1:]) for issue in doubts)


def is_plausible_area(area: float, unit: str) -> bool:
    """Tell whether one position could take this floor area. A usual figure in m² is not plausible in sq ft."""
    low, high = fields.AREA_RANGE
    return (2 * low if unit == SQUARE_FEET else low) <= area * IN_SQUARE_METRES[unit] <= high


def unusual(name: str, read_as: str, likely: str, place: Place, *, is_setting: bool = False) -> Issue:
    hint = Message("likely-meaning", likely=likely) if likely else None
    choices = [choice(f"I mean {likely}", name, likely)] if likely and is_setting else []
    message = Message("unusual-figure", name=name, read_as=read_as, hint=hint)
    return doubt(message, place, f"{name} is {read_as}", *choices)
