"""The plan over several years."""

import json
import math

import numpy as np
import openpyxl
import pytest
import reference
from books import ROOT, month_ends, outside_file, read, run_json, settings, sheets_saved, write_starter
from plan_reference import least_present_cost, random_plan

import xlsizer
from xlsizer import InfeasibleError, InputError
from xlsizer.api.results import public_plan
from xlsizer.cli import main
from xlsizer.core.plan.planner import Planner
from xlsizer.core.plan.sensitivity import sensitivity_of
from xlsizer.core.plan.stock import SLICES
from xlsizer.core.planning import make_plan

CASES = [case for case in json.loads((ROOT / "tests/cases/plan.json").read_text()) if "capacities" in case["expected"]]
STOCK = [3300, 3200, 3350, 3500, 3650, 3800, 4000, 4350, 4750, 5100, 4900, 3900]
PERIODS = {"owned_period": "year", "leased_period": "month"}
EXTENSION = {
    "Stock history": month_ends(STOCK),
    "Owned tiers": [["From", "Unit cost (per year)", "Build cost", "Build cost per unit"], [0, 18, 450_000, 310]],
    "Leased tiers": [["From", "Unit cost (per month)"], [0, 14]],
    "Contracts": [["Name", "Unit cost (per month)", "Term"], ["Year", 11, 12]],
    "Settings": settings(
        Existing_capacity=4000,
        Usable_share=0.85,
        Handling_in=6,
        Handling_out=6,
        Stock_turns=4,
        Life=20,
        Discount_rate=0.09,
        Lead_time=1,
        Years=10,
        Growth=0.08,
        α0=1,
    ),
}


def planned(tmp_path, sheets, *given):
    return make_plan(read(sheets_saved(tmp_path / "book.xlsx", sheets), settings=given).problem)


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_the_stored_cases(case, tmp_path, capsys):
    got = run_json(capsys, "run", sheets_saved(tmp_path / "book.xlsx", case["sheets"]))["plan"]
    assert got["present_cost"] == pytest.approx(case["expected"]["present_cost"], rel=1e-6)
    assert [year["capacity"] for year in got["years"]] == case["expected"]["capacities"]


def test_an_extension(tmp_path, capsys):
    got = run_json(capsys, "run", sheets_saved(tmp_path / "book.xlsx", EXTENSION))
    plan, years = got["plan"], got["plan"]["years"]
    assert [year["capacity"] for year in years] == [4000] * 2 + [6963] * 5 + [9473] * 3
    assert (plan["present_cost"], plan["never_build_cost"]) == pytest.approx((1_717_047.04, 2_612_304.77), abs=0.01)
    assert got["recommendation"] == (
        "Carry on as you are: nothing needs deciding before January 2026. On today's forecast, the next step is to "
        "order 2,963 positions by 1 January 2026. The plan's later steps save 895,000 against carrying on (NPV)."
    )
    assert years[2]["cash_paid"] == pytest.approx(450_000 + (310 + 18) * 2963 + years[2]["leased_cost"])
    assert sum(year["present_cost"] for year in years) == pytest.approx(plan["present_cost"])

    report = openpyxl.load_workbook(tmp_path / "book.sized.xlsx")
    assert report.sheetnames == ["Plan", "Cash flow", "Summary", "Inputs"]
    named = {
        name[8:]: report["Summary"][where.value.split("!")[1].replace("$", "")].value
        for name, where in report.defined_names.items()
    }
    assert got["recommendation"].startswith(report["Plan"]["A3"].value)
    assert named["recommendation"] == got["recommendation"]
    assert named["owned_capacity"] == got["owned_capacity"] == 4000
    assert named["alpha"] == pytest.approx(years[0]["alpha"]) == 0.75
    assert named["total_cost"] == pytest.approx(years[0]["leased_cost"])
    assert got["comparison"] == [] and got["what_if"] is None


@pytest.mark.parametrize("in_all", [False, True])
def test_web_mercantile(in_all, tmp_path):
    """A textbook exercise, with its published answer."""
    leases = [
        (f"{term} months", cost if in_all else cost / term, term)
        for term, cost in ((2, 100), (3, 135), (4, 160), (5, 190))
    ]
    sheets = {
        "Stock history": month_ends([30_000, 20_000, 40_000, 10_000, 50_000, *[0] * 7]),
        "Owned tiers": [["From", "Unit cost (per year)"], [0, 1]],
        "Leased tiers": [["From", "Rate (per sq ft per month)"], [0, 65]],
        "Contracts": [["Name", f"Unit cost (per {'term' if in_all else 'month'})", "Term"], *leases],
        "Settings": settings(Lead_time=1, Space_unit="sq ft", Empty_periods="count"),
    }
    plan = planned(tmp_path, sheets)
    assert plan.present_cost == pytest.approx(7_650_000)
    assert plan.years[0][7:10] == ("5 months", 30_000, "Jan to May")


@pytest.mark.parametrize("seed", range(30))
def test_against_a_mixed_integer_programme(seed):
    case = random_plan(seed)
    expected = least_present_cost(case)
    if expected is None:
        with pytest.raises(InfeasibleError, match="Raise the last owned To"):
            xlsizer.plan(**case)
    else:
        assert xlsizer.plan(**case).present_cost == pytest.approx(expected, rel=1e-6, abs=1e-6)


