"""The stock that a plan holds under an outlook."""

from datetime import date

import numpy as np
import pytest
from test_tiers import WORKED

import xlsizer

STOCK = np.array(WORKED["history"])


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
    held = np.reshape([month.held for month in plan.months], (3, 12, 1))
    for year, stock, space in zip(plan.years, expected, held, strict=True):
        assert (year.mean_stock, year.alpha) == pytest.approx((stock.mean(), (stock.reshape(12, -1) > space).mean()))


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
