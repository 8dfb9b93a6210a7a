"""Total rows and columns, which would double the warehouse if they were counted."""

import re
from collections.abc import Sequence

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.inputs.cells import Cell, is_blank, keys, text_of
from xlsizer.inputs.table import Table
from xlsizer.wording import count, listing

_WORDS = (
    r"(?:grand ?|sub-? ?|overall )?(?:totals?|sum)|totaa?le?|gesamt(?:summe|ergebnis)?|summe|suma"
    r"|총?합계|총계|소계|合计|合計"
)
_IS_TOTAL = re.compile(rf"(?:{_WORDS})(?:général|general|of)?(?:all)?(?:items|skus|stock|sites)?|all(?:items|sites)?")
_MENTIONS_TOTAL = re.compile(rf"(?<![^\W_])(?:{_WORDS})(?![^\W_])|^all\b", re.I)
#: A name such as @SUM(A1) is only a name.
_FORMULA = re.compile(r"\s*[=+@-]\w+\(")
_HINTS = ("tota", "sum", "gesamt", "all", "계", "合")
#: A last row that equals the sum of this many rows or more is hardly chance.
_TOO_MANY_FOR_CHANCE = 4


def is_total(label: Cell) -> bool:
    return isinstance(label, str) and bool(_IS_TOTAL.fullmatch(keys(label)[1])) and not _FORMULA.match(label)


def mentions_total(label: Cell) -> bool:
    """A label such as "Total north" may be a total, but "Total 5W-30" is an oil: only the figures can tell."""
    return isinstance(label, str) and bool(_MENTIONS_TOTAL.search(label)) and not _FORMULA.match(label)


def adds_up(total: Floats | float, parts: Floats | float) -> bool:
    return bool(np.allclose(total, parts, rtol=1e-6, atol=0) and np.any(parts))


def drop_total_rows(table: Table, figures: Sequence[str | int], label: str | None) -> None:
    """Leave out the rows that sum others in the columns `figures`. `label` is the column that names a row."""
    naming = [table.column(name) for name in (label, "Item", "Site", "Class") if name and name in table]
    columns = {*naming, *list(table.grid.columns)[:2], *list(table.headings)[:1], *map(table.column, figures[:1])}
    marked: dict[int, bool] = {}
    for column in columns:
        cells = table.cells(column)
        texts = [cell for cell in set(cells) if isinstance(cell, str)]
        joined = "\n".join(texts).lower()
        if any(hint in joined for hint in _HINTS):
            suspects = {text: is_total(text) for text in texts if mentions_total(text) or is_total(text)}
            is_detail = "Item" in table and column in table.headings
            is_detail = is_detail and column not in (table.column("Item"), table.columns.get("Date"))
            for index, cell in enumerate(cells):
                if cell in suspects:
                    # "Total" as a brand, a class or a site beside a proper name is no total unless it adds up.
                    named = is_detail and not is_blank(table.cells("Item")[index])
                    marked[index] = marked.get(index, False) or (suspects[cell] and not named)
    totals = _confirmed(table, figures, marked)
    if totals:
        rows = listing(map(table.row_number, totals), 5)
        table.warn(f"{count(len(totals), 'total row')} left out, so that no stock counts twice (row {rows}).")
        table.drop(totals)
    if len(table) > 2:
        _check_last_row(table, figures, label)


def _confirmed(table: Table, figures: Sequence[str | int], marked: dict[int, bool]) -> list[int]:
    """The marked rows that are sure, or that add up: all the rows above, those since the last total, or all others."""
    if not marked:
        return []
    values = np.nan_to_num(np.column_stack([table.values(column) for column in figures]))
    plain = values.copy()
    plain[list(marked)] = 0
    above = np.cumsum(plain, axis=0)
    totals: list[int] = []
    for index, sure in sorted(marked.items()):
        sums = above[index], above[index] - (above[totals[-1]] if totals else 0), above[-1]
        if sure or any(adds_up(values[index], parts) for parts in sums):
            totals.append(index)
    if kept := sorted(marked.keys() - totals):
        rows = listing(map(table.row_number, kept), 5)
        table.warn(f"{count(len(kept), 'row')} named like a total, but not the sum of others, counted (row {rows}).")
    return totals


def _check_last_row(table: Table, figures: Sequence[str | int], label: str | None) -> None:
    """A sum with no label, or with a label in a language not known here."""
    values = [table.values(column) for column in figures]
    last, rest = np.nan_to_num([v[-1] for v in values]), np.array([np.nansum(v[:-1]) for v in values])
    if not adds_up(last, rest):
        return
    index, row = len(table) - 1, table.row_number(len(table) - 1)
    name = text_of(table.cells(label)[index]) if label else ""
    if label and not name and not is_blank(table.cells(label)[index - 1]):
        table.warn(f"row {row} has no {label} and is the sum of the rows above. It is left out as a total.")
        table.drop([index])
    elif not name and index >= _TOO_MANY_FOR_CHANCE:
        message = "this row is the sum of all above it. If it is a total, leave it out; if not, move it up the list."
        table.fault(index, figures[0], message)
    elif not name or index >= _TOO_MANY_FOR_CHANCE:
        table.warn(f"row {row} is the sum of the rows above, and is counted. If it is a total, label it Total.")
