"""Cases or eaches as pallets: by a column beside them, by an item master, or by one figure for all."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Mask, totals_by
from xlsizer.errors import Fault, InputError, choice
from xlsizer.inputs.cells import complaint, is_error
from xlsizer.inputs.cells.column import combined
from xlsizer.inputs.checks.units import in_pallets
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.records import Records
from xlsizer.inputs.roles.figures import PER_PALLET, has_pallet_quantity
from xlsizer.inputs.roles.labels import ITEM
from xlsizer.inputs.settings import Settings
from xlsizer.phrasing import amount, count, listing, percent


class Master(NamedTuple):
    """Each item's pallet quantity, by its code."""

    table: Table
    quantities: dict[str, float]
    #: Where Items also gives stock ranges, each item's highest stock in units.
    highest: dict[str, float]


def _code(name: str) -> str:
    return " ".join(name.casefold().split())


def pallet_quantities(table: Table) -> Floats | None:
    """For each row; NaN where it is blank. Any other cell that is no number is a fault."""
    if not has_pallet_quantity(table):
        return None
    if PER_PALLET in table:
        return table.numbers(PER_PALLET, blank=np.nan)
    return table.numbers("Ti", blank=np.nan) * table.numbers("Hi", blank=np.nan)


def master_of(table: Table, highest: Floats | None = None) -> Master | None:
    if ITEM not in table or not has_pallet_quantity(table):
        return None
    columns = [PER_PALLET] if PER_PALLET in table else ["Ti", "Hi"]
    for name in columns:
        cells = table.use(name)
        table.refuse(cells.where(is_error), name, lambda row: complaint(name, cells[row], ""))  # noqa: B023
    values = np.prod([table.values(name) for name in columns], axis=0)
    codes, names = table.labels(ITEM)
    quantities: dict[str, float] = {}
    for row in np.flatnonzero(values > 0).tolist():
        if quantities.setdefault(_code(names[codes[row]]), float(values[row])) != values[row] and highest is None:
            table.stop(f"{names[codes[row]]} has two pallet quantities. Keep one.", (), columns[0], row)
    tops = (
        {}
        if highest is None
        else {_code(names[code]): top for code, top in zip(codes.tolist(), highest.tolist(), strict=True)}
    )
    return Master(table, quantities, tops)


def _looked_up(names: list[str], figures: dict[str, float]) -> Floats:
    """A code that a spreadsheet has stripped of its leading zeros still finds its item, if only one fits."""
    stripped: dict[str, float] = {}
    for code, figure in figures.items():
        stripped[code.lstrip("0")] = figure if stripped.get(code.lstrip("0"), figure) == figure else np.nan
    return np.array([figures.get(code, stripped.get(code.lstrip("0"), np.nan)) for code in map(_code, names)])


def with_master(records: Records, master: Master | None, unit: str) -> Records:
    """With the master's pallet quantities, unless the stock is in pallets already."""
    items = records.dimension(ITEM)
    if master is None or records.per_pallet is not None or unit == "pallet":
        return records
    if items is None:
        if not master.highest:
            records.table.stop("the item master cannot be used, since this table has no Item column. Add one.")
        return records
    names = list(items.labels.names)
    quantities = _looked_up(names, master.quantities)[items.labels.codes]
    if master.highest:
        if not _is_in_units(records, quantities, _looked_up(names, master.highest)[items.labels.codes]):
            return records
        records.table.note("its stock is on the scale of the item list's units, and is converted by that list.")
    return replace(records, per_pallet=quantities)


def _is_in_units(records: Records, quantities: Floats, highest: Floats) -> bool:
    """Whether a history beside a whole item list lies nearer that list's levels in units than in pallets."""
    known = (quantities > 1) & (highest > 0) & (records.stock > 0)
    if not known.any():
        return False
    items = records.dimension(ITEM)
    assert items is not None
    cell = combined(len(records), items.labels.codes, records.dates()[1])
    held = totals_by(cell, records.stock)[cell]
    return bool(np.median(np.log(2 * held[known] / highest[known]) + np.log(quantities[known]) / 2) > 0)


def divisors(records: Records, settings: Settings) -> Floats | float:
    """What each record's quantity is divided by. The setting Units per pallet stands in for any that is missing."""
    default, given = settings.optional(PER_PALLET), records.per_pallet
    as_they_are = in_pallets(records)
    if given is None:
        return (
            np.where(as_they_are, 1.0, default)
            if default and as_they_are.any() and not as_they_are.all()
            else default or 1.0
        )
    missing = ~(given > 0) & ~as_they_are & (records.stock != 0)
    if missing.any():
        _about_missing(records, given, missing, default)
    return np.where(as_they_are, 1.0, np.where(given > 0, given, default or 1.0))


def _about_missing(records: Records, given: Floats, missing: Mask, default: float | None) -> None:
    table, items, held = records.table, records.dimension(ITEM), abs(records.stock)
    if items:
        shares = totals_by(items.labels.codes, held * missing) / held.sum()
        order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)].tolist()
        which = (
            count(len(order), "item"),
            listing((f"{items.labels.names[code]} ({percent(shares[code])})" for code in order), 10),
        )
    else:
        which = count(int(missing.sum()), "row"), f"row {listing(records.sheet_rows(missing), 5)}"
    finding = (
        f"no pallet quantity, or one of 0, for {which[0]} with {percent(held[missing].sum() / held.sum())} of the "
        f"stock: {which[1]}."
    )
    if default:
        table.warn(f"{finding} They are taken at {amount(default)} a pallet.")
        return
    usual = [f"{np.median(given[given > 0]):g}"] if (given > 0).any() else []
    choices = tuple(
        choice(f"Take {figure} a pallet, the middle figure of the others", PER_PALLET, figure) for figure in usual
    )
    message = f"there is {finding} Give each its own, or say what {PER_PALLET} stands in."
    raise InputError(
        Fault(
            message,
            *table.place(int(records.rows[missing.argmax()]), table.columns.get(PER_PALLET, 0)),
            choices,
            PER_PALLET,
        )
    )


def whole_pallets(stock: Floats) -> Floats:
    rounded: Floats = np.ceil(stock - 1e-9)
    return rounded
