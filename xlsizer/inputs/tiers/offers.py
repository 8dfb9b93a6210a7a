"""The Offers table, read as it is quoted: what each offer is, when it can be had, and its prices."""

import math
import re
from collections.abc import Iterator

from xlsizer.files.cells import bad_cell_message, is_blank, text_of
from xlsizer.inputs.case import BUILD, FIXED, UNIT, Figure, OfferRow, OffersTable, Price, PriceRow
from xlsizer.inputs.notation.grammars import parse_flag, parse_name
from xlsizer.inputs.notation.quoted import area_unit, cost_column
from xlsizer.inputs.schema import key
from xlsizer.inputs.tables.figures import PLAIN, column_qualifier, figures, months_in, parsed, years
from xlsizer.inputs.tables.typed import TypedTable, by_synonym, name_column, tidied
from xlsizer.inputs.tiers import read
from xlsizer.inputs.tiers.rates import PAID_ONCE, prices
from xlsizer.inputs.units import TERM
from xlsizer.issues import Issue
from xlsizer.issues.messages import Message
from xlsizer.model.rate_card import YEAR

_FOR_GOOD = re.compile(r"(?i)for (?:good|ever)|forever|permanent|freehold|owned|none|n/?a|[-–—]")
_LONGEST_TERM = 999


def read_offers(table: TypedTable) -> tuple[TypedTable, OffersTable | None]:
    """Read offers. Return the table without its blank rows and notes, and the offers if there are any."""
    _name_columns(table)
    costs = _cost_columns(table)
    table = tidied(table, [*table.named.values(), *costs])
    if not len(table):
        return table, None
    price_rows = _price_rows(table, costs)
    spellings = {key(row.name): row.name for row in reversed(price_rows)}
    sizes = _sizes(table, price_rows)
    earliest, latest = years(table, "Earliest"), years(table, "Latest")
    signed, off_site = _flags(table, "Signed"), _flags(table, "Off site")
    after, groups = parsed(table, "After", parse_name, ""), parsed(table, "Group", parse_name, "")
    rows = [
        OfferRow(
            price_row,
            *sizes[row],
            earliest=earliest[row],
            latest=latest[row],
            is_signed=signed[row],
            after=after[row] and spellings.get(key(after[row]), after[row]),
            group=groups[row].casefold(),
            is_off_site=off_site[row],
        )
        for row, price_row in enumerate(price_rows)
    ]
    read.report_unused_prices(table)
    return table, OffersTable(rows, table.place(-1, -1))


def _price_rows(table: TypedTable, costs: dict[int, tuple[str, bool]]) -> list[PriceRow]:
    quoted = [
        [price._replace(is_doubtful=is_doubtful) for price in prices(table, column, role)]
        for column, (role, is_doubtful) in costs.items()
    ]
    terms = [_term(table, "Years", row) if "Years" in table else 0 for row in range(len(table))]
    rows = [
        PriceRow(
            [column[row] for column in quoted],
            table.row_place(row),
            name=name or f"Row {table.row_number(row)}",
            term=terms[row],
        )
        for row, name in enumerate(table.texts("Name"))
    ]
    for row in rows:
        table.reading.faults += _price_errors(row, has_planning_period="Planning period" in table.reading.settings)
    return rows


def _sizes(table: TypedTable, rows: list[PriceRow]) -> list[tuple[Figure | None, Figure | None]]:
    """Read each offer's positions and area. An area may be typed under Positions, with its unit."""
    sizes = []
    names = [name for name in ("Positions", "Area") if name in table]
    for row, (positions, area) in enumerate(zip(figures(table, "Positions"), figures(table, "Area"), strict=True)):
        if positions and positions.area:
            positions, area = None, positions
        is_blank_row = all(table.cells(name).blank()[row] for name in names)
        if is_blank_row or any(size and not size.value for size in (positions, area)):
            table.fault(row, names[0] if names else -1, Message("offer-has-no-size", offer=rows[row].name))
        sizes.append((positions, area))
    return sizes


def _name_columns(table: TypedTable) -> None:
    """Name every column but those of costs."""
    for name in (column.name for column in table.kind.columns if column.name not in ("Cost", "Up-front cost")):
        candidates = [column for column in by_synonym(table, name) if name == "Per" or not _is_cost(table, column)]
        name_column(table, name, candidates)
    areas = [column for column in table.unnamed() if area_unit(table.heading(column)) and not _is_cost(table, column)]
    name_column(table, "Area", areas)


def _cost_columns(table: TypedTable) -> dict[int, tuple[str, bool]]:
    """Return the columns of costs, each with its role, and whether the planner must say if it counts."""
    costs = {}
    for column in table.unnamed():
        heading, declared = table.heading(column), table.kind.vocabulary.find(table.heading(column))
        is_once = declared == "Up-front cost" or PAID_ONCE.search(heading) or cost_column(heading).startswith(BUILD)
        if is_once or declared or cost_column(heading) or read.adds_to_rent(heading):
            costs[column] = BUILD if is_once else FIXED, False
        elif read.may_be_a_rate(table, column):
            costs[column] = FIXED, True
    return costs


def _is_cost(table: TypedTable, index: int) -> bool:
    heading = table.heading(index)
    return bool(cost_column(heading) or read.adds_to_rent(heading) or re.search(r"(?i)\bper\b|/ ?(?:sq|m)", heading))


def _flags(table: TypedTable, name: str) -> list[bool]:
    column_qualifier(table, name, PLAIN)
    return parsed(table, name, lambda cell: parse_flag(cell, name), False)


def _term(table: TypedTable, name: str, row: int) -> int:
    """Return an offer's term in months, or 0 if it is permanent."""
    cell = table.use(name)[row]
    if is_blank(cell) or _FOR_GOOD.fullmatch(text_of(cell)):
        return 0
    months = months_in(table, name, row, YEAR)
    if months / 12 in range(1, _LONGEST_TERM + 1):
        return int(months)
    advice = Message("type-whole-years")
    if 0 < months < 12:
        advice = Message("term-under-a-year", advice=advice)
    elif 12 < months < 12 * _LONGEST_TERM:
        advice = Message("round-to-whole-years", floor=math.floor(months / 12), ceil=math.ceil(months / 12))
    table.fault(row, name, bad_cell_message(name, cell, advice))
    return 12


def _price_errors(offer: PriceRow, *, has_planning_period: bool) -> Iterator[Issue]:
    """Report the prices of an offer that could mean two things."""
    given = [price for price in offer.prices if price.amount]
    has_unit_rate = any(price.role == UNIT for price in given)
    may_be_bought = not offer.term and all(price.role in (FIXED, UNIT) for price in given)
    for price in given:
        if price.basis.period == TERM and not offer.term:
            yield Issue(Message("term-price-without-term", label=price.label, offer=offer.name), price.place)
        elif not (price.basis.period or price.is_doubtful):
            yield from _periodless_errors(
                offer, price, has_unit_rate=has_unit_rate, may_be_once=may_be_bought and not has_planning_period
            )


def _periodless_errors(offer: PriceRow, price: Price, *, has_unit_rate: bool, may_be_once: bool) -> Iterator[Issue]:
    if has_unit_rate and price.role == FIXED:
        yield Issue(Message("price-per-unit-or-whole", label=price.label), price.place)
    elif may_be_once:
        yield Issue(Message("price-once-or-recurring", offer=offer.name, label=price.label), price.place)