def test_a_contract_is_the_best_of_every_amount_and_run():
    """With discounts in the spot tiers, and two counts in each month."""
    for seed in range(25):
        rng = np.random.default_rng(seed)
        stock, spot = np.round(rng.uniform(20, 200, 24)), reference.random_tiers(rng, 80, 12, False)
        term, fixed, unit = int(rng.integers(1, 13)), rng.uniform(0, 50), rng.uniform(3, 12)
        amounts = np.add.outer(np.arange(0, 2001) / 10, [-1e-7, 0]).ravel().clip(0)
        over = np.round(stock.reshape(2, 12, 1) - amounts, 9)
        bills = reference.tier_cost(spot, over).mean(axis=0)
        runs = [np.isin(np.arange(12), (first + np.arange(term)) % 12) for first in range(12)]
        costs = [
            (term * (fixed + unit * amounts) + bills[run].sum(axis=0)).min() + bills[~run, 0].sum() for run in runs
        ]
        plan = xlsizer.plan(
            *(None, [(0, None, 0, 1)], spot),
            history=stock,
            occupancy_model="history",
            lead_time=1,
            contracts=[("C", fixed, unit, term)],
            **PERIODS,
        )
        assert plan.present_cost == pytest.approx(min(*costs, bills[:, 0].sum()), rel=1e-7), seed


@pytest.mark.parametrize("model", ["normal", "exact", "forecast"])
def test_one_year_with_no_contract_is_the_one_size(model):
    stock = {"history": STOCK + STOCK[::-1]} if model == "forecast" else {}
    case = (
        [(0, 250)] * 30,
        [(0, 3000, 500, 100), (3000, None, 280_000, 90)],
        [(0, 200, 50, 25), (200, None, 4900, 20)],
        0.3,
    )
    options = stock | PERIODS | {"occupancy_model": model, "existing_capacity": 500, "usable_share": 0.9}
    size, plan = xlsizer.solve(*case, lease_billing="as-used", **options), xlsizer.plan(*case, **options)
    # A plan cuts the stock of items into slices, and the two jumps of the rent may each fall within one.
    slack = 12 * (50 + 150) * 13 / SLICES / np.sqrt(2 * np.pi) / 2 if model in ("normal", "exact") else 0
    assert plan.present_cost == pytest.approx(size.whole_total_cost, rel=1e-9, abs=slack)
    assert plan.years[0].capacity == pytest.approx(size.whole_owned_capacity, abs=1)


def test_a_discount_makes_it_pay_to_build_past_the_peak():
    plan = xlsizer.plan(None, [(0, 150, 0, 10), (150, None, 700, 5)], [(0, None, 0, 90)], history=[100] * 12, **PERIODS)
    assert (plan.years[0].capacity, plan.present_cost) == (151, 705)


def test_the_build_step(tmp_path):
    assert planned(tmp_path, EXTENSION, ("Stock multiplier", "10")).build_step == 10
    assert {step.size % 500 for step in planned(tmp_path, EXTENSION, ("Build step", "500")).steps} == {0}
    with pytest.raises(InputError, match="limit is 100,000"):
        planned(tmp_path, EXTENSION, ("Build step", "0.01"))


def test_how_firm_the_first_step_is(tmp_path):
    plan = planned(tmp_path, EXTENSION)
    timing, growths = sensitivity_of(Planner(plan.problem), plan)
    assert [(row.opens, row.extra_cost > 0) for row in timing] == [(2, True), (4, True)]
    for row in growths:
        other = planned(tmp_path, EXTENSION, ("Growth", str(row.growth)))
        assert (row.present_cost, row.steps) == (pytest.approx(other.present_cost), other.steps)
        assert row.regret == pytest.approx(Planner(other.problem).present_cost(plan.by_year) - other.present_cost)
        assert 0 < row.first_step_regret <= row.regret
    assert plan.longer.steps == planned(tmp_path, EXTENSION, ("Years", "15")).steps


def test_a_build_that_is_owed_to_the_horizon_is_flagged_and_not_ordered(tmp_path, capsys):
    """Stock falls, so space that pays for two years is a burden in the third."""
    sheets = {name: EXTENSION[name] for name in ("Leased tiers",)} | {
        "Stock history": month_ends([1000] * 12),
        "Owned tiers": [["From", "Fixed cost (per year)", "Unit cost (per year)"], [0, 40_000, 10]],
        "Settings": settings(Years=2, Growth=-0.3, α0=1, Existing_capacity=500),
    }
    got = run_json(capsys, "run", sheets_saved(tmp_path / "book.xlsx", sheets))
    assert got["plan"]["longer_horizon"]["owed_to_horizon"] == got["plan"]["steps"] != []
    assert "only because its horizon ends" in got["warnings"][-1]
    assert got["recommendation"].startswith("Carry on as you are")
    assert (
        "open 500 positions in 2025. That is not advised: it pays only because the plan ends" in got["recommendation"]
    )


