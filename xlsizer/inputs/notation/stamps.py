"""What one cell says about time: a date, or a label such as Mrz 24, FY24 Q1, KW 5 or END OF JAN."""

import math
import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import Any, NamedTuple

from xlsizer.files.cells import Cell, trimmed
from xlsizer.files.numbers import number
from xlsizer.inputs.fields import ORDERS
from xlsizer.inputs.notation.words import TIME_UNITS, folded, words

#: The order of a date such as 01/02/2024, which reads both day first and month first.
EITHER = "either"
YEARS = range(1900, 2200)
#: Korean, Japanese and Chinese number their months.
_LOCALES = ("en", "de", "fr", "es", "pt", "it", "nl", "ru")
#: Excel's day numbers for about 1955 to 2119. Smaller numbers count periods or years.
_SERIALS, _SERIAL_ZERO = (20_000, 80_000), datetime(1899, 12, 30)
_CLOCK = re.compile(
    r"(?:^|[t, ]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?"
    r"\s*([ap]\.? ?m\.?)?\s*(?:z|utc|gmt|uhr|h|[a-z]{1,3}t)?\s*(?:[+-]\d\d?(?::?\d\d)?)?$"
)
#: Korean, Japanese and Chinese put morning and afternoon before the time.
_HALF_OF_DAY = re.compile(r"(?:(오전|午前|上午)|오후|午後|下午)\s*([\d:]+)$")
_LETTERS = {
    "y": "year",
    "q": "quarter",
    "t": "quarter",
    "m": "month",
    "w": "week",
    "s": "week",
    "d": "day",
    "p": "period",
}
_SAYS_NOTHING = ("filler", "closing", "opening", "date", "fiscal", "code", *TIME_UNITS)


class Stamp(NamedTuple):
    """The parts that a cell states. Those that it does not are 0."""

    year: int = 0
    quarter: int = 0
    month: int = 0
    week: int = 0
    day: int = 0
    #: As a share of the day.
    clock: float = 0.0
    #: A number that only its column can explain: the 5 of 2024-05, the 24 of Jan 24, or a 3 that stands alone.
    number: float | None = None
    #: Whether that number counts periods of unstated length, as in P03.
    counted: bool = False
    fiscal: bool = False
    #: For a date such as 01/02/2024, given here day first: the order that it shows, or EITHER.
    order: str = ""
    #: Words that are no part of the time, such as "est".
    rest: str = ""

    @property
    def is_date(self) -> bool:
        return bool(self.year and self.month and self.day)

    @property
    def is_bare(self) -> bool:
        """Tell whether it is only a number."""
        return not any(self[:6]) and not self.counted


@cache
def _names(kind: str) -> dict[str, int]:
    """Return months or weekdays by their CLDR names, and by any start or consonants of a name that fit one alone."""
    from babel import Locale

    official: dict[str, int] = {}
    shortened: dict[str, set[int]] = {}
    for locale in _LOCALES:
        for width in ("wide", "abbreviated"):
            for position, spelling in getattr(Locale(locale), kind)["format"][width].items():
                name = re.split(r"[.\-]", folded(spelling))[0]
                official.setdefault(name, position)
                for short in (*(name[:end] for end in range(3, len(name))), name[0] + re.sub("[aeiou]", "", name[1:])):
                    shortened.setdefault(short, set()).add(position)
    return {
        short: min(positions) for short, positions in shortened.items() if len(positions) == 1 and len(short) > 2
    } | official


def weekday(cell: Cell) -> int:
    """Return the day of the week, from 1 for Monday, or 0 for what is no weekday."""
    return _names("days").get(folded(trimmed(cell)).rstrip("."), -1) + 1 if isinstance(cell, str) else 0


def stamp(cell: Cell) -> Stamp | None:
    if isinstance(cell, (datetime, time)):
        clock = (cell.hour * 3600 + cell.minute * 60 + cell.second) / 86_400
        is_dated = isinstance(cell, datetime) and cell.year >= YEARS.start
        return Stamp(cell.year, 0, cell.month, 0, cell.day, clock) if is_dated else Stamp(clock=clock)  # type: ignore[union-attr]
    if isinstance(cell, date):
        return Stamp(cell.year, 0, cell.month, 0, cell.day)
    if isinstance(cell, str):
        return _from_text(trimmed(cell).lstrip("'"))
    return _from_number(number(cell))


