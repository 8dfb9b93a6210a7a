"""Hires against a dynamic programme over the age of every unit, which takes nothing from the package."""

import itertools
import math
import random

import pytest
from quoting import SITE, SPOT, planned

#: A trailer's positions, and the 3PL's price for a pallet in a month.
TRAILER, STORAGE = 100, 10


def least_cost(overflows, units, term, rent, delivery, minimum):
    """A state has the months for which each unit has been on hire, counted up to its term. 0 is not on hire."""

    def next_ages(age):
        return [age + 1] if 0 < age < term else [0, age or 1]

    costs = {(0,) * units: 0.0}
    for overflow in overflows:
        following = {}
        for ages, cost in costs.items():
            for later in itertools.product(*map(next_ages, ages)):
                on_hire, delivered = sum(map(bool, later)), sum(b > a == 0 for a, b in zip(ages, later, strict=True))
                at_3pl = max(overflow - TRAILER * on_hire, 0)
                bill = rent * on_hire + delivery * delivered + (max(STORAGE * at_3pl, minimum) if at_3pl else 0)
                following[later] = min(following.get(later, math.inf), cost + bill)
        costs = following
    return min(cost for ages, cost in costs.items() if all(age in (0, term) for age in ages))


@pytest.mark.parametrize("seed", range(40))
def test_hires_match_a_dynamic_programme(seed):
    """A minimum makes the last unit save more than the first. Some cases hire every unit, and some none."""
    rng = random.Random(seed)
    overflows = [rng.choice([0, 0, 40, 130, 220, 290, 600]) for _ in range(12)]
    units, term = rng.randint(1, 3), rng.randint(1, 4)
    rent, delivery, minimum = rng.choice([150, 450, 700, 1300]), rng.choice([0, 400]), rng.choice([1, 1500, 3000])
    hire = f"Trailers|Kind|hire; |Space|up to {units}|unit; |Step|{TRAILER}; |Term|{term} months"
    hire += f"; |Hire|{rent}|month; |Delivery|{delivery}|unit"
    quotes = [SITE, f"{SPOT}; |Minimum|{minimum}|month|if used", hire]
    plan = planned(quotes, [1000 + overflow for overflow in overflows], years=1)
    assert plan.present_cost == pytest.approx(least_cost(overflows, units, term, rent, delivery, minimum))
