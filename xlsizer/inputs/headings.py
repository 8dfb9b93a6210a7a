"""Finding a table's heading row, and which column is which."""

import re
from collections import defaultdict
from itertools import islice

from xlsizer.errors import Fault
from xlsizer.inputs.cells import Cell, address, is_blank, key, keys, text_of
from xlsizer.inputs.dates import is_date
from xlsizer.inputs.grid import Grid
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import HISTORY, ITEM, PERIOD_HEADINGS, SCENARIOS, SETTINGS, TABLES, TableKind, Vocabulary
from xlsizer.inputs.table import Table
from xlsizer.wording import listing

#: How many rows that hold something may stand above the headings.
MOST_TITLE_ROWS = 50
VOCABULARIES = {kind.name: Vocabulary(kind.columns) for kind in TABLES}
_SCALED = re.compile(r"[(\[].*(?:thousand|million|000s?\b|[$€£] ?[km]\b|\bk\b).*[)\]]", re.I)


def _candidates(kind: TableKind, headings: dict[int, Cell], reading: Reading) -> dict[str, list[int]]:
    """The columns that each declared name could be. A heading that the user named beats any synonym."""
    texts = {column: text_of(cell) for column, cell in headings.items()}
    chosen = {}
    for name in {column.name for column in kind.columns} & reading.headings.keys():
        theirs = reading.headings[name]
        columns = [column for column, text in texts.items() if text == theirs]
        columns = columns or [column for column, text in texts.items() if key(theirs) in keys(text)]
        if columns:
            chosen[name] = columns
    taken = {column for columns in chosen.values() for column in columns}
    found = defaultdict(list)
    for column, text in texts.items():
        if column not in taken and (declared := VOCABULARIES[kind.name].find(text)):
            found[declared].append(column)
    if kind is HISTORY and "Date" not in found:
        periods = (c for period in PERIOD_HEADINGS for c, text in texts.items() if keys(text)[1] == period)
        if (period := next(periods, None)) is not None:
            found["Date"] = [period]
    return {**found, **chosen}


def _filled(grid: Grid, position: int) -> dict[int, Cell]:
    return {column: cell for column, cell in grid.row(position).items() if not is_blank(cell)}


def heading_position(kind: TableKind, grid: Grid, reading: Reading) -> int | None:
    """The row that looks most like this table's headings, and the first of equals."""
    best, best_score = None, (0, 0)
    rows = ((position, cells) for position in range(len(grid.rows)) if (cells := _filled(grid, position)))
    for position, cells in islice(rows, MOST_TITLE_ROWS + 1):
        texts = {column: cell for column, cell in cells.items() if isinstance(cell, str)}
        names = _candidates(kind, texts, reading).keys()
        if kind is HISTORY:
            is_heading = "Date" in names or ("Stock" not in names and sum(map(is_date, cells.values())) > 1)
            score = (1 + ({"Date", "Stock"} <= names), len(cells))
        else:
            is_heading, score = not names.isdisjoint(kind.telling), (len(names), len(cells))
        if is_heading and score > best_score:
            best, best_score = position, score
        if best_score[0] > 1:
            break
    return best


def table_under(kind: TableKind, grid: Grid, position: int, reading: Reading) -> Table:
    """The table whose headings are at `position`."""
    headings, columns = _filled(grid, position), {}
    for name, found in _candidates(kind, headings, reading).items():
        columns[name] = found[0]
        if name in reading.headings and key(reading.headings[name]) in keys(text_of(headings[found[0]])):
            reading.headings_found.add(name)
        if len(found) > 1:
            both = " and ".join(f"{text_of(headings[c])!r} ({address(grid.rows[position], c)})" for c in found)
            message = f'{both} could each be {name}. Rename all but one, or choose with --column "{name}=HEADING".'
            reading.faults.append(Fault(message, grid.name, address(grid.rows[position], found[1])))
    table = Table(kind, grid, position + 1, headings, columns, reading)
    if kind not in (SETTINGS, SCENARIOS):
        _warn_of_near_misses(table)
    return table


def _warn_of_near_misses(table: Table) -> None:
    """A misspelt optional column, or figures in thousands, would otherwise change the answer in silence."""
    for column, heading in table.headings.items():
        text = text_of(heading)
        if column in table.columns.values():
            if _SCALED.search(text):
                table.warn(f"the unit in the heading {text!r} is a label only. The figures are taken as they stand.")
        elif (meant := VOCABULARIES[table.kind.name].nearest(text, 0.85)) and meant not in (*table.columns, ITEM.name):
            table.warn(f"the column {text!r} is ignored. If it is {meant}, give it that heading.")


def no_headings(kind: TableKind, grid: Grid) -> Fault:
    first = next((p for p in range(len(grid.rows)) if _filled(grid, p)), None)
    seen = (
        f" The first row has {listing(map(text_of, _filled(grid, first).values()), 12)}." if first is not None else ""
    )
    cell = address(grid.rows[first], min(_filled(grid, first))) if first is not None else ""
    wanted = " or ".join(kind.telling)
    advice = f'Head a column {wanted}, or name yours with --column "{kind.telling[-1]}=HEADING".'
    if kind in (HISTORY, SCENARIOS):
        advice += f" If this is not a {kind.name} table for xlsizer, give it another name."
    return Fault(f"no heading row was found for {kind.name}.{seen} {advice}", grid.name, cell)
