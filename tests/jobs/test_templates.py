"""A starter is known by its Template setting, and not by the wording of its help."""

import openpyxl
import pytest
from books import ROOT, TIER_PLAN, read, saved, write_starter


def without_limit(path):
    book = openpyxl.load_workbook(path)
    for row in book["Settings"].iter_rows():
        if row[0].value == "Max shortage probability":
            row[1].value = None
    return book


def rename_help_column(book):
    (cell,) = (cell for row in book["Settings"].iter_rows() for cell in row if cell.value == "What it means")
    cell.value = "Notes"


@pytest.mark.parametrize("is_released", [False, True])
def test_renaming_the_help_column_changes_nothing(tmp_path, is_released):
    path = ROOT / "tests/released/0.3-plan.xlsx" if is_released else tmp_path / "plan.xlsx"
    if not is_released:
        write_starter(path, TIER_PLAN)
    book = without_limit(path)
    assert read(saved(tmp_path / "before.xlsx", book)).alpha0 == 1
    rename_help_column(book)
    assert read(saved(tmp_path / "after.xlsx", book)).alpha0 == 1


def test_the_template_setting_decides_what_a_blank_limit_means(tmp_path):
    path = saved(tmp_path / "own.xlsx", Settings=[["Setting", "Value"], ["Max shortage probability", None]])
    assert read(path, settings=[("Template", "plan")]).alpha0 == 1
    assert read(path).alpha0 == 0.5
