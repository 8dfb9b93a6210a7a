"""Large CSV files, through pyarrow. Whatever is irregular in one is left to the plain reader, which can say where."""

import csv
from io import BytesIO, TextIOWrapper
from itertools import islice
from typing import Any

import numpy as np

from xlsizer.inputs.cells.column import Column
from xlsizer.inputs.cells.grid import Grid, check_size

#: Titles and footers, whose lines have fewer fields, are looked for within this many lines of each end.
_EDGE = 60


def columnar_grid(name: str, data: bytes, encoding: str, separator: str) -> Grid | None:
    try:
        import pyarrow
        from pyarrow import csv as arrow_csv
    except ImportError:
        return None
    if encoding != "utf-8-sig":
        data = data.decode(encoding, "replace").encode()
    data = data.removeprefix(b"\xef\xbb\xbf")
    if data.count(b'"') % 2 or b'" ' + separator.encode() in data or separator.encode() + b' "' in data:
        return None
    check_size(name, data.count(b"\n") if b'"' not in data else 1, 1)
    first = list(islice(BytesIO(data), _EDGE))
    last = data[-65_536:].splitlines(keepends=True)[1:][-_EDGE:]
    if len(first) < _EDGE or not last or any(line.count(b'"') % 2 for line in (*first, *last)):
        return None
    head, tail = (
        list(csv.reader(TextIOWrapper(BytesIO(b"".join(lines)), "utf-8", newline=""), delimiter=separator))
        for lines in (first, last)
    )
    width = len(head[-1])
    if len(head) != len(first) or len(tail) != len(last) or not width or max(map(len, (*head, *tail))) > width:
        return None
    body = memoryview(data)[sum(map(len, first)) : len(data) - sum(map(len, last))]
    names = [str(column) for column in range(width)]
    try:
        table = arrow_csv.read_csv(
            pyarrow.py_buffer(body),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 23),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=b'"' in data, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pyarrow.dictionary(pyarrow.int32(), pyarrow.string()))
            ),
        )
    except pyarrow.ArrowInvalid:
        return None
    rows = len(head) + table.num_rows + len(tail)
    check_size(name, rows, width)

    def edge(lines: list[list[str]], column: int) -> Column:
        return Column.of([line[column] if column < len(line) else "" for line in lines])

    columns = {c: Column.joined([edge(head, c), _column(table.column(c)), edge(tail, c)]) for c in range(width)}
    return Grid(name, range(rows), dict(columns), widths=[*map(len, head), *[width] * table.num_rows, *map(len, tail)])


def _column(chunks: Any) -> Column:
    array = chunks.unify_dictionaries().combine_chunks()
    # Straight from the buffer, since to_numpy loads pandas wherever that is installed.
    codes = np.frombuffer(array.indices.buffers()[1], np.int32, len(array), 4 * array.indices.offset)
    return Column(codes.astype(np.intp), array.dictionary.to_pylist())
