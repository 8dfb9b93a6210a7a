"""What the ribbon's buttons do. Each returns the message to show, if any."""

import unicodedata
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from xlsizer.core.analysis.study import study
from xlsizer.core.problem import Problem
from xlsizer.core.result import size
from xlsizer.errors import InputError, XlsizerError
from xlsizer.excel.dialects import DIALECT
from xlsizer.excel.help import help_page
from xlsizer.excel.live import LiveBook
from xlsizer.excel.swap import swap_in
from xlsizer.inputs.workbook import read_problem
from xlsizer.report.ownership import Destination, earlier_sheets
from xlsizer.report.page import plain
from xlsizer.report.workbook import report
from xlsizer.starter import write_starter
from xlsizer.wording import count as counted
from xlsizer.wording import listing

#: VBA's message box cuts off what is longer.
_LONGEST_MESSAGE = 1000


def press(button: str, app: Any, book: Any) -> str:
    try:
        message = BUTTONS[button](app, book)
    except XlsizerError as error:
        message = str(error)
        if isinstance(error, InputError):
            for fault in [fault for fault in error.faults if fault.cell][:1]:
                _show(book, fault.sheet, fault.cell)
    except Exception as error:
        message = (
            "xlsizer could not finish, and has left the workbook as it was. If the workbook or a sheet is protected, "
            f"unprotect it; if it is an .xls file, save it as .xlsx.\n\n{type(error).__name__}: {error}"
        )
    if len(message) > _LONGEST_MESSAGE:
        message = message[: _LONGEST_MESSAGE - 2].rsplit("\n", 1)[0] + "\n…"
    return plain(message)


def press_on_mac(button: str, book_name_in_hex: str) -> None:
    import xlwings

    def spelling(name: str) -> str:
        return unicodedata.normalize("NFC", name)

    app, wanted = xlwings.apps.active, spelling(bytes.fromhex(book_name_in_hex).decode("utf-16-be"))
    assert app is not None
    book = next((book for book in app.books if spelling(book.name) == wanted), None)
    if message := press(button, app, book):
        app.alert(message, "xlsizer")


def _show(book: Any, sheet: str, cell: str) -> None:
    with suppress(Exception):  # A hidden sheet cannot be shown, and the message says where to look.
        book.impl.activate()
        book.sheets[sheet].impl.activate()
        book.sheets[sheet].range(cell).select()


def _read(app: Any, live: LiveBook) -> Problem:
    problem = read_problem(live)
    if app.calculation == "manual":
        warning = (
            "Excel's calculation is set to manual, so formulas among the inputs may be out of date. Press F9 first."
        )
        return replace(problem, warnings=[warning, *problem.warnings])
    return problem


def _new(app: Any, book: Any) -> str:
    folder = next(path for path in (Path.home() / "Documents", Path.home()) if path.is_dir())
    open_already = {other.name.casefold() for other in app.books}
    paths = (folder / f"Warehouse sizing{f' {number}' * (number > 1)}.xlsx" for number in count(1))
    path = next(path for path in paths if not path.exists() and path.name.casefold() not in open_already)
    write_starter(path)
    app.books.open(path)
    return f"Your new workbook is {path}."


def _check(app: Any, book: Any) -> str:
    problem = _read(app, LiveBook(book))
    tables = ", ".join(f"{source.table} ({counted(source.rows, 'row')})" for source in problem.sources)
    warnings = (f"Warning: {warning}" for warning in size(problem).warnings)
    return "\n".join([f"The inputs can be sized. Read: {tables}.", *warnings])


def _size(app: Any, book: Any) -> str:
    live = LiveBook(book)
    found = study(_read(app, live))
    destination = Destination(DIALECT.tabs(book), earlier_sheets(live), DIALECT.dates_from_1904(book))
    made = report(found, destination, with_names=False)
    leftovers = swap_in(book, made)
    _show(book, made.sheets[0], "A1")
    return f"The report is up to date, but please delete these old sheets: {listing(leftovers)}." * bool(leftovers)


def _help(app: Any, book: Any) -> str:
    path = Path(mkdtemp(prefix="xlsizer-"), "help.html")
    path.write_text(help_page(), "utf-8")
    return "" if webbrowser.open(path.as_uri()) else f"Open {path} in a browser."


BUTTONS: dict[str, Callable[[Any, Any], str]] = {"new": _new, "check": _check, "size": _size, "help": _help}
