"""Finding the row that heads a table, by the names of its columns."""

from xlsizer.issues import Issue, Place
from xlsizer.messages import Message
from xlsizer.model.fields import COLUMN_SETTINGS
from xlsizer.model.names import key, keys
from xlsizer.model.schema import OFFERS, PRICE_TABLES, QUOTES, TableKind
from xlsizer.model.settings import Settings
from xlsizer.phrasing import listing
from xlsizer.readers.cells import Cell, address, text_of
from xlsizer.readers.cells.grid import MAX_TITLE_ROWS, Grid, Row
from xlsizer.readers.cells.numbers import is_figure
from xlsizer.readers.cells.quoted import area_unit, cost_column, split


def find_headings(kind: TableKind, grid: Grid, settings: Settings) -> int | None:
    """Return the position of the row that looks most like this table's headings, and the first of equals."""
    rows = grid.first_rows(MAX_TITLE_ROWS + 1)
    widest = max(map(len, rows.values()), default=1)
    best, best_score = None, 0.0
    for position, cells in rows.items():
        names = declared_names(kind, cells, settings)
        if kind in PRICE_TABLES:
            names |= {cost_column(cell) for cell in cells.values() if _may_head_prices(cell)} - {""}
        elif kind is OFFERS and any(_may_head_prices(cell) and area_unit(text_of(cell)) for cell in cells.values()):
            names.add("Area")
        elif kind is QUOTES and "Value" not in names:
            continue
        score = 4 * len(names) + 3 * len(cells) / widest
        if not names.isdisjoint(kind.telling) and score > best_score:
            best, best_score = position, score
            if len(names) > 1 and 2 * len(cells) > widest:
                break
    return best


def _may_head_prices(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 80 and not is_figure(split(cell)[0])


def declared_names(kind: TableKind, cells: Row, settings: Settings) -> set[str]:
    """Return the declared columns that these headings give, by a synonym or by a setting."""
    texts = [trimmed for cell in cells.values() if isinstance(cell, str) and (trimmed := text_of(cell))]
    names = {name for text in texts if (name := kind.vocabulary.find(text))}
    spellings = {spelling for text in texts for spelling in keys(text)}
    for column in kind.columns:
        theirs = settings.texts(COLUMN_SETTINGS[column.name].name) if column.name in COLUMN_SETTINGS else []
        if any(key(heading) in spellings for heading in theirs):
            names.add(column.name)
    return names


def no_headings(kind: TableKind, grid: Grid) -> Issue:
    ((position, first),) = grid.first_rows(1).items()
    advice = Message("head-a-telling-column", headings=" or ".join(kind.telling))
    if kind in PRICE_TABLES:
        advice = Message("head-the-price-columns")
    seen = listing(map(text_of, first.values()), 12)
    message = Message("no-heading-row", table=kind.name, first_row=seen, advice=advice)
    return Issue(message, Place(grid.name, address(grid.rows[position], min(first))))
