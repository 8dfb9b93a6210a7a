"""The cost of ordering over the cost of holding, from which economic order quantities follow."""

import numpy as np

from xlsizer.core.numerics import Floats, Indices
from xlsizer.core.quotes import PER_YEAR
from xlsizer.errors import InputError
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.stock.layout import COST_RATIO, DEMAND, HOLDING_COST, ITEM_COST, ORDER_COST
from xlsizer.inputs.stock.read.table import StockTable

_COSTS = (ORDER_COST, HOLDING_COST)


def cost_ratios(table: StockTable, rows: Indices, demand: Floats, settings: Settings, remarks: Remarks) -> Floats:
    layout = table.layout

    def figure(name: str) -> Floats:
        """From the column, with the setting in its blanks; or from the setting alone."""
        for_all = settings.optional(name)
        if name in layout and for_all:
            remarks.warn(table.name, f"the {name} column is used; the {name} setting only fills its blanks.")
        return table.numbers(name, rows, blank=for_all) if name in layout else np.full(len(rows), for_all)

    has_costs = all(name in layout or name in settings for name in _COSTS)
    has_ratio = COST_RATIO in layout or COST_RATIO in settings
    if not has_costs and not has_ratio:
        advice = "Add a column or a setting for Cost ratio, or for both Order cost and Holding cost."
        table.frame.stop(f"Demand alone does not give a stock level. {advice}", (), layout.column(DEMAND))
    # Figures for each item beat one for all; a ratio beats costs given in the same place.
    by_item = COST_RATIO not in layout and any(name in layout for name in _COSTS)
    from_costs = has_costs and (by_item or not has_ratio)
    if has_ratio and any(name in layout or name in settings for name in _COSTS):
        used = " and ".join(_COSTS) if from_costs else COST_RATIO
        remarks.warn(table.name, f"both a Cost ratio and costs are given. Order quantities come from {used}.")
    if not from_costs:
        return figure(COST_RATIO)
    holding = figure(HOLDING_COST)
    if HOLDING_COST in layout:
        holding = _for_one_unit(table, rows, holding, remarks)
        if (free := (holding == 0) & (demand > 0)).any():
            message = f"{HOLDING_COST} is 0. It must be above 0: type the true figure."
            raise InputError(*table.frame.faults(rows[free], layout.column(HOLDING_COST), lambda _: message))
    return figure(ORDER_COST) / np.where(holding > 0, holding, 1.0)


def _for_one_unit(table: StockTable, rows: Indices, costs: Floats, remarks: Remarks) -> Floats:
    """The cost of holding it over the period of the demand."""
    layout = table.layout
    if layout.answer("Holding cost basis") == "share":
        if ITEM_COST not in layout:
            message = f"{HOLDING_COST} is a share, but no column gives each item's cost. Set {ITEM_COST} column."
            table.frame.stop(message, (), layout.column(HOLDING_COST))
        remarks.note(table.name, f"{HOLDING_COST} is read as a share of {table.frame.title(layout.column(ITEM_COST))}.")
        costs = np.where(costs > 1, costs / 100, costs) * table.numbers(ITEM_COST, rows)
    held, sold = (layout.answer(f"{name} period").replace("none", "") for name in (HOLDING_COST, DEMAND))
    if held and sold and held != sold:
        remarks.note(table.name, f"{HOLDING_COST} is per {held} and Demand per {sold}, so the cost is converted.")
        return costs * PER_YEAR[held] / PER_YEAR[sold]
    if (held or sold) not in ("", "year") and not (held and sold):
        named, other = (HOLDING_COST, DEMAND) if held else (DEMAND, HOLDING_COST)
        remarks.warn(
            table.name, f"{named} is per {held or sold}, and {other} is taken to be so too. If not, set {other} period."
        )
    return costs
