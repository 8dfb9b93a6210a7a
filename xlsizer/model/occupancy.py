"""The distribution of the total stock: Lee's normal model, the exact sum of uniforms, or what was observed."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from statistics import NormalDist

import numpy as np

from xlsizer.common.numerics import Floats, boundary, decimals_for, totals_by
from xlsizer.model.forecast import forecast_of
from xlsizer.model.problem import EXACT, FORECAST, FROM_HISTORY, Items, Problem

_ROOT_HALF = math.sqrt(0.5)
_PDF_AT_ZERO = 1 / math.sqrt(2 * math.pi)
_STANDARD = NormalDist()

#: Below this probability the grid's rounding error shows in E, and a saddlepoint estimate takes over.
FAR_TAIL = 1e-8

_CELLS = 1 << 15
#: A sum of uniforms has lighter tails than the normal, so under 1e-15 lies beyond this many standard deviations.
_REACH = 8.5
_ORDERS = np.arange(1, 17)


class Occupancy(ABC):
    """The distribution of total stock. At or above `peak`, nothing overflows."""

    mean: float
    std: float
    peak: float

    @abstractmethod
    def shortage(self, capacity: float) -> tuple[float, float]:
        """Return α = P(X > capacity), and E, the mean overflow when there is one."""

    @abstractmethod
    def quantile(self, alpha: float) -> float:
        """Return the least capacity, zero or more, whose α is at most `alpha`."""

    def beyond(self, capacity: float, depth: float) -> tuple[float, float]:
        """Return the chance that the overflow is more than `depth`, and the expected amount by which it is."""
        alpha, excess = self.shortage(capacity + depth)
        return alpha, alpha * excess


class SmoothOccupancy(Occupancy):
    """A stock distribution with a log-concave density, symmetric about the mean. E then falls as capacity grows."""

    @abstractmethod
    def tail(self, stock: float) -> tuple[float, float]:
        """Return P(X > stock) and the density at `stock`."""

    def excess_and_slope(self, capacity: float) -> tuple[float, float]:
        """Return E and dE/dS. A slope of zero leaves root finding to bisection."""
        return self.shortage(capacity)[1], 0.0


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


def _characteristic(half_widths: Floats, base: float) -> Floats:
    """Return Π sin(h t)/(h t) at t = base, 2 base, ..., as far as it is large enough to matter."""
    from scipy.special import zeta  # Slow to load, and a history never needs it.

    log_sinc = -zeta(2.0 * _ORDERS) / (_ORDERS * np.pi ** (2.0 * _ORDERS))
    terms = 32
    while terms < _CELLS // 2:
        angles = half_widths * (base * terms)
        # A bound on |sinc| that never rises: exp(-x²/6) up to 2, and 1/x from there.
        if np.where(angles < 2, angles**2 / 6, np.log(np.maximum(angles, 2))).sum() > 40:
            break
        terms *= 2
    share = np.arange(1, terms + 1) / terms
    angles = half_widths * (base * terms)
    # Narrow items enter through the power series of log sinc, at one pass each instead of one for every term.
    squares = angles[angles < 1] ** 2
    powers, logs = squares.copy(), np.zeros(terms)
    for order, coefficient in zip(_ORDERS, log_sinc, strict=True):
        logs += coefficient * powers.sum() * share ** (2 * order)
        powers *= squares
    values: Floats = np.exp(logs)
    for angle in angles[angles >= 1]:
        values *= np.sinc(share * (angle / np.pi))
    return values


class _Rest:
    """The distribution of Y less its mean: the tail probability on a grid, linear between nodes, with its two
    integrals.
    """

    def __init__(self, widths: Floats) -> None:
        self.variance = float((widths * widths).sum()) / 12
        self.reach = min(float(widths.sum()) / 2, _REACH * math.sqrt(self.variance))
        if self.reach == 0:
            return
        self.step = step = 2 * self.reach / _CELLS
        values = _characteristic(widths / 2, math.pi / self.reach)
        harmonics = np.arange(1, len(values) + 1)
        spectrum = np.append(0, -0.5j * _CELLS * values * (-1.0) ** harmonics / (math.pi * harmonics))
        upper = (np.arange(_CELLS, 0, -1) / _CELLS - np.fft.irfft(spectrum, _CELLS))[_CELLS // 2 :]
        # Nodes run down from the top to the mean, so that the small values of the tail are summed first.
        tail = np.maximum.accumulate(np.append(0.0, upper[::-1].clip(0, 0.5)))
        first = np.append(0.0, np.cumsum(tail[:-1] + tail[1:]) * (step / 2))
        second = np.append(0.0, np.cumsum(first[:-1] * step + (2 * tail[:-1] + tail[1:]) * (step * step / 6)))
        self.nodes = np.column_stack([tail, np.append(np.diff(tail), 0) / step, first, second])
        self.variance = 4 * float(second[-1])

    def at(self, level: float) -> tuple[float, float, float]:
        """Return P(Y > level), E[(Y − level)+] and E[(Y − level)+²]/2."""
        tail = first = second = 0.0
        depth = self.reach - abs(level)
        if depth > 0:
            node = int(depth / self.step)
            past = depth - node * self.step
            tail, slope, first, second = self.nodes[node].tolist()
            second += past * (first + past * (tail / 2 + past * slope / 6))
            first += past * (tail + past * slope / 2)
            tail += past * slope
        if level >= 0:
            return tail, first, second
        return 1 - tail, first - level, (level * level + self.variance) / 2 - second


class Exact(SmoothOccupancy):
    """The true distribution of a sum X of independent uniforms.

    X is split into its widest item and the rest, Y. Y's distribution comes from its characteristic function, by one
    FFT, and the widest item is then added in closed form. That keeps a dominant item's sharp corners, which a Fourier
    series would ring at, and puts Y on a grid of its own scale however small it is beside that item.
    """

    def __init__(self, widths: Floats, mean: float, std: float, peak: float) -> None:
        self.mean, self.std, self.peak = mean, std, peak
        self._widths = np.sort(widths[widths > 0])
        self._widest = float(self._widths[-1])
        self._rest = _Rest(self._widths[:-1])
        self._decimals = decimals_for(peak)
        self._far = boundary(lambda stock: self._on_grid(stock)[0] >= FAR_TAIL, mean, peak)

    def _on_grid(self, stock: float) -> tuple[float, float, float]:
        """Return the tail probability, the density and the expected overflow at `stock`."""
        distance, width = abs(stock - self.mean), self._widest
        low, high = self._rest.at(distance - width / 2), self._rest.at(distance + width / 2)
        density, alpha, overflow = (low[0] - high[0]) / width, (low[1] - high[1]) / width, (low[2] - high[2]) / width
        return (alpha, density, overflow) if stock >= self.mean else (1 - alpha, density, overflow + distance)

    @cached_property
    def _saddlepoints(self) -> tuple[Floats, Floats, Floats]:
        """Return log α and log E up to constants, by log distance below the peak, from the exponential tilt θ."""
        _, group = np.unique(np.round(np.log(self._widths) * 50), return_inverse=True)
        counts = np.bincount(group)
        widths = totals_by(group, self._widths) / counts
        tilts = np.geomspace(1e13 / self.std, 0.5 / self.std, 1500)
        angles = np.outer(tilts, widths).clip(1e-300)
        kept = -np.expm1(-angles)
        below_peak = (widths * np.where(angles < 1e-4, 0.5, 1 / angles - (1 - kept) / kept)) @ counts
        exponent = np.log(kept / angles) @ counts + tilts * below_peak
        return np.log(below_peak), exponent, -np.log(tilts)

    def shortage(self, capacity: float) -> tuple[float, float]:
        if capacity >= self.peak:
            return 0.0, 0.0
        alpha, _, overflow = self._on_grid(min(capacity, self._far))
        excess = overflow / alpha
        if capacity > self._far:
            depths, exponents, scales = self._saddlepoints
            ends = np.log([self.peak - self._far, self.peak - capacity])
            alpha *= math.exp(np.diff(np.interp(ends, depths, exponents))[0])
            excess *= math.exp(np.diff(np.interp(ends, depths, scales))[0])
        return float(f"{alpha:.12g}"), round(excess, self._decimals)

    def beyond(self, capacity: float, depth: float) -> tuple[float, float]:
        if capacity + depth >= self.peak:
            return 0.0, 0.0
        alpha, _, overflow = self._on_grid(capacity + depth)
        return alpha, overflow

    def tail(self, stock: float) -> tuple[float, float]:
        return self._on_grid(stock)[:2]

    def quantile(self, alpha: float) -> float:
        if alpha <= 0 or alpha >= 1:
            return self.peak if alpha <= 0 else 0.0
        capacity = boundary(lambda stock: self.shortage(stock)[0] <= alpha, self.peak, 0.0)
        # The bisection ends at the edge of α's rounding: a round number just inside is the true answer.
        rounded = round(capacity, self._decimals - 2)
        return rounded if self.shortage(rounded)[0] <= alpha else capacity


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
