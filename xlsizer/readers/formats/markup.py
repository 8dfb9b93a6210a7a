"""HTML tables and XML Spreadsheet 2003, which exporters like to name .xls. No entity or link is followed."""

import email
import re
from collections.abc import Iterator
from datetime import datetime
from html.entities import name2codepoint
from io import BytesIO

from lxml import etree

from xlsizer.errors import InputError
from xlsizer.messages import Message
from xlsizer.office_zip import Element
from xlsizer.readers.cells import UNCALCULATED, Cell, CellError
from xlsizer.readers.cells.grid import Area, Grid, check_size, grid_of_cells
from xlsizer.readers.formats.encodings import encoding_of
from xlsizer.readers.formats.html import Rows, html_rows

_SPREADSHEET = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_SPREADSHEET}}}"
_Sheet = tuple[str, Rows, set[int]]


class MarkupBook:
    def __init__(self, data: bytes, name: str, encoding: str = "") -> None:
        self.name = name
        self.areas: list[Area] = []
        if data.lstrip().startswith(b"MIME-Version"):
            pages = (part for part in email.message_from_bytes(data).walk() if part.get_content_type() == "text/html")
            data = b"".join(content for page in pages if isinstance(content := page.get_payload(decode=True), bytes))
        text = data.decode(encoding or encoding_of(data), "replace")
        text = re.sub(r"^\s*<\?xml[^>]*>", "", text)
        if "<!ENTITY" in text:
            raise InputError(Message("file-defines-entities", name=name))
        if re.search(r"<(?:\w+:)?Workbook\b[^>]*" + _SPREADSHEET, text[:10_000]):
            sheets = list(_spreadsheet(_with_entities_numbered(text).encode(), name))
        else:
            sheets = [(name, *page)] if (page := html_rows(text, name)) else []
        if not sheets:
            raise InputError(Message("markup-without-table", name=name))
        self._sheets = {title: (rows, hidden) for title, rows, hidden in sheets}
        self.sheet_names: list[str] = list(self._sheets)

    def grid(self, sheet: str) -> Grid:
        return grid_of_cells(sheet, *self._sheets[sheet])


def _with_entities_numbered(text: str) -> str:
    """Replace named entities by numbered ones. Exporters write &eacute; and a bare &, which XML does not know."""
    parts = re.split(r"(<!\[CDATA\[.*?\]\]>)", text, flags=re.S)

    def numbered(match: re.Match[str]) -> str:
        name = match[1] or ""
        return f"&#{name2codepoint[name]};" if name in name2codepoint else f"&amp;{match[0][1:]}"

    parts[::2] = [re.sub(r"&(?!#|apos;)(?:(\w+);)?", numbered, part) for part in parts[::2]]
    return "".join(parts)


def _spreadsheet(data: bytes, name: str) -> Iterator[_Sheet]:
    rows: Rows = {}
    hidden: set[int] = set()
    row, cells = -1, 0
    tags = (_SS + "Row", _SS + "Worksheet")
    for _, element in etree.iterparse(BytesIO(data), tag=tags, resolve_entities=False, no_network=True, load_dtd=False):
        if element.tag == _SS + "Worksheet":
            yield element.get(_SS + "Name", name), rows, hidden
            rows, hidden, row, cells = {}, set(), -1, 0
        else:
            row, column = int(element.get(_SS + "Index", row + 2)) - 1, -1
            for cell in element.iterfind(_SS + "Cell"):
                column = int(cell.get(_SS + "Index", column + 2)) - 1
                if (value := _value(cell)) != "":
                    rows.setdefault(row, {})[column] = value
                    cells += 1
                column += int(cell.get(_SS + "MergeAcross", 0))
            if element.get(_SS + "Hidden") == "1":
                hidden.add(row)
            row += int(element.get(_SS + "Span", 0))
            check_size(name, len(rows), cells // max(len(rows), 1))
        element.clear()


def _value(cell: Element) -> Cell:
    data = cell.find(_SS + "Data")
    if data is None:
        return UNCALCULATED if cell.get(_SS + "Formula") else ""
    kind, text = data.get(_SS + "Type"), _text(data)
    if kind == "Error":
        return CellError(text)
    if kind == "Number" and text:
        return float(text)
    if kind == "DateTime" and text:
        return datetime.fromisoformat(text)
    return text == "1" if kind == "Boolean" else text


def _text(element: Element) -> str:
    return " ".join("".join(map(str, element.itertext())).split())
