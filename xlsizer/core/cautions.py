"""Warnings about how far the answer can be trusted."""

from collections.abc import Iterator

from xlsizer.core import history_checks
from xlsizer.core.costing import Costing, Point
from xlsizer.core.occupancy import Exact, Normal, Occupancy, items_occupancy
from xlsizer.core.occupancy.exact import FAR_TAIL
from xlsizer.core.problem import EXACT, FORECAST, Problem
from xlsizer.phrasing import Grave, amount, each, money, percent

#: Fewer equally wide items than this, or their like in unequal ones, do not add up to a normal curve.
FEW_ITEMS = 10
#: The forecast's highest level is its 99th percentile.
_RAREST_FORECAST = 0.01


def about_stock(problem: Problem, model: Occupancy) -> Iterator[str]:
    if model.peak <= 0:
        yield Grave("There is no stock at all. Check that the right columns were read.")
    if problem.history is None:
        return
    yield from history_checks.about_counts(problem.history)
    if problem.model != FORECAST:
        yield from history_checks.about_trend(problem.history)
        yield from history_checks.about_length(problem.history, problem.alpha0)
        return
    yield from history_checks.about_forecast(problem.history)
    if problem.alpha0 < _RAREST_FORECAST:
        yield f"The forecast cannot vouch for a shortage probability under {percent(_RAREST_FORECAST)}."


def about_size(costing: Costing, best: Point, cheaper: Point | None) -> Iterator[str]:
    """`cheaper` is the optimum with no service level, where the default one rules that out."""
    problem, model = costing.problem, costing.occupancy
    yield from about_normal(problem, model, best.capacity)
    if isinstance(model, Exact) and best.alpha < FAR_TAIL and best.leased_capacity > 0:
        yield "Overflow is so rare at this size that the leased capacity is an estimate, good to about a fifth."
    if cheaper:
        extra = money(best.total_cost - cheaper.total_cost, problem.currency)
        yield about_default_service(problem, f"{extra} {each(problem.period)}")
    current = problem.current_capacity
    if current is not None and best.capacity < current:
        yield (
            f"The answer is below your Current capacity of {amount(current)}. Built space is seldom free to give up, "
            "so the saving may not be real. If that space stays and is paid for, give it as Existing capacity."
        )


def about_default_service(problem: Problem, extra: str) -> str:
    return (
        f"Max shortage probability was left at its default, {percent(problem.alpha0)}, and that limit adds {extra} to "
        "the cost. If leased space will do whenever it is cheaper, set it to 100%."
    )


def about_normal(problem: Problem, model: Occupancy, capacity: float) -> Iterator[str]:
    if not isinstance(model, Normal) or problem.items is None:
        return
    items, held = problem.items, problem.building.held(capacity)
    like_items, z, alpha = model.like_items, (held - model.mean) / model.std, model.shortage(held)[0]
    # The first Edgeworth term: about how far the normal curve's α is from the true one.
    error = abs(z**3 - 3 * z) * model.tail(held)[1] * model.std / (20 * like_items)
    if like_items < FEW_ITEMS or (alpha > 1e-6 and error > 0.1 * alpha):
        exact = items_occupancy(EXACT, items).shortage(held)[0]
        yield (
            f"Few or dominant items drive the stock (it varies like {like_items:.1f} equal items), so the normal "
            f"curve is rough here. The exact shortage probability at the recommended size is {percent(exact)}, "
            f"where the normal curve gives {percent(alpha)}. Set Occupancy model to exact."
        )
