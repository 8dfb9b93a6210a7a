"""An item list: each item's lowest and highest stock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np

from xlsizer.common.numerics import LARGEST, Floats, Indices, totals_by
from xlsizer.common.phrasing import amount, count
from xlsizer.files.column import combined, first_rows
from xlsizer.inputs.settings import Settings
from xlsizer.issues import choice
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.problem import Items
from xlsizer.model.rate_card import PER_YEAR
from xlsizer.sizing.paper import order_quantity
from xlsizer.stock_import.layout import (
    CLASS,
    COST_RATIO,
    DEMAND,
    HOLDING_COST,
    ITEM,
    ITEM_COST,
    LABEL,
    MAX,
    MIN,
    ORDER_COST,
    PER_PALLET,
    SAFETY,
    SITE,
    UNIT,
)
from xlsizer.stock_import.read import pallets
from xlsizer.stock_import.read.history import Part, conversions
from xlsizer.stock_import.read.records import Records, stacked
from xlsizer.stock_import.read.table import LayoutReader

_COSTS = (ORDER_COST, HOLDING_COST)


def cost_ratios(table: LayoutReader, rows: Indices, demand: Floats, settings: Settings, log: IssueLog) -> Floats:
    layout = table.layout

    def figure(name: str) -> Floats:
        """Return a figure for each item: from the column, with the setting in its blanks, or from the setting alone."""
        for_all = settings.optional(name)
        if name in layout and for_all:
            log.warn(table.name, Message("column-overrides-setting", name=name))
        return table.numbers(name, rows, blank=for_all) if name in layout else np.full(len(rows), for_all)

    if not _uses_costs(table, settings, log):
        return figure(COST_RATIO)
    holding = figure(HOLDING_COST)
    if HOLDING_COST in layout:
        holding = _for_one_unit(table, rows, holding, log)
        if (free := (holding == 0) & (demand > 0)).any():
            message = Message("holding-cost-zero")
            raise InputError(*table.frame.faults(rows[free], layout.column(HOLDING_COST), lambda _: message))
    return figure(ORDER_COST) / np.where(holding > 0, holding, 1.0)


def _uses_costs(table: LayoutReader, settings: Settings, log: IssueLog) -> bool:
    """Decide between the two costs and the cost ratio.

    Figures for each item beat one for all, and a ratio beats costs that are given in the same place.
    """
    layout = table.layout
    given = {name for name in (*_COSTS, COST_RATIO) if name in layout or name in settings}
    has_costs, has_ratio = given >= set(_COSTS), COST_RATIO in given
    if not has_costs and not has_ratio:
        table.frame.stop(Message("demand-without-costs"), (), layout.column(DEMAND))
    are_by_item = COST_RATIO not in layout and any(name in layout for name in _COSTS)
    uses_costs = has_costs and (are_by_item or not has_ratio)
    if has_ratio and len(given) > 1:
        log.warn(table.name, Message("cost-ratio-and-costs", used=" and ".join(_COSTS) if uses_costs else COST_RATIO))
    return uses_costs


def _for_one_unit(table: LayoutReader, rows: Indices, costs: Floats, log: IssueLog) -> Floats:
    """Return the cost of holding one unit over the period of the demand."""
    layout = table.layout
    if layout.answer("Holding cost basis") == "share":
        if ITEM_COST not in layout:
            message = Message("item-cost-needed")
            table.frame.stop(message, (), layout.column(HOLDING_COST))
        log.note(table.name, Message("holding-cost-as-share", title=table.frame.title(layout.column(ITEM_COST))))
        costs = np.where(costs > 1, costs / 100, costs) * table.numbers(ITEM_COST, rows)
    held, sold = (layout.answer(f"{name} period").replace("none", "") for name in (HOLDING_COST, DEMAND))
    if held and sold and held != sold:
        log.note(table.name, Message("holding-cost-converted", holding_period=held, demand_period=sold))
        return costs * PER_YEAR[held] / PER_YEAR[sold]
    if (held or sold) not in ("", "year") and not (held and sold):
        named, other = (HOLDING_COST, DEMAND) if held else (DEMAND, HOLDING_COST)
        log.warn(table.name, Message("period-assumed", named=named, period=held or sold, other=other))
    return costs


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
