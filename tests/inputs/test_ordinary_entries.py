"""Under default settings, an ordinary entry gives the right answer, or stops and names the cause.

In cases/defaults.json, a case's workbook is its `base` layers and then its `typed` sheets, and `clean` has the sheets
that say what was meant. The tests after it try the same kinds of entry in other words and numbers.
"""

import json
import re
from datetime import date, datetime

import openpyxl
import pytest
import time_machine
from books import ROOT, run_json
from quoting import SITE, SPOT, YEAR, planned, quotes_saved

from xlsizer import InputError, jobs
from xlsizer.cli import main

DEFAULTS = json.loads((ROOT / "tests/cases/defaults.json").read_text("utf-8"))
UNIT = "Unit|Kind|lease; |Space|500; |Start|YEAR-01-01; |Term|2 years"
LEASE = f"{UNIT}; |Rent|3000|month"
RIVAL = "Rival|Kind|3PL; |Start|YEAR-01-01"
WING = "Wing|Kind|building; |Space|500; |Life|25"


def layered_workbook(path, layers):
    sheets = {}
    for layer in layers:
        for name, rows in layer.items():
            sheets[name] = sheets.get(name, []) + rows
    if "Settings" in sheets:
        sheets["Settings"] = list({row[0]: row for row in sheets["Settings"]}.values())
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name in filter(sheets.get, sheets):
        sheet = book.create_sheet(name)
        for row, cells in enumerate(sheets[name], 1):
            for column, typed in enumerate(cells, 1):
                parts = typed if isinstance(typed, dict) else {"value": typed}
                is_date = "date" in parts
                cell = sheet.cell(row, column, datetime.fromisoformat(parts["date"]) if is_date else parts["value"])
                cell.number_format = parts.get("format", "yyyy-mm-dd" if is_date else "General")
    book.save(path)
    return path


def approximately(value):
    if isinstance(value, dict):
        return {key: approximately(part) for key, part in value.items()}
    if isinstance(value, list):
        return list(map(approximately, value))
    return pytest.approx(value, rel=1e-6, abs=1e-6) if isinstance(value, float) else value


@pytest.mark.parametrize("case", DEFAULTS["cases"], ids=lambda case: case["id"])
def test_an_entry_is_right_or_stops(case, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layers = [DEFAULTS["bases"][name] for name in case["base"]]
    for name, text in case.get("files", {}).items():
        (tmp_path / name).write_text(text, "utf-8")
    book = layered_workbook(tmp_path / "typed.xlsx", [*layers, case["typed"]])
    main(["run", str(book), *case.get("args", []), "--json"])
    typed = json.loads(capsys.readouterr().out)
    if "error" in typed:
        assert case["must"] != "read", typed["error"]
        said = " ".join([typed["error"], *(f"{fault['sheet']}!{fault['cell']}" for fault in typed["faults"])])
        assert re.search(case["naming"], said, re.IGNORECASE)
        return
    assert case["must"] != "stop"
    clean = run_json(capsys, "run", layered_workbook(tmp_path / "clean.xlsx", [*layers, case["typed"] | case["clean"]]))
    for path in case["compare"]:
        got, meant = typed, clean
        for key in path.split("."):
            got, meant = got[key], meant[key]
        assert got == approximately(meant)


def cost(*quotes, **settings):
    return planned([SITE, SPOT, *quotes], **settings).present_cost


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("|Rent|2000|month; |Rates|300|month; |Total|2300|month", "|Rent|2300|month"),
        ("|Rent|2000|month; |Rates|3600|year; |All-in cost|27600|p.a.", "|Rent|2300|month"),
        ("|Rent|9000|quarter|Mar, Jun, Sep, Dec", "|Rent|9000|quarter"),
        ("|Rent|3000|month; |Insurance|900|year|Apr", "|Rent|3000|month; |Insurance|900|year"),
        ("|Rent|3000|month; |Rent|3300|month|from year 2", "|Rent|3000|month|year 1; |Rent|3300|month|year 2"),
        ("|Licence fee|3000|month; |Rent-free|4 months", "|Rent|3000|month; |Rent-free|4 months"),
        ("|Hire charge|3000|month; |Rent-free|2 months", "|Rent|3000|month; |Rent-free|2 months"),
        ("|Rent|3000|month|from month 4", "|Rent|3000|month; |Rent-free|3 months"),
        ("|Rent|3000|month; |Security deposit|9000|once", "|Rent|3000|month; |Security deposit|9000|once|refunded"),
        ("|Rent|3000|month; |Reinstatement|8000|once", "|Rent|3000|month; |Reinstatement|8000|once|at end"),
        ("|Rent|3000|month; |Make good|8000|one-off", "|Rent|3000|month; |Works|8000|once|at end"),
        ("|Rent|3000|month||0.03", "|Rent|3000|month||3%"),
        (
            "|Rent|3000|month; |Break|1 year; |Early termination fee|7000|once",
            "|Rent|3000|month; |Break|1 year; |Fee|7000|once|if left early",
        ),
    ],
)
def test_a_natural_entry_is_priced_as_it_was_meant(typed, meant):
    assert cost(f"{UNIT}; {typed}", discount_rate=0.08) == pytest.approx(cost(f"{UNIT}; {meant}", discount_rate=0.08))


