"""The first screen. Its figures keep their cells from run to run, so users' formulas can point at them."""

import re

from xlsizer.core.analysis.comparison import Policy
from xlsizer.core.analysis.curves import cost_curve, stock_bands
from xlsizer.core.analysis.study import PlanStudy
from xlsizer.core.result import Result
from xlsizer.core.tariff import ABOVE_START
from xlsizer.phrasing import amount, percent
from xlsizer.report import look
from xlsizer.report.charts import Axis, Trace, bars, figures_format, scatter
from xlsizer.report.findings import Findings
from xlsizer.report.page import Page
from xlsizer.report.plan_chart import plan_chart
from xlsizer.report.sentences import basis, is_just_over, warning_lines
from xlsizer.report.tables import COSTS, FIGURES, Value, extras

TITLE = "How much to own, and how much to lease"
_KEYS = list(FIGURES)
_SAVINGS = {"rule_of_thumb": "Against 85% of the sum of item peaks", "current": "Against current capacity"}
_STRESSED = ("owned_capacity", "leased_capacity", "total_cost")
_OWNED = ("owned_capacity", "whole_owned_capacity", "added_capacity")


def write(page: Page, found: Findings) -> dict[str, str]:
    """Returns the cell of each key result."""
    study, result, problem = found.study, found.result, found.study.problem
    cells = {"recommendation": f"$A${page.row}", "reason": f"$A${page.row + 1}", "warnings": f"$A${page.row + 2}"}
    page.paragraph(found.recommendation, look.ANSWER)
    page.paragraph(f"Why this {'plan' if problem.horizon else 'size'}. {found.reason}", look.REASON)
    page.paragraph(warning_lines(result.warnings), look.WARNING if result.warnings else look.SMALL)
    page.paragraph(found.account.stock, look.READ)
    top, when = page.row, " in year 1" if problem.horizon else ""

    def line(key: str, label: str, value: Value, style: look.Style, remark: str) -> None:
        for column, cell in enumerate(((label, look.TEXT), (value, style), (remark, look.NOTE)), 1):
            page.put(page.row, column, *cell, stress=key in _STRESSED)
        cells[key] = f"$B${page.row}"
        page.row += 1

    def block(heading: str, keys: list[str]) -> None:
        page.put(page.row, 1, heading, look.HEADING)
        page.row += 1
        for key in keys:
            value = getattr(result, key)
            label, style = FIGURES[key][:2]
            if problem.horizon:  # The paper's symbols and decimals are for the paper's sheets.
                label, style = re.sub(r" \(\S+\)$", "", label), look.WHOLE if style is look.AMOUNT else style
                label = label.replace("Own", "Space", key in _OWNED and bool(problem.horizon.offers))
            line(key, label, "none fits" if value is None else value, style, _unit(key, result))

    block(f"Capacity{when}", _KEYS[: _KEYS.index(COSTS[0])])
    block(f"Expected cost per {problem.period or 'planning period'}{when}", [*COSTS, "whole_total_cost"])
    block("Saving", [])
    for key, label in _SAVINGS.items():
        if isinstance(study, PlanStudy):
            line(f"saving_vs_{key}", label, "not compared", look.AMOUNT, "in a plan")
        else:
            line(f"saving_vs_{key}", *_saving(label, next((p for p in study.policies if p.key == key), None), result))
    block(f"Stock{when}", ["mean", "std", "peak"])
    named = dict(cells)
    if more := [key for key in extras(result) if key != "added_capacity" or not problem.horizon]:
        block(f"Also{when}", more)
    if isinstance(study, PlanStudy):
        block("The whole plan", [])
        ordered = sum(offer.positions for offer, _ in study.plan.verdict.today)
        line("ordered", "To order or sign now", ordered, look.WHOLE, problem.capacity_unit)
        line("saving", "Saving against doing nothing", study.plan.verdict.saving, look.WHOLE, "see Plan for how sure")
    elif problem.building.existing:
        block("Saving on the building as it stands", [])
        line("saving", *_against_adding_nothing(result))
    rows = range(top, page.row)
    page.paragraph(basis(problem), look.SMALL)
    if isinstance(study, PlanStudy):
        page.chart(plan_chart(page, study.plan), rows, 5, 6)
    else:
        _cost_chart(page, result, rows)
        _stock_chart(page, result, rows)
    return named


