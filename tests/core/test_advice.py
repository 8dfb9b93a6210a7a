"""Whether to order or to wait, how sure the saving is, and cash that adds up."""

import re
from statistics import NormalDist

import numpy as np
import plan_brute_force as brute
import pytest

import xlsizer
from xlsizer.core.examples import growing_stock
from xlsizer.core.forecast import forecast_of, monthly_history

DATES, HISTORY = zip(*growing_stock(), strict=True)
GROWING = {
    "items": None,
    "history": HISTORY,
    "dates": DATES,
    "owned": [(0, 6000, 0, 18, 450_000, 310)],
    "leased": [(0, None, 0, 14)],
    "alpha0": 1,
    "existing_capacity": 3800,
    "usable_share": 0.85,
    "handling_in": 12,
    "stock_turns": 4,
    "life": 20,
    "discount_rate": 0.09,
    "lead_time": 1,
    "years": 10,
    "build_step": 100,
    "owned_period": "year",
    "leased_period": "month",
}


def scores(count):
    return np.array([NormalDist().inv_cdf((at + 0.5) / count) for at in range(count)])


def tree(history, years):
    """The nine futures. A year's shift is a share of the scale of its peak month."""
    centre, spread, scale = forecast_of(monthly_history(np.array(history))).bands(12 * years)
    lasting = (spread[11] / scale[11]) ** 2 - (spread[0] / scale[0]) ** 2
    is_later = np.arange(12 * years) >= 12
    narrow = np.sqrt((spread**2 - lasting * scale**2 * is_later).clip(0))
    peaks = np.repeat(scale.reshape(years, 12).max(axis=1), 12) * is_later
    shifts = scores(9) / scores(9).std() * np.sqrt(max(lasting, 0))
    return [((centre + shift * peaks)[:, None] + narrow[:, None] * scores(50)).clip(0) for shift in shifts]


def small_tree_case(seed):
    case = brute.random_case(seed, seed % 4)
    drift = np.random.default_rng(seed).normal(0.004, 0.03, 36).cumsum()
    history = np.tile(case["history"], 3) * np.exp(drift - drift[-1])
    return case | {"history": history, "alpha0": 1, "growth": None, "years": 4, "lead_time": seed % 3, "life": 20}


def first_decision(plan, case):
    lead_time, terms = case["lead_time"], {offer["name"]: offer for offer in case["offers"]}
    today = [o.name for o in plan.offers if not o.signed and o.opens == (1 if o.last_year else lead_time + 1)]
    return plan.path[lead_time], frozenset(name for name in today if "after" not in terms[name])


def test_the_choice_to_wait_matches_a_brute_force():
    changed = 0
    for case in map(small_tree_case, range(32)):
        costs = brute.costs_by_first_decision(case, tree(case["history"], case["years"]))
        waited = first_decision(xlsizer.plan(**case, wait_and_see=True), case)
        assert costs[waited] == pytest.approx(min(costs.values()), rel=1e-8)
        changed += waited != first_decision(xlsizer.plan(**case), case)
    assert changed >= 3


@pytest.mark.parametrize("seed", range(5))
def test_under_history_there_is_nothing_to_wait_for(seed):
    case = brute.random_case(seed, 2) | {"alpha0": 1}
    waiting, fixed = xlsizer.plan(**case, wait_and_see=True), xlsizer.plan(**case)
    assert (waiting.present_cost, waiting.years, waiting.offers) == (fixed.present_cost, fixed.years, fixed.offers)
    assert "waiting-has-no-effect" in [issue.code for issue in waiting.issues]


def test_a_fixed_plan_warns_where_waiting_is_cheaper_and_waiting_gives_a_trigger():
    case = GROWING | {"existing_capacity": 3500}
    fixed, waited = xlsizer.plan(**case), xlsizer.plan(**case, wait_and_see=True)
    assert fixed.steps[0].ordered == 1
    assert re.match(r"Carry on.*waiting a year is about [\d,]+ cheaper.*Set Wait and see to yes", fixed.recommendation)
    form = r"Carry on.* Order about [\d,]+ positions in January 2027 only if stock averages over [\d,]+ in 2026\. "
    assert re.match(form + r"The last 12 months averaged 3,676\.", waited.recommendation)
    assert waited.steps[0].ordered > 1
    assert not waited.warnings


