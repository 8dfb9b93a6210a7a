"""The growth and the price at which the next best option of a plan from tiers costs the same as the advice."""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

from xlsizer.core.numerics import Floats
from xlsizer.core.plan.actions import Action, Option, Switch
from xlsizer.core.plan.planner import Constraints, Planner, step_like
from xlsizer.core.plan.stock import bands_of, growth_of
from xlsizer.core.plan.switching import deciding_quote, switching_growth, switching_price, with_growth
from xlsizer.core.plan.waiting import Futures, Order, OrderSearch, order_search
from xlsizer.errors import InputError

#: Each trial has at most this many sizes of extension.
_TRIAL_SIZES = 60


def on_the_forecast(planner: Planner, advice: Option, rival: Option) -> Switch | None:
    """Find the break-even points of two options that are compared as whole schedules."""

    @lru_cache(1)
    def planner_at(growth: float) -> Planner:
        return Planner(with_growth(planner.problem, growth), step_like(planner.step, _TRIAL_SIZES))

    def margin(growth: float, factor: float) -> float:
        trial = planner_at(growth).with_price(deciding_quote(advice, rival), factor)
        ours, theirs = (trial.best(_taking_the_same(trial, option.actions)) for option in (advice, rival))
        return trial.present_cost(theirs) - trial.present_cost(ours) if theirs and ours else math.inf

    return _switch(planner, advice, rival, cache(margin))


def over_futures(
    planner: Planner, advice: Option, rival: Option, advised_order: Order, rival_order: Order
) -> Switch | None:
    """Find the break-even points of two orders of this year, which are compared by their mean cost over the futures."""

    @lru_cache(1)
    def futures_at(growth: float) -> tuple[Planner, list[Floats]]:
        problem = with_growth(planner.problem, growth)
        futures = Futures(problem, bands_of(problem, planner.horizon.years), step_like(planner.step, _TRIAL_SIZES))
        return futures.planner, futures.bills()

    def margin(growth: float, factor: float) -> float:
        trial, bills = futures_at(growth)
        search = OrderSearch(trial.with_price(deciding_quote(advice, rival), factor), bills, order_search(planner))
        ours, theirs = search.best_like([advised_order, rival_order])
        return theirs.cost - ours.cost if theirs and ours else math.inf

    return _switch(planner, advice, rival, cache(margin))


def _switch(planner: Planner, advice: Option, rival: Option, margin: Callable[[float, float], float]) -> Switch | None:
    """Vary each figure in turn. `margin` gives the rival's extra cost at a growth and at a factor on the price."""
    assumed, known = growth_of(planner.problem), rival.extra_cost or 0.0
    try:
        factor = switching_price(lambda factor: margin(assumed, factor), known)
        growth = switching_growth(lambda growth: margin(growth, 1.0), known, assumed)
    except InputError:  # With other figures, the search may pass its limits.
        return None
    return Switch(rival, growth, deciding_quote(advice, rival), "", factor)


def _taking_the_same(planner: Planner, actions: Sequence[Action]) -> Constraints:
    """Allow the plans that take the same offers and kind of extension. Sizes, and dates after this year, may differ."""
    horizon, taken = planner.horizon, {action.name: action for action in reversed(actions)}
    offers: dict[str, Sequence[int | None]] = {offer.name: [None] for offer in horizon.offers if not offer.is_signed}
    for name in offers.keys() & taken.keys():
        offers[name] = range(horizon.years) if taken[name].deadline else [taken[name].start // 12]
    if "" not in taken:
        return Constraints({horizon.years - 1: (0, 0)}, offers)
    return Constraints(
        {horizon.years - 1 if taken[""].deadline else horizon.lead_time: (planner.step, math.inf)}, offers
    )
