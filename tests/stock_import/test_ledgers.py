"""Ledgers with types, statuses, locations, balances and stays. Lines end in |."""

from datetime import date, timedelta

import numpy as np
import pytest
from asking import in_pallets, tiers_book, written
from books import run_json

from xlsizer import InputError
from xlsizer.cli import main
from xlsizer.files.books import open_book
from xlsizer.stock_import import import_files
from xlsizer.stock_import.importing import read_files

EMPTY = [("Opening stock", "0")]


@pytest.fixture
def reading(tmp_path):
    def read(text, *settings, form="movements"):
        books = [open_book(written(tmp_path, text))]
        stock, log = in_pallets(lambda given: read_files(books, given), [("Stock form", form), *settings])
        return stock.history.totals.tolist(), {issue.code: issue.message for issue in log.warnings}

    return read


def question_of(read, *arguments, **options):
    with pytest.raises(InputError) as raised:
        read(*arguments, **options)
    return raised.value.question or raised.value.faults[0]


def test_each_value_of_a_type_column_gets_its_meaning(reading):
    text = "Datum,Artikel,Kz,Menge|2025-01-01,A,S,50|2025-01-02,A,H,20|2025-01-03,A,U,7|2025-01-04,A,S,5"
    assert question_of(reading, text, *EMPTY).choices[0].settings == (("Direction column", "Kz"),)
    marks = [("Direction column", "Kz"), ("Direction", "S: in | H: out | U: none")]
    assert reading(text, *EMPTY, *marks)[0] == [50, 30, 30, 35]


def test_a_marked_type_goes_its_way_among_signed_quantities(reading):
    text = "Date,Movement type,Qty|2025-01-01,Receipt,50|2025-01-02,Issue,-20|2025-01-03,Scrap,4"
    assert reading(text, *EMPTY, ("Direction", "Scrap: out"))[0] == [50, 30, 26]


def test_a_movement_id_is_not_the_direction(reading):
    rows = "|".join(f"M{day},2025-01-0{day},{'IN' if day < 5 else 'OUT'},10" for day in range(1, 7))
    assert reading(f"movement_id,date,movement_type,quantity|{rows}", *EMPTY)[0] == [10, 20, 30, 40, 30, 20]


def test_several_statuses_are_a_question(reading):
    text = "Date,Qty,Order status|2025-01-01,50,Done|2025-01-02,90,Draft|2025-01-03,-40,Done"
    question = question_of(reading, text, *EMPTY)
    assert "Done (90), Draft (90)" in question.message
    assert reading(text, *EMPTY, *question.choices[0].settings)[0] == [50, 50, 10]
    assert reading(text, *EMPTY, *question.choices[-1].settings)[0] == [50, 140, 100]


def test_locations_in_any_words(reading):
    text = (
        "Dia,De,Para,Qtd|2025-01-01,Fornecedor,Porto,90|2025-01-02,Porto,Braga/Frio,30|"
        "2025-01-03,Braga/Frio,Cliente,10|2025-01-04,Porto,Cliente,5"
    )
    columns = question_of(reading, text, *EMPTY).choices[0].settings
    assert columns == (("Source column", "De"), ("Destination column", "Para"))
    ours = question_of(reading, text, *EMPTY, *columns).choices[0].settings
    assert reading(text, *EMPTY, *columns, *ours)[0] == [90, 90, 80, 75]
    assert reading(text, *EMPTY, *columns, ("Direction", "Porto: ours"))[0] == [90, 60, 60, 55]
    assert reading(text, *EMPTY, *columns, *ours, ("Direction", "Braga/Frio: outside"))[0] == [90, 60, 60, 55]


@pytest.mark.parametrize("seed", range(12))
def test_a_balance_column_gives_the_simulated_stock(reading, seed):
    random = np.random.default_rng(seed)
    held = {(item, site): int(random.integers(500, 900)) for item in "ABC" for site in ("North", "South")}
    rows, totals = [], []
    for day in range(15):
        moving = list(held) if not day else [list(held)[index] for index in random.integers(0, 6, 4)]
        for holder in moving:
            moved = int(random.integers(1, 30)) * int(random.choice([-1, 1]))
            held[holder] += moved + (40 if day == 9 and holder == moving[0] else 0)
            rows.append(f"{date(2025, 3, 1) + timedelta(day)},{holder[0]},{holder[1]},{moved},{held[holder]}")
        totals.append(sum(held.values()))
    text = "|".join(["Date,Item,Site,Quantity,Saldo", *rows[:: -1 if seed % 2 else 1]])
    stock, warnings = reading(text, ("Site", "all"))
    assert stock == totals
    assert "Saldo does not follow" in warnings["balance-disagrees"]


