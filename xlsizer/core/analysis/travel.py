"""Crane travel in an automated storage and retrieval system that stores at random (Bozer and White, 1984)."""

from typing import NamedTuple

from xlsizer.core.problem import Rack


class Cycles(NamedTuple):
    """A crane's mean travel times in seconds, and its loads moved in an hour with handling time added."""

    single_seconds: float
    dual_seconds: float
    single_loads_per_hour: float
    dual_loads_per_hour: float


def cycles(rack: Rack, scale: float = 1.0) -> Cycles:
    """Return the cycle times of `rack` with its length and height both multiplied by `scale`."""
    shorter, longer = sorted((rack.length / rack.horizontal_speed, rack.height / rack.vertical_speed))
    shape = shorter / longer
    single = scale * longer * (1 + shape**2 / 3)
    dual = scale * longer * (4 / 3 + shape**2 / 2 - shape**3 / 30)
    return Cycles(single, dual, 3600 / (single + 2 * rack.handling_time), 7200 / (dual + 4 * rack.handling_time))
