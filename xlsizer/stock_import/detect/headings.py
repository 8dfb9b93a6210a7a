"""The rows that head a table of stock: where text gives way to figures, in any language.

Headings may take several rows: a year over its months, a month over Qty and Value, or a name over its unit.
"""

import re
from itertools import count, pairwise
from typing import NamedTuple

from xlsizer.files.cells import Cell, is_error, text_of
from xlsizer.files.grid import MAX_TITLE_ROWS, Grid, Row
from xlsizer.files.numbers import is_figure, number
from xlsizer.inputs.notation.stamps import YEARS, is_label, stamp
from xlsizer.inputs.notation.words import PALLETS, TIME_UNITS, UNITS, Words, words
from xlsizer.inputs.schema import ITEMS, TableKind, key
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.tables.locate import declared_names
from xlsizer.inputs.tables.table import Sheet, figure_and_unit

#: How far the words bear the cells out: not at all; some are known; they name what the table needs.
UNWORDED, WORDED, SURE = range(3)
_STOCK_WORDS = ("stock", "quantity", "closing", "in", "out", "case", "each", *PALLETS)
#: How many rows below show what a column holds; and how many rows of figures show that the table has begun.
_BELOW, _BODY = 12, 3


class Headings(NamedTuple):
    position: int
    wording: int


def find_headings(kind: TableKind, grid: Grid, settings: Settings) -> Headings | None:
    """Find the row that looks most like headings, and the first of equals. Return None if the figures have none."""
    by_position = grid.first_rows(MAX_TITLE_ROWS + 1 + _BELOW)
    positions, rows = list(by_position), list(by_position.values())
    values = [_value_columns(cells) for cells in rows[: _BELOW + 2]]
    widest = max(map(len, rows), default=1)
    best, best_score, body_rows = None, 0.0, 0
    for index, cells in enumerate(rows[: MAX_TITLE_ROWS + 1]):
        values += map(_value_columns, rows[len(values) : len(values) + 1])
        cells = _without_figures_at_the_side(cells)
        below = slice(index + 1, min(index + 1 + _BELOW, len(values)))
        numeric = _mostly_values(cells, rows[below], values[below])
        score, wording = _as_headings(kind, cells, numeric, declared_names(kind, cells, settings), min(grid.columns))
        if has_dates_over_dates(cells, rows[below]):
            score = 0
        if score and (wording == SURE or body_rows < _BODY):
            score += 3 * len(cells) / widest + 3 * any(values[below][:1])
            if score > best_score:
                best, best_score, body_rows = Headings(positions[index], wording), score, 0
        elif values[index] and 2 * len(cells) > widest:
            body_rows += 1
        if (
            best
            and 2 * len(by_position[best.position]) > widest
            and body_rows >= (1 if best.wording == SURE else _BODY)
        ):
            break
    return best


def _without_figures_at_the_side(cells: Row) -> Row:
    """Drop what stands beyond a gap from a run of texts, if it has figures: that is a row of some other table."""
    first = min(cells)
    gap = next(column for column in count(first) if column not in cells)
    left = {column: cell for column, cell in cells.items() if column < gap}
    beyond = [cell for column, cell in cells.items() if column > gap]
    is_other_row = any(map(is_figure, beyond)) and not all(map(is_value, beyond))
    return left if len(left) > 2 and is_other_row and not any(map(is_value, left.values())) else cells


def has_dates_over_dates(cells: Row, rows_below: list[Row]) -> bool:
    """Tell whether a row's dates are data, as those of a stay are. Dates that head columns have figures under them."""
    dated = [column for column, cell in cells.items() if is_label(cell) and (parts := stamp(cell)) and parts.year]
    below = [row[column] for row in rows_below[:4] for column in dated if column in row]
    return len(below) > 3 and all(map(is_label, below))


def _value_columns(cells: Row) -> set[int]:
    return {column for column, cell in cells.items() if is_value(cell)}


def _mostly_values(cells: Row, rows_below: list[Row], values_below: list[set[int]]) -> set[int]:
    """Return the columns of a row under which most cells are figures or dates."""
    return {
        column
        for column in cells
        if 2 * sum(column in values for values in values_below) > sum(column in row for row in rows_below)
    }


def is_value(cell: Cell) -> bool:
    """Tell whether the cell is a figure or a date."""
    if not isinstance(cell, str):
        return not isinstance(cell, bool)
    return is_figure(cell) or is_error(cell) or _is_dated(cell) or bool(figure_and_unit(cell)[1])


class _Candidate(NamedTuple):
    """What there is to know of a row that may be the headings."""

    #: The declared columns that it names, and the words of each of its texts.
    names: set[str]
    texts: list[Words]
    has_periods: bool
    has_date: bool
    #: How many of its texts stand over figures or dates, and how many of its other cells are figures themselves.
    texts_over_figures: int
    figures: int


