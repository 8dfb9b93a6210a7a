"""Lee's (2004) model: total stock is normal, except that it never overflows the peak."""

import math
from statistics import NormalDist

from xlsizer.core.occupancy.base import SmoothOccupancy

_ROOT_HALF = math.sqrt(0.5)
_PDF_AT_ZERO = 1 / math.sqrt(2 * math.pi)
_STANDARD = NormalDist()


def _standard_shortage(z: float) -> tuple[float, float]:
    """Return α and r(α)/α. In the tail, φ(z)/α comes from the scaled error function, which neither underflows nor
    cancels.
    """
    alpha = 0.5 * math.erfc(z * _ROOT_HALF)
    if z < 5:
        return alpha, _PDF_AT_ZERO * math.exp(-0.5 * z * z) / alpha - z
    from scipy.special import erfcx  # Slow to load, and seldom needed.

    return alpha, 2 * _PDF_AT_ZERO / float(erfcx(z * _ROOT_HALF)) - z


class Normal(SmoothOccupancy):
    def __init__(self, mean: float, std: float, peak: float, like_items: float = math.inf) -> None:
        self.mean, self.std, self.peak = mean, std, peak
        #: The total is as near to normal as that of this many equally wide items.
        self.like_items = like_items

    def shortage(self, capacity: float) -> tuple[float, float]:
        if capacity >= self.peak:
            return 0.0, 0.0
        alpha, excess = _standard_shortage((capacity - self.mean) / self.std)
        return alpha, self.std * excess

    def quantile(self, alpha: float) -> float:
        if alpha <= 0 or alpha >= 1:
            return self.peak if alpha <= 0 else 0.0
        capacity = min(self.peak, max(0.0, self.mean - self.std * _STANDARD.inv_cdf(alpha)))
        step = math.ulp(self.peak)
        while self.shortage(capacity)[0] > alpha:
            capacity, step = min(self.peak, capacity + step), 2 * step
        return capacity

    def beyond(self, capacity: float, depth: float) -> tuple[float, float]:
        # Below the peak the whole bell counts, as it does in E; so both billings agree on one linear tier.
        if capacity >= self.peak:
            return 0.0, 0.0
        alpha, excess = _standard_shortage((capacity + depth - self.mean) / self.std)
        return alpha, alpha * self.std * excess

    def tail(self, stock: float) -> tuple[float, float]:
        z = (stock - self.mean) / self.std
        return 0.5 * math.erfc(z * _ROOT_HALF), _PDF_AT_ZERO * math.exp(-0.5 * z * z) / self.std

    def excess_and_slope(self, capacity: float) -> tuple[float, float]:
        z = (capacity - self.mean) / self.std
        excess = _standard_shortage(z)[1]
        return self.std * excess, (excess + z) * excess - 1
