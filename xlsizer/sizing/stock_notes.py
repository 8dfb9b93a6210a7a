"""Notes of what is odd about the stock, and of what an answer assumes about it."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from xlsizer.common.numerics import Floats
from xlsizer.common.phrasing import count
from xlsizer.issues import Issue, warning
from xlsizer.issues.messages import Cost, Message
from xlsizer.model.forecast import LEAST_MONTHS, forecast_of, monthly_means, why_no_forecast
from xlsizer.model.months import month_name, month_number
from xlsizer.model.occupancy import FAR_TAIL, Exact, Normal, Occupancy, items_occupancy
from xlsizer.model.problem import EXACT, FORECAST, History, Problem
from xlsizer.sizing.costing import Costing, Point

#: A trend is marked if it moves stock by this share of its mean over the history, and stands out from the noise.
MARKED_TREND = 0.2

#: Fewer equally wide items than this, or their like in unequal ones, do not add up to a normal curve.
FEW_ITEMS = 10
#: The forecast's highest level is its 99th percentile.
_RAREST_FORECAST = 0.01


def count_warnings(history: History) -> Iterator[Issue]:
    """Note uneven dates, and negative stock."""
    if history.weights() is not None:
        yield warning(Message("uneven-dates"))
    stock, noun = (history.ledger.stock, "row") if history.ledger else (history.totals, "date")
    if negative := int((stock < 0).sum()):
        yield warning(Message("negative-stock", count=count(negative, noun)))


def length_warnings(history: History, alpha0: float) -> Iterator[Issue]:
    """Warn of a history that has too few dates to support the service level."""
    dates = len(history.totals)
    # To see a shortage chance of α0 at all takes 1/α0 dates, and to place it, a few on its far side.
    needed = max(12, math.ceil(2 / alpha0 - 1e-9)) if alpha0 else math.inf
    if dates == 1:
        yield warning(Message("single-count"))
    elif dates < needed:
        advice = Message("dates-needed", needed=needed) if alpha0 else Message("peak-cannot-be-proved")
        yield warning(Message("history-too-short", dates=dates, alpha0=alpha0, advice=advice, chance=1 / (dates + 1)))


def is_evenly_spaced(history: History) -> bool:
    """Tell whether the dates are one period apart throughout, where the period may be a month or a working day."""
    gaps = np.diff(history.times)
    if gaps.min() == gaps.max():
        return True
    usual = _usual(gaps)
    if history.calendar and usual >= 27 and (gaps >= 25).all():
        gaps = np.round(gaps / 30.44)  # Months are even, though their lengths are not.
        usual = _usual(gaps)
    elif history.calendar and usual == 1 and (gaps >= 1).all():
        days = np.floor(history.times).astype("datetime64[D]")
        if np.is_busday(days).all():  # Weekends are not missing from a record of working days.
            gaps = np.busday_count(days[:-1], days[1:]).astype(float)
    return bool((abs(gaps / usual - 1) <= 0.1).all())


def _usual(gaps: Floats) -> float:
    middle = (len(gaps) - 1) // 2
    return float(np.partition(gaps, middle)[middle])


def trend_warnings(history: History) -> Iterator[Issue]:
    totals, mean = history.totals, float(history.totals.mean())
    if len(totals) < 4 or mean <= 0:
        return
    if not why_no_forecast(history):
        change = _change_year_on_year(monthly_means(history)[0])
        advice = Message("trend-use-forecast")
    else:
        is_long = not history.calendar and len(totals) >= 24
        change = _change_along_a_line(history) if is_long or not _comes_round(totals) else 0.0
        advice = Message("trend-or-season", months=LEAST_MONTHS)
    if abs(change) > MARKED_TREND * mean:
        yield (
            warning(
                Message(
                    "marked-trend",
                    dates=len(totals),
                    direction="rose" if change > 0 else "fell",
                    change=abs(change),
                    share=abs(change) / mean,
                    advice=advice,
                )
            )
        )


def _change_year_on_year(months: Floats) -> float:
    """Return the change from one year to the next.

    Each month is set against the same month a year before, so that the season drops out.
    """
    changes = months[12:] - months[:-12]
    yearly = float(changes.mean())
    # Over all but the first and the last year, the changes cancel in their mean.
    pairs = min(len(changes), 12)
    noise = float(changes.std(ddof=1)) * math.sqrt(pairs) / len(changes) if len(changes) > 1 else 0.0
    return yearly * (len(months) - 1) / 12 if abs(yearly) > 2.5 * noise else 0.0


def _comes_round(totals: Floats) -> bool:
    """Tell whether the start could follow the end, as one season follows another."""
    twelfths = np.array([part.mean() for part in np.array_split(totals, min(12, len(totals)))])
    return bool(abs(twelfths[-1] - twelfths[0]) <= 2.5 * abs(np.diff(twelfths)).max())


def _change_along_a_line(history: History) -> float:
    elapsed, swing = history.times - history.times.mean(), history.totals - history.totals.mean()
    spread = float(elapsed @ elapsed)
    slope = float(elapsed @ swing) / spread
    noise = math.sqrt(max(float(swing @ swing) - slope * slope * spread, 0) / (len(swing) - 2) / spread)
    return slope * float(history.times[-1] - history.times[0]) if abs(slope) > 2.5 * noise else 0.0


def date_warnings(history: History, today: date) -> Iterator[Issue]:
    """Return the warnings about the dates of a history after whose end a plan starts."""
    start = int(history.months()[-1]) + 1
    if (past := month_number(today) - start) < -1:
        yield warning(Message("history-in-future", end=month_name(start - 1), start=month_name(start)))
    elif past >= 6:
        yield warning(
            Message("history-out-of-date", end=month_name(start - 1), start=month_name(start), months=past),
        )


def wild_count_notes(history: History) -> Iterator[Issue]:
    forecast = forecast_of(history)
    if wild := forecast.wild_count:
        is_step = history.ends_in_step and wild.month == forecast.last_month
        code = "last-count-is-step" if is_step else "wild-count-replaced"
        yield warning(Message(code, month=month_name(wild.month), counted=wild.counted, expected=wild.expected))


def stock_warnings(problem: Problem) -> Iterator[Issue]:
    """Note how much history the answer rests on."""
    if problem.history is None:
        return
    yield from count_warnings(problem.history)
    if problem.model != FORECAST:
        yield from trend_warnings(problem.history)
        yield from length_warnings(problem.history, problem.alpha0)
        return
    yield from wild_count_notes(problem.history)
    if problem.alpha0 < _RAREST_FORECAST:
        yield warning(Message("forecast-cannot-vouch", alpha=_RAREST_FORECAST))


def size_warnings(costing: Costing, best: Point, cheaper: Point | None) -> Iterator[Issue]:
    """Warn about the chosen size. `cheaper` is the optimum that the service level rules out, if there is one."""
    problem, model = costing.problem, costing.occupancy
    yield from normality_warnings(problem, model, best.capacity)
    if isinstance(model, Exact) and best.alpha < FAR_TAIL and best.leased_capacity > 0:
        yield warning(Message("leased-capacity-is-estimate"))
    if cheaper and problem.alpha0_is_default:
        cost = Cost(best.total_cost - cheaper.total_cost, problem.currency)
        extra = Message("cost-per-period", cost=cost, period=problem.period)
        yield warning(Message("default-service-level", alpha0=problem.alpha0, extra=extra))
    current = problem.current_capacity
    if current is not None and best.capacity < current:
        yield warning(Message("below-current-capacity", current=current))


def is_normal_rough(model: Normal, held: float) -> bool:
    """Tell whether the items are too few for a normal curve, or whether it is a tenth out in its α at this level."""
    z, alpha = (held - model.mean) / model.std, model.shortage(held)[0]
    # The first Edgeworth term: about how far the normal curve's α is from the true one.
    error = abs(z**3 - 3 * z) * model.tail(held)[1] * model.std / (20 * model.like_items)
    return model.like_items < FEW_ITEMS or (alpha > 1e-6 and error > 0.1 * alpha)


def normality_warnings(problem: Problem, model: Occupancy, capacity: float) -> Iterator[Issue]:
    """Give the exact chance of overflow beside that of a normal curve that was asked for."""
    held = problem.building.held(capacity)
    if isinstance(model, Normal) and problem.items and is_normal_rough(model, held):
        exact = items_occupancy(EXACT, problem.items).shortage(held)[0]
        normal = model.shortage(held)[0]
        yield warning(Message("normal-curve-rough", items=model.like_items, exact=exact, normal=normal))
