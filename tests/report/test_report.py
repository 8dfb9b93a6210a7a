"""The files that are written, opened again."""

import csv
import re
from dataclasses import replace
from io import BytesIO

import books
import numpy as np
import openpyxl
import pytest
import reference
from openxml_audit import OpenXmlValidator

import xlsizer
from workbook_templates.builder.__main__ import built
from xlsizer import InfeasibleError, jobs, solve
from xlsizer.cli import main
from xlsizer.common.templates import template
from xlsizer.files.office_zip import Package
from xlsizer.issues import warning
from xlsizer.issues.messages import Message
from xlsizer.model.problem import History, Rack
from xlsizer.report import json_keys
from xlsizer.report.findings import Findings
from xlsizer.report.sheets import stock
from xlsizer.report.study import plan_study, study
from xlsizer.report.workbook import paper_report, report
from xlsizer.sizing import paper


def opened(problem):
    found = study(problem)
    return openpyxl.load_workbook(BytesIO(report(Findings(found)).data)), found


def named(book, key):
    ((sheet, cell),) = book.defined_names[f"xlsizer_{key}"].destinations
    return book[sheet][cell].value


def text_of(sheet):
    return " ".join(str(value) for row in sheet.values for value in row if value is not None)


def schema_errors(path):
    """Less the order of a font's properties, which the standard leaves free and this validator does not."""
    errors = OpenXmlValidator().validate(path).errors
    return [e.description for e in errors if e.severity.name == "ERROR" and "font" not in f"{e.path}".lower()]


def test_the_summary_holds_the_answer_under_defined_names():
    book, found = opened(replace(paper.example(), current_capacity=2000))
    unnamed = ("warnings", "reason", "reason_code", "owned_cost", "leased_cost", "expected_overflow", "planning_period")
    for key, value in json_keys.headline(found.result).items():
        if key not in (*unnamed, "added_capacity", "floor_area", "covering_lease", "service_cost"):
            assert named(book, key) == pytest.approx(value, rel=1e-14)
    parts = [named(book, f"{part}_{kind}_cost") for part in ("owned", "leased") for kind in ("fixed", "variable")]
    assert sum(parts) == pytest.approx(named(book, "total_cost"))
    assert named(book, "saving_vs_current") == pytest.approx(1870 + 0.5 * 600 - found.result.total_cost)
    assert named(book, "saving_vs_rule_of_thumb") == pytest.approx(
        1870 + 0.5 * 868.86 - found.result.total_cost, abs=0.01
    )
    assert named(book, "recommendation").startswith("Own 1,400 pallets. Stock overflows 23.7% of the time, by an")


def test_results_keep_their_cells_whatever_the_problem():
    few = solve([(0, 9)], paper.OWNED, paper.LEASED, occupancy_model="normal").problem
    assert report(Findings(study(few))).names == report(Findings(study(paper.example()))).names
    assert "exact" in named(opened(few)[0], "warnings")


def test_a_capacity_just_over_a_break_is_not_shown_as_the_break():
    result = solve([(0, 100)], [(0, 120, 0, 10), (120, None, 50, 1)], [(0, None, 0, 99)])
    book, _ = opened(result.problem)
    assert named(book, "recommendation").startswith("Own 121 pallets.")
    assert "pallets, just over" in text_of(book["Summary"])


def test_the_cost_chart_breaks_at_a_jump_and_marks_the_optimum():
    sheet = opened(paper.example())[0]["Summary"]
    series = sheet._charts[0].series
    columns = [series[0].xVal, *(one.yVal for one in series)]
    rows = list(zip(*([cell.value for (cell,) in sheet[c.numRef.f.partition("!")[2]]] for c in columns), strict=True))
    (at,) = [index for index, row in enumerate(rows) if row[-1] is not None]
    assert rows[at][::3] == pytest.approx((1400, 1872.86), abs=0.005)
    assert rows[at + 1][1:] == (None, None, None)
    assert rows[at + 2][2] == pytest.approx(rows[at][2] + 50)


def test_charts_read_their_own_sheet_alone_so_that_a_copy_links_to_no_other_file():
    problem = replace(paper.example(), history=History(np.array([1300.0, 1500, 1400]), np.arange(3.0)))
    book, _ = opened(problem)
    package, charts = Package(report(Findings(study(problem))).data), 0
    for title, part in zip(book.sheetnames, package.linked("xl/workbook.xml", "worksheet"), strict=True):
        assert book[title].page_setup.fitToWidth in (None, 1)
        assert book[title].sheet_properties.pageSetUpPr.fitToPage
        for chart in (c for drawing in package.linked(part, "drawing") for c in package.linked(drawing, "chart")):
            charts += 1
            assert {f.text.partition("!")[0] for f in package.xml(chart).iter("{*}f")} == {f"'{title}'"}
            cached = package.xml(chart).iter("{*}numRef", "{*}strRef")
            assert all(reference.find("*/{*}pt") is not None for reference in cached)
    assert charts == 7


def test_users_text_stays_text(tmp_path):
    names = ["=1+1", "+cmd", "-2", "@SUM(A1)", "007", "bell\x07", "_x0041_"]
    (tmp_path / "items.csv").write_text(
        "Item,Max,=odd\n" + "".join(f"{name},{n + 5},\n" for n, name in enumerate(names))
    )
    (tmp_path / "=book.xlsx").write_bytes(template("starter"))
    settings = [("Space unit", "=A1\x1b"), ("Currency", "#N/A!"), ("Examples", "checked")]
    jobs.run(tmp_path / "=book.xlsx", report_to=tmp_path / "out.xlsx", items=tmp_path / "items.csv", settings=settings)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    grid = jobs.open_book(tmp_path / "out.xlsx").grid("Deliveries")
    assert list(grid.columns[0][-7:]) == [*names[:5], "bell ", "_x0041_"]


