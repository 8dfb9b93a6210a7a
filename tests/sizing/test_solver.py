import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
import reference
from scipy import integrate, optimize, stats

import xlsizer
from xlsizer.sizing import paper

CASES = json.loads((Path(__file__).parents[1] / "cases/solver.json").read_text())
FORTY = [(0, 20 + 2 * i) for i in range(40)]
MODES = [(m, b) for m in ("normal", "exact", "history") for b in ("average-overflow", "as-used")]


def linear(rate, fixed=0, end=None):
    return [(0, end, fixed, rate)]


@pytest.mark.parametrize("skew", paper.PUBLISHED)
def test_lee_2004_tables_1_and_2(skew):
    published, computed = paper.PUBLISHED[skew], paper.computed_figures(paper.whole_study()[skew])
    assert computed.owned == pytest.approx(published.owned, abs=0.05)
    assert computed.alpha == pytest.approx(published.alpha, abs=0.001)
    assert computed.rule_of_thumb == pytest.approx(published.rule_of_thumb, abs=0.01)
    assert computed[4:] == pytest.approx(published[4:], abs=0.001)
    assert 0.8 <= round(100 * (published.leased / computed.leased - 1), 1) <= 1.0


def test_leasing_the_mean_overflow_does_not_cover_every_shortage():
    assert paper.whole_study()[0.0448][0.3].beyond_lease_probability == pytest.approx(0.096, abs=0.0005)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_brute_force_cases(case):
    arguments = case["items"], case["owned"], case["leased"], case["alpha0"]
    if case["expected"] is None:
        with pytest.raises(xlsizer.InfeasibleError):
            xlsizer.solve(*arguments, occupancy_model="normal")
        return
    result = xlsizer.solve(*arguments, occupancy_model="normal")
    for key, expected in case["expected"].items():
        tolerance = {"rel": 1e-7} if "cost" in key else {"abs": 1e-6 if key == "alpha" else 1e-3}
        assert getattr(result, key) == pytest.approx(expected, **tolerance), key


@pytest.mark.parametrize(("model", "billing"), MODES)
def test_matches_brute_force_on_random_tiers(model, billing):
    tolerance = 1e-6 if model == "exact" else 1e-9
    solved = 0
    for seed in range(150):
        case = reference.random_case(seed, model, billing)
        grid = reference.search_grid(case)
        cheapest = reference.price(case, grid).min()
        try:
            result = xlsizer.solve(**case)
        except xlsizer.InfeasibleError:
            assert cheapest == math.inf, seed
            continue
        solved += 1
        assert result.total_cost <= cheapest * (1 + tolerance), seed
        # The cost claimed is real: the reference finds it at that capacity, or a rounding error away.
        nearby = reference.price(case, (result.owned_capacity * (1 + tolerance * np.array([-1, 0, 1]))))
        assert abs(nearby - result.total_cost).min() <= 10 * tolerance * result.total_cost, seed
        whole = reference.price(case, np.arange(math.ceil(grid.max())))
        found = math.inf if result.whole_total_cost is None else result.whole_total_cost
        assert found == pytest.approx(whole.min(), rel=tolerance), seed
        assert result.alpha <= case["alpha0"]
        assert min(r.best.total_cost for r in result.regions if r.best) == pytest.approx(result.total_cost, rel=1e-10)
        parts = ("owned_fixed", "owned_variable", "leased_fixed", "leased_variable")
        assert sum(getattr(result, f"{part}_cost") for part in parts) == pytest.approx(result.total_cost)
    assert solved > 100


def test_a_mean_that_sums_to_a_hair_above_a_whole_number_costs_no_extra_position():
    lows = 18.81, 3.78, 1.02, 0.93, 6.69, 14.13, 9.16, 0.52
    highs = 34.1, 31.48, 40.32, 14.76, 90.22, 48.84, 64.67, 26.57
    result = xlsizer.solve(list(zip(lows, highs, strict=True)), [(0, None, 0, 1)], [(0, None, 0, 1)], 0.5)
    assert (result.mean, result.whole_owned_capacity) == (203, 203)


