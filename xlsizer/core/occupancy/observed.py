"""Stock as it was observed: each date is one outcome."""

import numpy as np

from xlsizer.core.numerics import Floats, decimals_for
from xlsizer.core.occupancy.base import Occupancy


class Observed(Occupancy):
    """The outcomes are equally likely, unless `weights` that add up to 1 say otherwise."""

    def __init__(self, totals: Floats, weights: Floats | None = None) -> None:
        self._scale = 10.0 ** decimals_for(float(np.abs(totals).max()))
        if weights is None:
            self.levels, weights = np.sort(self.tidy(totals)), np.ones(len(totals))
        else:
            order = np.argsort(totals)
            self.levels, weights = self.tidy(totals[order]), weights[order]
        weight_from = weights[::-1].cumsum()[::-1]
        #: The chance and the mean of levels[i:], and a closing zero for "none".
        self.chance_from = np.append(weight_from / weight_from[0], 0.0)
        self.mean_from = np.append((weights * self.levels)[::-1].cumsum()[::-1] / weight_from, 0.0)
        self.mean = float((weights * self.levels).sum() / weight_from[0])
        self.std = float(np.sqrt((weights * (self.levels - self.mean) ** 2).sum() / weight_from[0]))
        self.peak = float(self.levels[-1])

    def tidy(self, stock: Floats) -> Floats:
        tidied: Floats = np.rint(stock * self._scale) / self._scale
        return tidied

    def shortages(self, capacities: Floats) -> tuple[Floats, Floats]:
        """α and E at many capacities at once."""
        covered = np.searchsorted(self.levels, self.tidy(capacities), side="right")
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
