"""Columns of figures, and rows that are named like them: stock, flows, money, plans, pallet quantities and sizes."""

import re

import numpy as np

from xlsizer.files.cells import text_of
from xlsizer.files.column import combinations_among
from xlsizer.files.numbers import is_ambiguous, mark_shown
from xlsizer.inputs.fields import LOAD_WEIGHT, MARKS
from xlsizer.inputs.notation.words import PALLETS, UNITS, Words, unit_of, words
from xlsizer.inputs.tables.extent import Columns
from xlsizer.inputs.units import unit_in_heading
from xlsizer.stock_import.detect.builder import SAMPLE, LayoutBuilder
from xlsizer.stock_import.layout import (
    DATE,
    HEIGHT,
    HI,
    ITEM,
    LENGTH,
    PALLET_ID,
    PER_PALLET,
    SIZES,
    TI,
    VOLUME,
    WEIGHT,
    WIDTH,
)
from xlsizer.stock_import.read.pallets import KINDS
from xlsizer.stock_import.read.table import LayoutReader

STOCK, QUANTITY, STATUS, UNKNOWN = "stock", "a quantity", "a status of stock", "unknown"
TOTAL, AVERAGE, OPENING, INFLOW, OUTFLOW, CHANGE = (
    "a total",
    "an average",
    "opening stock",
    "receipts",
    "shipments",
    "a change",
)
VALUE, PLANNED, OTHER_FIGURE = "money", "a plan or a capacity", "no stock"
#: What can be stock, or a part of it.
STOCK_LIKE = (STOCK, QUANTITY, STATUS, UNKNOWN)

_BY_MEANING = {
    "value": VALUE,
    "planned": PLANNED,
    "average": AVERAGE,
    **dict.fromkeys(
        ("ratio", "per", "size", "ti", "hi", "min", "max", "safety", "reorder_point", "lot_size"), OTHER_FIGURE
    ),
    **dict.fromkeys(("order_cost", "holding", "day"), OTHER_FIGURE),
    "opening": OPENING,
    "held_back": STATUS,
    "reserved": STATUS,
    "closing": STOCK,
    "in": INFLOW,
    "out": OUTFLOW,
    "demand": OUTFLOW,
    "document": OUTFLOW,
    "movement": CHANGE,
    "stock": STOCK,
    "free": STOCK,
    "actual": QUANTITY,
    **dict.fromkeys(("quantity", "unit", *sorted(UNITS)), QUANTITY),
    "total": TOTAL,
}


def figure_role(wording: Words) -> str:
    meanings = set(wording.meanings)
    if wording.say("stock", "closing") or (wording.say(*UNITS) and wording.unknown):
        meanings -= {"in"}  # Stock in pallets; pallets in rack.
    if wording.say("stock", *PALLETS) and wording.say("closing", "per") and wording.say("day", "month", "week"):
        meanings -= {"day", "per"}
    return next((role for meaning, role in _BY_MEANING.items() if meaning in meanings), UNKNOWN)


def name_pallet_quantity(builder: LayoutBuilder, stock_unit: str | None = None) -> None:
    """Find the units or cases per pallet, as the stock is counted; or else Ti and Hi."""
    free = builder.free()
    if stock_unit is None:
        units = (unit_of(builder.heading(column)) for column in builder.columns if not builder.words(column).say("per"))
        stock_unit = next(filter(None, units), "")
    exact = [column for column in free if builder.synonym(column) == PER_PALLET]
    candidates = list(dict.fromkeys([*exact, *(column for column in free if _is_per_pallet(builder, column))]))
    fitting = [column for column in candidates if stock_unit and _counted_in(builder.words(column)) == stock_unit]
    builder.name_one(PER_PALLET, fitting or exact or candidates)
    if PER_PALLET not in builder.layout:
        _name_ti_and_hi(builder, free)


def _name_ti_and_hi(builder: LayoutBuilder, free: list[int]) -> None:
    def is_headed(column: int, role: str) -> bool:
        heading = builder.words(column)
        return heading.say(role.lower()) and heading.only(role.lower(), *UNITS, "per", "quantity")

    layers = {role: [column for column in free if is_headed(column, role)] for role in (TI, HI)}
    if all(columns or role in builder.layout for role, columns in layers.items()):
        for role in filter(builder.is_open, layers):
            builder.name(role, layers[role][:1])


def taken_for_labels(builder: LayoutBuilder) -> list[int]:
    """Return the columns of figures whose headings made them labels. The planner may still pick one as the quantity."""
    dates = builder.layout.of(DATE)
    return [column for column in builder.roles if column >= 0 and column not in dates and builder.has_figures(column)]


def has_pallet_quantity(builder: LayoutBuilder) -> bool:
    return any(role in builder.layout for role in (PER_PALLET, TI, *SIZES))


