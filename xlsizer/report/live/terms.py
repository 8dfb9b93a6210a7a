"""Excel formulas that know their own value, and the sheet on which they are written.

A Term's operators and the functions here, named as Excel names them, build the text and the value together. A range's
value is an array. Where Excel would give an error, the value is NaN.
"""

import math
import operator
from collections.abc import Callable, Sequence
from copy import copy
from statistics import NormalDist
from typing import Any

import numpy as np

from xlsizer.files.cells import column_letters
from xlsizer.report import styles
from xlsizer.report.page import Page, plain
from xlsizer.report.styles import Style

#: How tightly each kind of term binds.
_COMPARISON, _JOIN, _SUM, _PRODUCT, _ATOM = range(5)

#: What a capacity costs that breaks a requirement, and where a tier ends that has no limit.
BARRED = 1e300
_WORKING_WIDTH = 13


class Term:
    def __init__(self, text: str, value: Any, binding: int = _ATOM) -> None:
        self.text, self.value, self.binding = text, value, binding

    def __add__(self, other: "Operand") -> "Term":
        return _infix(self, "+", other, operator.add, _SUM)

    def __sub__(self, other: "Operand") -> "Term":
        return _infix(self, "-", other, operator.sub, _SUM)

    def __rsub__(self, other: "Operand") -> "Term":
        return term(other) - self

    def __mul__(self, other: "Operand") -> "Term":
        return _infix(self, "*", other, operator.mul, _PRODUCT)

    def __truediv__(self, other: "Operand") -> "Term":
        return _infix(self, "/", other, _divide, _PRODUCT)

    def __rtruediv__(self, other: "Operand") -> "Term":
        return term(other) / self

    def __neg__(self) -> "Term":
        return Term(f"-{_within(self, _ATOM)}", -_figure(self.value), _PRODUCT)

    def __lt__(self, other: "Operand") -> "Term":
        return _infix(self, "<", other, operator.lt, _COMPARISON)

    def __le__(self, other: "Operand") -> "Term":
        return _infix(self, "<=", other, operator.le, _COMPARISON)

    def __gt__(self, other: "Operand") -> "Term":
        return _infix(self, ">", other, operator.gt, _COMPARISON)

    def __ge__(self, other: "Operand") -> "Term":
        return _infix(self, ">=", other, operator.ge, _COMPARISON)

    def equals(self, other: "Operand") -> "Term":
        other = term(other)
        return Term(f"{_within(self, _JOIN)}={_within(other, _JOIN)}", self.value == other.value, _COMPARISON)


Operand = Term | float | str


def term(operand: Operand) -> Term:
    if isinstance(operand, Term):
        return operand
    if isinstance(operand, str):
        # A text inside a formula holds 255 characters.
        text = plain(operand[:200])
        return Term('"' + text.replace('"', '""') + '"', text)
    return Term(f"{operand:.15G}", float(operand), _ATOM if operand >= 0 else _PRODUCT)


def _within(operand: Term, binding: int) -> str:
    return operand.text if operand.binding >= binding else f"({operand.text})"


def _figure(value: Any) -> Any:
    """Return a cell's figure, with a blank counting as 0."""
    return 0.0 if value is None else math.nan if isinstance(value, str) else value


def _divide(top: Any, bottom: Any) -> Any:
    return top / bottom if bottom else math.nan


def _infix(left: Term, sign: str, right: Operand, work: Callable[[Any, Any], Any], binding: int) -> Term:
    right = term(right)
    text = f"{_within(left, max(binding, _JOIN))}{sign}{_within(right, binding + 1)}"
    return Term(text, work(_figure(left.value), _figure(right.value)), binding)


def joined(*parts: Operand) -> Term:
    """Concatenate texts."""
    terms = list(map(term, parts))
    return Term("&".join(_within(part, _JOIN) for part in terms), "".join(part.value for part in terms), _JOIN)


def _function(name: str, work: Callable[..., Any]) -> Callable[..., Term]:
    def call(*operands: Operand) -> Term:
        terms = list(map(term, operands))
        try:
            value = work(*(term.value for term in terms))
        except (ValueError, OverflowError, IndexError, TypeError):
            value = math.nan
        return Term(f"{name}({','.join(term.text for term in terms)})", value)

    return call


def _all(values: tuple[Any, ...]) -> Any:
    return np.concatenate([np.ravel(value) for value in values])


def _round(value: Any, decimals: float) -> Any:
    """Round as Excel does, with halves away from zero. A value too large to have such decimals stays as it is."""
    scale = 10.0**decimals
    has_such_digits = abs(value) < 2.0**53 / scale
    scaled = abs(np.where(has_such_digits, value, 0)) * scale
    rounded = np.copysign(np.floor(scaled + 0.5), value) / scale
    return np.where(has_such_digits, rounded, value)[()]  # The empty index turns a lone value back into a scalar.


