"""The plan, for a board to read alone: what to do, each year's space and money, and how firm the first step is."""

from openpyxl.chart._chart import ChartBase

from xlsizer.core.analysis.scenarios import scenario
from xlsizer.core.analysis.study import PlanStudy
from xlsizer.core.plan import Plan
from xlsizer.core.plan.advice import first_step
from xlsizer.core.plan.stock import first_month
from xlsizer.core.plan.years import HIGH, Step, month_name
from xlsizer.phrasing import amount, count, listing, money, percent
from xlsizer.report import look, tables
from xlsizer.report.charts import Axis, Trace, over_time
from xlsizer.report.page import Page
from xlsizer.report.sentences import area, assumptions, warning_lines
from xlsizer.report.tables import Table, Value

_SUMMED = ("Added", "Paid to build", "Cash paid", "Yearly cost", "Present cost")


def write(page: Page, study: PlanStudy) -> None:
    plan = study.plan
    page.paragraph(plan.recommendation, look.ANSWER)
    page.paragraph(plan.first_year.reason, look.REASON)
    if plan.warnings:
        page.paragraph(warning_lines(plan.warnings), look.WARNING)
    page.paragraph(_premises(study), look.READ)
    place = page.reserve(14 if plan.warnings and len(plan.years) <= 10 else 18)
    page.heading("Year by year", new_page=len(plan.years) > 10)
    _years(page, plan)
    _firmness(page, study)
    page.chart(plan_chart(page, plan), place)


def _premises(study: PlanStudy) -> str:
    problem, horizon, plan = study.problem, study.plan.planner.horizon, study.plan
    existing, floor = problem.building.existing, area(problem, problem.building.existing)
    parts = [f"You start with {amount(existing)} {problem.capacity_unit}{f' ({floor})' if floor and existing else ''}."]
    if problem.building.usable < 1:
        parts.append(f"{percent(problem.building.usable)} of owned space can be filled.")
    parts.append(f"An extension takes {count(horizon.lead_time, 'year')} to open." if horizon.lead_time else "")
    parts.append(f"Money is discounted at {percent(horizon.discount_rate)} a year.")
    if study.outlook:
        parts.append(assumptions(study.outlook))
    else:
        parts.append(f"Year 1 has the stock as given, and it grows by {percent(plan.growth)} a year.")
    return " ".join(filter(None, parts))


def _years(page: Page, plan: Plan) -> None:
    table = tables.plan_years(plan).without_empty_columns()
    totals: list[Value] = [
        sum(row[at] or 0.0 for row in table.rows) if heading in _SUMMED else None  # type: ignore[misc]
        for at, heading in enumerate(table.columns)
    ]
    spare = page.columns - len(table.columns)
    widened = [heading for heading in ("Contract", "Its months", *reversed(table.columns)) if heading in table.columns]
    spans = dict.fromkeys(list(dict.fromkeys(widened))[:spare], 2)
    page.table(Table(table.columns, [*table.rows, ["Total", *totals[1:]]], len(table.rows)), spans, repeats=False)
    currency = plan.planner.problem.currency
    page.paragraph(
        "Cash paid has an extension's build cost in the year that it opens, with running costs and expected leasing. "
        "Yearly cost spreads the build cost over its life, and Present cost discounts that. Never building has a "
        f"present cost of {money(plan.never_build_cost, currency)}. Only the first step is a decision for today: later "
        "steps are to be planned afresh each year.",
        look.SMALL,
    )


def _steps(steps: list[Step]) -> str:
    return listing((f"{amount(step.size)} in year {step.opens}" for step in steps), 3) or "None"


