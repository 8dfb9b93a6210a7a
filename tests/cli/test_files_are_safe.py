"""No command replaces a file of the user's, leaves one behind, or writes the user's folders into a workbook."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
import quoting
import scipy.optimize
from books import saved
from openpyxl.chart import BarChart

from xlsizer.cli import main
from xlsizer.excel.check import Outcome
from xlsizer.issues.errors import OutputError


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(Path("A.xlsx"))


def written_back_workbook(path):
    saved(path, Mine=[["My only copy"]])
    assert main(["run", str(path), "--write-back"]) == 0


def text_export(path):
    path.write_text("Date,Pallets\n2025-01-31,400\n")


def web_page(path):
    path.write_text("<html><table><tr><td>Pallets</td></tr></table></html>")


def report_with_a_chart_sheet(path):
    assert main(["run", "A.xlsx", "-o", str(path)]) == 0
    book = openpyxl.load_workbook(path)
    book.create_chartsheet("My chart").add_chart(BarChart())
    book.save(path)


def edited_copy(path):
    assert main(["run", "A.xlsx", "--write-back", "-o", str(path)]) == 0
    book = openpyxl.load_workbook(path)
    book["Items"]["C2"] = 999
    book.save(path)


@pytest.mark.parametrize("make", [written_back_workbook, text_export, web_page, report_with_a_chart_sheet, edited_copy])
@pytest.mark.parametrize("call", [["run", "A.xlsx"], ["run", "A.xlsx", "--write-back"], ["demo"], ["paper"]])
def test_only_a_report_is_replaced(capsys, make, call):
    make(target := Path("B.xlsx"))
    before = target.read_bytes()
    assert main([*call, "-o", "B.xlsx"]) == 1
    assert "left as it is" in capsys.readouterr().err
    assert target.read_bytes() == before


def test_an_untouched_copy_of_the_same_workbook_is_written_again():
    for multiplier in ("1", "2"):
        assert main(["run", "A.xlsx", "--write-back", "-o", "B.xlsx", "--set", f"Stock multiplier={multiplier}"]) == 0


def test_the_outcome_of_a_check_replaces_only_another():
    outcome, notes = Outcome("xlsizer 0.4.0, Python 3.11.7, Linux\nPassed: all", True), Path("notes.txt")
    outcome.save(Path("check.txt"))
    outcome.save(Path("check.txt"))
    notes.write_text("Mine")
    with pytest.raises(OutputError, match="left as it is"):
        outcome.save(notes)
    assert notes.read_text() == "Mine"


def test_what_a_killed_run_left_is_removed_but_not_what_a_live_one_is_writing():
    dead, alive = (Path(f".{process}-0a1b2c3d.xlsizer-unfinished") for process in (99_999_996, os.getpid()))
    dead.touch()
    alive.touch()
    assert main(["run", "A.xlsx"]) == 0
    assert (dead.exists(), alive.exists()) == (False, True)


def test_no_workbook_names_the_users_folders(tmp_path):
    (private := tmp_path / "jo.bloggs").mkdir()
    text_export(private / "export.csv")
    (private / "broken.xlsx").write_text("?")
    book = saved(private / "site.xlsx")
    assert main(["new", "new.xlsx", "--from", str(private / "export.csv")]) == 0
    assert main(["run", str(book), "--history", str(private / "export.csv"), "-o", "report.xlsx"]) == 0
    assert main(["batch", str(private), str(private / "absent.xlsx"), "-o", str(tmp_path / "shared/reports")]) == 1
    for path in ("new.xlsx", "report.xlsx", "shared/reports/summary.xlsx", "shared/reports/site.sized.xlsx"):
        with zipfile.ZipFile(path) as archive:
            content = b"".join(map(archive.read, archive.namelist()))
        assert b"bloggs" not in content and tmp_path.name.encode() not in content, path


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of a process's files")
@pytest.mark.parametrize("blocks", [1, 8, 40])
def test_a_disk_that_fills_up_gives_one_line(blocks):
    run = subprocess.run(
        ["sh", "-c", f'ulimit -f {blocks}; exec "$0" -B -m xlsizer run A.xlsx', sys.executable],
        capture_output=True,
        text=True,
    )
    assert (run.returncode, len(run.stderr.splitlines())) == (1, 1), run.stderr
    assert os.listdir() == ["A.xlsx"]


@pytest.mark.skipif(os.name == "nt", reason="The tests do not capture file descriptors on Windows")
def test_what_the_solver_prints_does_not_reach_the_json(capfd, monkeypatch):
    calls, milp = [], scipy.optimize.milp

    def noisy(*arguments, **options):
        if "integrality" not in options:  # HiGHS prints only from its integer solver.
            return milp(*arguments, **options)
        calls.append(dict(options["options"]))
        os.write(1, b"HighsMipSolverData\n")
        return milp(*arguments, **options)

    monkeypatch.setattr(scipy.optimize, "milp", noisy)
    monkeypatch.setattr("xlsizer.planning.exact_hires._CLOSE_ENOUGH", -1.0)
    hires = [
        f"{name}|Kind|hire; |Space|up to 4|unit; |Step|{step}; |Term|{term} months; |Hire|{rate}|month; |In|400|unit"
        for name, step, term, rate in (("Trailers", 50, 4, 260), ("Tents", 80, 3, 430))
    ]
    stock = [1000, 1040, 1170, 1090, 1260, 1010, 1130, 1330, 1220, 1380, 1060, 1150]
    quoting.quotes_saved(Path("hires.xlsx"), [quoting.SITE, quoting.SPOT, *hires], stock, Years=2)
    assert main(["run", "hires.xlsx", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["plan"]["schedule"]
    assert calls and all(options["threads"] == 1 and options["time_limit"] < 10 for options in calls)
