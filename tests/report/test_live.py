"""The Live sheet. LibreOffice trusts a stored value, so those are stripped before it recalculates."""

import math
import re
from dataclasses import replace
from io import BytesIO

import numpy as np
import openpyxl
import pytest
import reference
from books import TIER_PLAN, libreoffice, require_libreoffice, run_json, write_starter

import xlsizer
from xlsizer import InfeasibleError
from xlsizer.report.live.coverage import why_no_live_sheet
from xlsizer.report.live.sheet import NAMED_CELLS, write
from xlsizer.report.workbook import ReportBuilder
from xlsizer.sizing.costing import Costing
from xlsizer.sizing.paper import example
from xlsizer.sizing.result import size

EXCEL_2010 = {"ABS", "AND", "COUNT", "EXP", "FIXED", "IF", "INDEX", "INT", "ISBLANK", "ISNUMBER", "ISTEXT", "LOG10"}
EXCEL_2010 |= {"LOOKUP", "MAX", "MIN", "NA", "NORMSDIST", "NORMSINV", "NOT", "OR", "ROUND", "SIGN", "SUMPRODUCT"}
PLAIN_TIERS = [(10.0 * n, 10.0 * n + 10 if n < 2 else None, 20.0 * n, 2) for n in range(3)]


def live_book(problem):
    """With that sheet alone, which is far quicker to make and to load than a report."""
    builder = ReportBuilder()
    builder.calculated["Live"] = write(builder.page("Live", ""), size(problem))
    return builder.finished()


def stripped(data):
    """With Live alone, and as openpyxl leaves a workbook: with no stored values."""
    book = openpyxl.load_workbook(BytesIO(data))
    for name in set(book.sheetnames) - {"Live"}:
        del book[name]
    return book


def cell(sheet, key):
    return sheet[NAMED_CELLS[f"live_{key}"].replace("$", "")]


def tier_rows(sheet):
    """The rows of the owned table, and those of the leased one."""
    heads = [row for row in range(1, 45) if sheet.cell(row, 4).value == "From"]
    is_cream = lambda row: sheet.cell(row, 4).style.startswith("xlsizer input")  # noqa: E731
    return [range(head + 1, next(row for row in range(head + 1, 60) if not is_cream(row))) for head in heads]


def type_tiers(sheet, rows, tiers, pricing):
    sheet.cell(rows[0] - 2, 8).value = pricing
    for row, tier in zip(rows, [*tiers, *[[None] * 4] * (len(rows) - len(tiers))], strict=True):
        for column, value in enumerate(tier, 4):
            sheet.cell(row, column).value = None if value == math.inf else value


def recalculated(books, folder):
    paths = [folder / f"{number}.xlsx" for number in range(len(books))]
    for book, path in zip(books, paths, strict=True):
        book.save(path)
    return [
        openpyxl.load_workbook(path, read_only=True, data_only=True)["Live"]
        for path in libreoffice(paths, "xlsx", folder / "out")
    ]


def first_screen(sheet):
    rows = list(sheet.iter_rows(1, 24, 1, 2, values_only=True))
    return {key[5:]: rows[int(address[3:]) - 1][1] for key, address in NAMED_CELLS.items()} | {"sentence": rows[2][0]}


