"""The tables of tiers and of contracts, read as they are quoted and not yet converted."""

import math
from typing import NamedTuple

import numpy as np

from xlsizer.core.horizon import ALL_MONTHS, Contract
from xlsizer.core.quotes import MONTH, PER_YEAR, misfit_seasons
from xlsizer.inputs.cells import complaint, text_of
from xlsizer.inputs.cells.months import months_of
from xlsizer.inputs.cells.numbers import number
from xlsizer.inputs.cells.quoted import basis_of, split, strict_basis
from xlsizer.inputs.prices import columns
from xlsizer.inputs.prices.bands import band_area, bands, name_bands
from xlsizer.inputs.prices.columns import BUILD, BUILD_PER_UNIT, COSTS, FIXED, UNIT
from xlsizer.inputs.prices.rates import Price, prices
from xlsizer.inputs.tables.table import Table
from xlsizer.inputs.tables.tidy import tidied
from xlsizer.limits import MOST_CONTRACTS

_IN_OFFERS = "goes in a table named Offers, with its Positions, Cost and Years."


class Line(NamedTuple):
    """A tier, a contract or an offer."""

    prices: list[Price]
    start: float = 0.0
    end: float = math.inf
    name: str = ""
    #: In months.
    term: int = 0
    months: frozenset[int] = ALL_MONTHS


class Card(NamedTuple):
    table: Table
    #: Not to be relied on if a fault was recorded.
    lines: list[Line]
    #: The unit of floor area that the limits are in, if they are not in units of stock.
    area: str = ""


def tier_card(table: Table) -> Card:
    columns.name_prices(table)
    name_bands(table)
    if not any(name in table for name in (UNIT, BUILD, BUILD_PER_UNIT)):
        table.stop(f"{table.kind.name} has no Unit cost column. Add it, with 0 where there is none.")
    table = tidied(table, table.columns.values())
    if not len(table):
        return Card(table, [])
    seasons = _seasons(table)
    limits = []
    for season in dict.fromkeys(seasons):
        is_own = np.array([own == season for own in seasons])
        rows, part = np.flatnonzero(is_own).tolist(), table.keep(is_own)
        limits += [(rows[row], start, end) for row, start, end in bands(part)]
    is_built = BUILD in table or BUILD_PER_UNIT in table
    quoted = [*(prices(table, name, may_be_blank=name != UNIT or is_built) for name in COSTS), *_added(table)]
    lines = [Line([column[row] for column in quoted], start, end, months=seasons[row]) for row, start, end in limits]
    if is_built:
        _check_lump_sums(table, [row for row, _, _ in limits], lines)
    columns.warn_of_unused(table)
    return Card(table, lines, band_area(table))


def _added(table: Table) -> list[list[Price]]:
    """The columns, such as a service charge, that add to the rent."""
    return [
        [price._replace(is_doubtful=is_doubtful) for price in prices(table, index, FIXED)]
        for index, is_doubtful in columns.beside_the_rent(table).items()
    ]


def _check_lump_sums(table: Table, rows: list[int], lines: list[Line]) -> None:
    """A build cost with no unit cost is a quote for a building of one size."""
    given = [name for name in (UNIT, BUILD_PER_UNIT) if name in table]
    for row, line in zip(rows, lines, strict=True):
        if not all(table.cells(name).blank()[row] for name in given):
            continue
        if not any(price.amount for price in line.prices if price.role == BUILD):
            table.fault(row, [*given, BUILD][0], "there is no price for each unit of space. Type one: 0 if it is zero.")
        elif line.end == math.inf:
            message = "this is a lump sum for a building of any size. Give its size under To. Or a one-off quote"
            table.fault(row, BUILD, f"{message} goes in a table named Offers, with its Positions and Up-front cost.")


def _months(table: Table) -> list[frozenset[int]]:
    """Empty where a row names none."""
    if "Months" not in table:
        return [frozenset()] * len(table)
    found = []
    for row, cell in enumerate(table.use("Months")):
        if (months := months_of(cell)) is None:
            table.stop(complaint("Months", cell, "Type it like Oct-Dec, or leave it blank."), (), "Months", row)
        found.append(months)
    return found


def _seasons(table: Table) -> list[frozenset[int]]:
    """Rows that name no months are for those that no other row names."""
    named = _months(table)
    others = ALL_MONTHS.difference(*named)
    if not others and not all(named):
        table.stop("other rows cover every month already. Give this row its Months.", (), "Months", named.index(others))
    seasons = [own or others for own in named]
    if misfit := misfit_seasons(seasons):
        table.stop(misfit, (), "Months")
    return seasons


def contract_card(table: Table) -> Card:
    columns.name_prices(table)
    table = tidied(table, table.columns.values())
    if not len(table):
        return Card(table, [])
    if UNIT not in table:
        table.stop(f"Contracts has no Unit cost column. Add it. A lease of a set size for a set rent {_IN_OFFERS}")
    if "Term" not in table and "Months" not in table:
        table.stop("Contracts has no Term column. Add it. If these are no leases of space, rename the table.")
    if len(table) > MOST_CONTRACTS:
        table.stop(f"there are {len(table):,} contracts, and the limit is {MOST_CONTRACTS}. Remove some.")
    advice = f"A contract reserves any amount of space, by the unit. A lease of a set size {_IN_OFFERS}"
    table.refuse(table.cells(UNIT).blank(), UNIT, lambda _: f"Unit cost is blank. {advice}")
    quoted = [prices(table, FIXED), prices(table, UNIT), *_added(table)]
    codes, names = table.labels("Name") if "Name" in table else (None, [])
    lines = []
    for row, months in enumerate(_months(table)):
        name = (codes is not None and names[codes[row]]) or f"Row {table.row_number(row)}"
        own, term = [column[row] for column in quoted], _term(table, row, len(months))
        if not Contract(name, 0, 0, term, months or ALL_MONTHS).first_months():
            table.fault(
                row, "Months", f"a Term of {term} months in a row does not fit within these. Change one of them."
            )
        if not table.cells(UNIT).blank()[row] and not any(price.amount for price in own if price.role == UNIT):
            table.reading.alarm(table.sheet, f"{name} has no Unit cost, so it holds any amount of stock. {advice}")
        lines.append(Line(own, name=name, term=term, months=months or ALL_MONTHS))
    columns.warn_of_unused(table)
    return Card(table, lines)


def months_in(table: Table, name: str, row: int, usual: str) -> float:
    """A length of time, which is in the `usual` period unless its cell or heading names one. NaN for what is none."""
    figure, text = split(table.use(name)[row])
    try:
        period = strict_basis(text).period or basis_of(text_of(table.heading(name))).period or usual
        return number(figure, table.mark) * PER_YEAR[MONTH] / PER_YEAR[period]
    except (ValueError, KeyError):
        return math.nan


def _term(table: Table, row: int, named_months: int) -> int:
    if named_months and ("Term" not in table or table.cells("Term").blank()[row]):
        return named_months
    if "Term" not in table:
        table.fault(row, "Months", "there is neither a Term nor any Months. Give one of them.")
        return 1
    months = months_in(table, "Term", row, MONTH)
    if months not in range(1, 13):
        advice = f"It must be a whole number of months, from 1 to 12. A longer lease {_IN_OFFERS}"
        table.fault(row, "Term", complaint("Term", table.cells("Term")[row], advice))
        return 1
    return int(months)
