"""CSV and TSV, in the encodings and with the separators that spreadsheets and stock systems write."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from io import BytesIO, TextIOWrapper
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

from xlsizer.files.grid import Area, Grid, check_size, grid_of_rows
from xlsizer.files.numbers import is_figure
from xlsizer.issues import Issue, Place, choice
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message

UTF8 = "utf-8-sig"
#: Those in which Excel and stock systems save text.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1250", "cp1251", "cp1254", "cp932", "cp949", "gb18030", "big5"),
)
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
_CHUNK = 20_000
#: In bytes. Above this, loading a columnar reader pays.
COLUMNAR_READER_FROM_BYTES = 3_000_000


def encoding_of(data: bytes) -> str:
    """Return the likeliest encoding. The setting Encoding overrules it."""
    import chardet

    found = chardet.detect(data, max_bytes=max(len(data), 1), include_encodings=_ENCODINGS)
    return encoding_named(found["encoding"] or "utf-8")


def encoding_named(name: str) -> str:
    """Return Python's name for an encoding. Raises LookupError."""
    bare = re.sub(r"(?i)^(?:windows|win|ansi|code ?page)\W*(?=\d)", "cp", name.strip())
    codec = codecs.lookup({"ansi": "cp1252"}.get(bare.casefold(), bare)).name
    try:
        b"text\xff".decode(codec, "replace")
    except UnicodeError:  # Some codecs, such as idna, are not for files. Those such as hex raise LookupError.
        raise LookupError(name) from None
    return UTF8 if codec in ("ascii", "utf-8") else codec


class Dialect(NamedTuple):
    """What the user has said of a text file. The rest is told from the file."""

    encoding: str = ""
    separator: str = ""
    has_quotes: bool = True


def _separator(lines: list[str]) -> str:
    """Return of those that split most lines evenly, the one that does so first: it splits the headings as well."""
    lines = [line for line in lines if line.strip()]

    def evenness(separator: str) -> tuple[int, int]:
        widths = [len(row) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)]
        usual, count = max(Counter(w for w in widths if w > 1).items(), key=lambda pair: pair[::-1], default=(0, 0))
        return count, next((index for index, pair in enumerate(pairwise(widths)) if pair == (usual, usual)), len(lines))

    scores = {separator: evenness(separator) for separator in SEPARATORS.values()}
    enough = 0.6 * max(count for count, _ in scores.values())
    best = min((separator for separator in scores if scores[separator][0] >= enough), key=lambda s: scores[s][1])
    # In a file of one column, no heading has a separator and a comma can only be part of a number.
    headed = any(best in line and not is_figure(line) for line in lines)
    return best if headed else "\t"


class TextBook:
    """A text file as a workbook of one sheet, named after the file."""

    def __init__(self, data: bytes, name: str, progress: Callable[[str, float], None], dialect: Dialect) -> None:
        self.name, self._data, self._progress, self._dialect = name, data, progress, dialect
        self.sheet_names: list[str] = [name]
        self.areas: list[Area] = []
        self._encoding = dialect.encoding or encoding_of(data)
        self._head = data[:65_536].decode(self._encoding, "replace")
        is_binary = len(re.findall(r"[\x00-\x08\x0e-\x1f]", self._head)) > 2 + len(self._head) / 20
        if is_binary:
            raise InputError(Message("not-a-text-file", name=name))

    def grid(self, sheet: str) -> Grid:
        if re.search(r"^\|.*\|\s*$", self._head, re.M) and re.search(r"^\|?[-=+|: ]{9,}\s*$", self._head, re.M):
            return _boxed_list(sheet, self._data.decode(self._encoding, "replace"))
        stated = re.match(r'"?sep=(.)"?\s', self._head, re.I)
        separator = self._dialect.separator or (stated[1] if stated else _separator(self._head.splitlines()[:200]))
        mark = "." if separator == "," else ""
        if len(self._data) > COLUMNAR_READER_FROM_BYTES and self._dialect.has_quotes and find_spec("pyarrow"):
            from xlsizer.files.columnar import columnar_grid

            if grid := columnar_grid(sheet, self._data, self._encoding, separator):
                return replace(grid, decimal_mark=mark)
        columns, widths = self._read_columns(sheet, separator)
        if b'="' in self._data:
            columns = [[_without_guard(cell) for cell in column] for column in columns]
        return Grid(sheet, range(len(widths)), dict(enumerate(columns)), widths=widths, decimal_mark=mark)

    def _read_columns(self, sheet: str, separator: str) -> tuple[list[list[str]], list[int]]:
        """Read the file with the csv module. Return its columns, and how many fields each line has."""
        source = BytesIO(self._data)
        lines = TextIOWrapper(source, self._encoding, "replace", newline="")
        # Spaces between a closing quote and the separator are harmless, but a strict reader stops at them.
        padded = re.search(rf'" +(?:{re.escape(separator)}|$)', self._head.replace("\r", "\n"), re.M)
        quote = '"' if self._dialect.has_quotes else None
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=not padded, quotechar=quote)
        columns: list[list[str]] = []
        widths: list[int] = []
        try:
            while rows := list(islice(reader, _CHUNK)):
                done = len(widths)
                widths += map(len, rows)
                width = max(len(columns), *widths[done:])
                check_size(sheet, len(widths), width)
                columns += [[""] * done for _ in range(width - len(columns))]
                for column, cells in zip_longest(columns, zip_longest(*rows, fillvalue="")):
                    column.extend(_shared(cells) if cells else [""] * len(rows))
                self._progress(f"Reading {sheet}", source.tell() / len(self._data))
        except csv.Error:
            raise _stray_quote(sheet, f"at or before line {reader.line_num:,}, a") from None
        if padded and any("\n" in cell and separator in cell for column in columns for cell in column):
            raise _stray_quote(sheet, "a")
        return columns, widths


def _stray_quote(sheet: str, start: str) -> InputError:
    message = Message("stray-quote", start=start)
    return InputError(Issue(message, Place(sheet), (choice("Read quotes as plain letters", "Quotes", "none"),)))


def _without_guard(cell: str) -> str:
    """Unwrap a guarded value. Exporters write ="0410" to keep Excel from changing a value."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2 else cell


def _boxed_list(name: str, text: str) -> Grid:
    """Read a list as SAP prints it: cells between bars, rules of dashes, and titles outside the box."""
    lines = text.splitlines()
    check_size(name, len(lines), 1)
    rows: list[list[str]] = []
    edges: list[int] = []
    for line in map(str.rstrip, lines):
        bars = [index for index, letter in enumerate(line) if letter == "|"]
        if re.fullmatch(r"[-=+|: ]*", line):
            rows.append([])
        elif bars[:1] != [0]:
            rows.append([] if edges else [line.strip()])
        else:
            # The columns are of fixed width, so a bar within a text is no edge.
            edges = edges if len(edges) > 2 and set(edges) <= set(bars) else bars
            cells = [line[start + 1 : end].strip() for start, end in pairwise(edges)]
            rows.append([re.sub(r"^\*+(?:\s+|$)", "Total ", cells[0]).strip(), *cells[1:]] if cells else [])
    return grid_of_rows(name, rows)


def _shared(cells: tuple[str, ...]) -> tuple[str, ...] | list[str]:
    """Return the same texts, with repeats stored once where there are many: dates and sites are most of a history."""
    if len(set(cells[:500])) > 250:
        return cells
    seen: dict[str, str] = {}
    return list(map(seen.setdefault, cells, cells))
