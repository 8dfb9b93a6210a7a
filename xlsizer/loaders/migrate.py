"""What earlier releases left in a workbook. Release 0.4 wrote the warnings of an import on its record."""

from xlsizer.issue_log import IssueLog
from xlsizer.issues import Place, doubt
from xlsizer.messages import Message
from xlsizer.readers.cells import text_of
from xlsizer.readers.cells.grid import Book
from xlsizer.stock_import import RECORD

_MAX_ROWS = 500


def bring_up_recorded_warnings(book: Book, log: IssueLog) -> None:
    """Ask about each serious warning on the record, and note the others."""
    if RECORD not in book.sheet_names:
        return
    grid = book.grid(RECORD)
    for position, row in grid.first_rows(_MAX_ROWS).items():
        label, text, number = text_of(row.get(0, "")), text_of(row.get(1, "")), grid.rows[position] + 1
        if label == "Serious warning" and text:
            log.ask(
                doubt(Message("warning-from-import", text=text), Place(RECORD, f"B{number}"), f"{RECORD}, row {number}")
            )
        elif label in ("Warning", "Minor warning") and text:
            log.note(RECORD, Message("other-error", text=text))
