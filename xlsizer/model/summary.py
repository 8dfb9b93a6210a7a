"""How the input was read, for the report to show. The core never sees this."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from xlsizer.core.problem import Problem
from xlsizer.errors import InfeasibleError
from xlsizer.issues import Issue
from xlsizer.model.quotes.table import TypedQuote


class Source(NamedTuple):
    """Where a table was found, and which of its columns count."""

    table: str
    place: str
    rows: int
    used: Sequence[str]
    ignored: Sequence[str]


class Conversion(NamedTuple):
    """A price as it was quoted, and what it became for one `period`."""

    table: str
    price: str
    quoted: str
    became: float
    period: str
    how: str


class InputSummary(NamedTuple):
    #: The stock in one sentence, in which a planner can see a misread.
    stock: str = ""
    #: Warnings about the answer, and notes that only inform.
    warnings: Sequence[Issue] = ()
    notes: Sequence[Issue] = ()
    sources: Sequence[Source] = ()
    #: (setting, value, origin) of each that was given.
    settings: Sequence[tuple[str, float | str, str]] = ()
    conversions: Sequence[Conversion] = ()
    #: Whether the report is to have a Live sheet.
    wants_live: bool = False
    #: The quotes as they were typed, and the site that was chosen.
    typed_quotes: Sequence[TypedQuote] = ()
    site: str = ""
    #: For a plan from tiers, the rows of the Quotes table that stands for them.
    translated_quotes: Sequence[tuple[float | str, ...]] = ()
    #: The workbook's name without its suffix, which stands for the site if none is chosen.
    workbook: str = ""

    @contextmanager
    def told_if_infeasible(self) -> Iterator[None]:
        try:
            yield
        except InfeasibleError as error:
            error.stock_read, error.warnings = self.stock, [str(issue) for issue in self.warnings]
            raise


class ValidatedInput(NamedTuple):
    problem: Problem
    account: InputSummary
