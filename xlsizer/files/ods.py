""".ods, read from its XML: calamine gives an error cell here as a blank or a zero, and no names or hidden rows."""

import re
from dataclasses import replace
from datetime import datetime
from io import BytesIO

from lxml import etree

from xlsizer.files.cells import UNCALCULATED, Cell, CellError, is_error
from xlsizer.files.grid import Area, Grid, area_named, check_size, grid_of_cells
from xlsizer.files.office_zip import Element, Package

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


class OdsBook:
    def __init__(self, package: Package) -> None:
        self.name = package.name
        self.areas: list[Area] = []
        self._sheets: dict[str, tuple[dict[int, dict[int, Cell]], set[int]]] = {}
        self._formats: dict[str, dict[tuple[int, int], str]] = {}
        rows: dict[int, dict[int, Cell]] = {}
        hidden: set[int] = set()
        formats: dict[tuple[int, int], str] = {}
        row = 0
        tags = [_TABLE + tag for tag in ("table", "table-row", "named-range", "database-range")]
        for _, element in etree.iterparse(BytesIO(package.read("content.xml")), tag=tags, resolve_entities=False):
            if element.tag == _TABLE + "table-row":
                repeats = int(element.get(_TABLE + "number-rows-repeated", 1))
                cells, row_formats = self._cells(element)
                if cells:
                    check_size(self.name, len(rows) + repeats, 1)
                    rows.update(dict.fromkeys(range(row, row + repeats), cells))
                    for column, code in row_formats.items():
                        formats.update({(number, column): code for number in range(row, row + repeats)})
                    if element.get(_TABLE + "visibility", "visible") != "visible":
                        hidden.update(range(row, row + repeats))
                row += repeats
            elif element.tag == _TABLE + "table":
                self._sheets[element.get(_TABLE + "name")] = rows, hidden
                self._formats[element.get(_TABLE + "name")] = formats
                rows, hidden, formats, row = {}, set(), {}, 0
            else:
                self.areas.append(_area(element))
            element.clear()
        self.sheet_names: list[str] = list(self._sheets)

    def grid(self, sheet: str) -> Grid:
        return replace(grid_of_cells(sheet, *self._sheets[sheet]), number_formats=self._formats[sheet].copy)

    def _cells(self, row: Element) -> tuple[dict[int, Cell], dict[int, str]]:
        """Return a row's cells and their number formats, by column."""
        cells: dict[int, Cell] = {}
        formats: dict[int, str] = {}
        column = 0
        for element in row:
            repeats = int(element.get(_TABLE + "number-columns-repeated", "1"))
            if (value := _value(element)) != "":
                check_size(self.name, 1, column + repeats)
                cells.update(dict.fromkeys(range(column, column + repeats), value))
                if code := _number_format(element, value):
                    formats.update(dict.fromkeys(range(column, column + repeats), code))
            column += repeats
        return cells, formats


def _number_format(cell: Element, value: Cell) -> str:
    """Return the Excel format that would show a percentage, money, or a date in two parts as this cell does."""
    kind = cell.get(_OFFICE + "value-type")
    if kind == "percentage":
        return "0%"
    if kind == "currency":
        return f"[${cell.get(_OFFICE + 'currency', '$')}]0"
    if isinstance(value, datetime) and len(parts := re.findall(r"\d+|[^\W\d]+", _text(cell))) == 2:
        return "mmm yy" if value.day == 1 and {f"{value:%y}", f"{value:%Y}"} & set(parts) else "d mmm"
    return ""


def _area(element: Element) -> Area:
    """Return the area of an address such as $'Owned tiers'.$A$1:.$D$6."""
    place = element.get(_TABLE + "cell-range-address") or element.get(_TABLE + "target-range-address", "")
    formula = re.sub(r"^\$?(.+?)\.([$\w]+):.*\.([$\w]+)$", r"\1!\2:\3", place)
    return area_named(element.get(_TABLE + "name", ""), formula)._replace(
        is_table=element.tag != _TABLE + "named-range"
    )


def _value(cell: Element) -> Cell:
    kind = cell.get(_OFFICE + "value-type")
    text = "\n".join(_text(paragraph) for paragraph in cell.iterfind("{*}p"))
    if cell.get(_CALC + "value-type") == "error" or is_error(text) or re.fullmatch(r"Err:\d+", text):
        return CellError(text or "#ERROR!")
    if kind in ("float", "percentage", "currency"):
        return float(cell.get(_OFFICE + "value", "nan"))
    if kind == "date":
        return datetime.fromisoformat(cell.get(_OFFICE + "date-value", ""))
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value") == "true"
    return UNCALCULATED if kind is None and not len(cell) and cell.get(_TABLE + "formula") else text


def _text(element: Element) -> str:
    inner = (" " if str(child.tag).endswith(("}s", "}tab", "}line-break")) else _text(child) for child in element)
    return (element.text or "") + "".join(text + (child.tail or "") for text, child in zip(inner, element, strict=True))