def test_an_optimum_at_a_leased_break_is_in_the_same_tier_by_other_arithmetic():
    at_a_break = 0
    for seed in range(3000):
        case = reference.random_case(seed) | {"owned": [(0, math.inf, 0, 1)], "alpha0": 1.0}
        result = xlsizer.solve(**case)
        if result.reason_code == "leased-break":
            at_a_break += 1
            capacities = result.owned_capacity + 1e-12 * result.peak * np.array([-1, 0, 1])
            assert reference.price(case, capacities) == pytest.approx(result.total_cost, rel=1e-9), seed
    assert at_a_break > 30


def test_as_used_cost_is_the_integral_of_the_tier_cost():
    result = xlsizer.solve(FORTY, paper.OWNED, paper.LEASED, lease_billing="as-used")
    density = stats.norm(result.mean - result.owned_capacity, result.std).pdf
    expected, _ = integrate.quad(
        lambda y: float(reference.tier_cost(paper.LEASED, y)) * density(y), 0, 2000, points=[20, 50, 80, 200]
    )
    assert result.leased_cost == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_history_matches_the_multi_period_linear_programme(seed):
    rng = np.random.default_rng(seed)
    stock, owned_rate, leased_rate = rng.gamma(9, 100, 60), rng.uniform(0.5, 2), rng.uniform(1, 9)
    programme = optimize.linprog(
        [owned_rate, *[leased_rate / 60] * 60], A_ub=-np.hstack([np.ones((60, 1)), np.eye(60)]), b_ub=-stock
    )
    result = xlsizer.solve(None, linear(owned_rate), linear(leased_rate), 1, history=stock)
    assert result.total_cost == pytest.approx(programme.fun, rel=1e-9)
    assert result.owned_capacity == pytest.approx(programme.x[0], abs=1e-6)
    assert result.alpha == (stock > result.owned_capacity + 1e-6).mean()


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("paper p=0.0075 alpha0=0.1", "service-level"),
        ("paper p=0.0075 alpha0=0.3", "balance"),
        ("paper p=0.0448 alpha0=0.3", "owned-break"),
        ("owned cost drops at a break: just above it", "owned-break"),
        ("leasing is cheaper: own nothing", "own-nothing"),
        ("the lease limit binds", "leased-limit"),
        ("the site limit binds", "owned-limit"),
        ("jumps both ways 5", "leased-break"),
    ],
)
def test_reason(name, code):
    case = next(case for case in CASES if case["name"] == name)
    result = xlsizer.solve(case["items"], case["owned"], case["leased"], case["alpha0"], occupancy_model="normal")
    assert result.reason_code == code


@pytest.mark.parametrize(("model", "billing"), MODES)
def test_each_mend_offered_for_a_clash_makes_it_fit(model, billing):
    clashes = 0
    for seed in range(150):
        case = reference.random_case(seed, model, billing)
        try:
            xlsizer.solve(**case)
            continue
        except xlsizer.InfeasibleError as error:
            mends = dict(re.findall(r"(owned To|leased To|probability) to ([\d,.]*\d)", str(error)))
        clashes += 1

        def raised(name, case=case, mends=mends):
            *rest, (start, end, fixed, unit) = case[name]
            return [*rest, (start, float(mends.get(f"{name} To", str(end)).replace(",", "")), fixed, unit)]

        assert xlsizer.solve(**case | {"owned": raised("owned")}).alpha <= case["alpha0"]
        alpha0 = float(mends.get("probability", case["alpha0"]))
        assert xlsizer.solve(**case | {"leased": raised("leased"), "alpha0": alpha0}).alpha <= alpha0
    assert clashes > 5


