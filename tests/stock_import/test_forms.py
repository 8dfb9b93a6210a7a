"""Movements, one count, several files and an item master; and importing them. Lines end in |."""

import io
import sys
from datetime import date, timedelta

import books
import numpy as np
import openpyxl
import pytest
from asking import outcomes, read, tiers_book, written
from books import ROOT, outside_file, run_json, saved

from xlsizer import InputError
from xlsizer.cli import main
from xlsizer.files import text
from xlsizer.files.books import open_book
from xlsizer.sizing.result import size
from xlsizer.stock_import import importing

OPENING = [("Opening stock", "100")]
CHECKED = "--set", "Examples=checked"


@pytest.fixture
def totals(tmp_path):
    def of(settings=(), **files):
        paths = {kind: [written(tmp_path, rows, name) for name, rows in given.items()] for kind, given in files.items()}
        return read(tiers_book(tmp_path), settings=settings, **paths).history.totals.tolist()

    return of


@pytest.mark.parametrize(
    "files",
    [
        {"m.csv": "Date,Quantity|2025-03-03,50|2025-03-05,-30|2025-03-05,-10|2025-03-06,5"},
        {"m.csv": "Date,Direction,Qty|2025-03-03,IN,50|2025-03-05,OUT,40|2025-03-06,in,5"},
        {"m.csv": "Date,Type,Qty|2025-03-03,Receipt,50|2025-03-05,Shipment,-40|2025-03-06,Receipt,5"},
        {"m.csv": "Datum;Zugang;Abgang|03.03.2025;50;|05.03.2025;;40|06.03.2025;5;|Summe;55;40"},
        {"m.csv": "Time,In,Out|2025-03-03 08:00,50,0|2025-03-05 09:30,0,-40|2025-03-06 23:00,5,0"},
        {"goods receipts.csv": "Date,Qty|2025-03-03,50|2025-03-06,5", "b.csv": "Qty shipped,Date|40,2025-03-05"},
        {"in.csv": "Date,Weight kg|2025-03-03,50|2025-03-06,5", "out.csv": "Date,Tonnes|2025-03-05,0.04"},
    ],
)
def test_movements_give_a_balance_for_every_day(totals, files):
    unit = [("Space unit", "kg")] if "in.csv" in files else []
    assert totals([*OPENING, *unit], movements=files) == pytest.approx([150, 150, 110, 115])


def test_movement_types_that_are_codes_are_asked_about(tmp_path):
    moves = written(tmp_path, "Date,Movement type,Qty|2025-03-03,101,50|2025-03-04,601,40|2025-03-04,311,9")
    found = [read.history.totals.tolist() for _, read in outcomes(tiers_book(tmp_path), OPENING, movements=moves)]
    assert [150, 110] in found


MOVES = {"m.csv": "Date,SKU,In,Out|2025-03-03,A,50,0|2025-03-05,B,0,40|2025-03-06,A,5,0"}


@pytest.mark.parametrize(("day", "count"), [("02-28", 100), ("03-04", 150), ("03-05", 110), ("03-31", 115)])
def test_movements_run_on_and_back_from_a_count(totals, day, count):
    assert totals(movements=MOVES, history={"c.csv": f"Date,Stock|2025-{day},{count}"}) == [150, 150, 110, 115]


def test_stock_that_goes_negative_is_a_question_about_the_opening_stock(totals):
    with pytest.raises(InputError, match=r"falls to -20 on 4 Mar 2025.*Opening stock") as caught:
        totals([("Opening stock", "10")], movements={"m.csv": "Date,Qty|2025-03-03,5|2025-03-04,-35"})
    assert (caught.value.question.choices[0].args, caught.value.question.open_setting) == (
        ["--set", "Opening stock=30"],
        "Opening stock",
    )


@pytest.mark.parametrize(("last", "warned"), [(115, False), (300, True)])
def test_beside_several_counts_movements_only_show_their_drift(tmp_path, last, warned):
    counts = written(tmp_path, f"Date,Stock|2025-02-28,100|2025-03-06,{last}", "c.csv")
    found = read(tiers_book(tmp_path), history=counts, movements=written(tmp_path, MOVES["m.csv"]))
    assert found.history.totals.tolist() == [100, last]
    assert any("give 115 on 6 Mar 2025, where 300 was counted" in warning for warning in found.warnings) == warned


