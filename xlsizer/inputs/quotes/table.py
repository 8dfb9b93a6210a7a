"""The Quotes table as it was typed, with each cell parsed but nothing converted."""

from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

from xlsizer.inputs.racking import RACKING
from xlsizer.inputs.schema import Name
from xlsizer.issues import NOWHERE, Place, RowPlace
from xlsizer.model.rate_card import PER_YEAR
from xlsizer.model.terms import Kind, When

KIND, SPACE, STEP, LIMIT, SIGNED = "Kind", "Space", "Step", "Limit", "Signed"
LEAD_TIME, START, LATEST_START, TERM, END = "Lead time", "Start", "Latest start", "Term", "End"
BREAK, NOTICE, REPLACES, GROUP, NEEDS, AFTER = "Break", "Notice to leave", "Replaces", "Group", "Needs", "After"
RENT_FREE, MINIMUM, BANDS, STAY, VALUE_AT_END = "Rent-free", "Minimum", "Bands", "Stay", "Value at end"
USABLE_SHARE, AREA_PER_POSITION, LIFE, DEPRECIATION = "Usable share", "Area per position", "Life", "Depreciation years"
PHASES, REPEAT = "Phases", "Repeat"
ONCE_A_YEAR = "once a year"
#: The lines with a fixed meaning. Any other line is a charge.
FIXED_LINES = (
    Name(KIND, "Type"),
    Name(SPACE, "Area, Floor area, Size, Capacity, Positions, Pallet positions"),
    Name(STEP),
    Name(PHASES),
    Name(REPEAT),
    Name(LIMIT),
    Name(SIGNED),
    Name(LEAD_TIME),
    Name(START, "Start date, Earliest start, Commencement"),
    Name(LATEST_START),
    Name(TERM, "Lease term"),
    Name(END, "End date, Expiry, Expiry date, Expires"),
    Name(BREAK, "Break date, Break option, Break clause"),
    Name(NOTICE, "Notice, Notice period"),
    Name(REPLACES),
    Name(GROUP),
    Name(NEEDS),
    Name(AFTER),
    Name(RENT_FREE, "Rent-free period, Free rent"),
    Name(MINIMUM, "Minimum charge, Minimum storage, Minimum storage charge, Monthly minimum, Weekly minimum"),
    Name(BANDS),
    Name(STAY),
    Name(VALUE_AT_END, "Residual value"),
    Name(USABLE_SHARE),
    Name(AREA_PER_POSITION),
    *map(Name, RACKING),
    Name(LIFE),
    Name(DEPRECIATION),
)
FIXED_NAMES = frozenset(line.name for line in FIXED_LINES)
#: Those that a quote may have several of.
REPEATABLE = (SPACE, BREAK, MINIMUM)


class Count(Enum):
    """What a charge is for each of."""

    WHOLE = "the whole"
    POSITION = "position"
    UNIT = "unit"
    AREA = "area"
    #: A position if the quote has space, and otherwise a pallet that is stored.
    PALLET = "pallet"
    STORED = "pallet stored"
    MOVED = "pallet in or out"


class Per(NamedTuple):
    count: Count = Count.WHOLE  # type: ignore[assignment]
    area: str = ""
    #: Empty for a one-off charge. `periods` is the 4 of "4 weeks".
    period: str = ""
    periods: int = 1
    #: "whole" or "split", where part of a period is not billed pro rata.
    part_periods: str = ""
    #: The pallets that one handling charge covers. A charge for each way covers half as many.
    load: float = 1.0

    @property
    def times_a_year(self) -> float:
        return PER_YEAR[self.period] / self.periods


class Increase(NamedTuple):
    #: None stands for the setting Inflation.
    rate: float | None
    years: int = 1
    #: Whether it rises with each year of the plan, and not on the anniversaries of the deal.
    is_by_plan_year: bool = False


class Line(NamedTuple):
    """One row. The type of its value depends on its name, and is a number for a charge."""

    name: str
    value: Any
    per: Per = Per()
    #: Its calendar months are counted from January 1970.
    when: When = When()
    increase: Increase | None = None
    zone: str = ""
    #: Whether the search chooses: "up to" on Space, or "or later" on Break.
    is_open: bool = False
    #: The lower end of a Space such as "1,000 to 3,000".
    least: float = 0.0
    currency: str = ""
    place: RowPlace = RowPlace()
    #: The line in the words of its cells.
    text: str = ""
    #: Whether anything was typed under When. "Jan-Dec" and a blank give the same conditions.
    has_when: bool = False
    #: A rent is waived while the deal is rent-free, and does not follow inflation unless its Increase says so.
    is_rent: bool = False

    @property
    def is_charge(self) -> bool:
        return self.name == MINIMUM or self.name not in FIXED_NAMES

    @property
    def is_one_off(self) -> bool:
        return self.is_charge and not self.per.period and self.per.count is not Count.MOVED


class TypedQuote(NamedTuple):
    name: str
    lines: Sequence[Line]
    place: Place = NOWHERE
    #: Its lines that are named, but have no Value; and whether some other line could not be read.
    blanks: Sequence["BlankLine"] = ()
    is_unread: bool = False
    is_from_tiers: bool = False

    def line(self, name: str) -> Line | None:
        return next(iter(self.all(name)), None)

    def all(self, name: str) -> list[Line]:
        return [line for line in self.lines if line.name == name]

    def value(self, name: str, default: Any = None) -> Any:
        return line.value if (line := self.line(name)) else default

    @property
    def kind(self) -> Kind:
        return Kind(self.value(KIND))

    @property
    def is_signed(self) -> bool:
        """Tell whether it is in force whatever is decided. A block that repeats is still taken only as needed."""
        return bool(self.value(SIGNED)) and not self.repeats

    @property
    def repeats(self) -> bool:
        return bool(self.value(REPEAT))

    @property
    def charges(self) -> list[Line]:
        return [line for line in self.lines if line.is_charge]

    @property
    def adds_space(self) -> bool:
        return any(line.value > 0 for line in self.all(SPACE))

    @property
    def gives_up_space(self) -> bool:
        return bool(self.line(SPACE)) and not self.adds_space

    @property
    def has_end(self) -> bool:
        return bool(self.line(TERM) or self.line(END)) or self.kind is Kind.HIRE

    @property
    def fixed_rates(self) -> list[Line]:
        """Return the charges that recur whatever the stock."""
        return [line for line in self.charges if line.per.period and not self.depends_on_stock(line)]

    def is_storage(self, line: Line) -> bool:
        """Tell whether a line is charged on the stock that is stored."""
        return line.per.count is Count.STORED or (line.per.count is Count.PALLET and not self.line(SPACE))

    def depends_on_stock(self, line: Line) -> bool:
        is_conditional = line.when.if_used or bool(line.when.band and not line.when.band.is_by_size)
        return self.is_storage(line) or line.per.count is Count.MOVED or is_conditional or line.name == MINIMUM


class BlankLine(NamedTuple):
    """A line that is named, but has no Value."""

    quote: str
    name: str
    place: Place
    is_one_off: bool


class QuotesTable(NamedTuple):
    quotes: Sequence[TypedQuote]
    place: Place = NOWHERE
    #: The sign of the currency that the settings name, or else of the first that an amount has.
    currency: str = ""
    #: The blank lines of every block, whether or not it has figures.
    blanks: Sequence[BlankLine] = ()
    is_unread: bool = False
