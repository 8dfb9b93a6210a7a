"""The cheapest way through the years, by dynamic programming over sizes that never fall."""

from collections.abc import Sequence

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.tariff import Tariff

_TIE = 1e-11


def cheapest_path(bills: Sequence[Floats], discounts: Floats, added: Floats, extension: Tariff) -> list[int] | None:
    """Each year's index into `added`, which runs evenly from 0. None if there is no way.

    `bills` has each year's cost at each size, and infinity where a size is barred. An extension costs what the tariff
    says for its own size, in every year from its opening. Of equal plans, the one that builds less and later wins.
    """
    remaining = discounts[::-1].cumsum()[::-1]
    reached = [np.append(0.0, np.full(len(added) - 1, np.inf))]
    for bill, discount, weight in zip(bills, discounts.tolist(), remaining.tolist(), strict=True):
        reached.append(_after_building(reached[-1], added, extension, weight) + discount * bill)
    if reached[-1].min() == np.inf:
        return None
    path, prices = [_first_of_cheapest(reached[-1])], extension.costs(added)
    for year in range(len(bills) - 1, 0, -1):
        size = path[-1]
        path.append(_first_of_cheapest(reached[year][: size + 1] + remaining[year] * prices[size::-1]))
    return path[::-1]


def _first_of_cheapest(costs: Floats) -> int:
    least = float(costs.min())
    return int((costs <= least + _TIE * abs(least)).argmax())


def _after_building(before: Floats, added: Floats, extension: Tariff, weight: float) -> Floats:
    """Within one tier an extension's cost is straight, so the best size to come from is a running minimum."""
    after, sizes = before.copy(), len(added)
    ends = np.searchsorted(added, [0.0, *extension.breaks, np.inf], side="right").tolist()
    for tier, least, stop in zip(extension.tiers, ends, ends[1:], strict=False):
        if least < stop:
            ramp = weight * tier.unit * added
            cheapest = _running_minimum((before - ramp)[: sizes - least], stop - least)
            after[least:] = np.minimum(after[least:], cheapest + ramp[least:] + weight * extension.intercept(tier))
    return after


def _running_minimum(values: Floats, width: int) -> Floats:
    """Over each value and the `width` − 1 before it."""
    if width >= len(values):
        return np.minimum.accumulate(values)
    from scipy.ndimage import minimum_filter1d  # Slow to load, and one tier never needs it.

    return minimum_filter1d(values, width, mode="constant", cval=np.inf, origin=(width - 1) // 2)
