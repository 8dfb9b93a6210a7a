"""Whether cells that came with no name are Items, a History or Movements."""

from xlsizer.inputs.cells import text_of
from xlsizer.inputs.cells.grid import Grid
from xlsizer.inputs.cells.words import words
from xlsizer.inputs.layout.headings import declared_names, find_headings
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import HISTORY, ITEMS, MOVEMENTS, TableKind


def kind_by_headings(grid: Grid, reading: Reading, file: str = "") -> TableKind | None:
    """The names of the sheet and the file count as headings do."""
    history, items = (find_headings(kind, grid, reading) for kind in (HISTORY, ITEMS))
    if history is None:
        return ITEMS if items else None
    headings = grid.row(history.position)
    said = [words(text_of(cell)) for cell in headings.values()]
    has_stock = any(one.say("stock", "closing") and not one.say("movement", "min", "max", "safety") for one in said)
    if items and items.is_sure:
        has_range = any(one.say("max", "lot_size", "demand") for one in said) or declared_names(
            ITEMS, headings, reading
        ) & {*ITEMS.telling}
        is_dated_stock = history.is_sure and (has_stock or "Stock" in declared_names(HISTORY, headings, reading))
        if not is_dated_stock and (has_range or not has_stock):
            return ITEMS
    is_moving = any(one.say("direction", "movement") or (one.say("in", "out") and not one.unknown) for one in said)
    names = (words(name.rpartition(".")[0] or name) for name in (grid.name, file))
    is_moving = is_moving or any(name.say("in", "out", "movement") and not name.say("stock") for name in names)
    return MOVEMENTS if is_moving and history.is_sure and not has_stock else HISTORY