def _firmness(page: Page, study: PlanStudy) -> None:
    plan, (timing, growths, longer) = study.plan, study.firmness
    page.heading("How firm is the first step?", new_page=True)
    if timing:
        page.paragraph("The same extension a year earlier or later, with the steps after it planned anew.")
        columns = {"Timing": look.TEXT, "Opens in year": look.WHOLE, "Present cost": look.WHOLE}
        columns |= {"Extra cost": look.WHOLE, "Note": look.NOTE}
        rows: list[tuple[Value, ...]] = [
            (f"A year {'earlier' if t.shift < 0 else 'later'}", t.opens or None, t.present_cost, t.extra_cost, t.note)
            for t in timing
        ]
        rows.insert(1, ("As planned", plan.steps[0].opens, plan.present_cost, 0.0, ""))
        page.table(Table(columns, rows, 1), {"Timing": 2, "Present cost": 2, "Extra cost": 2})

    page.heading(
        "If stock grows more slowly, or faster",
        "Regret is what it would cost to have followed this plan, over the best plan for that growth. It is negative "
        "only where this plan would miss the service level.",
    )
    columns = {"Growth a year": look.PERCENT, "Best extensions": look.TEXT, "Their present cost": look.WHOLE}
    columns |= {"Regret, following every step": look.WHOLE, "Regret, first step alone": look.WHOLE, "Note": look.NOTE}
    rows = [
        (
            g.growth,
            g.first_step if g.present_cost is None else _steps(g.steps),
            g.present_cost,
            g.regret,
            g.first_step_regret,
            g.note,
        )
        for g in growths
    ]
    rows.insert(1, (plan.growth, _steps(plan.steps), plan.present_cost, 0.0, 0.0 if plan.steps else None, "As planned"))
    spans = {"Growth a year": 2, "Best extensions": 4, "Their present cost": 2, "Regret, following every step": 2}
    page.table(Table(columns, rows, 1), spans | {"Regret, first step alone": 2})

    page.heading("If the horizon is half as long again")
    flagged = f"Only because the horizon ends: {_steps(longer.owed_to_horizon)}" if longer.owed_to_horizon else ""
    columns = {"Years planned": look.WHOLE, "First step": look.TEXT, "All extensions": look.TEXT, "Note": look.NOTE}
    rows = [
        (len(plan.years), first_step(plan.steps, study.problem), _steps(plan.steps), flagged or "As planned"),
        (longer.years, longer.first_step, _steps(longer.steps), ""),
    ]
    page.table(Table(columns, rows, 0), {"Years planned": 2, "First step": 4, "All extensions": 4})


def plan_chart(page: Page, plan: Plan) -> ChartBase:
    problem = plan.planner.problem
    first = first_month(problem)
    rows = [
        (
            f"Year {month // 12 + 1}" if first is None else month_name(first + month),
            *(m.held, m.reserved, m.spot_space, m.mean_stock, m.high_stock),
        )
        for month, m in enumerate(plan.months)
    ]
    headings = ("Month", "Owned space holds", "Reserved by contract", "Spot space, on average", "Mean stock")
    data = page.chart_data((*headings, f"Stock passes this {percent(HIGH)} of the time"), rows)
    stack = [Trace(2, look.PALE_BLUE), Trace(3, look.PALE_AMBER), Trace(4, look.AMBER)]
    lines = [Trace(5, look.NAVY), Trace(6, look.GREY, "dashes")]
    if not any(m.reserved for m in plan.months):
        del stack[1]
    if all(m.high_stock <= m.mean_stock for m in plan.months):
        del lines[1]
    y = Axis("", [0, *(max(m.high_stock, m.held + m.reserved + m.spot_space) for m in plan.months)])
    return over_time(
        page.sheet, data, f"Stock, owned and leased space ({problem.space_unit})", y, stack, lines, steps=True
    )


def write_scenarios(page: Page, study: PlanStudy) -> None:
    page.paragraph(
        "Each scenario is planned beside the main case. The figures are those of its first year.", look.REASON
    )
    page.gap()
    columns = {"Scenario": look.TEXT, "Own": look.WHOLE, "Chance of overflow": look.PERCENT, "Total cost": look.WHOLE}
    columns |= {"Present cost of the plan": look.WHOLE, "What to do": look.NOTE}
    rows = [
        (s.name, s.owned_capacity, s.alpha, s.total_cost, s.present_cost, s.note)
        for s in (scenario("As set", study.plan), *study.scenarios)
    ]
    page.table(Table(columns, rows, highlight=0))
