"""What is odd about a stock history: its spacing, its trend, and whether it is long enough."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from xlsizer.core.forecast import LEAST_MONTHS, forecast_of, monthly_means, why_no_forecast
from xlsizer.core.horizon import month_name, month_number
from xlsizer.core.numerics import Floats
from xlsizer.core.problem import History
from xlsizer.issues import Issue, warning
from xlsizer.messages import Message
from xlsizer.phrasing import count

#: A trend is marked if it moves stock by this share of its mean over the history, and stands out from the noise.
MARKED_TREND = 0.2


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
