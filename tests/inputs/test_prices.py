"""Prices as they are quoted, and the building as it stands."""

import json
import math

import numpy as np
import openpyxl
import pytest
import reference
from books import ROOT, TIER_HEADINGS, month_ends, read, run_json, settings, sheets_saved, write_starter

from xlsizer import InfeasibleError, InputError, solve
from xlsizer.model.rate_card import annuity
from xlsizer.sizing.result import size

CASES = json.loads((ROOT / "tests/cases/prices.json").read_text())
STOCK = [3300, 3200, 3350, 3500, 3650, 3800, 4000, 4350, 4750, 5100, 4900, 3900]
YEARLY = [["From", "Unit cost (per year)"], [0, 150]]
MONTHLY = [["From", "Unit cost (per month)"], [0, 18]]
PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52, "day": 365}


@pytest.fixture
def book(tmp_path):
    def make(owned=YEARLY, leased=MONTHLY, **given):
        sheets = {"Stock history": month_ends(STOCK), "Owned tiers": owned, "Leased tiers": leased}
        return sheets_saved(tmp_path / "book.xlsx", sheets | {"Settings": settings(**given)})

    return make


def question(path, answers=()):
    with pytest.raises(InputError) as caught:
        read(path, settings=answers)
    assert caught.value.question, caught.value
    return caught.value.question


def tiers(tariff):
    return [value for tier in tariff.tiers for value in tier]


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_the_stored_cases(case, tmp_path, capsys):
    got = run_json(capsys, "run", sheets_saved(tmp_path / "book.xlsx", case["sheets"]))
    assert {key: got[key] for key in case["expected"]} == pytest.approx(case["expected"], rel=1e-6)


def test_a_building_already_there(book, capsys):
    got = run_json(capsys, "run", book(Existing_capacity=5000, Max_shortage_probability=1))
    assert (got["owned_capacity"], got["added_capacity"], got["total_cost"]) == (5000, 0, pytest.approx(1800))
    assert got["recommendation"].startswith("Add nothing to your 5,000 positions.")
    assert got["recommendation"].endswith("1,800 a year.")
    assert (got["reason_code"], got["planning_period"]) == ("existing", "year")


def test_the_sentence_says_what_to_add_and_its_floor_area(book, capsys):
    path = book(Existing_capacity=4000, Usable_share="85%", Max_shortage_probability=0.25, Area_per_position="1.5 m²")
    got = run_json(capsys, "run", path)
    assert got["owned_capacity"] == pytest.approx(4350 / 0.85)
    assert got["floor_area"] == pytest.approx(1.5 * 4350 / 0.85)
    assert got["recommendation"].startswith("Add 1,118 positions (1,677 m²) to your 4,000. Stock overflows 25% of the")
    assert "by an average of 566 pallets; a lease of 750 covers 95% of overflows" in got["recommendation"]
    assert got["peak"] == 5100
    assert got["history"]["leases"][9] == pytest.approx(750)


def test_the_annuity_repays_the_cost():
    assert sum(annuity(20, 0.09) / 1.09**year for year in range(1, 21)) == pytest.approx(1)
    assert annuity(20, 0) == 0.05


def plain_cost(case, terms, positions):
    """A year's cost from the quotes themselves: owned rates are yearly, and leased ones monthly."""

    def priced(rows, space, pricing):
        if pricing != "graduated":
            return reference.tier_cost(rows, space, pricing == "all-units")
        ends = [*(row[1] for row in rows[:-1]), math.inf]
        parts = zip(rows, ends, strict=True)
        return sum((space > a) * (fixed + unit * (np.minimum(space, b) - a)) for (a, _, fixed, unit), b in parts)

    overflow = np.round(np.array(case["history"])[:, None] - terms["usable_share"] * positions, 10).clip(0)
    rent = np.maximum(priced(case["leased"], overflow, terms["leased_pricing"]), terms["minimum_charge"]) * (
        overflow > 0
    )
    bills = (12 * rent + terms["handling_in"] * terms["stock_turns"] * overflow).mean(axis=0)
    added = np.round(positions - terms["existing_capacity"], 10)
    over = (overflow > 0).sum(axis=0)
    allowed = (added >= 0) & (added <= case["owned"][-1][1]) & (over / len(overflow) <= case["alpha0"] + 1e-12)
    allowed &= np.round(overflow.sum(axis=0) / np.maximum(over, 1), 9) <= case["leased"][-1][1]
    return np.where(allowed, priced(case["owned"], added, terms["owned_pricing"]) + bills, math.inf)


