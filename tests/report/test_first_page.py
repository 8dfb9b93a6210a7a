"""Page 1 of a plan never contradicts itself, and the Ledger and Cash flow sheets recalculate to its saving."""

import random
import re
from itertools import takewhile

import openpyxl
import pytest
from books import TIER_HEADINGS, libreoffice, outside_file, settings, sheets_saved
from quoting import SITE, SPOT, YEAR, history_rows, quotes_saved, random_case, random_stock

from xlsizer import InputError, jobs
from xlsizer.report.plan_sentences import CARRY_ON, advice_of, rounded


def as_settings(keywords):
    return {name.capitalize(): value for name, value in keywords.items()}


def random_quotes(path, seed):
    quotes, stock, keywords = random_case(seed, history_years=3)
    return quotes_saved(path, quotes, stock, **as_settings(keywords), Wait_and_see=["no", "yes"][seed % 2])


def random_tiers(path, seed):
    rng = random.Random(seed)
    offers = [["Name", "Positions", "Cost (per year)", "Up-front cost", "Years"]]
    for name in "AB":
        positions = rng.choice([-200, 200, 400])
        offers.append([name, positions, positions * rng.randrange(50, 110), rng.choice([0, 9000]), rng.choice([3, 12])])
    sheets = {
        "Stock history": history_rows(random_stock(rng, 3)),
        "Owned tiers": [
            [*TIER_HEADINGS, "Build cost", "Build cost per unit"],
            [0, 2000, 0, 10, 60_000, rng.randrange(300, 700)],
        ],
        "Leased tiers": [TIER_HEADINGS, [0, None, 0, 130]],
        "Offers": offers,
        "Settings": settings(
            Years=6,
            Existing_capacity=1400,
            Life=20,
            Discount_rate=0.08,
            Planning_period="year",
            Build_step=50,
            Lead_time=rng.randrange(2),
            Max_shortage_probability=1,
            Wait_and_see=["no", "yes"][seed % 2],
        ),
    }
    return sheets_saved(path, sheets)


def answered(book, report):
    """Run, and give the last answer to any question: that the entry is right, or the growth that was assumed."""
    answers = []
    while True:
        try:
            return jobs.run(book, report_to=report, settings=answers)
        except InputError as error:
            assert error.question and len(answers) < 5, error
            answers += error.question.choices[-1].settings


def page_one(book, folder):
    """The findings, and the filled cells of each row of the Plan sheet."""
    found = answered(book, folder / "report.xlsx")
    rows = openpyxl.load_workbook(folder / "report.xlsx")["Plan"].iter_rows(values_only=True)
    return found, [[cell for cell in row if cell is not None] for row in rows]


def table_under(rows, heading):
    start = next((index for index, row in enumerate(rows) if row[:1] == [heading]), len(rows))
    return list(takewhile(lambda row: len(row) > 1, rows[start + 1 :]))


def check_options(plan, rows):
    options = table_under(rows, "Option")
    assert len({row[0] for row in options}) == len(options)
    if options:
        (advised,) = (row for row in options if row[-1] == "Advised")
        for row in options:
            assert row[1] - advised[1] == row[2]
            assert row[2] >= 0
        assert all(action.name in advised[0] for action in plan.decision.now)


def check_figures(plan, rows):
    figures = {label: value for row in rows[:14] for label, value in zip(row[::2], row[1::2], strict=False)}
    assert "IRR" not in figures or plan.capex > 0
    if "NPV (the saving)" in figures:
        assert figures["NPV (the saving)"] == rounded(plan, plan.saving)
    if plan.risk:
        (low, high), chance = plan.risk.saving_range, plan.risk.chance_of_loss
        assert (chance <= 0.101 or low < 0) and (chance >= 0.899 or high >= 0)
        assert low - 0.2 * (high - low) <= plan.saving <= high + 0.2 * (high - low)


