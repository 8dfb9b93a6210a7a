"""The exceptions, split by what the user must do about them."""

from typing import NamedTuple

MOST_FAULTS_SHOWN = 20


class Fault(NamedTuple):
    """One thing wrong with the input: what was found, what to do, and where."""

    message: str
    sheet: str = ""
    cell: str = ""

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.sheet, self.cell and f"cell {self.cell}") if part)
        return f"{place}: {self.message}" if place else self.message


class XlsizerError(Exception):
    """Something that the user can mend. The message says how."""


class InputError(XlsizerError, ValueError):
    """The input must be corrected. `faults` holds everything that was found wrong."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = list(dict.fromkeys(Fault(fault) if isinstance(fault, str) else fault for fault in faults))

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        lines = [f"- {fault}" for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"- and {len(self.faults) - MOST_FAULTS_SHOWN} more")
        return "\n".join([f"{len(self.faults)} things to correct:", *lines])


class InfeasibleError(XlsizerError):
    """The input is sound, but no capacity meets all the requirements: one must be relaxed."""


class OutputError(XlsizerError):
    """A file cannot be written where it was asked for."""
