"""The settings in force: from the table, then from a scenario or the command line."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.errors import Choice, Fault, choice
from xlsizer.inputs.cells import Cell, complaint, is_blank, is_error, numbers, text_of
from xlsizer.inputs.cells.quoted import area_unit
from xlsizer.inputs.settings.declared import ALPHA0, AREA, BY_NAME, LIST, MARKS, SERVICE_LEVEL, SETTINGS, VOCABULARY
from xlsizer.inputs.settings.values import Doubt, Entry, value_of


class _Given(NamedTuple):
    value: float | str
    place: tuple[str, str]


class Settings:
    """The settings in force. Each layer that is put on top replaces what it names."""

    def __init__(self, given: dict[str, list[_Given]] | None = None) -> None:
        self._given = given or {}

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def _value(self, name: str) -> float | str | None:
        return self._given[name][0].value if name in self else BY_NAME[name].default

    def text(self, name: str) -> str:
        return str(self._value(name) or "")

    def texts(self, name: str) -> list[str]:
        return [str(given.value) for given in self._given.get(name, [])]

    def keyed(self, name: str, subject: str) -> str:
        """What follows "subject:" in one of a setting's values."""
        for text in self.texts(name):
            for at in (at for at, letter in enumerate(text) if letter == ":"):
                if text[:at].strip().casefold() == subject.casefold():
                    return text[at + 1 :].strip()
        return ""

    def optional(self, name: str) -> float | None:
        value = self._value(name)
        return None if value is None else float(value)

    def number(self, name: str) -> float:
        value = self.optional(name)
        assert value is not None
        return value

    def place(self, name: str) -> tuple[str, str]:
        return self._given[name][0].place if name in self else ("", "")

    def listed(self) -> list[tuple[str, float | str, str]]:
        """(name, value, origin) of each setting that was given."""
        return [(name, v, ", ".join(filter(None, place))) for name, given in self._given.items() for v, place in given]

    def overlaid(self, entries: Sequence[Entry], faults: list[Fault], later: Sequence[Entry] = ()) -> "Settings":
        """`later` are the entries of the layer that is to go on top of this one."""
        layer: dict[str, list[_Given]] = {}
        entries = sorted(entries, key=lambda entry: VOCABULARY.find(text_of(entry.label)) != "Decimal mark")
        for position, entry in enumerate(entries):
            name = VOCABULARY.find(text_of(entry.label))
            if is_blank(entry.value):
                continue
            if name is None:
                faults.append(Fault(unknown_setting(entry.label), *entry.label_place))
                continue
            if _is_corrected(name, [*entries[position + 1 :], *later]):
                continue
            stated = MARKS.get(Settings(self._given | layer).text("Decimal mark"), "")
            try:
                value = value_of(BY_NAME[name], entry, stated)
            except ValueError as advice:
                choices = advice.choices if isinstance(advice, Doubt) else ()
                faults.append(Fault(complaint(name, entry.value, str(advice)), *entry.value_place, choices))
                continue
            if name == SERVICE_LEVEL:
                name, value = ALPHA0, round(1 - float(value), 15)
            given = _Given(value, entry.value_place)
            if BY_NAME[name].kind == LIST:
                layer[name] = [given, *layer.get(name, self._given.get(name, []))]
                continue
            if name == AREA and (unit := area_unit(f"{text_of(entry.label)} {text_of(entry.value)}")):
                layer.setdefault("Area unit", [_Given(unit, entry.value_place)])
            if name in layer and layer[name][0].value != value:
                twice = f"{ALPHA0} (or {SERVICE_LEVEL})" if name == ALPHA0 else name
                sheet, cell = layer[name][0].place
                message = f"{twice} is also given at {cell or sheet}, and the two disagree. Clear one of them."
                faults.append(Fault(message, *entry.value_place))
            layer[name] = [given]
        return Settings(self._given | layer)


def mark_choices(doubtful: Cell) -> tuple[Choice, ...]:
    """For text that is one number under each decimal mark. Three digits after the mark are most likely thousands."""
    values = numbers.readings(doubtful)
    names = sorted(MARKS, key=lambda name: -abs(values[MARKS[name]]))
    return tuple(choice(f"It is {values[MARKS[name]]:g}", "Decimal mark", name) for name in names)


def unknown_setting(label: Cell) -> str:
    if is_blank(label) or is_error(label):
        return complaint("The setting's name", label, "Name the setting, or clear its value.")
    meant = VOCABULARY.nearest(text_of(label), 0.6)
    advice = f"Did you mean {meant}?" if meant else f"The settings are {', '.join(one.name for one in SETTINGS)}."
    return f"{text_of(label)[:60]!r} is not a setting. {advice}"


def _is_corrected(name: str, later: Sequence[Entry]) -> bool:
    """Outside a table, a later value corrects an earlier one, as an answer to a question does."""
    if BY_NAME[name].kind == LIST or name in (ALPHA0, SERVICE_LEVEL):
        return False
    return any(not entry.value_place[1] and VOCABULARY.find(text_of(entry.label)) == name for entry in later)
