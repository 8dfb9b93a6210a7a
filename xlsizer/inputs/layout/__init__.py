"""Stage 1, layout: a grid in any shape becomes one long table, with a record in each row."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from xlsizer.errors import InputError
from xlsizer.inputs.cells import Cell, key, text_of
from xlsizer.inputs.cells.column import Column
from xlsizer.inputs.cells.grid import Grid
from xlsizer.inputs.cells.numbers import is_figure
from xlsizer.inputs.cells.stamps import is_label
from xlsizer.inputs.cells.words import UNITS, words
from xlsizer.inputs.layout import outline
from xlsizer.inputs.layout.band import Tier, heading_band, joined_headings
from xlsizer.inputs.layout.headings import find_headings, no_headings, periods_across
from xlsizer.inputs.layout.reshape import side_by_side, stacked, unpivoted
from xlsizer.inputs.layout.table import Field, Table
from xlsizer.inputs.layout.tidy import cut_table, tidied
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import ITEMS, SETTINGS, TableKind

_FIGURE_AND_UNIT = re.compile(r"\s*(.*\d)\s*([^\W\d_]+)\.?\s*")


def plain_table(kind: TableKind, grid: Grid, reading: Reading) -> Table:
    """Under one row of headings, and not yet tidied. Settings may have none: names, then values."""
    if found := find_headings(kind, grid, reading):
        headings = {column: text_of(cell) for column, cell in grid.row(found.position).items()}
        above = [cell for at in reversed(range(found.position)) for cell in grid.row(at).values()]
        table = cut_table(kind, grid, headings, slice(found.position + 1, None), reading)
        return replace(table, titles=[*above, grid.name])
    if kind is not SETTINGS:
        raise InputError(no_headings(kind, grid))
    first, *more = [number for number, cells in grid.columns.items() if Column.of(cells).sample()] or [0]
    return bare_table(kind, grid, {first: "Setting", more[0] if more else first + 1: "Value"}, reading)


def bare_table(kind: TableKind, grid: Grid, names: dict[int, str], reading: Reading) -> Table:
    """With no row of headings."""
    return replace(cut_table(kind, grid, names, slice(0, None), reading), has_headings=False)


def long_table(kind: TableKind, grid: Grid, reading: Reading, file: str = "") -> Table:
    """A table of stock, whatever its layout."""
    found = find_headings(kind, grid, reading)
    if found is None:
        raise InputError(no_headings(kind, grid))
    band = _band(kind, grid, found.position)
    bands = [band, *(_band(kind, grid, position) for position in _later_headings(grid, band))]
    titles = [_title_above(grid, band[0].position) for band in bands]
    is_titled = len(bands) > 1 and None not in titles
    names = [text_of(next(iter(grid.row(at).values()))) for at in titles if at is not None]
    is_grouped = is_titled and len({re.sub(r"(?i)(page|seite)\W*\d+", "", name) for name in names}) > 1
    ends = [later[0].position if title is None else title for later, title in zip(bands[1:], titles[1:], strict=True)]
    if (
        not is_grouped
        and not any(tier.periods for tier in band)
        and titles[1:] == [None] * len(ends)
        and len(band) == 1
    ):
        bands, ends = [band], []  # Page headings and nothing else: tidying drops them.
    blocks = []
    for number, (own, end) in enumerate(zip(bands, [*ends, len(grid.rows)], strict=True)):
        block = _block(kind, grid, own, end, reading)
        if is_grouped:
            group = outline.group_field(Column.of(names), block)
            block = block.with_fields(
                [*block.fields, replace(group, cells=group.cells.take(np.full(len(block), number)))]
            )
        blocks.append(block)
    above = [cell for at in reversed(range(band[0].position)) for cell in grid.row(at).values()]
    return replace(_with_units_apart(stacked(blocks)), titles=[*above, grid.name, file])


def _band(kind: TableKind, grid: Grid, position: int) -> list[Tier]:
    """Beside a column of dates, headings such as 2023 or May are items, not periods."""
    below = grid.row(position + 1) if position + 1 < len(grid.rows) else {}
    dates = [column for column, cell in grid.row(position).items() if kind.vocabulary.find(text_of(cell)) == "Date"]
    has_dates = any(is_label(below.get(column, "")) or is_figure(below.get(column, "")) for column in dates)
    return heading_band(grid, position, may_run_across=kind is not ITEMS and not has_dates)


def _later_headings(grid: Grid, band: list[Tier]) -> list[int]:
    """Where the headings stand again, perhaps over other periods."""
    last = band[-1]
    column = last.periods[0] if last.periods else min(last.cells)
    cells = Column.of(grid.columns[column])
    if last.periods and is_label(last.cells[column]):
        alike = cells.where(is_label)
    else:
        alike = cells.where(lambda cell: cell == last.cells[column])
    labels = {at: key(text_of(cell)) for at, cell in last.cells.items() if at not in last.periods}

    def is_heading(row: dict[int, Cell]) -> bool:
        if last.periods:
            return bool(periods_across(row, min(grid.columns)))
        return labels == {at: key(text_of(cell)) for at, cell in row.items()}

    later = [at for at in np.flatnonzero(alike).tolist() if at > last.position and is_heading(grid.row(at))]
    return [at for at, following in pairwise([*later, -1]) if following != at + 1]


def _title_above(grid: Grid, position: int) -> int | None:
    """The position of a lone text just above a block's headings."""
    at = next((at for at in range(position - 1, max(position - 4, -1), -1) if grid.row(at)), None)
    return at if at is not None and len(grid.row(at)) == 1 else None


