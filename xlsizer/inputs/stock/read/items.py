"""An item list: each item's lowest and highest stock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import LARGEST, Floats, Indices, totals_by
from xlsizer.core.paper import order_quantity
from xlsizer.core.problem import Items
from xlsizer.errors import InputError, choice
from xlsizer.inputs.cells.column import combined, first_rows
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.stock.layout import CLASS, DEMAND, ITEM, LABEL, MAX, MIN, PER_PALLET, SAFETY, SITE, UNIT
from xlsizer.inputs.stock.read import pallets
from xlsizer.inputs.stock.read.description import conversions
from xlsizer.inputs.stock.read.history import Part
from xlsizer.inputs.stock.read.lots import cost_ratios
from xlsizer.inputs.stock.read.records import Records, stacked
from xlsizer.inputs.stock.read.table import StockTable
from xlsizer.phrasing import amount, count


class ReadItems(NamedTuple):
    items: Items
    #: What was read, in a sentence.
    sentence: str
    is_converted: bool
    #: With each item's highest stock, as the tables have it.
    records: Records


def item_rows(table: StockTable, site: str, remarks: Remarks) -> Records:
    layout = table.layout
    if not layout.range_role:
        table.frame.stop(
            "no column gives Max, Order quantity or Demand. Set Max column, Order quantity column or Demand column to "
            "a heading or a letter. Stock on hand is no Max: give it as the stock history, where one count will do."
        )
    return table.kept(layout.of(layout.range_role), site, remarks)


def read_items(parts: Sequence[Part], settings: Settings, remarks: Remarks) -> ReadItems:
    parts = [part for part in parts if len(part.records)]
    table, form = parts[0].table, parts[0].table.layout.range_role
    for part in parts:
        if part.table.layout.range_role != form:
            part.table.frame.stop(
                f"it has no {form}, as {table.name} has, so they cannot be one list. Set {form} column."
            )
    adds_up = form == DEMAND and table.layout.answer("Repeated items") == "add"
    figures = [_figures(*part, settings, remarks, signed=adds_up) for part in parts]
    low, second, demand = (np.concatenate(own) for own in zip(*figures, strict=True))
    roles = (ITEM, SITE, CLASS, UNIT, LABEL)
    records = stacked([part.table.with_pallet_quantities(part.records) for part in parts], roles)
    if adds_up:
        item = item_codes(records)
        firsts = np.sort(first_rows(item, int(item.max()) + 1))
        low, second, demand, records = (
            low[firsts],
            second[firsts],
            totals_by(item, demand)[item[firsts]],
            records.take(firsts),
        )
    records = replace(records, stock=low + order_quantity(demand.clip(0), second) if form == DEMAND else second)
    divisors = pallets.divisors(records, settings, remarks)
    low, high = low / divisors, records.stock / divisors
    if settings.text("Part pallets") == "whole":
        low, high = pallets.whole_pallets(low), pallets.whole_pallets(high)
    low, high = low * settings.number("Stock multiplier"), high * settings.number("Stock multiplier")
    if (high > LARGEST).any():
        message = f"the stock comes to {high.max():g}. Check this row's figures, and Stock multiplier."
        table.frame.stop(message, (), table.layout.column(form), int(records.rows[high.argmax()]))
    names, classes = records.dimension(ITEM), records.dimension(CLASS)
    listed = names and [names.labels.names[code] for code in names.labels.codes.tolist()]
    items = Items(low, high, listed, classes and classes.labels, demand if (demand >= 0).all() else None)
    is_converted = records.per_pallet is not None or PER_PALLET in settings
    return ReadItems(items, _sentence(table, items, settings, is_converted=is_converted), is_converted, records)


def item_codes(records: Records) -> Indices:
    """One for each item at each place. A row with no name is an item of its own."""
    items = records.dimension(ITEM)
    if items is None:
        return np.arange(len(records))
    unnamed = np.arange(len(records)) * np.array([not name for name in items.labels.names])[items.labels.codes]
    places = [own.labels.codes for own in records.dimensions if own.role in (SITE, LABEL)]
    return combined(len(records), items.labels.codes, unnamed, *places)


def _figures(
    table: StockTable, records: Records, settings: Settings, remarks: Remarks, *, signed: bool
) -> tuple[Floats, Floats, Floats]:
    """Each row's lowest stock; its highest, or with Demand its cost ratio; and its demand, or NaN."""
    layout, rows, form = table.layout, records.rows, table.layout.range_role
    if form == MAX and SAFETY in layout and MIN not in layout:
        title = table.frame.title(layout.column(SAFETY))
        message = "Safety stock cannot stand beside Max, where Min is the lowest stock. Head it Min, or remove it."
        choices = (
            choice(f"{title} is the lowest stock", "Min column", title),
            choice("Pass it over", "Safety stock column", "none"),
        )
        table.frame.stop(message, choices, layout.column(SAFETY))
    faults, found = [], []
    for role, blank in ((MIN, None) if form == MAX else (SAFETY, 0.0), (form, None)):
        try:
            found.append(table.numbers(role, rows, blank=blank, signed=signed and role == form))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    low, figure = found
    if form == DEMAND:
        return low, cost_ratios(table, rows, figure, settings, remarks), figure
    if form == MAX and (figure < low).any():
        lowest, highest = (table.values(layout.column(role)) for role in (MIN, MAX))
        raise InputError(
            *table.frame.faults(
                rows[figure < low],
                layout.column(MAX),
                lambda row: f"Max is {highest[row]:g}, below Min ({lowest[row]:g}). Correct one of them.",
            )
        )
    demand = table.values(layout.column(DEMAND))[rows] if DEMAND in layout else np.full(len(rows), np.nan)
    if DEMAND in layout and not (demand >= 0).all():
        remarks.note(table.name, "Demand has cells that are no numbers, so ABC classes go by stock.")
    return low, figure if form == MAX else low + figure, demand


def _sentence(table: StockTable, items: Items, settings: Settings, *, is_converted: bool) -> str:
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
