"""The search for stock that is one of several levels, each with its chance, billed as used.

Cost is straight between corners, so every corner is priced.
"""

from collections.abc import Sequence

from xlsizer.model.occupancy import Observed
from xlsizer.report.live.search import Given, Outcome, Search
from xlsizer.report.live.terms import (
    ABS,
    BARRED,
    COUNT,
    IF,
    INDEX,
    LOOKUP,
    MAX,
    MIN,
    ROUND,
    SUMPRODUCT,
    Board,
    Cell,
    Term,
    span,
    term,
)


class ObservedSearch(Search):
    def __init__(self, board: Board, given: Given, model: Observed) -> None:
        super().__init__(board, given)
        stock, chances = model.levels.tolist(), model.chance_from.tolist()
        board.page.heading("The stock, times the multiplier")
        # The figures at the top refer to the table below them, whose place is known.
        first = board.page.row + 12
        typed = [Cell(first + index, 2, level) for index, level in enumerate(stock)]
        self._typed = typed
        levels = span(typed)
        chance_cells = [Cell(first - 1 + index, 4, chance) for index, chance in enumerate(chances)]
        this_or_more, more = span(chance_cells[:-1]), span(chance_cells[1:])
        self.set_scale(board.line("Largest level", MAX(MAX(levels), -MIN(levels)) * given.multiplier))
        self.mean = board.line("Mean", SUMPRODUCT(levels * (this_or_more - more)) * given.multiplier)
        peak = board.line("Peak", self._tidy(MAX(levels) * given.multiplier))
        fitting = board.line("Levels that must fit", SUMPRODUCT((this_or_more > given.alpha0 + 1e-9 / len(stock)) * 1))
        quantile = MAX(0, self._tidy(INDEX(levels, MAX(fitting, 1)) * given.multiplier))
        self.set_bounds(peak, board.line("Stock that must fit", IF(fitting > 0, quantile, 0)))
        self._table(first, stock, chances)

    @property
    def fault(self) -> Term:
        """Return a formula that describes any input error in words, and is empty if there is none."""
        typed = self._typed
        falls = SUMPRODUCT((span(typed[1:]) < span(typed[:-1])) * 1) if typed[1:] else term(0)
        advice = "The stock levels in the working must all be numbers, in rising order."
        return IF(COUNT(span(typed)) < len(typed), advice, IF(falls > 0, advice, ""))

    def _tidy(self, stock: Term) -> Term:
        return ROUND(stock, self.decimals)

    def _table(self, first: int, stock: Sequence[float], chances_of_more: Sequence[float]) -> None:
        board = self.board
        board.page.row = first - 4
        headings = ("As in the report", "Stock", "Chance of more", "Stock above × its chance")
        board.table("The stock levels", "", headings)
        board.next_row("Below them all")
        levels = [board.work(first - 1, 3, -BARRED)]
        for index, level in enumerate(stock):
            row = board.next_row(f"Level {index + 1}")
            levels.append(board.work(row, 3, self._tidy(board.work(row, 2, level) * self.given.multiplier)))
        chances = [board.work(cell.row, 4, chance) for cell, chance in zip(levels, chances_of_more, strict=True)]
        sums = [board.work(levels[-1].row, 5, 0.0)]
        for index in range(len(stock), 0, -1):
            chance = chances[index - 1] - chances[index]
            sums.append(board.work(levels[index].row - 1, 5, sums[-1] + levels[index] * chance))
        sums.reverse()
        self._rows = list(zip(levels[1:], chances, sums, strict=False))
        self._levels, self._chances, self._sums = span(levels), span(chances), span(sums)

    def _shortage(self, held: Term) -> tuple[Term, Term]:
        alpha = LOOKUP(held, self._levels, self._chances)
        return alpha, IF(alpha > 0, self._tidy(LOOKUP(held, self._levels, self._sums) / alpha - held), 0)

    def _leased_cost(self, held: Term) -> Term:
        leased = self.given.leased
        reached = self._tidy(held + leased.starts)
        chances, sums = (LOOKUP(reached, self._levels, column) for column in (self._chances, self._sums))
        return SUMPRODUCT((leased.jumps - leased.slopes * reached) * chances + leased.slopes * sums)

    def outcome(self, row: int, capacity: Cell) -> Outcome:
        held = self._tidy(capacity * self.given.usable)
        parts = (*self._shortage(held), self._leased_cost(held))
        return Outcome(*(self.board.work(row, column, part) for column, part in enumerate(parts, 3)))

    def leased_fixed_cost(self, capacity: Cell, outcome: Outcome) -> Term:
        reached = self._tidy(self._tidy(capacity * self.given.usable) + self.given.leased.starts)
        return SUMPRODUCT(self.given.leased.fixed_changes * LOOKUP(reached, self._levels, self._chances))

    def candidates(self) -> list[tuple[Term, Term]]:
        return [self.listed(list(self.common_candidates())), self._corners()]

    def _corners(self) -> tuple[Term, Term]:
        board, leased = self.board, self.given.leased
        kinds = [f"leased row {number}" for number in range(1, len(leased.steps) + 1)]
        kinds += ["the lease limit", "a hair short"]
        explanation = (
            "For each level: the capacity at which its overflow is at the start of each leased tier, or a hair above "
            "where there is a discount; the capacity at which the average overflow is at the lease limit; and a hair "
            "short of the level, where holding it would leave an average overflow past that limit."
        )
        headings = [f"{what}: {kind}" for what in ("Capacity", "Cost") for kind in kinds]
        board.table("The corners of the cost", explanation, headings)
        capacities: list[list[Cell]] = [[] for _ in kinds]
        costs: list[list[Cell]] = [[] for _ in kinds]
        for number, (level, chance_from, sum_from) in enumerate(self._rows, 1):
            row = board.next_row(f"Level {number}")
            corners = [
                self.positions(level - step.start) - (step.jump < ABS(step.intercept) * -1e-9 - 1e-12) * self.nudge
                for step in leased.steps
            ]
            at_limit = self.positions(self._tidy(sum_from / chance_from - leased.limit))
            corners.append(IF(leased.limit < BARRED, at_limit, self.floor))
            corners.append(self.positions(level) - (self._shortage(level)[1] > leased.limit) * self.nudge)
            for index, corner in enumerate(corners):
                capacity = board.work(row, 2 + index, corner)
                held = self._tidy(capacity * self.given.usable)
                outcome = Outcome(*self._shortage(held), self._leased_cost(held))
                capacities[index].append(capacity)
                costs[index].append(board.work(row, 2 + len(kinds) + index, self.allowed_cost(capacity, outcome)))
        return span(*capacities), span(*costs)