def test_a_balance_alone_is_carried_forward(reading):
    text = "Date,Item,Level|2025-01-01,A,10|2025-01-02,B,5|2025-01-04,A,7"
    assert reading(text, ("Balance column", "Level"))[0] == [10, 15, 15, 12]


def test_an_opening_stock_that_contradicts_the_balances_is_named(reading):
    text = "Date,Qty,Balance|2025-01-01,10,110|2025-01-02,-4,106|2025-01-03,7,113|2025-01-04,-1,112"
    assert reading(text)[0] == [110, 106, 113, 112]
    assert "starts from 100" in question_of(reading, text, *EMPTY).message


def test_stays(reading):
    text = "Lot,Received date,Shipped date,Pallets|a,2025-01-01,2025-01-03,4|b,2025-01-02,,2|c,2025-01-02,2025-01-02,9"
    assert reading(text)[0] == [4, 6, 2]
    assert question_of(reading, text.replace("2025-01-03", "soon"), ("Date out column", "Shipped date")).cell == "C2"
    assert "before the date" in question_of(reading, text.replace("2025-01-03", "2024-12-30")).message
    mixed = "Pallet ID,Item,Date in,Date out|P1,A,2025-01-01,2025-01-02|P1,B,2025-01-01,2025-01-02|P2,A,2025-01-01,"
    assert reading(mixed)[0] == [2, 1]


@pytest.mark.parametrize("last", ["2025-01-03,A,", ",A,"])
def test_a_last_row_that_was_only_begun(reading, last):
    text = "Date,Item,Quantity|2025-01-01,A,50|2025-01-02,A,-20"
    stock, warnings = reading(f"{text}|{last}", *EMPTY)
    assert (stock, "begun-rows-left-out" in warnings) == ([50, 30], True)
    assert question_of(reading, f"{text}|2025-01-03,A,|2025-01-04,A,1", *EMPTY).cell == "C4"


@pytest.mark.parametrize(("position", "named"), [(3, "4 Jan"), (7, "8 Jan"), (0, "1 Jan")])
def test_a_date_far_below_its_neighbours(reading, position, named):
    rows = (f"2025-01-0{day + 1},{90 if day == position else 800 + 7 * (day % 3)}" for day in range(8))
    text = "|".join(["Date,Pallets", *rows])
    question = question_of(reading, text, form="levels")
    assert named in question.message
    assert reading(text, *question.choices[0].settings, form="levels")[0][position] == 90


@pytest.mark.parametrize("part", ["of which bonded", "North bonded"])
def test_a_column_that_is_part_of_another_is_a_question(reading, part):
    text = f"Date,North,{part},South|2025-01-31,90,11,40|2025-02-28,95,30,52|2025-03-31,70,12,47"
    question = question_of(reading, text, form="levels")
    assert f"{part} reads as a part of North" in question.message
    assert [130, 147, 117] in [reading(text, *option.settings, form="levels")[0] for option in question.choices]


def test_an_item_lists_unread_figures_may_be_its_lowest_stock(tmp_path):
    books = [open_book(written(tmp_path, "Item,Max,Varmuusvarasto|A,50,5|B,70,9"))]
    with pytest.raises(InputError, match="'Varmuusvarasto'") as caught:
        import_files(books)
    lowest = [import_files(books, choice.settings).columns["Min"] for choice in caught.value.question.choices]
    assert lowest == [[5, 9], [0, 0]]


def test_movements_keep_their_zones(tmp_path):
    text = "Date,Zone,Pallets in,Pallets out|2025-01-01,Chilled,9,0|2025-01-01,Ambient,50,0|2025-01-02,Chilled,0,4"
    columns = import_files([open_book(written(tmp_path, text))], [("Stock form", "movements"), *EMPTY]).columns
    assert sorted(zip(columns["Zone"], columns["Stock (pallets)"], strict=True)) == [
        ("Ambient", 50),
        ("Ambient", 50),
        ("Chilled", 5),
        ("Chilled", 9),
    ]


