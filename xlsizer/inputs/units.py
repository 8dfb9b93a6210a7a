"""Units of length, volume, weight and floor area, and what a quoted figure is for."""

import math
import re
from typing import NamedTuple

from xlsizer.model.rate_card import MONTH, PER_YEAR

LENGTH, VOLUME, WEIGHT = "a length", "a volume", "a weight"
_INCH, _FOOT, _POUND = 0.0254, 0.3048, 0.45359237

#: The Korean pyeong is the same as the Japanese tsubo.
SQUARE_FEET, SQUARE_METRES, PYEONG = "sq ft", "m²", "평"
IN_SQUARE_METRES = {SQUARE_FEET: 0.09290304, SQUARE_METRES: 1.0, PYEONG: 400 / 121}

#: A contract's whole run of months, as a period.
TERM = "term"


class Unit(NamedTuple):
    name: str
    #: In metres, cubic metres or kilograms.
    size: float
    #: A regular expression for its spellings, in lower case.
    spellings: str

    @property
    def is_imperial(self) -> bool:
        return self.name in ("in", "ft", "cu in", "cu ft", "lb", "oz")


UNITS = {
    LENGTH: (
        Unit("mm", 0.001, "mm|millimet(?:re|er)s?"),
        Unit("cm", 0.01, "cm|centimet(?:re|er)s?"),
        Unit("m", 1.0, "m|met(?:re|er)s?"),
        Unit("ft", _FOOT, "ft|feet|foot|'"),
        Unit("in", _INCH, 'in|inch|inches|"'),
    ),
    VOLUME: (
        Unit("mm³", 1e-9, "mm[3³]"),
        Unit("cm³", 1e-6, "cm[3³]|cc|ml"),
        Unit("m³", 1.0, r"m\^?[3³]|cbm|cu\.? ?m|cubic met(?:re|er)s?"),
        Unit("cu ft", _FOOT**3, r"ft\^?[3³]|cu\.? ?ft|cft|cubic f(?:ee|oo)t"),
        Unit("cu in", _INCH**3, r"in\^?[3³]|cu\.? ?in|cubic inch(?:es)?"),
        Unit("l", 0.001, "l|dm[3³]|lit(?:re|er)s?"),
    ),
    WEIGHT: (
        Unit("kg", 1.0, "kgs?|kilos?|kilograms?"),
        Unit("g", 0.001, "g|grams?"),
        Unit("t", 1000.0, "t|tonnes?"),
        Unit("lb", _POUND, "lbs?|pounds?"),
        Unit("oz", _POUND / 16, "oz|ounces?"),
    ),
}


def unit_named(text: str, kind: str) -> Unit | None:
    """Return the unit that the whole of a text names."""
    return next((unit for unit in UNITS[kind] if re.fullmatch(unit.spellings, text.casefold().strip(" ."))), None)


def unit_in_heading(heading: str, kind: str) -> Unit | None:
    """Return the unit with which a heading ends, as in "Length (cm)", "weight_kg" or "Volume in cu ft"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[_(\[,)\]]", " ", heading)
    words = re.sub(r"(?i)(?:/| per ) ?(?:unit|each|ea|piece|pc|case|carton|item)\b", " ", spaced).split()
    return next(filter(None, (unit_named(" ".join(words[start:]), kind) for start in range(len(words)))), None)


class Measure(NamedTuple):
    amount: float
    unit: Unit

    def __str__(self) -> str:
        return f"{self.amount:.12g} {self.unit.name}"

    @property
    def size(self) -> float:
        """Return it in metres, cubic metres or kilograms."""
        return self.amount * self.unit.size

    @classmethod
    def from_text(cls, text: str) -> "Measure":
        """Read back what `str` gives, which is how a setting holds a measure."""
        figure, _, name = text.partition(" ")
        return cls(float(figure), next(unit for units in UNITS.values() for unit in units if unit.name == name))


class Basis(NamedTuple):
    """What a figure is for. All that the text does not say is empty."""

    period: str = ""
    #: The 4 of "per 4 weeks", and the 100 of "per 100 kg".
    periods: int = 1
    units: int = 1
    area: str = ""
    #: A unit of stock that is named, such as pallet or tonne.
    unit: str = ""
    #: Whether it is for each unit of space, and not for the whole.
    is_per_unit: bool = False
    #: The words and signs that say none of this; and apart from them, those that stand where a unit would.
    rest: tuple[str, ...] = ()
    unknown_units: tuple[str, ...] = ()
    #: What the figure counts in: 0.01 for cents, 1,000 for thousands.
    scale: float = 1.0
    #: How a part of a period is billed, if the price says so: a key of `PART_PERIODS`.
    part_periods: str = ""


class SpaceUnit(NamedTuple):
    """What the setting Space unit means: a unit of floor area or a unit of stock. The other is empty."""

    area: str = ""
    unit: str = "pallet"


class Duration(NamedTuple):
    amount: float
    period: str

    def in_periods(self, period: str) -> float:
        return self.amount * PER_YEAR[period] / PER_YEAR[self.period]


def whole_months(duration: Duration) -> int:
    """Round a length of time to the nearest month."""
    return math.floor(duration.in_periods(MONTH) + 0.5)
