"""The settings, each declared once, and how a value for one is read."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from xlsizer.core.problem import BILLINGS, MODELS
from xlsizer.core.tariff import PRICINGS
from xlsizer.errors import Choice, Fault, choice
from xlsizer.inputs import schema
from xlsizer.inputs.cells import Cell, complaint, is_blank, is_error, key, numbers, text_of
from xlsizer.inputs.cells.stamps import ORDERS
from xlsizer.inputs.schema import Name, Vocabulary

PROBABILITY, POSITIVE, NOT_NEGATIVE, CHOICE, TEXT = "0 to 1", "above 0", "0 or more", "choice", "text"
#: Text that may be given several times. All its values count, the latest first.
LIST = "list"
MARKS = {"point": numbers.POINT, "comma": numbers.COMMA}


@dataclass(frozen=True)
class Setting(Name):
    kind: str = TEXT
    help: str = ""
    default: float | str | None = None
    choices: tuple[str, ...] = ()


def _for_all_items(column: Name, meaning: str) -> Setting:
    return Setting(column.name, column.synonyms, POSITIVE, f"{meaning}, for all items where there is no such column.")


def _answer(name: str, meaning: str, *choices: str) -> Setting:
    return Setting(name, "", CHOICE if choices else LIST, meaning, choices=choices)


ALPHA0, SERVICE_LEVEL = "Max shortage probability", "Service level"
RACK = ("Rack length", "Rack height", "Horizontal speed", "Vertical speed")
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
    Setting("Site", "", TEXT, "Which site to size; all pools them."),
    Setting("Opening stock", "", NOT_NEGATIVE, "With movements: the stock before the first of them, in their unit."),
    Setting(
        "Part pallets",
        "",
        CHOICE,
        "whole rounds each item up to full pallets on each date.",
        "share",
        ("share", "whole"),
    ),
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
)
#: The answers to questions about the stock. None is needed until it is asked for.
ANSWERS = (
    _answer("Decimal mark", "For text such as 1.234, which reads both ways.", *MARKS),
    _answer("Date order", "For text such as 01/02/2024, which reads both ways.", *ORDERS),
    Setting(
        "Blank stock",
        "",
        CHOICE,
        "zero reads a blank as no stock; skip leaves its date out.",
        "error",
        ("error", "zero", "skip"),
    ),
    _answer("Stock sheet", "The sheet to read, where several could be meant; all stacks them."),
    _answer("Stock rows", "A column and the rows to keep, such as Version: Actual, or Zone: all."),
    _answer(
        "Stock form", "What the rows are: stock on each date, movements, or one count.", "levels", "movements", "count"
    ),
    _answer("Subtotals", "For rows that may be sums of others: skip them, or count them.", "skip", "count"),
    _answer("Repeated rows", "For rows of one date that nothing tells apart.", "add", "last", "first"),
    _answer("Missing counts", "An item with no row on a date has none, or carries its last count.", "zero", "carry"),
    _answer("Empty periods", "skip leaves out the last periods, where they show no stock.", "count", "skip"),
    _answer("Unusable stock", "In one count, text is no stock; negatives are too, or are kept.", "zero", "keep"),
    _answer("Overlapping periods", "For dates that several files or sheets cover.", "add", "last", "first"),
    _answer("Direction", "Which way a file or a movement type goes, such as a.csv: in, or 601: out."),
    _answer("Repeated items", "For an item in several rows: add its demand, or keep them apart.", "add", "separate"),
    _answer("Holding cost basis", "Whether Holding cost is an amount, or a share of unit cost.", "amount", "share"),
)
#: Each gives the user's own heading for a column.
COLUMN_SETTINGS = {column.name: _answer(f"{column.name} column", "") for column in schema.NAMEABLE}
BY_NAME = {setting.name: setting for setting in (*SETTINGS, *ANSWERS, *COLUMN_SETTINGS.values())}
VOCABULARY = Vocabulary(BY_NAME.values())
#: These say how the cells are read, so they cannot differ between scenarios.
NOTATION = {setting.name for setting in (*ANSWERS, *COLUMN_SETTINGS.values())} - {"Blank stock"}


class Entry(NamedTuple):
    """A setting as the user gave it, with where its name and its value stand."""

    label: Cell
    value: Cell
    label_place: tuple[str, str]
    value_place: tuple[str, str]
    #: The decimal mark to assume where the value does not tell.
    mark: str = ""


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

    def overlaid(self, entries: Iterable[Entry], faults: list[Fault]) -> "Settings":
        layer: dict[str, list[_Given]] = {}
        for entry in sorted(entries, key=lambda entry: VOCABULARY.find(text_of(entry.label)) != "Decimal mark"):
            name = VOCABULARY.find(text_of(entry.label))
            if is_blank(entry.value):
                continue
            if name is None:
                faults.append(Fault(unknown_setting(entry.label), *entry.label_place))
                continue
            stated = MARKS.get(Settings(self._given | layer).text("Decimal mark"), "")
            try:
                value = _value(BY_NAME[name], entry, stated)
            except ValueError as advice:
                faults.append(Fault(complaint(name, entry.value, str(advice)), *entry.value_place))
                continue
            if name == SERVICE_LEVEL:
                name, value = ALPHA0, round(1 - float(value), 15)
            given = _Given(value, entry.value_place)
            if BY_NAME[name].kind == LIST:
                layer[name] = [given, *layer.get(name, self._given.get(name, []))]
                continue
            # Outside a table, a later value corrects an earlier one, as an answer to a question does.
            if name in layer and layer[name][0].value != value and (entry.value_place[1] or name == ALPHA0):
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


def _value(setting: Setting, entry: Entry, stated_mark: str) -> float | str:
    """Raises ValueError with what to do."""
    cell = entry.value
    if is_error(cell):
        raise ValueError
    if setting.kind in (TEXT, LIST):
        return text_of(cell)
    if setting.kind == CHOICE:
        for option in setting.choices:
            if key(option) == key(text_of(cell)) or MARKS.get(option) == cell:
                return option
        raise ValueError(f"Choose one of: {', '.join(setting.choices)}.")
    value = numbers.number(cell, (stated_mark or entry.mark) if numbers.is_ambiguous(cell) else "")
    if math.isnan(value):
        raise ValueError(numbers.number_advice(cell))
    if setting.kind == PROBABILITY:
        if value > 1 and "%" in text_of(entry.label):
            value /= 100
        if not 0 <= value <= 1:
            hint = f": for {value:g} percent, type {value:g}% or {value / 100:g}" if 1 < value <= 100 else ""
            raise ValueError(f"It must be from 0 to 1{hint}.")
    elif value < 0 or (value == 0 and setting.kind == POSITIVE):
        raise ValueError(f"It must be {setting.kind}.")
    return value
