"""Which sheets hold stock, and of what kind. A file's name never decides that."""

from xlsizer.errors import Fault, InputError, choice
from xlsizer.inputs.cells import text_of
from xlsizer.inputs.cells.grid import Grid
from xlsizer.inputs.cells.words import words
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.schema import HISTORY, ITEMS, MOVEMENTS, TableKind
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.stock.guess.headings import SURE, WORDED, find_headings
from xlsizer.inputs.tables.headings import declared_names
from xlsizer.phrasing import count, listing


def wording(kind: TableKind, grid: Grid, settings: Settings) -> int:
    """How well its headings fit that kind of table; -1 if it has none."""
    found = find_headings(kind, grid, settings)
    return found.wording if found else -1


def kind_by_headings(grid: Grid, settings: Settings) -> TableKind | None:
    """None where no word tells."""
    history, items = find_headings(HISTORY, grid, settings), wording(ITEMS, grid, settings)
    if history is None or history.wording < WORDED:
        return ITEMS if items >= WORDED else None
    headings = grid.row(history.position)
    said = [words(text_of(cell)) for cell in headings.values()]
    has_stock = any(one.say("stock", "closing") and not one.say("movement", "min", "max", "safety") for one in said)
    is_dated_stock = history.wording == SURE and (has_stock or "Stock" in declared_names(HISTORY, headings, settings))
    has_range = any(one.say("max", "lot_size", "demand") for one in said)
    has_range = has_range or not declared_names(ITEMS, headings, settings).isdisjoint(ITEMS.telling)
    if items == SURE and not is_dated_stock and (has_range or not has_stock):
        return ITEMS
    is_moving = any(one.say("direction", "movement") or (one.say("in", "out") and not one.unknown) for one in said)
    return MOVEMENTS if is_moving and history.wording == SURE and not has_stock else HISTORY


def chosen_sheets(kind: TableKind, book: str, grids: list[Grid], settings: Settings, remarks: Remarks) -> list[Grid]:
    """One, or several to stack."""
    answers = [answer.casefold() for answer in settings.texts("Stock sheet")]
    if named := [grid for answer in answers for grid in grids if grid.name.casefold() == answer]:
        return [grid for grid in grids if grid in named] if len(grids) > 1 else named
    if len(grids) < 2:
        return grids
    fits = [wording(kind, grid, settings) for grid in grids]
    likely = [grid for grid, fit in zip(grids, fits, strict=True) if fit == max(fits)]
    if "all" in answers or len(likely) == 1:
        if others := [repr(grid.name) for grid, fit in zip(grids, fits, strict=True) if 0 <= fit < max(fits)]:
            remarks.note(book, f"these sheets are not read: {listing(others)}. To read one, set Stock sheet.")
        return likely
    choices = [choice(f"{grid.name} ({count(len(grid.rows), 'row')})", "Stock sheet", grid.name) for grid in likely]
    stacked = choice(f"All {len(likely)}, one after the other", "Stock sheet", "all")
    are_alike = max(fits) == SURE and len({_headings(kind, grid, settings) for grid in likely}) == 1
    choices.insert(0 if are_alike else len(choices), stacked)
    raise InputError(Fault("several sheets could hold the stock. Which is it?", book, "", tuple(choices)))


def _headings(kind: TableKind, grid: Grid, settings: Settings) -> frozenset[frozenset[str]]:
    """What they mean, so that those of one year are like those of the next."""
    found = find_headings(kind, grid, settings)
    return frozenset(words(text_of(cell)).meanings for cell in (grid.row(found.position).values() if found else ()))
