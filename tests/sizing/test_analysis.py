import math
from dataclasses import replace

import numpy as np
import pytest
import reference
from scipy import optimize

from xlsizer import InfeasibleError, solve
from xlsizer.common.numerics import Labels
from xlsizer.model.problem import History, Items, Ledger, Problem, Rack
from xlsizer.model.tariff import Tariff, Tier
from xlsizer.report.study import study
from xlsizer.sizing import comparison, paper
from xlsizer.sizing.comparison import compare, cycles, leases, stagger
from xlsizer.sizing.costing import Costing
from xlsizer.sizing.evidence import simulate
from xlsizer.sizing.result import size
from xlsizer.sizing.search import survey
from xlsizer.sizing.what_if import cost_curve, stock_bands, what_if

MODES = [(m, b) for m in ("normal", "exact", "history") for b in ("average-overflow", "as-used")]
KAY = [[4, 1, 4, 2, 0, 2, 0, 3, 0, 4], [1, 2, 3, 4, 5, 5, 5, 4, 3, 2], [0, 3, 1, 0, 3, 0, 3, 1, 0, 3]]


def items_of(rows):
    return Items(*np.array(rows, dtype=float).T)


def linear(rate, end=math.inf):
    return Tariff([Tier(0, end, 0, rate)])


def history_problem(series, classes=None, **options):
    series = np.array(series, dtype=float)
    item, date = np.indices(series.shape).reshape(2, -1)
    labels = Labels(np.array(classes)[item], "XY") if classes else None
    ledger = Ledger(date, series.ravel(), Labels(item, "ABC"), labels)
    history = History(series.sum(axis=0), np.arange(series.shape[1], dtype=float), False, ledger)
    return Problem(None, linear(1), linear(4), model="history", billing="as-used", history=history, **options)


def by_key(result):
    return {policy.key: policy for policy in compare(Costing(result.problem), result)}


def random_results(model, billing, seeds):
    for seed in range(seeds):
        case = reference.random_case(seed, model, billing)
        try:
            yield case, solve(**case)
        except InfeasibleError:
            continue


def test_kay_storage_policy_example():
    policies = by_key(size(history_problem(KAY, [0, 0, 1])))
    assert [policies[key].capacity for key in ("dedicated", "class_based", "randomized_peak")] == [12, 10, 9]
    assert policies["rule_of_thumb"].capacity == pytest.approx(10.2)


def test_page_and_paul_example():
    peak, offsets = stagger(items_of([(0, 100), (0, 60), (0, 40)]))
    assert (peak, *offsets) == pytest.approx((138, 0, 0.3, 0.5))


@pytest.mark.parametrize("seed", range(5))
def test_staggered_peak_by_simulation(seed):
    rng = np.random.default_rng(seed)
    low, lots = rng.uniform(0, 9, 6), rng.uniform(0, 99, 6)

    def peak_of(offsets):
        times = np.concatenate([np.linspace(0, 1, 500), offsets])[:, None]
        return (low + lots * (1 - (times - offsets) % 1)).sum(axis=1).max()

    schedule = stagger(Items(low, low + lots))
    assert peak_of(schedule.offsets) == pytest.approx(schedule.peak)
    assert min(peak_of(rng.random(6)) for _ in range(300)) > schedule.peak


@pytest.mark.parametrize("rack", [Rack(100, 20, 2, 0.5), Rack(30, 30, 3, 0.6, 8)])
def test_bozer_and_white_times_by_simulation(rack):
    reach = np.array([rack.length / rack.horizontal_speed, rack.height / rack.vertical_speed])
    store, fetch = np.random.default_rng(0).random((2, 400_000, 2)) * reach
    single = 2 * store.max(axis=1).mean()
    dual = (store.max(axis=1) + abs(store - fetch).max(axis=1) + fetch.max(axis=1)).mean()
    rates = 3600 / (single + 2 * rack.handling_time), 2 * 3600 / (dual + 4 * rack.handling_time)
    assert cycles(rack) == pytest.approx((single, dual, *rates), rel=3e-3)


