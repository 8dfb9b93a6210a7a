"""The settings, each declared once, and how a value for one is read."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from xlsizer.core.problem import BILLINGS, MODELS
from xlsizer.core.tariff import PRICINGS
from xlsizer.errors import Fault
from xlsizer.inputs import numbers, schema
from xlsizer.inputs.cells import Cell, complaint, is_blank, is_error, key, text_of
from xlsizer.inputs.dates import ORDERS
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import Name, Vocabulary
from xlsizer.inputs.table import Table, number_advice

PROBABILITY, POSITIVE, NOT_NEGATIVE, CHOICE, TEXT = "0 to 1", "above 0", "0 or more", "choice", "text"


@dataclass(frozen=True)
class Setting(Name):
    kind: str = TEXT
    help: str = ""
    default: float | str | None = None
    choices: tuple[str, ...] = ()


def _for_all_items(column: Name, meaning: str) -> Setting:
    return Setting(column.name, column.synonyms, POSITIVE, f"{meaning}, for all items where there is no such column.")


ALPHA0, SERVICE_LEVEL = "Max shortage probability", "Service level"
RACK = ("Rack length", "Rack height", "Horizontal speed", "Vertical speed")
#: These say how cells are read, so they cannot differ between scenarios.
NOTATION = ("Decimal mark", "Date order")
SETTINGS = (
    Setting(
        ALPHA0,
        "α0, Alpha0, Maximum shortage probability, Shortage probability",
        PROBABILITY,
        "The highest chance you accept that stock exceeds the space you own.",
        0.5,
    ),
    Setting(
        SERVICE_LEVEL, "", PROBABILITY, "The same the other way round: 90% here is 10% above. Give one of the two."
    ),
    Setting(
        "Tier pricing",
        "",
        CHOICE,
        "above-start charges the unit cost on the space above the tier's From; all-units on all of it.",
        PRICINGS[0],
        PRICINGS,
    ),
    Setting(
        "Occupancy model",
        "",
        CHOICE,
        "normal is the paper's; exact suits few or dominant items. Blank: history if there is one, else normal.",
        choices=MODELS,
    ),
    Setting(
        "Lease billing",
        "",
        CHOICE,
        "average-overflow prices one lease of the usual overflow; as-used prices each. Blank: as-used for history.",
        choices=BILLINGS,
    ),
    Setting("Stock multiplier", "", POSITIVE, "Scales every stock level, for growth or a change of unit.", 1.0),
    Setting("Site", "", TEXT, "Which site of the history to size; all pools them."),
    Setting("Current capacity", "", NOT_NEGATIVE, "What you own today. It is priced beside the optimum."),
    _for_all_items(schema.COST_RATIO, "Order cost over holding cost"),
    _for_all_items(schema.ORDER_COST, "The cost of placing one order"),
    _for_all_items(schema.HOLDING_COST, "The cost of holding one unit over the period of Demand"),
    _for_all_items(schema.UNITS_PER_PALLET, "Divides the stock levels"),
    Setting("Space unit", "", TEXT, "A label only.", "pallets"),
    Setting("Currency", "", TEXT, "A label only.", ""),
    Setting(RACK[0], "", POSITIVE, "For crane times: the length of one aisle's rack at the recommended capacity."),
    Setting(RACK[1], "", POSITIVE, "Its height, in the same unit."),
    Setting(RACK[2], "", POSITIVE, "The crane's speed along the aisle, in that unit per second."),
    Setting(RACK[3], "", POSITIVE, "Its speed up and down, in that unit per second."),
    Setting("Handling time", "", NOT_NEGATIVE, "Seconds to pick up or put down one load.", 0.0),
    Setting(NOTATION[0], "", CHOICE, "Only needed where text such as 1.234 reads both ways.", None, ("point", "comma")),
    Setting(NOTATION[1], "", CHOICE, "Only needed where text such as 01/02/2024 reads both ways.", None, ORDERS),
    Setting("Blank stock", "", CHOICE, "zero reads a blank in the history as no stock.", "error", ("error", "zero")),
)
BY_NAME = {setting.name: setting for setting in SETTINGS}
VOCABULARY = Vocabulary(SETTINGS)


class Entry(NamedTuple):
    """A setting as the user gave it, with where its name and its value stand."""

    label: Cell
    value: Cell
    label_place: tuple[str, str]
    value_place: tuple[str, str]
    #: The decimal mark to assume where the value does not tell.
    mark: str = ""


class Settings:
    """The settings in force. Each layer that is put on top replaces what it names."""

    def __init__(self, given: dict[str, tuple[float | str, tuple[str, str]]] | None = None) -> None:
        self._given = given or {}

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def text(self, name: str) -> str:
        return str(self._given[name][0] if name in self else BY_NAME[name].default or "")

    def optional(self, name: str) -> float | None:
        value = self._given[name][0] if name in self else BY_NAME[name].default
        return None if value is None else float(value)

    def number(self, name: str) -> float:
        value = self.optional(name)
        assert value is not None
        return value

    def place(self, name: str) -> tuple[str, str]:
        return self._given[name][1] if name in self else ("", "")

    def listed(self) -> list[tuple[str, float | str, str]]:
        """(name, value, origin) of each setting that was given."""
        return [(name, value, ", ".join(filter(None, place))) for name, (value, place) in self._given.items()]

    def overlaid(self, entries: Iterable[Entry], reading: Reading) -> "Settings":
        layer: dict[str, tuple[float | str, tuple[str, str]]] = {}
        for entry in sorted(entries, key=lambda entry: VOCABULARY.find(text_of(entry.label)) != NOTATION[0]):
            name = VOCABULARY.find(text_of(entry.label))
            if is_blank(entry.value):
                continue
            if name is None:
                reading.faults.append(Fault(unknown_setting(entry.label), *entry.label_place))
                continue
            stated = layer.get(NOTATION[0], self._given.get(NOTATION[0], ("",)))[0]
            try:
                value = _value(BY_NAME[name], entry, MARKS.get(str(stated), ""))
            except ValueError as advice:
                reading.faults.append(Fault(complaint(name, entry.value, str(advice)), *entry.value_place))
                continue
            if name == SERVICE_LEVEL:
                name, value = ALPHA0, round(1 - float(value), 15)
            if name in layer and layer[name][0] != value:
                twice = f"{ALPHA0} (or {SERVICE_LEVEL})" if name == ALPHA0 else name
                earlier = layer[name][1][1] or layer[name][1][0]
                message = f"{twice} is also given at {earlier}, and the two disagree. Clear one of them."
                reading.faults.append(Fault(message, *entry.value_place))
            layer[name] = value, entry.value_place
        return Settings(self._given | layer)


MARKS = {"point": numbers.POINT, "comma": numbers.COMMA}


def unknown_setting(label: Cell) -> str:
    if is_blank(label) or is_error(label):
        return complaint("The setting's name", label, "Name the setting, or clear its value.")
    meant = VOCABULARY.nearest(text_of(label), 0.6)
    advice = f"Did you mean {meant}?" if meant else f"The settings are {', '.join(BY_NAME)}."
    return f"{text_of(label)[:60]!r} is not a setting. {advice}"


def table_entries(table: Table) -> list[Entry]:
    if lacking := [name for name in ("Setting", "Value") if name not in table]:
        table.table_fault(f"there is no {lacking[0]} column. Head the two columns Setting and Value.")
        return []
    table.tidy()
    rows = enumerate(zip(table.use("Setting"), table.use("Value"), strict=True))
    mark = numbers.mark_shown(table.cells("Value"))
    return [Entry(*row, table.place(index, "Setting"), table.place(index, "Value"), mark) for index, row in rows]


def _value(setting: Setting, entry: Entry, stated_mark: str) -> float | str:
    """Raises ValueError with what to do."""
    cell = entry.value
    if is_error(cell):
        raise ValueError
    if setting.kind == TEXT:
        return text_of(cell)
    if setting.kind == CHOICE:
        for choice in setting.choices:
            if key(choice) == key(text_of(cell)) or MARKS.get(choice) == cell:
                return choice
        raise ValueError(f"Choose one of: {', '.join(setting.choices)}.")
    value = numbers.number(cell, (stated_mark or entry.mark) if numbers.is_ambiguous(cell) else "")
    if math.isnan(value):
        raise ValueError(number_advice(cell))
    if setting.kind == PROBABILITY:
        if value > 1 and "%" in text_of(entry.label):
            value /= 100
        if not 0 <= value <= 1:
            hint = f": for {value:g} percent, type {value:g}% or {value / 100:g}" if 1 < value <= 100 else ""
            raise ValueError(f"It must be from 0 to 1{hint}.")
    elif value < 0 or (value == 0 and setting.kind == POSITIVE):
        raise ValueError(f"It must be {setting.kind}.")
    return value
