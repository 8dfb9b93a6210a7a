"""The true distribution of a sum of independent uniforms.

X is split into its widest item and the rest, Y. Y's distribution comes from its characteristic function, by one
FFT, and the widest item is then added in closed form. That keeps a dominant item's sharp corners, which a Fourier
series would ring at, and puts Y on a grid of its own scale however small it is beside that item.
"""

import math
from functools import cached_property

import numpy as np

from xlsizer.core.numerics import Floats, boundary, decimals_for, totals_by
from xlsizer.core.occupancy.base import SmoothOccupancy

#: Below this probability the grid's rounding error shows in E, and a saddlepoint estimate takes over.
FAR_TAIL = 1e-8

_CELLS = 1 << 15
#: A sum of uniforms has lighter tails than the normal, so under 1e-15 lies beyond this many standard deviations.
_REACH = 8.5
_ORDERS = np.arange(1, 17)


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
