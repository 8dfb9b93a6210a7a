"""The search for normal stock, billed by the average overflow.

Cost is smooth between price breaks, so it is least on a break, beside one, or where its slope rises through zero. Each
pair of an owned and a leased tier has one such place at most.
"""

import math

from xlsizer.report.live.search import Given, Outcome, Search
from xlsizer.report.live.tariffs import Step
from xlsizer.report.live.terms import AND, EXP, IF, MAX, MIN, NORMSDIST, NORMSINV, SIGN, Board, Cell, Term, first_of

_NEWTON_STEPS, _BISECTIONS = 8, 42
#: Beyond this many standard deviations, nothing is left of the normal curve in a float.
_REACH = 37
#: Past this, E is taken from a continued fraction, since the plain formula cancels.
_FAR_TAIL = 8


def _density(z: Term) -> Term:
    return EXP(-(z * z) / 2) / math.sqrt(2 * math.pi)


def _excess(z: Term) -> Term:
    """Return the formula for E, in standard deviations."""
    fraction = z
    for depth in range(10, 1, -1):
        fraction = z + depth / fraction
    return IF(z > _FAR_TAIL, 1 / fraction, _density(z) / NORMSDIST(-z) - z)


class NormalSearch(Search):
    def __init__(self, board: Board, given: Given, mean: Term, std: Term, peak: Term) -> None:
        super().__init__(board, given)
        board.page.heading("The stock, times the multiplier")
        self.mean = board.line("Mean", mean * given.multiplier)
        self.std = board.line("Standard deviation", std * given.multiplier)
        peak = board.line("Peak", peak * given.multiplier)
        self.set_scale(peak)
        quantile = MIN(peak, MAX(0, self.mean - self.std * NORMSINV(given.alpha0)))
        needed = first_of((given.alpha0 <= 0, peak), (given.alpha0 >= 1, 0), otherwise=quantile)
        self.set_bounds(peak, board.line("Stock that must fit", needed))

    def _capacity(self, z: Term) -> Term:
        return (self.mean + self.std * z) / self.given.usable

    def outcome(self, row: int, capacity: Cell) -> Outcome:
        work, holds_all = self.board.work, capacity >= self.top
        z = (capacity * self.given.usable - self.mean) / self.std
        alpha = work(row, 3, IF(holds_all, 0, NORMSDIST(-z)))
        excess = work(row, 4, IF(holds_all, 0, self.std * _excess(z)))
        return Outcome(alpha, excess, work(row, 5, alpha * self.given.leased.cost(excess)))

    def leased_fixed_cost(self, capacity: Cell, outcome: Outcome) -> Term:
        return outcome.alpha * self.given.leased.fixed_cost(outcome.excess)

    def candidates(self) -> list[tuple[Term, Term]]:
        return [self.listed([*self.common_candidates(), *self._crossings(), *self._turns()])]

    def _crossings(self) -> list[tuple[str, Term]]:
        board = self.board
        steps = [heading for step in range(1, _NEWTON_STEPS + 1) for heading in (f"z, step {step}", "E there")]
        explanation = "By Newton's method, in standard deviations. z is how far the space lies above the mean stock."
        board.table(
            "Where the average overflow reaches the end of each leased tier", explanation, ("E sought", *steps, "z")
        )
        crossings = []
        for number, tier in enumerate(self.given.leased.steps, 1):
            row = board.next_row(f"Leased row {number}")
            sought = board.work(row, 2, MIN(MAX(tier.end / self.std, 1e-4), self.mean / self.std + 9))
            z = board.work(row, 3, 1 / sought - sought)
            for _ in range(_NEWTON_STEPS):
                excess = board.work(row, z.column + 1, _excess(z))
                z = board.work(row, z.column + 2, z - (excess - sought) / ((excess + z) * excess - 1))
            crossings.append((f"A hair below leased row {number}'s end", self._capacity(z) - self.nudge))
            crossings.append((f"A hair above leased row {number}'s end", self._capacity(z) + self.nudge))
        return crossings

    def _turns(self) -> list[tuple[str, Term]]:
        headings = (
            "Lowest z",
            "Highest z",
            "Range",
            *(f"z, halving {step}" for step in range(1, _BISECTIONS + 1)),
            "E",
        )
        explanation = "The range in which the slope of the cost rises is halved, towards where the slope is zero."
        self.board.table("Where the marginal costs balance, for each pair of tiers", explanation, headings)
        return [
            self._turn(f"Owned row {owned_number} with leased row {other}", owned, leased)
            for owned_number, owned in enumerate(self.given.owned.steps, 1)
            for other, leased in enumerate(self.given.leased.steps, 1)
        ]

    def _turn(self, label: str, owned: Step, leased: Step) -> tuple[str, Term]:
        def slope(z: Term) -> Term:
            return (
                owned.rate / self.given.usable - leased.rate * NORMSDIST(-z) - leased.intercept * _density(z) / self.std
            )

        work, row = self.board.work, self.board.next_row(label)
        inflection = MAX(-_REACH, MIN(_REACH, -leased.rate * self.std / leased.intercept))
        low = work(row, 2, IF(leased.intercept > 0, inflection, -_REACH))
        high = work(row, 3, IF(leased.intercept < 0, inflection, _REACH))
        width = work(row, 4, high - low)
        z = work(row, 5, low + width / 2)
        for halving in range(2, _BISECTIONS + 1):
            z = work(row, z.column + 1, z - SIGN(slope(z)) * width / 2.0**halving)
        excess, capacity = work(row, z.column + 1, self.std * _excess(z)), self._capacity(z)
        in_its_tiers = capacity >= owned.start, capacity <= owned.end, excess >= leased.start, excess <= leased.end
        return label, IF(AND(slope(low) < 0, slope(high) > 0, *in_its_tiers), capacity, self.floor)
