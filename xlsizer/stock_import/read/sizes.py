"""Each item's pallet quantity, worked out from its dimensions, its volume or its weight."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import Floats, Indices, Mask
from xlsizer.core.space import units_by_dimensions
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, choice
from xlsizer.messages import Message
from xlsizer.model import measures
from xlsizer.model.fields import CUBE_FILL, LOAD, LOAD_HEIGHT, LOAD_WEIGHT, PALLET_LENGTH, PALLET_WIDTH
from xlsizer.model.settings import Settings
from xlsizer.phrasing import count, percent
from xlsizer.stock_import.layout import HEIGHT, ITEM, LENGTH, PER_PALLET, SIZES, VOLUME, WEIGHT, WIDTH
from xlsizer.stock_import.read.records import Records
from xlsizer.stock_import.read.table import LayoutReader
from xlsizer.stock_import.read.units import WEIGHTS, in_pallets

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
