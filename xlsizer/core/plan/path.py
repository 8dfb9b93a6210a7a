"""The cheapest way to build through the years, by dynamic programming over sizes that never fall."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.tariff import Tariff

_TIE = 1e-11


class Extensions(NamedTuple):
    """The prices of extensions.

    Costs are arrays whose last axis is `added`, which runs evenly from 0.

    Through the lead time, the size is what has been ordered today. From then on it is what has opened.
    """

    added: Floats
    #: For each year, the present cost of raising the size at its start. None where it cannot be raised.
    prices: Sequence[Tariff | None]

    def price(self, year: int) -> Floats:
        """Return the price of raising the size by each of `added`."""
        tariff = self.prices[year]
        return np.where(self.added > 0, np.inf, 0.0) if tariff is None else tariff.costs(self.added)

    def forward(self, before: Floats, year: int) -> Floats:
        """Return the least cost of being at each size after the year's building, from that of being at each before it.

        Within one tier an extension's cost is straight, so the best size to come from is a running minimum.
        """
        tariff, after, sizes = self.prices[year], before.copy(), len(self.added)
        if tariff is None:
            return after
        ends = np.searchsorted(self.added, [0.0, *tariff.breaks, np.inf], side="right").tolist()
        for tier, least, stop in zip(tariff.tiers, ends, ends[1:], strict=False):
            if least < stop:
                ramp = tier.unit * self.added
                cheapest = _running_minimum((before - ramp)[..., : sizes - least], stop - least)
                np.minimum(
                    after[..., least:], cheapest + (ramp[least:] + tariff.intercept(tier)), out=after[..., least:]
                )
        return after

    def backward(self, after: Floats, year: int) -> Floats:
        """Return the least cost to come from each size before the year's building, from that after it."""
        return self.forward(after[..., ::-1], year)[..., ::-1]

    def to_come(self, bills: Sequence[Floats]) -> list[Floats]:
        """Return the least cost to come at the start of each year and at the end, before any building."""
        costs = [np.zeros(len(self.added))]
        for year in reversed(range(len(bills))):
            costs.append(self.backward(bills[year] + costs[-1], year))
        return costs[::-1]

    def cheapest_path(self, bills: Sequence[Floats]) -> list[int]:
        """Return each year's index into `added`.

        Of equal plans, the one that builds less and later wins.

        `bills` has each year's present cost at each size, and infinity where a size is barred.
        """
        reached = [np.append(0.0, np.full(len(self.added) - 1, np.inf))]
        for year, bill in enumerate(bills):
            reached.append(self.forward(reached[-1], year) + bill)
        path = [first_of_cheapest(reached[-1])]
        for year in range(len(bills) - 1, 0, -1):
            size = path[-1]
            path.append(first_of_cheapest(reached[year][: size + 1] + self.price(year)[size::-1]))
        return path[::-1]


def first_of_cheapest(costs: Floats) -> int:
    least = float(costs.min())
    return int((costs <= least + _TIE * abs(least)).argmax())


def _running_minimum(values: Floats, width: int) -> Floats:
    """Return the minimum over each value and the `width` − 1 before it."""
    if width >= values.shape[-1]:
        return np.minimum.accumulate(values, axis=-1)
    from scipy.ndimage import minimum_filter1d  # Slow to load, and one tier never needs it.

    return minimum_filter1d(values, width, mode="constant", cval=np.inf, origin=(width - 1) // 2)
