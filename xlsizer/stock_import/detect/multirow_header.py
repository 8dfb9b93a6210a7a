"""Headings that take several rows: a year over its months, a month over Qty and Value, a row of units."""

from xlsizer.model.names import key
from xlsizer.readers.cells import Cell, text_of
from xlsizer.readers.cells.grid import Row
from xlsizer.readers.cells.numbers import is_figure, number
from xlsizer.readers.cells.stamps import YEARS, is_label
from xlsizer.readers.cells.words import UNITS, words
from xlsizer.readers.tables.table import Sheet
from xlsizer.stock_import.detect.headings import periods_across

_MAX_ROWS = 3


def header_rows(sheet: Sheet, row: int, *, may_run_across: bool) -> tuple[int, int]:
    """Return the first and the last of the rows of headings around this one."""

    def periods(index: int) -> list[int]:
        return periods_across(sheet.row(index), min(sheet.grid.columns)) if may_run_across else []

    top = bottom = row
    while bottom - top + 1 < _MAX_ROWS and _is_subheading(sheet, bottom + 1, periods(bottom + 1)):
        bottom += 1
    while bottom - top + 1 < _MAX_ROWS and _is_overheading(
        sheet.row(top - 1), sheet.row(top), periods(top - 1), periods(top)
    ):
        top -= 1
    return top, bottom


def period_columns(sheet: Sheet, run: tuple[int, int], band: list[Row]) -> list[int]:
    """Return the columns under the lowest row of periods. `band` has the run's merged cells spread."""
    for row, cells in reversed(list(enumerate(band, run[0]))):
        if periods := periods_across(sheet.row(row), min(sheet.grid.columns)):
            return periods if row == run[1] else [column for column, cell in cells.items() if _is_period(cell)]
    return []


def _is_period(cell: Cell) -> bool:
    return is_label(cell) or number(cell, ".") in YEARS or 190_000 < number(cell, ".") < 22_000_000


def _is_units(cells: Row) -> bool:
    return all(isinstance(cell, str) and words(cell).only(*UNITS, "value", "ratio", "per") for cell in cells.values())


def _is_subheading(sheet: Sheet, row: int, periods: list[int]) -> bool:
    cells, above = sheet.row(row), sheet.row(row - 1)
    if not cells or row >= sheet.rows[-1]:
        return False
    if periods:
        others = [cell for column, cell in cells.items() if column not in periods]
        are_periods = all(is_label(cells[column]) for column in periods) or len(periods) > len(above)
        return are_periods and len(others) <= 3 and not any(map(is_figure, others))
    is_all_text = all(isinstance(cell, str) and not is_figure(cell) and not is_label(cell) for cell in cells.values())
    return is_all_text and _stands_over_figures(sheet, row)


def _stands_over_figures(sheet: Sheet, row: int) -> bool:
    """Tell whether a row of texts gives the units or the names of the figures under it."""
    cells, above = sheet.row(row), sheet.row(row - 1)
    data = next((below for below in map(sheet.row, range(row + 1, row + 6)) if len(below) > 1), {})
    over_figures = sum(is_figure(data.get(column, "")) for column in cells)
    is_new_table = min(data, default=0) in cells and min(data, default=0) in above
    return bool(over_figures) and (_is_units(cells) or (over_figures > 1 and not is_new_table))


def _is_overheading(upper: Row, lower: Row, upper_periods: list[int], lower_periods: list[int]) -> bool:
    if not upper:
        return False
    if lower_periods:
        over = [cell for column, cell in upper.items() if column >= lower_periods[0]]
        repeats = len({text_of(lower[column]) for column in lower_periods}) < len(lower_periods)
        return lower_periods[0] in upper and (_is_period(over[0]) or (repeats and len(over) > 1))
    repeats = len({key(text_of(cell)) for cell in lower.values()}) < len(lower)
    if upper_periods:
        return repeats or all(words(text_of(lower.get(column, ""))).meanings for column in upper_periods)
    return repeats and len(upper) > 1 and not any(map(is_figure, upper.values()))
