"""A collector for the issues that come up while input is read and checked."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from xlsizer.errors import InputError
from xlsizer.issues import Issue, Place, subject_key, warning
from xlsizer.messages import Message


@dataclass
class IssueLog:
    """What has been found so far. A run gives an answer only if there is no fault, and no question is left open."""

    #: Errors and questions after which the input cannot be converted.
    faults: list[Issue] = field(default_factory=list)
    #: Those after which it can, so that they are all put to the user at once.
    questions: list[Issue] = field(default_factory=list)
    #: Notes of what was assumed or left out, which are shown beside the answer.
    warnings: list[Issue] = field(default_factory=list)
    notes: list[Issue] = field(default_factory=list)

    def warn(self, sheet: str, message: Message) -> None:
        """Record a note for beside the answer. `sheet` is empty for one that is about no particular sheet."""
        self.warnings.append(warning(message, sheet))

    def ask(self, question: Issue) -> None:
        self.questions.append(question)

    def note(self, sheet: str, message: Message) -> None:
        """Record something that only says how the input was read."""
        self.notes.append(Issue(message, Place(sheet)))

    def add(self, other: "IssueLog") -> None:
        """Record everything that another log holds."""
        self.faults += other.faults
        self.questions += other.questions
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

    def raise_unanswered(self, confirmed: Iterable[str]) -> None:
        """Raise an InputError with every fault and every open question. `confirmed` has the values of that setting."""
        answered = set(map(subject_key, confirmed))
        # A setting is asked for once, and not at all if what was typed for it has been refused.
        settled = {issue.params.get("name") for issue in self.faults if issue.code == "bad-cell"}
        issues = []
        for issue in (*self.faults, *self.questions):
            if subject_key(issue.subject) not in answered and issue.open_setting not in settled:
                issues.append(issue)
                settled.add(issue.open_setting or None)
        if issues:
            raise InputError(*issues)
