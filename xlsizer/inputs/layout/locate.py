"""Finding each table in a workbook, by Excel table name, defined name or sheet name."""

import re
from bisect import bisect_right
from collections.abc import Iterator

from xlsizer.errors import Fault, InputError, choice
from xlsizer.inputs.cells import address, key, keys, text_of
from xlsizer.inputs.cells.grid import Area, Book, Grid
from xlsizer.inputs.layout.headings import find_headings, no_headings
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import CONTRACTS, SETTINGS, STOCK_TABLES, TABLES, TableKind, Vocabulary
from xlsizer.phrasing import count, listing


def find_grids(kind: TableKind, book: Book, reading: Reading, *, any_sheet: bool = False) -> list[Grid]:
    """The cells of the book's table of this kind: none, one, or several to stack. With `any_sheet` it need not be
    named."""
    places = list(_named_places(kind, book, reading))
    if not places and any_sheet:
        places = [(f"the sheet {sheet!r}", book.grid(sheet)) for sheet in book.sheet_names]
    elif not places:
        _warn_of_near_miss(kind, book, reading)
    places = [(label, grid) for label, grid in places if any(map(grid.row, range(len(grid.rows))))]
    headed = [(label, grid, found) for label, grid in places if (found := find_headings(kind, grid, reading))]
    if len(headed) > 1 and kind in STOCK_TABLES and len({grid.name for _, grid, _ in headed}) == len(headed):
        likely = [grid for _, grid, found in headed if found.is_sure]
        return _chosen(kind, book, [grid for _, grid, _ in headed], likely, reading)
    if len(headed) > 1:
        labels = " and ".join(label for label, _, _ in headed)
        raise InputError(Fault(f"{labels} could each be {kind.name}. Give that name to one alone.", book.name))
    if places and not headed and kind is CONTRACTS:
        reading.warnings.append(f"{places[0][1].name} is ignored: it has no Unit cost and no Term column.")
        return []
    if places and not headed and kind is not SETTINGS:
        raise InputError(no_headings(kind, places[0][1]))
    return [headed[0][1]] if headed else [grid for _, grid in places[:1]]


def _chosen(kind: TableKind, book: Book, grids: list[Grid], likely: list[Grid], reading: Reading) -> list[Grid]:
    answers = [answer.casefold() for answer in reading.settings.texts("Stock sheet")]
    if named := [grid for grid in grids if grid.name.casefold() in answers]:
        return named
    likely = likely or grids
    if "all" in answers or len(likely) == 1:
        if others := [repr(grid.name) for grid in grids if not any(grid is one for one in likely)]:
            reading.notes.append(f"{book.name}: these sheets do not read as {kind.name}: {listing(others)}.")
        return likely
    choices = [choice(f"{grid.name} ({count(len(grid.rows), 'row')})", "Stock sheet", grid.name) for grid in likely]
    stacked = choice(f"All {len(likely)}, one after the other", "Stock sheet", "all")
    raise InputError(Fault(f"several sheets could be {kind.name}. Which is it?", book.name, "", (stacked, *choices)))


def missing_table(kind: TableKind, book: Book) -> Fault:
    return Fault(
        f"there is no {kind.name} table. Give that name to a sheet, an Excel table or a range "
        f"(the sheets are {listing(book.sheet_names)}). A new sizing workbook has them all.",
        book.name,
    )


def bearers(kind: TableKind, book: Book, *, every_spelling: bool = False) -> tuple[list[Area], list[str]]:
    """The areas and sheets that bear the table's name or, failing that, its first synonym that anything bears."""
    areas: list[Area] = []
    sheets: list[str] = []
    for spelling in map(key, kind.spellings()):
        areas += [area for area in book.areas if re.sub("^(tbl|table)|table$", "", key(area.name)) == spelling]
        sheets += [sheet for sheet in book.sheet_names if spelling in keys(sheet)]
        if (areas or sheets) and not every_spelling:
            break
    return areas, sheets


def _named_places(kind: TableKind, book: Book, reading: Reading) -> Iterator[tuple[str, Grid]]:
    named, sheets = bearers(kind, book)
    areas = list({area[1:6]: area for area in reversed(named) if area.sheet in book.sheet_names}.values())
    if named and not areas and not sheets:
        message = f"the name {named[0].name!r} is not a plain range of cells. Point it at the {kind.name} table."
        raise InputError(Fault(message, book.name))
    for area in areas:
        yield f"the range {area.name!r} on {area.sheet!r}", _cells_of(kind, area, book, reading)
    for sheet in sheets:
        if all(area.sheet != sheet for area in areas):
            yield f"the sheet {sheet!r}", book.grid(sheet)


def _cells_of(kind: TableKind, area: Area, book: Book, reading: Reading) -> Grid:
    """An area's cells. What was typed against an Excel table's edge is read with it, as Excel would extend it."""
    grid = book.grid(area.sheet)
    others = [other for other in book.areas if other[1:6] != area[1:6] and not other.name.startswith("_xlnm")]
    others = [other for other in others if other.is_table or Vocabulary(TABLES).find(other.name)]

    def loose(row: int, columns: range) -> list[object]:
        """The cells at these places that belong to no other table."""
        position = bisect_right(grid.rows, row) - 1
        cells = grid.row(position) if position >= 0 and grid.rows[position] == row else {}
        places = [c for c in cells if c in columns and not any(other.holds(area.sheet, row, c) for other in others)]
        return [cells[column] for column in places]

    def is_heading(row: int, columns: range) -> bool:
        return any(kind.vocabulary.find(text_of(cell)) for cell in loose(row, columns))

    columns = range(area.left, area.right + 1)
    if not area.is_table and find_headings(kind, grid.within(area), reading) is None:
        area = area._replace(top=area.top - is_heading(area.top - 1, columns))  # Names often leave the headings out.
    right, bottom = area.right, area.bottom
    while is_heading(area.top, range(right + 1, right + 2)):
        right += 1
    while len(loose(bottom + 1, columns)) >= min(2, len(columns)) and not is_heading(bottom + 1, columns):
        bottom += 1
    if (right, bottom) != (area.right, area.bottom):
        extra = [count(n, noun) for n, noun in ((bottom - area.bottom, "row"), (right - area.right, "column")) if n]
        verdict = "are read as part of it" if area.is_table else "are not read. Extend the name if they belong"
        reading.warnings.append(
            f"{area.sheet}: {area.name} ends at {address(area.bottom, area.right)}. "
            f"The cells right beside it ({' and '.join(extra)}) {verdict}."
        )
    return grid.within(area._replace(bottom=bottom, right=right) if area.is_table else area)


def _warn_of_near_miss(kind: TableKind, book: Book, reading: Reading) -> None:
    for sheet in book.sheet_names:
        if Vocabulary([kind]).nearest(sheet, 0.85) or key(sheet).startswith(key(kind.name)):
            reading.warnings.append(f"The sheet {sheet!r} is not read. If it is {kind.name}, give it that name.")
