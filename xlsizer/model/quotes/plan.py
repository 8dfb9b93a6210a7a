"""What a plan from quotes needs: its calendar, its length, its zones and the quotes themselves."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from xlsizer.core.horizon import Calendar, month_name, month_number
from xlsizer.core.problem import History
from xlsizer.core.quotes.terms import NEVER, Kind, Quote, QuoteSet, Space, Timing
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, choice
from xlsizer.limits import MAX_YEARS
from xlsizer.messages import Message
from xlsizer.model.case import Case
from xlsizer.model.fields import BY_NAME, DECISION_DATE, PAYMENT_TIMING, PLAN_START
from xlsizer.model.quotes.checks import error_at, quote_errors, table_errors
from xlsizer.model.quotes.convert import QuoteConverter
from xlsizer.model.quotes.dates import out_of_reach
from xlsizer.model.quotes.doubts import month_errors, prices_far_apart, typed_doubts, unit_doubts
from xlsizer.model.quotes.meanings import with_usual_meanings
from xlsizer.model.quotes.missing import missing_figures, missing_quotes, missing_settings
from xlsizer.model.quotes.table import AFTER, KIND, QuotesTable, TypedQuote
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
    currency: str


def _mixing_errors(case: Case) -> Iterator[Issue]:
    for kind, table in case.price_tables().items():
        if table.rows:
            yield Issue(Message("quotes-mixed-with-tables", table=kind.name), table.place)
    for name, instead in _INSTEAD.items():
        if name in case.settings and (case.settings.text(name) != str(BY_NAME[name].default or "")):
            yield Issue(Message("setting-not-for-quotes", name=name, instead=instead), case.settings.place(name))


def quoted_plan(case: Case, table: QuotesTable, history: History | None, log: IssueLog) -> QuotedPlan | None:
    """Check and convert the quotes. `history` is the stock history, if the plan rests on one.

    Every error and question goes to the log, and None is returned if any of them is a fault.
    """
    settings = case.settings
    log.faults += _mixing_errors(case)
    if table.is_unread:
        return None
    table, sound = _checked(table, log)
    log.questions += [*missing_settings(table, settings), *unit_doubts(table, settings, case.space_unit)]
    decision_date = _decision_date(case, history)
    calendar = _calendar(case, history, decision_date, log)
    histories: dict[str, History] = {}
    if not log.faults:
        with log.collecting():
            histories = zone_histories(table, history)
            log.faults += outlook_zone_errors(case.outlook, list(histories))
    converter = QuoteConverter(table, settings, case.space_unit, calendar, decision_date, list(histories), log)
    quotes = []
    for typed in sound:
        with log.collecting():
            quotes.append(converter.quote(typed))
    if log.faults:
        return None
    quotes += _existing(case, quotes, log, has_zones=len(histories) > 1)
    converted = QuoteSet(
        quotes=quotes,
        months=12 * int(settings.optional("Years") or _usual_years(quotes)),
        calendar=calendar,
        decision_date=decision_date,
        discount_rate=settings.number("Discount rate"),
        inflation=settings.number("Inflation"),
        tax_rate=settings.number("Tax rate"),
        timing=Timing(settings.text(PAYMENT_TIMING)),
        own_handling=settings.number("Own handling"),
        zones=list(histories) or [""],
    )
    if histories:
        log.questions[:] = [issue for issue in log.questions if issue.code != "temperature-zones-pooled"]
    log.questions += month_errors(table, converted)
    if not converter.has_used_stand_ins:
        log.questions += prices_far_apart(table, converted)
    log.warnings += out_of_reach(converted)
    return QuotedPlan(converted, list(histories.values()), table.currency)


def _checked(table: QuotesTable, log: IssueLog) -> tuple[QuotesTable, list[TypedQuote]]:
    """Return the table as it is meant, and those of its quotes that have no fault."""
    log.faults += missing_quotes(table)
    link_errors = table_errors(table)
    log.faults += link_errors
    quotes, sound = [], []
    for quote in table.quotes:
        if not quote.line(KIND) and not quote.is_unread:
            log.faults.append(error_at(quote, None, "", Message("kind-missing")))
        elif not quote.is_unread:
            quote = with_usual_meanings(quote, log)
            errors = list(missing_figures(quote)) or quote_errors(quote)
            log.faults += errors
            log.questions += typed_doubts(quote)
            if not (errors or link_errors or (quote.is_signed and quote.line(AFTER) and log.faults)):
                sound.append(quote)
        quotes.append(quote)
    return table._replace(quotes=quotes), sound


def _existing(case: Case, quotes: Sequence[Quote], log: IssueLog, *, has_zones: bool) -> list[Quote]:
    """Return Existing capacity as a signed quote, unless the signed quotes are that same space."""
    if not (positions := case.settings.number("Existing capacity")):
        return []
    held = [quote for quote in quotes if quote.is_signed and quote.kind is not Kind.THIRD_PARTY and quote.earliest <= 0]
    for group in (*([quote] for quote in held), held):
        if abs(sum(space.positions for quote in group for space in quote.spaces) - positions) < 0.5:
            log.warn("", Message("existing-counted-once", quotes=[quote.name for quote in group]))
            return []
    if has_zones:
        raise InputError(Issue(Message("existing-has-no-zone"), case.settings.place("Existing capacity")))
    usable_share = case.settings.number("Usable share")
    spaces, sizes = [Space(positions)], [positions]
    return [Quote("Existing capacity", Kind.BUILDING, spaces, sizes=sizes, is_signed=True, usable_share=usable_share)]


def _decision_date(case: Case, history: History | None) -> date:
    """Return the setting, or else today, or the day of the last count if that is later."""
    if stated := case.settings.text(DECISION_DATE):
        return date.fromisoformat(stated)
    if history and history.calendar and case.stock.has_real_years:
        return max(date.today(), date(1970, 1, 1) + timedelta(math.floor(history.times[-1])))
    return date.today()


def _calendar(case: Case, history: History | None, decision_date: date, log: IssueLog) -> Calendar:
    """Start at Plan start. If that is blank, start in the first month that has not begun, and is past the history."""
    stated, place = case.settings.text(PLAN_START), case.settings.place(PLAN_START)
    after_history = int(history.months()[-1]) + 1 if history and history.calendar else None
    is_dated = after_history is not None and case.stock.has_real_years
    soonest = month_number(decision_date - timedelta(1)) + 1
    if after_history is not None and is_dated:
        soonest = max(soonest, after_history)
    first = int(np.datetime64(stated, "M").astype(int)) if stated else soonest
    gap = 0 if after_history is None else first - after_history
    start_now = choice(f"Start in {month_name(soonest)}", PLAN_START, month_name(soonest))
    if is_dated and not 0 <= gap <= 12 * MAX_YEARS:
        message = Message(
            "plan-start-outside", month=month_name(first), last=month_name(first - gap - 1), years=MAX_YEARS
        )
        log.faults.append(Issue(message, place, (start_now,) if first != soonest else ()))
    elif first < month_number(decision_date):
        then = f"1 {month_name(first)}"
        look_back = choice(f"Look back, and decide as on {then}", DECISION_DATE, then)
        log.faults.append(
            Issue(Message("plan-start-has-passed", month=month_name(first)), place, (start_now, look_back))
        )
    return Calendar(first, has_months=True, has_years=True, gap=gap if is_dated else gap % 12)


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
