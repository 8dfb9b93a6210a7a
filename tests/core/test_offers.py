"""Offers, outlooks and prices through time, against brute force and worked answers."""

import json
import math
from datetime import date

import numpy as np
import plan_brute_force as brute
import pytest
from books import ROOT, read, sheets_saved

import xlsizer
from xlsizer.core.plan.options import options
from xlsizer.core.plan.planner import Planner
from xlsizer.core.planning import make_plan

CASES = json.loads((ROOT / "tests/cases/offers.json").read_text("utf-8"))
STOCK = np.array([3300, 3200, 3350, 3500, 3650, 3800, 4000, 4350, 4750, 5100, 4900, 3900])
WORKED = {
    "items": None,
    "history": STOCK,
    "owned": [(0, 6000, 0, 20, 450_000, 520)],
    "leased": [(0, None, 0, 14)],
    "alpha0": 1,
    "growth": 0.04,
    "existing_capacity": 3500,
    "usable_share": 0.9,
    "build_step": 100,
    "handling_in": 4,
    "handling_out": 4,
    "stock_turns": 6,
    "life": 25,
    "discount_rate": 0.09,
    "lead_time": 1,
    "years": 10,
    "owned_period": "year",
    "leased_period": "month",
}
UNIT = {"name": "Unit", "positions": 1500, "years": 5, "cost": 135_000}
DEARER = {"owned": [(0, 6000, 0, 20, 600_000, 820)]}


@pytest.mark.parametrize("number", range(len(CASES)))
def test_a_workbook_gives_the_optimum_of_a_brute_force(number, tmp_path):
    sheets, answer = CASES[number]["sheets"], CASES[number]["answer"]
    plan = make_plan(read(sheets_saved(tmp_path / "a.xlsx", {"Owned tiers": None} | sheets)).problem)
    expected = answer["present_cost"], answer["never_build_cost"]
    assert (plan.present_cost, plan.never_build_cost) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "steps", "offers", "cost"),
    [
        ({}, [(2000, 2)], {}, 1_563_011.31),
        ({"offers": [UNIT]}, [(2500, 6)], {"Unit": 1}, 1_445_913.89),
        (
            {"offers": [UNIT | {"off_site": True}], "shuttle_cost": 8, "handling_in": 0, "handling_out": 0},
            *([(2000, 2)], {}, 1_563_011.31),
        ),
        (
            {"growth": 0.01, "offers": [{"name": "Old", "positions": 2000, "years": 3, "signed": True}]},
            *([(1200, 4)], {"Old": 1}, 760_958.82),
        ),
        (
            {"history": 0.7 * STOCK, "growth": 0, "years": 6, "outlook": [{"year": 4, "change": 2500}]},
            *([(2400, 4)], {}, 546_520.12),
        ),
        (DEARER | {"inflation": 0.03}, [(1800, 3)], {}, 2_094_243.98),
        (DEARER | {"leased": [(0, None, 0, 11), (0, None, 0, 30, "Oct-Dec")]}, [(2100, 3)], {}, 2_190_930.86),
        (
            {"owned": [(0, 6000, 0, 20, 500_000, 700)], "tax_rate": 0.25, "depreciation_years": 39},
            *([(1800, 5)], {}, 1_444_816.94),
        ),
    ],
)
def test_the_worked_answers(change, steps, offers, cost):
    plan = xlsizer.plan(**WORKED | change)
    assert [step[:2] for step in plan.steps] == steps
    assert {offer.name: offer.opens for offer in plan.offers} == offers
    assert plan.present_cost == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize("seed", range(60))
