"""What each RAN_ formula works out. A function's parameters are its formula's arguments."""

import math
from collections.abc import Callable
from dataclasses import replace

from xlsizer.common.limits import MAX_FORECAST_MONTHS
from xlsizer.excel.cache import UNPRICED, Solution, solution_of
from xlsizer.excel.marshalling import BAD_INPUT, NOT_FEASIBLE, Packed, selection
from xlsizer.files.cells import is_blank
from xlsizer.files.numbers import numbers
from xlsizer.inputs.racking import floor_area
from xlsizer.issues.errors import InputError, XlsizerError
from xlsizer.issues.messages import Message
from xlsizer.model.forecast import why_no_forecast
from xlsizer.planning.planner import Planner
from xlsizer.planning.prospect import months_ahead
from xlsizer.report import styles, tables
from xlsizer.report.plan_sentences import instruction, plan_recommendation
from xlsizer.report.sentences import recommendation
from xlsizer.report.tables import Table, Value
from xlsizer.sizing.comparison import stagger
from xlsizer.sizing.paper import geometric_demand

MAX_GEOMETRIC_ITEMS = 1_000_000
_NOT_FOR_PLANS = "This is for one size, and Years is set. Clear Years, or use RAN_PLAN."


def solved(answer: Callable[[Solution], object]) -> Callable[..., object]:
    def function(
        items: Packed,
        owned: Packed = None,
        leased: Packed = None,
        alpha0: Packed = None,
        settings: Packed = None,
        contracts: Packed = None,
        outlook: Packed = None,
        offers: Packed = None,
        quotes: Packed = None,
    ) -> object:
        return answer(solution_of(items, owned, leased, alpha0, settings, contracts, outlook, offers, quotes))

    return function


def for_one_size(answer: Callable[[Solution], Table]) -> Callable[..., object]:
    """Return the study of a single size, and refuse a plan.

    Beside a plan, such a table would be a second recommendation.
    """

    def function(
        items: Packed, owned: Packed, leased: Packed, alpha0: Packed = None, settings: Packed = None
    ) -> object:
        solved = solution_of(items, owned, leased, alpha0, settings)
        return _NOT_FOR_PLANS if solved.problem.quotes else answer(solved)

    return function


def check(
    items: Packed,
    owned: Packed = None,
    leased: Packed = None,
    alpha0: Packed = None,
    settings: Packed = None,
    contracts: Packed = None,
    outlook: Packed = None,
    offers: Packed = None,
    quotes: Packed = None,
) -> str:
    """Validate the arguments. A plan is not searched for, but a search that another formula has lost is reported."""
    try:
        checked = solution_of(items, owned, leased, alpha0, settings, contracts, outlook, offers, quotes)
        if checked.failure:
            raise checked.failure
        if checked.problem.quotes:
            Planner(checked.problem).check()
        else:
            _ = checked.result
    except XlsizerError as error:
        return str(error)
    return "OK"


def solution(solved_case: Solution) -> Table:
    sentence = (
        plan_recommendation(solved_case.plan) if solved_case.problem.quotes else recommendation(solved_case.result)
    )
    return tables.solution(solved_case.result, sentence)


def plan(solved_case: Solution) -> Table | str:
    """Return the plan as a table.

    Its columns are the same whatever the plan. Below the years come the totals, the sentence, any warnings, and the
    steps.
    """
    if not solved_case.problem.quotes:
        return "There is no plan without Years. Give it in settings."
    table, made = tables.plan_years(solved_case.plan), solved_case.plan
    log: list[tuple[str, Value]] = [("Present cost", made.present_cost), ("Never building", made.never_build_cost)]
    log += [("Recommendation", plan_recommendation(made)), *(("Warning", str(warning)) for warning in made.issues)]
    log += [("Step", instruction(made.problem, action)) for action in made.decision.steps]
    between = [None] * (len(table.columns) - 2)
    return Table(table.columns, [*table.rows, *((label, *between, value) for label, value in log)])


