"""Made-up files in the shapes of real exports. Their expected figures are model-labelled."""

import json
from collections import deque

import pytest
from asking import MAX_ANSWERS, tiers_book
from books import ROOT

from xlsizer.cli import main

FOLDER = ROOT / "tests/exports"
CASES = json.loads((FOLDER / "cases.json").read_text("utf-8"))


def choices(got):
    return next((fault["choices"] for fault in got.get("faults", []) if "choices" in fault), [])


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["args"]).removeprefix("TIERS "))
def test_an_export_is_read_rightly_or_asked_about(case, tmp_path, capsys, monkeypatch):
    """`read` allows no question, and `ask` allows four. `stop` needs one particular error. `warn` needs one particular
    warning, whose correction must then give the right figures."""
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
    if case["must"] == "stop":
        assert first["faults"][0]["code"] == case["code"]
        return
    if case["must"] == "warn":
        setting = case["correction"].partition("=")[0]
        assert any(case["warning"] in warning and f"set {setting} to" in warning for warning in first["warnings"])
        assert is_right(run([*case["args"], "--set", case["correction"]]))
        return
    if is_right(first):
        return
    assert "error" in first, f"a wrong answer: {first['stock_read']}"
    assert case["must"] != "read", first["error"]
    waiting = deque((case["args"] + choice["args"], 1) for choice in choices(first))
    while waiting:
        args, answers = waiting.popleft()
        if is_right(got := run(args)):
            return
        if answers < MAX_ANSWERS:
            waiting.extendleft((args + choice["args"], answers + 1) for choice in reversed(choices(got)))
    pytest.fail(f"no choice is right: {first['error']}")