def test_travel_goes_with_the_root_of_capacity():
    policies = by_key(size(replace(paper.example(), rack=Rack(100, 20, 2, 0.5))))
    best, rule = policies["optimum"], policies["rule_of_thumb"]
    assert best.travel_ratio == pytest.approx(0.786, abs=0.001)
    assert best.cycles.dual_seconds / rule.cycles.dual_seconds == pytest.approx(best.travel_ratio)
    assert policies["dedicated"].travel_ratio is None


@pytest.mark.parametrize("alpha0", [0.01, 0.2, 0.6])
@pytest.mark.parametrize("classes", [[0, 1, 2, 3, 4, 5], [0, 0, 1, 1, 1, 2], [0] * 6])
def test_zone_sizes_against_a_general_optimiser(classes, alpha0):
    rows = np.array([(0, 90), (5, 60), (0, 30), (2, 25), (0, 8), (1, 40)], dtype=float)
    groups = [rows[np.array(classes) == code] for code in sorted(set(classes))]
    tails = [reference.tail_functions("exact", group) for group in groups]

    def spare(sizes):
        held = [1 - float(tail(np.array(s))[0]) for tail, s in zip(tails, sizes, strict=True)]
        return 100 * (np.log(held).sum() - math.log(1 - alpha0))

    bounds = [(group[:, 0].sum() + 1, group[:, 1].sum()) for group in groups]
    start = [low + 0.8 * (high - low) for low, high in bounds]
    found = optimize.minimize(sum, start, bounds=bounds, constraints={"type": "ineq", "fun": spare}, tol=1e-10)
    sizes = comparison.zone_sizes(comparison.class_zones(items_of(rows), np.array(classes)), alpha0)
    assert sum(sizes) == pytest.approx(found.fun, rel=1e-6)
    assert spare(sizes) > -1e-5
    if len(groups) == len(rows):
        assert comparison.dedicated_sizes(items_of(rows), alpha0).sum() == pytest.approx(found.fun, rel=1e-6)


def test_abc_classes():
    assert comparison.abc_classes(np.array([3.0, 50, 15, 30, 2])).codes.tolist() == [2, 0, 1, 0, 2]


def test_a_row_that_cannot_be_priced_fails_nothing_else():
    policies = by_key(size(replace(paper.example(), owned=linear(1, 2000), leased=linear(4, 300), current_capacity=5)))
    assert (policies["dedicated"].cost, policies["current"].cost) == (None, None)
    assert "owned tiers end at 2,000" in str(policies["dedicated"].note)
    assert "leased tiers end at 300" in str(policies["current"].note)
    assert policies["staggered"].cost == policies["staggered"].capacity


def test_the_earlier_lease_estimate_falls_short_more_often():
    result = size(paper.example())
    stock = (np.random.default_rng(0).random((100_000, 100)) * paper.example().items.high).sum(axis=1)
    now, earlier, covering = leases(Costing(result.problem), result)
    assert earlier.capacity == pytest.approx(result.alpha * now.capacity)
    for lease in (now, earlier, covering):
        assert lease.short_probability == pytest.approx((stock > 1400 + lease.capacity).mean(), abs=0.004)


def test_moves_are_the_optima_of_the_moved_problems():
    case = {**reference.random_case(3), "alpha0": 0.3, "owned": paper.OWNED, "leased": paper.LEASED}
    result = solve(**case)
    for move in what_if(Costing(result.problem), result).moves:
        by = 1 + move.change
        if move.factor == "Stock":
            moved = case | {"items": np.array(case["items"]) * by}
        else:
            name = move.factor.split()[0].lower()
            moved = case | {name: [(a, b, fixed * by, unit * by) for a, b, fixed, unit in case[name]]}
        built = reference.price(moved | {"alpha0": 1}, [result.owned_capacity])[0]
        assert (move.total_cost, move.cost_as_built) == pytest.approx((solve(**moved).total_cost, built))
        assert move.regret > -1e-9 or "misses the service level" in str(move.note)


