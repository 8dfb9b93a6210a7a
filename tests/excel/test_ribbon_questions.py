"""Questions in a dialog, and the Import stock button, through the built VBA on the model of Excel."""

import re
import threading
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import books
import pytest
from asking import written
from books import ROOT, TIER_PLAN, write_starter
from excel_model import Excel
from stand_ins import with_xlwings_on_windows

from xlsizer.excel import import_stock, swap
from xlsizer.excel.questions import pick
from xlsizer.files.books import open_book
from xlsizer.issues.messages import templates
from xlsizer.stock_import.importing import import_files

TWO_SITES = [
    ["Date", "Site", "Qty", "Pallets"],
    *([f"2024-0{m}-28", s, 9000 + m, n * m] for m in (1, 2, 3) for s, n in (("=N", 500), ("S", 7))),
]
CLEAN = "Date,SKU,Pallets on hand|2024-01-31,007,1200|2024-01-31,=1+1,80|2024-02-29,007,1350|2024-02-29,=1+1,95"


def with_two_sites(tmp_path, **changes):
    book = books.workbook(Items=None, Stock_history=TWO_SITES, **changes)
    for (cell,) in book["Stock history"]["B2:B7"]:
        cell.data_type = "s"
    return Excel(books.saved(tmp_path / "book.xlsx", book))


def starter(tmp_path, *options):
    write_starter(tmp_path / "book.xlsx", *options)
    return Excel(tmp_path / "book.xlsx")


def sheet_names(excel):
    return [sheet.Name for sheet in excel.book.Worksheets]


def settings_of(excel):
    return {row[0]: row[1] for row in excel.book.Worksheets("Settings").UsedRange.Value if row[1] is not None}


@pytest.mark.parametrize("settings", [None, [["Setting", "Value"], ["Site", None], ["Currency", "EUR"]]])
@with_xlwings_on_windows
def test_a_question_is_asked_once_and_its_answer_stands_in_settings(tmp_path, settings):
    excel = with_two_sites(tmp_path, Settings=settings)
    excel.replies = ["9", "1", "1"]
    assert excel.press("size") == ""
    assert "1. Pallets (507 to 1,521)\n2. Qty" in excel.prompts[0]
    assert (len(excel.prompts), excel.range("Summary!xlsizer_peak").Value) == (3, 1500)
    assert {"Stock column": "Pallets", "Site": "=N"}.items() <= settings_of(excel).items()
    assert (excel.press("size"), len(excel.prompts), excel.range("Summary!xlsizer_peak").Value) == ("", 3, 1500)


@with_xlwings_on_windows
def test_a_cancelled_question_changes_nothing(tmp_path):
    excel = with_two_sites(tmp_path)
    before, excel.replies = excel.snapshot(), ["1", ""]
    assert (excel.press("size"), excel.snapshot()) == ("", before)


@pytest.mark.parametrize("spare", [6, 0])
@with_xlwings_on_windows
def test_an_answer_takes_a_spare_row_or_the_settings_table_grows(tmp_path, spare):
    excel = starter(tmp_path, "--history")
    for row in range(21, 27 - spare):
        excel.range(f"Settings!A{row}").Value = "Life"
    excel.range("Stock history!C5").Value = ""
    excel.replies = ["1", "1"]
    message = excel.press("check")
    assert message.startswith("The inputs can be sized") and "Note: Settings" not in message, message
    table = excel.book.Worksheets("Settings").ListObjects("Settings").Range.Value
    assert [row[:2] for row in table[-spare or -2 :][:2]] == [("Blank stock", "zero"), ("Examples", "checked")]


@with_xlwings_on_windows
def test_ran_check_gives_the_setting_to_add(tmp_path):
    excel = with_two_sites(tmp_path)
    arguments = "Stock history!A1:D7", "Owned tiers!A1:D3", "Leased tiers!A1:D3", None
    assert "Pallets (507 to 1,521): set Stock column to Pallets" in excel.formula("RAN_CHECK", *arguments)
    assert excel.formula("RAN_CHECK", *arguments, [["Stock column", "Pallets"], ["Site", "S"]]) == "OK"


@with_xlwings_on_windows
def test_movements_and_one_count_as_a_formulas_range(tmp_path):
    excel = with_two_sites(tmp_path)
    moves = [["Date", "In", "Out"], ["2025-03-03", 50.0, 0.0], ["2025-03-05", 0.0, 30.0]]
    assert excel.formula("RAN_CAPACITY_AT", moves, [0.0, 0.9], ["Opening stock", 100.0]) == [150, 120]
    assert excel.formula("RAN_CAPACITY_AT", [["SKU", "On hand"], ["A", 60.0], ["B", 35.0]], 0.5) == 95


def test_a_long_list_of_choices_comes_in_pages():
    shown, replies = [], ["+", "70"]
    assert (
        pick(
            "Which?" * 200,
            [f"Site number {n}" for n in range(1, 81)],
            lambda text: shown.append(text) or replies.pop(0),
        )
        == 69
    )
    assert max(map(len, shown)) < 1024
    assert ["\n1. Site" in text for text in shown] == [True, False]


