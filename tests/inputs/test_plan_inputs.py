"""Outlook, Offers, seasons and the words of a price, as planners type them."""

from datetime import date, datetime

import pytest
from books import lines_of, month_ends, read, run_json, settings, sheets_saved

from xlsizer.issues.errors import InputError
from xlsizer.model.outlook import Expected
from xlsizer.planning.result import make_plan

STOCK = [3300, 3200, 3350, 3500, 3650, 3800, 4000, 4350, 4750, 5100, 4900, 3900]
SPOT = [["From", "Unit cost (per month)"], [0, 14]]


def book(tmp_path, given=None, **sheets):
    """The plan starts in January 2026."""
    usual = {"Stock history": month_ends(STOCK, 2025), "Leased tiers": SPOT}
    usual["Owned tiers"] = [["From", "Unit cost (per year)"], [0, 90]]
    values = {"Years": 5, "Life": 20, "Discount_rate": 0.09, "Growth": 0, "Area_per_position": "10 sq ft"} | (
        given or {}
    )
    usual["Settings"] = settings(Occupancy_model=None if "Stock_history" in sheets else "history", **values)
    return sheets_saved(tmp_path / "a.xlsx", usual | {name.replace("_", " "): rows for name, rows in sheets.items()})


def monthly_rate(found):
    return lines_of(found, "Spot space")["Storage"]


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    return caught.value.faults[0]


@pytest.mark.parametrize(
    "rows",
    [
        [["Name", "Positions", "Cost (per year)", "Up-front cost", "Years"], ["A", 2000, 230_000, 50_000, 5]],
        [["Quotes from the agent"], [], ["Offer", "Pallets", "Rent", "Fit-out (£000)", "Term"],
         ["A", "2,000", "£230k p.a.", 50, "60 months"]],
        [["Name", "Area (sq ft)", "Base rent (per sq ft per year)", "NNN (per RSF per year)", "Capex", "Years"],
         ["A", 20_000, 9, 2.5, "£0.05m", "5 years"]],
        [["Name", "Size", "Rent", "Service charge (per quarter)", "One-off cost", "Term (months)"],
         ["A", "20,000 sq ft", "$0.75/sq ft/month", 12_500, "$25 per pallet", 60]],
        [["Name", "Sq ft", "Positions", "Rent (per sq ft per year)", "Up-front cost", "Years", "Notes"],
         ["A", 23_000, 2000, 10, 50_000, 5, "Seen in May"]],
        [["Name", "Positions", "Cost", "Up-front cost", "Years"], ["A", 2000, "1,150,000 for the term", 50_000, 5]],
    ],
)  # fmt: skip
def test_one_lease_in_many_words(rows, tmp_path):
    found = read(book(tmp_path, Offers=rows))
    expected = {"Kind": "lease", "Space": 2000, "Term": "5 years", "Rent": 230_000, "Up-front cost": 50_000}
    assert lines_of(found, "A") == pytest.approx(expected)
    assert sum(
        one.became for one in found.conversions if one.table == "Offers" and one.period == "year"
    ) == pytest.approx(230_000)
    assert not found.warnings


def test_when_offers_may_open(tmp_path):
    rows = [
        ["Name", "Positions", "Cost (per year)", "Years", "Earliest", "Latest", "Signed", "After", "Off-site"],
        ["Old", 500, 9000, 2, None, None, True, None, "no"],
        ["Renewal", 500, 9000, 3, None, None, "no", " old", None],
        ["New", 500, 9000, 3, "FY27", "Year 4", None, None, "Y"],
    ]
    old, renewal, new, *_ = read(book(tmp_path, {"Shuttle_cost": 5, "Stock_turns": 6}, Offers=rows)).quotes.quotes
    assert (old.earliest, old.is_signed, old.is_pooled) == (0, True, True)
    assert (renewal.after, renewal.is_signed) == (0, False)
    assert (new.earliest, new.latest, new.is_pooled) == (12, 36, False)


@pytest.mark.parametrize("rent", [8, -8])
def test_a_sublet_by_the_area_is_income(rent, tmp_path):
    rows = [["Name", "Area (sq ft)", "Rent (per sq ft per year)", "Years"], ["Sublet", -5000, rent, 3]]
    assert lines_of(read(book(tmp_path, Offers=rows)), "Sublet").items() >= {"Space": -500, "Rent": -40_000}.items()


