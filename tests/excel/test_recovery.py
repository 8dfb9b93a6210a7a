"""What the add-in does when Excel, its timer or Python fails it. This runs on the model of Excel."""

import gc
import os
import re
import subprocess
import sys
import threading
import weakref
from contextlib import contextmanager
from io import BytesIO
from unittest.mock import patch

import books
import openpyxl
import pytest
from excel_model import Excel
from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from stand_ins import with_xlwings_on_windows

from xlsizer.excel import install
from xlsizer.excel.build import build
from xlsizer.excel.launch import SERVE
from xlsizer.files import known_folders
from xlsizer.files.office_zip import Package, zipped

YES, NO = 6, 7


@contextmanager
def slow_button():
    """Make Check inputs write to a cell, once the event that this yields is set."""
    from xlsizer.excel import ribbon, udfs

    released = threading.Event()

    def work(job):
        released.wait(30)
        job.in_excel(lambda place: setattr(place.book.sheets["Items"].range("Z1"), "value", "done"))
        return "Finished."

    with patch.dict(ribbon.BUTTONS, check=work), patch.object(udfs, "FIRST_WAIT", 0.05):
        yield released
    released.set()


@with_xlwings_on_windows
def test_a_press_resumes_work_whose_tick_was_lost(tmp_path):
    excel = Excel(books.saved(tmp_path / "book.xlsx"))
    with slow_button() as released:
        assert excel.press("check", ticks=False) == ""
        excel.model.answer_dialogs(NO)
        assert excel.press("size", released.set).endswith("Cancel that work?Finished.")
    assert excel.range("Items!Z1").Value == "done"
    assert (excel.cancel_key, excel.foreground) == (0, -1)


@with_xlwings_on_windows
def test_cancelled_work_changes_nothing_and_frees_the_tab(tmp_path):
    excel = Excel(books.saved(tmp_path / "book.xlsx"))
    with slow_button() as released:
        excel.press("check", ticks=False)
        excel.model.answer_dialogs(YES)
        assert excel.press("size", released.set).endswith("Cancel that work?")
    assert excel.press("size") == ""
    assert excel.range("Items!Z1").Value is None
    assert excel.range("Summary!B8").Value > 0


@with_xlwings_on_windows
def test_without_a_timer_the_button_waits_for_its_work(tmp_path):
    excel = Excel(books.saved(tmp_path / "book.xlsx"))
    excel.has_timer = False
    with slow_button() as released:
        threading.Timer(1, released.set).start()
        assert excel.press("check") == "Finished."
    assert excel.range("Items!Z1").Value == "done"


@with_xlwings_on_windows
def test_defender_is_named_only_when_python_did_not_start(tmp_path):
    excel = Excel(books.saved(tmp_path / "book.xlsx"))
    with patch("xlsizer.excel.ribbon.start", side_effect=MemoryError):
        message = excel.press("size")
    assert ("stopped before it had finished" in message, "Defender" in message) == (True, False)
    excel.server_starts = False
    assert "Defender" in excel.press("size")


@with_xlwings_on_windows
def test_a_refused_formula_with_a_bracket_is_not_broken(tmp_path):
    excel, formula = Excel(books.saved(tmp_path / "book.xlsx")), '=Summary!B8&" [pallets]"'
    excel.press("size")
    excel.range("Items!Z1").Formula = formula

    def refuse(member, _):
        if member == "set Formula2":
            raise RuntimeError("The sheet is protected")

    excel.watch = refuse
    with patch("xlsizer.files.output.documents", lambda: tmp_path):
        assert "opened by itself" in excel.press("size")
    excel.book.Close(False)
    assert excel.range("Items!Z1").Formula == formula


@with_xlwings_on_windows
def test_no_reference_to_excel_outlives_a_failed_step(tmp_path):
    from xlsizer.excel import ribbon

    excel, seen = Excel(books.saved(tmp_path / "book.xlsx")), []

    def fail(place):
        seen.append(weakref.ref(place.book.api))
        raise RuntimeError("Excel refused")

    gc.disable()
    try:
        with patch.dict(ribbon.BUTTONS, check=lambda job: job.in_excel(fail)):
            assert "Excel refused" in excel.press("check")
        assert seen[0]() is None
    finally:
        gc.enable()


