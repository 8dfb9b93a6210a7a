"""Plans from tiers, contracts and offers, which are translated to quotes."""

import json
import math
from itertools import takewhile

import numpy as np
import openpyxl
import plan_brute_force as brute
import pytest
from books import ROOT, TIER_PLAN, month_ends, outside_file, read, run_json, settings, sheets_saved, write_starter

import xlsizer
from xlsizer import InputError
from xlsizer.cli import main
from xlsizer.planning.options import options_of, other_growth_of
from xlsizer.planning.result import make_plan

#: Optima by brute force over whole years, with payments at each year's end, no inflation and no contracts.
YEARLY = json.loads((ROOT / "tests/cases/offers.json").read_text("utf-8"))
AS_BY_THE_YEAR = ("Payment timing", "year-end"), ("Wait and see", "no"), ("Decision date", "2000-01-01")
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


@pytest.mark.parametrize("number", range(len(YEARLY)))
def test_no_plan_by_whole_years_is_cheaper(number, tmp_path):
    sheets, answer = YEARLY[number]["sheets"], YEARLY[number]["answer"]
    plan = planned(tmp_path, {"Owned tiers": None} | sheets, *AS_BY_THE_YEAR)
    assert plan.never_build_cost == pytest.approx(answer["never_build_cost"], rel=1e-6)
    assert plan.present_cost <= answer["present_cost"] + 1e-3 * abs(answer["present_cost"])


@pytest.mark.parametrize("seed", range(30))
def test_no_random_plan_by_whole_years_is_cheaper(seed):
    """The stock grows: where it falls, a building that no longer pays in the last year is not advised."""
    case = brute.random_case(seed) | {"alpha0": 1, "inflation": 0, "rent_growth": 0, "build_cost_growth": 0}
    case["growth"] = abs(case["growth"])
    least = brute.least_cost(case)
    assert xlsizer.plan(**case, payment_timing="year-end").present_cost <= least + 1e-3 * abs(least)


@pytest.mark.parametrize("name", ["0.4-plan.xlsx", "0.3-offers-outlook-waiting.xlsx"])
def test_the_quotes_on_inputs_can_be_copied(name, tmp_path, capsys):
    given = ["--set=Wait and see=no", "--set=Inflation=2%", "--set=Rent growth=4%", "--set=Tax rate=25%"]
    source = ROOT / "tests/released" / name
    from_tiers = run_json(capsys, "run", source, *given, "-o", tmp_path / "report.xlsx")["plan"]
    rows = list(openpyxl.load_workbook(tmp_path / "report.xlsx")["Inputs"].values)
    first = rows.index(("Quote", "Line", "Value", "Per", "When", "Increase"))
    book = openpyxl.load_workbook(source)
    for title in ("Owned tiers", "Leased tiers", "Contracts", "Offers"):
        del book[title]
    sheet = book.create_sheet("Quotes")
    for row in takewhile(lambda row: row[1], rows[first:]):
        sheet.append(row)
    for label, value, *_ in book["Settings"].iter_rows():
        if label.value in ("Lead time", "Handling in", "Handling out", "Leased pricing", "Shuttle cost"):
            value.value = None
    book.save(tmp_path / "copy.xlsx")
    given[2] = "--set=Own handling=0"
    copied = run_json(capsys, "run", tmp_path / "copy.xlsx", *given)["plan"]
    assert copied["never_build_cost"] == pytest.approx(from_tiers["never_build_cost"], rel=1e-9)
    assert copied["present_cost"] == pytest.approx(from_tiers["present_cost"], rel=1e-9)


@pytest.mark.parametrize("pricing", ["above-start", "all-units", "graduated"])
def test_tiers_cost_in_a_plan_what_they_cost_for_one_size(pricing):
    """The extension is 300 positions by force, and the spot tiers have fixed costs, a discount and a minimum."""
    owned, leased = [(0, 120, 70, 9), (120, 300, 1500, 7)], [(0, 40, 30, 50), (40, 90, 2500, 40), (90, None, 5000, 35)]
    options = PERIODS | {"history": [310, 330, 360, 420] * 3, "tier_pricing": pricing, "minimum_charge": 900}
    plan = xlsizer.plan(None, owned, leased, 1, build_step=300, occupancy_model="history", **options)
    size = xlsizer.solve(None, owned, leased, 1, **options)
    assert (plan.years[0].capacity, size.owned_capacity) == (300, 300)
    assert plan.present_cost == pytest.approx(size.total_cost)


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
    plan = planned(tmp_path, sheets, *AS_BY_THE_YEAR)
    assert plan.present_cost == pytest.approx(7_650_000)


def test_a_discount_makes_it_pay_to_build_past_the_peak():
    plan = xlsizer.plan(None, [(0, 150, 0, 10), (150, None, 700, 5)], [(0, None, 0, 90)], history=[100] * 12, **PERIODS)
    assert (plan.years[0].capacity, plan.present_cost) == pytest.approx((151, 705))


def test_the_build_step(tmp_path):
    assert {step.size % 500 for step in planned(tmp_path, EXTENSION, ("Build step", "500")).steps} == {0}
    with pytest.raises(InputError, match="limit is 100,000") as refusal:
        planned(tmp_path, EXTENSION, ("Build step", "0.01"))
    assert refusal.value.faults[0].place.sheet == "--set"


def test_other_growth_is_a_plan_of_its_own(tmp_path):
    """It comes from a quick search, which is to come within 1%."""
    plan = planned(tmp_path, EXTENSION)
    for row in other_growth_of(plan.solved, plan):
        other = planned(tmp_path, EXTENSION, ("Growth", str(row.growth)))
        assert row.present_cost == pytest.approx(other.present_cost, rel=0.01)
        assert 0 <= row.first_step_regret <= row.regret


