"""What a column's labels mean. All that one cell leaves open is settled for the whole column."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np

from xlsizer.core.history_checks import spacing
from xlsizer.core.numerics import Floats, Indices
from xlsizer.core.problem import History
from xlsizer.errors import choice
from xlsizer.inputs.cells import Cell, complaint, is_blank, text_of
from xlsizer.inputs.cells import stamps as orders
from xlsizer.inputs.cells.column import Column, first_rows
from xlsizer.inputs.cells.stamps import DAY_FIRST, EITHER, ORDERS, YEAR_FIRST, YEARS, Stamp, full_year, stamp, weekday
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.stock.read.frame import Frame
from xlsizer.inputs.stock.read.periods.timeline import day_of, day_text
from xlsizer.phrasing import Minor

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
    frame: Frame
    rows: Indices
    column: int


def column_stamps(part: Part, order: str, remarks: Remarks) -> Column:
    """Each record's Stamp, with every number explained; None where the cell is no time."""
    kind = part.kind.removeprefix("fiscal ")
    if kind in ("shift", "label"):
        cells = part.cells
        ranks = np.argsort(np.argsort(first_rows(cells.codes, len(cells.values)))).tolist()
        if kind == "shift":
            return Column(cells.codes, [Stamp(clock=rank / len(ranks)) for rank in ranks])
        counted = (Stamp(number=rank + 1, counted=True) for rank in ranks)
        return Column(cells.codes, [None if is_blank(c) else one for c, one in zip(cells.values, counted, strict=True)])
    cells = _with_months_restored(part, remarks)
    if order == YEAR_FIRST:
        cells = cells.mapped(orders.with_year_first)
    stamps: Stamps = [None if is_blank(cell) else stamp(cell) for cell in cells.values]
    if kind == "time" and not any(found and any(found[:4]) for found in stamps):
        stamps = [_time_of_day(cell, found) for cell, found in zip(cells.values, stamps, strict=True)]
    elif kind == "day" and cells.share(weekday) > 0.9:
        stamps = [Stamp(day=day) if (day := weekday(cell)) else None for cell in cells.values]
    else:
        stamps = _with_numbers_explained(stamps, cells, kind)
        if any(found and found.order for found in stamps):
            order = order if order in ORDERS else _order_shown(part._replace(cells=cells), stamps, remarks)
            stamps = [_ordered(found, order) for found in stamps]
    if kind != part.kind:
        stamps = [found and found._replace(fiscal=True) for found in stamps]
    return Column(cells.codes, stamps)


def _time_of_day(cell: Cell, found: Stamp | None) -> Stamp | None:
    """A number is a share of the day, an hour, or a time such as 1830."""
    if is_blank(cell):
        return Stamp()
    if found is None or found.number is None:
        return found
    value = found.number
    return Stamp(clock=value if value < 1 else (value if value <= 24 else value / 100) / 24 % 1)


def _with_months_restored(part: Part, remarks: Remarks) -> Column:
    """A spreadsheet stores October's 2024.10 as 2024.1. It is the one beside September or November."""
    cells = part.cells
    parts = [re.fullmatch(r"((?:19|20)\d\d)\.(\d\d?)", text_of(cell)) for cell in cells.values[:5000]]
    if not all(parts) or len(parts) < len(cells.values):
        return cells
    years, digits = (np.array([found[group] for found in parts if found])[cells.codes] for group in (1, 2))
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
        remarks.warn(part.frame.name, f"{october} is read as October where it stands in October's place.", Minor)
    return Column.of([f"{year}-{month:02}" for year, month in zip(years.tolist(), months.tolist(), strict=True)])


def _with_numbers_explained(stamps: Stamps, cells: Column, unit: str) -> Stamps:
    known = [found for found in stamps if found]
    if 2 * sum(found.is_bare and found.number is not None for found in known) > len(known):
        # A long count of periods runs into the range of Excel's day numbers, and is still a count.
        return _bare(stamps, unit)
    if unit == "year" and not any(found.month for found in known):
        return [
            Stamp(found.year, fiscal=found.fiscal or found.number is not None) if found and found.year else None
            for found in stamps
        ]
    after_year = [
        found.number
        for found in known
        if found.year and found.number is not None and not found.is_date and not found.counted
    ]
    most = max(after_year, default=0)
    meaning = unit if unit in ("week", "quarter") else "month" if most <= 12 else "week" if most > 16 else ""
    beside_month = "year" if _are_years(stamps, cells) else "day"

    def explained(found: Stamp) -> Stamp | None:
        if found.number is None or found.is_date or found.counted:
            return found
        if found.is_bare:
            return Stamp(int(found.number)) if found.number in YEARS else None
        if found.month:
            return _with(found, beside_month)
        return _with(found, meaning) if meaning else found._replace(counted=True)

    return [found and explained(found) for found in stamps]


