"""The Items table, in each of its forms."""

import math

import numpy as np
from numpy.typing import NDArray

from xlsizer.core.numerics import LARGEST, Floats
from xlsizer.core.paper import order_quantity
from xlsizer.core.problem import Items
from xlsizer.inputs.schema import ITEMS
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.table import Table
from xlsizer.inputs.totals import drop_total_rows
from xlsizer.wording import count


class ItemsTable:
    """Read once; `items` then gives the stock ranges under any settings."""

    def __init__(self, table: Table) -> None:
        self.table = table
        forms = [name for name in ITEMS.telling if name in table]
        #: The column that sets the stock range: one that the user named, or else the most direct.
        self.form = max(forms, key=lambda name: name in table.reading.headings_found)
        if others := [name for name in forms if name not in (self.form, "Demand")]:
            table.warn(f"stock ranges come from {self.form}, so {' and '.join(others)} is not used.")
        if "Min" in table and self.form != "Max":
            table.warn(f"Min is not used without Max. With {self.form}, the lowest stock is Safety stock.")
        table.tidy()
        drop_total_rows(table, [self.form], "Item" if "Item" in table else None)
        self._names = table.texts("Item") if "Item" in table else None
        self._classes = table.labels("Class") if "Class" in table else None
        if self._names and (repeats := _repeats(self._names)):
            table.warn(f"an item code is repeated in {count(repeats, 'row')}. Each row counts as an item of its own.")

    def items(self, settings: Settings) -> Items | None:
        """None if there are none, or a fault was recorded."""
        table = self.table
        if not len(table):
            return None
        if self.form == "Max":
            low, high = self._min_max()
        else:
            lots = table.numbers("Order quantity") if self.form == "Order quantity" else self._economic_lots(settings)
            low = table.numbers("Safety stock", blank=0.0) if "Safety stock" in table else np.zeros(len(table))
            high = low + lots
        scale = settings.number("Stock multiplier") / divisor(table, "Units per pallet", settings, high > 0)
        low, high = low * scale, high * scale
        table.refuse(high > LARGEST, self.form, lambda i: f"the stock comes to {high[i]:g}. Check this row's figures.")
        return Items(low, high, self._names, self._classes, self._demand())

    def _min_max(self) -> tuple[Floats, Floats]:
        table = self.table
        if "Safety stock" in table:
            message = "Safety stock cannot stand beside Max, where Min is the lowest stock. Head it Min, or remove it."
            table.fault(-1, "Safety stock", message)
        low, high = table.numbers("Min") if "Min" in table else np.zeros(len(table)), table.numbers("Max")
        if "Min" not in table and table.headings:
            table.reading.notes.append("Items has no Min column, so every Min is 0.")
        table.refuse(
            (high < low) & (high >= 0),
            "Max",
            lambda i: f"Max is {high[i]:g}, below Min ({low[i]:g}). Correct one of them.",
        )
        return low, high

    def _economic_lots(self, settings: Settings) -> Floats:
        table = self.table
        demand = table.numbers("Demand")
        costs = ("Order cost", "Holding cost")
        has_costs = all(name in table or name in settings for name in costs)
        has_ratio = "Cost ratio" in table or "Cost ratio" in settings
        # Figures for each item beat one for all; a ratio beats costs given in the same place.
        by_item = "Cost ratio" not in table and any(name in table for name in costs)
        from_costs = has_costs and (by_item or not has_ratio)
        if from_costs:
            ratio = _figure(table, "Order cost", settings) / divisor(table, "Holding cost", settings, demand > 0)
        elif has_ratio:
            ratio = _figure(table, "Cost ratio", settings)
        else:
            advice = "Add a column or a setting for Cost ratio, or for both Order cost and Holding cost."
            table.fault(-1, "Demand", f"Demand alone does not give a stock level. {advice}")
            return np.full(len(table), np.nan)
        if has_ratio and any(name in table or name in settings for name in costs):
            used = " and ".join(costs) if from_costs else "Cost ratio"
            table.warn(f"both a Cost ratio and costs are given. Order quantities come from {used}.")
        return order_quantity(demand.clip(0), np.clip(ratio, 0, None))

    def _demand(self) -> Floats | None:
        """For ABC classes. Where it sets no stock level, a gap in it only means classes by stock."""
        if "Demand" not in self.table:
            return None
        demand = self.table.values("Demand")
        if not (demand >= 0).all():
            self.table.warn("Demand has cells that are no numbers, so ABC classes go by stock.")
            return None
        self.table.use("Demand")
        return demand


def _repeats(names: list[str]) -> int:
    return len(names) - len(set(names)) - max(names.count("") - 1, 0)


def _figure(table: Table, name: str, settings: Settings) -> Floats:
    """From the column, with the setting in its blanks; or from the setting alone; or else 1."""
    for_all = settings.optional(name)
    if name in table and for_all:
        table.warn(f"the {name} column is used; the {name} setting only fills its blanks.")
    return table.numbers(name, blank=for_all) if name in table else np.full(len(table), for_all or 1.0)


def divisor(table: Table, name: str, settings: Settings, needed: NDArray[np.bool_]) -> Floats:
    """A figure to divide by. It may be zero only in rows where it is not `needed`."""
    values = _figure(table, name, settings)
    table.refuse((values == 0) & needed, name, lambda _: f"{name} is 0. It must be above 0: type the true figure.")
    return np.where(values == 0, np.where(needed, math.nan, 1.0), values)
