"""The forecast, its questions, and its backtest."""

import numpy as np
import pytest
from books import month_ends, outside_file, run_json, settings, sheets_saved

import xlsizer
from benchmarks.forecast import (
    MOST_OF_NAIVE,
    backtest,
    loss_ratio,
    made_up_sites,
    read_series,
    seasonal_naive,
    the_forecast,
)
from xlsizer import InputError
from xlsizer.model.forecast import forecast_of
from xlsizer.model.problem import History

SEASON = np.array([3300, 3200, 3350, 3500, 3650, 3800, 4000, 4350, 4750, 5100, 4900, 3900.0])
SEASONS = [SEASON, 1000 + 600 * np.sin(np.arange(12) * np.pi / 6), np.array([100.0] * 11 + [400])]
TIERS = [(0, None, 0, 10)], [(0, None, 0, 40)]


@pytest.fixture
def run(tmp_path, capsys):
    def size(history, status=0, **given):
        tiers = {name: [["From", "Unit cost"], [0, rate]] for name, rate in (("Owned tiers", 10), ("Leased tiers", 40))}
        rows = history if isinstance(history, list) else month_ends(history.tolist())
        sheets = {"Stock history": rows, **tiers, "Settings": settings(**given)}
        return run_json(capsys, "run", sheets_saved(tmp_path / "book.xlsx", sheets), status=status)

    return size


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


@pytest.mark.parametrize("months", [12, 36])
@pytest.mark.parametrize("kind", MOST_OF_NAIVE)
def test_it_keeps_its_promises_and_beats_last_year_again(kind, months):
    series = read_series(outside_file("data/stock_series.csv")) if kind == "real series" else made_up_sites(80, 100, 1)
    ours, naive = backtest(the_forecast, series, months), backtest(seasonal_naive, series, months)
    assert 0.07 <= ours.overflow <= 0.13
    assert 0.75 <= ours.within_range <= 0.9
    assert loss_ratio(ours.losses, naive.losses) <= MOST_OF_NAIVE[kind][months]


@pytest.mark.parametrize("months", [24, 36, 41])
@pytest.mark.parametrize("season", SEASONS)
def test_a_season_that_repeats_exactly_is_forecast_exactly(season, months):
    medians = np.median(xlsizer.forecast(np.resize(season, months), 24, growth=0), axis=1)
    assert medians == pytest.approx(np.resize(season, months + 24)[months:], rel=0.01)


@pytest.mark.parametrize("season", SEASONS)
def test_the_month_in_which_the_history_ends_does_not_move_next_year(season):
    years = [xlsizer.forecast(np.resize(np.roll(season, shift), 36)) for shift in range(12)]
    for figures, most in (([year.mean() for year in years], 0.01), ([np.quantile(year, 0.9) for year in years], 0.05)):
        assert np.ptp(figures) <= most * np.mean(figures)


def test_the_range_is_nearly_proportional_to_the_season():
    for site in made_up_sites(20, 36):
        levels = xlsizer.forecast(site.totals, 24)[12:]
        relative = (levels[:, 45] - levels[:, 4]) / levels.mean(axis=1)
        assert relative[levels.mean(axis=1).argmin()] <= 1.6 * relative[levels.mean(axis=1).argmax()]


@pytest.mark.parametrize("factor", [0, 0.1, 10])
@pytest.mark.parametrize("position", [-1, -7])
def test_one_wild_count_hardly_moves_next_year(position, factor):
    for shift in range(0, 12, 3):
        history = np.resize(np.roll(SEASON, shift), 36) * np.random.default_rng(shift).normal(1, 0.02, 36)
        usual = xlsizer.forecast(history).mean()
        history[position] *= factor
        assert xlsizer.forecast(history).mean() == pytest.approx(usual, rel=0.05)


@pytest.mark.parametrize("share_empty", [0.3, 0.5, 0.7])
def test_a_promise_holds_on_stock_that_is_often_nil(share_empty):
    rng, overflows = np.random.default_rng(0), []
    for _ in range(150):
        stock = rng.gamma(4, 100, 48) * (rng.random(48) > share_empty)
        overflows.append((stock[36:] > np.quantile(xlsizer.forecast(stock[:36]), 0.9)).mean())
    assert 0.06 <= np.mean(overflows) <= 0.15


def test_the_forecast_model_sizes_on_the_forecasts_levels(run):
    history = np.resize(SEASON, 30) * 1.05 ** (np.arange(30) / 12)
    expected = xlsizer.solve(None, *TIERS, history=xlsizer.forecast(history, growth=0.1).ravel())
    got = run(history, Occupancy_model="forecast", Growth="10%")
    found = xlsizer.solve(None, *TIERS, history=history, occupancy_model="forecast", growth=0.1)
    assert got["owned_capacity"] == pytest.approx(expected.owned_capacity) == found.owned_capacity
    assert run(history, Growth="10%")["owned_capacity"] == got["owned_capacity"]
    beside = run(history)
    assert beside["occupancy_model"] == "history"
    assert beside["forecast"]["capacity"] == run(history, Occupancy_model="forecast")["whole_owned_capacity"]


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


@pytest.mark.parametrize("history", [np.resize(SEASON, 24) * np.resize([1, 0, 1], 24), np.resize(SEASONS[2], 24)])
def test_empty_months_and_a_sharp_peak_need_no_remark(history, run):
    assert run(history, Occupancy_model="forecast", Max_shortage_probability=0.5)["warnings"] == []


@pytest.mark.parametrize(("months", "factor"), [(22, 0.65), (31, 1.6), (36, 10)])
def test_a_wild_last_count_is_a_question_with_two_answers(months, factor, run):
    history = np.resize(SEASON, months)
    history[-1] *= factor
    given = {"Occupancy_model": "forecast", "Growth": 0}
    (fault,) = run(history, status=1, **given)["faults"]
    assert "last count is far from the usual" in fault["message"]
    answers = [choice["args"][1].removeprefix("Confirmed=") for choice in fault["choices"]]
    as_step, as_one_off = (run(history, Confirmed=answer, **given) for answer in answers)
    assert as_step["mean"] == pytest.approx(factor * SEASON.mean(), rel=0.01)
    assert as_one_off["mean"] == pytest.approx(SEASON.mean(), rel=0.01)
    assert "takes it as a one-off" in " ".join(as_one_off["warnings"])


def test_one_mistyped_day_does_not_widen_every_month():
    days = np.arange("2023-01-01", "2025-01-01", dtype="datetime64[D]").astype(float)
    stock = np.random.default_rng(0).normal(1000, 50, len(days))
    usual = forecast_of(History(stock.copy(), days, calendar=True)).bands(12).spreads
    stock[-100] *= 10
    assert forecast_of(History(stock, days, calendar=True)).bands(12).spreads == pytest.approx(usual, rel=0.1)


@pytest.mark.parametrize("months", [12, 13, 18, 24, 30])
@pytest.mark.parametrize("shift", [0, 3, 10])
def test_a_season_is_no_trend(months, shift, run):
    noise = np.random.default_rng(months).normal(0, 40, months)
    assert not any("trend" in warning for warning in run(np.resize(np.roll(SEASON, shift), months) + noise)["warnings"])


def test_growth_is_a_trend_and_the_advice_is_the_forecast(run):
    (warning,) = run(np.resize(SEASON, 36) * 1.15 ** (np.arange(36) / 12))["warnings"]
    assert "marked trend" in warning
    assert warning.endswith("set Occupancy model to forecast.")
