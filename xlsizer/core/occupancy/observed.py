"""Stock as it was observed: each date is one outcome."""

import math

import numpy as np

from xlsizer.core.numerics import Floats, decimals_for
from xlsizer.core.occupancy.base import Occupancy


class Observed(Occupancy):
    """The outcomes are equally likely, unless `weights` that add up to 1 say otherwise."""

    def __init__(self, totals: Floats, weights: Floats | None = None) -> None:
        if weights is None:
            totals, weights = np.sort(totals), np.ones(len(totals))
            weight_from = np.arange(len(totals), 0.0, -1)
        else:
            order = np.argsort(totals)
            totals, weights = totals[order], weights[order]
            weight_from = weights[::-1].cumsum()[::-1]
        self._scale = 10.0 ** decimals_for(float(max(-totals[0], totals[-1])))
        self.levels = self.tidy(totals)
        #: The chance and the mean of levels[i:], and a closing zero for "none".
        self.chance_from = np.concatenate([weight_from / weight_from[0], [0.0]])
        weighted = weights * self.levels
        self.mean_from = np.concatenate([weighted[::-1].cumsum()[::-1] / weight_from, [0.0]])
        self.mean = float(weighted.sum() / weight_from[0])
        self.std = math.sqrt(weights @ (self.levels - self.mean) ** 2 / weight_from[0])
        self.peak = float(self.levels[-1])

    def tidy(self, stock: Floats) -> Floats:
        tidied: Floats = np.rint(stock * self._scale) / self._scale
        return tidied

    def shortages(self, capacities: Floats) -> tuple[Floats, Floats]:
        """Return α and E at many capacities at once."""
        covered = self.levels.searchsorted(self.tidy(capacities), side="right")
        excess = np.where(covered < len(self.levels), self.tidy(self.mean_from[covered] - capacities), 0.0)
        return self.chance_from[covered], excess

    def shortage(self, capacity: float) -> tuple[float, float]:
        if capacity >= self.peak:
            return 0.0, 0.0
        dates, scale = len(self.levels), self._scale
        covered = int(self.levels.searchsorted(round(capacity * scale) / scale, side="right"))
        excess = round((float(self.mean_from[covered]) - capacity) * scale) / scale if covered < dates else 0.0
        return float(self.chance_from[covered]), excess

    def quantile(self, alpha: float) -> float:
        covered = int((self.chance_from > alpha + 1e-9 / len(self.levels)).sum())
        return max(0.0, float(self.levels[covered - 1])) if covered else 0.0