def random_terms(seed):
    rng = np.random.default_rng([seed, 1])
    pricings = ["above-start", "all-units", "graduated"]
    return {
        "existing_capacity": float(rng.choice([0, 60, 170, 400])),
        "usable_share": float(rng.choice([1, 0.85, 0.7])),
        "owned_pricing": str(rng.choice(pricings)),
        "leased_pricing": str(rng.choice(pricings)),
        "minimum_charge": float(rng.choice([0, 40, 400])),
        "handling_in": float(rng.choice([0, 0.5])),
        "stock_turns": 4,
        "owned_period": "year",
        "leased_period": "month",
    }


def test_no_whole_size_beats_the_converted_optimum():
    for seed in range(300):
        case, terms = reference.random_case(seed, "history", "as-used"), random_terms(seed)
        case["owned"] = [(a, b, 20 * fixed, 20 * unit) for a, b, fixed, unit in case["owned"]]
        costs = plain_cost(case, terms, np.arange(1500.0))
        try:
            found = solve(**case, **terms)
        except InfeasibleError:
            assert costs.min() == math.inf, seed
            continue
        assert (found.whole_total_cost if found.whole_owned_capacity is not None else math.inf) == pytest.approx(
            costs.min()
        ), seed
        assert found.total_cost == pytest.approx(plain_cost(case, terms, np.array([found.owned_capacity]))[0]), seed


@pytest.mark.parametrize("model", ["normal", "exact"])
@pytest.mark.parametrize("billing", ["average-overflow", "as-used"])
def test_a_usable_share_is_owned_tiers_that_are_shorter_and_dearer(model, billing):
    for seed in range(40):
        case = reference.random_case(seed, model, billing)
        shrunk = [(0.8 * a, 0.8 * b, fixed, unit / 0.8) for a, b, fixed, unit in case["owned"]]
        try:
            expected = solve(**case | {"owned": shrunk})
        except InfeasibleError:
            with pytest.raises(InfeasibleError):
                solve(**case, usable_share=0.8)
            continue
        found = solve(**case, usable_share=0.8)
        assert found.total_cost == pytest.approx(expected.total_cost, rel=1e-7), seed
        assert 0.8 * found.owned_capacity == pytest.approx(expected.owned_capacity, abs=1e-4), seed


def test_the_period_that_a_price_is_quoted_in_never_moves_the_answer(book):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        yearly = [reference.random_tiers(rng, *scale, False) for scale in ((3000, 100), (900, 200))]
        given = {
            "Minimum_charge": 900,
            "Existing_capacity": 1000,
            "Tier_pricing": "all-units",
            "Planning_period": "year",
        }
        answers = []
        for _ in range(3):
            cards = []
            for table in yearly:
                period, where = rng.choice(list(PER_YEAR)), rng.choice(["heading", "cell", "column"])
                rows = [
                    [a, None if b == math.inf else b, f / PER_YEAR[period], u / PER_YEAR[period]]
                    for a, b, f, u in table
                ]
                headings = list(TIER_HEADINGS)
                if where == "heading":
                    headings[2:] = (f"{name} (per {period})" for name in headings[2:])
                elif where == "cell":
                    rows = [[a, b, f"${f:.12f}/{period}", f"{u:.12f} per pallet per {period}"] for a, b, f, u in rows]
                else:
                    headings, rows = [*headings, "Per"], [[*row, str(period)] for row in rows]
                cards.append([headings, *rows])
            found = size(read(book(*cards, **given)).problem)
            answers.append((found.owned_capacity, found.total_cost))
        assert answers[1:] == [pytest.approx(answers[0], rel=1e-8)] * 2, seed


@pytest.mark.parametrize(
    ("rows", "ends"),
    [
        ([["Pallets"], ["0-500"], ["501-1,000"], ["1,001+"]], [500, 1000, math.inf]),
        ([["Volume band"], ["1 – 500 pallets"], ["501 to 1000 pallets"], ["over 1000 pallets"]], [500, 1000, math.inf]),
        ([["Band"], ["Up to 500"], ["up to 1000"], ["more than 1000"]], [500, 1000, math.inf]),
        ([["Menge"], ["bis 500"], ["501 bis 1.000"], ["ab 1.001"]], [500, 1000, math.inf]),
        ([["Tier"], ["First 500"], ["Next 500"], ["Thereafter"]], [500, 1000, math.inf]),
        ([["Pallets"], ["<500"], ["500-999"], ["1000 or more"]], [499, 999, math.inf]),
        ([["Von", "Bis"], [0, 500], [501, 1000], [1001, None]], [500, 1000, math.inf]),
        ([["Min pallets", "Max pallets"], [1, 500], [501, 1000], [1001, 9999]], [500, 1000, 9999]),
        ([["Up to"], [500], [1000], [None]], [500, 1000, math.inf]),
        ([["Up to"], [500], [1000], [4000]], [500, 1000, 4000]),
        ([["Pallets"], [1], [501], [1001]], [501, 1001, math.inf]),
        ([["From", "To"], [0, "up to 500"], [501, 1000], ["1001+", None]], [500, 1000, math.inf]),
        ([["From", "To"], [None, 500], [">500", 1000], [1001, "1001+"]], [500, 1000, math.inf]),
    ],
)
def test_bands_as_typed(rows, ends, book):
    card = [[*row, rate] for row, rate in zip(rows, ("Rate per pallet per month", 14, 13, 12), strict=True)]
    leased = read(book(leased=card, Leased_pricing="all-units", Planning_period="month")).leased
    assert [(tier.end, tier.unit) for tier in leased.tiers] == list(zip(ends, (14, 13, 12), strict=True))


