"""A column of prices, each with the period and the unit that its cell, its row or its heading names."""

import math
import re

import numpy as np

from xlsizer.files.cells import bad_cell_message, is_blank, text_of
from xlsizer.files.numbers import numbers
from xlsizer.inputs.case import BUILD, BUILD_PER_UNIT, FIXED, UNIT, Price
from xlsizer.inputs.notation.grammars import bad_number, errors_at
from xlsizer.inputs.notation.quoted import (
    basis_of,
    currency_of,
    heading_basis,
    is_income,
    price_basis,
    split_price,
    strict_basis,
)
from xlsizer.inputs.schema import OFFERS
from xlsizer.inputs.tables.typed import TypedTable
from xlsizer.inputs.units import TERM, Basis
from xlsizer.issues import Issue
from xlsizer.issues.errors import ParseError
from xlsizer.issues.messages import Message

PAID_ONCE = re.compile(r"(?i)\bone[- ]?(?:off|time)|\bonce\b|capex|capital|up[- ]?front|einmalig|fit[- ]?out")


_PER_UNIT = {FIXED: UNIT, BUILD: BUILD_PER_UNIT}


def prices(table: TypedTable, column: str | int, role: str = "", *, may_be_blank: bool = True) -> list[Price]:
    """Read a column of prices. They are all 0 if there is no such column, and NaN where a cell is reported as an error.

    A column that is given by its number adds to `role`, or to the same for each unit where its words say so.
    """
    if isinstance(column, str) and column not in table:
        return [Price(column, column, is_typed=False)] * len(table)
    role, label = (column, column) if isinstance(column, str) else (role, table.title(column))
    cells = table.use(column)
    figures, texts = zip(*(split_price(cell, is_lump=role in _PER_UNIT) for cell in cells), strict=True)
    amounts = numbers(figures, table.reading.decimal_mark, table.mark).tolist()
    heading = _heading_basis(table, column, role)
    if is_income(label) and any(amount > 0 for amount in amounts):
        table.doubt(Message("income-typed-as-cost", label=label), f"{label} is a cost", column, label="It is a cost")
    quoted, errors = [], {}
    for row, figure in enumerate(figures):
        price = Price(role, label, amounts[row], place=table.place(row, column))
        if may_be_blank and is_blank(figure):
            price = price._replace(amount=0.0, is_typed=False)
        elif math.isnan(price.amount):
            errors[row] = bad_number(label, cells[row], price.place, figure)
        else:
            try:
                price = _with_basis(table, column, row, price, price_basis(figure, texts[row]), heading)
            except ParseError as error:
                errors[row] = Issue(bad_cell_message(label, cells[row], error.advice), price.place)
        quoted.append(price._replace(amount=math.nan) if row in errors else price)
    table.reading.faults += errors_at(np.isin(np.arange(len(table)), list(errors)), errors.__getitem__)
    return quoted


def _with_basis(table: TypedTable, column: str | int, row: int, price: Price, cell: Basis, heading: Basis) -> Price:
    is_moved = not isinstance(column, str) and (cell.is_per_unit or heading.is_per_unit)
    role = _PER_UNIT[price.role] if is_moved else price.role
    currency = currency_of(f"{text_of(table.cells(column)[row])} {table.heading(column)}")
    return price._replace(role=role, basis=_basis(table, column, role, row, cell, heading), currency=currency)


def _heading_basis(table: TypedTable, which: str | int, role: str) -> Basis:
    heading = table.heading(which)
    if role in (FIXED, UNIT) and PAID_ONCE.search(heading):
        message = Message("one-off-cost-as-rate", heading=heading)
        table.doubt(message, f"{heading} recurs", which, label="It is paid in every period")
    try:
        return heading_basis(heading) if table.has_headings else Basis()
    except ParseError as error:
        table.stop(Message("heading-unclear", heading=heading, advice=error.advice), column=which)


def _basis(table: TypedTable, column: str | int, role: str, row: int, cell: Basis, heading: Basis) -> Basis:
    """Combine what the cell, its heading, the Per column and the table's title say that a price is for."""
    sources = {"Its cell": cell, "its heading": heading}
    is_rate = role in (FIXED, UNIT)
    if is_rate and "Per" in table:
        sources["the Per column"] = _from_per_column(table, role, row, has_period=bool(cell.period or heading.period))
    basis = _agreed(sources)
    says_per = re.search(r"(?i)\bp(?:er|ro|ar|or)\b|\bje\b|/", table.heading(column))
    if role in _PER_UNIT and (cell.is_per_unit or ((heading.area or heading.unit) and says_per)):
        raise ParseError(Message("unit-price-in-fixed-column", role=role, instead=_PER_UNIT[role]))
    _check_period(table, column, basis.period, is_rate=is_rate)
    if is_rate and not basis.period:
        titled = title_basis(table)
        basis = basis._replace(period=titled.period, periods=titled.periods)
    return basis._replace(units=1, area="", unit="") if role in _PER_UNIT else basis


def _from_per_column(table: TypedTable, role: str, row: int, *, has_period: bool) -> Basis:
    """Read the Per column. A fixed cost takes only a period from it, and only if it has none of its own."""
    per = strict_basis(text_of(table.use("Per")[row]))
    if role == UNIT:
        return per
    if per.is_per_unit and table.kind is OFFERS:
        raise ParseError(Message("unit-under-per-column"))
    return Basis() if has_period else Basis(per.period, per.periods)


def _check_period(table: TypedTable, column: str | int, period: str, *, is_rate: bool) -> None:
    if period and not is_rate:
        instead = "Cost" if table.kind is OFFERS else f"{FIXED} or {UNIT}"
        raise ParseError(Message("one-off-cost-with-period", title=table.title(column), period=period, instead=instead))
    if period == TERM and "Term" not in table and "Years" not in table:
        raise ParseError(Message("term-outside-contract"))


def _agreed(sources: dict[str, Basis]) -> Basis:
    periods = {where: (basis.period, basis.periods) for where, basis in sources.items() if basis.period}
    units = {
        where: (basis.area, basis.unit, basis.units, basis.unknown_units)
        for where, basis in sources.items()
        if basis.area or basis.unit or basis.unknown_units
    }
    scales = {where: basis.scale for where, basis in sources.items() if basis.scale != 1}
    for what, by_source in (("periods", periods), ("units", units), ("sizes of money", scales)):
        if len(set(by_source.values())) > 1:
            raise ParseError(Message("price-sources-disagree", sources=" and ".join(by_source).capitalize(), what=what))
    period, several = next(iter(periods.values()), ("", 1))
    area, unit, many, unknown = next(
        iter(units.values()), ("", "", max(source.units for source in sources.values()), ())
    )
    rest = tuple(dict.fromkeys(word for basis in sources.values() for word in basis.rest))
    part_periods = max(basis.part_periods for basis in sources.values())
    return Basis(
        period, several, many, area, unit, False, rest, unknown, next(iter(scales.values()), 1.0), part_periods
    )


def title_basis(table: TypedTable) -> Basis:
    """Return the price basis from a title such as "Rates per month"."""
    for title in table.titles:
        if isinstance(title, str) and re.search(r"(?i)\bper\b|/|ly\b|annual", title) and len(title) < 80:
            try:
                basis = basis_of(title)
            except ValueError:
                continue
            if basis.period:
                return Basis(basis.period, basis.periods)
    return Basis()