def test_random_plans_match_a_brute_force(seed):
    case = brute.random_case(seed)
    if (least := brute.least_cost(case)) == math.inf:
        with pytest.raises(xlsizer.InfeasibleError):
            xlsizer.plan(**case)
    else:
        assert xlsizer.plan(**case).present_cost == pytest.approx(least, rel=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_an_offer_that_is_left_shows_what_taking_it_would_cost(seed):
    case = brute.random_case(seed, 3) | {"alpha0": 1}
    plan, added = xlsizer.plan(**case), brute.paths(case)
    stock = np.concatenate([np.array(case["history"]) * (1 + case["growth"]) ** n for n in range(case["years"])])
    left = options(Planner(plan.problem), plan).offers_left
    assert {offer.name for offer in (*left, *plan.offers)} == {offer["name"] for offer in case["offers"]}
    for offer in left:
        taking = [taken for taken in brute.schedules(case) if offer.name in [own["name"] for own, _ in taken]]
        least = min((brute.costs(case, stock[:, None], taken, added).min() for taken in taking), default=math.inf)
        assert offer.extra_cost == (None if least == math.inf else pytest.approx(least - plan.present_cost, abs=1e-4))


def test_too_many_offers_are_refused_at_once():
    with pytest.raises(xlsizer.InputError, match="11 offers to choose from, and the limit is 8"):
        xlsizer.plan(**WORKED, offers=[UNIT | {"name": str(number)} for number in range(11)])


def test_identical_offers_do_not_swamp_the_search():
    plan = xlsizer.plan(**WORKED, offers=[UNIT | {"name": str(number)} for number in range(5)])
    assert plan.present_cost <= 1_445_913.89


def monthly_means(plan):
    return np.array([month.mean_stock for month in plan.months])


def test_a_yearly_outlook_keeps_the_season_and_draws_a_line_between_its_figures():
    plan = xlsizer.plan(**WORKED | {"years": 6}, outlook=[{"year": 2, "stock": 5000}, {"year": 4, "stock": 7000}])
    expected = [STOCK.mean(), 5000, 6000, 7000, 7000 * 1.04, 7000 * 1.04**2]
    assert monthly_means(plan) == pytest.approx(np.outer(expected, STOCK / STOCK.mean()).ravel())


def test_a_monthly_outlook_sets_each_month_and_its_factor_returns_a_year_later():
    rows = [{"date": date(2027, 3, 1), "stock": 6700}, {"date": date(2027, 5, 31), "stock": 7300}]
    rows.append({"date": date(2028, 11, 1), "change": -10_000})
    plan = xlsizer.plan(**WORKED | {"years": 2}, first_year=2027, outlook=rows)
    first = np.array([*STOCK[:2], 6700, 7000, 7300, *STOCK[5:]])
    assert monthly_means(plan) == pytest.approx([*first, *first[:10] * 1.04, 0, 0])


def test_an_outlook_under_the_forecast_keeps_its_spread():
    history = np.concatenate([STOCK * 1.05**year for year in range(3)])
    case = WORKED | {"history": history, "growth": None, "years": 3}
    rows = [{"year": 1, "growth": 0.1}, {"year": 2, "growth": -0.2}, {"year": 3, "change": 300}]
    plan, levels = xlsizer.plan(**case, outlook=rows), xlsizer.forecast(history, 36).reshape(3, -1)
    factors = history[-12:].mean() * np.array([1.1, 0.88]) / levels[:2].mean(axis=1)
    expected = [levels[0] * factors[0], levels[1] * factors[1], levels[2] * factors[1] + 300]
    for year, stock in zip(plan.years, expected, strict=True):
        assert (year.mean_stock, year.alpha) == pytest.approx((stock.mean(), (stock > 0.9 * year.capacity).mean()))


def test_an_outlook_moves_the_stock_of_items():
    case = WORKED | {"history": None, "growth": 0, "years": 2, "items": [(0, 200)] * 30}
    moved = xlsizer.plan(**case, outlook=[{"year": 1, "stock": 4500}, {"year": 1, "change": 300}])
    same = xlsizer.plan(**case | {"items": [(10, 310)] * 30})
    assert moved.present_cost == pytest.approx(same.present_cost, rel=1e-6)
    assert [year.alpha for year in moved.years] == pytest.approx([year.alpha for year in same.years], abs=1e-6)


def test_an_outlook_alone_is_the_stock():
    rows = [{"year": 1, "stock": 4000}, {"year": 3, "stock": 5000}]
    plan = xlsizer.plan(**WORKED | {"history": None, "growth": None, "years": 4}, outlook=rows)
    assert [year.mean_stock for year in plan.years] == pytest.approx([4000, 4500, 5000, 5000])
    assert ["exactly at its figure" in warning for warning in plan.warnings] == [True]


def test_a_contract_keeps_within_its_months():
    case = WORKED | {"years": 1, "contracts": [("Winter", 0, 5, 3, "Nov-Mar")]}
    assert xlsizer.plan(**case).years[0].contract_months == "Nov to Jan"


@pytest.mark.parametrize("rule", ["whole", "anniversary", "split"])
def test_part_periods_match_a_simulation_of_pallets(rule):
    """Pallets arrive at any time of the month, and stay for a random time of two months on average."""
    rng = np.random.default_rng(0)
    arrives, stays = rng.uniform(0, 1, 400_000), rng.exponential(2, 400_000)
    billed = {
        "whole": np.ceil(arrives + stays),
        "split": np.ceil(arrives + stays) - 0.5 * (arrives > 0.5),
        "anniversary": np.ceil(stays),
    }[rule]
    arguments = {"history": [100], "leased_period": "month", "owned_period": "month", "stock_turns": 6}
    result = xlsizer.solve(None, [(0, None, 0, 999)], [(0, None, 0, 1)], 1, part_periods=rule, **arguments)
    assert result.total_cost == pytest.approx(100 * billed.mean() / stays.mean(), rel=0.003)
