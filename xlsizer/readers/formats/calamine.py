"""Cell values through python-calamine, which lays a sheet out as one dense rectangle."""

import zipfile
from collections.abc import Sequence
from io import BytesIO

from python_calamine import CalamineWorkbook

from xlsizer.office_zip import Package, zipped
from xlsizer.readers.cells.grid import Grid, check_size, grid_of_rows


def is_sparse(rows: int, columns: int, cells: int) -> bool:
    """Tell whether the rectangle would dwarf the cells in it, as it does with one stray cell far away."""
    return rows * columns > 4 * cells + 10_000


class Values:
    def __init__(self, package: Package) -> None:
        self._package = package
        self._workbook: CalamineWorkbook | None = None

    def grid(self, sheet: str) -> Grid:
        self._workbook = self._workbook or CalamineWorkbook.from_filelike(BytesIO(self._package.data))
        return _read(self._workbook, sheet)

    def packed_grid(self, sheet: str, part: str, packed: bytes, rows: Sequence[int], columns: Sequence[int]) -> Grid:
        """Read `packed`, a copy of the sheet's part in which row i and column j stand for rows[i] and columns[j]."""
        check_size(sheet, len(rows), len(columns))
        copy = zipped(self._package.parts() | {part: packed}, zipfile.ZIP_STORED)
        grid = _read(CalamineWorkbook.from_filelike(BytesIO(copy)), sheet)
        return Grid(sheet, [rows[i] for i in grid.rows], {columns[j]: cells for j, cells in grid.columns.items()})


def _read(workbook: CalamineWorkbook, name: str) -> Grid:
    sheet = workbook.get_sheet_by_name(name)
    check_size(name, sheet.height, sheet.width)
    return grid_of_rows(name, sheet.to_python(), *(sheet.start or (0, 0)))
