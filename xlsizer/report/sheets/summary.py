"""The first screen. Its figures keep their cells from run to run, so users' formulas can point at them."""

import re
from collections.abc import Mapping, Sequence

from xlsizer.common.phrasing import amount, percent
from xlsizer.model.tariff import ABOVE_START
from xlsizer.report import styles
from xlsizer.report.charts import Axis, Trace, bars, figures_format, scatter
from xlsizer.report.findings import Findings
from xlsizer.report.page import Page
from xlsizer.report.sentences import basis, warning_lines
from xlsizer.report.sheets.plan import plan_chart
from xlsizer.report.study import PlanStudy, Study
from xlsizer.report.tables import COSTS, FIGURES, Value, extras
from xlsizer.sizing.comparison import Policy
from xlsizer.sizing.result import Sizing

TITLE = "How much to own, and how much to lease"
#: A label, a figure, its style, and a remark.
_Line = tuple[str, Value, styles.Style, str]
_KEYS = list(FIGURES)
_SAVINGS = {"rule_of_thumb": "Against 85% of the sum of item peaks", "current": "Against current capacity"}
_STRESSED = ("owned_capacity", "leased_capacity", "total_cost")
_OWNED = ("owned_capacity", "whole_owned_capacity", "added_capacity")


def write(page: Page, findings: Findings) -> dict[str, str]:
    """Write the sheet, and return the cell of each key result."""
    study, result, problem = findings.study, findings.result, findings.study.problem
    cells = {"recommendation": f"$A${page.row}", "reason": f"$A${page.row + 1}", "warnings": f"$A${page.row + 2}"}
    page.paragraph(findings.recommendation, styles.ANSWER)
    page.paragraph(f"Why this {'plan' if problem.quotes else 'size'}. {findings.reason}", styles.REASON)
    page.paragraph(warning_lines(result.issues), styles.READ if result.issues else styles.SMALL)
    page.paragraph(findings.account.stock, styles.READ)

    top, when = page.row, " in year 1" if problem.quotes else ""
    cells |= _block(page, f"Capacity{when}", _figures(result, _KEYS[: _KEYS.index(COSTS[0])]))
    cells |= _block(
        page,
        f"Expected cost per {problem.period or 'planning period'}{when}",
        _figures(result, [*COSTS, "whole_total_cost"]),
    )
    cells |= _block(page, "Saving", _savings(study))
    cells |= _block(page, f"Stock{when}", _figures(result, ["mean", "std", "peak"]))
    _unnamed_blocks(page, study, when)

    rows = range(top, page.row)
    page.paragraph(basis(problem), styles.SMALL)
    if isinstance(study, PlanStudy):
        page.chart(plan_chart(page, study.plan), rows, 5, 6)
    else:
        _cost_chart(page, study, rows)
        _stock_chart(page, study, rows)
    return cells


def _unnamed_blocks(page: Page, study: Study | PlanStudy, when: str) -> None:
    """Write the figures that not every run has. They get no defined names."""
    result, problem = study.result, study.problem
    if keys := [key for key in extras(result) if key != "added_capacity" or not problem.quotes]:
        _block(page, f"Also{when}", _figures(result, keys))
    if isinstance(study, PlanStudy):
        ordered = sum(action.positions for action in study.plan.decision.now if action in study.plan.decision.steps)
        lines: dict[str, _Line] = {
            "ordered": ("To order or sign now", ordered, styles.WHOLE, problem.capacity_unit),
            "saving": ("NPV against carrying on", study.plan.saving, styles.WHOLE, "see Plan for how sure"),
        }
        _block(page, "The whole plan", lines)
    elif problem.building.existing:
        _block(page, "Saving on the building as it stands", {"saving": _against_adding_nothing(result)})


def _block(page: Page, heading: str, lines: Mapping[str, _Line]) -> dict[str, str]:
    """Write a heading and its lines, and return the cell of each line's figure."""
    page.put(page.row, 1, heading, styles.HEADING)
    page.row += 1
    cells = {}
    for key, (label, value, style, remark) in lines.items():
        for column, cell in enumerate(((label, styles.TEXT), (value, style), (remark, styles.NOTE)), 1):
            page.put(page.row, column, *cell, stress=key in _STRESSED)
        cells[key] = f"$B${page.row}"
        page.row += 1
    return cells


def _figures(result: Sizing, keys: Sequence[str]) -> dict[str, _Line]:
    lines: dict[str, _Line] = {}
    for key in keys:
        value, label, style = getattr(result, key), FIGURES[key].label, FIGURES[key].style
        if result.problem.quotes:  # The paper's symbols and decimals are for the paper's sheets.
            label, style = re.sub(r" \(\S+\)$", "", label), styles.WHOLE if style is styles.AMOUNT else style
            label = label.replace("Own", "Space", 1) if key in _OWNED else label
        lines[key] = label, "none fits" if value is None else value, style, _unit(key, result)
    return lines


