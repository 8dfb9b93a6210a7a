"""The first guess, from the cells before the words. Lines end in |."""

import pytest
from asking import outcomes, tiers_book, written
from books import ROOT, TIER_HEADINGS, month_ends, read, run_json, saved, write_starter

from xlsizer import InputError
from xlsizer.files.books import open_book
from xlsizer.stock_import.importing import preview_files


def looked(tmp_path, text, name="stock.csv"):
    return preview_files([open_book(written(tmp_path, text, name))])


def totals(found):
    return found.stock.history.totals.tolist()


@pytest.mark.parametrize(
    ("text", "stock", "questions"),
    [
        ("Αναφορά||Είδος,Απόθεμα|Βίδα,320|Παξιμάδι,540", [860], 1),
        ("Part,Name,On hand|P1,Hinge,420|P2,Day bed,15|P3,Month planner,60", [495], 0),
        ("2024-01-31,120|2024-02-29,135", [120, 135], 0),
        ("SKU,2024-01-01,2024-01-08,2024-01-15,2024-01-22|,1,2,3,4|A,10,20,30,40|B,5,6,7,9", [15, 26, 37, 49], 0),
        ("SKU,2024-01-31,2024-02-29|KW,5,9|A,10,20|B,5,6", [15, 26], 0),
        ("Date,Counted,Stock|Mon,2024-01-08,120|Tue,2024-01-16,135", [120, 135], 0),
        ("Date,Stock date,Stock|,2024-01-08,120|,2024-01-16,135", [120, 135], 0),
        ("Datum,Bestand|28012024,120|28022024,135|5032024,99", [120, 135, 99], 0),
        ("Lot,Item,Qty,Date|L1,A,10,2024-01-05|L2,B,20,2024-01-05|L3,C,5,2024-03-09|L4,D,7,2024-03-09", [42], 1),
        ("No.,Date,Tank,Stock|7,2024-01-31,N,10|8,2024-01-31,S,20|9,2024-02-29,N,30|10,2024-02-29,S,41", [30, 71], 0),
        (
            "Date,Ref,In,Out,Balance|2024-03-04,c,0,25,95|2024-03-04,b,0,30,120|2024-03-03,a,50,0,150|2024-03-01,z,100,0,100|2024-02-28,y,0,7,0",
            [0, 100, 150, 95],
            0,
        ),
        (
            "Month,Stock|" + "|".join(f"2023-{m:02},{100 + m * m}" for m in range(1, 13)) + "|2023-13,1850",
            [100 + m * m for m in range(1, 13)],
            0,
        ),
        ("Dátum;Készlet|24.11.28;5|24.11.29;6|24.11.30;7|24.12.01;8", [5, 6, 7, 8], 1),
    ],
)
def test_the_first_guess(tmp_path, text, stock, questions):
    found = looked(tmp_path, text)
    assert (totals(found), len(found.questions)) == (stock, questions)


@pytest.mark.parametrize("name", ["Grain in silo.csv", "Out of town store.csv", "stock movements.csv"])
def test_a_files_name_never_decides_the_form(tmp_path, name):
    found = looked(tmp_path, "Date,Tonnes|2024-01-31,120|2024-02-29,135", name)
    assert (totals(found), found.questions) == ([120, 135], [])


def test_a_code_a_row_number_a_price_or_a_sum_is_never_the_first_choice(tmp_path):
    rows = [
        [n + 1, 400_100 + 37 * n, "abcdef"[n], price, held, round(price * held, 2)]
        for n, (price, held) in enumerate([(3.25, 40), (19.99, 7), (120.5, 2), (7.15, 0), (0.45, 900), (64.05, 13)])
    ]
    found = looked(tmp_path, [["Sor", "Cikk", "Név", "Ár", "Db", "Érték"], *rows])
    assert found.questions[0].choices[0].label == "Db (962)"


def test_each_choice_shows_the_stock_without_the_total_rows(tmp_path):
    (question,) = looked(tmp_path, "SKU,Lava,Laatikko|A,10,75|B,25,31|C,4,90|Total,39,196").questions
    assert {"Lava (39)", "Laatikko (196)"} <= {choice.label for choice in question.choices}


def test_a_long_list_of_sites_starts_with_the_largest_and_all_is_in_sight(tmp_path):
    rows = [["Site", "Stock"], *([f"S{n}", 100 + 7 * n * n] for n in range(30))]
    (question,) = looked(tmp_path, rows).questions
    assert [choice.settings[0][1] for choice in question.choices[:3]] == ["S29", "all", "S28"]


