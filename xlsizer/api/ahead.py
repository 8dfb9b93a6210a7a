"""A program's outlook and offers. Each row is a dict, whose keys are the table's headings in Python's spelling."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from xlsizer.api import checked
from xlsizer.core import offers as offer_rules
from xlsizer.core import outlook as outlook_rules
from xlsizer.core.horizon import FIRST_CALENDAR_YEAR, Calendar, Offer
from xlsizer.core.numerics import LARGEST
from xlsizer.core.outlook import Expected, Outlook
from xlsizer.errors import InputError
from xlsizer.limits import MOST_OUTLOOK_ROWS

Rows = Iterable[Mapping[str, Any]]
_OUTLOOK = ("year", "date", "stock", "growth", "change")
_OFFERS = (
    *("name", "positions", "cost", "up_front_cost", "years"),
    *("earliest", "latest", "signed", "after", "group", "off_site"),
)


def _rows(name: str, rows: Rows, keys: Sequence[str]) -> list[dict[str, Any]]:
    try:
        plain = [{re.sub(r"\W+", "_", key.lower()): value for key, value in row.items()} for row in rows]
    except (TypeError, AttributeError):
        raise InputError(f"{name} must be a list of dicts, with keys among {', '.join(keys)}.") from None
    if unknown := sorted({key for row in plain for key in row} - set(keys)):
        raise InputError(f"{name} has the key {unknown[0]!r}. The keys are {', '.join(keys)}.")
    return [{key: value for key, value in row.items() if value is not None} for row in plain]


def _year(name: str, value: object, calendar: Calendar) -> int:
    year = checked.whole(name, value, 1, 2200)
    if year >= FIRST_CALENDAR_YEAR and not calendar.has_years:
        raise InputError(f"{name} is {year}, and the stock has no dates. Give dates or first_year, or count from 1.")
    return calendar.year_of(year)


def _start(name: str, row: Mapping[str, Any], calendar: Calendar) -> tuple[int, int]:
    if "date" not in row:
        return 12 * _year(f"The year of {name}", row.get("year"), calendar), 12
    if not isinstance(row["date"], date) or not calendar.has_years:
        raise InputError(f"The date of {name} must be a date, in a plan that has dates or first_year.")
    return 12 * (row["date"].year - 1970) + row["date"].month - 1 - calendar.first, 1


def outlook_of(rows: Rows, calendar: Calendar) -> Outlook | None:
    found = []
    for index, row in enumerate(_rows("outlook", rows, _OUTLOOK)):
        name, bounds = (
            f"outlook[{index}]",
            {"stock": (0, LARGEST), "growth": (-0.99, 10), "change": (-LARGEST, LARGEST)},
        )
        figures = (
            checked.number(f"The {key} of {name}", row[key], *ends) if key in row else None
            for key, ends in bounds.items()
        )
        found.append(Expected(*_start(name, row, calendar), *figures))
    if len(found) > MOST_OUTLOOK_ROWS:
        raise InputError(f"outlook has {len(found):,} rows, and the limit is {MOST_OUTLOOK_ROWS:,}.")
    if misfits := outlook_rules.misfits(found):
        raise InputError(*(f"outlook[{index}]: {message}" for index, _, message in misfits))
    return Outlook(found) if found else None


def first_stock(outlook: Outlook) -> float | None:
    return next((row.stock for row in sorted(outlook.rows, key=lambda row: row.start) if row.stock), None)


def _offer(name: str, row: Mapping[str, Any], calendar: Calendar) -> Offer:
    earliest, latest = (
        _year(f"{key} of {name}", row[key], calendar) if key in row else None for key in ("earliest", "latest")
    )
    return Offer(
        name,
        checked.number(f"The positions of {name}", row.get("positions"), -LARGEST),
        checked.number(f"The cost of {name}", row.get("cost", 0.0), -LARGEST),
        checked.number(f"The up_front_cost of {name}", row.get("up_front_cost", 0.0), -LARGEST),
        checked.whole(f"The years of {name}", row["years"], 1, 999) if "years" in row else None,
        earliest,
        latest,
        checked.flag(f"signed of {name}", row.get("signed", False)),
        str(row.get("after", "")),
        str(row.get("group", "")),
        checked.flag(f"off_site of {name}", row.get("off_site", False)),
    )


def offers_of(rows: Rows, calendar: Calendar, lead_time: int, existing: float) -> list[Offer]:
    plain = _rows("offers", rows, _OFFERS)
    found = [_offer(str(row.get("name", f"Offer {number}")), row, calendar) for number, row in enumerate(plain, 1)]
    if misfits := offer_rules.misfits(found, lead_time, existing):
        raise InputError(*(f"offers[{index}]: {message}" for index, _, message in misfits))
    return found