def _with(found: Stamp, part: str) -> Stamp | None:
    value = int(found.number or 0)
    if part != "year" and not 1 <= value <= _MOST[part]:
        return None
    return found._replace(number=None, **{part: full_year(value) if part == "year" else value})  # type: ignore[arg-type]


def _bare(stamps: Stamps, unit: str) -> Stamps:
    values = [found.number for found in stamps if found and found.number is not None]
    if all(value in YEARS for value in values) or (unit == "year" and min(values) > 9):
        unit = "year"
    elif unit not in _MOST or not all(value in range(1, _MOST[unit] + 1) for value in values):
        unit = ""

    def explained(found: Stamp) -> Stamp | None:
        if found.number is None:
            return found if not found.is_date else None
        bare = Stamp(number=found.number)
        return _with(bare, unit) if unit else bare._replace(counted=True)

    return [found and explained(found) for found in stamps]


def _are_years(stamps: Stamps, cells: Column) -> bool:
    """Whether the 24 of Jan 24 is a year. Years run on without a gap, and each takes its months in one stretch."""
    order = np.argsort(first_rows(cells.codes, len(stamps))).tolist()
    pairs = [
        (s.number, s.month)
        for s in (stamps[at] for at in order)
        if s and s.month and s.number is not None and not s.year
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


def _ordered(found: Stamp | None, order: str) -> Stamp | None:
    if found is None or found.order in ("", order):
        return found
    if found.order != EITHER:
        return None
    return found if order == DAY_FIRST else found._replace(month=found.day, day=found.month)


def _order_shown(part: Part, stamps: Stamps, remarks: Remarks) -> str:
    """Day first or month first: as some cell shows, or as spaces the dates evenly. Otherwise it is a question."""
    cells = part.cells
    typed = {cell: found for cell, found in zip(cells.values, stamps, strict=True) if found and found.order}
    votes = [found.order for found in typed.values() if found.order in ORDERS]
    example = next((cell for cell, found in typed.items() if found.order == EITHER), next(iter(typed)))
    stored = [cell for cell in cells.values if isinstance(cell, date)]
    if votes and stored and all(cell.day <= 12 for cell in stored):
        remarks.alarm(
            part.frame.name,
            f"some dates are text, such as {example!r}, and the rest are real dates on days 1 to 12. Excel may have "
            "swapped their day and month on import: check them.",
        )
    is_shown = bool(votes) or bool(re.match(r"\s*\d+\.", text_of(example)))  # With points, the day comes first.
    possible = [max(ORDERS, key=votes.count)] if is_shown else list(ORDERS)
    days = {order: _days([_ordered(found, order) for found in stamps]) for order in possible}
    if _is_likely_year_first(list(typed), days[possible[0]]):
        days = {YEAR_FIRST: _days([stamp(orders.with_year_first(cell)) for cell in typed])} | days
    elif is_shown:
        return possible[0]
    elif len(even := _evenly_spaced(days)) == 1:
        message = f"dates such as {example!r} could be day-first or month-first. They are read {even[0]}, which spaces"
        remarks.warn(part.frame.name, f"{message} them evenly. If that is wrong, set Date order.", Minor)
        return even[0]
    choices = (choice(f"{o} ({day_text(own[0])} to {day_text(own[-1])})", "Date order", o) for o, own in days.items())
    advice = f"No row shows which part is which: set Date order to {' or '.join(days)}."
    row = int(part.rows[cells.where(lambda cell: cell == example).argmax()])
    part.frame.stop(complaint("Date", example, advice), choices, part.column, row)


def _days(stamps: Stamps) -> Floats:
    return np.unique([day_of(found) for found in stamps if found and found.is_date])


def _is_likely_year_first(cells: list[Cell], days: Floats) -> bool:
    """24.03.01 to 24.03.29 are 29 days of one month, and hardly one day in each of 29 years."""
    turned = [stamp(orders.with_year_first(cell)) for cell in cells]
    if not all(found and found.is_date and not found.order for found in turned) or len(days) < 2:
        return False
    return bool(np.ptp(days) > 4 * np.ptp(_days(turned)))


def _evenly_spaced(days: dict[str, Floats]) -> list[str]:
    even = [order for order, own in days.items() if len(own) < 3 or spacing(History(own, own, True)) == (0, 0)]
    # The first of each month also reads as the first days of January, which nobody would count alone.
    if len(even) == 2 and len(days[DAY_FIRST]) > 5:
        return [order for order in even if np.ptp(days[order]) > 31]
    return even
