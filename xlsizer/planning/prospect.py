"""What the forecast of a history says, and how sizing from the history and from the forecast would have fared."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.model.forecast import forecast_of, why_no_forecast
from xlsizer.model.occupancy import Observed
from xlsizer.model.problem import FORECAST, FROM_HISTORY, HISTORY, History, Problem
from xlsizer.planning.stock import months_to_plan, stock_by_year
from xlsizer.sizing.costing import Costing, Point
from xlsizer.sizing.search import survey

#: The percentiles of a forecast that are shown.
PERCENTILES = (5, 25, 50, 75, 95)


class Ahead(NamedTuple):
    """One month to come."""

    #: Counted from January 1970.
    month: int
    mean: float
    percentiles: list[float]


class Backtest(NamedTuple):
    """A size chosen a year before the history ends, and what happened in that year."""

    model: str
    capacity: float | None = None
    promised_alpha: float | None = None
    dates: int | None = None
    dates_over: int | None = None
    alpha: float | None = None
    cost: float | None = None


class Prospect(NamedTuple):
    growth: float
    growth_is_given: bool
    #: The calendar months, 1 to 12, in which the season is highest and lowest, and by what share of the usual stock.
    high_month: int
    high_share: float
    low_month: int
    low_share: float
    months: list[Ahead]
    #: The best whole size for the next 12 months, and its cost. None for a plan, or where nothing fits.
    capacity: float | None
    total_cost: float | None
    #: Empty where the history is too short.
    backtest: list[Backtest]
    #: From the history's first 12 months to its last, undamped.
    history_growth: float | None


def months_ahead(problem: Problem, months: int) -> list[Ahead]:
    """Return the forecast months, adjusted by any outlook."""
    assert problem.history is not None
    stock = stock_by_year(replace(problem, model=FORECAST), math.ceil(months / 12))
    levels = np.array([month.stock for year in stock for month in year.months][:months])
    percentiles = np.percentile(levels, PERCENTILES, axis=1, method="hazen").T.tolist()
    rows = zip(levels.mean(axis=1).tolist(), percentiles, strict=True)
    first = int(problem.history.months()[-1]) + 1 + months_to_plan(problem)
    return [Ahead(month, *row) for month, row in enumerate(rows, first)]


def prospect(problem: Problem) -> Prospect | None:
    """Return the view ahead, or None where there is no forecast or a plan does not rest on it."""
    history = problem.history
    if history is None or problem.model not in FROM_HISTORY or why_no_forecast(history):
        return None
    if problem.quotes and problem.model != FORECAST:
        return None
    forecast = forecast_of(history, problem.growth)
    season = forecast.season()
    high, low = int(season.argmax()), int(season.argmin())
    best = None if problem.quotes else _best(replace(problem, model=FORECAST))
    return Prospect(
        forecast.growth,
        problem.growth is not None,
        (forecast.last_month + 1 + high) % 12 + 1,
        float(season[high]),
        (forecast.last_month + 1 + low) % 12 + 1,
        float(season[low]),
        months_ahead(problem, 12 * (problem.quotes.years if problem.quotes else 1)),
        best.capacity if best else None,
        best.total_cost if best else None,
        [] if problem.quotes else _backtest(problem, history),
        forecast.own_growth,
    )


def _best(problem: Problem) -> Point | None:
    corners = survey(Costing(problem))
    best = corners.best()
    return best and (corners.best_whole() or best)


def _backtest(problem: Problem, history: History) -> list[Backtest]:
    """Forecast the past year from the years before it.

    A Growth that is set speaks of the years to come, so the forecast of the past year does without it.
    """
    known = history.months() <= history.months()[-1] - 12
    earlier = History(history.totals[known], history.times[known], calendar=True)
    if why_no_forecast(earlier) or earlier.months()[-1] < history.months()[-1] - 14:
        return []
    dates, actual = int((~known).sum()), Costing(problem, Observed(history.totals[~known]))
    rows = []
    for model in (HISTORY, FORECAST):
        chosen = _best(replace(problem, model=model, history=earlier, growth=None))
        if chosen is None:
            rows.append(Backtest(model))
            continue
        point = actual.at(chosen.capacity)
        over = round(point.alpha * dates)
        rows.append(Backtest(model, chosen.capacity, chosen.alpha, dates, over, point.alpha, point.total_cost))
    return rows
