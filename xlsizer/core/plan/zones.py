"""The stock of each zone, in the form that the ledger takes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from xlsizer.core.forecast import Bands
from xlsizer.core.numerics import Floats
from xlsizer.core.plan.ledger import ZoneStock
from xlsizer.core.plan.stock import Levels, bands_of, last_years_mean, stock_by_year
from xlsizer.core.plan.terms import FIRST_YEAR
from xlsizer.core.problem import FORECAST, Problem

#: The search works with at most this many levels in a month.
SEARCH_LEVELS = 100
#: The nine equally likely values of a standard normal shift.
SCORES = np.array([NormalDist().inv_cdf((value + 0.5) / 9) for value in range(9)])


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
