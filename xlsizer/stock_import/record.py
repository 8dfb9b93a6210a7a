"""The sheet that records an import, and the warnings on it, which every later report repeats."""

from collections.abc import Iterable, Iterator

from xlsizer.issues import Issue, Severity, warning
from xlsizer.messages import Message
from xlsizer.readers.cells import text_of
from xlsizer.readers.cells.grid import Book

RECORD = "Imported from"
_LABELS = {Severity.HIGH: "Serious warning", Severity.MEDIUM: "Warning", Severity.LOW: "Minor warning"}
#: The imported table shows these for itself, so a run gives them for just as long as they hold.
_FOUND_AGAIN = ("stock-not-in-pallets", "stock-unit-unknown", "date-far-below")
_MAX_ROWS = 500


def warning_rows(warnings: Iterable[Issue], *, keeps_items: bool) -> list[tuple[str, str]]:
    """Return the record's rows for an import's warnings. `keeps_items` is whether the table is still by item."""
    found_again = (*_FOUND_AGAIN, *["part-pallets-add-up"] * keeps_items)
    return [("Note" if issue.code in found_again else _LABELS[issue.severity], str(issue)) for issue in warnings]


def recorded_warnings(book: Book, known: Iterable[Issue]) -> Iterator[Issue]:
    """Yield the warnings that a workbook's import gave, but for any among those that are `known` already."""
    if RECORD not in book.sheet_names:
        return
    severities, messages = {label: severity for severity, label in _LABELS.items()}, [issue.message for issue in known]
    for row in book.grid(RECORD).first_rows(_MAX_ROWS).values():
        severity, text = severities.get(text_of(row.get(0, ""))), text_of(row.get(1, ""))
        if severity and text and not any(text.endswith(message) for message in messages):
            message = Message("warning-from-import", text=text, sheet=RECORD)
            yield warning(message, "", severity)
