"""A Problem from a workbook, with the files and settings that are given beside it."""

from collections.abc import Mapping, Sequence

from xlsizer.errors import Fault, InputError
from xlsizer.inputs import schema
from xlsizer.inputs.account import Input
from xlsizer.inputs.assemble import assemble
from xlsizer.inputs.cells.grid import Book
from xlsizer.inputs.layout import long_table, plain_table
from xlsizer.inputs.layout.locate import find_grids, missing_table
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind, Vocabulary
from xlsizer.inputs.settings.declared import COLUMN_SETTINGS
from xlsizer.inputs.settings.values import Entry

Pairs = Sequence[tuple[str, str]]


def read_workbook(
    book: Book,
    files: Mapping[TableKind, Sequence[Book]] | None = None,
    settings: Pairs = (),
    columns: Pairs = (),
    origin: str = "--set",
) -> Input:
    """`files` replace the workbook's own tables of their kind; `columns` pairs a column with the user's heading."""
    reading = Reading()
    overrides = given_entries(settings, origin)
    for name, heading in columns:
        if declared := Vocabulary(schema.NAMEABLE).find(name):
            overrides += given_entries([(COLUMN_SETTINGS[declared].name, heading)], "--column")
        else:
            known = ", ".join(COLUMN_SETTINGS)
            reading.faults.append(Fault(f"{name!r} is not a column. Before the =, put one of {known}.", "--column"))

    def find(kind: TableKind) -> list[Table]:
        if files and files.get(kind):
            return [table for file in files[kind] for table in tables_of_file(kind, file, reading)]
        return tables_of_book(kind, book, reading)

    return assemble(find, lambda kind: missing_table(kind, book), overrides, reading)


def given_entries(settings: Pairs, origin: str) -> list[Entry]:
    """Outside a cell a point is a decimal point, but 1,500 is still in doubt."""
    place = (origin, "")
    return [Entry(name, value, place, place, "" if "," in value else ".") for name, value in settings]


def tables_of_book(kind: TableKind, book: Book, reading: Reading) -> list[Table]:
    grids = find_grids(kind, book, reading)
    if kind in schema.STOCK_TABLES:
        return [long_table(kind, grid, reading) for grid in grids]
    return [plain_table(kind, grid, reading) for grid in grids]


def tables_of_file(kind: TableKind, file: Book, reading: Reading) -> list[Table]:
    tables = [long_table(kind, grid, reading, file.name) for grid in find_grids(kind, file, reading, any_sheet=True)]
    if not any(map(len, tables)):
        raise InputError(Fault(f"there are no {kind.name} rows in this file.", file.name))
    return tables
