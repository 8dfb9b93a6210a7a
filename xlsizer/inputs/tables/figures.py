"""Columns of figures, with the scale and the unit that their headings give them."""

import math
import re
from collections.abc import Callable
from typing import TypeVar

from xlsizer.files.cells import Cell, bad_cell_message, is_blank, text_of
from xlsizer.files.numbers import is_ambiguous, numbers, readings
from xlsizer.inputs.case import Figure, TypedYear
from xlsizer.inputs.fields import GROWTH_RANGE
from xlsizer.inputs.notation.grammars import bad_number, check_quantity, parse_duration, share_under_percent_heading
from xlsizer.inputs.notation.quoted import basis_of, currency_of, heading_basis, split_price, strict_basis
from xlsizer.inputs.schema import OUTLOOK
from xlsizer.inputs.tables.typed import TypedTable
from xlsizer.inputs.units import Basis
from xlsizer.issues import Place
from xlsizer.issues.errors import ParseError
from xlsizer.issues.messages import Message
from xlsizer.model.months import FIRST_CALENDAR_YEAR
from xlsizer.model.rate_card import MONTH, PER_YEAR, YEAR

#: The types of figure that a heading can stand over.
SPACE, SHARE, DURATION, YEAR_NUMBER, PLAIN = "space", "share", "duration", "year", "plain"
#: Words that describe a column and leave its figures as they are.
_DESCRIPTIVE = re.compile(
    r"mean|average|avg|expected|forecast|budget|plan|planned|yoy|hand|no|number|count|qty|yes|y|n|optional|blank|"
    r"incl|inclusive|exclusive|yyyy|mm|dd|date|name|left|remaining|stored|[?+±#α]|α0"
)

_YEAR = re.compile(r"(?i)(?:plan )?(year|yr|y|jahr|fy|cy)?\.? ?(\d{1,4})[efp]?")
_TWO_YEARS = re.compile(r"(?i)(?:fy ?)?(20[2-9]\d) ?[/–-] ?(?:20)?(\d\d)")
_LAST_YEAR, _MAX_PLAN_YEARS = 2200, 100
_Value = TypeVar("_Value")


def qualifier(heading: str, figure_type: str) -> Basis:
    """Return the units that a heading gives. Raise a ParseError if it says anything that this type cannot mean."""
    basis = heading_basis(heading)
    unknown = [word for word in (*basis.rest, *basis.unknown_units) if not _DESCRIPTIVE.fullmatch(word)]
    unknown = [word for word in unknown if word != "%" or figure_type != SHARE]
    advice = Message("heading-takes-known-unit")
    if unknown:
        raise ParseError(Message("word-not-understood", word=unknown[0], advice=advice))
    bracketed = basis_of(" ".join(re.findall(r"[(\[（](.*?)[)\]）]", heading)))
    if currency_of(heading) or not _fits(bracketed, figure_type):
        raise ParseError(advice)
    return basis


def _fits(basis: Basis, figure_type: str) -> bool:
    if basis.periods > 1 or basis.units > 1:
        return False
    if figure_type == SPACE:
        return not basis.period
    periods = {DURATION: ("", *PER_YEAR), SHARE: ("", YEAR), YEAR_NUMBER: ("", YEAR)}.get(figure_type, ("",))
    return basis.period in periods and basis.scale == 1 and not basis.is_per_unit


def column_qualifier(table: TypedTable, name: str, figure_type: str) -> Basis:
    """Return the units that a column's heading gives, or stop with an error at that heading."""
    if name not in table or not table.has_headings:
        return Basis()
    try:
        return qualifier(table.heading(name), figure_type)
    except ParseError as error:
        table.stop(Message("heading-unclear", heading=table.heading(name), advice=error.advice), column=name)


def parsed(table: TypedTable, name: str, parse: Callable[[Cell], _Value], blank: _Value) -> list[_Value]:
    """Parse each cell of a column. `blank` stands for an empty cell, and for one that is reported as an error."""
    values = [blank] * len(table)
    for row, cell in enumerate(table.use(name) if name in table else ()):
        try:
            values[row] = blank if is_blank(cell) else parse(cell)
        except ParseError as error:
            table.fault(row, name, bad_cell_message(name, cell, error.advice))
    return values