def test_an_import_asks_its_questions_once_and_the_workbook_keeps_the_answers(tmp_path, capsys):
    export, book = written(tmp_path, "Date,Movement qty|2025-01-01,50|2025-01-02,20"), tmp_path / "book.xlsx"
    command = ["new", str(book), "--from", str(export)]
    command += ["--set", "Opening stock=0", "--set", "Direction=all rows: in", "--set", "Stock form=movements"]
    assert main(command) == 1
    asked = capsys.readouterr().err
    assert "same way" in asked
    assert "nothing says what the stock is counted in" in asked
    assert main([*command, "--set", "Stock unit=pallet", "--set", "Confirmed=All movements go one way"]) == 0
    assert run_json(capsys, "run", book, "--set", "Examples=checked")["history"]["stock"] == [50, 70]


def test_unnamed_quantities_are_a_question(tmp_path, capsys):
    export = written(tmp_path, "date,SKU,total_qty|2025-01-01,A,7000|2025-01-02,A,7500")
    command = "run", tiers_book(tmp_path), "--history", export
    assert "sized as pallets" in run_json(capsys, *command, status=1)["error"]
    assert run_json(capsys, *command, "--set", "Stock unit=pallet")["peak"] == 7500
    assert run_json(capsys, *command, "--set", "Units per pallet=50")["peak"] == 150


def test_a_balance_shows_which_way_each_code_goes(reading):
    moves = [("A7", 50), ("K2", -20), ("A7", 15), ("K2", -8), ("A7", 31), ("K2", -12)]
    balances = (100 + np.cumsum([change for _, change in moves])).tolist()
    rows = [f"2025-01-0{day + 1},{code},{abs(change)},{balances[day]}" for day, (code, change) in enumerate(moves)]
    assert reading("|".join(["Date,Type,Qty,Balance", *rows]))[0] == balances


def test_a_likely_quantity_is_offered_before_codes_and_prices(reading):
    rng = np.random.default_rng(0)
    rows = [
        f"2025-01-{day + 1:02},{4900001200 + day},{rng.uniform(5, 9):.2f},{rng.integers(5, 90) * (-1) ** day}"
        for day in range(28)
    ]
    question = question_of(reading, "|".join(["Date,Tosite,Hinta,Kpl", *rows]), ("Opening stock", "500"))
    assert [choice.settings[0][1] for choice in question.choices] == ["Kpl", "Tosite", "Hinta"]


def test_the_spellings_of_one_unit_are_chosen_together(reading):
    text = "Date,Qty,Unit|2025-01-01,50,kg|2025-01-02,30,kilograms|2025-01-02,4,rolls|2025-01-03,-60,KGS"
    question = question_of(reading, text, *EMPTY)
    assert reading(text, *EMPTY, ("Space unit", "kg"), *question.choices[0].settings)[0] == [50, 80, 20]


def test_a_later_file_does_not_open_its_items_again(tmp_path):
    first = "Date,Pallets,Balance|2025-01-01,10,110|2025-01-02,-4,106|2025-01-03,7,113|2025-01-04,-1,112"
    second = "Date,Pallets,Balance|2025-01-05,3,115|2025-01-06,-9,106|2025-01-07,5,111|2025-01-08,-2,109"
    books = [open_book(written(tmp_path, text, name)) for text, name in ((first, "a.csv"), (second, "b.csv"))]
    stock, _ = read_files(books, [("Stock form", "movements")])
    assert stock.history.totals.tolist() == [110, 106, 113, 112, 115, 106, 111, 109]


def test_another_column_may_show_the_decimal_mark(reading):
    text = "Datum\tBestand\tWert|31.01.2024\t1.200\t12,50|29.02.2024\t1.230\t13,75"
    assert reading(text, form="levels")[0] == [1200, 1230]


def test_items_that_only_move_between_sites_are_not_missing(reading):
    places = ["NSN", "SNS", "NNS", "SSN"]
    rows = [
        f"2025-0{m + 1}-01,{item},{site},{50 + m}"
        for m in range(4)
        for item, site in zip("ABC", places[m], strict=True)
    ]
    assert reading("|".join(["Date,Item,Site,Pallets", *rows]), ("Site", "all"), form="levels")[0] == [
        150,
        153,
        156,
        159,
    ]