def test_a_season_on_the_space_is_the_season_of_its_rent():
    seasonal = f"{RIVAL}; |Space|400||Oct-Dec; |Reserved|1|pallet per week"
    assert cost(seasonal) == pytest.approx(cost(f"{seasonal}|Oct-Dec"))
    assert cost(seasonal) < cost()


@pytest.mark.parametrize(
    ("quote", "words"),
    [
        (f"{UNIT}; |Rent; |Business rates|400|month", "Rent"),
        (f"{UNIT}; |Signed|yes; |Utilities|150|month", "rent"),
        (UNIT, "price"),
        ("Vans|Kind|hire; |Step|26; |Space|up to 104; |Delivery|90|once", "Vans"),
        (f"{UNIT}; |Rent|3000|month|months 1-18", "No rent line covers"),
        (f"{WING}; |Price|90000|once", "Lead time"),
        ("Old|Kind|lease; |Signed|yes; |Space|200; |Term|5 years; |Rent|1500|month", "Start"),
        (f"{RIVAL}; |Storage|-2|pallet per week", "Storage"),
        (f"{LEASE}; |Rates|900|year|years 4-5", "Rates"),
        (f"{LEASE}; |Rent-free|30 months", "Rent-free"),
        (f"{LEASE}; |Landlord's contribution|5000|once", "minus sign"),
        (f"{LEASE}; |Signing incentive|2500|once", "minus sign"),
        (f"{UNIT}; |Rent|6.5|year", "Check the Value and the Per"),
    ],
)
def test_a_blank_or_an_impossible_entry_stops_and_is_named(quote, words):
    with pytest.raises(InputError, match=f"(?i){words}"):
        cost(quote)


def test_a_typed_0_is_always_accepted():
    assert cost(f"{UNIT}; |Rent|0|month; |Business rates|400|month") == pytest.approx(24 * 400)
    assert cost(f"{WING}; |Lead time|0 months; |Price|0|once") == 0


def test_all_the_questions_of_a_workbook_are_asked_at_once_and_each_is_answered_once(tmp_path):
    quotes = [SITE, f"{SPOT}; |Receiving|4|pallet in", f"{LEASE}; |Fit-out|20000|once", f"{WING}; |Price|90000|once"]
    given = {"Discount_rate": None, "Own_handling": None, "Stock_turns": 6}
    with pytest.raises(InputError) as caught:
        jobs.run(quotes_saved(tmp_path / "book.xlsx", quotes, **given))
    faults = caught.value.faults
    asked = [words for words in ("Discount rate", "Own handling", "Lead time") for f in faults if words in f.message]
    assert asked == ["Discount rate", "Own handling", "Lead time"]
    assert all(fault.cell for fault in faults)


def test_a_site_that_is_given_twice_is_counted_once():
    assert cost(existing_capacity=1000) == cost()


def test_signing_a_building_that_is_not_yet_paid_for_keeps_its_cost():
    wing = f"{WING}; |Start|YEAR-07-01; |Lead time|4 months; |Price|200000|once; |Upkeep|900|year"
    settings = {"years": 6, "discount_rate": 0.08, "tax_rate": 0.25}
    advised = planned([SITE, SPOT, wing], **settings)
    assert [row.quote for row in advised.schedule] == ["Wing"]
    assert cost(f"{wing}; |Signed|yes", **settings) == pytest.approx(advised.present_cost)


@pytest.mark.parametrize(("today", "is_taken"), [(f"{YEAR}-02-28", True), (f"{YEAR}-03-02", False)])
def test_nothing_is_advised_once_its_deadline_has_passed(tmp_path, today, is_taken):
    lease = "Unit|Kind|lease; |Space|500; |Start|YEAR-06-01; |Lead time|3 months; |Term|2 years; |Rent|3000|month"
    book = quotes_saved(tmp_path / "book.xlsx", [SITE, SPOT, lease], Decision_date=date.fromisoformat(today))
    plan = jobs.run(book, report_to=tmp_path / "report.xlsx").study.plan
    assert bool(plan.schedule) == is_taken
    assert all(row.decide_by >= today for row in plan.schedule)
    page = [cell for row in openpyxl.load_workbook(tmp_path / "report.xlsx")["Plan"].values for cell in row]
    assert ("Lapsed" in page) != is_taken


def test_a_break_whose_notice_is_past_is_not_advised():
    old = "Old|Kind|lease; |Signed|yes; |Space|100; |Rent|9000|month; |Break|28 Sep YEAR; |Notice to leave|9 months"
    assert planned([SITE, SPOT, old]).schedule == []
    (row,) = planned([SITE, SPOT, old], plan_start=f"{YEAR}-01", decision_date=f"{YEAR - 1}-12-01").schedule
    assert row.decide_by == f"{YEAR - 1}-12-28"


def test_a_plan_start_that_has_ended_is_a_question(tmp_path):
    stock = (1500,) * 48
    book = quotes_saved(tmp_path / "book.xlsx", [SITE, SPOT, LEASE], stock, Plan_start=date(YEAR, 1, 1), Growth=0)
    with time_machine.travel(datetime(YEAR, 5, 10)):
        with pytest.raises(InputError, match="Plan start") as caught:
            jobs.run(book)
        now, looking_back = (jobs.run(book, settings=c.settings).study.plan for c in caught.value.question.choices)
    assert now.problem.quotes.calendar.first == looking_back.problem.quotes.calendar.first + 5
    assert ([row.quote for row in now.schedule], [row.quote for row in looking_back.schedule]) == ([], ["Unit"])
