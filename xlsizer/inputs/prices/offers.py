"""The Offers table, read as it is quoted: what each offer is, when it can be had, and its prices."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from xlsizer.core.quotes import YEAR
from xlsizer.inputs.cells import complaint, is_blank, is_error, key, text_of
from xlsizer.inputs.cells.numbers import number
from xlsizer.inputs.cells.quoted import TERM, area_unit, cost_column
from xlsizer.inputs.prices import columns
from xlsizer.inputs.prices.cards import Card, Line, months_in
from xlsizer.inputs.prices.columns import BUILD, FIXED, PAID_ONCE, UNIT
from xlsizer.inputs.prices.rates import Price, prices
from xlsizer.inputs.tables.columns import by_synonym, name_column
from xlsizer.inputs.tables.figures import Figure, Year, figures, years
from xlsizer.inputs.tables.table import Table
from xlsizer.inputs.tables.tidy import tidied

_FOR_GOOD = re.compile(r"(?i)for (?:good|ever)|forever|permanent|freehold|owned|none|n/?a|[-–—]")
_YES, _NO = (
    {"yes", "y", "true", "1", "x", "ja", "oui", "si", "sim"},
    {"", "no", "n", "false", "0", "nein", "non", "nao"},
)
_LONGEST_TERM = 999
_Value = TypeVar("_Value")


class Quoted(NamedTuple):
    """One offer. Its years are as typed."""

    line: Line
    positions: Figure | None
    area: Figure | None
    earliest: Year | None
    latest: Year | None
    is_signed: bool
    after: str
    group: str
    is_off_site: bool


class OfferCard(NamedTuple):
    card: Card
    offers: list[Quoted]


def offer_card(table: Table) -> OfferCard:
    costs = _name_columns(table)
    table = tidied(table, [*table.columns.values(), *costs])
    if not len(table):
        return OfferCard(Card(table, []), [])
    quoted = [
        [price._replace(is_doubtful=is_doubtful) for price in prices(table, index, role)]
        for index, (role, is_doubtful) in costs.items()
    ]
    names = [name or f"Row {table.row_number(row)}" for row, name in enumerate(_texts(table, "Name"))]
    spelt = {key(name): name for name in reversed(names)}
    terms = _each(table, "Years", _term, 0)
    lines = [Line([column[row] for column in quoted], name=name, term=terms[row]) for row, name in enumerate(names)]
    positions, areas = figures(table, "Positions"), figures(table, "Area")
    for row, line in enumerate(lines):
        _check_prices(table, row, line)
        if positions[row] and positions[row].area:  # type: ignore[union-attr]
            positions[row], areas[row] = None, positions[row]
        typed = [text_of(table.cells(name)[row]) for name in ("Positions", "Area") if name in table]
        if not any(typed) or any(size and not size.value for size in (positions[row], areas[row])):
            table.fault(row, "Positions" if "Positions" in table else "Area", f"{line.name} has no size. Type it.")
    offers = zip(
        lines,
        positions,
        areas,
        years(table, "Earliest"),
        years(table, "Latest"),
        _each(table, "Signed", _flag, False),
        [spelt.get(key(name), name) if name else "" for name in _texts(table, "After")],
        [name.casefold() for name in _texts(table, "Group")],
        _each(table, "Off site", _flag, False),
        strict=True,
    )
    columns.warn_of_unused(table)
    return OfferCard(Card(table, lines), [Quoted(*offer) for offer in offers])


def _name_columns(table: Table) -> dict[int, tuple[str, bool]]:
    """Gives the columns of costs, each with its role, and whether the planner must say if it counts."""
    for column in table.kind.columns:
        if column.name not in ("Cost", "Up-front cost"):
            fitting = [i for i in by_synonym(table, column.name) if not _is_cost(table, i)]
            name_column(table, column.name, fitting)
    name_column(table, "Area", [i for i in table.unnamed() if area_unit(table.heading(i)) and not _is_cost(table, i)])
    costs = {}
    for index in table.unnamed():
        heading, declared = table.heading(index), table.kind.vocabulary.find(table.heading(index))
        is_once = declared == "Up-front cost" or PAID_ONCE.search(heading) or cost_column(heading).startswith(BUILD)
        if is_once or declared or cost_column(heading) or columns.adds_to_rent(heading):
            costs[index] = BUILD if is_once else FIXED, False
        elif columns.may_be_a_rate(table, index):
            costs[index] = FIXED, True
    return costs


def _is_cost(table: Table, index: int) -> bool:
    heading = table.heading(index)
    return bool(cost_column(heading) or columns.adds_to_rent(heading) or re.search(r"(?i)\bper\b|/ ?(?:sq|m)", heading))


def _each(table: Table, name: str, read: Callable[[Table, str, int], _Value], blank: _Value) -> list[_Value]:
    if name not in table:
        return [blank] * len(table)
    return [blank if is_blank(cell) else read(table, name, row) for row, cell in enumerate(table.use(name))]


def _texts(table: Table, name: str) -> list[str]:
    if name not in table:
        return [""] * len(table)
    codes, names = table.labels(name)
    return [names[code] for code in codes.tolist()]


def _term(table: Table, name: str, row: int) -> int:
    """In months, and 0 for good."""
    cell = table.cells(name)[row]
    if _FOR_GOOD.fullmatch(text_of(cell)):
        return 0
    months = months_in(table, name, row, YEAR)
    if months / 12 in range(1, _LONGEST_TERM + 1):
        return int(months)
    advice = "It must be a whole number of years, or blank for a building."
    if 0 < months < 12:
        advice += " Space for some months of each year goes in Contracts."
    elif 12 < months < 12 * _LONGEST_TERM:
        advice = f"A plan goes by whole years: type {math.floor(months / 12)} or {math.ceil(months / 12)}."
    table.fault(row, name, complaint(name, cell, advice))
    return 12


def _flag(table: Table, name: str, row: int) -> bool:
    cell = table.cells(name)[row]
    said = f"{number(cell):g}" if isinstance(cell, float) else key(text_of(cell))
    is_yes = said in (*_YES, key(name)) or text_of(cell) in ("✓", "✔")
    if is_error(cell) or not (is_yes or said in _NO):
        table.fault(row, name, complaint(name, cell, "Type yes or no."))
    return is_yes


def _check_prices(table: Table, row: int, line: Line) -> None:
    def fault(price: Price, message: str) -> None:
        table.fault(row, table.titled(price.label)[0], message)

    has_rate = any(price.amount and price.role == UNIT for price in line.prices)
    given = [price for price in line.prices if price.amount]
    may_be_bought = not line.term and all(price.role in (FIXED, UNIT) for price in given)
    for price in given:
        names_no_period = not price.basis.period and "Planning period" not in table.reading.settings
        if price.basis.period == TERM and not line.term:
            fault(price, f"{price.label} is for the whole term, and {line.name} has no Years. Give it per year.")
        elif has_rate and price.role == FIXED and not price.basis.period and not price.is_doubtful:
            example = f"{price.label} (per sq ft per year), or {price.label} (per year)"
            fault(price, f"{price.label} may be for each unit of space, or for the whole. Head it like {example}.")
        elif may_be_bought and names_no_period and not price.is_doubtful:
            advice = f"Head it Up-front cost, or like {price.label} (per year)."
            fault(
                price, f"{line.name} has no Years, and its {price.label} may be paid once or again and again. {advice}"
            )
