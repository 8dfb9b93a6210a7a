"""The buttons, from their VBA callback through real xlwings objects on the model of Excel."""

import json
import os
import shlex
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock, patch

import books
import openpyxl
import pytest
import quoting
from books import TIER_PLAN, write_starter
from excel_model import Excel
from stand_ins import with_xlwings_on_windows

from xlsizer import jobs
from xlsizer.excel.build import xlwings_file
from xlsizer.excel.dialects import Mac
from xlsizer.excel.formulas import FORMULAS
from xlsizer.excel.launch import SERVE
from xlsizer.files.cells import CellError
from xlsizer.report.live.sheet import NAMED_CELLS

REPORT = ["Summary", "Comparison", "What-if", "Deliveries", "Proof", "Regions", "Inputs"]


def opened(tmp_path, book=None, **changes):
    return Excel(books.saved(tmp_path / "book.xlsx", book, **changes))


def sheet_names(excel):
    return [sheet.Name for sheet in excel.book.Worksheets]


def with_pointers(tmp_path):
    """After a first run, with the user's formulas and a name of theirs pointing at its results."""
    excel = opened(tmp_path, Mine=[["Mine"]])
    assert excel.press("size") == ""
    excel.range("Mine!A2").Formula = "=Summary!B8*2"
    excel.range("Mine!A3").Formula = "=xlsizer_owned_capacity+'What-if'!Z1"
    excel.range("Mine!A4").Formula = "=Built"
    excel.range("Mine!A5").Value = "'=Summary!B8"
    excel.range("Mine!B1:B2").FormulaArray = "=Summary!B8:B9"
    excel.book.Names.Add("Built", "=Summary!$B$8")
    return excel


@pytest.mark.parametrize("options", [(), ("--history",), (TIER_PLAN,)])
@with_xlwings_on_windows
def test_first_run_adds_the_headless_reports_sheets(tmp_path, options):
    path = tmp_path / "book.xlsx"
    write_starter(path, *options)
    jobs.run(path, report_to=tmp_path / "report.xlsx")
    report, excel, on_disk = Excel(tmp_path / "report.xlsx"), Excel(path), path.read_bytes()
    before = excel.snapshot()
    used = []
    excel.watch = lambda member, target: used.append(member)
    assert excel.press("size") == ""
    after = excel.snapshot()
    # The model of Excel puts quotes round a sheet's name in a formula that it has moved.
    assert json.dumps(after[0]).replace("'", "") == json.dumps(before[0] + report.snapshot()[0]).replace("'", "")
    assert after[1] == report.snapshot()[1]
    assert after[2:] == before[2:]
    expected = ("#,##0", "Plan") if TIER_PLAN in options else ("#,##0.00", "Summary")
    assert (excel.range("Summary!B8").NumberFormat, excel.book.ActiveSheet.Name) == expected
    assert path.read_bytes() == on_disk
    assert not {"Save", "SaveAs", "SaveCopyAs", "FullName", "Path"} & set(used)


@with_xlwings_on_windows
def test_second_run_reads_unsaved_cells_and_keeps_users_formulas_working(tmp_path):
    excel = with_pointers(tmp_path)
    tabs, first = sheet_names(excel), excel.range("Summary!B8").Value
    excel.range("Items!C2").Value = 5000.0
    assert excel.press("size") == ""
    items = [books.ITEMS[0], ["007", 10, 5000], *books.ITEMS[2:]]
    capacity = jobs.run(books.saved(tmp_path / "edited.xlsx", Items=items)).result.owned_capacity
    assert capacity > first
    assert sheet_names(excel) == tabs
    assert [row[0] for row in excel.range("Mine!A2:A4").Value] == pytest.approx([2 * capacity, capacity, capacity])
    assert (excel.range("Mine!A5").Value, excel.range("Mine!B1").Value) == ("=Summary!B8", pytest.approx(capacity))
    assert not [name.Name for name in excel.book.Names if set("#[") & set(name.RefersTo) or "old" in name.RefersTo]


