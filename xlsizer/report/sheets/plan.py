"""Page 1 of a plan, which stands alone: the action, the money, the risk, the options and the chart."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import cycle, zip_longest

import numpy as np
from openpyxl.chart._chart import ChartBase

from xlsizer.common.phrasing import all_of, count, long_date, percent, sentence_case
from xlsizer.inputs.case import InputSummary
from xlsizer.planning.actions import Action
from xlsizer.planning.cash import HIGH, Month
from xlsizer.planning.options import Option
from xlsizer.planning.result import Plan
from xlsizer.report import plan_sentences, styles
from xlsizer.report.charts import Axis, Trace, over_time
from xlsizer.report.page import Page
from xlsizer.report.plan_sentences import LIKELY_RANGE, chance, deadline, option_steps, rounded, subject
from xlsizer.report.quote_sentences import as_quoted, status
from xlsizer.report.sentences import warning_lines
from xlsizer.report.sheets import plan_details
from xlsizer.report.study import PlanStudy
from xlsizer.report.tables import Table, Value

#: In points: what a printed page holds, and what the chart needs.
_PAGE_HEIGHT, _CHART_ROWS = 1_120, 13
_MAX_OPTIONS = 8
_LAPSED = ("quote-lapsed", "break-lapsed")
_Figure = tuple[str, Value, styles.Style]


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


def write(page: Page, study: PlanStudy, account: InputSummary) -> None:
    plan, advice = study.plan, plan_sentences.advice_of(study.plan)
    lapsed = [issue for issue in plan.issues if issue.code in _LAPSED]
    page.paragraph(advice.headline, styles.ANSWER)
    if advice.follow_up:
        page.paragraph("\n".join(advice.follow_up), styles.REASON)
    page.paragraph(_context(plan, account), styles.READ)
    _key_figures(page, plan)
    _steps(page, plan)
    if lapsed:
        page.heading("Lapsed", "\n".join(issue.message for issue in lapsed))
    _options(page, study)
    if switch := plan_sentences.what_would_change(study, account):
        page.heading("What would change the answer", switch)
    _as_quoted(page, account)
    page.heading("What was assumed")
    page.paragraph(
        f"{account.stock} {plan_sentences.about_stock(study)}\n{plan_sentences.about_money(study)}".lstrip(),
        styles.READ,
    )
    if notes := [issue for issue in plan.issues if issue not in lapsed]:
        page.paragraph(warning_lines(notes), styles.READ)
    has_room = page.height + styles.ROW_HEIGHT * (_CHART_ROWS + 1) < _PAGE_HEIGHT
    page.gap(new_page=not has_room and page.height < 1.1 * _PAGE_HEIGHT)
    place = page.reserve(_CHART_ROWS)
    plan_details.write(page, study, new_page=has_room)
    page.chart(plan_chart(page, plan), place)


def _context(plan: Plan, account: InputSummary) -> str:
    calendar, currency = plan.quotes.calendar, plan.problem.currency
    site = "All sites" if account.site.casefold() == "all" else account.site or account.workbook
    parts = [
        site and f"Site: {site}",
        f"Run on {long_date(date.today())}",
        f"Plan: {calendar.start_name(0)} to {calendar.end_name(len(plan.years) - 1)}",
        f"Currency: {currency or 'as quoted'}",
    ]
    return "   |   ".join(filter(None, parts))


def _figures(plan: Plan) -> tuple[list[_Figure], list[_Figure]]:
    """Return what the plan is worth, and what it takes."""
    worth: list[_Figure] = [("NPV (the saving)", rounded(plan, plan.saving), styles.WHOLE)]
    has_residual = rounded(plan, plan.saving_without_residual) != rounded(plan, plan.saving)
    worth.append(
        (
            "NPV without residual value",
            rounded(plan, plan.saving_without_residual) if has_residual else "the same",
            styles.WHOLE,
        )
    )
    if plan.risk:
        worth.append((LIKELY_RANGE, plan_sentences.likely_range(plan, plan.risk.saving_range), styles.WHOLE))
        worth.append(("Chance of a loss", chance(plan.risk.chance_of_loss), styles.WHOLE))
    steps = plan.decision.steps
    commitment = sum(rounded(plan, action.commitment) for action in steps)
    takes: list[_Figure] = [("Whole commitment", commitment or "none", styles.WHOLE)]
    if plan.capex > 0:
        takes.append(
            ("Capex and other one-off costs", sum(rounded(plan, action.capex) for action in steps), styles.WHOLE)
        )
        if plan.irr is not None:
            takes.append(("IRR", "over 100%" if plan.irr > 1 else plan.irr, styles.PERCENT))
        takes.append(("Payback", _payback(plan), styles.WHOLE))
    return worth, takes


def _payback(plan: Plan) -> str:
    if months := plan.payback_months:
        return count(months, "month")
    return "at once" if plan.cash_saved.sum() >= 0 else "not within the plan"


def _key_figures(page: Page, plan: Plan) -> None:
    if plan_sentences.has_figures(plan):
        page.heading(f"{plan_sentences.figures_subject(plan)}, against carrying on")
        worth, takes = _figures(plan)
    else:
        page.gap()
        worth, takes = [("Present cost of the plan", rounded(plan, plan.present_cost), styles.WHOLE)], []
    for pair in zip_longest(worth, takes):
        for figure, (first, middle, last) in zip(pair, ((1, 4, 6), (8, 11, 12)), strict=True):
            if figure:
                label, value, style = figure
                page.put(page.row, first, label, styles.TEXT, middle - 1, stress=figure is worth[0])
                page.put(page.row, middle, value, style, last, stress=figure is worth[0])
        page.row += 1
    if remark := plan_sentences.first_step_remark(plan):
        page.paragraph(remark, styles.SMALL)


def _step_row(plan: Plan, action: Action) -> tuple[Value, ...]:
    problem, calendar = plan.problem, plan.quotes.calendar
    when = deadline(action).removeprefix("by ")
    if action.is_short_term and action in plan.decision.later:
        when = "As needed"
    elif plan_sentences.awaits_trigger(plan, action):
        when = "Depends on the stock"
    until = f" to {calendar.month_in_full(int(action.end) - 1, short=True)}" if action.end < math.inf else " on"
    return (
        sentence_case(subject(problem, action)),
        sentence_case(when),
        sentence_case(f"{calendar.month_in_full(action.start, short=True)}{until}"),
        round(action.positions) or None,
        rounded(plan, action.capex) or None,
        rounded(plan, action.commitment) or None,
    )


def _steps(page: Page, plan: Plan) -> None:
    if not plan.decision.steps:
        return
    page.heading("The steps")
    columns = {"Step": styles.TEXT, "Decide by": styles.TEXT, "In force": styles.TEXT}
    columns |= dict.fromkeys((plan.problem.capacity_unit.capitalize(), "One-off costs", "Commitment"), styles.WHOLE)
    rows = [_step_row(plan, action) for action in plan.decision.steps]
    page.table(Table(columns, rows), {"Step": 4, "Decide by": 2, "In force": 3}, repeats=False)
    page.paragraph(
        "Commitment is the one-off costs plus the rent and fixed charges to the end of the term, including any years "
        "after the plan. It is before tax, and not discounted.",
        styles.SMALL,
    )


def _options(page: Page, study: PlanStudy) -> None:
    plan, compared = study.plan, study.options.compared
    advice = next((option for option in compared if option.is_advice), None)
    if advice is None or len(compared) < 2:
        return
    shown = [
        option
        for place, option in enumerate(compared)
        if place < _MAX_OPTIONS or option.is_advice or not option.actions
    ]
    base = rounded(plan, advice.present_cost or 0.0)

    def row(option: Option) -> tuple[Value, ...]:
        extra = None if option.extra_cost is None else rounded(plan, option.extra_cost)
        remark = None
        if option.is_advice:
            remark = "Advised"
        elif extra is not None and extra < 0:
            remark = "Not advised"
        steps = option_steps(study.problem, option)
        listed = {action.name for action in option.actions}
        hires = [action.name for action in plan.decision.now if action.name not in listed]
        if option.is_advice and hires:
            steps += f", {'with' if option.actions else 'apart from'} {all_of(hires)}"
        return steps, None if extra is None else base + extra, extra, remark

    cost = "Expected present cost" if advice.is_open_ended else "Present cost"
    page.heading("This year's options" if advice.is_open_ended else "The options")
    columns = {"Option": styles.TEXT, cost: styles.WHOLE, "Extra cost over the advice": styles.WHOLE, " ": styles.NOTE}
    spans = {"Option": 7, cost: 2, "Extra cost over the advice": 2}
    page.table(Table(columns, list(map(row, shown)), shown.index(advice)), spans, repeats=False)
    if advice.is_open_ended:
        page.paragraph(
            "Each cost is the mean over nine ways in which the stock may turn out. In each, the later steps are chosen "
            "once the first year has been seen.",
            styles.SMALL,
        )


def _quoted_prices(account: InputSummary) -> Iterator[tuple[str, str]]:
    for quote in account.typed_quotes:
        yield f"{quote.name} ({status(quote)})", as_quoted(quote)
    by_table: dict[str, list[str]] = {}
    for conversion in account.conversions:
        if conversion.table != "Outlook" and conversion.became:
            by_table.setdefault(conversion.table, []).append(f"{conversion.price}: {conversion.quoted}")
    yield from ((table, "; ".join(prices)) for table, prices in by_table.items())


def _as_quoted(page: Page, account: InputSummary) -> None:
    if prices := list(_quoted_prices(account)):
        page.heading("The prices, as quoted")
    for name, terms in prices:
        page.put(page.row, 1, name, styles.NOTE, 3)
        page.put(page.row, 4, terms, styles.NOTE, page.columns)
        page.row += 1
