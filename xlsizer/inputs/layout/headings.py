"""Finding the row that heads a table."""

from itertools import islice, pairwise
from typing import NamedTuple

from xlsizer.errors import Fault
from xlsizer.inputs.cells import Cell, address, is_error, key, keys, text_of
from xlsizer.inputs.cells.grid import Grid
from xlsizer.inputs.cells.numbers import is_figure, number
from xlsizer.inputs.cells.quoted import cost_column, split
from xlsizer.inputs.cells.stamps import YEARS, is_label, stamp
from xlsizer.inputs.cells.words import PALLETS, TIME_UNITS, words
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import HISTORY, ITEMS, MOVEMENTS, PRICE_TABLES, SCENARIOS, STOCK_TABLES, TableKind
from xlsizer.inputs.settings.declared import COLUMN_SETTINGS
from xlsizer.phrasing import listing

#: How many rows that hold something may stand above the headings.
MOST_TITLE_ROWS = 50
Row = dict[int, Cell]
_STOCK_WORDS = ("stock", "quantity", "closing", "in", "out", "case", "each", *PALLETS)


class Headings(NamedTuple):
    position: int
    #: Whether they name what the table needs. If not, they only look like headings.
    is_sure: bool


def find_headings(kind: TableKind, grid: Grid, reading: Reading) -> Headings | None:
    """The row that looks most like this table's headings, and the first of equals."""
    filled = ((position, cells) for position in range(len(grid.rows)) if (cells := grid.row(position)))
    rows = list(islice(filled, MOST_TITLE_ROWS + 2))
    widest = max((len(cells) for _, cells in rows), default=1)
    best, best_score = None, 0.0
    for (position, cells), (_, below) in islice(pairwise([*rows, (0, {})]), MOST_TITLE_ROWS + 1):
        names = declared_names(kind, cells, reading)
        if kind in STOCK_TABLES:
            score, is_sure = _as_stock_headings(kind, cells, below, names, min(grid.columns))
        else:
            if kind in PRICE_TABLES:
                names |= {cost_column(cell) for cell in cells.values() if _may_head_prices(cell)} - {""}
            is_sure = not names.isdisjoint(kind.telling)
            score = 4 * len(names) if is_sure else 0
        if score and score + 3 * len(cells) / widest > best_score:
            best, best_score = Headings(position, is_sure), score + 3 * len(cells) / widest
        is_settled = any(map(is_figure, below.values())) if kind in STOCK_TABLES else len(names) > 1
        if best and best.position == position and is_sure and is_settled and 2 * len(cells) > widest:
            break
    return best


def _may_head_prices(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 80 and not is_figure(split(cell)[0])


def declared_names(kind: TableKind, cells: Row, reading: Reading) -> set[str]:
    """The declared columns that these headings give, by a synonym or by a setting."""
    texts = [trimmed for cell in cells.values() if isinstance(cell, str) and (trimmed := text_of(cell))]
    names = {name for text in texts if (name := kind.vocabulary.find(text))}
    spellings = {spelling for text in texts for spelling in keys(text)}
    for column in kind.columns:
        theirs = reading.settings.texts(COLUMN_SETTINGS[column.name].name) if column.name in COLUMN_SETTINGS else []
        if any(key(heading) in spellings for heading in theirs):
            names.add(column.name)
    return names


def _as_stock_headings(kind: TableKind, cells: Row, below: Row, names: set[str], edge: int) -> tuple[int, bool]:
    """A score, which is 0 for a row that cannot be headings; and whether it names what is needed."""
    across = [] if kind is ITEMS or {"Date", "Stock"} <= names else periods_across(cells, edge)
    others = [cell for column, cell in cells.items() if column not in across and not is_error(cell)]
    texts = [words(cell) for cell in others if isinstance(cell, str) and not is_figure(cell) and not _is_dated(cell)]
    has_date = "Date" in names or any(said.say("date", *TIME_UNITS) for said in texts)
    has_figures = any(map(is_figure, below.values()))
    if kind is ITEMS:
        is_sure = not names.isdisjoint(kind.telling) or any(said.say("max", "lot_size", "demand") for said in texts)
        is_sure = is_sure or any(said.say("ti") or (said.say("per") and said.say(*PALLETS)) for said in texts)
        is_possible = has_figures and any(said.say("item") for said in texts)
    else:
        has_stock = "Stock" in names or any(said.say(*_STOCK_WORDS) for said in texts)
        is_sure = bool(across) or "Date" in names or (has_date and (has_stock or has_figures))
        is_listed = any(said.say("item", "lot", "pallet_id", "code") for said in texts)
        is_possible = has_stock or (has_figures and (is_listed or any(map(_may_be_period, below.values()))))
    # Figures head columns only as item codes, beside a date.
    if len(texts) < len(others) and not (names & {"Date", *kind.telling} or (has_date and not across)):
        return 0, False
    if not is_sure and not is_possible:
        return 0, False
    known = sum(bool(said.meanings) for said in texts)
    return 1 + 2 * min(max(known, len(names)), 3) + 4 * is_sure + 4 * bool(across) + 3 * has_figures, is_sure


def _may_be_period(cell: Cell) -> bool:
    return is_label(cell) or ((found := stamp(cell)) is not None and found.year > 0 and number(cell) > 100_000)


def _is_dated(text: str) -> bool:
    """A cell of data such as FY24 P01, as against a heading such as Stock 2024 or P1."""
    found = stamp(text) if any(map(str.isdigit, text)) else None
    return found is not None and bool(found.year) and any((*found[1:5], found.number)) and not found.rest


def periods_across(cells: Row, edge: int) -> list[int]:
    """The columns that this row heads with periods, if there are several."""
    labelled = [column for column, cell in cells.items() if is_label(cell) or is_error(cell)]
    if sum(is_label(cells[column]) for column in labelled) > 1:
        return labelled
    figures = {column: number(cell, ".") for column, cell in cells.items() if is_figure(cell)}
    values = list(dict.fromkeys(figures.values()))
    if len(values) < 2 or min(figures) == edge:
        return []
    steps = {later - earlier for earlier, later in pairwise(values)}
    is_named = any(
        words(cell).meanings for column, cell in cells.items() if column not in figures and isinstance(cell, str)
    )
    is_years = steps in ({1}, {-1}) and all(value in YEARS for value in values)
    is_counted = is_named and steps == {1} and values[0] == 1
    is_coded = len({step > 0 for step in steps}) == 1 and all(_is_coded_date(value, steps) for value in values)
    return list(figures) if is_years or is_counted or is_coded else []


def _is_coded_date(value: float, steps: set[float]) -> bool:
    """202401, 20240131, or one of Excel's day numbers in an even run."""
    found = stamp(value)
    return (
        found is not None
        and not found.is_bare
        and (value > 100_000 or max(steps) - min(steps) <= 3 < len(steps) + max(steps))
    )


def no_headings(kind: TableKind, grid: Grid) -> Fault:
    position = next(position for position in range(len(grid.rows)) if grid.row(position))
    first = grid.row(position)
    advice = f"Head a column {' or '.join(kind.telling)}."
    if kind in PRICE_TABLES:
        advice = "Head the columns From, To, Fixed cost and Unit cost."
    if kind in (HISTORY, MOVEMENTS, SCENARIOS):
        advice += f" If this is not a {kind.name} table for xlsizer, give it another name."
    seen = listing(map(text_of, first.values()), 12)
    message = f"no heading row was found for {kind.name}. The first row has {seen}. {advice}"
    return Fault(message, grid.name, address(grid.rows[position], min(first)))
