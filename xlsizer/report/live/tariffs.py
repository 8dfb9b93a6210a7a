"""A table of tiers in cream cells, what is wrong with it, and the steps that price any space by it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from openpyxl.worksheet.datavalidation import DataValidation

from xlsizer.model.tariff import ABOVE_START, ALL_UNITS, Tier
from xlsizer.report import styles
from xlsizer.report.live.terms import (
    AND,
    BARRED,
    COUNT,
    IF,
    ISBLANK,
    ISNUMBER,
    ISTEXT,
    MIN,
    NOT,
    OR,
    SUMPRODUCT,
    Board,
    Cell,
    Term,
    first_of,
    joined,
    span,
    term,
)

SPARE_ROWS = 2
FIRST_COLUMN, CHECK_COLUMN = 4, 8


class Row(NamedTuple):
    start: Cell
    end: Cell
    fixed: Cell
    unit: Cell
    check: Cell


class Typed(NamedTuple):
    name: str
    pricing: Cell
    rows: list[Row]

    @property
    def fault(self) -> Term:
        """Return a formula that describes any input error in words, and is empty if there is none."""
        is_known = OR(self.pricing.equals(ABOVE_START), self.pricing.equals(ALL_UNITS))
        marked = [
            (NOT(row.check.equals("")), joined(f"{self.name}, row {n}: ", row.check, "."))
            for n, row in enumerate(self.rows, 1)
        ]
        unknown = f"{self.name}: choose {ABOVE_START} or {ALL_UNITS}."
        return first_of((NOT(ISTEXT(self.pricing)), unknown), (NOT(is_known), unknown), *marked, otherwise="")


def typed_tiers(board: Board, top: int, name: str, title: str, tiers: Sequence[Tier], pricing: str) -> Typed:
    board.put(top, FIRST_COLUMN, title, styles.HEADING)
    chosen = board.put(top, CHECK_COLUMN, pricing, styles.INPUT)
    rule = DataValidation("list", f'"{ABOVE_START},{ALL_UNITS}"', showErrorMessage=True)
    rule.add(chosen.text.replace("$", ""))
    board.page.sheet.add_data_validation(rule)
    for column, heading in enumerate(("From", "To", "Fixed cost", "Unit cost"), FIRST_COLUMN):
        board.put(top + 1, column, heading, styles.HEAD_RIGHT)
    board.put(top + 1, CHECK_COLUMN, "Anything wrong", styles.HEAD)
    rows: list[Row] = []
    for row, tier in enumerate([*tiers, *[(math.inf,) * 4] * SPARE_ROWS], top + 2):
        start, end, fixed, unit = (
            board.put(row, column, float(value) if value < math.inf else None, styles.INPUT_NUMBER)
            for column, value in enumerate(tier, FIRST_COLUMN)
        )
        check = _check(start, end, fixed, unit, rows[-1] if rows else None)
        rows.append(Row(start, end, fixed, unit, board.put(row, CHECK_COLUMN, check, styles.NOTE)))
    return Typed(name, chosen, rows)


def _check(start: Cell, end: Cell, fixed: Cell, unit: Cell, above: Row | None) -> Term:
    cases: list[tuple[Term, Term | str]] = [
        (AND(*map(ISBLANK, (start, end, fixed, unit))), "" if above else "needs a tier"),
        (OR(COUNT(start, fixed, unit) < 3, NOT(OR(ISNUMBER(end), ISBLANK(end)))), "needs numbers"),
        (MIN(start, fixed, unit) < 0, "is negative"),
    ]
    if above:
        cases += [
            (NOT(ISNUMBER(above.end)), "needs a To above it"),
            (start > above.end, "leaves a gap"),
            (start < above.end, "is out of order"),
        ]
    else:
        cases.append((start > 0, "must start at 0"))
    return first_of(*cases, (AND(ISNUMBER(end), end <= start), "To is not above From"), otherwise="")


class Step(NamedTuple):
    """One tier in the working. A spare row is a copy of the one above, and changes nothing."""

    start: Cell
    #: Within the tier, cost is intercept + rate × space.
    rate: Cell
    intercept: Cell
    #: How the cost and its slope change at `start`.
    jump: Cell
    slope: Cell
    end: Cell
    #: The tier's fixed cost, and how that changes at `start`.
    fixed: Cell
    fixed_change: Cell


class Steps:
    def __init__(self, board: Board, typed: Typed, factor: Term, offset: Term | None = None) -> None:
        """Write a tariff's working. Prices are multiplied by `factor`, and the tiers start at `offset`."""
        headings = ["Starts above", "Unit rate", "Intercept", "Jump in cost", "Change of rate", "Ends at"]
        headings += ["Fixed cost", "Change of fixed cost"]
        explanation = "Any space costs the jumps below it, and each change of rate on the space above that change."
        board.table(f"{typed.name}, as steps", explanation, headings)
        self.steps: list[Step] = []
        for number, row in enumerate(typed.rows, 1):
            self.steps.append(self._step(board, board.next_row(f"Row {number}"), row, typed.pricing, factor, offset))
        self.starts, self.jumps = span([s.start for s in self.steps]), span([s.jump for s in self.steps])
        self.slopes, self.fixed_changes = (
            span([s.slope for s in self.steps]),
            span([s.fixed_change for s in self.steps]),
        )
        self.limit = self.steps[-1].end

    def _step(self, board: Board, index: int, row: Row, pricing: Term, factor: Term, offset: Term | None) -> Step:
        above = self.steps[-1] if self.steps else None

        def used(content: Term, spare: Term | None) -> Term:
            return content if spare is None else IF(ISNUMBER(row.start), content, spare)

        def shifted(space: Term) -> Term:
            return space if offset is None else offset + space

        start = board.work(index, 2, used(shifted(row.start) + 0, above and above.start))
        rate = board.work(index, 3, used(row.unit * factor, above and above.rate))
        charged_from = IF(pricing.equals(ALL_UNITS), term(0) if offset is None else offset, start)
        intercept = board.work(index, 4, used(row.fixed * factor - rate * charged_from, above and above.intercept))
        change = rate - above.rate if above else rate
        jump = board.work(index, 5, (intercept - above.intercept if above else intercept) + change * start)
        slope = board.work(index, 6, change)
        end = board.work(index, 7, used(IF(ISNUMBER(row.end), shifted(row.end), BARRED), above and above.end))
        fixed = board.work(index, 8, used(row.fixed * factor, above and above.fixed))
        fixed_change = board.work(index, 9, fixed - above.fixed if above else fixed + 0)
        return Step(start, rate, intercept, jump, slope, end, fixed, fixed_change)

    def fixed_cost(self, space: Term) -> Term:
        return SUMPRODUCT((space > self.starts) * self.fixed_changes)

    def cost(self, space: Term) -> Term:
        return SUMPRODUCT((space > self.starts) * (self.jumps + self.slopes * (space - self.starts)))