@pytest.mark.parametrize(("model", "billing"), MODES)
def test_near_optimal_intervals_against_a_grid(model, billing):
    for case, result in random_results(model, billing, 60):
        grid = reference.search_grid(case, 1500)[:1500]
        ratios = reference.price(case, grid) / max(result.total_cost, 1e-12)
        intervals = survey(Costing(result.problem), in_full=True).within(result.total_cost * 1.01 + 1e-12)
        inside = np.any([(grid >= low - 1e-9) & (grid <= high + 1e-9) for low, high in intervals], axis=0)
        assert inside[ratios < 1.0099].all()
        assert not inside[ratios > 1.0101].any()


def test_near_optimal_range_may_be_several_intervals():
    owned = [(0, 200, 900, 1), (200, None, 1005, 1)]
    result = solve([(100, 100)], owned, [(0, None, 0, 50)])
    intervals = what_if(Costing(result.problem), result).near_optimal
    assert np.array(intervals) == pytest.approx(np.array([(100, 110), (200, 205)]))


@pytest.mark.parametrize(("model", "billing"), MODES)
def test_curves_hold_the_optimum_and_all_the_stock(model, billing):
    for _, result in random_results(model, billing, 25):
        points = [point for stretch in cost_curve(Costing(result.problem), result) for point in stretch]
        assert (result.owned_capacity, result.total_cost) in [(p.point.capacity, p.point.total_cost) for p in points]
        assert sum(share for _, share in stock_bands(Costing(result.problem).occupancy, result)[1]) == pytest.approx(
            1, abs=0.001
        )


def test_cost_curve_breaks_at_a_jump():
    stretches = cost_curve(Costing(paper.example()), size(paper.example()))
    at = [stretch[-1].point.capacity for stretch in stretches].index(1400)
    assert stretches[at + 1][0].point.total_cost - stretches[at][-1].point.total_cost == pytest.approx(50)


@pytest.mark.parametrize(("model", "billing"), [mode for mode in MODES if mode[0] != "normal"])
def test_simulation_intervals_cover_the_true_figures(model, billing):
    verdicts = [
        e.agrees
        for _, result in random_results(model, billing, 40)
        for e in simulate(Costing(result.problem), result)[2:]
    ]
    assert verdicts.count(True) > 60
    assert verdicts.count(False) <= 4


def test_simulation_is_seeded_bounded_and_exposes_a_rough_model():
    result = solve([(0, 1 + i % 7) for i in range(50_000)], [(0, None, 0, 1)], [(0, None, 0, 4)])
    simulation = simulate(Costing(result.problem), result)
    assert simulation == simulate(Costing(result.problem), result)
    assert (simulation.pooled_items, simulation.alpha.agrees) == (49_750, True)
    rough = solve([(0, 100)], [(0, None, 0, 1)], [(0, None, 0, 4)], occupancy_model="normal")
    assert simulate(Costing(rough.problem), rough).alpha.agrees is False


def test_hindsight():
    season = 10 + 5 * np.sin(np.arange(48) / 2)
    problem = replace(history_problem([season] * 3, alpha0=0.1), items=items_of([(5, 15)] * 3))
    found = study(problem)
    review, totals = found.hindsight, 3 * season
    assert review.independence.std == pytest.approx(totals.std() / math.sqrt(3))
    assert review.independence.dates_over == (totals > review.independence.capacity).sum() > 10
    papers = solve([(5, 15)] * 3, [(0, None, 0, 1)], [(0, None, 0, 4)], 0.1, occupancy_model="normal")
    assert review.paper.capacity == papers.owned_capacity
    assert review.leases == pytest.approx((totals - found.result.owned_capacity).clip(0), abs=1e-9)
    assert review.capacity_range.low < found.result.owned_capacity < review.capacity_range.high
    assert review.capacity_range == study(problem).hindsight.capacity_range
