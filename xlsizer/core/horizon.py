"""What a plan over several years needs: its calendar, its prices through time, and the space that can be had."""

import calendar
import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.tariff import Tariff

ALL_MONTHS = frozenset(range(12))
#: A year that is typed as this or more is a calendar year.
FIRST_CALENDAR_YEAR = 1900


def month_name(month: int) -> str:
    """Return the name of a month that is counted from January 1970."""
    return f"{calendar.month_abbr[month % 12 + 1]} {1970 + month // 12}"


def month_number(day: date) -> int:
    """Return the month of a date, counted from January 1970."""
    return 12 * (day.year - 1970) + day.month - 1


def nearest_month(day: date) -> int:
    """Return the month, counted from January 1970, whose first day is nearest to a date."""
    return month_number(day) + (day.day - 1 > calendar.monthrange(day.year, day.month)[1] / 2)


def first_day(month: int) -> date:
    """Return the first day of a month that is counted from January 1970."""
    return date(1970 + month // 12, month % 12 + 1, 1)


def season_name(months: frozenset[int]) -> str:
    """Return the name of a run of months, such as Oct-Dec."""
    names = []
    for first in sorted(month for month in months if (month - 1) % 12 not in months):
        last = next(month for month in range(first, first + 12) if (month + 1) % 12 not in months) % 12
        names.append("-".join(dict.fromkeys(calendar.month_abbr[month + 1] for month in (first, last))))
    return ", ".join(names) or "all year"


def run_starts(months: frozenset[int], length: int) -> list[int]:
    """Return the months of the year in which a run of this length can start, and stay within `months`."""
    return [first for first in range(12) if all((first + index) % 12 in months for index in range(length))]


class Calendar(NamedTuple):
    """Where a plan stands in time. Its years count from 0 here, and from 1 in what is typed or shown."""

    #: Its first month, counted from January 1970.
    first: int = 0
    #: Whether its months are known by name, and its years by number.
    has_months: bool = False
    has_years: bool = False
    #: The months between the end of the history and its first month.
    gap: int = 0

    def year_of(self, typed: int) -> int:
        """Return the plan year of a calendar year.

        A calendar year is the plan's year whose seventh month falls in it.
        """
        return typed - 1 if typed < FIRST_CALENDAR_YEAR else typed - 1970 - (self.first + 6) // 12

    def year_name(self, year: int) -> str:
        """Return the name of a plan year: 2027, or 2027/28 for a year that starts after January."""
        if not self.has_years:
            return f"year {year + 1}"
        start = 1970 + self.first // 12 + year
        return f"{start}/{(start + 1) % 100:02}" if self.first % 12 else str(start)

    def start_name(self, year: int) -> str:
        return self.month_in_full(12 * year)

    def end_name(self, year: int) -> str:
        return self.month_in_full(12 * year + 11) if self.has_years else f"the end of year {year + 1}"

    def month_in_full(self, month: int, *, short: bool = False) -> str:
        """Return the full name of a month that is counted from the plan's first."""
        if not self.has_years:
            return f"month {month + 1}" if month % 12 or short else f"year {month // 12 + 1}"
        year, month = divmod(self.first + month, 12)
        return f"{(calendar.month_abbr if short else calendar.month_name)[month + 1]} {1970 + year}"


class Contract(NamedTuple):
    """A lease of space that is reserved for a run of months, and paid for whether or not it is used.

    Costs are monthly.
    """

    name: str
    fixed: float
    unit: float
    term: int
    #: The calendar months within which the term must lie, with January as 0.
    months: frozenset[int] = ALL_MONTHS

    def first_months(self) -> list[int]:
        """Return the months in which the contract's term may start."""
        return run_starts(self.months, self.term)


class Offer(NamedTuple):
    """A building or lease that comes in one piece, at today's prices. It is taken once, or not at all."""

    name: str
    #: Negative for space that is given up.
    positions: float
    #: For a year, and negative for income.
    cost: float = 0.0
    up_front: float = 0.0
    #: In years. None is for good: a building.
    term: int | None = None
    #: The years in which it may open, counted from 0.
    earliest: int | None = None
    latest: int | None = None
    is_signed: bool = False
    #: The name of the offer on whose end it follows.
    after: str = ""
    group: str = ""
    is_off_site: bool = False

    def years_from(self, opens: int, horizon: int) -> slice:
        return slice(opens, horizon if self.term is None else min(opens + self.term, horizon))


def annuity(life: float, discount_rate: float) -> float:
    """Return the yearly payment that is worth 1 today."""
    return discount_rate / -math.expm1(-life * math.log1p(discount_rate)) if discount_rate else 1 / life


class Money(NamedTuple):
    """How prices rise, are taxed, and are brought to today. All rates are for a year."""

    discount_rate: float = 0.0
    inflation: float = 0.0
    rent_growth: float = 0.0
    build_growth: float = 0.0
    tax_rate: float = 0.0
    #: The years over which a building is charged, and those over which it is written off for tax.
    life: float = 1.0
    depreciation: float = 1.0
    #: The years from the quotes to the plan's start.
    elapsed: int = 0

    def discounts(self, years: int) -> Floats:
        return (1 + self.discount_rate) ** -np.arange(1.0, years + 1)

    def rents(self, years: int) -> Floats:
        """Return what a rent of 1 comes to in each year, after tax."""
        return self._rising(self.rent_growth, years)

    def _rising(self, rate: float, years: int) -> Floats:
        return (1 - self.tax_rate) * (1 + rate) ** (self.elapsed + np.arange(float(years)))

    def outlay(self, offer: Offer, opens: int) -> float:
        """Return what is paid once for the offer, before tax."""
        return offer.up_front * (1 + self.build_growth) ** (self.elapsed + opens)

    def running(self, offer: Offer, opens: int, years: int) -> Floats:
        """Return what is paid for the offer in each year, after tax."""
        costs, lasts = np.zeros(years), offer.years_from(opens, years)
        costs[lasts] = offer.cost * self._rising(self.rent_growth if offer.term else self.inflation, years)[lasts]
        return costs

    def charges(self, offer: Offer, opens: int, years: int) -> Floats:
        """Return the running cost plus annuitised capex, net of the depreciation tax shield."""
        costs, written_off = self.running(offer, opens, years), offer.term or self.depreciation
        after_tax = 1 - self.tax_rate / annuity(written_off, self.discount_rate) / written_off
        spread = annuity(offer.term or self.life, self.discount_rate)
        costs[offer.years_from(opens, years)] += self.outlay(offer, opens) * after_tax * spread
        return costs

    def relief(self, offer: Offer, opens: int, years: int) -> Floats:
        """Return the tax that the offer's capex saves in each year."""
        written_off, since = offer.term or self.depreciation, np.arange(years) - opens
        share_of_year = np.where(since >= 0, (written_off - since).clip(0, 1), 0.0)
        relief: Floats = self.tax_rate * self.outlay(offer, opens) / written_off * share_of_year
        return relief


class Horizon(NamedTuple):
    years: int
    lead_time: int
    money: Money
    #: None for the least round step that keeps the number of sizes in bounds.
    build_step: float | None
    #: By an extension's own size: what is paid once to build it, and what each year to run it.
    outlay: Tariff
    running: Tariff
    #: The rent of spot space in each calendar month.
    spot: Sequence[Tariff]
    #: A month's handling of one pallet of overflow, and a month's shuttling of one pallet that is off site.
    handling: float
    shuttle: float
    #: The fixed charges alone of `outlay`, `running` and `spot`.
    fixed_outlay: Tariff
    fixed_running: Tariff
    fixed_spot: Sequence[Tariff]
    contracts: Sequence[Contract] = ()
    offers: Sequence[Offer] = ()
    calendar: Calendar = Calendar()
    #: Whether today's order is chosen knowing that a year will teach something.
    waits: bool = False

    def extension(self, size: float) -> Offer:
        """Return an extension as an offer. Once its size is chosen, an extension is priced like any other building."""
        return Offer("", size, self.running.cost(size), self.outlay.cost(size))

    def extension_prices(self, opens: int) -> Tariff:
        """Return the present cost of an extension that opens in that year, by its size."""
        discounts = self.money.discounts(self.years)
        once, yearly = (
            float(discounts @ self.money.charges(unit_offer, opens, self.years))
            for unit_offer in (Offer("", 0, up_front=1), Offer("", 0, cost=1))
        )
        tiers = [
            built._replace(fixed=once * built.fixed + yearly * run.fixed, unit=once * built.unit + yearly * run.unit)
            for built, run in zip(self.outlay.tiers, self.running.tiers, strict=True)
        ]
        return Tariff(tiers, self.outlay.pricing)

    def with_price(self, name: str, factor: float) -> "Horizon":
        """Scale all the costs of the offer with this name, or for no name those of an extension."""
        if not name:
            return self._replace(outlay=self.outlay.scaled(factor), running=self.running.scaled(factor))
        offers = [
            offer._replace(cost=offer.cost * factor, up_front=offer.up_front * factor) if offer.name == name else offer
            for offer in self.offers
        ]
        return self._replace(offers=offers)

    def lead_time_of(self, offer: Offer) -> int:
        return 0 if offer.term else self.lead_time

    def in_month_order(self, by_calendar_month: Sequence[Tariff]) -> list[Tariff]:
        """Return twelve monthly values in order from the first month of the plan's year."""
        return [by_calendar_month[(self.calendar.first + month) % 12] for month in range(12)]
