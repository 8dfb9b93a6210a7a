"""The results as labelled tables. The report's sheets and the formulas that spill both show these."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from xlsizer.common.phrasing import percent
from xlsizer.issues.messages import Message
from xlsizer.model.months import month_name
from xlsizer.model.problem import Items, Problem
from xlsizer.planning.prospect import PERCENTILES, Ahead
from xlsizer.planning.result import Plan
from xlsizer.report.styles import AMOUNT, CHANGE, FINE_PERCENT, NOTE, PERCENT, RATIO, TEXT, WHOLE, Style
from xlsizer.sizing.comparison import DeliverySchedule, Policy
from xlsizer.sizing.costing import COVERED
from xlsizer.sizing.result import Sizing
from xlsizer.sizing.what_if import CurvePoint, Move

Value = str | Message | float | datetime | None


class Table(NamedTuple):
    #: Each column's style, by its heading.
    columns: dict[str, Style]
    rows: Sequence[Sequence[Value]]
    #: The index of the row that stands out.
    highlight: int | None = None

    def only(self, headings: Iterable[str]) -> "Table":
        positions = [list(self.columns).index(heading) for heading in headings]
        columns = list(self.columns.items())
        return Table(
            dict(columns[index] for index in positions),
            [[row[index] for index in positions] for row in self.rows],
            self.highlight,
        )

    def without_empty_columns(self) -> "Table":
        return self.only(
            name for index, name in enumerate(self.columns) if any(row[index] not in (None, "") for row in self.rows)
        )


class Figure(NamedTuple):
    """One of a Result's attributes as a planner reads it."""

    label: str
    style: Style
    is_space: bool = False


FIGURES = {
    "owned_capacity": Figure("Own (S)", AMOUNT, True),
    "whole_owned_capacity": Figure("Own, in whole positions", WHOLE, True),
    "leased_capacity": Figure("Average lease when stock overflows (E)", AMOUNT, True),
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
    "covering_lease": Figure(f"Lease that covers {percent(COVERED)} of overflows", AMOUNT, True),
    "added_capacity": Figure("To add to the existing capacity", AMOUNT, True),
    "floor_area": Figure("Floor area of the owned capacity", WHOLE),
    "service_cost": Figure("What the service level adds to the cost", AMOUNT),
}
#: These are shown where they say something.
EXTRAS = ("covering_lease", "added_capacity", "floor_area", "service_cost")
PERCENTILE_COLUMNS = {f"{share}th percentile": WHOLE for share in PERCENTILES}
COSTS = ("owned_fixed_cost", "owned_variable_cost", "leased_fixed_cost", "leased_variable_cost", "total_cost")


def figures(result: Sizing, keys: Sequence[str]) -> list[tuple[str, Value]]:
    return [(FIGURES[key].label, getattr(result, key)) for key in keys]


def extras(result: Sizing) -> list[str]:
    has_existing = result.problem.building.existing > 0
    return [key for key in EXTRAS if (has_existing if key == "added_capacity" else getattr(result, key))]


def solution(result: Sizing, recommendation: str) -> Table:
    """Return the solution as a table.

    Users' formulas look up its rows, so those down to the reason keep their labels and their places.
    """
    rows = figures(result, [key for key in FIGURES if key not in (*COSTS[:-1], *EXTRAS)])
    rows[2] = ("Lease when stock overflows (E)", result.leased_capacity)
    rows += [("Why this size", result.explanation), *(("Warning", str(warning)) for warning in result.issues)]
    rows += [*figures(result, extras(result)), ("Recommendation", recommendation)]
    return Table({"Result": TEXT, "Value": AMOUNT}, rows)


def area_heading(problem: Problem) -> str:
    return f"Floor area ({problem.building.area_unit})".removesuffix(" ()")


def with_area(table: Table, capacities: Iterable[float | None], problem: Problem) -> Table:
    """Insert the floor area before the last column, where the area of a position is given."""
    if problem.building.area is None:
        return table
    *first, last = table.columns.items()
    rows = [
        (*row[:-1], problem.building.floor_area(index), row[-1])
        for row, index in zip(table.rows, capacities, strict=True)
    ]
    return Table(dict([*first, (area_heading(problem), WHOLE), last]), rows, table.highlight)


def plan_years(plan: Plan) -> Table:
    problem = plan.problem
    columns = {
        "Year": WHOLE,
        "From": TEXT,
        f"{'All' if plan.offers else 'Owned'} {problem.capacity_unit}": WHOLE,
        "Added": WHOLE,
        area_heading(problem): WHOLE,
        "Mean stock": WHOLE,
        "Chance of overflow": PERCENT,
        "Contract": TEXT,
        "Reserved": WHOLE,
        "Its months": TEXT,
        "Mean spot space": WHOLE,
        "Paid to build": WHOLE,
        "Cash paid": WHOLE,
        "Yearly cost": WHOLE,
        "Present cost": WHOLE,
    }
    rows = [
        (
            *(y.year, y.starts, y.capacity, y.opened or None, y.floor_area, y.mean_stock, y.alpha),
            *(y.contract, y.reserved or None, y.contract_months, y.spot_space),
            *(y.build_outlay or None, y.cash_paid, y.owned_cost + y.leased_cost, y.present_cost),
        )
        for y in plan.years
    ]
    return Table(columns, rows)


def forecast(months: Sequence[Ahead]) -> Table:
    columns = {"Month": TEXT, "Mean": WHOLE} | PERCENTILE_COLUMNS
    return Table(columns, [(month_name(month), mean, *levels) for month, mean, levels in months])


def cost_breakdown(result: Sizing) -> Table:
    return Table({"Cost": TEXT, f"Per {result.planning_period or 'planning period'}": AMOUNT}, figures(result, COSTS))


def curve(stretches: Sequence[Sequence[CurvePoint]]) -> Table:
    headings = ("Owned capacity", "Chance of overflow", "Lease", "Owned cost", "Leased cost", "Total cost")
    columns = dict.fromkeys(headings, AMOUNT) | {"Chance of overflow": PERCENT, "Meets the service level": TEXT}
    return Table(columns, [(*point, "yes" if meets else "no") for stretch in stretches for point, meets in stretch])


def comparison(policies: Sequence[Policy], problem: Problem) -> Table:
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
    return with_area(Table(columns, rows, highlight=0), (policy.capacity for policy in policies), problem)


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


def deliveries(items: Items, schedule: DeliverySchedule, most: int | None = None) -> Table:
    lots, offsets = (items.high - items.low)[:most].tolist(), schedule.offsets[:most].tolist()
    rows = [(items.name(index), *pair) for index, pair in enumerate(zip(lots, offsets, strict=True))]
    return Table({"Item": TEXT, "Lot (Max − Min)": AMOUNT, "Arrives, as a share of the cycle": FINE_PERCENT}, rows)
