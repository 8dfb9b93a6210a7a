"""The answer in sentences, for the Summary sheet, the terminal and the formulas."""

import calendar
import math
from collections.abc import Sequence

from xlsizer.common.phrasing import amount, count, each, money, percent
from xlsizer.issues import Issue
from xlsizer.model.problem import AS_USED, EXACT, FORECAST, HISTORY, NORMAL, Problem
from xlsizer.planning.prospect import Prospect
from xlsizer.report.study import PlanStudy, Study
from xlsizer.sizing.costing import COVERED
from xlsizer.sizing.result import Sizing

_MAX_WARNINGS = 6
_MODELS = {
    NORMAL: "Stock follows the paper's normal curve, with independent items.",
    EXACT: "Stock follows the exact distribution of independent items.",
    HISTORY: "Stock follows the history, with each count weighted by the time that it stands for.",
    FORECAST: "Stock follows the forecast for the 12 months after the history.",
}


def area(problem: Problem, capacity: float) -> str:
    """Return a capacity's floor area in words, or "" unless the area of a position is given."""
    floor = problem.building.floor_area(capacity)
    return "" if floor is None else f"{floor:,.0f} {problem.building.area_unit or 'of floor area'}"


def recommendation(result: Sizing) -> str:
    """Word the advice for one size: what to own, what to lease, and what that costs."""
    problem, point = result.problem, result.advised.point
    lease = "Stock never overflows that, so lease nothing."
    if point.alpha > 0:
        lease = (
            f"Stock overflows {percent(point.alpha)} of the time, by an average of {_whole(point.leased_capacity)} "
            f"{problem.space_unit}; a lease of {_whole(result.advised.covering_lease, up=True)} covers "
            f"{percent(COVERED)} of overflows."
        )
    cost = f"The expected cost is {money(point.total_cost, problem.currency)} {each(problem.period)}."
    return f"{_action(problem, point.capacity)} {lease} {cost}{_against_adding_nothing(result)}"


def _against_adding_nothing(result: Sizing) -> str:
    point, cost, currency = result.advised.point, result.advised.adding_nothing.total_cost, result.problem.currency
    if cost is None or not 0 < result.problem.building.existing < point.capacity:
        return ""
    saving = cost - point.total_cost
    if saving < 0:
        return f" That is {money(-saving, currency)} more than adding nothing, which would miss the service level."
    return f" That saves {money(saving, currency)} against adding nothing."


def _action(problem: Problem, capacity: float) -> str:
    existing, unit = problem.building.existing, problem.capacity_unit
    floor = area(problem, capacity - existing)
    space = f"{amount(capacity - existing)} {unit}" + (f" ({floor})" if floor else "")
    if capacity == existing:
        return f"Add nothing to your {amount(existing)} {unit}." if existing else "Own nothing."
    return f"Add {space} to your {amount(existing)}." if existing else f"Own {space}."


def _whole(stock: float, *, up: bool = False) -> str:
    return f"{max(math.ceil(stock - 1e-6) if up else round(stock), 1):,}"


def beside_forecast(study: Study | PlanStudy) -> str:
    problem, prospect = study.problem, study.prospect
    if problem.model != HISTORY or prospect is None or prospect.capacity is None:
        return ""
    return (
        f"That is for the stock as it was. For the next 12 months, the forecast's size is {amount(prospect.capacity)} "
        f"{problem.capacity_unit}."
    )


def assumptions(prospect: Prospect) -> str:
    """Return the forecast's assumptions, in two sentences."""
    origin = (
        "as Growth says" if prospect.growth_is_given else "an assumption, between a usual 1.5% and the history's trend"
    )
    if (historical := prospect.history_growth) is not None:
        origin += f"; the history itself {'rose' if historical >= 0 else 'fell'} by {percent(abs(historical))} a year"
    growth = f"{'grows' if prospect.growth >= 0 else 'falls'} by {percent(abs(prospect.growth))} a year ({origin})"
    growth = growth if prospect.growth else f"stays level ({origin})"
    season = "with no season to speak of"
    if prospect.high_share - prospect.low_share >= 0.02:
        high, low = (calendar.month_name[month] for month in (prospect.high_month, prospect.low_month))
        season = (
            f"with a season that is highest in {high} ({prospect.high_share:.0%} up) "
            f"and lowest in {low} ({abs(prospect.low_share):.0%} down)"
        )
    advice = "" if prospect.growth_is_given else " To overrule it, set Growth, or give an Outlook."
    return f"The forecast assumes that stock {growth}, {season}.{advice}"


def basis(problem: Problem) -> str:
    if problem.quotes:
        return (
            "These figures are for the plan's first year, with any building spread over its life. An offer counts "
            "as capacity, and its cost as fixed. The Plan sheet has every year."
        )
    billing = (
        "Each overflow is billed as used." if problem.billing == AS_USED else "Each overflow pays for a lease of E."
    )
    period = "" if problem.period else " No rate names a period, so all are taken to be for the same one."
    return f"{_MODELS[problem.model]} {billing}{period}"


def warning_lines(warnings: Sequence[Issue]) -> str:
    """Return the warnings for the top of a sheet, which has room for a few."""
    lines = [f"Note. {warning}" for warning in warnings[:_MAX_WARNINGS]]
    if len(warnings) > _MAX_WARNINGS:
        lines.append(f"And {count(len(warnings) - _MAX_WARNINGS, 'more note')}, listed with the inputs.")
    return "\n".join(lines) or "No notes."
