"""The RAN_ formulas, each declared once. The VBA wrappers, the help and the example sheet are drawn from FORMULAS."""

import inspect
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from xlsizer.core.analysis.comparison import compare
from xlsizer.core.analysis.stagger import stagger
from xlsizer.core.analysis.what_if import moves
from xlsizer.core.paper import geometric_demand
from xlsizer.core.result import Result
from xlsizer.errors import InputError, XlsizerError
from xlsizer.excel.cache import UNPRICED, case
from xlsizer.excel.crossing import BAD_INPUT, NOT_FEASIBLE, Packed, selection
from xlsizer.inputs.cells import is_blank
from xlsizer.inputs.cells.numbers import numbers
from xlsizer.report import look, tables
from xlsizer.report.tables import Table

CATEGORY = "Warehouse sizing"
MOST_GEOMETRIC_ITEMS = 1_000_000
ARGUMENTS = {
    "items": "The items, or a stock history, with its headings. Without headings: Max, or Min and Max.",
    "owned": "The tiers of owned space. Without headings: From, Fixed cost, Unit cost; or From, To and those two.",
    "leased": "The tiers of leased space, in the same form and for the same planning period.",
    "alpha0": "Optional. The highest chance of overflow that you accept, from 0 to 1. Else from settings, or 0.5.",
    "settings": "Optional. Two columns: setting and value.",
    "alpha": "A chance of overflow from 0 to 1, or a range of them.",
    "capacity": "An owned capacity, or a range of them.",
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

    @property
    def arguments(self) -> dict[str, bool]:
        """Whether each is optional."""
        parameters = inspect.signature(self.function).parameters
        return {name: parameter.default is None for name, parameter in parameters.items()}

    @property
    def usage(self) -> str:
        listed = (f"[{name}]" if optional else name for name, optional in self.arguments.items())
        return f"{self.name}({', '.join(listed)})"


def _at_optimum(answer: Callable[[Result], object]) -> Callable[..., object]:
    def function(
        items: Packed, owned: Packed, leased: Packed, alpha0: Packed = None, settings: Packed = None
    ) -> object:
        return answer(case(items, owned, leased, alpha0, settings).result)

    return function


def check(items: Packed, owned: Packed, leased: Packed, alpha0: Packed = None, settings: Packed = None) -> str:
    try:
        _ = case(items, owned, leased, alpha0, settings).result
    except XlsizerError as error:
        return str(error)
    return "OK"


def _for_each(
    argument: str, packed: Packed, most: float, answer: Callable[[float], object]
) -> list[tuple[object, ...]]:
    """In the shape of the range, less its trailing blank rows. A bad cell spoils its own answer alone."""
    columns = selection(argument, packed).grid.columns.values()
    filled = 1 + max((row for cells in columns for row, cell in enumerate(cells) if not is_blank(cell)), default=0)
    answers = (
        [answer(v) if 0 <= v <= most else BAD_INPUT for v in numbers(cells[:filled]).tolist()] for cells in columns
    )
    return list(zip(*answers, strict=True))


def capacity_at(items: Packed, alpha: Packed, settings: Packed = None) -> object:
    return _for_each("alpha", alpha, 1, case(items, UNPRICED, UNPRICED, None, settings).costing.occupancy.quantile)


def _shortage_at(which: int) -> Callable[..., object]:
    def function(items: Packed, capacity: Packed, settings: Packed = None) -> object:
        model = case(items, UNPRICED, UNPRICED, None, settings).costing.occupancy
        return _for_each("capacity", capacity, math.inf, lambda level: model.shortage(level)[which])

    return function


def cost_at(items: Packed, owned: Packed, leased: Packed, capacity: Packed, settings: Packed = None) -> object:
    costing = case(items, owned, leased, None, settings).costing

    def cost(level: float) -> object:
        point = costing.at(level)
        return NOT_FEASIBLE if costing.why_unpriced(point) else point.total_cost

    return _for_each("capacity", capacity, math.inf, cost)


def staggered(items: Packed, settings: Packed = None) -> Table:
    stock = case(items, UNPRICED, UNPRICED, None, settings).problem.items
    if stock is None:
        raise InputError("A delivery schedule needs items, not a history.")
    schedule = stagger(stock)
    columns, rows, _ = tables.deliveries(stock, schedule)
    return Table(
        columns | {"Peak stock": look.AMOUNT}, [(*r, None if i else schedule.peak) for i, r in enumerate(rows)]
    )


def geometric(n: Packed, total: Packed, p: Packed) -> Table:
    """With headings, since a bare column given as items would be read as Max."""
    count, demand, skew = _one("n", n, MOST_GEOMETRIC_ITEMS), _one("total", total, math.inf), _one("p", p, 1)
    if count < 1 or not count.is_integer():
        raise InputError("n must be a whole number of 1 or more.")
    demands = enumerate(geometric_demand(int(count), demand, skew).tolist(), 1)
    return Table({"Item": look.TEXT, "Demand": look.AMOUNT}, [(f"Item {number}", value) for number, value in demands])


def _one(argument: str, packed: Packed, most: float) -> float:
    values = [value for row in _for_each(argument, packed, most, float) for value in row]
    if len(values) > 1 or not isinstance(values[0], float):
        raise InputError(f"{argument} must be one number, from 0 to {most:,}.")
    return values[0]


_PRICED = "{stock},Owned_tiers,Leased_tiers"
_ALL = f"{_PRICED},,Settings"
_CAPACITIES = "{{1300,1400,1500}}"


def _solved(name: str, description: str, answer: Callable[[Result], object], rows: int = 1) -> Formula:
    return Formula(name, description, _at_optimum(answer), _ALL, rows)


FORMULAS = (
    _solved("RAN_OPTIMAL_ALPHA", "The chance that stock overflows the best owned capacity.", lambda r: r.alpha),
    _solved("RAN_OWNED_CAPACITY", "The capacity to own, at the least total cost.", lambda r: r.owned_capacity),
    _solved("RAN_LEASED_CAPACITY", "The capacity to lease when stock overflows.", lambda r: r.leased_capacity),
    _solved("RAN_TOTAL_COST", "The least expected cost of owned and leased space.", lambda r: r.total_cost),
    Formula("RAN_CHECK", "OK, or in words what is wrong with the arguments, and where.", check, _ALL, 1),
    Formula(
        "RAN_CAPACITY_AT",
        "The least owned capacity with at most this chance of overflow.",
        capacity_at,
        "{stock},{{0.01,0.1,0.3}},Settings",
        1,
    ),
    Formula(
        "RAN_SHORTAGE_AT",
        "The chance that stock overflows this owned capacity.",
        _shortage_at(0),
        f"{{stock}},{_CAPACITIES},Settings",
        1,
    ),
    Formula(
        "RAN_LEASE_AT",
        "The capacity to lease beside this owned capacity: the mean overflow when there is one.",
        _shortage_at(1),
        f"{{stock}},{_CAPACITIES},Settings",
        1,
    ),
    Formula(
        "RAN_COST_AT",
        "The expected total cost of this owned capacity, whether or not it meets the service level.",
        cost_at,
        f"{_PRICED},{_CAPACITIES},Settings",
        1,
    ),
    _solved("RAN_SOLVE", "A table of the whole answer, with its reason and any warnings.", tables.solution, 26),
    _solved("RAN_COST_BREAKDOWN", "A table of owned and leased costs, fixed and variable.", tables.cost_breakdown, 6),
    _solved(
        "RAN_COMPARE",
        "A table of the optimum beside the 85% rule and other storage policies.",
        lambda result: tables.comparison(compare(result)),
        9,
    ),
    _solved(
        "RAN_SENSITIVITY",
        "A table of the optimum and the regret when stock or rates move by 10% and 25%.",
        lambda result: tables.sensitivity(moves(result)),
        13,
    ),
    Formula(
        "RAN_STAGGER",
        "A table of when in one common reorder cycle each item should arrive, and the peak stock that results.",
        staggered,
        "{few}",
        6,
    ),
    Formula(
        "RAN_GEOMETRIC_DEMAND",
        "A table of items and their demand, as a first cut for someone who has only totals.",
        geometric,
        "5,50000,0.3",
        6,
    ),
    _solved("RAN_COST_CURVE", "A table of cost against owned capacity, around the optimum.", tables.curve, 130),
)
