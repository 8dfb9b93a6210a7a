"""A Problem from a workbook, with the files and settings that are given beside it."""

import re
from collections.abc import Mapping, Sequence

from xlsizer.errors import Fault
from xlsizer.inputs import schema
from xlsizer.inputs.account import MADE_BY, Account, Input
from xlsizer.inputs.assemble import Tables, assemble
from xlsizer.inputs.cells import text_of
from xlsizer.inputs.cells.grid import Book
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind, Vocabulary
from xlsizer.inputs.settings import Pairs, given_entries
from xlsizer.inputs.settings.declared import COLUMN_SETTINGS
from xlsizer.inputs.stock.exports import Export, Finder
from xlsizer.inputs.tables import plain_table
from xlsizer.inputs.tables.locate import find_grid, missing_table
from xlsizer.inputs.tables.table import Table
from xlsizer.phrasing import Minor


def read_workbook(
    book: Book,
    files: Mapping[TableKind, Sequence[Book]] | None = None,
    settings: Pairs = (),
    columns: Pairs = (),
    origin: str = "--set",
) -> Input:
    """`files` replace the workbook's own tables of their kind; `columns` pairs a column with the user's heading."""
    reading, finder = Reading(), Finder()
    overrides = given_entries(settings, origin)
    for name, heading in columns:
        if declared := Vocabulary(schema.NAMEABLE).find(name):
            overrides += given_entries([(COLUMN_SETTINGS[declared].name, heading)], "--column")
        else:
            known = ", ".join(COLUMN_SETTINGS)
            reading.faults.append(Fault(f"{name!r} is not a column. Before the =, put one of {known}.", "--column"))

    def exports(kind: TableKind) -> list[Export]:
        if files and files.get(kind):
            return [one for file in files[kind] for one in finder.in_file(kind, file, reading.settings, reading)]
        return finder.in_workbook(kind, book, reading.settings, reading)

    tables = Tables(lambda kind: table_of_book(kind, book, reading), exports, lambda kind: missing_table(kind, book))
    problem, account = assemble(tables, overrides, reading)
    if problem.outlook is None and (sheets := _own_forecasts(book, account)):
        word = Minor(
            f"The sheet {sheets[0]!r} is not read. To plan on volumes of your own, put them in a table named Outlook, "
            "with a Year and a Stock column."
        )
        account = account._replace(warnings=[*account.warnings, word])
    return Input(problem, account)


def _own_forecasts(book: Book, account: Account) -> list[str]:
    """The sheets that are named like one, but for those that are read, and those of an earlier report."""
    read = [source.place.rpartition(", ")[0] for source in account.sources]
    named = [name for name in book.sheet_names if re.search("(?i)forecast|budget", name) and name not in read]
    tops = {name: book.grid(name).first_rows(2).values() for name in named}
    return [
        name
        for name, rows in tops.items()
        if rows and not any(text_of(row.get(0, "")).startswith(MADE_BY) for row in rows)
    ]


def table_of_book(kind: TableKind, book: Book, reading: Reading) -> Table | None:
    grid = find_grid(kind, book, reading)
    return plain_table(kind, grid, reading) if grid else None
