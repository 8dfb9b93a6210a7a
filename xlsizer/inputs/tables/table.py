"""One table: its columns, its rows, and faults and questions placed at their cells."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

from xlsizer.core.numerics import Floats, Indices, Mask
from xlsizer.core.problem import Labels
from xlsizer.errors import Choice, Fault, InputError
from xlsizer.inputs.account import Source
from xlsizer.inputs.cells import Cell, CellError, address, column_letters, complaint, is_error, key, keys
from xlsizer.inputs.cells import numbers as notation
from xlsizer.inputs.cells.column import Column
from xlsizer.inputs.cells.faults import faults_at
from xlsizer.inputs.cells.words import Words, words
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings.declared import COLUMN_SETTINGS


@dataclass(frozen=True)
class Field:
    heading: str
    cells: Column
    #: On the sheet.
    column: int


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
    #: The texts above the headings, nearest first, then the sheet's name.
    titles: Sequence[Cell] = ()
    #: The decimal mark for a column whose own cells do not tell.
    mark: str = ""
    has_headings: bool = True
    #: The sheet's hidden rows.
    hidden: Collection[int] = ()
    used: dict[int, str] = field(default_factory=dict)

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
        return f"{own.heading} (column {column_letters(own.column)})".lstrip()

    def titled(self, text: str) -> list[int]:
        """The columns that a user could mean by this."""
        indices = range(len(self.fields))
        lettered = [
            index for index in indices if key(text) == key(f"column {column_letters(self.fields[index].column)}")
        ]
        exact = [index for index in indices if text in (self.heading(index), self.title(index))] or lettered
        return exact or [index for index in indices if key(text) and key(text) in keys(self.heading(index))]

    def named_by_user(self, name: str) -> list[int]:
        """The column that a setting names as `name`, if this table has it."""
        for text in self.reading.settings.texts(COLUMN_SETTINGS[name].name):
            if found := self.titled(text)[:1]:
                self.reading.headings_found.add(name)
                return found
        return []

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
        return self.cells(which).numbers(self.reading.decimal_mark, self.mark)

    def labels(self, which: str | int) -> Labels:
        cells = self.use(which)
        if any(isinstance(cell, CellError) or (isinstance(cell, str) and cell[:1] == "#") for cell in cells.values):
            self.refuse(cells.where(is_error), which, lambda i: complaint(self.title(which), cells[i], ""))
        return cells.labels()

    def row_number(self, index: int) -> int:
        return int(self.rows[index]) + 1

    def place(self, index: int, which: str | int) -> tuple[str, str]:
        """The sheet and cell. Index -1 is the heading."""
        row = self.heading_row if index < 0 else int(self.rows[index])
        return self.sheet, address(row, self.fields[self.index(which)].column)

    def fault(self, index: int, which: str | int, message: str) -> None:
        self.reading.faults.append(Fault(message, *self.place(index, which)))

    def stop(self, message: str, choices: Iterable[Choice] = (), which: str | int = 0, index: int = -1) -> NoReturn:
        """A fault, or with `choices` a question, that leaves the table unread."""
        raise InputError(Fault(message, *self.place(index, which), tuple(choices)))

    def refuse(self, bad: Mask, which: str | int, message: Callable[[int], str]) -> None:
        self.reading.faults += faults_at(bad, message, lambda index: self.place(index, which))

    def warn(self, message: str) -> None:
        self.reading.warn(self.sheet, message)

    def note(self, message: str) -> None:
        self.reading.note(self.sheet, message)

    def keep(self, wanted: Mask) -> "Table":
        fields = [replace(own, cells=own.cells.take(wanted)) for own in self.fields]
        return replace(self, fields=fields, rows=self.rows[wanted])

    def source(self) -> Source:
        first, last = (address(int(self.rows[at]), self.fields[at].column) for at in (0, -1))
        ignored = [own.heading for index, own in enumerate(self.fields) if own.heading and index not in self.used]
        used = [self.used[index] for index in sorted(self.used)]
        return Source(self.kind.name, f"{self.sheet}, {first}:{last}", len(self), used, ignored)
