"""xlsizer for Python programs: plain rows in, and a Result, a Plan or a forecast out."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlsizer.api import arguments
from xlsizer.api.arguments import DictRows, Rows
from xlsizer.api.results import Plan, Result, public_result
from xlsizer.common.limits import MAX_FORECAST_MONTHS, MAX_YEARS
from xlsizer.common.numerics import LARGEST, Floats
from xlsizer.inputs.case import Case, Route, Stock, ValidatedInput
from xlsizer.inputs.convert import to_problem
from xlsizer.inputs.notation.quoted import space_unit_of
from xlsizer.inputs.racking import floor_area
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message
from xlsizer.model.forecast import forecast_of, monthly_history
from xlsizer.model.problem import DEFAULT_ALPHA0, FORECAST, History
from xlsizer.planning import solve as planning
from xlsizer.sizing.result import size

__all__ = ["floor_area", "forecast", "plan", "solve"]


class _DefaultAlpha0(float):
    """The default service level, which can be told from the same number given on purpose."""


_DEFAULT_ALPHA0 = _DefaultAlpha0(DEFAULT_ALPHA0)
_Setting = float | str | bool | date | Sequence[str] | None


def solve(
    items: ArrayLike | None,
    owned: Rows,
    leased: Rows,
    alpha0: float = _DEFAULT_ALPHA0,
    *,
    history: ArrayLike | None = None,
    owned_period: str | None = None,
    leased_period: str | None = None,
    **settings: _Setting,
) -> Result:
    """Find the owned capacity S with the least total cost whose shortage probability is at most `alpha0`.

    Args:
        items: Rows of (min, max) stock. May be None if `history` is given.
        owned: Rows of (from, to, fixed cost, unit cost), perhaps with (build cost, build cost per unit) after them.
            The last `to` may be None or infinity, for no limit.
        leased: Rows of (from, to, fixed cost, unit cost).
        alpha0: The highest acceptable chance that stock exceeds S, from 0 to 1.
        history: Total stock on each date, in date order. For a forecast, one total for each month.
        owned_period, leased_period: What each table's rates are for: "year", "quarter", "month", "week" or "day".
        settings: The workbook's settings in Python's spelling: occupancy_model, lease_billing, growth, tier_pricing,
            owned_pricing, leased_pricing, planning_period, existing_capacity, usable_share, life, discount_rate and
            so on. `xlsizer.inputs.fields` describes them all.

    Raises:
        InputError: An argument is malformed.
        InfeasibleError: No capacity meets `alpha0` within the ends of the tiers.
    """
    if "years" in settings:
        raise TypeError("got an unexpected keyword argument 'years'. For several years, use xlsizer.plan.")
    totals = None if history is None else arguments.totals_of(history)
    if totals is None or settings.get("occupancy_model") == FORECAST:
        stock_history = None if totals is None else monthly_history(totals)
    else:
        stock_history = History(totals, np.arange(1.0, len(totals) + 1))
    case = _case(
        alpha0,
        settings,
        Stock(None if items is None else arguments.items_of(items), stock_history, has_real_years=False),
        owned=arguments.tiers_of("owned", owned, arguments.period("owned_period", owned_period)),
        leased=arguments.tiers_of("leased", leased, arguments.period("leased_period", leased_period)),
    )
    problem, summary = _to_problem(case)
    return public_result(size(problem, summary.warnings))


def plan(
    items: ArrayLike | None = None,
    owned: Rows | None = None,
    leased: Rows | None = None,
    alpha0: float = _DEFAULT_ALPHA0,
    *,
    years: int | None = None,
    history: ArrayLike | Mapping[str, ArrayLike] | None = None,
    dates: Sequence[date] | None = None,
    contracts: Rows = (),
    outlook: DictRows = (),
    offers: DictRows = (),
    quotes: DictRows = (),
    owned_period: str | None = None,
    leased_period: str | None = None,
    **settings: _Setting,
) -> Plan:
    """Find the plan with the least present cost, from quotes or from tiers. Other arguments are those of `solve`.

    Args:
        quotes: The rows of a Quotes table, as dicts with quote, line, value, per, when, increase, zone and note. With
            them, leave out `owned`, `leased`, `contracts` and `offers`.
        owned: May be None if there are offers.
        leased: A row may end with its months, such as "Oct-Dec". So may a row of `contracts`.
        years: How far to plan, up to 30. By default it is 1 with tiers, and follows from the terms of quotes.
        history: One total for each month, from a January; or with `dates`, one for each of those. For stock in zones,
            a dict of such totals by zone.
        contracts: Rows of (name, fixed cost, unit cost, term in months), for the period of the leased tiers.
        outlook: Dicts with a year or a date, any of stock, growth, change and change_percent, and perhaps a zone.
        offers: Dicts with name, positions, cost (for a year), up_front_cost, years, earliest, latest, signed, after,
            group and off_site.
        settings: A plan also uses lead_time, build_step, first_year, inflation, rent_growth, build_cost_growth,
            tax_rate, depreciation_years and wait_and_see; and with quotes, plan_start, decision_date and
            payment_timing. `confirmed` lists the unusual entries that are right, in the words that an error gives.
    """
    stock_history = None
    if isinstance(history, Mapping):
        stock_history = arguments.zoned_history(history, dates)
    elif history is not None:
        totals = arguments.totals_of(history)
        stock_history = monthly_history(totals) if dates is None else arguments.dated_history(totals, dates)
    rate_period, owned_period = (
        arguments.period("leased_period", leased_period),
        arguments.period("owned_period", owned_period),
    )
    quotes = list(quotes or ())
    case = _case(
        alpha0,
        settings
        | {"years": (None if quotes else 1) if years is None else arguments.whole("years", years, 1, MAX_YEARS)},
        Stock(None if items is None else arguments.items_of(items), stock_history, has_real_years=dates is not None),
        owned=None if owned is None or _is_unused(owned, quotes) else arguments.tiers_of("owned", owned, owned_period),
        leased=None
        if _is_unused(leased, quotes)
        else arguments.tiers_of("leased", () if leased is None else leased, rate_period, has_seasons=True),
        contracts=arguments.contracts_of(contracts, rate_period),
        outlook=arguments.outlook_of(outlook),
        offers=arguments.offers_of(offers),
    )
    case = replace(case, quotes=arguments.quotes_of(quotes, case.settings, case.log))
    case = replace(case, has_unread_prices=bool(case.log.faults))
    if not (case.owned or case.offers or case.quotes):
        raise InputError(Message("plan-needs-space"))
    problem, summary = _to_problem(case)
    return Plan(planning.solve(problem), summary.warnings)


def forecast(history: ArrayLike, months: int = 12, growth: float | None = None) -> Floats:
    """Return equally likely stock levels, with a row for each of the `months` that follow `history`.

    Args:
        history: One total for each month, for 13 months or more.
        growth: A yearly rate, in place of the estimated one.
    """
    rate = arguments.settings_of({"growth": growth}).optional("Growth")
    fitted = forecast_of(monthly_history(arguments.totals_of(history)), rate)
    return fitted.levels(arguments.whole("months", months, 1, MAX_FORECAST_MONTHS))


def _is_unused(tiers: Rows | None, quotes: Sequence[object]) -> bool:
    return bool(quotes) and (tiers is None or (isinstance(tiers, Sized) and not len(tiers)))


def _case(alpha0: float, keywords: Mapping[str, _Setting], stock: Stock, **tables: Any) -> Case:
    limit = None if isinstance(alpha0, _DefaultAlpha0) else arguments.number("alpha0", alpha0, -LARGEST)
    settings = arguments.settings_of({**keywords, "alpha0": limit})
    return Case(settings, stock, space_unit=space_unit_of(settings.text("Space unit")), route=Route.PYTHON, **tables)


def _to_problem(case: Case) -> ValidatedInput:
    try:
        return to_problem(case)
    except InputError as error:
        raise InputError(*map(arguments.as_keyword_error, error.faults)) from None
