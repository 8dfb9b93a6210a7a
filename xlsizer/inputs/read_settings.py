"""Reading settings from the Settings and Scenarios tables, the command line, or the answers to questions."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.common.limits import MAX_SCENARIOS
from xlsizer.files import numbers
from xlsizer.files.cells import Cell, bad_cell_message, is_blank, is_error, text_of
from xlsizer.files.numbers import mark_shown
from xlsizer.inputs import fields, migrate, units
from xlsizer.inputs.fields import (
    ALPHA0,
    AREA,
    BY_NAME,
    BY_TABLE,
    LIST,
    MARKS,
    NO,
    NOTATION,
    PLAN_TEMPLATE,
    SERVICE_LEVEL,
    SETTINGS,
    TEMPLATE,
    VOCABULARY,
    YES,
    Setting,
)
from xlsizer.inputs.notation.grammars import parse_date, parse_flag, share_under_percent_heading
from xlsizer.inputs.notation.quoted import area_unit, currency_of, split, strict_basis
from xlsizer.inputs.schema import key, keys
from xlsizer.inputs.settings import Pairs, Settings, SettingValue
from xlsizer.inputs.tables.typed import TypedTable, name_columns, tidied
from xlsizer.inputs.tables.unused import report_unused_columns
from xlsizer.inputs.units import Basis
from xlsizer.inputs.validation import setting_doubts
from xlsizer.issues import Issue, Place, choice
from xlsizer.issues.errors import InputError, IssueLog, ParseError
from xlsizer.issues.messages import Message
from xlsizer.model.months import nearest_month
from xlsizer.model.rate_card import PER_YEAR

#: Words that may follow a setting's value or name, and change nothing.
_WITHOUT_EFFECT = re.compile(r"(?i)\b(?:turns|times|x|α0|alpha0?|ξ|wacc|cpi|rpi|optional|s|sec|seconds|m/s)\b|%")

#: As in "2 pallets per m²", which is the inverse of an area per position.
PALLETS_PER = re.compile(
    r"(?i)^\W*(?:(?:pallet|plt|position|space|location)[\w ]*?)?(?:\bper\b|/) ?(?=m|sq|sf|ft|평|tsubo)"
)

_Layer = dict[str, list[SettingValue]]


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
    if setting.kind in units.UNITS:
        return str(_measure(setting, entry, stated_mark))
    return _number(setting, entry, stated_mark, log)


def _measure(setting: Setting, entry: Entry, stated_mark: str) -> units.Measure:
    """Read a length or a weight, whose unit follows the figure or stands in brackets after the setting's name."""
    typed = re.fullmatch(r"([\d.,\s]*)(.*)", text_of(entry.value), re.S)
    assert typed is not None
    figure = typed[1].strip() if isinstance(entry.value, str) else entry.value
    value = numbers.number(figure, (stated_mark or entry.mark) if numbers.is_ambiguous(figure) else "")
    if math.isnan(value):
        raise ParseError(numbers.number_advice(figure))
    in_label = "".join(re.findall(r"[(\[](.*?)[)\]]", text_of(entry.label)))
    unit = units.unit_named(typed[2] or in_label, setting.kind)
    if unit is None:
        known = units.UNITS[setting.kind]
        fitting = (f"{value:g} {unit.name}" for unit in known if _is_possible(units.Measure(value, unit), setting))
        choices = () if typed[2] else tuple(choice(text, setting.name, text) for text in fitting)
        raise ParseError(Message("give-a-measure", units=", ".join(unit.name for unit in known)), choices)
    if not _is_possible(measure := units.Measure(value, unit), setting):
        bounds = "from 0.1 m to 30 m" if setting.kind == units.LENGTH else "from 10 kg to 50 t"
        raise ParseError(Message("out-of-bounds", bounds=bounds, hint=None))
    return measure


def _is_possible(measure: units.Measure, setting: Setting) -> bool:
    return 0.1 <= measure.size <= 30 if setting.kind == units.LENGTH else 10 <= measure.size <= 50_000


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


def overlaid(settings: Settings, entries: Sequence[Entry], log: IssueLog, later: Sequence[Entry] = ()) -> Settings:
    """Parse the entries as a layer on top of `settings`. `later` is the layer that will go on top of this one."""
    layer: _Layer = {}
    blanks: dict[str, Place] = {}
    entries = sorted(entries, key=lambda entry: VOCABULARY.find(text_of(entry.label)) != "Decimal mark")
    for position, entry in enumerate(entries):
        name, table = name_and_table(text_of(entry.label))
        if is_blank(entry.value):
            blanks[name or ""] = entry.value_place
        elif name is None:
            log.faults.append(Issue(unknown_setting(entry.label), entry.label_place))
        elif not _is_corrected(name, table, [*entries[position + 1 :], *later]):
            mark = MARKS.get(settings.with_layer(layer).text("Decimal mark"), "")
            with log.collecting():
                _add_to_layer(layer, name, table, entry, mark, log)
    return settings.with_layer(layer, blanks)


