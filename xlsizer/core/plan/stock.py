"""The stock of each month of a plan, as levels with their chances."""

from typing import NamedTuple

import numpy as np

from xlsizer.core.forecast import forecast_of
from xlsizer.core.numerics import Floats
from xlsizer.core.occupancy import Observed, Occupancy, SmoothOccupancy, occupancy_of
from xlsizer.core.problem import FORECAST, FROM_HISTORY, HISTORY, History, Problem

#: The stock of an item list is cut into this many slices, each standing at its own mean.
SLICES = 4_000
_REACH = 6.5


class Levels(NamedTuple):
    stock: Floats
    chances: Floats


class YearStock(NamedTuple):
    #: Twelve, in the order of time.
    months: list[Levels]
    #: The stock in a month of this year picked at random.
    overall: Occupancy


class _Grown(Occupancy):
    def __init__(self, base: Occupancy, factor: float) -> None:
        self._base, self._factor = base, factor
        self.mean, self.std, self.peak = base.mean * factor, base.std * factor, base.peak * factor

    def shortage(self, capacity: float) -> tuple[float, float]:
        if capacity >= self.peak:
            return 0.0, 0.0
        alpha, excess = self._base.shortage(capacity / self._factor)
        return alpha, excess * self._factor

    def quantile(self, alpha: float) -> float:
        return float(f"{self._base.quantile(alpha) * self._factor:.14g}")


def first_month(problem: Problem) -> int | None:
    """The plan's first month, counted from January 1970; None where the stock has no calendar."""
    history = problem.history
    if problem.model in FROM_HISTORY and history and history.calendar:
        return int(history.months()[-1]) + 1
    return None


def growth_of(problem: Problem) -> float:
    if problem.model == FORECAST and problem.history:
        return forecast_of(problem.history, problem.growth).growth
    return problem.growth or 0.0


def has_seasons(history: History) -> bool:
    return history.calendar and len(np.unique(history.months() % 12)) == 12


def stock_by_year(problem: Problem, years: int) -> list[YearStock]:
    factors = [(1 + (problem.growth or 0.0)) ** year for year in range(years)]
    if problem.model == FORECAST:
        assert problem.history is not None
        levels = forecast_of(problem.history, problem.growth).levels(12 * years)
        return [_observed(list(year)) for year in np.split(levels, years)]
    if problem.model == HISTORY:
        assert problem.history is not None
        return [_from_history(problem.history, factor) for factor in factors]
    model = occupancy_of(problem)
    stock, chances = _sliced(model)
    return [YearStock([Levels(stock * f, chances)] * 12, model if f == 1 else _Grown(model, f)) for f in factors]


def _equally_likely(stock: Floats) -> Levels:
    return Levels(stock, np.full(len(stock), 1 / len(stock)))


def _observed(months: list[Floats]) -> YearStock:
    levels = list(map(_equally_likely, months))
    chances = np.concatenate([month.chances for month in levels]) / 12
    return YearStock(levels, Observed(np.concatenate(months), chances))


def _from_history(history: History, factor: float) -> YearStock:
    totals = history.totals * factor
    if not has_seasons(history):
        return YearStock([_equally_likely(totals)] * 12, Observed(totals))
    position = (history.months() - history.months()[-1] - 1) % 12
    return _observed([totals[position == month] for month in range(12)])


def _sliced(model: Occupancy) -> Levels:
    """Whatever lies past the peak stands at the peak, since nothing overflows that."""
    if not isinstance(model, SmoothOccupancy):
        return _equally_likely(np.array([model.peak]))
    edges = np.linspace(model.mean - _REACH * model.std, min(model.mean + _REACH * model.std, model.peak), SLICES)
    tails, overflows = np.array([model.beyond(float(edges[0]), edge - edges[0]) for edge in edges.tolist()]).T
    chances = -np.diff(tails)
    real = chances > 1e-14
    into_slice = (-np.diff(overflows) - tails[1:] * np.diff(edges))[real] / chances[real]
    stock = edges[:-1][real] + into_slice.clip(0, edges[1] - edges[0])
    return Levels(np.append(stock, edges[-1]), np.append(chances[real], max(tails[-1], 1e-14)))
