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

from xlsizer.errors import Fault, InputError
from xlsizer.inputs.cells.grid import Area, Grid, check_size, grid_of_rows
from xlsizer.inputs.cells.words import words

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EAST_ASIAN = ("cp949", "cp932", "gb18030", "big5")
_SEPARATORS = "\t;|,"
_CHUNK = 20_000
#: In bytes. Above this, loading a columnar reader pays.
_LARGE = 3_000_000


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8-sig" if data.isascii() or _decodes(data, "utf-8") else _legacy_encoding(data)


def _legacy_encoding(data: bytes) -> str:
    """chardet decides, among those that fit the bytes: on the few words that an export has, it needs that help."""
    import chardet

    # The lines in plain letters say nothing, and would drown out the few that do.
    telling = b"".join(islice((line for line in BytesIO(data) if not line.isascii()), 300))
    fitting = [encoding for encoding in _EAST_ASIAN if _decodes(data, encoding)]
    runs = re.findall(rb"[\x80-\xff]+", telling.replace(b"\xa0\x80", b" "))
    # A Western accent stands among plain letters, where other scripts have runs of high bytes.
    if sum(len(run) for run in runs if len(run) > 1) < 0.6 * sum(map(len, runs)):
        fitting = ["cp1252", *(encoding for encoding in fitting if encoding in ("cp932", "big5"))]
    elif sum(len(run) > 3 for run in runs) > len(runs) / 2:
        fitting.append("cp1251")
    first = telling.partition(b"\n")[0]
    for encoding in fitting:
        names = re.findall(r"[\u3040-\ud7af]{2,}", first.decode(encoding, "replace"))
        if any(words(name).meanings and not words(name).unknown for name in names):
            return encoding
    found = chardet.detect(telling, include_encodings=fitting, no_match_encoding=fitting[0]) if fitting else None
    return (found and found["encoding"]) or "cp1252"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _separator(lines: list[str]) -> str:
    """Of those that split most lines evenly, the one that does so first: it splits the headings as well."""
    lines = [line for line in lines if line.strip()]

    def evenness(separator: str) -> tuple[int, int]:
        widths = [len(row) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)]
        usual, count = max(Counter(w for w in widths if w > 1).items(), key=lambda pair: pair[::-1], default=(0, 0))
        return count, next((at for at, pair in enumerate(pairwise(widths)) if pair == (usual, usual)), len(lines))

    found = {separator: evenness(separator) for separator in _SEPARATORS}
    enough = 0.6 * max(count for count, _ in found.values())
    best = min((separator for separator in found if found[separator][0] >= enough), key=lambda s: found[s][1])
    # In a file of one column, no heading has a separator and a comma can only be part of a number.
    headed = any(best in line and re.search(r"[^\W\d]", line) for line in lines)
    return best if headed else "\t"


class TextBook:
    """A text file as a workbook of one sheet, named after the file."""

    def __init__(self, data: bytes, name: str, progress: Callable[[str, float], None]) -> None:
        self.name, self._data, self._progress = name, data, progress
        self.sheet_names: list[str] = [name]
        self.areas: list[Area] = []
        self._encoding = encoding_of(data)
        self._head = data[:65_536].decode(self._encoding, "replace")
        is_binary = len(re.findall(r"[\x00-\x08\x0e-\x1f]", self._head)) > 2 + len(self._head) / 20
        if is_binary:
            raise InputError(f"{name} is not a workbook or a CSV file. Open it in Excel and save it as .xlsx.")

    def grid(self, sheet: str) -> Grid:
        if re.search(r"^\|.*\|\s*$", self._head, re.M) and re.search(r"^\|?[-=+|: ]{9,}\s*$", self._head, re.M):
            return _boxed_list(sheet, self._data.decode(self._encoding, "replace"))
        stated = re.match(r'"?sep=(.)"?\s', self._head, re.I)
        separator = stated[1] if stated else _separator(self._head.splitlines()[:200])
        mark = "." if separator == "," else ""
        if len(self._data) > _LARGE and find_spec("pyarrow"):
            from xlsizer.inputs.formats.columnar import columnar_grid

            if grid := columnar_grid(sheet, self._data, self._encoding, separator):
                return replace(grid, decimal_mark=mark)
        source = BytesIO(self._data)
        lines = TextIOWrapper(
            source, self._encoding, "strict" if self._encoding.startswith("utf") else "replace", newline=""
        )
        # Spaces between a closing quote and the separator are harmless, but a strict reader stops at them.
        padded = re.search(rf'" +(?:{re.escape(separator)}|$)', self._head.replace("\r", "\n"), re.M)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=not padded)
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
            message = f'at or before line {reader.line_num:,}, a quote (") is out of place or never closed. Mend it.'
            raise InputError(Fault(message, sheet)) from None
        if padded and any("\n" in cell and separator in cell for column in columns for cell in column):
            raise InputError(Fault('a quote (") is never closed, and swallows the lines after it. Mend it.', sheet))
        return Grid(sheet, range(len(widths)), dict(enumerate(columns)), widths=widths, decimal_mark=mark)


def _boxed_list(name: str, text: str) -> Grid:
    """A list as SAP prints it: cells between bars, rules of dashes, and titles outside the box."""
    lines = text.splitlines()
    check_size(name, len(lines), 1)
    rows: list[list[str]] = []
    edges: list[int] = []
    for line in map(str.rstrip, lines):
        bars = [at for at, letter in enumerate(line) if letter == "|"]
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
    """The same texts, with repeats stored once where there are many: dates and sites are most of a history."""
    if len(set(cells[:500])) > 250:
        return cells
    seen: dict[str, str] = {}
    return list(map(seen.setdefault, cells, cells))
