"""A planner's editing of how some exports are read. Each change is a setting, and no file is read twice."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from xlsizer.common.progress import Progress, no_progress
from xlsizer.files.books import FileBook, open_book
from xlsizer.files.cells import column_number
from xlsizer.inputs.fields import BY_TABLE
from xlsizer.inputs.read_settings import name_and_table
from xlsizer.inputs.settings import for_table
from xlsizer.issues import Issue
from xlsizer.issues.errors import InputError
from xlsizer.stock_import.editing import changes
from xlsizer.stock_import.editing.changes import NOT_READ, AnnotatedSheet
from xlsizer.stock_import.editing.fields import (
    FORMS,
    LABELS,
    Field,
    name_of,
    picker,
    question_field,
    space_fields,
    subject_of,
    value_fields,
    without_figures,
)
from xlsizer.stock_import.editing.memory import Evidence, Memory, evidence_of
from xlsizer.stock_import.exports import Finder
from xlsizer.stock_import.importing import Imported, Preview, add_import_settings, as_table, preview_files
from xlsizer.stock_import.layout import MOVEMENTS, SITE
from xlsizer.stock_import.reader import DetectedTable

__all__ = ["NOT_READ", "AnnotatedSheet", "Editor", "Field", "Memory", "View"]


_MAX_SITES = 500


class View(NamedTuple):
    """All that there is to show."""

    table: AnnotatedSheet | None
    fields: list[Field]
    #: Those that are about a column or some rows. The others stand in `fields`.
    questions: list[Field]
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
        #: What the planner has said, by its subject; and the questions that they have answered, which stay in sight.
        self._settings: dict[str, tuple[str, str]] = {}
        self._answered: dict[str, Issue] = {}
        self._preview: Preview | None = None
        self._evidence: Evidence = {}
        self._table: AnnotatedSheet | None = None
        self._shown, self._is_recalled = 0, False

    def start(self) -> View:
        self._files = [open_book(path, self._progress) for path in self._paths]
        unaided_view = self.start_again()
        if not (recalled := self._memory.recall(self._files, self._evidence)):
            return unaided_view
        self._settings, self._is_recalled = {subject_of(*pair): pair for pair in recalled}, True
        view = self._read()
        return view if view.sentence else self.start_again()

    def start_again(self) -> View:
        self._files = self._files or [open_book(path, self._progress) for path in self._paths]
        self._settings, self._answered, self._is_recalled = {}, {}, False
        view = self._read()
        assert self._preview is not None
        self._evidence = evidence_of(self._preview)
        return view

    def set_role(self, column: int, role: str) -> View:
        return self._change(changes.with_role(self._table, column, role) if self._table else {})

    def set_headings(self, row: int, *, joins: bool) -> View:
        return self._change_rows(changes.with_headings(self._table, row, joins=joins) if self._table else {})

    def toggle_row(self, row: int) -> View:
        return self._change_rows(changes.with_row_toggled(self._table, row) if self._table else {})

    def set(self, field: Field, value: int | str) -> View:
        """Set a field to one of its options, or to what was typed."""
        if field.name == "File":
            self._shown = int(value)
            return self._view()
        pairs = field.settings[value] if isinstance(value, int) else [(field.name, value)]
        for question in self._preview.questions if self._preview else ():
            if (
                name_of(question) == field.name
                and field.name not in ("Stock sheet", "Stock form")
                and not field.is_compact
            ):
                self._answered[field.name] = without_figures(question)
        if field.name == "Stock form":
            return self._change(changes.with_form(pairs[0][1]))
        if field.name == "Stock sheet":
            self._forget(lambda name, table: name in BY_TABLE and table in ("", self._scope), also="Site")
            file = self._table.sheet.file if self._table and len(self._files) > 1 else ""
            pairs = [(for_table(name, file), answer) for name, answer in pairs]

        for name, given in pairs:
            self._settings.pop(subject_of(for_table(name, self._scope), given), None)
            self._say(name, given)
        return self._read()

    def confirm(self) -> Imported:
        """Accept the stock as it was last shown. Its layouts are remembered."""
        assert self._preview is not None
        assert self._preview.stock is not None
        table = as_table(self._preview.stock, self._preview.warnings, self._preview.settings)
        self._memory.keep(self._preview, self._evidence)
        return add_import_settings(table, self._paths, self._preview.stating())

    @property
    def _scope(self) -> str:
        """Return the name of the table in sight, where there are others."""
        return self._preview.names[self._shown] if self._preview and len(self._preview.names) > 1 else ""

    def _say(self, name: str, value: str) -> None:
        self._settings.pop(subject_of(name, value), None)
        if value:
            self._settings[subject_of(name, value)] = name, value

    def _forget(self, is_stale: Callable[[str | None, str], bool], also: str = "") -> None:
        stale = [key for key, (label, _) in self._settings.items() if label == also or is_stale(*name_and_table(label))]
        self._settings = {key: pair for key, pair in self._settings.items() if key not in stale}
        self._answered = {name: question for name, question in self._answered.items() if name in self._settings}

    def _change(self, wanted: changes.Changes) -> View:
        """Change a setting of the table in sight."""
        scope = self._scope
        self._forget(lambda name, table: name in wanted and table == scope)
        for name, value in wanted.items():
            self._say(for_table(name, scope), value or "")
        return self._read()

    def _change_rows(self, wanted: changes.Changes) -> View:
        """Change which rows the table has. What was worked out for its old rows is of no more use."""
        if self._table:
            self._table.sheet.forget_frames()
        return self._change(wanted)

    def _read(self) -> View:
        self._progress("Working out the stock", 0.0)
        pairs = list(self._settings.values())
        self._preview = self._preview and self._preview.without_stock()
        try:
            self._preview = preview_files(self._files, pairs, self._finder)
        except InputError as error:  # What was typed is no figure.
            assert self._preview is not None
            self._preview = self._preview._replace(faults=error.faults, settings=pairs)
        return self._view()

    def _view(self) -> View:
        preview = self._preview
        assert preview is not None
        self._shown = min(self._shown, max(len(preview.tables) - 1, 0))
        if preview.tables:
            self._table = _marked(preview, preview.tables[self._shown])
        questions = self._question_fields(preview)
        fields = [
            _with_question(field, questions.get(field.name))
            for field in self._fields(preview, "Opening stock" in questions)
        ]
        stock = preview.stock
        return View(
            table=self._table,
            fields=fields,
            questions=[
                question for name, question in questions.items() if name not in {field.name for field in fields}
            ],
            sentence=stock.sentence if stock else "",
            levels=stock.by_date() if stock else [],
            is_series=bool(stock and stock.history),
            faults=[_plain(error.placed, preview) for error in preview.faults],
            warnings=[_plain(issue.placed, preview) for issue in preview.warnings],
            notes=["It is read as you read the last export with these headings."] * self._is_recalled,
        )

    def _question_fields(self, preview: Preview) -> dict[str, Field]:
        """Return a field for each open question and each answered one, by its subject."""
        questions = [
            *self._answered.values(),
            *preview.questions,
            *(error for error in preview.faults if error.open_setting),
        ]
        with_place = len(preview.tables) > 1
        return {
            name_of(question): question_field(question, preview.settings, with_place=with_place)
            for question in questions
        }

    def _fields(self, preview: Preview, asks_for_opening: bool) -> list[Field]:
        given = dict(preview.settings)
        names = (
            [table.export.sheet.file for table in preview.tables]
            if len(self._files) == len(preview.names)
            else preview.names
        )
        fields = [Field("File", LABELS["File"], options=tuple(names or [self._files[0].name]), picked=self._shown)]
        if preview.tables:
            fields += self._sheet_picker(preview)
            fields.append(picker("Stock form", FORMS, preview.tables[self._shown].guess.layout.form))
        fields += _site_picker(preview)
        has_movements = asks_for_opening or any(table.guess.layout.form == MOVEMENTS for table in preview.tables)
        if has_movements:
            fields.append(Field("Opening stock", LABELS["Opening stock"], text=given.get("Opening stock", "")))
        if preview.tables:
            shown = preview.tables[self._shown]
            fields += [*space_fields(preview, shown.guess.layout), *value_fields(shown.table)]
        return fields

    def _sheet_picker(self, preview: Preview) -> Iterator[Field]:
        sheet = preview.tables[self._shown].export.sheet
        sheets = next(file.sheet_names for file in self._files if file.name == sheet.file)
        if len(sheets) > 1:
            is_stacked = sum(table.export.sheet.file == sheet.file for table in preview.tables) > 1
            options = {name: name for name in sheets} | {"all": "All that hold stock"}
            yield picker("Stock sheet", options, "all" if is_stacked else sheet.name)


def _columns_of(question: Issue, roles: dict[int, str]) -> list[int]:
    """Return the columns that a question is about: those with the role that it asks for, or else that of its cell."""
    role = name_of(question).removesuffix(" column")
    letters = question.cell.rstrip("0123456789")
    is_placed = letters and (letters != "A" or name_of(question).startswith(("Stock rows", "Date order")))
    return [column for column, column_role in roles.items() if column_role == role] or (
        [column_number(letters)] if is_placed else []
    )


def _plain(text: str, current: Preview) -> str:
    """Remove the table's name from a message. With one table in sight, its name need not start each line."""
    for start in (
        f"{detected.export.sheet.name}{mark} "
        for detected in current.tables[: len(current.tables) == 1]
        for mark in ":,"
    ):
        text = text.removeprefix(start)
    return text[:1].upper() + text[1:]


def _site_picker(preview: Preview) -> Iterator[Field]:
    given = dict(preview.settings)
    names = (name for table in preview.tables if SITE in table.guess.layout for name in table.table.site_names())
    sites = list(dict.fromkeys(filter(None, names)))
    if len(sites) > 1 or "Site" in given:
        options = {"all": "All of them, pooled"} | {name: name for name in sites[:_MAX_SITES]}
        yield picker("Site", options, given.get("Site", ""))


def _marked(preview: Preview, table: DetectedTable) -> AnnotatedSheet:
    """Mark a table's layout on its sheet, with the columns that are in question."""
    questions = [
        question
        for question in preview.questions
        if question.sheet == table.export.sheet.name and name_of(question) not in LABELS
    ]
    columns = {column for question in questions for column in _columns_of(question, table.guess.layout.roles)}
    return AnnotatedSheet(table, dict(preview.settings).get("Site", ""), columns)


def _with_question(field: Field, question: Field | None) -> Field:
    """Let a question about a field take its place. The form and the compact fields only show the question."""
    if question is None:
        return field
    return field._replace(prompt=question.prompt) if field.name == "Stock form" or field.is_compact else question