@pytest.mark.parametrize(
    ("more", "cell", "words"),
    [
        ({"Years": "18 months"}, "D2", "type 1 or 2"),
        ({"Positions": None}, "B2", "has no size"),
        ({"After": "Nothing"}, "E2", "Nothing"),
        ({"After": "A"}, "E2", "After"),
        ({"Signed": "maybe"}, "E2", "yes or no"),
        ({"Latest": 2027, "Earliest": 2028}, "E2", "before"),
        ({"Earliest": datetime(2027, 3, 1)}, "E2", "calendar year such as"),
        ({"Cost (per year)": "5%"}, "C2", "not a percentage"),
        ({"Cost (per year)": "9 per sq ft", "Service charge": 2.5}, "E2", "for each unit of space, or for the whole"),
    ],
)
def test_a_bad_offer_is_refused_at_its_cell(more, cell, words, tmp_path):
    row = {"Name": "A", "Positions": 100, "Cost (per year)": 9000, "Years": 3} | more
    fault = refusal(book(tmp_path, Offers=[list(row), list(row.values())]))
    assert (fault.sheet, fault.cell) == ("Offers", cell)
    assert words in fault.message


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["Year", "Stock (000s)"], [2027, 4.5], ["Year 3", None]], [Expected(12, 12, 4500)]),
        ([["Year", "Growth (%)", "Change"], [1, 8, None], [2, None, "+500 pallets"]],
         [Expected(0, 12, None, 0.08), Expected(12, 12, None, None, 500)]),
        ([["Month", "Mean stock"], ["Mar 27", "4,100"], [date(2026, 8, 31), 4000]],
         [Expected(14, 1, 4100), Expected(7, 1, 4000)]),
        ([["Year", "Month", "Change"], [2027, "July", -300], [2028, 2, 5]],
         [Expected(18, 1, change=-300), Expected(25, 1, change=5)]),
        ([["Date", "Stock"], ["01/02/2026", 3700], ["28/03/2026", 3800]],
         [Expected(1, 1, 3700), Expected(2, 1, 3800)]),
    ],
)  # fmt: skip
def test_an_outlook_in_many_words(rows, expected, tmp_path):
    assert read(book(tmp_path, {"Decimal_mark": "point"}, Outlook=rows)).outlook.rows == expected


def test_a_calendar_year_is_the_plan_year_whose_seventh_month_falls_in_it(tmp_path):
    for months, start in ((5, 12), (6, 0)):  # The plan starts in June 2026, or in July.
        path = book(tmp_path, Stock_history=month_ends(STOCK[:months], 2026), Outlook=[["Year", "Change"], [2027, 5]])
        assert read(path).outlook.rows[0].start == start


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["Year", "Stock", "Growth"], [1, 5, 0.1]], "both a Stock and a Growth"),
        ([["Year", "Stock"], [1, 5], [2026, 6]], "an earlier row"),
        ([["Year", "Growth"], [1, 8]], "like 8%"),
        ([["Year", "Change"], [1, 0.1]], "under Growth"),
        ([["Year", "Stock"], [None, 5]], "Year is blank"),
        ([["Date", "Stock"], ["01/02/2026", 7]], "reads two ways"),
    ],
)
def test_a_doubtful_outlook_is_refused(rows, words, tmp_path):
    assert words in refusal(book(tmp_path, Outlook=rows)).message


def test_with_no_years_it_is_a_question_that_can_be_declined(tmp_path):
    path = book(tmp_path, {"Years": None}, Outlook=[["Year", "Stock"], [1, 5000]])
    ten, *_, declined = refusal(path).choices
    assert read(path, settings=ten.settings).quotes.years == 10
    assert read(path, settings=declined.settings).quotes is None


def test_stock_with_no_dates_is_planned_from_now_or_from_the_first_year(tmp_path):
    path = book(tmp_path, Stock_history=None, Items=[["Min", "Max"], [0, 90]], Outlook=[["Year", "Change"], [2030, 5]])
    assert read(path).outlook.rows[0].start == 48
    assert read(path, settings=[("First year", "2028")]).outlook.rows[0].start == 24


