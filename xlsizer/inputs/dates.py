"""Dates, stored as such or typed as text. Day and month order is decided for a whole column."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from xlsizer.core.cautions import spacing
from xlsizer.core.numerics import Floats
from xlsizer.core.problem import History
from xlsizer.inputs.cells import Cell, is_blank, trimmed
from xlsizer.inputs.numbers import number

DAY_FIRST, MONTH_FIRST = ORDERS = ("day-first", "month-first")
_EPOCH = datetime(1970, 1, 1)
#: Excel's day numbers for 1970, and for about 1955 to 2119. Smaller numbers count periods or years.
_SERIAL_1970, _SERIALS = 25_569, (20_000, 80_000)
_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august"]
_MONTHS += ["september", "october", "november", "december"]
_CLOCK = re.compile(
    r"[t, ]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(?:z|utc|gmt)?\s*(?:[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")


class Dates(NamedTuple):
    #: Days since 1970, or period numbers; NaN where a cell is no date.
    times: Floats
    calendar: bool
    #: A cell that reads both ways, where nothing settles which; and a doubt to pass on where something did.
    ambiguous: Cell = None
    warning: str = ""


def _days(year: int, month: int, day: int, clock: float = 0.0) -> float | None:
    year += 0 if year >= 100 else 2000 if year < 70 else 1900
    try:
        return (datetime(year, month, day) - _EPOCH).days + clock if 1900 <= year <= 9999 else None
    except (ValueError, OverflowError):
        return None


def readings(text: str) -> dict[str, float]:
    """What the text means under each order that can read it."""
    text, clock = _WEEKDAY.sub("", trimmed(text).lower().lstrip("'")), 0.0
    if time := _CLOCK.search(text):
        hour = int(time[1]) % 12 + 12 * time[4].startswith("p") if time[4] else int(time[1])
        text, clock = text[: time.start()], (hour * 3600 + int(time[2]) * 60 + int(time[3] or 0)) / 86_400
    parts = re.findall(r"[a-z]+|\d+|[^\s\-/.,'년월일年月日]", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    digits = [part for part in parts if part.isascii() and part.isdigit() and len(part) <= 4]
    words, values = [part for part in parts if part not in digits], [int(part) for part in digits]
    year_first = bool(digits) and len(digits[0]) == 4
    orders: list[tuple[int, int, int]] = []
    if len(words) == 1 and len(words[0]) >= 3 and len(values) in (1, 2):
        month = next((n for n, name in enumerate(_MONTHS, 1) if name.startswith(words[0])), 0)
        day = 1 if len(values) == 1 else values[year_first]
        orders = [(values[0 if year_first else -1], month, day)] * 2
    elif words == ["q"] and len(values) == 2:
        orders = [(values[not year_first], 3 * values[year_first] - 2, 1)] * 2
    elif words == ["w"] and len(values) == 2 and year_first and values[0] >= 1900 and 1 <= values[1] <= 53:
        monday = (date.fromisocalendar(values[0], 1, 1) - _EPOCH.date()).days + 7 * (values[1] - 1)
        return dict.fromkeys(ORDERS, float(monday))
    elif not words and len(values) == 3:
        a, b, c = values
        orders = [(a, b, c)] * 2 if year_first else [(c, b, a), (c, a, b)]
    elif not words and len(values) == 2 and 4 in map(len, digits):
        orders = [(values[not year_first], values[year_first], 1)] * 2
    days = zip(ORDERS, (_days(*order, clock) for order in orders), strict=False)
    return {order: value for order, value in days if value is not None}


def _from_number(value: float) -> float | None:
    """An Excel day number, or 20240131, or 202401."""
    if _SERIALS[0] <= value <= _SERIALS[1]:
        return round((value - _SERIAL_1970) * 86_400) / 86_400
    if value.is_integer() and 190_001 <= value <= 299_912:
        return _days(*divmod(int(value), 100), 1)
    if value.is_integer() and 19_000_101 <= value <= 29_991_231:
        return _days(int(value) // 10_000, *divmod(int(value) % 10_000, 100))
    return None


def _cell_readings(cell: Cell) -> dict[str, float]:
    if isinstance(cell, date):
        clock = cell.hour * 3600 + cell.minute * 60 + cell.second if isinstance(cell, datetime) else 0
        value = _days(cell.year, cell.month, cell.day, clock / 86_400)
    elif isinstance(cell, str) and (found := readings(cell)):
        return found
    else:
        value = _from_number(number(cell))
    return {} if value is None else dict.fromkeys(ORDERS, value)


def is_date(cell: Cell) -> bool:
    """Numbers are left out: in a heading, 45000 is as likely to be an item code."""
    return isinstance(cell, date) or (isinstance(cell, str) and math.isnan(number(cell)) and bool(readings(cell)))


def dates(cells: Sequence[Cell], stated: str = "") -> Dates:
    known = {cell: _cell_readings(cell) for cell in dict.fromkeys(cells)}
    periods = {cell: _period(cell) for cell, found in known.items() if not found and not is_blank(cell)}
    if 2 * sum(not math.isnan(period) for period in periods.values()) > len(known):
        # A long count of periods runs into the range of Excel's day numbers, and is still a count.
        periods = {cell: _period(cell) for cell in known}
        return Dates(np.array([periods[cell] for cell in cells]), False)
    order, doubt, warning = (stated, None, "") if stated else _order(known)
    days = {cell: found.get(order, math.nan) for cell, found in known.items()}
    stored = [cell for cell in known if isinstance(cell, date)]
    typed = [cell for cell, found in known.items() if len(found) == 1]
    if stored and typed and all(cell.day <= 12 for cell in stored):
        warning = (
            f"Some dates are text, such as {typed[0]!r}, and the rest are real dates on days 1 to 12. Excel may have "
            "swapped their day and month on import: check them."
        )
    return Dates(np.array([days[cell] for cell in cells]), True, doubt, warning)


def _period(cell: Cell) -> float:
    """3, or "Week 3"."""
    if isinstance(cell, str):
        cell = re.sub(r"^(?:period|week|wk|day|month|[pwdmt])\s*", "", trimmed(cell), flags=re.I)
    return number(cell)


def _order(known: dict[Cell, dict[str, float]]) -> tuple[str, Cell, str]:
    """The order that the column shows; the cell in doubt if it shows none; and a warning if it took a guess."""
    votes = [next(iter(found)) for found in known.values() if len(found) == 1]
    doubtful = next((cell for cell, found in known.items() if len(set(found.values())) > 1), None)
    if votes or doubtful is None or re.match(r"\s*\d+\.", doubtful):  # Dates with points are written day first.
        return max(ORDERS, key=votes.count), None, ""
    even = [order for order in ORDERS if _is_even(found[order] for found in known.values() if found)]
    if len(even) != 1:
        return DAY_FIRST, doubtful, ""
    warning = (
        f"Dates such as {doubtful!r} could be day-first or month-first. They are read {even[0]}, which spaces "
        "them evenly. If that is wrong, set Date order."
    )
    return even[0], None, warning


def _is_even(days: Iterable[float]) -> bool:
    times = np.unique(list(days))
    return len(times) < 3 or spacing(History(times, times, True)) == (0, 0)
