"""What one cell says about time: a date, or a label such as Mrz 24, FY24 Q1, KW 5 or END OF JAN."""

import math
import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import Any, NamedTuple

from xlsizer.inputs.cells import Cell, trimmed
from xlsizer.inputs.cells.numbers import number
from xlsizer.inputs.cells.words import TIME_UNITS, folded, words

DAY_FIRST, MONTH_FIRST = ORDERS = ("day-first", "month-first")
YEAR_FIRST, EITHER = "year-first", "either"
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
        """Whether it is only a number."""
        return not any(self[:6]) and not self.counted


@cache
def _names(kind: str) -> dict[str, int]:
    """Months or weekdays by their CLDR names, and by any start or consonants of a name that fit one alone."""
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
    return {short: min(found) for short, found in shortened.items() if len(found) == 1 and len(short) > 2} | official


def weekday(cell: Cell) -> int:
    """1 for Monday; 0 for what is no weekday."""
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
    """Whether a cell plainly names a time. Numbers do not: in a heading, 45000 is as likely to be an item code."""
    if isinstance(cell, str) and math.isnan(number(cell, ".")):
        return (found := stamp(cell)) is not None and any((*found[:5], found.counted))
    return isinstance(cell, date)


def _from_number(value: float) -> Stamp | None:
    """An Excel day number, or 20240131, 31012024 or 202401, or just a number."""
    if math.isnan(value):
        return None
    if _SERIALS[0] <= value <= _SERIALS[1]:
        found = stamp(_SERIAL_ZERO + timedelta(seconds=round(value * 86_400)))
        return found and found._replace(number=value)
    whole = int(value)
    if whole == value and whole // 100 in YEARS and 1 <= whole % 100 <= 53:
        return Stamp(whole // 100, number=whole % 100)
    if whole == value and whole // 10_000 in YEARS and 1 <= whole // 100 % 100 <= 12:
        return _checked(Stamp(whole // 10_000, 0, whole // 100 % 100, 0, whole % 100))
    if whole == value and 1990 <= whole % 10_000 < 2100 and 1_010_000 < whole < 31_130_000:
        return _from_text(f"{whole // 1_000_000}/{whole // 10_000 % 100}/{whole % 10_000}") or Stamp(number=value)
    return Stamp(number=value)


def _checked(found: Stamp) -> Stamp | None:
    if found.quarter > 4 or found.month > 12 or found.week > 53 or (found.year and not 1900 <= found.year <= 9999):
        return None
    try:
        date(found.year or 2000, found.month or 1, found.day if found.month and found.day else 1)
    except ValueError:
        return None
    return found


def with_year_first(cell: Cell) -> Cell:
    """24.03.01 as 2024-03-01. Any other cell stays as it is."""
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
    found = _from_tokens(tokens) if any(map(str.isdigit, tokens)) or len(tokens) <= 5 else None
    return found and _checked(found._replace(clock=clock))


def _from_tokens(tokens: list[str]) -> Stamp | None:
    parts: dict[str, Any] = {}
    numbers = {at: token for at, token in enumerate(tokens) if token.isdigit()}
    if len(numbers) > 3 or any(len(digits) > 4 for digits in numbers.values()):
        return None
    rest = []
    is_whole_date = len(numbers) == 3 and max(numbers) - min(numbers) == 2
    for at, token in enumerate(tokens):
        if token.isdigit():
            continue
        said = words(token)
        unit = _LETTERS.get(token) or (min(said.meanings & TIME_UNITS, default="") if not said.unknown else "")
        # The unit follows its number in 2024年1月, 1Q24 and 1st quarter.
        follows = token >= "\u1100" or (unit == "quarter" and len(numbers.get(at - 1, "")) == 1)
        beside = at - 1 if follows else at + 1
        longest = 4 if unit in ("year", "period") else 1 if unit == "quarter" else 2 if token in _LETTERS else 3
        if unit and not is_whole_date and 0 < len(numbers.get(beside, "")) <= longest:
            parts[unit] = int(numbers.pop(beside))
            parts["fiscal"] = parts.get("fiscal") or said.say("fiscal")
        elif said.only("item"):  # Item 001 is no reason to load the calendars of a dozen languages.
            rest.append(token)
        elif not is_whole_date and len(token) > 2 and token in _names("months"):
            parts["month"] = _names("months")[token]
        elif not said.only(*_SAYS_NOTHING) and not (numbers and len(token) > 1 and weekday(token)):
            rest.append(token)
    if "period" in parts:
        parts |= {"number": parts.pop("period"), "counted": True}
    if "year" in parts:
        parts["year"] = full_year(parts["year"])
    return _with_numbers(Stamp(**parts, rest=" ".join(rest)), list(numbers.values()))


def _with_numbers(found: Stamp, digits: list[str]) -> Stamp | None:
    """With the numbers that no word explains."""
    values = [int(part) for part in digits]
    if len(values) == 3:
        a, b, c = values
        if not b or not (c if len(digits[0]) == 4 else a):
            return None
        if len(digits[0]) == 4:
            return found._replace(year=a, month=b, day=c)
        if a > 12 or b > 12:
            return found._replace(year=full_year(c), month=min(a, b), day=max(a, b), order=ORDERS[b > 12])
        return found._replace(year=full_year(c), month=b, day=a, order=EITHER if a != b else "")
    if long := [value for part, value in zip(digits, values, strict=True) if len(part) == 4]:
        if found.year or long[0] not in YEARS:
            return None
        values.remove(long[0])
        found = found._replace(year=long[0])
    if found.month and values:
        if found.year:
            return found._replace(day=values[0])
        return (
            found._replace(day=values[0], year=full_year(values[1])) if values[1:] else found._replace(number=values[0])
        )
    if (found.quarter or found.week or found.counted) and len(values) == 1 and not found.year:
        return found._replace(year=full_year(values[0]))
    if len(values) == 1 and found.year and not (found.quarter or found.week or found.counted):
        return found._replace(number=values[0])
    return found if not values and any((*found[:5], found.counted)) else None
