"""A stated layout is obeyed, and every guess can be stated."""

import json
import random
import string
from datetime import date, timedelta

import numpy as np
import pytest
from asking import outcomes, read, tiers_book, written
from books import ROOT, outside_file, run_json, saved, settings
from test_random_exports import Case

from xlsizer import InputError
from xlsizer.cli import main
from xlsizer.files.books import open_book
from xlsizer.files.cells import column_letters
from xlsizer.inputs.tables.extent import END, among, without
from xlsizer.stock_import.importing import preview_files

FOLDER = ROOT / "tests/exports"
PALLETS = "--set", "Stock unit=pallet"
STATED = ("Layout", "stated")


def assert_stating_it_gives_the_same(paths, given=()):
    guessed = preview_files([*map(open_book, paths)], given, with_previews=False)
    if guessed.stock:
        stated = preview_files([*map(open_book, paths)], guessed.stating())
        assert (stated.questions, stated.faults) == ([], []), paths
        assert stated.stock.by_date() == guessed.stock.by_date(), paths
        assert stated.stock.sentence == guessed.stock.sentence
        assert dict(stated.stating()) == dict(guessed.stating())
    return guessed.stock is not None


def test_stating_the_guess_gives_the_same_stock_for_the_stored_exports():
    cases = json.loads((FOLDER / "cases.json").read_text("utf-8"))
    groups = {tuple(arg for arg in case["args"] if (FOLDER / arg).is_file() and arg != "TIERS") for case in cases}
    were_read = [
        assert_stating_it_gives_the_same([FOLDER / name for name in names]) for names in sorted(groups) if names
    ]
    assert sum(were_read) > 0.9 * len(were_read)


@pytest.mark.parametrize("start", range(1000, 1150, 50))
def test_stating_the_guess_gives_the_same_stock_for_random_exports(tmp_path, start):
    for seed in range(start, start + 50):
        assert assert_stating_it_gives_the_same([written(tmp_path, Case(seed).rows())]), seed


MISLEADING = ["Total", "Date", "Stock", "Value", "Site", "Max", "Units per pallet", "Mar", "2024", "", "In", "Out", "#"]


def nonsense(rng):
    return rng.choice([*MISLEADING, "".join(rng.choices(string.ascii_letters + "ßж倉 /%", k=rng.randint(1, 9)))])


def random_table(rng):
    """Return the dates, the true stock, the shape, each column's role, and the rows with some nonsense columns."""
    days = [(date(2024, 1, 5) + timedelta(7 * week)).isoformat() for week in range(rng.randint(2, 9))]
    items = [rng.choice(["Total", "All", "Dowel 8mm", "May", "A"]) + "'" * n for n in range(rng.randint(2, 5))]
    stock = np.array([[rng.randrange(900) for _ in items] for _ in days])
    shape = rng.choice(["long", "wide", "across", "count", "in order"])
    if shape == "long":
        roles, rows = (
            ["Date", "Item", "Stock"],
            [[d, i, stock[a, b]] for a, d in enumerate(days) for b, i in enumerate(items)],
        )
    elif shape == "count":
        stock = stock[:1]
        roles, rows = ["Item", "Stock"], [list(pair) for pair in zip(items, stock[0], strict=True)]
    elif shape == "across":
        roles, rows = ["Item", *["Stock"] * len(days)], [[item, *own] for item, own in zip(items, stock.T, strict=True)]
    else:
        roles, rows = ["Date", *["Stock"] * len(items)], [[day, *own] for day, own in zip(days, stock, strict=True)]
    return days, stock, shape, *with_nonsense_columns(rng, roles, rows)


def with_nonsense_columns(rng, roles, rows):
    for _ in range(rng.randrange(4)):
        at = rng.randrange(len(roles) + 1)
        roles.insert(at, "")
        for row in rows:
            row.insert(at, rng.choice(["#N/A", "1,234", "12.345,6", nonsense(rng), rng.randrange(9999)]))
    return roles, rows


