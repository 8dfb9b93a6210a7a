"""Telling the starters' examples from the user's own figures."""

import math
from itertools import islice

import numpy as np

from xlsizer.core import examples, paper
from xlsizer.model.case import OffersTable, OutlookTable, PriceTable
from xlsizer.model.settings import Settings
from xlsizer.readers.cells.grid import Grid


def is_example_stock(grid: Grid) -> bool:
    if len(grid.rows) > 1000:
        return False
    demand = paper.geometric_demand(paper.ITEM_COUNT, paper.TOTAL_DEMAND, paper.EXAMPLE_SKEW).tolist()
    known = [demand, *([row[-1] for row in rows()] for rows in (examples.seasonal_stock, examples.growing_stock))]
    columns = (
        [cell for cell in cells if isinstance(cell, (int, float))] for cells in islice(grid.columns.values(), 10)
    )
    return any(len(column) == len(figures) and np.allclose(column, figures) for column in columns for figures in known)


def is_example_prices(table: PriceTable) -> bool:
    """Tell whether a table has exactly the prices of one of the starters' tables."""
    given = [tuple(price.amount for price in row.prices if price.amount) for row in table.rows]
    tiers = (paper.OWNED, paper.LEASED, examples.BUILDER, examples.SPOT)
    known = [[tier[2:] for tier in rows] for rows in tiers] + [[contract[1:3] for contract in examples.CONTRACTS]]
    return given in [[tuple(filter(None, prices)) for prices in rows] for rows in known]


def is_example_outlook(outlook: OutlookTable) -> bool:
    rows = [(row.year and row.year.number, row.change and row.change.value) for row in outlook.rows]
    return rows == [row[:2] for row in examples.OUTLOOK] and not outlook.first_stock()


def is_example_offers(offers: OffersTable) -> bool:
    rows = [(row.price_row.name, *(price.amount for price in row.price_row.prices)) for row in offers.rows]
    return rows == [(name, cost, up_front) for name, _, cost, up_front, _ in examples.OFFERS]


def without_example_limit(table: PriceTable) -> PriceTable:
    """Drop the limit of 50,000 that the paper's tiers and earlier starters have, since it is nobody's own."""
    if table.rows and table.rows[-1].end == paper.OWNED[-1].end and is_example_prices(table):
        return table._replace(rows=[*table.rows[:-1], table.rows[-1]._replace(end=math.inf)])
    return table


def example_settings(settings: Settings) -> list[str]:
    """Return the names of the settings that still have the plan starter's values."""
    names: list[str] = []
    for group in (examples.BUILDING, examples.HANDLING):
        if all(settings.optional(name) == value for name, value in group.items()):
            names += group
    return names
