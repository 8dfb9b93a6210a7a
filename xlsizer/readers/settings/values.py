"""How the value of one setting is read."""

import math
import re
from typing import NamedTuple

from xlsizer.core.quotes import PER_YEAR
from xlsizer.errors import ParseError
from xlsizer.issues import Place, choice
from xlsizer.messages import Message
from xlsizer.model import fields
from xlsizer.model.fields import MARKS, NO, YES, Setting
from xlsizer.model.names import key
from xlsizer.model.units import Basis
from xlsizer.readers.cells import Cell, is_error, numbers, text_of
from xlsizer.readers.cells.quoted import area_unit, basis_of, split, strict_basis

_SPELLINGS = {"true": YES, "1": YES, "y": YES, "on": YES, "false": NO, "0": NO, "n": NO, "off": NO}


class Entry(NamedTuple):
    """A setting as the user gave it, with where its name and its value stand."""

    label: Cell
    value: Cell
    label_place: Place
    value_place: Place
    #: The decimal mark to assume where the value does not tell.
    mark: str = ""


def value_of(setting: Setting, entry: Entry, stated_mark: str) -> float | str:
    """Parse the value of a setting. Raises ValueError with what to do."""
    if is_error(entry.value):
        raise ParseError
    if setting.kind in (fields.TEXT, fields.LIST):
        return text_of(entry.value)
    if setting.kind == fields.CHOICE:
        return _option(setting, text_of(entry.value))
    figure, text = split(entry.value)
    value = numbers.number(figure, (stated_mark or entry.mark) if numbers.is_ambiguous(figure) else "")
    if math.isnan(value):
        raise ParseError(numbers.number_advice(figure))
    is_percent = "%" in text_of(figure)
    if setting.name == "Stock multiplier":
        _check_multiplier(value, text_of(entry.value))
    if "%" in text_of(entry.label) and not is_percent and setting.kind in fields.PERCENTS:
        is_percent = abs(value) > 1 or (abs(value) == 1 and setting.kind in fields.RATES)
        value /= 100 if is_percent else 1
    value = _in_its_own_period(setting, value, text, text_of(entry.label))
    setting.check(value, is_percent=is_percent)
    return value


def _option(setting: Setting, text: str) -> str:
    spellings = {key(text), _SPELLINGS.get(key(text), ""), key(area_unit(text))}
    if setting.name == "Planning period":
        spellings.add(strict_basis(text).period if key(text).isalpha() and not _is_unclear(text) else "")
    for option in setting.choices:
        if key(option) in spellings or MARKS.get(option) == text:
            return option
    raise ParseError(Message("choose-one-of", choices=", ".join(setting.choices)))


def _is_unclear(text: str) -> bool:
    try:
        return strict_basis(text).periods > 1
    except ValueError:
        return True


def _check_multiplier(value: float, text: str) -> None:
    if (text.startswith("+") or (text.endswith("%") and value <= 0.5)) and value > -1:
        more = f"{abs(value) * 100:g}% {'more' if value >= 0 else 'less'} stock (times {1 + value:g})"
        choices = [choice(more, "Stock multiplier", f"{1 + value:.12g}")]
        if value > 0:
            choices.append(
                choice(f"{value * 100:g}% of the stock (times {value:g})", "Stock multiplier", f"{value:.12g}")
            )
        raise ParseError(Message("change-or-factor"), tuple(choices))


def _in_its_own_period(setting: Setting, value: float, text: str, label: str) -> float:
    """Convert a value that names its own period, such as a Lead time of "18 months" or a "Minimum charge (per
    week)".
    """
    basis = strict_basis(re.sub(r"(?i)\b(?:turns|times|x)\b", "", text))
    if not basis.period and (setting.per or setting.counts):
        basis = basis_of(" ".join(re.findall(r"[(\[](.*?)[)\]]", label)))._replace(area=basis.area)
    if basis.area and setting.name != fields.AREA:
        raise ParseError(Message("give-in-stock-units"))
    if (
        basis.units > 1
        or basis.scale != 1
        or (basis.period and (basis.period not in PER_YEAR or not (setting.per or setting.counts)))
    ):
        raise ParseError(Message("type-a-plain-number"))
    return _converted(setting, value, basis) if basis.period else value


def _converted(setting: Setting, value: float, basis: Basis) -> float:
    if setting.counts:
        return value * PER_YEAR[setting.counts] / PER_YEAR[basis.period]
    if setting.kind in fields.RATES and basis[:2] != (setting.per, 1):
        raise ParseError(Message("give-per-period", per=setting.per))
    return value * PER_YEAR[basis.period] / basis.periods / PER_YEAR[setting.per]
