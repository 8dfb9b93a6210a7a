"""The Live sheet's first screen: the answer, the cream cells and the chart. Its working follows below."""

from typing import NamedTuple

from xlsizer.common.phrasing import each
from xlsizer.model.occupancy import Observed, occupancy_of
from xlsizer.report import styles
from xlsizer.report.charts import Axis, Trace, scatter
from xlsizer.report.live.coverage import added_tiers
from xlsizer.report.live.normal import NormalSearch
from xlsizer.report.live.observed import ObservedSearch
from xlsizer.report.live.search import Given, Outcome, Search
from xlsizer.report.live.tariffs import CHECK_COLUMN, Steps, Typed, typed_tiers
from xlsizer.report.live.terms import (
    BARRED,
    FIXED,
    IF,
    ISBLANK,
    ISNUMBER,
    MAX,
    MIN,
    NA,
    NOT,
    OR,
    Board,
    Cell,
    Term,
    first_of,
    joined,
)
from xlsizer.report.page import Page
from xlsizer.report.stored_values import Calculated
from xlsizer.sizing.result import Sizing

TITLE = "Try your own figures"
_TOP = 5
#: What stands in column B, from the top down. A key in capitals is a heading.
_LINES = {
    "ANSWER": "The answer",
    "owned_capacity": "Own (S)",
    "alpha": "Chance that stock overflows (α*)",
    "leased_capacity": "Average lease when it does (E)",
    "owned_cost": "Owned cost",
    "owned_fixed_cost": "    of which fixed",
    "leased_cost": "Leased cost",
    "leased_fixed_cost": "    of which fixed",
    "total_cost": "Total cost",
    "tried_cost": "Total cost at the capacity to try",
    "INPUTS": "What if?",
    "alpha0": "Max shortage probability",
    "stock_multiplier": "Stock, times",
    "owned_multiplier": "Owned prices, times",
    "leased_multiplier": "Leased prices, times",
    "tried_capacity": "A capacity to try",
    "existing_capacity": "Existing capacity",
    "usable_share": "Usable share",
}
_ROWS = {key: row for row, key in enumerate(_LINES, _TOP)}
NAMED_CELLS = {f"live_{key}": f"$B${row}" for key, row in _ROWS.items() if key.islower()}
_CURVE_POINTS, _DASHED_POINTS = 60, 20


class _Inputs(NamedTuple):
    #: By their key in `_LINES`, or by the label of a figure of the stock.
    cells: dict[str, Cell]
    owned: Typed
    leased: Typed
    #: The first row below them all.
    end: int


def write(page: Page, result: Sizing) -> Calculated:
    board, model = Board(page), occupancy_of(result.problem)
    inputs = _inputs(board, result)
    cells, page.row = inputs.cells, inputs.end
    page.end_print(2)
    page.heading("The working", "Nothing below needs changing. It prices every capacity that could be the cheapest.")
    owned = Steps(board, inputs.owned, cells["owned_multiplier"], cells["existing_capacity"])
    leased = Steps(board, inputs.leased, cells["leased_multiplier"])
    keys = ("alpha0", "stock_multiplier", "existing_capacity", "usable_share")
    alpha0, multiplier, existing, usable = (cells[key] for key in keys)
    given = Given(alpha0, multiplier, existing, usable, owned, leased)
    faults = [*_faults(cells), inputs.owned.fault, inputs.leased.fault]
    search: Search
    if isinstance(model, Observed):
        search = ObservedSearch(board, given, model)
        faults.append(search.fault)
    else:
        search = NormalSearch(board, given, cells["Mean stock"], cells["Standard deviation"], cells["Peak stock"])
    best, least = search.best()
    page.heading("Checks", "Each is empty if all is well.")
    checks = [board.put(board.next_row(), 1, fault, styles.NOTE, CHECK_COLUMN) for fault in faults]
    first = first_of(*((NOT(check.equals("")), check) for check in checks), otherwise="")
    fault = board.put(board.next_row(), 1, first, styles.NOTE, CHECK_COLUMN)
    _answer(board, result, search, cells["tried_capacity"], best, least, fault)
    _chart(board, result, search, best, least, fault, range(_TOP, inputs.end))
    return board.calculated


def write_emptied(page: Page) -> None:
    """Write an emptied sheet, so that a formula that uses one of its names does not take a blank for 0."""
    for key, row in _ROWS.items():
        if key.islower():
            page.put(row, 1, _LINES[key], styles.TEXT)
            page.put(row, 2, "not worked out", styles.AMOUNT)
    page.row = max(_ROWS.values()) + 1


