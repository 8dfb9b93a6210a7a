"""The terms of quotes, as the ledger takes them. Months count from 0 at the plan's start, and space is in positions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask
from xlsizer.model.months import ALL_MONTHS, Calendar
from xlsizer.model.rate_card import MONTH, PER_YEAR

NEVER = math.inf
#: Amounts of stock, and relative differences between prices, that are smaller than this are rounding errors.
TOLERANCE = 1e-9
#: A decision is this year's if it is due before this month of the plan.
FIRST_YEAR = 12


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


class Banding(StrEnum):
    """How the bands of a charge add up."""

    #: The band in which the amount falls applies to all of it; or only to the part of it above that band's start.
    ALL_UNITS = "all-units"
    ABOVE_START = "above-start"
    #: Each band applies to the part of the amount that lies within it.
    GRADUATED = "graduated"


class Band(NamedTuple):
    """Amounts over the first figure, up to and including the second: of stock, or of the quote's own size."""

    over: float
    up_to: float
    is_by_size: bool = False

    def multiplier(self, amount: Floats | float, banding: Banding, *, is_per_unit: bool) -> Floats:
        """Return what a charge in this band is multiplied by: some units of the amount, or else 1 if it applies."""
        is_reached = np.asarray(amount > self.over + TOLERANCE)
        applies = is_reached if banding is Banding.GRADUATED else is_reached & (amount <= self.up_to + TOLERANCE)
        if not is_per_unit:
            return np.where(applies, 1.0, 0.0)
        units = amount if banding is Banding.ALL_UNITS else np.minimum(amount, self.up_to) - self.over
        return np.asarray(applies * units)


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
    band: Band | None = None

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

    def in_season(self, months: Indices, calendar: Calendar) -> Mask:
        return np.array([month in self.season for month in range(12)])[(calendar.first + months) % 12]

    def holds(self, months: Indices, start: Indices | int, calendar: Calendar) -> Mask:
        """Tell in which of these months the line applies, for a quote that starts in month `start`."""
        first = np.maximum(start + self.first_age, self.first_month)
        last = np.minimum(start + self.last_age, self.last_month)
        return np.asarray((first <= months) & (months <= last) & self.in_season(months, calendar))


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
    #: Whether it rises with each year of the plan, even before the deal starts, and not on the deal's anniversaries.
    rises_with_plan: bool = False

    @property
    def stock_band(self) -> Band | None:
        return self.when.band if self.when.band and not self.when.band.is_by_size else None

    @property
    def depends_on_stock(self) -> bool:
        is_fixed = self.type in (ChargeType.ONE_OFF, ChargeType.RECURRING)
        return not is_fixed or self.when.if_used or self.stock_band is not None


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


@dataclass(frozen=True, eq=False)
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
    #: Whether it can be taken for its term again and again, one at a time.
    repeats: bool = False
    #: Whether the starts of those runs, and of any others like it in its group, must be at least a year apart.
    is_once_a_year: bool = False
    #: Whether that agreement is in place already, so that carrying on may use it too.
    is_in_place: bool = False
    #: For a building that is added in phases, each is a quote of its own, and this is the index of the first.
    first_phase: int | None = None
    rent_free_months: int = 0
    #: The zone of its per-pallet charges, and the most pallets that a 3PL with no space of its own takes.
    zone: int = 0
    limit: float = math.inf
    banding: Banding = Banding.ALL_UNITS
    #: How often in a month the stock there is replaced.
    turns: float = 0.0
    usable_share: float = 1.0
    #: The months over which a new building with no end is charged.
    life: float = NEVER
    #: If this is not None, its one-off charges are capex, with tax relief over this many months.
    depreciation_months: int | None = None
    value_at_end: float | None = None
    #: Whether it stands for a table of tiers or a setting, and not for a deal that the planner has named.
    is_from_tiers: bool = False

    @property
    def is_hire(self) -> bool:
        """Tell whether it is taken for short runs, which are arranged as they are needed."""
        return self.kind is Kind.HIRE or self.repeats

    @property
    def is_spot(self) -> bool:
        """Tell whether it is a 3PL that reserves no space."""
        return self.kind is Kind.THIRD_PARTY and not self.spaces

    @cached_property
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


class Deals(NamedTuple):
    """Many ways to take one quote. The functions that take these work element by element."""

    quote: int
    start: Indices
    end: Floats
    size: Floats | float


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
    #: Whether this year's decisions are chosen knowing that a year will teach something.
    waits: bool = False
    #: The name of each zone. Stock with no zones has one, whose name is empty.
    zones: Sequence[str] = ("",)

    def __getitem__(self, index: int) -> Quote:
        return self.quotes[index]

    @property
    def years(self) -> int:
        return self.months // 12
