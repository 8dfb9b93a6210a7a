"""What stock is counted in, and how that becomes pallets: by a column, an item master, its sizes or one figure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask, totals_by
from xlsizer.common.phrasing import count, listing, percent
from xlsizer.files.column import combined
from xlsizer.inputs import units as measures
from xlsizer.inputs.fields import CUBE_FILL, LOAD, LOAD_HEIGHT, LOAD_WEIGHT, PALLET_LENGTH, PALLET_WIDTH
from xlsizer.inputs.notation.words import unit_of
from xlsizer.inputs.racking import units_by_dimensions
from xlsizer.inputs.schema import key
from xlsizer.inputs.settings import Settings
from xlsizer.issues import Issue, choice
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.stock_import.layout import (
    DEMAND,
    HEIGHT,
    HI,
    ITEM,
    LENGTH,
    PER_PALLET,
    SIZES,
    TI,
    UNIT,
    VOLUME,
    WEIGHT,
    WIDTH,
    Layout,
)
from xlsizer.stock_import.read.records import Dimension, Records
from xlsizer.stock_import.read.table import LayoutReader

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


KINDS = dict.fromkeys((LENGTH, WIDTH, HEIGHT), measures.LENGTH) | {VOLUME: measures.VOLUME, WEIGHT: measures.WEIGHT}
#: What a question about a pallet offers. Any other figure can be typed.
_USUAL = {
    PALLET_LENGTH: ("1200 mm", "48 in"),
    PALLET_WIDTH: ("1000 mm", "800 mm", "40 in"),
    LOAD_HEIGHT: ("1500 mm", "1800 mm", "48 in", "60 in"),
    LOAD_WEIGHT: ("1000 kg", "2000 lb"),
}
#: By role: the size of one unit on each record, in metres, cubic metres or kilograms. It is NaN where not given.
Sizes = Mapping[str, Floats]


def sizes_in(table: LayoutReader, rows: Indices) -> dict[str, Floats]:
    """Read a table's columns of sizes. A size of 0 counts as not given."""
    sizes = {}
    for role in (role for role in SIZES if role in table.layout):
        column = table.layout.column(role)
        unit = measures.unit_in_heading(table.frame.heading(column), KINDS[role])
        unit = unit or measures.unit_named(table.layout.answer(f"{role} unit"), KINDS[role])
        if unit is None:
            message = Message("size-unit-needed", title=table.frame.title(column), role=role.lower())
            choices = [choice(known.name, f"{role} unit", known.name) for known in measures.UNITS[KINDS[role]]]
            table.frame.stop(message, choices, column)
        figures = table.numbers(role, rows, blank=np.nan)
        sizes[role] = np.where(figures > 0, figures * unit.size, np.nan)
    return sizes


def with_sizes(records: Records, sizes: Sizes, unit: str, settings: Settings, log: IssueLog) -> Records:
    """Fill in the pallet quantities that the records lack. `unit` is what their stock is counted in, if that is known.

    Where the Space unit is a volume, a record's pallet quantity is how many of its units make up that volume.
    """
    space = measures.unit_named(settings.text("Space unit"), measures.VOLUME)
    if unit in WEIGHTS and LOAD_WEIGHT in settings and records.per_pallet is None and not space:
        return replace(records, per_pallet=np.full(len(records), _setting(settings, LOAD_WEIGHT) / WEIGHTS[unit]))
    if not sizes or unit in ("pallet", "bulk", *WEIGHTS):
        return records
    unknown = np.full(len(records), np.nan)
    all_sizes = {role: sizes.get(role, unknown) for role in SIZES}
    box = all_sizes[LENGTH] * all_sizes[WIDTH] * all_sizes[HEIGHT]
    all_sizes[VOLUME] = np.where(np.isnan(all_sizes[VOLUME]), box, all_sizes[VOLUME])
    if space:
        return _in_volume(records, all_sizes[VOLUME], space, log)
    rules = {"a stated pallet quantity": unknown if records.per_pallet is None else records.per_pallet}
    if PER_PALLET not in settings:
        _ask_for_load(records, all_sizes, ~(rules["a stated pallet quantity"] > 0), settings)
    return _by_first_rule(records, rules | _rules(all_sizes, settings), log)


