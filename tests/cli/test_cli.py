"""The command line, on the starter and on real data."""

import io
import json
import os
import subprocess
import sys

import books
import openpyxl
import pytest
from books import ITEMS, TIER_HEADINGS, run_json, saved

import xlsizer
from xlsizer.cli import main
from xlsizer.sizing import paper

KEYS = (
    *("alpha", "owned_capacity", "leased_capacity", "expected_overflow", "owned_cost", "leased_cost", "total_cost"),
    *("whole_owned_capacity", "whole_total_cost", "mean", "std", "peak", "warnings"),
)


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_starter_is_the_papers_case_and_is_left_as_it_was(tmp_path, capsys):
    assert main(["new", "book.xlsx"]) == 0
    before = (tmp_path / "book.xlsx").read_bytes()
    found = run_json(capsys, "run", "book.xlsx")
    expected = xlsizer.solve([(0, high) for high in paper.example().items.high], paper.OWNED, paper.LEASED, 0.3)
    assert {key: found[key] for key in KEYS} == {key: pytest.approx(getattr(expected, key)) for key in KEYS}
    assert (found["owned_capacity"], found["warnings"]) == (1400, [])
    assert sorted(os.listdir()) == ["book.sized.xlsx", "book.xlsx"]
    assert (tmp_path / "book.xlsx").read_bytes() == before
    assert [row["key"] for row in found["comparison"]][:2] == ["optimum", "rule_of_thumb"]
    assert (len(found["what_if"]["moves"]), found["what_if"]["scenarios"][0]["name"]) == (12, "Stricter service")


def test_the_history_starter(capsys):
    main(["new", "book.xlsx", "--history"])
    found = run_json(capsys, "run", "book.xlsx")
    history = found["history"]
    assert (found["occupancy_model"], found["warnings"], history["dates"][0]) == ("history", [], "2023-01-31")
    assert found["alpha"] == sum(stock > found["owned_capacity"] for stock in history["stock"]) / 36


def test_demo_and_paper_name_what_they_write(tmp_path, capsys):
    for command, words in (("demo", "Own 1,400 pallets"), ("paper", "published")):
        for _ in range(2):
            assert main([command]) == 0
        shown = capsys.readouterr().out
        assert words in shown
        assert (tmp_path / shown.split()[-1]).is_file()


def test_a_real_sku_list(capsys):
    main(["new", "book.xlsx"])
    answers = "--set", "Cost ratio=1", "--set", "Examples=checked", "--set", "Confirmed=Without Units per pal"
    skus = books.outside_file("data/sku_pallets_2279.xlsx")
    found = run_json(capsys, "run", "book.xlsx", "--items", skus, "--column", "Demand=Total outbound", *answers)
    figures = [found[key] for key in ("mean", "std", "owned_capacity", "total_cost")]
    assert figures == pytest.approx([22_288.22, 527.19, 22_564.68, 12_576.38], abs=0.005)


def polymer(capsys, tmp_path, site, *more):
    owned = [TIER_HEADINGS, [0, 60000, 50000, 10], [60000, None, 680000, 9]]
    leased = [TIER_HEADINGS, [0, 5000, 20000, 30], [5000, None, 170000, 25]]
    book = saved(tmp_path / "book.xlsx", Items=None, Owned_tiers=owned, Leased_tiers=leased)
    columns = ("Date=BALANCE_AS_OF_DATE", "Stock=UNRESRICTED_STOCK", "Site=PLANT_NAME", "Item=MATERIAL_NAME")
    flags = [f"--column={column}" for column in columns] + [
        f"--set={s}" for s in ("Stock multiplier=0.001", f"Site={site}", "Repeated rows=add", *more)
    ]
    return run_json(capsys, "run", book, "--history", books.outside_file("data/polymer_inventory_monthly.csv"), *flags)


@pytest.mark.parametrize(
    ("site", "capacity", "cost"), [("CHINA-WAREHOUSE", 60_000, 783_374.14), ("SINGAPORE-WAREHOUSE", 43_001, 570_144.38)]
)
def test_a_real_history(capsys, tmp_path, site, capacity, cost):
    found = polymer(capsys, tmp_path, site)
    assert (found["whole_owned_capacity"], round(found["whole_total_cost"], 2)) == (capacity, cost)


def test_real_stock_moves_together(capsys, tmp_path):
    found = polymer(capsys, tmp_path, "CHINA-WAREHOUSE", "Service level=90%")
    independent = found["history"]["independence"]
    assert (round(found["std"] / independent["std"], 1), independent["dates_over"]) == (2.5, 5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"Items": [*ITEMS, ["E", 1, "x"]]}, "Items, cell C6"),
        ({"Owned_tiers": [TIER_HEADINGS, [0, 10, 0, 1]]}, "No capacity meets"),
    ],
)
def test_bad_input_or_nothing_feasible_is_status_1_and_no_report(tmp_path, capsys, change, words):
    saved(tmp_path / "book.xlsx", **change)
    assert main(["run", "book.xlsx"]) == 1
    shown = capsys.readouterr()
    assert (shown.out, words in shown.err) == ("", True)
    assert words in run_json(capsys, "run", "book.xlsx", status=1)["error"]
    assert os.listdir() == ["book.xlsx"]


