"""The tables of stock that are to be read: a workbook's own, and those of the files that are given beside it."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.errors import Fault, InputError
from xlsizer.inputs import schema
from xlsizer.inputs.cells.grid import Book, Grid
from xlsizer.inputs.formats import FileBook
from xlsizer.inputs.formats.encodings import encoding_named
from xlsizer.inputs.formats.text import SEPARATORS, Dialect
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.schema import TableKind, Vocabulary
from xlsizer.inputs.settings import Pairs, Settings
from xlsizer.inputs.stock.guess.headings import WORDED
from xlsizer.inputs.stock.guess.sheets import chosen_sheets, kind_by_headings, wording
from xlsizer.inputs.stock.read.frame import Sheet
from xlsizer.inputs.tables.locate import named_places, named_twice


class Export(NamedTuple):
    sheet: Sheet
    kind: TableKind
    #: Whether the user has said what kind it is, by a table's name or by an option.
    is_named: bool = True
    #: Settings that come with it.
    presets: Pairs = ()

    @property
    def names(self) -> list[str]:
        """Those by which a setting may be for this table alone."""
        sheet = self.sheet
        return [sheet.name, sheet.file, f"{sheet.file} {sheet.name}"] if sheet.file else [sheet.name, self.kind.name]


class Finder:
    """Keeps the sheets that it has handed out, so that a second guess reads no cell again."""

    def __init__(self) -> None:
        self._sheets: dict[int, Sheet] = {}

    def in_workbook(self, kind: TableKind, book: Book, settings: Settings, remarks: Remarks) -> list[Export]:
        return [Export(self._sheet(grid, ""), kind) for grid in _grids(kind, book, settings, remarks)]

    def in_file(self, kind: TableKind, file: Book, settings: Settings, remarks: Remarks) -> list[Export]:
        """Its sheets need not be named."""
        settings = settings.about([file.name])
        file = _in_dialect(file, settings)
        wanted = {name.casefold() for name in settings.texts("Stock sheet")} & {*map(str.casefold, file.sheet_names)}
        grids = [] if wanted else _grids(kind, file, settings, Remarks() if len(file.sheet_names) < 2 else remarks)
        if not grids:
            filled = [grid for grid in map(file.grid, file.sheet_names) if grid.first_rows(1)]
            grids = chosen_sheets(kind, file.name, filled, settings, remarks)
        if not grids:
            raise InputError(Fault(f"there are no {kind.name} rows in this file.", file.name))
        return [Export(self._sheet(grid, file.name), kind) for grid in grids]

    def in_files(self, files: Sequence[Book], settings: Settings, remarks: Remarks) -> list[Export]:
        """Of the kinds that their sheets or tables are named for, or else of the one that the headings show."""
        exports: list[Export] = []
        for file in files:
            own = settings.about([file.name])
            names = {
                Vocabulary(schema.STOCK_TABLES).find(name)
                for name in (*file.sheet_names, *(a.name for a in file.areas))
            }
            named = [kind for kind in schema.STOCK_TABLES if kind.name in names and "Stock sheet" not in own]
            for kind in named or [_likeliest_kind(file, own)]:
                exports += (one._replace(is_named=False) for one in self.in_file(kind, file, settings, remarks))
        return exports

    def _sheet(self, grid: Grid, file: str) -> Sheet:
        return self._sheets.setdefault(id(grid), Sheet(grid, file))


def _likeliest_kind(file: Book, settings: Settings) -> TableKind:
    file, wanted = _in_dialect(file, settings), [name.casefold() for name in settings.texts("Stock sheet")]
    sheets = [name for name in file.sheet_names if name.casefold() in wanted] or file.sheet_names
    shown = {kind_by_headings(grid, settings) for grid in map(file.grid, sheets) if grid.columns}
    return next((kind for kind in (schema.HISTORY, schema.MOVEMENTS, schema.ITEMS) if kind in shown), schema.HISTORY)


def _grids(kind: TableKind, book: Book, settings: Settings, remarks: Remarks) -> list[Grid]:
    """Of those that bear the table's name."""
    places = named_places(kind, book, lambda grid: wording(kind, grid, settings) >= WORDED, remarks)
    if len({grid.name for grid in places.values()}) < len(places):
        raise named_twice(kind, book, places)
    return chosen_sheets(kind, book.name, list(places.values()), settings, remarks)


def _in_dialect(file: Book, settings: Settings) -> Book:
    try:
        encoding = encoding_named(settings.text("Encoding")) if "Encoding" in settings else ""
    except LookupError:
        message = (
            f"Encoding is {settings.text('Encoding')!r}, which is not known. Give one such as utf-8 or windows-1250."
        )
        raise InputError(Fault(message, *settings.place("Encoding"))) from None
    dialect = Dialect(encoding, SEPARATORS.get(settings.text("Separator"), ""), settings.text("Quotes") != "none")
    return file.in_dialect(dialect) if isinstance(file, FileBook) else file
