"""The one route from a Case to a Problem. Workbooks, formulas and the Python functions all take it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from xlsizer.inputs import schema
from xlsizer.inputs.case import Case, Conversion, InputSummary, Route, Stock, ValidatedInput
from xlsizer.inputs.fields import ALPHA0, YES
from xlsizer.inputs.outlook import outlook_of
from xlsizer.inputs.quotes.plan import QuotedPlan, empty_plan, outlook_zone_errors, quoted_plan, with_translated_quotes
from xlsizer.inputs.racking import with_area_from_racking
from xlsizer.inputs.tiers.as_quotes import QuoteRow
from xlsizer.inputs.tiers.conversions import ask_about_prices, conversions
from xlsizer.inputs.tiers.plan import read_translated, translated, years_of
from xlsizer.inputs.tiers.prices import PriceConverter
from xlsizer.inputs.validation import (
    check_price_tables,
    implausible_figures,
    occupancy_model,
    rack_of,
    setting_warnings,
)
from xlsizer.issues import CONFIRMED, Issue, Place, choice, doubt, subject_key, warning, without_repeats
from xlsizer.issues.errors import IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.forecast import forecast_of, why_no_forecast
from xlsizer.model.months import month_name, month_number
from xlsizer.model.outlook import outlook_doubts
from xlsizer.model.problem import (
    AS_USED,
    EXACT,
    FORECAST,
    FROM_HISTORY,
    HISTORY,
    NORMAL,
    History,
    Problem,
    default_billing,
    with_stock_scaled,
)
from xlsizer.model.rate_card import YEAR, QuotedTier, Rate, RateCard
from xlsizer.planning.stock import last_years_mean
from xlsizer.sizing import stock_notes
from xlsizer.sizing.result import normal_curve_misses

_FREE = [QuotedTier(0.0, math.inf, Rate(0.0), Rate(0.0))]


class _Converted(NamedTuple):
    problem: Problem
    stock: Stock
    conversions: list[Conversion]
    log: IssueLog
    translated_quotes: list[QuoteRow]


def to_problem(case: Case) -> ValidatedInput:
    """Validate a case and its scenarios, and convert them for the solver.

    Raises:
        InputError: It holds every error and question that was found, in reading the case or here.
    """
    main = _convert(case, is_scenario=False)
    warnings, notes = without_repeats(main.log.warnings), list(main.log.notes)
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
        typed_quotes=case.quotes.quotes if case.quotes else (),
        translated_quotes=[row[:-1] for row in main.translated_quotes],
        site=case.settings.text("Site name") or case.settings.text("Site"),
        workbook=case.workbook,
        wants_live=case.settings.text("Live") == YES,
    )
    return ValidatedInput(replace(main.problem, scenarios=scenarios), summary)


def _convert(case: Case, *, is_scenario: bool) -> _Converted:
    log = IssueLog()
    log.add(case.log)
    with log.collecting():
        converted = _convert_unless_faulty(case, log, is_scenario=is_scenario)
    log.raise_unanswered(case.settings.texts(CONFIRMED))
    return converted


def _convert_unless_faulty(case: Case, log: IssueLog, *, is_scenario: bool) -> _Converted:
    with log.collecting():
        case = replace(case, settings=with_area_from_racking(case.settings, log))
    settings = case.settings
    terms = PriceConverter(case, log)
    years = 1
    if not case.quotes:
        check_price_tables(case, log)
        with log.collecting():
            years = years_of(case, terms)
    from_outlook = _stock_from_outlook(case, terms)
    stock = from_outlook or case.stock
    model = HISTORY if from_outlook else occupancy_model(case, log, is_plan=bool(years), is_scenario=is_scenario)
    rack = rack_of(settings, log)
    card = _rate_card(case, terms, log, is_plan=bool(years))
    quoted = _plan_so_far(case, stock.history if model in FROM_HISTORY else None, years, log)
    if case.route is not Route.PYTHON:
        log.questions += implausible_figures(case)
    log.raise_errors()

    log.warnings += setting_warnings(settings, model, is_plan=bool(years))
    building = terms.building()
    problem = Problem(
        items=stock.items,
        owned=card.owned_tariff(building.existing),
        leased=card.leased_tariff(),
        alpha0=settings.number(ALPHA0),
        model=model,
        billing=AS_USED if years else settings.text("Lease billing") or default_billing(model),
        history=stock.history,
        current_capacity=settings.optional("Current capacity"),
        space_unit=settings.text("Space unit"),
        currency=settings.text("Currency"),
        rack=rack,
        building=building,
        period=card.period,
        alpha0_is_default=ALPHA0 not in settings,
        growth=settings.optional("Growth"),
        may_ask=not any((case.route is Route.PYTHON, is_scenario, stock.is_example)),
    )
    converted = conversions(terms, card) if case.leased and not case.quotes else []
    if quoted:
        problem, of_outlook = _with_quotes(problem, case, quoted, terms, log, outlook_is_alone=bool(from_outlook))
        converted += of_outlook
    else:
        problem = _a_year_ahead(problem, log)
    log.warnings += _date_notes(stock, problem)
    problem, rows = _with_stock_checked(problem, case, log), list[QuoteRow]()
    if problem.quotes and not case.quotes:
        rows, of_offers = translated(case, problem, terms, card, log)
        log.raise_errors()
        quotes = with_translated_quotes(problem.quotes, case, read_translated(rows, case), log)
        problem, converted = replace(problem, quotes=quotes), converted + of_offers
    log.raise_errors()
    return _Converted(problem, stock, converted, log, rows)


def _plan_so_far(case: Case, history: History | None, years: int, log: IssueLog) -> QuotedPlan | None:
    """Return the plan with its typed quotes, or with none if it is from tiers. One size has no plan."""
    if case.quotes:
        return quoted_plan(case, case.quotes, history, log)
    log.faults += outlook_zone_errors(case.outlook, ())
    return QuotedPlan(empty_plan(case, history, years, log), (), "") if years else None


def _with_stock_checked(problem: Problem, case: Case, log: IssueLog) -> Problem:
    """Ask about what is odd in the stock, and use the model that fits it."""
    log.questions += _stock_questions(case, problem)
    if problem.model == FORECAST and case.route is not Route.PYTHON:
        return _with_last_counts_settled(problem, case, log)
    if problem.model == NORMAL and "Occupancy model" not in case.settings and normal_curve_misses(problem):
        log.note("", Message("exact-model-used"))
        return replace(problem, model=EXACT)
    return problem


def _with_quotes(
    problem: Problem, case: Case, quoted: QuotedPlan, terms: PriceConverter, log: IssueLog, *, outlook_is_alone: bool
) -> tuple[Problem, list[Conversion]]:
    settings = case.settings
    quotes, zone_histories, currency = quoted
    outlook, converted = (
        outlook_of(case.outlook, quotes.calendar, terms, log, quotes.zones) if case.outlook else (None, [])
    )
    problem = replace(
        problem,
        quotes=quotes,
        zone_histories=zone_histories,
        outlook=outlook and outlook._replace(is_alone=outlook_is_alone),
        alpha0=problem.alpha0 if ALPHA0 in settings or not case.quotes else 1.0,
        currency=problem.currency or currency,
        period=settings.text("Planning period") or YEAR,
    )
    return problem, converted


def _rate_card(case: Case, terms: PriceConverter, log: IssueLog, *, is_plan: bool) -> RateCard:
    """Convert the prices, unless an error is outstanding: a setting that was refused would be asked for again."""
    if case.leased and not (case.quotes or case.has_unread_prices) and all(issue.is_question for issue in log.faults):
        with log.collecting():
            card = terms.rate_card(is_plan=is_plan)
            ask_about_prices(case, terms, card, log)
            return card
    return RateCard(_FREE, _FREE, period=YEAR)


def _stock_from_outlook(case: Case, terms: PriceConverter) -> Stock | None:
    """Take the outlook's first figure for the stock, if there is no other stock."""
    row = case.outlook and case.outlook.first_stock()
    if case.stock.items or case.stock.history or not row or not row.stock:
        return None
    level = row.stock.value / terms.per_position(row.stock.area, row.stock.place)
    history = History(np.array([level * case.settings.number("Stock multiplier")]), np.ones(1))
    return Stock(history=history, history_description="Stock is as the Outlook gives it, with no history.")


