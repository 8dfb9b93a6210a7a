"""Each formula from its VBA wrapper, through xlwings' CallUDF and converters, to the solver and back."""

import re
from datetime import datetime, timedelta
from unittest.mock import patch

import books
import openpyxl
import pytest
from books import TIER_PLAN, write_starter
from excel_model import Excel, VBAErrorValue
from stand_ins import with_xlwings_on_windows

from xlsizer import forecast, jobs, solve
from xlsizer.excel import cache
from xlsizer.excel.formulas import FORMULAS
from xlsizer.excel.launch import SERVE
from xlsizer.report.plan_sentences import plan_recommendation

TIERS = ("Owned tiers!A1:D6", "Leased tiers!A1:D6")
STARTER = ("Items!A1:C101", *TIERS, None, "Settings!A1:C80")
SMALL = ("Items!A1:C5", "Owned tiers!A1:D3", "Leased tiers!A1:D3")


def starter(tmp_path, **options):
    write_starter(
        tmp_path / "book.xlsx", *(TIER_PLAN if name == "plan" else f"--{name}" for name, on in options.items() if on)
    )
    return Excel(tmp_path / "book.xlsx"), jobs.run(tmp_path / "book.xlsx").study


def small(tmp_path, book=None, **changes):
    path = books.saved(tmp_path / "book.xlsx", book, **changes)
    return Excel(path), path


def blanks_as_none(rows):
    return [[None if cell == "" else cell for cell in row] for row in rows]


@pytest.mark.parametrize("history", [False, True])
@with_xlwings_on_windows
def test_formulas_equal_the_headless_run(tmp_path, history):
    excel, study = starter(tmp_path, history=history)
    result, stock = study.result, "Stock history!A1:C145" if history else STARTER[0]
    arguments, settings = (stock, *STARTER[1:]), STARTER[-1]
    assert excel.formula("RAN_CHECK", *arguments) == "OK"
    assert excel.formula("RAN_OPTIMAL_ALPHA", *arguments) == result.alpha
    assert excel.formula("RAN_OWNED_CAPACITY", *arguments) == result.owned_capacity
    assert excel.formula("RAN_LEASED_CAPACITY", *arguments) == result.leased_capacity
    assert excel.formula("RAN_TOTAL_COST", *arguments) == result.total_cost
    assert excel.formula("RAN_SHORTAGE_AT", stock, result.owned_capacity, settings) == result.alpha
    assert excel.formula("RAN_LEASE_AT", stock, result.owned_capacity, settings) == result.leased_capacity
    assert excel.formula("RAN_COST_AT", stock, *TIERS, result.owned_capacity, settings) == result.total_cost
    assert excel.formula("RAN_CAPACITY_AT", stock, result.alpha, settings) == pytest.approx(result.owned_capacity)

    solved = excel.formula("RAN_SOLVE", *arguments)
    assert dict(solved)["Own (S)"] == result.owned_capacity
    assert f"Why this size {result.explanation}" in " ".join(str(cell) for row in solved for cell in row if cell)
    *parts, total = (cost for _, cost in excel.formula("RAN_COST_BREAKDOWN", *arguments)[1:])
    assert (sum(parts), total) == (pytest.approx(total), result.total_cost)
    curve = excel.formula("RAN_COST_CURVE", *arguments)[1:]
    assert min(row[5] for row in curve if row[6] == "yes") == result.total_cost
    compared = blanks_as_none(excel.formula("RAN_COMPARE", *arguments)[1:])
    assert [(row[0], row[1], row[3]) for row in compared] == [(str(p.name), p.capacity, p.cost) for p in study.policies]
    assert blanks_as_none(excel.formula("RAN_SENSITIVITY", *arguments)[1:]) == blanks_as_none(
        [move._replace(note=str(move.note or "")) for move in study.what_if.moves]
    )


@with_xlwings_on_windows
def test_stagger_and_geometric_demand(tmp_path):
    excel, study = starter(tmp_path)
    rows = excel.formula("RAN_STAGGER", [[100.0], [60.0], [40.0]])
    assert ([row[2] for row in rows[1:]], rows[1][3]) == ([0, 0.3, 0.5], 138)
    items = excel.formula("RAN_GEOMETRIC_DEMAND", 100.0, 50_000.0, 0.0448)
    assert [demand for _, demand in items[1:]] == pytest.approx(study.problem.items.demand.tolist())
    cost = excel.formula("RAN_TOTAL_COST", items, *TIERS, 0.3, ["Cost ratio", 1.0])
    assert cost == pytest.approx(study.result.total_cost)
    for arguments in ((2.5, 10.0, 0.1), (0.0, 10.0, 0.1), (3.0, 10.0, 2.0), ([1.0, 2.0], 10.0, 0.1)):
        assert excel.formula("RAN_GEOMETRIC_DEMAND", *arguments) == "#VALUE!"


