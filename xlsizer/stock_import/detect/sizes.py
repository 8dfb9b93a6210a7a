"""Columns that give the size of one unit: its dimensions, its volume and its weight."""

import re

import numpy as np

from xlsizer.model.fields import LOAD_WEIGHT
from xlsizer.model.measures import unit_in_heading
from xlsizer.readers.cells.column import combinations_among
from xlsizer.stock_import.detect.builder import SAMPLE, LayoutBuilder
from xlsizer.stock_import.layout import DATE, HEIGHT, ITEM, LENGTH, SIZES, VOLUME, WEIGHT, WIDTH
from xlsizer.stock_import.read.sizes import KINDS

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