def test_a_service_level_that_forces_a_build_says_what_it_costs(tmp_path):
    dear = EXTENSION | {"Owned tiers": [["From", "Unit cost (per year)"], [0, 400]], "Contracts": None}
    plan = planned(tmp_path, dear, ("Max shortage probability", "0.5"))
    assert plan.service_cost == pytest.approx(plan.present_cost - plan.never_build_cost)
    assert any("cannot be met before" in str(issue) for issue in plan.issues)


@pytest.mark.parametrize(
    ("contracts", "complaint"),
    [
        ([("A", 11, 12)] * 61, "limit is 60"),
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
    assert found.problem.quotes is None
    assert "not read as Contracts" in " ".join(found.warnings)


def test_the_starter_plans_and_batch_gives_the_same(tmp_path, capsys):
    write_starter(tmp_path / "plan.xlsx", TIER_PLAN)
    got = run_json(capsys, "run", tmp_path / "plan.xlsx")
    assert (got["occupancy_model"], got["alpha0"], len(got["plan"]["years"])) == ("forecast", 1, 10)
    assert any(year["contract"] for year in got["plan"]["years"])
    (entry,) = run_json(capsys, "batch", tmp_path / "plan.xlsx", "-o", tmp_path / "out")
    assert entry["plan"] == got["plan"]
    assert main(["batch", str(tmp_path / "plan.xlsx"), "-o", str(tmp_path / "out")]) == 0
    assert got["recommendation"] in str(list(openpyxl.load_workbook(tmp_path / "out/summary.xlsx").active.values))


def test_scenarios_are_planned_too(tmp_path, capsys):
    sheets = EXTENSION | {"Scenarios": [["Scenario", "Growth"], ["Flat", 0]]}
    (flat,) = run_json(capsys, "run", sheets_saved(tmp_path / "book.xlsx", sheets))["plan"]["scenarios"]
    assert flat["present_cost"] == pytest.approx(planned(tmp_path, EXTENSION, ("Growth", "0")).present_cost)


def test_the_polymer_history_gives_a_five_year_plan(tmp_path, capsys):
    write_starter(tmp_path / "plan.xlsx", TIER_PLAN)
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
    write_starter(tmp_path / "plan.xlsx", TIER_PLAN)
    stock = sheets_saved(tmp_path / "stock.xlsx", {"Stock history": month_ends([9 * level for level in STOCK])})
    command = "run", tmp_path / "plan.xlsx", "--history", stock, "--set", "Stock turns=9"
    asked = run_json(capsys, *command, status=1)["error"]
    assert "Owned tiers, row 2; Leased tiers, rows 2 and 3; Contracts, rows 2 and 3" in asked
    assert "on Settings, Existing capacity, Usable share" in asked
    assert "Stock turns" not in asked
    got = run_json(capsys, *command, "--set", "Examples=checked")
    assert sum(step["size"] for step in got["plan"]["steps"]) == 6000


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


def test_an_offer_that_is_left_costs_what_signing_it_does():
    dear = UNIT | {"cost": 260_000, "earliest": 2, "latest": 2}
    plan = xlsizer.plan(**WORKED, offers=[dear])
    (left,) = options_of(plan.solved, plan).offers_left
    signed = xlsizer.plan(**WORKED, offers=[dear | {"signed": True}])
    assert (left.name, left.opens) == ("Unit", 2)
    assert plan.present_cost + left.extra_cost == pytest.approx(signed.present_cost, rel=1e-3)


def test_too_many_offers_are_refused_at_once():
    with pytest.raises(InputError, match="limit is 15"):
        xlsizer.plan(**WORKED, offers=[UNIT | {"name": str(number)} for number in range(16)])


@pytest.mark.parametrize(
    ("offers", "complaint"),
    [
        ([UNIT | {"after": "Shed"}], "Shed"),
        ([UNIT | {"earliest": 3, "latest": 2}], "before"),
        ([UNIT, UNIT], "Unit"),
        ([UNIT | {"name": name, "group": "Plot", "signed": True} for name in "AB"], "only one of a group"),
    ],
)
def test_a_faulty_offer_is_named_where_it_was_given(offers, complaint):
    with pytest.raises(InputError, match=complaint) as refusal:
        xlsizer.plan(**WORKED, offers=offers)
    assert refusal.value.faults[0].place.sheet.startswith("offers[")


def test_an_offer_may_have_the_name_of_the_extension():
    plan = xlsizer.plan(**WORKED, offers=[UNIT | {"name": "Extension"}])
    assert plan.present_cost == pytest.approx(xlsizer.plan(**WORKED, offers=[UNIT]).present_cost)


def test_a_contract_keeps_within_its_months():
    plan = xlsizer.plan(
        **WORKED | {"years": 2, "owned": None, "offers": [UNIT | {"cost": 1e6}]},
        contracts=[("Winter", 0, 5, 3, "Nov-Mar")],
    )
    starts = {row.start[-2:] for row in plan.schedule}
    assert "11" in starts
    assert starts <= {"11", "12", "01"}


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


def test_a_lead_time_as_long_as_the_plan_puts_off_the_service_level():
    plan = xlsizer.plan(**WORKED | {"years": 1, "alpha0": 0.1}, first_year=2030)
    assert plan.present_cost == plan.never_build_cost
    assert any("cannot be met before Jan 2031" in note for note in plan.warnings)


def test_a_contract_can_rule_out_all_overflow_of_items():
    case = WORKED | {"history": None, "items": [(0, 250)] * 30, "years": 1, "alpha0": 0}
    plan = xlsizer.plan(**case, contracts=[("Year", 0, 7, 12)])
    assert (plan.years[0].contract, plan.years[0].alpha) == ("Year", pytest.approx(0, abs=1e-9))