def check_page(book, folder):
    found, rows = page_one(book, folder)
    plan, (headline, follow_up) = found.study.plan, advice_of(found.study.plan)
    text, decision = "\n".join(str(cell) for row in rows for cell in row), plan.decision
    assert [headline] in rows[:5]
    assert len(headline) < 130 and ". " not in headline
    assert re.match(r"(Sign|Order|Reserve|Hire|Give notice).* by \d" if decision.now else CARRY_ON, headline)
    assert not set(decision.now) & set(decision.later)
    assert all(action.deadline >= 12 for action in decision.later)
    if "No likely stock" in text:
        assert not any("next step" in line for line in follow_up)
    if plan.trigger and plan.trigger.mean_stock <= plan.trigger.stock_now:
        assert "only if stock" not in text
    check_options(plan, rows)
    check_figures(plan, rows)
    return found, text


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("make", [random_quotes, random_tiers])
def test_no_statement_contradicts_another(tmp_path, make, seed):
    check_page(make(tmp_path / "book.xlsx", seed), tmp_path)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("later-is-now", "Sign A by 1 January 2026"),
        ("no-order-but-2027", "the next step is to order Extension by 1 December 2032"),
        ("trigger-passed", "Order Extension by 1 January 2026"),
        ("sign-95pc-loss", "It pays only together with the later steps"),
        ("order-vs-wait", "Order Extension by 1 February 2026"),
        ("option-beats-plan", "Expected present cost"),
        ("rounding", "7,200 positions from February 2026"),
        ("long-lease", "Whole commitment\n2340000"),
        ("example-contract-left", "Reserve space under Peak season"),
        ("per-column", "Carry on as you are"),
        ("eight-offers-15y", "Sign U1"),
        ("example-area-left", "Sign Commerce Dr"),
        ("example-row-left", "Order Extension"),
        ("falling-stock", "Sign Unit 7"),
        ("contract-on-page-two", "\nReserve "),
    ],
)
def test_reports_that_used_to_contradict_themselves(tmp_path, name, words):
    assert words in check_page(outside_file(f"repro/{name}.xlsx"), tmp_path)[1]


def test_advice_that_the_historys_own_trend_would_reverse_is_a_question(tmp_path):
    book, given = outside_file("repro/falling-stock.xlsx"), [("Examples", "checked")]
    with pytest.raises(InputError, match=r"own rate of −3.1%, the best choice this year would be to carry on"):
        jobs.run(book, report_to=tmp_path / "report.xlsx", settings=given)


def test_the_advice_switches_at_the_growth_and_the_price_that_are_stated(tmp_path):
    def schedule(rent=4000, growth=0.0):
        lease = f"Unit|Kind|lease; |Space|500; |Start|YEAR-01-01; |Term|4 years; |Rent|{rent}|month"
        study = jobs.run(quotes_saved(tmp_path / "book.xlsx", [SITE, SPOT, lease], Growth=growth)).study
        return study.plan.schedule, study.options.switch

    taken, switch = schedule()
    assert taken
    assert switch.price_factor == pytest.approx(5000 / 4000, abs=2e-3)
    assert schedule(growth=switch.growth + 0.002)[0]
    assert not schedule(growth=switch.growth - 0.002)[0]


def test_libreoffice_recalculates_the_ledger_to_the_saving(tmp_path):
    reports, savings = [], []
    for seed in (0, 2, 4, 6):
        reports.append(tmp_path / f"report{seed}.xlsx")
        savings.append(answered(random_quotes(tmp_path / "book.xlsx", seed), reports[-1]).study.plan.saving)
        assert openpyxl.load_workbook(reports[-1], data_only=True)["Cash flow"]["C6"].value == pytest.approx(
            savings[-1]
        )
        openpyxl.load_workbook(reports[-1]).save(reports[-1])  # That drops the stored values.
    assert any(savings)
    (tmp_path / "out").mkdir()
    for path, saving in zip(libreoffice(reports, "xlsx", tmp_path / "out"), savings, strict=True):
        assert openpyxl.load_workbook(path, data_only=True)["Cash flow"]["C6"].value == pytest.approx(saving, abs=1e-6)


def test_the_ledger_shows_pallets_times_the_rate_and_keeps_names_as_text(tmp_path):
    jobs.run(
        quotes_saved(tmp_path / "book.xlsx", [SITE, SPOT.replace("Our", "@Our")], Years=1),
        report_to=tmp_path / "report.xlsx",
    )
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    rows = list(book["Ledger"].iter_rows(values_only=True))
    top = next(index for index, row in enumerate(rows) if row[0] == "Month")
    first = dict(zip(rows[top], rows[top + 1], strict=True))
    assert (first["Month"], first["Pallets in @Our 3PL"], first["@Our 3PL: Storage"]) == (f"Jan {YEAR}", 500, 5000)
    assert rows[top - 1][rows[top].index("@Our 3PL: Storage")] == "10 per pallet per month"
    read_back = [row[0] for row in book["Inputs"].iter_rows(values_only=True)]
    assert any("one pallet of stock there costs 120 in its first full year" in str(text) for text in read_back)
