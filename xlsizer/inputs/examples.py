"""The made-up stock and quotes of the starter workbooks, and how they are told from a user's own figures."""

import calendar
import math
from collections.abc import Sequence
from datetime import date
from itertools import chain, islice

import numpy as np

from xlsizer.files.grid import Grid
from xlsizer.inputs import migrate
from xlsizer.inputs.case import Case, OffersTable, OutlookTable, PriceRow, PriceTable
from xlsizer.inputs.settings import Settings
from xlsizer.issues import Place
from xlsizer.sizing import paper


def seasonal_stock() -> list[tuple[date, str, int]]:
    """Return three years of month-ends. Each item has a level, a swing and a peak month."""
    items = {"Garden": (380, 130, 4), "Toys": (340, 260, 11), "Heaters": (260, 150, 10), "Tools": (320, 30, 6)}
    noise = np.random.RandomState(2004)  # Unlike the newer generators', its stream is fixed for good.
    return [
        (
            date(year, month, calendar.monthrange(year, month)[1]),
            item,
            round(level + swing * float(np.cos((month - peak) * np.pi / 6)) + noise.normal(0, 20)),
        )
        for year in (2023, 2024, 2025)
        for month in range(1, 13)
        for item, (level, swing, peak) in items.items()
    ]


def growing_stock() -> list[tuple[date, int]]:
    """Return three years of month-ends, with an autumn peak, that grow by 8% a year."""
    last_year = (3300, 3200, 3350, 3500, 3650, 3800, 4000, 4350, 4750, 5100, 4900, 3900)
    noise = np.random.RandomState(2004)
    return [
        (
            date(year, month, calendar.monthrange(year, month)[1]),
            round(level * 1.08 ** (year - 2026) * (1 + noise.normal(0, 0.015))),
        )
        for year in (2023, 2024, 2025)
        for month, level in enumerate(last_year, 1)
    ]


#: The worked example of the Quotes form, by block and line. A date is given as months after the plan's start.
QUOTE_NAMES = {"Lease A": "Mill Road", "Rival 3PL A": "Rival 3PL", "Hire": "Trailers", "Build or re-rack": "Extension"}
QUOTES: dict[str, dict[str, float | str]] = {
    "Our site": {"Space": 3400},
    "Our 3PL": {"Storage": 2.35, "Receiving": 3.75, "Despatch": 3.75},
    "Rival 3PL A": {"Start": 3, "Storage": 2.15, "Receiving": 4.1, "Despatch": 4.1, "Management fee": 1250},
    "Lease A": {
        "Space": 1150,
        "Start": 5,
        "Term": "5 years",
        "Rent": 78_500,
        "Rent-free": "3 months",
        "Service charge": 9400,
        "Fit-out": 46_000,
        "Dilapidations": 21_000,
    },
    "Hire": {"Space": "up to 6", "Step": 26, "Term": "3 months", "Hire": 52, "Delivery": 340},
    "Build or re-rack": {
        "Space": 1800,
        "Lead time": "14 months",
        "Price": 1_480_000,
        "Running costs": 29_000,
        "Life": 25,
    },
}
QUOTE_SETTINGS: dict[str, float | str] = {
    "Site name": "Example warehouse",
    "Currency": "£",
    "Years": 7,
    "Discount rate": 0.085,
    "Inflation": 0.025,
    "Growth": 0.04,
    "Stock turns": 6,
    "Own handling": 1.5,
    "Usable share": 0.9,
}


def is_example_stock(grid: Grid) -> bool:
    if len(grid.rows) > 1000:
        return False
    demand = paper.geometric_demand(paper.ITEM_COUNT, paper.TOTAL_DEMAND, paper.EXAMPLE_SKEW).tolist()
    known = [demand, *([row[-1] for row in rows()] for rows in (seasonal_stock, growing_stock))]
    columns = (
        [cell for cell in cells if isinstance(cell, (int, float))] for cells in islice(grid.columns.values(), 10)
    )
    return any(len(column) == len(figures) and np.allclose(column, figures) for column in columns for figures in known)


