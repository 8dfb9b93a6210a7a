"""A program's arguments, checked. Each function raises InputError with what the argument must be."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlsizer.core.forecast import monthly_history
from xlsizer.core.numerics import LARGEST, Floats
from xlsizer.core.problem import History, Items
from xlsizer.core.tariff import misfits
from xlsizer.errors import InputError


def number(name: str, value: object, least: float = 0, most: float = LARGEST, example: str = "") -> float:
    if isinstance(value, bool) or not isinstance(value, (float, int, np.number)) or not least <= value <= most:
        raise InputError(f"{name} is {value!r}. It must be a number from {least:g} to {most:g}{example}.")
    return float(value)


def positive(name: str, value: object, most: float = LARGEST) -> float:
    found = number(name, value, 0, most)
    if found == 0:
        raise InputError(f"{name} is 0. It must be above that.")
    return found


def whole(name: str, value: object, least: int, most: int) -> int:
    found = number(name, value, least, most)
    if not found.is_integer():
        raise InputError(f"{name} is {value!r}. It must be a whole number.")
    return int(found)


def flag(name: str, value: object) -> bool:
    if value not in (True, False, "yes", "no"):
        raise InputError(f"{name} is {value!r}. It must be True or False.")
    return value in (True, "yes")


def growth(value: object) -> float | None:
    return None if value is None else number("growth", value, -0.99, 1, ", such as 0.08 for 8% a year")


def choice(name: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise InputError(f"{name} is {value!r}. It must be one of {', '.join(choices)}.")
    return value


def _array(values: Any, advice: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(advice) from None


def items(rows: ArrayLike) -> Items:
    advice = "items must be one or more rows of two numbers, (min, max)."
    table = _array(rows, advice)
    if table.ndim != 2 or table.shape[1] != 2 or not len(table):
        raise InputError(advice)
    low, high = table[:, 0], table[:, 1]
    sound = (low >= 0.0) & (low <= high) & (high <= LARGEST)
    if not sound.all():
        rule = f"It must have 0 ≤ min ≤ max ≤ {LARGEST:g}."
        raise InputError(*(f"items[{i}] is ({low[i]:g}, {high[i]:g}). {rule}" for i in np.flatnonzero(~sound)[:100]))
    return Items(low, high)


def history(values: ArrayLike) -> History:
    advice = "history must be one or more finite numbers, the total stock on each date."
    totals = _array(values, advice)
    if totals.ndim != 1 or not len(totals) or not (abs(totals) <= LARGEST).all():
        raise InputError(advice)
    return History(totals, np.arange(1.0, len(totals) + 1))


def dated_history(values: ArrayLike, dates: Sequence[date] | None) -> History:
    totals = history(values).totals
    if dates is None:
        return monthly_history(totals)
    advice = "dates must hold one date for each total of history, in rising order."
    try:
        days = np.array(dates, dtype="datetime64[D]")
    except (TypeError, ValueError):
        raise InputError(advice) from None
    if days.shape != totals.shape or np.isnat(days).any() or (days[1:] <= days[:-1]).any():
        raise InputError(advice)
    return History(totals, days.astype(float), calendar=True)


def tiers(name: str, rows: Iterable[Sequence[Any]], lengths: Sequence[int] = (4,)) -> list[tuple[float, ...]]:
    """Sorted and contiguous."""
    try:
        plain = sorted((float(a), math.inf if b is None else float(b), *map(float, costs)) for a, b, *costs in rows)
    except (TypeError, ValueError, OverflowError):
        plain = []
    if not plain or any(len(row) not in lengths for row in plain):
        more = ", or of six with the two build costs" if len(lengths) > 1 else ""
        raise InputError(f"{name} must be one or more rows of four numbers, (from, to, fixed, unit){more}.")
    for start, end, *costs in plain:
        if not (end >= 0 and all(0 <= value <= LARGEST for value in (start, *costs))):
            row = ", ".join(f"{value:g}" for value in (start, end, *costs))
            raise InputError(f"{name} has the row ({row}). Its numbers must be from 0 to {LARGEST:g}.")
    if faults := misfits([row[:2] for row in plain]):
        raise InputError(*(f"{name} tier {index + 1}: {message}" for index, _, message in faults))
    return plain
