"""The forecast, its warnings, and its backtest."""

import numpy as np
import pytest
from books import month_ends, outside_file, run_json, settings, sheets_saved

import xlsizer
from benchmarks.forecast import backtest, read_series
from xlsizer import InputError

SEASON = np.array([3300, 3200, 3350, 3500, 3650, 3800, 4000, 4350, 4750, 5100, 4900, 3900.0])
TIERS = [(0, None, 0, 10)], [(0, None, 0, 40)]


@pytest.fixture
def run(tmp_path, capsys):
    def size(history, status=0, **given):
        tiers = {name: [["From", "Unit cost"], [0, rate]] for name, rate in (("Owned tiers", 10), ("Leased tiers", 40))}
        rows = history if isinstance(history, list) else month_ends(history.tolist())
        sheets = {"Stock history": rows, **tiers, "Settings": settings(**given)}
        return run_json(capsys, "run", sheets_saved(tmp_path / "book.xlsx", sheets), status=status)

    return size


def test_a_steady_season_comes_back_in_its_own_months():
    for months in (36, 41):
        levels = xlsizer.forecast(np.resize(SEASON, months), 24, growth=0)
        assert levels.shape == (24, 50)
        assert levels.mean(axis=1) == pytest.approx(np.resize(SEASON, months + 24)[months:], rel=0.06)
        assert (np.diff(levels) > 0).all()


def test_growth_is_damped_unless_it_is_given():
    history = 1000 * 1.2 ** (np.arange(48) / 12)
    estimated, given = (xlsizer.forecast(history, 24, growth).mean(axis=1) for growth in (None, 0.2))
    assert 1.05 < estimated[23] / estimated[11] < 1.2
    assert given[23] / given[11] == pytest.approx(1.2)


def test_the_unit_of_stock_does_not_matter():
    history = np.random.default_rng(0).gamma(20, 5, 30)
    assert xlsizer.forecast(1000 * history) == pytest.approx(1000 * xlsizer.forecast(history))
    assert not xlsizer.forecast([0] * 13).any()


def test_on_wandering_seasonal_stock_it_keeps_a_promise_better_than_the_history():
    rng, overflows = np.random.default_rng(0), []
    for _ in range(400):
        drift = np.cumsum(rng.normal(rng.normal(0.002, 0.003), rng.uniform(0.01, 0.04), 48))
        stock = np.resize(SEASON, 48) * np.exp(drift + rng.normal(0, 0.03, 48))
        sizes = np.quantile(xlsizer.forecast(stock[:36]), 0.9), np.quantile(stock[:36], 0.9)
        overflows.append([(stock[36:] > size).mean() for size in sizes])
    forecast_miss, history_miss = abs(np.mean(overflows, axis=0) - 0.1)
    assert forecast_miss < history_miss / 2


@pytest.mark.parametrize(("months", "most_loss"), [(12, 0.72), (36, 0.76)])
def test_a_promise_of_10_percent_holds_on_real_stock(months, most_loss):
    found = backtest(read_series(outside_file("data/stock_series.csv")), months)
    assert 0.07 <= found.forecast_overflow <= 0.13
    assert found.loss_ratio <= most_loss


def test_the_forecast_model_sizes_on_the_forecasts_levels(run):
    history = np.resize(SEASON, 30) * 1.05 ** (np.arange(30) / 12)
    expected = xlsizer.solve(None, *TIERS, history=xlsizer.forecast(history, growth=0.1).ravel())
    got = run(history, Occupancy_model="forecast", Growth="10%")
    found = xlsizer.solve(None, *TIERS, history=history, occupancy_model="forecast", growth=0.1)
    assert got["owned_capacity"] == pytest.approx(expected.owned_capacity) == found.owned_capacity
    beside = run(history, Growth="10%")
    assert (beside["occupancy_model"], beside["forecast"]["capacity"]) == ("history", got["whole_owned_capacity"])


def test_counts_within_a_month_widen_the_forecast(run):
    days = np.arange("2023-01-01", "2025-01-01", dtype="datetime64[D]")
    spreads = []
    for swing in (0, 300):
        rows = [
            ["Date", "Stock"],
            *zip(days.tolist(), (1000 + swing * (-1) ** np.arange(len(days))).tolist(), strict=True),
        ]
        first = run(rows, Occupancy_model="forecast")["forecast"]["months"][0]
        spreads.append(first["p95"] - first["p5"])
    assert first["month"] == "2025-01"
    assert spreads[1] > 900 > 3 * spreads[0]


def test_the_backtest_sees_nothing_of_the_last_year(run):
    history = np.resize(SEASON, 36) * 1.1 ** (np.arange(36) // 12)
    for row in run(history)["forecast"]["backtest"]:
        earlier = xlsizer.solve(None, *TIERS, history=history[:24], occupancy_model=row["model"]).whole_owned_capacity
        over = (history[24:] - earlier).clip(0)
        assert (row["capacity"], row["dates_over"]) == (earlier, (over > 0).sum())
        assert row["cost"] == pytest.approx(10 * earlier + 40 * over.mean())
    assert run(history[:24])["forecast"]["backtest"] == []


@pytest.mark.parametrize(
    ("history", "complaint"),
    [(SEASON, "needs 13 months"), ([["Period", "Stock"], *enumerate([*SEASON, *SEASON], 1)], "needs dates")],
)
def test_without_13_dated_months_the_history_model_is_named(history, complaint, run):
    got = run(history, status=1, Occupancy_model="forecast")
    assert complaint in got["error"]
    assert got["faults"][0]["choices"][0]["args"] == ["--set", "Occupancy model=history"]
    planned = run(history, Years=2, Planning_period="year")
    assert planned["occupancy_model"] == "history"
    assert complaint in planned["warnings"][0]


def test_python_refuses_a_short_history():
    with pytest.raises(InputError, match="Set Occupancy model to history"):
        xlsizer.forecast(SEASON)


@pytest.mark.parametrize(
    ("history", "warning"),
    [
        (np.resize(SEASON, 24) * np.resize([1, 0, 1], 24), "many zeros"),
        (np.append(np.resize(SEASON, 23), 900), "last count is far from the usual"),
        (np.append(np.resize(SEASON, 12), 9000), "last count is far from the usual"),
        (np.resize(SEASON, 36), None),
        (np.resize([100.0] * 11 + [400], 36), None),
    ],
)
def test_what_leads_the_forecast_astray_is_warned_of(history, warning, run):
    warnings = run(history, Occupancy_model="forecast", Max_shortage_probability=0.5)["warnings"]
    assert any(warning in text for text in warnings) if warning else warnings == []


@pytest.mark.parametrize("months", [12, 13, 18, 24, 30])
@pytest.mark.parametrize("shift", [0, 3, 10])
def test_a_season_is_no_trend(months, shift, run):
    noise = np.random.default_rng(months).normal(0, 40, months)
    assert not any("trend" in warning for warning in run(np.resize(np.roll(SEASON, shift), months) + noise)["warnings"])


def test_growth_is_a_trend_and_the_advice_is_the_forecast(run):
    (warning,) = run(np.resize(SEASON, 36) * 1.15 ** (np.arange(36) / 12))["warnings"]
    assert "marked trend" in warning
    assert warning.endswith("set Occupancy model to forecast.")
