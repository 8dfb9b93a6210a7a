"""Workbooks that an earlier release made give the same figures, with no question."""

import json
import shutil

import openpyxl
import pytest
from books import ROOT, run_json

FIGURES = {
    "0.1-starter.xlsx": (1400, 53.56, 1872.86),
    "0.1-history.xlsx": (1490, 69.75, 1941.17),
    "0.1-written-back.xlsx": (1490, 69.75, 1941.17),
    "0.2-plan.xlsx": (3800, 758.16, 132_825.64),
    "0.2-import.xlsx": (110, 31, 379.26),
    "0.2-import-items.xlsx": (321, 0, 821),
    "0.2-written-back.xlsx": (1490, 69.75, 1941.17),
}


@pytest.mark.parametrize("name", FIGURES)
def test_the_same_figures(tmp_path, capsys, name):
    found = run_json(capsys, "run", ROOT / "tests/released" / name, "-o", tmp_path / "report.xlsx")
    assert [found[key] for key in ("owned_capacity", "leased_capacity", "total_cost")] == pytest.approx(
        FIGURES[name], abs=0.005
    )
    assert found["warnings"] == [] or "import" in name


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
        if not isinstance(before[sheet][cell].value, str):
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
    new = run_json(capsys, "run", saved.with_suffix(".xlsx"), "-o", tmp_path / "report.xlsx")
    # Whether a history is out of date depends on today's date.
    del old["warnings"]
    assert list(differences(old, new)) == []
