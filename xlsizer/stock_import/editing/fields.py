"""What a planner may pick or type beside the grid, and the questions, each with the answer that is in force."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import totals_by
from xlsizer.common.phrasing import amount, count
from xlsizer.inputs.case import Stock
from xlsizer.inputs.fields import CUBE_FILL, LOAD, LOAD_WEIGHT
from xlsizer.inputs.settings import Pairs
from xlsizer.issues import Issue
from xlsizer.issues.messages import Message
from xlsizer.stock_import.detect.ledgers import MAX_VALUES
from xlsizer.stock_import.importing import Preview
from xlsizer.stock_import.layout import (
    ALL_ROWS,
    BLANK,
    DESTINATION,
    DIRECTION,
    LENGTH,
    QUANTITY,
    SOURCE,
    STATUS,
    VOLUME,
    WEIGHT,
    Layout,
)
from xlsizer.stock_import.read import meanings
from xlsizer.stock_import.read.pallets import PLURALS, WEIGHTS
from xlsizer.stock_import.read.table import LayoutReader

#: How each setting that has a field of its own is labelled. A question about one stands beside that field.
LABELS = {
    "File": "File",
    "Stock sheet": "Sheet",
    "Stock form": "The rows are",
    "Site": "Site",
    "Opening stock": "Opening stock",
    "Stock unit": "Counted in",
    **{name: name for name in ("Units per pallet", *LOAD, LOAD_WEIGHT, CUBE_FILL, "Part pallets")},
}
FORMS = {
    "levels": "Stock on several dates",
    "count": "One count",
    "movements": "Movements in and out",
    "items": "A list of items",
}


class Field(NamedTuple):
    #: Its setting, and for one that has a value for each of several subjects, the subject.
    name: str
    label: str = ""
    #: The question that it answers, if there is one.
    prompt: str = ""
    #: To pick from, each with the settings that it gives. With none, it is a field to type in.
    options: tuple[str, ...] = ()
    settings: tuple[Pairs, ...] = ()
    picked: int = 0
    text: str = ""
    #: Whether its label stands beside it, and not above it.
    is_compact: bool = False


def subject_of(name: str, value: str) -> str:
    """Return what a setting is about. A later answer about the same subject replaces an earlier one."""
    plain = name.partition(" [")[0]
    if plain == "Direction":
        return f"{name}: {value.rpartition(':')[0]}"
    return f"{name}: {value.partition(':')[0]}" if plain == "Stock rows" else name


def name_of(question: Issue) -> str:
    return question.open_setting or subject_of(*question.choices[0].settings[0])


def without_figures(question: Issue) -> Issue:
    """Return a choice's label without its figures, which later changes would outdate."""
    plain = (
        option._replace(label=re.sub(r" \([-\d.,]+(?: to [-\d.,]+)?\)$", "", option.label))
        for option in question.choices
    )
    return question._replace(choices=tuple(plain))


def question_field(question: Issue, in_force: Pairs, *, with_place: bool) -> Field:
    settings = tuple(choice.settings for choice in question.choices)
    picked = next((index for index, pairs in enumerate(settings) if {*pairs} <= {*in_force}), 0)
    text = (
        f"{question.sheet}: {question.message}"
        if with_place and question.sheet
        else question.message[:1].upper() + question.message[1:]
    )
    name = name_of(question)
    if question.open_setting:
        return Field(name, LABELS.get(name, name), text, text=dict(in_force).get(name, ""))
    return Field(name, LABELS.get(name, ""), text, tuple(choice.label for choice in question.choices), settings, picked)


def picker(name: str, options: Mapping[str, str], value: str) -> Field:
    """Return a field that offers a list. `options` are labels by their value."""
    values = [option.casefold() for option in options]
    picked = values.index(value.casefold()) if value.casefold() in values else 0
    return Field(
        name, LABELS[name], "", tuple(options.values()), tuple(((name, option),) for option in options), picked
    )


_UNITS = {
    "unknown": "Not stated",
    "pallet": "Pallets",
    "case": "Cases",
    "each": "Pieces",
    "kg": "Kilograms",
    "tonne": "Tonnes",
    "lb": "Pounds",
    "bulk": "Another weight or volume",
}
_PART_PALLETS = {"whole": "Each takes a whole position", "share": "Items share pallets"}


