"""The grammars of Per, When and Increase: what a charge is for, when it applies, and how it rises."""

import math
import re
from datetime import date

from xlsizer.files.cells import Cell, Money, text_of
from xlsizer.files.numbers import number, readings
from xlsizer.inputs.notation.grammars import SMALLEST_BARE_PERCENT, months_of, parse_date
from xlsizer.inputs.notation.quoted import currency_of, strict_basis
from xlsizer.inputs.notation.words import folded
from xlsizer.inputs.quotes.table import Count, Increase, Per
from xlsizer.inputs.units import Basis
from xlsizer.issues.errors import ParseError
from xlsizer.issues.messages import Message
from xlsizer.model.months import month_number, nearest_month
from xlsizer.model.rate_card import MONTH, PER_YEAR
from xlsizer.model.terms import NEVER, Band, Event, When

_ONCE = re.compile(r"\b(?:once|one[- ]?(?:off|time)|lump sum)\b")
_STORED = re.compile(r"\b(?:stored|in stock|used|occupied)\b")
_UNIT = re.compile(r"\b(?:units?|trailers?|containers?)\b")
_POSITION = re.compile(r"\b(?:(?:pallet )?(?:position|space|slot|location)s?)\b")
_HANDLING = re.compile(
    r"(?:per |/ ?|a )?(?:load of )?(?:(?P<load>[1-9]\d{0,3})[ -]?)?(?:pallets?|plts?)(?: load)?,? "
    r"(?:(?:handled )?(?:in|out)|inbound|outbound|received|d[ei]spatched|shipped|(?P<both>each way))"
)
_BOTH_WAYS = re.compile(r"\bin ?(?:and|&|/|\+) ?out\b")
_AREA_WORDS = re.compile(r"sq|m2|ft2|sf\b|평")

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


def parse_per(text: str) -> Per:
    """Read text such as "pallet per week or part". Raise a ParseError with advice if any word is not understood."""
    advice = Message("type-a-per")
    plain = " ".join(folded(text).split())
    if handling := _HANDLING.fullmatch(plain):
        return Per(Count.MOVED, load=int(handling["load"] or 1) / (2 if handling["both"] else 1))
    if _BOTH_WAYS.search(plain):
        raise ParseError(Message("per-in-and-out"))
    marks = []
    for pattern in (_ONCE, _STORED, _UNIT, _POSITION):
        text, matches = re.subn(f"(?i){pattern.pattern}", " ", text)
        marks.append(matches)
    is_once, is_stored, is_unit, is_position = marks
    basis = strict_basis(re.sub(r"^(?=\d+[ -]?[^\W\d])", "per ", text.strip()), advice)
    counts = _counts_named(basis, is_unit=bool(is_unit), is_position=bool(is_position))
    is_scaled = basis.units > 1 or basis.scale != 1
    says_two_things = len(counts) > 1 or len(_AREA_WORDS.findall(plain)) > 1 or (is_once and basis.period)
    says_nothing = not any(marks) and basis == Basis()
    if any((is_scaled, says_two_things, says_nothing, basis.period not in ("", *PER_YEAR))):
        raise ParseError(advice)
    per = Per(counts[0] if counts else Count.WHOLE, basis.area, basis.period, basis.periods, basis.part_periods)
    return _checked(per, is_stored=bool(is_stored))


def _counts_named(basis: Basis, *, is_unit: bool, is_position: bool) -> list[Count]:
    if basis.unit not in ("", "pallet"):
        raise ParseError(Message("per-other-unit"))
    is_other_place = basis.is_per_unit and not (basis.area or basis.unit)
    named = {
        Count.UNIT: is_unit,
        Count.POSITION: is_position or is_other_place,
        Count.AREA: basis.area,
        Count.PALLET: basis.unit,
    }
    return [count for count, is_named in named.items() if is_named]


def _checked(per: Per, *, is_stored: bool) -> Per:
    if is_stored and (per.count not in (Count.PALLET, Count.POSITION) or not per.period):
        raise ParseError(Message("per-stored-needs-period"))
    per = per._replace(count=Count.STORED) if is_stored else per
    if per.part_periods and per.count not in (Count.PALLET, Count.STORED):
        raise ParseError(Message("part-periods-only-on-storage"))
    if per.part_periods == "split" and (per.period, per.periods) != (MONTH, 1):
        raise ParseError(Message("split-month-needs-month"))
    return per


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