def test_movements_and_an_item_master_in_the_workbook(tmp_path):
    moves = [line.split(",") for line in MOVES["m.csv"].split("|")]
    count = [["Date", "Item", "Stock"], ["2025-03-01", "A", 1], ["2025-03-01", "B", 60]]
    book = saved(
        tmp_path / "b.xlsx",
        Movements=moves,
        Stock_history=count,
        Items=[["Item", "Ti", "Hi"], ["A", 5, 2], ["B", 5, 8]],
    )
    assert read(book, settings=[("Part pallets", "share")]).history.totals.tolist() == pytest.approx(
        [6.6, 6.6, 5.6, 6.1]
    )
    assert read(book, settings=[("Part pallets", "whole")]).history.totals.tolist() == [8, 8, 7, 7]


def test_the_polymer_movements(tmp_path):
    moves = [outside_file(f"data/polymer_{way}bound.csv") for way in ("in", "out")]
    history = read(
        tiers_book(tmp_path),
        movements=moves,
        settings=[("Site", "CHINA-WAREHOUSE"), ("Opening stock", "50000"), ("Space unit", "tonne")],
    ).history
    assert (len(history.totals), history.totals.mean(), history.totals.max()) == pytest.approx(
        (425, 77_378.749, 98_484.182), abs=5e-4
    )
    counts, settings = (
        outside_file("data/polymer_inventory_monthly.csv"),
        [("Site", "SINGAPORE-WAREHOUSE"), ("Stock multiplier", "0.001"), ("Space unit", "tonne")],
    )
    with pytest.raises(InputError, match="50% of its rows twice"):
        read(tiers_book(tmp_path), movements=moves, history=counts, settings=settings)
    settings.append(("Repeated rows", "add"))
    found = read(tiers_book(tmp_path), movements=moves, history=counts, settings=settings)
    assert found.history.totals.mean() == pytest.approx(43_114.904, abs=5e-4)
    (drift,) = [warning for warning in found.warnings if "For comparison" in warning]
    assert "4,92" in drift
    assert "on 31 Dec 2024, where 57,33" in drift


def test_the_polymer_counts_ask_only_for_the_site(tmp_path, capsys):
    got = run_json(
        capsys, "run", tiers_book(tmp_path), "--history", outside_file("data/polymer_inventory_monthly.csv"), status=1
    )
    (question,) = got["faults"]
    assert [choice["args"][1] for choice in question["choices"]] == [
        "Site=CHINA-WAREHOUSE",
        "Site=SINGAPORE-WAREHOUSE",
        "Site=all",
    ]


def test_one_count_is_one_level_and_its_bad_cells_are_one_question(tmp_path):
    rows = [["Bin", "On hand"], *([f"A{n}", cell] for n, cell in enumerate([5, -1, "n/a", 7] * 10))]
    with pytest.raises(
        InputError, match=r"^stock.csv, cell B3: On hand has 10 negative figures and 10 cells with no number"
    ) as caught:
        read(tiers_book(tmp_path), history=written(tmp_path, rows))
    assert len(caught.value.faults) == 1
    found = [read for _, read in outcomes(tiers_book(tmp_path), history=tmp_path / "stock.csv")]
    assert [one.history.totals.tolist() for one in found] == [[120], [110]]
    assert "one count of stock" in " ".join(map(str, size(found[0].problem).issues))


def test_files_are_stacked_whatever_their_columns(totals):
    files = {
        "a.csv": "Date,SKU,Stock|2024-01-31,A,5|2024-02-29,A,6",
        "b.csv": "Menge;Artikel;Datum|7;A;31.03.2024",
        "April 2024.csv": "SKU,Qty|A,8",
    }
    assert totals(history=files | {"c.csv": "Count of 31 May 2024|SKU,Qty|A,9"}) == [5, 6, 7, 8, 9]


