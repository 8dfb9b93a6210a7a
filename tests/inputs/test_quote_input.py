"""The Quotes table as planners type it: each entry is priced as it was meant, or refused at its cell."""

import random

import pytest
from books import LEASED, read, run_json
from quoting import HEADINGS, SITE, SPOT, YEAR, planned, problem_of, quotes_saved, random_case, rows_of

from xlsizer import InputError
from xlsizer.common.limits import MAX_UNSIGNED_QUOTES
from xlsizer.report.quote_sentences import read_back

LEASE = "Unit|Kind|lease; |Space|500; |Term|2 years; |Rent|1000|month"
HIRE = "Vans|Kind|hire; |Step|26; |Hire|100|week"
RIVAL = "Rival|Kind|3PL"


@pytest.mark.parametrize(
    ("cells", "yearly"),
    [
        ("2|pallet per week", 500 * 104),
        ("£2.00/pallet/week or part thereof", 500 * 2 * (52 + 6)),
        ("45p pppw", 500 * 0.45 * 52),
        ("10|pallet per month, split month", 500 * 10 * (12 + 0.75 * 6)),
        ("0.5|per pallet stored per day", 500 * 0.5 * 365),
        ("8|pallet per 4 weeks", 500 * 8 * 13),
        ("3|pallet in", 500 * 3 * 6),
        ("$3 per pallet each way", 500 * 3 * 12),
        ("260|26 pallets out", 500 * 10 * 6),
        ("€1.200,50|month", 1200.5 * 12),
        ("£12k|p.a.", 12_000),
        ("100|week|Oct-Dec", 1300),
        ("100|month|months 1-3; Feb-Jun", 200),
        ("100|month|from YEAR-07", 600),
        ("100|month|until 31 Mar YEAR", 300),
        ("100|month|first 4 months", 400),
        ("900|one-off|months 11-13", 600),
        ("900|once|in YEAR-05", 900),
        ("1|pallet per month|over 100 pallets", None),
    ],
)
def test_a_charge_comes_to_its_yearly_bill(cells, yearly):
    quotes = [SITE, f"{SPOT}; |Start|YEAR-01-01; |Extra|{cells}"]
    if yearly is None:
        with pytest.raises(InputError, match="Bands"):
            planned(quotes)
        return
    assert planned(quotes, years=1, stock_turns=6).present_cost == pytest.approx(60_000 + yearly)


