"""In words: why the optimum is where it is, or why there is none."""

import math
from dataclasses import replace

from xlsizer.core.costing import Costing, Point
from xlsizer.core.occupancy import Observed
from xlsizer.core.search import survey
from xlsizer.phrasing import amount, amount_up, percent


def explain(costing: Costing, best: Point) -> tuple[str, str]:
    """A short code for what holds the optimum in place, and a sentence that says it."""
    problem, model, capacity = costing.problem, costing.occupancy, best.capacity
    unit, near = problem.space_unit, 100 * costing.nudge(capacity)

    if capacity == 0:
        if model.peak <= 0:
            return "own-nothing", "There is no stock, so no space is needed."
        return "own-nothing", "Leasing all the space costs no more than owning any, and the service level allows it."
    if capacity == costing.floor:
        return "service-level", (
            f"The service level binds: this is the least capacity that holds all the stock "
            f"{percent(1 - problem.alpha0)} of the time, and no larger one is cheaper."
        )
    if capacity == costing.owned.limit:
        return "owned-limit", f"The site limit binds: the owned tiers end at {amount(capacity)} {unit}."
    for end in costing.owned.breaks:
        if capacity == end:
            return "owned-break", f"A price break: above {amount(end)} {unit}, owned space moves to a dearer tier."
        if 0 < capacity - end < near:
            return "owned-break", (
                f"A price break: the cost of owned space drops just above {amount(end)} {unit}, "
                "so it pays to build past that size."
            )
    if capacity == model.peak:
        return "peak", "Owning room for the peak stock is cheapest: it never needs a lease."
    if abs(best.leased_capacity - costing.leased.limit) < near:
        return "leased-limit", (
            f"The lease limit binds: with less owned space, the lease would pass {amount(costing.leased.limit)} {unit}."
        )
    if isinstance(model, Observed) and costing.allows(best) and not costing.allows(costing.at(capacity + near)):
        return "leased-limit", (
            f"The lease limit binds: with more owned space only the largest overflows remain, and their average "
            f"would pass {amount(costing.leased.limit)} {unit}."
        )
    for end in costing.leased.breaks:
        if not costing.steps and abs(best.leased_capacity - end) < near:
            return "leased-break", f"A price break: the lease sits on the cheaper side of {amount(end)} {unit}."
        if costing.steps and isinstance(model, Observed) and abs(model.levels - end - capacity).min() < near:
            return "leased-break", (
                f"A price break: one date's overflow sits on the cheaper side of {amount(end)} {unit}."
            )
    return "balance", (
        "The marginal costs balance: more owned space would cost more than it saves in leasing, "
        "and less would save less than the extra leasing costs."
    )


def explain_clash(costing: Costing) -> str:
    """Which requirements clash, and values that would make them fit. The site limit is always one of them."""
    problem, unit = costing.problem, costing.problem.space_unit
    full = costing.at(costing.owned.limit)
    unlimited = survey(Costing(replace(problem, owned=costing.owned.unlimited()), costing.occupancy), in_full=True)
    needed = float(unlimited.capacities[unlimited.costs < math.inf][0])
    clashes, mends = [], []
    if not costing.meets_service(full):
        alpha = math.ceil(full.alpha * 1e4) / 1e4 or 1e-4
        clashes.append(
            f"The service level clashes with the site limit: the owned tiers end at {amount(full.capacity)} {unit}, "
            f"where the shortage probability is {percent(full.alpha)}, and the most allowed is "
            f"{percent(problem.alpha0)}."
        )
        mends.append(f"Max shortage probability to {alpha:g}")
    if full.leased_capacity > costing.leased.limit:
        clashes.append(
            f"The lease limit clashes with the site limit: with all {amount(full.capacity)} {unit} owned, the lease "
            f"is {amount(full.leased_capacity)} {unit}, and the leased tiers end at {amount(costing.leased.limit)}."
        )
        mends.append(f"the last leased To to {amount_up(full.leased_capacity)}")
    return (
        f"No capacity meets all the requirements. {' '.join(clashes)} "
        f"Raise the last owned To to {amount_up(needed)}, or raise {' and '.join(mends)}."
    )
