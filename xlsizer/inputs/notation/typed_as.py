"""What was typed into a cell, as far as its number format tells. Excel stores both 15% and £0.15 as 0.15."""

import re
from datetime import date
from decimal import Decimal

from xlsizer.files.cells import Cell, Money, Percentage, YearlessDate
from xlsizer.files.grid import Grid, patched
from xlsizer.inputs.notation.quoted import currency_of

#: The parts of a number format that are shown as they stand, that name a colour or a locale, or that pad.
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def has_format_that_matters(cell: Cell) -> bool:
    return isinstance(cell, (int, float, Decimal, date)) and not isinstance(cell, bool)


def as_typed(cell: Cell, number_format: str) -> Cell:
    """Return a cell with what its format adds. A month that Excel made into its first day becomes text again."""
    for_positive = number_format.partition(";")[0]
    codes = _LITERALS.sub("", for_positive).lower()
    if isinstance(cell, date):
        letters = set(filter(str.isalpha, codes))
        if letters == {"m", "y"} and cell.day == 1:
            return f"{_MONTHS[cell.month - 1]} {cell.year}"
        return YearlessDate(cell.year, cell.month, cell.day) if letters == {"d", "m"} else cell
    if "%" in codes:
        return Percentage(cell)
    if currency := currency_of(re.sub(r"\[\$([^-\]]*)[^\]]*\]|_.", r"\1", for_positive)):
        amount = Money(cell)
        # A bare $ also stands for Excel's built-in currency format, which shows each user's own currency.
        amount.currency = "" if currency == "$" else currency
        return amount
    return cell


def grid_as_typed(grid: Grid) -> Grid:
    positions = {row: position for position, row in enumerate(grid.rows)}
    changed = []
    for (row, column), number_format in grid.number_formats().items():
        if row in positions and column in grid.columns:
            cell = grid.columns[column][positions[row]]
            if has_format_that_matters(cell) and (typed := as_typed(cell, number_format)) is not cell:
                changed.append((row, column, typed))
    return patched(grid, changed)
