"""A column of prices, each with the period and the unit that its cell, its row or its heading names."""

import math
import re
from typing import NamedTuple

import numpy as np

from xlsizer.errors import Fault
from xlsizer.inputs.cells import complaint, is_blank, text_of
from xlsizer.inputs.cells.numbers import is_ambiguous, number_advice, numbers
from xlsizer.inputs.cells.quoted import TERM, Basis, currency_of, heading_basis, price_basis, split_price, strict_basis
from xlsizer.inputs.prices.columns import BUILD, BUILD_PER_UNIT, FIXED, PAID_ONCE, UNIT, title_basis
from xlsizer.inputs.schema import OFFERS
from xlsizer.inputs.settings import mark_choices
from xlsizer.inputs.tables.table import Table

_PER_UNIT = {FIXED: UNIT, BUILD: BUILD_PER_UNIT}


class Price(NamedTuple):
    #: The declared column that it counts towards, and the name of its own.
    role: str
    label: str
    amount: float = 0.0
    basis: Basis = Basis()
    place: tuple[str, str] = ("", "")
    currency: str = ""
    #: Whether the planner must say if its column is part of the price.
    is_doubtful: bool = False


def prices(table: Table, which: str | int, role: str = "", *, may_be_blank: bool = True) -> list[Price]:
    """All 0 where there is no such column. A cell that is a fault gives NaN.

    A column that is given by its index adds to `role`, or to the same for each unit where its words say so.
    """
    if isinstance(which, str) and which not in table:
        return [Price(which, which)] * len(table)
    role, name = (which, which) if isinstance(which, str) else (role, table.title(which))
    cells = table.use(which)
    figures, texts = zip(*(split_price(cell, is_lump=role in _PER_UNIT) for cell in cells), strict=True)
    amounts = numbers(figures, table.reading.decimal_mark, table.mark)
    heading = _heading_basis(table, which, role)
    found, faults = [], {}
    for row, (figure, amount) in enumerate(zip(figures, amounts.tolist(), strict=True)):
        place = table.place(row, which)
        if may_be_blank and is_blank(figure):
            found.append(Price(role, name, place=place))
            continue
        found.append(Price(role, name, math.nan, place=place))
        if math.isnan(amount) and is_ambiguous(figure):
            message = complaint(name, figure, number_advice(figure))
            table.reading.faults.append(Fault(message, *place, mark_choices(figure)))
        elif math.isnan(amount):
            faults[row] = complaint(name, cells[row], number_advice(figure))
        elif amount < 0 and table.kind is not OFFERS:
            faults[row] = f"{name} is {amount:g}. It cannot be negative: correct it."
        else:
            try:
                own = price_basis(figure, texts[row])
                is_moved = not isinstance(which, str) and (own.is_per_unit or heading.is_per_unit)
                own_role = _PER_UNIT[role] if is_moved else role
                basis = _basis(table, which, own_role, row, own, heading)
                currency = currency_of(f"{text_of(cells[row])} {table.heading(which)}")
                found[-1] = Price(own_role, name, amount, basis, place, currency)
            except ValueError as advice:
                faults[row] = complaint(name, cells[row], str(advice))
    table.refuse(np.isin(np.arange(len(table)), list(faults)), which, faults.__getitem__)
    return found


def _heading_basis(table: Table, which: str | int, role: str) -> Basis:
    heading = table.heading(which)
    if role in (FIXED, UNIT) and PAID_ONCE.search(heading):
        table.warn(
            f"{heading!r} reads as paid once, but is charged in every period. A cost of building belongs "
            f"under {BUILD} or {BUILD_PER_UNIT}."
        )
    try:
        return heading_basis(heading) if table.has_headings else Basis()
    except ValueError as advice:
        table.stop(f"the heading {heading!r} is unclear. {advice}", which=which)


def _basis(table: Table, which: str | int, role: str, row: int, own: Basis, heading: Basis) -> Basis:
    """Raises ValueError, with what to do."""
    is_rate = role in (FIXED, UNIT)
    sources = {"Its cell": own, "its heading": heading}
    if is_rate and "Per" in table:
        per = strict_basis(text_of(table.use("Per")[row]))
        if role == UNIT:
            sources["the Per column"] = per
        elif per.is_per_unit and table.kind is OFFERS:
            raise ValueError("It may be for each unit of space. Say so in its own cell or heading, not under Per.")
        elif not (own.period or heading.period):
            sources["the Per column"] = Basis(per.period, per.periods)
    basis = _agreed(sources)
    says_per = re.search(r"(?i)\bp(?:er|ro|ar|or)\b|\bje\b|/", table.heading(which))
    if role in _PER_UNIT and (own.is_per_unit or ((heading.area or heading.unit) and says_per)):
        raise ValueError(f"It is for each unit of space, and {role} is for the whole. Put it under {_PER_UNIT[role]}.")
    if basis.period and not is_rate:
        instead = "Cost" if table.kind is OFFERS else f"{FIXED} or {UNIT}"
        raise ValueError(f"{table.title(which)} is paid once, but this is per {basis.period}. Put it under {instead}.")
    if basis.period == TERM and "Term" not in table and "Years" not in table:
        raise ValueError("Only a contract has a term. Give it per year, quarter, month, week or day.")
    if is_rate and not basis.period:
        titled = title_basis(table)
        basis = basis._replace(period=titled.period, periods=titled.periods)
    return basis._replace(units=1, area="", unit="") if role in _PER_UNIT else basis


def _agreed(sources: dict[str, Basis]) -> Basis:
    periods = {where: (basis.period, basis.periods) for where, basis in sources.items() if basis.period}
    units = {
        where: (basis.area, basis.unit, basis.units, basis.unknown_units)
        for where, basis in sources.items()
        if basis.area or basis.unit or basis.unknown_units
    }
    scales = {where: basis.scale for where, basis in sources.items() if basis.scale != 1}
    for what, said in (("periods", periods), ("units", units), ("sizes of money", scales)):
        if len(set(said.values())) > 1:
            raise ValueError(f"{' and '.join(said).capitalize()} name different {what}. Make them agree.")
    period, several = next(iter(periods.values()), ("", 1))
    area, unit, many, unknown = next(iter(units.values()), ("", "", max(one.units for one in sources.values()), ()))
    rest = tuple(dict.fromkeys(word for basis in sources.values() for word in basis.rest))
    return Basis(period, several, many, area, unit, False, rest, unknown, next(iter(scales.values()), 1.0))
