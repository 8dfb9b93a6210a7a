"""The occupancy models, and the choice among them."""

import math

import numpy as np

from xlsizer.core.numerics import decimals_for
from xlsizer.core.occupancy.base import Occupancy, SmoothOccupancy
from xlsizer.core.occupancy.exact import Exact
from xlsizer.core.occupancy.normal import Normal
from xlsizer.core.occupancy.observed import Observed
from xlsizer.core.problem import EXACT, HISTORY, History, Items

__all__ = ["Exact", "Normal", "Observed", "Occupancy", "SmoothOccupancy", "occupancy_of"]


def occupancy_of(model: str, items: Items | None, history: History | None = None) -> Occupancy:
    if model == HISTORY:
        assert history is not None
        return Observed(history.totals)
    assert items is not None
    widths = items.high - items.low
    peak, spread = float(np.add.reduce(items.high)), float(np.add.reduce(widths))
    mean, std = peak - spread / 2, math.sqrt(float(np.add.reduce(widths * widths)) / 12)
    decimals = decimals_for(peak)
    mean, peak = round(mean, decimals), round(peak, decimals)  # A sum a hair above 203 would cost a 204th position.
    if spread <= 1e-10 * peak:
        return Observed(np.array([peak]))  # Stock that never varies is one observation.
    return Exact(widths, mean, std, peak) if model == EXACT else Normal(mean, std, peak)
