"""Prices as they are quoted, turned into the two tariffs that the solver takes."""

import calendar
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message
from xlsizer.model.months import ALL_MONTHS
from xlsizer.model.tariff import ABOVE_START, ALL_UNITS, Tariff, Tier

YEAR, MONTH = "year", "month"
#: How many of each period make a year.
PER_YEAR = {YEAR: 1, "quarter": 4, MONTH: 12, "week": 52, "day": 365}
GRADUATED = "graduated"
PRICINGS = (ABOVE_START, ALL_UNITS, GRADUATED)
#: What each way of billing part of a period does to a rate, from the stock's turns in one such period.
PART_PERIODS: dict[str, Callable[[float], float]] = {
    "pro-rata": lambda turns: 1.0,
    "whole": lambda turns: 1 + turns,
    "split": lambda turns: 1 + 0.75 * turns,
    "anniversary": lambda turns: turns / -math.expm1(-turns),
}
PRO_RATA = "pro-rata"


class Rate(NamedTuple):
    amount: float
    #: Empty for the planning period.
    period: str = ""


class QuotedTier(NamedTuple):
    start: float
    end: float
    fixed: Rate
    unit: Rate
    #: Both are paid once.
    build: float = 0.0
    build_per_unit: float = 0.0
    #: The calendar months in which it holds, with January as 0.
    months: frozenset[int] = ALL_MONTHS


#: Stands for the owned tiers where nothing can be built.
NO_EXTENSION = (QuotedTier(0.0, 0.0, Rate(0.0), Rate(0.0)),)


class QuotedContract(NamedTuple):
    name: str
    fixed: Rate
    unit: Rate
    term: int
    months: frozenset[int] = ALL_MONTHS


def annuity(life: float, discount_rate: float) -> float:
    """Return the yearly payment that is worth 1 today."""
    return discount_rate / -math.expm1(-life * math.log1p(discount_rate)) if discount_rate else 1 / life


def planning_period(stated: str, periods: Iterable[str], *, needs_a_year: bool) -> str:
    """Return the period that results are for, given those of the rates. Empty if nothing names one."""
    named = set(periods) - {""}
    if stated or not named:
        return stated
    return named.pop() if len(named) == 1 and not needs_a_year else YEAR


@dataclass(frozen=True)
class RateCard:
    owned: Sequence[QuotedTier]
    leased: Sequence[QuotedTier]
    owned_pricing: str = ABOVE_START
    leased_pricing: str = ABOVE_START
    #: The planning period. It may be empty only if nothing needs converting.
    period: str = ""
    #: What each unit of build cost comes to in a year.
    annuity: float = 0.0
    #: The least bill of a month in which any spot space is used.
    minimum: float = 0.0
    #: What a pallet of overflow costs in a year, beyond its rent.
    handling: float = 0.0
    contracts: Sequence[QuotedContract] = ()

    def per(self, period: str, rate: Rate) -> float:
        quoted = rate.period or self.period
        if quoted == period or not rate.amount:
            return rate.amount
        return rate.amount * PER_YEAR[quoted] / PER_YEAR[period]

    def owned_tariff(self, existing: float = 0.0) -> Tariff:
        """Return the owned tariff for the planning period, on the whole capacity."""
        return self._extension(self.period).after_free(existing)

    def leased_tariff(self) -> Tariff:
        """Return the leased tariff for the planning period, with the minimum charge and the handling.

        With seasons, it is January's.
        """
        tariff = self._spot(self.seasons()[0], self.period).plus(self.per(self.period, Rate(self.handling, YEAR)))
        monthly = (self._spot(tiers, MONTH).plus(self.handling / PER_YEAR[MONTH]) for tiers in self.seasons())
        if self.handling < 0 and not all(monthly_tariff.is_never_negative() for monthly_tariff in monthly):
            raise InputError(Message("leasing-earns-money", saving=-self.handling))
        return tariff

    def seasons(self) -> list[tuple[QuotedTier, ...]]:
        """Return the leased tiers of each calendar month."""
        return [tuple(tier for tier in self.leased if month in tier.months) for month in range(12)]

    def _running(self, tiers: Sequence[QuotedTier], pricing: str, period: str) -> Tariff:
        return _tariff(tiers, pricing, lambda tier: (self.per(period, tier.fixed), self.per(period, tier.unit)))

    def _extension(self, period: str) -> Tariff:
        def cost(running: Rate, build: float) -> float:
            return self.per(period, running) + self.per(period, Rate(build * self.annuity, YEAR))

        return _tariff(
            self.owned,
            self.owned_pricing,
            lambda tier: (cost(tier.fixed, tier.build), cost(tier.unit, tier.build_per_unit)),
        )

    def _spot(self, tiers: Sequence[QuotedTier], period: str) -> Tariff:
        rent = self._running(tiers, self.leased_pricing, period)
        return rent.at_least(self.per(period, Rate(self.minimum, MONTH)))


def _tariff(quoted: Sequence[QuotedTier], pricing: str, costs: Callable[[QuotedTier], tuple[float, float]]) -> Tariff:
    tiers = [Tier(tier.start, tier.end, *costs(tier)) for tier in quoted]
    if pricing != GRADUATED:
        return Tariff(tiers, pricing)
    for index in range(1, len(tiers)):
        lower = tiers[index - 1]
        full_cost = lower.fixed + lower.unit * (lower.end - lower.start)
        tiers[index] = tiers[index]._replace(fixed=tiers[index].fixed + full_cost)
    return Tariff(tiers)


def season_errors(seasons: Iterable[frozenset[int]]) -> Message | None:
    """Say which month the distinct seasons do not cover exactly once, or return None if they all are."""
    distinct = set(seasons)
    for month, name in enumerate(calendar.month_name[1:]):
        if (sets := sum(month in season for season in distinct)) != 1:
            fault = "no tiers" if not sets else "tiers of two seasons"
            return Message("season-mismatch", month=name, finding=fault)
    return None


def restarting_tier(tiers: Sequence[QuotedTier]) -> int | None:
    """Return the first tier that above-start would price from the beginning again, as if the lower ones were free.

    That is how volume bands look: no fixed cost, or the same one in each.
    """
    for index in range(1, len(tiers)):
        lower, tier = tiers[index - 1], tiers[index]
        if lower.months != tier.months:
            continue
        parts = (
            (lower.fixed.amount, lower.unit.amount, tier.fixed.amount),
            (lower.build, lower.build_per_unit, tier.build),
        )
        if any(unit > 0 and fixed in (0, lower_fixed) for lower_fixed, unit, fixed in parts):
            return index
    return None


def restart_issue(name: str, tiers: Sequence[QuotedTier], index: int) -> Message:
    start = tiers[index].start
    return Message("volume-bands", table=name, start=start, example=start + 1)
