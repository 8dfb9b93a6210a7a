"""How the value of one setting is read."""

import math
import re
from typing import NamedTuple

import numpy as np

from xlsizer.core.horizon import nearest_month
from xlsizer.core.rate_card import PER_YEAR
from xlsizer.errors import ParseError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Place, choice
from xlsizer.messages import Message
from xlsizer.model import fields, measures
from xlsizer.model.fields import MARKS, NO, YES, Setting
from xlsizer.model.names import key
from xlsizer.model.plausibility import setting_doubts
from xlsizer.model.units import Basis
from xlsizer.readers.cells import Cell, is_error, numbers, text_of
from xlsizer.readers.cells.grammars import parse_date, parse_flag, share_under_percent_heading
from xlsizer.readers.cells.quoted import area_unit, currency_of, split, strict_basis

#: Words that may follow a setting's value or name, and change nothing.
_WITHOUT_EFFECT = re.compile(r"(?i)\b(?:turns|times|x|α0|alpha0?|ξ|wacc|cpi|rpi|optional|s|sec|seconds|m/s)\b|%")

#: As in "2 pallets per m²", which is the inverse of an area per position.
PALLETS_PER = re.compile(
    r"(?i)^\W*(?:(?:pallet|plt|position|space|location)[\w ]*?)?(?:\bper\b|/) ?(?=m|sq|sf|ft|평|tsubo)"
)


class Entry(NamedTuple):
    """A setting as the user gave it, with where its name and its value stand."""

    label: Cell
    value: Cell
    label_place: Place
    value_place: Place
    #: The decimal mark to assume where the value does not tell.
    mark: str = ""


def value_of(setting: Setting, entry: Entry, stated_mark: str, log: IssueLog) -> float | str:
    """Parse the value of a setting, or raise a ParseError that says what to do."""
    if is_error(entry.value):
        raise ParseError
    if setting.kind in (fields.TEXT, fields.LIST):
        return text_of(entry.value)
    if setting.kind == fields.CHOICE:
        return _option(setting, entry.value)
    if setting.kind == fields.CALENDAR_MONTH:
        return _month(entry.value)
    if setting.kind == fields.DAY:
        return _day(entry.value)
    if setting.kind in measures.UNITS:
        return str(_measure(setting, entry, stated_mark))
    return _number(setting, entry, stated_mark, log)


def _measure(setting: Setting, entry: Entry, stated_mark: str) -> measures.Measure:
    """Read a length or a weight, whose unit follows the figure or stands in brackets after the setting's name."""
    typed = re.fullmatch(r"([\d.,\s]*)(.*)", text_of(entry.value), re.S)
    assert typed is not None
    figure = typed[1].strip() if isinstance(entry.value, str) else entry.value
    value = numbers.number(figure, (stated_mark or entry.mark) if numbers.is_ambiguous(figure) else "")
    if math.isnan(value):
        raise ParseError(numbers.number_advice(figure))
    in_label = "".join(re.findall(r"[(\[](.*?)[)\]]", text_of(entry.label)))
    unit = measures.unit_named(typed[2] or in_label, setting.kind)
    if unit is None:
        known = measures.UNITS[setting.kind]
        fitting = (f"{value:g} {unit.name}" for unit in known if _is_possible(measures.Measure(value, unit), setting))
        choices = () if typed[2] else tuple(choice(text, setting.name, text) for text in fitting)
        raise ParseError(Message("give-a-measure", units=", ".join(unit.name for unit in known)), choices)
    if not _is_possible(measure := measures.Measure(value, unit), setting):
        bounds = "from 0.1 m to 30 m" if setting.kind == measures.LENGTH else "from 10 kg to 50 t"
        raise ParseError(Message("out-of-bounds", bounds=bounds, hint=None))
    return measure


def _is_possible(measure: measures.Measure, setting: Setting) -> bool:
    return 0.1 <= measure.size <= 30 if setting.kind == measures.LENGTH else 10 <= measure.size <= 50_000


