"""Stock as it was observed: each date is one equally likely outcome."""

import math

import numpy as np

from xlsizer.core.numerics import Floats, decimals_for
from xlsizer.core.occupancy.base import Occupancy


class Observed(Occupancy):
    def __init__(self, totals: Floats) -> None:
        self._scale = 10.0 ** decimals_for(float(np.abs(totals).max()))
        self.levels = np.sort(self.tidy(totals))
        self.mean = float(self.levels.mean())
        self.std = float(self.levels.std())
        self.peak = float(self.levels[-1])
        #: The mean of levels[i:], and a closing zero for "none".
        self.mean_from = np.zeros(len(totals) + 1)
        self.mean_from[-2::-1] = self.levels[::-1].cumsum() / np.arange(1.0, len(totals) + 1)

    def tidy(self, stock: Floats) -> Floats:
        tidied: Floats = np.rint(stock * self._scale) / self._scale
        return tidied

    def shortages(self, capacities: Floats) -> tuple[Floats, Floats]:
        """α and E at many capacities at once."""
        dates = len(self.levels)
        covered = np.searchsorted(self.levels, self.tidy(capacities), side="right")
        excess = np.where(covered < dates, self.tidy(self.mean_from[covered] - capacities), 0.0)
        return (dates - covered) / dates, excess

    def shortage(self, capacity: float) -> tuple[float, float]:
        if capacity >= self.peak:
            return 0.0, 0.0
        dates, scale = len(self.levels), self._scale
        covered = int(self.levels.searchsorted(round(capacity * scale) / scale, side="right"))
        excess = round((float(self.mean_from[covered]) - capacity) * scale) / scale if covered < dates else 0.0
        return (dates - covered) / dates, excess

    def quantile(self, alpha: float) -> float:
        dates = len(self.levels)
        allowed = math.floor(alpha * dates + 1e-9)
        return 0.0 if allowed >= dates else max(0.0, float(self.levels[dates - 1 - allowed]))
