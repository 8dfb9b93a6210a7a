"""A quote's dates and lengths of time, as months of the plan."""

import math
from collections.abc import Callable, Iterator
from datetime import date
from typing import NamedTuple

from xlsizer.core.horizon import Calendar, nearest_month
from xlsizer.core.quotes.terms import NEVER, Kind, Notice, When
from xlsizer.core.rate_card import MONTH
from xlsizer.errors import InputError
from xlsizer.messages import Message
from xlsizer.model.quotes import table as names
from xlsizer.model.quotes.checks import error_at
from xlsizer.model.quotes.table import Line, TypedQuote
from xlsizer.model.units import Duration


class Dates(NamedTuple):
    """The fields of a Quote that say when it may start and end."""

    earliest: int
    latest: float
    term: float
    end: float
    lead_time: Notice
    notice: Notice
    breaks: list[When]
    start_dates: dict[int, date]
    break_dates: dict[int, date]


def whole_months(duration: Duration) -> int:
    """Round a length of time to the nearest month."""
    return math.floor(duration.in_periods(MONTH) + 0.5)


def dates_of(quote: TypedQuote, calendar: Calendar, follows: float | None = None) -> Dates:
    """Convert a quote's dates. `follows` is the month in which it starts, if it is a signed renewal."""

    def month(day: date) -> int:
        return nearest_month(day) - calendar.first

    start, latest, end = map(quote.value, (names.START, names.LATEST_START, names.END))
    lead_time, notice = Notice(*quote.value(names.LEAD_TIME, ())), Notice(*quote.value(names.NOTICE, ()))
    earliest, last = _start_window(quote, month, lead_time.months, follows)
    usual_term = 1 if quote.kind is Kind.HIRE else NEVER
    breaks = quote.all(names.BREAK)
    dates = Dates(
        earliest=earliest,
        latest=last,
        term=max(whole_months(term), 1) if (term := quote.value(names.TERM)) else usual_term,
        end=month(end) if end else NEVER,
        lead_time=lead_time,
        notice=notice,
        breaks=[_break_months(line, calendar) for line in breaks],
        start_dates={month(day): day for day in (start, latest) if day},
        break_dates={month(line.value): line.value for line in breaks if isinstance(line.value, date)},
    )
    if errors := [error_at(quote, quote.line(name), "Value", message) for name, message in _errors(quote, dates)]:
        raise InputError(*errors)
    return dates


def _start_window(
    quote: TypedQuote, month: Callable[[date], int], lead_time: int, follows: float | None
) -> tuple[int, float]:
    """Return the first and the last month in which a quote may start."""
    start, latest = quote.value(names.START), quote.value(names.LATEST_START)
    if quote.is_signed:
        first = month(start) if start else int(follows or 0)
        return first, first
    first = max(month(start) if start else 0, lead_time)
    last = month(latest) if latest else month(start) if start and quote.kind is not Kind.HIRE else NEVER
    return first, min(last, first) if quote.line(names.VALUE_AT_END) else last


def _break_months(line: Line, calendar: Calendar) -> When:
    if isinstance(line.value, date):
        month = nearest_month(line.value) - calendar.first
        return When(first_month=month, last_month=NEVER if line.is_open else month)
    age = whole_months(line.value)
    return When(first_age=age, last_age=NEVER if line.is_open else age)


def _errors(quote: TypedQuote, dates: Dates) -> Iterator[tuple[str, Message]]:
    start, latest, end, term = map(quote.value, (names.START, names.LATEST_START, names.END, names.TERM))
    if start and latest and latest < start:
        yield names.LATEST_START, Message("latest-before-start")
    if latest and quote.is_signed:
        yield names.LATEST_START, Message("latest-on-signed")
    if start and end and nearest_month(end) <= nearest_month(start):
        yield names.END, Message("end-before-start")
    if term and term.amount == 0:
        yield names.TERM, Message("term-is-zero")
    agrees = not latest and dates.earliest + dates.term == dates.end
    if all((term, end, quote.kind is not Kind.HIRE, not agrees)):
        yield names.END, Message("term-and-end")
    yield from _break_errors(quote, dates)


def _break_errors(quote: TypedQuote, dates: Dates) -> Iterator[tuple[str, Message]]:
    start = quote.value(names.START)
    last_end = min(dates.latest + dates.term, dates.end)
    for line, when in zip(quote.all(names.BREAK), dates.breaks, strict=True):
        is_early = start and isinstance(line.value, date) and line.value <= start
        if is_early or when.first_age >= dates.term or when.first_month >= last_end:
            yield names.BREAK, Message("break-outside-term")