@with_xlwings_on_windows
def test_the_plan_and_the_forecast_equal_the_headless_run(tmp_path):
    excel, study = starter(tmp_path, plan=True)
    history, settings = "Stock history!A1:B37", STARTER[-1]
    arguments = (history, "Owned tiers!Owned_tiers", "Leased tiers!Leased_tiers", None, settings, "Contracts!Contracts")
    arguments += ("Outlook!Outlook", "Offers!Offers")
    headings, *rows = excel.formula("RAN_PLAN", *arguments)
    assert " ".join(row[-1] for row in rows[12:]).startswith(plan_recommendation(study.plan))
    years = study.plan.years
    assert [row[headings.index("Owned positions")] for row in rows[:10]] == [year.capacity for year in years]
    assert {row[0]: row[-1] for row in rows}["Present cost"] == study.plan.present_cost
    assert excel.formula("RAN_OWNED_CAPACITY", *arguments) == years[0].capacity
    assert "RAN_PLAN" in excel.formula("RAN_COMPARE", *arguments[:5])
    headings, *rows = excel.formula("RAN_FORECAST", history, 24.0, 0.05)
    expected = forecast(study.problem.history.totals, 24, 0.05).mean(axis=1)
    assert [row[1] for row in rows] == pytest.approx(expected.tolist())
    assert excel.formula("RAN_FORECAST", history, 0.5) == "#VALUE!"
    assert "needs 13 months" in excel.formula("RAN_FORECAST", "Stock history!A1:B13")


@pytest.mark.parametrize(
    ("kind", "in_words"),
    [
        ({}, {"RAN_FORECAST", "RAN_PLAN"}),
        ({"history": True}, {"RAN_PLAN"}),
    ],
)
@with_xlwings_on_windows
def test_the_example_sheet_works_and_leaves_room_to_spill(tmp_path, kind, in_words):
    excel, _ = starter(tmp_path, **kind, formulas=True)
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["Formulas"]
    texts = [cell.value.text for cell in sheet["A"] if cell.data_type == "f"]
    for formula, typed in zip(FORMULAS, texts, strict=True):
        inside = typed.removeprefix(f"={formula.name}(")[:-1]
        pieces = re.split(r",(?![^({]*[)}])", inside)
        answer = excel.formula(formula.name, *(excel.app.Evaluate(piece) if piece else None for piece in pieces))
        assert "#" not in repr(answer)
        assert (isinstance(answer, str) and answer != "OK") == (formula.name in in_words)
        # In a file, Excel takes a table's bare name for an undefined one.
        assert not re.search(r"(Items|History|_tiers|Settings|Contracts)(?!\[#All\])", typed)
        if isinstance(answer, list) and isinstance(answer[0], list) and formula is not FORMULAS[-1]:
            assert len(answer) <= formula.rows


@with_xlwings_on_windows
def test_ranges_as_people_select_them(tmp_path):
    excel, path = small(tmp_path)
    expected = jobs.run(path).result.total_cost
    for arguments in (
        SMALL,
        ("Items!B2:C5", "Owned tiers!A2:D3", "Leased tiers!A2:D3"),
        ("Items!A2:C40", "Owned tiers!A1:D40", "Leased tiers!A2:D40"),
        ("Items!A:C", "Owned tiers!A:D", "Leased tiers!A:D"),
        (
            [[10.0, 1250.5], [0.0, 300.0], ["5", "2,400.0"], [20.0, 85.25]],
            [[0.0, 100.0, 2.0], [1500.0, 3200.0, 1.0]],
            SMALL[2],
        ),
    ):
        assert excel.formula("RAN_TOTAL_COST", *arguments) == expected, arguments
    assert max(len(argument[0]) for arguments, _ in excel.crossed for argument in arguments if argument) == 5
    one_row = solve([(10, 1250.5)], [(0, 1500, 100, 2)], [(0, None, 200, 6)]).total_cost
    assert excel.formula("RAN_TOTAL_COST", "Items!B2:C2", "Owned tiers!A2:D2", [0.0, 200.0, 6.0]) == one_row
    assert excel.formula("RAN_CAPACITY_AT", "Items!C3", 0.5) == 150


