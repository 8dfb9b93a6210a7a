"""Whole runs of a plan from quotes, each with the full report."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import openpyxl

from benchmarks.files import MEASURED
from benchmarks.timing import Figure, medians, milliseconds, python
from xlsizer.templates import template

_SHEETS = Path(__file__).parent.parent / "tests" / "cases" / "quotes-benchmark.json"


def quotes(folder: Path) -> Iterator[Figure]:
    book = openpyxl.Workbook()
    for name, rows in json.loads(_SHEETS.read_text("utf-8")).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := folder / "quotes.xlsx")
    (starter := folder / "starter.xlsx").write_bytes(template("starter"))
    runs = [
        python("-m", "xlsizer", "run", *arguments) for arguments in ([starter], [path], [path, "--set=Wait and see=no"])
    ]
    usual, waiting, fixed = medians(7, *runs)
    yield Figure(
        "six quotes over ten years ÷ the starter", waiting / usual, at_most=20, detail=milliseconds(waiting, usual)
    )
    yield Figure("the same without waiting", fixed / usual, at_most=5, detail=milliseconds(fixed, usual))
    if sys.platform == "linux":
        yield Figure(
            "GiB of memory, with waiting", int(python("-c", MEASURED, "run", path)().split()[-1]) / 2**20, at_most=1
        )
