""".xlsx and .xlsm, through python-calamine. The XML is scanned for what that does not give, such as hidden rows."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from io import BytesIO

from openpyxl.styles.numbers import BUILTIN_FORMATS
from python_calamine import CalamineWorkbook

from xlsizer.files.cells import UNCALCULATED, Cell, CellError, address, column_number
from xlsizer.files.grid import Area, Grid, NumberFormats, area_at, area_named, check_size, grid_of_rows, patched
from xlsizer.files.office_zip import Package, link_id, zipped

_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]*)(\d+)["']""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)")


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
    sheet = workbook.get_sheet_by_name(name, load_merged_cells=False)
    check_size(name, sheet.height, sheet.width)
    return grid_of_rows(name, sheet.to_python(), *(sheet.start or (0, 0)))


class XlsxBook:
    def __init__(self, package: Package, workbook_part: str) -> None:
        self.name, self._package, self._values = package.name, package, Values(package)
        self._workbook_part = workbook_part
        workbook, links = package.xml(workbook_part), package.links(workbook_part)
        self._parts = {
            sheet.get("name", ""): link.part
            for sheet in workbook.iterfind("{*}sheets/{*}sheet")
            if (link := links.get(link_id(sheet))) and link.kind == "worksheet"
        }
        self.sheet_names: list[str] = list(self._parts)
        self.areas: list[Area] = [
            area_at(table.get("displayName", ""), sheet, table.get("ref", ""), is_table=True)
            for sheet, part in self._parts.items()
            for table in map(package.xml, package.linked(part, "table"))
        ]
        names = workbook.iterfind("{*}definedNames/{*}definedName")
        self.areas += [area_named(name.get("name", ""), name.text or "") for name in names]
        # Libraries that write formulas without calculating them mark the workbook so, and may store 0 for each.
        self._never_calculated = any(
            (options.get("calcId"), options.get("fullCalcOnLoad")) == ("124519", "1")
            for options in workbook.iterfind("{*}calcPr")
        )

    def grid(self, sheet: str) -> Grid:
        xml = _SheetXml(self._package.read(self._parts[sheet]))
        if xml.is_plain(sheet):
            grid = self._values.grid(sheet)
        else:
            xml.write_addresses()
            grid = self._values.packed_grid(sheet, self._parts[sheet], *xml.packed())
        grid = patched(grid, xml.valueless(self._never_calculated))
        return replace(grid, hidden=xml.hidden_rows(), number_formats=partial(self._number_formats, sheet))

    def _number_formats(self, sheet: str) -> NumberFormats:
        by_style: list[str] = []
        for styles in map(self._package.xml, self._package.linked(self._workbook_part, "styles")):
            custom = {
                int(code.get("numFmtId", 0)): code.get("formatCode", "") for code in styles.iterfind("{*}numFmts/*")
            }
            codes = BUILTIN_FORMATS | custom
            by_style = [codes.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/*")]
        xml = _SheetXml(self._package.read(self._parts[sheet]))
        if not xml.is_plain(sheet):
            xml.write_addresses()
        return {place: by_style[style] for place, style in xml.styles() if style < len(by_style)}


class _SheetXml:
    """A worksheet part, searched as bytes: many times faster than parsing it."""

    def __init__(self, xml: bytes) -> None:
        if xml.startswith((b"\xff\xfe", b"\xfe\xff")):
            xml = xml.decode("utf-16").partition("?>")[2].encode()
        match = re.search(rb"<(\w+:)?sheetData", xml)
        self.xml, self.prefix = xml, (match and match[1]) or b""

    def _pattern(self, pattern: bytes) -> re.Pattern[bytes]:
        """Compile a pattern, with the sheet's namespace prefix in place of each @."""
        return re.compile(pattern.replace(b"@", self.prefix), re.S)

    def is_plain(self, name: str) -> bool:
        """Tell whether calamine can have it as it is: every cell has its address, and they lie close together."""
        cells = self.xml.count(b"<%bc " % self.prefix) + self.xml.count(b"<%bc>" % self.prefix)
        letters = self._pattern(rb'<@c r="([A-Z]+)').findall(self.xml)
        last = _ADDRESS.search(self.xml, max(self.xml.rfind(b"<%bc " % self.prefix), 0))
        if len(letters) != cells or last is None:
            return False
        rows, columns = int(last[2]), 1 + max((column_number(c.decode()) for c in set(letters)), default=0)
        stated = self._pattern(rb'<@dimension ref="[^"]*?([A-Z]+)(\d+)"').search(self.xml, 0, 4000)
        if stated and is_sparse(int(stated[2]), column_number(stated[1].decode()) + 1, cells):
            return False  # calamine reserves memory for the stated dimension.
        check_size(name, 1, cells)
        return not is_sparse(rows, columns, cells)

    def write_addresses(self) -> None:
        """Give each row and cell an r attribute, in first place. Exporters may leave them to be counted."""
        row = column = -1

        def rewrite(tag: re.Match[bytes]) -> bytes:
            nonlocal row, column
            given = _ADDRESS.search(tag[2])
            if tag[1] == b"row":
                row, column = int(given[2]) - 1 if given else row + 1, -1
                place = str(row + 1)
            else:
                row, column = (int(given[2]) - 1, column_number(given[1].decode())) if given else (row, column + 1)
                place = address(row, column)
            return b'<%b%b r="%b"%b>' % (self.prefix, tag[1], place.encode(), _ADDRESS.sub(b"", tag[2]))

        self.xml = self._pattern(rb"<@(row|c)(?=[\s/>])([^>]*)>").sub(rewrite, self.xml)

    def packed(self) -> tuple[bytes, list[int], list[int]]:
        """Return the XML without its empty rows and columns, and the true numbers of those that remain."""
        xml = self._pattern(rb"<@(?:c|dimension) [^>]*/>|<@c [^>]*></@c>").sub(b"", self.xml)
        start = self._pattern(rb'<@c r="([A-Z]+)(\d+)"')
        places = start.findall(xml)
        rows = {digits: i for i, digits in enumerate(sorted({digits for _, digits in places}, key=int))}
        numbers = {letters: column_number(letters.decode()) for letters in {letters for letters, _ in places}}
        columns = {letters: j for j, letters in enumerate(sorted(numbers, key=numbers.__getitem__))}
        xml = start.sub(lambda c: b'<%bc r="%b"' % (self.prefix, address(rows[c[2]], columns[c[1]]).encode()), xml)
        return xml, [int(digits) - 1 for digits in rows], [numbers[letters] for letters in columns]

    def styles(self) -> Iterator[tuple[tuple[int, int], int]]:
        """Give the row and the column of each cell that has a style, with the style's number."""
        styled = self._pattern(rb"""<@c r="([A-Z]+)(\d+)"[^>]*?\ss=["'](\d+)""")
        for letters, digits, style in styled.findall(self.xml):
            yield (int(digits) - 1, column_number(letters.decode())), int(style)

    def hidden_rows(self) -> set[int]:
        if b"hidden=" not in self.xml:
            return set()
        tags = self._pattern(rb"""<@row(\s[^>]*?hidden=["'](?:1|true)[^>]*)>""").findall(self.xml)
        return {int(given[2]) - 1 for tag in tags if (given := _ADDRESS.search(tag))}

    def valueless(self, never_calculated: bool) -> Iterator[tuple[int, int, Cell]]:
        """Return the error cells, and the formulas with no stored value."""
        if not (b'"e"' in self.xml or b"'e'" in self.xml or self._pattern(rb"<@f[\s/>]").search(self.xml)):
            return
        suspect = rb"""<@c r="([A-Z]+)(\d+)"([^>]*+)(?<!/)>(?:(?=\s*<@f[\s/>])|(?=\s*<@v[^>]*>#))(.*?)</@c>"""
        zeros, all_zero = [], True
        for letters, digits, attributes, body in self._pattern(suspect).findall(self.xml):
            place = int(digits) - 1, column_number(letters.decode())
            kind, value = _TYPE.search(attributes), _VALUE.search(body)
            cell_type = kind[1] if kind else b""
            if cell_type == b"e":
                yield *place, CellError(value[1].decode() if value else "#ERROR!")
            elif self._holds_text(cell_type, body):
                all_zero = False
            elif not value:
                yield *place, UNCALCULATED
            elif value[1] == b"0":
                zeros.append(place)
            else:
                all_zero = False
        if never_calculated and all_zero:
            yield from ((*place, UNCALCULATED) for place in zeros)

    def _holds_text(self, cell_type: bytes, body: bytes) -> bool:
        return cell_type == b"inlineStr" or (cell_type == b"str" and b"<%bv" % self.prefix in body)
