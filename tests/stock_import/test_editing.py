"""What the import window's changes do, without the window. Lines end in |."""

import json
from unittest.mock import patch

import pytest
from asking import written
from books import sheets_saved

from xlsizer.files.books import FileBook
from xlsizer.stock_import.editing import Editor
from xlsizer.stock_import.editing.memory import Memory


def editor(tmp_path, *texts):
    tmp_path.mkdir(exist_ok=True)
    paths = [written(tmp_path, text, f"{number}.csv") for number, text in enumerate(texts)]
    return Editor(paths, Memory(tmp_path / "layouts.json"))


def stock(view):
    return [level for _, level in view.levels]


def pick(edit, view, name, start):
    (field,) = [field for field in (*view.fields, *view.questions) if field.name == name]
    return edit.set(field, next(at for at, text in enumerate(field.options) if text.startswith(start)))


def test_no_change_reads_the_file_again(tmp_path):
    edit = editor(tmp_path, "Date,A,B|2024-01-31,1,20|2024-02-29,3,40")
    edit.start()
    with (
        patch.object(FileBook, "__init__", side_effect=AssertionError),
        patch("csv.reader", side_effect=AssertionError),
    ):
        assert stock(edit.set_role(1, "Not read")) == [20, 40]
        assert stock(edit.set_role(1, "More stock")) == [21, 43]
        assert stock(edit.set_role(0, "Not read")) == [64]
        assert stock(edit.set_role(0, "Date")) == [21, 43]


def test_periods_across_under_headings_that_are_no_dates(tmp_path):
    edit = editor(tmp_path, "Tuote,kevät,kesä,syksy|A,1,20,7|B,3,40,9")
    edit.start()
    assert stock(edit.set_role(1, "Periods from here on")) == [4, 60, 16]


def test_a_row_that_the_guess_or_an_answer_left_out_can_be_taken_in(tmp_path):
    edit = editor(tmp_path, "SKU,Unit,Stock|A,kg,5|B,kg,7|C,ea,100|D,ea,2000|E,kg,1|Total,kg,13")
    assert stock(edit.start()) == [13]
    assert stock(edit.toggle_row(3)) == [113]
    assert stock(edit.toggle_row(6)) == [126]


def test_each_of_several_files_has_its_own_layout(tmp_path):
    edit = editor(tmp_path, "Date,Stock,Lavat|2024-01-31,100,5", "Lavat,Date,Stock|7,2024-02-29,200")
    view = edit.start()
    assert stock(edit.set_role(2, "Stock")) == [5, 200]
    pick(edit, view, "File", "1.csv")
    assert stock(edit.set_role(0, "Stock")) == [5, 7]


def test_the_sheet_and_the_form(tmp_path):
    sheets = {"Notes": [["SKU", "Qty"], ["A", 5]], "Data": [["Date", "Qty"], ["2025-03-03", 50], ["2025-03-04", 20]]}
    edit = Editor([sheets_saved(tmp_path / "a.xlsx", sheets)], Memory(tmp_path / "m.json"))
    view = edit.start()
    assert stock(view) == [50, 20]
    view = pick(edit, view, "Stock sheet", "Notes")
    assert stock(view) == [5]
    view = pick(edit, pick(edit, view, "Stock sheet", "Data"), "Stock form", "Movements")
    (opening,) = [field for field in view.fields if field.name == "Opening stock"]
    assert stock(edit.set(opening, "100")) == [150, 170]


def test_a_layout_is_remembered_as_periods_are_added(tmp_path):
    edit = editor(tmp_path, "Site,SKU,Jan-24,Feb-24,Total|N,A,1,2,3|S,A,30,50,80")
    pick(edit, pick(edit, edit.start(), "Site", "S"), "Stock unit", "Pallets")
    edit.confirm()
    view = editor(tmp_path, "Site,SKU,Feb-24,Mar-24,Apr-24,Total|N,A,2,3,4,9|S,A,50,60,75,185|S,B,1,1,2,4").start()
    assert (stock(view), view.questions, [field.prompt for field in view.fields if field.prompt]) == (
        [51, 61, 77],
        [],
        [],
    )


@pytest.mark.parametrize("kept", ["", "[1]", '{"a": 1}', "\0"])
def test_a_spoilt_memory_only_means_a_new_guess(tmp_path, kept):
    (tmp_path / "layouts.json").write_text(kept)
    edit = editor(tmp_path, "SKU,Stock|A,5")
    assert stock(edit.start()) == [5]
    assert edit.confirm().rows == 1


def confirmed_then_opened(tmp_path, first, second, *typed):
    edit = editor(tmp_path, first)
    view = edit.start()
    for name, value in typed:
        view = edit.set(next(field for field in (*view.fields, *view.questions) if field.name == name), value)
    edit.confirm()
    return editor(tmp_path, second).start()


def test_a_remembered_layout_does_not_read_movements_as_levels(tmp_path):
    levels = "Date,Item,Quantity|2023-01-31,A,20|2023-01-31,B,30|2023-02-28,A,25|2023-02-28,B,35"
    moves = "Date,Item,Quantity|" + "|".join(
        f"2024-01-{day:02},{'AB'[day % 2]},{(500, -120, -90)[day % 3]}" for day in range(3, 28)
    )
    assert confirmed_then_opened(tmp_path, levels, moves).sentence == editor(tmp_path / "new", moves).start().sentence


def test_a_remembered_pallet_quantity_does_not_divide_pallets(tmp_path):
    cases, pallets = (f"Date,Qty,UoM|2023-01-31,4000,{unit}|2023-02-28,8000,{unit}" for unit in ("cases", "pallets"))
    assert stock(confirmed_then_opened(tmp_path, cases, cases, ("Units per pallet", "40"))) == [100, 200]
    assert stock(editor(tmp_path, pallets).start()) == [4000, 8000]


def test_a_setting_that_is_not_known_is_dropped_from_a_remembered_layout(tmp_path):
    cases = "Date,Qty,UoM|2023-01-31,4000,cases|2023-02-28,8000,cases"
    confirmed_then_opened(tmp_path, cases, cases, ("Units per pallet", "40"))
    kept = json.loads((tmp_path / "layouts.json").read_text())
    for entry in kept.values():
        entry["table"]["Colour column"] = "column A"
        del entry["evidence"]  # As release 0.3 wrote it.
    (tmp_path / "layouts.json").write_text(json.dumps(kept))
    assert stock(editor(tmp_path, cases).start()) == [100, 200]
    assert stock(editor(tmp_path, cases.replace("cases", "pallets")).start()) == [4000, 8000]