@pytest.mark.parametrize("model", ["normal", "exact"])
def test_stock_that_never_varies(model):
    result = xlsizer.solve([(0.1, 0.1)] * 30, linear(1), linear(4), occupancy_model=model)
    assert (result.owned_capacity, result.whole_owned_capacity, result.alpha, result.std) == (3, 3, 0, 0)


def test_no_stock_needs_no_space():
    result = xlsizer.solve([(0, 0)], paper.OWNED, paper.LEASED)
    assert (result.owned_capacity, result.total_cost) == (0, 0)


def test_among_equal_costs_the_smaller_capacity_wins():
    assert xlsizer.solve(FORTY, linear(0), linear(0)).owned_capacity == pytest.approx(1180)
    assert xlsizer.solve(None, linear(1), linear(4), history=[10, 20, 30, 40]).owned_capacity == 30


def test_a_round_answer_is_not_rounded_up_by_binary_noise():
    result = xlsizer.solve([(0, 100)], linear(1), linear(1), 0.1, occupancy_model="exact")
    assert (result.owned_capacity, result.whole_owned_capacity) == (90, 90)
    both_breaks = xlsizer.solve(
        [(0, 100)], [(0, 60, 0, 1), (60, None, 900, 1)], [(0, 20, 0, 1), (20, None, 900, 1)], occupancy_model="exact"
    )
    assert (both_breaks.owned_capacity, both_breaks.total_cost) == pytest.approx((60, 68))


def test_a_lease_limit_far_in_the_tail():
    result = xlsizer.solve([(0, 10)] * 100_000, linear(1), linear(2, end=5))
    z = (result.owned_capacity - result.mean) / result.std
    assert result.leased_capacity == pytest.approx(5)
    assert result.std * (1 / z - 2 / z**3) == pytest.approx(5, rel=1e-6)


def test_no_whole_capacity_fits():
    result = xlsizer.solve([(0, 10.4)], linear(1, end=10.6), linear(1), 0)
    assert (result.owned_capacity, result.whole_owned_capacity) == (10.4, None)
    assert any("whole number" in warning for warning in result.warnings)


def test_few_items_are_sized_exactly_unless_the_normal_curve_is_asked_for():
    assert xlsizer.solve([(0, 100)], linear(1), linear(1), 0.1).owned_capacity == pytest.approx(90)
    [warning] = xlsizer.solve([(0, 100)], linear(1), linear(1), 0.1, occupancy_model="normal").warnings
    assert "its exact figure is 13%" in warning
    assert xlsizer.solve(FORTY, linear(1), linear(4)).warnings == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"items": []}, "rows of two numbers"),
        ({"items": [("a", 2)]}, "rows of two numbers"),
        ({"items": [(5, 2)]}, r"items\[0\]"),
        ({"items": [(0, None)]}, r"items\[0\]"),
        ({"owned": [(0, 10, 1, 1), (20, None, 1, 1)]}, "gap"),
        ({"owned": [(0, 30, 1, 1), (20, None, 1, 1)]}, "overlaps"),
        ({"leased": [(0, None, -1, 1)]}, "from 0"),
        ({"leased": [(0, math.nan, 1, 1)]}, "from 0"),
        ({"alpha0": 30}, "0 to 1"),
        ({"occupancy_model": "history"}, "needs history"),
        ({"lease_billing": "monthly"}, "one of"),
    ],
)
def test_bad_arguments(change, words):
    with pytest.raises(xlsizer.InputError, match=words):
        xlsizer.solve(**{"items": FORTY, "owned": linear(1), "leased": linear(4)} | change)


@pytest.mark.parametrize("width", [1e-59, 1e-90, 1e-170])
def test_vanishing_stock_needs_vanishing_space(width):
    result = xlsizer.solve([(0, width)], linear(1), linear(3))
    assert 0 <= result.owned_capacity <= width
    assert result.whole_owned_capacity <= 1
