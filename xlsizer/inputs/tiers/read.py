"""The tables of tiers and of contracts, read as they are quoted: which column is which, and the prices of each row."""

import math
import re
from collections.abc import Callable

import numpy as np

from xlsizer.files.cells import Cell, bad_cell_message, is_blank, text_of
from xlsizer.files.numbers import is_figure
from xlsizer.inputs.case import BUILD, BUILD_PER_UNIT, COSTS, FIXED, UNIT, Price, PriceRow, PriceTable
from xlsizer.inputs.notation.grammars import months_of
from xlsizer.inputs.notation.quoted import basis_of, cost_column, split, strict_basis
from xlsizer.inputs.schema import LEASED, OFFERS, key
from xlsizer.inputs.tables.figures import months_in
from xlsizer.inputs.tables.typed import TypedTable, by_synonym, name_by_settings, name_column, tidied
from xlsizer.inputs.tables.unused import report_unused_columns
from xlsizer.inputs.tiers.bounds import TierBounds, area_unit_of_bounds, name_bound_columns, read_tier_bounds
from xlsizer.inputs.tiers.rates import prices
from xlsizer.inputs.units import Basis
from xlsizer.inputs.validation import CONTRACT_ADVICE
from xlsizer.issues import choice
from xlsizer.issues.messages import Message
from xlsizer.model.months import ALL_MONTHS
from xlsizer.model.rate_card import MONTH

_ADDS_TO_RENT = re.compile(
    r"(?i)service charges?|\bnnn\b|triple net|\bcam\b|\bopex\b|\btmi\b|outgoings|insurance|business rates|"
    r"property tax|utilities|nebenkosten|charges locatives"
)
#: A length of time, as in "6 months" or "Notice (months)", where a rate would say "per month".
_TIME = re.compile(r"(?i)^\d+ ?(?:year|month|week)s?$|^[^/]*?(?<!per)(?<!\d)[ (\[](?:in )?(?:year|month|week)s\W*$")
_SETTINGS_LIKE = re.compile(r"(?i)handl|\bin\b|\bout\b|rh&?d|minimum|\bmin\b|shuttle|transport")


def name_price_columns(table: TypedTable) -> None:
    """Name the columns of tiers or contracts: by a setting, by a synonym, or by the words of the heading."""
    names = [column.name for column in table.kind.columns]
    name_by_settings(table, names)
    if "Months" in names:
        name_column(table, "Months", [column for column in table.unnamed() if _holds_months(table, column)])
    for name in names:
        name_column(table, name, _headed_as(table, name))
    for name in filter(names.__contains__, COSTS):
        name_column(table, name, [column for column in table.unnamed() if _cost_in(table, column) == name])
    name_column(table, "Per", [column for column in table.unnamed() if _all(table, column, _is_period)])
    _ask_for_unit_cost(table)


def _headed_as(table: TypedTable, name: str) -> list[int]:
    if name == "Months":
        return []
    # "Build cost (per position)" is no Build cost.
    return [
        column
        for column in by_synonym(table, name)
        if name != BUILD or cost_column(table.heading(column)) in (BUILD, "")
    ]


def _ask_for_unit_cost(table: TypedTable) -> None:
    """Ask about a cost that could be for each unit or for the whole, if no column is known to hold prices."""
    is_priced = any(name in table for name in (UNIT, BUILD, BUILD_PER_UNIT))
    if not is_priced and (columns := _with_figures(table, but_limits=True)):
        titles = [table.title(column) for column in columns]
        choices = [choice(f"{title} is for each unit of space", "Unit cost column", title) for title in titles]
        table.stop(Message("unit-cost-column-unnamed", title=titles[0]), choices, columns[0])


def _holds_months(table: TypedTable, index: int) -> bool:
    """Tell whether a column names calendar months. A column of plain numbers that is headed Months is a term."""
    if not re.match(r"(?i)months?\b|season|valid|monate|mois|meses", table.heading(index)):
        return False
    if any(isinstance(cell, str) and not is_figure(cell) and months_of(cell) for cell in table.cells(index)):
        return True
    is_no_term = table.kind is LEASED or any(key(table.heading(column)).startswith("term") for column in table.columns)
    return is_no_term and key(table.heading(index)) == "months" and not table.has_figures(index)


def _cost_in(table: TypedTable, index: int) -> str:
    if adds_to_rent(table.heading(index)):
        return ""
    role = cost_column(table.heading(index))
    if role == "Cost" and (_all(table, index, _is_per_unit) or _units_beside(table)):
        return UNIT
    return role or (UNIT if _all(table, index, _is_rate) and not _SETTINGS_LIKE.search(table.heading(index)) else "")


