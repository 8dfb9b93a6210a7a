"""One closed grammar for each type of cell that a planner types, and the errors about cells that do not fit theirs.

Each parser raises a ParseError with advice, and its caller names the cell. Prices are in `quoted.py`.
"""

import math
import re
from calendar import monthrange
from collections.abc import Callable
from datetime import date

import numpy as np

from xlsizer.common.numerics import Mask
from xlsizer.files.cells import Cell, bad_cell_message, is_error, text_of
from xlsizer.files.numbers import is_ambiguous, number, number_advice, readings
from xlsizer.inputs.fields import DAY_FIRST, MARKS, MONTH_FIRST, ORDERS
from xlsizer.inputs.notation.quoted import currency_of, split, strict_basis
from xlsizer.inputs.notation.stamps import EITHER, YEARS, Stamp, stamp
from xlsizer.inputs.notation.words import folded
from xlsizer.inputs.units import Basis, Duration
from xlsizer.issues import Choice, Issue, Place, choice
from xlsizer.issues.errors import ParseError
from xlsizer.issues.messages import Message
from xlsizer.model.months import ALL_MONTHS
from xlsizer.model.rate_card import PER_YEAR

_MAX_OF_A_KIND = 5

_ALL = re.compile(r"(?i)all(?: year(?: round)?| months)?|any|whole year|year[- ]round")
_OTHERS = re.compile(
    r"(?i)(?:all )?(?:the )?(?:rest|others?|otherwise|remaining|standard)(?: of(?: the)? year| months)?|"
)

#: A bare number below this is a share: 0.03 is 3%. From here up, it may be a percentage without its sign.
SMALLEST_BARE_PERCENT = 0.1
_YES = {"yes", "y", "true", "1", "x", "on", "ja", "oui", "si", "sim", "tak", "はい", "예", "是", *"✓✔☑☒✅√"}
_NO = {"", "no", "n", "false", "0", "off", "nein", "nee", "non", "nao", "nie", "いいえ", "아니요", "否", *"-–—☐"}
_NO_NAME = re.compile(r"(?i)[-–—0?]*|none|no|n/?a|nil|null|keine?|aucun")
_YEAR_FIRST, _YEAR_LAST = re.compile(r"(\d{4})[-/.](\d\d?)"), re.compile(r"(\d\d?)[-/.](\d{4})")


def bad_number(name: str, cell: Cell, place: Place, figure: Cell = None) -> Issue:
    """Report a cell that should hold a number. If it is one number under each decimal mark, ask which is meant.

    `figure` is the part of the cell that should be the number, if that is not all of it.
    """
    figure = cell if figure is None else figure
    choices: tuple[Choice, ...] = ()
    if is_ambiguous(figure):
        # Three digits after the mark are most likely thousands, so the larger reading comes first.
        values = {mark_name: readings(figure)[mark] for mark_name, mark in MARKS.items()}
        names = sorted(values, key=lambda mark_name: -abs(values[mark_name]))
        choices = tuple(choice(f"It is {values[mark_name]:g}", "Decimal mark", mark_name) for mark_name in names)
    return Issue(bad_cell_message(name, cell, number_advice(figure)), place, choices)


def errors_at(bad: Mask, issue: Callable[[int], Issue]) -> list[Issue]:
    """Report the first few bad cells of a column, so that one bad column does not bury the others."""
    indices = np.flatnonzero(bad)
    issues = [issue(index) for index in indices[:_MAX_OF_A_KIND].tolist()]
    if more := len(indices) - len(issues):
        summary = Message("more-bad-cells", message=issues[-1].content, more=more)
        issues[-1] = issues[-1]._replace(content=summary)
    return issues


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