@pytest.mark.parametrize(
    "text",
    [
        "Date,Stock dry,Stock frozen|2024-01-31,120,80|2024-02-29,135,95",
        "SKU,Stock,Stock annex|A,120,80|B,135,95",
        "Datum;Bestand trocken;Bestand gekühlt|31.01.2024;120;80|29.02.2024;135;95",
    ],
)
def test_a_second_column_that_is_plainly_stock_is_a_question(tmp_path, text):
    found = [
        (answers, one.history.totals.sum())
        for answers, one in outcomes(tiers_book(tmp_path), history=written(tmp_path, text))
    ]
    assert {total for _, total in found} == {255, 175, 430}
    assert all(answers for answers, _ in found)


@pytest.mark.parametrize(
    ("text", "highs", "lows"),
    [
        ("Date,SKU,Max|2024-01-31,A,50|2024-01-31,B,20|2024-02-29,A,60|2024-02-29,B,25", [60, 25], [0, 0]),
        ("SKU,EOQ,Safety level (agreed) east|A,50,5|B,20,2", [55, 22], [5, 2]),
    ],
)
def test_questions_about_an_item_list(tmp_path, text, highs, lows):
    answers, found = next(outcomes(tiers_book(tmp_path), items=written(tmp_path, text)))
    assert (answers, found.items.high.tolist(), found.items.low.tolist()) == (1, highs, lows)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "Date,Zone,Stock|2024-01-31,Ambient,120|2024-01-31,Frozen,80",
            "(?s)seldom share space.*Stock rows to Zone: Ambient",
        ),
        ("Date,Chilled,Ambient|2024-01-31,120,80|2024-02-29,135,95", "(?s)seldom share space.*Stock column to Chilled"),
    ],
)
def test_temperatures_that_are_added_up_are_a_question(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tiers_book(tmp_path), history=written(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "SKU,On hand,Reserved,Available|A,10,2,8|B,30,0,30|C,7,7,0",
        "SKU,On hand|Frozen peas,10|Dry yeast,3|Salt,5|Flour,9|Rice,21",
        "SKU,On hand|Glue with Total grip 290 ml,10|Salt,3|Flour,9",
    ],
)
def test_nothing_is_said_of_what_is_in_order(tmp_path, text):
    found = looked(tmp_path, text)
    assert ([issue for issue in found.warnings if issue.code != "stock-unit-unknown"], found.questions) == ([], [])


def test_a_question_comes_before_any_note_and_each_note_once(tmp_path, capsys):
    command = "run", tiers_book(tmp_path), "--history", written(tmp_path, "SKU,Stock (kg)|A,10|B,32|Total,42")
    (fault,) = run_json(capsys, *command, status=1)["faults"]
    assert "in kg" in fault["message"]
    one_count, left_out = sorted(run_json(capsys, *command, *fault["choices"][0]["args"])["warnings"])
    assert "one count" in one_count
    assert "left out" in left_out


def test_a_run_with_no_feasible_size_says_what_was_read(tmp_path, capsys):
    book = saved(
        tmp_path / "b.xlsx",
        Items=None,
        Stock_history=month_ends([900, 950]),
        Owned_tiers=[TIER_HEADINGS, [0, 10, 0, 2]],
    )
    found = run_json(capsys, "run", book, status=1)
    assert "900 to 950 pallets" in found["stock_read"]
    assert found["stock_read"] in found["error"]


@pytest.mark.parametrize("released", [False, True])
def test_no_examples_limit_caps_the_users_own_stock(tmp_path, capsys, released):
    write_starter(tmp_path / "book.xlsx", "--history")
    book = ROOT / "tests/released/0.1-history.xlsx" if released else tmp_path / "book.xlsx"
    path = written(tmp_path, month_ends([400_000, 700_000, 500_000]))
    options = "--set", "Examples=checked", "-o", tmp_path / "r.xlsx"
    assert run_json(capsys, "run", book, "--history", path, *options)["owned_capacity"] >= 400_000


def test_text_in_a_history_is_a_question_and_never_a_silent_zero(tmp_path):
    path = written(tmp_path, "Date,Stock|2024-01-31,5|2024-02-29,closed|2024-03-31,7")
    with pytest.raises(InputError, match="the text 'closed'"):
        read(tiers_book(tmp_path), history=path)
    assert next(outcomes(tiers_book(tmp_path), history=path))[1].history.totals.tolist() == [5, 7]
