"""The ways to go, side by side: each is the best plan of its kind."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from xlsizer.core.horizon import Horizon, Offer
from xlsizer.core.offers import opening_window
from xlsizer.core.plan import Plan, waiting
from xlsizer.core.plan.actions import Action, OfferLeft, Option, Options, Switch
from xlsizer.core.plan.cash import commitment
from xlsizer.core.plan.decision import actions_of, order_actions, schedule_of
from xlsizer.core.plan.planner import Constraints, Planner, Schedule, step_like
from xlsizer.core.plan.risk import first_step_risk
from xlsizer.core.plan.stock import bands_of
from xlsizer.core.plan.switching import against_advice, deciding_quote, next_best, switching_growth, switching_price
from xlsizer.core.plan.waiting import Order
from xlsizer.core.problem import Problem
from xlsizer.core.tariff import Tariff
from xlsizer.errors import InputError
from xlsizer.messages import Message
from xlsizer.progress import Progress, no_progress

#: What would change the answer is found with at most this many sizes of extension.
_SWITCH_SIZES = 60


def options(planner: Planner, plan: Plan, progress: Progress = no_progress) -> Options:
    """Find the best plan that does nothing, that only leases, that only builds, and that takes each offer."""
    offers = [offer for offer in planner.horizon.offers if not offer.is_signed]
    rows = [_option(planner, plan, name, schedule) for name, schedule in _plain_strategies(planner, offers)]
    left = []
    for done, offer in enumerate(offers):
        progress(f"Trying offer {done + 1} of {len(offers)}", done / len(offers))
        schedule = plan.by_year if offer in plan.by_year.opens else _taking(planner, offer)
        name = Message("option-with-offer", offer=offer.name)
        unavailable = Option(name, obstacle=Message("offer-unavailable"))
        rows.append(_option(planner, plan, name, schedule) if schedule else unavailable)

        if offer not in plan.by_year.opens:
            left.append(OfferLeft(offer.name, schedule and schedule.opens[offer] + 1, rows[-1].extra_cost))
    name = Message("option-not-advised") if plan.decision.declined else Message("option-plan")
    rows.append(_option(planner, plan, name, plan.by_year))
    progress("Comparing the options", 1.0)
    is_held_back = plan.decision.objection is not None and plan.decision.objection.code == "cheaper-to-wait"
    if plan.decision.has_waited or is_held_back:
        return Options(rows, left, *_over_futures(planner, plan, () if is_held_back else [None, *offers]))
    return Options(rows, left, *_on_the_forecast(planner, plan, rows))


def _on_the_forecast(planner: Planner, plan: Plan, tried: Sequence[Option]) -> tuple[list[Option], Switch | None]:
    """Compare whole schedules, with one row for each that is distinct."""
    pieces = zip(planner.chosen(plan.by_year), plan.decision.steps, strict=True)
    advised = schedule_of(planner, [piece for piece, action in pieces if action not in plan.decision.declined])
    advice = _option(planner, plan, Message("option-plan"), advised)._replace(is_advice=True)
    distinct = {tuple(advice.actions): advice}
    for option in tried:
        if not option.obstacle:
            distinct.setdefault(tuple(option.actions), option)
    compared = against_advice(list(distinct.values()))
    if (rival := next_best(compared)) is None:
        return compared, None

    def margin(problem: Problem) -> float:
        other = Planner(problem, step_like(planner.step, _SWITCH_SIZES))
        theirs, ours = (other.best(_taking_the_same(other, option.actions)) for option in (rival, advice))
        return other.present_cost(theirs) - other.present_cost(ours) if theirs and ours else math.inf

    return compared, _switch(planner, advice, rival, margin)


def _over_futures(planner: Planner, plan: Plan, kinds: Sequence[Offer | None]) -> tuple[list[Option], Switch | None]:
    """Compare this year's orders by their mean cost. Each of `kinds` is an offer to take, or None for an extension."""
    futures, searches = waiting.futures_of(planner)
    planned, names = (
        waiting.todays_order(planner, plan.by_year),
        {a.name for a in plan.decision.now if a in plan.decision.steps},
    )
    advised = Order(
        planned.size * ("" in names), {offer: year for offer, year in planned.opens.items() if offer.name in names}
    )
    found = [futures.best(searches, [order]) for order in (advised, planned, Order(0, {}))]
    found += [futures.best_with(searches, kind, float(planner.added[-1])) for kind in kinds]
    distinct: dict[tuple[Action, ...], tuple[Option, Order]] = {}
    for result in filter(None, found):
        actions = order_actions(planner, result[0])
        name = Message("option-this-year") if actions else Message("option-decide-nothing")
        option = Option(
            name,
            actions,
            outlay=sum(action.commitment for action in actions),
            present_cost=result[1] + _signed_cost(planner),
            is_advice=result is found[0],
            is_open_ended=True,
        )
        distinct.setdefault(tuple(actions), (option, result[0]))
    compared = against_advice([option for option, _ in distinct.values()])
    if (rival := next_best(compared)) is None:
        return compared, None

    def margin(problem: Problem) -> float:
        assert problem.horizon is not None
        other = waiting.Futures(problem, bands_of(problem, len(plan.years)), step_like(planner.step, _SWITCH_SIZES))
        searches = other.searches()
        theirs, ours = (other.best_like(searches, order) for order in (distinct[tuple(rival.actions)][1], advised))
        return theirs[1] - ours[1] if theirs and ours else math.inf

    return compared, _switch(planner, next(option for option in compared if option.is_advice), rival, margin)


