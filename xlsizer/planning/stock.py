"""The stock of each zone and month as levels with their chances: on today's forecast, and in nine futures."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats
from xlsizer.model.forecast import Bands, forecast_of, monthly_means
from xlsizer.model.occupancy import Observed, Occupancy, SmoothOccupancy, occupancy_of
from xlsizer.model.problem import FORECAST, FROM_HISTORY, HISTORY, History, Problem
from xlsizer.model.terms import FIRST_YEAR
from xlsizer.planning.ledger import ZoneStock

#: The stock of an item list is cut into this many slices, each standing at its own mean.
SLICES = 4_000
_REACH = 6.5

#: The search works with at most this many levels in a month.
SEARCH_LEVELS = 100
#: The nine equally likely values of a standard normal shift.
SCORES = np.array([NormalDist().inv_cdf((value + 0.5) / 9) for value in range(9)])


class Levels(NamedTuple):
    stock: Floats
    chances: Floats


class YearStock(NamedTuple):
    #: Twelve, in the order of time.
    months: list[Levels]
    #: The stock in a month of this year picked at random.
    overall: Occupancy


class _Moved(Occupancy):
    """A stock distribution that is another one times `factor`, plus `lift`."""

    def __init__(self, base: Occupancy, factor: float, lift: float) -> None:
        self._base, self._factor, self._lift = base, factor, lift
        self.mean, self.std, self.peak = base.mean * factor + lift, base.std * factor, base.peak * factor + lift

    def shortage(self, capacity: float) -> tuple[float, float]:
        if capacity >= self.peak:
            return 0.0, 0.0
        alpha, excess = self._base.shortage((capacity - self._lift) / self._factor)
        return alpha, excess * self._factor

    def quantile(self, alpha: float) -> float:
        return float(f"{self._base.quantile(alpha) * self._factor + self._lift * (alpha < 1):.14g}")


def growth_of(problem: Problem) -> float:
    if problem.model == FORECAST and problem.history:
        return forecast_of(problem.history, problem.growth).growth
    return problem.growth or 0.0


def has_seasons(history: History) -> bool:
    return history.calendar and len(np.unique(history.months() % 12)) == 12


def last_years_mean(problem: Problem) -> float:
    """Return the mean of the history's last 12 months, or of all the stock where it has no dates."""
    if problem.model not in FROM_HISTORY or problem.history is None:
        return occupancy_of(problem).mean
    history = problem.history
    return float((monthly_means(history)[0][-12:] if history.calendar else history.totals).mean())


def stock_by_year(problem: Problem, years: int) -> list[YearStock]:
    modelled = _modelled(problem, years)
    if problem.outlook is None:
        return modelled
    factors, lifts = (part.reshape(years, 12) for part in _adjustment(problem, modelled))
    return [_adjusted(*year) for year in zip(modelled, factors, lifts, strict=True)]


def bands_of(problem: Problem, years: int) -> Bands:
    """Return the forecast bands of a plan that rests on the forecast, with any outlook."""
    assert problem.history is not None
    gap = months_to_plan(problem)
    bands = forecast_of(problem.history, problem.growth).bands(gap + 12 * years).after(gap)
    if problem.outlook is None:
        return bands
    factors, lifts = _adjustment(problem, _modelled(problem, years))
    return Bands(bands.centres * factors + lifts, bands.spreads * factors, bands.scales * factors)