def test_an_outlook_and_offers_need_no_history_and_no_owned_tiers(tmp_path, capsys):
    sheets = {"Outlook": [["Year", "Stock"], [2027, 900], [2029, 1100]], "Stock_history": None, "Owned_tiers": None}
    offers = [["Name", "Positions", "Cost (per year)", "Years"], ["Unit", 1000, 60_000, 5]]
    got = run_json(capsys, "run", book(tmp_path, {"Max_shortage_probability": 1}, Offers=offers, **sheets))
    assert [year["mean_stock"] for year in got["plan"]["years"]] == pytest.approx([900, 1000, 1100, 1100, 1100])
    assert got["recommendation"].startswith(
        "Sign Unit by 1 January 2027: 1,000 positions from January 2027 to December 2031."
    )


@pytest.mark.parametrize(
    "sheets",
    [
        {"Outlook": [["From", "Subject"], ["Accounts", "Invoice"]]},
        {"Outlook": [["Year", "Revenue", "Growth"], [2026, 9e6, 0.2]]},
        {"Offers": [["Name", "Discount", "Until"], ["Spring sale", 0.1, "May"]]},
    ],
)
def test_a_sheet_that_only_bears_the_name_is_left_alone(sheets, tmp_path):
    path = book(tmp_path, {"Years": None}, **sheets)
    # One that has some of the table's columns is asked about.
    found = read(path, settings=() if "From" in str(sheets) else refusal(path).choices[0].settings)
    assert (found.quotes, found.outlook) == (None, None)


@pytest.mark.parametrize("peak", ["Oct-Dec", "October to December", "Q4", "10-12", "Okt, Nov & Dez"])
def test_a_season_makes_a_plan_of_one_year(peak, tmp_path):
    rows = [["From", "Unit cost (per month)", "Months"], [0, 30, peak], [0, 11, None]]
    found = read(book(tmp_path, {"Years": None}, Leased_tiers=rows))
    rates = [(rate, when) for _, line, rate, _, when, _ in found.translated_quotes if line == "Storage"]
    assert (found.quotes.years, rates) == (1, [(11, "Jan-Sep"), (30, "Oct-Dec")])


@pytest.mark.parametrize(
    ("other", "words"), [("Jan-Aug", "September has no tiers"), ("Jan-Oct", "October has tiers of two")]
)
def test_each_month_needs_one_set_of_tiers(other, words, tmp_path):
    rows = [["From", "Unit cost (per month)", "Months"], [0, 30, "Oct-Dec"], [0, 11, other]]
    assert words in refusal(book(tmp_path, Leased_tiers=rows)).message


@pytest.mark.parametrize(("months", "term", "within"), [(6, 6, 12), ("Nov-Feb", 4, 4)])
def test_months_in_contracts_is_a_term_or_a_season(months, term, within, tmp_path):
    rows = [["Name", "Unit cost (per month)", "Months"], ["A", 9, months]]
    (contract,) = (quote for quote in read(book(tmp_path, Contracts=rows)).quotes.quotes if quote.repeats)
    assert (contract.term, len(contract.season)) == (term, within)


def test_a_long_contract_and_one_with_no_unit_cost_point_to_offers(tmp_path):
    headings = ["Name", "Fixed cost (per month)", "Unit cost (per month)", "Term"]
    for row in (["A", 0, 9, 60], ["A", 9000, None, 12]):
        assert "Offers" in refusal(book(tmp_path, Contracts=[headings, row])).message
    assert "Offers" in refusal(book(tmp_path, Contracts=[headings, ["A", 9000, 0, 12]])).message


@pytest.mark.parametrize(
    ("heading", "cell", "monthly"),
    [
        ("Rate", "45p/pallet/day", 0.45 * 365 / 12),
        ("Rate (cents per pallet per day)", 45, 0.45 * 365 / 12),
        ("Rent (k€ per 100 pallets per month)", 1.4, 14),
        ("Rent (per thousand sq ft per month)", 950, 9.5),
        ("Rate", "$950 per 1,000 SF per month", 9.5),
        ("Unit cost (£'000 per year)", 0.12, 10),
        ("Unit cost (2027 quote, per month, ex VAT)", 14, 14),
    ],
)
def test_the_words_of_a_price_are_understood(heading, cell, monthly, tmp_path):
    found = read(book(tmp_path, Leased_tiers=[["From", heading], [0, cell]]))
    assert (monthly_rate(found), found.warnings) == (pytest.approx(monthly), [])