@pytest.mark.parametrize(
    ("model", "billing", "cases"),
    [("normal", "average-overflow", 30), ("history", "as-used", 30), ("forecast", "as-used", 2)],
)
def test_with_every_input_changed_it_finds_the_optimum_of_solve(model, billing, cases, tmp_path):
    require_libreoffice()
    books, expected = [], []
    for seed in range(cases):
        case, rng = (
            reference.random_case(seed, model.replace("forecast", "history"), billing),
            np.random.default_rng(seed),
        )
        if model == "forecast":
            case |= {"occupancy_model": model, "history": rng.gamma(30, 7, 24).tolist()}
        first = xlsizer.solve(**case | {"owned": PLAIN_TIERS, "leased": PLAIN_TIERS, "tier_pricing": "above-start"})
        books.append(stripped(live_book(first.problem)))
        factor, rent, usable, existing = (
            float(rng.choice(values)) for values in ([1, 0.8, 1.25], [1, 1.5], [1, 0.85], [0, 0, 40])
        )
        sheet, typed = books[-1]["Live"], {"stock_multiplier": factor, "leased_multiplier": rent, "tried_capacity": 150}
        for key, value in (
            typed | {"alpha0": case["alpha0"], "usable_share": usable, "existing_capacity": existing}
        ).items():
            cell(sheet, key).value = value
        for rows, name in zip(tier_rows(sheet), ("owned", "leased"), strict=True):
            type_tiers(sheet, rows, case[name], case["tier_pricing"])
        stock = "items" if model == "normal" else "history"
        case[stock] = factor * np.array(case[stock])
        case["leased"] = [(a, b, rent * fixed, rent * unit) for a, b, fixed, unit in case["leased"]]
        try:
            expected.append(xlsizer.solve(**case, usable_share=usable, existing_capacity=existing))
        except InfeasibleError:
            expected.append(None)
    for seed, (sheet, result) in enumerate(zip(recalculated(books, tmp_path), expected, strict=True)):
        got = first_screen(sheet)
        if result is None:
            assert got["total_cost"] == got["owned_capacity"] == "nothing fits", seed
            continue
        for key in ("total_cost", "owned_capacity", "alpha", "leased_capacity", "owned_cost", "leased_cost"):
            assert got[key] == pytest.approx(getattr(result, key), rel=1e-6, abs=1e-7), (seed, key)
        assert got["leased_fixed_cost"] == pytest.approx(result.leased_fixed_cost, rel=1e-6, abs=1e-7), seed
        if not result.problem.building.existing:  # Otherwise solve restates all-units tiers, with other fixed costs.
            assert got["owned_fixed_cost"] == pytest.approx(result.owned_fixed_cost), seed
        tried = Costing(result.problem).at(150.0)
        assert got["tried_cost"] == (
            "past the tiers" if Costing(result.problem).why_unpriced(tried) else pytest.approx(tried.total_cost)
        )


@pytest.mark.parametrize("model", ["normal", "history"])
def test_the_stored_values_are_the_optimum(model):
    for seed in range(40):
        try:
            result = xlsizer.solve(
                **reference.random_case(seed, model, "as-used" if model == "history" else "average-overflow")
            )
        except InfeasibleError:
            continue
        sheet = openpyxl.load_workbook(BytesIO(live_book(result.problem)), read_only=True, data_only=True)["Live"]
        got = first_screen(sheet)
        assert (got["total_cost"], got["owned_capacity"]) == pytest.approx(
            (result.total_cost, result.owned_capacity), abs=1e-6
        ), seed


@pytest.mark.parametrize("options", [(), ("--history",)])
def test_every_stored_value_is_what_libreoffice_works_out(options, tmp_path, capsys):
    write_starter(tmp_path / "book.xlsx", *options)
    run_json(capsys, "run", tmp_path / "book.xlsx", "--live", "--write-back")
    data = (tmp_path / "book.xlsx").read_bytes()
    book, stored = stripped(data), openpyxl.load_workbook(BytesIO(data), data_only=True)
    formulas = {(c.row, c.column): c.value for row in book["Live"].rows for c in row if c.data_type == "f"}
    assert {
        name for text in formulas.values() for name in re.findall(r"(\w+)\(", re.sub('".*?"', "", text))
    } <= EXCEL_2010
    assert max(map(len, formulas.values())) < 8192
    assert stored.calculation.fullCalcOnLoad
    assert stored.defined_names["xlsizer_live_total_cost"].value.endswith(NAMED_CELLS["live_total_cost"])
    worked_out = list(recalculated([book], tmp_path)[0].values)
    for row, column in formulas:
        value, other = stored["Live"].cell(row, column).value, worked_out[row - 1][column - 1]
        assert (
            (other or "") == (value or "")
            if not isinstance(value, (int, float))
            else other == pytest.approx(value, rel=1e-6, abs=1e-6)
        ), (row, column)