def _a_year_ahead(problem: Problem, log: IssueLog) -> Problem:
    """Apply a year's Growth to stock that cannot be forecast, so that one size is for the year ahead in any case."""
    history = problem.history if problem.model in FROM_HISTORY else None
    if not problem.growth or (history and not why_no_forecast(history)):
        return problem
    log.warn("", Message("stock-grown-by-a-year", growth=problem.growth))
    grown = with_stock_scaled(problem, 1 + problem.growth)
    return grown if history else replace(problem, items=grown.items)


def _stock_questions(case: Case, problem: Problem) -> Iterator[Issue]:
    if problem.outlook and case.outlook:
        for message, subject in outlook_doubts(problem.outlook, last_years_mean(problem)):
            yield doubt(message, case.outlook.place, subject)
    if case.route is Route.PYTHON or (problem.outlook and problem.outlook.is_alone):
        return
    history = problem.history if problem.model in FROM_HISTORY else None
    highest = history.totals if history else problem.items.high if problem.items else np.ones(1)
    if highest.max() <= 0:
        yield doubt(Message("no-stock"), Place(), "There is no stock")


def _with_last_counts_settled(problem: Problem, case: Case, log: IssueLog) -> Problem:
    """Ask of the stock, or of each of its zones, whether a wild last count is a one-off or a lasting step."""
    assert problem.history is not None
    place = next((Place(source.place) for source in case.sources if source.table != schema.ITEMS.name), Place())
    confirmed = set(map(subject_key, case.settings.texts(CONFIRMED)))

    def settled(history: History, zone: str = "") -> History:
        forecast = forecast_of(history)
        if not (wild := forecast.wild_count) or wild.month != forecast.last_month:
            return history
        month = f"{month_name(wild.month)} ({zone})" if zone else month_name(wild.month)
        count = f"The stock of {wild.counted:.0f} in {month}"
        if subject_key(step := f"{count} is a lasting step") in confirmed:
            return history._replace(ends_in_step=True)
        message = Message("wild-last-count", month=month, counted=wild.counted, expected=wild.expected)
        is_step = choice("It is a lasting step: forecast from it", CONFIRMED, step)
        log.ask(doubt(message, place, f"{count} is a one-off", is_step, label="It is a one-off: forecast without it"))
        return history

    if not (problem.quotes and problem.zone_histories):
        return replace(problem, history=settled(problem.history))
    zones = list(map(settled, problem.zone_histories, problem.quotes.zones))
    total = problem.history._replace(ends_in_step=any(zone.ends_in_step for zone in zones))
    return replace(problem, history=total, zone_histories=zones)


def _date_notes(stock: Stock, problem: Problem) -> Iterable[Issue]:
    """Note where a forecast or a plan starts, if the history does not end about now."""
    looks_ahead = problem.model == FORECAST or (problem.model == HISTORY and problem.quotes)
    if (
        problem.quotes
        and not problem.quotes.calendar.gap
        and problem.quotes.calendar.first <= month_number(date.today())
    ):
        return ()  # Decision date looks back on purpose.
    if problem.quotes and (gap := problem.quotes.calendar.gap) and stock.has_real_years:
        message = Message("history-long-before-plan", months=gap)
        return [warning(message)] if gap > 6 else []
    if looks_ahead and stock.history and stock.history.calendar and stock.has_real_years and not stock.is_example:
        return stock_notes.date_warnings(stock.history, date.today())
    return ()
