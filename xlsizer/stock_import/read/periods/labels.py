"""What a column's labels mean, as points on one line: days since 1970, or else period numbers.

All that one cell leaves open is settled for the whole column.
"""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple, NoReturn

import numpy as np

from xlsizer.common.numerics import Floats, Indices
from xlsizer.files.cells import Cell, bad_cell_message, is_blank, text_of
from xlsizer.files.column import Column, first_rows
from xlsizer.inputs.fields import DAY_FIRST, ORDERS, YEAR_FIRST
from xlsizer.inputs.notation import stamps as orders
from xlsizer.inputs.notation.stamps import EITHER, YEARS, Stamp, full_year, stamp, weekday
from xlsizer.inputs.tables.table import Table
from xlsizer.issues import Place, choice, doubt
from xlsizer.issues.errors import IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.problem import History
from xlsizer.sizing.stock_notes import is_evenly_spaced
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


#: What a Date column may hold. Under "date" its cells say; labels and shifts follow each other as they first appear.
PARTS = ("date", "year", "quarter", "month", "week", "day", "period", "time", "shift", "label")
_MOST = {"quarter": 4, "month": 12, "week": 53, "day": 31}
Stamps = list[Stamp | None]


class Part(NamedTuple):
    """One part of the time, with a cell for each record."""

    cells: Column
    #: One of PARTS, perhaps after "fiscal".
    kind: str
    #: Where the cells stand.
    frame: Table
    rows: Indices
    column: int


def column_stamps(part: Part, order: str, log: IssueLog) -> Column:
    """Return each record's Stamp, with every number explained, or None where the cell is no time."""
    kind = part.kind.removeprefix("fiscal ")
    if kind in ("shift", "label"):
        return _in_order_of_appearance(part.cells, kind)
    cells = _with_months_restored(part, log)
    if order == YEAR_FIRST:
        cells = cells.mapped(orders.with_year_first)
    stamps = _stamps(part._replace(cells=cells), kind, order, log)
    if kind != part.kind:
        stamps = [parts and parts._replace(fiscal=True) for parts in stamps]
    return Column(cells.codes, stamps)


def _in_order_of_appearance(cells: Column, kind: str) -> Column:
    ranks = np.argsort(np.argsort(first_rows(cells.codes, len(cells.values)))).tolist()
    if kind == "shift":
        return Column(cells.codes, [Stamp(clock=rank / len(ranks)) for rank in ranks])
    pairs = zip(cells.values, ranks, strict=True)
    return Column(
        cells.codes, [None if is_blank(cell) else Stamp(number=rank + 1, counted=True) for cell, rank in pairs]
    )


def _stamps(part: Part, kind: str, order: str, log: IssueLog) -> Stamps:
    """Read each distinct cell of a part."""
    cells = part.cells
    stamps: Stamps = [None if is_blank(cell) else stamp(cell) for cell in cells.values]
    if kind == "time" and not any(any(parts[:4]) for parts in filter(None, stamps)):
        return list(map(_time_of_day, cells.values, stamps))
    if kind == "day" and cells.share(weekday) > 0.9:
        return [Stamp(day=day) if day else None for day in map(weekday, cells.values)]
    stamps = _with_numbers_explained(stamps, kind)
    if not any(parts.order for parts in filter(None, stamps)):
        return stamps
    order = order if order in ORDERS else _order_shown(part, stamps, log)
    return [_ordered(parts, order) for parts in stamps]


def _time_of_day(cell: Cell, parts: Stamp | None) -> Stamp | None:
    """Return a time of day. A number is a share of the day, an hour, or a time such as 1830."""
    if is_blank(cell):
        return Stamp()
    if parts is None or parts.number is None:
        return parts
    value = parts.number
    return Stamp(clock=value if value < 1 else (value if value <= 24 else value / 100) / 24 % 1)


