"""The made-up stock of the starter workbooks."""

import calendar
from datetime import date

import numpy as np


def seasonal_stock() -> list[tuple[date, str, int]]:
    """Three years of month-ends. Each item has a level, a swing and a peak month."""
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