def _signed_cost(planner: Planner) -> float:
    return float(planner.discounts @ planner.charges(planner.doing_nothing()))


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


def _with_price(horizon: Horizon, name: str, factor: float) -> Horizon:
    """Scale all the costs of the offer with this name, or for no name those of an extension."""
    if name:
        scaled = [
            o._replace(cost=o.cost * factor, up_front=o.up_front * factor) if o.name == name else o
            for o in horizon.offers
        ]
        return horizon._replace(offers=scaled)
    outlay, running = (
        Tariff(
            [tier._replace(fixed=tier.fixed * factor, unit=tier.unit * factor) for tier in tariff.tiers], tariff.pricing
        )
        for tariff in (horizon.outlay, horizon.running)
    )
    return horizon._replace(outlay=outlay, running=running)


def _switch(planner: Planner, advice: Option, rival: Option, margin: Callable[[Problem], float]) -> Switch | None:
    problem, name, known = planner.problem, deciding_quote(advice, rival), rival.extra_cost or 0.0
    try:
        growth = switching_growth(problem, margin, known)
        factor = switching_price(
            lambda factor: margin(replace(problem, horizon=_with_price(planner.horizon, name, factor))), known
        )
    except InputError:  # With other figures, the search may pass its limits.
        return None
    return Switch(rival, growth, name, "", factor)


def _plain_strategies(planner: Planner, offers: Sequence[Offer]) -> Iterator[tuple[Message, Schedule | None]]:
    last = planner.horizon.years - 1
    yield Message("option-do-nothing"), planner.doing_nothing()
    if any(offer.term for offer in offers):
        no_buildings = Constraints({last: (0, 0)}, {offer.name: [None] for offer in offers if not offer.term})
        yield Message("option-lease-only"), planner.best(no_buildings)
    if len(planner.added) > 1 and planner.horizon.lead_time <= last:
        no_offers = Constraints({last: (planner.added[1], math.inf)}, {offer.name: [None] for offer in offers})
        yield Message("option-build-only") if offers else Message("option-build"), planner.best(no_offers)


def _taking(planner: Planner, offer: Offer) -> Schedule | None:
    years = opening_window(offer, planner.horizon.years)
    return planner.best(Constraints(offers={offer.name: years})) if years else None


def _option(planner: Planner, plan: Plan, name: Message, schedule: Schedule | None) -> Option:
    if schedule is None:
        return Option(name, obstacle=Message("no-plan"))
    cost, risk = planner.present_cost(schedule), first_step_risk(planner, schedule)
    return Option(
        name=name,
        actions=actions_of(planner, planner.chosen(schedule)),
        missed_years=planner.misses(schedule) if planner.problem.alpha0 < 1 else (),
        outlay=commitment(planner, schedule),
        present_cost=cost,
        saving=plan.never_build_cost - cost,
        extra_cost=cost - plan.present_cost,
        risk=risk,
    )
