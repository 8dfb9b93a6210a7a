"""Workbooks that an earlier release made give the same figures, but for those that rest on the forecast."""

import json
import shutil

import openpyxl
import pytest
from books import ROOT, run_json, write_starter

FIGURES = {
    "0.1-starter.xlsx": (1400, 53.56, 1872.86),
    "0.1-history.xlsx": (1490, 69.75, 1941.17),
    "0.1-written-back.xlsx": (1490, 69.75, 1941.17),
    "0.2-import.xlsx": (110, 31, 379.26),
    "0.2-import-items.xlsx": (321, 0, 821),
    "0.2-written-back.xlsx": (1490, 69.75, 1941.17),
    "0.4-starter.xlsx": (1400, 53.56, 1872.86),
    "0.4-import.xlsx": (31, 0, 162),
}
#: The first sentence of each note that goes with those figures.
NOTES = {
    "0.2-import-items.xlsx": ["The answer rests on 6 dates"],
    "0.4-import.xlsx": ["This is one count of stock, so the size is for that level"],
}
#: The present cost of the plan and of carrying on, as release 0.4 gave them under NO_FORECAST.
PLANS = {
    "0.2-plan.xlsx": (986_374.37, 1_220_310.68),
    "0.3-plan.xlsx": (1_075_713.97, 1_456_832.82),
    "0.3-plan-blank-limit.xlsx": (1_075_713.97, 1_456_832.82),
    "0.3-offers-outlook-waiting.xlsx": (1_102_989.12, 1_461_052.02),
    "0.4-plan.xlsx": (1_075_713.97, 1_456_832.82),
}
NO_FORECAST = "--set=Occupancy model=history", "--set=Growth=5%", "--set=Wait and see=no"


def run(capsys, path, *options):
    """The workbooks that were made from an export have the starter's prices, which is a question."""
    return run_json(capsys, "run", path, *options, *(["--set=Examples=checked"] if "import" in path.name else []))


@pytest.mark.parametrize("name", FIGURES)
def test_the_same_figures(tmp_path, capsys, name):
    found = run(capsys, ROOT / "tests/released" / name, "-o", tmp_path / "report.xlsx")
    assert [found[key] for key in ("owned_capacity", "leased_capacity", "total_cost")] == pytest.approx(
        FIGURES[name], abs=0.005
    )
    assert [note.partition(".")[0] for note in found["warnings"]] == NOTES.get(name, [])


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_from_tiers_costs_no_more(tmp_path, capsys, name):
    """Those releases planned from the month after the history, and paid at each year's end."""
    as_it_was = ["--set=Payment timing=year-end", "--set=Decision date=2026-01-01"]
    plan = run(capsys, ROOT / "tests/released" / name, *NO_FORECAST, *as_it_was, "-o", tmp_path / "report.xlsx")["plan"]
    assert plan["never_build_cost"] == pytest.approx(PLANS[name][1], rel=0.01)
    assert plan["present_cost"] <= PLANS[name][0]


def test_a_plan_from_quotes_is_the_same(tmp_path, capsys):
    as_it_was = ["--set=Own handling=0", "--set=Decision date=2026-12-31"]
    path = ROOT / "tests/released/0.4-quotes-written-back.xlsx"
    plan = run(capsys, path, *NO_FORECAST, *as_it_was, "-o", tmp_path / "report.xlsx")["plan"]
    assert plan["never_build_cost"] == pytest.approx(854_945.41, abs=0.005)
    assert plan["present_cost"] == pytest.approx(712_508.03, rel=1e-3)  # The search stops within 0.1% of the best.


def test_a_workbook_of_a_later_format_is_refused(tmp_path, capsys):
    write_starter(tmp_path / "book.xlsx")
    assert ("Format version", 5) in [
        row[:2] for row in openpyxl.load_workbook(tmp_path / "book.xlsx")["Settings"].values
    ]
    assert (
        "later release" in run_json(capsys, "run", tmp_path / "book.xlsx", "--set=Format version=6", status=1)["error"]
    )


@pytest.mark.parametrize("release", ["0.1", "0.2", "0.3"])
def test_a_written_back_report_is_replaced_and_its_names_keep_their_cells(tmp_path, capsys, release):
    path = shutil.copy(ROOT / f"tests/released/{release}-written-back.xlsx", tmp_path)
    before = openpyxl.load_workbook(path)
    run_json(capsys, "run", path, "--write-back", "--live")
    after = openpyxl.load_workbook(path)
    assert after.sheetnames[: len(before.sheetnames)] == before.sheetnames
    for name, old in before.defined_names.items():
        ((sheet, cell),) = old.destinations
        assert after.defined_names[name].attr_text == old.attr_text
        if not isinstance(before[sheet][cell].value, str) and "Plan" not in before:
            assert after[sheet][cell].value == pytest.approx(before[sheet][cell].value)


def differences(old, new, path=""):
    """Yield each key of the old JSON that the new one lacks, and each figure that has changed. Texts may change."""
    if isinstance(old, dict):
        for key, value in old.items():
            yield from differences(value, new[key], f"{path}.{key}") if key in new else [f"{path}.{key} is missing"]
    elif isinstance(old, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif isinstance(old, str):
        yield from [] if isinstance(new, str) else [f"{path} is no longer text"]
    elif new != (pytest.approx(old, rel=1e-7, abs=1e-7) if isinstance(old, float) else old):
        yield f"{path}: {old} is now {new}"


@pytest.mark.parametrize("saved", sorted((ROOT / "tests/released").glob("0.3-*.json")), ids=lambda path: path.stem)
def test_the_json_keeps_its_keys_and_figures(tmp_path, capsys, saved):
    old = json.loads(saved.read_text("utf-8"))
    new = run(capsys, saved.with_suffix(".xlsx"), "-o", tmp_path / "report.xlsx")
    del old["warnings"]
    (old.get("plan") or {}).pop("timing", None)  # See the changelog.
    free_to_change = "." if old["occupancy_model"] == "forecast" else ".forecast."
    changes = list(differences(old, new))
    assert [change for change in changes if change.endswith("is missing")] == []
    assert [change for change in changes if not change.startswith(free_to_change)] == []
