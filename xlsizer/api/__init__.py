"""xlsizer for Python programs: plain rows in, a Result, a Plan or a forecast out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Unpack

from numpy.typing import ArrayLike

from xlsizer.api import checked
from xlsizer.api.prices import PriceOptions, TierRows, building_of, quotes_of
from xlsizer.core.forecast import forecast_of, monthly_history, why_no_forecast
from xlsizer.core.numerics import Floats
from xlsizer.core.plan import Plan, make_plan
from xlsizer.core.problem import (
    AS_USED,
    BILLINGS,
    DEFAULT_ALPHA0,
    FORECAST,
    FROM_HISTORY,
    HISTORY,
    MODELS,
    NORMAL,
    History,
    Problem,
    default_billing,
)
from xlsizer.core.quotes import Quotes
from xlsizer.core.result import Result, size
from xlsizer.errors import InputError
from xlsizer.limits import MOST_FORECAST_MONTHS, MOST_YEARS


class _Unstated(float):
    """A default that can be told from the same number given on purpose."""


_DEFAULT_ALPHA0 = _Unstated(DEFAULT_ALPHA0)


def solve(
    items: ArrayLike | None,
    owned: TierRows,
    leased: TierRows,
    alpha0: float = _DEFAULT_ALPHA0,
    *,
    history: ArrayLike | None = None,
    occupancy_model: str | None = None,
    lease_billing: str | None = None,
    growth: float | None = None,
    **prices: Unpack[PriceOptions],
) -> Result:
    """Find the owned capacity S with the least total cost whose shortage probability is at most `alpha0`.

    Args:
        items: Rows of (min, max) stock. May be None if `history` is given.
        owned: Rows of (from, to, fixed cost, unit cost), perhaps with (build cost, build cost per unit) after them.
            The last `to` may be None or infinity, for no limit.
        leased: Rows of (from, to, fixed cost, unit cost).
        alpha0: The highest acceptable chance that stock exceeds S, from 0 to 1.
        history: Total stock on each date, in date order. For a forecast, one total for each month.
        occupancy_model: "normal", "exact", "history" or "forecast". By default "history" if one is given.
        lease_billing: "average-overflow" or "as-used". By default "as-used" for a history or a forecast.
        growth: A yearly rate, in place of the one that the forecast estimates.
        prices: How the tiers are quoted, and the building as it stands: see PriceOptions.

    Raises:
        InputError: An argument is malformed.
        InfeasibleError: No capacity meets `alpha0` within the ends of the tiers.
    """
    model = occupancy_model or (NORMAL if history is None else HISTORY)
    stock = None if history is None else checked.history(history)
    if stock and model == FORECAST:
        stock = monthly_history(stock.totals)
    quotes, doubts = quotes_of(owned, leased, prices)
    problem = _problem(items, stock, model, quotes, alpha0, growth, prices)
    if growth and model != FORECAST:
        doubts.append(f"growth does not move this size, since the {model} model takes the stock as it is.")
    return size(
        replace(problem, billing=checked.choice("lease_billing", lease_billing or problem.billing, BILLINGS)), doubts
    )


def plan(
    items: ArrayLike | None,
    owned: TierRows,
    leased: TierRows,
    alpha0: float = _DEFAULT_ALPHA0,
    *,
    years: int = 1,
    history: ArrayLike | None = None,
    dates: Sequence[date] | None = None,
    occupancy_model: str | None = None,
    growth: float | None = None,
    contracts: Iterable[Sequence[Any]] = (),
    lead_time: int = 0,
    build_step: float | None = None,
    **prices: Unpack[PriceOptions],
) -> Plan:
    """Find each year's capacity and contract, for the least present cost. Other arguments are those of `solve`.

    Args:
        years: How far to plan, up to 30.
        history: One total for each month, from a January; or with `dates`, one for each of those.
        occupancy_model: By default "forecast" for 13 months of history, "history" for fewer, and else "normal".
        growth: A yearly rate. By default the forecast's own, or none.
        contracts: Rows of (name, fixed cost, unit cost, term in months), for the period of the leased tiers.
        lead_time: The years in which nothing can open.
        build_step: Extensions come in multiples of this.
    """
    stock = None if history is None else checked.dated_history(history, dates)
    obstacle = why_no_forecast(stock) if stock else ""
    model = occupancy_model or (NORMAL if stock is None else HISTORY if obstacle else FORECAST)
    quotes, doubts = quotes_of(owned, leased, prices, contracts, is_plan=True)
    if obstacle and not occupancy_model:
        doubts.append(f"{obstacle} The plan uses the history model: year 1 is like the history.")
    horizon = quotes.horizon(
        checked.whole("years", years, 1, MOST_YEARS),
        checked.whole("lead_time", lead_time, 0, MOST_YEARS),
        checked.number("discount_rate", prices.get("discount_rate", 0.0), most=1),
        None if build_step is None else checked.positive("build_step", build_step),
    )
    problem = _problem(items, stock, model, quotes, alpha0, growth, prices)
    return make_plan(replace(problem, billing=AS_USED, horizon=horizon), doubts)


def forecast(history: ArrayLike, months: int = 12, growth: float | None = None) -> Floats:
    """Equally likely stock levels, with a row for each of the `months` that follow `history`.

    Args:
        history: One total for each month, for 13 months or more.
        growth: A yearly rate, in place of the estimated one.
    """
    found = forecast_of(monthly_history(checked.history(history).totals), checked.growth(growth))
    return found.levels(checked.whole("months", months, 1, MOST_FORECAST_MONTHS))


def _problem(
    items: ArrayLike | None,
    history: History | None,
    model: str,
    quotes: Quotes,
    alpha0: float,
    growth: float | None,
    prices: PriceOptions,
) -> Problem:
    checked.choice("occupancy_model", model, MODELS)
    if (history if model in FROM_HISTORY else items) is None:
        raise InputError(f"The {model} model needs {'history' if model in FROM_HISTORY else 'items'}.")
    building = building_of(prices)
    return Problem(
        None if items is None else checked.items(items),
        quotes.owned_tariff(building.existing),
        quotes.leased_tariff(),
        checked.number("alpha0", alpha0, most=1, example=", such as 0.3 for 30%"),
        model,
        default_billing(model),
        history,
        building=building,
        period=quotes.period,
        alpha0_is_default=isinstance(alpha0, _Unstated),
        growth=checked.growth(growth),
    )
