"""What one read of the input is told, and what it has to say."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from xlsizer.errors import Fault, InputError


@dataclass
class Reading:
    #: The user's own heading for a column, by the column's name.
    headings: Mapping[str, str] = field(default_factory=dict)
    decimal_mark: str = ""
    date_order: str = ""
    #: Which of `headings` some table has.
    headings_found: set[str] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)
    #: Things that may change the answer, and things that only say how the input was read.
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def stop_if_faulty(self) -> None:
        if self.faults:
            raise InputError(*self.faults)