def _number(setting: Setting, entry: Entry, stated_mark: str, log: IssueLog) -> float:
    figure, text = split(entry.value)
    value = numbers.number(figure, (stated_mark or entry.mark) if numbers.is_ambiguous(figure) else "")
    if math.isnan(value):
        raise ParseError(numbers.number_advice(figure))
    if setting.name == "Stock multiplier":
        _check_multiplier(value, text_of(entry.value))
    is_percent = "%" in text_of(figure)
    # The brackets of an answer name a table or a word, and no unit.
    label = "" if setting.name in fields.BY_TABLE else text_of(entry.label)
    _check_signs(setting, f"{label} {text_of(entry.value)}")
    if "%" in label and not is_percent:
        value, is_percent = _under_percent_label(setting, value), True
    if setting.name == fields.AREA and PALLETS_PER.search(text) and value > 0:
        value = 1 / value
        log.note("", Message("area-inverted", typed=text_of(entry.value), area=value, unit=area_unit(text)))
    value = _in_its_own_period(setting, value, text, label)
    setting.check(value, is_percent=is_percent)
    log.questions += setting_doubts(setting, value, entry.value_place, is_percent=is_percent)
    return value


def _month(cell: Cell) -> str:
    try:
        return str(np.datetime64(nearest_month(parse_date(cell)), "M"))
    except ParseError:
        raise ParseError(Message("type-a-month-by-name")) from None


def _day(cell: Cell) -> str:
    try:
        return parse_date(cell).isoformat()
    except ParseError:
        raise ParseError(Message("type-a-full-date")) from None


def _check_signs(setting: Setting, text: str) -> None:
    """Refuse a percent sign on what is no share, and a currency on what is no money."""
    takes_percent = setting.kind in fields.PERCENTS or setting.name in fields.FACTORS
    if ("%" in text and not takes_percent) or (currency_of(text) and setting.name not in fields.MONEY):
        raise ParseError(Message("type-a-plain-number"))


def _under_percent_label(setting: Setting, value: float) -> float:
    if (share := share_under_percent_heading(value, setting.plausible)) is None:
        readings = (f"{100 * value:g}%", f"{value:g}%")
        choices = tuple(choice(reading, setting.name, reading) for reading in readings)
        raise ParseError(Message("share-or-percent", share=readings[0], percent=readings[1]), choices)
    return share


def _option(setting: Setting, cell: Cell) -> str:
    text = text_of(cell)
    if setting.choices == (YES, NO):
        return YES if parse_flag(cell) else NO
    spellings = {key(text), key(area_unit(text))}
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
    in_label = "" if setting.name in fields.RACK else " ".join(re.findall(r"[(\[](.*?)[)\]]", label))
    bases = [strict_basis(_WITHOUT_EFFECT.sub(" ", part), Message("type-a-plain-number")) for part in (text, in_label)]
    for basis in bases:
        _check_units(setting, basis)
    return next((_converted(setting, value, basis) for basis in bases if basis.period), value)


def _check_units(setting: Setting, basis: Basis) -> None:
    if basis.area and setting.name != fields.AREA:
        raise ParseError(Message("give-in-stock-units"))
    takes_period = basis.period in PER_YEAR and (setting.per or setting.counts)
    has_other_unit = basis.unit not in ("", "pallet", "each") and not setting.is_for_cells
    if (
        basis.units > 1
        or basis.scale != 1
        or basis.part_periods
        or has_other_unit
        or (basis.period and not takes_period)
    ):
        raise ParseError(Message("type-a-plain-number"))


def _converted(setting: Setting, value: float, basis: Basis) -> float:
    if setting.counts:
        return value * PER_YEAR[setting.counts] / PER_YEAR[basis.period]
    if setting.kind in fields.RATES and basis[:2] != (setting.per, 1):
        raise ParseError(Message("give-per-period", per=setting.per))
    return value * PER_YEAR[basis.period] / basis.periods / PER_YEAR[setting.per]
