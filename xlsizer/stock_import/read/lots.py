"""The cost of ordering over the cost of holding, from which economic order quantities follow."""

import numpy as np

from xlsizer.core.numerics import Floats, Indices
from xlsizer.core.rate_card import PER_YEAR
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.messages import Message
from xlsizer.model.settings import Settings
from xlsizer.stock_import.layout import COST_RATIO, DEMAND, HOLDING_COST, ITEM_COST, ORDER_COST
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
