"""Made-up files in the shapes of real exports. Their expected figures are model-labelled.

A case that must `read` allows no question but what the stock is counted in. One that must `ask` allows four more. One
that must `flag` may instead stop, with a message that matches its `naming`.
"""

import json
import re
from collections import deque
from pathlib import Path

import pytest
from asking import MAX_ANSWERS, tiers_book
from books import ROOT

from xlsizer.cli import main
from xlsizer.files.books import open_book
from xlsizer.stock_import import import_files
from xlsizer.stock_import.editing import Editor, Field, Memory

FOLDER = ROOT / "tests/exports"
CASES = json.loads((FOLDER / "cases.json").read_text("utf-8"))
IN_PALLETS = ["--set", "Stock unit=pallet"]


def choices(got):
    return next((fault["choices"] for fault in got.get("faults", []) if fault.get("choices")), [])


def name_of(case):
    return " ".join(case["args"]).removeprefix("TIERS ")


def is_right(got, case):
    right = case["right"]
    return "error" not in got and right and {key: got[key] for key in right} == pytest.approx(right, rel=1e-6)


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(FOLDER)

    def run_once(args):
        args = [str(tiers_book(tmp_path)) if arg == "TIERS" else arg for arg in args]
        capsys.readouterr()
        status = main(["run", *args, "--json", "-o", str(tmp_path / "report.xlsx")])
        got = json.loads(capsys.readouterr().out)
        assert status == ("error" in got)
        return got

    return run_once


def right_arguments(run, case):
    """Answer the questions, the likeliest answer first, until the figures are right. Return the arguments and count."""
    waiting = deque([(case["args"], 0)])
    while waiting:
        args, answers = waiting.popleft()
        got = run(args)
        if any(choice["args"] == IN_PALLETS for choice in choices(got)):
            got = run(args := args + IN_PALLETS)
        if is_right(got, case):
            return args, answers
        assert answers or "error" in got, f"a wrong answer: {got['stock_read']}"
        if answers < MAX_ANSWERS:
            waiting.extendleft((args + choice["args"], answers + 1) for choice in reversed(choices(got)))
    return None, None


@pytest.mark.parametrize("case", CASES, ids=name_of)
def test_an_export_is_read_rightly_or_asked_about(case, run):
    if case["must"] == "flag":
        got = run(case["args"])
        if re.search(case["naming"], json.dumps(got.get("faults", []), ensure_ascii=False), re.IGNORECASE):
            return
    args, answers = right_arguments(run, case)
    assert args, "no choice is right"
    assert answers <= (0 if case["must"] == "read" else MAX_ANSWERS)


@pytest.mark.parametrize("case", [case for case in CASES if case["args"][0] == "TIERS" and case["right"]], ids=name_of)
def test_one_file_gives_one_stock_by_every_route(case, run, tmp_path, capsys):
    args, _ = right_arguments(run, case)
    if args is None:  # The file itself must be corrected.
        assert case["must"] == "flag"
        return
    options = list(zip(args[1::2], args[2::2], strict=True))
    files = [value for option, value in options if option not in ("--set", "--column")]
    answers = [value.replace("=", " column=", 1) if option == "--column" else value for option, value in options]
    answers = [answer for answer in answers if answer not in files]
    if "--movements" in args and "--history" not in args:
        answers.insert(0, "Stock form=movements")

    book = str(tmp_path / "new.xlsx")
    status = main(["new", book, "--from", *files, *(f"--set={answer}" for answer in answers)])
    assert status == 0, capsys.readouterr().err
    got = run([book, "--set", "Examples=checked"])
    assert is_right(got, case), got.get("error") or got["stock_read"]

    pairs = [tuple(answer.split("=", 1)) for answer in answers]
    window = Editor(list(map(Path, files)), Memory(tmp_path / "layouts.json"))
    window.start()
    window.set(Field("Answers", settings=(pairs,)), 0)
    assert window.confirm().columns == import_files([open_book(Path(file)) for file in files], pairs).columns
