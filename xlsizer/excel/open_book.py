"""An open workbook as the parser sees it: its cells as they stand, saved or not."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from xlsizer.excel.dialects import DIALECT
from xlsizer.excel.marshalling import cell_of, grid_of
from xlsizer.files.cells import Cell
from xlsizer.files.grid import Area, Grid, area_at, area_named, grid_of_cells
from xlsizer.inputs.notation.typed_as import has_format_that_matters
from xlsizer.inputs.schema import STOCK_TABLES, TABLES
from xlsizer.inputs.tables.locate import areas_with_name
from xlsizer.loaders.workbook import looks_at

MAX_CELLS_AT_ONCE = 500_000
#: No typed table within the limits is longer, with its blank lines. vba/Crossing.bas has the same figure.
MAX_FORMATTED_ROWS = 5_000


def blocks(block: Any) -> Iterator[Any]:
    """Return the range in pieces small enough to read, less those that are empty. One stray cell can make it vast."""
    rows, columns = block.shape
    if rows * columns <= MAX_CELLS_AT_ONCE:
        yield block
    elif not DIALECT.is_empty(block):
        # Tables are tall and narrow, so empty columns are shed first.
        halves = (
            (block[:, : columns // 2], block[:, columns // 2 :])
            if columns > 16
            else (block[: rows // 2, :], block[rows // 2 :, :])
        )
        for half in halves:
            yield from blocks(half)


class OpenBook:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._grids: dict[str, Grid] = {}
        self.name: str = book.name
        self.sheet_names: list[str] = [sheet.name for sheet in book.sheets]
        self.areas: list[Area] = [
            area_at(table.name, sheet.name, table.range.address, is_table=True)
            for sheet in book.sheets
            for table in sheet.tables
        ]
        self.areas += [area_named(name.name.rpartition("!")[2], name.refers_to or "") for name in book.names]

    def grid(self, sheet: str) -> Grid:
        if sheet not in self._grids:
            self._grids[sheet] = self._read(sheet)
        return self._grids[sheet]

    def _read(self, sheet: str) -> Grid:
        used = self._book.sheets[sheet].used_range
        pieces = list(blocks(used))
        hidden = set().union(*map(DIALECT.hidden_rows, pieces))
        if len(pieces) == 1:
            (piece,) = pieces
            return replace(grid_of(sheet, DIALECT.values(piece), piece.row - 1, piece.column - 1), hidden=hidden)
        cells: dict[int, dict[int, Cell]] = {}
        for piece in pieces:
            left = piece.column - 1
            for row, values in enumerate(DIALECT.values(piece), piece.row - 1):
                if filled := {c: cell_of(value) for c, value in enumerate(values, left) if value is not None}:
                    cells.setdefault(row, {}).update(filled)
        return grid_of_cells(sheet, cells, hidden)


class Snapshot:
    """The sheets that hold input, copied out of Excel so that another thread can read them."""

    def __init__(self, book: Any) -> None:
        cells = OpenBook(book)
        self.name, self.sheet_names, self.areas = cells.name, cells.sheet_names, cells.areas
        named = [areas_with_name(kind, cells) for kind in TABLES]
        wanted = {sheet for areas, sheets in named for sheet in (*sheets, *(area.sheet for area in areas))}
        self._grids = {sheet: cells.grid(sheet) for sheet in cells.sheet_names if sheet in wanted or looks_at(sheet)}
        for kind, (areas, sheets) in zip(TABLES, named, strict=True):
            if kind not in STOCK_TABLES:
                for area in (*areas, *(Area(sheet, sheet) for sheet in sheets)):
                    self._copy_formats(book, area)

    def _copy_formats(self, book: Any, area: Area) -> None:
        """Copy the number formats of a typed table's figures and dates. Each takes a call to Excel."""
        if area.sheet not in self._grids:
            return
        grid, sheet = self._grids[area.sheet], book.sheets[area.sheet]
        table, formats = grid.within(area), dict(grid.number_formats())
        for column, cells in table.columns.items():
            for row, cell in islice(zip(table.rows, cells, strict=True), MAX_FORMATTED_ROWS):
                if has_format_that_matters(cell) and (row, column) not in formats:
                    formats[row, column] = sheet.range(row + 1, column + 1).number_format or ""
        grid.number_formats = formats.copy

    def grid(self, sheet: str) -> Grid:
        return self._grids[sheet]
