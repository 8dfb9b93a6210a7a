"""The stock of a plan month by month, in front of the space that holds it."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from openpyxl.chart._chart import ChartBase

from xlsizer.core.plan.cash import HIGH, Month
from xlsizer.core.plan.result import Plan
from xlsizer.phrasing import percent, sentence_case
from xlsizer.report import styles
from xlsizer.report.charts import Axis, Trace, over_time
from xlsizer.report.page import Page


def plan_chart(page: Page, plan: Plan) -> ChartBase:
    """Write the chart's data below the page, and return the chart."""
    months = plan.months
    offers = {name: list(held) for name, held in plan.spaces.items()}
    bands, lines = _space_bands(months, offers), _stock_lines(months)
    columns = [*(band for _, band in bands.values()), *lines.values()]
    data = page.chart_data(("When", *bands, *lines), list(zip(_labels(plan), *columns, strict=True)))
    stack = [Trace(column, colour) for column, (colour, _) in enumerate(bands.values(), 2)]
    front = [Trace(len(bands) + 2, styles.NAVY), Trace(len(bands) + 3, styles.GREY, "dashes")][: len(lines)]
    lowest = sum(min(*band, 0) for band in offers.values())
    y = Axis("", [lowest, *(max(month.high_stock, month.held + month.spot_space) for month in months)])
    title = f"Stock, and the space that holds it ({plan.problem.space_unit})"
    return over_time(page.sheet, data, title, y, stack, front, steps=True, every=12 if len(plan.years) > 1 else 1)


def _space_bands(months: Sequence[Month], offers: Mapping[str, list[float]]) -> dict[str, tuple[str, list[float]]]:
    """Return the colour and the monthly height of each kind of space, from the bottom up."""
    colours = cycle((styles.PALE_BLUE, *styles.OFFERS))
    bands = {name: (colour, band) for (name, band), colour in zip(offers.items(), colours, strict=False)}
    bands["Spot space, on average"] = styles.AMBER, [month.spot_space for month in months]
    return _less_space_given_up(bands)


def _less_space_given_up(bands: dict[str, tuple[str, list[float]]]) -> dict[str, tuple[str, list[float]]]:
    """Take the space that is given up, which hangs under the axis, off the lowest bands."""
    given_up = -np.sum([np.minimum(heights, 0) for _, heights in bands.values()], axis=0)
    for name, (colour, heights) in bands.items():
        taken = np.minimum(np.maximum(heights, 0), given_up)
        bands[name], given_up = (colour, (heights - taken).tolist()), given_up - taken
    return bands


def _stock_lines(months: Sequence[Month]) -> dict[str, list[float]]:
    lines = {"Mean stock": [month.mean_stock for month in months]}
    if any(month.high_stock > month.mean_stock for month in months):
        lines[f"Stock passes this {percent(HIGH)} of the time"] = [month.high_stock for month in months]
    return lines


def _labels(plan: Plan) -> list[str]:
    """Label each month of a single year, or else the first month of each year."""
    calendar, months = plan.quotes.calendar, range(len(plan.months))
    if len(plan.years) > 1:
        return ["" if month % 12 else sentence_case(calendar.year_name(month // 12)) for month in months]
    return [sentence_case(calendar.month_in_full(month, short=True)) for month in months]
