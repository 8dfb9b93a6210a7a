"""What the ribbon's buttons do. Each returns the message to show, if any."""

import textwrap
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any
from unicodedata import normalize

from xlsizer.common.phrasing import count as counted
from xlsizer.common.phrasing import listing
from xlsizer.common.templates import template
from xlsizer.excel.dialects import DIALECT
from xlsizer.excel.help import help_page
from xlsizer.excel.import_stock import ASIDE, Survey, put_stock, survey
from xlsizer.excel.job import Cancelled, Closed, Job, Place
from xlsizer.excel.launch import ADDIN_FILE, from_hex
from xlsizer.excel.marshalling import NEXT_PAGE
from xlsizer.excel.open_book import OpenBook, Snapshot
from xlsizer.excel.questions import ask, window, with_answers, write_settings
from xlsizer.excel.swap import swap_in
from xlsizer.files.books import open_book
from xlsizer.files.output import free_workbook
from xlsizer.gui import NoWindow
from xlsizer.inputs.case import ValidatedInput
from xlsizer.inputs.convert import to_problem
from xlsizer.inputs.settings import Pairs
from xlsizer.issues.errors import InputError, XlsizerError
from xlsizer.jobs.new_workbook import ITEMS, PLACES, QUOTES, starter_with, write_workbook
from xlsizer.loaders.workbook import read_workbook
from xlsizer.planning.result import make_plan
from xlsizer.report.findings import Findings, findings_of
from xlsizer.report.ownership import Destination, earlier_sheets
from xlsizer.report.page import plain
from xlsizer.report.quote_sentences import read_back
from xlsizer.report.workbook import report
from xlsizer.sizing.result import size
from xlsizer.stock_import import Imported, add_import_settings, import_files

#: VBA's message box cuts off what is longer.
_LONGEST_MESSAGE = 1000


def start(button: str) -> Job:
    return Job(partial(_work, button))


def _work(button: str, job: Job) -> str:
    try:
        message = BUTTONS[button](job)
    except Cancelled:
        message = ""
    except XlsizerError as error:
        message = str(error)
        placed = next((fault for fault in error.faults if fault.cell), None) if isinstance(error, InputError) else None
        if placed and button != "import":
            with suppress(XlsizerError):
                job.in_excel(lambda place: _show(place.book, placed.sheet, placed.cell))
    except Exception as error:
        message = (
            "xlsizer could not finish, and has left the workbook as it was. If the workbook or a sheet is protected, "
            f"unprotect it; if it is an .xls file, save it as .xlsx.\n\n{type(error).__name__}: {error}"
        )
    return _shown_if_long(plain(message), job)


def _shown_if_long(message: str, job: Job) -> str:
    """Show a message that is too long for Excel's box in a window, or else return it as pages for several boxes."""
    if len(message) <= _LONGEST_MESSAGE:
        return message
    try:
        window(job, "message", message)
    except Cancelled:
        pass
    except XlsizerError:
        return NEXT_PAGE.join(_pages(message))
    return ""


def _pages(message: str) -> list[str]:
    pages = [""]
    for paragraph in message.split("\n"):
        for line in textwrap.wrap(paragraph, _LONGEST_MESSAGE - 1):
            if len(pages[-1]) + len(line) >= _LONGEST_MESSAGE:
                pages.append("")
            pages[-1] += f"{line}\n"
    return pages


def press_on_mac(button: str, book_name_in_hex: str, addin: str = ADDIN_FILE) -> None:
    """Handle a button on a Mac. There Excel does not wait for Python, so this stays until the work is done."""
    import xlwings

    app, wanted = xlwings.apps.active, normalize("NFC", from_hex(book_name_in_hex))
    assert app is not None

    def book() -> Any:
        return next((book for book in app.books if normalize("NFC", book.name) == wanted), None)

    job = start(button)
    while (message := job.attend(Place(app, book(), addin), 1)) is None:
        job.wait_for_a_step()
    for page in filter(None, message.split(NEXT_PAGE)):
        app.alert(page, "xlsizer")


def _show(book: Any, sheet: str, cell: str) -> None:
    with suppress(Exception):  # A hidden sheet cannot be shown, and the message says where to look.
        book.impl.activate()
        book.sheets[sheet].impl.activate()
        book.sheets[sheet].range(cell).select()


def _with_input(job: Job, work: Callable[[ValidatedInput], str]) -> str:
    """Run the work on the open workbook's input.

    Answers go into Settings once the work is done, or once the input has shown another fault.
    """
    cells = job.in_excel(lambda place: Snapshot(place.book))
    answers: list[tuple[str, str]] = []
    try:
        converted = with_answers(
            lambda given: to_problem(read_workbook(cells, settings=given, origin="Your answer")), job, answers
        )
        message = work(converted)
    except XlsizerError:
        job.in_excel(lambda place: _keep(place.book, answers))
        raise
    job.in_excel(lambda place: _keep(place.book, answers))
    return message


def _keep(book: Any, answers: Pairs) -> None:
    if answers:
        with ExitStack() as undo:
            undo.callback(book.sheets.active.impl.activate)
            with ExitStack() as on_failure:
                write_settings(book, answers, on_failure)
                on_failure.pop_all()


def _new(starter: str, name: str, job: Job) -> str:
    return f"Your new workbook is {_open_as_new(name, template(starter), job)}."


