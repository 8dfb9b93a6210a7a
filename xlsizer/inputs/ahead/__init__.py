"""What a plan needs beyond stock and tiers: its calendar, its outlook, its offers, and prices through time."""

import math
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from xlsizer.core.horizon import FIRST_CALENDAR_YEAR, Calendar, Horizon, Money
from xlsizer.core.outlook import Outlook
from xlsizer.core.problem import History
from xlsizer.core.quotes import Quotes
from xlsizer.errors import Fault, InputError, choice
from xlsizer.inputs import schema
from xlsizer.inputs.account import Conversion
from xlsizer.inputs.ahead.offers import offers_of
from xlsizer.inputs.ahead.outlook import OutlookTable, outlook_of
from xlsizer.inputs.prices.offers import OfferCard
from xlsizer.inputs.prices.terms import Terms
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.settings.declared import FIRST_YEAR, IGNORED, YES
from xlsizer.inputs.tables.table import Table
from xlsizer.phrasing import Minor, amount, count


class Known(NamedTuple):
    """The tables in which the planner says what they know. Each is None unless it has rows."""

    outlook: OutlookTable | None = None
    offers: OfferCard | None = None

    def tables(self) -> Mapping[str, Table]:
        found = (self.outlook and self.outlook.table, self.offers and self.offers.card.table)
        return {table.kind.name: table for table in found if table is not None}


class Ahead(NamedTuple):
    horizon: Horizon
    outlook: Outlook | None
    conversions: list[Conversion]


def years_of(terms: Terms, known: Known) -> int:
    """0 for one size. Raises InputError with a question."""
    if years := terms.settings.optional("Years"):
        return int(years)
    for name, table in known.tables().items():
        choices = [choice(f"Plan {years} years ahead", "Years", str(years)) for years in (10, 5, 15)]
        choices.append(choice(f"Leave {name} out", IGNORED, name))
        message = f"{name} is for a plan, and Years is not set. How many years ahead is it to look?"
        raise InputError(Fault(message, *table.place(-1, 0), tuple(choices), "Years"))
    return int(bool(terms.lines(schema.CONTRACTS)) or terms.has_seasons)


def ahead(
    years: int, terms: Terms, quotes: Quotes, known: Known, history: History | None, remarks: Remarks, *, is_alone: bool
) -> Ahead:
    """`history` is the one that the plan follows, if any. With `is_alone`, the outlook is all the stock there is."""
    settings = terms.settings
    calendar = _calendar(terms, known, history, is_alone=is_alone)
    lead_time = math.ceil(settings.number("Lead time") - 1e-9)
    if lead_time != settings.number("Lead time"):
        months = amount(12 * settings.number("Lead time"))
        remarks.warnings.append(
            Minor(
                f"A plan goes by whole years, so the Lead time of {months} months counts as {count(lead_time, 'year')}."
            )
        )
    if lead_time >= years and "Years" in settings:
        remarks.warnings.append(
            f"Lead time is {count(lead_time, 'year')}, so no extension can open within the plan's {years}. If months "
            f"are meant, type {amount(settings.number('Lead time'))} months. If not, plan more Years."
        )
    outlook, conversions = outlook_of(known.outlook, calendar, terms, remarks) if known.outlook else (None, [])
    offers, more = offers_of(known.offers, calendar, lead_time, terms, quotes, remarks) if known.offers else ([], [])
    horizon = quotes.horizon(
        years,
        lead_time,
        _money(settings),
        settings.optional("Build step"),
        offers,
        calendar,
        waits=settings.text("Wait and see") == YES,
    )
    return Ahead(horizon, outlook and outlook._replace(is_alone=is_alone), [*conversions, *more])


def _money(settings: Settings) -> Money:
    inflation, life = settings.number("Inflation"), settings.optional("Life") or 1.0
    rent, build = (
        settings.number(name) if name in settings else inflation for name in ("Rent growth", "Build cost growth")
    )
    written_off = settings.optional("Depreciation years") or life
    return Money(
        settings.number("Discount rate"), inflation, rent, build, settings.number("Tax rate"), life, written_off
    )


def _calendar(terms: Terms, known: Known, history: History | None, *, is_alone: bool) -> Calendar:
    """A plan starts where its history ends. Stock with no dates starts in January."""
    if history and history.calendar:
        return Calendar(int(history.months()[-1]) + 1, has_months=True, has_years=True)
    if (first_year := terms.settings.optional(FIRST_YEAR)) is not None:
        if not first_year.is_integer() or not FIRST_CALENDAR_YEAR <= first_year <= 2200:
            raise InputError(
                Fault(f"{FIRST_YEAR} must be a calendar year, such as 2027.", *terms.settings.place(FIRST_YEAR))
            )
        return Calendar(12 * (int(first_year) - 1970), has_months=True, has_years=True)
    if is_alone and known.outlook and (first := known.outlook.first_stock().month_on_calendar()) is not None:
        return Calendar(first, has_months=True, has_years=True)
    if place := _first_calendar_year(known):
        today = date.today().year
        choices = tuple(choice(f"It starts in January {year}", FIRST_YEAR, str(year)) for year in (today + 1, today))
        message = "this is on the calendar, and the stock has no dates. In which year does the plan start?"
        raise InputError(Fault(message, *place, choices, FIRST_YEAR))
    return Calendar(has_months=terms.has_seasons)


def _first_calendar_year(known: Known) -> tuple[str, str] | None:
    """Its place."""
    for row in known.outlook.rows if known.outlook else ():
        if row.month_on_calendar() is not None:
            return row.place
    for offer in known.offers.offers if known.offers else ():
        for year in (offer.earliest, offer.latest):
            if year and year.number >= FIRST_CALENDAR_YEAR:
                return year.place
    return None
