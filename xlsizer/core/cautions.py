"""Warnings about how far the answer can be trusted."""

import math
from collections.abc import Iterator

import numpy as np

from xlsizer.core.costing import Costing, Point
from xlsizer.core.numerics import Floats
from xlsizer.core.occupancy import Exact, Normal, occupancy_of
from xlsizer.core.occupancy.exact import FAR_TAIL
from xlsizer.core.problem import EXACT, History, Items
from xlsizer.phrasing import amount, count, percent

#: Fewer equally wide items than this, or their like in unequal ones, do not add up to a normal curve.
FEW_ITEMS = 10
#: A trend is marked if it moves stock by this share of its mean over the history, and stands out from the noise.
MARKED_TREND = 0.2


def cautions(costing: Costing, best: Point) -> Iterator[str]:
    problem, model = costing.problem, costing.occupancy
    if model.peak <= 0:
        yield "There is no stock at all. Check that the right columns were read."
    if isinstance(model, Normal) and problem.items:
        yield from _about_normal(model, problem.items, best)
    if isinstance(model, Exact) and best.alpha < FAR_TAIL and best.leased_capacity > 0:
        yield "Overflow is so rare at this size that the leased capacity is an estimate, good to about a fifth."
    if problem.history:
        yield from _about_history(problem.history, problem.alpha0)


def _about_normal(model: Normal, items: Items, best: Point) -> Iterator[str]:
    like_items, z = model.like_items, (best.capacity - model.mean) / model.std
    # The first Edgeworth term: about how far the normal curve's α is from the true one.
    error = abs(z**3 - 3 * z) * model.tail(best.capacity)[1] * model.std / (20 * like_items)
    if like_items < FEW_ITEMS or (best.alpha > 1e-6 and error > 0.1 * best.alpha):
        exact = occupancy_of(EXACT, items).shortage(best.capacity)[0]
        yield (
            f"Few or dominant items drive the stock (it varies like {like_items:.1f} equal items), so the normal "
            f"curve is rough here. The exact shortage probability at the recommended size is {percent(exact)}, "
            f"where the normal curve gives {percent(best.alpha)}. Set Occupancy model to exact."
        )


def _about_history(history: History, alpha0: float) -> Iterator[str]:
    totals, dates = history.totals, len(history.totals)
    if dates > 2:
        yield from _about_spacing(history)
    if dates > 3:
        yield from _about_trend(history.times, totals)
    stock, noun = (history.ledger.stock, "row") if history.ledger else (totals, "date")
    if negative := int((stock < 0).sum()):
        yield f"The history has negative stock in {count(negative, noun)}. It is kept, and lowers the totals."
    # To see a shortage chance of α0 at all takes 1/α0 dates, and to place it, a few on its far side.
    needed = max(12, math.ceil(2 / alpha0 - 1e-9)) if alpha0 else math.inf
    if dates < needed:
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
    if missing:
        yield f"The history has {count(missing, 'missing period')}. Only the dates that it has are counted."
    if uneven:
        yield (
            f"The history's dates are unevenly spaced: {uneven:,} of {count(len(history.times) - 1, 'gap')} differ "
            "from the usual one. Each date counts equally, so closely spaced stretches weigh more."
        )


def _about_trend(times: Floats, totals: Floats) -> Iterator[str]:
    mean = float(totals.mean())
    elapsed, swing = times - times.mean(), totals - mean
    spread = float(elapsed @ elapsed)
    slope = float(elapsed @ swing) / spread
    noise = math.sqrt(max(float(swing @ swing) - slope * slope * spread, 0) / (len(totals) - 2) / spread)
    change = slope * float(times[-1] - times[0])
    if mean > 0 and abs(change) > MARKED_TREND * mean and abs(slope) > 2.5 * noise:
        yield (
            f"The history has a marked trend: over {count(len(totals), 'date')}, stock "
            f"{'rose' if change > 0 else 'fell'} by about {amount(abs(change))}, or {percent(abs(change) / mean)} "
            "of its mean. The answer fits the whole span, not its end: use recent dates, or set Stock multiplier."
        )
