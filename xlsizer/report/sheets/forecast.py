"""The forecast against the capacity, and how it would have done a year ago."""

from statistics import fmean

from xlsizer.common.phrasing import amount, each, money
from xlsizer.model.forecast import LEAST_MONTHS, monthly_means
from xlsizer.model.months import Calendar, month_name
from xlsizer.model.problem import HISTORY
from xlsizer.planning.prospect import Prospect
from xlsizer.report import styles, tables
from xlsizer.report.charts import Axis, Trace, over_time
from xlsizer.report.page import Page
from xlsizer.report.sentences import assumptions
from xlsizer.report.study import PlanStudy, Study
from xlsizer.report.tables import Table, Value

_MAX_MONTHS_BACK = 120


def write(page: Page, study: Study | PlanStudy) -> None:
    prospect, problem = study.prospect, study.problem
    assert prospect is not None
    moved = " The figures here are as your Outlook moves them." if problem.outlook else ""
    page.paragraph(assumptions(prospect) + moved, styles.REASON)
    if problem.model == HISTORY and prospect.capacity is not None and prospect.total_cost is not None:
        page.paragraph(
            f"The recommendation is for the stock as it was. Sized on this forecast, it would be "
            f"{amount(prospect.capacity)} {problem.capacity_unit}, for {money(prospect.total_cost, problem.currency)} "
            f"{each(problem.period)}. To have that answer, set Occupancy model to forecast."
        )
    page.gap()
    place = page.reserve(17)
    _backtest(page, study, prospect)
    explanation = "Stock is expected to stay under the 95th percentile 95 times in 100, and likewise for the others."
    if isinstance(study, PlanStudy) and len(study.plan.years) > 1:
        page.heading("The forecast, year by year", f"The range is that of the busiest month. {explanation}")
        page.table(_by_year(prospect, study.plan.quotes.calendar))
        page.end_print(2)
    page.heading("The forecast, month by month", explanation, new_page=len(prospect.months) <= 12)
    page.table(tables.forecast(prospect.months), repeats=False)
    _fan(page, study, prospect, place)


def _by_year(prospect: Prospect, calendar: Calendar) -> Table:
    years = [prospect.months[start : start + 12] for start in range(0, len(prospect.months), 12)]
    rows: list[tuple[Value, ...]] = [
        (
            calendar.year_name(year),
            fmean(month.mean for month in months),
            *max(months, key=lambda m: m.mean).percentiles,
        )
        for year, months in enumerate(years)
    ]
    return Table({"Year": styles.TEXT, "Mean of the year": styles.WHOLE} | tables.PERCENTILE_COLUMNS, rows)


def _backtest(page: Page, study: Study | PlanStudy, prospect: Prospect) -> None:
    heading = "Had you sized a year earlier"
    if not prospect.backtest:
        if isinstance(study, PlanStudy):
            return
        page.heading(heading, f"That test takes {LEAST_MONTHS + 12} months of history.")
        return
    page.heading(
        heading,
        "Each model chose one size without seeing the last 12 months, and is judged on them. One year is a "
        "small sample.",
    )
    columns = {"Sized from the": styles.TEXT, "Size chosen": styles.WHOLE, "Overflow expected": styles.PERCENT}
    columns |= {"Dates in that year": styles.WHOLE, "Dates that overflowed": styles.WHOLE}
    columns |= {"Overflow that happened": styles.PERCENT, f"Cost {each(study.problem.period)}": styles.AMOUNT}
    rows = [row if row.capacity is not None else (row.model, "none fits", *row[2:]) for row in prospect.backtest]
    page.table(Table(columns, rows))


def _fan(page: Page, study: Study | PlanStudy, prospect: Prospect, place: range) -> None:
    """Return the forecast's fan chart, whose bands are stacked.

    Over the history they lie flat on its line, so that the fan opens from the last month.
    """
    assert study.problem.history is not None
    means, first = monthly_means(study.problem.history)
    past = list(enumerate(means.tolist(), first))[-_MAX_MONTHS_BACK:]
    held = [month.held for month in study.plan.months] if isinstance(study, PlanStudy) else [study.result.held] * 12
    rows: list[tuple[Value, ...]] = [
        (month_name(month), mean, 0, 0, 0, mean, mean if month == past[-1][0] else None, None) for month, mean in past
    ]
    for (month, _, (least, low, middle, high, most)), room in zip(prospect.months, held, strict=True):
        rows.append((month_name(month), least, low - least, high - low, most - high, None, middle, room))
    headings = (
        "Month",
        "Below",
        "9 in 10 outcomes",
        "Half of outcomes",
        "Above",
        "History",
        "Forecast",
        "The space holds",
    )
    data = page.chart_data(headings, rows)
    stack = [Trace(2, ""), Trace(3, styles.MIST), Trace(4, styles.PALE_BLUE), Trace(5, styles.MIST)]
    lines = [Trace(6, styles.NAVY), Trace(7, styles.BLUE, "dashes"), Trace(8, styles.AMBER)]
    y = Axis("", [0, *held, *(mean for _, mean in past), *(month.percentiles[-1] for month in prospect.months)])
    title = f"History and forecast against capacity ({study.problem.space_unit})"
    page.chart(over_time(page.sheet, data, title, y, stack, lines, steps=False), place)