def test_periods_that_overlap_are_a_question_unless_the_sites_differ(totals):
    files = {"a.csv": "Date,Stock|2024-01-31,5|2024-02-29,6", "b.csv": "Date,Stock|2024-02-29,10|2024-03-31,7"}
    with pytest.raises(InputError, match="covers 1 date here too"):
        totals(history=files)
    answers = {
        answer: totals([("Overlapping periods", answer)], history=files)[1] for answer in ("first", "last", "add")
    }
    assert answers == {"first": 6, "last": 10, "add": 16}
    sites = {f"{site}.csv": f"Date,Site,Stock|2024-01-31,{site},5" for site in "NS"}
    assert (totals([("Site", "all")], history=sites), totals([("Site", "S")], history=sites)) == ([10], [5])


def test_items_with_no_pallet_quantity_are_listed_and_a_default_stands_in(tmp_path):
    files = {
        "history": written(
            tmp_path, "Date,SKU,Qty,UOM|2025-01-31,417,600,CS|2025-01-31,B,300,CS|2025-01-31,C,97,CS|2025-01-31,D,3,PAL"
        ),
        "items": written(tmp_path, "Item,Cases per pallet|00417,40|B,0", "master.csv"),
    }
    with pytest.raises(InputError, match=r"2 items with 39.7% of the stock: B \(30%\), C \(9.7%\)"):
        read(tiers_book(tmp_path), **files)
    found = read(tiers_book(tmp_path), settings=[("Units per pallet", "10")], **files)
    assert found.history.totals.tolist() == [pytest.approx(15 + 30 + 9.7 + 3)]
    assert "taken at 10 a pallet" in found.warnings[0]


@pytest.mark.parametrize(("stock", "pallets"), [(6, 6), (240, 6)])
def test_a_history_beside_a_whole_item_list_is_converted_only_if_it_is_in_that_lists_units(tmp_path, stock, pallets):
    items = [["Item", "Max", "Units per pallet"], ["A", 400, 40]]
    book = saved(
        tmp_path / "b.xlsx", Items=items, Stock_history=[["Date", "Item", "Stock"], ["2025-01-31", "A", stock]]
    )
    assert read(book).history.totals.tolist() == [pallets]


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows,
        lambda rows: "Stock report\n\n" + rows + "Total,,,\n\nEnd of report\n",
        lambda rows: rows.replace(",", ";").replace(".", ","),
        lambda rows: rows.replace("\n", "\r\n").replace("Bolt", '"Bolt, ""M8"" é"'),
        lambda rows: rows.replace("Bolt", '"Two\nlines"', 4000),
        lambda rows: rows.replace("\n2024-02-01", "\n\n2024-02-01", 1),
    ],
)
def test_the_columnar_reader_gives_what_the_plain_one_does(tmp_path, monkeypatch, change):
    stock = np.random.default_rng(0).integers(1, 9999, (60, 100)) / 4
    lines = (
        f"{date(2024, 1, 1) + timedelta(day)},S{item},Bolt,{stock[day, item]}\n"
        for day in range(60)
        for item in range(100)
    )
    (tmp_path / "big.csv").write_bytes(change("Date,SKU,Description,Stock\n" + "".join(lines)).encode())
    plain = read(tiers_book(tmp_path), history=tmp_path / "big.csv")
    monkeypatch.setattr(text, "COLUMNAR_READER_FROM_BYTES", 0)
    fast = read(tiers_book(tmp_path), history=tmp_path / "big.csv")
    assert fast.history.totals.tolist() == plain.history.totals.tolist() == stock.sum(axis=1).tolist()
    assert (fast.stock, fast.warnings, fast.sources) == (plain.stock, plain.warnings, plain.sources)


def test_the_columnar_reader_names_a_bad_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "COLUMNAR_READER_FROM_BYTES", 0)
    rows = [
        ["Date", "SKU", "Stock"],
        *([f"2024-01-{1 + n // 1000:02}", f"S{n % 1000}", "nan" if n == 3000 else n] for n in range(7000)),
    ]
    with pytest.raises(InputError, match="cell C3002: Stock is the text 'nan'"):
        read(tiers_book(tmp_path), history=written(tmp_path, rows))


