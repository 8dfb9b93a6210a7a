"""Checks of the optimum: by drawing the stock at random, and against what a history shows."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, decimals_for, totals_by
from xlsizer.issues.messages import Message
from xlsizer.model.forecast import forecast_of
from xlsizer.model.occupancy import Normal, Observed
from xlsizer.model.problem import AVERAGE_OVERFLOW, FORECAST, HISTORY, NORMAL, History, Items, Problem
from xlsizer.sizing.costing import Costing
from xlsizer.sizing.result import Sizing
from xlsizer.sizing.search import survey

SEED = 2004
DRAWS = 40_000
#: The widest items are drawn one by one. The rest, each narrower than all of those, are drawn as one normal total.
MAX_DRAWN_SINGLY = 250
CONFIDENCE, _Z = 0.99, 2.5758

RESAMPLES, FEWEST_RESAMPLES = 200, 40
#: Resamples are cut, down to the fewest, to keep dates × leased tiers × resamples within this.
_WORK = 2_000_000


class Estimate(NamedTuple):
    """A computed figure beside its simulated value and that value's confidence interval."""

    computed: float
    simulated: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def agrees(self) -> bool | None:
        if self.low is None or self.high is None:
            return None
        slack = 1e-9 * abs(self.computed)
        return self.low - slack <= self.computed <= self.high + slack


class Simulation(NamedTuple):
    draws: int
    #: How many items were drawn as one normal total.
    pooled_items: int
    alpha: Estimate
    leased_capacity: Estimate
    total_cost: Estimate


def simulate(costing: Costing, result: Sizing) -> Simulation:
    """Estimate α, E and the cost at the recommended size from random draws of the stock."""
    rng = np.random.default_rng(SEED)
    problem = costing.problem
    if problem.model == HISTORY and problem.history:
        stock, pooled = rng.choice(problem.history.totals, DRAWS, p=problem.history.weights()), 0
    elif problem.model == FORECAST and problem.history:
        stock, pooled = rng.choice(forecast_of(problem.history, problem.growth).levels(12).ravel(), DRAWS), 0
    else:
        assert problem.items is not None
        stock, pooled = _draw(problem.items, rng)
    overflow = np.round(stock - problem.building.held(result.owned_capacity), decimals_for(result.peak)).clip(0)
    short = overflow[overflow > 0]
    alpha = _share(result.alpha, len(short))
    excess = _mean(result.leased_capacity, short)
    if costing.steps or not len(short):
        cost = _mean(result.total_cost, result.owned_cost + costing.leased.costs(overflow))
    else:
        cost = _cost_of_average(result, costing, alpha, excess)
    return Simulation(DRAWS, pooled, alpha, excess, cost)


def _draw(items: Items, rng: np.random.Generator) -> tuple[Floats, int]:
    widths = np.sort(items.high - items.low)
    widths = widths[widths > 0]
    pooled, single = widths[:-MAX_DRAWN_SINGLY], widths[-MAX_DRAWN_SINGLY:]
    stock = rng.normal(items.low.sum() + pooled.sum() / 2, math.sqrt((pooled * pooled).sum() / 12), DRAWS)
    for width in single:
        stock += width * rng.random(DRAWS)
    return stock, len(pooled)


def _share(computed: float, hits: int) -> Estimate:
    """Return a share with Wilson's interval, which holds up when hits are few."""
    centre = (hits + _Z**2 / 2) / (DRAWS + _Z**2)
    half = _Z * math.sqrt(hits * (1 - hits / DRAWS) + _Z**2 / 4) / (DRAWS + _Z**2)
    return Estimate(computed, hits / DRAWS, centre - half if hits else 0.0, centre + half if hits < DRAWS else 1.0)


def _mean(computed: float, values: Floats) -> Estimate:
    if len(values) < 2:
        return Estimate(computed)
    mean, half = float(values.mean()), _Z * float(values.std(ddof=1)) / math.sqrt(len(values))
    return Estimate(computed, mean, max(mean - half, 0.0), mean + half)


def _cost_of_average(result: Sizing, costing: Costing, alpha: Estimate, excess: Estimate) -> Estimate:
    """Return the range of C_owned + α C_leased(E) over both intervals, price breaks inside E's included."""
    _, share, least_share, most_share = alpha
    _, mean, low, high = excess
    if share is None or least_share is None or most_share is None or mean is None or low is None or high is None:
        return Estimate(result.total_cost)
    # The lease is cheapest and dearest at an end of E's interval, or on either side of a break within it.
    breaks = [end for end in costing.leased.breaks if low <= end < high]
    just_past_breaks = np.nextafter(breaks, np.inf)
    prices = costing.leased.costs(np.array([low, high, *breaks, *just_past_breaks]))
    simulated = result.owned_cost + share * costing.leased.cost(mean)
    least = result.owned_cost + least_share * float(prices.min())
    most = result.owned_cost + most_share * float(prices.max())
    return Estimate(result.total_cost, simulated, least, most)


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
