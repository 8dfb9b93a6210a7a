"""What all stages stand on: cells, and the numbers, dates and words in them. This module is about one cell."""

import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from xlsizer.issues.messages import Message

#: A float, int, Decimal, str, bool, date, time or CellError. A blank is "".
Cell = Any


@dataclass(frozen=True)
class CellError:
    """A cell that holds no value at all. It is never a blank and never a number."""

    text: str


class Percentage(float):
    """A number that its cell shows as a percentage. Excel stores 65% as 0.65."""


class Money(float):
    """A number that its cell shows with a currency."""

    currency = ""


class YearlessDate(datetime):
    """A date that its cell shows without a year. Excel makes one of "Apr 30" or "10-12", and supplies the year."""


UNCALCULATED = CellError("")
#: Excel's error values by their number in files. VBA's numbers are 2000 more.
ERROR_TEXTS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
    43: "#GETTING_DATA",
    45: "#SPILL!",
    46: "#CONNECT!",
    47: "#BLOCKED!",
    48: "#UNKNOWN!",
    49: "#FIELD!",
    50: "#CALC!",
}
_ERRORS_AS_TEXT = frozenset(ERROR_TEXTS.values())
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))


def error_numbered(number: int) -> CellError:
    return CellError(ERROR_TEXTS.get(number, "#ERROR!"))


def is_error(cell: Cell) -> bool:
    """Tell whether the cell is an error, including one that was exported as text."""
    return isinstance(cell, CellError) or cell in _ERRORS_AS_TEXT


def trimmed(text: str) -> str:
    """Return the text without invisible characters and outer space, and with one spelling of each accent."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not trimmed(cell)


def text_of(cell: Cell) -> str:
    """Return the cell as a label. The code 1001 reads 1001, not 1001.0."""
    if isinstance(cell, str):
        return trimmed(cell)
    if isinstance(cell, Percentage):
        return f"{100 * cell:.12g}%"
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return cell.text if isinstance(cell, CellError) else str(cell)


def describe_cell(cell: Cell) -> str:
    """Return what a cell holds, to follow "is" in a message."""
    if cell is UNCALCULATED:
        return "a formula with no stored value"
    if is_error(cell):
        return f"the error {text_of(cell)}"
    if is_blank(cell):
        return "blank"
    if isinstance(cell, str):
        return f"the text {trimmed(cell)[:60]!r}"
    if isinstance(cell, bool):
        return str(cell).upper()
    return f"the date {text_of(cell)}" if isinstance(cell, date) else text_of(cell)


def bad_cell_message(name: str, cell: Cell, advice: Message | None) -> Message:
    """Return what was found where `name` belongs, and what to do."""
    if cell is UNCALCULATED:
        advice = Message("save-to-store-value")
    elif is_error(cell):
        advice = Message("mend-formula")
    return Message("bad-cell", name=name, found=describe_cell(cell), advice=advice)


def column_letters(column: int) -> str:
    """Return a column's letters. Columns and rows count from zero everywhere but in addresses."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - 64
    return number - 1


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"