def figures(table: TypedTable, name: str, figure_type: str = SPACE) -> list[Figure | None]:
    """Read a column of amounts of space, or of shares. A blank is None, and so is a cell that is in error."""
    if name not in table:
        return [None] * len(table)
    heading = column_qualifier(table, name, figure_type)
    typed = [split_price(cell, is_lump=False)[0] for cell in table.use(name)]
    values = numbers(typed, table.reading.decimal_mark, table.mark).tolist()
    return [
        None if is_blank(typed[row]) else _figure(table, name, row, value, heading, is_share=figure_type == SHARE)
        for row, value in enumerate(values)
    ]


def _figure(table: TypedTable, name: str, row: int, value: float, heading: Basis, *, is_share: bool) -> Figure | None:
    cell, place = table.cells(name)[row], table.place(row, name)
    figure, text = split_price(cell, is_lump=False)
    try:
        basis = strict_basis(text, Message("type-a-plain-number"))
        check_quantity(cell, basis, per=YEAR if is_share else "", is_share=is_share)
    except ParseError as error:
        is_misplaced_share = "%" in text_of(cell) and not is_share and table.kind is OUTLOOK
        message = bad_cell_message(name, cell, error.advice)
        table.fault(row, name, Message("outlook-share-as-stock", name=name) if is_misplaced_share else message)
        return None
    if math.isnan(value) and is_ambiguous(figure) and not is_share and basis.scale == heading.scale == 1:
        value = max(readings(text_of(figure)).values(), key=abs)  # Space is never given to three decimals.
    if math.isnan(value):
        table.reading.faults.append(bad_number(name, cell, place, figure))
        return None
    return _with_units(
        Figure(value, is_percent="%" in text_of(figure), place=place, typed=text_of(cell)), basis, heading
    )


def _with_units(figure: Figure, cell: Basis, heading: Basis) -> Figure:
    """Give a figure the units of its own cell or, where that names none, those of its heading."""
    units = cell if cell.is_per_unit else heading
    scale = cell.scale if cell.scale != 1 else heading.scale
    return figure._replace(value=figure.value * scale, area=units.area, unit=units.unit)


def shares(table: TypedTable, name: str) -> list[Figure | None]:
    """Read a column of growth rates or other shares, which may be bare percentages under a heading with a %."""
    rates = figures(table, name, SHARE)
    is_in_percent = name in table and "%" in table.heading(name)
    are_points = any(abs(rate.value) >= 1 for rate in rates if rate and not rate.is_percent)
    for row, rate in enumerate(rates):
        if rate is None:
            continue
        if rate.value and is_in_percent and not rate.is_percent:
            value = rate.value / 100 if are_points else share_under_percent_heading(rate.value, GROWTH_RANGE)
            if value is None:
                advice = Message("share-or-percent", share=f"{100 * rate.value:g}%", percent=f"{rate.value:g}%")
                table.fault(row, name, bad_cell_message(name, table.cells(name)[row], advice))
                continue
            rates[row] = rate = rate._replace(value=value, is_percent=True)
        if not -1 < rate.value < (math.inf if rate.is_percent else 1):
            table.fault(row, name, bad_cell_message(name, table.cells(name)[row], Message("type-a-growth")))
    return rates


def months_in(table: TypedTable, name: str, row: int, usual: str) -> float:
    """Return a duration in months, or NaN. It is in the `usual` period unless its cell or its heading names one."""
    period = column_qualifier(table, name, DURATION).period or usual
    try:
        return parse_duration(table.use(name)[row], period, table.mark).in_periods(MONTH)
    except ParseError:
        return math.nan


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
    column_qualifier(table, name, YEAR_NUMBER)
    typed = [year_of(cell, table.place(row, name)) for row, cell in enumerate(table.use(name))]
    for row, cell in enumerate(table.cells(name)):
        if typed[row] is None and not is_blank(cell):
            advice = Message("type-a-year")
            table.fault(row, name, bad_cell_message(name, cell, advice))
    return typed
