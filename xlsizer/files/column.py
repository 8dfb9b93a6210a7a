"""A column that holds each distinct cell once, so that a million rows cost no more Python than their distinct cells."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from xlsizer.common.numerics import Floats, Indices, Labels, Mask
from xlsizer.files.cells import Cell, Money, Percentage, YearlessDate, is_blank, text_of
from xlsizer.files.numbers import numbers

_SAMPLE = 120
#: Python holds TRUE equal to 1, and 15% equal to 0.15.
_EQUAL_TO_OTHER_TYPES = frozenset({bool, Percentage, Money, YearlessDate})


class Column(Sequence[Cell]):
    """A column of cells that stores each distinct value once.

    Row i holds `values[codes[i]]`. Every value is in some row.
    """

    def __init__(self, codes: Indices, values: list[Cell]) -> None:
        self.codes, self.values = codes, values

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> "Column":
        if isinstance(cells, Column):
            return cells
        if not _EQUAL_TO_OTHER_TYPES.isdisjoint(map(type, cells)):
            typed = cls.of([(type(cell), getattr(cell, "currency", ""), cell) for cell in cells])
            return cls(typed.codes, [cell for _, _, cell in typed.values])
        codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        return cls(np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells)), list(codes))

    @classmethod
    def filled(cls, cell: Cell, length: int) -> "Column":
        return cls(np.zeros(length, np.intp), [cell] if length else [])

    @classmethod
    def joined(cls, columns: Sequence["Column"]) -> "Column":
        """Return the columns one under the other."""
        together = cls.of([value for column in columns for value in column.values])
        starts = np.cumsum([0, *(len(column.values) for column in columns)])
        codes = np.concatenate([column.codes + start for column, start in zip(columns, starts, strict=False)])
        return cls(together.codes[codes], together.values)

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Cell]:
        return map(self.values.__getitem__, self.codes.tolist())

    @overload
    def __getitem__(self, index: int) -> Cell: ...
    @overload
    def __getitem__(self, index: slice) -> "Column": ...
    def __getitem__(self, index: int | slice) -> Cell:
        return self.take(index) if isinstance(index, slice) else self.cell(index)

    def cell(self, row: int) -> Cell:
        return self.values[self.codes[row]]

    def numbers(self, stated: str, fallback: str) -> Floats:
        """Return the column's numbers, with NaN for any other cell.

        The decimal mark is `stated`, or shown by the cells, or else `fallback`.
        """
        return numbers(self.values, stated, fallback)[self.codes]

    def take(self, rows: NDArray[Any] | slice) -> "Column":
        codes, kept = renumbered(self.codes[rows], len(self.values))
        return Column(codes, self.values if len(kept) == len(self.values) else [self.values[i] for i in kept.tolist()])

    def mapped(self, change: Callable[[Cell], Cell]) -> "Column":
        changed = Column.of([change(value) for value in self.values])
        return Column(changed.codes[self.codes], changed.values)

    def where(self, test: Callable[[Cell], object]) -> Mask:
        passed: Mask = np.fromiter(map(bool, map(test, self.values)), bool, len(self.values))[self.codes]
        return passed

    def blank(self) -> Mask:
        return self._blanks[self.codes]

    @cached_property
    def _blanks(self) -> Mask:
        # Only text that starts with a space or an invisible character needs a closer look.
        doubtful = (isinstance(cell, str) and not "!" <= cell <= "~" and is_blank(cell) for cell in self.values)
        return np.fromiter(doubtful, bool, len(self.values))

    def sample(self) -> list[Cell]:
        """Return a sample of the cells that hold something, from all down the column."""
        return self._sample

    @cached_property
    def _sample(self) -> list[Cell]:
        spread = map(self.cell, range(0, len(self), max(len(self) // _SAMPLE, 1)))
        return [cell for cell in spread if not is_blank(cell)] or list(
            self.take(np.flatnonzero(~self.blank())[:_SAMPLE])
        )

    def share(self, test: Callable[[Cell], object]) -> float:
        """Return about how many of the cells that hold something pass the test, from 0 to 1."""
        sample = self.sample()
        return sum(bool(test(cell)) for cell in sample) / len(sample) if sample else 0.0

    def _is_tidy(self) -> bool:
        """Tell whether all is plain text, no two of which differ only in case or spacing, as in most exports."""
        if set(map(type, self.values)) != {str}:
            return False
        text = "\n".join(["", *self.values, ""])
        if (
            not text.isascii()
            or text.count("\n") > len(self.values) + 1
            or any(gap in text for gap in ("  ", "\n ", " \n", "\t", "\r"))
        ):
            return False
        return text.isupper() or len(set(text.lower().split("\n")[1:-1])) == len(self.values)

    def labels(self) -> Labels:
        """Return the cells as labels.

        Labels that differ only in case or spacing are one. They are numbered as they first appear.
        """
        if self._is_tidy():
            order = np.argsort(first_rows(self.codes, len(self.values)), kind="stable")
            if (order[1:] > order[:-1]).all():
                return Labels(self.codes, self.values)
        texts = list(map(text_of, self.values))
        merged = Column.of([" ".join(text.casefold().split()) for text in texts])
        codes = merged.codes[self.codes]
        firsts = first_rows(codes, len(merged.values))
        order = np.argsort(firsts)
        return Labels(np.argsort(order)[codes], [texts[code] for code in self.codes[firsts[order]].tolist()])


def some_of(labels: Labels, rows: NDArray[Any]) -> Labels:
    """Return the labels of these rows, without the names that none of them has."""
    codes, kept = renumbered(labels.codes[rows], len(labels.names))
    return Labels(codes, labels.names if len(kept) == len(labels.names) else [labels.names[i] for i in kept.tolist()])


def renumbered(codes: Indices, count: int) -> tuple[Indices, Indices]:
    """Return the codes without the gaps that unused ones leave, and the old code of each new one."""
    used = np.zeros(count, bool)
    used[codes] = True
    kept = np.flatnonzero(used)
    if len(kept) and kept[-1] - kept[0] == len(kept) - 1:  # No gap but at the ends, as where a heading is left out.
        return (codes - kept[0] if kept[0] else codes), kept
    return (np.cumsum(used) - 1)[codes], kept


def first_rows(codes: Indices, count: int) -> Indices:
    firsts = np.zeros(count, np.intp)
    changes = np.flatnonzero(codes[1:] != codes[:-1])[::-1] + 1  # Sorted rows have few.
    firsts[codes[changes]] = changes
    firsts[codes[:1]] = 0
    return firsts


def _keys(length: int, codes: Sequence[Indices]) -> tuple[Indices, int]:
    """Return one number for each distinct combination, in their order; and a bound on those numbers."""
    keys, count = np.zeros(length, np.intp), 1
    for more in codes if length else ():
        size = int(more.max()) + 1
        if count * size > 1 << 62:
            keys = combined(length, keys)
            count = int(keys.max()) + 1
        if size > 1:
            keys = keys * size + more if count > 1 else more
            count *= size
    return keys, count


def combined(length: int, *codes: Indices) -> Indices:
    """Return one code, from 0 up with no gaps, for each distinct combination."""
    keys, count = _keys(length, codes)
    return renumbered(keys, count)[0] if count <= 4 * length + 1 else np.unique(keys, return_inverse=True)[1]


def combinations_among(length: int, *codes: Indices) -> int:
    """Count the distinct combinations, which is quicker than numbering them."""
    if len(codes) > 2 and length and combinations_among(length, max(codes[:-1], key=np.max), codes[-1]) == length:
        return length  # The finest labels and the date mostly tell all rows apart.
    keys, count = _keys(length, codes)
    if count <= 16 * length + 1:
        used = np.zeros(count, bool)
        used[keys] = True
        return int(np.count_nonzero(used))
    return int(np.count_nonzero(np.diff(np.sort(keys)))) + 1
