"""Staggered deliveries on one common reorder cycle (Page and Paul, 1976)."""

from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.problem import Items

ASSUMPTIONS = (
    "Assumes that all items are reordered on one common cycle, in lots of Max − Min, are drawn down at a steady "
    "rate, and arrive exactly on time."
)


class Schedule(NamedTuple):
    peak: float
    #: When each item arrives, as a share of the cycle after the first item does.
    offsets: Floats


def stagger(items: Items) -> Schedule:
    """The least peak, Σ Min + (ΣQ + ΣQ²/ΣQ)/2: each lot arrives as soon as its own size has been drawn in all."""
    lots = items.high - items.low
    floor, total = float(items.low.sum()), float(lots.sum())
    if total == 0:
        return Schedule(floor, np.zeros(len(lots)))
    return Schedule(floor + (total + float((lots * lots).sum()) / total) / 2, (np.cumsum(lots) - lots[0]) / total % 1)