@pytest.mark.parametrize(
    ("heading", "cell", "yearly"),
    [
        ("Unit cost", "$14/pallet/month", 168),
        ("Rate", "£2.50 per pallet per week", 130),
        ("Rate", "£2.50 pppw", 130),
        ("Price", "14,50 € / Palette / Monat", 174),
        ("Storage", "USD 0.50 per pallet-day", 182.5),
        ("Unit cost", "14 a month", 168),
        ("Unit cost", "150 p.a.", 150),
        ("Unit cost", "12 per 4 weeks", 156),
        ("Unit cost", "6 per fortnight", 156),
        ("Unit cost", "2.50 per pallet per week or part thereof", 2.5 * (52 + 8)),
        ("Unit cost (per month or part)", 14, 14 * (12 + 8)),
        ("Unit cost", "$14/pallet/month, split month", 14 * (12 + 0.75 * 8)),
        ("Monthly rate", 14, 168),
        ("Weekly rate per pallet", 2.5, 130),
        ("£/pallet/week", 2.5, 130),
        ("Unit cost per quarter", 40, 160),
        ("Rate 2026 (EUR/pallet/mo)", 14, 168),
        ("Unit cost (per sq ft per year)", 10, 150),
        ("Rent", "$10/sf/yr", 150),
        ("Rent (€/m²/month)", 10, 120 * 15 * 0.09290304),
    ],
)
def test_rates_as_typed(heading, cell, yearly, book):
    given = {"Area_per_position_(sq_ft)": 15, "Stock_turns": 8}
    assert read(book(leased=[["From", heading], [0, cell]], **given)).leased.cost(1) == pytest.approx(yearly)


@pytest.mark.parametrize(
    ("card", "complaint"),
    [
        ([["From", "Unit cost (per month)"], [0, "3/week"]], "different periods"),
        ([["From", "Unit cost (per month)", "Per"], [0, 3, "week"]], "different periods"),
        ([["From", "Unit cost", "Per"], [0, 3, "shift"]], "'shift' is not understood"),
        ([["From", "Unit cost"], [0, "45 q/pallet/day"]], "'q' is not understood"),
        ([["From", "Unit cost (per half month)"], [0, 7]], "unclear"),
        ([["From", "Fixed cost", "Unit cost"], [0, "5/pallet", 7]], "Put it under Unit cost"),
        ([["From", "Unit cost", "Build cost"], [0, 7, "450 lakh"]], "'lakh' is not understood"),
        ([["From", "Unit cost", "Build cost (per year)"], [0, 7, 9000]], "paid once"),
        ([["Pallets", "Rate"], ["0-500", 7], ["600+", 6]], "leaves a gap"),
        ([["From", "Fixed cost", "Unit cost"], [0, 5, None]], "Unit cost is blank"),
    ],
)
def test_what_could_be_misread_is_refused(card, complaint, book):
    with pytest.raises(InputError, match=complaint):
        read(book(owned=card, Life=20))


def test_a_build_cost_per_position_is_not_taken_for_the_whole(book):
    for heading in ("Build cost (per position)", "Build cost per unit", "Construction cost per pallet"):
        owned = read(book(owned=[["From", heading], [0, 300]], Life=20, Planning_period="year", Discount_rate=0)).owned
        assert tiers(owned) == [0, math.inf, 0, 15]


