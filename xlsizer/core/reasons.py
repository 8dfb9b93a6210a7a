"""In words: why the optimum is where it is, or why there is none."""

import math
from dataclasses import replace

from xlsizer.core.costing import Costing, Point
from xlsizer.core.occupancy import Observed
from xlsizer.core.problem import DEFAULT_ALPHA0, Problem
from xlsizer.core.search import survey
from xlsizer.phrasing import amount, amount_up, chance_up, each, money, percent


def price_of_service(problem: Problem, cost: float, cheaper: Point, at_default: Point | None) -> str:
    """`cheaper` is the optimum with no service level, and `at_default` that with the default one, if it costs less."""
    size = f"{amount(cheaper.capacity)} {problem.capacity_unit}"
    if cheaper.capacity == problem.building.existing:
        size = "adding nothing" if cheaper.capacity else "owning nothing"
    sentence = (
        f"The service level costs {money(cost - cheaper.total_cost, problem.currency)} {each(problem.period)}: it "
        f"rules out {size}, which is that much cheaper but overflows {percent(cheaper.alpha)} of the time."
    )
    if at_default:
        saving = money(cost - at_default.total_cost, problem.currency)
        sentence += f" Allowing overflow {percent(DEFAULT_ALPHA0)} of the time would save {saving} of that."
    return sentence


def explain(costing: Costing, best: Point) -> tuple[str, str]:
    """A short code for what holds the optimum in place, and a sentence that says it."""
    problem, model, capacity = costing.problem, costing.occupancy, best.capacity
    unit, near, existing = problem.capacity_unit, 100 * costing.nudge(capacity), problem.building.existing

    if existing and capacity == existing:
        if best.alpha == 0:
            return "existing", "The space that you have holds all the stock."
        return (
            "existing",
            "Any addition would cost more than the leasing that it saves, and the service level needs none.",
        )
    if capacity == 0:
        if model.peak <= 0:
            return "own-nothing", "There is no stock, so no space is needed."
        return "own-nothing", "Leasing all the space costs no more than owning any, and the service level allows it."
    if capacity == costing.floor:
        return "service-level", (
            f"The service level binds: this is the least capacity that holds all the stock "
            f"{percent(1 - problem.alpha0)} of the time, and no larger one is cheaper."
        )
    added = f"{unit} added" if existing else unit
    if capacity == costing.owned.limit:
        return "owned-limit", f"The site limit binds: the owned tiers end at {amount(capacity - existing)} {added}."
    for end in costing.owned.breaks:
        size = f"{amount(end - existing)} {added}"
        if capacity == end:
            return "owned-break", f"A price break: above {size}, owned space moves to a dearer tier."
        if 0 < capacity - end < near:
            return "owned-break", (
                f"A price break: the cost of owned space drops just above {size}, so it pays to build past that size."
            )
    if capacity == costing.top:
        return "peak", "Owning room for the peak stock is cheapest: it never needs a lease."
    limit = f"{amount(costing.leased.limit)} {problem.space_unit}"
    if abs(best.leased_capacity - costing.leased.limit) < near:
        return "leased-limit", f"The lease limit binds: with less owned space, the lease would pass {limit}."
    if isinstance(model, Observed) and costing.allows(best) and not costing.allows(costing.at(capacity + near)):
        return "leased-limit", (
            f"The lease limit binds: with more owned space only the largest overflows remain, and their average "
            f"would pass {limit}."
        )
    held = problem.building.held(capacity)
    for end in costing.leased.breaks:
        size = f"{amount(end)} {problem.space_unit}"
        if not costing.steps and abs(best.leased_capacity - end) < near:
            return "leased-break", f"A price break: the lease sits on the cheaper side of {size}."
        if costing.steps and isinstance(model, Observed) and abs(model.levels - end - held).min() < near:
            return "leased-break", f"A price break: one date's overflow sits on the cheaper side of {size}."
    return "balance", (
        "The marginal costs balance: more owned space would cost more than it saves in leasing, "
        "and less would save less than the extra leasing costs."
    )


def explain_clash(costing: Costing) -> str:
    """Which requirements clash, and values that would make them fit. The site limit is always one of them."""
    problem, unit = costing.problem, costing.problem.capacity_unit
    full = costing.at(costing.owned.limit)
    unlimited = survey(Costing(replace(problem, owned=costing.owned.unlimited()), costing.occupancy), in_full=True)
    needed = float(unlimited.capacities[unlimited.costs < math.inf][0]) - problem.building.existing
    clashes, mends = [], []
    if not costing.meets_service(full):
        clashes.append(
            f"The service level clashes with the site limit: the owned tiers end at {amount(full.capacity)} {unit}, "
            f"where the shortage probability is {percent(full.alpha)}, and the most allowed is "
            f"{percent(problem.alpha0)}."
        )
        mends.append(f"Max shortage probability to {chance_up(full.alpha)}")
    if full.leased_capacity > costing.leased.limit:
        clashes.append(
            f"The lease limit clashes with the site limit: with all {amount(full.capacity)} {unit} owned, the lease "
            f"is {amount(full.leased_capacity)} {problem.space_unit}, and the leased tiers end at "
            f"{amount(costing.leased.limit)}."
        )
        mends.append(f"the last leased To to {amount_up(full.leased_capacity)}")
    return (
        f"No capacity meets all the requirements. {' '.join(clashes)} Raise the last owned To to {amount_up(needed)}, "
        f"or raise {' and '.join(mends)}."
    )