def _block(kind: TableKind, grid: Grid, band: list[Tier], end: int, reading: Reading) -> Table:
    headings, span = joined_headings(band), slice(band[-1].position + 1, end)
    beside = [column for column in grid.columns if min(headings) - 3 <= column <= max(headings) + 1]
    if len(grid.widths):
        beside = [column for column in beside if column < grid.widths[span.start - 1]]
    table = cut_table(
        kind, grid, {column: headings.get(column, "") for column in sorted({*headings, *beside})}, span, reading
    )
    periods = {column for tier in band for column in tier.periods}
    table = tidied(table.with_fields(_own_fields(table, periods)))
    if not len(table):
        return table
    blocks = [table] if periods else side_by_side(table)
    table = stacked([outline.filled_down(outline.with_group_headings(block)) for block in blocks])
    if periods:
        return unpivoted(table, grid, band)
    return table if kind is ITEMS else outline.with_levels_apart(table)


def _own_fields(table: Table, periods: set[int]) -> list[Field]:
    """Without the notes beside the table: columns that are mostly blank, and have no heading or stand apart."""
    filled = [int((~own.cells.blank()).sum()) for own in table.fields]
    headed = {int(own.column) for own in table.fields if own.heading}
    apart = next((column for column in sorted(headed) if column + 1 not in headed), 0)
    fields = []
    for own, cells in zip(table.fields, filled, strict=True):
        said = words(own.heading)
        is_known = (said.meanings and not said.unknown) or table.kind.vocabulary.find(own.heading)
        is_outer_label = cells and int(own.column) < min(headed) and not table.fields[0].cells[:1].blank().all()
        is_headed = own.heading and (int(own.column) <= apart or is_known or own.column in periods)
        if is_headed or is_outer_label or 2 * cells > max(filled):
            fields.append(own)
    return fields or table.fields[:1]


def _with_units_apart(table: Table) -> Table:
    """Cells such as "120 plt" become a figure, and a unit in a column of its own."""

    def split(cell: Cell) -> tuple[Cell, str]:
        parts = _FIGURE_AND_UNIT.fullmatch(cell) if isinstance(cell, str) else None
        return (parts[1], parts[2]) if parts and is_figure(parts[1]) and words(parts[2]).only(*UNITS) else (cell, "")

    fields = list(table.fields)
    for index, own in enumerate(table.fields):
        is_label_column = words(own.heading).say("item", "name", "lot", "note", "code", "kind")
        if (
            not is_label_column
            and own.cells.share(lambda cell: split(cell)[1])
            and own.cells.share(lambda cell: is_figure(split(cell)[0])) > 0.5
        ):
            fields[index] = replace(own, cells=own.cells.mapped(lambda cell: split(cell)[0]))
            fields.append(replace(own, heading="Unit", cells=own.cells.mapped(lambda cell: split(cell)[1])))
    return table.with_fields(fields) if len(fields) > len(table.fields) else table