def _inputs(board: Board, result: Sizing) -> _Inputs:
    problem = result.problem
    for key, label in _LINES.items():
        board.put(_ROWS[key], 1, label, styles.TEXT if key.islower() else styles.HEADING)
    typed = {
        "alpha0": (problem.alpha0, styles.INPUT_PERCENT, ""),
        "stock_multiplier": (1.0, styles.INPUT_NUMBER, ""),
        "owned_multiplier": (1.0, styles.INPUT_NUMBER, ""),
        "leased_multiplier": (1.0, styles.INPUT_NUMBER, ""),
        "tried_capacity": (
            problem.current_capacity or float(round(result.owned_capacity * 1.1)),
            styles.INPUT_WHOLE,
            problem.capacity_unit,
        ),
        "existing_capacity": (problem.building.existing, styles.INPUT_WHOLE, problem.capacity_unit),
        "usable_share": (problem.building.usable, styles.INPUT_PERCENT, ""),
    }
    cells = {}
    for key, (value, style, unit) in typed.items():
        cells[key] = board.put(_ROWS[key], 2, value, style)
        board.put(_ROWS[key], 3, unit, styles.SMALL)
    row = max(_ROWS.values()) + 1
    if not isinstance(occupancy_of(result.problem), Observed):
        for label, value in (
            ("Mean stock", result.mean),
            ("Standard deviation", result.std),
            ("Peak stock", result.peak),
        ):
            board.put(row, 1, label, styles.TEXT)
            cells[label] = board.put(row, 2, value, styles.INPUT_NUMBER)
            board.put(row, 3, problem.space_unit, styles.SMALL)
            row += 1
    period = each(problem.period)
    title = f"Owned space{' added' if problem.building.existing else ''}, {period}"
    owned = typed_tiers(board, _TOP, "Owned tiers", title, added_tiers(problem), problem.owned.pricing)
    top = owned.rows[-1].start.row + 1
    leased = typed_tiers(
        board, top, "Leased tiers", f"Leased space, {period}", problem.leased.tiers, problem.leased.pricing
    )
    return _Inputs(cells, owned, leased, max(row, leased.rows[-1].start.row + 1))


def _faults(cells: dict[str, Cell]) -> list[Term]:
    def unless(key: str, is_wrong: Term, rule: str) -> Term:
        advice = f"{_LINES.get(key, key)}: type a number{rule}."
        return first_of((NOT(ISNUMBER(cells[key])), advice), (is_wrong, advice), otherwise="")

    alpha0, usable = cells["alpha0"], cells["usable_share"]
    faults = [
        unless("alpha0", OR(alpha0 < 0, alpha0 > 1), " from 0% to 100%"),
        unless("usable_share", OR(usable <= 0, usable > 1), " above 0%, up to 100%"),
    ]
    faults += [
        unless(key, cells[key] < 0, ", 0 or more")
        for key in ("owned_multiplier", "leased_multiplier", "existing_capacity")
    ]
    positive = (key for key in ("stock_multiplier", "Mean stock", "Standard deviation") if key in cells)
    faults += [unless(key, cells[key] <= 0, " above 0") for key in positive]
    if "Peak stock" in cells:
        faults.append(unless("Peak stock", cells["Peak stock"] <= cells["Mean stock"], " above the mean"))
    return faults


