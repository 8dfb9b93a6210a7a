"""Telling the starters' examples from the user's own figures."""

from collections.abc import Sequence

import numpy as np

from xlsizer.core import examples, paper
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.prices.cards import Card
from xlsizer.inputs.schema import ITEMS
from xlsizer.inputs.settings import Settings


def is_example_stock(table: Table) -> bool:
    if table.kind is ITEMS:
        return _has(table, paper.geometric_demand(paper.ITEM_COUNT, paper.TOTAL_DEMAND, paper.EXAMPLE_SKEW).tolist())
    histories = (examples.seasonal_stock, examples.growing_stock)
    return len(table) < 200 and any(_has(table, [row[-1] for row in rows()]) for rows in histories)


def _has(table: Table, figures: Sequence[float]) -> bool:
    return len(table) == len(figures) and any(
        np.allclose(table.values(index), figures) for index in range(len(table.fields))
    )


def is_example_card(card: Card) -> bool:
    given = [tuple(price.amount for price in line.prices.values() if price.amount) for line in card.lines]
    tiers = (paper.OWNED, paper.LEASED, examples.BUILDER, examples.SPOT)
    known = [[tier[2:] for tier in table] for table in tiers] + [[contract[1:3] for contract in examples.CONTRACTS]]
    return given in [[tuple(filter(None, prices)) for prices in table] for table in known]


def example_settings(settings: Settings) -> list[str]:
    """The names of those that still have the plan starter's values."""
    names: list[str] = []
    for group in (examples.BUILDING, examples.HANDLING):
        if all(settings.optional(name) == value for name, value in group.items()):
            names += group
    return names
