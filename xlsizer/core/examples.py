"""The made-up stock and prices of the starter workbooks."""

import calendar
from datetime import date

import numpy as np

#: The plan starter's quotes: (from, to, fixed, unit, build cost, build cost per unit), and its contracts.
BUILDER = ((0, 6000, 0, 18, 450_000, 310),)
SPOT = ((0, 500, 0, 14), (500, None, 0, 13))
CONTRACTS = (("Whole year", 0, 10.5, 12), ("Peak season", 100, 11, 5))
#: Its lease: (name, positions, cost a year, up-front cost, years); and its outlook: (year, change, note).
OFFERS = (("Unit 7", 1200, 138_000, 45_000, 5),)
OUTLOOK = ((4, 340, "A new customer"),)
#: Its settings.
BUILDING: dict[str, float] = {"Existing capacity": 3800, "Usable share": 0.85}
HANDLING: dict[str, float] = {"Handling in": 6.5, "Handling out": 5.5, "Stock turns": 4}
SETTINGS: dict[str, float | str] = {
    **BUILDING,
    "Life": 20,
    "Discount rate": 0.09,
    "Lead time": 1,
    "Area per position": 1.2,
    **HANDLING,
    "Leased pricing": "graduated",
}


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
