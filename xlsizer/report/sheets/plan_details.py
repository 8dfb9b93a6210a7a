"""What follows the board's page: each year's space and money, and how firm the first step is."""

from xlsizer.common.phrasing import listing, sentence_case
from xlsizer.issues.messages import text
from xlsizer.planning.actions import Step
from xlsizer.planning.cash import Year
from xlsizer.planning.result import Plan
from xlsizer.report import styles, tables
from xlsizer.report.page import Page
from xlsizer.report.plan_sentences import all_steps, first_step, longer_first_step, scenario_advice
from xlsizer.report.study import PlanStudy, scenario
from xlsizer.report.tables import Table, Value


def write(page: Page, study: PlanStudy, *, new_page: bool) -> None:
    page.heading("Year by year", text(study.plan.first_year.explanation), new_page=new_page)
    _years(page, study.plan)
    _growth(page, study)
    _longer(page, study.plan)


def _events(plan: Plan, year: Year) -> str:
    events = (
        [f"{year.opened:,.0f} built"]
        if year.opened and any(quote.is_from_tiers for quote in plan.quotes.quotes)
        else []
    )
    for offer in plan.offers:
        is_there_already = offer.signed and year.year == 1
        if offer.opens == year.year and not is_there_already:
            events.append(f"{offer.name} starts" + (f" ({offer.positions:+,.0f})" if offer.positions else ""))
        if offer.last_year == year.year:
            events.append(f"{offer.name}'s last year")
    return "; ".join(events)


def _years(page: Page, plan: Plan) -> None:
    problem, calendar = plan.problem, plan.quotes.calendar
    columns = {
        "Year": styles.TEXT,
        problem.capacity_unit.capitalize(): styles.WHOLE,
        tables.area_heading(problem): styles.WHOLE,
    }
    columns |= {"What changes": styles.TEXT, "Mean stock": styles.WHOLE, "Chance of overflow": styles.PERCENT}
    columns |= {
        "Contract": styles.TEXT,
        "Mean spot space": styles.WHOLE,
        "Cash paid": styles.WHOLE,
        "Present cost": styles.WHOLE,
    }
    rows: list[tuple[Value, ...]] = [
        (
            *(
                sentence_case(calendar.year_name(y.year - 1)),
                y.capacity,
                y.floor_area,
                _events(plan, y),
                y.mean_stock,
                y.alpha,
            ),
            y.contract and f"{y.contract}: {y.reserved:,.0f}, {y.contract_months}",
            *(y.spot_space, y.cash_paid, y.present_cost),
        )
        for y in plan.years
    ]
    rows.append(("Total", *[None] * 7, sum(year.cash_paid for year in plan.years), plan.present_cost))
    table = Table(columns, rows, len(plan.years)).without_empty_columns()
    texts = [heading for heading in table.columns if heading in ("What changes", "Contract")] or ["Year"]
    spare, extra = divmod(page.columns - len(table.columns), len(texts))
    page.table(table, {heading: 1 + spare + (index < extra) for index, heading in enumerate(texts)}, repeats=False)
    page.paragraph(
        "Cash paid has a one-off cost in the year of its opening. Present cost spreads that over its life, and "
        "discounts it. The Cash flow sheet shows how the two agree.",
        styles.SMALL,
    )


def _growth(page: Page, study: PlanStudy) -> None:
    plan, outlook = study.plan, study.problem.outlook
    is_tilted = bool(outlook and outlook.has_figures)
    page.heading(
        "If stock grows more slowly, or faster",
        "Regret is what it would cost to have followed this plan, over the best plan for that growth.",
    )
    growth = "Growth over the outlook" if is_tilted else "Growth a year"
    columns = {growth: styles.PERCENT, "Best steps": styles.TEXT, "Their present cost": styles.WHOLE}
    columns |= {"Regret, every step": styles.WHOLE, "Regret, first step alone": styles.WHOLE, "Note": styles.NOTE}
    steps, base = all_steps(plan.problem, plan.decision.steps), plan.growth * is_tilted
    as_planned = (
        plan.growth - base,
        steps or first_step(plan.problem, []),
        plan.present_cost,
        0.0,
        0.0 if steps else None,
        "As planned",
    )
    rows: list[tuple[Value, ...]] = [
        (
            g.growth - base,
            all_steps(plan.problem, g.actions) or first_step(plan.problem, g.actions),
            g.present_cost,
            g.regret,
            g.first_step_regret,
            g.note,
        )
        for g in study.other_growth
    ]
    rows.insert(1, as_planned)
    page.table(Table(columns, rows, 1), {"Best steps": 4, "Their present cost": 2})


def _longer(page: Page, plan: Plan) -> None:
    longer, name = plan.longer, plan.quotes.calendar.year_name

    def listed(steps: list[Step]) -> str:
        return listing((f"{step.size:,.0f} in {name(step.opens - 1)}" for step in steps), 3) or "None"

    page.heading("If the horizon is half as long again")
    flagged = f"Only because the horizon ends: {listed(longer.owed_to_horizon)}" if longer.owed_to_horizon else ""
    columns = {
        "Years planned": styles.WHOLE,
        "First step": styles.TEXT,
        "All extensions": styles.TEXT,
        "Note": styles.NOTE,
    }
    rows = [
        (len(plan.years), first_step(plan.problem, plan.decision.steps), listed(plan.steps), flagged or "As planned"),
        (longer.years, longer_first_step(plan.problem, longer), listed(longer.steps), ""),
    ]
    page.table(Table(columns, rows, 0), {"First step": 4, "All extensions": 4})


def write_scenarios(page: Page, study: PlanStudy) -> None:
    page.paragraph(
        "Each scenario is planned beside the main case. The figures are those of its first year.", styles.REASON
    )
    page.gap()
    columns = {
        "Scenario": styles.TEXT,
        "Own": styles.WHOLE,
        "Chance of overflow": styles.PERCENT,
        "Total cost": styles.WHOLE,
    }
    columns |= {"Present cost of the plan": styles.WHOLE, "What to do": styles.NOTE}
    rows = [
        (s.name, s.owned_capacity, s.alpha, s.total_cost, s.present_cost, scenario_advice(s))
        for s in (scenario("As set", study.plan), *study.scenarios)
    ]
    page.table(Table(columns, rows, highlight=0))