def _unit(key: str, result: Result) -> str:
    problem = result.costing.problem
    if key == "floor_area":
        return problem.building.area_unit
    if key == "owned_capacity" and is_just_over(result):
        return f"{problem.capacity_unit}, just over"
    if FIGURES[key].is_space:
        return problem.capacity_unit if key in _OWNED else problem.space_unit
    if key.endswith("fixed_cost") and not problem.horizon and _carries_lower_tiers(key, result):
        return "with any lower tiers"
    return problem.currency if key.endswith("cost") else ""


def _carries_lower_tiers(key: str, result: Result) -> bool:
    """As in the paper, a tier's fixed cost is the whole cost at its start."""
    problem = result.costing.problem
    tariff, space = (
        (problem.owned, result.owned_capacity) if "owned" in key else (problem.leased, result.peak - result.held)
    )
    return tariff.pricing == ABOVE_START and tariff.index(space) > 0 and getattr(result, key) > 0


def _saving(label: str, policy: Policy | None, result: Result) -> tuple[str, Value, look.Style, str]:
    if policy is None:
        return label, "not given", look.AMOUNT, ""
    if policy.capacity is None:
        return label, "not sized", look.AMOUNT, "needs items"
    label = f"{label} ({amount(policy.capacity)})"
    if policy.cost is None:
        return label, "not priced", look.AMOUNT, "past the last tier"
    costing, saving = result.costing, policy.cost - result.total_cost
    if not costing.meets_service(costing.at(policy.capacity)):
        return label, saving, look.AMOUNT, "it misses the service level"
    return label, saving, look.AMOUNT, f"{percent(saving / policy.cost)} less" if saving > 0 else ""


def _against_adding_nothing(result: Result) -> tuple[str, Value, look.Style, str]:
    label, costing = "Against adding nothing", result.costing
    point = costing.at(costing.building.existing)
    if costing.why_unpriced(point):
        return label, "not priced", look.AMOUNT, "past the last tier"
    remark = costing.problem.currency if costing.meets_service(point) else "it misses the service level"
    return label, point.total_cost - result.total_cost, look.AMOUNT, remark


def _cost_chart(page: Page, result: Result, place: range) -> None:
    costing, stretches = result.costing, cost_curve(result)
    rows: list[tuple[float, float | None, float | None, float | None]] = []
    for stretch in stretches:
        allowed = [costing.meets_service(point) for point in stretch]
        for point, meets, met_before in zip(stretch, allowed, [True, *allowed], strict=False):
            cost, is_best = point.total_cost, point.capacity == result.owned_capacity
            joined = not (meets and met_before)
            rows.append((point.capacity, cost if joined else None, cost if meets else None, cost if is_best else None))
        rows.append((stretch[-1].capacity, None, None, None))
    data = page.chart_data(("Owned capacity", "Misses the service level", "Total cost", "Optimum"), rows[:-1])
    traces = [Trace(3, look.BLUE), Trace(4, look.AMBER, "dot")]
    if any(row[1] is not None for row in rows):
        traces.insert(0, Trace(2, look.GREY, "dashes"))
    x = Axis(f"Owned capacity ({costing.problem.capacity_unit})", [row[0] for row in rows])
    costs = [point.total_cost for stretch in stretches for point in stretch]
    y = Axis("", [max(min(costs) - 0.05 * (max(costs) - min(costs)), 0), max(costs)])
    page.chart(scatter(page.sheet, data, "Total cost against owned capacity", x, y, traces), place, 5, 5)


def _stock_chart(page: Page, result: Result, place: range) -> None:
    width, bands = stock_bands(result)
    rows = [(at, share, None) if at < result.held else (at, None, share) for at, share in bands]
    data = page.chart_data(("Total stock", "Fits in owned space", "Overflows"), rows)
    x = Axis(f"Total stock ({result.costing.problem.space_unit})", number_format=figures_format(width))
    y = Axis("", [0, *(share for _, share in bands)], "0%")
    traces = [Trace(2, look.BLUE), Trace(3, look.AMBER)]
    page.chart(bars(page.sheet, data, "How often stock is at each level", x, y, traces), place, 6, 6)