@with_xlwings_on_windows
def test_a_users_sheet_of_the_same_name_is_never_replaced(tmp_path):
    excel = opened(tmp_path, summary=[["mine"]])
    for _ in range(2):
        assert excel.press("size") == ""
        assert sheet_names(excel) == [*books.TABLES, "summary", "Summary (xlsizer)", *REPORT[1:]]
    assert excel.range("summary!A1").Value == "mine"
    assert excel.book.Names("xlsizer_total_cost").RefersTo.startswith("='Summary (xlsizer)'!")
    excel.book.Worksheets("Proof").Name = "Kept"
    assert excel.press("size") == ""
    assert {"Kept", "Proof"} < set(sheet_names(excel))


@pytest.mark.parametrize("button", ["check", "size"])
@with_xlwings_on_windows
def test_bad_input_gives_a_message_and_selects_the_cell(tmp_path, button):
    excel = with_pointers(tmp_path)
    excel.range("Leased tiers!D3").Formula = "=1/0"
    before = excel.snapshot()
    assert excel.press(button) == (
        "Leased tiers, cell D3: Unit cost is the error #DIV/0!. Mend the formula, or type a value."
    )
    assert (excel.book.ActiveSheet.Name, excel.app.Selection.Address) == ("Leased tiers", "$D$3")
    assert excel.snapshot() == before


@pytest.mark.parametrize(
    ("member", "nth", "again"),
    [
        *(("Open", 1, True), ("Copy", 1, True), ("Copy", 4, True), ("set Name", 3, True), ("set Formula2", 2, True)),
        *(("set RefersTo", 1, True), ("set RefersTo", 30, True), ("Copy", 4, False), ("Add", 5, False)),
    ],
)
@with_xlwings_on_windows
def test_a_failure_midway_leaves_everything_as_it_was(tmp_path, member, nth, again):
    excel = with_pointers(tmp_path) if again else opened(tmp_path)
    excel.range("Items!C2").Value = 5000.0
    before, calls = excel.snapshot(), []

    def fail_once(used, _):
        calls.append(used)
        if used == member and calls.count(member) == nth:
            raise RuntimeError("Excel refused")

    excel.watch = fail_once
    with patch("xlsizer.files.output.documents", lambda: tmp_path):
        message = excel.press("size")
    assert f"the report has opened by itself: {tmp_path / 'Warehouse report.xlsx'}" in message
    assert "Excel refused" in message
    assert excel.book.Name == "Warehouse report.xlsx"
    assert excel.range("Summary!B8").Value > 0
    excel.book.Close(False)
    assert excel.snapshot() == before


@with_xlwings_on_windows
def test_check_remarks_on_hidden_rows(tmp_path):
    book = books.workbook()
    book["Items"].row_dimensions[3].hidden = True
    excel = opened(tmp_path, book)
    before, message = excel.snapshot(), excel.press("check")
    for words in ("Items (4 rows)", "1 hidden or filtered row"):
        assert words in message
    assert excel.snapshot() == before


@with_xlwings_on_windows
def test_a_stray_cell_and_a_currency_format_change_nothing(tmp_path):
    book = books.workbook(Owned_tiers=[books.TIER_HEADINGS, [0, None, 100, 0.123456789]])
    book["Owned tiers"]["D2"].number_format = '"$"#,##0.00'
    book["Items"]["AZ9000"] = "stray"
    excel = opened(tmp_path, book)
    with patch("xlsizer.excel.open_book.MAX_CELLS_AT_ONCE", 2000):
        assert excel.press("size") == ""
    assert excel.range("Summary!B19").Value == pytest.approx(jobs.run(tmp_path / "book.xlsx").result.total_cost, 1e-14)


