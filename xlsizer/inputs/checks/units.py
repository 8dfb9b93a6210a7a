"""Quantities in different units are never just added up."""

import numpy as np

from xlsizer.core.numerics import Mask
from xlsizer.inputs.cells import key
from xlsizer.inputs.cells.words import unit_of
from xlsizer.inputs.checks.measures import ask_which_rows
from xlsizer.inputs.records import Records
from xlsizer.inputs.roles.labels import UNIT
from xlsizer.phrasing import listing

#: In kilograms.
WEIGHTS = {"kg": 1.0, "tonne": 1000.0, "lb": 0.45359237}


def units_of(records: Records) -> list[str]:
    """Of each label in its column of units, with one spelling for EA, PC and the like."""
    dimension = records.dimension(UNIT)
    return [unit_of(name) or key(name) for name in dimension.labels.names] if dimension else []


def in_pallets(records: Records) -> Mask:
    dimension = records.dimension(UNIT)
    if dimension is None:
        return np.zeros(len(records), bool)
    are_pallets: Mask = (np.array(units_of(records)) == "pallet")[dimension.labels.codes]
    return are_pallets


def check_units(records: Records, *, is_converted: bool) -> None:
    """With `is_converted`, each item has a pallet quantity, and so may have a unit of its own."""
    dimension = records.dimension(UNIT)
    if dimension is None or records.table.reading.settings.keyed("Stock rows", dimension.heading):
        return
    units = np.array(units_of(records))
    held = np.flatnonzero(np.bincount(dimension.labels.codes, records.stock != 0, len(units)))
    distinct = set(units[held].tolist()) - {""}
    if is_converted:
        items = records.dimension("Item")
        loose = ~in_pallets(records) & (records.stock != 0)
        kinds = np.unique(units, return_inverse=True)[1][dimension.labels.codes]
        if items is None or len(np.unique((items.labels.codes * len(units) + kinds)[loose])) == len(
            np.unique(items.labels.codes[loose])
        ):
            return
    if len(distinct) > 1:
        names = listing(dimension.named(held.tolist()))
        advice = "An item master with pallet quantities would convert them."
        ask_which_rows(
            records,
            dimension,
            f"the stock is in several units: {names}. {advice}",
            dict.fromkeys(range(len(units)), ""),
        )
