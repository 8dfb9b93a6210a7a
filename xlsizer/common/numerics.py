"""Root finding, and the rounding that keeps binary noise from crossing a price break."""

import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

#: "Just above a break" is this much above, relative to the break or the peak stock.
NUDGE = 1e-11
#: Costs this close, relatively, are equal.
TIE = 1e-12
#: No quantity or price may be larger: whole numbers beyond it are not exact in a float.
LARGEST = 1e15


class Labels(NamedTuple):
    """A label for each row, stored once: row i is called `names[codes[i]]`."""

    codes: Indices
    names: Sequence[str]


def decimals_for(magnitude: float) -> int:
    """Return the decimals that keep 13 digits of `magnitude`: enough that 0.1 + 0.2 pallets fit a 0.3 tier."""
    return 13 - math.ceil(math.log10(max(abs(magnitude), 1e-100)))


def newton(function: Callable[[float], tuple[float, float]], negative: float, positive: float, start: float) -> float:
    """Return the root of `function`, which returns its value and slope, between ends where it has these signs.

    A Newton step that would leave the bracket, or that fails to shrink, gives way to a bisection.
    """
    point, last_step = start, math.inf
    for _ in range(300):
        value, slope = function(point)
        if value < 0:
            negative = point
        else:
            positive = point
        step = value / slope if slope else math.inf
        tolerance = 1e-14 * abs(point)
        if abs(step) <= tolerance or abs(positive - negative) <= tolerance:
            break
        target = point - step
        if not (negative < target < positive or positive < target < negative) or abs(step) > last_step:
            target = (negative + positive) / 2
        point, last_step = target, abs(target - point)
    return point


def boundary(holds: Callable[[float], bool], inside: float, outside: float, steps: int = 64) -> float:
    """Return the last point at which `holds` is true, going from `inside` to `outside`, by bisection."""
    for _ in range(steps):
        middle = (inside + outside) / 2
        if middle in (inside, outside):
            break
        if holds(middle):
            inside = middle
        else:
            outside = middle
    return inside


def totals_by(groups: Indices, values: Floats | Mask, length: int = 0) -> Floats:
    """Return the sum of `values` in each group."""
    return np.bincount(groups, values, length).astype(np.float64, copy=False)


def to_date(monthly: Floats) -> Floats:
    """Return, along the last axis, the sum of the months before each month, and then that of all."""
    sums = np.zeros((*monthly.shape[:-1], monthly.shape[-1] + 1))
    np.cumsum(monthly, axis=-1, out=sums[..., 1:])
    return sums


def round_step(span: float, most: int) -> float:
    """Return the least of 1, 2, 5, 10, 20 and so on that cuts `span` into at most `most` parts."""
    steps = (factor * 10.0**power for power in count() for factor in (1, 2, 5))
    return next(step for step in steps if span / step <= most)


def chosen(options: np.ndarray, choice: Indices) -> np.ndarray:
    """Pick along the first axis of `options`, with a choice for each element of the axes that follow it."""
    spare_axes = (1,) * (options.ndim - 1 - choice.ndim)
    return np.asarray(np.take_along_axis(options, choice.reshape(1, *choice.shape, *spare_axes), axis=0)[0])


def is_first_of_group(groups: Indices) -> Mask:
    """Tell which rows begin a run of equal codes, none of which is negative."""
    return np.asarray(np.diff(groups, prepend=-1) != 0)


def last_marked(is_marked: Mask) -> Indices:
    """Return, for each row, the last marked row at or above it. That is 0 above the first mark."""
    return np.maximum.accumulate(np.where(is_marked, np.arange(len(is_marked)), 0))


def cumulative_sum_by_group(values: Floats, groups: Indices) -> Floats:
    """Return running totals that start again with each run of equal codes."""
    totals = np.cumsum(values)
    total_before = totals - values
    return np.asarray(totals - total_before[last_marked(is_first_of_group(groups))])
