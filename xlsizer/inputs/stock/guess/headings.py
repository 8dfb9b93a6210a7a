"""The row that heads a table of stock: where text gives way to figures, in any language."""

import re
from itertools import pairwise
from typing import NamedTuple

from xlsizer.inputs.cells import Cell, is_error
from xlsizer.inputs.cells.grid import MOST_TITLE_ROWS, Grid, Row
from xlsizer.inputs.cells.numbers import is_figure, number
from xlsizer.inputs.cells.stamps import YEARS, is_label, stamp
from xlsizer.inputs.cells.words import PALLETS, TIME_UNITS, Words, words
from xlsizer.inputs.schema import ITEMS, TableKind
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.stock.read.frame import figure_and_unit
from xlsizer.inputs.tables.headings import declared_names

#: How far the words bear the cells out: not at all; some are known; they name what the table needs.
UNWORDED, WORDED, SURE = range(3)
_STOCK_WORDS = ("stock", "quantity", "closing", "in", "out", "case", "each", *PALLETS)
#: How many rows below show what a column holds; and how many rows of figures show that the table has begun.
_BELOW, _BODY = 12, 3


class Headings(NamedTuple):
    position: int
    wording: int


def find_headings(kind: TableKind, grid: Grid, settings: Settings) -> Headings | None:
    """The row that looks most like headings, and the first of equals. None if the figures start with none."""
    found = grid.first_rows(MOST_TITLE_ROWS + 1 + _BELOW)
    positions, rows = list(found), list(found.values())
    values = [{column for column, cell in cells.items() if is_value(cell)} for cells in rows[: _BELOW + 2]]
    widest = max(map(len, rows), default=1)
    best, best_score, body = None, 0.0, 0
    for at, cells in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        values += [
            {column for column, cell in row.items() if is_value(cell)} for row in rows[len(values) : len(values) + 1]
        ]
        below = range(at + 1, min(at + 1 + _BELOW, len(values)))
        numeric = {c for c in cells if 2 * sum(c in values[i] for i in below) > sum(c in rows[i] for i in below)}
        score, wording = _as_headings(kind, cells, numeric, declared_names(kind, cells, settings), min(grid.columns))
        if score and (wording == SURE or body < _BODY):
            score += 3 * len(cells) / widest + 3 * bool(below and values[at + 1])
            if score > best_score:
                best, best_score, body = Headings(positions[at], wording), score, 0
        elif values[at] and 2 * len(cells) > widest:
            body += 1
        if best and 2 * len(found[best.position]) > widest and body >= (1 if best.wording == SURE else _BODY):
            break
    return best


def is_value(cell: Cell) -> bool:
    """A figure or a date."""
    if not isinstance(cell, str):
        return not isinstance(cell, bool)
    return is_figure(cell) or is_error(cell) or _is_dated(cell) or bool(figure_and_unit(cell)[1])


def _as_headings(kind: TableKind, cells: Row, numeric: set[int], names: set[str], edge: int) -> tuple[float, int]:
    """A score, which is 0 for a row that cannot be headings; and its wording. `numeric` are the columns with figures
    or dates below."""
    across = [] if kind is ITEMS or {"Date", "Stock"} <= names else periods_across(cells, edge)
    others = {column: cell for column, cell in cells.items() if column not in across and not is_error(cell)}
    texts = {column: words(cell) for column, cell in others.items() if isinstance(cell, str) and not is_value(cell)}
    over_figures, figures = len(numeric & texts.keys()), len(others) - len(texts)
    has_date = "Date" in names or any(
        said.say("date", *TIME_UNITS) for c, said in texts.items() if c in numeric or not said.unknown
    )
    # Figures head columns only as item codes beside a date, or as a stray among many words.
    if figures and not (names & {"Date", *kind.telling} or (has_date and not across) or over_figures > 2 * figures):
        return 0, UNWORDED
    said = list(texts.values())
    if kind is ITEMS:
        is_sure = not names.isdisjoint(kind.telling) or any(map(_names_a_range, said))
        is_worded = any(one.say("item") for one in said)
    else:
        has_stock = "Stock" in names or any(one.say(*_STOCK_WORDS) for one in said)
        is_sure = bool(across) or "Date" in names or (has_date and (has_stock or bool(over_figures)))
        is_worded = has_stock or any(one.say("item", "lot", "pallet_id", "code") for one in said)
    wording = SURE if is_sure else WORDED if is_worded else UNWORDED
    if (
        not over_figures
        and not across
        and (numeric or not (names or any(one.meanings and not one.unknown for one in said)))
    ):
        return 0, wording
    if not over_figures and wording == UNWORDED:
        return 0, wording
    known = max(sum(bool(one.meanings) for one in said), len(names))
    return 1 + 2 * min(known, 3) + 4 * is_sure + 4 * bool(across) + min(over_figures, 2), wording


def _names_a_range(said: Words) -> bool:
    return said.say("max", "lot_size", "demand", "ti") or (said.say("per") and said.say(*PALLETS))


def _is_dated(text: str) -> bool:
    """A cell of data such as FY24 P01, as against a heading such as Stock 2024 or P1."""
    found = stamp(text) if re.search(r"\d\d", text) else None
    return found is not None and bool(found.year) and any((*found[1:5], found.number)) and not found.rest


def periods_across(cells: Row, edge: int) -> list[int]:
    """The columns that this row heads with periods, if there are several."""
    labelled = [column for column, cell in cells.items() if is_label(cell) or is_error(cell)]
    if sum(is_label(cells[column]) for column in labelled) > 1:
        return labelled
    figures = {column: number(cell, ".") for column, cell in cells.items() if is_figure(cell)}
    values = list(dict.fromkeys(figures.values()))
    if len(values) < 2 or min(figures) == edge:
        return []
    steps = {later - earlier for earlier, later in pairwise(values)}
    is_named = any(
        words(cell).meanings for column, cell in cells.items() if column not in figures and isinstance(cell, str)
    )
    is_years = steps in ({1}, {-1}) and all(value in YEARS for value in values)
    is_counted = is_named and steps == {1} and values[0] == 1
    is_coded = len({step > 0 for step in steps}) == 1 and all(_is_coded_date(value, steps) for value in values)
    return list(figures) if is_years or is_counted or is_coded else []


def _is_coded_date(value: float, steps: set[float]) -> bool:
    """202401, 20240131, or one of Excel's day numbers in an even run."""
    found = stamp(value)
    return (
        found is not None
        and not found.is_bare
        and (value > 100_000 or max(steps) - min(steps) <= 3 < len(steps) + max(steps))
    )
