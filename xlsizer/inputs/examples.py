"""Telling the starters' examples from the user's own figures."""

import math
from itertools import islice

import numpy as np

from xlsizer.core import examples, paper
from xlsizer.inputs.ahead import Known
from xlsizer.inputs.cells.grid import Grid
from xlsizer.inputs.prices.cards import Card
from xlsizer.inputs.settings import Settings


def is_example_stock(grid: Grid) -> bool:
    if len(grid.rows) > 1000:
        return False
    demand = paper.geometric_demand(paper.ITEM_COUNT, paper.TOTAL_DEMAND, paper.EXAMPLE_SKEW).tolist()
    known = [demand, *([row[-1] for row in rows()] for rows in (examples.seasonal_stock, examples.growing_stock))]
    columns = (
        [cell for cell in cells if isinstance(cell, (int, float))] for cells in islice(grid.columns.values(), 10)
    )
    return any(len(own) == len(figures) and np.allclose(own, figures) for own in columns for figures in known)


def is_example_card(card: Card) -> bool:
    given = [tuple(price.amount for price in line.prices if price.amount) for line in card.lines]
    tiers = (paper.OWNED, paper.LEASED, examples.BUILDER, examples.SPOT)
    known = [[tier[2:] for tier in table] for table in tiers] + [[contract[1:3] for contract in examples.CONTRACTS]]
    return given in [[tuple(filter(None, prices)) for prices in table] for table in known]


def without_examples(known: Known) -> tuple[Known, list[str]]:
    """The starter's made-up customer and lease have no place in a plan for other stock, or in one size.

    Also gives the names of the tables that are left out.
    """
    left_out = []
    rows = (
        [(row.year and row.year.number, row.change and row.change.value) for row in known.outlook.rows]
        if known.outlook
        else []
    )
    if rows == [row[:2] for row in examples.OUTLOOK] and known.outlook and not known.outlook.has_stock:
        known = known._replace(outlook=None)
        left_out.append("Outlook")
    lines = known.offers.card.lines if known.offers else []
    if [(line.name, *(price.amount for price in line.prices)) for line in lines] == [
        (name, cost, up_front) for name, _, cost, up_front, _ in examples.OFFERS
    ]:
        known = known._replace(offers=None)
        left_out.append("Offers")
    return known, left_out


def without_example_limit(card: Card) -> Card:
    """The paper's tiers end at 50,000, and so did those of earlier starters. That is nobody's own limit."""
    if card.lines and card.lines[-1].end == paper.OWNED[-1].end and is_example_card(card):
        return card._replace(lines=[*card.lines[:-1], card.lines[-1]._replace(end=math.inf)])
    return card


def example_settings(settings: Settings) -> list[str]:
    """The names of those that still have the plan starter's values."""
    names: list[str] = []
    for group in (examples.BUILDING, examples.HANDLING):
        if all(settings.optional(name) == value for name, value in group.items()):
            names += group
    return names
