"""The one route from a Case to a Problem. Workbooks, formulas and the Python functions all take it."""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from xlsizer.core import history_checks
from xlsizer.core.problem import AS_USED, FORECAST, FROM_HISTORY, HISTORY, History, Problem, default_billing
from xlsizer.core.quotes import YEAR, QuotedTier, Quotes, Rate
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, most_severe_first, warning
from xlsizer.messages import Message
from xlsizer.model import schema
from xlsizer.model.case import Case, Stock
from xlsizer.model.conversions import conversions
from xlsizer.model.fields import ALPHA0, YES
from xlsizer.model.horizon import plan_inputs, years_of
from xlsizer.model.plausibility import implausible_figures
from xlsizer.model.price_warnings import price_warnings
from xlsizer.model.prices import PriceConverter
from xlsizer.model.summary import Conversion, InputSummary, ValidatedInput
from xlsizer.model.validation import check_price_tables, occupancy_model, rack_of, setting_warnings

_FREE = [QuotedTier(0.0, math.inf, Rate(0.0), Rate(0.0))]


class _Converted(NamedTuple):
    problem: Problem
    stock: Stock
    conversions: list[Conversion]
    log: IssueLog


def to_problem(case: Case) -> ValidatedInput:
    """Validate a case and its scenarios, and convert them for the solver.

    Raises:
        InputError: It holds every error and question that was found, in reading the case or here.
    """
    main = _convert(case, is_scenario=False)
    warnings, notes = most_severe_first(main.log.warnings), list(main.log.notes)
    scenarios = []
    for name, variant in case.scenarios:
        converted = _convert(variant, is_scenario=True)
        scenarios.append((name, converted.problem))
        notes += converted.log.notes
        warnings += [
            warning(Message("in-scenario", name=name, issue=issue))
            for issue in dict.fromkeys(converted.log.warnings)
            if issue not in warnings
        ]
    table_order = [kind.name for kind in schema.TABLES]
    summary = InputSummary(
        stock=main.stock.history_description if main.problem.model in FROM_HISTORY else main.stock.items_description,
        warnings=warnings,
        notes=list(dict.fromkeys(notes)),
        sources=sorted(case.sources, key=lambda source: table_order.index(source.table)),
        settings=case.settings.listed(),
        conversions=main.conversions,
        wants_live=case.settings.text("Live") == YES,
    )
    return ValidatedInput(replace(main.problem, scenarios=scenarios), summary)


def _convert(case: Case, *, is_scenario: bool) -> _Converted:
    log, settings = IssueLog(), case.settings
    log.add(case.log)
    terms = PriceConverter(case, log)
    check_price_tables(case, log)
    years = 1
    with log.collecting():
        years = years_of(case, terms)
    from_outlook = _stock_from_outlook(case, terms)
    stock = from_outlook or case.stock
    model = HISTORY if from_outlook else occupancy_model(case, log, is_plan=bool(years), is_scenario=is_scenario)
    rack = rack_of(settings, log)
    quotes = _quotes(case, terms, log, is_plan=bool(years))
    log.raise_errors()

    log.warnings += [*implausible_figures(case), *setting_warnings(settings, model, is_plan=bool(years))]
    building = terms.building()
    problem = Problem(
        items=stock.items,
        owned=quotes.owned_tariff(building.existing),
        leased=quotes.leased_tariff(),
        alpha0=settings.number(ALPHA0),
        model=model,
        billing=AS_USED if years else settings.text("Lease billing") or default_billing(model),
        history=stock.history,
        current_capacity=settings.optional("Current capacity"),
        space_unit=settings.text("Space unit"),
        currency=settings.text("Currency"),
        rack=rack,
        building=building,
        period=quotes.period,
        alpha0_is_default=ALPHA0 not in settings,
        growth=settings.optional("Growth"),
    )
    converted = conversions(terms, quotes) if case.leased else []
    if years:
        plan = plan_inputs(case, terms, quotes, log, years=years, model=model, outlook_is_alone=bool(from_outlook))
        problem = replace(problem, horizon=plan.horizon, outlook=plan.outlook)
        converted += plan.conversions
    log.warnings += _date_warnings(stock, problem)
    return _Converted(problem, stock, converted, log)


def _quotes(case: Case, terms: PriceConverter, log: IssueLog, *, is_plan: bool) -> Quotes:
    """Convert the prices, unless an error is outstanding: a setting that was refused would be asked for again."""
    if case.leased and not case.has_unread_prices and all(issue.is_question for issue in log.faults):
        with log.collecting():
            quotes = terms.quotes(is_plan=is_plan)
            log.warnings += map(warning, price_warnings(terms, quotes, is_plan=is_plan))
            return quotes
    return Quotes(_FREE, _FREE, period=YEAR)


def _stock_from_outlook(case: Case, terms: PriceConverter) -> Stock | None:
    """Take the outlook's first figure for the stock, if there is no other stock."""
    row = case.outlook and case.outlook.first_stock()
    if case.stock.items or case.stock.history or not row or not row.stock:
        return None
    level = row.stock.value / terms.per_position(row.stock.area, row.stock.place)
    history = History(np.array([level * case.settings.number("Stock multiplier")]), np.ones(1))
    return Stock(history=history, history_description="Stock is as the Outlook gives it, with no history.")


def _date_warnings(stock: Stock, problem: Problem) -> Iterable[Issue]:
    """Warn if a forecast or a plan starts from a history that does not end about now."""
    looks_ahead = problem.model == FORECAST or (problem.model == HISTORY and problem.horizon)
    if looks_ahead and stock.history and stock.history.calendar and stock.has_real_years and not stock.is_example:
        return history_checks.date_warnings(stock.history, date.today())
    return ()