def test_bands_with_no_fixed_cost_are_asked_about(book):
    path = book(
        leased=[
            ["From", "To", "Fixed cost", "Rate (per month)"],
            [0, 100, None, 14],
            [101, 250, None, 13],
            [251, None, None, 12],
        ]
    )
    asked = question(path)
    assert [choice.label[-16:] for choice in asked.choices[:2]] == ["(101 cost 1,313)", "(101 cost 1,413)"]
    costs = [read(path, settings=choice.settings).leased.cost(251) / 12 for choice in asked.choices]
    assert costs == pytest.approx([251 * 12, 1400 + 1950 + 12, 12])
    assert "volume bands" in read(path, settings=[("Tier pricing", "above-start")]).warnings[0]
    with pytest.raises(InputError, match="volume bands"):
        solve(None, [(0, None, 0, 9)], [(0, 9, 0, 14), (9, None, 0, 13)], history=STOCK)


def test_the_first_starters_preset_pricing_is_not_the_users_word(tmp_path):
    old = openpyxl.load_workbook(ROOT / "tests/released/0.1-starter.xlsx")
    for row in range(2, 7):
        old["Leased tiers"].cell(row, 3, 0)
    old.save(tmp_path / "book.xlsx")
    assert question(tmp_path / "book.xlsx").choices[0].settings == (("Leased pricing", "all-units"),)


BARE = [["From", "Unit cost"], [0, 14]]


@pytest.mark.parametrize(
    ("given", "setting"),
    [
        ({"owned": [["From", "Unit cost (per year)", "Build cost"], [0, 18, 450_000]], "Discount_rate": 0.08}, "Life"),
        (
            {
                "owned": [["From", "Unit cost", "Build cost"], [0, 0, 450_000]],
                "leased": BARE,
                "Life": 20,
                "Discount_rate": 0.08,
            },
            "Planning period",
        ),
        ({"owned": BARE, "leased": BARE, "Minimum_charge": 200}, "Planning period"),
        ({"owned": BARE, "leased": BARE, "Years": 3}, "Planning period"),
        ({"Handling_in": 6}, "Stock turns"),
        ({"leased": [["From", "Rate"], [0, "9/m2/month"]]}, "Space unit"),
        ({"leased": [["From", "Cost per month"], [0, 14]]}, "Unit cost column"),
        ({"leased": [["Pallets", "Rate (per month)"], [500, 14], [900, 13]], "Tier_pricing": "all-units"}, "To column"),
        ({"Stock_multiplier": "+10%"}, "Stock multiplier"),
        ({"Stock_multiplier": "-10%"}, "Stock multiplier"),
        ({"Stock_multiplier": "10%"}, "Stock multiplier"),
    ],
)
def test_what_is_missing_is_asked_for_and_the_answer_settles_it(given, setting, book):
    path = book(**given)
    answer = question(path).choices[0].settings
    assert answer[0][0] == setting
    assert size(read(path, settings=answer).problem).total_cost > 0


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"owned": [["From", "Unit cost"], [0, 150]], "leased": BARE}, "period"),
        ({"owned": [["From", "Unit cost"], [0, 150]]}, "no period is named for Unit cost in Owned tiers"),
        ({"leased": [[*MONTHLY[0], "Insurance"], [0, 18, 0.4]]}, "'Insurance'"),
        ({"leased": [["From", "Rate"], [0, "2/tonne/month"]]}, "this price is by the tonne"),
        ({"leased": [["From", "Unit cost (per m³ per month)"], [0, 7]]}, "by the unit of weight or volume"),
        ({"owned": [["Rate"], ["USD 150/year"]], "leased": [["€/pallet/month"], [14]]}, "quoted in $ and €"),
        ({"owned": [["Fixed cost (one-off)", "Unit cost (per year)"], [450_000, 18]]}, "belongs under Build cost"),
        ({"Stock_multiplier": 0.1}, "If you mean 1.1"),
    ],
)
def test_what_could_give_a_wrong_size_stops_the_run(given, words, book, capsys):
    assert words in run_json(capsys, "run", book(**given), status=1)["error"]


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ({"owned": BARE}, "No period is named for Unit cost in Owned tiers, which is taken as per month"),
        ({"Growth": 0.08}, "the stock is changed by a year's Growth of 8.0%"),
        ({"Current_capacity": 5000}, "give it as Existing capacity"),
        ({"leased": [MONTHLY[0], [0, 14]]}, "left at its default, 50%, and that limit adds"),
    ],
)
def test_what_was_assumed_is_noted(given, note, book, capsys):
    assert note in " ".join(run_json(capsys, "run", book(**given))["warnings"])


@pytest.mark.parametrize(("heading", "cell"), [("Handling in", "$6/pallet"), ("Build cost", 900)])
def test_money_that_leased_tiers_cannot_price_is_a_question(heading, cell, book, capsys):
    (fault,) = run_json(capsys, "run", book(leased=[[*MONTHLY[0], heading], [0, 18, cell]]), status=1)["faults"]
    assert (fault["code"], len(fault["choices"])) == ("money-column-unused", 1)


