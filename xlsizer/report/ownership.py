"""Which sheets and names are xlsizer's to replace.

The mark is a cell's text, because that survives any program that saves the workbook. It names the sheet that it is
on, so a sheet that the user has renamed or copied is theirs.
"""

import re
from collections.abc import Collection
from itertools import chain, count
from typing import NamedTuple

from xlsizer.common.templates import MADE_BY
from xlsizer.files.books import FileBook
from xlsizer.files.grid import Book
from xlsizer.files.office_zip import Package
from xlsizer.issues.errors import InputError

REPORT_SHEETS = (
    "Summary",
    "Plan",
    "Cash flow",
    "Ledger",
    "Live",
    "Forecast",
    "Comparison",
    "What-if",
    "Stock over time",
    "Deliveries",
    "Proof",
    "Regions",
    "Inputs",
)
SUMMARY, PLAN, CASH, LEDGER, LIVE, FORECAST, COMPARISON, WHAT_IF, STOCK, DELIVERIES, PROOF, REGIONS, INPUTS = (
    REPORT_SHEETS
)
PAPER, DEMAND, BATCH = "Paper", "Demand curves", "Batch"
NAME_PREFIX = "xlsizer_"
#: Counted from 1, in column A.
MARK_ROW = 2


def mark(sheet: str) -> str:
    return f'{MADE_BY} Each run replaces the sheet "{sheet}": rename it to keep it.'


def role_of(sheet: str) -> str:
    return re.sub(r" \(xlsizer(?: \d+)?\)$", "", sheet)


def is_ours(book: Book, sheet: str) -> bool:
    if role_of(sheet) not in (*REPORT_SHEETS, PAPER, DEMAND, BATCH):
        return False
    grid = book.grid(sheet)
    return MARK_ROW - 1 in grid.rows and grid.row(grid.rows.index(MARK_ROW - 1)).get(0) == mark(sheet)


def is_report(data: bytes) -> bool:
    """Tell whether a file is provably nothing but a report: every tab is ours, and it has no macros."""
    try:
        package, book = Package(data), FileBook(data, "report.xlsx")
        workbook = next(iter(package.linked("", "officeDocument")), "")
        tabs = [tab.get("name", "") for tab in package.xml(workbook).iterfind("{*}sheets/{*}sheet")]
        if not tabs or tabs != book.sheet_names or package.linked(workbook, "vbaProject"):
            return False
        return all(is_ours(book, sheet) for sheet in tabs)
    except InputError:
        return False


def earlier_sheets(book: Book) -> list[str]:
    return [sheet for sheet in book.sheet_names if role_of(sheet) in REPORT_SHEETS and is_ours(book, sheet)]


class Destination(NamedTuple):
    """A workbook of the user's that the report's sheets will join."""

    sheets: Collection[str] = ()
    #: Those of `sheets` that an earlier run made.
    earlier: Collection[str] = ()
    dates_from_1904: bool = False

    def title(self, role: str) -> str:
        """Return the title that the sheet had in the last run, or else one that no other sheet has."""
        taken = {sheet.casefold() for sheet in self.sheets}
        candidates = chain([role, f"{role} (xlsizer)"], (f"{role} (xlsizer {number})" for number in count(2)))
        free = next(name for name in candidates if name.casefold() not in taken)
        return next((sheet for sheet in self.earlier if role_of(sheet) == role), free)
