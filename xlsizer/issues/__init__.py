"""Errors, questions and notes, as values with a code, a place and parameters."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from xlsizer.issues.messages import Message


class Place(NamedTuple):
    """Where an input came from: a sheet and a cell, or in place of the sheet, a file, an option or an argument."""

    sheet: str = ""
    cell: str = ""

    def __str__(self) -> str:
        return ", ".join(part for part in (self.sheet, self.cell and f"cell {self.cell}") if part)


NOWHERE = Place()
#: The setting that lists the unusual entries which the user has said are right.
CONFIRMED = "Confirmed"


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
    def subject(self) -> str:
        """Return the value of Confirmed that answers this question, or "" if none does."""
        settings = (pair for choice in reversed(self.choices) for pair in choice.settings)
        return next((value for name, value in settings if name == CONFIRMED), "")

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


def warning(message: Message, sheet: str = "") -> Issue:
    """Create a note that is shown beside the answer. It may be about one sheet."""
    return Issue(message, Place(sheet))


def doubt(message: Message, place: Place, subject: str, *choices: Choice, label: str = "It is right as it is") -> Issue:
    """Create a question about an entry that can be priced, but is more often a slip than meant.

    The user corrects the entry, picks one of `choices`, or confirms it by adding `subject` to the setting Confirmed.
    The subject should include the figure, so that another figure is asked about afresh.
    """
    return Issue(message, place, (*choices, choice(label, CONFIRMED, " ".join(subject.split()))))


def subject_key(subject: str) -> str:
    """Return a value of the setting Confirmed in the form in which it is compared."""
    return " ".join(subject.casefold().split())


def without_repeats(issues: Iterable[Issue]) -> list[Issue]:
    return list(dict.fromkeys(issues))
