"""An item list: each item's lowest and highest stock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np

from xlsizer.core.numerics import LARGEST, Floats, Indices, totals_by
from xlsizer.core.paper import order_quantity
from xlsizer.core.problem import Items
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import choice
from xlsizer.messages import Message
from xlsizer.model.settings import Settings
from xlsizer.phrasing import amount, count
from xlsizer.readers.cells.column import combined, first_rows
from xlsizer.stock_import.layout import CLASS, DEMAND, ITEM, LABEL, MAX, MIN, PER_PALLET, SAFETY, SITE, UNIT
from xlsizer.stock_import.read import pallets
from xlsizer.stock_import.read.description import conversions
from xlsizer.stock_import.read.history import Part
from xlsizer.stock_import.read.lots import cost_ratios
from xlsizer.stock_import.read.records import Records, stacked
from xlsizer.stock_import.read.table import LayoutReader


class ReadItems(NamedTuple):
    items: Items
    #: What was read, in a sentence.
    sentence: str
    is_converted: bool
    #: With each item's highest stock, as the tables have it.
    records: Records


def item_rows(table: LayoutReader, site: str, log: IssueLog) -> Records:
    layout = table.layout
    if not layout.range_role:
        table.frame.stop(Message("no-range-column"))
    return table.kept(layout.of(layout.range_role), site, log)


def read_items(parts: Sequence[Part], settings: Settings, log: IssueLog) -> ReadItems:
    """Combine item lists into each item's lowest and highest stock, in units of space."""
    parts = [part for part in parts if len(part.records)]
    table = parts[0].table
    records, low, demand = _ranges(parts, settings, log)
    divisors = pallets.divisors(records, settings, log)
    low, high = low / divisors, records.stock / divisors
    if settings.text("Part pallets") == "whole":
        low, high = pallets.whole_pallets(low), pallets.whole_pallets(high)
    low, high = low * settings.number("Stock multiplier"), high * settings.number("Stock multiplier")
    if (high > LARGEST).any():
        column, row = table.layout.column(table.layout.range_role), int(records.rows[high.argmax()])
        table.frame.stop(Message("item-stock-too-large", largest=high.max()), (), column, row)
    names, classes = records.dimension(ITEM), records.dimension(CLASS)
    listed = names and [names.labels.names[code] for code in names.labels.codes.tolist()]
    items = Items(low, high, listed, classes and classes.labels, demand if (demand >= 0).all() else None)
    is_converted = records.per_pallet is not None or PER_PALLET in settings
    return ReadItems(items, _sentence(table, items, settings, is_converted=is_converted), is_converted, records)


def _ranges(parts: Sequence[Part], settings: Settings, log: IssueLog) -> tuple[Records, Floats, Floats]:
    """Return a record with each item's highest stock, and its lowest stock and its demand, in the tables' own units."""
    table, role = parts[0].table, parts[0].table.layout.range_role
    for part in parts:
        if part.table.layout.range_role != role:
            part.table.frame.stop(Message("item-lists-differ", role=role, table=table.name))
    adds_up = role == DEMAND and table.layout.answer("Repeated items") == "add"
    figures = [_figures(*part, settings, log, signed=adds_up) for part in parts]
    low, high_or_ratio, demand = (np.concatenate(column) for column in zip(*figures, strict=True))
    records = stacked([_with_quantities(part, settings, log) for part in parts], (ITEM, SITE, CLASS, UNIT, LABEL))
    if adds_up:
        item = item_codes(records)
        firsts = np.sort(first_rows(item, int(item.max()) + 1))
        demand = totals_by(item, demand)[item[firsts]]
        low, high_or_ratio, records = low[firsts], high_or_ratio[firsts], records.take(firsts)
    high = low + order_quantity(demand.clip(0), high_or_ratio) if role == DEMAND else high_or_ratio
    return replace(records, stock=high), low, demand


def _with_quantities(part: Part, settings: Settings, log: IssueLog) -> Records:
    records = part.table.with_pallet_quantities(part.records)
    return pallets.with_all_quantities(part.table, records, None, part.unit, settings, log)


def item_codes(records: Records) -> Indices:
    """Return one for each item at each place. A row with no name is an item of its own."""
    items = records.dimension(ITEM)
    if items is None:
        return np.arange(len(records))
    unnamed = np.arange(len(records)) * np.array([not name for name in items.labels.names])[items.labels.codes]
    places = [dimension.labels.codes for dimension in records.dimensions if dimension.role in (SITE, LABEL)]
    return combined(len(records), items.labels.codes, unnamed, *places)


def _figures(
    table: LayoutReader, records: Records, settings: Settings, log: IssueLog, *, signed: bool
) -> tuple[Floats, Floats, Floats]:
    """Return each row's lowest stock; its highest, or with Demand its cost ratio; and its demand, or NaN."""
    layout, rows, role = table.layout, records.rows, table.layout.range_role
    if role == MAX and SAFETY in layout and MIN not in layout:
        _ask_about_safety_stock(table)
    errors = IssueLog()
    with errors.collecting():
        low = table.numbers(MIN, rows) if role == MAX else table.numbers(SAFETY, rows, blank=0.0)
    with errors.collecting():
        figure = table.numbers(role, rows, signed=signed)
    errors.raise_errors()
    if role == DEMAND:
        return low, cost_ratios(table, rows, figure, settings, log), figure
    if role == MAX and (figure < low).any():
        _refuse_max_below_min(table, rows[figure < low])
    demand = table.values(layout.column(DEMAND))[rows] if DEMAND in layout else np.full(len(rows), np.nan)
    if DEMAND in layout and not (demand >= 0).all():
        log.note(table.name, Message("demand-not-numeric"))
    return low, figure if role == MAX else low + figure, demand


def _ask_about_safety_stock(table: LayoutReader) -> NoReturn:
    column = table.layout.column(SAFETY)
    title = table.frame.title(column)
    choices = (
        choice(f"{title} is the lowest stock", "Min column", title),
        choice("Ignore it", "Safety stock column", "none"),
    )
    table.frame.stop(Message("safety-stock-beside-max"), choices, column)


def _refuse_max_below_min(table: LayoutReader, rows: Indices) -> NoReturn:
    lowest, highest = (table.values(table.layout.column(role)) for role in (MIN, MAX))
    raise InputError(
        *table.frame.faults(
            rows,
            table.layout.column(MAX),
            lambda row: Message("max-below-min", highest=highest[row], lowest=lowest[row]),
        )
    )


def _sentence(table: LayoutReader, items: Items, settings: Settings, *, is_converted: bool) -> str:
    layout, form = table.layout, table.layout.range_role
    low, title = layout.of(MIN if form == MAX else SAFETY), table.frame.title(layout.column(form))
    if form == MAX:
        swing = f"from {table.frame.title(low[0]) if low else 0} to {title}"
    else:
        swing = f"by the economic order quantity for {title}" if form == DEMAND else f"by {title}"
        swing += f" above {table.frame.title(low[0])}" if low else ""
    site = f" at {settings.text('Site')}" if SITE in layout and settings.text("Site") not in ("", "all") else ""
    return (
        f"Stock is {count(len(items.low), 'item')}{site}, each swinging "
        f"{swing}{conversions(settings, is_converted=is_converted)}: "
        f"{amount(float(items.low.sum()))} to {amount(float(items.high.sum()))} {settings.text('Space unit')} in all."
    )