@with_xlwings_on_windows
def test_the_live_sheet_still_works_once_it_is_copied(tmp_path):
    excel = opened(tmp_path, Settings=books.settings(Live="yes", Occupancy_model="normal"))
    for _ in range(2):
        assert (message := excel.press("size")) == "", message
    cells = {key: f"Live!{address}" for key, address in NAMED_CELLS.items()}
    names = dict(excel.snapshot()[1])
    assert {key: names[f"xlsizer_{key}"] for key in cells} == {key: f"={cell}" for key, cell in cells.items()}
    assert not any("!" in str(text) for row in excel.range("Live!A1:AZ200").Formula for text in row)
    excel.range(cells["live_stock_multiplier"]).Value = 1.5
    expected = jobs.run(tmp_path / "book.xlsx", settings=[("Stock multiplier", "1.5")]).result.total_cost
    assert excel.range(cells["live_total_cost"]).Value == pytest.approx(expected, rel=1e-6)


@with_xlwings_on_windows
def test_new_workbook_and_help(tmp_path):
    excel = opened(tmp_path)
    (tmp_path / "Warehouse sizing.xlsx").write_text("the user's")
    with patch("xlsizer.files.output.documents", lambda: tmp_path):
        assert str(tmp_path / "Warehouse sizing 2.xlsx") in excel.press("new")
    assert sheet_names(excel) == openpyxl.load_workbook(tmp_path / "Warehouse sizing 2.xlsx").sheetnames
    assert (tmp_path / "Warehouse sizing.xlsx").read_text() == "the user's"
    with patch("xlsizer.files.output.documents", lambda: tmp_path):
        assert str(tmp_path / "Warehouse plan.xlsx") in excel.press("plan")
    assert "Quotes" in sheet_names(excel)
    with patch("xlsizer.excel.ribbon.mkdtemp", lambda prefix: tmp_path):
        assert excel.press("help") == ""
    assert excel.started == [f'"<SystemRoot>\\explorer.exe" "{tmp_path / "help.html"}"']
    assert all(formula.usage in (tmp_path / "help.html").read_text("utf-8") for formula in FORMULAS)


@with_xlwings_on_windows
def test_with_no_workbook_open():
    assert Excel().press("size").startswith("Open a sizing workbook first")


@pytest.mark.skipif(os.name == "nt", reason="the file name is not one that Windows allows")
@with_xlwings_on_windows
def test_on_a_mac_the_shell_gets_the_interpreter_whole_and_nothing_of_the_workbook(tmp_path):
    import xlwings

    interpreter = "/Users/Zoë O'Neil/$my env/bin/python"
    excel = Excel(books.saved(tmp_path / 'é "$(x)" 창고.xlsx'), mac=True, interpreter=interpreter)
    assert excel.press("check") == ""
    ((script, handler, parameter),) = excel.scripts
    path, program, code, name, _, _ = parameter.split("|")
    assert (script, handler, path, name) == ("xlsizer.applescript", "VbaHandler", "false;", "")
    assert shlex.split(program) == [interpreter, "-I"]
    assert code.isascii()
    assert not set(code) & set('"$`\\')
    app = xlwings.App(impl=xlwings._xlwindows.App(xl=excel.app))
    with (
        patch.object(xlwings, "apps", SimpleNamespace(active=app)),
        patch.object(xlwings.App, "alert") as alert,
        patch.object(xlwings.App, "macro") as macro,
        patch("atexit.register") as at_exit,
    ):
        exec(code, {})
        hook, *arguments = at_exit.call_args.args
        hook(*arguments)
    assert macro.call_args.args == tuple(excel.timers)
    assert alert.call_args.args[0].startswith("The inputs can be sized")
    assert excel.formula("RAN_TOTAL_COST", 1.0, 1.0, 1.0) == "#N/A"


def test_on_a_mac_a_python_that_never_starts_is_reported_once(tmp_path):
    excel = Excel(books.saved(tmp_path / "book.xlsx"), mac=True)
    for log, messages in (("", 0), ("sh: python: No such file or directory", 1)):
        assert excel.press("size") == ""
        excel.Log = log
        for _ in range(2):
            excel.run(excel.timers[-1])
        assert ["xlsizer addin status" in dialog[1] for dialog in excel.model.dialogs] == [True] * messages
    excel.script_result = "1"
    assert "xlsizer addin status" in excel.press("size")


