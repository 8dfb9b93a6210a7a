"""How the answer moves when the inputs do."""

import math

from xlsizer.common.phrasing import amount, listing, percent
from xlsizer.report import styles, tables
from xlsizer.report.charts import Axis, Trace, bars, scatter
from xlsizer.report.page import Page
from xlsizer.report.plan_sentences import scenario_advice
from xlsizer.report.study import Study, scenario
from xlsizer.report.tables import Table
from xlsizer.sizing.what_if import CHANGES, FACTORS, NEAR


def write(page: Page, study: Study) -> None:
    analysis = study.what_if
    spans = (_span(low, high) for low, high in analysis.near_optimal)
    page.paragraph(
        f"These capacities meet the requirements and cost within {percent(NEAR)} of the optimum: "
        f"{listing(spans, 12)} {study.problem.capacity_unit}.",
        styles.REASON,
    )
    if study.scenarios:
        _scenarios(page, study)
    _price_of_service(page, study)
    page.heading(
        "If an input is wrong",
        "Regret is what you would pay for having built the recommended size, over the new best cost. It is negative "
        "only where that size would miss the service level. Rates are both fixed and unit costs.",
        new_page=True,
    )
    place = page.reserve(12)
    page.gap()
    page.table(tables.sensitivity(analysis.moves))
    _tornado(page, study, place)


def _span(low: float, high: float) -> str:
    if high == math.inf:
        return f"{amount(low)} or more"
    return amount(low) if amount(low) == amount(high) else f"{amount(low)} to {amount(high)}"


def _scenarios(page: Page, study: Study) -> None:
    cases = [scenario("As set", study.result), *study.scenarios]
    columns = {
        "Scenario": styles.TEXT,
        "Own": styles.AMOUNT,
        "In whole positions": styles.WHOLE,
        "Average lease": styles.AMOUNT,
        "Chance of overflow": styles.PERCENT,
        "Total cost": styles.AMOUNT,
        "Why": styles.NOTE,
    }
    page.heading("Scenarios")
    table = Table(columns, [(*case[:6], scenario_advice(case)) for case in cases], highlight=0)
    page.table(tables.with_area(table, (case.owned_capacity for case in cases), study.problem), repeats=False)


def _price_of_service(page: Page, study: Study) -> None:
    prices = study.what_if.price_of_service
    page.heading(
        "The price of service", "The best capacity and its cost, for each chance of overflow you might accept."
    )
    place = page.reserve(12)
    page.gap()
    columns = {
        "Max shortage probability": styles.PERCENT,
        "Service level": styles.PERCENT,
        "Owned capacity": styles.AMOUNT,
        "Total cost": styles.AMOUNT,
        "Cost over the optimum": styles.AMOUNT,
        "Note": styles.NOTE,
    }
    rows = [
        (alpha0, 1 - alpha0, capacity, cost, None if cost is None else cost - study.result.total_cost, note)
        for alpha0, capacity, cost, note in prices
    ]
    table = Table(columns, rows, [price.alpha0 for price in prices].index(study.problem.alpha0))
    body = page.table(tables.with_area(table, (price.owned_capacity for price in prices), study.problem))
    x = Axis("Max shortage probability", [0, prices[-1].alpha0], "0%")
    capacities, costs = Axis("", [p.owned_capacity for p in prices]), Axis("", [p.total_cost for p in prices])
    title = f"Owned capacity ({study.problem.capacity_unit})"
    page.chart(scatter(page.sheet, body, title, x, capacities, [Trace(3, styles.BLUE, "dotted line")]), place, 1, 5)
    page.chart(scatter(page.sheet, body, "Total cost", x, costs, [Trace(4, styles.AMBER, "dotted line")]), place, 6)


def _tornado(page: Page, study: Study, place: range) -> None:
    """Return the tornado chart. The larger moves are drawn first, so that the smaller ones show in front of them."""
    changes, base = sorted(CHANGES, key=abs, reverse=True), study.result.total_cost
    costs = {(move.factor, move.change): move.total_cost for move in study.what_if.moves}
    swings = {f: [None if (cost := costs[f, change]) is None else cost - base for change in changes] for f in FACTORS}
    order = sorted(FACTORS, key=lambda factor: -sum(abs(swing or 0) for swing in swings[factor]))
    headings = ["Input", *(f"{abs(change):.0%} {'more' if change > 0 else 'less'}" for change in changes)]
    data = page.chart_data(headings, [(factor, *swings[factor]) for factor in order])
    colours = (styles.PALE_BLUE, styles.PALE_AMBER, styles.BLUE, styles.AMBER)
    traces = [Trace(column, colour) for column, colour in enumerate(colours, 2)]
    y = Axis("", [0, *(swing for row in swings.values() for swing in row)])
    page.chart(bars(page.sheet, data, "Change in the best total cost", Axis(), y, traces, sideways=True), place)
