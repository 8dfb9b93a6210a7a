"""Lee's (2004) experiment: its inputs, its published figures, and the same figures computed."""

import math
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats
from xlsizer.model.problem import Items, Problem
from xlsizer.model.tariff import Tariff, Tier
from xlsizer.sizing.result import Sizing, size

ITEM_COUNT, TOTAL_DEMAND, COST_RATIO = 100, 50_000.0, 1.0
#: The rule of thumb RAN1 owns this share of the dedicated capacity.
RULE_OF_THUMB = 0.85
EXAMPLE_SKEW, EXAMPLE_ALPHA0 = 0.0448, 0.3
ALPHA0S = (0.01, 0.1, 0.2, 0.3, 0.5)
OWNED = (
    Tier(0, 300, 100, 2),
    Tier(300, 800, 800, 1),
    Tier(800, 1200, 1350, 0.75),
    Tier(1200, 1400, 1700, 0.6),
    Tier(1400, 50000, 1870, 0.5),
)
LEASED = (
    Tier(0, 20, 200, 0.4),
    Tier(20, 50, 210, 0.35),
    Tier(50, 80, 222, 0.3),
    Tier(80, 200, 250, 0.2),
    Tier(200, 50000, 400, 0.1),
)


class Figures(NamedTuple):
    """The paper's figures: Table 1 (α0 = 0.3), then Table 2 with its two columns put under the right headings."""

    owned: float
    alpha: float
    rule_of_thumb: float
    leased: float
    capacity_ratio_at_10: float
    travel_ratio_at_10: float
    capacity_ratio_at_50: float
    travel_ratio_at_50: float


PUBLISHED = {
    0.0075: Figures(1677.12, 0.124, 2672.25, 45.73, 0.632, 0.795, 0.628, 0.792),
    0.0448: Figures(1400.0, 0.237, 2268.86, 54.04, 0.640, 0.800, 0.617, 0.786),
    0.1088: Figures(997.5, 0.226, 1579.21, 53.25, 0.662, 0.814, 0.632, 0.795),
    0.1391: Figures(885.4, 0.226, 1388.63, 53.25, 0.672, 0.820, 0.638, 0.799),
}


def geometric_demand(count: int, total: float, skew: float) -> Floats:
    """Return d_i = D p (1−p)^(i−1) / (1 − (1−p)^n), or equal shares where p is zero."""
    shares: Floats = (1.0 - skew) ** np.arange(count, dtype=float)
    return shares * (total / float(shares.sum()))


def order_quantity(demand: Floats, cost_ratio: Floats | float) -> Floats:
    """Return the economic order quantity, sqrt(2 ξ d)."""
    return np.sqrt(2 * cost_ratio * demand)


def example(skew: float = EXAMPLE_SKEW, alpha0: float = EXAMPLE_ALPHA0) -> Problem:
    demand = geometric_demand(ITEM_COUNT, TOTAL_DEMAND, skew)
    items = Items(np.zeros(ITEM_COUNT), order_quantity(demand, COST_RATIO), demand=demand)
    return Problem(items, Tariff(OWNED), Tariff(LEASED), alpha0)


def whole_study() -> dict[float, dict[float, Sizing]]:
    """Return the optimum for each p, then each α0."""
    return {skew: {alpha0: size(example(skew, alpha0)) for alpha0 in ALPHA0S} for skew in PUBLISHED}


def capacity_ratio(result: Sizing) -> float:
    return result.owned_capacity / (RULE_OF_THUMB * result.peak)


def computed_figures(results: dict[float, Sizing]) -> Figures:
    """Return what the paper prints for one p, from that p's results."""
    base, strict, loose = results[0.3], capacity_ratio(results[0.1]), capacity_ratio(results[0.5])
    return Figures(
        *(base.owned_capacity, base.alpha, RULE_OF_THUMB * base.peak, base.leased_capacity),
        *(strict, math.sqrt(strict), loose, math.sqrt(loose)),
    )
