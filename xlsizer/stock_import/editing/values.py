"""The fields in which a planner says what each value of a ledger's type, status and location columns means."""

from collections.abc import Iterator, Mapping

import numpy as np

from xlsizer.core.numerics import totals_by
from xlsizer.phrasing import amount, count
from xlsizer.stock_import.detect.ledgers import MAX_VALUES
from xlsizer.stock_import.editing.fields import Field
from xlsizer.stock_import.layout import ALL_ROWS, DESTINATION, DIRECTION, QUANTITY, SOURCE, STATUS
from xlsizer.stock_import.read import meanings
from xlsizer.stock_import.read.table import LayoutReader
from xlsizer.stock_import.selection import BLANK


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