def is_label(cell: Cell) -> bool:
    """Tell whether a cell plainly names a time. Numbers do not: in a heading, 45000 is as likely to be an item code."""
    if isinstance(cell, str) and math.isnan(number(cell, ".")):
        return (parts := stamp(cell)) is not None and any((*parts[:5], parts.counted))
    return isinstance(cell, date)


def is_code(cell: Cell) -> bool:
    """Tell whether a label such as M4, Q1 or KW12 could as well be the code of an item as a period."""
    return isinstance(cell, str) and bool(re.fullmatch(r"[A-Za-z]{1,2}[ -]?\d{1,2}", cell.strip()))


def _from_number(value: float) -> Stamp | None:
    """Read a number as an Excel day number, as 20240131, 31012024 or 202401, or as just a number."""
    if math.isnan(value):
        return None
    if _SERIALS[0] <= value <= _SERIALS[1]:
        parts = stamp(_SERIAL_ZERO + timedelta(seconds=round(value * 86_400)))
        return parts and parts._replace(number=value)
    whole = int(value)
    if whole == value and whole // 100 in YEARS and 1 <= whole % 100 <= 53:
        return Stamp(whole // 100, number=whole % 100)
    if whole == value and whole // 10_000 in YEARS and 1 <= whole // 100 % 100 <= 12:
        return _checked(Stamp(whole // 10_000, 0, whole // 100 % 100, 0, whole % 100))
    if whole == value and 1990 <= whole % 10_000 < 2100 and 1_010_000 < whole < 31_130_000:
        return _from_text(f"{whole // 1_000_000}/{whole // 10_000 % 100}/{whole % 10_000}") or Stamp(number=value)
    return Stamp(number=value)


def _checked(parts: Stamp) -> Stamp | None:
    if parts.quarter > 4 or parts.month > 12 or parts.week > 53 or (parts.year and not 1900 <= parts.year <= 9999):
        return None
    try:
        date(parts.year or 2000, parts.month or 1, parts.day if parts.month and parts.day else 1)
    except ValueError:
        return None
    return parts


def with_year_first(cell: Cell) -> Cell:
    """Rewrite 24.03.01 as 2024-03-01. Any other cell stays as it is."""
    parts = re.fullmatch(r"\s*(\d\d)([./-]\s?\d\d?[./-]\s?\d\d?(?!\d).*)", cell) if isinstance(cell, str) else None
    return f"{full_year(int(parts[1]))}{parts[2]}" if parts else cell


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 70 else 1900)


@lru_cache(4096)
def _from_text(text: str) -> Stamp | None:
    if text[4:5] == "-" and text[7:8] == "-":
        with suppress(ValueError):
            return stamp(datetime.fromisoformat(text))
    if re.fullmatch(r"-?\d+(?:\.0+)?|\d{5}\.\d+|\d{1,3}\.\d{1,3}|\d(?:\.\d+)?[eE][+-]?\d\d?", text, re.A):
        return _from_number(float(text))
    text, clock = folded(text[:80]), 0.0
    text = _HALF_OF_DAY.sub(lambda half: f" {half[2]} {'am' if half[1] else 'pm'}", text)
    if shown := _CLOCK.search(text):
        hour = int(shown[1]) % 12 + 12 * shown[4].startswith("p") if shown[4] else int(shown[1])
        text, clock = text[: shown.start()], (hour * 3600 + int(shown[2]) * 60 + int(shown[3] or 0)) / 86_400
        if not text:
            return Stamp(clock=clock)
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b|\bw[/.][ceb]\b", " ", text)
    text = re.sub(r"(?<!\d)((?:19|20)\d\d)([01]\d)([0-3]\d)(?!\d)", r"\1-\2-\3", text)
    text = re.sub(r"(?<!\d)((?:19|20)\d\d)([0-5]\d)(?!\d)", r"\1-\2", text)
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", text)
    parts = _from_tokens(tokens) if any(map(str.isdigit, tokens)) or len(tokens) <= 5 else None
    return parts and _checked(parts._replace(clock=clock))


def _from_tokens(tokens: list[str]) -> Stamp | None:
    numbers = {index: token for index, token in enumerate(tokens) if token.isdigit()}
    if len(numbers) > 3 or any(len(digits) > 4 for digits in numbers.values()):
        return None
    parts, other_words = _explained_by_words(tokens, numbers)
    if "period" in parts:
        parts |= {"number": parts.pop("period"), "counted": True}
    if "year" in parts:
        parts["year"] = full_year(parts["year"])
    return _with_numbers(Stamp(**parts, rest=" ".join(other_words)), list(numbers.values()))


def _explained_by_words(tokens: list[str], numbers: dict[int, str]) -> tuple[dict[str, Any], list[str]]:
    """Return the parts that words name, and the words that are no part of the time. Used `numbers` are removed."""
    parts: dict[str, Any] = {}
    other_words = []
    is_whole_date = len(numbers) == 3 and max(numbers) - min(numbers) == 2
    for index, token in enumerate(tokens):
        if token.isdigit():
            continue
        unit, number_index = _unit_and_number(token, index, numbers)
        if unit and not is_whole_date:
            parts[unit] = int(numbers.pop(number_index))
            parts["fiscal"] = parts.get("fiscal") or words(token).say("fiscal")
        elif words(token).only("item"):  # Item 001 is no reason to load the calendars of a dozen languages.
            other_words.append(token)
        elif not is_whole_date and len(token) > 2 and token in _names("months"):
            parts["month"] = _names("months")[token]
        elif not _adds_nothing(token, has_numbers=bool(numbers)):
            other_words.append(token)
    return parts, other_words


def _unit_and_number(token: str, index: int, numbers: dict[int, str]) -> tuple[str, int]:
    """Return the unit of time that a word names and the index of its number, or no unit if no number fits it."""
    word = words(token)
    unit = _LETTERS.get(token) or ("" if word.unknown else min(word.meanings & TIME_UNITS, default=""))
    # The unit follows its number in 2024年1月, 1Q24 and 1st quarter.
    follows = token >= "\u1100" or (unit == "quarter" and len(numbers.get(index - 1, "")) == 1)
    number_index = index - 1 if follows else index + 1
    max_digits = {"year": 4, "period": 4, "quarter": 1}.get(unit, 2 if token in _LETTERS else 3)
    return unit if 0 < len(numbers.get(number_index, "")) <= max_digits else "", number_index


def _adds_nothing(token: str, *, has_numbers: bool) -> bool:
    return words(token).only(*_SAYS_NOTHING) or bool(has_numbers and len(token) > 1 and weekday(token))


def _with_numbers(parts: Stamp, digits: list[str]) -> Stamp | None:
    """Add the numbers that no word explains."""
    if len(digits) == 3:
        return _with_whole_date(parts, digits)
    values = [int(number) for number in digits]
    if years := [int(number) for number in digits if len(number) == 4]:
        if parts.year or years[0] not in YEARS:
            return None
        values.remove(years[0])
        parts = parts._replace(year=years[0])
    if not values:
        return parts if any((*parts[:5], parts.counted)) else None
    return _with_short_numbers(parts, values)


def _with_whole_date(parts: Stamp, digits: list[str]) -> Stamp | None:
    first, second, third = map(int, digits)
    if len(digits[0]) == 4:
        return parts._replace(year=first, month=second, day=third) if second and third else None
    if not first or not second:
        return None
    if first > 12 or second > 12:
        return parts._replace(
            year=full_year(third), month=min(first, second), day=max(first, second), order=ORDERS[second > 12]
        )
    return parts._replace(year=full_year(third), month=second, day=first, order=EITHER if first != second else "")


def _with_short_numbers(parts: Stamp, values: list[int]) -> Stamp | None:
    """Add one or two numbers that are no four-digit year."""
    if parts.month and parts.year:
        return parts._replace(day=values[0])
    if parts.month:
        return (
            parts._replace(day=values[0], year=full_year(values[1])) if values[1:] else parts._replace(number=values[0])
        )
    has_period = bool(parts.quarter or parts.week or parts.counted)
    if len(values) > 1 or has_period == bool(parts.year):
        return None
    return parts._replace(year=full_year(values[0])) if has_period else parts._replace(number=values[0])
