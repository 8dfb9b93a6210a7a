"""The plan. Its first page stands alone, for a board: what to do, what it is worth, the options and the premises."""

from xlsizer.core.analysis.study import PlanStudy
from xlsizer.core.plan import Plan
from xlsizer.core.plan.options import Option
from xlsizer.phrasing import amount, count, percent, roughly
from xlsizer.report import styles
from xlsizer.report.page import Page
from xlsizer.report.plan_advice import chance, plan_money, plan_recommendation
from xlsizer.report.plan_chart import plan_chart
from xlsizer.report.plan_steps import option_steps
from xlsizer.report.sentences import area, assumptions, example_warning, warning_lines
from xlsizer.report.sheets import plan_details
from xlsizer.report.tables import Table, Value


def write(page: Page, study: PlanStudy, stock_read: str) -> None:
    plan = study.plan
    if examples := example_warning(plan.issues):
        page.paragraph(examples, styles.WARNING)
    page.paragraph(plan_recommendation(plan), styles.ANSWER)
    if plan.decision.chosen:
        page.gap()
        _key_figures(page, plan)
    page.gap()
    place = page.reserve(20 if len(study.options.options) + len(plan.issues) < 10 else 15)
    _options(page, study)
    page.heading("What was assumed")
    page.paragraph(f"{stock_read} {_stock(study)}\n{_premises(study)}".lstrip(), styles.READ)
    if plan.issues:
        page.paragraph(warning_lines(plan.issues), styles.WARNING)
    plan_details.write(page, study)
    page.chart(plan_chart(page, plan), place)


def _rounded(value: float | None) -> float | None:
    return None if value is None else roughly(round(value))


def _key_figures(page: Page, plan: Plan) -> None:
    currency = plan.problem.currency
    unit = f" ({currency})" if currency else ""
    figures: dict[str, tuple[Value, styles.Style, int]] = {
        f"Outlay{', all steps' * (len(plan.decision.chosen) > 1)}{unit}": (
            _rounded(plan.outlay),
            styles.WHOLE,
            2,
        ),
        f"Saving{unit}": (_rounded(plan.saving), styles.WHOLE, 2),
    }
    if plan.saving_range and plan.chance_of_loss is not None:
        figures["First step, 8 times in 10"] = _between(plan.saving_range), styles.WHOLE, 3
        figures["Chance of a loss"] = chance(plan.chance_of_loss), styles.WHOLE, 2
    never = "None" if plan.cash[0].outlay.any() else "No outlay"
    figures["Rate of return"] = (
        never if plan.irr is None else "over 100%" if plan.irr > 1 else plan.irr,
        styles.PERCENT,
        1,
    )
    years = plan.payback_years
    is_ahead = sum(row.do_nothing - row.plan for row in plan.cash_flow) >= plan.residual_value
    payback = count(years, "year") if years else "At once" if is_ahead else f"Over {count(len(plan.years), 'year')}"
    figures["Payback"] = payback, styles.WHOLE, 2
    columns = {heading: style for heading, (_, style, _) in figures.items()}
    spans = {heading: span if len(figures) > 4 else 3 for heading, (_, _, span) in figures.items()}
    page.table(Table(columns, [[value for value, _, _ in figures.values()]], 0), spans)


def _between(ends: tuple[float, float]) -> str:
    return " to ".join(f"{_rounded(end):,.0f}".replace("-", "−") for end in ends)


def _options(page: Page, study: PlanStudy) -> None:
    def row(option: Option) -> tuple[Value, ...]:
        figures = (option.outlay or None, option.present_cost, option.saving, option.extra_cost)
        money = (value and round(value, -places) + 0.0 for value in figures)
        between = option.saving_range and _between(option.saving_range)
        return (
            option.name,
            option_steps(study.problem, option),
            *money,
            between,
            option.chance_of_loss and chance(option.chance_of_loss),
        )

    options = study.options.options
    places = max(len(f"{study.plan.never_build_cost:.0f}") - 4, 0)  # The same for all, so that the columns add up.
    page.heading("The options, side by side")
    columns = {"Option": styles.TEXT, "Its best steps": styles.NOTE}
    columns |= dict.fromkeys(("Outlay", "Present cost", "Saving", "Cost over the plan"), styles.WHOLE)
    columns |= dict.fromkeys(("First step, 8 times in 10", "Chance of a loss"), styles.WHOLE)
    table = Table(
        columns, list(map(row, options)), (len(options) - 1) * study.plan.decision.is_advised
    ).without_empty_columns()
    spans = {"Option": 2, "First step, 8 times in 10": 2}
    spans["Its best steps"] = 1 + page.columns - sum(spans.get(heading, 1) for heading in table.columns)
    page.table(table, spans, repeats=False)
    note = "Outlay is one-off costs and the rent of new leases. Savings are against doing nothing, in today's money."
    if study.plan.decision.has_waited and any((option.extra_cost or 0) < -0.5 for option in options):
        note += " An option that looks cheaper than the plan is so only if a year of stock would teach nothing."
    page.paragraph(note, styles.SMALL)


def _stock(study: PlanStudy) -> str:
    outlook, calendar = study.problem.outlook, study.plan.horizon.calendar
    if outlook and outlook.has_figures:
        years = study.plan.years
        text = (
            f"Its mean follows your Outlook, from {years[0].mean_stock:,.0f} in {calendar.year_name(0)} to "
            f"{years[-1].mean_stock:,.0f} in {calendar.year_name(len(years) - 1)}."
        )
    elif study.prospect:
        text = assumptions(study.prospect)
    else:
        text = f"The first year has the stock as given, and it grows by {percent(study.plan.growth)} a year."
    changes = [
        f"{row.change:+,.0f} from {calendar.month_in_full(row.start)}".replace("-", "−")
        for row in (outlook.rows if outlook else ())
        if row.change and 0 <= row.start < 12 * len(study.plan.years)
    ]
    return (
        f"{text} Your Outlook changes it by {', '.join(changes[:6])}{' and more' * (len(changes) > 6)}."
        if changes
        else text
    )


def _premises(study: PlanStudy) -> str:
    problem, horizon = study.problem, study.plan.horizon
    existing, floor, money = problem.building.existing, area(problem, problem.building.existing), horizon.money
    parts = [f"You start with {amount(existing)} {problem.capacity_unit}{f' ({floor})' if floor and existing else ''}."]
    if problem.building.usable < 1:
        parts.append(f"{percent(problem.building.usable)} of the space can be filled.")
    if horizon.lead_time:
        parts.append(f"A building takes {count(horizon.lead_time, 'year')} to open.")
    if problem.alpha0 < 1:
        parts.append(f"Stock may overflow at most {percent(problem.alpha0)} of the time.")
    parts.append(f"Money is discounted at {percent(money.discount_rate)} a year, over {count(horizon.years, 'year')}.")
    if residual := study.plan.residual_value:
        what = "counts a residual value of" if residual > 0 else "allows for building anew when its Life ends, at"
        parts.append(f"The saving {what} {plan_money(study.plan, abs(residual))}.")
    if money.inflation == money.rent_growth == money.build_growth:
        parts.append(
            f"Prices rise by {percent(money.inflation)} a year." if money.inflation else "Prices stay as quoted."
        )
    else:
        parts.append(
            f"Each year, rents rise by {percent(money.rent_growth)}, build costs by {percent(money.build_growth)} and "
            f"running costs by {percent(money.inflation)}."
        )
    parts.append(f"Costs are after tax at {percent(money.tax_rate)}." if money.tax_rate else "Costs are before tax.")
    return " ".join(parts)
