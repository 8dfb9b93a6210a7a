"""Staggered deliveries on one common reorder cycle (Page and Paul, 1976)."""

from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.problem import Items


class DeliverySchedule(NamedTuple):
    peak: float
    #: When each item arrives, as a share of the cycle after the first item does.
    offsets: Floats


def stagger(items: Items) -> DeliverySchedule:
    """Return the least peak, Σ Min + (ΣQ + ΣQ²/ΣQ)/2: each lot arrives as soon as its own size has been drawn in
    all.
    """
    lots = items.high - items.low
    floor, total = float(items.low.sum()), float(lots.sum())
    if total == 0:
        return DeliverySchedule(floor, np.zeros(len(lots)))
    return DeliverySchedule(
        floor + (total + float((lots * lots).sum()) / total) / 2, (np.cumsum(lots) - lots[0]) / total % 1
    )