@pytest.mark.parametrize(
    "arguments",
    [
        ["pivot_compact_groups.xlsx"],
        ["p_FY24_P01.csv"],
        ["twice_a_day_time_column.csv"],
        ["count_by_bin.csv"],
        ["stock_2025-01-31.csv", "stock_2025-02-28.csv"],
        ["items_counted_on_different_days.csv", "--set", "Missing counts=zero"],
    ],
)
def test_a_workbook_made_from_an_export_gives_what_the_export_does(tmp_path, capsys, monkeypatch, arguments):
    monkeypatch.chdir(ROOT / "tests/exports")
    arguments = [*arguments, "--set", "Stock unit=pallet"]
    assert main(["new", str(tmp_path / "new.xlsx"), "--from", *arguments]) == 0
    flagged = [part for one in arguments for part in (["--history", one] if "." in one else [one])]
    direct = run_json(capsys, "run", tiers_book(tmp_path), *flagged)
    assert run_json(capsys, "run", tmp_path / "new.xlsx", *CHECKED)["history"]["stock"] == pytest.approx(
        direct["history"]["stock"]
    )


@pytest.mark.parametrize(
    ("arguments", "sheet", "peak"),
    [
        (["master.csv", "cases_on_hand.csv", "--set", "Part pallets=share"], "Stock history", 13.5),
        (["items_ti_hi.csv"], "Items", 225),
        (["moves_in_out.csv", "--set", "Opening stock=100", "--set", "Stock unit=pallet"], "Stock history", 150),
    ],
)
def test_import_tells_the_kind_of_each_file(tmp_path, capsys, monkeypatch, arguments, sheet, peak):
    monkeypatch.chdir(ROOT / "tests/exports")
    assert main(["new", str(tmp_path / "new.xlsx"), "--from", *arguments]) == 0
    assert openpyxl.load_workbook(tmp_path / "new.xlsx").sheetnames[1] == sheet
    assert run_json(capsys, "run", tmp_path / "new.xlsx", *CHECKED)["peak"] == peak


def test_past_a_sheets_rows_an_import_is_summed_to_dates(monkeypatch):
    monkeypatch.setattr(importing, "MAX_ROWS_BY_ITEM", 10)
    found = importing.import_files([open_book(ROOT / "tests/exports/plain_wide.csv")], [("Stock unit", "pallet")])
    assert (list(found.columns), found.columns["Stock (pallets)"][:2]) == (["Date", "Stock (pallets)"], [200, 230])
    assert "12 rows" in str(found.warnings[-1])


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_a_prompt_and_then_the_command_that_skips_it(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tiers_book(tmp_path)
    written(tmp_path, "Date,Site,Pallets in,Pallets out|2025-03-03,N,50,0|2025-03-04,N,0,70|2025-03-04,S,1,0")
    call = ["run", "tiers.xlsx", "--movements", "stock.csv"]
    assert main(call) == 1
    assert "N: add --set Site=N" in capsys.readouterr().err
    monkeypatch.setattr(sys, "stdin", Terminal("7\n1\n2\n5\n2\n100\n"))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(call) == 0
    shown = capsys.readouterr()
    assert "  1. N\n  2. S\n  3. All of them" in shown.err
    assert "xlsizer run tiers.xlsx --movements stock.csv --set Site=N --set 'Opening stock=100'" in shown.err.replace(
        '"', "'"
    )
    assert "80 to 150 pallets" in shown.out
    assert main(call) == 1


def test_the_starters_items_have_no_part_in_a_report_on_the_users_history(tmp_path, capsys):
    books.write_starter(tmp_path / "book.xlsx")
    (tmp_path / "stock.csv").write_text("Year,Quarter,Stock\n2024,Q1,900\n2024,Q2,1400\n2024,Q3,1100\n")
    got = books.run_json(capsys, "run", tmp_path / "book.xlsx", "--history", tmp_path / "stock.csv", *CHECKED)
    assert got["staggered"] is None
    assert got["history"]["dates"] == ["2024-03-01", "2024-06-01", "2024-09-01"]
