"""What the add-in's VBA calls: each formula as an xlwings UDF, and the ribbon's buttons."""

import gc
import inspect
import sys
import textwrap
import time
from collections.abc import Callable
from typing import Any

import xlwings

from xlsizer.excel import ribbon
from xlsizer.excel.formulas import CATEGORY, FORMULAS, Formula
from xlsizer.excel.job import Job, Place
from xlsizer.excel.launch import ADDIN_FILE
from xlsizer.excel.marshalling import BAD_INPUT, BUSY, NOT_FEASIBLE
from xlsizer.issues.errors import InfeasibleError, InputError
from xlsizer.issues.messages import Message
from xlsizer.report.page import plain
from xlsizer.report.tables import Table

#: Some versions of Excel refuse a whole array for one text that is longer.
_LONGEST_IN_ARRAY = 255
#: In seconds. Most work is done within the first call. Excel would complain of a call after about a minute.
FIRST_WAIT, _LATER_WAIT = 10.0, 0.1


def _spilled(table: Table) -> list[list[object]]:
    """Fit a table's texts into cells. A long text in the last column runs on in the rows below; any other is cut."""
    rows: list[list[object]] = [list(table.columns)]
    for values in table.rows:
        row = [str(value) if isinstance(value, Message) else value for value in values]
        rows.append([plain(cell)[:_LONGEST_IN_ARRAY] if isinstance(cell, str) else cell for cell in row])
        if isinstance(row[-1], str) and len(row[-1]) > _LONGEST_IN_ARRAY:
            rows[-1][-1], *more = textwrap.wrap(plain(row[-1]), _LONGEST_IN_ARRAY) or [""]
            rows += [[*[""] * (len(row) - 1), text] for text in more]
    return rows


def _udf(formula: Formula) -> Callable[..., Any]:
    def udf(*arguments: Any) -> object:
        try:
            answer = formula.function(*arguments)
        except InputError:
            return BAD_INPUT
        except InfeasibleError:
            return NOT_FEASIBLE
        return _spilled(answer) if isinstance(answer, Table) else plain(answer) if isinstance(answer, str) else answer

    # xlwings takes the arguments from the signature, and would take annotations for converters.
    udf.__name__, udf.__annotations__ = formula.name, {}
    udf.__signature__ = inspect.signature(formula.function)  # type: ignore[attr-defined]
    decorated = xlwings.func(category=CATEGORY)(udf)
    for argument in formula.arguments:
        # xlwings' usual converter gives None alike for a blank and an error.
        decorated = xlwings.arg(argument, convert="raw")(decorated)
    return decorated


globals().update({formula.name: _udf(formula) for formula in FORMULAS})


_job: Job | None = None


@xlwings.func
def press(button: str, addin: str = ADDIN_FILE, through_timer: bool = False) -> str:
    """Start a button's work and return its message, or BUSY, after which `attend` is called until there is one.

    With `through_timer` it returns BUSY at once, so that the check of the add-in meets Excel's timer.
    """
    global _job
    if _job is not None:
        _job.cancelled.set()
    _job = ribbon.start(button)
    return BUSY if through_timer else _attended(addin, FIRST_WAIT, is_open=True)


@xlwings.func
def attend(addin: str, is_open: bool, pause: float = 0.0) -> str:
    """Go on with a button's work. The add-in asks for a `pause`, in seconds, if it has no timer to wait for."""
    time.sleep(pause)
    return _attended(addin, _LATER_WAIT, is_open=is_open)


@xlwings.func
def cancel() -> str:
    """End any button's work. It makes no further change to the workbook."""
    global _job
    if _job is not None:
        _job.cancelled.set()
    _job = None
    _release_excel()
    return ""


def _attended(addin: str, seconds: float, *, is_open: bool) -> str:
    global _job
    message: str | None = "Python was started again while it was at work. Press the button again."
    try:
        if _job is not None:
            message = _job.attend(_caller(addin, is_open=is_open), seconds)
    finally:
        if message is not None:
            _job = None
            _release_excel()
    return BUSY if message is None else message


def _caller(addin: str, *, is_open: bool) -> Place:
    book = xlwings.Book.caller()
    return Place(book.app, book if is_open else None, addin)


def _release_excel() -> None:
    """Drop every reference to Excel, on Excel's own thread. One that lived on would keep a hidden Excel running."""
    if engine := sys.modules.get("xlwings._xlwindows"):
        engine.BOOK_CALLER = None  # type: ignore[attr-defined]
    gc.collect()
