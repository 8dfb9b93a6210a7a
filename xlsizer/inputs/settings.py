"""The values of the settings, each with the place where it was given; and the context of one read of the input."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xlsizer.inputs.fields import BY_NAME, LIST, MARKS, PRICE_FACTOR
from xlsizer.issues import CONFIRMED, NOWHERE, Place
from xlsizer.issues.errors import IssueLog

#: Settings as pairs of a name and a value, as the command line and the answers to questions give them.
Pairs = Sequence[tuple[str, str]]


class SettingValue(NamedTuple):
    value: float | str
    place: Place
    #: The one table that it is for, as in "Stock column [a.csv]". It is empty for a general setting.
    table: str = ""


class Settings:
    """The settings in force. Each layer that is put on top replaces what it names."""

    def __init__(
        self, values: Mapping[str, list[SettingValue]] | None = None, blanks: Mapping[str, Place] | None = None
    ) -> None:
        #: The cells of the settings that are listed with no value.
        self._blanks = dict(blanks or {})
        self._all = dict(values or {})
        general = {name: [value for value in values if not value.table] for name, values in self._all.items()}
        self._general = {name: values for name, values in general.items() if values}

    def __contains__(self, name: str) -> bool:
        return name in self._general

    def with_layer(
        self, layer: Mapping[str, list[SettingValue]], blanks: Mapping[str, Place] | None = None
    ) -> "Settings":
        """Return these settings with another layer on top. A setting that is a list keeps its earlier values too."""
        merged = {name: self._merged(name, values) for name, values in layer.items()}
        return Settings(self._all | merged, {**self._blanks, **(blanks or {})})

    def _merged(self, name: str, newer: list[SettingValue]) -> list[SettingValue]:
        values = [*sorted(newer, key=lambda value: not value.table), *self._all.get(name, ())]
        if BY_NAME[name].kind == LIST:
            return values
        tables = [value.table for value in values]
        return [value for index, value in enumerate(values) if value.table not in tables[:index]]

    def about(
        self, table_names: Collection[str], applies: Callable[[str, str], bool] = lambda name, value: True
    ) -> "Settings":
        """Return the settings of the table with these names: its own, and the general ones for which `applies`."""
        names = {table.casefold() for table in table_names}

        def counts(name: str, given: SettingValue) -> bool:
            return given.table.casefold() in names if given.table else applies(name, str(given.value))

        return Settings(
            {
                name: [given._replace(table="") for given in values if counts(name, given)]
                for name, values in self._all.items()
            }
        )

    def tables_named(self) -> dict[str, Place]:
        """Return each table that some setting is for, with the place of one such setting."""
        values = (
            given for name, values in self._all.items() if name not in (PRICE_FACTOR, CONFIRMED) for given in values
        )
        return {given.table: given.place for given in values if given.table}

    def price_factor(self, word: str) -> float | None:
        """Return what the user has said that a word in a price multiplies it by."""
        values = (given for given in self._all.get(PRICE_FACTOR, ()) if given.table.casefold() == word.casefold())
        return next((float(given.value) for given in values), None)

    def _value(self, name: str) -> float | str | None:
        return self._general[name][0].value if name in self else BY_NAME[name].default

    def text(self, name: str) -> str:
        return str(self._value(name) or "")

    def texts(self, name: str) -> list[str]:
        """Return all the values of a setting that is a list, with the latest first."""
        return [str(given.value) for given in self._general.get(name, [])]

    def optional(self, name: str) -> float | None:
        value = self._value(name)
        return None if value is None else float(value)

    def number(self, name: str) -> float:
        """Return a number that was given or has a default."""
        value = self.optional(name)
        assert value is not None
        return value

    def place(self, name: str) -> Place:
        return self._general[name][0].place if name in self else NOWHERE

    def blank_place(self, name: str, otherwise: Place) -> Place:
        """Return the empty cell in which a setting belongs, if the workbook has one."""
        return self._blanks.get(name, otherwise)

    def listed(self) -> list[tuple[str, float | str, str]]:
        """Return the name, the value and the origin of each setting that was given."""
        return [
            (for_table(name, table), value, ", ".join(filter(None, place)))
            for name, values in self._all.items()
            for value, place, table in values
        ]


def for_table(name: str, table: str) -> str:
    """Return the label that limits a setting to one table."""
    return f"{name} [{table}]" if table else name


@dataclass
class ReadContext(IssueLog):
    settings: Settings = field(default_factory=Settings)
    #: The columns that the user named, and some table has.
    headings_found: set[str] = field(default_factory=set)
    #: The starter that the workbook began as, if any.
    template: str = ""
    #: The currency that the settings, or else the first title, name.
    currency: str = ""

    @property
    def decimal_mark(self) -> str:
        return MARKS.get(self.settings.text("Decimal mark"), "")