@pytest.mark.parametrize(
    ("heading", "cell", "word"),
    [
        ("Rate per cwt per month", 0.5, "cwt"),
        ("Rate", "$0.50/drum/month", "drum"),
        ("Unit cost (lakh per month)", 0.5, "lakh"),
        ("Unit cost (% per month)", 0.5, "%"),
    ],
)
def test_a_word_that_is_not_understood_is_asked_about(heading, cell, word, tmp_path):
    path = book(tmp_path, Leased_tiers=[["From", heading], [0, cell]])
    assert (setting := refusal(path).open_setting) == f"Price factor [{word}]"
    assert monthly_rate(read(path, settings=[(setting, "12")])) == 6


def test_a_rate_beside_the_rent_is_added_or_asked_about(tmp_path):
    headings = [
        "From",
        "Rent (per pallet per month)",
        "Service charge (per sq ft per year)",
        "Levy (per pallet per year)",
    ]
    path = book(tmp_path, Leased_tiers=[headings, [0, 10, 2.4, 12]])
    answers = [monthly_rate(read(path, settings=choice.settings)) for choice in refusal(path).choices]
    assert answers == pytest.approx([13, 12])


@pytest.mark.parametrize(("heading", "cell"), [("Available", "from June"), ("Billing", "split month")])
def test_a_column_of_terms_that_is_not_understood_is_a_question(heading, cell, tmp_path):
    asked = refusal(book(tmp_path, Leased_tiers=[[*SPOT[0], heading], [*SPOT[1], cell]]))
    assert f"{heading!r} is not understood" in asked.message


def test_a_lead_time_in_months_and_a_lump_sum(tmp_path):
    found = read(book(tmp_path, {"Lead_time": "18 months"}, Owned_tiers=[["To", "Build cost"], [2000, "£1.2m"]]))
    expected = {"Lead time": "18 months", "Build cost": 1.2e6, "Space": "up to 2,000"}
    assert lines_of(found, "Extension").items() >= expected.items()
    assert "Offers" in refusal(book(tmp_path, Owned_tiers=[["From", "Build cost"], [0, 1.2e6]])).message


def test_a_sheet_named_budget_gets_a_word_about_outlook(tmp_path):
    (warning,) = read(book(tmp_path, Budget_2027=[["Year", "Pallets"], [2027, 5000]])).warnings
    assert "'Budget 2027'" in warning
    assert "Outlook" in warning


def test_a_steady_fall_gives_both_rates_and_tries_the_historys_own(tmp_path, capsys):
    history = month_ends([9000 * 0.88 ** (month / 12) for month in range(48)], 2022)
    got = run_json(capsys, "run", book(tmp_path, {"Growth": None}, Stock_history=history))
    assert got["forecast"]["history_growth"] == pytest.approx(-0.12)
    assert -0.06 < got["plan"]["growth"] < 0
    assert got["plan"]["other_growth"][-1]["growth"] == pytest.approx(-0.12)