def test_plain_quotes_draw_no_warning(book, capsys):
    assert run_json(capsys, "run", book(Max_shortage_probability=0.5))["warnings"] == []


@pytest.mark.parametrize(
    ("label", "value", "name", "expected"),
    [
        ("Life", "20 years", "Life", 20),
        ("Lead time (months)", 24, "Lead time", 2),
        ("Minimum charge", "$120 per week", "Minimum charge", 520),
        ("Minimum charge (per year)", 1200, "Minimum charge", 100),
        ("Discount rate (%)", 9, "Discount rate", 0.09),
        ("Growth", "8% a year", "Growth", 0.08),
        ("Stock turns", "4x a year", "Stock turns", 4),
        ("Own handling", "£0 per pallet", "Own handling", 0),
        ("Existing capacity", "4000 positions", "Existing capacity", 4000),
        ("Planning period", "Monthly", "Planning period", "month"),
        ("Discount rate", 9, None, "type 9% or 0.09"),
        ("Growth", 1.08, None, "yearly rate"),
        ("Growth (per month)", 0.01, None, "per year"),
        ("Usable share", 85, None, "type 85%"),
        ("Years", "18 months", None, "whole number of years"),
        ("Existing capacity", "9000 sq ft", None, "plain number"),
        ("Years", 31, None, "limit of 30"),
    ],
)
def test_settings_as_typed(label, value, name, expected, book):
    path = book(**{label: value})
    if name:
        assert read(path).settings[0][:2] == (name, expected if name == "Planning period" else pytest.approx(expected))
    else:
        with pytest.raises(InputError, match=expected):
            read(path)


def test_the_price_of_service_is_stated(tmp_path, capsys):
    write_starter(tmp_path / "book.xlsx", "--history")
    got = run_json(capsys, "run", tmp_path / "book.xlsx")
    free = run_json(capsys, "run", tmp_path / "book.xlsx", "--set", "Max shortage probability=1")
    assert got["service_cost"] == pytest.approx(got["total_cost"] - free["total_cost"])
    assert f"The service level costs {got['service_cost']:,.2f}" in got["reason"]
    assert got["what_if"]["price_of_service"][-1]["total_cost"] == free["total_cost"]
    assert free["service_cost"] == 0


def test_inputs_shows_each_quote_beside_what_it_became(book, tmp_path, capsys):
    owned = [["From", "Unit cost (per year)", "Build cost"], [0, 18, 450_000]]
    run_json(capsys, "run", book(owned, Life=20, Discount_rate=0.09, Handling_in=6, Stock_turns=4))
    rows = {row[1]: row[2:5] for row in openpyxl.load_workbook(tmp_path / "book.sized.xlsx")["Inputs"].values}
    assert rows["450,000, once"] == (
        pytest.approx(49_295.91, abs=0.01),
        "year",
        "× 0.109546, the annuity for 20 years at 9%",
    )
    assert rows["18 per unit per month"] == (216, "year", "× 12 months")
    assert rows["6 in + 0 out + 0 shuttle − 0 own"][0] == 24


def test_python_takes_the_same_quotes(book, capsys):
    owned = [["From", "Unit cost (per year)", "Build cost", "Build cost per unit"], [0, 18, 45_000, 310]]
    given = {"Life": 20, "Discount_rate": 0.09, "Existing_capacity": 3000, "Usable_share": 0.85, "Minimum_charge": 900}
    got = run_json(capsys, "run", book(owned, **given))
    found = solve(
        *(None, [(0, None, 0, 18, 45_000, 310)], [(0, None, 0, 18)]),
        history=STOCK,
        owned_period="year",
        leased_period="month",
        **{name.lower(): value for name, value in given.items()},
    )
    assert (found.owned_capacity, found.total_cost) == (got["owned_capacity"], got["total_cost"])
    with pytest.raises(InputError, match=r"names no period.*In Python, pass"):
        solve(None, [(0, None, 0, 18, 45_000, 310)], [(0, None, 0, 18)], history=STOCK, life=20)
    with pytest.raises(TypeError, match="exisiting"):
        solve(None, [(0, None, 0, 18)], [(0, None, 0, 18)], history=STOCK, exisiting=20)


def test_the_history_starter_says_what_its_service_level_costs(tmp_path, capsys):
    write_starter(tmp_path / "book.xlsx", "--history")
    reason = run_json(capsys, "run", tmp_path / "book.xlsx")["reason"]
    assert "The service level costs 1,431.79" in reason
    assert "overflow 50% of the time would save 48.87" in reason
