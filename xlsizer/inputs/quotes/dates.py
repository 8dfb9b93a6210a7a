"""A quote's dates and lengths of time, as months of the plan."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from xlsizer.inputs.quotes import table as names
from xlsizer.inputs.quotes.checks import error_at
from xlsizer.inputs.quotes.table import Line, TypedQuote
from xlsizer.inputs.units import whole_months
from xlsizer.issues import Issue, warning
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message
from xlsizer.model.months import Calendar, first_day, month_name, nearest_month
from xlsizer.model.terms import NEVER, Kind, Notice, QuoteSet, When
from xlsizer.planning.rules import before, break_deadline, full_term, possible_starts, start_deadline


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


def dates_of(quote: TypedQuote, calendar: Calendar, decision_date: date, follows: float | None = None) -> Dates:
    """Convert a quote's dates. `follows` is the month in which it starts, if it is a signed renewal."""

    def month(day: date) -> int:
        return nearest_month(day) - calendar.first

    start, latest, end = map(quote.value, (names.START, names.LATEST_START, names.END))
    lead_time, notice = Notice(*quote.value(names.LEAD_TIME, ())), Notice(*quote.value(names.NOTICE, ()))
    start_dates = {month(day): day for day in (start, latest) if day}
    if quote.is_signed:
        earliest = month(start) if start else int(follows or 0)
        last: float = earliest
    else:
        earliest, last = _window(quote, calendar, decision_date, start_dates)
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
        start_dates=start_dates,
        break_dates={month(line.value): line.value for line in breaks if isinstance(line.value, date)},
    )
    if errors := [error_at(quote, quote.line(name), "Value", message) for name, message in _errors(quote, dates)]:
        raise InputError(*errors)
    return dates


def _window(quote: TypedQuote, calendar: Calendar, today: date, start_dates: dict[int, date]) -> tuple[int, float]:
    """Return the first and the last month in which an unsigned quote can still start.

    If it can start in a month that has begun, today is added to `start_dates`.
    """
    start, latest = (
        day and nearest_month(day) - calendar.first for day in map(quote.value, (names.START, names.LATEST_START))
    )
    lead_time = Notice(*quote.value(names.LEAD_TIME, ()))
    if _starts_on_any_day(quote, today) and first_day(calendar.first) < today:
        start_dates[0] = today
    earliest = lead_time.months if start is None else max(start, 0)
    while before(start_dates.get(earliest, first_day(calendar.first + earliest)), lead_time) < today:
        earliest += 1
    if latest is None:
        latest = NEVER if start is None or quote.kind is Kind.HIRE or quote.repeats else start
    return earliest, min(latest, earliest) if quote.line(names.VALUE_AT_END) else latest


def _starts_on_any_day(quote: TypedQuote, today: date) -> bool:
    """Tell whether a quote can still be taken in a month that has begun: a hire or spot space with no lead time."""
    is_spot = quote.kind is Kind.THIRD_PARTY and not (quote.line(names.SPACE) or quote.line(names.START))
    is_open = quote.value(names.START, today) <= today <= quote.value(names.LATEST_START, today)
    return (
        (is_spot or quote.kind is Kind.HIRE or quote.repeats)
        and is_open
        and not Notice(*quote.value(names.LEAD_TIME, ())).amount
    )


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
    first = nearest_month(start) - nearest_month(end) + dates.end if start and end else dates.earliest
    agrees = not latest and first + dates.term == dates.end
    if all((term, end, quote.kind is not Kind.HIRE, not quote.repeats, not agrees)):
        yield names.END, Message("term-and-end")
    yield from _break_errors(quote, dates)


def _break_errors(quote: TypedQuote, dates: Dates) -> Iterator[tuple[str, Message]]:
    start = quote.value(names.START)
    last_end = min(dates.latest + dates.term, dates.end)
    for line, when in zip(quote.all(names.BREAK), dates.breaks, strict=True):
        is_early = start and isinstance(line.value, date) and line.value <= start
        if is_early or when.first_age >= dates.term or when.first_month >= last_end:
            yield names.BREAK, Message("break-outside-term")


def out_of_reach(quotes: QuoteSet) -> Iterator[Issue]:
    """Note each quote and each break that the plan cannot use, and say why."""
    for index, quote in enumerate(quotes.quotes):
        if message := _why_left_out(quotes, index):
            yield warning(message)
        elif quote.is_signed:
            signed = full_term(quotes, index)
            for when in quote.breaks:
                end = int(max(signed.start + when.first_age, when.first_month))
                deadline = break_deadline(quotes, signed._replace(end=end))
                if when.has_last_month and deadline < quotes.decision_date:
                    month = month_name(quotes.calendar.first + end - 1)
                    yield warning(Message("break-lapsed", name=quote.name, month=month, day=deadline))


def _why_left_out(quotes: QuoteSet, index: int) -> Message | None:
    quote, first = quotes[index], month_name(quotes.calendar.first)
    if quote.is_signed:
        return Message("quote-has-ended", name=quote.name, first=first) if quote.full_end(quote.earliest) <= 0 else None
    if quote.latest < NEVER:
        deadline = start_deadline(quotes, full_term(quotes, index, int(quote.latest)))
        if deadline < quotes.decision_date:
            return Message("quote-lapsed", name=quote.name, day=deadline)
    return None if possible_starts(quotes, index) else Message("quote-outside-plan", name=quote.name)
