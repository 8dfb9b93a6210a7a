"""Whether to order or to wait, how sure the saving is, what would change it, and cash that adds up."""

import numpy as np
import plan_brute_force as brute
import pytest

import xlsizer
from xlsizer.inputs.examples import growing_stock
from xlsizer.model.forecast import forecast_of, monthly_history
from xlsizer.planning.switching import switching_growth, switching_price
from xlsizer.report.study import plan_study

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


@pytest.mark.parametrize("seed", range(5))
def test_under_history_there_is_nothing_to_wait_for(seed):
    case = brute.random_case(seed, 2) | {"alpha0": 1}
    waiting, fixed = xlsizer.plan(**case, wait_and_see=True), xlsizer.plan(**case)
    assert (waiting.present_cost, waiting.years, waiting.offers) == (fixed.present_cost, fixed.years, fixed.offers)
    assert "waiting-has-no-effect" in [issue.code for issue in waiting.issues]


def test_waiting_is_the_default_with_a_forecast():
    usual, fixed = xlsizer.plan(**GROWING), xlsizer.plan(**GROWING, wait_and_see=False)
    assert (usual.decision.has_waited, fixed.decision.has_waited) == (True, False)
    assert usual.schedule == xlsizer.plan(**GROWING, wait_and_see=True).schedule
    assert not usual.warnings


def test_next_years_plan_orders_well_above_the_trigger_and_not_well_below():
    case = GROWING | {"existing_capacity": 4400}
    trigger = xlsizer.plan(**case).trigger.mean_stock
    for share, orders in ((1.06, True), (0.88, False)):
        year = np.array(HISTORY[-12:]) * share * trigger / np.mean(HISTORY[-12:])
        later = xlsizer.plan(**case | {"history": [*HISTORY, *year], "dates": None})
        assert bool(later.decision.now) == orders


def test_waiting_keeps_the_service_level():
    plan = xlsizer.plan(**GROWING | {"alpha0": 0.2}, wait_and_see=True)
    assert max(year.alpha for year in plan.years[1:]) <= 0.2 + 1e-9


def test_the_chance_of_a_loss_matches_a_simulation_of_our_own():
    plan = xlsizer.plan(
        **GROWING | {"years": 8, "existing_capacity": 3000, "build_step": 2500}, payment_timing="year-end"
    )
    opens = plan.solved.choices[0].start
    ((size, _, _),) = plan.steps
    centre, spread, scale = forecast_of(monthly_history(np.array(HISTORY))).bands(96)
    rng, variance = np.random.default_rng(1), (spread / scale) ** 2
    walk = (rng.normal(size=(20_000, 96)) * np.sqrt(np.diff(variance, prepend=variance[0]).clip(0))).cumsum(axis=1)
    stock = centre + scale * (walk + np.sqrt(variance[0]) * rng.normal(size=walk.shape))
    discounts = np.repeat(1.09 ** -np.arange(1.0, 9), 12) * (np.arange(96) >= opens)
    yearly = (450_000 + 310 * size) / brute.present_value(20, 0.09) + 18 * size
    savings = (18 * (stock - 0.85 * 3000).clip(0, 0.85 * size) - yearly / 12) @ discounts
    assert plan.chance_of_loss == pytest.approx((savings < 0).mean(), abs=0.03)
    assert plan.saving_range == pytest.approx(np.quantile(savings, [0.1, 0.9]), abs=0.15 * savings.std())
    assert f"Chance of a loss: {plan.chance_of_loss:.0%}." in plan.recommendation


@pytest.mark.parametrize("seed", range(20))
def test_the_discounted_cash_is_the_saving(seed):
    """The cases have tax, inflation, offers, and lives of 2 and 3.5 years."""
    case = brute.random_case(seed) | {"alpha0": 1}
    plan = xlsizer.plan(**case)
    saved = np.array([row.do_nothing - row.plan for row in plan.cash_flow])
    years = np.array([row.year for row in plan.cash_flow])
    assert saved @ (1.0 + case["discount_rate"]) ** -years == pytest.approx(plan.saving, abs=1e-6)
    if plan.irr is not None:
        assert saved @ (1 + plan.irr) ** -years == pytest.approx(0, abs=1e-6 * abs(saved).sum())


def test_cash_by_hand():
    """100 positions for 1,000 over 10 years, in place of 300 a year of leasing, with half of all costs off tax."""
    arguments = {"history": [100] * 12, "years": 5, "life": 10, "tax_rate": 0.5, "planning_period": "year"}
    plan = xlsizer.plan(None, [(0, None, 0, 0, 0, 10)], [(0, None, 0, 3)], 1, discount_rate=0, **arguments)
    relief = -50 / 12
    assert [row.plan for row in plan.cash_flow] == pytest.approx([1000 + relief, *[relief] * 59, -500])
    assert [row.do_nothing for row in plan.cash_flow] == pytest.approx([*[150 / 12] * 60, 0])
    assert (plan.residual_value, plan.payback_years) == (pytest.approx(500), 5)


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
