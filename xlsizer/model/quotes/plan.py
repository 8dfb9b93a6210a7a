"""What a plan from quotes needs: its calendar, its length, its zones and the quotes themselves."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from xlsizer.core.horizon import Calendar, month_name, month_number
from xlsizer.core.problem import History
from xlsizer.core.quotes.terms import NEVER, Kind, Quote, QuoteSet, Space, Timing
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, Severity, choice
from xlsizer.limits import MAX_YEARS
from xlsizer.messages import Message
from xlsizer.model.case import Case
from xlsizer.model.fields import BY_NAME, PAYMENT_TIMING, PLAN_START
from xlsizer.model.quotes.checks import table_errors
from xlsizer.model.quotes.convert import QuoteConverter
from xlsizer.model.quotes.missing import missing_figures
from xlsizer.model.quotes.table import QuotesTable
from xlsizer.model.quotes.warnings import quote_warnings
from xlsizer.model.quotes.zones import outlook_zone_errors, zone_histories

#: The settings of the older tables, each with what takes its place.
_INSTEAD = {
    "Handling in": "a line of the 3PL's quote with a Per of pallet in",
    "Handling out": "a line of the 3PL's quote with a Per of pallet out",
    "Shuttle cost": "a line of the quote with a Per of pallet in, or of 26 pallets in for a load",
    "Minimum charge": "the line Minimum",
    "Part periods": "a Per such as pallet per week or part",
    "Lead time": "the line Lead time",
    "Build step": "the line Step",
    "Rent growth": "the column Increase",
    "Build cost growth": "the setting Inflation",
    "Tier pricing": "the line Bands",
    "Owned pricing": "the line Bands",
    "Leased pricing": "the line Bands",
    "Current capacity": "a signed quote with the line Space",
    "First year": "the setting Plan start",
}
_YEARS_WITH_BUILDING, _YEARS_WITHOUT_TERM, _MOST_YEARS = 10, 5, 15


class QuotedPlan(NamedTuple):
    quotes: QuoteSet
    zone_histories: Sequence[History]


def check_quotes(case: Case, table: QuotesTable, log: IssueLog) -> None:
    """Record the errors in the quotes, and in the tables and settings that cannot stand beside them."""
    log.faults += _mixing_errors(case)
    if not case.has_unread_prices:
        log.faults += list(missing_figures(table)) or table_errors(table)


def _mixing_errors(case: Case) -> Iterator[Issue]:
    for kind, table in case.price_tables().items():
        if table.rows:
            yield Issue(Message("quotes-mixed-with-tables", table=kind.name), table.place)
    for name, instead in _INSTEAD.items():
        if name in case.settings and (case.settings.text(name) != str(BY_NAME[name].default or "")):
            yield Issue(Message("setting-not-for-quotes", name=name, instead=instead), case.settings.place(name))


def quoted_plan(case: Case, table: QuotesTable, history: History | None, log: IssueLog) -> QuotedPlan:
    """Convert the quotes. `history` is the stock history, if the plan rests on one."""
    settings, calendar = case.settings, _calendar(case, history, log)
    histories = zone_histories(table, history)
    if errors := list(outlook_zone_errors(case.outlook, list(histories))):
        raise InputError(*errors)
    converter, quotes = QuoteConverter(table, settings, case.space_unit, calendar, list(histories), log), []
    for typed in table.quotes:
        with log.collecting():
            quotes.append(converter.quote(typed))
    log.raise_errors()
    if existing := settings.number("Existing capacity"):
        quotes.append(_existing(existing, case, quotes, log, has_zones=len(histories) > 1))
    converted = QuoteSet(
        quotes=quotes,
        months=12 * int(settings.optional("Years") or _usual_years(quotes)),
        calendar=calendar,
        discount_rate=settings.number("Discount rate"),
        inflation=settings.number("Inflation"),
        tax_rate=settings.number("Tax rate"),
        timing=Timing(settings.text(PAYMENT_TIMING)),
        own_handling=settings.number("Own handling"),
        zones=list(histories) or [""],
    )
    if histories:
        log.warnings[:] = [issue for issue in log.warnings if issue.code != "temperature-zones-pooled"]
    log.warnings += quote_warnings(table, converted)
    return QuotedPlan(converted, list(histories.values()))


def _existing(positions: float, case: Case, quotes: Sequence[Quote], log: IssueLog, *, has_zones: bool) -> Quote:
    place = case.settings.place("Existing capacity")
    if has_zones:
        raise InputError(Issue(Message("existing-has-no-zone"), place))
    if twice := [quote.name for quote in quotes if quote.is_signed and quote.sizes[0] == positions]:
        message = Message("existing-counted-twice", quote=twice[0])
        log.warn(place.sheet, message, Severity.HIGH)
    usable_share = case.settings.number("Usable share")
    return Quote(
        "Existing capacity",
        Kind.BUILDING,
        [Space(positions)],
        sizes=[positions],
        is_signed=True,
        usable_share=usable_share,
    )


def _calendar(case: Case, history: History | None, log: IssueLog) -> Calendar:
    """Start at Plan start; or else after the history; or else, for stock with no dates, next month."""
    stated = case.settings.text(PLAN_START)
    first = int(np.datetime64(stated, "M").astype(int)) if stated else month_number(date.today()) + 1
    if stated and first < month_number(date.today()):
        log.warn("", Message("plan-start-has-passed", month=month_name(first)))
    after_history = int(history.months()[-1]) + 1 if history and history.calendar else None
    if after_history is None or not case.stock.has_real_years:
        if not stated:
            log.note("", Message("plan-starts-next-month", month=month_name(first)))
        return Calendar(
            first, has_months=True, has_years=True, gap=0 if after_history is None else (first - after_history) % 12
        )
    gap = first - after_history if stated else 0
    if not 0 <= gap <= 12 * MAX_YEARS:
        message = Message(
            "plan-start-outside", month=month_name(first), last=month_name(after_history - 1), years=MAX_YEARS
        )
        later = choice(f"Start in {month_name(after_history)}", PLAN_START, month_name(after_history))
        raise InputError(Issue(message, case.settings.place(PLAN_START), (later,)))
    return Calendar(after_history + gap, has_months=True, has_years=True, gap=gap)


def _usual_years(quotes: Sequence[Quote]) -> int:
    """Plan to the end of the longest term, and for at least ten years if a building is on offer."""

    def first_end(quote: Quote) -> float:
        follows = 0 if quote.after is None else first_end(quotes[quote.after])
        return quote.full_end(int(max(quote.earliest, follows) if quote.after is not None else quote.earliest))

    ends = [end for quote in quotes if not quote.is_hire and 0 < (end := first_end(quote)) < NEVER]
    years = [math.ceil(end / 12) for end in ends]
    if any(quote.kind is Kind.BUILDING and not quote.is_signed for quote in quotes):
        years.append(_YEARS_WITH_BUILDING)
    return min(max(years, default=_YEARS_WITHOUT_TERM), _MOST_YEARS)
