""".xlsb. calamine reads the values; names, tables, errors and hidden rows come from the records ([MS-XLSB])."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from struct import pack_into, unpack_from

from openpyxl.styles.numbers import BUILTIN_FORMATS

from xlsizer.files.cells import error_numbered
from xlsizer.files.grid import Area, Grid, NumberFormats, patched
from xlsizer.files.office_zip import Package
from xlsizer.files.xlsx import Values, is_sparse

_ROW, _CELLS, _ERROR_CELLS = 0, range(2, 12), (3, 11)
_NAME, _SHEET, _TABLE, _SHEET_REFERENCES = 39, 156, 343, 362
_FORMAT, _STYLE, _CELL_STYLES = 44, 47, 617
_AREA_3D, _HIDDEN = 0x1B, 0x10


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Return each record's type and where its content starts. Type and length are stored seven bits to the byte."""
    index = 0
    while index < len(data):
        head = []
        for _ in range(2):
            number = shift = 0
            while data[index] & 0x80:
                number, shift, index = number | (data[index] & 0x7F) << shift, shift + 7, index + 1
            head.append(number | data[index] << shift)
            index += 1
        yield head[0], index
        index += head[1]


def _text(data: bytes, index: int) -> tuple[str, int]:
    """Return a counted UTF-16 string, and where the next field starts."""
    end = index + 4 + 2 * max(unpack_from("<i", data, index)[0], 0)
    return data[index + 4 : end].decode("utf-16-le"), end


class XlsbBook:
    def __init__(self, package: Package, workbook_part: str) -> None:
        self.name, self._package, self._values = package.name, package, Values(package)
        self._workbook_part = workbook_part
        data, links = package.read(workbook_part), package.links(workbook_part)
        self._parts: dict[str, str] = {}
        self.areas: list[Area] = []
        sheets: list[str] = []
        referred: list[int] = []
        for kind, index in _records(data):
            if kind == _SHEET:
                link, index = _text(data, index + 8)
                sheets.append(_text(data, index)[0])
                if link in links and links[link].kind == "worksheet":
                    self._parts[sheets[-1]] = links[link].part
            elif kind == _SHEET_REFERENCES:
                referred = [
                    unpack_from("<i", data, index + 8 + 12 * i)[0] for i in range(unpack_from("<I", data, index)[0])
                ]
            elif kind == _NAME:
                self.areas.append(_defined_name(data, index, sheets, referred))
        self.sheet_names: list[str] = list(self._parts)
        for sheet, part in self._parts.items():
            for table in map(package.read, package.linked(part, "table")):
                index = next(index for kind, index in _records(table) if kind == _TABLE)
                top, bottom, left, right = unpack_from("<4I", table, index)
                name, index = _text(table, index + 64)
                self.areas.append(Area(_text(table, index)[0] or name, sheet, top, left, bottom, right, True))

    def grid(self, sheet: str) -> Grid:
        data = self._package.read(self._parts[sheet])
        row, cells, rows, columns, hidden, errors = 0, 0, set(), set(), set(), []
        for kind, index in _records(data):
            if kind == _ROW:
                row = unpack_from("<I", data, index)[0]
                if data[index + 11] & _HIDDEN:
                    hidden.add(row)
            elif kind in _CELLS:
                column = unpack_from("<I", data, index)[0]
                cells += 1
                rows.add(row)
                columns.add(column)
                if kind in _ERROR_CELLS:
                    errors.append((row, column, error_numbered(data[index + 8])))
        if cells and is_sparse(max(rows) + 1, max(columns) + 1, cells):
            kept = sorted(rows), sorted(columns)
            grid = self._values.packed_grid(sheet, self._parts[sheet], _packed(data, *kept), *kept)
        else:
            grid = self._values.grid(sheet)
        return replace(patched(grid, errors), hidden=hidden, number_formats=partial(self._number_formats, sheet))

    def _number_formats(self, sheet: str) -> NumberFormats:
        codes, by_style = dict(BUILTIN_FORMATS), list[str]()
        for styles in map(self._package.read, self._package.linked(self._workbook_part, "styles")):
            for kind, index in _records(styles):
                if kind == _FORMAT:
                    codes[unpack_from("<H", styles, index)[0]] = _text(styles, index + 2)[0]
                elif kind == _CELL_STYLES:  # The records before this one are those of the named styles.
                    by_style.clear()
                elif kind == _STYLE:
                    by_style.append(codes.get(unpack_from("<H", styles, index + 2)[0], ""))
        data, row, formats = self._package.read(self._parts[sheet]), 0, {}
        for kind, index in _records(data):
            if kind == _ROW:
                row = unpack_from("<I", data, index)[0]
            elif kind in _CELLS:
                column, style = unpack_from("<IH", data, index)
                formats[row, column] = by_style[style] if style < len(by_style) else ""
        return formats


def _packed(data: bytes, rows: list[int], columns: list[int]) -> bytes:
    """Return the sheet with these rows and columns renumbered from zero. Each record starts with its number."""
    new_rows, new_columns = ({old: new for new, old in enumerate(numbers)} for numbers in (rows, columns))
    packed = bytearray(data)
    for kind, index in _records(data):
        if kind == _ROW or kind in _CELLS:
            numbers = new_rows if kind == _ROW else new_columns
            pack_into("<I", packed, index, numbers.get(unpack_from("<I", data, index)[0], 0))
    return bytes(packed)


def _defined_name(data: bytes, index: int, sheets: list[str], referred: list[int]) -> Area:
    """Read the name whose record starts at `at`. `referred` holds the sheet of each entry in the reference table."""
    name, index = _text(data, index + 9)
    if unpack_from("<I", data, index)[0] == 15 and data[index + 4] & 0x1F == _AREA_3D:
        reference, top, bottom, left, right = unpack_from("<HIIHH", data, index + 5)
        if reference < len(referred) and 0 <= referred[reference] < len(sheets):
            return Area(name, sheets[referred[reference]], top, left & 0x3FFF, bottom, right & 0x3FFF)
    return Area(name)
