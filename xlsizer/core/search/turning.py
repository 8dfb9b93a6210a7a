"""Where the cost turns inside one region.

There, TC'(S) = c_o − Σ (jump × density(S + start) + unit × tail(S + start)), summed over the lease's steps. The
paper's billing has a single step, at zero, whose jump is F and whose unit is c_l.
"""

from collections.abc import Sequence

from xlsizer.core.numerics import newton
from xlsizer.core.occupancy import Normal, SmoothOccupancy
from xlsizer.core.tariff import Step

_Tails = list[tuple[float, float]]


def turning_points(
    model: SmoothOccupancy, owned_rate: float, steps: Sequence[Step], low: float, high: float, negligible: float
) -> list[float]:
    """Return the capacities between `low` and `high` at which the slope changes sign, in rising order."""
    if isinstance(model, Normal) and len(steps) == 1:
        return _by_inflection(model, owned_rate, steps[0], low, high)
    return _by_slope_bounds(model, owned_rate, steps, low, high, negligible)


def _by_inflection(model: Normal, owned_rate: float, step: Step, low: float, high: float) -> list[float]:
    """Find the turning points in the paper's case.

    TC'' = pdf × (c_l + F z/σ) changes sign once at most, so each side has one root at most.
    """
    _, jump, rate, _ = step
    mean, variance = model.mean, model.std * model.std

    def slope(capacity: float) -> tuple[float, float]:
        alpha, density = model.tail(capacity)
        return owned_rate - rate * alpha - jump * density, density * (rate + jump * (capacity - mean) / variance)

    inflection = mean - rate * variance / jump if jump else low
    roots, left, at_left = [], low, slope(low)[0]
    for right in (inflection, high) if low < inflection < high else (high,):
        at_right = slope(right)[0]
        if at_left < 0 < at_right or at_right < 0 < at_left:
            negative, positive = (left, right) if at_left < 0 else (right, left)
            roots.append(newton(slope, negative, positive, min(max(mean, left), right)))
        left, at_left = right, at_right
    return roots


def _by_slope_bounds(
    model: SmoothOccupancy, owned_rate: float, steps: Sequence[Step], low: float, high: float, negligible: float
) -> list[float]:
    """Find the turning points in any case.

    The tail falls and the density has one top, so the slope on an interval is bounded from its ends.

    An interval is halved until its slope has one sign, or until all it could hide is a `negligible` cost.
    """
    top = model.tail(model.mean)[1]

    def tails(capacity: float) -> _Tails:
        return [model.tail(capacity + step.start) for step in steps]

    def slope(values: _Tails) -> float:
        return owned_rate - sum(s.unit * alpha + s.jump * pdf for s, (alpha, pdf) in zip(steps, values, strict=True))

    def root(negative: float, positive: float, curvature: float) -> float:
        return newton(lambda capacity: (slope(tails(capacity)), curvature), negative, positive, negative)

    roots = []
    pending = [(low, high, tails(low), tails(high))]
    while pending:
        left, right, at_left, at_right = pending.pop()
        least = most = owned_rate
        for step, (alpha_left, pdf_left), (alpha_right, pdf_right) in zip(steps, at_left, at_right, strict=True):
            highest = top if left <= model.mean - step.start <= right else max(pdf_left, pdf_right)
            ramp = step.unit * alpha_left, step.unit * alpha_right
            jump = step.jump * highest, step.jump * min(pdf_left, pdf_right)
            least -= max(ramp) + max(jump)
            most -= min(ramp) + min(jump)
        if least >= 0 or most < 0:
            continue
        middle = (left + right) / 2
        if (most - least) * (right - left) > negligible and left < middle < right:
            at_middle = tails(middle)
            pending += [(middle, right, at_middle, at_right), (left, middle, at_left, at_middle)]
            continue
        before, after = slope(at_left), slope(at_right)
        if (before < 0) != (after < 0):
            curvature = (after - before) / (right - left)
            roots.append(root(left, right, curvature) if before < 0 else root(right, left, curvature))
    return roots
