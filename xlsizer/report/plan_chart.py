"""The stock of a plan month by month, in front of the space that holds it."""

from itertools import cycle

from openpyxl.chart._chart import ChartBase

from xlsizer.core.horizon import Offer
from xlsizer.core.plan import Plan
from xlsizer.core.plan.wording import sentence_case
from xlsizer.core.plan.years import HIGH
from xlsizer.phrasing import percent
from xlsizer.report import look
from xlsizer.report.charts import Axis, Trace, over_time
from xlsizer.report.page import Page


def plan_chart(page: Page, plan: Plan) -> ChartBase:
    problem, calendar, months = plan.planner.problem, plan.planner.horizon.calendar, plan.months
    offers = dict(_band(plan, offer, opens) for offer, opens in plan.course.opens.items())
    owned = [month.held - sum(max(band[at], 0) for band in offers.values()) for at, month in enumerate(months)]
    bands = {"Owned space": (look.PALE_BLUE, owned)}
    bands |= {name: (colour, band) for (name, band), colour in zip(offers.items(), cycle(look.OFFERS))}
    if any(month.reserved for month in months):
        bands["Reserved by contract"] = look.PALE_AMBER, [month.reserved for month in months]
    bands["Spot space, on average"] = look.AMBER, [month.spot_space for month in months]
    lines = {"Mean stock": [month.mean_stock for month in months]}
    if any(month.high_stock > month.mean_stock for month in months):
        lines[f"Stock passes this {percent(HIGH)} of the time"] = [month.high_stock for month in months]

    by_year = len(plan.years) > 1
    labels = [
        calendar.year_name(at // 12) * (at % 12 == 0) if by_year else calendar.month_in_full(at, short=True)
        for at in range(len(months))
    ]
    columns = [*(band for _, band in bands.values()), *lines.values()]
    data = page.chart_data(("When", *bands, *lines), list(zip(map(sentence_case, labels), *columns, strict=True)))
    stack = [Trace(column, colour) for column, (colour, _) in enumerate(bands.values(), 2)]
    front = [Trace(len(bands) + 2, look.NAVY), Trace(len(bands) + 3, look.GREY, "dashes")][: len(lines)]
    lowest = sum(min(*band, 0) for band in offers.values())
    y = Axis("", [lowest, *(max(m.high_stock, m.held + m.reserved + m.spot_space) for m in months)])
    title = f"Stock, and the space that holds it ({problem.space_unit})"
    return over_time(page.sheet, data, title, y, stack, front, steps=True, every=12 if by_year else 1)


def _band(plan: Plan, offer: Offer, opens: int) -> tuple[str, list[float]]:
    """Space that is given up hangs under the axis."""
    years, calendar = len(plan.years), plan.planner.horizon.calendar
    lasts, held = range(years)[offer.years_from(opens, years)], offer.positions * plan.planner.building.usable
    until = f"to {calendar.end_name(opens + offer.term - 1)}" if offer.term else "for good"
    return f"{offer.name}, {until}", [held * (month // 12 in lasts) for month in range(12 * years)]
