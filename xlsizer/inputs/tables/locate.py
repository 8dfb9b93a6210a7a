"""Finding a table in a workbook, and its row of headings."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator

from xlsizer.common.phrasing import count, listing
from xlsizer.files.cells import Cell, address, text_of
from xlsizer.files.grid import MAX_TITLE_ROWS, Area, Book, Grid, Row
from xlsizer.files.numbers import is_figure
from xlsizer.inputs.fields import COLUMN_SETTINGS
from xlsizer.inputs.notation.quoted import area_unit, cost_column, split
from xlsizer.inputs.schema import (
    CONTRACTS,
    ITEMS,
    MOVEMENTS,
    OFFERS,
    OUTLOOK,
    PRICE_TABLES,
    QUOTES,
    SETTINGS,
    TABLES,
    TableKind,
    Vocabulary,
    key,
    keys,
)
from xlsizer.inputs.settings import ReadContext, Settings
from xlsizer.issues import Issue, Place, doubt
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message

#: Whether some row of these cells heads the table that is looked for.
IsHeaded = Callable[[Grid], bool]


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


def find_grid(kind: TableKind, book: Book, reading: ReadContext) -> Grid | None:
    """Return the cells of the book's table of this kind."""

    def is_headed(grid: Grid) -> bool:
        return find_headings(kind, grid, reading.settings) is not None

    places = named_places(kind, book, is_headed, reading)
    headed = {label: grid for label, grid in places.items() if is_headed(grid)}
    if len(headed) > 1:
        raise named_twice(kind, book, headed)
    grid = next(iter((headed or places).values()), None)
    if grid and not headed and kind in (CONTRACTS, OFFERS, OUTLOOK, QUOTES):
        message = Message("table-ignored", table=kind.name, headings=" or ".join(kind.telling))
        if any(is_figure(cell) for row in grid.first_rows(MAX_TITLE_ROWS).values() for cell in row.values()):
            reading.ask(doubt(message, Place(grid.name), f"Without {grid.name}", label="Leave it out"))
        else:
            reading.warn(grid.name, message)
        return None
    if grid and not headed and kind is not SETTINGS:
        raise InputError(no_headings(kind, grid))
    return grid


def named_places(kind: TableKind, book: Book, is_headed: IsHeaded, log: IssueLog) -> dict[str, Grid]:
    """Return the ranges and sheets that bear the table's name and hold something, by a description of each."""
    places = dict(_named_places(kind, book, is_headed, log))
    if not places and kind is not QUOTES:  # Many a workbook keeps its suppliers' letters on a sheet of such a name.
        _ask_about_near_miss(kind, book, log)
    return {label: grid for label, grid in places.items() if grid.first_rows(1)}


def named_twice(kind: TableKind, book: Book, labels: Iterable[str]) -> InputError:
    return InputError(
        Issue(Message("table-named-twice", places=" and ".join(labels), table=kind.name), Place(book.name))
    )


def missing_table(kind: TableKind, book: Book) -> Issue:
    return Issue(Message("table-missing", table=kind.name, sheets=book.sheet_names), Place(book.name))


def areas_with_name(kind: TableKind, book: Book, *, every_spelling: bool = False) -> tuple[list[Area], list[str]]:
    """Return the areas and sheets that bear the table's name or, failing that, its first synonym that anything
    bears.
    """
    areas: list[Area] = []
    sheets: list[str] = []
    for spelling in map(key, kind.spellings()):
        areas += [area for area in book.areas if re.sub("^(tbl|table)|table$", "", key(area.name)) == spelling]
        sheets += [sheet for sheet in book.sheet_names if spelling in keys(sheet)]
        if (areas or sheets) and not every_spelling:
            break
    return areas, sheets


def _named_places(kind: TableKind, book: Book, is_headed: IsHeaded, log: IssueLog) -> Iterator[tuple[str, Grid]]:
    named, sheets = areas_with_name(kind, book)
    areas = list({area[1:6]: area for area in reversed(named) if area.sheet in book.sheet_names}.values())
    if named and not areas and not sheets:
        message = Message("name-is-not-a-range", name=named[0].name, table=kind.name)
        raise InputError(Issue(message, Place(book.name)))
    for area in areas:
        yield f"the range {area.name!r} on {area.sheet!r}", _cells_of(kind, area, book, is_headed, log)
    for sheet in sheets:
        if all(area.sheet != sheet for area in areas):
            yield f"the sheet {sheet!r}", book.grid(sheet)


def _cells_of(kind: TableKind, area: Area, book: Book, is_headed: IsHeaded, log: IssueLog) -> Grid:
    """Return an area's cells. What is typed against an Excel table's edge is read with it, as Excel would extend it."""
    grid, others = book.grid(area.sheet), _other_tables(area, book)

    def loose_cells(row: int, columns: range) -> list[object]:
        """Return the cells at these places that belong to no other table."""
        position = bisect_right(grid.rows, row) - 1
        cells = grid.row(position) if position >= 0 and grid.rows[position] == row else {}
        places = [c for c in cells if c in columns and not any(other.holds(area.sheet, row, c) for other in others)]
        return [cells[column] for column in places]

    def is_heading(row: int, columns: range) -> bool:
        return any(kind.vocabulary.find(text_of(cell)) for cell in loose_cells(row, columns))

    columns = range(area.left, area.right + 1)
    if not area.is_table and not is_headed(grid.within(area)):
        area = area._replace(top=area.top - is_heading(area.top - 1, columns))  # Names often leave the headings out.
    right, bottom = area.right, area.bottom
    while is_heading(area.top, range(right + 1, right + 2)):
        right += 1
    while len(loose_cells(bottom + 1, columns)) >= min(2, len(columns)) and not is_heading(bottom + 1, columns):
        bottom += 1
    if (right, bottom) != (area.right, area.bottom):
        message = _cells_beside(area, rows=bottom - area.bottom, columns=right - area.right)
        corner = Place(area.sheet, address(area.bottom, area.right))
        if area.is_table:
            log.warn(area.sheet, message)
        else:
            log.ask(doubt(message, corner, f"{area.name} ends at {corner.cell}", label="They do not belong"))
    return grid.within(area._replace(bottom=bottom, right=right) if area.is_table else area)


def _other_tables(area: Area, book: Book) -> list[Area]:
    others = [other for other in book.areas if other[1:6] != area[1:6] and not other.name.startswith("_xlnm")]
    return [other for other in others if other.is_table or Vocabulary(TABLES).find(other.name)]


def _cells_beside(area: Area, *, rows: int, columns: int) -> Message:
    extra = " and ".join(count(number, noun) for number, noun in ((rows, "row"), (columns, "column")) if number)
    verdict = Message("read-with-table") if area.is_table else Message("not-read-with-name")
    return Message(
        "cells-beside-table",
        name=area.name,
        corner=address(area.bottom, area.right),
        extra=extra,
        verdict=verdict,
    )


def _ask_about_near_miss(kind: TableKind, book: Book, log: IssueLog) -> None:
    for sheet in book.sheet_names:
        if Vocabulary([kind]).nearest(sheet, 0.85) or key(sheet).startswith(key(kind.name)):
            message = Message("sheet-nearly-named", sheet=sheet, table=kind.name)
            if kind in (ITEMS, MOVEMENTS):  # A history would be used in their place; and without one, they are missed.
                log.warn("", message)
            else:
                log.ask(doubt(message, Place(sheet), f"Without {sheet}", label="Leave it out"))
