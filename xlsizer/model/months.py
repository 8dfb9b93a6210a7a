"""The calendar of a plan, and the names of its months, seasons and years."""

import calendar
from datetime import date
from typing import NamedTuple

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
    #: The months between the end of the history and its first month.
    gap: int = 0

    def year_of(self, typed: int) -> int:
        """Return the plan year of a calendar year.

        A calendar year is the plan's year whose seventh month falls in it.
        """
        return typed - 1 if typed < FIRST_CALENDAR_YEAR else typed - 1970 - (self.first + 6) // 12

    def year_name(self, year: int) -> str:
        """Return the name of a plan year: 2027, or 2027/28 for a year that starts after January."""
        start = 1970 + self.first // 12 + year
        return f"{start}/{(start + 1) % 100:02}" if self.first % 12 else str(start)

    def start_name(self, year: int) -> str:
        return self.month_in_full(12 * year)

    def end_name(self, year: int) -> str:
        return self.month_in_full(12 * year + 11)

    def month_in_full(self, month: int, *, short: bool = False) -> str:
        """Return the full name of a month that is counted from the plan's first."""
        year, month = divmod(self.first + month, 12)
        return f"{(calendar.month_abbr if short else calendar.month_name)[month + 1]} {1970 + year}"
