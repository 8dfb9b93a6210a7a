"""The ways to go, side by side: each is the best plan of its kind."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from xlsizer.core.horizon import Offer
from xlsizer.core.offers import opening_window
from xlsizer.core.plan import Plan, break_even, waiting
from xlsizer.core.plan.actions import Action, OfferLeft, Option, Options, Switch
from xlsizer.core.plan.cash import commitment
from xlsizer.core.plan.decision import actions_of, order_actions, schedule_of
from xlsizer.core.plan.planner import Constraints, Planner, Schedule
from xlsizer.core.plan.risk import Simulation, first_step_alone
from xlsizer.core.plan.search import TooManyStatesError
from xlsizer.core.plan.switching import against_advice, next_best
from xlsizer.core.plan.waiting import Order
from xlsizer.messages import Message
from xlsizer.progress import Progress, no_progress

#: Describes a schedule as an option of that name.
_Describe = Callable[[Message, Schedule | None], Option]


def options(planner: Planner, plan: Plan, progress: Progress = no_progress) -> Options:
    """Find the best plan that does nothing, that only leases, that only builds, and that takes each offer."""
    offers = [offer for offer in planner.horizon.offers if not offer.is_signed]
    describe = partial(_option, planner, plan, Simulation(planner))
    rows, left = [describe(Message("option-do-nothing"), planner.doing_nothing())], []
    rows += [_best_within(planner, describe, *strategy) for strategy in _plain_strategies(planner, offers)]
    for done, offer in enumerate(offers):
        progress(f"Trying offer {done + 1} of {len(offers)}", done / len(offers))
        name = Message("option-with-offer", offer=offer.name)
        try:
            schedule = plan.by_year if offer in plan.by_year.opens else _taking(planner, offer)
        except TooManyStatesError:
            rows.append(_unpriced(name))
            continue
        rows.append(describe(name, schedule) if schedule else Option(name, obstacle=Message("offer-unavailable")))
        if offer not in plan.by_year.opens:
            left.append(OfferLeft(offer.name, schedule and schedule.opens[offer] + 1, rows[-1].extra_cost))
    name = Message("option-not-advised") if plan.decision.declined else Message("option-plan")
    rows.append(describe(name, plan.by_year))
    progress("Comparing the options", 1.0)
    is_held_back = _is_held_back(plan)
    if plan.decision.has_waited or is_held_back:
        return Options(rows, left, *_over_futures(planner, plan, () if is_held_back else [None, *offers]))
    return Options(rows, left, *_on_the_forecast(planner, plan, rows, describe))


def _best_within(planner: Planner, describe: _Describe, name: Message, constraints: Constraints) -> Option:
    try:
        return describe(name, planner.best(constraints))
    except TooManyStatesError:
        return _unpriced(name)


def _is_held_back(plan: Plan) -> bool:
    """Tell whether the plan orders something that is cheaper if it waits a year."""
    return plan.decision.objection is not None and plan.decision.objection.code == "cheaper-to-wait"


def _on_the_forecast(
    planner: Planner, plan: Plan, tried: Sequence[Option], describe: _Describe
) -> tuple[list[Option], Switch | None]:
    """Compare whole schedules, with one row for each that is distinct."""
    pieces = zip(planner.chosen(plan.by_year), plan.decision.steps, strict=True)
    advised = schedule_of(planner, [piece for piece, action in pieces if action not in plan.decision.declined])
    advice = describe(Message("option-plan"), advised)._replace(is_advice=True)
    distinct = {tuple(advice.actions): advice}
    for option in tried:
        if not option.obstacle:
            distinct.setdefault(tuple(option.actions), option)
    unpriced = [option for option in tried if option == _unpriced(option.name)]
    compared = against_advice([*distinct.values(), *unpriced])
    rival = None if unpriced else next_best(compared)
    return compared, rival and break_even.on_the_forecast(planner, advice, rival)


def _over_futures(planner: Planner, plan: Plan, kinds: Sequence[Offer | None]) -> tuple[list[Option], Switch | None]:
    """Compare this year's orders by their mean cost. Each of `kinds` is an offer to take, or None for an extension."""
    search, planned = waiting.order_search(planner), waiting.todays_order(planner, plan.by_year)
    advised = _advised_part(plan, planned)
    results, unpriced = [search.best([advised]), search.best([planned])], []
    searches = {Message("option-decide-nothing"): partial(search.best, [Order(0, {})])}
    for kind in kinds:
        name = Message("option-with-offer", offer=kind.name) if kind else Message("option-build")
        searches[name] = partial(search.best_with, kind, float(planner.added[-1]))
    for name, best_order in searches.items():
        try:
            results.append(best_order())
        except TooManyStatesError:
            unpriced.append(_unpriced(name))
    distinct: dict[tuple[Action, ...], tuple[Option, Order]] = {}
    for result in filter(None, results):
        option = _order_option(planner, *result)._replace(is_advice=result is results[0])
        distinct.setdefault(tuple(option.actions), (option, result.order))
    compared = against_advice([*(option for option, _ in distinct.values()), *unpriced])
    if unpriced or (rival := next_best(compared)) is None:
        return compared, None
    advice = next(option for option in compared if option.is_advice)
    return compared, break_even.over_futures(planner, advice, rival, advised, distinct[tuple(rival.actions)][1])


def _unpriced(name: Message) -> Option:
    """Return an option whose search passed its limit. The plan stands, but the next best option is then unknown."""
    return Option(name, obstacle=Message("option-not-priced", option=name))


def _advised_part(plan: Plan, planned: Order) -> Order:
    """Return the part of the plan's first order that is advised."""
    names = {action.name for action in plan.decision.now if action in plan.decision.steps}
    opens = {offer: year for offer, year in planned.opens.items() if offer.name in names}
    return Order(planned.size if "" in names else 0.0, opens)


def _order_option(planner: Planner, order: Order, mean_cost: float) -> Option:
    actions = order_actions(planner, order)
    return Option(
        name=Message("option-this-year") if actions else Message("option-decide-nothing"),
        actions=actions,
        outlay=sum(action.commitment for action in actions),
        present_cost=mean_cost + _signed_cost(planner),
        is_open_ended=True,
    )


def _signed_cost(planner: Planner) -> float:
    return float(planner.discounts @ planner.charges(planner.doing_nothing()))


def _plain_strategies(planner: Planner, offers: Sequence[Offer]) -> Iterator[tuple[Message, Constraints]]:
    last = planner.horizon.years - 1
    if any(offer.term for offer in offers):
        no_buildings = Constraints({last: (0, 0)}, {offer.name: [None] for offer in offers if not offer.term})
        yield Message("option-lease-only"), no_buildings
    if len(planner.added) > 1 and planner.horizon.lead_time <= last:
        no_offers = Constraints({last: (planner.added[1], math.inf)}, {offer.name: [None] for offer in offers})
        yield Message("option-build-only") if offers else Message("option-build"), no_offers


def _taking(planner: Planner, offer: Offer) -> Schedule | None:
    years = opening_window(offer, planner.horizon.years)
    return planner.best(Constraints(offers={offer.name: years})) if years else None


def _option(planner: Planner, plan: Plan, simulation: Simulation, name: Message, schedule: Schedule | None) -> Option:
    if schedule is None:
        return Option(name, obstacle=Message("no-plan"))
    cost, risk = planner.present_cost(schedule), simulation.risk(first_step_alone(planner, schedule))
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