def _open_as_new(name: str, data: bytes, job: Job) -> Path:
    """Save a workbook in Documents, under a name that is free, and open it."""

    def make(place: Place) -> Path:
        path = free_workbook(name, [other.name for other in place.app.books])
        write_workbook(path, data)
        place.app.books.open(path)
        return path

    return job.in_excel(make, needs_book=False)


def _import(job: Job) -> str:
    try:
        stock, has_seen = window(job, "import"), True
    except NoWindow:
        stock, has_seen = _imported_by_questions(job), False
    assert isinstance(stock, Imported)
    impact = job.in_excel(partial(_survey, stock))
    keeps_old = _agree_to(impact, job)
    job.progress("writing the stock's sheet", 0)
    data = starter_with(impact.stock, dates_from_1904=impact.dates_from_1904)
    leftovers = job.in_excel(
        lambda place: put_stock(place.book, impact.stock, data, keeps_old=keeps_old, may_break=impact.affected)
    )
    sheet = PLACES[stock.kind.name][0]
    job.in_excel(lambda place: _show(place.book, sheet, "A1"))
    if has_seen:
        return _about(leftovers)
    lines = [f"{sheet} now has {counted(stock.rows, 'row')}.", stock.sentence, _about(leftovers)]
    return "\n".join(filter(None, [*lines, *(f"Note: {warning}" for warning in stock.warnings)]))


def _survey(stock: Imported, place: Place) -> Survey:
    return survey(place.book, stock)


def _imported_by_questions(job: Job) -> Imported:
    paths = job.in_excel(lambda place: DIALECT.pick_files(place.app, place.addin))
    if not paths:
        raise Cancelled
    files, answers = [open_book(path, job.progress) for path in paths], list[tuple[str, str]]()
    return add_import_settings(with_answers(partial(import_files, files), job, answers), paths, answers)


def _agree_to(impact: Survey, job: Job) -> bool:
    """Tell whether the user's own rows are to be kept. Raises Cancelled."""
    if impact.affected:
        columns = ", ".join(impact.stock.columns)
        question = (
            f"The imported sheet has the columns {columns}. These formulas of yours would then read another column, or "
            f"one that is gone: {listing(impact.affected, 12)}. Import all the same?"
        )
        if ask(job, question, ["Import, and I will check those formulas", "Leave the workbook as it is"]):
            raise Cancelled
    if not impact.has_own_rows:
        return False
    labels = [
        f"Keep them, but out of use{f', on a sheet named {ASIDE}' * impact.has_sheet}",
        *["Replace them"] * impact.has_sheet,
    ]
    return (
        ask(job, f"This workbook has {impact.stock.kind.name} rows of your own. What is to become of them?", labels)
        == 0
    )


def _check(job: Job) -> str:
    def work(given: ValidatedInput) -> str:
        problem, account = given
        tables = ", ".join(f"{source.table} ({counted(source.rows, 'row')})" for source in account.sources)
        with account.told_if_infeasible():
            answer = (
                make_plan(problem, account.warnings, job.progress)
                if problem.quotes
                else size(problem, account.warnings)
            )
        warnings = (f"Note: {warning}" for warning in answer.issues)
        return "\n".join(
            [
                f"The inputs can be sized. Read: {tables}.",
                account.stock,
                *warnings,
                *(read_back(problem, account.notes) if problem.quotes else ()),
            ]
        )

    return _with_input(job, work)


def _size(job: Job) -> str:
    def destination(place: Place) -> Destination:
        book = place.book
        return Destination(DIALECT.tabs(book), earlier_sheets(OpenBook(book)), DIALECT.dates_from_1904(book))

    def work(given: ValidatedInput) -> str:
        result = findings_of(given, job.progress)
        try:
            made = report(result, job.in_excel(destination), with_names=False)
            leftovers = job.in_excel(lambda place: swap_in(place.book, made))
        except (Cancelled, Closed):
            raise
        except Exception as error:  # Each system's automation has exceptions of its own.
            return _report_by_itself(result, error, job)
        job.in_excel(lambda place: _show(place.book, made.sheets[0], "A1"))
        return _about(leftovers)

    return _with_input(job, work)


def _report_by_itself(result: Findings, cause: Exception, job: Job) -> str:
    path = _open_as_new("Warehouse report", report(result).data, job)
    return (
        f"Excel would not put the report's sheets into your workbook, so the report has opened by itself: {path}\n\n"
        "The report sheets and formulas in your workbook are as they were, and do not show this result. If the "
        f"workbook or a sheet is protected, unprotect it; if it is an .xls file, save it as .xlsx.\n\n{cause}"
    )


def _about(leftovers: list[str]) -> str:
    return f"That is done, but please delete these old sheets: {listing(leftovers)}." if leftovers else ""


def _help(job: Job) -> str:
    path = Path(mkdtemp(prefix="xlsizer-"), "help.html")
    path.write_text(help_page(), "utf-8")
    job.in_excel(lambda place: DIALECT.show_page(place.app, place.addin, path), needs_book=False)
    return ""


BUTTONS: dict[str, Callable[[Job], str]] = {
    "new": partial(_new, ITEMS, "Warehouse sizing"),
    "plan": partial(_new, QUOTES, "Warehouse plan"),
    "import": _import,
    "check": _check,
    "size": _size,
    "help": _help,
}
