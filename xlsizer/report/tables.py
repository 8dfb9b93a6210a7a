"""The results as labelled tables. The report's sheets and the formulas that spill both show these."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from xlsizer.core.analysis.comparison import Policy
from xlsizer.core.analysis.curves import cost_curve
from xlsizer.core.analysis.stagger import Schedule
from xlsizer.core.analysis.what_if import Move
from xlsizer.core.problem import Items
from xlsizer.core.result import Result
from xlsizer.report.look import AMOUNT, CHANGE, FINE_PERCENT, NOTE, PERCENT, RATIO, TEXT, WHOLE, Style

Value = str | float | datetime | None


class Table(NamedTuple):
    #: Each column's style, by its heading.
    columns: dict[str, Style]
    rows: Sequence[Sequence[Value]]
    #: The index of the row that stands out.
    highlight: int | None = None


class Figure(NamedTuple):
    """One of a Result's attributes as a planner reads it."""

    label: str
    style: Style
    is_space: bool = False


FIGURES = {
    "owned_capacity": Figure("Own (S)", AMOUNT, True),
    "whole_owned_capacity": Figure("Own, in whole positions", WHOLE, True),
    "leased_capacity": Figure("Lease when stock overflows (E)", AMOUNT, True),
    "service_level": Figure("Service level: stock fits in owned space", PERCENT),
    "alpha": Figure("Chance that stock overflows (α*)", PERCENT),
    "beyond_lease_probability": Figure("Chance that stock exceeds owned plus leased", PERCENT),
    "owned_fixed_cost": Figure("Owned, fixed", AMOUNT),
    "owned_variable_cost": Figure("Owned, variable", AMOUNT),
    "leased_fixed_cost": Figure("Leased, fixed", AMOUNT),
    "leased_variable_cost": Figure("Leased, variable", AMOUNT),
    "total_cost": Figure("Total cost", AMOUNT),
    "whole_total_cost": Figure("Total cost, in whole positions", AMOUNT),
    "mean": Figure("Mean stock", AMOUNT, True),
    "std": Figure("Standard deviation", AMOUNT, True),
    "peak": Figure("Peak stock", AMOUNT, True),
    "expected_overflow": Figure("Overflow, averaged over all periods (αE)", AMOUNT, True),
}
COSTS = ("owned_fixed_cost", "owned_variable_cost", "leased_fixed_cost", "leased_variable_cost", "total_cost")


def figures(result: Result, keys: Sequence[str]) -> list[tuple[str, Value]]:
    return [(FIGURES[key].label, getattr(result, key)) for key in keys]


def solution(result: Result) -> Table:
    rows = figures(result, [key for key in FIGURES if key not in COSTS[:-1]])
    rows += [("Why this size", result.reason), *(("Warning", warning) for warning in result.warnings)]
    return Table({"Result": TEXT, "Value": AMOUNT}, rows)


def cost_breakdown(result: Result) -> Table:
    return Table({"Cost": TEXT, "Per planning period": AMOUNT}, figures(result, COSTS))


def curve(result: Result) -> Table:
    headings = ("Owned capacity", "Chance of overflow", "Lease", "Owned cost", "Leased cost", "Total cost")
    columns = dict.fromkeys(headings, AMOUNT) | {"Chance of overflow": PERCENT, "Meets the service level": TEXT}
    meets = result.costing.meets_service
    return Table(columns, [(*p, "yes" if meets(p) else "no") for stretch in cost_curve(result) for p in stretch])


def comparison(policies: Sequence[Policy]) -> Table:
    columns = {
        "Policy": TEXT,
        "Owned capacity": AMOUNT,
        "Capacity ÷ optimum": RATIO,
        "Cost": AMOUNT,
        "Cost ÷ optimum": RATIO,
        "Travel time ÷ RAN1": RATIO,
        "What is priced": NOTE,
    }
    rows = [(p.name, p.capacity, p.capacity_ratio, p.cost, p.cost_ratio, p.travel_ratio, p.note) for p in policies]
    return Table(columns, rows, highlight=0)


def sensitivity(moves: Sequence[Move]) -> Table:
    columns = {
        "Input": TEXT,
        "Change": CHANGE,
        "New best capacity": AMOUNT,
        "New best cost": AMOUNT,
        "Cost at the recommended size": AMOUNT,
        "Regret": AMOUNT,
        "Note": NOTE,
    }
    return Table(columns, moves)


def deliveries(items: Items, schedule: Schedule, most: int | None = None) -> Table:
    lots, offsets = (items.high - items.low)[:most].tolist(), schedule.offsets[:most].tolist()
    rows = [(items.name(index), *pair) for index, pair in enumerate(zip(lots, offsets, strict=True))]
    return Table({"Item": TEXT, "Lot (Max − Min)": AMOUNT, "Arrives, as a share of the cycle": FINE_PERCENT}, rows)