def _units_beside(table: TypedTable) -> bool:
    """Tell whether some column says "per pallet per week" of every row."""
    return any(_all(table, i, lambda cell: _is_period(cell) and _basis(cell).is_per_unit) for i in table.columns)


def _all(table: TypedTable, index: int, test: Callable[[Cell], object]) -> bool:
    cells = [cell for cell in table.cells(index)[:250] if not is_blank(cell)]
    return bool(cells) and all(map(test, cells))


def _basis(cell: Cell) -> Basis:
    try:
        return strict_basis(text_of(cell))
    except ValueError:
        return Basis()


def _is_period(cell: Cell) -> bool:
    return bool(_basis(cell).period)


def _is_per_unit(cell: Cell) -> bool:
    return _basis(split(cell)[1]).is_per_unit


def _is_rate(cell: Cell) -> bool:
    return _is_per_unit(cell) and _is_period(split(cell)[1])


def _with_figures(table: TypedTable, *, but_limits: bool = False) -> list[int]:
    """Return the unnamed columns that hold some figure other than 0."""
    columns = [
        index
        for index in table.unnamed()
        if table.cells(index).share(lambda cell: is_figure(split(cell)[0])) >= 0.5
        and any(re.search("[1-9]", text_of(cell)) for cell in table.cells(index))
        and not _is_numbering(table, index)
    ]
    has_limits = "From" in table or "To" in table or "Term" in table
    return [index for index in columns if has_limits or not but_limits or cost_column(table.heading(index))]


def _is_numbering(table: TypedTable, index: int) -> bool:
    is_label = re.fullmatch(
        r"(?i)(?:tier|band|level|step|no|nr|#|id|row|stufe)\W*(?:no|number)?\W*", table.heading(index)
    )
    return bool(is_label) or not table.heading(index)


def adds_to_rent(heading: str) -> bool:
    return bool(_ADDS_TO_RENT.search(heading)) and not re.search(r"(?i)\binc(?:l|luding)?\b|total", heading)


def _heading_basis(table: TypedTable, index: int) -> Basis:
    try:
        return basis_of(table.heading(index))
    except ValueError:
        return Basis()


def may_be_a_rate(table: TypedTable, index: int) -> bool:
    """Tell whether a column holds figures that its heading or its cells give for a period."""
    names_period = _heading_basis(table, index).period or _all(table, index, lambda cell: _is_period(split(cell)[1]))
    is_plain = _all(table, index, lambda cell: is_figure(split(cell)[0]) and not text_of(cell).startswith("-"))
    is_a_setting = _SETTINGS_LIKE.search(table.heading(index))
    is_a_time = _TIME.search(table.heading(index)) or _all(table, index, lambda cell: _TIME.search(text_of(cell)))
    return bool(names_period and is_plain and not is_a_setting and not is_a_time and index in _with_figures(table))


def extra_rate_columns(table: TypedTable) -> dict[int, bool]:
    """Return the further columns of rates for each unit of space, and whether the planner must say if each one
    counts.
    """
    return {
        index: not adds_to_rent(table.heading(index))
        for index in _with_figures(table)
        if (_heading_basis(table, index).is_per_unit or _all(table, index, _is_per_unit))
        and (adds_to_rent(table.heading(index)) or may_be_a_rate(table, index))
    }


def report_unused_prices(table: TypedTable) -> None:
    """Report every column that may hold a price or a term of the deal, and is not read."""
    headings = [table.heading(column) for column in _with_figures(table) if column not in table.used]
    report_unused_columns(table, _pricing_advice(table, headings), has_prices=True)


def _pricing_advice(table: TypedTable, headings: list[str]) -> Message:
    if table.kind is OFFERS:
        return Message("head-offer-price")
    if any(map(adds_to_rent, headings)):
        return Message("head-service-charge")
    if any(map(_SETTINGS_LIKE.search, headings)):
        return Message("handling-belongs-in-settings")
    return Message("head-price-column", names=" or ".join(name for name in COSTS if table.kind.vocabulary.find(name)))


def read_tiers(table: TypedTable) -> tuple[TypedTable, PriceTable]:
    """Read owned or leased tiers. Return the table without its blank rows and notes, and the tiers."""
    name_price_columns(table)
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
    report_unused_prices(table)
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
        for index, is_doubtful in extra_rate_columns(table).items()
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
    name_price_columns(table)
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
    report_unused_prices(table)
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
