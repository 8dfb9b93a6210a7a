"""Python arguments as the parts of a Case. Only their shape and type are checked here."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from xlsizer.common.numerics import LARGEST, Floats, Labels
from xlsizer.files.cells import column_number
from xlsizer.inputs import fields, schema
from xlsizer.inputs.case import (
    BUILD,
    COSTS,
    FIXED,
    UNIT,
    Figure,
    OfferRow,
    OffersTable,
    OutlookRow,
    OutlookTable,
    Price,
    PriceRow,
    PriceTable,
    TypedYear,
)
from xlsizer.inputs.notation.grammars import months_of
from xlsizer.inputs.quotes.read import read_rows
from xlsizer.inputs.quotes.table import QuotesTable
from xlsizer.inputs.read_settings import Entry, overlaid
from xlsizer.inputs.settings import ReadContext, Settings
from xlsizer.inputs.units import Basis
from xlsizer.issues import CONFIRMED, Issue, Place, RowPlace
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.forecast import monthly_history
from xlsizer.model.months import ALL_MONTHS, month_number
from xlsizer.model.problem import History, Items, Ledger
from xlsizer.model.rate_card import PER_YEAR, YEAR

Rows = Iterable[Sequence[Any]]
DictRows = Iterable[Mapping[str, Any]]
_KEYWORDS = {setting.keyword: setting for setting in fields.SETTINGS if not setting.is_for_cells}
_KEYWORDS["confirmed"] = fields.BY_NAME[CONFIRMED]
_OUTLOOK_KEYS = ("year", "date", "stock", "growth", "change", "change_percent", "zone")
_QUOTE_KEYS = tuple(column.name.lower() for column in schema.QUOTES.columns)
_OFFER_KEYS = (
    "name",
    "positions",
    "cost",
    "up_front_cost",
    "years",
    "earliest",
    "latest",
    "signed",
    "after",
    "group",
    "off_site",
)


def _refuse(name: str, value: object, requirement: str) -> NoReturn:
    raise InputError(Message("bad-argument", name=name, value=value, requirement=requirement))


def number(name: str, value: object, least: float = 0, most: float = LARGEST) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, int, np.number)) or not least <= value <= most:
        _refuse(name, value, f"a number from {least:g} to {most:g}")
    return float(value)


def whole(name: str, value: object, least: int, most: int) -> int:
    if not number(name, value, least, most).is_integer():
        _refuse(name, value, "a whole number")
    return int(number(name, value, least, most))


def _flag(name: str, value: object) -> bool:
    if value not in (True, False, "yes", "no"):
        _refuse(name, value, "True or False")
    return value in (True, "yes")


def period(name: str, value: str | None) -> str:
    if value is not None and value not in PER_YEAR:
        _refuse(name, value, f"one of {', '.join(PER_YEAR)}")
    return value or ""


def settings_of(keywords: Mapping[str, object]) -> Settings:
    """Read keywords as the settings of the same names. None stands for a setting that is not given."""
    if unknown := sorted(keywords.keys() - _KEYWORDS.keys()):
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    entries = [
        Entry(_KEYWORDS[keyword].name, _as_cell(_KEYWORDS[keyword], value), Place(keyword), Place(keyword))
        for keyword, given in keywords.items()
        for value in (given if keyword == "confirmed" and isinstance(given, (list, tuple, set)) else [given])
        if value is not None and not (keyword in ("life", "stock_turns") and value == 0)
    ]
    log = IssueLog()  # Its questions are about slips in typing, and are dropped.
    settings = overlaid(Settings(), entries, log)
    log.raise_errors()
    return settings


def _as_cell(setting: fields.Setting, value: object) -> object:
    if setting.choices == (fields.YES, fields.NO):
        return _flag(setting.keyword, value)
    if setting.kind in (fields.CHOICE, fields.TEXT, fields.LIST):
        return str(value)
    if setting.kind in (fields.CALENDAR_MONTH, fields.DAY):
        return value
    figure = number(setting.keyword, value, -LARGEST)
    # In a cell, a rate of 1 is refused because it may mean 1%. In a program it cannot.
    return "100%" if figure == 1 and setting.kind in fields.RATES else figure


def _array(values: Any, message: Message) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(message) from None


def items_of(rows: ArrayLike) -> Items:
    malformed = Message("items-malformed")
    table = _array(rows, malformed)
    if table.ndim != 2 or table.shape[1] != 2 or not len(table):
        raise InputError(malformed)
    low, high = table[:, 0], table[:, 1]
    if len(bad := np.flatnonzero(~((low >= 0.0) & (low <= high) & (high <= LARGEST)))):
        raise InputError(
            *(
                Message("item-out-of-range", index=index, low=low[index], high=high[index], largest=LARGEST)
                for index in bad[:100]
            )
        )
    return Items(low, high)


def totals_of(values: ArrayLike) -> Floats:
    malformed = Message("history-malformed")
    totals = _array(values, malformed)
    if totals.ndim != 1 or not len(totals) or not (abs(totals) <= LARGEST).all():
        raise InputError(malformed)
    return totals


def dated_history(totals: Floats, dates: Sequence[date]) -> History:
    malformed = Message("dates-malformed")
    try:
        days = np.array(dates, dtype="datetime64[D]")
    except (TypeError, ValueError):
        raise InputError(malformed) from None
    if days.shape != totals.shape or np.isnat(days).any() or (days[1:] <= days[:-1]).any():
        raise InputError(malformed)
    return History(totals, days.astype(float), calendar=True)


def _months(name: str, value: object) -> frozenset[int]:
    months = months_of(value or "") if isinstance(value, str | None) else None
    if months is None:
        _refuse(f"The months of {name}", value, "text such as Oct-Dec")
    return months


def tiers_of(name: str, rows: Rows, rate_period: str, *, has_seasons: bool = False) -> PriceTable:
    """Read owned or leased tiers. With `has_seasons`, a row may end with its months."""
    listed = list(rows) if isinstance(rows, Iterable) else []
    seasons = [frozenset[int]()] * len(listed)
    for index, row in enumerate(listed):
        if has_seasons and isinstance(row, Sequence) and len(row) == 5:
            listed[index], seasons[index] = row[:4], _months(name, row[4])
    other_months = ALL_MONTHS.difference(*seasons)
    tiers: list[PriceRow] = []
    for figures, months in sorted(zip(_tier_figures(name, listed), seasons, strict=True), key=lambda pair: pair[0]):
        place = Place(f"{name} tier {len(tiers) + 1}")
        prices = [
            Price(role, role, cost, Basis(rate_period if role in (FIXED, UNIT) else ""), place)
            for role, cost in zip(COSTS, figures[2:], strict=False)
        ]
        tiers.append(PriceRow(prices, RowPlace(place), figures[0], figures[1], months=months or other_months))
    first_of_season = {months: index for index, months in reversed(list(enumerate(tier.months for tier in tiers)))}
    return PriceTable(sorted(tiers, key=lambda tier: first_of_season[tier.months]), Place(name))


def _tier_figures(name: str, rows: Rows) -> list[tuple[float, ...]]:
    try:
        tiers = [
            (float(start), math.inf if end is None else float(end), *map(float, costs)) for start, end, *costs in rows
        ]
    except (TypeError, ValueError, OverflowError):
        tiers = []
    if not tiers or not {len(tier) for tier in tiers} <= ({4, 6} if name == "owned" else {4}):
        more = ", or of six with the two build costs" if name == "owned" else ""
        raise InputError(Message("tiers-malformed", name=name, more=more))
    for tier in tiers:
        _check_tier_range(name, tier)
    return tiers


def _check_tier_range(name: str, tier: tuple[float, ...]) -> None:
    start, end, *costs = tier
    if not (end >= 0 and all(0 <= value <= LARGEST for value in (start, *costs))):
        row = ", ".join(f"{value:g}" for value in tier)
        raise InputError(Message("tier-out-of-range", name=name, row=row, largest=LARGEST))


def contracts_of(rows: Rows, rate_period: str) -> PriceTable:
    try:
        listed = [
            (str(name), fixed, unit, term, months[0] if months else "") for name, fixed, unit, term, *months in rows
        ]
    except (TypeError, ValueError):
        raise InputError(Message("contracts-malformed")) from None
    contracts = []
    for name, fixed, unit, term, months in listed:
        place = Place(f"The contract {name}")
        prices = [
            Price(role, role, number(f"The {role.lower()} of {name}", cost), Basis(rate_period), place)
            for role, cost in ((FIXED, fixed), (UNIT, unit))
        ]
        contracts.append(
            PriceRow(
                prices,
                RowPlace(place),
                name=name,
                term=whole(f"The term of {name}", term, 1, 12),
                months=_months(name, months) or ALL_MONTHS,
            )
        )
    return PriceTable(contracts, Place("Contracts"))


def _dicts(name: str, rows: DictRows, known_keys: Sequence[str]) -> list[dict[str, Any]]:
    """Return rows with their keys in Python's spelling, and without the values that are None."""
    try:
        dicts = [
            {re.sub(r"\W+", "_", key.lower().replace("%", "percent")): value for key, value in row.items()}
            for row in rows
        ]
    except (TypeError, AttributeError):
        raise InputError(Message("rows-malformed", name=name, keys=", ".join(known_keys))) from None
    if unknown := sorted({key for row in dicts for key in row} - set(known_keys)):
        raise InputError(Message("unknown-key", name=name, key=unknown[0], keys=", ".join(known_keys)))
    return [{key: value for key, value in row.items() if value is not None} for row in dicts]


