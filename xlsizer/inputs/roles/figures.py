"""Columns of figures, and rows that are named like them: stock, flows, money, plans, pallet quantities."""

from xlsizer.inputs.cells.words import PALLETS, UNITS, Words, unit_of
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.roles.declared import by_synonym, name_by_settings, name_column

STOCK, QUANTITY, STATUS, UNKNOWN = "stock", "a quantity", "a status of stock", "unknown"
TOTAL, AVERAGE, OPENING, INFLOW, OUTFLOW, CHANGE = (
    "a total",
    "an average",
    "opening stock",
    "receipts",
    "shipments",
    "a change",
)
VALUE, PLANNED, OTHER_FIGURE = "money", "a plan or a capacity", "no stock"
#: What can be stock, or a part of it.
STOCK_LIKE = (STOCK, QUANTITY, STATUS, UNKNOWN)

_BY_MEANING = {
    "value": VALUE,
    "planned": PLANNED,
    "average": AVERAGE,
    **dict.fromkeys(
        ("ratio", "per", "size", "ti", "hi", "min", "max", "safety", "reorder_point", "lot_size"), OTHER_FIGURE
    ),
    **dict.fromkeys(("order_cost", "holding", "day"), OTHER_FIGURE),
    "opening": OPENING,
    "held_back": STATUS,
    "closing": STOCK,
    "in": INFLOW,
    "out": OUTFLOW,
    "demand": OUTFLOW,
    "document": OUTFLOW,
    "movement": CHANGE,
    "stock": STOCK,
    "free": STOCK,
    "actual": QUANTITY,
    **dict.fromkeys(("quantity", "unit", *sorted(UNITS)), QUANTITY),
    "total": TOTAL,
}
PER_PALLET = "Units per pallet"


def figure_role(said: Words) -> str:
    meanings = set(said.meanings)
    if said.say("stock", "closing") or (said.say(*UNITS) and said.unknown):
        meanings -= {"in"}  # Stock in pallets; pallets in rack.
    if said.say("stock", *PALLETS) and said.say("closing", "per") and said.say("day", "month", "week"):
        meanings -= {"day", "per"}
    return next((role for meaning, role in _BY_MEANING.items() if meaning in meanings), UNKNOWN)


def name_pallet_quantity(table: Table, stock_unit: str = "") -> None:
    """Units or cases per pallet, as the stock is counted; or else Ti and Hi."""
    name_by_settings(table, [PER_PALLET])
    worded = [index for index in table.unnamed() if _is_per_pallet(table, index)]
    candidates = list(dict.fromkeys([*by_synonym(table, PER_PALLET), *worded]))
    fitting = [index for index in candidates if stock_unit and counted_in(table, index) == stock_unit]
    name_column(table, PER_PALLET, fitting or by_synonym(table, PER_PALLET) or candidates)
    layers = [
        [i for i in table.unnamed() if table.words(i).only(word, *UNITS, "per", "quantity")] for word in ("ti", "hi")
    ]
    layers = [[i for i in found if table.words(i).say(word)] for found, word in zip(layers, ("ti", "hi"), strict=True)]
    if PER_PALLET not in table and all(layers):
        table.columns |= {"Ti": layers[0][0], "Hi": layers[1][0]}


def has_pallet_quantity(table: Table) -> bool:
    return PER_PALLET in table or "Ti" in table


def counted_in(table: Table, index: int) -> str:
    """What a pallet quantity counts: "case" for Cases per pallet. Empty where it does not say."""
    units = table.words(index).meanings & UNITS - PALLETS
    return unit_of(min(units)) if len(units) == 1 else ""


def _is_per_pallet(table: Table, index: int) -> bool:
    said = table.words(index)
    if not (said.say("per") and said.say(*PALLETS) and said.only("per", "quantity", "unit", "item", *UNITS)):
        return False
    if said.say("bulk") or said.meanings <= {"per", *PALLETS}:
        return False
    # Under a clipped heading, a column with gaps is left to the user.
    return said.say("pallet") or bool((table.values(index) > 0).all())
