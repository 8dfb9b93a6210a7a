"""A forecast of one site's total stock, as equally likely levels for each month to come.

The stock x of each month is taken in logs, y = log(1 + x / offset), so that its season and its spread are
proportional. Then y is modelled as

    y(t) = an unknown level + season(t) + noise(t)

where the season and the noise are independent Gaussian processes. Eight kinds of noise, each with nine strengths of
season, make 72 models. They are weighted by how well each explains the history, and the forecast has the mean and the
variance of that mixture. Growth is a cautious assumption, and is added afterwards. docs/model.md gives the reasons.
"""

from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, totals_by
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message
from xlsizer.model.problem import History

LEAST_MONTHS = 13
#: Months before the last five years say little about the future, and are left out.
MONTHS_USED = 60
LEVELS = 50
_SCORES = np.array([NormalDist().inv_cdf((level + 0.5) / LEVELS) for level in range(LEVELS)])

#: For noise that is white noise plus a random walk: the walk's share of the variance.
_WALK_SHARES = (0.01, 0.05, 0.15, 0.35, 0.65, 1.0)
#: For noise that reverts to its mean: the share of a departure that is left a month later.
_PERSISTENCES = (0.7, 0.9)
#: The variance of the season, as a multiple of that of the noise.
_SEASON_STRENGTHS = (0.1, 0.5, 2, 8, 32, 128, 512, 1e4, 1e6)

#: The offset of the logs as a share of the mean stock, where the store is never nearly empty.
_LEAST_OFFSET = 0.2
#: Stock that is often nil has a longer upper tail than a normal curve, so its spread is widened.
_SKEW = 0.3
#: However calm the history, a year's change is uncertain by this share.
_LEAST_SPREAD = 0.06
#: A count is wild if the others miss it by this many standard deviations, and by this much in logs.
_WILD_SCORE, _WILD_SIZE = 5, 0.15
#: Stock in general drifts up by this much a year. An estimate is added to it only as far as it is borne out.
_USUAL_GROWTH, _MAX_GROWTH = 0.015, 0.25
_TINY = 1e-10


class Bands(NamedTuple):
    """The centre and the spread of each month's levels, before they are cut at 0."""

    centres: Floats
    spreads: Floats
    #: The stock that a relative change of 1 adds in each month. It is larger in the peak season.
    scales: Floats

    @property
    def relative_spreads(self) -> Floats:
        return np.divide(self.spreads, self.scales, out=np.zeros(len(self.spreads)), where=self.scales > 0)

    def after(self, months: int) -> "Bands":
        return Bands(self.centres[months:], self.spreads[months:], self.scales[months:])

    def levels(self) -> Floats:
        levels: Floats = self.centres[:, None] + self.spreads[:, None] * _SCORES
        return levels


class WildCount(NamedTuple):
    """A month whose stock the other months contradict."""

    #: Counted from January 1970.
    month: int
    counted: float
    expected: float


class Forecast(NamedTuple):
    #: The history's last month, counted from January 1970.
    last_month: int
    #: The stock of each month that is used, after any wild count has been dealt with.
    stock: tuple[float, ...]
    #: A yearly rate.
    growth: float
    #: The relative variance of the counts within a month.
    within_month: float
    wild_count: WildCount | None
    #: The yearly rate at which the history itself grew, from its first 12 months to its last. None from a stock of 0.
    own_growth: float | None

    def bands(self, months: int) -> Bands:
        """Turn the mean μ and the variance v of the logs back into stock, h months ahead.

            centre = trend × offset × (exp(μ) − 1), where trend = (1 + growth)^(h / 12)
            spread = trend × offset × exp(μ) × √(v / (1 + 2v)) × (1 + 0.3 × the share of near-empty months)

        The root is about √v, but cannot grow so large that most levels are cut at 0.
        """
        if not any(self.stock):
            return Bands(*np.zeros((3, months)))
        stock = np.array(self.stock)
        years_ahead = np.arange(1, months + 1) / 12
        mean, variance = _logs_ahead(self.stock, months)
        variance = variance + _LEAST_SPREAD**2 * years_ahead + self.within_month
        grown_offset = _offset(stock) * (1 + self.growth) ** years_ahead
        scales = grown_offset * np.exp(mean)
        for_skew = 1 + _SKEW * _share_nearly_empty(stock)
        return Bands(scales - grown_offset, scales * for_skew * np.sqrt(variance / (1 + 2 * variance)), scales)

    def levels(self, months: int) -> Floats:
        """Return equally likely stock levels: a row for each month, in rising order."""
        return np.maximum(self.bands(months).levels(), 0.0)

    def season(self) -> Floats:
        """Return by what share each of the 12 months after the history is usually above the year's mean."""
        # By the third year, the stock's latest departure from the usual has settled.
        settled = self._replace(growth=0.0).bands(36).centres[24:].clip(0)
        return settled / settled.mean() - 1 if settled.any() else settled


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


