"""The RAN_ formulas, each declared once. The VBA wrappers, the help and the example sheet are drawn from FORMULAS."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from xlsizer.excel import answers
from xlsizer.excel.cache import Solution
from xlsizer.report import tables
from xlsizer.report.tables import Table
from xlsizer.sizing.comparison import compare
from xlsizer.sizing.what_if import cost_curve, moves

CATEGORY = "Warehouse sizing"
ARGUMENTS = {
    "items": "The items, or a stock history, with its headings. Without headings: Max, or Min and Max.",
    "owned": "The tiers of owned space. Without headings: From, Fixed cost, Unit cost; or From, To and those two.",
    "leased": "The tiers of leased space, in the same form. A heading or a cell may name a rate's period.",
    "alpha0": "Optional. The highest chance of overflow that you accept, from 0 to 1. Else from settings, or 0.5.",
    "settings": "Optional. Two columns: setting and value.",
    "contracts": "Optional. Space that a plan may reserve. Without headings: Name, Fixed cost, Unit cost, Term.",
    "outlook": "Optional. Your own volumes for a plan, with their headings: Year or Date, and Stock, Growth or Change.",
    "offers": "Optional. Leases and quotes of a set size, with their headings. Then owned may be an empty cell.",
    "quotes": "Optional. The Quotes table, with its headings. Then leave owned and leased empty.",
    "history": "A stock history of 13 months or more, with its headings. Without headings: Date, Stock.",
    "months": "Optional. How many months to forecast. Else 12.",
    "growth": "Optional. A yearly rate, in place of the estimated one.",
    "alpha": "A chance of overflow from 0 to 1, or a range of them.",
    "capacity": "An owned capacity, or a range of them.",
    "positions": "How many pallet positions.",
    "width": "One load's size along the aisle, with its clearance. Give all lengths in one unit.",
    "depth": "One load's size away from the aisle, with its clearance.",
    "aisle": "The width of an aisle.",
    "levels": "How many loads stand above each other.",
    "lane_depth": "Optional. How many loads stand behind each other. Else 1, or with items the depth of least area.",
    "cross_aisles": "Optional. The share that cross aisles add to the area, such as 15%.",
    "n": "How many items.",
    "total": "Their total demand.",
    "p": "How unequal they are, from 0 (all alike) to 1. Each item has 1 - p times the demand of the one before.",
}


class Formula(NamedTuple):
    name: str
    description: str
    #: Returns a value, a Table, or rows of values.
    function: Callable[..., Any]
    #: Its arguments on the example sheet, and the rows to leave for what it gives there.
    example: str
    rows: int
    #: Help for any argument that means something else here than in ARGUMENTS.
    own_help: tuple[tuple[str, str], ...] = ()

    def help_for(self, argument: str) -> str:
        return dict(self.own_help).get(argument) or ARGUMENTS[argument]

    @property
    def arguments(self) -> dict[str, bool]:
        """Tell whether each is optional."""
        parameters = inspect.signature(self.function).parameters
        return {name: parameter.default is None for name, parameter in parameters.items()}

    @property
    def usage(self) -> str:
        listed = (f"[{name}]" if optional else name for name, optional in self.arguments.items())
        return f"{self.name}({', '.join(listed)})"


_PRICED = "{stock},{tiers}"
_ONE_SIZE = f"{_PRICED},,Settings[#All]"
_ALL = _ONE_SIZE + "{for_plans}"
_CAPACITIES = "{{1300,1400,1500}}"


def _solved(name: str, description: str, answer: Callable[[Solution], object], rows: int = 1) -> Formula:
    return Formula(name, description, answers.solved(answer), _ALL, rows)


def _one_size(name: str, description: str, answer: Callable[[Solution], Table], rows: int) -> Formula:
    return Formula(name, description, answers.for_one_size(answer), _ONE_SIZE, rows)


FORMULAS = (
    _solved(
        "RAN_OPTIMAL_ALPHA",
        "The chance that stock overflows the best owned capacity.",
        lambda solution: solution.figures.alpha,
    ),
    _solved(
        "RAN_OWNED_CAPACITY",
        "The capacity to own, at the least total cost.",
        lambda solution: solution.figures.owned_capacity,
    ),
    _solved(
        "RAN_LEASED_CAPACITY",
        "The average lease when stock overflows.",
        lambda solution: solution.figures.leased_capacity,
    ),
    _solved(
        "RAN_TOTAL_COST",
        "The least expected cost of owned and leased space.",
        lambda solution: solution.figures.total_cost,
    ),
    Formula("RAN_CHECK", "OK, or in words what is wrong with the arguments, and where.", answers.check, _ALL, 1),
    Formula(
        "RAN_CAPACITY_AT",
        "The least owned capacity with at most this chance of overflow.",
        answers.capacity_at,
        "{stock},{{0.01,0.1,0.3}},Settings[#All]",
        1,
    ),
    Formula(
        "RAN_SHORTAGE_AT",
        "The chance that stock overflows this owned capacity.",
        answers.shortage_at(0),
        f"{{stock}},{_CAPACITIES},Settings[#All]",
        1,
    ),
    Formula(
        "RAN_LEASE_AT",
        "The capacity to lease beside this owned capacity: the mean overflow when there is one.",
        answers.shortage_at(1),
        f"{{stock}},{_CAPACITIES},Settings[#All]",
        1,
    ),
    Formula(
        "RAN_COST_AT",
        "The expected total cost of this owned capacity, whether or not it meets the service level.",
        answers.cost_at,
        f"{_PRICED},{_CAPACITIES},Settings[#All]",
        1,
    ),
    _solved("RAN_SOLVE", "A table of the whole answer, with its reason and any warnings.", answers.solution, 36),
    _solved(
        "RAN_COST_BREAKDOWN",
        "A table of owned and leased costs, fixed and variable.",
        lambda solution: tables.cost_breakdown(solution.figures),
        6,
    ),
    _one_size(
        "RAN_COMPARE",
        "A table of the optimum beside other storage policies and rules of thumb.",
        lambda solution: tables.comparison(compare(solution.costing, solution.result), solution.problem),
        9,
    ),
    _one_size(
        "RAN_SENSITIVITY",
        "A table of the optimum and the regret when stock or rates move by 10% and 25%.",
        lambda solution: tables.sensitivity(moves(solution.costing, solution.result)),
        13,
    ),
    Formula(
        "RAN_STAGGER",
        "A table of when in one common reorder cycle each item should arrive, and the peak stock that results.",
        answers.staggered,
        "{few}",
        6,
    ),
    Formula(
        "RAN_GEOMETRIC_DEMAND",
        "A table of items and their demand, as a first cut for someone who has only totals.",
        answers.geometric,
        "5,50000,0.3",
        6,
    ),
    Formula(
        "RAN_FLOOR_AREA",
        "The floor area that a number of pallet positions takes, in the square of the lengths' unit.",
        answers.area_of_floor,
        "500,4,4,12,4,,20",
        1,
        (("items", "Optional. How many items, if each lane holds only one. Leave it out for selective racks."),),
    ),
    Formula(
        "RAN_FORECAST",
        "A table of the stock to expect in each month to come, with its spread.",
        answers.forecast,
        "{stock},12,,Settings[#All]",
        13,
    ),
    _solved("RAN_PLAN", "A table of each year's capacity and costs. Needs quotes or Years.", answers.plan, 46),
    _one_size(
        "RAN_COST_CURVE",
        "A table of cost against owned capacity, around the optimum.",
        lambda solution: tables.curve(cost_curve(solution.costing, solution.result)),
        130,
    ),
)
