"""Finding each table in a workbook, by Excel table name, defined name or sheet name."""

import re
from bisect import bisect_right
from collections.abc import Iterator

from xlsizer.errors import Fault
from xlsizer.inputs.cells import address, is_blank, key, keys, text_of
from xlsizer.inputs.grid import Area, Book, Grid
from xlsizer.inputs.headings import VOCABULARIES, heading_position, no_headings, table_under
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import SETTINGS, TABLES, TableKind, Vocabulary
from xlsizer.inputs.table import Table
from xlsizer.wording import count, listing


def find_table(kind: TableKind, book: Book, reading: Reading, *, any_sheet: bool = False) -> Table | None:
    """None if the book has no such table, or if a fault was recorded. With `any_sheet` it need not be named."""
    places = list(_named_places(kind, book, reading))
    if not places and any_sheet:
        places = [(f"the sheet {sheet!r}", book.grid(sheet)) for sheet in book.sheet_names]
    elif not places:
        _warn_of_near_miss(kind, book, reading)
    places = [(label, grid) for label, grid in places if any(map(grid.row, range(len(grid.rows))))]
    headed = [(*place, row) for place in places if (row := heading_position(kind, place[1], reading)) is not None]
    if len(headed) > 1:
        labels = " and ".join(label for label, _, _ in headed)
        reading.faults.append(Fault(f"{labels} could each be {kind.name}. Give that name to one alone.", book.name))
    elif headed:
        return table_under(kind, *headed[0][1:], reading)
    elif places and kind is SETTINGS:
        return bare_settings(places[0][1], reading)
    elif places:
        reading.faults.append(no_headings(kind, places[0][1]))
    return None


def bare_settings(grid: Grid, reading: Reading) -> Table | None:
    """Settings without headings: names in the first column that holds anything, values in the next."""
    used = [number for number, cells in grid.columns.items() if not all(map(is_blank, cells))]
    if not used:
        return None
    value = used[1] if len(used) > 1 else used[0] + 1
    grid.columns.setdefault(value, [""] * len(grid.rows))
    return Table(SETTINGS, grid, 0, {}, {"Setting": used[0], "Value": value}, reading)


def missing_table(kind: TableKind, book: Book) -> Fault:
    return Fault(
        f"there is no {kind.name} table. Give that name to a sheet, an Excel table or a range "
        f"(the sheets are {listing(book.sheet_names)}). `xlsizer new` makes a workbook to start from.",
        book.name,
    )


def _named_places(kind: TableKind, book: Book, reading: Reading) -> Iterator[tuple[str, Grid]]:
    """Whatever bears the table's name or, failing that, its first synonym that anything bears."""
    for spelling in map(key, kind.spellings()):
        named = [area for area in book.areas if re.sub("^(tbl|table)|table$", "", key(area.name)) == spelling]
        areas = list({area[1:6]: area for area in reversed(named) if area.sheet in book.sheet_names}.values())
        sheets = [sheet for sheet in book.sheet_names if spelling in keys(sheet)]
        for area in areas:
            yield f"the range {area.name!r} on {area.sheet!r}", _cells_of(kind, area, book, reading)
        for sheet in sheets:
            if all(area.sheet != sheet for area in areas):
                yield f"the sheet {sheet!r}", book.grid(sheet)
        if areas or sheets:
            return
        if named:
            message = f"the name {named[0].name!r} is not a plain range of cells. Point it at the {kind.name} table."
            reading.faults.append(Fault(message, book.name))
            return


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
        return [cells[column] for column in places if not is_blank(cells[column])]

    def is_heading(row: int, columns: range) -> bool:
        return any(VOCABULARIES[kind.name].find(text_of(cell)) for cell in loose(row, columns))

    columns = range(area.left, area.right + 1)
    if not area.is_table and heading_position(kind, grid.within(area), reading) is None:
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
