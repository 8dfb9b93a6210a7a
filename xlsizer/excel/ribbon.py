"""What the ribbon's buttons do. Each returns the message to show, if any."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, NamedTuple
from unicodedata import normalize

from xlsizer.core.plan import make_plan
from xlsizer.core.result import size
from xlsizer.errors import InputError, XlsizerError
from xlsizer.excel.dialects import DIALECT
from xlsizer.excel.help import help_page
from xlsizer.excel.import_stock import put_stock
from xlsizer.excel.launch import ADDIN_FILE, from_hex
from xlsizer.excel.open_book import OpenBook
from xlsizer.excel.questions import Cancelled, with_answers, write_settings
from xlsizer.excel.swap import swap_in
from xlsizer.inputs.account import Input
from xlsizer.inputs.formats import open_book
from xlsizer.inputs.settings import Pairs
from xlsizer.inputs.stock.importing import imported
from xlsizer.inputs.workbook import read_workbook
from xlsizer.new_workbook import ITEMS, PLACES, PLAN, write_workbook
from xlsizer.phrasing import count as counted
from xlsizer.phrasing import listing
from xlsizer.progress import Progress
from xlsizer.report.findings import findings
from xlsizer.report.ownership import Destination, earlier_sheets
from xlsizer.report.page import plain
from xlsizer.report.workbook import report
from xlsizer.templates import template

#: VBA's message box cuts off what is longer.
_LONGEST_MESSAGE = 1000


class Press(NamedTuple):
    """Where a button was pressed."""

    app: Any
    book: Any
    #: The add-in's file name, by which its macros are called.
    addin: str

    def ask(self, text: str) -> str:
        return DIALECT.ask(self.app, self.addin, plain(text))


def press(button: str, where: Press) -> str:
    try:
        message = BUTTONS[button](where)
    except Cancelled:
        message = ""
    except XlsizerError as error:
        message = str(error)
        placed = next((fault for fault in error.faults if fault.cell), None) if isinstance(error, InputError) else None
        if placed and button != "import":
            _show(where.book, placed.sheet, placed.cell)
    except Exception as error:
        message = (
            "xlsizer could not finish, and has left the workbook as it was. If the workbook or a sheet is protected, "
            f"unprotect it; if it is an .xls file, save it as .xlsx.\n\n{type(error).__name__}: {error}"
        )
    if len(message) > _LONGEST_MESSAGE:
        message = message[: _LONGEST_MESSAGE - 2].rsplit("\n", 1)[0] + "\n…"
    return plain(message)


def press_on_mac(button: str, book_name_in_hex: str, addin: str = ADDIN_FILE) -> None:
    import xlwings

    app, wanted = xlwings.apps.active, normalize("NFC", from_hex(book_name_in_hex))
    assert app is not None
    book = next((book for book in app.books if normalize("NFC", book.name) == wanted), None)
    if message := press(button, Press(app, book, addin)):
        app.alert(message, "xlsizer")


def _show(book: Any, sheet: str, cell: str) -> None:
    with suppress(Exception):  # A hidden sheet cannot be shown, and the message says where to look.
        book.impl.activate()
        book.sheets[sheet].impl.activate()
        book.sheets[sheet].range(cell).select()


def _with_input(where: Press, work: Callable[[OpenBook, Input], str]) -> str:
    """Answers go into Settings once the work is done, or once the input has shown another fault."""
    cells = OpenBook(where.book)
    answers: list[tuple[str, str]] = []

    def read(given: Pairs) -> Input:
        return read_workbook(cells, settings=given, origin="Your answer")

    try:
        problem, account = with_answers(read, where.ask, answers)
        if where.app.calculation == "manual":
            warning = (
                "Excel's calculation is set to manual, so formulas among the inputs may be out of date. Press F9 first."
            )
            account = account._replace(warnings=[warning, *account.warnings])
        message = work(cells, Input(problem, account))
    except XlsizerError:
        _keep(where.book, answers)
        raise
    _keep(where.book, answers)
    return message


def _keep(book: Any, answers: Pairs) -> None:
    if answers:
        with ExitStack() as undo:
            undo.callback(book.sheets.active.impl.activate)
            with ExitStack() as on_failure:
                write_settings(book, answers, on_failure)
                on_failure.pop_all()


def _new(starter: str, name: str) -> Callable[[Press], str]:
    def button(where: Press) -> str:
        folder = next(path for path in (Path.home() / "Documents", Path.home()) if path.is_dir())
        open_already = {other.name.casefold() for other in where.app.books}
        paths = (folder / (f"{name} {number}.xlsx" if number > 1 else f"{name}.xlsx") for number in count(1))
        path = next(path for path in paths if not path.exists() and path.name.casefold() not in open_already)
        write_workbook(path, template(starter))
        where.app.books.open(path)
        return f"Your new workbook is {path}."

    return button


def _import(where: Press) -> str:
    files = [open_book(path) for path in DIALECT.pick_files(where.app, where.addin)]
    if not files:
        return ""
    stock = with_answers(lambda answers: imported(files, answers), where.ask, [])
    leftovers = put_stock(where.book, stock, where.ask)
    sheet = PLACES[stock.kind.name][0]
    _show(where.book, sheet, "A1")
    lines = [f"{sheet} now has {counted(stock.rows, 'row')}.", stock.sentence, _about(leftovers)]
    return "\n".join(filter(None, [*lines, *(f"Warning: {warning}" for warning in stock.warnings)]))


def _check(where: Press) -> str:
    def work(cells: OpenBook, given: Input) -> str:
        problem, account = given
        tables = ", ".join(f"{source.table} ({counted(source.rows, 'row')})" for source in account.sources)
        with account.told_if_infeasible():
            answer = (make_plan if problem.horizon else size)(problem, account.warnings)
        warnings = (f"Warning: {warning}" for warning in answer.warnings)
        return "\n".join([f"The inputs can be sized. Read: {tables}.", account.stock, *warnings])

    return _with_input(where, work)


def _size(where: Press) -> str:
    def work(cells: OpenBook, given: Input) -> str:
        destination = Destination(DIALECT.tabs(where.book), earlier_sheets(cells), DIALECT.dates_from_1904(where.book))
        with _status_bar(where.app) as progress:
            made = report(findings(given, progress), destination, with_names=False)
        leftovers = swap_in(where.book, made)
        _show(where.book, made.sheets[0], "A1")
        return _about(leftovers)

    return _with_input(where, work)


@contextmanager
def _status_bar(app: Any) -> Iterator[Progress]:
    """A bar that cannot be set is no reason to fail."""

    def show(text: str | bool) -> None:
        with suppress(Exception):
            app.status_bar = text

    try:
        yield lambda what, done: show(f"xlsizer: {what}")
    finally:
        show(False)


def _about(leftovers: list[str]) -> str:
    return f"That is done, but please delete these old sheets: {listing(leftovers)}." if leftovers else ""


def _help(where: Press) -> str:
    path = Path(mkdtemp(prefix="xlsizer-"), "help.html")
    path.write_text(help_page(), "utf-8")
    DIALECT.show_page(where.app, where.addin, path)
    return ""


BUTTONS: dict[str, Callable[[Press], str]] = {
    "new": _new(ITEMS, "Warehouse sizing"),
    "plan": _new(PLAN, "Warehouse plan"),
    "import": _import,
    "check": _check,
    "size": _size,
    "help": _help,
}
