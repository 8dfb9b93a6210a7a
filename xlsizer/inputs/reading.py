"""What one read of the input is told, and what it has to say."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from xlsizer.errors import Fault, InputError
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.settings.declared import MARKS
from xlsizer.phrasing import Grave


@dataclass
class Remarks:
    """Things that may change the answer, and things that only say how the input was read."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warn(self, sheet: str, message: str, gravity: type[str] = str) -> None:
        self.warnings.append(gravity(f"{sheet}: {message}"))

    def alarm(self, sheet: str, message: str) -> None:
        self.warn(sheet, message, Grave)

    def note(self, sheet: str, message: str) -> None:
        self.notes.append(f"{sheet}: {message}")

    def add(self, other: "Remarks") -> None:
        self.warnings += other.warnings
        self.notes += other.notes


@dataclass
class Reading(Remarks):
    settings: Settings = field(default_factory=Settings)
    #: The columns that the user named, and some table has.
    headings_found: set[str] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)

    @property
    def decimal_mark(self) -> str:
        return MARKS.get(self.settings.text("Decimal mark"), "")

    @contextmanager
    def carrying_on(self) -> Iterator[None]:
        """A fault that stops the work inside is kept, so that the faults of all the tables are listed together."""
        try:
            yield
        except InputError as error:
            self.faults += error.faults

    def stop_if_faulty(self) -> None:
        if self.faults:
            raise InputError(*self.faults)