@pytest.mark.parametrize("seed", range(120))
def test_a_stated_layout_gives_the_true_stock_whatever_the_headings_say(tmp_path, seed):
    rng = random.Random(seed)
    days, stock, shape, roles, rows = random_table(rng)
    titles = [[nonsense(rng), rng.randrange(99)] for _ in range(rng.randrange(3))]
    headings = [nonsense(rng) for _ in roles]
    if shape == "across":
        periods = iter(days if rng.random() < 0.5 else (f"zq{nonsense(rng)}x"[:2] for _ in days))
        headings = [
            next(periods) if role == "Stock" else heading for role, heading in zip(roles, headings, strict=True)
        ]
    first = len(titles) + 2
    given = {"Heading rows": str(first - 1), "Data rows": f"{first}-{first + len(rows) - 1}"}
    for role in set(roles) - {""}:
        given[f"{role} column"] = " + ".join(
            f"column {column_letters(at)}" for at, own in enumerate(roles) if own == role
        )
    given["Date column"] = {"across": "across", "count": "none", "in order": "row order"}.get(shape) or given[
        "Date column"
    ]
    path = written(tmp_path, [*titles, headings, *rows, ["Sum", *[77] * (len(roles) - 1)]])
    # Random stock may have a date far below the others, which is confirmed.
    _, found = next(outcomes(tiers_book(tmp_path), [STATED, ("Subtotals", "count"), *given.items()], history=path))
    assert found.history.totals.tolist() == stock.sum(axis=1).tolist()


@pytest.mark.parametrize("seed", range(20))
def test_leaving_rows_out_of_runs(seed):
    rng, rows = np.random.default_rng(seed), np.arange(60)
    runs, gone = ((2, 9), (14, 14), (20, END)), rng.choice(50, rng.integers(1, 30))
    assert (among(rows, without(runs, gone)) == among(rows, runs) & ~np.isin(rows, gone)).all()


def stated(tmp_path, text, *given, kind="history", **named):
    named = [(name.replace("_", " "), value) for name, value in named.items()]
    return read(tiers_book(tmp_path), settings=[STATED, *given, *named], **{kind: written(tmp_path, text)})


def test_sites_and_units_are_a_question_unless_one_is_picked(tmp_path):
    text = "a,b,c|N,pallets,5|S,ea,7|S,pallets,"
    columns = {"Stock_column": "column C", "Site_column": "a", "Unit_column": "b"}
    with pytest.raises(InputError, match="2 sites"):
        stated(tmp_path, text, **columns)
    with pytest.raises(InputError, match="several units"):
        stated(tmp_path, text, Site="all", **columns)
    assert stated(tmp_path, text, Site="S", **columns).history.totals.tolist() == [7]
    assert stated(tmp_path, text, Site="all", Stock_rows="column B: not ea", **columns).history.totals.tolist() == [5]


def test_a_total_that_is_stated_as_data_is_a_question(tmp_path):
    text, columns = "a,b|x,5|y,7|Total,12", {"Stock_column": "b", "Item_column": "a"}
    with pytest.raises(InputError, match="row 4"):
        stated(tmp_path, text, **columns)
    assert stated(tmp_path, text, Subtotals="count", **columns).history.totals.tolist() == [24]


def test_movements_and_items_in_no_known_language(tmp_path):
    moves = stated(
        tmp_path,
        "x,y,z|2025-03-03,P,50|2025-03-04,W,20",
        ("Direction", "P: in | W: out"),
        kind="movements",
        Date_column="x",
        Direction_column="y",
        Quantity_column="z",
        Opening_stock="10",
    )
    assert moves.history.totals.tolist() == [60, 40]
    items = stated(
        tmp_path, "A,2,9|B,1,4", kind="items", Heading_rows="none", Min_column="column B", Max_column="column C"
    )
    assert (items.items.low.tolist(), items.items.high.tolist()) == ([2, 1], [9, 4])


@pytest.mark.parametrize(
    ("given", "totals"),
    [
        ({"Stock column": "Value"}, [15, 19]),
        ({"Data rows": "2-3, 5"}, [300, 410]),
        ({"Stock rows": "SKU: not A"}, [200, 410]),
        ({"Date column": "none"}, [1030]),
        ({"Date column": "row order"}, [100, 200, 320, 410]),
    ],
)
def test_one_part_may_be_set_and_the_rest_is_guessed(tmp_path, given, totals):
    path = written(
        tmp_path, "Date,SKU,Stock,Value|2024-01-31,A,100,7|2024-01-31,B,200,8|2024-02-29,A,320,9|2024-02-29,B,410,10"
    )
    given |= {"Missing counts": "zero"}
    assert read(tiers_book(tmp_path), history=path, settings=[*given.items()]).history.totals.tolist() == totals


