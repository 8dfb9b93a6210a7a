"""What all stages stand on: cells, and the numbers, dates and words in them. This module is about one cell."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import lru_cache
from typing import Any

#: A float, int, Decimal, str, bool, date, time or CellError. A blank is "".
Cell = Any


@dataclass(frozen=True)
class CellError:
    """A cell that holds no value at all. It is never a blank and never a number."""

    text: str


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
    """True also of an error that was exported as text."""
    return isinstance(cell, CellError) or cell in _ERRORS_AS_TEXT


def trimmed(text: str) -> str:
    """Without invisible characters and outer space, and with one spelling of each accent."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not trimmed(cell)


def text_of(cell: Cell) -> str:
    """The cell as a label. The code 1001 reads 1001, not 1001.0."""
    if isinstance(cell, str):
        return trimmed(cell)
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return cell.text if isinstance(cell, CellError) else str(cell)


@lru_cache(4096)
def key(name: str) -> str:
    """A name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name.replace("_x000D_", "")).casefold())


def keys(name: str) -> tuple[str, str]:
    """The key of a name as it stands, and without any units in brackets."""
    return key(name), key(re.sub(r"[(\[{（].*?[)\]}）]", "", name, flags=re.S))


def found(cell: Cell) -> str:
    """What a cell holds, to follow "is" in a message."""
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


def complaint(name: str, cell: Cell, advice: str) -> str:
    """What was found where `name` belongs, and what to do."""
    if cell is UNCALCULATED:
        advice = "Open the workbook in Excel and save it, so that the value is stored."
    elif is_error(cell):
        advice = "Mend the formula, or type a value."
    return f"{name} is {found(cell)}. {advice}"


def column_letters(column: int) -> str:
    """Columns and rows count from zero everywhere but in addresses."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - 64
    return number - 1


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"
