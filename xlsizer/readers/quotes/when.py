"""The grammars of When and of Increase."""

import math
import re
from datetime import date

from xlsizer.core.horizon import month_number, nearest_month
from xlsizer.core.plan.terms import NEVER, Band, Event, When
from xlsizer.errors import ParseError
from xlsizer.messages import Message
from xlsizer.model.quotes.table import Increase
from xlsizer.readers.cells import Cell, Money, text_of
from xlsizer.readers.cells.grammars import SMALLEST_BARE_PERCENT, parse_date
from xlsizer.readers.cells.months import months_of
from xlsizer.readers.cells.numbers import number, readings
from xlsizer.readers.cells.quoted import currency_of

_TO = r" ?(?:[-–—]|to) ?"
_AGES = re.compile(rf"(?:(from|until|in) )?(month|year)s? ([1-9]\d{{0,2}})(?:{_TO}([1-9]\d{{0,2}})|( ?\+| onwards?))?")
_FIRST = re.compile(r"(?:the )?first (?:([1-9]\d{0,2}) )?(month|year)s?")
_DATED = re.compile(r"(in|from|until) (.+?)(?: (?:until|to) (.+))?")
_MONTH_AND_YEAR = re.compile(r"[a-z]{3,9}[ -]\d{4}")
_FIGURE = r"(\d[\d,. ']*?)"
_BAND = re.compile(
    rf"(?:{_FIGURE}(?:{_TO}{_FIGURE}| ?\+)|(?:over|above) {_FIGURE}(?:,? up to {_FIGURE})?|(?:up to|first) {_FIGURE})"
    r" ?(pallets|plts|positions)"
)
_EVENTS = {event.value: event for event in Event} | {
    "with order": Event.ON_ORDER,
    "on signing": Event.ON_ORDER,
    "at the end": Event.AT_END,
    "on exit": Event.AT_END,
    "refundable": Event.REFUNDED,
}
_AT_START = ("at start", "at the start", "on completion")
_RISE = re.compile(
    r"(?P<rate>[-+−]?[\d.,]+ ?%?|cpi|rpi|inflation|none|fixed|flat)"
    r"(?: ?(?:a year|per year|/ ?year|per annum|p\.? ?a\.?|yearly|annually|every year|"
    r"every (?P<years>[1-9]\d?) years|(?P<by_plan>(?:each|every) plan year)))?"
)


def parse_when(cell: Cell, date_order: str = "") -> When:
    """Read conditions that are joined by semicolons. Calendar months are counted from January 1970."""
    if isinstance(cell, date):
        return When(first_month=month_number(cell), last_month=month_number(cell))
    when = When()
    for part in filter(None, (" ".join(part.lower().split()) for part in text_of(cell).split(";"))):
        when = _both(when, _condition(part, date_order))
    if when.first_age > when.last_age or when.first_month > when.last_month or not when.season:
        raise ParseError(Message("when-never-holds"))
    return when


def _both(first: When, second: When) -> When:
    if (first.event and second.event) or (first.band and second.band):
        raise ParseError(Message("when-never-holds"))
    return When(
        first_age=max(first.first_age, second.first_age),
        last_age=min(first.last_age, second.last_age),
        first_month=max(first.first_month, second.first_month),
        last_month=min(first.last_month, second.last_month),
        season=first.season & second.season,
        event=first.event or second.event,
        if_used=first.if_used or second.if_used,
        band=first.band or second.band,
    )


def _condition(text: str, date_order: str) -> When:
    if text in _EVENTS or text == "if used":
        return When(event=_EVENTS.get(text), if_used=text == "if used")
    if text in _AT_START:
        return When(last_age=0)
    if when := _by_age(text) or _band(text):
        return when
    season = text.removeprefix("in ")
    if not re.search(r"(?<!q)\d|\brest\b|other", season) and (months := months_of(season)):
        return When(season=months)
    if dated := _DATED.fullmatch(f"in {text}" if _MONTH_AND_YEAR.fullmatch(text) else text):
        return _by_calendar(dated, date_order)
    raise ParseError(Message("type-a-when"))


def _by_age(text: str) -> When | None:
    if first := _FIRST.fullmatch(text):
        return When(last_age=int(first[1] or 1) * (12 if first[2] == "year" else 1) - 1)
    if not (match := _AGES.fullmatch(text)) or (match[1] == "until" and (match[4] or match[5])):
        return None
    word, unit, low, high, onwards = match.groups()
    months = 12 if unit == "year" else 1
    is_open = onwards or (word == "from" and not high)
    return When(0 if word == "until" else months * (int(low) - 1), NEVER if is_open else months * int(high or low) - 1)


def _by_calendar(match: re.Match[str], date_order: str) -> When:
    """Read "in", "from" or "until" with a year, a month or a date."""
    word, first, last = match.groups()
    if last and word != "from":
        raise ParseError(Message("type-a-when"))

    def month(text: str, *, is_last: bool) -> int:
        if re.fullmatch(r"20\d\d", text):
            return 12 * (int(text) - 1970) + 11 * is_last
        day = parse_date(text, date_order, is_last_day=is_last)
        return month_number(day) if word == "in" else nearest_month(day) - is_last

    return When(
        first_month=-NEVER if word == "until" else month(first, is_last=False),
        last_month=NEVER if word == "from" and not last else month(last or first, is_last=True),
    )


def _band(text: str) -> When | None:
    """Read a band of the stock, in pallets, or of the quote's own size, in positions."""
    if not (match := _BAND.fullmatch(text)):
        return None
    *typed, unit = match.groups()
    first, last, over, up_to, top = (
        max(readings(figure).values(), default=math.nan) if figure else None for figure in typed
    )
    if first is not None:
        if not first.is_integer():
            return None
        over, up_to = max(first - 1, 0.0), last
    upper = next((figure for figure in (up_to, top) if figure is not None), math.inf)
    band = Band(over or 0.0, upper, is_by_size=unit == "positions")
    return When(band=band) if band.over < band.up_to else None


def parse_increase(cell: Cell, *, is_in_percent: bool = False) -> Increase:
    """Read a rise such as "3.5%" or "15% every 3 years". `is_in_percent` says that the heading has a percent sign."""
    advice = Message("type-an-increase")
    if isinstance(cell, Money) or currency_of(text_of(cell)):
        raise ParseError(Message("increase-is-money"))
    if not (match := _RISE.fullmatch(" ".join(text_of(cell).lower().split()))):
        raise ParseError(advice)
    typed, years = match["rate"], int(match["years"] or 1)
    is_by_plan_year = bool(match["by_plan"])
    if typed.isalpha():
        return Increase(0.0 if typed in ("none", "fixed", "flat") else None, years, is_by_plan_year)
    rate = number(typed.replace(",", "."), ".")
    if is_in_percent and "%" not in typed and abs(rate) >= 0.5:
        rate /= 100
    elif "%" not in typed and SMALLEST_BARE_PERCENT <= abs(rate) < 1:
        raise ParseError(Message("share-or-percent", share=f"{100 * rate:g}%", percent=f"{rate:g}%"))
    if not -0.5 < rate < 1:
        raise ParseError(advice)
    return Increase(rate, years, is_by_plan_year)
