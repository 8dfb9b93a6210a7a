"""Columns of amounts of space, of rates and of years, in a table that a planner types."""

import math
import re
from typing import NamedTuple

from xlsizer.core.horizon import FIRST_CALENDAR_YEAR, Calendar
from xlsizer.errors import Fault, InputError
from xlsizer.inputs.cells import Cell, complaint, is_blank, text_of
from xlsizer.inputs.cells.numbers import is_ambiguous, number_advice, numbers, readings
from xlsizer.inputs.cells.quoted import Basis, basis_of, split_price, strict_basis
from xlsizer.inputs.settings import mark_choices
from xlsizer.inputs.tables.table import Table

_YEAR = re.compile(r"(?i)(?:plan )?(year|yr|y|jahr|fy|cy)?\.? ?(\d{1,4})[efp]?")
_TWO_YEARS = re.compile(r"(?i)(?:fy ?)?(20[2-9]\d) ?[/–-] ?(?:20)?(\d\d)")
_LAST_YEAR, _MOST_PLAN_YEARS = 2200, 100


class Figure(NamedTuple):
    #: In ones, where the cell or the heading counts in thousands.
    value: float
    #: The unit of floor area, or of stock, that is named.
    area: str
    unit: str
    is_percent: bool
    place: tuple[str, str]
    typed: str


class Year(NamedTuple):
    #: A plan's year from 1, or a calendar year.
    number: int
    #: Whether it runs on into the next, as 2027/28 does.
    is_split: bool
    place: tuple[str, str]


def figures(table: Table, name: str) -> list[Figure | None]:
    """None for a blank, and for a cell that is a fault."""
    found: list[Figure | None] = [None] * len(table)
    if name not in table:
        return found
    cells = table.use(name)
    typed, texts = zip(*(split_price(cell, is_lump=False) for cell in cells), strict=True)
    values = numbers(typed, table.reading.decimal_mark, table.mark).tolist()
    try:
        heading = basis_of(table.heading(name))
    except ValueError:
        heading = Basis()
    for row, (figure, value) in enumerate(zip(typed, values, strict=True)):
        if is_blank(figure):
            continue
        try:
            own = strict_basis(texts[row], "Type a plain number.")
            if math.isnan(value) and is_ambiguous(figure) and name != "Growth" and own.scale == heading.scale == 1:
                value = max(readings(text_of(figure)).values(), key=abs)  # Space is never given to three decimals.
            if math.isnan(value):
                raise ValueError(number_advice(figure))
        except ValueError as advice:
            choices = mark_choices(figure) if math.isnan(value) and is_ambiguous(figure) else ()
            table.reading.faults.append(
                Fault(complaint(name, cells[row], str(advice)), *table.place(row, name), choices)
            )
            continue
        found[row] = Figure(
            value * (own.scale if own.scale != 1 else heading.scale),
            own.area or heading.area,
            own.unit or heading.unit,
            "%" in text_of(figure),
            table.place(row, name),
            text_of(cells[row]),
        )
    return found


def year_of(cell: Cell, place: tuple[str, str]) -> Year | None:
    """None for what is no year."""
    text = text_of(cell)
    if text.casefold() == "now":
        return Year(1, False, place)
    if (both := _TWO_YEARS.fullmatch(text)) and (int(both[1]) + 1) % 100 == int(both[2]):
        return Year(int(both[1]), True, place)
    if not (found := _YEAR.fullmatch(text)):
        return None
    year = int(found[2]) + 2000 * ((found[1] or "").casefold() in ("fy", "cy") and len(found[2]) == 2)
    is_year = 1 <= year <= _MOST_PLAN_YEARS or FIRST_CALENDAR_YEAR <= year <= _LAST_YEAR
    return Year(year, False, place) if is_year else None


def years(table: Table, name: str) -> list[Year | None]:
    """None for a blank, and for a cell that is a fault."""
    if name not in table:
        return [None] * len(table)
    found = [year_of(cell, table.place(row, name)) for row, cell in enumerate(table.use(name))]
    for row, cell in enumerate(table.cells(name)):
        if found[row] is None and not is_blank(cell):
            advice = "Type a calendar year such as 2028, or a year of the plan: 1 is its first."
            table.fault(row, name, complaint(name, cell, advice))
    return found


def plan_year(year: Year, calendar: Calendar) -> int:
    """Counted from 0. 2027/28 is the year that the report calls so. Raises InputError."""
    if not year.is_split:
        return calendar.year_of(year.number)
    if calendar.first % 12 == 0:
        message = f"the plan's years start in January. Type {year.number} or {year.number + 1}, whichever is nearer."
        raise InputError(Fault(message, *year.place))
    return year.number - 1970 - calendar.first // 12
