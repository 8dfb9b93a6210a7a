"""Made-up files in the shapes of real exports. Their expected figures are model-labelled."""

import json
import re
from collections import deque

import pytest
from asking import MOST_ANSWERS, tiers_book
from books import ROOT

from xlsizer.cli import main

FOLDER = ROOT / "tests/exports"
CASES = json.loads((FOLDER / "cases.json").read_text("utf-8"))


def choices(got):
    return next((fault["choices"] for fault in got.get("faults", []) if "choices" in fault), [])


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["args"]).removeprefix("TIERS "))
def test_an_export_is_read_rightly_or_asked_about(case, tmp_path, capsys, monkeypatch):
    """`read` allows no question; `ask` allows four; `flag` also allows a warning or an error that names the cause."""
    monkeypatch.chdir(FOLDER)

    def run(args):
        args = [str(tiers_book(tmp_path)) if arg == "TIERS" else arg for arg in args]
        status = main(["run", *args, "--json", "-o", str(tmp_path / "report.xlsx")])
        got = json.loads(capsys.readouterr().out)
        assert status == ("error" in got)
        return got

    def is_right(got):
        return (
            "error" not in got
            and case["right"]
            and {key: got[key] for key in case["right"]} == pytest.approx(case["right"], rel=1e-6)
        )

    first = run(case["args"])
    if is_right(first):
        return
    if case["must"] == "flag" and re.search(case["naming"], first.get("error") or " ".join(first["warnings"]), re.I):
        return
    assert "error" in first, f"a wrong answer: {first['stock_read']}"
    assert case["must"] != "read", first["error"]
    waiting = deque((case["args"] + choice["args"], 1) for choice in choices(first))
    while waiting:
        args, answers = waiting.popleft()
        if is_right(got := run(args)):
            return
        if answers < MOST_ANSWERS:
            waiting.extendleft((args + choice["args"], answers + 1) for choice in reversed(choices(got)))
    pytest.fail(f"no choice is right: {first['error']}")
