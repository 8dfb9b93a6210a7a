"""What the searches on the Live sheet share: the problem as cells, and the choice among priced capacities."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from xlsizer.common.numerics import NUDGE, TIE
from xlsizer.report.live.tariffs import Steps
from xlsizer.report.live.terms import (
    ABS,
    BARRED,
    IF,
    INT,
    LOG10,
    MAX,
    MIN,
    OR,
    ROUND,
    SUMPRODUCT,
    Board,
    Cell,
    Term,
    span,
)


class Given(NamedTuple):
    alpha0: Term
    multiplier: Term
    existing: Term
    usable: Term
    owned: Steps
    leased: Steps


class Outcome(NamedTuple):
    """What follows from owning a capacity."""

    alpha: Term
    excess: Term
    leased_cost: Term


class Search(ABC):
    """A search for the best capacity in formulas, which writes its working as it goes.

    A subclass first writes the stock, with `set_scale` and `set_bounds`.
    """

    mean: Term

    def __init__(self, board: Board, given: Given) -> None:
        self.board, self.given = board, given

    def set_scale(self, largest: Term) -> None:
        """Set the scale of the search. `largest` is the size of the largest stock."""
        line = self.board.line
        self.decimals = line("Decimals that count", 12 - INT(LOG10(MAX(largest, 1e-9))))
        self.nudge = line("A hair, to cross a price break", MAX(largest, 1e-9) * NUDGE)

    def set_bounds(self, peak: Term, needed: Term) -> None:
        """Set the bounds of the search. `needed` is the stock that the service level must have room for."""
        line = self.board.line
        self.top = line("Capacity that holds the peak", self.positions(peak))
        self.floor = line("Least capacity allowed", MAX(self.given.existing, self.positions(needed)))

    def positions(self, stock: Term) -> Term:
        return ROUND(stock / self.given.usable, self.decimals + 1)

    def common_candidates(self) -> Iterator[tuple[str, Term]]:
        yield "Least capacity allowed", self.floor + 0
        yield "Capacity that holds the peak", self.top + 0
        yield "End of the owned tiers", IF(self.given.owned.limit < BARRED, self.given.owned.limit, self.floor)
        for number, step in enumerate(self.given.owned.steps, 1):
            yield f"Start of owned row {number}", step.start + 0
            yield f"A hair above owned row {number}'s start", step.start + MAX(self.nudge, step.start * NUDGE)

    def is_unpriced(self, capacity: Term, excess: Term) -> Term:
        return OR(capacity > self.given.owned.limit, excess > self.given.leased.limit)

    def allowed_cost(self, capacity: Term, outcome: Outcome) -> Term:
        is_barred = OR(
            capacity < self.floor, capacity > self.given.owned.limit, outcome.excess > self.given.leased.limit
        )
        return IF(is_barred, BARRED, self.given.owned.cost(capacity) + outcome.leased_cost)

    @abstractmethod
    def outcome(self, row: int, capacity: Cell) -> Outcome:
        """Write a capacity's outcome in the three cells to the right of `capacity`."""

    @abstractmethod
    def leased_fixed_cost(self, capacity: Cell, outcome: Outcome) -> Term:
        """Return the part of the leased cost that comes from the tiers' fixed costs."""

    @abstractmethod
    def candidates(self) -> list[tuple[Term, Term]]:
        """Return ranges of all the capacities that could be the cheapest, each with the range of their costs."""

    def priced(
        self, title: str, explanation: str, capacities: Sequence[tuple[str, Term]]
    ) -> list[tuple[Cell, Outcome]]:
        """Write a table with a row for each candidate. Its sixth column is left for the caller."""
        self.board.table(
            title, explanation, ("Capacity", "Chance of overflow", "Average overflow", "Leased cost", "Total cost")
        )
        rows = []
        for label, content in capacities:
            row = self.board.next_row(label)
            capacity = self.board.work(row, 2, content)
            rows.append((capacity, self.outcome(row, capacity)))
        return rows

    def listed(self, capacities: Sequence[tuple[str, Term]]) -> tuple[Term, Term]:
        rows = self.priced(
            "Capacities that could be the cheapest", "One that breaks a requirement has no cost.", capacities
        )
        costs = [self.board.work(capacity.row, 6, self.allowed_cost(capacity, outcome)) for capacity, outcome in rows]
        return span([capacity for capacity, _ in rows]), span(costs)

    def best(self) -> tuple[Cell, Cell]:
        """Return the capacity and its cost, which is BARRED if nothing is allowed."""
        blocks = self.candidates()
        self.board.page.heading("The cheapest of them all")
        cost = self.board.line("Least cost", MIN(*(costs for _, costs in blocks)))
        tied = cost + ABS(cost) * TIE
        smallest = MIN(*(SUMPRODUCT(MIN(capacities + (costs > tied) * BARRED)) for capacities, costs in blocks))
        return self.board.line("Smallest capacity at that cost", smallest), cost
