"""The exceptions, split by what the user must do about them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

MOST_FAULTS_SHOWN = 20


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


class Fault(NamedTuple):
    """One thing wrong with the input: what was found, what to do, and where. With `choices`, it is a question."""

    message: str
    sheet: str = ""
    cell: str = ""
    #: The likeliest first.
    choices: tuple[Choice, ...] = ()
    #: A setting to which the user may give a figure of their own, in place of a choice.
    open_setting: str = ""

    @property
    def is_question(self) -> bool:
        return bool(self.choices or self.open_setting)

    @property
    def labels(self) -> list[str]:
        """Of all that can be answered. A figure of the user's own comes last."""
        return [*(choice.label for choice in self.choices), *(["A figure of my own"] if self.open_setting else [])]

    @property
    def placed(self) -> str:
        place = ", ".join(part for part in (self.sheet, self.cell and f"cell {self.cell}") if part)
        return f"{place}: {self.message}" if place else self.message

    def __str__(self) -> str:
        return "\n".join([self.placed, *(f"  • {choice}" for choice in self.choices)])


class XlsizerError(Exception):
    """Something that the user can mend. The message says how."""


class InputError(XlsizerError, ValueError):
    """The input must be corrected. `faults` holds everything that was found wrong."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = list(dict.fromkeys(Fault(fault) if isinstance(fault, str) else fault for fault in faults))

    @property
    def question(self) -> Fault | None:
        return next((fault for fault in self.faults if fault.is_question), None)

    def __str__(self) -> str:
        return self.text(str)

    def text(self, shown: Callable[[Fault], str]) -> str:
        if len(self.faults) == 1:
            return shown(self.faults[0])
        lines = [f"- {shown(fault)}" for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"- and {len(self.faults) - MOST_FAULTS_SHOWN} more")
        return "\n".join([f"{len(self.faults)} things to correct:", *lines])


class InfeasibleError(XlsizerError):
    """The input is sound, but no capacity meets all the requirements: one must be relaxed."""

    #: What was read of the stock, and the warnings about it, since a misread is a common cause.
    stock_read: str = ""
    warnings: Sequence[str] = ()

    def __str__(self) -> str:
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        return "\n".join(filter(None, [super().__str__(), self.stock_read, *warnings]))


class OutputError(XlsizerError):
    """A file cannot be written where it was asked for."""


def as_data(error: XlsizerError) -> dict[str, object]:
    """For JSON."""
    faults = []
    for fault in error.faults if isinstance(error, InputError) else ():
        entry: dict[str, object] = {"message": fault.message, "sheet": fault.sheet, "cell": fault.cell}
        if fault.choices:
            entry["choices"] = [{"label": choice.label, "args": choice.args} for choice in fault.choices]
        faults.append(entry)
    read = {"stock_read": error.stock_read, "warnings": error.warnings} if isinstance(error, InfeasibleError) else {}
    return {"error": str(error), "faults": faults, **read}