def _savings(study: Study | PlanStudy) -> dict[str, _Line]:
    if isinstance(study, PlanStudy):
        return {
            f"saving_vs_{key}": (label, "not compared", styles.AMOUNT, "in a plan") for key, label in _SAVINGS.items()
        }
    policies = {policy.key: policy for policy in study.policies}
    return {f"saving_vs_{key}": _saving(label, policies.get(key), study.result) for key, label in _SAVINGS.items()}


def _unit(key: str, result: Sizing) -> str:
    problem = result.problem
    if key == "floor_area":
        return problem.building.area_unit
    if key == "owned_capacity" and result.advised.is_just_over:
        return f"{problem.capacity_unit}, just over"
    if FIGURES[key].is_space:
        return problem.capacity_unit if key in _OWNED else problem.space_unit
    if key.endswith("fixed_cost") and not problem.quotes and _carries_lower_tiers(key, result):
        return "with any lower tiers"
    return problem.currency if key.endswith("cost") else ""


def _carries_lower_tiers(key: str, result: Sizing) -> bool:
    """Tell whether, as in the paper, each tier's fixed cost is the whole cost at its start."""
    problem = result.problem
    tariff, space = (
        (problem.owned, result.owned_capacity) if "owned" in key else (problem.leased, result.peak - result.held)
    )
    return tariff.pricing == ABOVE_START and tariff.index(space) > 0 and getattr(result, key) > 0


def _saving(label: str, policy: Policy | None, result: Sizing) -> _Line:
    if policy is None:
        return label, "not given", styles.AMOUNT, ""
    if policy.capacity is None:
        return label, "not sized", styles.AMOUNT, "needs items"
    label = f"{label} ({amount(policy.capacity)})"
    if policy.cost is None:
        return label, "not priced", styles.AMOUNT, "past the last tier"
    saving = policy.cost - result.total_cost
    if not policy.meets_service:
        return label, saving, styles.AMOUNT, "it misses the service level"
    return label, saving, styles.AMOUNT, f"{percent(saving / policy.cost)} less" if saving > 0 else ""


def _against_adding_nothing(result: Sizing) -> _Line:
    label, (cost, meets_service) = "Against adding nothing", result.advised.adding_nothing
    if cost is None:
        return label, "not priced", styles.AMOUNT, "past the last tier"
    return (
        label,
        cost - result.total_cost,
        styles.AMOUNT,
        result.problem.currency if meets_service else "it misses the service level",
    )


def _cost_chart(page: Page, study: Study, place: range) -> None:
    result, stretches = study.result, study.cost_curve
    rows: list[tuple[float, float | None, float | None, float | None]] = []
    for stretch in stretches:
        for (point, meets), met_before in zip(stretch, [True, *(meets for _, meets in stretch)], strict=False):
            cost, is_best = point.total_cost, point.capacity == result.owned_capacity
            joined = not (meets and met_before)
            rows.append((point.capacity, cost if joined else None, cost if meets else None, cost if is_best else None))
        rows.append((stretch[-1].point.capacity, None, None, None))
    data = page.chart_data(("Owned capacity", "Misses the service level", "Total cost", "Optimum"), rows[:-1])
    traces = [Trace(3, styles.BLUE), Trace(4, styles.AMBER, "dot")]
    if any(row[1] is not None for row in rows):
        traces.insert(0, Trace(2, styles.GREY, "dashes"))
    x = Axis(f"Owned capacity ({study.problem.capacity_unit})", [row[0] for row in rows])
    costs = [point.total_cost for stretch in stretches for point, _ in stretch]
    y = Axis("", [max(min(costs) - 0.05 * (max(costs) - min(costs)), 0), max(costs)])
    page.chart(scatter(page.sheet, data, "Total cost against owned capacity", x, y, traces), place, 5, 5)


def _stock_chart(page: Page, study: Study, place: range) -> None:
    result, (width, bands) = study.result, study.stock_bands
    rows = [(index, share, None) if index < result.held else (index, None, share) for index, share in bands]
    data = page.chart_data(("Total stock", "Fits in owned space", "Overflows"), rows)
    x = Axis(f"Total stock ({result.problem.space_unit})", number_format=figures_format(width))
    y = Axis("", [0, *(share for _, share in bands)], "0%")
    traces = [Trace(2, styles.BLUE), Trace(3, styles.AMBER)]
    page.chart(bars(page.sheet, data, "How often stock is at each level", x, y, traces), place, 6, 6)
