"""HTML tables and XML Spreadsheet 2003, which exporters like to name .xls. No link is followed."""

import email
import re
from collections.abc import Iterator
from datetime import datetime
from html.entities import name2codepoint
from io import BytesIO

from lxml import etree
from selectolax.lexbor import LexborHTMLParser, LexborNode

from xlsizer.files.cells import UNCALCULATED, Cell, CellError
from xlsizer.files.grid import Area, Grid, check_size, grid_of_cells
from xlsizer.files.office_zip import Element
from xlsizer.files.text import encoding_of
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message

Rows = dict[int, dict[int, Cell]]
_HIDING = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden|mso-hide\s*:\s*all", re.I)
_TITLES = ("caption", "h1", "h2", "h3", "p")
_TABLE_PARTS = ("table", "thead", "tbody", "tfoot", "tr", "td", "th")
#: A browser's own limit.
_WIDEST_SPAN = 1000

_SPREADSHEET = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_SPREADSHEET}}}"
_Sheet = tuple[str, Rows, set[int]]


def html_rows(text: str, name: str) -> tuple[Rows, set[int]] | None:
    """Return the cells, and the hidden rows.

    Tables stand one under the other, as Excel opens them, with other texts as titles. None if there is no table.
    """
    rows = len(re.findall(r"(?i)<tr\b", text))
    check_size(name, rows, len(re.findall(r"(?i)<t[dh]\b", text)) // max(rows, 1))
    page = LexborHTMLParser(text)
    if page.body is None or page.css_first("table") is None:
        return None
    concealed = _hide_what_is_not_shown(page)
    by_row: Rows = {}
    hidden: set[int] = set()
    row = 0
    for node in _parts(page.body):
        if node.tag != "table":
            if title := _shown_text(node):
                by_row[row], row = {0: title}, row + 1
            continue
        #: For each column, the last row that a cell from above covers.
        covered: dict[int, int] = {}
        for line in _own_rows(node):
            if cells := _cells(line, row, covered):
                by_row[row] = cells
                check_size(name, 1, max(cells))
            if line.mem_id in concealed:
                hidden.add(row)
            row += 1
        row += 1
    return by_row, hidden


def _hide_what_is_not_shown(page: LexborHTMLParser) -> set[int]:
    """Remove sort keys and other text that a browser does not show.

    A hidden row stays, as on a sheet: those are returned.
    """
    classes = _hiding_classes(" ".join(style.text() for style in page.css("style")))
    styled = [node for node in page.css("[style]") if _HIDING.search(node.attributes.get("style") or "")]
    nodes = [*styled, *page.css(", ".join(["[hidden]", "script", "style", *classes]))]
    rows = {node.mem_id for node in nodes if node.tag == "tr"}
    for node in {node.mem_id: node for node in nodes if node.tag not in _TABLE_PARTS}.values():
        node.decompose(recursive=False)
    # A raised figure is a footnote, and a new line starts another figure. Neither is more digits of the same one.
    for node in page.css("sup"):
        node.insert_before("^")
    for node in page.css("td br, th br, td div, td p, td td"):
        node.insert_before(" ¦ ")
    return rows


def _parts(body: LexborNode) -> Iterator[LexborNode]:
    """Return the titles and tables, in order. A table that only frames others is looked into."""
    waiting = [body]
    while waiting:
        node = waiting.pop()
        if node.tag == "table" and not _is_frame(node):
            yield from (child for child in node.iter() if child.tag == "caption")
            yield node
        elif node.css_first("table") is None and node.tag in (*_TITLES, "td", "th"):
            yield node
        else:
            waiting += reversed(list(node.iter()))


def _is_frame(table: LexborNode) -> bool:
    """Tell whether a table inside it has more rows than it has itself."""
    inner = table.css("table table")
    outer_rows = len(_own_rows(table)) if inner else 0
    return any(len(_own_rows(nested)) > max(outer_rows - 1, 1) for nested in inner if nested.mem_id != table.mem_id)


def _own_rows(table: LexborNode) -> list[LexborNode]:
    order = {"thead": 0, "tbody": 1, "tfoot": 2}
    sections = sorted((part for part in table.iter() if part.tag in order), key=lambda part: order[str(part.tag)])
    return [line for section in sections for line in section.iter() if line.tag == "tr"]


def _cells(line: LexborNode, row: int, covered: dict[int, int]) -> dict[int, Cell]:
    cells: dict[int, Cell] = {}
    column = 0
    for cell in (child for child in line.iter() if child.tag in ("td", "th")):
        while covered.get(column, -1) >= row:
            column += 1
        attributes = cell.attributes
        stored = attributes.get("x:num")  # Excel keeps the unrounded number here.
        if (value := float(stored) if stored else _shown_text(cell)) != "":
            cells[column] = value
        across, down = (_span(attributes.get(name)) for name in ("colspan", "rowspan"))
        across = min(across, _WIDEST_SPAN)
        if down > 1:
            covered |= dict.fromkeys(range(column, column + across), row + down - 1)
        column += across
    return cells


def _span(size: str | None) -> int:
    return max(int(size), 1) if size and size.strip().isdecimal() else 1


def _shown_text(node: LexborNode) -> str:
    """Return a cell's text. Lines are joined by a space, but for two figures, which a space would make one."""
    lines = [" ".join(line.split()) for line in node.text().split("¦") if line.strip()]
    are_figures = len(lines) > 1 and not re.search(r"[^\d\s.,]", "".join(lines))
    return (" / " if are_figures else " ").join(lines)


def _hiding_classes(styles: str) -> list[str]:
    """Return the selectors of the CSS classes that hide their elements."""
    return [
        selector
        for selectors, rules in re.findall(r"([^{}]+)\{([^{}]*)\}", re.sub(r"@media[^{]*\{.*?\}\s*\}", "", styles))
        for selector in map(str.strip, selectors.split(","))
        if _HIDING.search(rules) and re.fullmatch(r"[a-z]*\.[A-Za-z_][\w-]*", selector)
    ]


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