def test_next_years_plan_orders_well_above_the_trigger_and_not_well_below():
    trigger = xlsizer.plan(**GROWING, wait_and_see=True).trigger.mean_stock
    for share, orders in ((1.06, True), (0.88, False)):
        year = np.array(HISTORY[-12:]) * share * trigger / np.mean(HISTORY[-12:])
        later = xlsizer.plan(**GROWING | {"history": [*HISTORY, *year], "dates": None}, wait_and_see=True)
        assert (later.path[1] > 0) == orders


def test_waiting_keeps_the_service_level():
    plan = xlsizer.plan(**GROWING | {"alpha0": 0.2}, wait_and_see=True)
    assert max(year.alpha for year in plan.years[1:]) <= 0.2 + 1e-9


def test_the_chance_of_a_loss_matches_a_simulation_of_our_own():
    plan = xlsizer.plan(**GROWING | {"years": 8, "existing_capacity": 3000})
    ((size, opens, _),) = plan.steps
    centre, spread, scale = forecast_of(monthly_history(np.array(HISTORY))).bands(96)
    rng, variance = np.random.default_rng(1), (spread / scale) ** 2
    walk = (rng.normal(size=(20_000, 96)) * np.sqrt(np.diff(variance, prepend=variance[0]).clip(0))).cumsum(axis=1)
    stock = centre + scale * (walk + np.sqrt(variance[0]) * rng.normal(size=walk.shape))
    discounts = np.repeat(1.09 ** -np.arange(1.0, 9) * (np.arange(1, 9) >= opens), 12)
    yearly = (450_000 + 310 * size) / brute.present_value(20, 0.09) + 18 * size
    savings = (18 * (stock - 0.85 * 3000).clip(0, 0.85 * size) - yearly / 12) @ discounts
    assert plan.chance_of_loss == pytest.approx((savings < 0).mean(), abs=0.03)
    assert plan.saving_range == pytest.approx(np.quantile(savings, [0.1, 0.9]), abs=0.15 * savings.std())
    assert f"Chance of a loss: {plan.chance_of_loss:.0%}." in plan.recommendation


@pytest.mark.parametrize("seed", range(40))
def test_the_discounted_cash_is_the_saving(seed):
    """The cases have tax, inflation, offers, and lives of 2 and 3.5 years."""
    case = brute.random_case(seed) | {"alpha0": 1}
    plan = xlsizer.plan(**case)
    saved = np.array([row.do_nothing - row.plan for row in plan.cash_flow])
    years = np.array([row.year for row in plan.cash_flow])
    assert years.tolist() == list(range(case["years"] + 1))
    saving = plan.never_build_cost - plan.present_cost
    assert saved @ (1.0 + case["discount_rate"]) ** -years == pytest.approx(saving, abs=1e-6)
    if plan.irr is not None:
        assert saved @ (1 + plan.irr) ** -years == pytest.approx(0, abs=1e-6 * abs(saved).sum())


def test_cash_by_hand():
    """100 positions for 1,000 over 10 years, in place of 300 a year of leasing, with half of all costs off tax."""
    arguments = {"history": [100] * 12, "years": 5, "life": 10, "tax_rate": 0.5, "planning_period": "year"}
    plan = xlsizer.plan(None, [(0, None, 0, 0, 0, 10)], [(0, None, 0, 3)], 1, discount_rate=0, **arguments)
    assert [row.plan for row in plan.cash_flow] == pytest.approx([1000, -50, -50, -50, -50, -550])
    assert [row.do_nothing for row in plan.cash_flow] == pytest.approx([0, *[150] * 5])
    assert (plan.residual_value, plan.payback_years) == (pytest.approx(500), 5)


def test_a_small_saving_is_too_close_to_call():
    case = GROWING | {"occupancy_model": "history", "growth": 0, "existing_capacity": 1000}
    saving = xlsizer.plan(**case).never_build_cost - xlsizer.plan(**case).present_cost
    weight = sum(1.09**-year for year in range(2, 11)) / brute.present_value(20, 0.09)
    plan = xlsizer.plan(**case | {"owned": [(0, 6000, 0, 18, 450_000 + (saving - 5000) / weight, 310)]})
    assert plan.steps[0].ordered == 1
    assert re.fullmatch(r"Carry on.* too close to call, with a saving of only 5,000\.", plan.recommendation)