IF = _function("IF", lambda test, then, otherwise: then if test else otherwise)
OR = _function("OR", lambda *tests: any(tests))
AND = _function("AND", lambda *tests: all(tests))
NOT = _function("NOT", operator.not_)
NA = _function("NA", lambda: math.nan)
ISNUMBER = _function("ISNUMBER", lambda value: isinstance(value, (int, float)))
ISTEXT = _function("ISTEXT", lambda value: isinstance(value, str))
ISBLANK = _function("ISBLANK", lambda value: value is None)
COUNT = _function("COUNT", lambda *values: float(sum(item is not None for item in _all(values))))
MIN = _function("MIN", lambda *values: float(_all(values).min()))
MAX = _function("MAX", lambda *values: float(_all(values).max()))
SUMPRODUCT = _function("SUMPRODUCT", lambda values: float(np.sum(values)))
ABS = _function("ABS", abs)
SIGN = _function("SIGN", lambda value: float(np.sign(value)))
INT = _function("INT", lambda value: float(math.floor(value)))
ROUND = _function("ROUND", _round)
EXP = _function("EXP", math.exp)
LOG10 = _function("LOG10", math.log10)
NORMSDIST = _function("NORMSDIST", lambda z: 0.5 * math.erfc(-z / math.sqrt(2)))
NORMSINV = _function("NORMSINV", NormalDist().inv_cdf)
INDEX = _function("INDEX", lambda values, position: float(values[int(position) - 1]))
LOOKUP = _function("LOOKUP", lambda wanted, keys, values: values[np.searchsorted(keys, wanted, side="right") - 1])
FIXED = _function(
    "FIXED", lambda value, decimals: f"{_round(value, decimals):,.{int(decimals)}f}" if math.isfinite(value) else ""
)


def first_of(*cases: tuple[Term, Operand], otherwise: Operand) -> Term:
    """Return what goes with the first test that holds. Excel works out no test after that one."""
    formula = term(otherwise)
    for test, then in reversed(cases):
        formula = IF(test, then, formula)
    return formula


class Cell(Term):
    def __init__(self, row: int, column: int, value: Any) -> None:
        super().__init__(f"${column_letters(column - 1)}${row}", value)
        self.row, self.column = row, column


def span(*columns: Sequence[Cell]) -> Term:
    """Return the range of these columns of cells, which stand side by side."""
    values = np.array([[cell.value for cell in column] for column in columns], dtype=float)
    return Term(f"{columns[0][0].text}:{columns[-1][-1].text}", values[0] if len(columns) == 1 else values)


class Board:
    def __init__(self, page: Page) -> None:
        self.page = page
        self.calculated: dict[tuple[int, int], float | str] = {}
        self._styles: dict[Style, Any] = {}

    def put(self, row: int, column: int, content: Term | float | str | None, style: Style, last: int = 0) -> Cell:
        """Write a cell in the part of the sheet that is read, where text is given the room that it needs."""
        value = content.value if isinstance(content, Term) else content
        self.page.put(row, column, value, style, last)
        return self._finish(row, column, content)

    def work(self, row: int, column: int, content: Term | float) -> Cell:
        """Write a cell in the working."""
        cell = self.page.sheet.cell(row, column)
        if styles.WORKING in self._styles:
            cell._style = copy(self._styles[styles.WORKING])  # type: ignore[union-attr]  # Many times faster than by name.
        else:
            cell.style = styles.WORKING.title
            self._styles[styles.WORKING] = cell._style  # type: ignore[union-attr]
        if not isinstance(content, Term):
            cell.value = content
        return self._finish(row, column, content)

    def _finish(self, row: int, column: int, content: Term | float | str | None) -> Cell:
        if not isinstance(content, Term):
            return Cell(row, column, content)
        value = content.value if isinstance(content.value, str) else float(content.value)
        self.page.sheet.cell(row, column).value = f"={content.text}"
        self.calculated[row, column] = value
        return Cell(row, column, value)

    def line(self, label: str, content: Term | float) -> Cell:
        """Write one labelled figure of the working."""
        row = self.next_row(label)
        return self.work(row, 2, content)

    def next_row(self, label: str = "") -> int:
        if label:
            self.page.put(self.page.row, 1, label, styles.NOTE)
        self.page.row += 1
        return self.page.row - 1

    def table(self, title: str, explanation: str, headings: Sequence[str]) -> None:
        """Write the top of a table of the working. Column A is for its labels."""
        self.page.heading(title, explanation)
        row = self.next_row()
        self.page.widen(len(headings) + 1, _WORKING_WIDTH)
        self.page.put(row, 1, None, styles.HEAD)
        for column, heading in enumerate(headings, 2):
            self.page.put(row, column, heading, styles.HEAD_RIGHT)