@pytest.mark.parametrize(
    "call", [[], ["run"], ["run", "a", "--set", "x"], ["batch", "a"], ["batch", "a", "-o", "b", "--jobs", "0"]]
)
def test_a_wrong_call_is_status_2(call):
    with pytest.raises(SystemExit) as caught:
        main(call)
    assert caught.value.code == 2


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (["new", "mine.xlsx"], "exists already"),
        (["new", "other.csv"], "must end in .xlsx"),
        (["run", "book.xlsx", "-o", "book.xlsx"], "is an input"),
        (["run", "book.xlsx", "-o", "mine.xlsx"], "not just a report"),
        (["run", "book.xlsx", "--write-back", "-o", "mine.xlsx"], "left as it is"),
        (["demo", "-o", "mine.xlsx"], "left as it is"),
        (["run", "book.xlsx", "-o", "mine.xlsx/report.xlsx"], "cannot be written"),
        (["run", "absent.xlsx"], "There is no file"),
        (["run", "."], "is a folder"),
    ],
)
def test_nothing_of_the_users_is_overwritten(tmp_path, capsys, call, words):
    before = {path: saved(path).read_bytes() for path in (tmp_path / "book.xlsx", tmp_path / "mine.xlsx")}
    assert main(call) == 1
    assert words in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def refuse(*_):
    raise PermissionError


@pytest.mark.parametrize("how", ["lock file", "locked"])
def test_a_report_that_is_open_in_excel(tmp_path, capsys, monkeypatch, how):
    assert main(["demo", "-o", "report.xlsx"]) == 0
    if how == "lock file":
        (tmp_path / "~$report.xlsx").touch()
    else:
        monkeypatch.setattr(os, "replace", refuse)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["demo", "-o", "report.xlsx"]) == 1
    assert "open in Excel" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def loaded_by(*arguments):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    code += "; import xlsizer.cli; xlsizer.cli.main()"
    ended = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, errors="replace", check=True
    )
    return set(ended.stderr.split())


def test_commands_load_only_what_they_need(tmp_path):
    assert "numpy" not in loaded_by("--help")
    modules = loaded_by("run", saved(tmp_path / "book.xlsx"))
    assert "openpyxl" in modules
    assert not modules & {"xlwings", "scipy.stats", "scipy.optimize", "pyopenvba"}


def test_a_terminal_that_cannot_show_every_letter(tmp_path):
    saved(tmp_path / "창고.xlsx", Settings=[["Setting", "Value"], ["Space unit", "팔레트"]])
    options = {"env": os.environ | {"PYTHONIOENCODING": "ascii"}, "capture_output": True, "check": True}
    command = [sys.executable, "-m", "xlsizer", "run", "창고.xlsx"]
    assert subprocess.run(command, **options).stdout.startswith(b"Own ")
    assert "팔레트" in json.loads(subprocess.run([*command, "--json"], **options).stdout)["recommendation"]
    assert "팔레트" in openpyxl.load_workbook("창고.sized.xlsx")["Summary"]["A3"].value


def test_a_long_read_shows_progress_on_a_terminal(capsys, monkeypatch):
    from xlsizer.common.progress import progress_bar

    for is_terminal in (False, True):
        monkeypatch.setattr(sys.stderr, "isatty", lambda answer=is_terminal: answer)
        with progress_bar(delay=0) as show:
            show("Reading", 0.5)
        assert bool(capsys.readouterr().err) == is_terminal


@pytest.mark.parametrize("name", ["book.sized.xlsx", "book.xlsx", "out/summary.xlsx"])
def test_a_file_that_another_program_holds_is_a_message(name, tmp_path, capsys):
    book = books.saved(tmp_path / "book.xlsx")
    command = ["batch", book, "-o", tmp_path / "out", "--jobs", 1] if "summary" in name else ["run", book]
    books.run_json(capsys, *command)
    before = (tmp_path / name).read_bytes()
    with books.held(tmp_path / name):
        assert "close it" in str(books.run_json(capsys, *command, status=1))
    assert (tmp_path / name).read_bytes() == before


def test_piped_text_keeps_every_letter(tmp_path, monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", pipe)
    assert main(["run", str(books.saved(tmp_path / "창고.xlsx"))]) == 0
    pipe.flush()
    assert "창고.sized.xlsx" in pipe.buffer.getvalue().decode("utf-8")


def test_run_points_to_batch_for_several_workbooks(capsys):
    assert main(["run", "sites\\*.xlsx"]) == 1
    assert "xlsizer batch" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="2"):
        main(["run", "north.xlsx", "south.xlsx"])
    assert "xlsizer batch" in capsys.readouterr().err
