"""Seeded properties of plans from quotes, and the search against a brute force."""

import itertools
import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from quoting import SITE, SPOT, YEAR, planned, random_case, rows_of

from xlsizer import InfeasibleError
from xlsizer.planning.ledger import Ledger
from xlsizer.planning.payments import as_deals, last_year_costs, outlives_plan
from xlsizer.planning.planner import Planner
from xlsizer.planning.pricing import Objective
from xlsizer.planning.rules import decisions_of, early_ends, full_term, possible_starts, schedule_of, with_signed
from xlsizer.planning.solve import solve
from xlsizer.planning.stock import SCORES, equally_likely, zone_bands

LASTING = ("lease", "lease", "building", "3PL")


def every_choice(quotes):
    """Every allowed set of choices, for quotes with no hires."""
    ways = []
    for index, quote in enumerate(quotes.quotes):
        full = [
            full_term(quotes, index, start, size) for start in possible_starts(quotes, index) for size in quote.sizes
        ]
        early = [deal._replace(end=end) for deal in full for end in early_ends(quotes, index, deal.start)]
        ways.append([None, *early, *([] if quote.is_signed else full)])
    combinations = (tuple(filter(None, deals)) for deals in itertools.product(*ways))
    return [choices for choices in combinations if schedule_of(quotes, choices)]


def is_justified(ledger, choices, exempt=()):
    """Tell whether each deal with an open start that outlives the plan pays for itself in the plan's last 12 months."""
    quotes = ledger.quotes
    for deal in choices:
        quote = quotes[deal.quote]
        if len(possible_starts(quotes, deal.quote)) > 1 and outlives_plan(quotes, deal) and deal.quote not in exempt:
            others = [other for other in choices if other != deal]
            early = full_term(quotes, deal.quote, min(deal.start, quotes.months - 12), deal.size)
            without, within = (ledger.bills(with_signed(quotes, deals)) for deals in (others, [*others, early]))
            saved = (without.present_cost - within.present_cost)[-12:].sum()
            if quote.replaces is not None:
                saved += last_year_costs(quotes, as_deals(full_term(quotes, quote.replaces)))[0]
            if saved <= last_year_costs(quotes, as_deals(early))[0] and not without.shortfall.any():
                return False
    return True


def brute_force(objective):
    """A deal that the service level calls for in the last year need not pay for itself."""

    def needed(choices):
        without = {deal.quote: with_signed(objective.quotes, set(choices) - {deal}) for deal in choices}
        return [index for index, rest in without.items() if objective.quotes.years - 1 in objective.missed_years(rest)]

    feasible = sorted(filter(objective.is_feasible, every_choice(objective.quotes)), key=objective.cost)
    justified = (choices for choices in feasible if is_justified(objective.ledger, choices, needed(choices)))
    return next(map(objective.cost, justified), None)


