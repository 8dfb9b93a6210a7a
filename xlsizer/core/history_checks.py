"""What is odd about a stock history: its spacing, its trend, and whether it is long enough."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from xlsizer.core.forecast import LEAST_MONTHS, monthly_means, why_no_forecast
from xlsizer.core.horizon import month_name
from xlsizer.core.numerics import Floats
from xlsizer.core.problem import History
from xlsizer.phrasing import Grave, Minor, amount, count, percent

#: A trend is marked if it moves stock by this share of its mean over the history, and stands out from the noise.
MARKED_TREND = 0.2
MANY_ZEROS = 0.15


def about_counts(history: History) -> Iterator[str]:
    if len(history.totals) > 2:
        yield from _about_spacing(history)
    stock, noun = (history.ledger.stock, "row") if history.ledger else (history.totals, "date")
    if negative := int((stock < 0).sum()):
        yield f"The history has negative stock in {count(negative, noun)}. It is kept, and lowers the totals."


def about_length(history: History, alpha0: float) -> Iterator[str]:
    dates = len(history.totals)
    # To see a shortage chance of α0 at all takes 1/α0 dates, and to place it, a few on its far side.
    needed = max(12, math.ceil(2 / alpha0 - 1e-9)) if alpha0 else math.inf
    if dates == 1:
        yield "This is one count of stock. It shows no swings, so the size holds that level: add more dates."
    elif dates < needed:
        advice = f"It takes at least {needed:,}" if alpha0 else "No history can prove that stock never goes higher"
        yield (
            f"The history has {count(dates, 'date')}: too few to vouch for a shortage probability of "
            f"{percent(alpha0)}. {advice}; the next date beats the peak so far with a chance of "
            f"{percent(1 / (dates + 1))}."
        )


def spacing(history: History) -> tuple[int, int]:
    """How many periods are missing, and how many gaps are no whole number of periods."""
    gaps = np.diff(history.times)
    if gaps.min() == gaps.max():
        return 0, 0
    usual = _usual(gaps)
    if history.calendar and usual >= 27 and (gaps >= 25).all():
        gaps = np.round(gaps / 30.44)  # Months are even, though their lengths are not.
        usual = _usual(gaps)
    elif history.calendar and usual == 1 and (gaps >= 1).all():
        days = np.floor(history.times).astype("datetime64[D]")
        if np.is_busday(days).all():  # Weekends are not missing from a record of working days.
            gaps = np.busday_count(days[:-1], days[1:]).astype(float)
    periods = gaps / usual
    whole = np.round(periods)
    even = (whole >= 1) & (abs(periods - whole) <= 0.1)
    return int((whole[even] - 1).sum()), int((~even).sum())


def _usual(gaps: Floats) -> float:
    middle = (len(gaps) - 1) // 2
    return float(np.partition(gaps, middle)[middle])


def _about_spacing(history: History) -> Iterator[str]:
    missing, uneven = spacing(history)
    if missing and not uneven:
        yield Minor(f"The history has {count(missing, 'missing period')}. Only the dates that it has are counted.")
    if uneven:
        yield (
            f"The history's dates are unevenly spaced: {uneven:,} of {count(len(history.times) - 1, 'gap')} differ "
            "from the usual one. Each date counts equally, so closely spaced stretches weigh more."
        )


def about_trend(history: History) -> Iterator[str]:
    totals, mean = history.totals, float(history.totals.mean())
    if len(totals) < 4 or mean <= 0:
        return
    if not why_no_forecast(history):
        change = _change_year_on_year(monthly_means(history)[0])
        advice = "The answer fits the whole span, not its end: set Occupancy model to forecast."
    else:
        is_long = not history.calendar and len(totals) >= 24
        change = _change_along_a_line(history) if is_long or not _comes_round(totals) else 0.0
        advice = (
            f"It takes {LEAST_MONTHS} dated months to tell growth from a season. If it is growth, the answer fits the "
            "whole span, not its end: set Stock multiplier."
        )
    if abs(change) > MARKED_TREND * mean:
        yield (
            f"The history has a marked trend: over {count(len(totals), 'date')}, stock "
            f"{'rose' if change > 0 else 'fell'} by about {amount(abs(change))}, or {percent(abs(change) / mean)} "
            f"of its mean. {advice}"
        )


def _change_year_on_year(months: Floats) -> float:
    """Each month is set against the same month a year before, so that the season drops out."""
    changes = months[12:] - months[:-12]
    yearly = float(changes.mean())
    # Over all but the first and the last year, the changes cancel in their mean.
    pairs = min(len(changes), 12)
    noise = float(changes.std(ddof=1)) * math.sqrt(pairs) / len(changes) if len(changes) > 1 else 0.0
    return yearly * (len(months) - 1) / 12 if abs(yearly) > 2.5 * noise else 0.0


def _comes_round(totals: Floats) -> bool:
    """Whether the start could follow the end, as one season follows another."""
    twelfths = np.array([part.mean() for part in np.array_split(totals, min(12, len(totals)))])
    return bool(abs(twelfths[-1] - twelfths[0]) <= 2.5 * abs(np.diff(twelfths)).max())


def _change_along_a_line(history: History) -> float:
    elapsed, swing = history.times - history.times.mean(), history.totals - history.totals.mean()
    spread = float(elapsed @ elapsed)
    slope = float(elapsed @ swing) / spread
    noise = math.sqrt(max(float(swing @ swing) - slope * slope * spread, 0) / (len(swing) - 2) / spread)
    return slope * float(history.times[-1] - history.times[0]) if abs(slope) > 2.5 * noise else 0.0


def _months_since(month: int, today: date) -> int:
    return 12 * (today.year - 1970) + today.month - 1 - month


def about_dates(history: History, today: date) -> Iterator[str]:
    """Of a history after whose end a plan starts."""
    start = int(history.months()[-1]) + 1
    if (past := _months_since(start, today)) < -1:
        yield Grave(
            f"The history runs into the future, to {month_name(start - 1)}, so the plan starts only in "
            f'{month_name(start)}, and its "now" is then. Put the stock that you expect in an Outlook table, and keep '
            "the history for what has been."
        )
    elif past >= 6:
        yield Grave(
            f"The history ends in {month_name(start - 1)}, so the plan starts in {month_name(start)}, which is "
            f'{count(past, "month")} ago, and its "now" is then. Bring the history up to date.'
        )


def about_forecast(history: History) -> Iterator[str]:
    """The two things that are known to lead the forecast astray."""
    months = monthly_means(history)[0]
    zeros = int((history.totals == 0).sum())
    if zeros >= MANY_ZEROS * len(history.totals):
        yield (
            f"There are many zeros: no stock on {zeros:,} of {count(len(history.totals), 'date')}. On such stock the "
            "forecast overflows about twice as often as it promises. Compare it with Occupancy model history."
        )
    if (usual := _instead_of_last(months)) is not None:
        yield (
            f"The last count is wild: its month has {amount(float(months[-1]))}, where about {amount(usual)} was to "
            "be expected. It moves the forecast far. If it is a part count or a one-off, correct it or leave it out."
        )


def _instead_of_last(months: Floats) -> float | None:
    """What the last month should have shown, if neither the month before nor the season comes near it."""
    seasonal = months[-2] + months[-13] - months[-14] if len(months) > LEAST_MONTHS else months[-13]
    steps = np.diff(months[:-1])
    expected = [months[-2], seasonal]
    if len(steps) >= 18 and np.median(abs(surprises := steps[12:] - steps[:-12])) < np.median(abs(steps)) / 2:
        steps, expected = surprises, [seasonal]  # The season is firm, so it must show this year too.
    nearest = float(min(expected, key=lambda level: abs(level - months[-1])))
    bound = max(0.25 * abs(float(months[-13:-1].mean())), 4 * float(np.median(abs(steps))))
    return nearest if abs(nearest - months[-1]) > bound else None
