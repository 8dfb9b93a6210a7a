"""Asking the planner a question from the ribbon, and keeping the answer in the workbook's settings."""

from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

from xlsizer.excel.dialects import DIALECT
from xlsizer.excel.job import Cancelled, Job
from xlsizer.excel.open_book import OpenBook
from xlsizer.files.cells import address, is_blank, text_of
from xlsizer.files.grid import Area
from xlsizer.gui import NoWindow, in_own_process, why_no_window
from xlsizer.inputs.fields import BY_NAME, CHOICE, LIST, TEXT
from xlsizer.inputs.read_settings import Entry, name_and_table, setting_entries
from xlsizer.inputs.schema import SETTINGS
from xlsizer.inputs.settings import Pairs, ReadContext, for_table
from xlsizer.inputs.tables.typed import TypedTable
from xlsizer.issues.errors import InputError, OutputError
from xlsizer.loaders.workbook import table_of_book
from xlsizer.report.page import plain

Outcome = TypeVar("Outcome")
#: Shows a text, and gives what the user types; nothing if they cancel.
Dialog = Callable[[str], str]
#: VBA's InputBox cuts off a text of over 1,024 characters.
_LONGEST_QUESTION, _LONGEST_LIST, _LONGEST_LABEL = 360, 470, 130


def write_settings(book: Any, answers: Pairs, undo: ExitStack, cleared: Collection[str] = ()) -> None:
    """Write each answer in its setting's row, or in a new one. The settings in `cleared` lose their values first."""
    cells = OpenBook(book)
    table = table_of_book(SETTINGS, cells, ReadContext())
    if table is None and not answers:
        return
    if table is None:
        _add_settings_sheet(book, undo)
        cells = OpenBook(book)
        table = table_of_book(SETTINGS, cells, ReadContext())
    assert table is not None
    table, entries = setting_entries(table)
    sheet = book.sheets[table.name]

    def put(cell: str, value: object) -> None:
        undo.callback(setattr, sheet.range(cell), "formula", sheet.range(cell).formula)
        sheet.range(cell).value = value

    for entry in entries:
        if name_and_table(text_of(entry.label))[0] in cleared and not is_blank(entry.value):
            put(entry.value_place.cell, None)
    places = _writable_cells(entries, cleared)
    last_row = old_last_row = int(table.rows.max(initial=table.heading_row))
    for label, value in answers:
        name = name_and_table(label)[0] or label
        if not places.get(label):
            last_row += 1
            _check_free(table, cells, last_row, answers)
            put(address(last_row, table.index("Setting")), label)
            places[label] = [address(last_row, table.index("Value"))]
        put(places[label].pop() if BY_NAME[name].kind == LIST else places[label][-1], _as_typed(name, value))
    for area in _areas_around(cells, table, old_last_row):
        if area.bottom < last_row:
            _extend(book, area, last_row, undo)


def _add_settings_sheet(book: Any, undo: ExitStack) -> None:
    sheet = book.sheets.add(SETTINGS.name, after=book.sheets[-1])
    undo.callback(sheet.delete)
    sheet.range("A1:B1").value = ["Setting", "Value"]
    sheet.range("A:B").column_width = 28


def _writable_cells(entries: Sequence[Entry], cleared: Collection[str]) -> dict[str, list[str]]:
    """Return the cells that an answer may be written to, by label. A list's values are never overwritten."""
    places: dict[str, list[str]] = {}
    for entry in entries:
        name, scope = name_and_table(text_of(entry.label))
        if name in cleared or is_blank(entry.value) or (name and BY_NAME[name].kind != LIST):
            places.setdefault(for_table(name or "", scope), []).append(entry.value_place.cell)
    return places


def _areas_around(cells: OpenBook, table: TypedTable, row: int) -> list[Area]:
    """Return the Excel tables and the user's names that hold this row of the table."""
    areas = (area for area in cells.areas if not area.name.startswith(("_xlnm", "Print_")))
    return [area for area in areas if area.holds(table.name, row, table.first_column)]