def space_fields(preview: Preview, layout: Layout) -> Iterator[Field]:
    given, stock = dict(preview.settings), preview.stock
    unit, prompt = _unit(layout, stock), ""
    if stock and stock.unit != PLURALS["pallet"] and "Space unit" not in given:
        prompt = str(Message("what-is-stock-counted-in") if unit == "unknown" else Message("how-many-on-a-pallet"))
    yield picker("Stock unit", _UNITS, unit)._replace(prompt=prompt)
    typed = ["Units per pallet"]
    if unit != "pallet":
        typed += [*LOAD] * (LENGTH in layout or VOLUME in layout) + [CUBE_FILL] * (VOLUME in layout)
        typed += [LOAD_WEIGHT] * (WEIGHT in layout or unit in WEIGHTS)
    typed += [name for name in (*LOAD, LOAD_WEIGHT) if name in given and name not in typed]
    yield from (Field(name, LABELS[name], text=given.get(name, ""), is_compact=True) for name in typed)
    if "Part pallets" in given or preview.has_part_pallets:
        yield picker("Part pallets", _PART_PALLETS, given.get("Part pallets", "share"))


def _unit(layout: Layout, stock: Stock | None) -> str:
    """Return what the export's own figures are counted in."""
    if (stated := layout.answer("Stock unit")) in _UNITS and stated != "unknown":
        return stated
    if stock is None:
        return "unknown"
    return (
        "each"
        if stock.is_converted
        else next((name for name in _UNITS if PLURALS.get(name, name) == stock.unit), "unknown")
    )


def value_fields(table: LayoutReader) -> Iterator[Field]:
    """Yield a field for each value, labelled with its total."""
    layout = table.layout
    marks = layout.directions
    if DIRECTION in layout and QUANTITY in layout and SOURCE not in layout and ALL_ROWS not in marks:
        totals = _totals(table, DIRECTION)
        is_signed = bool((table.values(layout.column(QUANTITY)) < 0).mean() > 0.1)
        ways = {
            label: marks.get(label.casefold()) or ("signed" if is_signed else meanings.way_of(label))
            for label in totals
        }
        yield from _fields(table, totals, meanings.WAYS, ways, [])
    if STATUS in layout:
        totals = _totals(table, STATUS)
        statuses = {label: "none" if marks.get(label.casefold()) == "none" else "counted" for label in totals}
        yield from _fields(table, totals, meanings.STATUSES, statuses, list(totals))
    if SOURCE in layout or DESTINATION in layout:
        totals = _totals(table, SOURCE, DESTINATION)
        places = {label: "ours" if meanings.is_ours(label, marks) else "outside" for label in totals}
        yield from _fields(table, totals, meanings.PLACES, places, list(totals))


def _totals(table: LayoutReader, *roles: str) -> dict[str, float]:
    """Return the quantity moved under each value, or its rows. Many locations are grouped by their top level."""
    layout, totals = table.layout, dict[str, float]()
    weights = (
        abs(np.nan_to_num(table.values(layout.column(QUANTITY)))) if QUANTITY in layout else np.ones(len(table.frame))
    )
    columns = [table.frame.labels(column) for role in roles for column in layout.of(role)]
    are_many = len(roles) > 1 and len({name for labels in columns for name in labels.names}) > MAX_VALUES
    for codes, names in columns:
        rows = np.bincount(codes[table.rows], minlength=len(names))
        for name, total, is_used in zip(
            names, totals_by(codes[table.rows], weights[table.rows], len(names)), rows, strict=True
        ):
            if is_used:
                label = (meanings.top_level(name) if are_many else name) or BLANK
                totals[label] = totals.get(label, 0) + float(total)
    return dict(sorted(totals.items(), key=lambda pair: -pair[1])[: 2 * MAX_VALUES])


def _fields(
    table: LayoutReader,
    totals: Mapping[str, float],
    options: Mapping[str, str],
    in_force: Mapping[str, str],
    kept: list[str],
) -> Iterator[Field]:
    """Yield the fields of one column. A pick also states the marks of the values in `kept`, so that none changes."""
    for label, total in totals.items():
        others = [("Direction", f"{other}: {in_force[other]}") for other in kept if other != label]
        yield Field(
            f"Direction: {label}",
            f"{label} ({amount(total) if QUANTITY in table.layout else count(int(total), 'row')})",
            options=tuple(options.values()),
            settings=tuple((*others, ("Direction", f"{label}: {mark}")) for mark in options),
            picked=list(options).index(in_force[label]) if in_force[label] in options else 0,
            is_compact=True,
        )
