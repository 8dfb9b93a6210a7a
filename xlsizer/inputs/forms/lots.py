"""Economic order quantities, from demand and the costs of ordering and holding."""

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.paper import order_quantity
from xlsizer.core.quotes import PER_YEAR
from xlsizer.errors import choice
from xlsizer.inputs.cells.words import period_of
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.roles.items import UNIT_COST
from xlsizer.inputs.settings import Settings
from xlsizer.phrasing import span

_COSTS = ("Order cost", "Holding cost")
#: A yearly holding cost is seldom a larger share of an item's cost.
_LARGEST_SHARE = 0.6


def economic_lots(table: Table, demand: Floats | None, settings: Settings) -> Floats:
    assert demand is not None
    has_costs = all(name in table or name in settings for name in _COSTS)
    has_ratio = "Cost ratio" in table or "Cost ratio" in settings
    # Figures for each item beat one for all; a ratio beats costs given in the same place.
    by_item = "Cost ratio" not in table and any(name in table for name in _COSTS)
    from_costs = has_costs and (by_item or not has_ratio)
    if from_costs:
        ratio = _figure(table, "Order cost", settings) / _holding_costs(table, settings, demand)
    elif has_ratio:
        ratio = _figure(table, "Cost ratio", settings)
    else:
        advice = "Add a column or a setting for Cost ratio, or for both Order cost and Holding cost."
        table.stop(f"Demand alone does not give a stock level. {advice}", (), "Demand")
    if has_ratio and any(name in table or name in settings for name in _COSTS):
        used = " and ".join(_COSTS) if from_costs else "Cost ratio"
        table.warn(f"both a Cost ratio and costs are given. Order quantities come from {used}.")
    return order_quantity(demand.clip(0), np.clip(ratio, 0, None))


def _figure(table: Table, name: str, settings: Settings) -> Floats:
    """From the column, with the setting in its blanks; or from the setting alone."""
    for_all = settings.optional(name)
    if name in table and for_all:
        table.warn(f"the {name} column is used; the {name} setting only fills its blanks.")
    return table.numbers(name, blank=for_all) if name in table else np.full(len(table), for_all)


def _holding_costs(table: Table, settings: Settings, demand: Floats) -> Floats:
    """Of one unit, over the period of the demand."""
    name = "Holding cost"
    costs = _figure(table, name, settings)
    if name not in table:
        return costs
    if _is_share(table, costs):
        if UNIT_COST not in table:
            table.stop(f"{name} is a share, but no column gives each item's cost. Add a column {UNIT_COST}.", (), name)
        table.note(f"{name} is read as a share of {table.heading(UNIT_COST)}.")
        costs = np.where(costs > 1, costs / 100, costs) * table.numbers(UNIT_COST)
    held, sold = period_of(table.heading(name)), period_of(table.heading("Demand"))
    if held and sold and held != sold:
        table.note(f"{name} is per {held} and Demand per {sold}, so the cost is converted.")
        costs = costs * PER_YEAR[held] / PER_YEAR[sold]
    elif (held or sold) not in ("", "year") and not (held and sold):
        named, other = (name, "Demand") if held else ("Demand", name)
        table.warn(
            f"{named} is per {held or sold}, and {other} is taken to be so too. "
            "If it is not, name its period in its heading."
        )
    table.refuse((costs == 0) & (demand > 0), name, lambda _: f"{name} is 0. It must be above 0: type the true figure.")
    return np.where(costs == 0, 1.0, costs)


def _is_share(table: Table, costs: Floats) -> bool:
    name = "Holding cost"
    if answer := table.reading.settings.text("Holding cost basis"):
        return answer == "share"
    if "%" in table.heading(name) or table.cells(name).share(lambda cell: isinstance(cell, str) and "%" in cell) > 0.5:
        return True
    # A cell that shows 25% holds 0.25, and such a rate is the same for items whose costs differ.
    if UNIT_COST in table and (
        table.words(name).say("ratio") or (np.nanmax(costs) <= _LARGEST_SHARE and len(np.unique(costs)) <= 3)
    ):
        shares = costs * table.values(UNIT_COST)
        choices = (
            choice(
                f"A share of {table.heading(UNIT_COST)} ({span(shares.tolist())} a unit)", "Holding cost basis", "share"
            ),
            choice(f"An amount of money ({span(costs.tolist())} a unit)", "Holding cost basis", "amount"),
        )
        table.stop(f"{name} could be a share of each item's cost, or an amount. Which is it?", choices, name)
    return False