@pytest.mark.parametrize(
    ("more", "repeated"),
    [
        ({"Annual rent": 50_000}, 50_000),
        ({"Rent (per month)": 4167}, 50_004),
        ({"Service charge (per sq ft per year)": 2, "Yearly cost": "£70k p.a."}, 70_000),
    ],
)
def test_a_rent_that_is_given_twice_is_asked_about(more, repeated, tmp_path):
    row = {"Name": "A", "Area (sq ft)": 10_000, "Years": 5, "Rent (per sq ft per year)": 5} | more
    other = ["B", 4000, 5, *[None] * (len(row) - 4), "£9k a year" if "month" not in "".join(more) else 750]
    path = book(tmp_path, Offers=[list(row), list(row.values()), other])
    added, left_out = (read(path, settings=choice.settings) for choice in refusal(path).choices)
    assert lines_of(added, "A")["Rent"] - lines_of(left_out, "A")["Rent"] == pytest.approx(repeated)
    assert lines_of(left_out, "B")["Rent"] == pytest.approx(9000)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Rent-free", "6 months"), ("Rent free (months)", 6), ("Break", "3 years"), ("Notice in weeks", 8),
     ("Rent review", 3), ("Dilapidations", "tenant pays")],
)  # fmt: skip
def test_a_term_of_a_lease_is_no_rate(heading, cell, tmp_path):
    rows = [["Name", "Positions", "Cost (per year)", "Years", heading], ["A", 100, 9000, 5, cell]]
    asked = refusal(path := book(tmp_path, Offers=rows))
    assert repr(heading) in asked.message
    assert lines_of(read(path, settings=asked.choices[-1].settings), "A")["Rent"] == 9000


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"Positions": 2000, "Price": 1_500_000}, "paid once or again"),
        ({"Positions": 2000, "Cost per pallet": 700}, "paid once or again"),
    ],
)
def test_an_offer_that_would_be_mispriced_is_refused(row, words, tmp_path):
    path = book(tmp_path, {"Existing_capacity": 3000}, Offers=[["Name", *row], ["A", *row.values()]])
    assert words in refusal(path).message


def test_a_signed_sublet_cannot_outlast_its_lease(tmp_path):
    rows = [["Name", "Positions", "Years", "Signed"], ["Lease", 900, 2, "yes"], ["Sublet", -400, 3, "yes"]]
    with pytest.raises(InputError, match="In Jan 2028, the signed quotes give up more space than they have"):
        make_plan(read(book(tmp_path, Offers=rows)).problem)


def test_a_signed_offer_that_began_before_the_plan_runs_out_from_then(tmp_path):
    rows = [["Name", "Positions", "Years", "Earliest", "Signed"], ["Lease", 500, 5, 2023, "yes"]]
    lease = read(book(tmp_path, Offers=rows)).quotes[0]
    assert lease.full_end(lease.earliest) == 24


@pytest.mark.parametrize("months", [3, 9])
@pytest.mark.parametrize("typed", ["2027/28", "FY2027-28", "2027/2028"])
def test_a_year_may_be_typed_as_the_report_prints_it(typed, months, tmp_path):
    offers = [["Name", "Positions", "Cost (per year)", "Years", "Earliest"], ["A", 5, 9, 2, typed]]
    history = month_ends(STOCK[:months], 2026)
    found = read(book(tmp_path, Stock_history=history, Outlook=[["Year", "Change"], [typed, 5]], Offers=offers))
    assert (found.outlook.rows[0].start, found.quotes[0].earliest) == (12, 12)
    assert found.quotes.calendar.year_name(1) == "2027/28"


def test_a_split_year_is_refused_in_a_plan_of_calendar_years(tmp_path):
    fault = refusal(book(tmp_path, Outlook=[["Year", "Change"], ["2027/28", 5]]))
    assert (fault.cell, "Type 2027 or 2028" in fault.message) == ("A2", True)


@pytest.mark.parametrize(
    ("heading", "word"),
    [("Stock (peak)", "peak"), ("Pallets (year end)", "end"), ("Change (cumulative)", "cumulative"),
     ("Stock (average pallets)", None), ("Stock (budget, 000s)", None)],
)  # fmt: skip
def test_a_word_in_an_outlooks_heading_is_understood_or_pointed_out(heading, word, tmp_path):
    path = book(tmp_path, Outlook=[["Year", heading], [2027, 5 if "000s" in heading else 5000]])
    assert f"'{word}' is not understood" in refusal(path).message if word else read(path).warnings == []


def test_a_change_in_percent_is_not_taken_for_pallets(tmp_path):
    assert "under Growth" in refusal(book(tmp_path, Outlook=[["Year", "Change"], [2027, "8%"]])).message


def test_a_lead_time_of_18_years_is_a_question(tmp_path):
    asked = refusal(path := book(tmp_path, {"Lead_time": 18}))
    assert "mean 18 months" in asked.message
    in_months, in_years = (read(path, settings=choice.settings).quotes[0].lead_time for choice in asked.choices)
    assert (in_months.months, in_years.months) == (18, 216)