def _with_months_restored(part: Part, log: IssueLog) -> Column:
    """Restore months that were stored as decimals.

    A spreadsheet stores October's 2024.10 as 2024.1. It is the one beside September or November.
    """
    cells = part.cells
    parts = [re.fullmatch(r"((?:19|20)\d\d)\.(\d\d?)", text_of(cell)) for cell in cells.values[:5000]]
    if not all(parts) or len(parts) < len(cells.values):
        return cells
    years, digits = (np.array([part[group] for part in parts if part])[cells.codes] for group in (1, 2))
    months = digits.astype(int)
    if any(text[0] == "0" for text in set(digits.tolist())):
        months[digits == "1"] = 10
    elif "10" not in digits and len(set(digits.tolist())) > 4:
        starts = np.flatnonzero(np.append(True, cells.codes[1:] != cells.codes[:-1]))
        runs, run_years = months[starts], years[starts]
        beside = np.isin(runs, (9, 11))
        after = np.append(False, beside[:-1] & (run_years[1:] == run_years[:-1]))
        before = np.append(beside[1:] & (run_years[1:] == run_years[:-1]), False)
        has_february = np.append(runs[1:] == 2, False) | np.append(False, runs[:-1] == 2)
        runs[(runs == 1) & (after | before) & ~has_february] = 10
        months = np.repeat(runs, np.diff(starts, append=len(months)))
    if (restored := (digits == "1") & (months == 10)).any():
        october = text_of(cells[int(restored.argmax())])
        log.warn(part.frame.name, Message("october-restored", october=october))
    return Column.of([f"{year}-{month:02}" for year, month in zip(years.tolist(), months.tolist(), strict=True)])


def _with_numbers_explained(stamps: Stamps, unit: str) -> Stamps:
    """Decide for the whole column what the numbers mean that no word explains."""
    known = list(filter(None, stamps))
    if 2 * sum(parts.is_bare and parts.number is not None for parts in known) > len(known):
        # A long count of periods runs into the range of Excel's day numbers, and is still a count.
        return _bare(stamps, unit)
    if unit == "year" and not any(parts.month for parts in known):
        return list(map(_year_alone, stamps))
    after_year, beside_month = _meaning_after_year(known, unit), "year" if _are_years(stamps) else "day"
    return [parts and _explained(parts, after_year, beside_month) for parts in stamps]


def _year_alone(parts: Stamp | None) -> Stamp | None:
    return Stamp(parts.year, fiscal=parts.fiscal or parts.number is not None) if parts and parts.year else None


def _meaning_after_year(stamps: list[Stamp], unit: str) -> str:
    """Say what the 05 of 2024-05 is. Nothing stands for a period of unknown length."""
    if unit in ("week", "quarter"):
        return unit
    numbers = (parts.number or 0 for parts in stamps if parts.year and not parts.is_date and not parts.counted)
    highest = max(numbers, default=0)
    return "month" if highest <= 12 else "week" if highest > 16 else ""


def _explained(parts: Stamp, after_year: str, beside_month: str) -> Stamp | None:
    if parts.number is None or parts.is_date or parts.counted:
        return parts
    if parts.is_bare:
        return Stamp(int(parts.number)) if parts.number in YEARS else None
    if parts.month:
        return _with(parts, beside_month)
    return _with(parts, after_year) if after_year else parts._replace(counted=True)


def _with(parts: Stamp, part: str) -> Stamp | None:
    value = int(parts.number or 0)
    if part != "year" and not 1 <= value <= _MOST[part]:
        return None
    return parts._replace(number=None, **{part: full_year(value) if part == "year" else value})  # type: ignore[arg-type]


def _bare(stamps: Stamps, unit: str) -> Stamps:
    values = [parts.number for parts in stamps if parts and parts.number is not None]
    if all(value in YEARS for value in values) or (unit == "year" and min(values) > 9):
        unit = "year"
    elif unit not in _MOST or not all(value in range(1, _MOST[unit] + 1) for value in values):
        unit = ""

    def explained(typed: Stamp) -> Stamp | None:
        if typed.number is None:
            return typed if not typed.is_date else None
        bare = Stamp(number=typed.number)
        return _with(bare, unit) if unit else bare._replace(counted=True)

    return [parts and explained(parts) for parts in stamps]


