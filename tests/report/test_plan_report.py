"""The plan starter, the board's page and the Cash flow sheet."""

import re

import openpyxl
import pytest
from books import libreoffice, read, run_json, write_starter

from xlsizer.model.fields import ALPHA0, SETTINGS


@pytest.fixture
def starter(tmp_path):
    write_starter(tmp_path / "plan.xlsx", "--plan")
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


def test_the_starter_shows_few_settings_and_offers_the_rest(starter):
    book = openpyxl.load_workbook(starter)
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
    assert (found.outlook, found.horizon.offers) == (None, [])
    assert sum("is left out" in warning for warning in found.warnings) == 2


def test_the_report_opens_on_the_plan_which_names_each_offer_and_its_end(starter, capsys):
    got = run_json(capsys, "run", with_cells(starter, {"Offers!C2": 50_000, "Offers!F2": 1}))
    assert [(offer["name"], offer["opens"]) for offer in got["plan"]["offers"]] == [("Unit 7", 1)]
    assert got["recommendation"].startswith("Sign Unit 7 by 1 January 2026: 1,200 positions from January 2026 to")
    book = openpyxl.load_workbook(starter.with_suffix(".sized.xlsx"))
    assert (book.active.title, book.sheetnames[:3]) == ("Plan", ["Plan", "Cash flow", "Summary"])
    texts = [cell for row in book["Plan"].iter_rows(values_only=True) for cell in row if isinstance(cell, str)]
    assert {"Sign Unit 7", "Jan 2026 to Dec 2030", "Take Unit 7 in 2026", "Decide nothing this year"} <= set(texts)
    assert not [text for text in texts if re.search(r"α|\((S|E)\)", text)]
    assert beside(book["Summary"], "To order or sign now") == 1200


def test_the_summary_gives_the_fixed_charges_as_they_are_quoted(starter, capsys):
    got = run_json(capsys, "run", starter)
    assert got["leased_fixed_cost"] == pytest.approx(5 * 100)
    assert got["leased_fixed_cost"] + got["leased_variable_cost"] == pytest.approx(got["leased_cost"])


def test_one_size_gives_its_saving_against_adding_nothing(tmp_path, capsys):
    write_starter(tmp_path / "a.xlsx", "--history")
    arguments = "run", tmp_path / "a.xlsx", "--set", "Existing capacity=700", "--set", "Max shortage probability=1"
    got = run_json(capsys, *arguments, "--set", "Current capacity=700")
    as_it_is = next(policy["cost"] for policy in got["comparison"] if policy["key"] == "current")
    summary = openpyxl.load_workbook(tmp_path / "a.sized.xlsx")["Summary"]
    assert beside(summary, "Against adding nothing") == pytest.approx(as_it_is - got["total_cost"])


def test_libreoffice_works_out_the_same_npv_and_irr(starter, capsys, tmp_path):
    given = ("Tax rate=25%", "Inflation=3%", "Life=7", "Wait and see=no", "Growth=12%")
    plan = run_json(capsys, "run", with_cells(starter, {"Offers!C2": 70_000}), *(f"--set={one}" for one in given))[
        "plan"
    ]
    assert plan["offers"]
    assert plan["steps"]
    report, bare = starter.with_suffix(".sized.xlsx"), tmp_path / "bare.xlsx"
    formulas = openpyxl.load_workbook(report)
    formulas.save(bare)  # Without the stored values, so that LibreOffice must calculate.
    assert "NPV(" in beside(formulas["Cash flow"], "NPV")
    assert beside(formulas["Cash flow"], "IRR").startswith("=IRR(")
    for path in (report, *libreoffice([bare], "xlsx", tmp_path / "out")):
        sheet = openpyxl.load_workbook(path, data_only=True)["Cash flow"]
        assert beside(sheet, "NPV") == pytest.approx(plan["never_build_cost"] - plan["present_cost"])
        assert beside(sheet, "IRR") == pytest.approx(plan["irr"], rel=1e-6)
