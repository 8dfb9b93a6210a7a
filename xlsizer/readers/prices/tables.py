"""The tables of tiers and of contracts, read as they are quoted and not yet converted."""

import math

import numpy as np

from xlsizer.core.horizon import ALL_MONTHS
from xlsizer.core.rate_card import MONTH
from xlsizer.messages import Message
from xlsizer.model.case import BUILD, BUILD_PER_UNIT, COSTS, FIXED, UNIT, Price, PriceRow, PriceTable
from xlsizer.model.validation import CONTRACT_ADVICE
from xlsizer.readers.cells import bad_cell_message
from xlsizer.readers.cells.months import months_of
from xlsizer.readers.prices import columns
from xlsizer.readers.prices.rates import prices
from xlsizer.readers.prices.tier_bounds import TierBounds, area_unit_of_bounds, name_bound_columns, read_tier_bounds
from xlsizer.readers.tables.figures import months_in
from xlsizer.readers.tables.tidy import tidied
from xlsizer.readers.tables.typed import TypedTable


def read_tiers(table: TypedTable) -> tuple[TypedTable, PriceTable]:
    """Read owned or leased tiers. Return the table without its blank rows and notes, and the tiers."""
    columns.name_price_columns(table)
    name_bound_columns(table)
    if not any(name in table for name in (UNIT, BUILD, BUILD_PER_UNIT)):
        table.stop(Message("no-unit-cost-column", table=table.kind.name))
    table = tidied(table, table.named.values())
    if not len(table):
        return table, PriceTable([])
    seasons = _seasons(table)
    limits = _limits_by_season(table, seasons)
    is_built = BUILD in table or BUILD_PER_UNIT in table
    quoted = [*(prices(table, name, may_be_blank=name != UNIT or is_built) for name in COSTS), *_added(table)]
    rows = [
        PriceRow([column[row] for column in quoted], table.row_place(row), start, end, months=seasons[row])
        for row, start, end in limits
    ]
    if is_built:
        _check_lump_sums(table, [band.row for band in limits], rows)
    columns.report_unused_prices(table)
    return table, PriceTable(rows, table.place(-1, -1), area_unit_of_bounds(table))


def _limits_by_season(table: TypedTable, seasons: list[frozenset[int]]) -> list[TierBounds]:
    """Read each season's tiers by themselves. Return none if the limits of any season cannot be read."""
    limits = []
    for season in dict.fromkeys(seasons):
        in_season = np.array([months == season for months in seasons])
        rows = np.flatnonzero(in_season).tolist()
        limits += [band._replace(row=rows[band.row]) for band in read_tier_bounds(table.keep(in_season))]
    return limits if len(limits) == len(table) else []


def _added(table: TypedTable) -> list[list[Price]]:
    """Return the columns, such as a service charge, that add to the rent."""
    return [
        [price._replace(is_doubtful=is_doubtful) for price in prices(table, index, FIXED)]
        for index, is_doubtful in columns.extra_rate_columns(table).items()
    ]


def _check_lump_sums(table: TypedTable, rows: list[int], lines: list[PriceRow]) -> None:
    """Refuse lump sums in a table of tiers. A build cost with no unit cost is a quote for a building of one size."""
    given = [name for name in (UNIT, BUILD_PER_UNIT) if name in table]
    for row, line in zip(rows, lines, strict=True):
        if not all(table.cells(name).blank()[row] for name in given):
            continue
        if not any(price.amount for price in line.prices if price.role == BUILD):
            table.fault(row, [*given, BUILD][0], Message("no-unit-price"))
        elif line.end == math.inf:
            table.fault(row, BUILD, Message("lump-sum-without-size"))


def _months(table: TypedTable) -> list[frozenset[int]]:
    """Return each row's months, which are empty where it names none."""
    if "Months" not in table:
        return [frozenset()] * len(table)
    seasons = []
    for row, cell in enumerate(table.use("Months")):
        if (months := months_of(cell)) is None:
            table.stop(bad_cell_message("Months", cell, Message("type-months")), (), "Months", row)
        seasons.append(months)
    return seasons


def _seasons(table: TypedTable) -> list[frozenset[int]]:
    """Group the rows by season. Rows that name no months are for those that no other row names."""
    named = _months(table)
    others = ALL_MONTHS.difference(*named)
    if not others and not all(named):
        table.stop(Message("no-months-left"), (), "Months", named.index(others))
    return [months or others for months in named]


def read_contracts(table: TypedTable) -> tuple[TypedTable, PriceTable]:
    """Read contracts. Return the table without its blank rows and notes, and the contracts."""
    columns.name_price_columns(table)
    table = tidied(table, table.named.values())
    if not len(table):
        return table, PriceTable([])
    if UNIT not in table:
        table.stop(Message("contracts-without-unit-cost"))
    if "Term" not in table and "Months" not in table:
        table.stop(Message("contracts-without-term"))
    blank = Message("contract-cost-blank", advice=CONTRACT_ADVICE)
    table.reading.faults += table.faults(np.flatnonzero(table.cells(UNIT).blank()), table.index(UNIT), lambda _: blank)
    quoted = [prices(table, FIXED), prices(table, UNIT), *_added(table)]
    rows = [
        PriceRow(
            [column[row] for column in quoted],
            table.row_place(row),
            name=name or f"Row {table.row_number(row)}",
            term=_term(table, row, len(months)),
            months=months or ALL_MONTHS,
        )
        for row, (name, months) in enumerate(zip(table.texts("Name"), _months(table), strict=True))
    ]
    columns.report_unused_prices(table)
    return table, PriceTable(rows, table.place(-1, -1))


def _term(table: TypedTable, row: int, named_months: int) -> int:
    if named_months and ("Term" not in table or table.cells("Term").blank()[row]):
        return named_months
    if "Term" not in table:
        table.fault(row, "Months", Message("contract-without-term"))
        return 1
    months = months_in(table, "Term", row, MONTH)
    if months not in range(1, 13):
        advice = Message("type-a-contract-term")
        table.fault(row, "Term", bad_cell_message("Term", table.cells("Term")[row], advice))
        return 1
    return int(months)
