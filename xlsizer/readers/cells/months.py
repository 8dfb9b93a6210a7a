"""Months of the year as a quote names them: Oct-Dec, October to February, "Jan, Jul-Aug", Q4 or 10-12."""

import re

from xlsizer.core.horizon import ALL_MONTHS
from xlsizer.readers.cells import Cell, text_of
from xlsizer.readers.cells.stamps import stamp

_ALL = re.compile(r"(?i)all(?: year(?: round)?| months)?|any|whole year|year[- ]round")
_OTHERS = re.compile(
    r"(?i)(?:all )?(?:the )?(?:rest|others?|otherwise|remaining|standard)(?: of(?: the)? year| months)?|"
)


def months_of(cell: Cell) -> frozenset[int] | None:
    """Return the calendar months that a cell names, with January as 0.

    Empty for a blank, or for words such as "the rest". None for what names no months.
    """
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
    """Return the months of one month or quarter. Empty for anything else."""
    parts = stamp(text)
    if parts is None or parts.year or parts.day or parts.rest or (parts.number and not parts.is_bare):
        return range(0)
    if parts.quarter:
        return range(3 * parts.quarter - 3, 3 * parts.quarter)
    month = parts.month or parts.number or 0
    return range(int(month) - 1, int(month)) if month in range(1, 13) else range(0)
