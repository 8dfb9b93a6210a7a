"""How the answer moves when the inputs are wrong, or different."""

from dataclasses import replace
from typing import NamedTuple

from xlsizer.core.analysis.scenarios import Scenario, scenarios
from xlsizer.core.costing import Costing
from xlsizer.core.problem import with_stock_scaled
from xlsizer.core.result import Sizing
from xlsizer.core.search import survey
from xlsizer.messages import Message, sentences
from xlsizer.progress import Progress, no_progress

ALPHA0S = (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0)
CHANGES = (-0.25, -0.1, 0.1, 0.25)
STOCK, OWNED_RATES = "Stock", "Owned rates"
FACTORS = (STOCK, OWNED_RATES, "Leased rates")
NEAR = 0.01
_NOTHING_FITS = Message("no-feasible-capacity")


class ServicePrice(NamedTuple):
    alpha0: float
    owned_capacity: float | None = None
    total_cost: float | None = None
    note: Message | None = None


class Move(NamedTuple):
    """One input moved: the new optimum, and how the recommended size would then fare."""

    factor: str
    change: float
    owned_capacity: float | None
    total_cost: float | None
    cost_as_built: float | None
    regret: float | None
    note: Message | None


class WhatIf(NamedTuple):
    price_of_service: list[ServicePrice]
    moves: list[Move]
    near_optimal: list[tuple[float, float]]
    scenarios: list[Scenario]


def what_if(base: Costing, result: Sizing, progress: Progress = no_progress) -> WhatIf:
    """Solve the problem again under other service levels, other inputs and the user's scenarios."""
    return WhatIf(
        [_service_price(base, alpha0) for alpha0 in sorted({*ALPHA0S, base.problem.alpha0})],
        moves(base, result),
        survey(base, in_full=True).within(result.total_cost * (1 + NEAR + 1e-12)),
        scenarios(base.problem, progress),
    )


def moves(base: Costing, result: Sizing) -> list[Move]:
    """Move the stock, the owned rates and the leased rates up and down, one at a time."""
    return [_move(base, result.owned_capacity, factor, change) for factor in FACTORS for change in CHANGES]


def _service_price(base: Costing, alpha0: float) -> ServicePrice:
    best = survey(Costing(replace(base.problem, alpha0=alpha0), base.occupancy)).best()
    if best is None:
        return ServicePrice(alpha0, note=_NOTHING_FITS)
    return ServicePrice(alpha0, best.capacity, best.total_cost, Message("no-service-limit") if alpha0 == 1 else None)


def _move(base: Costing, capacity: float, factor: str, change: float) -> Move:
    if factor == STOCK:
        costing = Costing(with_stock_scaled(base.problem, 1 + change))
    elif factor == OWNED_RATES:
        costing = Costing(replace(base.problem, owned=base.owned.scaled(1 + change)), base.occupancy)
    else:
        costing = Costing(replace(base.problem, leased=base.leased.scaled(1 + change)), base.occupancy)
    best, built = survey(costing).best(), costing.at(capacity)
    note = costing.why_unpriced(built)
    cost = None if note else built.total_cost
    if not costing.meets_service(built):
        note = sentences(Message("size-misses-service", alpha=built.alpha), note)
    if best is None:
        return Move(factor, change, None, None, cost, None, sentences(_NOTHING_FITS, note))
    regret = None if cost is None else cost - best.total_cost
    return Move(factor, change, best.capacity, best.total_cost, cost, regret, note)