def _as_typed(name: str, value: str) -> object:
    """Return an answer as it should be typed into a cell: a number as a number.

    An apostrophe keeps all else from becoming a formula or a date.
    """
    if BY_NAME[name].kind not in (LIST, TEXT, CHOICE) and value.replace(".", "", 1).isdecimal():
        return float(value)
    return f"'{value}"


def _check_free(table: TypedTable, cells: OpenBook, row: int, answers: Pairs) -> None:
    grid = cells.grid(table.name)
    columns = {table.index(name) for name in ("Setting", "Value")}
    if row in grid.rows and grid.row(grid.rows.index(row)).keys() & columns:
        wanted = "; ".join(f"{name} = {value}" for name, value in answers)
        raise OutputError(f"There is no free row under Settings for your answer. Add it yourself: {wanted}")


def _extend(book: Any, area: Area, bottom: int, undo: ExitStack) -> None:
    sheet = book.sheets[area.sheet]
    before, after = (
        sheet.range((area.top + 1, area.left + 1), (end + 1, area.right + 1)) for end in (area.bottom, bottom)
    )
    if area.is_table:
        sheet.tables[area.name].resize(after)
        undo.callback(sheet.tables[area.name].resize, before)
        return
    for name in (name for name in book.names if name.name.rpartition("!")[2] == area.name):
        undo.callback(setattr, name, "refers_to", name.refers_to)
        name.refers_to = f"{name.refers_to.rpartition('!')[0]}!{after.address}"


def with_answers(work: Callable[[Pairs], Outcome], job: Job, answers: list[tuple[str, str]]) -> Outcome:
    """Run the work again after each question that it raises. The answers are added to `answers`."""
    while True:
        try:
            return work(answers)
        except InputError as error:
            if not all(fault.is_question for fault in error.faults):
                raise
            question = error.faults[0]
        answer = ask(job, question.placed, [choice.label for choice in question.choices], question.open_setting)
        if isinstance(answer, int):
            answers += question.choices[answer].settings
        else:
            answers[:] = [*(old for old in answers if old[0] != question.open_setting), (question.open_setting, answer)]


def window(job: Job, name: str, *arguments: object) -> object:
    """Show a window and return its outcome. Raises NoWindow, and Cancelled."""
    if obstacle := why_no_window():
        raise NoWindow(obstacle)
    if (outcome := job.in_window(lambda: in_own_process(name, *arguments, cancelled=job.cancelled))) is None:
        raise Cancelled
    return outcome


def ask(job: Job, question: str, labels: Sequence[str], open_setting: str = "") -> int | str:
    """Return the index of the user's choice, or their own figure for the setting `own`. Raises Cancelled."""
    try:
        answer = window(job, "question", question, labels, open_setting)
        assert isinstance(answer, (int, str))
        return answer
    except NoWindow as obstacle:
        advice = str(obstacle)

    def dialog(text: str) -> str:
        return job.in_excel(lambda place: DIALECT.ask(place.app, place.addin, plain(text)))

    picked = pick(question, [*labels, *["A figure of my own"] * bool(open_setting)], dialog, advice)
    if picked < len(labels):
        return picked
    if not (figure := dialog(f"{open_setting}:").strip()):
        raise Cancelled
    return figure


def pick(question: str, labels: list[str], dialog: Dialog, footnote: str = "") -> int:
    """Return the index of the user's choice. A long list comes a page at a time."""
    pages = [""]
    for number, label in enumerate(labels, 1):
        line = f"{number}. {label[:_LONGEST_LABEL]}\n"
        if len(pages[-1] + line) > _LONGEST_LIST:
            pages.append("")
        pages[-1] += line
    if len(question) > _LONGEST_QUESTION:
        question = f"{question[: _LONGEST_QUESTION - 120]} … {question[-115:]}"
    advice = (
        "Type the number of your answer, or + for more choices." if pages[1:] else "Type the number of your answer."
    )
    page = 0
    while reply := dialog(f"{question}\n\n{pages[page % len(pages)]}\n{advice}\n{footnote[:120]}").strip():
        if reply.isdecimal() and 1 <= int(reply) <= len(labels):
            return int(reply) - 1
        if reply == "+":
            page += 1
    raise Cancelled
