"""Numbers, stored as such or typed as text. The notation is decided for a whole column, never cell by cell."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from itertools import islice

import numpy as np

from xlsizer.common.numerics import LARGEST, Floats
from xlsizer.files.cells import Cell, is_blank, trimmed
from xlsizer.issues.messages import Message

POINT, COMMA = ".", ","
CURRENCY = re.compile(
    r"(?:US|AU?|CA?|NZ|HK|SG?|R)?\$|[£€¥₩₹₽₺฿원]|zł|kr\.?"
    r"|USD|EUR|GBP|JPY|KRW|CNY|RMB|CHF|CAD|AUD|NZD|SGD|HKD|INR|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|THB"
)


def _notation(mark: str, other: str) -> re.Pattern[str]:
    # Groups of three, or the Indian lakh's twos; one kind of separator throughout.
    whole = rf"[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}|\d+"
    return re.compile(rf"(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.A)


_NOTATIONS = {POINT: _notation(POINT, COMMA), COMMA: _notation(COMMA, POINT)}
_BARE = {mark: re.compile(rf"-?\d{{1,14}}(?:[{mark}]\d+)?", re.A) for mark in (POINT, COMMA)}
_ENOUGH_VOTES = 2_000
#: How an accounting format shows zero.
_DASH = re.compile(r"\s*[$£€]?\s*[-–—]\s*[$£€]?\s*")
#: In 138.000,- and 138'000.– the dash stands for the cents, and is no minus.
_NO_CENTS = re.compile(r"(?<=\d)([.,]) ?[-–—]{1,2}$")
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n]")
_SURELY_A_POINT = re.compile(r"\.\d{0,2}$|\.\d{4}|\d{4}\.|^-?0?\.|\..*[eE]", re.M)


def readings(text: str) -> dict[str, float]:
    """Return what the text means under each decimal mark that can read it."""
    text = unicodedata.normalize("NFKC", trimmed(text)).replace("−", "-").replace("’", "'").lstrip("'")
    is_dollars_or_pounds = "$" in text or "£" in text
    text, sign, exponent = _without_signs(_NO_CENTS.sub(r"\g<1>00", CURRENCY.sub("", text, count=1).strip()))
    values = {}
    for mark, notation in _NOTATIONS.items():
        if notation.fullmatch(text):
            digits = re.sub(r"[ ',]" if mark == POINT else r"[ '.]", "", text).replace(COMMA, POINT)
            values[mark] = sign * float(Decimal(digits).scaleb(exponent) if exponent and len(digits) < 30 else digits)
    if is_dollars_or_pounds and len(values) == 2 and COMMA in text:
        del values[COMMA]  # $1,200 is never a dollar and a fifth.
    return values


def _without_signs(text: str) -> tuple[str, int, int]:
    """Strip brackets, a plus or minus and a percent sign. Return the digits, the sign and the power of ten."""
    sign, exponent = 1, 0
    if text.startswith("(") and text.endswith(")"):
        sign, text = -1, text[1:-1].strip()
    if text.endswith("%"):
        exponent, text = -2, text[:-1].strip()
    elif text.endswith("%-"):
        sign, exponent, text = -1, -2, text[:-2].strip()
    if text.startswith(("-", "+")):
        sign, text = -1 if text[0] == "-" else sign, text[1:].strip()
    elif text.endswith("-"):
        sign, text = -1, text[:-1].strip()
    return text, sign, exponent


def mark_shown(cells: Iterable[Cell]) -> str:
    """Return the decimal mark that most of the telling cells use; "" if none tells."""
    marked = (cell for cell in cells if isinstance(cell, str) and (POINT in cell or COMMA in cell))
    telling = list(islice((marks for cell in marked if len(marks := list(readings(cell))) == 1), _ENOUGH_VOTES))
    return max((POINT, COMMA), key=lambda mark: telling.count([mark])) if telling else ""


def is_ambiguous(cell: Cell) -> bool:
    return isinstance(cell, str) and len(set(readings(cell).values())) > 1


def is_figure(cell: Cell) -> bool:
    """Tell whether the cell holds a number under some notation."""
    if not isinstance(cell, str):
        return not math.isnan(number(cell))
    return bool(_BARE[POINT].fullmatch(cell)) or _is_formatted_figure(cell)


@lru_cache(4_096)
def _is_formatted_figure(text: str) -> bool:
    """Tell whether text that is no bare number is a figure. Detection asks this of the same sample many times."""
    return bool(readings(text) or _DASH.fullmatch(text))


def number(cell: Cell, mark: str = "") -> float:
    """Return the cell's number, or NaN unless it holds one unambiguous number of a sensible size."""
    if isinstance(cell, str):
        if mark and _BARE[mark].fullmatch(cell):
            return float(cell.replace(COMMA, POINT))
        if _DASH.fullmatch(cell):
            return 0.0
        values = readings(cell)
        distinct = set(values.values())
        value = values.get(mark, math.nan) if mark else distinct.pop() if len(distinct) == 1 else math.nan
    else:
        value = float(cell) if isinstance(cell, (float, int, Decimal)) and not isinstance(cell, bool) else math.nan
    return value if abs(value) <= LARGEST else math.nan


def numbers(cells: Sequence[Cell], stated: str = "", fallback: str = "") -> Floats:
    """Return the column's numbers, with NaN for all else.

    Its own cells settle the decimal mark, unless one is `stated`; where they cannot, `fallback` does.
    """
    kinds = set(map(type, cells))
    values = None
    if kinds <= {float, int}:
        values = np.array(cells, dtype=float)
    elif kinds == {str} and stated != COMMA:
        values = _plain_texts(cells, point_is_given=(stated or fallback) == POINT)
    if values is not None:
        return np.where(abs(values) <= LARGEST, values, np.nan)
    mark = stated or mark_shown(cells) or fallback
    return np.array([number(cell, mark) for cell in cells], dtype=float)


def _plain_texts(cells: Sequence[str], *, point_is_given: bool) -> Floats | None:
    """Convert quickly the bare digits and points that programs write."""
    joined = "\n".join(cells)
    if not _NOT_PLAIN.search(joined) and (point_is_given or POINT not in joined or _SURELY_A_POINT.search(joined)):
        with suppress(ValueError):
            return np.array([float(cell) if cell else math.nan for cell in cells])
    return None


def number_advice(cell: Cell) -> Message:
    """Return advice about a cell that should be a number."""
    if is_blank(cell):
        return Message("type-zero-for-blank")
    if is_ambiguous(cell):
        either, other = readings(cell).values()
        return Message("number-reads-two-ways", either=either, other=other)
    if isinstance(cell, str) and (values := readings(cell)) and max(map(abs, values.values())) <= LARGEST:
        return Message("decimal-mark-differs")
    return Message("type-a-number") if not isinstance(cell, float) else Message("number-too-large", limit=LARGEST)
