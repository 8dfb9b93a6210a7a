"""What each record is counted in."""

import numpy as np

from xlsizer.core.numerics import Mask
from xlsizer.model.names import key
from xlsizer.readers.cells.words import unit_of
from xlsizer.stock_import.layout import ITEM, UNIT
from xlsizer.stock_import.read.records import Records

#: In kilograms.
WEIGHTS = {"kg": 1.0, "tonne": 1000.0, "lb": 0.45359237}
PLURALS = {"pallet": "pallets", "each": "eaches", "case": "cases", "tonne": "tonnes", "bulk": "weight or volume"}


def units_of(records: Records) -> list[str]:
    """Return the unit of each label in the column of units, with one spelling for EA, PC and the like."""
    dimension = records.dimension(UNIT)
    return [unit_of(name) or key(name) for name in dimension.labels.names] if dimension else []


def one_unit(records: Records, stated: str) -> str:
    """Return the records' unit, or "" where it is not known or there are several."""
    units = set(units_of(records)) - {""}
    if stated == "pallet" or not units:
        return "" if stated in ("none", "unknown") else stated
    return units.pop() if len(units) == 1 else ""


def in_pallets(records: Records) -> Mask:
    dimension = records.dimension(UNIT)
    if dimension is None:
        return np.zeros(len(records), bool)
    are_pallets: Mask = (np.array(units_of(records)) == "pallet")[dimension.labels.codes]
    return are_pallets


def mixed_units(records: Records, *, is_converted: bool) -> list[str]:
    """Return the units that would be added up, if there are several.

    With `is_converted`, each item has a pallet quantity, and so may have a unit of its own.
    """
    dimension, items = records.dimension(UNIT), records.dimension(ITEM)
    if dimension is None or dimension.size < 2:
        return []
    units, is_held = np.array(units_of(records)), records.held != 0
    if is_converted:
        loose = ~in_pallets(records) & is_held
        kinds = np.unique(units, return_inverse=True)[1][dimension.labels.codes][loose]
        codes = items.labels.codes[loose] if items else kinds
        if len(np.unique(codes * len(units) + kinds)) == len(np.unique(codes)):
            return []
    held = np.flatnonzero(np.bincount(dimension.labels.codes, is_held, len(units)))
    return dimension.named(held.tolist()) if len(set(units[held].tolist()) - {""}) > 1 else []
