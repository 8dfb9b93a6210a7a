"""The search over offers and futures at its memory limit, and the break-even points that rest on it."""

import math

import numpy as np
import plan_brute_force as brute
import pytest
from books import outside_file
from quoting import problem_of
from test_advice import GROWING, first_decision, small_tree_case, tree

import xlsizer
from xlsizer.core.analysis.study import plan_study
from xlsizer.core.plan import search
from xlsizer.core.plan.planner import Planner
from xlsizer.core.plan.switching import switching_growth, switching_price
from xlsizer.core.plan.waiting import order_search

OFFERS = [
    {"name": "Unit", "positions": 1200, "cost": 104_000, "up_front_cost": 45_000, "years": 5},
    {"name": "Dock", "positions": 450, "cost": 43_000, "up_front_cost": 8_000, "years": 3},
    {"name": "Annex", "positions": 730, "cost": 66_000, "up_front_cost": 20_000, "years": 4},
    {"name": "Shed", "positions": 320, "cost": 31_000, "years": 2},
]


@pytest.fixture(scope="module")
def study():
    return plan_study(xlsizer.plan(**GROWING, offers=OFFERS, wait_and_see=True).problem)


@pytest.mark.parametrize("seed", range(6))
def test_each_option_of_this_year_costs_what_a_brute_force_finds(seed):
    case = small_tree_case(seed) | {"offers": brute.random_case(seed + 100, 4)["offers"], "years": 3, "lead_time": 1}
    case["offers"] = [offer for offer in case["offers"] if not offer.get("signed") and "after" not in offer]
    costs = brute.costs_by_first_decision(case, tree(case["history"], case["years"]))
    plan = xlsizer.plan(**case, wait_and_see=True)
    assert costs[first_decision(plan, case)] == pytest.approx(min(costs.values()))
    planner = Planner(plan.problem)
    for offer in planner.offer_states.offers:
        least = min((cost for (_, names), cost in costs.items() if offer.name in names), default=math.inf)
        best = order_search(planner).best_with(offer, math.inf)
        assert (best.cost if best else math.inf) == pytest.approx(least)


def test_a_lower_memory_limit_costs_first_some_options_and_only_then_the_plan(study, monkeypatch):
    """At the higher limits the futures fit only one at a time, and the result is whole."""
    costs = {tuple(option.actions): option.present_cost for option in study.options.compared}
    outcomes = set()
    for moves in (70, 50, 40, 20):
        monkeypatch.setattr(search, "MAX_PLAN_CELLS", moves * 61)
        try:
            limited = plan_study(study.problem)
        except xlsizer.InputError as error:
            assert "combined in too many ways" in str(error)
            outcomes.add("refused")
            continue
        assert limited.plan.present_cost == pytest.approx(study.plan.present_cost)
        unpriced = [option for option in limited.options.compared if option.obstacle]
        for option in limited.options.compared:
            assert option.obstacle or option.present_cost == pytest.approx(costs[tuple(option.actions)])
        assert all(": not priced" in str(option.obstacle) for option in unpriced)
        assert not (unpriced and limited.options.switch)
        outcomes.add("in part" if unpriced else "whole")
    assert outcomes == {"whole", "in part", "refused"}


def test_eight_offers_over_fifteen_years_get_every_option():
    study = plan_study(problem_of(outside_file("repro/eight-offers-15y.xlsx")))
    assert study.plan.trigger
    assert all(option.present_cost for option in study.options.compared)


@pytest.mark.parametrize("waits", [False, True])
def test_the_advice_changes_at_the_price_that_is_stated(waits):
    def planned(factor):
        lease = {"name": "Unit", "positions": 1200, "cost": 95_000 * factor, "years": 8, "latest": 1}
        return xlsizer.plan(**GROWING | {"owned": None, "existing_capacity": 3000}, offers=[lease], wait_and_see=waits)

    switch = plan_study(planned(1).problem).options.switch
    assert switch.quote == "Unit"
    assert planned(switch.price_factor - 0.003).offers
    assert not planned(switch.price_factor + 0.003).offers


@pytest.mark.parametrize("seed", range(30))
def test_a_break_even_point_is_found_however_the_margin_bends(seed):
    """Each margin falls in straight pieces, whose slopes differ up to a thousandfold."""
    rng = np.random.default_rng(seed)
    corners = np.array([0, *np.sort(rng.uniform(0, 1, 4)), 1])
    fallen = np.append(0, (np.diff(corners) * 10 ** rng.uniform(0, 3, 5)).cumsum())
    root = rng.uniform(0.05, 0.95)
    known = np.interp(root, corners, fallen)

    def margin(distance):
        return known - np.interp(distance, corners, fallen)

    assert switching_price(lambda factor: margin((factor - 1) / 2), known) == pytest.approx(1 + 2 * root, abs=2e-3)
    assert switching_growth(lambda rate: margin(-rate / 0.15), known, 0.0) == pytest.approx(-0.15 * root, abs=1e-3)
