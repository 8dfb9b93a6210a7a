"""Notes of what an answer rests on."""

from collections.abc import Iterator

from xlsizer.core import history_checks
from xlsizer.core.costing import Costing, Point
from xlsizer.core.occupancy import Exact, Normal, Occupancy, items_occupancy
from xlsizer.core.occupancy.exact import FAR_TAIL
from xlsizer.core.problem import EXACT, FORECAST, Problem
from xlsizer.issues import Issue, warning
from xlsizer.messages import Cost, Message

#: Fewer equally wide items than this, or their like in unequal ones, do not add up to a normal curve.
FEW_ITEMS = 10
#: The forecast's highest level is its 99th percentile.
_RAREST_FORECAST = 0.01


def stock_warnings(problem: Problem) -> Iterator[Issue]:
    """Note how much history the answer rests on."""
    if problem.history is None:
        return
    yield from history_checks.count_warnings(problem.history)
    if problem.model != FORECAST:
        yield from history_checks.trend_warnings(problem.history)
        yield from history_checks.length_warnings(problem.history, problem.alpha0)
        return
    yield from history_checks.wild_count_notes(problem.history)
    if problem.alpha0 < _RAREST_FORECAST:
        yield warning(Message("forecast-cannot-vouch", alpha=_RAREST_FORECAST))


def size_warnings(costing: Costing, best: Point, cheaper: Point | None) -> Iterator[Issue]:
    """Warn about the chosen size. `cheaper` is the optimum that the service level rules out, if there is one."""
    problem, model = costing.problem, costing.occupancy
    yield from normality_warnings(problem, model, best.capacity)
    if isinstance(model, Exact) and best.alpha < FAR_TAIL and best.leased_capacity > 0:
        yield warning(Message("leased-capacity-is-estimate"))
    if cheaper and problem.alpha0_is_default:
        cost = Cost(best.total_cost - cheaper.total_cost, problem.currency)
        extra = Message("cost-per-period", cost=cost, period=problem.period)
        yield warning(Message("default-service-level", alpha0=problem.alpha0, extra=extra))
    current = problem.current_capacity
    if current is not None and best.capacity < current:
        yield warning(Message("below-current-capacity", current=current))


def is_normal_rough(model: Normal, held: float) -> bool:
    """Tell whether the items are too few for a normal curve, or whether it is a tenth out in its α at this level."""
    z, alpha = (held - model.mean) / model.std, model.shortage(held)[0]
    # The first Edgeworth term: about how far the normal curve's α is from the true one.
    error = abs(z**3 - 3 * z) * model.tail(held)[1] * model.std / (20 * model.like_items)
    return model.like_items < FEW_ITEMS or (alpha > 1e-6 and error > 0.1 * alpha)


def normality_warnings(problem: Problem, model: Occupancy, capacity: float) -> Iterator[Issue]:
    """Give the exact chance of overflow beside that of a normal curve that was asked for."""
    held = problem.building.held(capacity)
    if isinstance(model, Normal) and problem.items and is_normal_rough(model, held):
        exact = items_occupancy(EXACT, problem.items).shortage(held)[0]
        normal = model.shortage(held)[0]
        yield warning(Message("normal-curve-rough", items=model.like_items, exact=exact, normal=normal))