def by_year(levels: Floats) -> list[YearStock]:
    """Return the stock by plan year, from a row of equally likely levels for each month."""
    return [_observed(list(year)) for year in np.split(levels, len(levels) // 12)]


def months_to_plan(problem: Problem) -> int:
    """Return how many months pass between the end of the history and the start of the plan."""
    return problem.quotes.calendar.gap if problem.quotes else 0


def _modelled(problem: Problem, years: int) -> list[YearStock]:
    """Return the stock of the plan's years, before any outlook."""
    gap = months_to_plan(problem)
    following = _after_history(problem, years + math.ceil(gap / 12))
    if not gap:
        return following
    months = [month for year in following for month in year.months][gap:]
    return [_with_overall(months[12 * year : 12 * year + 12]) for year in range(years)]


def _after_history(problem: Problem, years: int) -> list[YearStock]:
    factors = [(1 + (problem.growth or 0.0)) ** year for year in range(years)]
    if problem.model == FORECAST:
        assert problem.history is not None
        return by_year(forecast_of(problem.history, problem.growth).levels(12 * years))
    if problem.model == HISTORY:
        assert problem.history is not None
        return [_from_history(problem.history, factor) for factor in factors]
    model = occupancy_of(problem)
    stock, chances = _sliced(model)
    return [YearStock([Levels(stock * f, chances)] * 12, model if f == 1 else _Moved(model, f, 0.0)) for f in factors]


def _adjustment(problem: Problem, modelled: list[YearStock]) -> tuple[Floats, Floats]:
    assert problem.outlook is not None
    means = [float(np.average(month.stock, weights=month.chances)) for year in modelled for month in year.months]
    return problem.outlook.adjustment(np.array(means), last_years_mean(problem))


def _adjusted(year: YearStock, factors: Floats, lifts: Floats) -> YearStock:
    """Return the stock as the outlook adjusts it.

    Months that were alike, and are moved alike, still share their levels.
    """
    keys = list(zip(map(id, year.months), factors.tolist(), lifts.tolist(), strict=True))
    distinct = {
        key: Levels(np.maximum(levels.stock * key[1] + key[2], 0.0), levels.chances)
        for key, levels in zip(keys, year.months, strict=True)
    }
    months, (_, factor, lift) = [distinct[key] for key in keys], keys[0]
    if len(distinct) == 1 and factor > 0 and lift >= 0 and not isinstance(year.overall, Observed):
        return YearStock(months, _Moved(year.overall, factor, lift))
    return _with_overall(months)


def _equally_likely(stock: Floats) -> Levels:
    return Levels(stock, np.full(len(stock), 1 / len(stock)))


def _observed(months: list[Floats]) -> YearStock:
    return _with_overall(list(map(_equally_likely, months)))


def _with_overall(months: list[Levels]) -> YearStock:
    stock, chances = map(np.concatenate, zip(*months, strict=True))
    return YearStock(months, Observed(stock, chances / 12))


def _from_history(history: History, factor: float) -> YearStock:
    totals = history.totals * factor
    weights = history.weights()
    if not has_seasons(history):
        levels = _equally_likely(totals) if weights is None else Levels(totals, weights)
        return YearStock([levels] * 12, Observed(totals, weights))
    position = (history.months() - history.months()[-1] - 1) % 12
    months = [position == month for month in range(12)]
    if weights is None:
        return _observed([totals[dates] for dates in months])
    return _with_overall([Levels(totals[dates], weights[dates] / weights[dates].sum()) for dates in months])


def _sliced(model: Occupancy) -> Levels:
    """Return equally likely levels of a distribution.

    Whatever lies past the peak stands at the peak, since nothing overflows that.
    """
    if not isinstance(model, SmoothOccupancy):
        return _equally_likely(np.array([model.peak]))
    edges = np.linspace(model.mean - _REACH * model.std, min(model.mean + _REACH * model.std, model.peak), SLICES)
    tails, overflows = np.array([model.beyond(float(edges[0]), edge - edges[0]) for edge in edges.tolist()]).T
    chances = -np.diff(tails)
    real = chances > 1e-14
    into_slice = (-np.diff(overflows) - tails[1:] * np.diff(edges))[real] / chances[real]
    stock = edges[:-1][real] + into_slice.clip(0, edges[1] - edges[0])
    return Levels(np.append(stock, edges[-1]), np.append(chances[real], max(tails[-1], 1e-14)))


def zone_problems(problem: Problem) -> list[Problem]:
    """Return the problem once for each zone, with that zone's history and its part of the outlook."""
    assert problem.quotes is not None
    zones = [replace(problem, history=history) for history in problem.zone_histories]
    if not zones or problem.outlook is None:
        return zones or [problem]
    total = last_years_mean(problem) or 1.0
    return [
        replace(zone, outlook=problem.outlook.of_zone(name, last_years_mean(zone) / total))
        for name, zone in zip(problem.quotes.zones, zones, strict=True)
    ]


def stock_of(problem: Problem, years: int) -> list[ZoneStock]:
    return [
        _as_arrays([month for year in stock_by_year(zone, years) for month in year.months])
        for zone in zone_problems(problem)
    ]


def _as_arrays(months: Sequence[Levels]) -> ZoneStock:
    """Sort each month's levels. A month with fewer levels than another repeats its highest, with no chance."""
    levels, chances = np.zeros((2, len(months), max(len(month.stock) for month in months)))
    for row, month in enumerate(months):
        order = np.argsort(month.stock)
        levels[row] = month.stock.max()
        levels[row, : len(order)], chances[row, : len(order)] = month.stock[order], month.chances[order]
    return _zone_stock(levels, chances / chances.sum(axis=1, keepdims=True))


def coarsened(stock: ZoneStock) -> ZoneStock:
    """Merge neighbouring levels into their mean, and keep the highest, which decides whether the stock fits."""
    count = stock.levels.shape[1]
    if count <= SEARCH_LEVELS:
        return stock
    starts = np.linspace(0, count, SEARCH_LEVELS - 1, endpoint=False).astype(np.intp)
    chances = np.add.reduceat(stock.chances, starts, axis=1)
    means = np.add.reduceat(stock.levels * stock.chances, starts, axis=1) / np.where(chances > 0, chances, 1.0)
    return _zone_stock(np.hstack([means, stock.levels[:, -1:]]), np.hstack([chances, 0 * chances[:, :1]]))


def zone_bands(problem: Problem, years: int) -> list[Bands]:
    return [bands_of(zone, years) for zone in zone_problems(problem)]


def lasting_spread(bands: Bands) -> float:
    """Return the standard deviation of the relative shift that a year reveals."""
    spreads = bands.relative_spreads
    return math.sqrt(max(spreads[11] ** 2 - spreads[0] ** 2, 0.0))


def split_by_learning(bands: Bands) -> tuple[Floats, Bands]:
    """Return the nine relative shifts that the first year may reveal, and the bands that are left around each."""
    lasting = lasting_spread(bands)
    after_a_year = np.sqrt((bands.spreads[12:] ** 2 - (lasting * bands.scales[12:]) ** 2).clip(0))
    return lasting * SCORES / SCORES.std(), bands._replace(spreads=np.append(bands.spreads[:12], after_a_year))


def can_learn(problem: Problem, years: int) -> bool:
    """Tell whether a year's stock will say anything about the years after it."""
    return years > 1 and problem.model == FORECAST and lasting_spread(bands_of(problem, 1)) > 0


def nine_futures(problem: Problem, years: int) -> list[list[ZoneStock]]:
    """Return each zone's stock in each of the futures that the first year may reveal. The zones move in step."""
    by_zone = []
    for bands in zone_bands(problem, years):
        shifts, narrowed = split_by_learning(bands)
        scales = np.where(np.arange(12 * years) >= FIRST_YEAR, bands.scales, 0.0)[:, None]
        by_zone.append([equally_likely(narrowed.levels() + shift * scales) for shift in shifts])
    return list(map(list, zip(*by_zone, strict=True)))


def equally_likely(levels: Floats) -> ZoneStock:
    return _zone_stock(levels, np.broadcast_to(1 / levels.shape[1], levels.shape))


def _zone_stock(levels: Floats, chances: Floats) -> ZoneStock:
    """Cut the levels at 0. The longer axis is made contiguous in memory, since numpy is faster along that."""
    months, count = levels.shape
    if months > count:
        levels, chances = np.asfortranarray(levels), np.asfortranarray(chances)
    return ZoneStock(levels.clip(0), chances)
