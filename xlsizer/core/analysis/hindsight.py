"""What a stock history shows beyond the optimum."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.core.costing import Costing
from xlsizer.core.numerics import Floats, totals_by
from xlsizer.core.occupancy import Normal, Observed
from xlsizer.core.problem import AVERAGE_OVERFLOW, FORECAST, HISTORY, NORMAL, History, Problem
from xlsizer.core.result import Sizing
from xlsizer.core.search import survey
from xlsizer.messages import Message

SEED = 2004
RESAMPLES, FEWEST_RESAMPLES = 200, 40
#: Resamples are cut, down to the fewest, to keep dates × leased tiers × resamples within this.
_WORK = 2_000_000


class Month(NamedTuple):
    """The overflow on the dates that fall in one calendar month, 1 to 12."""

    month: int
    dates: int
    dates_over: int
    mean_lease: float
    most_lease: float


class Range(NamedTuple):
    """The middle 90% of the optimal capacities over resampled histories."""

    low: float | None
    high: float | None
    resamples: int
    infeasible: int
    block: int


class Trial(NamedTuple):
    """A capacity chosen some other way, with the α it promised and what happened on the history."""

    name: Message
    mean: float
    std: float
    capacity: float | None = None
    promised_alpha: float | None = None
    dates_over: int | None = None
    alpha: float | None = None
    cost: float | None = None
    note: Message | None = None


class Hindsight(NamedTuple):
    #: The space to lease on each date.
    leases: Floats
    months: list[Month]
    #: None under the forecast, whose size does not come from these dates.
    capacity_range: Range | None
    #: The recommendation, and the other two where the input allows them.
    recommended: Trial
    independence: Trial | None
    paper: Trial | None


def hindsight(result: Sizing, history: History) -> Hindsight:
    """Replay the recommended size, and two other ways of sizing, on the history."""
    problem = result.problem
    observed = Observed(history.totals, history.weights())
    actual = Costing(problem, observed)
    leases = observed.tidy(history.totals - result.held).clip(0)
    recommended = Trial(Message("trial-recommendation"), result.mean, result.std, result.owned_capacity, result.alpha)
    return Hindsight(
        leases,
        _months(history, leases),
        None if problem.model == FORECAST else _bootstrap(problem, history.totals, history.weights()),
        _tried(recommended, actual),
        _independence(history, actual),
        _paper(actual),
    )


def _months(history: History, leases: Floats) -> list[Month]:
    if not history.calendar:
        return []
    months = history.months() % 12
    groups = ((int(month), leases[months == month]) for month in np.unique(months))
    return [Month(m + 1, len(g), int((g > 0).sum()), float(g.mean()), float(g.max())) for m, g in groups]


def _bootstrap(problem: Problem, totals: Floats, weights: Floats | None) -> Range:
    """Resample by a circular block bootstrap: neighbouring dates stay together, since stock carries over between
    them.
    """
    dates = len(totals)
    block = math.ceil(dates ** (1 / 3) - 1e-9)
    resamples = max(FEWEST_RESAMPLES, min(RESAMPLES, _WORK // (dates * len(problem.leased.tiers))))
    rng = np.random.default_rng(SEED)
    optima = []
    for _ in range(resamples):
        picks = (rng.integers(dates, size=(-(-dates // block), 1)) + np.arange(block)).ravel()[:dates] % dates
        resample = Observed(totals[picks], None if weights is None else weights[picks] / weights[picks].sum())
        if best := survey(Costing(problem, resample)).best():
            optima.append(best.capacity)
    low, high = np.quantile(optima, [0.05, 0.95], method="inverted_cdf").tolist() if optima else (None, None)
    return Range(low, high, resamples, resamples - len(optima), block)


def _tried(trial: Trial, actual: Costing) -> Trial:
    assert trial.capacity is not None
    assert actual.problem.history is not None
    point = actual.at(trial.capacity)
    note = actual.why_unpriced(point)
    held = actual.building.held(trial.capacity)
    dates_over = int((actual.problem.history.totals > held + 1e-9 * max(held, 1)).sum())
    return trial._replace(dates_over=dates_over, alpha=point.alpha, cost=None if note else point.total_cost, note=note)


def _independence(history: History, actual: Costing) -> Trial | None:
    """Return the capacity for α0 from a normal curve whose variance is the sum of the items' own."""
    ledger, dates = history.ledger, len(history.totals)
    if ledger is None or ledger.items is None:
        return None
    item, stock = ledger.by_date(ledger.items.codes)
    means = totals_by(item, stock) / dates
    absent = dates - np.bincount(item)
    std = math.sqrt(float(((stock - means[item]) ** 2).sum() + (absent * means**2).sum()) / dates)
    mean = actual.occupancy.mean
    if std <= 1e-10 * abs(mean):
        return None
    model = Normal(mean, std, mean + 8 * std)
    costing = Costing(actual.problem, model)
    name = Message("trial-independent-items")
    return _tried(Trial(name, mean, std, costing.floor, costing.shortage(costing.floor)[0]), actual)


def _paper(actual: Costing) -> Trial | None:
    problem = actual.problem
    if problem.items is None or problem.model != HISTORY:
        return None
    costing = Costing(replace(problem, model=NORMAL, billing=AVERAGE_OVERFLOW))
    trial = Trial(Message("trial-paper-optimum"), costing.occupancy.mean, costing.occupancy.std)
    best = survey(costing).best()
    if best is None:
        return trial._replace(note=Message("trial-paper-infeasible"))
    return _tried(trial._replace(capacity=best.capacity, promised_alpha=best.alpha), actual)
