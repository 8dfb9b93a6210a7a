"""The plan starter, the board's page and the Cash flow sheet."""

import re

import openpyxl
import pytest
from books import TIER_PLAN, lines_of, read, run_json, write_starter

from xlsizer.inputs.fields import ALPHA0, SETTINGS


@pytest.fixture
def starter(tmp_path):
    write_starter(tmp_path / "plan.xlsx", TIER_PLAN)
    return tmp_path / "plan.xlsx"


def with_cells(path, cells):
    book = openpyxl.load_workbook(path)
    for place, value in cells.items():
        book[place.partition("!")[0]][place.partition("!")[2]] = value
    book.save(path)
    return path


def beside(sheet, label):
    row = next(row for row in sheet.iter_rows(values_only=True) if row[0] == label)
    return next(value for value in row[1:] if value is not None)


def test_the_starter_shows_few_settings_and_offers_the_rest(tmp_path):
    write_starter(tmp_path / "new.xlsx")
    book = openpyxl.load_workbook(tmp_path / "new.xlsx")
    shown, others = (
        [cell.value for cell in book[name]["A"][1:] if cell.value] for name in ("Settings", "Other settings")
    )
    assert len(shown) <= 20
    assert sorted(shown + others) == sorted(setting.name for setting in SETTINGS)
    (rule,) = (rule for rule in book["Settings"].data_validations.dataValidation if f"A{len(shown) + 2}" in rule)
    assert rule.formula1 == f"'Other settings'!$A$2:$A${len(others) + 1}"


def test_clearing_the_starters_service_limit_does_not_bring_back_50_percent(starter):
    assert openpyxl.load_workbook(starter)["Settings"]["A2"].value == ALPHA0
    assert read(with_cells(starter, {"Settings!B2": None})).alpha0 == 1


def test_the_examples_of_the_starter_stay_out_of_a_plan_for_other_stock(starter):
    found = read(with_cells(starter, {"Stock history!B2": 2700}), settings=[("Examples", "checked")])
    assert (found.outlook, lines_of(found, "Unit 7")) == (None, {})
    assert sum("is left out" in warning for warning in found.warnings) == 2


def test_the_report_opens_on_the_plan_which_names_each_offer_and_its_end(starter, capsys):
    got = run_json(capsys, "run", with_cells(starter, {"Offers!C2": 50_000, "Offers!F2": 1}))
    assert [(offer["name"], offer["opens"]) for offer in got["plan"]["offers"]] == [("Unit 7", 1)]
    assert got["recommendation"].startswith("Sign Unit 7 by 1 June 2026: 1,200 positions from June 2026 to")
    book = openpyxl.load_workbook(starter.with_suffix(".sized.xlsx"))
    assert (book.active.title, book.sheetnames[:3]) == ("Plan", ["Plan", "Cash flow", "Ledger"])
    texts = [cell for row in book["Plan"].iter_rows(values_only=True) for cell in row if isinstance(cell, str)]
    assert {"Sign Unit 7", "Jun 2026 to May 2031", "Decide nothing this year"} <= set(texts)
    assert not [text for text in texts if re.search(r"α|\((S|E)\)", text)]
    assert beside(book["Summary"], "To order or sign now") == 1200


def test_the_summary_gives_the_fixed_charges_as_they_are_quoted(starter, capsys):
    got = run_json(capsys, "run", starter)
    assert got["leased_fixed_cost"] == pytest.approx(5 * (100 + 11 * got["plan"]["years"][0]["reserved"]))
    assert got["leased_fixed_cost"] + got["leased_variable_cost"] == pytest.approx(got["leased_cost"])


def test_one_size_gives_its_saving_against_adding_nothing(tmp_path, capsys):
    write_starter(tmp_path / "a.xlsx", "--history")
    arguments = "run", tmp_path / "a.xlsx", "--set", "Existing capacity=700", "--set", "Max shortage probability=1"
    got = run_json(capsys, *arguments, "--set", "Current capacity=700")
    as_it_is = next(policy["cost"] for policy in got["comparison"] if policy["key"] == "current")
    summary = openpyxl.load_workbook(tmp_path / "a.sized.xlsx")["Summary"]
    assert beside(summary, "Against adding nothing") == pytest.approx(as_it_is - got["total_cost"])
