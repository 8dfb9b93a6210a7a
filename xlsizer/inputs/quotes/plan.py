"""What a plan from quotes needs: its calendar, its length, its zones and the quotes themselves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from xlsizer.common.limits import MAX_YEARS, MAX_ZONES
from xlsizer.common.numerics import Labels, totals_by
from xlsizer.inputs.case import Case, OutlookTable, Route
from xlsizer.inputs.fields import BY_NAME, DECISION_DATE, FIRST_YEAR, NO, PAYMENT_TIMING, PLAN_START
from xlsizer.inputs.quotes import table as names
from xlsizer.inputs.quotes.checks import error_at, quote_errors, table_errors
from xlsizer.inputs.quotes.convert import QuoteConverter
from xlsizer.inputs.quotes.dates import out_of_reach
from xlsizer.inputs.quotes.doubts import month_errors, prices_far_apart, typed_doubts, unit_doubts
from xlsizer.inputs.quotes.meanings import with_usual_meanings
from xlsizer.inputs.quotes.missing import missing_figures, missing_quotes, missing_settings
from xlsizer.inputs.quotes.table import AFTER, KIND, QuotesTable, TypedQuote
from xlsizer.inputs.schema import key
from xlsizer.issues import Issue, Place, choice
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.months import Calendar, first_day, month_name, month_number
from xlsizer.model.problem import History
from xlsizer.model.terms import NEVER, Kind, Quote, QuoteSet, Space, Timing

#: The settings that go with tiers, each with what takes its place.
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


def zone_histories(table: QuotesTable, history: History | None) -> dict[str, History]:
    """Return the history of each zone, by its name. There are none if no quote names a zone: the stock is pooled."""
    zoned = [(quote, line) for quote in table.quotes for line in quote.lines if line.zone]
    named = {key(line.zone) for _, line in zoned}
    labels = _zone_labels(history, named) if named else None
    if history is None or history.ledger is None or labels is None:
        if len(named) > 1:
            raise InputError(error_at(*zoned[0], "Zone", Message("stock-has-no-zones")))
        return {}
    ledger, row_keys = history.ledger, np.array(list(map(key, labels.names)))[labels.codes]
    return {
        name: history._replace(
            totals=totals_by(ledger.date, ledger.stock * (row_keys == key(name)), len(history.totals)), ledger=None
        )
        for name in _checked_zones(table, labels.names)
    }


def _checked_zones(table: QuotesTable, labels: Sequence[str]) -> list[str]:
    """Return one spelling of each of the stock's zones, once every quote is known to name one of them."""
    zones: dict[str, str] = {}
    for name in labels:
        zones.setdefault(key(name), name)
    if len(zones) > MAX_ZONES:
        raise InputError(
            Issue(Message("too-many-in-quotes", count=len(zones), what="zones", limit=MAX_ZONES), table.place)
        )
    if "" in zones:
        raise InputError(Issue(Message("stock-zone-blank"), table.place))
    if errors := [error for quote in table.quotes for error in _zone_errors(quote, list(zones.values()))]:
        raise InputError(*errors)
    return list(zones.values())


def _zone_labels(history: History | None, named: set[str]) -> Labels | None:
    """Return the Zone column; or the items, where each zone has a column of its own in the history."""
    ledger = history and history.ledger
    if ledger and not ledger.zones and ledger.items and set(map(key, ledger.items.names)) == named:
        return ledger.items
    return ledger.zones if ledger else None


def _zone_errors(quote: TypedQuote, zones: Sequence[str]) -> Iterator[Issue]:
    named = [line for line in quote.lines if line.zone]
    if not named and len(zones) > 1 and (quote.line(names.SPACE) or any(map(quote.depends_on_stock, quote.charges))):
        yield error_at(quote, None, "", Message("quote-needs-zone", zones=zones))
    for line in named:
        if key(line.zone) not in map(key, zones):
            yield error_at(quote, line, "Zone", Message("zone-unknown", zone=line.zone, zones=zones))
        elif quote.depends_on_stock(line) and key(line.zone) != key(named[0].zone):
            yield error_at(quote, line, "Zone", Message("charges-in-second-zone", zone=named[0].zone))


def outlook_zone_errors(outlook: OutlookTable | None, zones: Sequence[str]) -> Iterator[Issue]:
    """Refuse a row of the outlook for a zone that is not planned by itself."""
    for row in outlook.rows if outlook else ():
        if row.zone and not zones:
            yield Issue(Message("outlook-zone-without-zones", zone=row.zone), row.place)
        elif row.zone and key(row.zone) not in map(key, zones):
            yield Issue(Message("zone-unknown", zone=row.zone, zones=zones), row.place)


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
    plan = empty_plan(case, history, 0, log)
    histories: dict[str, History] = {}
    if not log.faults:
        with log.collecting():
            histories = zone_histories(table, history)
            log.faults += outlook_zone_errors(case.outlook, list(histories))
    plan = replace(plan, zones=list(histories) or [""])
    converter = QuoteConverter(table, settings, case.space_unit, plan, log)
    quotes = converter.quotes(sound)
    if log.faults:
        return None
    quotes += _existing(case, quotes, log, has_zones=len(histories) > 1)
    plan = replace(plan, quotes=quotes, months=12 * int(settings.optional("Years") or _usual_years(quotes)))
    if histories:
        log.questions[:] = [issue for issue in log.questions if issue.code != "temperature-zones-pooled"]
    log.questions += month_errors(table, plan)
    if not converter.has_used_stand_ins:
        log.questions += prices_far_apart(table, plan)
    log.warnings += out_of_reach(plan)
    return QuotedPlan(plan, list(histories.values()), table.currency)


