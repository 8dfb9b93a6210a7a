"""Errors and questions about cells that cannot be read."""

from collections.abc import Callable

import numpy as np

from xlsizer.core.numerics import Mask
from xlsizer.issues import Choice, Issue, Place, choice
from xlsizer.messages import Message
from xlsizer.model.fields import MARKS
from xlsizer.readers.cells import Cell, bad_cell_message
from xlsizer.readers.cells.numbers import is_ambiguous, number_advice, readings

_MAX_OF_A_KIND = 5


def bad_number(name: str, cell: Cell, place: Place, figure: Cell = None) -> Issue:
    """Report a cell that should hold a number. If it is one number under each decimal mark, ask which is meant.

    `figure` is the part of the cell that should be the number, if that is not all of it.
    """
    figure = cell if figure is None else figure
    choices: tuple[Choice, ...] = ()
    if is_ambiguous(figure):
        # Three digits after the mark are most likely thousands, so the larger reading comes first.
        values = {mark_name: readings(figure)[mark] for mark_name, mark in MARKS.items()}
        names = sorted(values, key=lambda mark_name: -abs(values[mark_name]))
        choices = tuple(choice(f"It is {values[mark_name]:g}", "Decimal mark", mark_name) for mark_name in names)
    return Issue(bad_cell_message(name, cell, number_advice(figure)), place, choices)


def errors_at(bad: Mask, issue: Callable[[int], Issue]) -> list[Issue]:
    """Report the first few bad cells of a column, so that one bad column does not bury the others."""
    indices = np.flatnonzero(bad)
    issues = [issue(index) for index in indices[:_MAX_OF_A_KIND].tolist()]
    if more := len(indices) - len(issues):
        summary = Message("more-bad-cells", message=issues[-1].content, more=more)
        issues[-1] = issues[-1]._replace(content=summary)
    return issues
