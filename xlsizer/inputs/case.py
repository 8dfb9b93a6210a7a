"""The inputs as the user gave them, typed and placed but not yet converted; and the summary of how they were read."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from xlsizer.common.phrasing import span
from xlsizer.inputs import schema
from xlsizer.inputs.quotes.table import QuotesTable, TypedQuote
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.units import Basis, SpaceUnit
from xlsizer.issues import NOWHERE, Issue, Place, RowPlace
from xlsizer.issues.errors import InfeasibleError, IssueLog
from xlsizer.model.months import ALL_MONTHS, FIRST_CALENDAR_YEAR
from xlsizer.model.problem import FROM_HISTORY, History, Items, Problem

#: The roles of a price. A build cost is paid once, and the others in every period.
COSTS = FIXED, UNIT, BUILD, BUILD_PER_UNIT = ("Fixed cost", "Unit cost", "Build cost", "Build cost per unit")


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


class Route(Enum):
    """How a case was given. The paper's model needs no periods, so only a workbook is asked for them.

    A program states its own figures, so it is not asked whether they are slips.
    """

    WORKBOOK = auto()
    FORMULA = auto()
    PYTHON = auto()


class Price(NamedTuple):
    """One quoted amount of money, and what it is for."""

    #: One of COSTS.
    role: str
    #: The name of its column.
    label: str
    amount: float = 0.0
    basis: Basis = Basis()
    place: Place = NOWHERE
    currency: str = ""
    #: Whether the planner must say if its column is part of the price.
    is_doubtful: bool = False
    #: False for a cell that is blank.
    is_typed: bool = True


class Figure(NamedTuple):
    """An amount of space or stock, or a growth rate."""

    value: float
    #: The unit of floor area, or of stock, that it names.
    area: str = ""
    unit: str = ""
    is_percent: bool = False
    place: Place = NOWHERE
    typed: str = ""


class TypedYear(NamedTuple):
    """A year of the plan, counted from 1, or a calendar year."""

    number: int
    #: Whether it runs on into the next year, as 2027/28 does.
    is_split: bool = False
    place: Place = NOWHERE


class PriceRow(NamedTuple):
    """A tier, a contract, or the prices of an offer."""

    prices: list[Price]
    place: RowPlace
    start: float = 0.0
    end: float = math.inf
    name: str = ""
    #: In months, and 0 where there is none.
    term: int = 0
    months: frozenset[int] = ALL_MONTHS


class PriceTable(NamedTuple):
    rows: list[PriceRow]
    #: Where its headings start.
    place: Place = NOWHERE
    #: The unit of floor area that its tiers' limits are in. It is empty if they are in units of stock.
    area: str = ""


class OfferRow(NamedTuple):
    """One offer. Its size is given in positions, as an area, or both."""

    price_row: PriceRow
    positions: Figure | None
    area: Figure | None = None
    earliest: TypedYear | None = None
    latest: TypedYear | None = None
    is_signed: bool = False
    after: str = ""
    group: str = ""
    is_off_site: bool = False

    @property
    def has_typed_zero(self) -> bool:
        return any(price.is_typed and not price.amount for price in self.price_row.prices)


class OffersTable(NamedTuple):
    rows: list[OfferRow]
    place: Place = NOWHERE


class OutlookRow(NamedTuple):
    """What the planner expects in one year, or in one month counted from January 1970."""

    year: TypedYear | None
    month: int | None
    stock: Figure | None
    growth: Figure | None
    change: Figure | None
    place: Place
    change_share: Figure | None = None
    zone: str = ""

    def month_on_calendar(self) -> int | None:
        """Return its first month, or None if it is for a year that is counted from the plan's start."""
        if self.year and self.year.number >= FIRST_CALENDAR_YEAR:
            return 12 * (self.year.number - 1970)
        return self.month


class OutlookTable(NamedTuple):
    rows: list[OutlookRow]
    place: Place = NOWHERE

    def first_stock(self) -> OutlookRow | None:
        """Return the earliest row that gives a stock, if any does."""
        rows = (row for row in self.rows if row.stock)
        return min(rows, key=lambda row: row.month_on_calendar() or (row.year.number if row.year else 0), default=None)


class Stock(NamedTuple):
    """An item list, a history or both, in units of space."""

    items: Items | None = None
    history: History | None = None
    #: What was read of each, in a sentence.
    items_description: str = ""
    history_description: str = ""
    #: What the history is counted in, where that is known.
    unit: str = ""
    #: False for a history whose months are known, but not its years.
    has_real_years: bool = True
    #: Whether it is a starter's example.
    is_example: bool = False
    #: Whether pallet quantities have converted it.
    is_converted: bool = False

    @property
    def span(self) -> str:
        if self.history:
            return span(self.history.totals.tolist())
        return span(stock for _, stock in self.by_date()) if self.items else ""

    @property
    def sentence(self) -> str:
        return self.history_description or self.items_description

    def by_date(self) -> list[tuple[str, float]]:
        """Return the total stock by date; for items, their lowest and their highest in all."""
        if history := self.history:
            days = (history.times * 1440).round().astype("datetime64[m]")
            dates = [str(day).replace("T00:00", "").replace("T", " ") for day in days]
            labels = dates if history.calendar else [f"{time:g}" for time in history.times.tolist()]
            return list(zip(labels, history.totals.tolist(), strict=True))
        return (
            [("Lowest", float(self.items.low.sum())), ("Highest", float(self.items.high.sum()))] if self.items else []
        )


@dataclass(frozen=True)
class Case:
    """Everything that the user gave for one run, whether in a workbook, in ranges or as Python arguments."""

    settings: Settings
    stock: Stock
    owned: PriceTable | None = None
    #: If this is None, all space is free. That serves the formulas that ask only about the stock.
    leased: PriceTable | None = None
    contracts: PriceTable | None = None
    offers: OffersTable | None = None
    outlook: OutlookTable | None = None
    quotes: QuotesTable | None = None
    space_unit: SpaceUnit = field(default_factory=SpaceUnit)
    #: Each scenario's name, with the same inputs under its own settings.
    scenarios: Sequence[tuple[str, "Case"]] = ()
    #: Where each table was found.
    sources: Sequence[Source] = ()
    #: What came up while the inputs were read. Its errors are raised together with those of the validation.
    log: IssueLog = field(default_factory=IssueLog)
    #: Whether some of those errors are in the prices, so that the prices cannot be converted.
    has_unread_prices: bool = False
    workbook: str = ""
    route: Route = Route.WORKBOOK

    def price_tables(self) -> dict[TableKind, PriceTable]:
        """Return each table of prices that is present, by its kind."""
        offers = self.offers and PriceTable([row.price_row for row in self.offers.rows], self.offers.place)
        tables = {
            schema.OFFERS: offers,
            schema.OWNED: self.owned,
            schema.LEASED: self.leased,
            schema.CONTRACTS: self.contracts,
        }
        return {kind: table for kind, table in tables.items() if table}


def uses_history(settings: Settings, *, has_history: bool) -> bool:
    """Tell whether the answer will rest on a history, and not on items."""
    model = settings.text("Occupancy model")
    return model in FROM_HISTORY if model else has_history
