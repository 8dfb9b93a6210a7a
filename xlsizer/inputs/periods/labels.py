"""What a column's labels mean. All that one cell leaves open is settled for the whole column."""

import re
from datetime import date

import numpy as np

from xlsizer.core.history_checks import spacing
from xlsizer.core.problem import History
from xlsizer.errors import choice
from xlsizer.inputs.cells import Cell, complaint, is_blank, text_of
from xlsizer.inputs.cells.column import Column, first_rows
from xlsizer.inputs.cells.stamps import DAY_FIRST, EITHER, MONTH_FIRST, ORDERS, YEARS, Stamp, full_year, stamp, weekday
from xlsizer.inputs.cells.words import TIME_UNITS, Words
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.periods.timeline import day_of, day_text

_MOST = {"quarter": 4, "month": 12, "week": 53, "day": 31}
Stamps = list[Stamp | None]


def column_stamps(table: Table, index: int) -> Column:
    """Each row's Stamp, with every number explained; None where the cell is no time."""
    cells, said = _with_months_restored(table, index), table.words(index)
    stamps: Stamps = [None if is_blank(cell) else stamp(cell) for cell in cells.values]
    if said.say("shift"):
        order = np.argsort(np.argsort(first_rows(cells.codes, len(stamps))))
        stamps = [Stamp(clock=rank / len(stamps)) for rank in order.tolist()]
    elif said.say("clock") and not any(found and any(found[:4]) for found in stamps):
        stamps = [_time_of_day(cell, found) for cell, found in zip(cells.values, stamps, strict=True)]
    elif said.say("day") and cells.share(weekday) > 0.9:
        stamps = [Stamp(day=day) if (day := weekday(cell)) else None for cell in cells.values]
    else:
        stamps = _in_order(table, index, cells, _with_numbers_explained(stamps, cells, said))
    if said.say("fiscal"):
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


def _with_months_restored(table: Table, index: int) -> Column:
    """A spreadsheet stores October's 2024.10 as 2024.1. It is the one beside September or November."""
    cells = table.cells(index)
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
        table.warn(f"{text_of(cells[int(restored.argmax())])} is read as October where it stands in October's place.")
    return Column.of([f"{year}-{month:02}" for year, month in zip(years.tolist(), months.tolist(), strict=True)])


def _with_numbers_explained(stamps: Stamps, cells: Column, said: Words) -> Stamps:
    unit = next((unit for unit in ("day", "week", "month", "quarter", "period", "year") if said.say(unit)), "")
    known = [found for found in stamps if found]
    if 2 * sum(found.is_bare and found.number is not None for found in known) > len(known):
        # A long count of periods runs into the range of Excel's day numbers, and is still a count.
        return _bare(stamps, unit)
    if unit == "year" and not any(found.month for found in known) and len(said.meanings & TIME_UNITS) == 1:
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


def _in_order(table: Table, index: int, cells: Column, stamps: Stamps) -> Stamps:
    """Day first or month first: as stated, as some cell shows, or as spaces the dates evenly."""
    votes = [found.order for found in stamps if found and found.order in ORDERS]
    doubtful = next(
        (cell for cell, found in zip(cells.values, stamps, strict=True) if found and found.order == EITHER), None
    )
    stored = [cell for cell in cells.values if isinstance(cell, date)]
    if votes and stored and all(cell.day <= 12 for cell in stored):
        typed = next(cell for cell, found in zip(cells.values, stamps, strict=True) if found and found.order in ORDERS)
        table.warn(
            f"Some dates are text, such as {typed!r}, and the rest are real dates on days 1 to 12. Excel may have "
            "swapped their day and month on import: check them."
        )
    order = table.reading.settings.text("Date order")
    if not order and (votes or doubtful is None or re.match(r"\s*\d+\.", doubtful)):  # With points, day comes first.
        order = max(ORDERS, key=votes.count)
    if not order:
        days = {
            o: np.unique([day_of(s) for found in stamps if (s := _ordered(found, o)) and s.is_date]) for o in ORDERS
        }
        even = [o for o, times in days.items() if len(times) < 3 or spacing(History(times, times, True)) == (0, 0)]
        # The first of each month also reads as the first days of January, which nobody would count alone.
        if len(even) == 2 and len(days[DAY_FIRST]) > 2:
            even = [o for o in even if np.ptp(days[o]) > 31] if len(days[DAY_FIRST]) > 5 else even
        if len(even) != 1:
            advice = f"Day and month cannot be told apart in any row: set Date order to {DAY_FIRST} or {MONTH_FIRST}."
            choices = (
                choice(f"{o} ({day_text(days[o][0])} to {day_text(days[o][-1])})", "Date order", o) for o in ORDERS
            )
            row = int(cells.where(lambda cell: cell == doubtful).argmax())
            table.stop(complaint("Date", doubtful, advice), choices, index, row)
        order = even[0]
        table.warn(
            f"Dates such as {doubtful!r} could be day-first or month-first. They are read {order}, which spaces "
            "them evenly. If that is wrong, set Date order."
        )
    return [_ordered(found, order) for found in stamps]
