"""Many workbooks at once."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import unquote

import books
import openpyxl
import pytest
from books import run_json, saved

from xlsizer import jobs
from xlsizer.cli import main
from xlsizer.jobs import batch


@pytest.fixture(autouse=True)
def sites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, name in enumerate(("north/book.xlsx", "south/book.xlsx", "south/deep/plan [1] #2.xlsx"), 1):
        (tmp_path / "sites" / name).parent.mkdir(parents=True, exist_ok=True)
        saved(tmp_path / "sites" / name, Settings=[["Setting", "Value"], ["Stock multiplier", number]])


def files(entries):
    return [Path(entry["file"]).as_posix() for entry in entries]


def test_each_workbook_gets_its_own_report_and_a_linked_row(capsys):
    entries = run_json(capsys, "batch", "sites", "-o", "out")
    rows = list(openpyxl.load_workbook("out/summary.xlsx").active.iter_rows(min_row=6))
    assert len({entry["report"] for entry in entries}) == len(rows) == 3
    for entry, row in zip(entries, rows, strict=True):
        alone = run_json(capsys, "run", entry["file"], "-o", "alone.xlsx")
        assert entry == alone | {"file": entry["file"], "report": entry["report"]}
        linked = openpyxl.load_workbook(
            Path("out", unquote(next(cell.hyperlink for cell in row if cell.hyperlink).target))
        )
        assert row[1].value == linked["Summary"]["B8"].value == pytest.approx(entry["owned_capacity"])


def test_patterns_are_expanded_and_a_file_is_sized_once(capsys):
    entries = run_json(
        capsys, "batch", "sites/*/book.xlsx", "sites/north", "sites/south/deep/plan [1] #2.xlsx", "-o", "out"
    )
    assert files(entries) == ["sites/north/book.xlsx", "sites/south/book.xlsx", "sites/south/deep/plan [1] #2.xlsx"]


def test_lock_files_and_our_own_reports_are_skipped(capsys):
    Path("sites/north/~$book.xlsx").write_text("lock")
    Path("sites/notes.txt").write_text("notes")
    saved("sites/north/summary.xlsx")
    assert main(["demo", "-o", "sites/a report.xlsx"]) == 0
    first = run_json(capsys, "batch", "sites", "-o", "sites")
    assert len(first) == 4
    assert run_json(capsys, "batch", "sites", "-o", "sites") == first


def test_a_bad_workbook_fails_alone(capsys):
    Path("sites/=broken.xlsx").write_text("no workbook")
    entries = run_json(capsys, "batch", "sites", "absent*.xlsx", "-o", "out", status=1)
    assert [sorted(entry) == ["error", "faults", "file"] for entry in entries] == [True, False, False, False, True]
    rows = list(openpyxl.load_workbook("out/summary.xlsx").active.values)
    assert "not a workbook" in rows[5][-1]


def dying(options, task):
    if "north" in task[0].parts:
        os.fsync = lambda _: os._exit(9)
    return SIZE(options, task)


SIZE = batch.size_workbook


@pytest.mark.parametrize("workers", [1, 2])
def test_a_worker_that_dies_fails_that_file_alone(capsys, monkeypatch, workers):
    monkeypatch.setattr(batch, "size_workbook", dying)
    entries = run_json(capsys, "batch", "sites", "-o", "out", "--jobs", workers, status=1)
    assert ["died" in entry.get("error", "") for entry in entries] == [True, False, False]
    assert sorted(os.listdir("out")) == ["plan [1] #2.sized.xlsx", "south-book.sized.xlsx", "summary.xlsx"]


def test_write_back(capsys):
    for _ in range(2):
        assert len(run_json(capsys, "batch", "sites", "-o", "out", "--write-back")) == 3
    assert openpyxl.load_workbook("sites/north/book.xlsx").sheetnames[:5] == [*books.TABLES, "Settings", "Summary"]


def test_a_users_summary_is_not_overwritten_and_an_empty_folder_is_an_error(capsys):
    before = saved(Path("sites/summary.xlsx")).read_bytes()
    assert "left as it is" in run_json(capsys, "batch", "sites", "-o", "sites", status=1)[0]["error"]
    assert Path("sites/summary.xlsx").read_bytes() == before
    Path("empty").mkdir()
    assert "no workbook" in run_json(capsys, "batch", "empty", "-o", "out", status=1)[0]["error"]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_leaves_no_half_written_file(tmp_path):
    # The first report is finished, and the second is held in mid-write.
    Path("slow.py").write_text(
        "import os, signal, sys, time\n"
        "os.fsync = lambda _: time.sleep(60 * (len(os.listdir('out')) > 1))\n"
        "if __name__ == '__main__':\n"
        "    signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "    import xlsizer.cli\n"
        "    sys.exit(xlsizer.cli.main())\n"
    )
    Path("out").mkdir()
    command = [sys.executable, "slow.py", "batch", "sites", "-o", "out", "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        while len(os.listdir("out")) < 2 and process.poll() is None:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate()[1] == "Stopped. No file was left half-written.\n"
    assert (process.returncode, os.listdir("out")) == (130, ["north-book.sized.xlsx"])
    assert jobs.is_report(Path("out/north-book.sized.xlsx").read_bytes())
