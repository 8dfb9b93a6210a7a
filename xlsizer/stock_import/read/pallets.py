"""Cases or eaches as pallets: by a column beside them, by an item master, or by one figure for all."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices, Mask, totals_by
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, choice
from xlsizer.messages import Message
from xlsizer.model.settings import Settings
from xlsizer.phrasing import count, listing, percent
from xlsizer.readers.cells.column import combined
from xlsizer.stock_import.layout import DEMAND, HI, ITEM, PER_PALLET, SIZES, TI, Layout
from xlsizer.stock_import.read.records import Dimension, Records
from xlsizer.stock_import.read.sizes import sizes_in, with_sizes
from xlsizer.stock_import.read.table import LayoutReader
from xlsizer.stock_import.read.units import in_pallets


class Master(NamedTuple):
    """An item master: each item's pallet quantity, by its code."""

    quantities: dict[str, float]
    #: Where Items also gives stock ranges, each item's highest stock in units.
    highest: dict[str, float]
    #: For each role such as Length or Weight, the size of one unit of each item.
    sizes: dict[str, dict[str, float]]


def _code(name: str) -> str:
    return " ".join(name.casefold().split())


def is_master(layout: Layout) -> bool:
    return ITEM in layout and (_has_quantities(layout) or any(role in layout for role in SIZES))


def _has_quantities(layout: Layout) -> bool:
    return PER_PALLET in layout or (TI in layout and HI in layout)


def master_of(tables: Sequence[LayoutReader]) -> Master | None:
    """Gather the pallet quantities of the item lists that have any."""
    masters = [table for table in tables if is_master(table.layout)]
    master = Master({}, {}, {})
    for table in masters:
        _add_to_master(master, table)
    return master if masters else None


def _add_to_master(master: Master, table: LayoutReader) -> None:
    layout = table.layout
    rows = table.filtered(table.records((layout.figures[0],), IssueLog())).rows
    labels = table.frame.labels(layout.column(ITEM))
    codes = [_code(labels.names[code]) for code in labels.codes[rows].tolist()]
    if _has_quantities(layout):
        _add_quantities(master, table, rows)
    for role, sizes in sizes_in(table, rows).items():
        master.sizes.setdefault(role, {}).update(zip(codes, sizes.tolist(), strict=True))
    if role := layout.range_role:
        highest = table.values(layout.column(role))[rows]
        highest = np.sqrt(2 * highest.clip(0)) if role == DEMAND else highest
        master.highest.update(zip(codes, highest.tolist(), strict=True))


def _add_quantities(master: Master, table: LayoutReader, rows: Indices) -> None:
    layout, frame = table.layout, table.frame
    columns = layout.of(PER_PALLET) or (layout.column(TI), layout.column(HI))
    if errors := [error for column in columns for error in frame.errors(rows, column, PER_PALLET)]:
        raise InputError(*errors)
    values = np.prod([table.values(column) for column in columns], axis=0)
    codes, names = frame.labels(layout.column(ITEM))
    for row in rows[values[rows] > 0].tolist():
        name, value = names[codes[row]], float(values[row])
        if master.quantities.setdefault(_code(name), value) != value and not layout.range_role:
            frame.stop(Message("two-pallet-quantities", name=name), (), columns[0], row)


def _looked_up(names: list[str], figures: dict[str, float]) -> Floats:
    """Look up an item's pallet quantity.

    A code that a spreadsheet has stripped of its leading zeros still finds its item, if only one fits.
    """
    stripped: dict[str, float] = {}
    for code, figure in figures.items():
        stripped[code.lstrip("0")] = figure if stripped.get(code.lstrip("0"), figure) == figure else np.nan
    return np.array([figures.get(code, stripped.get(code.lstrip("0"), np.nan)) for code in map(_code, names)])


