"""What one read of the input is told, and what it has to say."""

from dataclasses import dataclass, field

from xlsizer.issue_log import IssueLog
from xlsizer.model.fields import MARKS
from xlsizer.model.settings import Settings


@dataclass
class ReadContext(IssueLog):
    settings: Settings = field(default_factory=Settings)
    #: The columns that the user named, and some table has.
    headings_found: set[str] = field(default_factory=set)
    #: The starter that the workbook began as, if any.
    template: str = ""
    #: The currency that the settings, or else the first title, name.
    currency: str = ""

    @property
    def decimal_mark(self) -> str:
        return MARKS.get(self.settings.text("Decimal mark"), "")
