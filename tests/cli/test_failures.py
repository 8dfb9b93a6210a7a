"""Failures outside the workbook give a message, and never a traceback."""

import errno
import os
import subprocess
import sys
from unittest.mock import patch

import pytest
from asking import written
from books import run_json, saved

from xlsizer.cli import main


def test_a_full_disk_during_a_report(tmp_path, capsys):
    path = saved(tmp_path / "book.xlsx")
    full = OSError(errno.ENOSPC, "No space left on device")
    with patch("openpyxl.worksheet._writer.create_temporary_file", side_effect=full):
        assert "Free some disk space" in run_json(capsys, "run", path, status=1)["error"]


@pytest.mark.parametrize("encoding", ["idna", "punycode", "hex", "undefined"])
def test_a_codec_that_is_not_for_files(tmp_path, capsys, encoding):
    got = run_json(capsys, "inspect", written(tmp_path, "Date,Qty|2024-01-31,5"), "--set", f"Encoding={encoding}")
    assert encoding in got["faults"][0]["message"]


def test_periods_across_with_no_column_of_stock(tmp_path, capsys):
    path = written(tmp_path, "Item,Winter,Spring,Summer|A,100,130,170|B,55,20,75")
    main(["inspect", str(path), "--set", "Date column=across"])
    assert "Stock column" in "".join(capsys.readouterr())


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe in another way")
def test_a_pipe_that_is_closed_early(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "xlsizer", "inspect", written(tmp_path, "Date,Qty|2024-01-31,5")]
    assert subprocess.run(command, stdout=writer, stderr=subprocess.PIPE).stderr == b""
    os.close(writer)
