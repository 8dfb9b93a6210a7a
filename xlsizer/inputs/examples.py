"""Telling the starters' examples from the user's own figures."""

from collections.abc import Sequence

import numpy as np

from xlsizer.core import examples, paper
from xlsizer.core.tariff import Tier
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.schema import ITEMS


def is_example_stock(table: Table) -> bool:
    if table.kind is ITEMS:
        return _has(table, paper.geometric_demand(paper.ITEM_COUNT, paper.TOTAL_DEMAND, paper.EXAMPLE_SKEW).tolist())
    return len(table) < 200 and _has(table, [stock for _, _, stock in examples.seasonal_stock()])


def _has(table: Table, figures: Sequence[float]) -> bool:
    return len(table) == len(figures) and any(
        np.allclose(table.values(index), figures) for index in range(len(table.fields))
    )


def is_example_tiers(tiers: Sequence[Tier]) -> bool:
    return tuple(tiers) in (paper.OWNED, paper.LEASED)
