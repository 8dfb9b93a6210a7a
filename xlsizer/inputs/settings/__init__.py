"""The settings in force: from the table, then from a scenario or the command line."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from xlsizer.errors import Choice, Fault, InputError, choice
from xlsizer.inputs.cells import Cell, complaint, is_blank, is_error, numbers, text_of
from xlsizer.inputs.cells.quoted import area_unit
from xlsizer.inputs.settings.declared import (
    ALPHA0,
    AREA,
    BY_NAME,
    BY_TABLE,
    LIST,
    MARKS,
    PRICE_FACTOR,
    SERVICE_LEVEL,
    SETTINGS,
    VOCABULARY,
)
from xlsizer.inputs.settings.values import Doubt, Entry, value_of

Pairs = Sequence[tuple[str, str]]


class _Given(NamedTuple):
    value: float | str
    place: tuple[str, str]
    #: The one table that it is for, as in "Stock column [a.csv]".
    table: str = ""


class Settings:
    """The settings in force. Each layer that is put on top replaces what it names."""

    def __init__(self, given: dict[str, list[_Given]] | None = None) -> None:
        self._all = given or {}
        general = {name: [one for one in values if not one.table] for name, values in self._all.items()}
        self._given = {name: values for name, values in general.items() if values}

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def about(
        self, tables: Collection[str], holds: Callable[[str, str], bool] = lambda name, value: True
    ) -> "Settings":
        """For the table that has these names: its own, and those of the general ones for which `holds`."""
        names = {table.casefold() for table in tables}
        return Settings(
            {
                name: [
                    one._replace(table="")
                    for one in values
                    if (one.table.casefold() in names if one.table else holds(name, str(one.value)))
                ]
                for name, values in self._all.items()
            }
        )

    def tables_named(self) -> dict[str, tuple[str, str]]:
        """Each with the place of a setting that is for it alone."""
        scoped = (one for name, values in self._all.items() if name != PRICE_FACTOR for one in values)
        return {one.table: one.place for one in scoped if one.table}

    def price_factor(self, word: str) -> float | None:
        given = (one for one in self._all.get(PRICE_FACTOR, ()) if one.table.casefold() == word.casefold())
        return next((float(one.value) for one in given), None)

    def answered(self, answers: Pairs, origin: str = "Your answer") -> "Settings":
        """Raises InputError."""
        faults: list[Fault] = []
        settings = self.overlaid(given_entries(answers, origin), faults)
        if faults:
            raise InputError(*faults)
        return settings

    def _value(self, name: str) -> float | str | None:
        return self._given[name][0].value if name in self else BY_NAME[name].default

    def text(self, name: str) -> str:
        return str(self._value(name) or "")

    def texts(self, name: str) -> list[str]:
        return [str(given.value) for given in self._given.get(name, [])]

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
        return [
            (for_table(name, table), value, ", ".join(filter(None, place)))
            for name, given in self._all.items()
            for value, place, table in given
        ]

    def overlaid(self, entries: Sequence[Entry], faults: list[Fault], later: Sequence[Entry] = ()) -> "Settings":
        """`later` are the entries of the layer that is to go on top of this one."""
        layer: dict[str, list[_Given]] = {}
        entries = sorted(entries, key=lambda entry: VOCABULARY.find(text_of(entry.label)) != "Decimal mark")
        for position, entry in enumerate(entries):
            name, table = name_and_table(text_of(entry.label))
            if is_blank(entry.value):
                continue
            if name is None:
                faults.append(Fault(unknown_setting(entry.label), *entry.label_place))
                continue
            if _is_corrected(name, table, [*entries[position + 1 :], *later]):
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
            given = _Given(value, entry.value_place, table)
            if name == AREA and (unit := area_unit(f"{text_of(entry.label)} {text_of(entry.value)}")):
                layer.setdefault("Area unit", [_Given(unit, entry.value_place)])
            rival = next((one for one in layer.get(name, ()) if one.table == table), None)
            if rival and rival.value != value and BY_NAME[name].kind != LIST:
                twice = f"{ALPHA0} (or {SERVICE_LEVEL})" if name == ALPHA0 else name
                sheet, cell = rival.place
                message = f"{twice} is also given at {cell or sheet}, and the two disagree. Clear one of them."
                faults.append(Fault(message, *entry.value_place))
            layer[name] = [given, *layer.get(name, ())]
        return Settings(self._all | {name: self._under(name, given) for name, given in layer.items()})

    def _under(self, name: str, layer: list[_Given]) -> list[_Given]:
        """All of a setting's values, in the order in which they count."""
        values = [*sorted(layer, key=lambda one: not one.table), *self._all.get(name, ())]
        if BY_NAME[name].kind == LIST:
            return values
        tables = [one.table for one in values]
        return [one for at, one in enumerate(values) if one.table not in tables[:at]]


def given_entries(settings: Pairs, origin: str) -> list[Entry]:
    """Outside a cell a point is a decimal point, but 1,500 is still in doubt."""
    place = (origin, "")
    return [Entry(name, value, place, place, "" if "," in value else ".") for name, value in settings]


def name_and_table(label: str) -> tuple[str | None, str]:
    """The declared name; and for a setting of the layout, the table that it names in square brackets."""
    scoped = re.fullmatch(r"([^\[]*)\[(.+)\]", label)
    if scoped and (name := VOCABULARY.find(scoped[1])) in BY_TABLE:
        return name, scoped[2].strip()
    return VOCABULARY.find(label), ""


def for_table(name: str, table: str) -> str:
    return f"{name} [{table}]" if table else name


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


def _is_corrected(name: str, table: str, later: Sequence[Entry]) -> bool:
    """Outside a table, a later value corrects an earlier one, as an answer to a question does."""
    if BY_NAME[name].kind == LIST or name in (ALPHA0, SERVICE_LEVEL):
        return False
    return any(not entry.value_place[1] and name_and_table(text_of(entry.label)) == (name, table) for entry in later)