def monthly_history(totals: Floats) -> History:
    """Return one total for each month from a January, dated at its end."""
    following = np.arange(1, len(totals) + 1).astype("datetime64[M]")
    return History(totals, following.astype("datetime64[D]").astype(float) - 1, calendar=True)


def forecast_of(history: History, growth: float | None = None) -> Forecast:
    """Fit the forecast. A wild count is replaced, unless it is the last and the history says that it is a real step."""
    if reason := why_no_forecast(history):
        raise InputError(Message("no-forecast", reason=reason))
    means, first_month = monthly_means(history)
    last_month = first_month + len(means) - 1
    stock = means[-MONTHS_USED:].clip(0)
    wild = _wild_count(tuple(stock), last_month)
    if wild and wild.month == last_month and history.ends_in_step:
        # The earlier months are moved by the same step, so that they still show the season.
        stock[:-1] = stock[:-1] * wild.counted / wild.expected if wild.expected else stock[:-1] + wild.counted
    elif wild:
        stock[wild.month - last_month - 1] = wild.expected
    if not stock.any():
        return Forecast(last_month, tuple(stock), growth or 0.0, 0.0, wild, None)
    growth = _cautious_growth(stock) if growth is None else growth
    within_month = _variance_within_a_month(history, _offset(stock))
    return Forecast(last_month, tuple(stock), growth, within_month, wild, _own_growth(means))


def _share_nearly_empty(stock: Floats) -> float:
    """Return the share of months with under a tenth of the mean stock. One is not counted: it may be a wild count."""
    return max(int((stock < 0.1 * stock.mean()).sum()) - 1, 0) / len(stock)


def _offset(stock: Floats) -> float:
    """Return the offset of the logs. It grows with the share of near-empty months, whose logs would swing wildly."""
    return float(stock.mean()) * (_LEAST_OFFSET + 10 * _share_nearly_empty(stock))


def _logs(stock: Floats) -> Floats:
    return np.log1p(stock / _offset(stock))


def _covariances(lags: int) -> Floats:
    """Return k(d), the covariance of two months that are d apart: a row for each model, and a column for each d.

    The season is six harmonics of the year, of which the faster are the weaker:
        k(d) = strength × Σ w(j) cos(2π j d / 12), with w(j) ∝ 1 / j³ and Σ w(j) = 1
    White noise plus a random walk with the share q has k(d) = (1 − q) [d = 0] − q d / 2. That holds only for
    differences between months, which are all that is used. Noise with the persistence a has k(d) = a^d / (1 − a²).
    """
    lag, harmonic = np.arange(lags), np.arange(1, 7)
    weights = 1.0 / harmonic**3
    weights[-1] /= 2  # On monthly counts, the sixth harmonic has a cosine but no sine.
    season = np.cos(2 * np.pi * np.outer(lag, harmonic) / 12) @ weights / weights.sum()
    noises = [(1 - share) * (lag == 0) - share * lag / 2 for share in _WALK_SHARES]
    noises += [persistence**lag / (1 - persistence**2) for persistence in _PERSISTENCES]
    return np.array([noise + strength * season for noise in noises for strength in _SEASON_STRENGTHS])


@lru_cache(maxsize=8)
def _precisions(months: int) -> tuple[Floats, Floats]:
    """Return each model's precision P for a history of this length, and log det C.

    The level is unknown, so the models describe the changes Dy from month to month. With K the covariance of y, the
    changes have the covariance C = D K Dᵀ, and P = Dᵀ C⁻¹ D.
    """
    month = np.arange(months)
    covariance = _covariances(months)[:, abs(month[:, None] - month)]
    differencing = np.diff(np.eye(months), axis=0)
    of_changes = differencing @ covariance @ differencing.T
    return differencing.T @ np.linalg.inv(of_changes) @ differencing, np.linalg.slogdet(of_changes)[1]


