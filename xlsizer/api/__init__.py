"""xlsizer for Python programs: plain rows in, a Result, a Plan or a forecast out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Unpack

from numpy.typing import ArrayLike

from xlsizer.api import ahead, checked
from xlsizer.api.prices import PriceOptions, TierRows, building_of, quotes_of
from xlsizer.core.forecast import forecast_of, monthly_history, why_no_forecast
from xlsizer.core.history_checks import about_dates
from xlsizer.core.horizon import ALL_MONTHS, FIRST_CALENDAR_YEAR, Calendar, Money
from xlsizer.core.numerics import Floats
from xlsizer.core.offers import doubts as about_offers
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
    quotes, doubts = quotes_of(() if owned is None else owned, leased, prices)
    problem = _problem(items, stock, model, quotes, alpha0, growth, prices)
    if growth and model != FORECAST:
        doubts.append(f"growth does not move this size, since the {model} model takes the stock as it is.")
    return size(
        replace(problem, billing=checked.choice("lease_billing", lease_billing or problem.billing, BILLINGS)), doubts
    )


def plan(
    items: ArrayLike | None,
    owned: TierRows | None,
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
    outlook: ahead.Rows = (),
    offers: ahead.Rows = (),
    first_year: int | None = None,
    inflation: float = 0.0,
    rent_growth: float | None = None,
    build_cost_growth: float | None = None,
    tax_rate: float = 0.0,
    depreciation_years: float | None = None,
    wait_and_see: bool = False,
    **prices: Unpack[PriceOptions],
) -> Plan:
    """Find each year's capacity, offers and contract, for the least present cost. Other arguments are those of `solve`.

    Args:
        owned: May be None if there are offers.
        leased: A row may end with its months, such as "Oct-Dec". So may one of `contracts`.
        years: How far to plan, up to 30.
        history: One total for each month, from a January; or with `dates`, one for each of those.
        occupancy_model: By default "forecast" for 13 months of history, "history" for fewer, and else "normal".
        growth: A yearly rate. By default the forecast's own, or none.
        contracts: Rows of (name, fixed cost, unit cost, term in months), for the period of the leased tiers.
        lead_time: The years in which nothing can open.
        build_step: Extensions come in multiples of this.
        outlook: Dicts with a year or a date, and any of stock, growth and change.
        offers: Dicts with name, positions, cost (for a year), up_front_cost, years, earliest, latest, signed, after,
            group and off_site.
        first_year: The calendar year in which the plan starts, where there are no `dates`.
        inflation: A yearly rate, and the default of `rent_growth` and `build_cost_growth`.
        depreciation_years: By default `life`.
        wait_and_see: Choose today's order knowing that a year will teach something.
    """
    stock = None if history is None else checked.dated_history(history, dates)
    obstacle, lead_time = why_no_forecast(stock) if stock else "", checked.whole("lead_time", lead_time, 0, MOST_YEARS)
    model = occupancy_model or (NORMAL if stock is None else HISTORY if obstacle else FORECAST)
    quotes, doubts = quotes_of(owned, leased, prices, contracts, is_plan=True)
    if obstacle and not occupancy_model:
        doubts.append(f"{obstacle} The plan uses the history model: year 1 is like the history.")
    calendar = _calendar(stock if model in FROM_HISTORY else None, dates is not None, first_year, quotes)
    if stock and dates is not None and model in FROM_HISTORY:
        doubts += about_dates(stock, date.today())
    expected = ahead.outlook_of(outlook, calendar)
    offered = ahead.offers_of(offers, calendar, lead_time, building_of(prices).existing)
    doubts += about_offers(offered, has_shuttle=quotes.shuttle > 0)
    if owned is None and not offered:
        raise InputError("A plan needs owned tiers, or offers.")
    if items is None and stock is None and expected and (first := ahead.first_stock(expected)):
        stock, model, expected = checked.history([first]), HISTORY, expected._replace(is_alone=True)
    needs_life = quotes.annuity or any(offer.up_front and not offer.term for offer in offered)
    life = checked.positive("life", prices.get("life")) if needs_life else 1.0
    money = Money(
        checked.number("discount_rate", prices.get("discount_rate", 0.0), most=1),
        checked.number("inflation", inflation, -0.99, 1),
        checked.number("rent_growth", inflation if rent_growth is None else rent_growth, -0.99, 1),
        checked.number("build_cost_growth", inflation if build_cost_growth is None else build_cost_growth, -0.99, 1),
        checked.number("tax_rate", tax_rate, most=1),
        life,
        life if depreciation_years is None else checked.positive("depreciation_years", depreciation_years),
    )
    step = None if build_step is None else checked.positive("build_step", build_step)
    years = checked.whole("years", years, 1, MOST_YEARS)
    horizon = quotes.horizon(
        years, lead_time, money, step, offered, calendar, waits=checked.flag("wait_and_see", wait_and_see)
    )
    problem = _problem(items, stock, model, quotes, alpha0, growth, prices)
    return make_plan(replace(problem, billing=AS_USED, horizon=horizon, outlook=expected), doubts)


def _calendar(history: History | None, is_dated: bool, first_year: int | None, quotes: Quotes) -> Calendar:
    """A history with no dates starts in a January, of no particular year."""
    first = int(history.months()[-1]) + 1 if history else 0
    if first_year is not None and not (history and is_dated):
        year = checked.whole("first_year", first_year, FIRST_CALENDAR_YEAR, 2200)
        return Calendar(12 * (year - 1970) + first % 12, has_months=True, has_years=True)
    has_seasons = bool({*(t.months for t in quotes.leased), *(c.months for c in quotes.contracts)} - {ALL_MONTHS})
    return Calendar(first, has_months=bool(history) or has_seasons, has_years=bool(history) and is_dated)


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
