"""Columns of figures, and rows that are named like them: stock, flows, money, plans, pallet quantities."""

from xlsizer.inputs.cells.numbers import is_ambiguous, mark_shown
from xlsizer.inputs.cells.words import PALLETS, UNITS, Words, unit_of
from xlsizer.inputs.settings.declared import MARKS
from xlsizer.inputs.stock.guess.draft import Draft
from xlsizer.inputs.stock.layout import HI, PALLET_ID, PER_PALLET, TI, Columns
from xlsizer.inputs.stock.read.table import StockTable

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
    "reserved": STATUS,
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


def figure_role(said: Words) -> str:
    meanings = set(said.meanings)
    if said.say("stock", "closing") or (said.say(*UNITS) and said.unknown):
        meanings -= {"in"}  # Stock in pallets; pallets in rack.
    if said.say("stock", *PALLETS) and said.say("closing", "per") and said.say("day", "month", "week"):
        meanings -= {"day", "per"}
    return next((role for meaning, role in _BY_MEANING.items() if meaning in meanings), UNKNOWN)


def name_pallet_quantity(draft: Draft, stock_unit: str | None = None) -> None:
    """Units or cases per pallet, as the stock is counted; or else Ti and Hi."""
    free = draft.free()
    if stock_unit is None:
        units = (unit_of(draft.heading(column)) for column in draft.own if not draft.words(column).say("per"))
        stock_unit = next(filter(None, units), "")
    exact = [column for column in free if draft.synonym(column) == PER_PALLET]
    candidates = list(dict.fromkeys([*exact, *(column for column in free if _is_per_pallet(draft, column))]))
    fitting = [column for column in candidates if stock_unit and _counted_in(draft.words(column)) == stock_unit]
    draft.name_one(PER_PALLET, fitting or exact or candidates)
    layers = {
        role: [
            c
            for c in free
            if draft.words(c).say(role.lower()) and draft.words(c).only(role.lower(), *UNITS, "per", "quantity")
        ]
        for role in (TI, HI)
    }
    if PER_PALLET not in draft.layout and all(own or role in draft.layout for role, own in layers.items()):
        for role in filter(draft.is_open, layers):
            draft.name(role, layers[role][:1])


def has_pallet_quantity(draft: Draft) -> bool:
    return PER_PALLET in draft.layout or TI in draft.layout


def _counted_in(said: Words) -> str:
    """What a pallet quantity counts: "case" for Cases per pallet. Empty where it does not say."""
    units = said.meanings & UNITS - PALLETS
    return min(units) if len(units) == 1 else ""


def _is_per_pallet(draft: Draft, column: int) -> bool:
    said = draft.words(column)
    if not (said.say("per") and said.say(*PALLETS) and said.only("per", "quantity", "unit", "item", *UNITS)):
        return False
    if said.say("bulk") or said.meanings <= {"per", *PALLETS}:
        return False
    # Under a clipped heading, a column with gaps is left to the user.
    return said.say("pallet") or bool((draft.values(column) > 0).all())


def name_unit(draft: Draft, columns: Columns) -> None:
    """From the headings of the columns that hold the stock."""
    units = {"pallet" if draft.words(c).say(*PALLETS) else unit_of(draft.heading(c)) for c in columns}
    if len(units) == 1 and columns != draft.layout.of(PALLET_ID):
        draft.answer("Stock unit", units.pop())


def settle_decimal_mark(draft: Draft) -> None:
    """Reading looks at the named columns alone. Where only the others show the mark, the layout must say it."""
    layout = draft.layout
    if not draft.mark or StockTable(draft.sheet, layout).usual_mark == draft.mark:
        return
    figures = list(map(draft.cells, layout.figures))
    agree = all(mark_shown(cells.values) in ("", draft.mark) for cells in figures)
    if agree and any(is_ambiguous(cell) for cells in figures for cell in cells.values):
        draft.answer("Decimal mark", next(name for name, mark in MARKS.items() if mark == draft.mark))
