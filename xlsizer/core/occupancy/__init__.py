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
    peak, spread = float(items.high.sum()), float(widths.sum())
    mean, std = peak - spread / 2, math.sqrt(float((widths * widths).sum()) / 12)
    peak = round(peak, decimals_for(peak))
    if spread <= 1e-10 * peak:
        return Observed(np.array([peak]))  # Stock that never varies is one observation.
    return Exact(widths, mean, std, peak) if model == EXACT else Normal(mean, std, peak)
