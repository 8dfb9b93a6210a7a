"""How the value of one setting is read."""

import math
import re
from typing import NamedTuple

from xlsizer.core.quotes import PER_YEAR
from xlsizer.errors import Choice, choice
from xlsizer.inputs.cells import Cell, is_error, key, numbers, text_of
from xlsizer.inputs.cells.quoted import Basis, area_unit, basis_of, split, strict_basis
from xlsizer.inputs.settings import declared
from xlsizer.inputs.settings.declared import MARKS, NO, YES, Setting
from xlsizer.limits import MOST_YEARS

_SPELLINGS = {"true": YES, "1": YES, "y": YES, "on": YES, "false": NO, "0": NO, "n": NO, "off": NO}
_RATES = (declared.RATE, declared.SIGNED_RATE)


class Entry(NamedTuple):
    """A setting as the user gave it, with where its name and its value stand."""

    label: Cell
    value: Cell
    label_place: tuple[str, str]
    value_place: tuple[str, str]
    #: The decimal mark to assume where the value does not tell.
    mark: str = ""


class Doubt(ValueError):
    """A value that reads two ways."""

    def __init__(self, question: str, choices: tuple[Choice, ...]) -> None:
        super().__init__(question)
        self.choices = choices


def value_of(setting: Setting, entry: Entry, stated_mark: str) -> float | str:
    """Raises ValueError with what to do."""
    if is_error(entry.value):
        raise ValueError
    if setting.kind in (declared.TEXT, declared.LIST):
        return text_of(entry.value)
    if setting.kind == declared.CHOICE:
        return _option(setting, text_of(entry.value))
    figure, text = split(entry.value)
    value = numbers.number(figure, (stated_mark or entry.mark) if numbers.is_ambiguous(figure) else "")
    if math.isnan(value):
        raise ValueError(numbers.number_advice(figure))
    is_percent = "%" in text_of(figure)
    if setting.name == "Stock multiplier":
        _check_multiplier(value, text_of(entry.value))
    if "%" in text_of(entry.label) and not is_percent and setting.kind in declared.PERCENTS:
        is_percent = abs(value) > 1 or (abs(value) == 1 and setting.kind in _RATES)
        value /= 100 if is_percent else 1
    return _within_bounds(setting, _in_its_own_period(setting, value, text, text_of(entry.label)), is_percent)


def _option(setting: Setting, text: str) -> str:
    spellings = {key(text), _SPELLINGS.get(key(text), ""), key(area_unit(text))}
    if setting.name == "Planning period":
        spellings.add(strict_basis(text).period if key(text).isalpha() and not _is_unclear(text) else "")
    for option in setting.choices:
        if key(option) in spellings or MARKS.get(option) == text:
            return option
    raise ValueError(f"Choose one of: {', '.join(setting.choices)}.")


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
        raise Doubt("Is that a change, or the factor itself?", tuple(choices))


def _in_its_own_period(setting: Setting, value: float, text: str, label: str) -> float:
    """A Lead time of "18 months", or a "Minimum charge (per week)"."""
    said = strict_basis(re.sub(r"(?i)\b(?:turns|times|x)\b", "", text))
    if not said.period and (setting.per or setting.counts):
        said = basis_of(" ".join(re.findall(r"[(\[](.*?)[)\]]", label)))._replace(area=said.area)
    if said.area and setting.name != declared.AREA:
        raise ValueError("Give it in the unit that the stock is counted in, as a plain number.")
    if (
        said.units > 1
        or said.scale != 1
        or (said.period and (said.period not in PER_YEAR or not (setting.per or setting.counts)))
    ):
        raise ValueError("Type a plain number.")
    return _converted(setting, value, said) if said.period else value


def _converted(setting: Setting, value: float, said: Basis) -> float:
    if setting.counts:
        return value * PER_YEAR[setting.counts] / PER_YEAR[said.period]
    if setting.kind in _RATES and said[:2] != (setting.per, 1):
        raise ValueError(f"Give it per {setting.per}.")
    return value * PER_YEAR[said.period] / said.periods / PER_YEAR[setting.per]


def _within_bounds(setting: Setting, value: float, is_percent: bool) -> float:
    kind = setting.kind
    hint = f": for {value:g} percent, type {value:g}% or {value / 100:g}" if 1 <= abs(value) <= 100 else ""
    if kind in (declared.PROBABILITY, declared.SHARE):
        if not 0 <= value <= 1 or (value == 0 and kind == declared.SHARE):
            raise ValueError(
                f"It must be {'from 0 to 1' if kind == declared.PROBABILITY else kind}{hint if value > 1 else ''}."
            )
    elif kind in _RATES:
        if abs(value) >= 1 and not is_percent:
            raise ValueError(f"It is a yearly rate{hint}.")
        if value <= -1 or value > 10 or (value < 0 and kind == declared.RATE):
            raise ValueError(f"It must be {kind}, and no more than 1000%.")
    elif kind == declared.WHOLE:
        if value not in range(1, MOST_YEARS + 1):
            raise ValueError(f"It must be a whole number of years, from 1 to the limit of {MOST_YEARS}.")
    elif setting.name == "Lead time" and value > MOST_YEARS:
        raise ValueError(f"It is in years, up to the limit of {MOST_YEARS}. For months, type it like 18 months.")
    elif value < 0 or (value == 0 and kind == declared.POSITIVE):
        raise ValueError(f"It must be {kind}.")
    return value
