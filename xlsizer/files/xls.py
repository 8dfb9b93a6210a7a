""".xls, through xlrd: unlike calamine, it tells an error cell from a blank one."""

from io import StringIO

import xlrd

from xlsizer.files.cells import Cell, error_numbered
from xlsizer.files.grid import Area, Grid, grid_of_cells


class XlsBook:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self._book = xlrd.open_workbook(
            file_contents=data, logfile=StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        self.sheet_names: list[str] = self._book.sheet_names()
        self.areas: list[Area] = [self._area(defined) for defined in self._book.name_obj_list]

    def _area(self, defined: xlrd.book.Name) -> Area:
        try:
            sheet, top, bottom, left, right = defined.area2d(clipped=False)
        except xlrd.biffh.XLRDError:
            return Area(defined.name)
        return Area(defined.name, sheet.name, top, left, bottom - 1, right - 1)

    def grid(self, sheet: str) -> Grid:
        source = self._book.sheet_by_name(sheet)
        rows = {
            row: {column: self._value(cell) for column, cell in enumerate(source.row(row)) if cell.value != ""}
            for row in range(source.nrows)
        }
        grid = grid_of_cells(sheet, rows, {row for row, info in source.rowinfo_map.items() if info.hidden})
        grid.number_formats = lambda: {
            (row, column): self._number_format(source.cell_xf_index(row, column))
            for row in rows
            for column in rows[row]
        }
        return grid

    def _number_format(self, style: int) -> str:
        code = self._book.format_map.get(self._book.xf_list[style].format_key)
        return (code and code.format_str) or ""

    def _value(self, cell: xlrd.sheet.Cell) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_numbered(int(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(float(cell.value), self._book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
