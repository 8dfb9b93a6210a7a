"""Large CSV files, through pyarrow. Whatever is irregular in one is left to the plain reader, which can say where."""

import csv
from functools import cached_property
from io import BytesIO, StringIO
from itertools import islice
from typing import Any

import numpy as np
import pyarrow
import pyarrow.csv
from numpy.typing import NDArray

from xlsizer.common.numerics import LARGEST, Floats, Indices, Mask
from xlsizer.files.cells import Cell, is_blank
from xlsizer.files.column import Column
from xlsizer.files.grid import Grid, check_size
from xlsizer.files.numbers import POINT
from xlsizer.files.text import UTF8

#: Titles and footers, whose lines have fewer fields, are looked for within this many lines of each end.
_EDGE = 60
#: Up to this many cells are handled as plain Python.
_FEW = 5_000


def columnar_grid(name: str, data: bytes, encoding: str, separator: str) -> Grid | None:
    if encoding != UTF8 or not data.isascii():
        data = data.decode(encoding, "replace").encode()
    if not _is_regular(data, separator):
        return None
    first = list(islice(BytesIO(data[:65_536]), _EDGE + 1))[:-1]
    last = data[-65_536:].splitlines(keepends=True)[1:][-_EDGE:]
    edges = b"".join([*first, *last]).decode()
    if len(first) < _EDGE or not last or any(line.count(b'"') % 2 for line in (*first, *last)):
        return None
    lines = list(csv.reader(StringIO(edges, newline=""), delimiter=separator))
    head, tail, width = lines[:_EDGE], lines[_EDGE:], len(lines[_EDGE - 1])
    if len(tail) != len(last) or not width or max(map(len, lines)) > width:
        return None
    body = memoryview(data)[sum(map(len, first)) : len(data) - sum(map(len, last))]
    names = [str(column) for column in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.py_buffer(body),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 22),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.string()), check_utf8=False),
        )
    except pyarrow.ArrowInvalid:
        return None
    if table.num_rows != np.count_nonzero(np.frombuffer(body, np.uint8) == ord("\n")):
        return None  # A quote has swallowed a line's end.
    check_size(name, len(lines) + table.num_rows, width)

    def edge(rows: list[list[str]], column: int) -> Any:
        return _strings([row[column] if column < len(row) else "" for row in rows])

    columns = {
        c: TextColumn(pyarrow.concat_arrays([edge(head, c), *table.column(c).chunks, edge(tail, c)]))
        for c in range(width)
    }
    widths = [*map(len, head), *[width] * table.num_rows, *map(len, tail)]
    return Grid(name, range(len(widths)), dict(columns), widths=widths)


def _is_regular(data: bytes, separator: str) -> bool:
    """Tell whether each quote opens a field, closes one or is doubled. pyarrow lets others pass, and joins the
    parts.
    """
    if b'"' not in data:
        return True
    letters = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(letters == ord('"'))
    is_edge = np.isin(np.arange(256), list(f'{separator}\r\n"'.encode()))
    outside = letters.take(quotes[::2] - 1, mode="clip"), letters.take(quotes[1::2] + 1, mode="clip")
    return len(quotes) % 2 == 0 and all(is_edge[positions].all() for positions in outside)


# Arrays go in and out by their buffers: pyarrow's own conversions load pandas wherever that is installed.
def _strings(texts: list[str]) -> Any:
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pyarrow.StringArray.from_buffers(
        len(texts), pyarrow.py_buffer(offsets), pyarrow.py_buffer(b"".join(encoded))
    )


def _buffer(array: Any, kind: type[np.generic], more: int = 0) -> NDArray[Any]:
    return np.frombuffer(array.buffers()[1], kind)[array.offset : array.offset + len(array) + more]


def _texts(array: Any) -> list[Cell]:
    offsets = _buffer(array, np.int32, 1)
    letters = np.frombuffer(array.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1]]
    if len(array) < _FEW or not letters.all():
        return list(array.to_pylist())
    return list(np.insert(letters, offsets[1:-1] - offsets[0], 0).tobytes().decode().split("\0"))


class TextColumn(Column):
    """A column that stays in pyarrow until its distinct cells are needed. Those of most columns never are."""

    def __init__(self, array: Any) -> None:
        self._array = array

    @cached_property
    def _distinct(self) -> Column:
        encoded = self._array.dictionary_encode()
        return Column(_buffer(encoded.indices, np.int32).astype(np.intp), _texts(encoded.dictionary))

    @property
    def codes(self) -> Indices:  # type: ignore[override]
        return self._distinct.codes

    @property
    def values(self) -> list[Cell]:  # type: ignore[override]
        return self._distinct.values

    def __len__(self) -> int:
        return len(self._array)

    def cell(self, row: int) -> Cell:
        return self._array[row].as_py()

    def take(self, rows: NDArray[Any] | slice) -> Column:
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(len(self)))
        cut = self._cut(np.flatnonzero(rows) if rows.dtype == bool else rows)
        return cut if len(cut) > _FEW else Column.of(_texts(cut._array) if len(cut) else [])

    def _cut(self, rows: Indices) -> "_Cut":
        return _Cut(self, rows)

    def blank(self) -> Mask:
        return self._blank.copy()

    @cached_property
    def _blank(self) -> Mask:
        offsets = _buffer(self._array, np.int32, 1)
        letters = np.frombuffer(self._array.buffers()[2] or b" ", np.uint8)
        blank: Mask = offsets[1:] == offsets[:-1]
        starts = letters.take(offsets[:-1], mode="clip")
        doubtful = ~blank & ((starts <= ord(" ")) | (starts > ord("~")))
        blank[doubtful] = self.take(doubtful).where(is_blank) if doubtful.any() else False
        return blank

    def numbers(self, stated: str, fallback: str) -> Floats:
        figures = self._plain_numbers() if (stated or fallback) == POINT else None
        return super().numbers(stated, fallback) if figures is None else figures

    def _plain_numbers(self) -> Floats | None:
        """Return the cells as numbers, or None unless every one is a bare number."""
        try:
            figures = _buffer(self._array.cast(pyarrow.float64()), np.float64)
        except pyarrow.ArrowInvalid:
            return None
        return np.where(abs(figures) <= LARGEST, figures, np.nan)

    @cached_property
    def _numbers_known(self) -> Floats:
        """Return the values that a slice has found to be bare numbers. The rest are NaN."""
        return np.full(len(self), np.nan)


class _Cut(TextColumn):
    """A selection of the rows of a TextColumn. What the whole has worked out serves every cut."""

    def __init__(self, whole: TextColumn, rows: Indices) -> None:
        self._whole, self._rows = whole, rows

    def _cut(self, rows: Indices) -> "_Cut":
        return _Cut(self._whole, self._rows[rows])

    @cached_property
    def _array(self) -> Any:
        rows = pyarrow.py_buffer(self._rows.astype(np.int64))
        return self._whole._array.take(pyarrow.Array.from_buffers(pyarrow.int64(), len(self), [None, rows]))

    @cached_property
    def _distinct(self) -> Column:
        return self._whole._distinct.take(self._rows)

    def _plain_numbers(self) -> Floats | None:
        known = self._whole._numbers_known[self._rows]
        if not np.isnan(known).any():
            return known
        if (figures := super()._plain_numbers()) is not None:
            self._whole._numbers_known[self._rows] = figures
        return figures

    def __len__(self) -> int:
        return len(self._rows)

    def cell(self, row: int) -> Cell:
        return self._whole.cell(int(self._rows[row]))

    @cached_property
    def _blank(self) -> Mask:
        return self._whole._blank[self._rows]
