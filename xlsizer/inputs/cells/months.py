"""Months of the year as a quote names them: Oct-Dec, October to February, "Jan, Jul-Aug", Q4 or 10-12."""

import re

from xlsizer.core.horizon import ALL_MONTHS
from xlsizer.inputs.cells import Cell, text_of
from xlsizer.inputs.cells.stamps import stamp

_ALL = re.compile(r"(?i)all(?: year(?: round)?| months)?|any|whole year|year[- ]round")
_OTHERS = re.compile(
    r"(?i)(?:all )?(?:the )?(?:rest|others?|otherwise|remaining|standard)(?: of(?: the)? year| months)?|"
)


def months_of(cell: Cell) -> frozenset[int] | None:
    """With January as 0. Empty for a blank, or for words such as "the rest". None for what names no months."""
    text = text_of(cell) if isinstance(cell, (str, int, float)) else "?"
    if _OTHERS.fullmatch(text):
        return frozenset()
    if _ALL.fullmatch(text):
        return ALL_MONTHS
    months: set[int] = set()
    for run in re.split(r"(?i)\s*(?:[,;/&+]|\band\b|\bund\b)\s*", text):
        ends = [_one(part) for part in re.split(r"(?i)\s*(?:[-–—~]|\b(?:to|through|until|bis|à|a)\b)\s*", run)]
        if len(ends) > 2 or not all(ends):
            return None
        first, last = ends[0][0], ends[-1][-1]
        months |= {(first + month) % 12 for month in range((last - first) % 12 + 1)}
    return frozenset(months)


def _one(text: str) -> range:
    """A month or a quarter. Empty for anything else."""
    found = stamp(text)
    if found is None or found.year or found.day or found.rest or (found.number and not found.is_bare):
        return range(0)
    if found.quarter:
        return range(3 * found.quarter - 3, 3 * found.quarter)
    month = found.month or found.number or 0
    return range(int(month) - 1, int(month)) if month in range(1, 13) else range(0)
