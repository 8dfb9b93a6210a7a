"""Stock as it was observed: each date is one equally likely outcome."""

import math

import numpy as np

from xlsizer.core.numerics import Floats, decimals_for
from xlsizer.core.occupancy.base import Occupancy


class Observed(Occupancy):
    def __init__(self, totals: Floats) -> None:
        self._decimals = decimals_for(float(np.abs(totals).max()))
        self.levels = np.sort(self.tidy(totals))
        self.mean = float(self.levels.mean())
        self.std = float(self.levels.std())
        self.peak = float(self.levels[-1])
        #: The mean of levels[i:], and a closing zero for "none".
        self.mean_from = np.append(np.cumsum(self.levels[::-1])[::-1] / np.arange(len(totals), 0, -1), 0.0)

    def tidy(self, stock: Floats) -> Floats:
        return np.round(stock, self._decimals)

    def shortages(self, capacities: Floats) -> tuple[Floats, Floats]:
        """α and E at many capacities at once."""
        dates = len(self.levels)
        covered = np.searchsorted(self.levels, self.tidy(capacities), side="right")
        excess = np.where(covered < dates, self.tidy(self.mean_from[covered] - capacities), 0.0)
        return (dates - covered) / dates, excess

    def shortage(self, capacity: float) -> tuple[float, float]:
        alpha, excess = self.shortages(np.array([capacity]))
        return float(alpha[0]), float(excess[0])

    def quantile(self, alpha: float) -> float:
        dates = len(self.levels)
        allowed = math.floor(alpha * dates + 1e-9)
        return 0.0 if allowed >= dates else max(0.0, float(self.levels[dates - 1 - allowed]))