def _setting(settings: Settings, name: str) -> float:
    return measures.Measure.from_text(settings.text(name)).size if name in settings else np.nan


def _rules(sizes: Sizes, settings: Settings) -> dict[str, Floats]:
    """Return the pallet quantities that each rule gives, with NaN where it gives none."""
    length, width, height = (_setting(settings, name) for name in LOAD)
    by_weight = _setting(settings, LOAD_WEIGHT) / sizes[WEIGHT]
    by_dimensions = units_by_dimensions((sizes[LENGTH], sizes[WIDTH], sizes[HEIGHT]), (length, width, height))
    by_volume = length * width * height * settings.number(CUBE_FILL) / sizes[VOLUME]
    most = np.where(np.isnan(by_weight), np.inf, by_weight)
    return {"dimensions": np.minimum(by_dimensions, most), "volume": np.minimum(by_volume, most), "weight": by_weight}


def _by_first_rule(records: Records, rules: Mapping[str, Floats], log: IssueLog) -> Records:
    """Give each record the pallet quantity of the first rule that has one, and note what went by each rule."""
    quantities, items, held = np.full(len(records), np.nan), records.dimension(ITEM), abs(records.held)
    used: dict[str, Mask] = {}
    for name, by_rule in rules.items():
        used[name] = np.isnan(quantities) & (by_rule > 0) & ~in_pallets(records)
        quantities[used[name]] = by_rule[used[name]]
    if not any(applies.any() for applies in list(used.values())[1:]):
        return records
    pallets, shares = np.nan_to_num(held / quantities), []
    for name, applies in used.items():
        if applies.any():
            number = (
                count(len(np.unique(items.labels.codes[applies])), "item")
                if items
                else count(int(applies.sum()), "row")
            )
            shares.append(
                f"{number} by {name} ({percent(pallets[applies].sum() / (pallets.sum() or 1))} of the pallets)"
            )
    log.note(records.frame.name, Message("pallets-by-rule", shares="; ".join(shares)))
    return replace(records, per_pallet=quantities)


def _in_volume(records: Records, volumes: Floats, space: measures.Unit, log: IssueLog) -> Records:
    if np.isnan(volumes).all():
        return records
    if (lacking := (np.isnan(volumes) | in_pallets(records)) & (records.held != 0)).any():
        message = Message("unit-volume-missing", space=space.name, rows=int(lacking.sum()))
        records.frame.stop(message, (), int(records.columns[lacking.argmax()]), int(records.rows[lacking.argmax()]))
    log.note(records.frame.name, Message("stock-by-volume", space=space.name))
    return replace(records, per_pallet=space.size / volumes)


def _ask_for_load(records: Records, sizes: Sizes, unconverted: Mask, settings: Settings) -> None:
    """Ask for the first measure of a pallet's load that some stock needs."""
    unconverted = unconverted & ~in_pallets(records) & (records.held != 0)
    has_volume = ~np.isnan(sizes[VOLUME])
    needed = [*LOAD] if (unconverted & has_volume).any() else []
    if (unconverted & ~has_volume & ~np.isnan(sizes[WEIGHT])).any():
        needed.append(LOAD_WEIGHT)
    if name := next((name for name in needed if name not in settings), ""):
        is_imperial = settings.text(PALLET_LENGTH).endswith(("in", "ft"))
        usual = sorted(_USUAL[name], key=lambda text: text.endswith(("in", "lb")) != is_imperial)
        choices = [choice(text, name, text) for text in usual]
        choices.append(choice("No need: the stock is in pallets already", "Stock unit", "pallet"))
        message = Message("load-measure-needed", name=name)
        raise InputError(Issue(message, records.frame.place(-1, -1), tuple(choices), name))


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
