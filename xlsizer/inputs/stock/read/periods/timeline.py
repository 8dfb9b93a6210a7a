"""Stamps as points on one line: days since 1970 where there is a calendar, else period numbers."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from xlsizer.core.numerics import Floats, Indices
from xlsizer.inputs.cells.column import first_rows
from xlsizer.inputs.cells.stamps import Stamp
from xlsizer.inputs.stock.read.records import Records

EPOCH = date(1970, 1, 1)


def merged(parts: list[Stamp | None]) -> Stamp | None:
    """One record's parts as one stamp. A finer part that is missing leaves a coarser stamp."""
    known = [part for part in parts if part]
    if len(parts) == 1 or not known:
        return parts[0]
    whole = Stamp(*(max(values) for values in zip(*(part[:6] for part in known), strict=True)))
    whole = whole._replace(clock=max(part.clock for part in known), fiscal=any(part.fiscal for part in known))
    if counted := [part.number or 0 for part in known if part.counted]:
        whole = whole._replace(number=sum(n * 1000**place for place, n in enumerate(reversed(counted))), counted=True)
    if len(known) < len(parts) and not (whole.year and not whole.month and not whole.week and not whole.day):
        return None
    try:
        return whole if not whole.year or np.isfinite(day_of(whole)) else None
    except ValueError:
        return None


def day_of(found: Stamp) -> float:
    """The day on which its period starts. A quarter stands for its last month, in which its stock is counted."""
    if found.week and not (found.month and (found.day or found.week <= 5)):
        start = date.fromisocalendar(found.year, 1, 1) + timedelta(7 * (found.week - 1) + max(found.day - 1, 0) % 7)
        start = min(start, date(found.year, 12, 31))  # Some systems count a week 53 in every year.
    elif found.day and not found.month:
        start = date(found.year, 1, 1) + timedelta(found.day - 1)
    else:
        month = found.month or 3 * found.quarter or 1
        start = date(found.year, month, found.day or max(7 * found.week - 6, 1))
    return (start - EPOCH).days + found.clock


def day_text(day: float, *, with_day: bool = True) -> str:
    moment = EPOCH + timedelta(int(day // 1))
    month = f"{moment:%b} {moment.year}"
    return f"{moment.day} {month}" if with_day else month


def times_of(
    records: Records, stamps: list[Stamp], codes: Indices, report_year: int, is_across: bool
) -> tuple[Floats, bool]:
    """Each record's time, and whether the times are on the calendar."""
    used = np.flatnonzero(np.bincount(codes, minlength=len(stamps)))
    seen = [stamps[at] for at in used[np.argsort(first_rows(codes, len(stamps))[used])].tolist()]
    has_no_year = not any(found.year for found in seen)
    rounds = _goes_round(records, stamps, codes, is_across) if has_no_year else np.zeros(1, np.intp)
    if has_no_year and report_year and all(found.month for found in seen) and not rounds.any():
        stamps, seen = ([found._replace(year=report_year) for found in group] for group in (stamps, seen))
    first_month = _first_month_of_year(seen)
    if first_month > 1:
        stamps = [
            found._replace(year=found.year - (found.month >= first_month)) if found.year else found for found in stamps
        ]
    is_dated = all(found.year and any(found[1:5]) for found in seen)
    if is_dated and not any(found.counted or (found.fiscal and not found.month) for found in seen):
        days = np.zeros(len(stamps))
        days[used] = [day_of(stamps[at]) for at in used.tolist()]
        return days[codes], True
    numbers = _period_numbers(stamps)
    return numbers[codes] + rounds * np.floor(numbers.max()), False


def _first_month_of_year(seen: list[Stamp]) -> int:
    """A fiscal year's months run from, say, July to June under one year's number."""
    if any(found.day or not found.year or not found.month for found in seen):
        return 1
    wraps = any(a.year == b.year and (a.month, b.month) == (12, 1) for a, b in pairwise(seen))
    if not wraps or any(b.month != a.month % 12 + 1 for a, b in pairwise(seen)):
        return 1
    return next((b.month for a, b in pairwise(seen) if a.year != b.year), seen[0].month)


def _period_numbers(stamps: list[Stamp]) -> Floats:
    """The parts as digits of one number, so that neighbouring periods differ by 1."""
    numbers: Floats = np.array([found.year for found in stamps], float)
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
    numbers += np.array([found.clock for found in stamps])
    return numbers


def _goes_round(records: Records, stamps: list[Stamp], codes: Indices, is_across: bool) -> Indices:
    """How often periods with no year, such as Nov, Dec, Jan, have started again by each record."""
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
    for own in records.dimensions:
        if not np.isin(own.labels.codes[rounds == 1], own.labels.codes[rounds == 0]).any():
            return none
    return rounds