def with_all_quantities(
    table: LayoutReader, records: Records, master: Master | None, unit: str, settings: Settings, log: IssueLog
) -> Records:
    """Return the records with the pallet quantities that the master and the items' sizes give.

    `unit` is what the stock is counted in, where that is known. Stock that is in pallets already is left as it is.
    """
    if unit == "pallet":
        return records
    sizes, items = sizes_in(table, records.rows), records.dimension(ITEM)
    if master and items is None and records.per_pallet is None and not (master.highest or sizes):
        records.frame.stop(Message("master-needs-item-column"))
    if master is None or items is None:
        return with_sizes(records, sizes, unit, settings, log)
    return _with_master(records, items, master, sizes, unit, settings, log)


def _with_master(
    records: Records,
    items: Dimension,
    master: Master,
    sizes: dict[str, Floats],
    unit: str,
    settings: Settings,
    log: IssueLog,
) -> Records:
    def by_record(figures: dict[str, float]) -> Floats:
        found: Floats = _looked_up(list(items.labels.names), figures)[items.labels.codes]
        return found

    is_from_master = records.per_pallet is None
    converted = (
        replace(records, per_pallet=by_record(master.quantities)) if is_from_master and master.quantities else records
    )
    sizes = {role: by_record(figures) for role, figures in master.sizes.items()} | sizes
    converted = with_sizes(converted, sizes, unit, settings, log)
    if is_from_master and master.highest and converted.per_pallet is not None:
        if not _is_in_units(records, converted.per_pallet, by_record(master.highest)):
            return records
        log.note(records.frame.name, Message("converted-by-item-list"))
    return converted


def _is_in_units(records: Records, quantities: Floats, highest: Floats) -> bool:
    """Tell whether a history beside a whole item list lies nearer that list's levels in units than in pallets."""
    known = (quantities > 1) & (highest > 0) & (records.stock > 0)
    if not known.any():
        return False
    items = records.dimension(ITEM)
    assert items is not None
    cell = combined(len(records), items.labels.codes, records.dates()[1])
    held = totals_by(cell, records.stock)[cell]
    return bool(np.median(np.log(2 * held[known] / highest[known]) + np.log(quantities[known]) / 2) > 0)


def divisors(records: Records, settings: Settings, log: IssueLog) -> Floats | float:
    """Return what each record's quantity is divided by.

    The setting Units per pallet stands in for any that is missing.
    """
    default, given = settings.optional(PER_PALLET), records.per_pallet
    as_they_are = in_pallets(records)
    if given is None:
        is_mixed = as_they_are.any() and not as_they_are.all()
        return np.where(as_they_are, 1.0, default) if default and is_mixed else default or 1.0
    missing = ~(given > 0) & ~as_they_are & (records.stock != 0)
    if missing.any():
        _about_missing(records, given, missing, default, log)
    return np.where(as_they_are, 1.0, np.where(given > 0, given, default or 1.0))


def _about_missing(records: Records, given: Floats, missing: Mask, default: float | None, log: IssueLog) -> None:
    frame, items, held = records.frame, records.dimension(ITEM), abs(records.stock)
    if items:
        shares = totals_by(items.labels.codes, held * missing) / held.sum()
        order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)].tolist()
        which = (
            count(len(order), "item"),
            listing((f"{items.labels.names[code]} ({percent(shares[code])})" for code in order), 10),
        )
    else:
        which = count(int(missing.sum()), "row"), f"row {listing(records.sheet_rows(missing), 5)}"
    finding = Message(
        "pallet-quantity-missing", count=which[0], share=held[missing].sum() / held.sum(), examples=which[1]
    )
    if default:
        log.warn(frame.name, Message("pallet-quantity-assumed", finding=finding, default=default))
        return
    usual = [f"{np.median(given[given > 0]):g}"] if (given > 0).any() else []
    choices = tuple(
        choice(f"Take {figure} a pallet, the middle figure of the others", PER_PALLET, figure) for figure in usual
    )
    message = Message("pallet-quantity-needed", finding=finding)
    raise InputError(
        Issue(message, frame.place(int(records.rows[missing.argmax()]), records.per_pallet_column), choices, PER_PALLET)
    )


def whole_pallets(stock: Floats) -> Floats:
    rounded: Floats = np.ceil(stock - 1e-9)
    return rounded