@pytest.mark.parametrize(("button", "sheet"), [("new", "Owned tiers"), ("plan", "Quotes"), ("help", "Help")])
def test_help_and_new_need_no_python(tmp_path, button, sheet):
    machine = install.this_machine()._replace(system=install.MAC, home=tmp_path)
    with patch.object(install, "import_failure", lambda interpreter: ""):
        install.install(machine)
    excel = Excel(books.saved(tmp_path / "book.xlsx"))
    excel.server_starts, excel.AddinFolder = False, str(machine.addin.parent)
    message = excel.press(button)
    assert message.startswith("The workbook has opened")
    assert "To go on without the add-in" in message
    assert sheet in openpyxl.load_workbook(BytesIO(excel.templates[0])).sheetnames


def test_example_formulas_that_show_name_errors_are_entered_again(tmp_path):
    book = openpyxl.Workbook()
    book.active.title, book.active["A1"], book.active["A6"] = "Formulas", "The formulas at work", "=RAN_UNKNOWN(1)"
    book.save(tmp_path / "book.xlsx")
    parts = Package((tmp_path / "book.xlsx").read_bytes()).parts()
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(rb'<c r="A6".*?</c>', b'<c r="A6" t="e"><f>RAN_UNKNOWN(1)</f><v>#NAME?</v></c>', parts[sheet])
    (tmp_path / "book.xlsx").write_bytes(zipped(parts))
    excel, entered = Excel(tmp_path / "book.xlsx"), []
    cell = type(excel.range("Formulas!A6")._object)
    with patch.object(
        cell, "vba_set", lambda _, name, value, *rest, **named: entered.append((name.lower(), value.replace("@", "")))
    ):
        excel.model.interpreter.run("EnterExamplesAgain", [excel.book._object])
    assert entered == [("formula2", "=RAN_UNKNOWN(1)")]


def test_the_project_has_no_blank_line_in_its_workspace_and_no_forms_reference(tmp_path):
    (tmp_path / "a.xlam").write_bytes(data := build("python"))
    project = CFB.from_bytes(Package(data).parts()["xl/vbaProject.bin"]).get_stream("PROJECT")
    assert b"\r\n\r\n" not in project.partition(b"[Workspace]")[2]
    with ExcelFile(tmp_path / "a.xlam") as addin:
        assert "MSForms" not in [reference.name for reference in addin.references()]


def test_garbled_folders_are_restored(tmp_path):
    home = tmp_path / "José"
    home.mkdir()
    garbled = dict.fromkeys(("USERPROFILE", "APPDATA", "LOCALAPPDATA", "TEMP", "TMP"), str(tmp_path / "Jos‚"))
    with patch.dict(os.environ, garbled), patch.object(known_folders, "known_folder", lambda folder_id: home):
        known_folders.repair_environment()
        assert (os.environ["APPDATA"], os.environ["TEMP"]) == (str(home), str(home / "Temp"))
    assert (home / "Temp").is_dir()


@pytest.mark.skipif(sys.platform != "win32", reason="it asks Windows for its known folders")
def test_the_server_loads_in_a_garbled_environment():
    garbled = dict.fromkeys(("USERPROFILE", "APPDATA", "LOCALAPPDATA", "TEMP", "TMP"), "Q:\\Users\\Jos‚")
    check = "import os; assert all(os.path.isdir(os.environ[name]) for name in ('APPDATA', 'TEMP'))"
    code = f"{SERVE.rpartition('; xlwings.serve')[0]}; {check}"
    ended = subprocess.run(
        [sys.executable, "-I", "-c", code], env=os.environ | garbled, capture_output=True, check=False
    )
    assert not ended.returncode, ended.stderr
