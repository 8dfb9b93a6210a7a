"""The exceptions, split by what the user must do about them; and the log that collects issues until they are raised."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from xlsizer.issues import Choice, Issue, Place, subject_key, warning
from xlsizer.issues.messages import Message

MAX_FAULTS_SHOWN = 20


class XlsizerError(Exception):
    """An error that the user can correct. The message says how."""


class InputError(XlsizerError, ValueError):
    """The input must be corrected. `faults` holds an Issue for everything that was found wrong."""

    def __init__(self, *problems: Issue | Message | str) -> None:
        super().__init__(*problems)
        self.faults = list(dict.fromkeys(map(_as_issue, problems)))

    @property
    def question(self) -> Issue | None:
        return next((issue for issue in self.faults if issue.is_question), None)

    def __str__(self) -> str:
        return self.text(str)

    def text(self, describe: Callable[[Issue], str]) -> str:
        """List the issues, each as `describe` words it."""
        if len(self.faults) == 1:
            return describe(self.faults[0])
        lines = [f"- {describe(issue)}" for issue in self.faults[:MAX_FAULTS_SHOWN]]
        if len(self.faults) > MAX_FAULTS_SHOWN:
            lines.append(f"- and {len(self.faults) - MAX_FAULTS_SHOWN} more")
        return "\n".join([f"{len(self.faults)} things to correct:", *lines])


def _as_issue(problem: Issue | Message | str) -> Issue:
    if isinstance(problem, str):
        return Issue(Message("other-error", text=problem))
    return problem if isinstance(problem, Issue) else Issue(problem)


class ParseError(ValueError):
    """One value cannot be read. Whoever catches this knows the value's place, and turns it into an Issue."""

    def __init__(self, advice: Message | None = None, choices: tuple[Choice, ...] = ()) -> None:
        super().__init__(advice)
        self.advice, self.choices = advice, choices


class InfeasibleError(XlsizerError):
    """The input is sound, but no capacity meets all the requirements: one must be relaxed."""

    def __init__(self, reason: Message | str = "") -> None:
        super().__init__(reason)
        self.reason = _as_issue(reason).content
        #: What was read of the stock, and the warnings about it, since a misread is a common cause.
        self.stock_read = ""
        self.warnings: Sequence[str] = ()

    def __str__(self) -> str:
        warnings = (f"Note: {warning}" for warning in self.warnings)
        return "\n".join(filter(None, [super().__str__(), self.stock_read, *warnings]))


class OutputError(XlsizerError):
    """A file cannot be written where it was asked for."""


def issue_as_data(issue: Issue) -> dict[str, object]:
    """Return an error or a question as it stands in JSON."""
    entry: dict[str, object] = {"message": issue.message, "sheet": issue.sheet, "cell": issue.cell, "code": issue.code}
    if issue.choices:
        entry["choices"] = [{"label": choice.label, "args": choice.args} for choice in issue.choices]
    return entry


def as_data(error: XlsizerError) -> dict[str, object]:
    """Return a failure as it stands in JSON."""
    issues = error.faults if isinstance(error, InputError) else []
    data: dict[str, object] = {"error": str(error), "faults": [issue_as_data(issue) for issue in issues]}
    if isinstance(error, InfeasibleError):
        data |= {"stock_read": error.stock_read, "warnings": error.warnings}
    return data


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
