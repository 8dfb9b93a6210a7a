"""A column of prices, each with the period and the unit that its cell, its row or its heading names."""

import math
import re
from typing import NamedTuple

import numpy as np

from xlsizer.errors import Fault
from xlsizer.inputs.cells import complaint, is_blank, text_of
from xlsizer.inputs.cells.numbers import is_ambiguous, number_advice, numbers
from xlsizer.inputs.cells.quoted import TERM, Basis, basis_of, currency_of, split, strict_basis
from xlsizer.inputs.prices.columns import BUILD, BUILD_PER_UNIT, FIXED, UNIT, title_basis
from xlsizer.inputs.settings import mark_choices
from xlsizer.inputs.tables.table import Table

_PAID_ONCE = re.compile(r"(?i)\bone[- ]?(?:off|time)|\bonce\b|capex|capital|up[- ]?front|einmalig")


class Price(NamedTuple):
    amount: float = 0.0
    basis: Basis = Basis()
    place: tuple[str, str] = ("", "")
    currency: str = ""


def prices(table: Table, name: str, *, may_be_blank: bool) -> list[Price]:
    """All 0 where there is no such column. A cell that is a fault gives NaN."""
    if name not in table:
        return [Price()] * len(table)
    cells = table.use(name)
    figures, texts = zip(*map(split, cells), strict=True)
    amounts = numbers(figures, table.reading.decimal_mark, table.mark)
    try:
        heading = basis_of(table.heading(name)) if table.has_headings else Basis()
    except ValueError as advice:
        table.stop(f"the heading {table.heading(name)!r} is unclear. {advice}", which=name)
    if name in (FIXED, UNIT) and _PAID_ONCE.search(table.heading(name)):
        table.warn(
            f"{table.heading(name)!r} reads as paid once, but is charged in every period. A cost of building belongs "
            f"under {BUILD} or {BUILD_PER_UNIT}."
        )
    found, faults = [], {}
    for row, (figure, amount) in enumerate(zip(figures, amounts.tolist(), strict=True)):
        place = table.place(row, name)
        if may_be_blank and is_blank(figure):
            found.append(Price(place=place))
            continue
        found.append(Price(math.nan, place=place))
        if math.isnan(amount) and is_ambiguous(figure):
            message = complaint(name, figure, number_advice(figure))
            table.reading.faults.append(Fault(message, *place, mark_choices(figure)))
        elif math.isnan(amount):
            faults[row] = complaint(name, cells[row], number_advice(figure))
        elif amount < 0:
            faults[row] = f"{name} is {amount:g}. It cannot be negative: correct it."
        else:
            try:
                basis = _basis(table, name, row, strict_basis(texts[row]), heading)
                found[-1] = Price(amount, basis, place, currency_of(f"{text_of(cells[row])} {table.heading(name)}"))
            except ValueError as advice:
                faults[row] = complaint(name, cells[row], str(advice))
    table.refuse(np.isin(np.arange(len(table)), list(faults)), name, faults.__getitem__)
    return found


def _basis(table: Table, name: str, row: int, own: Basis, heading: Basis) -> Basis:
    """Raises ValueError, with what to do."""
    is_rate = name in (FIXED, UNIT)
    sources = {"Its cell": own, "its heading": heading}
    if is_rate and "Per" in table:
        per = strict_basis(text_of(table.use("Per")[row]))
        if name == UNIT:
            sources["the Per column"] = per
        elif not (own.period or heading.period):
            sources["the Per column"] = Basis(per.period, per.periods)
    basis = _agreed(sources)
    if name in (FIXED, BUILD) and (own.is_per_unit or ((heading.area or heading.unit) and _says_per(table, name))):
        other = UNIT if is_rate else BUILD_PER_UNIT
        raise ValueError(f"It is for each unit of space, and {name} is for the whole. Put it under {other}.")
    if basis.period and not is_rate:
        raise ValueError(f"{name} is paid once, but this is per {basis.period}. Put it under {FIXED} or {UNIT}.")
    if basis.period == TERM and "Term" not in table:
        raise ValueError("Only a contract has a term. Give it per year, quarter, month, week or day.")
    if is_rate and not basis.period:
        titled = title_basis(table)
        basis = basis._replace(period=titled.period, periods=titled.periods)
    return basis if name in (UNIT, BUILD_PER_UNIT) else Basis(basis.period, basis.periods)


def _says_per(table: Table, name: str) -> bool:
    return table.words(name).say("per")


def _agreed(sources: dict[str, Basis]) -> Basis:
    periods = {where: (basis.period, basis.periods) for where, basis in sources.items() if basis.period}
    units = {
        where: (basis.area, basis.unit, basis.units) for where, basis in sources.items() if basis.area or basis.unit
    }
    for what, said in (("periods", periods), ("units", units)):
        if len(set(said.values())) > 1:
            raise ValueError(f"{' and '.join(said).capitalize()} name different {what}. Make them agree.")
    period, several = next(iter(periods.values()), ("", 1))
    area, unit, many = next(iter(units.values()), ("", "", max(basis.units for basis in sources.values())))
    return Basis(period, several, many, area, unit)
