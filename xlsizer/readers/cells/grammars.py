"""One closed grammar for each type of cell that a planner types. Every character is understood, or it is an error.

Each parser raises a ParseError with advice, and its caller names the cell. Prices are in `quoted.py`.
"""

import math
import re
from calendar import monthrange
from datetime import date

from xlsizer.core.rate_card import PER_YEAR
from xlsizer.errors import ParseError
from xlsizer.issues import choice
from xlsizer.messages import Message
from xlsizer.model.fields import DAY_FIRST, MONTH_FIRST, ORDERS
from xlsizer.model.units import Basis, Duration
from xlsizer.readers.cells import Cell, is_error, text_of
from xlsizer.readers.cells.numbers import number
from xlsizer.readers.cells.quoted import currency_of, split, strict_basis
from xlsizer.readers.cells.stamps import EITHER, YEARS, Stamp, stamp
from xlsizer.readers.cells.words import folded

#: A bare number below this is a share: 0.03 is 3%. From here up, it may be a percentage without its sign.
SMALLEST_BARE_PERCENT = 0.1
_YES = {"yes", "y", "true", "1", "x", "on", "ja", "oui", "si", "sim", "tak", "はい", "예", "是", *"✓✔☑☒✅√"}
_NO = {"", "no", "n", "false", "0", "off", "nein", "nee", "non", "nao", "nie", "いいえ", "아니요", "否", *"-–—☐"}
_NO_NAME = re.compile(r"(?i)[-–—0?]*|none|no|n/?a|nil|null|keine?|aucun")
_YEAR_FIRST, _YEAR_LAST = re.compile(r"(\d{4})[-/.](\d\d?)"), re.compile(r"(\d\d?)[-/.](\d{4})")


def parse_flag(cell: Cell, *also_yes: str) -> bool:
    """Read yes or no. A circle or a cross means yes in one country and no in another, so neither is accepted."""
    text = folded(text_of(cell)).replace("\ufe0f", "").rstrip(".")
    is_yes = text in _YES or text.replace("-", " ") in map(folded, also_yes)
    if is_error(cell) or not (is_yes or text in _NO):
        raise ParseError(Message("type-yes-or-no"))
    return is_yes


def parse_name(cell: Cell) -> str:
    """Read the name of a group or of another row. A dash, "none" or 0 names nothing."""
    if is_error(cell):
        raise ParseError
    return "" if _NO_NAME.fullmatch(text_of(cell)) else text_of(cell)


def parse_duration(cell: Cell, usual_period: str = "", mark: str = "") -> Duration:
    """Read a length of time, such as "18 months". A bare number is in the usual period, if there is one."""
    advice = Message("type-a-duration")
    figure, text = split(cell)
    basis, amount = strict_basis(text, advice), number(figure, mark)
    period = basis.period or usual_period
    is_plain = basis == Basis(basis.period) and not re.search(r"%|\bper\b|/", text_of(cell))
    if math.isnan(amount) or amount < 0 or period not in PER_YEAR or not is_plain or currency_of(text_of(cell)):
        raise ParseError(advice)
    return Duration(amount, period)


def check_quantity(cell: Cell, basis: Basis, *, per: str = "", is_share: bool = False) -> None:
    """Refuse whatever an amount of space, or a share, cannot be: money, or a rate for a period other than `per`."""
    is_rate = basis.period not in ("", per) or basis.periods > 1 or basis.units > 1 or basis.part_periods
    has_other_unit = (basis.is_per_unit or basis.scale != 1) if is_share else "%" in text_of(cell)
    if is_rate or has_other_unit or currency_of(text_of(cell)):
        raise ParseError(Message("type-a-plain-number"))


def share_under_percent_heading(value: float, plausible: tuple[float, float] | None) -> float | None:
    """Read a bare number under a heading such as Growth (%). Return None if it reads both ways, as 0.3 does.

    An export writes 9% as 0.09, and nobody means 0.09%.
    """
    low, high = plausible or (-1, 1)
    if abs(value) >= 1 or not low <= value <= high:
        return value / 100
    return value if abs(value) < SMALLEST_BARE_PERCENT or not low <= value / 100 <= high else None


def parse_stamp(cell: Cell, advice: Message) -> Stamp:
    """Read a date, a month with its year, or either alone. Halves, quarters and stray words are refused."""
    text = text_of(cell)
    if first := _YEAR_FIRST.fullmatch(text):
        return Stamp(year=int(first[1]), month=int(first[2]))
    if last := _YEAR_LAST.fullmatch(text):
        return Stamp(year=int(last[2]), month=int(last[1]))
    parts = stamp(cell)
    if parts is None or parts.rest or parts.quarter or parts.week or re.search(r"[^\w\s./,'’:\-]", text):
        raise ParseError(advice)
    if not parts.month and re.search(r"[^\W\d]", re.sub(r"(?i)\b(?:m|p|month|period)(?=\W*\d)|(?<=\d)m", "", text)):
        raise ParseError(advice)
    return parts


def parse_date(cell: Cell, order: str = "", *, is_last_day: bool = False) -> date:
    """Read a date. A month with its year stands for its first day, or with `is_last_day` for its last.

    `order` settles a date such as 01/04/2027. Without one, the error offers the two readings as choices.
    """
    advice = Message("type-a-full-date")
    parts = parse_stamp(cell, advice)
    if parts.order == EITHER and parts.day != parts.month:
        if order not in ORDERS and "." not in text_of(cell):  # A date with points is day first everywhere.
            choices = (choice("The day", "Date order", DAY_FIRST), choice("The month", "Date order", MONTH_FIRST))
            raise ParseError(Message("date-reads-two-ways", cell=text_of(cell)), choices)
        parts = parts._replace(day=parts.month, month=parts.day) if order == MONTH_FIRST else parts
    if parts.year not in YEARS or parts.month not in range(1, 13) or parts.number is not None:
        raise ParseError(advice)
    days = monthrange(parts.year, parts.month)[1]
    if parts.day > days:
        raise ParseError(advice)
    return date(parts.year, parts.month, parts.day or (days if is_last_day else 1))
