"""The columns of an item list."""

from xlsizer.errors import choice
from xlsizer.inputs.cells.words import EVERY, PALLETS, TIME_UNITS, UNITS, unit_of
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.roles.declared import by_synonym, name_by_settings, name_column
from xlsizer.inputs.roles.figures import has_pallet_quantity, name_pallet_quantity
from xlsizer.inputs.roles.labels import label_roles
from xlsizer.inputs.schema import ITEMS
from xlsizer.phrasing import span

_QUANTITY = ("stock", "quantity", "unit", "site", *UNITS)
#: The meaning that makes each column, and those that may stand beside it.
_MEANINGS = {
    "Max": ("max", *_QUANTITY),
    "Min": ("min", *_QUANTITY),
    "Order quantity": ("lot_size", *_QUANTITY),
    "Demand": ("demand", "per", "average", "planned", "total", *EVERY.values(), *TIME_UNITS, *_QUANTITY),
    "Safety stock": ("safety", *_QUANTITY),
    "Order cost": ("order_cost", "value", "per", "document"),
    "Holding cost": ("holding", "value", "per", "ratio", *EVERY.values(), *TIME_UNITS, *_QUANTITY),
    "Cost ratio": ("",),
}
#: Named only to be used as the base of a holding cost that is a share.
UNIT_COST = "Unit cost"


def name_item_columns(table: Table) -> dict[int, str]:
    """Gives the table's columns their names. Returns the role of each column of labels."""
    name_by_settings(table, _MEANINGS)
    is_plain = any(name in table or by_synonym(table, name) for name in ITEMS.telling)
    for name in _MEANINGS:
        candidates = by_synonym(table, name)
        if not candidates and not (is_plain and name in ITEMS.telling):
            candidates = [index for index in table.unnamed() if _says(table, index, name)]
        name_column(table, name, _like_max(table, candidates) if name == "Min" else _pallets_first(table, candidates))
    prices = [
        i
        for i in table.unnamed()
        if table.words(i).say("value") and table.words(i).only("value", "unit", "per", "each", "item", "average")
    ]
    if prices and "Holding cost" in table:
        table.columns[UNIT_COST] = max(prices, key=lambda index: "cost" in table.heading(index).casefold())
    form = next((name for name in ITEMS.telling if name in table), "")
    if not form or not table.words(form).say(*PALLETS) or by_synonym(table, "Units per pallet"):
        name_pallet_quantity(table, unit_of(table.heading(form)) if form else "")
    return label_roles(table, [])


def _says(table: Table, index: int, name: str) -> bool:
    said = table.words(index)
    return said.say(_MEANINGS[name][0]) and said.only(*_MEANINGS[name]) and table.has_figures(index)


def _pallets_first(table: Table, candidates: list[int]) -> list[int]:
    return sorted(candidates, key=lambda index: not table.words(index).say(*PALLETS))


def _like_max(table: Table, candidates: list[int]) -> list[int]:
    """Of several columns for Min, the one in the unit of Max."""
    if "Max" not in table:
        return candidates
    return [
        index for index in candidates if unit_of(table.heading(index)) == unit_of(table.heading("Max"))
    ] or candidates


def require_stock_range(table: Table, roles: dict[int, str], *, may_be_master: bool) -> None:
    """Asks which column gives the stock range, where no heading says."""
    if any(name in table for name in ITEMS.telling) or (may_be_master and has_pallet_quantity(table)):
        return
    figures = [i for i in table.unnamed() if i not in roles and not table.words(i).say("value", "per", "size")]
    figures.sort(key=lambda index: not table.words(index).say("max", "demand", "out", "lot_size"))
    choices = []
    for index in figures[:12]:
        title, said = table.title(index), table.words(index)
        names = (
            ["Max"]
            if said.say("max")
            else ["Demand"]
            if said.say("out", "demand")
            else ["Demand", "Order quantity", "Max"]
        )
        for name in () if said.say("stock") and not said.say("max") else names:
            choices.append(choice(f"{title} is {name} ({span(table.values(index).tolist())})", f"{name} column", title))
    advice = "Which column is it?" if choices else "Add one."
    if any(table.words(index).say("stock") for index in figures):
        advice += " Stock on hand is no Max: give it as the stock history, where one count will do."
    table.stop(f"no heading says {' or '.join(ITEMS.telling)}. {advice}", choices)
