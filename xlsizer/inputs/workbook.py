"""A Problem from a workbook, with what the command line adds to it."""

from collections.abc import Sequence

from xlsizer.core.problem import Problem
from xlsizer.errors import Fault
from xlsizer.inputs import schema
from xlsizer.inputs.assemble import assemble
from xlsizer.inputs.grid import Book
from xlsizer.inputs.locate import find_table, missing_table
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind, Vocabulary
from xlsizer.inputs.settings import Entry
from xlsizer.inputs.table import Table

_COLUMNS = [column for kind in (schema.ITEMS, schema.HISTORY, schema.OWNED) for column in kind.columns]


def read_problem(
    book: Book,
    *,
    items: Book | None = None,
    history: Book | None = None,
    settings: Sequence[tuple[str, str]] = (),
    columns: Sequence[tuple[str, str]] = (),
) -> Problem:
    """`items` and `history` replace the workbook's own tables; `columns` pairs a column with the user's heading."""
    headings: dict[str, str] = {}
    reading = Reading(headings)
    for name, heading in columns:
        if declared := Vocabulary(_COLUMNS).find(name):
            headings[declared] = heading
        else:
            known = ", ".join(dict.fromkeys(column.name for column in _COLUMNS))
            reading.faults.append(Fault(f"{name!r} is not a column. Before the =, put one of {known}.", "--column"))
    files = {schema.ITEMS: items, schema.HISTORY: history}

    def find(kind: TableKind) -> Table | None:
        file = files.get(kind)
        if file is None:
            return find_table(kind, book, reading)
        faults = len(reading.faults)
        table = find_table(kind, file, reading, any_sheet=True)
        if len(reading.faults) == faults and (table is None or not any(map(table.grid.row, table.positions))):
            reading.faults.append(Fault(f"there are no {kind.name} rows in this file.", file.name))
            return None
        return table

    # On the command line a point is a decimal point, but 1,500 is still in doubt.
    place = ("--set", "")
    overrides = [Entry(name, value, place, place, "" if "," in value else ".") for name, value in settings]
    return assemble(find, lambda kind: missing_table(kind, book), overrides, reading)