@pytest.mark.parametrize("seed", range(20))
def test_the_search_matches_a_brute_force(seed):
    quotes, stock, settings = random_case(seed, LASTING)
    plan = planned(quotes, stock, **settings)
    assert plan.present_cost == pytest.approx(brute_force(Objective(Planner(plan.problem).ledger)), rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_a_service_level_matches_a_brute_force(seed):
    quotes, stock, settings = random_case(seed, ("lease", "lease", "building"))
    problem = replace(planned(quotes, stock, **settings).problem, alpha0=0.3)
    planner = Planner(problem)
    try:
        cost = planner.cost(planner.best()[0])
    except InfeasibleError:
        cost = None
    assert cost == pytest.approx(brute_force(planner.objective) if planner.service else None, rel=1e-3)


@pytest.mark.parametrize("seed", range(15))
def test_discounted_cash_is_the_saving(seed):
    quotes, stock, settings = random_case(seed)
    plan = planned(quotes, stock, **settings)
    worth = sum((row.do_nothing - row.plan) / (1 + settings["discount_rate"]) ** row.year for row in plan.cash_flow)
    assert worth == pytest.approx(plan.saving, abs=1e-6 * plan.never_build_cost)
    assert sum(year.present_cost for year in plan.years) == pytest.approx(plan.present_cost)
    pallets = sum(plan.statements[0].pallets.values())
    assert pallets == pytest.approx([month.mean_stock for month in plan.months])


def test_a_lease_that_ends_within_the_plan_leaves_no_residual_value():
    lease = "Unit|Kind|lease; |Space|500; |Term|18 months; |Rent|2000|month; |Deposit|900|once|refunded"
    lease += "; |Exit|50|once|at end"
    plan = planned([SITE, SPOT, lease], discount_rate=0.1, tax_rate=0.2, payment_timing="year-end")
    assert plan.schedule
    assert plan.residual_value == 0


@pytest.mark.parametrize("seed", range(12))
def test_adding_a_quote_never_makes_the_plan_dearer(seed):
    quotes, stock, settings = random_case(seed, count=4)
    assert (
        planned(quotes, stock, **settings).present_cost <= 1.001 * planned(quotes[:-1], stock, **settings).present_cost
    )


def is_money(row):
    return len(row) > 3 and row[1] != "Space"


@pytest.mark.parametrize("seed", range(8))
def test_splitting_charges_and_scaling_money(seed):
    quotes, stock, settings = random_case(seed)
    rows, cost = rows_of(*quotes), planned(quotes, stock, **settings).present_cost
    split = [
        [*row[:2], row[2] * share, *row[3:]] if share else row
        for row in rows
        for share in ((0.3, 0.7) if is_money(row) and row[1] != "Minimum" else (None,))
    ]
    assert planned(split, stock, **settings).present_cost == pytest.approx(cost)
    scaled = [[*row[:2], row[2] * 1000, *row[3:]] if is_money(row) else row for row in rows]
    assert planned(scaled, stock, **settings).present_cost == pytest.approx(1000 * cost)


@pytest.mark.parametrize("seed", range(8))
def test_scaling_stock_and_space_scales_the_answer(seed):
    quotes, stock, settings = random_case(seed, ("lease", "lease", "building"))

    def scaled(row):
        if row[1] == "Space" and isinstance(row[2], str):
            return [*row[:2], f"up to {10 * int(row[2].split()[-1])}"]
        return (
            [*row[:2], 10 * row[2], *row[3:]]
            if row[1] in ("Space", "Step") or row[3:4] in (["once"], ["year"])
            else row
        )

    small = planned(quotes, stock, **settings)
    large = planned(list(map(scaled, rows_of(*quotes))), [10 * level for level in stock], **settings)
    assert large.present_cost == pytest.approx(10 * small.present_cost)
    assert [row._replace(positions=10 * row.positions) for row in small.schedule] == large.schedule


@pytest.mark.parametrize("seed", range(8))
def test_waiting_matches_a_brute_force(seed):
    """Every first year is tried, and after each every schedule in every future."""
    quotes, stock, settings = random_case(seed, ("lease", "building"), count=2, history_years=3)
    quotes = [quote.replace(f"Latest start|{YEAR}-12", f"Latest start|{YEAR + 1}-10") for quote in quotes]
    problem = planned(quotes, stock, **settings | {"years": 3, "wait_and_see": True}).problem
    (bands,), terms = zone_bands(problem, 3), problem.quotes
    relative, scales = bands.spreads / bands.scales, bands.scales * (np.arange(36) >= 12)
    lasting = math.sqrt(relative[11] ** 2 - relative[0] ** 2)
    narrowed = bands._replace(spreads=np.sqrt(bands.spreads**2 - (scales * lasting) ** 2))
    shifts = lasting * SCORES / SCORES.std()
    futures = [
        Objective(Ledger(terms, [equally_likely(narrowed.levels() + shift * scales[:, None])])) for shift in shifts
    ]

    def this_year(choices):
        return frozenset(decision for decision in decisions_of(terms, choices) if decision.deadline < 12)

    by_first_year = {}
    for choices in every_choice(terms):
        by_first_year.setdefault(this_year(choices), []).append(choices)

    def best(future, first):
        ranked, decided = sorted(by_first_year[first], key=future.cost), [decision.quote for decision in first]
        return next(future.cost(choices) for choices in ranked if is_justified(future.ledger, choices, decided))

    means = {first: np.mean([best(future, first) for future in futures]) for first in by_first_year}
    solved = solve(problem)
    advised = this_year(solved.choices)
    assert solved.planner.mean_cost(solved.first_years[0]) == pytest.approx(means[advised], rel=1e-3)
    ledger = solved.planner.ledger
    allowed = [mean for first, mean in means.items() if any(is_justified(ledger, c) for c in by_first_year[first])]
    assert means[advised] <= 1.001 * min(allowed)


def test_needs_keeps_a_mezzanine_within_its_lease():
    unit = "Unit|Kind|lease; |Space|100; |Start|YEAR-07-01; |Term|3 years; |Rent|1500|month"
    mezzanine = "Mezzanine|Kind|building; |Space|400; |Lead time|0 months; |Life|5; |Price|20000|once"
    assert [row.quote for row in planned([SITE, SPOT, unit, mezzanine]).schedule] == ["Mezzanine"]
    tied = planned([SITE, SPOT, unit, f"{mezzanine}; |Needs|Unit"]).schedule
    assert {(row.quote, row.start) for row in tied} == {("Unit", f"{YEAR}-07"), ("Mezzanine", f"{YEAR}-07")}


def test_hires_meet_a_service_level_that_they_do_not_pay_for():
    trailers = "Trailers|Kind|hire; |Space|up to 6|unit; |Step|100; |Hire|2000|month"
    plan = planned([SITE, SPOT, trailers], [1000] * 8 + [1100, 1200, 1300, 1400], alpha0=0.17, years=1)
    # Two months may overflow. The other two cost least to cover where the overflow is smallest.
    assert plan.present_cost == pytest.approx(3 * 2000 + 10 * (300 + 400))
    assert plan.service_cost == pytest.approx(3 * 2000 - 10 * 300)


def test_a_service_level_holds_from_the_first_month_in_which_it_can():
    extension = "Extension|Kind|building; |Space|600; |Lead time|5 months; |Life|10; |Price|2000000|once"
    plan = planned([SITE, SPOT, extension], alpha0=0)
    assert [row.start for row in plan.schedule] == [f"{YEAR}-06"]
    assert any("cannot be met before Jun" in warning for warning in plan.warnings)
    with pytest.raises(InfeasibleError, match="Even with every quote taken"):
        planned([SITE, SPOT, extension.replace("600", "400")], alpha0=0)


@pytest.mark.parametrize(
    ("terms", "deadline"),
    [
        ("|Break|28 Oct YEAR; |Notice to leave|9 months", f"{YEAR}-01-28"),
        ("|Break|31 Aug YEAR; |Notice to leave|6 months", f"{YEAR}-02-2"),
        ("|Break|1 Jun YEAR; |Notice to leave|30 days", f"{YEAR}-05-02"),
        ("|Start|20 Jan YEAR; |Break|6 months; |Notice to leave|2 weeks", f"{YEAR}-07-06"),
    ],
)
def test_a_deadline_is_never_rounded(terms, deadline):
    (row,) = planned([SITE, SPOT, f"Unit|Kind|lease; |Signed|yes; |Space|100; |Rent|9000|month; {terms}"]).schedule
    assert row.decide_by.startswith(deadline)


def test_six_weeks_lead_time_is_two_months_to_price_and_six_weeks_to_decide():
    (row,) = planned(
        [SITE, SPOT, "Racks|Kind|building; |Space|500; |Lead time|6 weeks; |Life|9; |Price|900|once"]
    ).schedule
    assert (row.start, row.decide_by[:8]) == (f"{YEAR}-03", f"{YEAR}-01-")


def test_a_later_plan_start_runs_the_forecast_on():
    stock = random_case(1, history_years=3)[1]
    now, later = (planned([SITE, SPOT], stock, plan_start=f"{YEAR}-{month}") for month in ("01", "06"))
    assert [month.mean_stock for month in later.months[:19]] == [month.mean_stock for month in now.months[5:]]


def test_change_percent_comes_before_change():
    outlook = [{"date": date(YEAR, 3, 1), "change": 100}, {"date": date(YEAR, 7, 1), "change %": -30}]
    means = [month.mean_stock for month in planned([SITE, SPOT], outlook=outlook).months]
    assert (means[1], means[2], means[6]) == pytest.approx((1500, 1600, 1150))


def test_zones_are_placed_apart_and_share_an_outlook_pro_rata():
    quotes = [
        f"{SITE}||||dry",
        f"{SPOT}|||dry",
        "Cold store|Kind|3PL; |Signed|yes; |Storage|30|pallet per month|||cold",
    ]
    outlook = [{"year": 1, "change": 100}, {"year": 2, "change": 50, "zone": "Cold"}]
    plan = planned(quotes, {"Dry": [600] * 12, "Cold": [400] * 12}, outlook=outlook)
    assert plan.present_cost == pytest.approx(30 * 12 * (440 + 490))
