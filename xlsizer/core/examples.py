"""The made-up stock and prices of the starter workbooks."""

import calendar
from datetime import date

import numpy as np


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