def test_xlwings_exit_hooks_never_run_even_if_xlsizer_cannot_load(tmp_path):
    """One runs any macro named CleanUp, and the other ends Excels that have no window."""
    excel = Excel(books.saved(tmp_path / "book.xlsx"), mac=True)
    excel.press("size")
    (tmp_path / "xlwings").mkdir()
    (tmp_path / "xlwings/__init__.py").write_text("from . import _xlmac, _xlwindows")
    for name in ("_xlmac", "_xlwindows"):
        assert "@atexit.register\ndef cleanup():" in xlwings_file(f"{name}.py").read_text("utf-8")
        (tmp_path / f"xlwings/{name}.py").write_text("import atexit\n@atexit.register\ndef cleanup(): print('ran')")
    for code, printed in (("import xlwings; fail", 2), (excel.scripts[0][2].split("|")[2], 0), (SERVE, 0)):
        ended = subprocess.run([sys.executable, "-S", "-c", code], cwd=tmp_path, capture_output=True, text=True)
        assert (ended.returncode, ended.stdout.count("ran")) == (1, printed)


def test_on_a_mac_an_error_cell_is_told_from_a_blank_by_its_text():
    missing = object()
    block = MagicMock(raw_value=[[1.5, missing], ["", "#1"]])
    block.api.string_value.get.return_value = [["###", "#SPILL!"], ["", "#1"]]
    assert Mac().values(block) == [[1.5, CellError("#SPILL!")], [None, "#1"]]


@with_xlwings_on_windows
def test_quotes_from_the_ribbon_and_from_formulas(tmp_path):
    lease = "Unit|Kind|lease; |Space|500; |Term|2 years; |Rent|1000|month"
    excel = Excel(quoting.quotes_saved(tmp_path / "book.xlsx", [quoting.SITE, quoting.SPOT, lease]))
    assert "it costs 12,000 in its first full year, whether used or not" in excel.press("check")
    for _ in range(2):
        assert excel.press("size") == ""
        assert excel.range("Plan!A3").Value.startswith("Sign Unit by 1 January")
        assert excel.range("Cash flow!C11").Formula.replace("'", "").startswith("=SUMIF(Ledger!$B$")
    stock, quotes = (excel.book.Worksheets(name).UsedRange for name in ("Stock history", "Quotes"))
    assert excel.formula("RAN_TOTAL_COST", stock, *[None] * 7, quotes) == 12_000


@with_xlwings_on_windows
def test_a_sheet_named_like_a_forecast_is_remarked_on(tmp_path):
    book = books.workbook(Stock_history=quoting.history_rows([900] * 12), Budget=[["Year", "Pallets"], [2030, 5]])
    message = opened(tmp_path, book).press("check")
    assert message.startswith("The inputs can be sized"), message
    assert "Budget" in message


@with_xlwings_on_windows
def test_under_manual_calculation_the_inputs_are_brought_up_to_date(tmp_path):
    excel = opened(tmp_path, books.workbook(Sums=[[300]]))
    excel.range("Items!C3").Formula = "=Sums!A1"
    excel.app.Calculation = -4135
    excel.range("Sums!A1").Value = 9000
    by_formula = excel.press("check")
    excel.range("Items!C3").Value = 9000
    assert by_formula == excel.press("check")
    assert excel.app.Calculation == -4135


@with_xlwings_on_windows
def test_a_long_read_back_is_shown_whole(tmp_path):
    leases = [f"Unit {n}|Kind|lease; |Signed|yes; |Space|{n}0; |Rent|{n}000|year" for n in range(1, 21)]
    excel = Excel(quoting.quotes_saved(tmp_path / "book.xlsx", [quoting.SITE, quoting.SPOT, *leases]))
    paged = excel.press("check")
    assert all(f"Unit {n} is a signed lease" in paged for n in range(1, 21))
    assert len(excel.model.dialogs) > 1 and all(len(dialog[1]) <= 1000 for dialog in excel.model.dialogs)

    shown = []
    with patch("xlsizer.excel.ribbon.window", lambda job, name, text: shown.append(text)):
        assert excel.press("check") == ""
    assert shown[0].split() == paged.split()