@pytest.mark.parametrize(
    ("quote", "column", "code"),
    [
        (f"{LEASE}; |Lead tme|3 months", "B", "line-misspelt"),
        (f"{LEASE}; |Spaec|300|m²", "B", "line-misspelt"),
        (f"{LEASE}; |Minimum monthly fee|300|month", "B", "line-misspelt"),
        (f"{LEASE}; |Rates|300", "D", "type-a-per"),
        (f"{LEASE}; |Rates|300|per fortnigt", "D", "word-not-understood"),
        (f"{LEASE}; |Handling|3|pallet", "D", "per-pallet-unclear"),
        (f"{LEASE}; |Handling|3|pallet in and out", "D", "per-in-and-out"),
        (f"{LEASE}; |Rates|300 per week|year", "D", "per-given-twice"),
        (f"{LEASE}; |Rates|3|cu ft per month", "D", "per-other-unit"),
        (f"{LEASE}; |Fee|8%|year", "C", "charge-is-percentage"),
        (f"{LEASE}; |Rates|300|year|sometimes", "E", "type-a-when"),
        (f"{LEASE}; |Rates|300|year|at end", "E", "event-on-recurring"),
        (f"{LEASE}; |Rates|300|year||3", "F", "type-an-increase"),
        (f"{LEASE}; |Loan interest|300|year", "B", "line-not-modelled"),
        (f"{LEASE}; |Fit-out allowance|300|once", "C", "income-is-positive"),
        (f"{LEASE}; |Space|900|m²", "C", "space-given-twice"),
        (f"{LEASE}; |Term|3 years", "B", "line-given-twice"),
        (f"{LEASE}; |Lead time|3", "C", "type-a-duration"),
        (f"{LEASE}; |Start|1 Apr YEAR|month", "D", "cell-has-no-effect"),
        (f"{LEASE}; |Start|03/04/YEAR", "C", "date-reads-two-ways"),
        (f"{LEASE}; |Break|3 years", "C", "break-outside-term"),
        (f"{LEASE}; |End|1 Jan 2090", "C", "term-and-end"),
        (f"{LEASE}; |Replaces|Our 3LP", "C", "quote-unknown"),
        (f"{LEASE}; |After|Our site", "C", "after-endless"),
        (f"{LEASE}; |Rates|£5|year; |Power|€5|year", "C", "second-currency"),
        (f"{LEASE}; |Minimum|500|month", "B", "minimum-without-storage"),
        ("Sublet|Kind|lease; |Space|-100; |Term|1 year; |Rent|50|month", "C", "income-is-positive"),
        ("Unit|Kind|lease; |Space|100; |Rent|50|month; |Rent-free|3 months", "B", "rent-free-without-end"),
        ("Sale|Kind|building; |Space|-100; |Proceeds|-50000|once", "C", "income-with-open-date"),
        (f"{HIRE}; |Space|up to 14", "C", "space-below-step"),
        (f"{HIRE}; |Space|up to 52; |Fuel|5|week||4%", "F", "hire-steps-up"),
        (f"{HIRE}; |Space|up to 52; |Fuel|5|week|from month 4", "E", "hire-steps-up"),
        (f"{RIVAL}; |Storage|2|pallet per week; |Minimum|50000|year", "D", "minimum-over-year"),
        (f"{RIVAL}; |Storage|2|pallet per week; |Aged stock surcharge|1|pallet per week", "B", "line-not-modelled"),
        (f"{RIVAL}; |Bands|graduated; |Storage|2|pallet per week|1-500 pallets", "E", "bands-stop-short"),
        (f"{RIVAL}; |Bands|graduated; |Storage|2|pallet per week|101+ pallets", "E", "bands-leave-gap"),
    ],
)
def test_an_entry_that_would_be_mispriced_is_an_error_at_its_cell(tmp_path, quote, column, code):
    with pytest.raises(InputError) as caught:
        read(quotes_saved(tmp_path / "book.xlsx", [SITE, SPOT, quote], Stock_turns=6))
    fault = caught.value.faults[0]
    assert fault.place == ("Quotes", f"{column}{1 + len(rows_of(SITE, SPOT, quote))}")
    assert f"'{code}'" in repr(fault.content)


@pytest.mark.parametrize(
    "quote",
    [
        f"{LEASE}; |Heating|900|quarter|Dec-Feb; |Security|50|week|Dec",
        LEASE.replace("500", "500||Oct-Dec").replace("1000|month", "9000|month|Oct-Dec; |Fee|500|year"),
        f"{RIVAL}; |Space|400||Oct-Dec; |Storage|2|pallet stored per week; |Fee|90|month|if used",
        f"{LEASE}; |Space|200||Oct-Dec",
    ],
)
def test_a_season_that_is_priced_as_meant_draws_no_warning(quote):
    codes = {issue.content.params.get("message", issue).code for issue in planned([SITE, SPOT, quote]).issues}
    assert not codes & {"charge-cut-by-season", "charge-outside-season"}


def test_seasonal_space_is_read_back_with_its_months():
    problem = planned([SITE, SPOT, LEASE.replace("500", "500||Oct-Dec")]).problem
    assert read_back(problem)[-1].startswith("Unit is a lease of 500 positions in Oct-Dec only, ")


@pytest.mark.parametrize("seed", range(6))
def test_an_unknown_word_in_any_cell_never_changes_the_result_in_silence(seed):
    quotes, stock, settings = random_case(seed)
    rows, rng = rows_of(*quotes), random.Random(seed)
    before = planned(rows, stock, **settings)
    cells = [(row, column) for row, line in enumerate(rows) for column in range(2, len(line)) if line[1] != "Group"]
    for row, column in rng.sample(cells, 25):
        word, changed = rng.choice(["approx", "acres", "net", "×2", "each 3rd", "~"]), [list(line) for line in rows]
        changed[row][column] = rng.choice([f"{word} {rows[row][column]}", f"{rows[row][column]} {word}"])
        try:
            after = planned(changed, stock, **settings)
        except InputError:
            continue
        assert after.present_cost == pytest.approx(before.present_cost), changed[row]


