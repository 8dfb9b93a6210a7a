"""The tables of stock that are to be read: a workbook's own, and those of the files that are given beside it."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, Place
from xlsizer.messages import Message
from xlsizer.model import schema
from xlsizer.model.names import Vocabulary
from xlsizer.model.schema import TableKind
from xlsizer.model.settings import Pairs, Settings
from xlsizer.readers.cells.grid import Book, Grid
from xlsizer.readers.formats import FileBook
from xlsizer.readers.formats.encodings import encoding_named
from xlsizer.readers.formats.text import SEPARATORS, Dialect
from xlsizer.readers.tables.locate import named_places, named_twice
from xlsizer.readers.tables.table import Sheet
from xlsizer.stock_import.detect.headings import WORDED
from xlsizer.stock_import.detect.sheets import (
    are_receipts_and_shipments,
    chosen_sheets,
    heading_score,
    kind_by_headings,
)
from xlsizer.stock_import.layout import RANGES


class Export(NamedTuple):
    sheet: Sheet
    kind: TableKind
    #: Whether the user has said what kind it is, by a table's name or by an option.
    is_named: bool = True
    #: Settings that come with it.
    presets: Pairs = ()

    @property
    def names(self) -> list[str]:
        """Return the names by which a setting may refer to this table alone."""
        sheet = self.sheet
        return [sheet.name, sheet.file, f"{sheet.file} {sheet.name}"] if sheet.file else [sheet.name, self.kind.name]


class Finder:
    """A finder of stock tables, which keeps the sheets that it has handed out so that no cell is read twice."""

    def __init__(self) -> None:
        self._sheets: dict[int, Sheet] = {}

    def in_workbook(self, kind: TableKind, book: Book, settings: Settings, log: IssueLog) -> list[Export]:
        return [Export(self._sheet(grid, ""), kind) for grid in _grids(kind, book, settings, log)]

    def in_file(self, kind: TableKind, file: Book, settings: Settings, log: IssueLog) -> list[Export]:
        """Find the tables of this kind in a file. Its sheets need not be named."""
        settings = settings.about([file.name])
        file = _in_dialect(file, settings)
        wanted = {name.casefold() for name in settings.texts("Stock sheet")} & {*map(str.casefold, file.sheet_names)}
        grids = [] if wanted else _grids(kind, file, settings, IssueLog() if len(file.sheet_names) < 2 else log)
        if not grids:
            filled = [grid for grid in map(file.grid, file.sheet_names) if grid.first_rows(1)]
            grids = chosen_sheets(kind, file.name, filled, settings, log)
        if not grids:
            raise InputError(Issue(Message("file-without-stock", table=kind.name), Place(file.name)))
        return [Export(self._sheet(grid, file.name), kind) for grid in grids]

    def in_files(self, files: Sequence[Book], settings: Settings, log: IssueLog) -> list[Export]:
        """Find the tables of the kinds that their sheets are named for, or else of the kind that the headings show."""
        exports: list[Export] = []
        for file in files:
            file_settings = settings.about([file.name])
            names = {
                Vocabulary(schema.STOCK_TABLES).find(name)
                for name in (*file.sheet_names, *(a.name for a in file.areas))
            }
            named = [kind for kind in schema.STOCK_TABLES if kind.name in names and "Stock sheet" not in file_settings]
            for kind in named or [_likeliest_kind(file, file_settings)]:
                exports += (export._replace(is_named=False) for export in self.in_file(kind, file, settings, log))
        return exports

    def _sheet(self, grid: Grid, file: str) -> Sheet:
        return self._sheets.setdefault(id(grid), Sheet(grid, file))


def _likeliest_kind(file: Book, settings: Settings) -> TableKind:
    file, wanted = _in_dialect(file, settings), [name.casefold() for name in settings.texts("Stock sheet")]
    sheets = [name for name in file.sheet_names if name.casefold() in wanted] or file.sheet_names
    if settings.text("Layout") == "stated":
        roles = {schema.MOVEMENTS: ("Quantity", "In", "Out", "Balance", "Date out"), schema.ITEMS: RANGES}
        named = (kind for kind in roles if any(f"{role} column" in settings for role in roles[kind]))
        return next(named, schema.HISTORY)
    if are_receipts_and_shipments(sheets):
        return schema.MOVEMENTS
    shown = {kind_by_headings(grid, settings) for grid in map(file.grid, sheets) if grid.columns}
    return next((kind for kind in (schema.HISTORY, schema.MOVEMENTS, schema.ITEMS) if kind in shown), schema.HISTORY)


def _grids(kind: TableKind, book: Book, settings: Settings, log: IssueLog) -> list[Grid]:
    """Return the grids that bear the table's name."""
    places = named_places(kind, book, lambda grid: heading_score(kind, grid, settings) >= WORDED, log)
    if len({grid.name for grid in places.values()}) < len(places):
        raise named_twice(kind, book, places)
    return chosen_sheets(kind, book.name, list(places.values()), settings, log)


def _in_dialect(file: Book, settings: Settings) -> Book:
    try:
        encoding = encoding_named(settings.text("Encoding")) if "Encoding" in settings else ""
    except LookupError:
        message = Message("unknown-encoding", name=settings.text("Encoding"))
        raise InputError(Issue(message, settings.place("Encoding"))) from None
    dialect = Dialect(encoding, SEPARATORS.get(settings.text("Separator"), ""), settings.text("Quotes") != "none")
    return file.in_dialect(dialect) if isinstance(file, FileBook) else file
