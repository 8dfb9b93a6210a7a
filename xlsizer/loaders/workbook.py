"""A Problem from a workbook, with the files and settings that are given beside it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from xlsizer.common.templates import MADE_BY
from xlsizer.files.cells import text_of
from xlsizer.files.grid import Book
from xlsizer.inputs import schema
from xlsizer.inputs.case import Case, Source
from xlsizer.inputs.fields import COLUMN_SETTINGS
from xlsizer.inputs.migrate import bring_up_recorded_warnings
from xlsizer.inputs.read_settings import given_entries
from xlsizer.inputs.schema import TableKind, Vocabulary
from xlsizer.inputs.settings import Pairs, ReadContext
from xlsizer.inputs.tables.locate import find_grid, missing_table
from xlsizer.inputs.tables.typed import TypedTable, plain_table
from xlsizer.issues import Issue, Place
from xlsizer.issues.messages import Message
from xlsizer.loaders.assemble import Tables, assemble
from xlsizer.stock_import import RECORD, Export, Finder

_FORECAST_NAME = re.compile("(?i)forecast|budget")


def looks_at(sheet: str) -> bool:
    """Tell whether `read_workbook` may read a sheet of this name, although it holds none of the input tables."""
    return sheet == RECORD or bool(_FORECAST_NAME.search(sheet))


def read_workbook(
    book: Book,
    files: Mapping[TableKind, Sequence[Book]] | None = None,
    settings: Pairs = (),
    columns: Pairs = (),
    origin: str = "--set",
) -> Case:
    """Return the case that a workbook holds.

    `files` replace the workbook's own tables of their kind; `columns` pairs a column with the user's heading.
    """
    reading, finder = ReadContext(), Finder()
    overrides = given_entries(settings, origin)
    for name, heading in columns:
        if declared := Vocabulary(schema.NAMEABLE).find(name):
            overrides += given_entries([(COLUMN_SETTINGS[declared].name, heading)], "--column")
        else:
            known = ", ".join(COLUMN_SETTINGS)
            reading.faults.append(Issue(Message("unknown-column-option", name=name, known=known), Place("--column")))

    def exports(kind: TableKind) -> list[Export]:
        if files and files.get(kind):
            return [export for file in files[kind] for export in finder.in_file(kind, file, reading.settings, reading)]
        return finder.in_workbook(kind, book, reading.settings, reading)

    tables = Tables(lambda kind: table_of_book(kind, book, reading), exports, lambda kind: missing_table(kind, book))
    case = assemble(tables, overrides, reading)
    if RECORD in book.sheet_names and not (files and any(files.values())):
        bring_up_recorded_warnings(RECORD, book.grid(RECORD), case.log)
    if case.outlook is None and not case.log.faults and (sheets := _own_forecasts(book, case.sources)):
        case.log.warn("", Message("forecast-sheet-not-read", sheet=sheets[0]))
    return replace(case, workbook=re.sub(r"(?i)\.(?:xl\w+|ods)$", "", book.name))


def _own_forecasts(book: Book, sources: Sequence[Source]) -> list[str]:
    """Return the sheets that are named like one, but for those that are read, and those of an earlier report."""
    read = [source.place.rpartition(", ")[0] for source in sources]
    named = [name for name in book.sheet_names if _FORECAST_NAME.search(name) and name not in read]
    tops = {name: book.grid(name).first_rows(2).values() for name in named}
    return [
        name
        for name, rows in tops.items()
        if rows and not any(text_of(row.get(0, "")).startswith(MADE_BY) for row in rows)
    ]


def table_of_book(kind: TableKind, book: Book, reading: ReadContext) -> TypedTable | None:
    grid = find_grid(kind, book, reading)
    return plain_table(kind, grid, reading) if grid else None
