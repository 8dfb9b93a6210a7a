"""The cheapest way to build through the years, by dynamic programming over sizes that never fall."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, Indices
from xlsizer.core.tariff import Tariff

_TIE = 1e-11


class _Tier(NamedTuple):
    """The extensions that one price tier covers."""

    #: The index of the smallest, and how many there are.
    smallest: int
    width: int
    #: An extension costs `fixed` plus `unit` times its size.
    fixed: float
    unit: float


class Extensions:
    """The prices of extensions.

    Costs are arrays whose last axis is `added`, which runs evenly from 0.

    Through the lead time, the size is what has been ordered today. From then on it is what has opened.
    """

    def __init__(self, added: Floats, prices: Sequence[Tariff | None]) -> None:
        """`prices` has, for each year, the present cost of raising the size at its start, or None if that is barred."""
        self.added = added
        barred = np.where(added > 0, np.inf, 0.0)
        self._prices = [barred if tariff is None else tariff.costs(added) for tariff in prices]
        self._tiers = [[] if tariff is None else self._tiers_of(tariff) for tariff in prices]

    def _tiers_of(self, tariff: Tariff) -> list[_Tier]:
        ends = np.searchsorted(self.added, [0.0, *tariff.breaks, np.inf], side="right").tolist()
        return [
            _Tier(smallest, stop - smallest, tariff.intercept(tier), tier.unit)
            for tier, smallest, stop in zip(tariff.tiers, ends, ends[1:], strict=False)
            if smallest < stop
        ]

    def price(self, year: int) -> Floats:
        """Return the price of raising the size by each of `added`."""
        return self._prices[year]

    def forward(self, before: Floats, year: int) -> Floats:
        """Return the least cost of being at each size after the year's building, from that of being at each before it.

        Within one tier an extension's cost is straight, so the best size to come from is a running minimum.
        """
        after = before.copy()
        for smallest, width, fixed, unit in self._tiers[year]:
            ramp = unit * self.added
            cheapest = _running_minimum(before[..., :-smallest] - ramp[:-smallest], width)
            cheapest += ramp[smallest:] + fixed
            np.minimum(after[..., smallest:], cheapest, out=after[..., smallest:])
        return after

    def best_sizes(self, sizes: Indices, costs: Floats, year: int) -> Indices:
        """Return the best size to build up to from each of `sizes`, given a row of the costs that follow for each."""
        rises = np.arange(len(self.added)) - sizes[:, None]
        return np.asarray(np.where(rises >= 0, costs + self.price(year)[rises], np.inf).argmin(axis=1))

    def backward(self, after: Floats, year: int) -> Floats:
        """Return the least cost to come from each size before the year's building, from that after it."""
        return self.forward(after[..., ::-1], year)[..., ::-1]

    def to_come(self, bills: Sequence[Floats]) -> list[Floats]:
        """Return the least cost to come at the start of each year and at the end, before any building."""
        costs = [np.zeros(bills[-1].shape)]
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