def is_example_prices(table: PriceTable) -> bool:
    """Tell whether a table has exactly the prices of one of the starters' tables."""
    given = [tuple(price.amount for price in row.prices if price.amount) for row in table.rows]
    tiers = (paper.OWNED, paper.LEASED, *migrate.STARTER_TIERS)
    known = [[tier[2:] for tier in rows] for rows in tiers] + [
        [contract[1:3] for contract in migrate.STARTER_CONTRACTS]
    ]
    return given in [[tuple(filter(None, prices)) for prices in rows] for rows in known]


def is_example_outlook(outlook: OutlookTable) -> bool:
    """Tell whether an outlook has exactly the years and the changes of the plan starter's, and no stock."""
    rows = [(row.year and row.year.number, row.change and row.change.value) for row in outlook.rows]
    return rows == list(migrate.STARTER_OUTLOOK) and not outlook.first_stock()


def is_example_offers(offers: OffersTable) -> bool:
    rows = [(row.price_row.name, *(price.amount for price in row.price_row.prices)) for row in offers.rows]
    return rows == list(migrate.STARTER_OFFERS)


def without_example_limit(table: PriceTable) -> PriceTable:
    """Drop the limit of 50,000 that the paper's tiers and earlier starters have, since it is nobody's own."""
    if table.rows and table.rows[-1].end == paper.OWNED[-1].end and is_example_prices(table):
        return table._replace(rows=[*table.rows[:-1], table.rows[-1]._replace(end=math.inf)])
    return table


def example_rows(case: Case, *, began_as_starter: bool) -> list[Place]:
    """Return the place of each row that still has the figures of a row of the starters.

    In any other workbook, the same tiers or outlook were put there on purpose.
    """
    tiers = (*paper.OWNED, *paper.LEASED, *chain(*migrate.STARTER_TIERS)) if began_as_starter else ()
    named = [(name, *prices) for name, *prices, _ in migrate.STARTER_CONTRACTS]
    named += list(migrate.STARTER_OFFERS)
    rows = [row for table in case.price_tables().values() for row in table.rows]
    places = [row.place.start for row in rows if any(_is_left_from(row, tier) for tier in tiers)]
    places += [row.place.start for row in rows if (row.name, *_amounts(row)) in [tuple(filter(None, n)) for n in named]]
    return [*places, *_example_outlook_rows(case.outlook if began_as_starter else None), *_example_quote_rows(case)]


def _example_outlook_rows(outlook: OutlookTable | None) -> list[Place]:
    changes = list(migrate.STARTER_OUTLOOK)
    rows = outlook.rows if outlook else ()
    return [row.place for row in rows if row.year and row.change and (row.year.number, row.change.value) in changes]


def _example_quote_rows(case: Case) -> list[Place]:
    """Return the lines that have the example's figures, in a workbook that still has its site name or a whole quote."""
    quotes, places, is_from_example = case.quotes.quotes if case.quotes else (), [], False
    for block, figures in QUOTES.items():
        numbers = {(name, value) for name, value in figures.items() if not isinstance(value, str) and name != "Start"}
        for quote in (quote for quote in quotes if quote.name == QUOTE_NAMES.get(block, block)):
            left = [line.place.start for line in quote.lines if (line.name, line.value) in numbers]
            places += left
            is_from_example |= len(left) == len(numbers) > 3
    is_named_so = case.settings.text("Site name") == QUOTE_SETTINGS["Site name"]
    return places if is_from_example or is_named_so else []


def _amounts(row: PriceRow) -> tuple[float, ...]:
    return tuple(price.amount for price in row.prices if price.amount)


def _is_left_from(row: PriceRow, tier: Sequence[float | None]) -> bool:
    """Tell whether a tier has an example's limits and prices, or its build costs."""
    start, end, *prices = tier
    amounts = tuple(filter(None, prices))
    if row.name or row.start != start:
        return False
    keeps_build_costs = len(amounts) == 3 and _amounts(row)[-2:] == amounts[-2:]
    return keeps_build_costs or (
        _amounts(row) == amounts and (row.end == (end or math.inf) or (row.start > 0 and len(amounts) > 1))
    )


def example_settings(settings: Settings) -> list[str]:
    """Return the settings whose cells still hold the plan starter's values."""
    return [
        name
        for name, value in migrate.STARTER_SETTINGS.items()
        if settings.place(name).cell
        and (settings.text(name) if isinstance(value, str) else settings.number(name)) == value
    ]
