"""The tables of stock to read, in a workbook or in other files, and the kind of each. A file's name never tells."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, NoReturn

from xlsizer.common.phrasing import count
from xlsizer.files.books import FileBook
from xlsizer.files.cells import text_of
from xlsizer.files.grid import Book, Grid, Row
from xlsizer.files.numbers import is_figure
from xlsizer.files.text import SEPARATORS, Dialect, encoding_named
from xlsizer.inputs import schema
from xlsizer.inputs.notation.words import Words, words
from xlsizer.inputs.schema import HISTORY, ITEMS, MOVEMENTS, TableKind, Vocabulary
from xlsizer.inputs.settings import Pairs, Settings
from xlsizer.inputs.tables.locate import declared_names, named_places, named_twice
from xlsizer.inputs.tables.table import Sheet
from xlsizer.issues import Issue, Place, choice
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.stock_import.detect.headings import SURE, WORDED, find_headings
from xlsizer.stock_import.layout import RANGES
from xlsizer.stock_import.read.meanings import way_of


def heading_score(kind: TableKind, grid: Grid, settings: Settings) -> int:
    """Return how well the sheet's headings fit that kind of table, or -1 if it has none."""
    headings = find_headings(kind, grid, settings)
    return headings.wording if headings else -1


def kind_by_headings(grid: Grid, settings: Settings) -> TableKind | None:
    """Tell from its headings whether a table is Items, History or Movements. Return None if no word tells."""
    history, as_items = find_headings(HISTORY, grid, settings), heading_score(ITEMS, grid, settings)
    if history is None or history.wording < WORDED:
        return ITEMS if as_items >= WORDED else None
    cells = grid.row(history.position)
    headings = [words(text_of(cell)) for cell in cells.values()]
    has_stock, is_dated = any(map(_names_stock, headings)), history.wording == SURE
    is_dated_stock = is_dated and (has_stock or "Stock" in declared_names(HISTORY, cells, settings))
    if as_items == SURE and not is_dated_stock and (_has_range(cells, settings) or not any(map(_is_counted, headings))):
        return ITEMS
    below = grid.row(min(history.position + 1, len(grid.rows) - 1))
    return MOVEMENTS if is_dated and not has_stock and _has_movements(cells, below) else HISTORY


def _has_movements(cells: Row, below: Row) -> bool:
    headings = {column: words(text_of(cell)) for column, cell in cells.items()}
    moving = [column for column, heading in headings.items() if _names_movement(heading)]
    if any(headings[column].say("total", "quantity", "pallet") for column in headings.keys() - moving):
        # Figures under Change only say how those levels moved.
        return not all(headings[column].only("movement") and is_figure(below.get(column, "")) for column in moving)
    return bool(moving)


def are_receipts_and_shipments(sheets: Iterable[str]) -> bool:
    return sorted(map(way_of, sheets)) == ["in", "out"]


def _names_stock(heading: Words) -> bool:
    return heading.say("stock", "closing") and not heading.say("movement", "min", "max", "safety")


def _is_counted(heading: Words) -> bool:
    """Tell whether a heading names stock or a bare quantity, which an item master does not have."""
    return _names_stock(heading) or any(heading.only(meaning) for meaning in ("quantity", "case"))


def _names_movement(heading: Words) -> bool:
    is_flow = heading.say("in", "out") and not heading.unknown and not heading.say("size", "bulk")
    return heading.say("direction", "movement") or is_flow


def _has_range(cells: Row, settings: Settings) -> bool:
    is_worded = any(words(text_of(cell)).say("max", "lot_size", "demand") for cell in cells.values())
    return is_worded or not declared_names(ITEMS, cells, settings).isdisjoint(ITEMS.telling)


def chosen_sheets(kind: TableKind, book: str, grids: list[Grid], settings: Settings, log: IssueLog) -> list[Grid]:
    """Choose the sheet to read, or several to stack."""
    answers = [answer.casefold() for answer in settings.texts("Stock sheet")]
    if len(grids) < 2:
        return grids
    if named := [grid for grid in grids if grid.name.casefold() in answers]:
        return named
    fits = [heading_score(kind, grid, settings) for grid in grids]
    likely = _likely_sheets(kind, grids, fits, settings)
    is_pair = kind is MOVEMENTS and are_receipts_and_shipments(grid.name for grid in likely)
    if not any(("all" in answers, len(likely) == 1, is_pair)):
        _ask_which_sheet(kind, book, likely, settings, are_sure=max(fits) == SURE)
    if others := [repr(grid.name) for grid, fit in zip(grids, fits, strict=True) if fit >= 0 and grid not in likely]:
        log.note(book, Message("sheets-not-read", sheets=others))
    return likely


def _likely_sheets(kind: TableKind, grids: list[Grid], fits: list[int], settings: Settings) -> list[Grid]:
    """Return the sheets that fit best, and then any that share several headings with one, among them its stock's."""
    likely = [grid for grid, fit in zip(grids, fits, strict=True) if fit == max(fits)]
    best = _heading_texts(kind, likely[0], settings)
    for grid in grids:
        shared = set() if grid in likely else best & _heading_texts(kind, grid, settings)
        if len(shared) > 1 and any(words(text).say("stock", "closing", "quantity") for text in shared):
            likely.append(grid)
    return likely


def _heading_texts(kind: TableKind, grid: Grid, settings: Settings) -> set[str]:
    headings = find_headings(kind, grid, settings)
    return {text_of(cell).casefold() for cell in (grid.row(headings.position).values() if headings else ())}


def _ask_which_sheet(kind: TableKind, book: str, grids: list[Grid], settings: Settings, *, are_sure: bool) -> NoReturn:
    choices = [choice(f"{grid.name} ({count(len(grid.rows), 'row')})", "Stock sheet", grid.name) for grid in grids]
    stacked = choice(f"All {len(grids)}, one after the other", "Stock sheet", "all")
    are_alike = are_sure and len({_headings(kind, grid, settings) for grid in grids}) == 1
    choices.insert(0 if are_alike else len(choices), stacked)
    raise InputError(Issue(Message("which-sheet"), Place(book), tuple(choices)))


def _headings(kind: TableKind, grid: Grid, settings: Settings) -> frozenset[frozenset[str]]:
    """Return what the headings mean, so that those of one year are like those of the next."""
    headings = find_headings(kind, grid, settings)
    return frozenset(
        words(text_of(cell)).meanings for cell in (grid.row(headings.position).values() if headings else ())
    )


def heading_position(kind: TableKind, grid: Grid, settings: Settings) -> int | None:
    """Return where the headings of a selected range stand, or None if it has none.

    Headings in no known word count only if they are all text, and at the top.
    """
    headings = find_headings(kind, grid, settings)
    is_plain = headings and not headings.position and len(grid.columns) > 1 and len(grid.row(0)) == len(grid.columns)
    return headings.position if headings and (headings.wording >= WORDED or is_plain) else None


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