def _answer(board: Board, result: Sizing, search: Search, tried: Cell, best: Cell, least: Cell, fault: Cell) -> None:
    problem, owned = result.problem, search.given.owned
    capacities = [("The optimum", IF(least < BARRED, best, 0)), ("The capacity to try", IF(ISNUMBER(tried), tried, 0))]
    (capacity, outcome), (other, at_other) = search.priced("The answer in full", "", capacities)
    total, other_total = (
        board.work(cell.row, 6, owned.cost(cell) + result_there.leased_cost)
        for cell, result_there in ((capacity, outcome), (other, at_other))
    )
    is_faulty, is_infeasible = NOT(fault.equals("")), least >= BARRED
    figures = {
        "owned_capacity": (capacity, styles.AMOUNT, problem.capacity_unit),
        "alpha": (outcome.alpha, styles.PERCENT, ""),
        "leased_capacity": (outcome.excess, styles.AMOUNT, problem.space_unit),
        "owned_cost": (total - outcome.leased_cost, styles.AMOUNT, problem.currency),
        "leased_cost": (outcome.leased_cost, styles.AMOUNT, problem.currency),
        "owned_fixed_cost": (owned.fixed_cost(capacity), styles.AMOUNT, problem.currency),
        "leased_fixed_cost": (search.leased_fixed_cost(capacity, outcome), styles.AMOUNT, problem.currency),
        "total_cost": (total, styles.AMOUNT, problem.currency),
    }
    for key, (figure, style, unit) in figures.items():
        shown = first_of((is_faulty, "check inputs"), (is_infeasible, "nothing fits"), otherwise=figure)
        board.put(_ROWS[key], 2, shown, style)
        board.put(_ROWS[key], 3, unit, styles.SMALL)
    _tried(board, search, is_faulty, tried, at_other, other_total)
    sentence = joined(
        *("Own ", FIXED(capacity, 2), f" {problem.capacity_unit}. Stock overflows ", FIXED(outcome.alpha * 100, 1)),
        *(
            "% of the time, and the expected cost is ",
            FIXED(total, 2),
            f" {problem.currency} {each(problem.period)}.".replace("  ", " "),
        ),
    )
    no_fit = "No capacity meets the requirements. Raise Max shortage probability, or the last To of either table."
    board.put(
        3,
        1,
        first_of((is_faulty, fault), (is_infeasible, no_fit), otherwise=sentence),
        styles.ANSWER,
        board.page.columns,
    )
    advice = (
        "Change any cream cell, and the answer follows: this sheet needs no add-in. It has its own copy of the "
        "problem, so the other sheets stay as they are, and the next run starts it afresh."
    )
    board.put(4, 1, advice, styles.REASON, board.page.columns)


def _tried(board: Board, search: Search, is_faulty: Term, tried: Cell, outcome: Outcome, total: Term) -> None:
    shown = first_of(
        (is_faulty, "check inputs"),
        (ISBLANK(tried), "none given"),
        (NOT(ISNUMBER(tried)), "type a number"),
        (tried < search.given.existing, "below existing"),
        (search.is_unpriced(tried, outcome.excess), "past the tiers"),
        otherwise=total,
    )
    cost = board.put(_ROWS["tried_cost"], 2, shown, styles.AMOUNT)
    board.put(
        _ROWS["tried_cost"], 3, IF(ISNUMBER(cost), IF(tried < search.floor, "short too often", ""), ""), styles.SMALL
    )


def _chart(board: Board, result: Sizing, search: Search, best: Cell, least: Cell, fault: Cell, place: range) -> None:
    given, page = search.given, board.page
    page.heading("The chart's range")
    has_answer = board.line("1 if there is an answer", IF(fault.equals(""), IF(least < BARRED, 1, 0), 0))
    centre = board.line("Mean stock, in positions", search.mean / given.usable)
    reach = board.line("Reach", MAX(result.std / given.usable * given.multiplier, centre * 0.03, 1e-9))
    low = board.line("From", MAX(given.existing, MIN(centre - reach * 2, best - reach)))
    high = board.line("To", MIN(given.owned.limit, MAX(centre + reach * 3.5, best + reach)))
    middle = board.line("Allowed from", MAX(low, search.floor))
    below = [("", low + (middle - low) * (index / _DASHED_POINTS)) for index in range(_DASHED_POINTS)]
    above = [("", middle + (high - middle) * (index / _CURVE_POINTS)) for index in range(_CURVE_POINTS + 1)]
    points = search.priced("The chart's points", "", [*below, *above, ("The optimum", best + 0)])
    heading = points[0][0].row - 1
    for column, name in enumerate(("Total cost", "Misses the service level", "Optimum"), 6):
        page.put(heading, column, name, styles.HEAD_RIGHT)
    for index, (capacity, outcome) in enumerate(points):
        cost = IF(has_answer > 0, given.owned.cost(capacity) + outcome.leased_cost, NA())
        if index <= _DASHED_POINTS:
            board.work(capacity.row, 7, cost)
        if index >= _DASHED_POINTS:
            board.work(capacity.row, 8 if index + 1 == len(points) else 6, cost)
    traces = [Trace(6, styles.BLUE), Trace(8, styles.AMBER, "dot")]
    rows = range(heading + 1, points[-1][0].row + 1)
    x = Axis(f"Owned capacity ({result.problem.capacity_unit})")
    chart = scatter(
        page.sheet,
        rows,
        "Total cost against owned capacity",
        x,
        Axis(),
        [Trace(7, styles.GREY, "dashes"), *traces],
        x_column=2,
    )
    page.chart(chart, place, CHECK_COLUMN + 1)
