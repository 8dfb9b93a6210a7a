""".xlsb. calamine reads the values; names, tables, errors and hidden rows come from the records ([MS-XLSB])."""

from collections.abc import Iterator
from dataclasses import replace
from struct import pack_into, unpack_from

from xlsizer.inputs.cells import error_numbered
from xlsizer.inputs.cells.grid import Area, Grid, patched
from xlsizer.inputs.formats.calamine import Values, is_sparse
from xlsizer.office_zip import Package

_ROW, _CELLS, _ERROR_CELLS = 0, range(2, 12), (3, 11)
_NAME, _SHEET, _TABLE, _SHEET_REFERENCES = 39, 156, 343, 362
_AREA_3D, _HIDDEN = 0x1B, 0x10


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Each record's type and where its content starts. Type and length are stored seven bits to the byte."""
    at = 0
    while at < len(data):
        head = []
        for _ in range(2):
            number = shift = 0
            while data[at] & 0x80:
                number, shift, at = number | (data[at] & 0x7F) << shift, shift + 7, at + 1
            head.append(number | data[at] << shift)
            at += 1
        yield head[0], at
        at += head[1]


def _text(data: bytes, at: int) -> tuple[str, int]:
    """A counted UTF-16 string, and where the next field starts."""
    end = at + 4 + 2 * max(unpack_from("<i", data, at)[0], 0)
    return data[at + 4 : end].decode("utf-16-le"), end


class XlsbBook:
    def __init__(self, package: Package, workbook_part: str) -> None:
        self.name, self._package, self._values = package.name, package, Values(package)
        data, links = package.read(workbook_part), package.links(workbook_part)
        self._parts: dict[str, str] = {}
        self.areas: list[Area] = []
        sheets: list[str] = []
        referred: list[int] = []
        for kind, at in _records(data):
            if kind == _SHEET:
                link, at = _text(data, at + 8)
                sheets.append(_text(data, at)[0])
                if link in links and links[link].kind == "worksheet":
                    self._parts[sheets[-1]] = links[link].part
            elif kind == _SHEET_REFERENCES:
                referred = [unpack_from("<i", data, at + 8 + 12 * i)[0] for i in range(unpack_from("<I", data, at)[0])]
            elif kind == _NAME:
                name, at = _text(data, at + 9)
                area = Area(name)
                if unpack_from("<I", data, at)[0] == 15 and data[at + 4] & 0x1F == _AREA_3D:
                    reference, top, bottom, left, right = unpack_from("<HIIHH", data, at + 5)
                    if reference < len(referred) and 0 <= referred[reference] < len(sheets):
                        area = Area(name, sheets[referred[reference]], top, left & 0x3FFF, bottom, right & 0x3FFF)
                self.areas.append(area)
        self.sheet_names: list[str] = list(self._parts)
        for sheet, part in self._parts.items():
            for table in map(package.read, package.linked(part, "table")):
                at = next(at for kind, at in _records(table) if kind == _TABLE)
                top, bottom, left, right = unpack_from("<4I", table, at)
                name, at = _text(table, at + 64)
                self.areas.append(Area(_text(table, at)[0] or name, sheet, top, left, bottom, right, True))

    def grid(self, sheet: str) -> Grid:
        data = self._package.read(self._parts[sheet])
        row, cells, rows, columns, hidden, errors = 0, 0, set(), set(), set(), []
        for kind, at in _records(data):
            if kind == _ROW:
                row = unpack_from("<I", data, at)[0]
                if data[at + 11] & _HIDDEN:
                    hidden.add(row)
            elif kind in _CELLS:
                column = unpack_from("<I", data, at)[0]
                cells += 1
                rows.add(row)
                columns.add(column)
                if kind in _ERROR_CELLS:
                    errors.append((row, column, error_numbered(data[at + 8])))
        if cells and is_sparse(max(rows) + 1, max(columns) + 1, cells):
            kept = sorted(rows), sorted(columns)
            grid = self._values.packed_grid(sheet, self._parts[sheet], _packed(data, *kept), *kept)
        else:
            grid = self._values.grid(sheet)
        return replace(patched(grid, errors), hidden=hidden)


def _packed(data: bytes, rows: list[int], columns: list[int]) -> bytes:
    """The sheet with these rows and columns renumbered from zero. Each record starts with its number."""
    new_rows, new_columns = ({old: new for new, old in enumerate(numbers)} for numbers in (rows, columns))
    packed = bytearray(data)
    for kind, at in _records(data):
        if kind == _ROW or kind in _CELLS:
            numbers = new_rows if kind == _ROW else new_columns
            pack_into("<I", packed, at, numbers.get(unpack_from("<I", data, at)[0], 0))
    return bytes(packed)