def _add_to_layer(layer: _Layer, name: str, table: str, entry: Entry, mark: str, log: IssueLog) -> None:
    try:
        value = value_of(BY_NAME[name], entry, mark, log)
    except ParseError as error:
        raise InputError(
            Issue(bad_cell_message(name, entry.value, error.advice), entry.value_place, error.choices)
        ) from None
    if name == SERVICE_LEVEL:
        name, value = ALPHA0, round(1 - float(value), 15)
    if name == AREA and (unit := area_unit(f"{text_of(entry.label)} {text_of(entry.value)}")):
        _add_to_layer(layer, "Area unit", "", entry._replace(value=unit), mark, log)
    earlier = next((given for given in layer.get(name, ()) if given.table == table), None)
    layer[name] = [SettingValue(value, entry.value_place, table), *layer.get(name, ())]
    if earlier and earlier.value != value and BY_NAME[name].kind != LIST:
        both_names = f"{ALPHA0} (or {SERVICE_LEVEL})" if name == ALPHA0 else name
        message = Message("setting-given-twice", name=both_names, place=earlier.place.cell or earlier.place.sheet)
        raise InputError(Issue(message, entry.value_place))


def apply_answers(settings: Settings, answers: Pairs, origin: str = "Your answer") -> Settings:
    """Put answers on top of the settings. Raise an InputError if any cannot be read."""
    log = IssueLog()
    answered = overlaid(settings, given_entries(answers, origin), log)
    log.raise_errors()
    return answered


def given_entries(settings: Pairs, origin: str) -> list[Entry]:
    """Make entries of text from outside a cell. There a point is a decimal point, but 1,500 is still in doubt."""
    return [Entry(name, value, Place(origin), Place(origin), "" if "," in value else ".") for name, value in settings]


def name_and_table(label: str) -> tuple[str | None, str]:
    """Return a label's declared name and, for a setting of the layout, the table that it names in square brackets."""
    scoped = re.fullmatch(r"([^\[]*)\[(.+)\]", label)
    if scoped and (name := VOCABULARY.find(scoped[1])) in BY_TABLE:
        return name, scoped[2].strip()
    return VOCABULARY.find(label), ""


def unknown_setting(label: Cell) -> Message:
    """Say that a label is no setting, and suggest the nearest."""
    if is_blank(label) or is_error(label):
        return bad_cell_message("The setting's name", label, Message("name-the-setting"))
    if meant := VOCABULARY.nearest(text_of(label), 0.6):
        advice = Message("did-you-mean", meant=meant)
    else:
        advice = Message("list-of-settings", settings=", ".join(setting.name for setting in SETTINGS))
    return Message("unknown-setting", label=text_of(label)[:60], advice=advice)


def _is_corrected(name: str, table: str, later: Sequence[Entry]) -> bool:
    """Tell whether a later value from outside a table replaces this one, as the answer to a question does."""
    if BY_NAME[name].kind == LIST or name in (ALPHA0, SERVICE_LEVEL):
        return False
    return any(not entry.value_place.cell and name_and_table(text_of(entry.label)) == (name, table) for entry in later)


def setting_entries(table: TypedTable) -> tuple[TypedTable, list[Entry]]:
    name_columns(table)
    if lacking := [name for name in ("Setting", "Value") if name not in table]:
        table.stop(Message("settings-column-missing", column=lacking[0]))
    table = tidied(table, table.named.values())
    rows = enumerate(zip(table.use("Setting"), table.use("Value"), strict=True))
    mark = mark_shown(table.cells("Value"))
    report_unused_columns(table)
    return table, [Entry(*row, table.place(index, "Setting"), table.place(index, "Value"), mark) for index, row in rows]


def with_template_defaults(table: TypedTable, entries: list[Entry], overrides: Sequence[Entry]) -> list[Entry]:
    """Apply the workbook's template. In the plan template a blank Max shortage probability means no limit."""
    marks = (entry for entry in (*overrides, *entries) if VOCABULARY.find(text_of(entry.label)) == TEMPLATE)
    template = next((key(text_of(entry.value)) for entry in marks), "")
    if not template:
        names = {VOCABULARY.find(text_of(entry.label)) for entry in entries}
        texts = {text_of(cell) for column in table.columns for cell in (table.heading(column), *table.cells(column))}
        if template := migrate.unmarked_template(texts, names):
            entries = [entry for entry in entries if not migrate.is_preset(entry.label, entry.value, names)]
    table.reading.template = template
    return _without_service_limit(entries) if template == PLAN_TEMPLATE else entries


def _without_service_limit(entries: list[Entry]) -> list[Entry]:
    limits = [entry for entry in entries if VOCABULARY.find(text_of(entry.label)) in (ALPHA0, SERVICE_LEVEL)]
    if not all(is_blank(entry.value) for entry in limits):
        return entries
    return [entry._replace(label=ALPHA0, value=1.0) if entry in limits[:1] else entry for entry in entries]


def scenario_layers(table: TypedTable) -> tuple[TypedTable, list[tuple[str, list[Entry]]]]:
    """Return each scenario's name and the settings that it changes."""
    columns = []
    for column in name_columns(table).unnamed():
        heading = table.heading(column)
        setting = VOCABULARY.find(heading)
        if setting in NOTATION:
            table.fault(-1, column, Message("setting-not-for-scenarios", setting=setting))
        elif setting:
            columns.append(column)
        elif not keys(heading)[1].startswith(("note", "comment", "desc")):
            table.fault(-1, column, unknown_setting(heading))
    table = tidied(table, [table.index("Scenario"), *columns])
    if len(table) > MAX_SCENARIOS:
        table.stop(Message("too-many-scenarios", count=len(table), limit=MAX_SCENARIOS))

    layers = []
    for row, name in enumerate(table.texts("Scenario")):
        given = [column for column in columns if not is_blank(table.use(column)[row])]
        entries = [Entry(table.heading(c), table.cells(c)[row], table.place(-1, c), table.place(row, c)) for c in given]
        layers.append((name or f"Row {table.row_number(row)}", entries))
    return table, layers