@lru_cache(maxsize=64)
def _logs_ahead(stock: tuple[float, ...], months: int) -> tuple[Floats, Floats]:
    """Return the mean and the variance of y in each month to come, over all the models.

    A model's noise has the variance s² = yᵀPy / (n − 1), and its weight is its marginal likelihood, which is
    proportional to (det C × s^(2(n − 1)))^(−½). If c is the covariance of the history with the change from its last
    month to h months later, the model forecasts the mean y(n) + cᵀPy, with the variance s² (2k(0) − 2k(h) − cᵀPc).
    """
    logs, known = _logs(np.array(stock)), len(stock)
    precisions, log_determinants = _precisions(known)
    noise_variances = ((precisions @ logs @ logs).clip(0) + _TINY) / (known - 1)
    misfits = log_determinants + (known - 1) * np.log(noise_variances)
    chances = np.exp((misfits.min() - misfits) / 2)
    matters = chances > _TINY
    chances, precisions, noise_variances = chances[matters], precisions[matters], noise_variances[matters]
    chances /= chances.sum()

    covariances = _covariances(known + months)[matters]
    ahead, before_last = np.arange(1, months + 1), np.arange(known)[::-1]
    with_change = covariances[:, ahead[:, None] + before_last] - covariances[:, None, before_last]
    coefficients = with_change @ precisions
    means = logs[-1] + coefficients @ logs
    unexplained = 2 * (covariances[:, :1] - covariances[:, ahead]) - (coefficients * with_change).sum(axis=2)
    variances = noise_variances[:, None] * unexplained.clip(0)

    mean = chances @ means
    return mean, chances @ (variances + (means - mean) ** 2)


@lru_cache(maxsize=64)
def _wild_count(counts: tuple[float, ...], last_month: int) -> WildCount | None:
    """Find the one count, if any, that the others contradict. A calendar month that was seen once is left alone.

    Left out, month i is missed by e = (Py)ᵢ / Pᵢᵢ, and the other months keep the sum of squares yᵀPy − e² Pᵢᵢ. The
    suspect is the month without which some model has the greatest likelihood.
    """
    stock, known = np.array(counts), len(counts)
    if not stock.any():
        return None
    logs, month = _logs(stock), np.arange(known)
    precisions, log_determinants = _precisions(known)
    own_precisions = precisions[:, month, month]
    errors = precisions @ logs / own_precisions
    own_squares = errors**2 * own_precisions
    other_squares = np.maximum((precisions @ logs @ logs)[:, None] - own_squares, _TINY)
    misfits = log_determinants[:, None] + np.log(own_precisions) + (known - 2) * np.log(other_squares)
    is_seen_twice = (month >= 12) | (month + 12 < known)
    suspect = model, position = np.unravel_index(np.where(is_seen_twice, misfits, np.inf).argmin(), misfits.shape)
    score = np.sqrt(own_squares[suspect] * (known - 2) / other_squares[suspect])
    if score <= _WILD_SCORE or abs(errors[suspect]) <= _WILD_SIZE:
        return None
    expected = max(_offset(stock) * float(np.expm1(logs[position] - errors[model, position])), 0.0)
    return WildCount(last_month - (known - 1 - int(position)), float(stock[position]), expected)


def _cautious_growth(stock: Floats) -> float:
    """Return the usual growth, plus the history's own as far as that is steady and long.

    With d the changes of y over 12 months: growth = usual + 0.3 × (n − 12) / n × drift × (mean(d)² / mean(d²))².
    """
    logs = _logs(stock)
    yearly = logs[12:] - logs[:-12]
    steadiness = yearly.mean() ** 2 / ((yearly**2).mean() + _TINY)
    # A change of y is a share of the stock plus the offset, and the drift is a share of the stock alone.
    drift = yearly.mean() * (1 + _offset(stock) / (stock[-12:].mean() or stock.mean()))
    evidence = len(yearly) / len(stock)
    return float(np.clip(_USUAL_GROWTH + 0.3 * evidence * drift * steadiness**2, -_MAX_GROWTH, _MAX_GROWTH))


def _variance_within_a_month(history: History, offset: float) -> float:
    """Return the mean relative variance of the counts within each of the last 12 months.

    The largest is lowered to the next, so that one mistyped count does not widen every month to come.
    """
    months = history.months()
    is_recent = months > months[-1] - 12
    counts, of_count = history.totals[is_recent].clip(0), np.unique(months[is_recent], return_inverse=True)[1]
    per_month = np.bincount(of_count)
    means = totals_by(of_count, counts) / per_month
    variances = totals_by(of_count, (counts - means[of_count]) ** 2) / per_month / (means + offset) ** 2
    return float(variances.clip(max=np.sort(variances)[-2:][0]).mean())


def _own_growth(means: Floats) -> float | None:
    first, last = float(means[:12].mean()), float(means[-12:].mean())
    return (last / first) ** (12 / (len(means) - 12)) - 1 if min(first, last) > 0 else None
