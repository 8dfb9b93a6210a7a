"""Columns of amounts of space, of rates and of years, in a table that a planner types."""

import math
import re

from xlsizer.core.horizon import FIRST_CALENDAR_YEAR
from xlsizer.errors import ParseError
from xlsizer.issues import Place
from xlsizer.messages import Message
from xlsizer.model.case import Figure, TypedYear
from xlsizer.model.units import Basis
from xlsizer.readers.cells import Cell, bad_cell_message, is_blank, text_of
from xlsizer.readers.cells.errors import bad_number
from xlsizer.readers.cells.numbers import is_ambiguous, numbers, readings
from xlsizer.readers.cells.quoted import basis_of, split_price, strict_basis
from xlsizer.readers.tables.typed import TypedTable

_YEAR = re.compile(r"(?i)(?:plan )?(year|yr|y|jahr|fy|cy)?\.? ?(\d{1,4})[efp]?")
_TWO_YEARS = re.compile(r"(?i)(?:fy ?)?(20[2-9]\d) ?[/–-] ?(?:20)?(\d\d)")
_LAST_YEAR, _MAX_PLAN_YEARS = 2200, 100


def figures(table: TypedTable, name: str) -> list[Figure | None]:
    """Read a column of amounts. A blank is None, and so is a cell that is reported as an error."""
    if name not in table:
        return [None] * len(table)
    cells = table.use(name)
    typed, texts = zip(*(split_price(cell, is_lump=False) for cell in cells), strict=True)
    values = numbers(typed, table.reading.decimal_mark, table.mark).tolist()
    return [
        None if is_blank(typed[row]) else _figure(table, name, row, value, typed[row], texts[row])
        for row, value in enumerate(values)
    ]


def _figure(table: TypedTable, name: str, row: int, value: float, figure: Cell, text: str) -> Figure | None:
    cell, place = table.cells(name)[row], table.place(row, name)
    try:
        heading = basis_of(table.heading(name))
    except ParseError:
        heading = Basis()
    try:
        basis = strict_basis(text, Message("type-a-plain-number"))
    except ParseError as error:
        table.fault(row, name, bad_cell_message(name, cell, error.advice))
        return None
    if math.isnan(value) and is_ambiguous(figure) and name != "Growth" and basis.scale == heading.scale == 1:
        value = max(readings(text_of(figure)).values(), key=abs)  # Space is never given to three decimals.
    if math.isnan(value):
        table.reading.faults.append(bad_number(name, cell, place, figure))
        return None
    scale = basis.scale if basis.scale != 1 else heading.scale
    return Figure(
        value * scale,
        basis.area or heading.area,
        basis.unit or heading.unit,
        "%" in text_of(figure),
        place,
        text_of(cell),
    )


def year_of(cell: Cell, place: Place) -> TypedYear | None:
    """Return the year that a cell names, or None."""
    text = text_of(cell)
    if text.casefold() == "now":
        return TypedYear(1, False, place)
    if (both := _TWO_YEARS.fullmatch(text)) and (int(both[1]) + 1) % 100 == int(both[2]):
        return TypedYear(int(both[1]), True, place)
    if not (match := _YEAR.fullmatch(text)):
        return None
    year = int(match[2]) + 2000 * ((match[1] or "").casefold() in ("fy", "cy") and len(match[2]) == 2)
    is_year = 1 <= year <= _MAX_PLAN_YEARS or FIRST_CALENDAR_YEAR <= year <= _LAST_YEAR
    return TypedYear(year, False, place) if is_year else None


def years(table: TypedTable, name: str) -> list[TypedYear | None]:
    """Return a column's years, with None for a blank and for a cell that is in error."""
    if name not in table:
        return [None] * len(table)
    typed = [year_of(cell, table.place(row, name)) for row, cell in enumerate(table.use(name))]
    for row, cell in enumerate(table.cells(name)):
        if typed[row] is None and not is_blank(cell):
            advice = Message("type-a-year")
            table.fault(row, name, bad_cell_message(name, cell, advice))
    return typed