def with_translated_quotes(plan: QuoteSet, case: Case, table: QuotesTable, log: IssueLog) -> QuoteSet:
    """Convert the quotes that stand for tiers. Nobody typed them, so there are no slips to look for."""
    log.faults += table_errors(table)
    log.raise_errors()
    quotes = QuoteConverter(table, case.settings, case.space_unit, plan, log).quotes(table.quotes)
    log.raise_errors()
    plan = replace(plan, quotes=quotes)
    log.warnings += out_of_reach(plan)
    return plan


def empty_plan(case: Case, history: History | None, years: int, log: IssueLog) -> QuoteSet:
    """Return a plan with its calendar and its rates, but no quotes."""
    settings = case.settings
    start, place = _stated_start(case, history)
    decision_date = _decision_date(case, history, start)
    return QuoteSet(
        quotes=(),
        months=12 * years,
        calendar=_calendar(case, history, decision_date, (start, place), log),
        decision_date=decision_date,
        discount_rate=settings.number("Discount rate"),
        inflation=settings.number("Inflation"),
        tax_rate=settings.number("Tax rate"),
        timing=Timing(settings.text(PAYMENT_TIMING)),
        own_handling=settings.number("Own handling"),
        waits=settings.text("Wait and see") != NO,
    )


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
    return [
        Quote(
            "Existing capacity",
            Kind.BUILDING,
            spaces,
            sizes=sizes,
            is_signed=True,
            usable_share=usable_share,
            is_from_tiers=True,
        )
    ]


def _stated_start(case: Case, history: History | None) -> tuple[int | None, Place]:
    """Return the plan's first month, if the input gives one, and the place that gives it."""
    settings, place = case.settings, case.settings.place(PLAN_START)
    if stated := settings.text(PLAN_START):
        return int(np.datetime64(stated, "M").astype(int)), place
    after_history = int(history.months()[-1]) + 1 if history and history.calendar else None
    if case.quotes or (after_history is not None and case.stock.has_real_years):
        return None, place
    return _start_without_dates(case, after_history)


def _start_without_dates(case: Case, after_history: int | None) -> tuple[int | None, Place]:
    """Start a plan from tiers in First year, or with an outlook that is all its stock, or after its history."""
    settings, place = case.settings, case.settings.place(PLAN_START)
    if (year := settings.optional(FIRST_YEAR)) is not None:
        if not year.is_integer() or not 1970 <= year <= 2200:
            raise InputError(Issue(Message("first-year-invalid"), settings.place(FIRST_YEAR)))
        return 12 * (int(year) - 1970) + (after_history or 0) % 12, settings.place(FIRST_YEAR)
    row = case.outlook.first_stock() if case.outlook and not (case.stock.items or case.stock.history) else None
    if row and row.month_on_calendar() is not None:
        return row.month_on_calendar(), row.place
    if after_history is None:
        return None, place
    stated_day = settings.text(DECISION_DATE)
    this_month = month_number(date.fromisoformat(stated_day) if stated_day else date.today())
    return this_month + (after_history - this_month) % 12, place


def _decision_date(case: Case, history: History | None, start: int | None) -> date:
    """Return the setting, or else today, or the day of the last count if that is later.

    A program that gives the plan's start decides on that day, so that its figures do not depend on when it runs.
    """
    if stated := case.settings.text(DECISION_DATE):
        return date.fromisoformat(stated)
    if case.route is Route.PYTHON and start is not None:
        return first_day(start)
    if history and history.calendar and case.stock.has_real_years:
        return max(date.today(), date(1970, 1, 1) + timedelta(math.floor(history.times[-1])))
    return date.today()


def _calendar(
    case: Case, history: History | None, decision_date: date, start: tuple[int | None, Place], log: IssueLog
) -> Calendar:
    """Start where the input says. Otherwise start in the first month that has not begun and is past the history."""
    stated, place = start
    after_history = int(history.months()[-1]) + 1 if history and history.calendar else None
    is_dated = after_history is not None and case.stock.has_real_years
    soonest = month_number(decision_date - timedelta(1)) + 1
    if after_history is not None and is_dated:
        soonest = max(soonest, after_history)
    first = soonest if stated is None else stated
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
    return Calendar(first, gap=gap if is_dated else gap % 12)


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
