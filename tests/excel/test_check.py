"""Defender's rule, and the check that runs by itself. That is tried on the model of Excel alone."""

import re
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import Mock, patch

import pytest
from books import saved
from excel_model import Excel
from stand_ins import with_xlwings_on_windows

from xlsizer.common.templates import template
from xlsizer.excel import check, install
from xlsizer.excel import install as defender

RULE = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A"


@pytest.mark.parametrize(
    ("values", "stops"),
    [
        ([], False),
        (["1"], True),
        ([6], True),
        (["2", 1], False),
        ([f"3b576869-a4ec-4529-8536-b80a7769e899=2|{RULE}=1"], True),
        (["3b576869-a4ec-4529-8536-b80a7769e899=1"], False),
        (["3b576869-a4ec-4529-8536-b80a7769e899=2", 1], True),
    ],
)
def test_defenders_rule_as_the_registry_holds_it(values, stops):
    assert defender.stops_excel(values) == stops


def test_status_names_the_rule(tmp_path):
    machine = install.this_machine()._replace(system=install.MAC, home=tmp_path, is_guarded=True)
    assert defender.RULE in install.install(machine)
    assert install.installation_problems(machine) == [defender.ADVICE]


def test_an_uninstall_leaves_an_add_in_that_runs_another_python(tmp_path):
    machine = install.this_machine()._replace(system=install.MAC, home=tmp_path)
    install.install(machine)
    install.remove(machine._replace(interpreter=str(tmp_path / "python")), if_ours=True)
    assert machine.addin.exists()
    install.remove(machine, if_ours=True)
    assert not machine.addin.exists()


def checked(tmp_path, excel):
    """The model has the add-in loaded already, and works out no RAN_ formula in a cell, so those go to the wrappers."""
    machine = install.this_machine()._replace(system=install.WINDOWS, home=tmp_path, app_data=tmp_path)
    entered = check.Checklist.enter_formula

    def through_the_wrapper(steps, address, formula):
        if not (call := re.search(r"(RAN_\w+)\((.*),([\d.]+)\)(,|$)", re.sub(r",2,2\)$", "", formula))):
            return entered(steps, address, formula)
        answer = excel.formula(call[1], *map(excel.app.Evaluate, call[2].split(",")), float(call[3]))
        return answer[1][1] if "INDEX" in formula else "caught" if answer == "#VALUE!" else answer

    @contextmanager
    def the_model():
        yield excel.app

    def opened_in_its_place(steps):
        steps.addin_path = tmp_path / "add-in.xlsx"
        steps.addin_path.write_bytes(template("report"))
        load(steps)
        steps._opened.append(excel.app.Workbooks("add-in.xlsx"))

    load, opened_in_its_place.__doc__ = check.Checklist.load, check.Checklist.load.__doc__
    with (
        patch.object(check, "own_excel", the_model),
        patch.object(check, "time", SimpleNamespace(sleep=lambda seconds: excel.tick())),
        patch("xlsizer.files.output.documents", lambda: tmp_path),
        patch.object(install, "installation_problems", lambda machine: []),
        patch.multiple(
            check.Checklist,
            enter_formula=through_the_wrapper,
            load=opened_in_its_place,
            first_example=lambda steps: 0.3,
        ),
    ):
        return check.check(machine)


@with_xlwings_on_windows
def test_every_step_passes_on_the_model(tmp_path):
    text, has_passed = checked(tmp_path, excel := Excel())
    assert excel.extras["AutomationSecurity"] == 2
    assert (has_passed, text.count("Passed: ")) == (True, 10), text
    assert not list(tmp_path.glob("Warehouse*"))


@with_xlwings_on_windows
def test_a_workbook_of_the_users_is_left_open(tmp_path):
    excel = Excel(saved(tmp_path / "mine.xlsx"))
    assert checked(tmp_path, excel).has_passed
    assert [book.Name for book in excel.app.Workbooks] == ["mine.xlsx"]
    assert excel.extras["UserControl"]


@with_xlwings_on_windows
def test_a_python_that_cannot_start_fails_it_and_the_rule_is_named(tmp_path):
    excel = Excel()
    excel.server_starts, excel.Failure = False, f"Cannot run {tmp_path}/python.exe, or C:\\Users\\zoe\\python.exe"
    text, has_passed = checked(tmp_path, excel)
    assert not has_passed
    assert "FAILED: Size warehouse writes the report. xlsizer cannot start Python" in text
    assert defender.RULE in text
    assert str(tmp_path) not in text
    assert "zoe" not in text


@pytest.mark.parametrize(
    "busy",
    [
        OSError(-2147418111, "Call was rejected by callee."),
        OSError(-2147417846, "The message filter indicated that the application is busy."),
        Exception(-2147352567, "Exception occurred.", (0, None, None, None, 0, -2146777998), None),
    ],
)
def test_a_call_is_tried_again_while_excel_is_busy(busy):
    excel = Mock()
    excel.Workbooks.Open.side_effect = [busy, busy, 7, ValueError("no such file")]
    with patch.object(check.time, "sleep"):
        assert check.Patient(excel).Workbooks.Open("a.xlsx") == 7
        with pytest.raises(ValueError, match="no such file"):
            check.Patient(excel).Workbooks.Open("b.xlsx")