def _candidate(kind: TableKind, cells: Row, numeric: set[int], names: set[str], edge: int) -> _Candidate:
    across = [] if kind is ITEMS or {"Date", "Stock"} <= names else periods_across(cells, edge)
    others = {column: cell for column, cell in cells.items() if column not in across and not is_error(cell)}
    texts = {column: words(cell) for column, cell in others.items() if isinstance(cell, str) and not is_value(cell)}
    has_date = "Date" in names or any(
        text.say("date", *TIME_UNITS) for column, text in texts.items() if column in numeric or not text.unknown
    )
    figures = others.keys() - texts.keys()
    if any(texts[column].say("stock") for column in numeric & texts.keys()):
        figures &= numeric  # Beside a heading for stock, a figure with none below it is only a jotting.
    return _Candidate(names, list(texts.values()), bool(across), has_date, len(numeric & texts.keys()), len(figures))


def _as_headings(kind: TableKind, cells: Row, numeric: set[int], names: set[str], edge: int) -> tuple[float, int]:
    """Return a row's score as headings, which is 0 if it cannot be them, and its wording.

    `numeric` are the columns with figures or dates below, and `edge` is the sheet's first column.
    """
    row = _candidate(kind, cells, numeric, names, edge)
    if row.figures and not _may_hold_figures(kind, row):
        return 0, UNWORDED
    wording = _item_list_wording(row) if kind is ITEMS else _history_wording(row)
    if not row.texts_over_figures:
        is_known = bool(names) or any(text.meanings and not text.unknown for text in row.texts)
        if wording == UNWORDED or (not row.has_periods and (numeric or not is_known)):
            return 0, wording
    known = max(sum(bool(text.meanings) for text in row.texts), len(names))
    return 1 + 2 * min(known, 3) + 4 * (wording == SURE) + 4 * row.has_periods + min(row.texts_over_figures, 2), wording


def _may_hold_figures(kind: TableKind, row: _Candidate) -> bool:
    """Figures head columns only as item codes beside a date, or as a stray among many words."""
    is_named = not row.names.isdisjoint({"Date", *kind.telling})
    return is_named or (row.has_date and not row.has_periods) or row.texts_over_figures > 2 * row.figures


def _item_list_wording(row: _Candidate) -> int:
    if not row.names.isdisjoint(ITEMS.telling) or any(map(_names_a_range, row.texts)):
        return SURE
    return WORDED if any(text.say("item") for text in row.texts) else UNWORDED


def _history_wording(row: _Candidate) -> int:
    has_stock = "Stock" in row.names or any(text.say(*_STOCK_WORDS) for text in row.texts)
    if row.has_periods or "Date" in row.names or (row.has_date and (has_stock or row.texts_over_figures)):
        return SURE
    return WORDED if has_stock or any(text.say("item", "lot", "pallet_id", "code") for text in row.texts) else UNWORDED


def _names_a_range(wording: Words) -> bool:
    return wording.say("max", "lot_size", "demand", "ti") or (wording.say("per") and wording.say(*PALLETS))


def _is_dated(text: str) -> bool:
    """Tell a cell of data such as FY24 P01 from a heading such as Stock 2024 or P1."""
    parts = stamp(text) if re.search(r"\d\d", text) else None
    return parts is not None and bool(parts.year) and any((*parts[1:5], parts.number)) and not parts.rest


def periods_across(cells: Row, edge: int) -> list[int]:
    """Return the columns that this row heads with periods, if there are several."""
    labelled = [column for column, cell in cells.items() if is_label(cell) or is_error(cell)]
    if sum(is_label(cells[column]) for column in labelled) > 1:
        return labelled
    figures = {column: number(cell, ".") for column, cell in cells.items() if is_figure(cell)}
    values = list(dict.fromkeys(figures.values()))
    if len(values) < 2 or min(figures) == edge:
        return []
    texts = (cell for column, cell in cells.items() if column not in figures and isinstance(cell, str))
    return list(figures) if _are_periods(values, beside_known_word=any(words(text).meanings for text in texts)) else []


def _are_periods(values: list[float], *, beside_known_word: bool) -> bool:
    """Tell whether numbers are successive years, a count from 1, or coded dates."""
    steps = {later - earlier for earlier, later in pairwise(values)}
    are_years = steps in ({1}, {-1}) and all(value in YEARS for value in values)
    are_counted = beside_known_word and steps == {1} and values[0] == 1
    are_coded = len({step > 0 for step in steps}) == 1 and all(_is_coded_date(value, steps) for value in values)
    return are_years or are_counted or are_coded


def _is_coded_date(value: float, steps: set[float]) -> bool:
    """Tell whether a number is such as 202401 or 20240131, or one of Excel's day numbers in an even run."""
    parts = stamp(value)
    return (
        parts is not None
        and not parts.is_bare
        and (value > 100_000 or max(steps) - min(steps) <= 3 < len(steps) + max(steps))
    )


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