def forecast(history: Packed, months: Packed = None, growth: Packed = None, settings: Packed = None) -> Table | str:
    problem = solution_of(history, UNPRICED, UNPRICED, None, settings).problem
    if problem.history is None:
        return "A forecast needs a stock history, not items."
    if obstacle := why_no_forecast(problem.history):
        return f"{obstacle} Size it with the history model."
    ahead = 12 if months is None else _one("months", months, MAX_FORECAST_MONTHS)
    if ahead < 1 or ahead % 1:
        raise InputError(Message("not-a-count", argument="months"))
    rate = problem.growth if growth is None else _one("growth", growth, 0.99, -0.99)
    return tables.forecast(months_ahead(replace(problem, growth=rate), int(ahead)))


def _for_each(
    argument: str, packed: Packed, most: float, answer: Callable[[float], object], least: float = 0
) -> list[tuple[object, ...]]:
    """Return one answer for each cell, in the shape of the range less its trailing blank rows.

    A bad cell spoils its own answer alone.
    """
    columns = selection(argument, packed).grid.columns.values()
    filled = 1 + max((row for cells in columns for row, cell in enumerate(cells) if not is_blank(cell)), default=0)
    answers = (
        [answer(v) if least <= v <= most else BAD_INPUT for v in numbers(cells[:filled]).tolist()] for cells in columns
    )
    return list(zip(*answers, strict=True))


def capacity_at(items: Packed, alpha: Packed, settings: Packed = None) -> object:
    costing = solution_of(items, UNPRICED, UNPRICED, None, settings).costing
    return _for_each("alpha", alpha, 1, lambda chance: costing.building.positions(costing.occupancy.quantile(chance)))


def shortage_at(which: int) -> Callable[..., object]:
    def function(items: Packed, capacity: Packed, settings: Packed = None) -> object:
        costing = solution_of(items, UNPRICED, UNPRICED, None, settings).costing
        return _for_each("capacity", capacity, math.inf, lambda level: costing.shortage(level)[which])

    return function


def cost_at(items: Packed, owned: Packed, leased: Packed, capacity: Packed, settings: Packed = None) -> object:
    costing = solution_of(items, owned, leased, None, settings).costing
    if costing.problem.quotes:
        return _NOT_FOR_PLANS

    def cost(level: float) -> object:
        point = costing.at(level)
        return NOT_FEASIBLE if costing.why_unpriced(point) else point.total_cost

    return _for_each("capacity", capacity, math.inf, cost)


def staggered(items: Packed, settings: Packed = None) -> Table:
    stock = solution_of(items, UNPRICED, UNPRICED, None, settings).problem.items
    if stock is None:
        raise InputError(Message("schedule-needs-items"))
    schedule = stagger(stock)
    columns, rows, _ = tables.deliveries(stock, schedule)
    return Table(
        columns | {"Peak stock": styles.AMOUNT}, [(*r, None if i else schedule.peak) for i, r in enumerate(rows)]
    )


def geometric(n: Packed, total: Packed, p: Packed) -> Table:
    """Return the paper's geometric demand. With headings, since a bare column given as items would be read as Max."""
    count, demand, skew = _one("n", n, MAX_GEOMETRIC_ITEMS), _one("total", total, math.inf), _one("p", p, 1)
    if count < 1 or not count.is_integer():
        raise InputError(Message("not-a-count", argument="n"))
    demands = enumerate(geometric_demand(int(count), demand, skew).tolist(), 1)
    return Table(
        {"Item": styles.TEXT, "Demand": styles.AMOUNT}, [(f"Item {number}", value) for number, value in demands]
    )


def area_of_floor(
    positions: Packed,
    width: Packed,
    depth: Packed,
    aisle: Packed,
    levels: Packed,
    lane_depth: Packed = None,
    items: Packed = None,
    cross_aisles: Packed = None,
) -> float:
    required = {"positions": positions, "width": width, "depth": depth, "aisle": aisle, "levels": levels}
    optional = {"lane_depth": lane_depth, "items": items, "cross_aisles": cross_aisles}
    given = required | {
        name: packed
        for name, packed in optional.items()
        if packed is not None and selection(name, packed).grid.first_rows(1)
    }
    return floor_area(**{name: _one(name, packed, math.inf) for name, packed in given.items()})


def _one(argument: str, packed: Packed, most: float, least: float = 0) -> float:
    values = [value for row in _for_each(argument, packed, most, float, least) for value in row]
    if len(values) > 1 or not isinstance(values[0], float):
        raise InputError(Message("not-one-number", argument=argument, least=least, most=most))
    return values[0]
