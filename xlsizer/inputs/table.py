"""One table: its columns by name, its rows, and faults placed at their cells."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xlsizer.core.numerics import LARGEST, Floats, Indices
from xlsizer.core.problem import Labels, Source
from xlsizer.errors import Fault
from xlsizer.inputs import numbers as notation
from xlsizer.inputs.cells import Cell, address, column_letters, complaint, is_blank, is_error, text_of
from xlsizer.inputs.grid import Grid
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind
from xlsizer.wording import count, listing

#: So that one bad column does not bury the other faults.
_MOST_FAULTS_OF_A_KIND = 5
_FOOTNOTE = re.compile(r"[*#]\s|notes?\b|source\b|(?:generated|exported|printed|report|end of|page)\s", re.I)


class Table:
    """The rows of `grid` from position `first` on. `columns` says which sheet column each declared name is in."""

    def __init__(
        self,
        kind: TableKind,
        grid: Grid,
        first: int,
        headings: dict[int, Cell],
        columns: dict[str, int],
        reading: Reading,
    ) -> None:
        self.kind, self.grid, self.headings, self.columns, self.reading = kind, grid, headings, columns, reading
        self._first = first
        #: The positions in the grid of the rows that count.
        self.positions: Indices = np.arange(first, len(grid.rows))
        self._used: dict[int, str] = {}
        self._cells: dict[int, Sequence[Cell]] = {}
        self._numbers: dict[int, Floats] = {}

    def __len__(self) -> int:
        return len(self.positions)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def column(self, which: str | int) -> int:
        return self.columns[which] if isinstance(which, str) else which

    def title(self, which: str | int) -> str:
        return which if isinstance(which, str) else text_of(self.headings[which])

    def cells(self, which: str | int) -> Sequence[Cell]:
        column = self.column(which)
        if column not in self._cells:
            cells = self.grid.columns[column]
            whole = len(self) == len(cells) - self._first
            self._cells[column] = cells[self._first :] if whole else [cells[i] for i in self.positions.tolist()]
        return self._cells[column]

    def use(self, which: str | int) -> Sequence[Cell]:
        """The cells of a column that the answer depends on."""
        heading = text_of(self.headings.get(self.column(which), ""))
        renamed = isinstance(which, str) and heading not in ("", which)
        self._used[self.column(which)] = f"{which} (from {heading})" if renamed else self.title(which)
        return self.cells(which)

    def values(self, which: str | int) -> Floats:
        """A column's numbers, with NaN for whatever is none. Nothing is reported."""
        column = self.column(which)
        if column not in self._numbers:
            self._numbers[column] = notation.numbers(self.cells(column), self.reading.decimal_mark, self._table_mark)
        return self._numbers[column]

    @cached_property
    def _table_mark(self) -> str:
        """The decimal mark for a column whose own cells do not tell: that of the columns beside it."""
        codes = {self.columns.get(name) for name in ("Item", "Class", "Site", "Date", "Scenario")}
        columns = [column for column in (self.headings or self.columns.values()) if column not in codes][:50]
        sample = {cell for column in columns for cell in self.grid.columns[column][self._first : self._first + 60]}
        return notation.mark_shown(sample) or self.grid.decimal_mark

    def numbers(
        self, which: str | int, *, blank: float | None = None, signed: bool = False, advice: str = ""
    ) -> Floats:
        """A column's numbers. Each cell that is none is a fault, but for blanks where `blank` stands for them."""
        cells, values, title = self.use(which), self.values(which).copy(), self.title(which)
        missing = np.isnan(values)
        if blank is not None:
            blanks = [index for index in np.flatnonzero(missing).tolist() if is_blank(cells[index])]
            values[blanks], missing[blanks] = blank, False
        self.refuse(missing, which, lambda i: complaint(title, cells[i], number_advice(cells[i], advice)))
        if not signed:
            self.refuse(values < 0, which, lambda i: f"{title} is {values[i]:g}. It cannot be negative: correct it.")
        return values

    def texts(self, name: str) -> list[str]:
        cells = self.use(name)
        if set(map(type, cells)) == {str} and (joined := "".join(cells)).isascii() and "#" not in joined:
            return list(map(str.strip, cells))
        self.refuse(np.array([is_error(cell) for cell in cells]), name, lambda i: complaint(name, cells[i], ""))
        return list(map(text_of, cells))

    def labels(self, name: str) -> Labels:
        """Labels that differ only in case or spacing are one."""
        texts = self.texts(name)
        spellings: dict[str, tuple[int, str]] = {}
        codes = {
            text: spellings.setdefault(" ".join(text.casefold().split()), (len(spellings), text))[0]
            for text in dict.fromkeys(texts)
        }
        return Labels(np.array([codes[text] for text in texts], dtype=np.intp), [t for _, t in spellings.values()])

    def row_number(self, index: int) -> int:
        return self.grid.rows[int(self.positions[index])] + 1

    def place(self, index: int, which: str | int) -> tuple[str, str]:
        """The sheet and cell. Index -1 is the heading."""
        position = self.positions[index] if index >= 0 else max(self._first - 1, 0)
        return self.grid.name, address(self.grid.rows[position], self.column(which))

    def fault(self, index: int, which: str | int, message: str) -> None:
        self.reading.faults.append(Fault(message, *self.place(index, which)))

    def table_fault(self, message: str) -> None:
        self.fault(-1, min(self.headings or self.grid.columns), message)

    def refuse(self, bad: NDArray[np.bool_], which: str | int, message: Callable[[int], str]) -> None:
        indices = np.flatnonzero(bad)
        shown = indices[:_MOST_FAULTS_OF_A_KIND].tolist()
        for index in shown:
            more = len(indices) - len(shown) if index == shown[-1] else 0
            self.fault(index, which, message(index) + (f" Like it: {count(more, 'more cell')} below." if more else ""))

    def warn(self, message: str) -> None:
        self.reading.warnings.append(f"{self.grid.name}: {message}")

    def drop(self, indices: Iterable[int]) -> None:
        if dropped := list(indices):
            self.positions = np.delete(self.positions, dropped)
            self._cells.clear()
            self._numbers.clear()

    def tidy(self, columns: Iterable[int] | None = None) -> None:
        """Drop what is no row of the table, judging by these columns: blank rows, repeated headings and footnotes."""
        numbers = list(self.columns.values() if columns is None else columns)
        blank, repeated = list(range(len(self))), None
        for column in numbers:
            cells, heading = self.cells(column), self.headings.get(column)
            blank = [i for i in blank if isinstance(cell := cells[i], str) and (cell[:1] < "!" or cell > "~")]
            blank = [i for i in blank if is_blank(cells[i])]
            if repeated is None:
                repeated = list(range(len(self))) if heading in cells else []
            repeated = [i for i in repeated if cells[i] == heading]
        self.drop(blank + (repeated or []))
        self._drop_footnotes(numbers)
        self._refuse_overlong_rows()
        if self.grid.hidden and (
            rows := [n for n in map(self.row_number, range(len(self))) if n - 1 in self.grid.hidden]
        ):
            self.warn(f"{count(len(rows), 'hidden or filtered row')} counted like the others (row {listing(rows, 5)}).")

    def _drop_footnotes(self, columns: list[int]) -> None:
        """Lone texts at the end are notes from the first one that stands apart, or that reads like a note."""
        start = index = len(self)
        while (index := index - 1) > 0:
            filled = [cell for column in columns if not is_blank(cell := self.cells(column)[index])]
            if len(filled) != 1 or not isinstance(filled[0], str) or notation.readings(filled[0]):
                break
            gap = self.row_number(index) - self.row_number(index - 1) - 1
            if gap > 5 or (gap and " " in filled[0].strip()) or _FOOTNOTE.match(filled[0].strip()):
                start = index
        if start < len(self):
            self.warn(f"the text from row {self.row_number(start)} on is taken as a note, not as part of the table.")
            self.drop(range(start, len(self)))

    def _refuse_overlong_rows(self) -> None:
        """In a text file, a separator inside a number or a name shifts every field after it."""
        if not self.grid.widths or not self._first:
            return
        width = self.grid.widths[self._first - 1]
        message = "this line has more fields than the headings. Put quotes around a value that holds a separator."
        for column in range(width, len(self.grid.columns))[:3]:
            self.refuse(np.array([not is_blank(cell) for cell in self.cells(column)]), column, lambda _: message)

    def source(self) -> Source:
        columns = self.headings or dict.fromkeys(self.columns.values())
        span = f"{column_letters(min(columns))}{self.row_number(0)}:{column_letters(max(columns))}"
        ignored = [text_of(heading) for column, heading in self.headings.items() if column not in self._used]
        used = [self._used[column] for column in sorted(self._used)]
        place = f"{self.grid.name}, {span}{self.row_number(len(self) - 1)}"
        return Source(self.kind.name, place, len(self), used, ignored)


def number_advice(cell: Cell, if_blank: str = "") -> str:
    """What to do about a cell that should be a number."""
    if is_blank(cell):
        return if_blank or "Type a number: 0 if it is zero."
    if notation.is_ambiguous(cell):
        either, other = notation.readings(cell).values()
        return f"It could be {either:g} or {other:g}: store it as a number, or set Decimal mark to point or comma."
    if isinstance(cell, str) and (found := notation.readings(cell)) and max(map(abs, found.values())) <= LARGEST:
        return "Its decimal mark is not that of the other numbers: write them all one way."
    return "Type a number." if not isinstance(cell, float) else f"Type a number no larger than {LARGEST:g}."