def test_a_report_on_any_random_problem():
    made = 0
    for seed in range(24):
        model, billing = ("normal", "exact", "history")[seed % 3], ("average-overflow", "as-used")[seed % 2]
        try:
            result = solve(**reference.random_case(seed, model, billing))
        except InfeasibleError:
            continue
        book, _ = opened(result.problem)
        assert named(book, "total_cost") == pytest.approx(result.total_cost)
        assert not any(re.search(r"\b(nan|inf|None)\b", text_of(sheet)) for sheet in book)
        made += 1
    assert made > 15


@pytest.mark.parametrize(
    "arguments",
    [
        {"items": [(0, 0)]},
        {"items": [(7, 7)]},
        {"items": [(0, 1e-4)] * 20},
        {"items": [(0, 1e12)] * 20},
        {"items": None, "history": [5]},
        {"items": None, "history": [0, 0]},
        {"items": None, "history": [-5, -1]},
    ],
)
@pytest.mark.parametrize("rate", [0, 1])
def test_a_report_on_odd_problems(arguments, rate):
    result = solve(**arguments, owned=[(0, None, 0, rate)], leased=[(0, None, 0, 3 * rate)])
    book, found = opened(result.problem)
    assert named(book, "owned_capacity") == pytest.approx(result.owned_capacity)
    assert "Infinity" not in repr(json_keys.everything(Findings(found))).replace("inf,", "Infinity")
    assert book["Summary"].column_dimensions["B"].width >= len(f"{result.total_cost:,.2f}")


def test_crane_times_and_a_long_history(monkeypatch):
    monkeypatch.setattr(stock, "MAX_DATES_LISTED", 4)
    history = History(np.array([1.0, 9, 2, 3, 8, 4, 7, 5, 6]) * 200, 20_000 + np.arange(9.0), True)
    book, _ = opened(replace(paper.example(), history=history, rack=Rack(100, 20, 2, 0.5)))
    assert "Dual, loads per hour" in text_of(book["Comparison"])
    assert [row[1] for row in book["Stock over time"].values][-3:] == [1800, 1600, 1400]
    assert "Of 9 dates, the highest" in text_of(book["Stock over time"])


def test_the_papers_study():
    book = openpyxl.load_workbook(BytesIO(paper_report()))
    rows = [row for row in book["Paper"].values if isinstance(row[0], float)]
    assert len(rows) == 4 + 4 + 20
    assert rows[1][:5] == pytest.approx((0.0448, 1400, 1400, 0.237, 0.237), abs=5e-4)
    assert list(book["Demand curves"].values)[-1] == pytest.approx((1,) * 5)


def test_the_templates_are_what_their_script_builds():
    for name, fresh in built():
        shipped, fresh = (Package(content).parts() | {"docProps/core.xml": b""} for content in (template(name), fresh))
        numbers = re.compile(rb"(\d\.\d{9})\d+")  # Systems differ in the last digits of a power.
        assert {p: numbers.sub(rb"\1", c) for p, c in shipped.items()} == {
            p: numbers.sub(rb"\1", c) for p, c in fresh.items()
        }


def test_the_starter_explains_itself():
    book = openpyxl.load_workbook(BytesIO(template("starter")))
    assert all(sheet.tables and sheet.data_validations.count for sheet in book.worksheets[1:-1])
    assert '"normal,exact,history,forecast"' in [
        rule.formula1 for rule in book["Settings"].data_validations.dataValidation
    ]
    assert "Name each rate's period" in text_of(book["Start here"])


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    assert main(["new", str(folder / "history.xlsx"), "--history", "--formulas"]) == 0
    assert main(["new", str(folder / "items.xlsx")]) == 0
    assert main(["batch", str(folder), "-o", str(folder), "--write-back"]) == 0
    assert main(["paper", "-o", str(folder / "paper.xlsx")]) == 0
    return folder


def test_every_file_is_valid_by_the_open_xml_schema(written):
    assert {path.name: schema_errors(path) for path in written.glob("*.xlsx")} == {
        f"{name}.xlsx": [] for name in ("history", "history.sized", "items", "items.sized", "paper", "summary")
    }


def test_libreoffice_opens_the_report_and_shows_its_figures(written, tmp_path):
    (shown,) = books.libreoffice(
        [written / "items.sized.xlsx"], "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,true", tmp_path
    )
    rows = [row[:2] for row in csv.reader(shown.read_text("utf-8").splitlines())]
    assert ["Total cost", "1,872.86"] in rows
    assert ["Chance that stock overflows (α*)", "23.7%"] in rows
    charts = sum(len(sheet._charts) for sheet in openpyxl.load_workbook(written / "history.sized.xlsx"))
    (saved,) = books.libreoffice([written / "history.sized.xlsx"], "ods", tmp_path)
    assert sum(part.endswith("/content.xml") for part in Package(saved.read_bytes()).parts()) == charts == 8


def test_the_plan_sheet_says_when_it_has_no_room_for_every_note():
    plan = xlsizer.plan([(0, 9)] * 30, [(0, None, 0, 1)], [(0, None, 0, 3)], 1, planning_period="year")
    found = plan_study(plan.problem, [warning(Message("footnote-left-out", row=row)) for row in range(8)])
    book = openpyxl.load_workbook(BytesIO(report(Findings(found)).data))
    for sheet in ("Summary", "Plan"):
        assert "And 2 more notes, listed with the inputs." in text_of(book[sheet])
    assert str(Message("footnote-left-out", row=7)) in text_of(book["Inputs"])
