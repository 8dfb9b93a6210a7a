"""The forecast beside the history, on series whose future is known."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import Figure
from xlsizer.core.forecast import forecast_of
from xlsizer.core.occupancy import Observed
from xlsizer.core.problem import History

PROMISED, LENGTHS = 0.1, (24, 36, 60)
#: Months between origins. It shares no factor with 12, so that they fall in every season.
_STRIDE = 5
_MAX_LOSS = {12: 0.72, 36: 0.76}


class Backtest(NamedTuple):
    """The results of a backtest, as means over the series, each of which counts once."""

    series: int
    history_overflow: float
    forecast_overflow: float
    #: The forecast's pinball loss over the history's: the geometric mean, in which a half and a double cancel.
    loss_ratio: float


def read_series(path: Path, *, month_ends: bool = True) -> list[History]:
    """Read stock series from a CSV file with the columns series, date and stock.

    With `month_ends`, each month keeps its last count.
    """
    series: dict[str, dict[str, tuple[str, float]]] = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in sorted(csv.DictReader(file), key=lambda row: row["date"]):
            series.setdefault(row["series"], {})[row["date"][: 7 if month_ends else 10]] = (
                row["date"],
                float(row["stock"]),
            )
    all_series = []
    for counts in series.values():
        dates, stock = zip(*counts.values(), strict=True)
        all_series.append(History(np.array(stock), np.array(dates, "datetime64[D]").astype(float), calendar=True))
    return all_series


def backtest(series: list[History], months: int) -> Backtest:
    """Size once for the next `months`, from each length of history at origins all through each series."""
    scores = [np.mean(trials, axis=0) for history in series if (trials := list(_trials(history, months)))]
    history_overflow, history_loss, forecast_overflow, forecast_loss = np.array(scores).T
    has_loss = (history_loss > 0) & (forecast_loss > 0)
    ratio = np.exp(np.log(forecast_loss[has_loss] / history_loss[has_loss]).mean())
    return Backtest(len(scores), float(history_overflow.mean()), float(forecast_overflow.mean()), float(ratio))


def _trials(history: History, months: int) -> Iterator[list[float]]:
    for length in (length for length in LENGTHS if length + months <= len(history.totals)):
        for origin in range(length, len(history.totals) - months + 1, _STRIDE):
            known = History(history.totals[origin - length : origin], history.times[origin - length : origin], True)
            future, scale = history.totals[origin : origin + months], float(known.totals.mean())
            if scale <= 0:
                continue
            scores = []
            for levels in (known.totals, forecast_of(known).levels(months).ravel()):
                over = (future - Observed(levels).quantile(PROMISED)) / scale
                scores += [
                    float((over > 1e-12).mean()),
                    float(np.maximum((1 - PROMISED) * over, -PROMISED * over).mean()),
                ]
            yield scores


def forecast(path: Path) -> Iterator[Figure]:
    series = read_series(path)
    for months, most_loss in _MAX_LOSS.items():
        outcome = backtest(series, months)
        detail = f"{outcome.series} series; history: {outcome.history_overflow:.1%}"
        yield Figure(
            f"% of the next {months} months that overflow, for a promised 10",
            100 * outcome.forecast_overflow,
            7,
            13,
            detail,
        )
        yield Figure(f"pinball loss over {months} months, forecast ÷ history", outcome.loss_ratio, at_most=most_loss)