def _year(name: str, value: object, place: Place) -> TypedYear:
    return TypedYear(whole(name, value, 1, 2200), place=place)


def outlook_of(rows: DictRows) -> OutlookTable | None:
    outlook = [
        _outlook_row(f"outlook[{index}]", row) for index, row in enumerate(_dicts("outlook", rows, _OUTLOOK_KEYS))
    ]
    return OutlookTable(outlook, Place("Outlook")) if outlook else None


def _outlook_row(name: str, row: Mapping[str, Any]) -> OutlookRow:
    def figure(key: str, least: float, most: float) -> Figure | None:
        return Figure(number(f"The {key} of {name}", row[key], least, most), place=Place(name)) if key in row else None

    figures = figure("stock", 0, LARGEST), figure("growth", -0.99, 10), figure("change", -LARGEST, LARGEST)
    if "date" not in row:
        year, month = _year(f"The year of {name}", row.get("year"), Place(name)), None
    elif isinstance(row["date"], date):
        year, month = None, month_number(row["date"])
    else:
        _refuse(f"The date of {name}", row["date"], "a date")
    change = figure("change_percent", -100, 1000)
    share = change and change._replace(value=change.value / 100)
    return OutlookRow(year, month, *figures, Place(name), share, str(row.get("zone", "")))