def test_a_service_level_that_forces_a_build_says_what_it_costs(tmp_path):
    dear = EXTENSION | {"Owned tiers": [["From", "Unit cost (per year)"], [0, 400]]}
    plan = public_plan(planned(tmp_path, dear, ("Max shortage probability", "0.5")))
    assert plan.service_cost == pytest.approx(plan.present_cost - plan.never_build_cost)
    assert plan.recommendation.endswith("more than carrying on, which would miss the service level.")
    assert any("missed in year 1" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("contracts", "complaint"),
    [
        ([("A", 11, 12)] * 21, "limit is 20"),
        ([("A", 11, 13)], "from 1 to 12"),
        ([("A", 11, "2 years")], "from 1 to 12"),
    ],
)
def test_contracts_past_the_limits_are_refused(contracts, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        planned(tmp_path, EXTENSION | {"Contracts": [EXTENSION["Contracts"][0], *contracts]})


def test_a_sheet_of_other_contracts_is_left_alone(tmp_path):
    sheets = EXTENSION | {
        "Contracts": [["Supplier", "Signed"], ["Acme", "yes"]],
        "Settings": settings(Life=20, Discount_rate=0),
    }
    found = read(sheets_saved(tmp_path / "book.xlsx", sheets))
    assert found.horizon is None
    assert "not read as Contracts" in " ".join(found.warnings)


def test_the_starter_plans_and_batch_gives_the_same(tmp_path, capsys):
    write_starter(tmp_path / "plan.xlsx", "--plan")
    got = run_json(capsys, "run", tmp_path / "plan.xlsx")
    assert (got["occupancy_model"], got["alpha0"], len(got["plan"]["years"]), got["warnings"]) == (
        "forecast",
        1,
        10,
        [],
    )
    assert any(year["contract"] for year in got["plan"]["years"])
    (entry,) = run_json(capsys, "batch", tmp_path / "plan.xlsx", "-o", tmp_path / "out")
    assert entry["plan"] == got["plan"]
    assert main(["batch", str(tmp_path / "plan.xlsx"), "-o", str(tmp_path / "out")]) == 0
    assert got["recommendation"] in str(list(openpyxl.load_workbook(tmp_path / "out/summary.xlsx").active.values))


def test_scenarios_are_planned_too(tmp_path, capsys):
    sheets = EXTENSION | {"Scenarios": [["Scenario", "Growth"], ["Flat", 0]]}
    (flat,) = run_json(capsys, "run", sheets_saved(tmp_path / "book.xlsx", sheets))["plan"]["scenarios"]
    assert flat["present_cost"] == pytest.approx(planned(tmp_path, EXTENSION, ("Growth", "0")).present_cost)


def test_a_plan_starter_takes_an_export_of_items(tmp_path, capsys):
    (tmp_path / "skus.csv").write_text("SKU,Min,Max\n" + "".join(f"S{n},10,{200 + n}\n" for n in range(40)))
    write_starter(tmp_path / "plan.xlsx", "--plan", "--from", str(tmp_path / "skus.csv"))
    assert "example figures" in run_json(capsys, "run", tmp_path / "plan.xlsx", status=1)["error"]
    got = run_json(capsys, "run", tmp_path / "plan.xlsx", "--set", "Examples=checked")
    assert got["occupancy_model"] == "normal"
    assert any("No Growth is set" in warning for warning in got["warnings"])


def test_the_polymer_history_gives_a_five_year_plan(tmp_path, capsys):
    write_starter(tmp_path / "plan.xlsx", "--plan")
    given = (
        "Site=CHINA-WAREHOUSE",
        "Years=5",
        "Stock multiplier=0.001",
        "Existing capacity=60000",
        "Examples=checked",
        "Stock unit=pallet",
        "Confirmed=The stock of 72677 in Dec 2024 is a lasting step",
    )
    options = [part for setting in given for part in ("--set", setting)]
    got = run_json(
        capsys, "run", tmp_path / "plan.xlsx", "--history", outside_file("data/polymer_inventory_monthly.csv"), *options
    )
    assert (got["occupancy_model"], len(got["plan"]["years"])) == ("forecast", 5)
    assert got["plan"]["present_cost"] <= got["plan"]["never_build_cost"] < math.inf


def test_the_starters_building_and_handling_are_not_taken_for_the_users_in_silence(tmp_path, capsys):
    write_starter(tmp_path / "plan.xlsx", "--plan")
    assert run_json(capsys, "run", tmp_path / "plan.xlsx")["warnings"] == []
    stock = sheets_saved(tmp_path / "stock.xlsx", {"Stock history": month_ends([9 * level for level in STOCK])})
    command = "run", tmp_path / "plan.xlsx", "--history", stock, "--set", "Stock turns=9"
    asked = run_json(capsys, *command, status=1)["error"]
    assert "Owned tiers, row 2; Leased tiers, rows 2 and 3; Contracts, rows 2 and 3" in asked
    assert "on Settings, Existing capacity, Usable share" in asked
    assert "Stock turns" not in asked
    got = run_json(capsys, *command, "--set", "Examples=checked")
    assert "The site limit binds" in got["reason"]
