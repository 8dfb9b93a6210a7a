"""The values that Excel stores beside each formula and inside each chart, which openpyxl leaves out.

Protected View, mail previews and phones calculate nothing, and show only these.
"""

import math
from collections.abc import Mapping
from datetime import datetime

from lxml import etree
from openpyxl import Workbook
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import to_excel

from xlsizer.files.office_zip import Element, Package, add, xml_bytes, zipped

#: The value of each formula of a sheet, by its row and column. NaN stands for #N/A.
Calculated = Mapping[tuple[int, int], float | str]


def with_stored_values(saved: bytes, book: Workbook, calculated: Mapping[str, Calculated]) -> bytes:
    """Return the file with each formula's value stored in it. `saved` is `book` as openpyxl wrote it."""
    package = Package(saved)
    parts = package.parts()
    for title, values in calculated.items():
        part = book[title].path.lstrip("/")
        sheet = package.xml(part)
        for cell in sheet.iterfind("{*}sheetData/{*}row/{*}c[{*}f]"):
            _store(cell, values[coordinate_to_tuple(cell.get("r", ""))])
        parts[part] = xml_bytes(sheet)
    for part in (part for part in parts if part.startswith("xl/charts/chart")):
        chart = package.xml(part)
        for reference in list(chart.iter("{*}numRef", "{*}strRef")):
            _fill_cache(reference, book, calculated)
        parts[part] = xml_bytes(chart)
    return zipped(parts)


def _store(cell: Element, value: float | str) -> None:
    cell[:] = cell.findall("{*}f")
    if isinstance(value, str):
        kind, text = "str", value
    else:
        kind, text = ("n", repr(float(value))) if math.isfinite(value) else ("e", "#N/A")
    cell.set("t", kind)
    add(cell, "v").text = text


def _fill_cache(reference: Element, book: Workbook, calculated: Mapping[str, Calculated]) -> None:
    quoted, _, cells = (reference.findtext("{*}f") or "").rpartition("!")
    sheet = book[quoted.strip("'").replace("''", "'")]
    column, first, _, last = (bound or 0 for bound in range_boundaries(cells))
    is_text = etree.QName(reference).localname == "strRef"
    reference[:] = reference.findall("{*}f")
    cache = add(reference, "strCache" if is_text else "numCache")
    if not is_text:
        add(cache, "formatCode").text = sheet.cell(first, column).number_format
    add(cache, "ptCount", val=str(last - first + 1))
    formulas = calculated.get(sheet.title, {})
    for index, row in enumerate(range(first, last + 1)):
        value = formulas.get((row, column), sheet.cell(row, column).value)
        if isinstance(value, datetime):
            value = to_excel(value, book.epoch)
        if value is not None and (is_text or (isinstance(value, (int, float)) and math.isfinite(value))):
            add(add(cache, "pt", idx=str(index)), "v").text = str(value)
