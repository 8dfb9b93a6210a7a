"""The forecast beside simpler ways to size, on series whose future is known."""

import csv
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from benchmarks.timing import Figure
from xlsizer.common.numerics import Floats
from xlsizer.model.forecast import LEVELS, forecast_of, monthly_history
from xlsizer.model.occupancy import Observed
from xlsizer.model.problem import History

PROMISED, LENGTHS = 0.1, (24, 36, 60)
#: The most that the forecast's pinball loss may be over seasonal naive's, by the months ahead.
MOST_OF_NAIVE = {"made-up sites": {12: 0.88, 36: 0.93}, "real series": {12: 0.78, 36: 0.88}}
#: The same for the loss of one size, over that of sizing from the history, on the real series.
MOST_OF_HISTORY = {12: 0.72, 36: 0.76}
#: Months between origins. It shares no factor with 12, so that they fall in every season.
_STRIDE = 5
_QUANTILES = (np.arange(LEVELS) + 0.5) / LEVELS
_SCORES = np.array([NormalDist().inv_cdf(quantile) for quantile in _QUANTILES])

#: Takes a history and a number of months, and returns a row of equally likely levels for each month.
Method = Callable[[History, int], Floats]


def the_forecast(history: History, months: int) -> Floats:
    return forecast_of(history).levels(months)


def the_history(history: History, months: int) -> Floats:
    return np.tile(history.totals, (months, 1))


def seasonal_naive(history: History, months: int) -> Floats:
    """Repeat the last year, with normal errors whose variance grows by that of a year's change every year."""
    yearly_change = np.sqrt(np.mean((history.totals[12:] - history.totals[:-12]) ** 2))
    spreads = yearly_change * np.sqrt(np.arange(months) // 12 + 1)
    return np.asarray(np.resize(history.totals[-12:], months)[:, None] + spreads[:, None] * _SCORES).clip(0)


class Backtest(NamedTuple):
    """How a method fared. Each series counts once."""

    #: The share of months that overflowed a size with the promised chance of overflow.
    overflow: float
    #: The share of months between their own 10th and 90th percentiles.
    within_range: float
    #: For each series: the pinball loss of that size, and the mean pinball loss of each month's 50 quantiles.
    size_losses: Floats
    losses: Floats


def loss_ratio(losses: Floats, others: Floats) -> float:
    """Return the geometric mean of the ratios of the losses, in which a half and a double cancel."""
    has_loss = (losses > 0) & (others > 0)
    return float(np.exp(np.log(losses[has_loss] / others[has_loss]).mean()))


def read_series(path: Path, *, month_ends: bool = True) -> list[History]:
    """Read stock series from a CSV file with the columns series, date and stock.

    With `month_ends`, each month keeps its last count.
    """
    series: dict[str, dict[str, tuple[str, float]]] = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in sorted(csv.DictReader(file), key=lambda row: row["date"]):
            period = row["date"][: 7 if month_ends else 10]
            series.setdefault(row["series"], {})[period] = row["date"], float(row["stock"])
    all_series = []
    for counts in series.values():
        dates, stock = zip(*counts.values(), strict=True)
        all_series.append(History(np.array(stock), np.array(dates, "datetime64[D]").astype(float), calendar=True))
    return all_series


def made_up_sites(count: int, months: int, seed: int = 0) -> list[History]:
    """Return sites with a season of 15% to 60% either way, a level that drifts and wanders, and up to 8% of noise."""
    rng, month, sites = np.random.default_rng(seed), np.arange(months), []
    for _ in range(count):
        angle = 2 * np.pi * (np.arange(12) + rng.uniform(0, 12)) / 12
        season = np.cos(angle) + rng.uniform(0, 0.6) * np.cos(2 * angle + rng.uniform(0, 2 * np.pi))
        season *= rng.uniform(0.15, 0.6) / abs(season).max()
        level = rng.normal(0.02, 0.04) * month / 12 + rng.normal(0, rng.uniform(0.005, 0.03), months).cumsum()
        noise = rng.normal(0, rng.uniform(0, 0.08), months)
        sites.append(monthly_history(4000 * (1 + np.resize(season, months)) * np.exp(level + noise)))
    return sites


def backtest(method: Method, series: list[History], months: int) -> Backtest:
    """Size once for the next `months`, from each length of history at origins all through each series."""
    scores = [np.mean(trials, axis=0) for history in series if (trials := list(_trials(method, history, months)))]
    overflows, within_range, size_losses, losses = np.array(scores).T
    return Backtest(float(overflows.mean()), float(within_range.mean()), size_losses, losses)


def _trials(method: Method, history: History, months: int) -> Iterator[list[float]]:
    for length in LENGTHS:
        for origin in range(length, len(history.totals) - months + 1, _STRIDE):
            known = History(history.totals[origin - length : origin], history.times[origin - length : origin], True)
            future, scale = history.totals[origin : origin + months], float(known.totals.mean())
            if scale <= 0:
                continue
            levels = method(known, months)
            low, high = np.percentile(levels, (10, 90), axis=1, method="hazen")
            quantiles = np.quantile(levels, _QUANTILES, axis=1, method="hazen").T
            over = (future - Observed(levels.ravel()).quantile(PROMISED)) / scale
            yield [
                float((over > 1e-12).mean()),
                float(((low <= future) & (future <= high)).mean()),
                _pinball_loss(over, 1 - PROMISED),
                _pinball_loss((future[:, None] - quantiles) / scale, _QUANTILES),
            ]


def _pinball_loss(errors: Floats, quantiles: Floats | float) -> float:
    return float(np.maximum(quantiles * errors, (quantiles - 1) * errors).mean())


def forecast(path: Path) -> Iterator[Figure]:
    for name, series in (("real series", read_series(path)), ("made-up sites", made_up_sites(200, 100))):
        for months, most in MOST_OF_NAIVE[name].items():
            ours, naive, history = (
                backtest(method, series, months) for method in (the_forecast, seasonal_naive, the_history)
            )
            title = f"{len(ours.losses)} {name}, {months} months"
            others = f"seasonal naive {naive.overflow:.1%}; history {history.overflow:.1%}"
            yield Figure(f"{title}: % that overflow, for a promised 10", 100 * ours.overflow, 7, 13, others)
            yield Figure(f"{title}: % within the 80% range", 100 * ours.within_range, 75, 90)
            yield Figure(f"{title}: loss ÷ seasonal naive's", loss_ratio(ours.losses, naive.losses), at_most=most)
            if name == "real series":
                ratio = loss_ratio(ours.size_losses, history.size_losses)
                yield Figure(f"{title}: one size's loss ÷ the history's", ratio, at_most=MOST_OF_HISTORY[months])