def quotes_of(rows: DictRows, settings: Settings, log: IssueLog) -> QuotesTable | None:
    """Read the rows of a Quotes table, exactly as a workbook's are read. Its errors go to the log."""
    if not (dicts := _dicts("quotes", rows, _QUOTE_KEYS)):
        return None
    cells = [[_cell(row.get(key, "")) for key in _QUOTE_KEYS] for row in dicts]
    reading = ReadContext(settings=settings)
    table = read_rows("quotes", cells, reading)
    log.add(reading)
    return table


def _cell(value: object) -> object:
    """Return a value as a cell would hold it. NaN, which pandas gives for an empty cell, is a blank."""
    plain = value.item() if isinstance(value, np.generic) else value
    return "" if plain != plain else plain if isinstance(plain, (str, int, float, date, Decimal)) else str(plain)


def zoned_history(zones: Mapping[str, ArrayLike], dates: Sequence[date] | None) -> History:
    """Return one history from the totals of each zone."""
    totals = [totals_of(values) for values in zones.values()]
    if len({len(values) for values in totals}) != 1:
        raise InputError(Message("history-malformed"))
    stock = np.array(totals)
    history = monthly_history(stock.sum(axis=0)) if dates is None else dated_history(stock.sum(axis=0), dates)
    zone_of_row, date_of_row = np.indices(stock.shape).reshape(2, -1)
    return history._replace(ledger=Ledger(date_of_row, stock.ravel(), zones=Labels(zone_of_row, list(map(str, zones)))))


def offers_of(rows: DictRows) -> OffersTable | None:
    offers = [_offer_row(index, row) for index, row in enumerate(_dicts("offers", rows, _OFFER_KEYS))]
    return OffersTable(offers, Place("Offers")) if offers else None


def _offer_row(index: int, row: Mapping[str, Any]) -> OfferRow:
    name, place = str(row.get("name", f"Offer {index + 1}")), Place(f"offers[{index}]")
    prices = [
        Price(
            FIXED,
            "Cost",
            number(f"The cost of {name}", row.get("cost", 0.0), -LARGEST),
            Basis(YEAR),
            place,
            is_typed="cost" in row,
        ),
        Price(
            BUILD,
            "Up-front cost",
            number(f"The up_front_cost of {name}", row.get("up_front_cost", 0.0), -LARGEST),
            place=place,
            is_typed="up_front_cost" in row,
        ),
    ]
    years = whole(f"The years of {name}", row["years"], 1, 999) if "years" in row else 0
    earliest, latest = (
        _year(f"{key} of {name}", row[key], place) if key in row else None for key in ("earliest", "latest")
    )
    return OfferRow(
        PriceRow(prices, RowPlace(place), name=name, term=12 * years),
        positions=Figure(number(f"The positions of {name}", row.get("positions"), -LARGEST), place=place),
        earliest=earliest,
        latest=latest,
        is_signed=_flag(f"signed of {name}", row.get("signed", False)),
        after=str(row.get("after", "")),
        group=str(row.get("group", "")),
        is_off_site=_flag(f"off_site of {name}", row.get("off_site", False)),
    )


def as_keyword_error(issue: Issue) -> Issue:
    """Turn a question into an error that names the keyword which answers it, since a program cannot be asked."""
    if issue.sheet == "quotes" and (cell := re.fullmatch(r"([A-H])(\d+)", issue.cell)) and cell[2] != "1":
        issue = issue._replace(place=Place(f"quotes[{int(cell[2]) - 2}][{_QUOTE_KEYS[column_number(cell[1])]!r}]"))
    if issue.subject:
        return Issue(Message("confirm-by-keyword", question=issue.content, subject=issue.subject), issue.place)
    setting = fields.BY_NAME.get(issue.open_setting or (issue.choices[0].settings[0][0] if issue.choices else ""))
    if setting is None or setting.keyword not in _KEYWORDS:
        return issue
    return Issue(Message("keyword-needed", question=issue.content, keyword=setting.keyword), issue.place)
