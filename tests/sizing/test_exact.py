import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import reference
from scipy import stats

from xlsizer.model.occupancy import items_occupancy
from xlsizer.model.problem import Items

CASES = json.loads((Path(__file__).parents[1] / "cases/exact.json").read_text())


def exact(rows):
    return items_occupancy("exact", Items(*np.array(rows, dtype=float).T))


@pytest.mark.parametrize("case", CASES)
def test_exact_arithmetic_cases(case):
    alpha, excess = exact(case["items"]).shortage(case["capacity"])
    assert alpha == pytest.approx(case["alpha"], abs=1e-7)
    assert alpha * excess == pytest.approx(case["expected_overflow"], rel=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_widths_that_differ_up_to_a_millionfold(seed):
    rng = np.random.default_rng(seed)
    rows = [(0, width) for width in 10 ** rng.uniform(0, rng.choice([1, 3, 6]), rng.integers(1, 8))]
    model = exact(rows)
    for level in [*rng.uniform(0, model.peak, 5), *(width for _, width in rows)]:
        assert model.shortage(level)[0] == pytest.approx(reference.sum_of_uniforms(rows, level, 0), abs=1e-7)


@pytest.mark.parametrize("count", [2, 3, 5, 12, 60, 300])
def test_lease_size_deep_in_the_tail_of_equal_items(count):
    def moment(room, power):
        terms = ((-1) ** k * math.comb(count, k) * (room - k) ** power for k in range(math.ceil(room)))
        return sum(terms) / math.factorial(power)

    model = exact([(0, 1)] * count)
    for share in (0.49, 0.4, 0.3, 0.2, 0.1, 0.01, 1e-3, 1e-6):
        room = Fraction(share * count)
        alpha = moment(room, count)
        expected = float(moment(room, count + 1) / alpha)
        assert model.shortage(count - float(room))[1] == pytest.approx(expected, rel=1e-3 if alpha > 1e-8 else 0.2)


def test_a_hundred_thousand_items_match_the_edgeworth_series():
    widths = 10 ** np.random.default_rng(1).uniform(0, 3, 100_000)
    model = exact(np.column_stack([0 * widths, widths]))
    kurtosis = -1.2 * (widths**4).sum() / (widths**2).sum() ** 2
    for z in np.linspace(-5, 5, 21):
        expected = stats.norm.sf(z) + kurtosis / 24 * (z**3 - 3 * z) * stats.norm.pdf(z)
        assert model.shortage(model.mean + z * model.std)[0] == pytest.approx(expected, abs=1e-7)


def test_two_giants_among_a_hundred_thousand_small_items():
    model = exact([(0, 1000)] * 2 + [(0, 1)] * 100_000)
    noise = np.linspace(-8, 8, 20001)
    weights = stats.norm.pdf(noise) * (1 - 1.2e-5 / 24 * (noise**4 - 6 * noise**2 + 3))
    for level in (50_000, 50_600, 51_000, 51_900, 52_100):
        tails = stats.triang.sf(level - 50_000 - noise * math.sqrt(100_000 / 12), 0.5, 0, 2000)
        assert model.shortage(level)[0] == pytest.approx(np.average(tails, weights=weights), abs=1e-7)
