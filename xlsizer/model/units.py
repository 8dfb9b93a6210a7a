"""Units of floor area, and what a quoted figure is for."""

import math
from typing import NamedTuple

from xlsizer.core.rate_card import MONTH, PER_YEAR

#: The Korean pyeong is the same as the Japanese tsubo.
SQUARE_FEET, SQUARE_METRES, PYEONG = "sq ft", "m²", "평"
IN_SQUARE_METRES = {SQUARE_FEET: 0.09290304, SQUARE_METRES: 1.0, PYEONG: 400 / 121}

#: A contract's whole run of months, as a period.
TERM = "term"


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
