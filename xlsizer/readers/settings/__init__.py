"""Reading settings from a table, a scenario, the command line or the answers to questions."""

import re
from collections.abc import Sequence

from xlsizer.errors import InputError, ParseError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, Place
from xlsizer.messages import Message
from xlsizer.model.fields import ALPHA0, AREA, BY_NAME, BY_TABLE, LIST, MARKS, SERVICE_LEVEL, SETTINGS, VOCABULARY
from xlsizer.model.settings import Pairs, Settings, SettingValue
from xlsizer.readers.cells import Cell, bad_cell_message, is_blank, is_error, text_of
from xlsizer.readers.cells.quoted import area_unit
from xlsizer.readers.settings.values import Entry, value_of

_Layer = dict[str, list[SettingValue]]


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
