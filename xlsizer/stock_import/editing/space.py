"""The fields that say what the stock is counted in, and how that becomes pallets."""

from collections.abc import Iterator

from xlsizer.messages import Message
from xlsizer.model.case import Stock
from xlsizer.model.fields import CUBE_FILL, LOAD, LOAD_WEIGHT
from xlsizer.stock_import.editing.fields import LABELS, Field, picker
from xlsizer.stock_import.layout import LENGTH, VOLUME, WEIGHT, Layout
from xlsizer.stock_import.preview import Preview
from xlsizer.stock_import.read.units import PLURALS, WEIGHTS

_UNITS = {
    "unknown": "Not stated",
    "pallet": "Pallets",
    "case": "Cases",
    "each": "Pieces",
    "kg": "Kilograms",
    "tonne": "Tonnes",
    "lb": "Pounds",
    "bulk": "Another weight or volume",
}
_PART_PALLETS = {"whole": "Each takes a whole position", "share": "Items share pallets"}


def space_fields(preview: Preview, layout: Layout) -> Iterator[Field]:
    given, stock = dict(preview.settings), preview.stock
    unit, prompt = _unit(layout, stock), ""
    if stock and stock.unit != PLURALS["pallet"] and "Space unit" not in given:
        prompt = str(Message("what-is-stock-counted-in") if unit == "unknown" else Message("how-many-on-a-pallet"))
    yield picker("Stock unit", _UNITS, unit)._replace(prompt=prompt)
    typed = ["Units per pallet"]
    if unit != "pallet":
        typed += [*LOAD] * (LENGTH in layout or VOLUME in layout) + [CUBE_FILL] * (VOLUME in layout)
        typed += [LOAD_WEIGHT] * (WEIGHT in layout or unit in WEIGHTS)
    typed += [name for name in (*LOAD, LOAD_WEIGHT) if name in given and name not in typed]
    yield from (Field(name, LABELS[name], text=given.get(name, ""), is_compact=True) for name in typed)
    if "Part pallets" in given or preview.has_part_pallets:
        yield picker("Part pallets", _PART_PALLETS, given.get("Part pallets", "share"))


def _unit(layout: Layout, stock: Stock | None) -> str:
    """Return what the export's own figures are counted in."""
    if (stated := layout.answer("Stock unit")) in _UNITS and stated != "unknown":
        return stated
    if stock is None:
        return "unknown"
    return (
        "each"
        if stock.is_converted
        else next((name for name in _UNITS if PLURALS.get(name, name) == stock.unit), "unknown")
    )