def _are_years(stamps: Stamps) -> bool:
    """Tell whether the 24 of Jan 24 is a year. Years run on without a gap, and each takes its months in one stretch."""
    known = filter(None, stamps)
    pairs = [
        (parts.number, parts.month) for parts in known if parts.month and parts.number is not None and not parts.year
    ]
    numbers = sorted({number for number, _ in pairs})
    if not pairs or numbers[-1] > 31:
        return True
    months = np.diff(sorted(12 * number + month for number, month in pairs))
    is_even = len(set(months.tolist())) <= 1 or (months <= 3).mean() > 0.8
    return (
        numbers[0] > 9
        and is_even
        and len(numbers) == numbers[-1] - numbers[0] + 1
        and (len(numbers) < len(pairs) or numbers[-1] < 28)
    )


def _ordered(parts: Stamp | None, order: str) -> Stamp | None:
    if parts is None or parts.order in ("", order):
        return parts
    if parts.order != EITHER:
        return None
    return parts if order == DAY_FIRST else parts._replace(month=parts.day, day=parts.month)


def _order_shown(part: Part, stamps: Stamps, log: IssueLog) -> str:
    """Find whether the day or the month comes first: as some cell shows, or as spaces the dates evenly; or else ask."""
    typed = {cell: parts for cell, parts in zip(part.cells.values, stamps, strict=True) if parts and parts.order}
    votes = [parts.order for parts in typed.values() if parts.order in ORDERS]
    example = next((cell for cell, parts in typed.items() if parts.order == EITHER), next(iter(typed)))
    if votes:
        _warn_if_swapped(part, example, log)
    is_shown = bool(votes) or bool(re.match(r"\s*\d+\.", text_of(example)))  # With points, the day comes first.
    days = _days_by_order(list(typed), stamps, [max(ORDERS, key=votes.count)] if is_shown else ORDERS)
    if YEAR_FIRST not in days and is_shown:
        return next(iter(days))
    if YEAR_FIRST not in days and len(even := _evenly_spaced(days)) == 1:
        message = Message("date-order-inferred", example=example, order=even[0])
        log.warn(part.frame.name, message)
        return even[0]
    _ask_for_order(part, example, days)


def _warn_if_swapped(part: Part, example: Cell, log: IssueLog) -> None:
    stored = [cell for cell in part.cells.values if isinstance(cell, date)]
    if stored and all(cell.day <= 12 for cell in stored):
        log.ask(doubt(Message("dates-may-be-swapped", example=example), Place(part.frame.name), "No date is swapped"))


def _days_by_order(cells: list[Cell], stamps: Stamps, possible: Sequence[str]) -> dict[str, Floats]:
    """Return the days that each possible order would give. Year first is added in front where it is likelier."""
    days = {order: _days([_ordered(parts, order) for parts in stamps]) for order in possible}
    if _is_likely_year_first(cells, days[possible[0]]):
        return {YEAR_FIRST: _days([stamp(orders.with_year_first(cell)) for cell in cells])} | days
    return days


def _ask_for_order(part: Part, example: Cell, days: dict[str, Floats]) -> NoReturn:
    choices = (
        choice(f"{order} ({day_text(read[0])} to {day_text(read[-1])})", "Date order", order)
        for order, read in days.items()
    )
    row = int(part.rows[part.cells.where(lambda cell: cell == example).argmax()])
    part.frame.stop(
        bad_cell_message("Date", example, Message("date-order-needed", orders=" or ".join(days))),
        choices,
        part.column,
        row,
    )


def _days(stamps: Stamps) -> Floats:
    return np.unique([day_of(parts) for parts in stamps if parts and parts.is_date])


def _is_likely_year_first(cells: list[Cell], days: Floats) -> bool:
    """Tell whether short dates start with the year. 24.03.01 to 24.03.29 are 29 days of one month, and hardly one day
    in each of 29 years.
    """
    turned = [stamp(orders.with_year_first(cell)) for cell in cells]
    if not all(parts and parts.is_date and not parts.order for parts in turned) or len(days) < 2:
        return False
    return bool(np.ptp(days) > 4 * np.ptp(_days(turned)))


def _evenly_spaced(days: dict[str, Floats]) -> list[str]:
    even = [
        order
        for order, in_order in days.items()
        if len(in_order) < 3 or is_evenly_spaced(History(in_order, in_order, True))
    ]
    # The first of each month also reads as the first days of January, which nobody would count alone.
    if len(even) == 2 and len(days[DAY_FIRST]) > 5:
        return [order for order in even if np.ptp(days[order]) > 31]
    return even
