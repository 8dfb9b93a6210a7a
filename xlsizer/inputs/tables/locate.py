"""Finding each table in a workbook, by Excel table name, defined name or sheet name."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator

from xlsizer.errors import Fault, InputError
from xlsizer.inputs.cells import address, key, keys, text_of
from xlsizer.inputs.cells.grid import Area, Book, Grid
from xlsizer.inputs.reading import Reading, Remarks
from xlsizer.inputs.schema import CONTRACTS, OFFERS, OUTLOOK, SETTINGS, TABLES, TableKind, Vocabulary
from xlsizer.inputs.tables.headings import find_headings, no_headings
from xlsizer.phrasing import count, listing

#: Whether some row of these cells heads the table that is looked for.
IsHeaded = Callable[[Grid], bool]


def find_grid(kind: TableKind, book: Book, reading: Reading) -> Grid | None:
    """The cells of the book's table of this kind."""

    def is_headed(grid: Grid) -> bool:
        return find_headings(kind, grid, reading.settings) is not None

    places = named_places(kind, book, is_headed, reading)
    headed = {label: grid for label, grid in places.items() if is_headed(grid)}
    if len(headed) > 1:
        raise named_twice(kind, book, headed)
    grid = next(iter((headed or places).values()), None)
    if grid and not headed and kind in (CONTRACTS, OFFERS, OUTLOOK):
        reading.warnings.append(f"{grid.name} is ignored: it has no column headed {' or '.join(kind.telling)}.")
        return None
    if grid and not headed and kind is not SETTINGS:
        raise InputError(no_headings(kind, grid))
    return grid


def named_places(kind: TableKind, book: Book, is_headed: IsHeaded, remarks: Remarks) -> dict[str, Grid]:
    """The ranges and sheets that bear the table's name and hold something, by a description of each."""
    places = dict(_named_places(kind, book, is_headed, remarks))
    if not places:
        _warn_of_near_miss(kind, book, remarks)
    return {label: grid for label, grid in places.items() if grid.first_rows(1)}


def named_twice(kind: TableKind, book: Book, labels: Iterable[str]) -> InputError:
    return InputError(
        Fault(f"{' and '.join(labels)} could each be {kind.name}. Give that name to one alone.", book.name)
    )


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


def _named_places(kind: TableKind, book: Book, is_headed: IsHeaded, remarks: Remarks) -> Iterator[tuple[str, Grid]]:
    named, sheets = bearers(kind, book)
    areas = list({area[1:6]: area for area in reversed(named) if area.sheet in book.sheet_names}.values())
    if named and not areas and not sheets:
        message = f"the name {named[0].name!r} is not a plain range of cells. Point it at the {kind.name} table."
        raise InputError(Fault(message, book.name))
    for area in areas:
        yield f"the range {area.name!r} on {area.sheet!r}", _cells_of(kind, area, book, is_headed, remarks)
    for sheet in sheets:
        if all(area.sheet != sheet for area in areas):
            yield f"the sheet {sheet!r}", book.grid(sheet)


def _cells_of(kind: TableKind, area: Area, book: Book, is_headed: IsHeaded, remarks: Remarks) -> Grid:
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
    if not area.is_table and not is_headed(grid.within(area)):
        area = area._replace(top=area.top - is_heading(area.top - 1, columns))  # Names often leave the headings out.
    right, bottom = area.right, area.bottom
    while is_heading(area.top, range(right + 1, right + 2)):
        right += 1
    while len(loose(bottom + 1, columns)) >= min(2, len(columns)) and not is_heading(bottom + 1, columns):
        bottom += 1
    if (right, bottom) != (area.right, area.bottom):
        extra = [count(n, noun) for n, noun in ((bottom - area.bottom, "row"), (right - area.right, "column")) if n]
        verdict = "are read as part of it" if area.is_table else "are not read. Extend the name if they belong"
        remarks.warnings.append(
            f"{area.sheet}: {area.name} ends at {address(area.bottom, area.right)}. "
            f"The cells right beside it ({' and '.join(extra)}) {verdict}."
        )
    return grid.within(area._replace(bottom=bottom, right=right) if area.is_table else area)


def _warn_of_near_miss(kind: TableKind, book: Book, remarks: Remarks) -> None:
    for sheet in book.sheet_names:
        if Vocabulary([kind]).nearest(sheet, 0.85) or key(sheet).startswith(key(kind.name)):
            remarks.warnings.append(f"The sheet {sheet!r} is not read. If it is {kind.name}, give it that name.")