@with_xlwings_on_windows
def test_a_table_reference_is_read_by_the_tables_headings(tmp_path):
    excel, study = starter(tmp_path)
    assert excel.formula("RAN_TOTAL_COST", "Items!B2:C101", "Owned tiers!Owned_tiers", TIERS[1], 0.3) == (
        study.result.total_cost
    )
    assert "Cost ratio" in excel.formula("RAN_CHECK", "Items!B2:B101", *TIERS)


@with_xlwings_on_windows
def test_currency_cells_keep_all_their_decimals(tmp_path):
    book = books.workbook(Owned_tiers=[books.TIER_HEADINGS, [0, None, 100, 0.123456789]])
    book["Owned tiers"]["D2"].number_format = '"$"#,##0.00'
    excel, path = small(tmp_path, book)
    assert float(excel.range("Owned tiers!D2").Value) == 0.1235
    assert excel.formula("RAN_TOTAL_COST", *SMALL) == jobs.run(path).result.total_cost


@with_xlwings_on_windows
def test_a_bare_history_of_dates(tmp_path):
    excel, _ = small(tmp_path, Stock=[[datetime(2025, month, 1), 100 * month] for month in range(1, 11)])
    assert excel.formula("RAN_SHORTAGE_AT", "Stock!A1:B10", 700.0) == 0.3
    assert excel.formula("RAN_STAGGER", "Stock!A1:B10") == "#VALUE!"


@with_xlwings_on_windows
def test_the_at_formulas_spill_in_the_shape_of_their_range(tmp_path):
    excel, _ = small(tmp_path, Levels=[[0.5, 0], ["oops", 30]])
    items = [[0.0, 100.0]]
    assert excel.formula("RAN_CAPACITY_AT", items, "Levels!A1:B9") == [[50, 100], ["#VALUE!", "#VALUE!"]]
    assert excel.formula("RAN_SHORTAGE_AT", items, [50.0, 100.0, -1.0]) == [0.5, 0, "#VALUE!"]
    assert excel.formula("RAN_LEASE_AT", items, [[50.0], [90.0]], ["Occupancy model", "exact"]) == [[25], [5]]
    assert excel.formula("RAN_COST_AT", items, [0.0, 120.0, 5.0, 1.0], SMALL[2], [100.0, 121.0]) == [105, "#NUM!"]


@with_xlwings_on_windows
def test_bad_input_and_nothing_feasible_are_real_errors(tmp_path):
    excel, _ = small(tmp_path, Items=[*books.ITEMS[:2], ["B", 0, "lots"], *books.ITEMS[3:]])
    tight = ([[0.0, 100.0]], [0.0, 10.0, 0.0, 1.0], SMALL[2], 0.1)
    for formula in FORMULAS:
        if "alpha0" in formula.arguments and formula.name not in ("RAN_CHECK", "RAN_PLAN"):
            assert (excel.formula(formula.name, *SMALL), excel.formula(formula.name, *tight)) == ("#VALUE!", "#NUM!")
    assert excel.formula("RAN_CHECK", *SMALL) == "Items, cell C3: Max is the text 'lots'. Type a number."
    assert "clashes with the site limit" in excel.formula("RAN_CHECK", *tight)
    assert "from 0 to 1" in excel.formula("RAN_CHECK", *tight[:3], 30.0)
    assert "alpha0 is blank" in excel.formula("RAN_CHECK", *tight[:3], "Items!H1")
    assert "several areas" in excel.formula("RAN_CHECK", "Items!B2:C2,B4:C5", *SMALL[1:])


@pytest.mark.parametrize(("number", "text"), [(2007, "#DIV/0!"), (2042, "#N/A"), (2045, "#SPILL!"), (2050, "#CALC!")])
@with_xlwings_on_windows
def test_an_error_cell_is_never_a_number_or_a_blank(tmp_path, number, text):
    excel, _ = small(tmp_path)
    owned = [[0.0, 1500.0, 100.0, 2.0], [1500.0, VBAErrorValue(number), 3200.0, 1.0]]
    assert excel.formula("RAN_TOTAL_COST", SMALL[0], owned, SMALL[2]) == "#VALUE!"
    assert text in excel.formula("RAN_CHECK", SMALL[0], owned, SMALL[2])
    assert excel.formula("RAN_SHORTAGE_AT", SMALL[0], VBAErrorValue(number)) == "#VALUE!"
    excel.range("Items!B3").Formula = "=1/0"
    assert "B3: Min is the error #DIV/0!" in excel.formula("RAN_CHECK", *SMALL)


