"""Headings that take several rows: a year over its months, a month over Qty and Value, a row of units."""

from typing import NamedTuple

from xlsizer.inputs.cells import Cell, key, text_of
from xlsizer.inputs.cells.grid import Grid
from xlsizer.inputs.cells.numbers import is_figure, number
from xlsizer.inputs.cells.stamps import YEARS, is_label
from xlsizer.inputs.cells.words import UNITS, words
from xlsizer.inputs.layout.headings import Row, periods_across

_MOST_ROWS = 3


class Tier(NamedTuple):
    """One row of headings, with merged cells spread over the columns that they span."""

    position: int
    cells: Row
    #: The columns that it heads with periods.
    periods: list[int]


def heading_band(grid: Grid, position: int, *, may_run_across: bool) -> list[Tier]:
    """The rows of headings around the one at `position`, from the top down."""
    edge = min(grid.columns)

    def periods(at: int) -> list[int]:
        return periods_across(grid.row(at), edge) if may_run_across else []

    def touch(upper: int) -> bool:
        return upper >= 0 and upper + 1 < len(grid.rows) and grid.rows[upper + 1] - grid.rows[upper] == 1

    top = bottom = position
    while bottom - top + 1 < _MOST_ROWS and touch(bottom) and _is_subheading(grid, bottom + 1, periods(bottom + 1)):
        bottom += 1
    while bottom - top + 1 < _MOST_ROWS and touch(top - 1):
        upper, lower = grid.row(top - 1), grid.row(top)
        if not _is_overheading(upper, lower, periods(top - 1), periods(top)):
            break
        top -= 1
    band = [Tier(bottom, grid.row(bottom), periods(bottom))]
    for at in reversed(range(top, bottom)):
        own, under = grid.row(at), {column for tier in band for column in tier.cells}
        cells = own if _is_units(band[0].cells) and not periods(at) else _spread(own, under, band[0].periods)
        is_dated = periods(at) or any(tier.periods for tier in band)
        band.insert(0, Tier(at, cells, [column for column, cell in cells.items() if is_dated and _is_period(cell)]))
    return band


def _is_period(cell: Cell) -> bool:
    return is_label(cell) or number(cell, ".") in YEARS or 190_000 < number(cell, ".") < 22_000_000


def _is_units(cells: Row) -> bool:
    return all(isinstance(cell, str) and words(cell).only(*UNITS, "value", "ratio", "per") for cell in cells.values())


def _is_subheading(grid: Grid, position: int, periods: list[int]) -> bool:
    cells, above = grid.row(position), grid.row(position - 1)
    if not cells or position + 1 >= len(grid.rows):
        return False
    if periods:
        return (
            len(cells) - len(periods) <= 3
            and not any(is_figure(cells[c]) for c in cells if c not in periods)
            and (all(map(is_label, (cells[c] for c in periods))) or len(periods) > len(above))
        )
    if any(not isinstance(cell, str) or is_figure(cell) or is_label(cell) for cell in cells.values()):
        return False
    data = grid.row(position + 1)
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


def _spread(cells: Row, under: set[int], periods_under: list[int]) -> Row:
    """A merged heading is stored in its first column alone."""
    spread = dict(cells)
    for column in sorted(under):
        if column not in spread and column - 1 in spread and column - 1 in under and column not in periods_under[:1]:
            spread[column] = spread[column - 1]
    return spread


def joined_headings(band: list[Tier]) -> dict[int, str]:
    """Each column's headings as one text, with a row of units in brackets."""
    headings: dict[int, str] = {}
    for tier in band:
        is_units = tier is not band[0] and _is_units(tier.cells)
        for column, cell in tier.cells.items():
            text = f"({text_of(cell).strip('()[]')})" if is_units and column in headings else text_of(cell)
            headings[column] = f"{headings.get(column, '')} {text}".strip()
    return dict(sorted(headings.items()))