def _counted_in(wording: Words) -> str:
    """Return what a pallet quantity counts: "case" for Cases per pallet. Empty where it does not say."""
    units = wording.meanings & UNITS - PALLETS
    return min(units) if len(units) == 1 else ""


def _is_per_pallet(builder: LayoutBuilder, column: int) -> bool:
    wording = builder.words(column)
    if not (wording.say("per") and wording.say(*PALLETS) and wording.only("per", "quantity", "unit", "item", *UNITS)):
        return False
    if wording.say("bulk") or wording.meanings <= {"per", *PALLETS}:
        return False
    # Under a clipped heading, a column with gaps is left to the user.
    return wording.say("pallet") or bool((builder.values(column) > 0).all())


def name_unit(builder: LayoutBuilder, columns: Columns) -> None:
    """Take the unit from the headings of the columns that hold the stock.

    A workbook's own tables, and a column headed just Stock, are in the Space unit. Other exports must say so.
    """
    if columns == builder.layout.of(PALLET_ID):
        return
    units = {"pallet" if builder.words(c).say(*PALLETS) else unit_of(builder.heading(c)) for c in columns}
    if len(units) == 1:
        builder.answer("Stock unit", units.pop())
    clues = [
        *map(builder.heading, builder.columns),
        *map(text_of, builder.titles),
        builder.sheet.name,
        builder.sheet.file,
    ]
    is_plain = [builder.heading(column).casefold() for column in columns] == ["stock"]
    is_titled = any(words(text).say("pallet") and not words(text).say("per", "code") for text in clues)
    if builder.sheet.file and not (is_plain or is_titled):
        builder.answer("Stock unit", "unknown")


def settle_decimal_mark(builder: LayoutBuilder) -> None:
    """Settle the table's decimal mark.

    Reading looks at the named columns alone. Where only the others show the mark, the layout must say it.
    """
    layout = builder.layout
    if not builder.mark or LayoutReader(builder.sheet, layout).usual_mark == builder.mark:
        return
    figures = list(map(builder.cells, layout.figures))
    agree = all(mark_shown(cells.values) in ("", builder.mark) for cells in figures)
    if agree and any(is_ambiguous(cell) for cells in figures for cell in cells.values):
        builder.answer("Decimal mark", next(name for name, mark in MARKS.items() if mark == builder.mark))


_DIMENSIONS = (LENGTH, WIDTH, HEIGHT)


def name_sizes(builder: LayoutBuilder) -> None:
    """Name the sizes. One that changes from row to row of an item is a total for the row."""
    candidates = _candidates(builder)
    _name_sizes(
        builder, {role: column for role, column in candidates.items() if _is_constant(builder, column) is not False}
    )


def _candidates(builder: LayoutBuilder) -> dict[str, int]:
    def fits(role: str, column: int) -> bool:
        heading, wording = builder.heading(column), builder.words(column)
        is_for_more = wording.say("total", "pallet", "stock", "max", "closing")
        return role.lower() in heading.casefold() and bool(unit_in_heading(heading, KINDS[role])) and not is_for_more

    free = [column for column in builder.free() if column >= 0]
    return {role: column for role in SIZES if builder.is_open(role) for column in reversed(free) if fits(role, column)}


def _name_sizes(builder: LayoutBuilder, columns: dict[str, int]) -> None:
    """Name the columns that can give a pallet quantity. Many exports have a weight that is there for other purposes."""
    known = {*columns, *(role for role in SIZES if role in builder.layout)}
    usable = {VOLUME} & known | (set(_DIMENSIONS) if known >= set(_DIMENSIONS) else set())
    if WEIGHT in columns and (
        usable
        or LOAD_WEIGHT in builder.stated
        or _says_one_unit(builder, columns[WEIGHT])
        or builder.heading(columns[WEIGHT]).startswith(f"{WEIGHT} (")
    ):
        usable.add(WEIGHT)
    for role in usable & columns.keys():
        builder.name(role, [columns[role]])


def _says_one_unit(builder: LayoutBuilder, column: int) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])(?:unit|each|per)(?![a-z])", builder.heading(column)))


def _is_constant(builder: LayoutBuilder, column: int) -> bool | None:
    """Tell whether each item always has the same figure. Return None if no item has several rows."""
    values = builder.first_values(column)
    has_items = ITEM in builder.layout and builder.layout.column(ITEM) >= 0
    items = (
        builder.frame.labels(builder.layout.column(ITEM)).codes[:SAMPLE]
        if has_items
        else np.zeros(len(values), np.intp)
    )
    items, values = items[values > 0], values[values > 0]
    distinct = len(np.unique(items))
    if distinct == len(items) or (not has_items and np.ptp(values) and not builder.layout.of(DATE)):
        return None
    return combinations_among(len(items), items, np.unique(values, return_inverse=True)[1]) <= 1.05 * distinct