@with_xlwings_on_windows
def test_the_same_inputs_are_parsed_and_solved_once(tmp_path):
    excel, _ = small(tmp_path)
    cache.clear()
    with (
        patch.object(cache, "read_arguments", wraps=cache.read_arguments) as read,
        patch.object(cache, "size", wraps=cache.size) as size,
    ):
        first = [excel.formula(name, *SMALL) for name in ("RAN_TOTAL_COST", "RAN_SOLVE", "RAN_CHECK")]
        assert (read.call_count, size.call_count) == (1, 1)
    excel.range("Items!C2").Value = 2000.0
    assert excel.formula("RAN_TOTAL_COST", *SMALL) > first[0]
    assert (excel.formula("RAN_CAPACITY_AT", 1.0, 0.0), excel.formula("RAN_CAPACITY_AT", True, 0.0)) == (1, "#VALUE!")
    for level in range(cache.MAX_KEPT + 5):
        excel.formula("RAN_CAPACITY_AT", float(level), 0.5)
    assert cache.count() == cache.MAX_KEPT


@with_xlwings_on_windows
def test_users_text_comes_back_as_text(tmp_path):
    excel, _ = small(tmp_path)
    rows = excel.formula("RAN_STAGGER", [["Item", "Max"], ["\x012015", 5.0], ["x" * 300, 5.0]])
    assert [row[0] for row in rows[1:]] == [" 2015", "x" * 255]


@with_xlwings_on_windows
def test_without_python_formulas_give_na_and_check_says_why(tmp_path):
    excel, _ = small(tmp_path)
    excel.has_python = False
    assert excel.formula("RAN_TOTAL_COST", *SMALL) == "#N/A"
    assert "To go on without the add-in" in excel.formula("RAN_CHECK", *SMALL)
    assert "To go on without the add-in" in excel.press("size")


@with_xlwings_on_windows
def test_a_sheet_of_formulas_waits_once_for_a_python_that_cannot_start(tmp_path):
    excel, _ = small(tmp_path)
    excel.server_starts = False
    assert [excel.formula("RAN_TOTAL_COST", *SMALL) for _ in range(5)] == ["#N/A"] * 5
    assert "Python process exited" in excel.formula("RAN_CHECK", *SMALL)
    assert len(excel.commands) == 1
    excel.server_starts, excel.Clock = True, excel.Clock + timedelta(seconds=11)
    assert excel.formula("RAN_CHECK", *SMALL) == "OK"


@with_xlwings_on_windows
def test_a_server_that_stops_answering_is_tried_once_under_another_command(tmp_path):
    excel, _ = small(tmp_path)
    assert excel.formula("RAN_CHECK", *SMALL) == "OK"
    excel.server_starts = False
    assert [excel.formula("RAN_TOTAL_COST", *SMALL) for _ in range(3)] == ["#N/A"] * 3
    assert excel.commands[0] == excel.commands[1] != excel.commands[2] == excel.commands[-1]
    assert len(excel.commands) == 3


@with_xlwings_on_windows
def test_a_button_tries_python_again_at_once(tmp_path):
    excel, _ = small(tmp_path)
    excel.server_starts = False
    assert excel.formula("RAN_TOTAL_COST", *SMALL) == "#N/A"
    excel.server_starts = True
    assert excel.press("check").startswith("The inputs can be sized")
    assert excel.formula("RAN_CHECK", *SMALL) == "OK"


@with_xlwings_on_windows
def test_a_workbook_cannot_choose_what_runs(tmp_path):
    book = books.workbook()
    for name in ("xlwings.conf", "xlsizer.conf", "myaddin.conf", "xlsizer.py"):
        book.create_sheet(name).append(["INTERPRETER_WIN", "C:\\other\\program.exe"])
    excel, _ = small(tmp_path, book)
    assert excel.formula("RAN_CHECK", *SMALL) == "OK"
    assert excel.press("check").startswith("The inputs can be sized")
    (command,) = set(excel.commands)
    python = "C:\\Users\\Zoë O'Neil\\my env\\Scripts\\python.exe"
    assert command.endswith(f'''cmd.exe" /D /C ""{python}" -I -B -c "{SERVE}""''')
    assert all(library.startswith("C:\\Users\\Zoë O'Neil\\my env\\") for library in excel.libraries)
    assert all(not workbook for _, workbook in excel.crossed)


@with_xlwings_on_windows
def test_floor_area():
    excel = Excel()
    assert excel.formula("RAN_FLOOR_AREA", 500.0, 4.0, 4.0, 12.0, 4.0, None, 20.0) == 3608
    assert excel.formula("RAN_FLOOR_AREA", 500.0, 4.0, 4.0, 12.0, 0.0) == "#VALUE!"
