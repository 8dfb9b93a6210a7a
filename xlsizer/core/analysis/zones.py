"""The space that stock needs when each item, or each class of items, has a zone of its own."""

import math
from collections.abc import Sequence

import numpy as np

from xlsizer.core.numerics import Floats, Indices, boundary, totals_by
from xlsizer.core.occupancy import Occupancy, SmoothOccupancy, items_occupancy
from xlsizer.core.problem import EXACT, Items, Labels, Ledger

#: Items are taken from the largest down: class A until they make up the first share, B until the second.
ABC_SHARES = (0.8, 0.95)
MAX_CLASSES = 50


def abc_classes(sizes: Floats) -> Labels:
    order = np.argsort(-sizes, kind="stable")
    before = np.cumsum(sizes[order]) - sizes[order]
    codes = np.empty(len(sizes), dtype=np.intp)
    codes[order] = np.searchsorted(np.array(ABC_SHARES) * sizes.sum() * (1 - 1e-12), before, side="right")
    return Labels(codes, "ABC")


def dedicated_sizes(items: Items, alpha0: float) -> Floats:
    """Return one zone per item, least in total such that the chance that any overflows is at most `alpha0`.

    A zone that reaches c above its item's minimum holds it with chance c/width. At the optimum, the widest items
    are all cut to one c and the others keep their whole range.
    """
    if alpha0 >= 1:
        return np.zeros(len(items.low))
    widths = items.high - items.low
    logs = np.log(np.sort(widths[widths > 0])[::-1])
    if alpha0 <= 0 or not len(logs):
        return items.high
    cuts = (np.cumsum(logs) + math.log1p(-alpha0)) / np.arange(1, len(logs) + 1)
    cut = cuts[np.argmax(cuts >= np.append(logs[1:], -np.inf))]
    sizes: Floats = items.low + np.minimum(widths, math.exp(cut))
    return sizes


def class_zones(items: Items, classes: Indices) -> list[Occupancy]:
    """Return each class's stock. Classes can be small, so these are exact whichever model sizes the whole."""
    members = (classes == code for code in np.unique(classes))
    return [items_occupancy(EXACT, Items(items.low[member], items.high[member])) for member in members]


def zone_sizes(zones: Sequence[Occupancy], alpha0: float) -> list[float]:
    """Return sizes for independent zones, least in total such that the chance that any overflows is at most `alpha0`.

    Each log P(X ≤ s) is concave, so at the optimum all have one slope, density/P, found here by bisection.
    """
    if alpha0 <= 0 or alpha0 >= 1:
        return [zone.peak if alpha0 <= 0 else 0.0 for zone in zones]
    floors = [zone.quantile(alpha0) for zone in zones]

    def size_at(zone: Occupancy, floor: float, slope: float) -> float:
        if not isinstance(zone, SmoothOccupancy):
            return zone.peak

        def is_flat_enough(size: float) -> bool:
            alpha, density = zone.tail(size)
            return density <= slope * (1 - alpha)

        return boundary(is_flat_enough, zone.peak, floor, 40)

    def sizes(log_slope: float) -> list[float]:
        return [size_at(zone, floor, math.exp(log_slope)) for zone, floor in zip(zones, floors, strict=True)]

    def is_safe(log_slope: float) -> bool:
        held = (1 - zone.beyond(size, 0.0)[0] for zone, size in zip(zones, sizes(log_slope), strict=True))
        return math.prod(held) >= 1 - alpha0

    return sizes(boundary(is_safe, -80.0, 40.0, 36))


def sum_of_peaks(ledger: Ledger, groups: Indices) -> float:
    """Return the space that never overflowed, with one zone for each group of the ledger's rows."""
    group, stock = ledger.by_date(groups)
    peaks = np.zeros(int(groups.max()) + 1)
    np.maximum.at(peaks, group, stock)
    return float(peaks.sum())


def ledger_classes(ledger: Ledger) -> Indices | None:
    """Return each row's class: as given, or else ABC by stock. None where the rows name neither classes nor items."""
    if ledger.classes:
        return ledger.classes.codes
    if ledger.items:
        return abc_classes(totals_by(ledger.items.codes, ledger.stock)).codes[ledger.items.codes]
    return None
