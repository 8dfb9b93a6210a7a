"""The same inputs give the same figures and warnings as a workbook, as a formula's ranges and through Python."""

import random
from datetime import date

import pytest
import quoting
from books import TIER_HEADINGS, month_ends, saved

import xlsizer
from xlsizer.excel import cache
from xlsizer.files.books import open_book
from xlsizer.inputs.convert import to_problem
from xlsizer.inputs.fields import BY_NAME
from xlsizer.loaders.workbook import read_workbook
from xlsizer.planning.result import make_plan
from xlsizer.sizing.result import size


def random_inputs(seed):
    """Return tables and settings. Some have a contract with no unit cost, or a lead time of 1.5."""
    draw = random.Random(seed)
    is_plan = seed % 2
    rate = draw.choice([4, 9, 60])
    tables = {
        "Owned tiers": [[0, 900, 100, 2], [900, None, 1900 + draw.randint(0, 300), 1.5]],
        "Leased tiers": [[0, 200, 20, rate], [200, None, 20 + 200 * rate, rate - 1]],
    }
    if draw.random() < 0.5:
        tables["Items"] = [[draw.randint(0, 50), draw.randint(100, 500)] for _ in range(draw.randint(3, 12))]
    else:
        tables["History"] = [1000 + 5 * month + draw.randint(0, 200) for month in range(36)]
    options = {
        "Max shortage probability": [0.05, 0.3, 1],
        "Existing capacity": [300],
        "Usable share": [0.85],
        "Minimum charge": [150],
        "Lease billing": ["as-used"],
    }
    if is_plan:
        options |= {"Lead time": [1, 1.5], "Discount rate": [0.08], "Growth": [0.05], "Tax rate": [0.25]}
        tables["Contracts"] = [["Annual", 50, draw.choice([0, rate - 2]), 12]]
    settings = {name: draw.choice(values) for name, values in options.items() if draw.random() < 0.6}
    always = {"Planning period": "month", "Tier pricing": "above-start", "Confirmed": "Annual holds any amount"}
    return tables, settings | always | ({"Years": 3, "Build step": 100} if is_plan else {})


def as_sheets(tables, settings):
    headings = {"Items": ["Min", "Max"], "Contracts": ["Name", "Fixed cost", "Unit cost", "Term"]}
    sheets = {name: [headings.get(name, TIER_HEADINGS), *rows] for name, rows in tables.items()}
    if "History" in tables:
        sheets["History"] = month_ends(tables["History"], 2030)
    return sheets | {"Settings": [["Setting", "Value"], *settings.items()]}


def solved(case):
    problem, summary = to_problem(case)
    return make_plan(problem, summary.warnings) if problem.quotes else size(problem, summary.warnings)


def from_workbook(sheets, path):
    return solved(read_workbook(open_book(saved(path, **{"Items": None} | sheets))))


def from_ranges(sheets):
    def packed(name):
        rows = [[float(cell) if isinstance(cell, int) else cell for cell in row] for row in sheets.get(name, ())]
        return (rows, name, 1, 1, None) if rows else None

    stock = packed("Items") or packed("History")
    prices = packed("Owned tiers"), packed("Leased tiers")
    return solved(
        cache.read_arguments(
            stock, *prices, None, packed("Settings"), packed("Contracts"), None, None, packed("Quotes")
        )
    )


def from_python(tables, settings):
    keywords = {BY_NAME[name].keyword: value for name, value in settings.items()} | {"history": tables.get("History")}
    arguments = tables.get("Items"), tables["Owned tiers"], tables["Leased tiers"]
    if "Years" not in settings:
        return xlsizer.solve(*arguments, **keywords)
    dates = [day for day, _ in month_ends(tables["History"], 2030)[1:]] if "History" in tables else None
    return xlsizer.plan(*arguments, contracts=tables["Contracts"], dates=dates, **keywords)


def outcome(solve, *arguments):
    try:
        result = solve(*arguments)
    except xlsizer.InfeasibleError:
        return [], ["infeasible"]
    if hasattr(result, "years"):
        figures = [result.present_cost, *(year.capacity for year in result.years)]
    else:
        figures = [result.owned_capacity, result.leased_capacity, result.total_cost]
    return figures, sorted(issue.code for issue in result.issues)


def test_every_way_in_gives_the_same_figures_and_notes(tmp_path):
    seen = set()
    for seed in range(40):
        tables, settings = random_inputs(seed)
        sheets = as_sheets(tables, settings)
        figures, codes = outcome(from_workbook, sheets, tmp_path / f"{seed}.xlsx")
        expected = pytest.approx(figures, rel=1e-9), codes
        assert outcome(from_ranges, sheets) == expected, seed
        assert outcome(from_python, tables, settings) == expected, seed
        seen.update(codes)
    assert {"no-growth-set", "default-service-level"} <= seen


@pytest.mark.parametrize("seed", range(6))
def test_every_way_in_gives_the_same_plan_from_quotes(tmp_path, seed):
    quotes, stock, keywords = quoting.random_case(seed, history_years=2)
    keywords |= {"growth": 0.03}
    rows = [[*row, *[""] * (7 - len(row))] for row in [quoting.HEADINGS, *quoting.rows_of(*quotes)]]
    history = [[day.isoformat() if isinstance(day, date) else day, level] for day, level in quoting.history_rows(stock)]
    given = [["Setting", "Value"], *([name.replace("_", " "), value] for name, value in keywords.items())]
    sheets = {"History": history, "Quotes": rows, "Settings": given}
    figures, codes = outcome(lambda: quoting.planned(quotes, stock, **keywords))
    expected = pytest.approx(figures, rel=1e-9), codes
    assert outcome(from_ranges, sheets) == expected
    assert (
        outcome(from_workbook, sheets | {"Owned tiers": None, "Leased tiers": None}, tmp_path / "book.xlsx") == expected
    )
