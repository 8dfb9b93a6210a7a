"""The terms of quotes, as the ledger takes them. Months count from 0 at the plan's start, and space is in positions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, StrEnum
from typing import NamedTuple

import numpy as np

from xlsizer.core.horizon import ALL_MONTHS, Calendar
from xlsizer.core.numerics import Indices, Mask
from xlsizer.core.rate_card import MONTH, PER_YEAR

NEVER = math.inf


class Kind(StrEnum):
    BUILDING = "building"
    LEASE = "lease"
    THIRD_PARTY = "3PL"
    HIRE = "hire"


class Timing(StrEnum):
    """When in its plan year a recurring charge is paid."""

    MONTHLY = "monthly"
    YEAR_START = "year-start"
    YEAR_END = "year-end"


class Event(StrEnum):
    """An occasion on which a one-off charge falls due."""

    ON_ORDER = "on order"
    DURING_LEAD_TIME = "during lead time"
    AT_END = "at end"
    IF_LEFT_EARLY = "if left early"
    REFUNDED = "refunded"


class ChargeType(Enum):
    ONE_OFF = "one-off"
    #: Paid in every month in force.
    RECURRING = "recurring"
    #: Paid on each pallet that is stored in a month; and on each that goes in or out.
    STORAGE = "storage"
    HANDLING = "handling"
    #: The least that the storage charges come to in a month.
    MINIMUM = "minimum"


class When(NamedTuple):
    """The conditions on a line. All of them must hold, and each range includes both of its ends."""

    #: Months since the quote's start.
    first_age: int = 0
    last_age: float = NEVER
    #: Months of the plan.
    first_month: float = -NEVER
    last_month: float = NEVER
    #: Months of the year, with January as 0.
    season: frozenset[int] = ALL_MONTHS
    event: Event | None = None
    if_used: bool = False
    #: Stock over the first figure, up to and including the second.
    band: tuple[float, float] | None = None

    @property
    def has_last_month(self) -> bool:
        return min(self.last_age, self.last_month) < NEVER

    @property
    def counts_from_start(self) -> bool:
        return self.first_age > 0 or self.last_age < NEVER

    def overlaps(self, other: "When") -> bool:
        """Tell whether two lines may apply in the same month."""
        ages = max(self.first_age, other.first_age) <= min(self.last_age, other.last_age)
        months = max(self.first_month, other.first_month) <= min(self.last_month, other.last_month)
        return ages and months and bool(self.season & other.season)

    def holds(self, months: Indices, start: int, calendar: Calendar) -> Mask:
        """Tell in which of these months the line applies, for a quote that starts in month `start`."""
        first, last = max(start + self.first_age, self.first_month), min(start + self.last_age, self.last_month)
        in_season = np.array([month in self.season for month in range(12)])[(calendar.first + months) % 12]
        holds: Mask = (first <= months) & (months <= last) & in_season
        return holds


class Charge(NamedTuple):
    """One line of money. Income is negative."""

    name: str
    type: ChargeType
    #: The amount for one month, unless it is a one-off. Storage and handling are for one pallet in stock.
    amount: float
    is_per_position: bool = False
    when: When = When()
    is_rent: bool = False
    #: It rises by this share every so many years.
    increase: float = 0.0
    increase_years: int = 1

    @property
    def depends_on_stock(self) -> bool:
        return self.when.if_used or self.type not in (ChargeType.ONE_OFF, ChargeType.RECURRING)


class Space(NamedTuple):
    """One line of space. A negative number of positions gives space up."""

    positions: float
    zone: int = 0
    when: When = When()


class Notice(NamedTuple):
    """A lead time or a notice period. It is priced in whole months, but a deadline is exact."""

    amount: float = 0.0
    period: str = MONTH

    @property
    def months(self) -> int:
        return math.ceil(self.amount * 12 / PER_YEAR[self.period] - 1e-9)


@dataclass(frozen=True)
class Quote:
    name: str
    kind: Kind
    spaces: Sequence[Space] = ()
    charges: Sequence[Charge] = ()
    #: The sizes that its first line of space may have, without their sign. There are several under "up to".
    sizes: Sequence[float] = (0.0,)
    is_signed: bool = False
    #: The first and the last month in which it may start.
    earliest: int = 0
    latest: float = NEVER
    lead_time: Notice = field(default_factory=Notice)
    #: It ends after `term` months, or before month `end`. For a hire, the term is the minimum.
    term: float = NEVER
    end: float = NEVER
    #: The months at whose start it may be left early.
    breaks: Sequence[When] = ()
    notice: Notice = field(default_factory=Notice)
    #: The dates that were typed for its start and for its breaks, by the month to which each was rounded.
    start_dates: Mapping[int, date] = field(default_factory=dict)
    break_dates: Mapping[int, date] = field(default_factory=dict)
    #: Other quotes, by their index.
    replaces: int | None = None
    needs: int | None = None
    after: int | None = None
    group: str = ""
    rent_free_months: int = 0
    #: The zone of its per-pallet charges, and the most pallets that a 3PL with no space of its own takes.
    zone: int = 0
    limit: float = math.inf
    has_graduated_bands: bool = False
    #: How often in a month the stock there is replaced.
    turns: float = 0.0
    usable_share: float = 1.0
    #: The months over which a new building with no end is charged.
    life: float = NEVER
    #: If this is not None, its one-off charges are capex, with tax relief over this many months.
    depreciation_months: int | None = None
    value_at_end: float | None = None

    @property
    def is_hire(self) -> bool:
        return self.kind is Kind.HIRE

    @property
    def is_spot(self) -> bool:
        """Tell whether it is a 3PL that reserves no space."""
        return self.kind is Kind.THIRD_PARTY and not self.spaces

    @property
    def is_pooled(self) -> bool:
        """Tell whether its space costs nothing to use, and so is filled first."""
        return self.kind is not Kind.THIRD_PARTY and not any(charge.depends_on_stock for charge in self.charges)

    @property
    def season(self) -> frozenset[int]:
        """Return the months of the year in which it has space. A quote with no line of space has no season."""
        return frozenset(month for space in self.spaces for month in space.when.season) or ALL_MONTHS

    def full_end(self, start: int) -> float:
        """Return the month after its last, if it runs its full term."""
        return min(start + self.term, self.end)


class Deal(NamedTuple):
    """A quote as it is taken. It is in force from month `start` up to, but not including, month `end`."""

    quote: int
    start: int
    end: float
    size: float


#: Every deal that is in force at some time, in the order in which the quotes are listed.
Schedule = tuple[Deal, ...]


@dataclass(frozen=True, eq=False)
class QuoteSet:
    """All the quotes of a plan, and the settings under which they are priced."""

    quotes: Sequence[Quote]
    #: The length of the plan.
    months: int
    calendar: Calendar
    #: Nothing that had to be decided before this day can be chosen.
    decision_date: date = date.min
    discount_rate: float = 0.0
    inflation: float = 0.0
    tax_rate: float = 0.0
    timing: Timing = Timing.MONTHLY
    #: What is saved for each pallet that a 3PL handles.
    own_handling: float = 0.0
    #: The name of each zone. Stock with no zones has one, whose name is empty.
    zones: Sequence[str] = ("",)

    def __getitem__(self, index: int) -> Quote:
        return self.quotes[index]
