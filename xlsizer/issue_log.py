"""A collector for the issues that come up while input is read and checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from xlsizer.errors import InputError
from xlsizer.issues import Issue, Place, Severity, warning
from xlsizer.messages import Message


@dataclass
class IssueLog:
    """The errors, warnings and notes that have been found so far."""

    faults: list[Issue] = field(default_factory=list)
    warnings: list[Issue] = field(default_factory=list)
    notes: list[Issue] = field(default_factory=list)

    def warn(self, sheet: str, message: Message, severity: Severity = Severity.MEDIUM) -> None:
        """Record a warning. `sheet` is empty for one that is about no particular sheet."""
        self.warnings.append(warning(message, sheet, severity))

    def note(self, sheet: str, message: Message) -> None:
        """Record something that only says how the input was read."""
        self.notes.append(Issue(message, Place(sheet), severity=Severity.NOTE))

    def add(self, other: "IssueLog") -> None:
        """Record everything that another log holds."""
        self.faults += other.faults
        self.warnings += other.warnings
        self.notes += other.notes

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record an InputError instead of raising it, so that the errors of all tables can be listed together."""
        try:
            yield
        except InputError as error:
            self.faults += error.faults

    def raise_errors(self) -> None:
        """Raise an InputError if any error has been recorded."""
        if self.faults:
            raise InputError(*self.faults)
