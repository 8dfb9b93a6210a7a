"""The ledger and the search against schedules that were priced, and optimised, independently."""

import json

import numpy as np
import pytest
from books import ROOT, sheets_saved
from quoting import problem_of

from xlsizer.planning.planner import Planner
from xlsizer.planning.result import make_plan
from xlsizer.planning.rules import full_term

CASES = json.loads((ROOT / "tests/cases/quotes.json").read_text("utf-8"))


def choices_in(quotes, rows):
    names = [quote.name for quote in quotes.quotes]
    for row in rows:
        start = int(np.datetime64(row["start"], "M").astype(int)) - quotes.calendar.first
        deal = full_term(quotes, names.index(row["quote"]), start, abs(row.get("positions") or 0) or None)
        yield deal._replace(end=start + row["months"]) if row.get("months") else deal


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(tmp_path, case):
    problem = problem_of(sheets_saved(tmp_path / "book.xlsx", case["sheets"]))
    planner, plan = Planner(problem), make_plan(problem)
    assert planner.cost(tuple(choices_in(problem.quotes, case["schedule"]))) == pytest.approx(
        case["present_cost"], rel=1e-9
    )
    assert plan.never_build_cost == pytest.approx(case["never_build_cost"], rel=1e-9)
    assert plan.present_cost <= case["present_cost"] + 1e-6 * abs(case["present_cost"])
    if not any(quote.is_hire for quote in problem.quotes.quotes):
        assert plan.present_cost == pytest.approx(case["present_cost"], rel=1e-6)
    reported = tuple(choices_in(problem.quotes, [row._asdict() for row in plan.schedule]))
    assert planner.cost(reported) == pytest.approx(plan.present_cost)
