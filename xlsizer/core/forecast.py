"""A forecast of total stock, as equally likely levels for each month to come.

A damped growth, a shrunken season and a spread that widens with time are all estimated from the history itself.
docs/model.md states the method.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, totals_by
from xlsizer.core.problem import History
from xlsizer.errors import InputError
from xlsizer.messages import Message

LEAST_MONTHS = 13
LEVELS = 50
#: Stock in general drifts up by this much a year. An estimate is added to it only as far as it is borne out.
_USUAL_GROWTH, _MAX_GROWTH = 0.015, 0.25
#: However calm the history, a year's change is uncertain by this share.
_LEAST_SPREAD = 0.07
_TINY = 1e-12
_SCORES = np.array([NormalDist().inv_cdf((k + 0.5) / LEVELS) for k in range(LEVELS)])


class Forecast(NamedTuple):
    """All but `scale` are shares of it."""

    #: The history's last month, counted from January 1970.
    last_month: int
    scale: float
    level: float
    #: For each of the 12 months that follow the history.
    season: Floats
    #: A yearly rate.
    growth: float
    #: The variance of a change over one year, the power of time by which it grows, and the variance within a month.
    variance: float
    persistence: float
    within_month: float
    #: The yearly rate at which the history itself grew, from its first 12 months to its last. None from a stock of 0.
    own_growth: float | None = None

    def spreads(self, months: int) -> Floats:
        """Return the forecast's standard deviations, as shares of the trend."""
        return np.sqrt(self.variance * (np.arange(1, months + 1) / 12) ** self.persistence + self.within_month)

    def bands(self, months: int) -> "Bands":
        trend = self.scale * (1 + self.growth) ** (np.arange(1, months + 1) / 12)
        return Bands(trend * (self.level + np.resize(self.season, months)), trend * self.spreads(months))

    def levels(self, months: int) -> Floats:
        """Return equally likely stock levels: a row for each month, in rising order."""
        return np.maximum(self.bands(months).levels(), 0.0)


class Bands(NamedTuple):
    """The centre and the spread of each month's levels, before they are cut at 0."""

    centres: Floats
    spreads: Floats

    def levels(self) -> Floats:
        levels: Floats = self.centres[:, None] + self.spreads[:, None] * _SCORES
        return levels


def why_no_forecast(history: History) -> Message | None:
    """Say why this history cannot be forecast, or return None if it can."""
    if not history.calendar:
        return Message("forecast-needs-dates")
    months = history.months()
    if (span := int(months[-1] - months[0]) + 1) < LEAST_MONTHS:
        return Message("forecast-needs-months", needed=LEAST_MONTHS, months=span)
    return None


def monthly_means(history: History) -> tuple[Floats, int]:
    """Return the mean stock of every month, with gaps filled by straight lines, and the first month."""
    months, of_date = np.unique(history.months(), return_inverse=True)
    means = totals_by(of_date, history.totals) / np.bincount(of_date)
    return np.interp(np.arange(months[0], months[-1] + 1), months, means), int(months[0])


def forecast_of(history: History, growth: float | None = None) -> Forecast:
    if reason := why_no_forecast(history):
        raise InputError(Message("no-forecast", reason=reason))
    means, first = monthly_means(history)
    months, dated = len(means), history.months() - first
    scale = float(means[-12:].mean() or means.mean())
    if scale <= 0:
        return Forecast(first + months - 1, 0.0, 0.0, np.zeros(12), growth or 0.0, 0.0, 0.0, 0.0)
    shares = means / scale

    yearly = shares[12:] - shares[:-12]
    drift = float(yearly.mean())
    yearly_square, monthly_square = _mean_square(yearly) + _TINY, _mean_square(np.diff(shares)) + _TINY
    evidence = (months - 12) / months
    season = _season(shares, drift, monthly_square)

    adjusted = shares - np.resize(season, months)
    persistence = max(0.0, 1 - _mean_square(np.diff(adjusted)) / (2 * float(adjusted.var()) + _TINY))
    level = persistence * float(adjusted[-1]) + (1 - persistence) * float(adjusted[-12:].mean())

    if growth is None:
        steadiness = drift**2 / yearly_square
        growth = min(max(_USUAL_GROWTH + 0.5 * evidence * drift * steadiness**2, -_MAX_GROWTH), _MAX_GROWTH)

    from_months = monthly_square * (1 + 8 * persistence**2)
    variance = evidence * yearly_square + (1 - evidence) * from_months + _LEAST_SPREAD**2
    recent = dated >= months - 12
    within_month = _mean_square((history.totals[recent] - means[dated[recent]]) / scale)
    return Forecast(
        first + months - 1,
        scale,
        level,
        np.roll(season, -months),
        growth,
        variance / (1 + variance),
        persistence,
        within_month,
        _own_growth(means),
    )


def _own_growth(means: Floats) -> float | None:
    first, last = float(means[:12].mean()), float(means[-12:].mean())
    return (last / first) ** (12 / (len(means) - 12)) - 1 if min(first, last) > 0 else None


def _season(shares: Floats, drift: float, monthly_square: float) -> Floats:
    """Return the seasonal pattern, from the history's first month on.

    It is shrunk as far as it fails to repeat from year to year.
    """
    months = len(shares)
    elapsed = np.arange(months)
    season = totals_by(elapsed % 12, shares - drift * elapsed / 12) / np.bincount(elapsed % 12)
    repeats = 0.0
    if months > LEAST_MONTHS:
        repeats = max(0.0, 1 - _mean_square(np.diff(shares[12:] - shares[:-12])) / (2 * monthly_square))
    shrunk: Floats = (season - season.mean()) * ((months - LEAST_MONTHS) * repeats + 6) / (months - 1)
    return shrunk


def _mean_square(values: Floats) -> float:
    return float((values**2).mean())


def monthly_history(totals: Floats) -> History:
    """Return one total for each month from a January, dated at its end."""
    following = np.arange(1, len(totals) + 1).astype("datetime64[M]")
    return History(totals, following.astype("datetime64[D]").astype(float) - 1, calendar=True)
