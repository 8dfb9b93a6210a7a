"""One table: its columns, its rows, and faults and questions placed at their cells."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from xlsizer.core.numerics import Floats, Indices, Mask
from xlsizer.core.problem import Labels
from xlsizer.errors import Choice, Fault, InputError
from xlsizer.inputs.account import Source
from xlsizer.inputs.cells import Cell, CellError, address, column_letters, complaint, is_error, key, keys
from xlsizer.inputs.cells import numbers as notation
from xlsizer.inputs.cells.column import Column
from xlsizer.inputs.cells.words import Words, words
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import mark_choices
from xlsizer.inputs.settings.declared import COLUMN_SETTINGS
from xlsizer.phrasing import count

#: So that one bad column does not bury the other faults.
_MOST_FAULTS_OF_A_KIND = 5
#: The headings of the fields that reshaping makes from the titles of blocks, and from what stands beside a period.
BLOCK, SUBHEADING = "Block", "Subheading"


@dataclass(frozen=True)
class Field:
    """A column of a table, which reshaping may have gathered from several columns of the sheet."""

    heading: str
    cells: Column
    #: The sheet column of its cells, and their sheet row if that is not their record's.
    column: int | Indices
    row: int | None = None

    def take(self, rows: NDArray[Any]) -> "Field":
        column = self.column if isinstance(self.column, int) else self.column[rows]
        return replace(self, cells=self.cells.take(rows), column=column)


@dataclass(eq=False)
class Table:
    """A field is known by its place in `fields`, or by the declared name that `columns` gives it."""

    kind: TableKind
    sheet: str
    fields: list[Field]
    #: The sheet row of each record, and of the headings.
    rows: Indices
    heading_row: int
    reading: Reading
    columns: dict[str, int] = field(default_factory=dict)
    #: The texts above the headings, nearest first, then the names of the sheet and the file.
    titles: Sequence[Cell] = ()
    #: The decimal mark for a column whose own cells do not tell.
    mark: str = ""
    #: Whether its periods ran across the sheet, so that a sheet row is one series.
    across: bool = False
    #: Each record's sheet, where they come from several.
    sheets: Column | None = None
    has_headings: bool = True
    #: The sheet's hidden rows.
    hidden: Collection[int] = ()
    used: dict[int, str] = field(default_factory=dict)
    _numbers: dict[int, Floats] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def index(self, which: str | int) -> int:
        return self.columns[which] if isinstance(which, str) else which

    def heading(self, which: str | int) -> str:
        return self.fields[self.index(which)].heading

    def words(self, which: str | int) -> Words:
        return words(self.heading(which))

    def title(self, which: str | int) -> str:
        """A name that no other column has."""
        if isinstance(which, str):
            return which
        own = self.fields[which]
        if own.heading and sum(key(other.heading) == key(own.heading) for other in self.fields) == 1:
            return own.heading
        return f"{own.heading} (column {column_letters(int(np.min(own.column)))})".lstrip()

    def titled(self, text: str) -> list[int]:
        """The columns that a user could mean by this."""
        indices = range(len(self.fields))
        exact = [index for index in indices if text in (self.heading(index), self.title(index))]
        return exact or [index for index in indices if key(text) and key(text) in keys(self.heading(index))]

    def named_by_user(self, name: str) -> list[int]:
        """The column that a setting names as `name`, or those that it joins with +."""
        for text in self.reading.settings.texts(COLUMN_SETTINGS[name].name):
            parts = [self.titled(part.strip()) for part in text.split(" + ")]
            if found := self.titled(text)[:1] or (all(parts) and [part[0] for part in parts]):
                self.reading.headings_found.add(name)
                return found
        return []

    def claimed_by_user(self, but: str = "") -> set[int]:
        names = (column.name for column in self.kind.columns if column.name in COLUMN_SETTINGS and column.name != but)
        return {index for name in names for index in self.named_by_user(name)}

    def unnamed(self) -> list[int]:
        return [index for index in range(len(self.fields)) if index not in self.columns.values()]

    def cells(self, which: str | int) -> Column:
        return self.fields[self.index(which)].cells

    def use(self, which: str | int) -> Column:
        """The cells of a column that the answer depends on."""
        heading = self.heading(which)
        renamed = isinstance(which, str) and heading and not heading.startswith(f"{which} (") and heading != which
        self.used.setdefault(self.index(which), f"{which} (from {heading})" if renamed else self.title(which))
        return self.cells(which)

    def has_figures(self, which: str | int) -> bool:
        return self.cells(which).share(lambda cell: notation.is_figure(cell) or is_error(cell)) >= 0.5

    def values(self, which: str | int) -> Floats:
        """A column's numbers, with NaN for whatever is none. Nothing is reported."""
        index, cells = self.index(which), self.cells(which)
        if index not in self._numbers:
            self._numbers[index] = cells.numbers(self.reading.decimal_mark, self.mark)
        return self._numbers[index]

    def numbers(self, which: str | int, *, blank: float | None = None, signed: bool = False) -> Floats:
        """A column's numbers. Each cell that is none is a fault, but for blanks where `blank` stands for them."""
        cells, values, title = self.use(which), self.values(which).copy(), self.title(which)
        missing = np.isnan(values)
        if blank is not None and missing.any():
            blanks = cells.blank()
            values[blanks], missing[blanks] = blank, False
        self.refuse_numbers(missing, which)
        if not signed:
            self.refuse(values < 0, which, lambda i: f"{title} is {values[i]:g}. It cannot be negative: correct it.")
        return values

    def refuse_numbers(self, bad: Mask, which: str | int) -> None:
        cells, title = self.cells(which), self.title(which)

        def message(row: int) -> str:
            return complaint(title, cells[row], notation.number_advice(cells[row]))

        doubtful = np.zeros(len(bad), bool)
        doubtful[bad] = cells.take(bad).where(notation.is_ambiguous)
        if doubtful.any():
            row = int(doubtful.argmax())
            self.reading.faults.append(Fault(message(row), *self.place(row, which), mark_choices(cells[row])))
        self.refuse(bad & ~doubtful, which, message)

    def labels(self, which: str | int) -> Labels:
        cells = self.use(which)
        if any(isinstance(cell, CellError) or (isinstance(cell, str) and cell[:1] == "#") for cell in cells.values):
            self.refuse(cells.where(is_error), which, lambda i: complaint(self.title(which), cells[i], ""))
        return cells.labels()

    def row_number(self, index: int) -> int:
        return int(self.rows[index]) + 1

    def place(self, index: int, which: str | int) -> tuple[str, str]:
        """The sheet and cell. Index -1 is the heading."""
        own = self.fields[self.index(which)]
        column = own.column if isinstance(own.column, int) else int(own.column[max(index, 0)])
        row = self.heading_row if index < 0 else int(self.rows[index]) if own.row is None else own.row
        return self.sheets[index] if self.sheets and index >= 0 else self.sheet, address(row, column)

    def fault(self, index: int, which: str | int, message: str) -> None:
        self.reading.faults.append(Fault(message, *self.place(index, which)))

    def stop(self, message: str, choices: Iterable[Choice] = (), which: str | int = 0, index: int = -1) -> NoReturn:
        """A fault, or with `choices` a question, that leaves the table unread."""
        raise InputError(Fault(message, *self.place(index, which), tuple(choices)))

    def refuse(self, bad: Mask, which: str | int, message: Callable[[int], str]) -> None:
        indices = np.flatnonzero(bad)
        shown = indices[:_MOST_FAULTS_OF_A_KIND].tolist()
        for index in shown:
            more = len(indices) - len(shown) if index == shown[-1] else 0
            self.fault(index, which, message(index) + (f" Like it: {count(more, 'more cell')} below." if more else ""))

    def warn(self, message: str) -> None:
        self.reading.warnings.append(f"{self.sheet}: {message}")

    def note(self, message: str) -> None:
        self.reading.notes.append(f"{self.sheet}: {message}")

    def keep(self, wanted: NDArray[Any]) -> "Table":
        """With these records alone, given by a mask or by their indices."""
        if wanted.dtype == bool and wanted.all():
            return self
        kept = replace(self, fields=[own.take(wanted) for own in self.fields], rows=self.rows[wanted])
        kept.sheets = self.sheets and self.sheets.take(wanted)
        kept._numbers = {index: values[wanted] for index, values in self._numbers.items()}
        return kept

    def with_values(self, which: str | int, values: Floats) -> "Table":
        changed = replace(self)
        changed._numbers = self._numbers | {self.index(which): values}
        return changed

    def with_fields(self, fields: list[Field]) -> "Table":
        return replace(self, fields=fields)

    def source(self) -> Source:
        left = min(int(np.min(own.column)) for own in self.fields)
        right = max(int(np.max(own.column)) for own in self.fields)
        place = f"{self.sheet}, {address(int(self.rows.min()), left)}:{address(int(self.rows.max()), right)}"
        ignored = [own.heading for index, own in enumerate(self.fields) if own.heading and index not in self.used]
        rows = np.count_nonzero(np.bincount(self.rows))
        return Source(self.kind.name, place, int(rows), [self.used[index] for index in sorted(self.used)], ignored)
