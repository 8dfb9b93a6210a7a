"""A planner's editing of how some exports are read. Each change is a setting, and no file is read twice."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from xlsizer.errors import Fault, InputError
from xlsizer.inputs.cells import column_number
from xlsizer.inputs.formats import FileBook, open_book
from xlsizer.inputs.settings import for_table, name_and_table
from xlsizer.inputs.settings.declared import BY_TABLE
from xlsizer.inputs.stock.editing import changes
from xlsizer.inputs.stock.editing.fields import (
    FORMS,
    LABELS,
    Field,
    doubt_field,
    name_of,
    picker,
    subject_of,
    without_figures,
)
from xlsizer.inputs.stock.editing.marked import NOT_READ, Marked
from xlsizer.inputs.stock.editing.memory import Memory
from xlsizer.inputs.stock.exports import Finder
from xlsizer.inputs.stock.importing import Imported, as_table, recorded
from xlsizer.inputs.stock.layout import MOVEMENTS, SITE
from xlsizer.inputs.stock.look import Look, look
from xlsizer.progress import Progress, no_progress

__all__ = ["NOT_READ", "Editor", "Field", "Marked", "View"]
_MOST_SITES = 500


class View(NamedTuple):
    """All that there is to show."""

    table: Marked | None
    fields: list[Field]
    #: Those that are about a column or some rows. The others stand in `fields`.
    doubts: list[Field]
    #: Empty where `faults` stand in the way.
    sentence: str
    levels: list[tuple[str, float]]
    is_series: bool
    faults: list[str]
    warnings: list[str]
    notes: list[str]


class Editor:
    def __init__(self, paths: Sequence[Path], memory: Memory, progress: Progress = no_progress) -> None:
        self._paths, self._memory, self._progress = paths, memory, progress
        self._files: list[FileBook] = []
        self._finder = Finder()
        #: What the planner has said, by its subject; and the doubts that they have answered, which stay in sight.
        self._said: dict[str, tuple[str, str]] = {}
        self._answered: dict[str, Fault] = {}
        self._look: Look | None = None
        self._table: Marked | None = None
        self._shown, self._is_recalled = 0, False

    def start(self) -> View:
        self._files = [open_book(path, self._progress) for path in self._paths]
        recalled = self._memory.recall(self._files)
        self._said, self._is_recalled = {subject_of(*pair): pair for pair in recalled}, bool(recalled)
        view = self._read()
        return view if view.sentence or not recalled else self.start_again()

    def start_again(self) -> View:
        self._files = self._files or [open_book(path, self._progress) for path in self._paths]
        self._said, self._answered, self._is_recalled = {}, {}, False
        return self._read()

    def set_role(self, column: int, role: str) -> View:
        return self._change(changes.with_role(self._table, column, role) if self._table else {})

    def set_headings(self, row: int, *, joins: bool) -> View:
        return self._change(changes.with_headings(self._table, row, joins=joins) if self._table else {})

    def toggle_row(self, row: int) -> View:
        return self._change(changes.with_row_toggled(self._table, row) if self._table else {})

    def set(self, field: Field, value: int | str) -> View:
        """To one of its options, or to what was typed."""
        if field.name == "File":
            self._shown = int(value)
            return self._view()
        pairs = field.settings[value] if isinstance(value, int) else [(field.name, value)]
        for doubt in self._look.doubts if self._look else ():
            if name_of(doubt) == field.name and field.name not in ("Stock sheet", "Stock form"):
                self._answered[field.name] = without_figures(doubt)
        if field.name == "Stock form":
            return self._change(changes.with_form(pairs[0][1]))
        if field.name == "Stock sheet":
            self._forget(lambda name, table: name in BY_TABLE and table in ("", self._scope), also="Site")
            file = self._table.sheet.file if self._table and len(self._files) > 1 else ""
            pairs = [(for_table(name, file), own) for name, own in pairs]
        for name, own in pairs:
            self._said.pop(subject_of(for_table(name, self._scope), own), None)
            self._say(name, own)
        return self._read()

    def confirm(self) -> Imported:
        """The stock as it was last shown. Its layouts are remembered."""
        assert self._look is not None
        assert self._look.stock is not None
        table = as_table(self._look.stock, self._look.warnings, self._look.settings)
        self._memory.keep(self._look)
        return recorded(table, self._paths, self._look.stating())

    @property
    def _scope(self) -> str:
        """The name of the table in sight, where there are others."""
        return self._look.names[self._shown] if self._look and len(self._look.names) > 1 else ""

    def _say(self, name: str, value: str) -> None:
        self._said.pop(subject_of(name, value), None)
        if value:
            self._said[subject_of(name, value)] = name, value

    def _forget(self, is_stale: Callable[[str | None, str], bool], also: str = "") -> None:
        stale = [key for key, (label, _) in self._said.items() if label == also or is_stale(*name_and_table(label))]
        self._said = {key: pair for key, pair in self._said.items() if key not in stale}
        self._answered = {name: doubt for name, doubt in self._answered.items() if name in self._said}

    def _change(self, wanted: changes.Changes) -> View:
        """To the table in sight."""
        scope = self._scope
        self._forget(lambda name, table: name in wanted and table == scope)
        for name, value in wanted.items():
            self._say(for_table(name, scope), value or "")
        return self._read()

    def _read(self) -> View:
        self._progress("Working out the stock", 0.0)
        pairs = list(self._said.values())
        try:
            self._look = look(self._files, pairs, self._finder)
        except InputError as error:  # What was typed is no figure.
            assert self._look is not None
            self._look = self._look._replace(stock=None, faults=error.faults, settings=pairs)
        return self._view()

    def _view(self) -> View:
        found = self._look
        assert found is not None
        self._shown = min(self._shown, max(len(found.tables) - 1, 0))
        questions = [*self._answered.values(), *found.doubts, *(one for one in found.faults if one.open_setting)]
        are_several = len(found.tables) > 1
        doubts = {name_of(one): doubt_field(one, found.settings, with_place=are_several) for one in questions}
        if found.tables:
            laid = found.tables[self._shown]
            site = dict(found.settings).get("Site", "")
            here = [one for one in found.doubts if one.sheet == laid.export.sheet.name and name_of(one) not in LABELS]
            self._table = Marked(
                laid, site, {column for one in here for column in _columns_of(one, laid.guess.layout.roles)}
            )
        fields = [
            doubts[own.name]
            if own.name in doubts and own.name != "Stock form"
            else own._replace(doubt=doubts[own.name].doubt if own.name in doubts else "")
            for own in self._fields(found, "Opening stock" in doubts)
        ]
        stock = found.stock
        return View(
            self._table,
            fields,
            [own for name, own in doubts.items() if name not in {field.name for field in fields}],
            stock.sentence if stock else "",
            stock.by_date() if stock else [],
            bool(stock and stock.history),
            [_plain(fault.placed, found) for fault in found.faults],
            [_plain(warning, found) for warning in found.warnings],
            ["It is read as you read the last export with these headings."] * self._is_recalled,
        )

    def _fields(self, found: Look, asks_for_opening: bool) -> list[Field]:
        given, laid = dict(found.settings), found.tables[self._shown] if found.tables else None
        names = [
            laid.export.sheet.file if len(self._files) == len(found.names) else name
            for name, laid in zip(found.names, found.tables, strict=True)
        ]
        fields = [Field("File", LABELS["File"], options=tuple(names or [self._files[0].name]), picked=self._shown)]
        if laid:
            sheet, layout = laid.export.sheet, laid.guess.layout
            sheets = next(file.sheet_names for file in self._files if file.name == sheet.file)
            if len(sheets) > 1:
                is_stacked = sum(other.export.sheet.file == sheet.file for other in found.tables) > 1
                options = {name: name for name in sheets} | {"all": "All that hold stock"}
                fields.append(picker("Stock sheet", options, "all" if is_stacked else sheet.name))
            fields.append(picker("Stock form", FORMS, layout.form))
        sites = [name for one in found.tables if SITE in one.guess.layout for name in one.table.site_names() if name]
        if len(sites := list(dict.fromkeys(sites))) > 1 or "Site" in given:
            options = {"all": "All of them, pooled"} | {name: name for name in sites[:_MOST_SITES]}
            fields.append(picker("Site", options, given.get("Site", "")))
        is_moving = asks_for_opening or any(one.guess.layout.form == MOVEMENTS for one in found.tables)
        typed = ["Opening stock"] * is_moving + ["Units per pallet"]
        return fields + [Field(name, LABELS[name], text=given.get(name, "")) for name in typed]


def _columns_of(doubt: Fault, roles: dict[int, str]) -> list[int]:
    """Those that a doubt is about: the ones with the role that it asks for, or else that of its cell."""
    role = name_of(doubt).removesuffix(" column")
    letters = doubt.cell.rstrip("0123456789")
    is_placed = letters and (letters != "A" or name_of(doubt).startswith(("Stock rows", "Date order")))
    return [column for column, own in roles.items() if own == role] or ([column_number(letters)] if is_placed else [])


def _plain(text: str, found: Look) -> str:
    """With one table in sight, its name need not start each line."""
    for start in (
        f"{laid.export.sheet.name}{mark} " for laid in found.tables[: len(found.tables) == 1] for mark in ":,"
    ):
        text = text.removeprefix(start)
    return text[:1].upper() + text[1:]
