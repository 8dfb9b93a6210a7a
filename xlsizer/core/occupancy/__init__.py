"""The occupancy models, and the choice among them."""

import math

import numpy as np

from xlsizer.core.forecast import forecast_of
from xlsizer.core.numerics import decimals_for
from xlsizer.core.occupancy.base import Occupancy, SmoothOccupancy
from xlsizer.core.occupancy.exact import Exact
from xlsizer.core.occupancy.normal import Normal
from xlsizer.core.occupancy.observed import Observed
from xlsizer.core.problem import EXACT, FORECAST, FROM_HISTORY, Items, Problem

__all__ = ["Exact", "Normal", "Observed", "Occupancy", "SmoothOccupancy", "items_occupancy", "occupancy_of"]

#: The fourth powers of narrower widths would underflow to zero.
_LEAST_SPREAD = 1e-60


def occupancy_of(problem: Problem) -> Occupancy:
    if problem.model not in FROM_HISTORY:
        assert problem.items is not None
        return items_occupancy(problem.model, problem.items)
    assert problem.history is not None
    if problem.model == FORECAST:
        return Observed(forecast_of(problem.history, problem.growth).levels(12).ravel())
    return Observed(problem.history.totals, problem.history.weights())


def items_occupancy(model: str, items: Items) -> Occupancy:
    widths = items.high - items.low
    peak, spread, squared = float(items.high.sum()), float(widths.sum()), float((widths**2).sum())
    mean, std = peak - spread / 2, math.sqrt(squared / 12)
    decimals = decimals_for(peak)
    mean, peak = round(mean, decimals), round(peak, decimals)  # A sum a hair above 203 would cost a 204th position.
    if spread <= 1e-10 * peak or spread < _LEAST_SPREAD:
        return Observed(np.array([peak]))  # Stock that never varies is one observation.
    if model == EXACT:
        return Exact(widths, mean, std, peak)
    return Normal(mean, std, peak, squared**2 / float((widths**4).sum()))