def test_blank_lines_blank_quotes_and_notes_are_ignored(tmp_path):
    rows = rows_of(SITE, "Unused|Kind|lease; |Signed|no; |Space|; |Rent||year", f"{SPOT}; |Minimum||week")
    book = quotes_saved(
        tmp_path / "book.xlsx",
        [SITE],
        more={"Quotes": [[*HEADINGS, "Note"], *([*row, *[None] * (7 - len(row)), "e.g. 500"] for row in rows)]},
    )
    assert [quote.name for quote in problem_of(book).quotes.quotes] == ["Our site", "Our 3PL"]


def test_quotes_cannot_be_mixed_with_the_older_tables_or_their_settings(tmp_path):
    with pytest.raises(InputError, match=r"(?s)cannot be mixed with Leased tiers.*Handling in.*pallet in"):
        read(quotes_saved(tmp_path / "book.xlsx", [SITE, SPOT], more={"Leased tiers": LEASED}, Handling_in=3))


def test_overflow_needs_a_price():
    with pytest.raises(InputError, match=f"What would overflow cost\\? In Jan {YEAR}, up to 500 pallets"):
        planned([SITE, LEASE])


def test_too_many_quotes_are_refused_at_once():
    with pytest.raises(InputError, match=f"the limit is {MAX_UNSIGNED_QUOTES}"):
        planned([SITE, SPOT, *(LEASE.replace("Unit", f"Unit {number}") for number in range(MAX_UNSIGNED_QUOTES + 1))])


@pytest.mark.parametrize(
    ("quote", "years"),
    [
        (LEASE, 2),
        (LEASE.replace("2 years", "20 years"), 15),
        ("Wing|Kind|building; |Space|5; |Lead time|1 year; |Price|900|once; |Life|25", 10),
    ],
)
def test_a_blank_years_follows_the_quotes(quote, years):
    assert len(planned([SITE, SPOT, quote], years=None).years) == years


def test_existing_capacity_is_a_signed_building():
    assert planned([SPOT], existing_capacity=1000).present_cost == planned([SITE, SPOT]).present_cost


def test_own_handling_is_credited_for_each_turn():
    plan = planned([SITE, SPOT], own_handling=2, stock_turns=6, inflation=0.1)
    assert plan.present_cost == pytest.approx(500 * (120 - 12) * (1 + 1.1))


def test_scenarios_reprice_the_quotes(tmp_path, capsys):
    scenarios = {"Scenarios": [["Scenario", "Stock multiplier"], ["Less", 0.6]]}
    found = run_json(capsys, "run", quotes_saved(tmp_path / "book.xlsx", [SITE, SPOT, LEASE], more=scenarios))["plan"]
    row = {"quote": "Unit", "start": f"{YEAR}-01", "months": 24, "positions": 500, "decide_by": f"{YEAR}-01-01"}
    assert (found["schedule"], found["present_cost"], found["scenarios"][0]["present_cost"]) == ([row], 24_000, 0)


def test_a_quote_may_override_the_racking(tmp_path):
    racking = [("Pallet length", "48 in"), ("Pallet width", "40 in"), ("Aisle width", "12 ft"), ("Rack levels", "4")]

    def positions(*lines):
        lease = "; ".join(["Unit|Kind|lease", "|Signed|yes", "|Space|10000|sq ft", "|Rent|9000|month", *lines])
        given = read(quotes_saved(tmp_path / "book.xlsx", [SITE, SPOT, lease]), settings=racking)
        return [str(note) for note in given.notes if "Area per position" in str(note)][-1]

    assert "is 8.333 sq ft" in positions()
    assert "for Unit is 5 sq ft" in positions("|Rack levels|6", "|Aisle width|10|ft")
    with pytest.raises(InputError, match="cell C"):
        positions("|Aisle width|10")