def test_letters_are_for_the_main_table_unless_another_is_named(tmp_path):
    files = {
        "history": written(tmp_path, "p,q|A,80|B,30", "a.csv"),
        "items": written(tmp_path, "k,SKU|10,B|40,A", "m.csv"),
    }
    given = [
        STATED,
        ("Stock column", "column B"),
        ("Item column", "column A"),
        ("Units per pallet column [m.csv]", "column A"),
    ]
    assert read(tiers_book(tmp_path), settings=given, **files).history.totals.tolist() == [5]


def test_a_layout_in_the_workbooks_settings(tmp_path):
    given = settings(Layout="stated", Heading_rows="none", Data_rows="2-", Stock_column="column B")
    book = saved(tmp_path / "b.xlsx", Items=None, Stock_history=[["x", 1], ["y", 20], ["z", 300]], Settings=given)
    assert read(book).history.totals.tolist() == [320]


@pytest.mark.parametrize(
    ("text", "given", "named"),
    [
        ("a,b|x,1", [STATED], "Set Stock column"),
        ("a,b|x,1", [("Stock column", "c")], "give its letter"),
        ("a,b|x,1", [("Stock column", "column Q")], "nothing in column Q"),
        ("a,b|x,1", [("Data rows", "9-3")], "as Excel numbers them"),
        ("a,b|x,1", [STATED, ("Stock column", "column B"), ("Data rows", "50-")], "Check Data rows"),
        ("a,b|x,1", [("Encoding", "klingon")], "such as utf-8"),
        ("Date,Stock|2024-01-31,5|soon,6|2024-02-29,7", [], "Data rows"),
        ("Date,Stock|2024-01-31,5|2024-02-29,1,200|2024-03-31,7", [], "Heading rows to none"),
        ('Date,Note,Stock|2024-01-31,"5" pipe,5', [], "Quotes"),
        ("Date,Stock|2024-01-31,5|2024-02-29,#N/A", [], "Unusable stock"),
        ("only words|and more", [], "Stock column"),
    ],
)
def test_a_refusal_names_the_setting_that_gets_past_it(tmp_path, text, given, named):
    with pytest.raises(InputError, match=named):
        read(tiers_book(tmp_path), history=written(tmp_path, text), settings=given)


def test_inspect_gives_the_options_that_run_obeys(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(
        tmp_path,
        "Report||Date,Site,Lavat,Arvo|2024-01-31,N,12,99.25|2024-01-31,S,8,7.75|2024-02-29,N,15,1.55|Total,,35,",
    )
    found = run_json(capsys, "inspect", "stock.csv")
    assert {"Heading rows": "3", "Data rows": "4-6", "Stock column": "column C"}.items() <= found["layout"].items()
    assert [one["reason"] for one in found["tables"][0]["left_out"]] == ["a total", "a title"]
    assert (len(found["doubts"]), [one["stock"] for one in found["stock"]]) == (2, [12, 15])
    assert [path.name for path in tmp_path.iterdir()] == ["stock.csv"]
    sized = run_json(capsys, "run", tiers_book(tmp_path), "--history", "stock.csv", *found["args"], *PALLETS)
    assert sized["history"]["stock"] == [12, 15]


@pytest.mark.parametrize(
    "text", ["only words|and more", "Date,Stock", "Date,Stock|2024-01-31,5|soon,6|2024-02-29,7", "7"]
)
def test_inspect_ends_well_for_any_file_that_opens(tmp_path, capsys, text):
    assert main(["inspect", str(written(tmp_path, text))]) == 0
    assert capsys.readouterr().out.strip()


def test_the_polymer_history_from_a_stated_layout(tmp_path, capsys):
    given = ["Layout=stated", "Heading rows=1", "Data rows=2-", "Date column=column A", "Site column=column B"]
    given += ["Stock column=column E", "Site=SINGAPORE-WAREHOUSE", "Stock multiplier=0.001"]
    options = [part for one in given for part in ("--set", one)]
    path = outside_file("data/polymer_inventory_monthly.csv")
    assert run_json(capsys, "run", tiers_book(tmp_path), "--history", path, *options)["mean"] == pytest.approx(
        43_114.904, abs=5e-4
    )
