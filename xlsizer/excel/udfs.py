"""What the add-in's VBA calls: each formula as an xlwings UDF, and the ribbon's buttons."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any

import xlwings

from xlsizer.errors import InfeasibleError, InputError
from xlsizer.excel import ribbon
from xlsizer.excel.formulas import CATEGORY, FORMULAS, Formula
from xlsizer.excel.job import Job, Place
from xlsizer.excel.launch import ADDIN_FILE
from xlsizer.excel.marshalling import BAD_INPUT, BUSY, NOT_FEASIBLE
from xlsizer.messages import Message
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
def press(button: str, addin: str = ADDIN_FILE) -> str:
    """Start a button's work and return its message, or BUSY, after which `attend` is called until there is one."""
    global _job
    _job = ribbon.start(button)
    return _attended(addin, FIRST_WAIT, is_open=True)


@xlwings.func
def attend(addin: str, is_open: bool) -> str:
    return _attended(addin, _LATER_WAIT, is_open=is_open)


def _attended(addin: str, seconds: float, *, is_open: bool) -> str:
    if _job is None:
        return "Python was started again while it was at work. Press the button again."
    book = xlwings.Book.caller()
    message = _job.attend(Place(book.app, book if is_open else None, addin), seconds)
    return BUSY if message is None else message
