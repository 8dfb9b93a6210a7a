"""What a plan needs beyond stock and tiers: its calendar, its outlook, its offers, and prices through time."""

import math
from datetime import date
from typing import NamedTuple

from xlsizer.core.horizon import FIRST_CALENDAR_YEAR, Calendar, Horizon, Money
from xlsizer.core.outlook import Outlook
from xlsizer.core.problem import FROM_HISTORY
from xlsizer.core.quotes.terms import QuoteSet
from xlsizer.core.rate_card import RateCard
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, choice
from xlsizer.messages import Message
from xlsizer.model import schema
from xlsizer.model.case import Case
from xlsizer.model.fields import FIRST_YEAR, IGNORED, YES
from xlsizer.model.offers import offers_of
from xlsizer.model.outlook import outlook_of
from xlsizer.model.prices import PriceConverter
from xlsizer.model.settings import Settings
from xlsizer.model.summary import Conversion
from xlsizer.phrasing import amount


class PlanInputs(NamedTuple):
    horizon: Horizon
    outlook: Outlook | None
    conversions: list[Conversion]


def years_of(case: Case, terms: PriceConverter) -> int:
    """Return how many years to plan, or 0 for one size. Ask if a table needs a plan and Years is not set."""
    if years := case.settings.optional("Years"):
        return int(years)
    for name, table in ((schema.OUTLOOK.name, case.outlook), (schema.OFFERS.name, case.offers)):
        if table:
            choices = [choice(f"Plan {years} years ahead", "Years", str(years)) for years in (10, 5, 15)]
            choices.append(choice(f"Leave {name} out", IGNORED, name))
            raise InputError(Issue(Message("years-needed", table=name), table.place, tuple(choices), "Years"))
    return int(bool(terms.lines(schema.CONTRACTS)) or terms.has_seasons)


def plan_inputs(
    case: Case, terms: PriceConverter, card: RateCard, log: IssueLog, *, years: int, model: str, outlook_is_alone: bool
) -> PlanInputs:
    """Convert all that only a plan uses. `outlook_is_alone` says that there is no stock but the outlook's."""
    settings = case.settings
    calendar = _calendar(case, terms, model, outlook_is_alone=outlook_is_alone)
    lead_time = _lead_time(settings, years, log)
    if (current := settings.optional("Current capacity")) and "Existing capacity" not in settings:
        choices = (
            choice(f"Yes: start from {amount(current)}", "Existing capacity", f"{current:.10g}"),
            choice("No: start from nothing", "Existing capacity", "0"),
        )
        log.ask(
            Issue(Message("is-current-capacity-kept", current=current), settings.place("Current capacity"), choices)
        )
    outlook, outlook_conversions = outlook_of(case.outlook, calendar, terms, log) if case.outlook else (None, [])
    offers, offer_conversions = (
        offers_of(case.offers, calendar, lead_time, terms, card, log) if case.offers else ([], [])
    )
    waits = settings.text("Wait and see") == YES
    horizon = card.horizon(
        years, lead_time, _money(settings), settings.optional("Build step"), offers, calendar, waits=waits
    )
    return PlanInputs(
        horizon, outlook and outlook._replace(is_alone=outlook_is_alone), [*outlook_conversions, *offer_conversions]
    )


def _lead_time(settings: Settings, years: int, log: IssueLog) -> int:
    """Round the lead time up to whole years."""
    typed = settings.number("Lead time")
    lead_time = math.ceil(typed - 1e-9)
    if lead_time != typed:
        log.warn("", Message("lead-time-rounded", months=amount(12 * typed), years=lead_time))
    if lead_time >= years and "Years" in settings:
        log.warn("", Message("lead-time-past-plan", lead_time=lead_time, years=years))
    return lead_time


def _money(settings: Settings) -> Money:
    inflation, life = settings.number("Inflation"), settings.optional("Life") or 1.0
    return Money(
        discount_rate=settings.number("Discount rate"),
        inflation=inflation,
        rent_growth=settings.number("Rent growth") if "Rent growth" in settings else inflation,
        build_growth=settings.number("Build cost growth") if "Build cost growth" in settings else inflation,
        tax_rate=settings.number("Tax rate"),
        life=life,
        depreciation=settings.optional("Depreciation years") or life,
    )


def _calendar(case: Case, terms: PriceConverter, model: str, *, outlook_is_alone: bool) -> Calendar:
    """Start the plan where its history ends. Stock with no dates starts in January."""
    history = case.stock.history if model in FROM_HISTORY else None
    first = int(history.months()[-1]) + 1 if history and history.calendar else None
    if first is not None and case.stock.has_real_years:
        return Calendar(first, has_months=True, has_years=True)
    if FIRST_YEAR in case.settings:
        return Calendar(12 * (_first_year(case.settings) - 1970) + (first or 0) % 12, has_months=True, has_years=True)
    row = case.outlook.first_stock() if outlook_is_alone and case.outlook else None
    if row and (month := row.month_on_calendar()) is not None:
        return Calendar(month, has_months=True, has_years=True)
    _ask_for_first_year(case)
    return Calendar(first or 0, has_months=first is not None or terms.has_seasons)


def _first_year(settings: Settings) -> int:
    year = settings.number(FIRST_YEAR)
    if not year.is_integer() or not FIRST_CALENDAR_YEAR <= year <= 2200:
        raise InputError(Issue(Message("first-year-invalid"), settings.place(FIRST_YEAR)))
    return int(year)


def _ask_for_first_year(case: Case) -> None:
    """Ask when the plan starts, if the outlook or an offer names a calendar year."""
    places = [row.place for row in (case.outlook.rows if case.outlook else ()) if row.month_on_calendar() is not None]
    for offer in case.offers.rows if case.offers else ():
        places += [year.place for year in (offer.earliest, offer.latest) if year and year.number >= FIRST_CALENDAR_YEAR]
    if places:
        this_year = date.today().year
        choices = tuple(
            choice(f"It starts in January {year}", FIRST_YEAR, str(year)) for year in (this_year + 1, this_year)
        )
        raise InputError(Issue(Message("first-year-needed"), places[0], choices, FIRST_YEAR))


def horizon_for_quotes(quotes: QuoteSet, settings: Settings, free_space: RateCard) -> Horizon:
    """Return the length, the calendar and the rates of a plan from quotes."""
    waits = settings.text("Wait and see") == YES
    return free_space.horizon(quotes.months // 12, 0, _money(settings), None, [], quotes.calendar, waits=waits)