def test_bad_input_shows_words_and_no_figure(tmp_path):
    require_libreoffice()
    data = live_book(example())
    owned, leased = tier_rows(stripped(data)["Live"])
    faults = [
        ({f"D{owned[1]}": 350}, "Owned tiers, row 2: leaves a gap"),
        ({f"D{leased[2]}": 30}, "Leased tiers, row 3: is out of order"),
        ({f"E{owned[0]}": None}, "Owned tiers, row 2: needs a To above it"),
        ({f"G{leased[0]}": "0.4"}, "Leased tiers, row 1: needs numbers"),
        ({f"F{owned[3]}": None}, "Owned tiers, row 4: needs numbers"),
        ({f"G{owned[-1]}": 3}, "Owned tiers, row 7: needs numbers"),
        ({f"F{owned[3]}": "=1/0"}, "Owned tiers, row 4: needs numbers"),
        ({f"G{owned[0]}": -2}, "is negative"),
        ({f"H{owned[0] - 2}": "graduated"}, "choose above-start or all-units"),
        ({NAMED_CELLS["live_alpha0"]: "ten"}, "Max shortage probability: type a number"),
        ({NAMED_CELLS["live_alpha0"]: 30}, "from 0% to 100%"),
        ({NAMED_CELLS["live_stock_multiplier"]: None}, "Stock, times: type a number"),
        ({NAMED_CELLS["live_stock_multiplier"]: 100}, "No capacity meets the requirements"),
    ]
    books = [stripped(data) for _ in faults]
    for book, (changes, _) in zip(books, faults, strict=True):
        for address, value in changes.items():
            book["Live"][address.replace("$", "")] = value
    for sheet, (_, words) in zip(recalculated(books, tmp_path), faults, strict=True):
        got = first_screen(sheet)
        assert words in got["sentence"]
        assert {got[key] for key in ("owned_capacity", "alpha", "total_cost")} in ({"check inputs"}, {"nothing fits"})


@pytest.mark.parametrize(
    ("starter", "setting", "reason"),
    [
        ((), "Occupancy model=exact", "This is exact billed average-overflow"),
        (("--history",), "Lease billing=average-overflow", "This is history billed average-overflow"),
        ((TIER_PLAN,), "Years=2", "this is a plan"),
    ],
)
def test_the_report_says_why_there_is_no_live_sheet(starter, setting, reason, tmp_path, capsys):
    write_starter(tmp_path / "book.xlsx", *starter)
    run_json(capsys, "run", tmp_path / "book.xlsx", "--set", "Live=yes", "--set", setting)
    book = openpyxl.load_workbook(tmp_path / "book.sized.xlsx")
    assert "Live" not in book
    assert reason in book["Summary"]["A5"].value


def test_past_its_limits_there_is_no_live_sheet():
    many = [(n, n + 1 if n < 10 else None, 2.0 * n, 2) for n in range(11)]
    assert "up to 10 tiers" in why_no_live_sheet(xlsizer.solve([(0, 9)] * 99, many, PLAIN_TIERS).problem)
    assert "up to 1,100" in why_no_live_sheet(
        xlsizer.solve(None, PLAIN_TIERS, PLAIN_TIERS, history=range(1101)).problem
    )
    assert not why_no_live_sheet(size(replace(example(), alpha0=1)).problem)


def test_a_run_without_it_leaves_words_under_its_names(tmp_path, capsys):
    write_starter(tmp_path / "book.xlsx")
    run_json(capsys, "run", tmp_path / "book.xlsx", "--live", "--write-back")
    run_json(capsys, "run", tmp_path / "book.xlsx", "--write-back")
    assert cell(openpyxl.load_workbook(tmp_path / "book.xlsx")["Live"], "total_cost").value == "not worked out"


def test_with_no_stock_and_no_limit_it_owns_nothing():
    problem = xlsizer.solve(None, PLAIN_TIERS, PLAIN_TIERS, history=[0, 0]).problem
    got = first_screen(openpyxl.load_workbook(BytesIO(live_book(problem)), data_only=True)["Live"])
    assert (got["owned_capacity"], got["total_cost"]) == (0, 0)