def test_no_message_that_excel_can_show_names_a_command_line_option():
    folders = ("model", "sizing", "planning", "inputs", "stock_import", "loaders", "report", "excel")
    sources = [path for folder in folders for path in (ROOT / "xlsizer" / folder).rglob("*.py")]
    sources = [path for path in sources if path.name != "install.py" and "writeback" not in path.parts]
    named = {
        (path.name, text)
        for path in sources
        for text in re.findall(r'"[^"\n]* --[a-z][^"\n]*"', path.read_text("utf-8"))
    }
    assert named == set()
    assert [code for code, template in templates().items() if re.search(" --[a-z]", template)] == []


@pytest.mark.parametrize("options", [(), ("--history",)])
@with_xlwings_on_windows
def test_import_replaces_the_starters_example(tmp_path, options):
    excel = starter(tmp_path, *options)
    excel.files = [written(tmp_path, CLEAN)]
    message = excel.press("import")
    assert message.startswith("Stock history now has 4 rows.\nStock is Pallets on hand, summed over 2 items"), message
    assert ("Items" in sheet_names(excel), excel.prompts) == (False, [])
    rows = excel.book.Worksheets("Stock history").UsedRange.Value
    assert [row[1:] for row in rows] == [
        ("Item", "Stock (pallets)"),
        ("007", 1200),
        ("=1+1", 80),
        ("007", 1350),
        ("=1+1", 95),
    ]
    excel.replies = ["1"]
    assert excel.press("size") == ""
    assert "starter's example figures" in excel.prompts[0]
    assert excel.range("Summary!xlsizer_peak").Value == 1445


@with_xlwings_on_windows
def test_import_asks_and_takes_a_figure_of_the_users_own(tmp_path):
    excel = starter(tmp_path, "--history")
    excel.files = [
        written(tmp_path, "Date,Pallets|2025-03-03,40", "receipts.csv"),
        written(tmp_path, "Date,Pallets|2025-03-02,1|2025-03-04,15", "shipments.csv"),
    ]
    excel.replies = ["1", "2", "100"]
    assert "from an opening stock of 100" in excel.press("import")
    assert [row[1] for row in excel.range("Stock history!A2:B4").Value] == [99, 139, 124]


@pytest.mark.parametrize(("reply", "kept"), [("1", True), ("2", False)])
@with_xlwings_on_windows
def test_import_asks_before_it_replaces_the_users_own_rows(tmp_path, reply, kept):
    excel = with_two_sites(
        tmp_path,
        Settings=[["Setting", "Value"], ["Site", "S"], ["Stock column", "Qty"]],
        Mine=[["='Stock history'!C2"]],
    )
    excel.files, excel.replies = [written(tmp_path, CLEAN)], [reply]
    excel.press("import")
    assert "rows of your own" in excel.prompts[0]
    assert ("Before import" in sheet_names(excel), excel.range("Mine!A1").Value) == (kept, 1200)
    assert (message := excel.press("check")).startswith("The inputs can be sized"), message


@contextmanager
def windows_that(answer):
    """In the place of our own windows, which have tests of their own."""
    with (
        patch("xlsizer.excel.questions.why_no_window", str),
        patch("xlsizer.excel.questions.in_own_process", lambda *arguments, cancelled: answer(*arguments)),
    ):
        yield


@pytest.mark.parametrize("closes", [False, True])
@with_xlwings_on_windows
def test_excel_is_free_while_the_window_is_open_and_the_stock_goes_where_the_button_was_pressed(tmp_path, closes):
    write_starter(tmp_path / "book.xlsx", "--history")
    excel, is_free = Excel(books.saved(tmp_path / "add-in.xlsx")), threading.Event()
    book, stock = (
        excel.app.Workbooks.Open(str(tmp_path / "book.xlsx")),
        import_files([open_book(written(tmp_path, CLEAN))]),
    )

    def meanwhile():
        if not is_free.is_set():
            excel.model.answer_dialogs(7)  # No, do not cancel.
            assert "still at work" in excel.press("size", ticks=False)
            excel.model.dialogs.clear()
            excel.app.Workbooks.Add()
            if closes:
                book.Close(False)
            is_free.set()

    with windows_that(lambda name: is_free.wait(30) and stock):
        message = excel.press("import", meanwhile)
    if closes:
        assert "has been closed, so nothing was changed" in message, message
    else:
        assert (message, book.Worksheets("Stock history").Range("C2").Value) == ("", 1200)
    assert "still at work" not in excel.press("check")


