"""Errors, questions, warnings and notes, as values with a code, a severity, a place and parameters."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from types import MappingProxyType
from typing import Any, NamedTuple

from xlsizer.messages import Message


class Severity(IntEnum):
    """How much an issue matters. LOW, MEDIUM and HIGH are the three grades of warning."""

    #: It only says how the input was read.
    NOTE = 0
    #: Something was put right, or seldom matters.
    LOW = 1
    MEDIUM = 2
    #: The answer may well be wrong.
    HIGH = 3
    #: There is no answer until the input is corrected or the question is answered.
    ERROR = 4


class Place(NamedTuple):
    """Where an input came from: a sheet and a cell, or in place of the sheet, a file, an option or an argument."""

    sheet: str = ""
    cell: str = ""

    def __str__(self) -> str:
        return ", ".join(part for part in (self.sheet, self.cell and f"cell {self.cell}") if part)


NOWHERE = Place()


class RowPlace(NamedTuple):
    """Where a row stands, and where each of its cells does."""

    start: Place = NOWHERE
    cells: Mapping[str, Place] = MappingProxyType({})

    def of(self, *columns: str) -> Place:
        """Return the place of the first of these columns that the row has, or else of the row."""
        return next((self.cells[column] for column in columns if column in self.cells), self.start)


class Choice(NamedTuple):
    """One answer to a question: what it would give, and the settings that give it."""

    label: str
    settings: tuple[tuple[str, str], ...]

    @property
    def args(self) -> list[str]:
        return [part for name, value in self.settings for part in ("--set", f"{name}={value}")]

    def __str__(self) -> str:
        return f"{self.label}: set {' and '.join(f'{name} to {value}' for name, value in self.settings)}"


def choice(label: str, setting: str, value: str) -> Choice:
    return Choice(label, ((setting, value),))


class Issue(NamedTuple):
    """One thing to tell the user about the input or the result. An error that offers answers is a question."""

    content: Message
    place: Place = NOWHERE
    #: The possible answers, with the likeliest first.
    choices: tuple[Choice, ...] = ()
    #: A setting to which the user may give a figure of their own, in place of a choice.
    open_setting: str = ""
    severity: Severity = Severity.ERROR

    @property
    def code(self) -> str:
        return self.content.code

    @property
    def params(self) -> Mapping[str, Any]:
        return self.content.params

    @property
    def message(self) -> str:
        return str(self.content)

    @property
    def sheet(self) -> str:
        return self.place.sheet

    @property
    def cell(self) -> str:
        return self.place.cell

    @property
    def is_question(self) -> bool:
        return bool(self.choices or self.open_setting)

    @property
    def labels(self) -> list[str]:
        """Return the label of each possible answer. A figure of the user's own comes last."""
        return [*(choice.label for choice in self.choices), *(["A figure of my own"] if self.open_setting else [])]

    @property
    def placed(self) -> str:
        """Return the message with its place in front."""
        return f"{self.place}: {self.message}" if any(self.place) else self.message

    def __str__(self) -> str:
        return "\n".join([self.placed, *(f"  • {choice}" for choice in self.choices)])


def warning(message: Message, sheet: str = "", severity: Severity = Severity.MEDIUM) -> Issue:
    """Create a warning, which may be about one sheet."""
    return Issue(message, Place(sheet), severity=severity)


def most_severe_first(issues: Iterable[Issue]) -> list[Issue]:
    """Sort issues by severity, and drop any repeats."""
    return sorted(dict.fromkeys(issues), key=lambda issue: -issue.severity)
