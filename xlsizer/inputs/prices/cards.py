"""The tables of prices, read as they are quoted and not yet converted."""

import math
from typing import NamedTuple

from xlsizer.core.quotes import MONTH, PER_YEAR
from xlsizer.inputs.cells import complaint, text_of
from xlsizer.inputs.cells.numbers import number
from xlsizer.inputs.cells.quoted import basis_of, split, strict_basis
from xlsizer.inputs.prices.bands import band_area, bands, name_bands
from xlsizer.inputs.prices.columns import BUILD_PER_UNIT, COSTS, FIXED, UNIT, name_prices, warn_of_unused_costs
from xlsizer.inputs.prices.rates import Price, prices
from xlsizer.inputs.tables.columns import warn_of_near_misses
from xlsizer.inputs.tables.table import Table
from xlsizer.inputs.tables.tidy import tidied
from xlsizer.limits import MOST_CONTRACTS


class Line(NamedTuple):
    """A tier, or a contract."""

    #: By their declared column.
    prices: dict[str, Price]
    start: float = 0.0
    end: float = math.inf
    name: str = ""
    term: int = 0


class Card(NamedTuple):
    table: Table
    #: Not to be relied on if a fault was recorded.
    lines: list[Line]
    #: The unit of floor area that the limits are in, if they are not in units of stock.
    area: str = ""


def tier_card(table: Table) -> Card:
    name_prices(table)
    name_bands(table)
    if UNIT not in table and BUILD_PER_UNIT not in table:
        table.stop(f"{table.kind.name} has no Unit cost column. Add it, with 0 where there is none.")
    table = tidied(table, table.columns.values())
    if not len(table):
        table.stop(f"{table.kind.name} has no rows. Add at least one tier, from 0.")
    limits = bands(table)
    columns = {name: prices(table, name, may_be_blank=name != UNIT or BUILD_PER_UNIT in table) for name in COSTS}
    if BUILD_PER_UNIT in table:
        unit_costs = [table.cells(name).blank() for name in (UNIT, BUILD_PER_UNIT) if name in table]
        message = "there is no price for each unit of space. Type one: 0 if it is zero."
        table.refuse(unit_costs[0] & unit_costs[-1], UNIT if UNIT in table else BUILD_PER_UNIT, lambda _: message)
    _warn(table)
    lines = [Line({name: column[row] for name, column in columns.items()}, start, end) for row, start, end in limits]
    return Card(table, lines, band_area(table))


def contract_card(table: Table) -> Card:
    name_prices(table)
    table = tidied(table, table.columns.values())
    if not len(table):
        return Card(table, [])
    if lacking := [name for name in (UNIT, "Term") if name not in table]:
        table.stop(f"Contracts has no {lacking[0]} column. Add it. If these are no leases of space, rename the table.")
    if len(table) > MOST_CONTRACTS:
        table.stop(f"there are {len(table):,} contracts, and the limit is {MOST_CONTRACTS}. Remove some.")
    fixed, unit = prices(table, FIXED, may_be_blank=True), prices(table, UNIT, may_be_blank=False)
    codes, names = table.labels("Name") if "Name" in table else (None, [])
    lines = [
        Line(
            {FIXED: fixed[row], UNIT: unit[row]},
            name=(codes is not None and names[codes[row]]) or f"Row {table.row_number(row)}",
            term=_term(table, row),
        )
        for row in range(len(table))
    ]
    _warn(table)
    return Card(table, lines)


def _warn(table: Table) -> None:
    known = len(table.reading.warnings)
    warn_of_near_misses(table)
    if not any("is ignored" in warning for warning in table.reading.warnings[known:]):
        warn_of_unused_costs(table)


def _term(table: Table, row: int) -> int:
    cell = table.use("Term")[row]
    figure, text = split(cell)
    try:
        period = strict_basis(text).period or basis_of(text_of(table.heading("Term"))).period or MONTH
        months = number(figure, table.mark) * PER_YEAR[MONTH] / PER_YEAR[period]
    except (ValueError, KeyError):
        months = math.nan
    if months not in range(1, 13):
        advice = (
            "It must be a whole number of months, from 1 to 12. Give a longer lease as 12: it is renewed each year."
        )
        table.fault(row, "Term", complaint("Term", cell, advice))
        return 1
    return int(months)
