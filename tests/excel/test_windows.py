"""The built VBA, through xlwings' real DLL, to its real COM server in another process. Excel is still a model."""

import os
import re
import signal
import sys

import openpyxl
import pytest
from books import TIER_PLAN, write_starter
from real_python import WithRealPython

from xlsizer import jobs
from xlsizer.excel.formulas import FORMULAS

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or Wine")
ARGUMENTS = ("Items!A1:C101", "Owned tiers!A1:D6", "Leased tiers!A1:D6", 0.3)


def starter(tmp_path, *options, interpreter=sys.executable):
    write_starter(tmp_path / "book.xlsx", *options)
    return WithRealPython(tmp_path / "book.xlsx", interpreter=interpreter)


@pytest.mark.parametrize("options", [(), ("--history",)])
def test_every_formula_answers_as_the_headless_run_does(tmp_path, options):
    excel = starter(tmp_path, "--formulas", *options)
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["Formulas"]
    answers = {}
    for formula, cell in zip(FORMULAS, (cell for cell in sheet["A"] if cell.data_type == "f"), strict=True):
        pieces = re.split(r",(?![^({]*[)}])", cell.value.text.removeprefix(f"={formula.name}(")[:-1])
        given = [excel.app.Evaluate(piece) if piece else None for piece in pieces]
        answers[formula.name] = excel.formula(formula.name, *given)
        assert answers[formula.name] is not None
        assert "#" not in repr(answers[formula.name]), formula.name
    study = jobs.run(tmp_path / "book.xlsx").study
    assert 0 < excel.process_id != os.getpid()
    assert answers["RAN_CHECK"] == "OK"
    assert answers["RAN_OPTIMAL_ALPHA"] == study.result.alpha
    assert answers["RAN_TOTAL_COST"] == dict(answers["RAN_SOLVE"])["Total cost"] == study.result.total_cost


def test_a_plan_answers_as_the_headless_run_does(tmp_path):
    """The add-in's own process has the real date, so the workbook states one."""
    write_starter(tmp_path / "book.xlsx", TIER_PLAN)
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    spare = next(row for row in book["Settings"].iter_rows() if row[0].value is None)
    spare[0].value, spare[1].value = "Decision date", "1 Jan 2026"
    book.save(tmp_path / "book.xlsx")
    excel = WithRealPython(tmp_path / "book.xlsx", interpreter=sys.executable)
    stock, tiers = "Stock history!A1:B37", ("Owned tiers!Owned_tiers", "Leased tiers!Leased_tiers")
    tables = ("Settings!Settings", "Contracts!Contracts", "Outlook!Outlook", "Offers!Offers")
    rows = excel.formula("RAN_PLAN", stock, *tiers, None, *tables)
    plan = jobs.run(tmp_path / "book.xlsx").study.plan
    assert [row[2] for row in rows[1:11]] == [year.capacity for year in plan.years]


def test_bad_input_comes_back_as_an_error_and_in_words(tmp_path):
    excel = starter(tmp_path)
    excel.range("Items!B3").Value = "창고"
    assert excel.formula("RAN_TOTAL_COST", *ARGUMENTS) == "#VALUE!"
    assert "cell B3: Demand is the text '창고'" in excel.formula("RAN_CHECK", *ARGUMENTS)


def test_a_server_that_has_died_is_started_again(tmp_path):
    import win32api
    import win32con
    import win32event

    excel = starter(tmp_path)
    assert excel.formula("RAN_OWNED_CAPACITY", *ARGUMENTS) == 1400
    first = excel.process_id
    handle = win32api.OpenProcess(win32con.SYNCHRONIZE, False, first)
    os.kill(first, signal.SIGTERM)
    assert win32event.WaitForSingleObject(handle, 30_000) == win32event.WAIT_OBJECT_0
    assert excel.formula("RAN_OWNED_CAPACITY", *ARGUMENTS) == 1400
    assert excel.process_id != first


def test_a_python_that_cannot_start_is_not_waited_for(tmp_path):
    """Had the shell outlived Python, the DLL would give up in other words, and two minutes later."""
    excel = starter(tmp_path, interpreter=os.path.join(sys.prefix, "gone.exe"))
    assert excel.formula("RAN_TOTAL_COST", *ARGUMENTS) == "#N/A"
    assert "Python process exited" in excel.formula("RAN_CHECK", *ARGUMENTS)