@with_xlwings_on_windows
def test_slow_work_goes_on_between_calls(tmp_path):
    excel, pauses = starter(tmp_path), []
    with patch("xlsizer.excel.udfs.FIRST_WAIT", 0), patch("xlsizer.excel.job.BETWEEN_STEPS", 0):
        assert excel.press("size", lambda: pauses.append(excel.app.StatusBar)) == ""
    assert pauses[-1].startswith("xlsizer: ")
    assert (excel.range("Summary!B8").Value, excel.app.StatusBar) == (1400, False)


@with_xlwings_on_windows
def test_the_other_buttons_questions_come_as_a_list(tmp_path):
    excel, lists = with_two_sites(tmp_path), []
    with windows_that(lambda name, text, labels, own: lists.append(labels) or 0):
        assert excel.press("size") == ""
    assert (lists[0][0], excel.prompts, excel.range("Summary!xlsizer_peak").Value) == (
        "Pallets (507 to 1,521)",
        [],
        1500,
    )


@with_xlwings_on_windows
def test_an_import_keeps_columns_where_they_were_and_notes_its_files(tmp_path):
    excel = starter(tmp_path, TIER_PLAN)
    excel.range("Start here!C1").Formula = "=SUM('Stock history'!B2:B5)"
    excel.files = [written(tmp_path, CLEAN)]
    excel.press("import")
    assert (excel.range("Stock history!A1:C1").Value, excel.prompts) == ((("Date", "Stock (pallets)", "Item"),), [])
    assert excel.range("Start here!C1").Value == 2725
    assert ("File", excel.files[0].name) in excel.book.Worksheets("Imported from").UsedRange.Value
    excel.replies = ["1"]  # The starter's prices are right.
    assert (message := excel.press("check")).startswith("The inputs can be sized"), message


@pytest.mark.parametrize("goes_on", [True, False])
@with_xlwings_on_windows
def test_formulas_over_a_column_that_goes_are_named_first_and_do_not_fail_the_import(tmp_path, goes_on):
    excel = starter(tmp_path, "--history")
    excel.range("Start here!C1").Formula = "='Stock history'!C2"
    excel.range("Start here!C2").Formula = "='Stock history'!A2"
    excel.files, excel.replies = [written(tmp_path, "Date,Stock|2024-01-31,5|2024-02-29,7")], ["1" if goes_on else "2"]
    before = excel.snapshot()
    message = excel.press("import")
    assert "gone: Start here!C1. Import" in "".join(excel.prompts), message
    assert message.startswith("Stock history now has 2 rows") if goes_on else excel.snapshot() == before


@pytest.mark.parametrize(
    ("formula", "reads"),
    [("=COUNTA(History[Item])", True), ("=History[[#All],[item]]", True), ("=SUM(History[Stock])", False)],
)
def test_a_column_is_known_by_its_heading_in_a_formula(formula, reads):
    assert import_stock.reads_column(formula, "Stock history", set(), "History", {"item"}) == reads


def test_a_formula_that_excel_refuses_for_a_column_that_is_gone_passes_only_if_the_user_agreed():
    """Our model of Excel takes no structured references, so the refusal is staged."""
    entered = []

    def refuse():
        raise RuntimeError("Excel knows no such column")

    pointers = [
        swap.Pointer("A1", "=COUNTA(History[Item])", refuse),
        swap.Pointer("A2", "=SUM(History[Stock])", lambda: entered.append("A2")),
    ]
    arguments = (SimpleNamespace(names=[]), pointers, SimpleNamespace(names={}), ExitStack(), ExitStack())
    swap.point_again(*arguments, may_break=["A1"])
    assert entered == ["A2"]
    with pytest.raises(RuntimeError, match="no such column"):
        swap.point_again(*arguments, may_break=[])


@pytest.mark.parametrize("cancelled", ["the files", "a question", "replacing"])
@with_xlwings_on_windows
def test_a_cancelled_import_changes_nothing(tmp_path, cancelled):
    excel = with_two_sites(tmp_path)
    excel.files = {
        "the files": [],
        "a question": [written(tmp_path, TWO_SITES, "a.csv")],
        "replacing": [written(tmp_path, CLEAN)],
    }[cancelled]
    before = excel.snapshot()
    assert (excel.press("import"), len(excel.prompts), excel.snapshot()) == ("", cancelled != "the files", before)


@pytest.mark.parametrize(("member", "nth"), [("Open", 1), ("set Name", 1), ("set Name", 2), ("Copy", 1)])
@with_xlwings_on_windows
def test_an_import_that_fails_midway_changes_nothing(tmp_path, member, nth):
    excel = starter(tmp_path, "--history")
    excel.range("Settings!B2").Value = 0.2
    excel.files, before, calls = [written(tmp_path, CLEAN)], excel.snapshot(), []

    def fail_once(used, _):
        calls.append(used)
        if used == member and calls.count(member) == nth:
            raise RuntimeError("Excel refused")

    excel.watch = fail_once
    assert "Excel refused" in excel.press("import")
    assert excel.snapshot() == before
    assert excel.book.Worksheets("Stock history").ListObjects(1).Name == "History"
