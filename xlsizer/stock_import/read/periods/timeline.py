"""Stamps as points on one line: days since 1970 where there is a calendar, else period numbers."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from xlsizer.core.numerics import Floats, Indices
from xlsizer.readers.cells.column import first_rows
from xlsizer.readers.cells.stamps import Stamp
from xlsizer.stock_import.read.records import Records

EPOCH = date(1970, 1, 1)


def merged(parts: list[Stamp | None]) -> Stamp | None:
    """Combine one record's parts into one stamp. A finer part that is missing leaves a coarser stamp."""
    known = [part for part in parts if part]
    if len(parts) == 1 or not known:
        return parts[0]
    whole = _union(known)
    is_coarse = whole.year and not (whole.month or whole.week or whole.day)
    if len(known) < len(parts) and not is_coarse:
        return None
    try:
        return whole if not whole.year or np.isfinite(day_of(whole)) else None
    except ValueError:
        return None


def _union(parts: list[Stamp]) -> Stamp:
    whole = Stamp(*(max(values) for values in zip(*(part[:6] for part in parts), strict=True)))
    whole = whole._replace(fiscal=any(part.fiscal for part in parts))
    if counts := [part.number or 0 for part in parts if part.counted]:
        return whole._replace(
            number=sum(number * 1000**place for place, number in enumerate(reversed(counts))), counted=True
        )
    return whole


def day_of(parts: Stamp) -> float:
    """Return the day on which a period starts. A quarter stands for its last month, in which its stock is counted."""
    if parts.week and not (parts.month and (parts.day or parts.week <= 5)):
        start = date.fromisocalendar(parts.year, 1, 1) + timedelta(7 * (parts.week - 1) + max(parts.day - 1, 0) % 7)
        start = min(start, date(parts.year, 12, 31))  # Some systems count a week 53 in every year.
    elif parts.day and not parts.month:
        start = date(parts.year, 1, 1) + timedelta(parts.day - 1)
    else:
        month = parts.month or 3 * parts.quarter or 1
        start = date(parts.year, month, parts.day or max(7 * parts.week - 6, 1))
    return (start - EPOCH).days + parts.clock


def day_text(day: float, *, with_day: bool = True) -> str:
    moment = EPOCH + timedelta(int(day // 1))
    month = f"{moment:%b} {moment.year}"
    return f"{moment.day} {month}" if with_day else month


def times_of(
    records: Records, stamps: list[Stamp], codes: Indices, report_year: int, is_across: bool
) -> tuple[Floats, bool]:
    """Return each record's time, and whether the times are on the calendar."""
    used = np.flatnonzero(np.bincount(codes, minlength=len(stamps)))
    in_order = used[np.argsort(first_rows(codes, len(stamps))[used])].tolist()
    rounds = np.zeros(1, np.intp)
    if not any(stamps[code].year for code in in_order):
        rounds = _goes_round(records, stamps, codes, is_across)
        if report_year and all(stamps[code].month for code in in_order) and not rounds.any():
            stamps = [parts._replace(year=report_year) for parts in stamps]
    seen = [stamps[code] for code in in_order]
    stamps = _in_calendar_years(stamps, _first_month_of_year(seen))
    if all(map(_is_on_calendar, seen)):
        days = np.zeros(len(stamps))
        days[used] = [day_of(stamps[code]) for code in used.tolist()]
        return days[codes], True
    numbers = _period_numbers(stamps)
    return numbers[codes] + rounds * np.floor(numbers.max()), False


def _in_calendar_years(stamps: list[Stamp], first_month: int) -> list[Stamp]:
    """Move the months with which a fiscal year starts to the calendar year before."""
    if first_month == 1:
        return stamps
    return [parts._replace(year=parts.year - (parts.month >= first_month)) if parts.year else parts for parts in stamps]


def _is_on_calendar(parts: Stamp) -> bool:
    is_fiscal_period = parts.fiscal and not parts.month
    return bool(parts.year and any(parts[1:5])) and not parts.counted and not is_fiscal_period


def _first_month_of_year(seen: list[Stamp]) -> int:
    """Return the month in which the year starts.

    A fiscal year's months run from, say, July to June under one year's number.
    """
    if any(parts.day or not parts.year or not parts.month for parts in seen):
        return 1
    wraps = any(a.year == b.year and (a.month, b.month) == (12, 1) for a, b in pairwise(seen))
    if not wraps or any(b.month != a.month % 12 + 1 for a, b in pairwise(seen)):
        return 1
    return next((b.month for a, b in pairwise(seen) if a.year != b.year), seen[0].month)


def _period_numbers(stamps: list[Stamp]) -> Floats:
    """Return the parts as digits of one number, so that neighbouring periods differ by 1."""
    numbers: Floats = np.array([parts.year for parts in stamps], float)
    digits: list[tuple[list[float], int]] = [
        ([s.quarter * (not s.month) for s in stamps], 4),
        ([s.month for s in stamps], 12),
        ([s.week for s in stamps], 1),
    ]
    digits += [
        ([s.day for s in stamps], 1),
        ([(s.number or 0) * s.counted for s in stamps], 12 if numbers.any() else 1),
    ]
    for values, least in digits:
        if any(values):
            numbers = (
                (numbers - 1).clip(0) * max(*values, least) + np.array(values)
                if numbers.any()
                else np.array(values, float)
            )
    numbers += np.array([parts.clock for parts in stamps])
    return numbers


def _goes_round(records: Records, stamps: list[Stamp], codes: Indices, is_across: bool) -> Indices:
    """Return how often periods with no year, such as Nov, Dec, Jan, have started again by each record."""
    none = np.zeros(len(codes), np.intp)
    numbers = np.floor(_period_numbers(stamps))[codes]
    order = np.argsort(records.columns, kind="stable") if is_across else np.arange(len(codes))
    steps = np.diff(numbers[order])
    wraps = (steps == 1 - numbers.max()) & (numbers.max() in (4, 12, 13, 52, 53))
    if not wraps.any() or not ((steps == 0) | (steps == 1) | wraps).all():
        return none
    rounds = none.copy()
    rounds[order[1:]] = np.cumsum(wraps)
    # Where a label changes as the periods start again, they are the same periods for another item.
    for dimension in records.dimensions:
        if not np.isin(dimension.labels.codes[rounds == 1], dimension.labels.codes[rounds == 0]).any():
            return none
    return rounds
