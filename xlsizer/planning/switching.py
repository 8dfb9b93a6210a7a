"""The growth and the price at which two options cost the same."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

from xlsizer.model.forecast import forecast_of
from xlsizer.model.problem import FORECAST, Problem
from xlsizer.planning.stock import growth_of

#: How far growth is moved, and the factors that are tried on a price.
GROWTH_MOVES = (0.02, 0.06, 0.15)
DEARER, CHEAPER = (1.1, 1.5, 3.0), (0.9, 0.5, 0.0)
#: The history's own growth is worth trying unless it is this near to the growth that is assumed.
NEAR = 0.005
#: How closely the growth, and the factor on a price, are found.
_GROWTH_TOLERANCE, _PRICE_TOLERANCE = 1e-3, 2e-3


def with_growth(problem: Problem, growth: float) -> Problem:
    """Return the problem with another growth rate.

    An outlook's figures would overrule another growth, so they are tilted by the difference.
    """
    if problem.outlook and problem.outlook.has_figures:
        return replace(problem, outlook=problem.outlook._replace(tilt=(1 + growth) / (1 + growth_of(problem)) - 1))
    return replace(problem, growth=growth)


def historical_growth(problem: Problem) -> float | None:
    """Return the yearly growth of the history itself, if the plan rests on a forecast of it."""
    if problem.model != FORECAST or problem.history is None or (problem.outlook and problem.outlook.has_figures):
        return None
    historical = forecast_of(problem.history).own_growth
    return None if historical is None else min(max(historical, -0.5), 0.5)


def overruled_trend(problem: Problem) -> float | None:
    """Return the history's own growth if the plan assumes another, which the planner did not choose."""
    historical = historical_growth(problem) if problem.growth is None else None
    return historical if historical is not None and abs(historical - growth_of(problem)) > NEAR else None


def _crossing(
    margin: Callable[[float], float], known: float, at: float, directions: Sequence[Sequence[float]], tolerance: float
) -> float | None:
    """Find where the advice's margin over its rival falls to 0. Each direction is a list of ever farther values.

    `margin` may be an approximation, so it is shifted to agree with the `known` margin at the value `at`.
    """
    estimate = cache(margin)

    def shifted(value: float) -> float:
        return estimate(value) - estimate(at) + known

    if not math.isfinite(estimate(at)):
        return None
    for values in sorted(directions, key=lambda values: shifted(values[0])):
        for near, far in pairwise([at, *values]):
            if not shifted(far) < shifted(near) or not math.isfinite(shifted(far)):
                break
            if shifted(far) <= 0:
                return _false_position(shifted, near, far, tolerance)
    return None


def _false_position(margin: Callable[[float], float], near: float, far: float, tolerance: float) -> float | None:
    """Find to within `tolerance` where a margin that is positive at `near`, and not at `far`, is 0.

    Each value costs a whole search, and the margin is nearly straight, so the ends are joined by a line. Against bends,
    an end that stays in place twice has its margin halved (the Illinois rule). scipy's root finders take longer to load
    than this takes to run. The result is None if the margin turns out to be infinite somewhere.
    """
    above, below, was_positive = margin(near), margin(far), None
    while (width := abs(far - near)) > tolerance:
        least_step = min(0.9 * tolerance / width, 0.5)
        trial = near + (far - near) * min(max(above / (above - below), least_step), 1 - least_step)
        if not math.isfinite(value := margin(trial)):
            return None
        weight = 0.5 if was_positive == (value > 0) else 1.0
        if value > 0:
            near, above, below = trial, value, weight * below
        else:
            far, below, above = trial, value, weight * above
        was_positive = value > 0
    return near + (far - near) * margin(near) / (margin(near) - margin(far))


def switching_growth(margin: Callable[[float], float], known: float, growth: float) -> float | None:
    """Return the growth at which the rival costs the same. `margin` gives what it costs over the advice at a growth."""
    directions = [[max(growth + sign * move, -0.9) for move in GROWTH_MOVES] for sign in (-1, 1)]
    return _crossing(margin, known, growth, directions, _GROWTH_TOLERANCE)


def switching_price(margin: Callable[[float], float], known: float) -> float | None:
    """Return the factor on a price at which the rival costs the same."""
    return _crossing(margin, known, 1.0, (CHEAPER, DEARER), _PRICE_TOLERANCE)
