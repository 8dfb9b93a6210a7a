"""The history against the recommended capacity."""

import calendar
from datetime import datetime, timedelta

import numpy as np

from xlsizer.common.numerics import Floats, Indices
from xlsizer.common.phrasing import amount, count
from xlsizer.model.problem import History
from xlsizer.report import styles
from xlsizer.report.charts import Axis, Trace, scatter
from xlsizer.report.page import Page
from xlsizer.report.study import Study
from xlsizer.report.tables import Table
from xlsizer.sizing.evidence import Hindsight

MAX_DATES_LISTED = 10_000
_EPOCH = datetime(1970, 1, 1)


def write(page: Page, study: Study) -> None:
    history, review, unit = study.problem.history, study.hindsight, study.problem.capacity_unit
    assert history is not None and review is not None
    page.paragraph(
        f"Stock exceeded the recommended capacity on {review.recommended.dates_over:,} of "
        f"{count(len(history.totals), 'date')}. {_range(review, unit)}",
        styles.REASON,
    )
    page.gap()
    place = page.reserve(15)
    _trials(page, history, review)
    if review.months:
        page.heading("Space to lease, by calendar month", new_page=True)
        columns = {"Month": styles.TEXT, "Dates": styles.WHOLE, "Dates that overflow": styles.WHOLE}
        columns |= {"Mean lease": styles.AMOUNT, "Largest lease": styles.AMOUNT}
        page.table(Table(columns, [(calendar.month_name[month], *rest) for month, *rest in review.months]))
    _dates(page, study, history, review.leases, place)


def _range(review: Hindsight, unit: str) -> str:
    if review.capacity_range is None:
        return "That capacity is sized on the forecast, not on these dates."
    low, high, resamples, infeasible, block = review.capacity_range
    method = f"{resamples} histories resampled from this one in blocks of {count(block, 'date')}"
    if low is None or high is None:
        return f"No capacity meets the requirements in any of {method}."
    where = f"is {amount(low)}" if amount(low) == amount(high) else f"lies between {amount(low)} and {amount(high)}"
    failures = f" In {infeasible} of them no capacity meets the requirements." if infeasible else ""
    return f"Of {method}, the best capacity {where} {unit} in 90% or more.{failures}"


def _trials(page: Page, history: History, review: Hindsight) -> None:
    explanation = ""
    if review.independence:
        swing = float(history.totals.std())
        explanation = (
            f"The total's standard deviation is {amount(swing)}: {swing / review.independence.std:.1f} times what it "
            "would be if the items moved independently."
        )
    page.heading("Predicted, and what happened", explanation)
    columns = {
        "Sized by": styles.TEXT,
        "Mean stock assumed": styles.AMOUNT,
        "Standard deviation assumed": styles.AMOUNT,
        "Owned capacity": styles.AMOUNT,
        "Overflow predicted": styles.PERCENT,
        "Dates that overflowed": styles.WHOLE,
        "Overflow that happened": styles.PERCENT,
        "Cost on the history": styles.AMOUNT,
    }
    trials = [trial for trial in (review.recommended, review.independence, review.paper) if trial]
    page.table(Table(columns, [trial[:-1] for trial in trials], highlight=0))
    for trial in trials:
        if trial.note:
            page.paragraph(f"{trial.name}. {trial.note}", styles.SMALL)


def _listed(totals: Floats) -> Indices:
    """Return every date or, if there are too many, the highest in each run of neighbours."""
    run = -(-len(totals) // MAX_DATES_LISTED)
    runs = np.pad(totals, (0, -len(totals) % run), constant_values=-np.inf).reshape(-1, run)
    listed: Indices = runs.argmax(axis=1) + run * np.arange(len(runs))
    return listed


def _dates(page: Page, study: Study, history: History, leases: Floats, place: range) -> None:
    listed, capacity = _listed(history.totals), study.result.held
    cut = ""
    if len(listed) < len(leases):
        cut = f"Of {len(leases):,} dates, the highest in each run of neighbours is listed."
    page.heading("Space to lease, by date", cut, new_page=not history.calendar)
    times, totals = history.times[listed].tolist(), history.totals[listed].tolist()
    labels, style, x = times, styles.PERIOD, Axis("Period", times)
    if history.calendar:
        labels = [_EPOCH + timedelta(seconds=round(time * 86_400)) for time in times]
        style = styles.MOMENT if any(time % 1 for time in times) else styles.DATE
        x = Axis(number_format="d mmm yyyy")
    columns = {"Date" if history.calendar else "Period": style} | dict.fromkeys(
        ("Stock", "Owned space holds", "To lease"), styles.AMOUNT
    )
    rows = zip(labels, totals, [capacity] * len(listed), leases[listed].tolist(), strict=True)
    body = page.table(Table(columns, list(rows)))
    traces = [Trace(2, styles.BLUE, "dotted line" if len(listed) <= 60 else "line"), Trace(3, styles.AMBER)]
    title = f"Stock against owned capacity ({study.problem.space_unit})"
    chart = scatter(page.sheet, body, title, x, Axis("", [capacity, *totals]), traces)
    if history.calendar:
        assert page.sheet.parent is not None
        start, span = times[0] + (_EPOCH - page.sheet.parent.epoch).days, max(times[-1] - times[0], 1)
        chart.x_axis.scaling.min, chart.x_axis.scaling.max = start, start + span
        chart.x_axis.majorUnit = max(span / 6, 1)  # type: ignore[union-attr]
    page.chart(chart, place)
