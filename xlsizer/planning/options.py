"""The alternatives to a plan from quotes, and what would make the next best of them as cheap."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.issues.messages import Message, sentences
from xlsizer.model.problem import Problem
from xlsizer.model.terms import ChargeType, QuoteSet
from xlsizer.planning.actions import Action, Step, actions_of, steps_of, subjects
from xlsizer.planning.menu import Keep
from xlsizer.planning.payments import payments
from xlsizer.planning.planner import Planner
from xlsizer.planning.result import Plan
from xlsizer.planning.risk import Risk, Simulation, first_step
from xlsizer.planning.rules import Choices, full_term, with_signed
from xlsizer.planning.search import Search
from xlsizer.planning.solve import Solved, decided_this_year
from xlsizer.planning.stock import growth_of
from xlsizer.planning.switching import NEAR, historical_growth, switching_growth, switching_price, with_growth

#: Growth is moved by half of itself, within these bounds.
_LEAST_MOVE, _MAX_MOVE = 0.02, 0.05


class Option(NamedTuple):
    """The best plan of one kind. Its figures are None if there is no such plan."""

    name: Message
    #: What it takes. Where options are compared over several futures, this is what it takes this year.
    actions: Sequence[Action] = ()
    #: Why there is no such plan.
    obstacle: Message | None = None
    #: The years, counted from 0, in which it misses the service level.
    missed_years: Sequence[int] = ()
    outlay: float | None = None
    present_cost: float | None = None
    #: What it saves against doing nothing, and what it costs over the plan.
    saving: float | None = None
    extra_cost: float | None = None
    #: The risk of its first step alone, where the plan rests on a forecast.
    risk: Risk | None = None
    is_advice: bool = False
    #: Whether later steps are left to be decided as the stock turns out.
    is_open_ended: bool = False


class OfferLeft(NamedTuple):
    """The best plan that takes an offer: the year in which it would open, and what that would cost over the plan."""

    name: str
    opens: int | None
    extra_cost: float | None


class Switch(NamedTuple):
    """How far the growth, or one price, must move before the next best option is as cheap as the advice."""

    rival: Option
    #: None if no plausible value does that.
    growth: float | None
    #: The quote whose price is varied, the name of its line if only one is, and the factor on that price.
    quote: str
    line: str
    price_factor: float | None


class Options(NamedTuple):
    #: The distinct options, on the basis on which the advice was chosen, with the cheapest first.
    compared: Sequence[Option]
    offers_left: Sequence[OfferLeft]
    switch: Switch | None = None


class Growth(NamedTuple):
    """The best plan under another growth, and what it costs to have followed this one."""

    growth: float
    #: What that plan takes, or None if no plan meets the requirements.
    actions: list[Action] | None
    steps: list[Step]
    present_cost: float | None
    #: Of following every step; and of taking only the first, then planning anew.
    regret: float | None
    first_step_regret: float | None
    note: Message | None


#: An option, and its choices: on today's forecast, or in each future.
_Priced = tuple[Option, Sequence[Choices]]


def against_advice(options: Sequence[Option]) -> list[Option]:
    """Sort options from the cheapest up, and give each its cost over the advice. Those with no cost come last."""
    cost = next((option.present_cost for option in options if option.is_advice), None)
    priced = [
        option._replace(extra_cost=None if cost is None else option.present_cost - cost)
        for option in options
        if option.present_cost is not None
    ]
    priced.sort(key=lambda option: (option.present_cost, not option.is_advice))
    return [*priced, *(option for option in options if option.present_cost is None)]


def deciding_quote(advice: Option, rival: Option) -> str:
    """Return the name of the first quote that one of two options takes or leaves, and the other does not."""
    different = subjects(advice.actions) ^ subjects(rival.actions)
    actions = sorted([*advice.actions, *rival.actions], key=lambda action: action.is_short_term)
    return next(action.name for action in actions if subjects([action]) <= different)


def next_best(compared: Sequence[Option]) -> Option | None:
    """Return the cheapest option that takes other quotes than the advice does, if that costs more than the advice."""
    advice = next((option for option in compared if option.is_advice), None)
    rivals = (
        option
        for option in compared
        if advice
        and option.extra_cost is not None
        and not option.missed_years
        and subjects(option.actions) != subjects(advice.actions)
    )
    rival = next(rivals, None)
    return rival if rival and (rival.extra_cost or 0) > 0 else None


def _growth_cases(plan: Plan, planned_at: Callable[[float], Growth]) -> list[Growth]:
    """Plan under slower growth, faster growth, and the history's own."""
    move = min(max(abs(plan.growth) / 2, _LEAST_MOVE), _MAX_MOVE)
    rates = [max(plan.growth - move, (plan.growth - 1) / 2), plan.growth + move]
    cases = list(map(planned_at, rates))
    historical = historical_growth(plan.problem)
    if historical is not None and all(abs(historical - rate) > NEAR for rate in (*rates, plan.growth)):
        case = planned_at(historical)
        cases.append(case._replace(note=sentences(Message("historical-growth"), case.note)))
    return cases


def _takes(choices: Choices, index: int) -> bool:
    return any(deal.quote == index for deal in choices)


def _fixed_alternatives(solved: Solved) -> list[tuple[int, Choices | None]]:
    """Return each open quote with the best choices that take it, or if the best plan takes it, that leave it."""
    planner, search = solved.planner, solved.search
    ranked = search.alternatives()
    ranked, alternatives = ranked.take(search.is_acceptable(ranked)), []
    for index in search.open:
        if planner.quotes[index].first_phase in (None, index):
            phases = [other for other in search.open if planner.quotes[other].name == planner.quotes[index].name]
            is_taken = any(_takes(solved.fixed, phase) for phase in phases)
            rows = np.flatnonzero(search.kinds(ranked)[:, phases].any(axis=1) != is_taken).tolist()
            feasible = filter(planner.objective.is_feasible, (search.choices(ranked, row)[0] for row in rows))
            alternatives.append((index, next(feasible, None)))
    return alternatives


def _as_offered(planner: Planner, choices: Choices, index: int) -> Choices:
    """Show a quote that only adds cost from its first month.

    The search puts it off, to where it does the least harm.
    """
    quotes, cost = planner.quotes, planner.objective.cost
    deal = next((deal for deal in choices if deal.quote == index), None)
    if (
        deal is None
        or quotes[index].is_signed
        or cost(choices) < cost(tuple(other for other in choices if other != deal))
    ):
        return choices
    at_once = tuple(sorted(full_term(quotes, index, size=deal.size) if other == deal else other for other in choices))
    return at_once if planner.objective.is_feasible(at_once) and cost(at_once) > cost(choices) else choices


def _name(quotes: QuoteSet, index: int, *, is_taken: bool) -> Message:
    name = quotes[index].name
    if quotes[index].is_signed:
        return Message("option-leave", name=name) if is_taken else Message("option-stay", name=name)
    return Message("option-with-offer", offer=name) if is_taken else Message("option-without", name=name)


def _on_the_forecast(solved: Solved, plan: Plan, alternatives: list[tuple[int, Choices | None]]) -> list[_Priced]:
    planner, quotes, simulation = solved.planner, solved.planner.quotes, plan.simulation
    named = {solved.choices: Message("option-plan")}
    named.setdefault(planner.carrying_on, Message("option-do-nothing"))
    rows: list[_Priced] = []
    for index, choices in alternatives:
        name = _name(quotes, index, is_taken=not _takes(solved.choices, index))
        if choices is not None:
            named.setdefault(_as_offered(planner, choices, index), name)
        elif not _takes(solved.choices, index):
            obstacle = Message("quote-has-no-plan", name=quotes[index].name)
            rows.append((Option(name, obstacle=obstacle), []))
    for choices, name in named.items():
        actions, cost = actions_of(quotes, choices), planner.cost(choices)
        option = Option(
            name=name,
            actions=actions,
            missed_years=planner.objective.missed_years(with_signed(quotes, choices)),
            outlay=sum(action.commitment for action in actions),
            present_cost=cost,
            saving=plan.never_build_cost - cost,
            risk=simulation.risk(first_step(planner, choices)),
            is_advice=choices == solved.choices,
        )
        rows.append((option, [choices]))
    return rows


def _over_futures(solved: Solved, simulation: Simulation) -> list[_Priced]:
    planner, quotes = solved.planner, solved.planner.quotes
    carrying_on = planner.mean_cost(planner.carrying_on_by_future)
    rows: list[_Priced] = []
    for by_future in solved.first_years:
        choices, cost = decided_this_year(quotes, by_future[-1]), planner.mean_cost(by_future)
        actions = actions_of(quotes, choices)
        if all(subjects(actions) != subjects(option.actions) for option, _ in rows):
            has_risk = choices and planner.ledger.fits(with_signed(quotes, choices))
            alone = planner.with_blocks_in_place(choices)
            option = Option(
                name=Message("option-this-year") if actions else Message("option-decide-nothing"),
                actions=actions,
                outlay=sum(action.commitment for action in actions),
                present_cost=cost,
                saving=carrying_on - cost,
                risk=simulation.risk(alone) if has_risk else None,
                is_advice=not rows,
                is_open_ended=True,
            )
            rows.append((option, by_future))
    return rows


def _main_line(quotes: QuoteSet, index: int) -> str:
    """Return the name of the line that a quote's price is known by: its storage, or else its largest charge."""
    quote, deal = quotes[index], full_term(quotes, index)
    if storage := [charge.name for charge in quote.charges if charge.type is ChargeType.STORAGE]:
        return storage[0]
    totals: dict[str, float] = defaultdict(float)
    for payment in payments(quotes, deal, np.arange(max(deal.start, 0) + 120)):
        totals[payment.name] += abs(float(payment.amounts.sum()))
    return max(totals, key=totals.__getitem__, default="")


def _with_price(problem: Problem, index: int, line: str, factor: float) -> Problem:
    assert problem.quotes is not None
    quotes = list(problem.quotes.quotes)
    charges = [c._replace(amount=c.amount * factor) if c.name == line else c for c in quotes[index].charges]
    quotes[index] = replace(quotes[index], charges=charges)
    return replace(problem, quotes=replace(problem.quotes, quotes=quotes))


def _switch(solved: Solved, rows: list[_Priced], compared: list[Option]) -> Switch | None:
    if (rival := next_best(compared)) is None:
        return None
    planner, known = solved.planner, rival.extra_cost or 0.0
    advice, advised = next(row for row in rows if row[0].is_advice)
    rivalling = next(choices for option, choices in rows if option.actions == rival.actions and not option.obstacle)

    def margin(problem: Problem) -> float:
        planner.progress("Finding what would change the answer", 1.0)
        other = planner.like(problem)
        pricing = other.pricing_with_waiting if solved.first_years else other.pricing
        search = Search(pricing, Keep.WHETHER_THIS_YEAR | (Keep.NOTHING if solved.first_years else Keep.WHETHER_TAKEN))
        adjusted = search.settled(search.batch_of([rivalling, advised]))
        return float(adjusted.totals[0] - adjusted.totals[1]) if search.is_acceptable(adjusted).all() else math.inf

    name = deciding_quote(advice, rival)
    index = [quote.name for quote in planner.quotes.quotes].index(name)
    line = _main_line(planner.quotes, index)
    factor = switching_price(lambda factor: margin(_with_price(planner.problem, index, line, factor)), known)
    assumed = growth_of(planner.problem)
    growth = switching_growth(lambda rate: margin(with_growth(planner.problem, rate)), known, assumed)
    return Switch(rival, growth, name, line, factor)


def options_of(solved: Solved, plan: Plan) -> Options:
    planner, quotes = solved.planner, solved.planner.quotes
    alternatives = _fixed_alternatives(solved)
    rows = (
        _over_futures(solved, plan.simulation) if solved.first_years else _on_the_forecast(solved, plan, alternatives)
    )
    compared, left = against_advice([option for option, _ in rows]), []
    for index, other in alternatives:
        best = solved.fixed if _takes(solved.fixed, index) else other
        if not _takes(solved.choices, index) and not quotes[index].is_signed:
            opens = next((deal.start // 12 + 1 for deal in best or () if deal.quote == index), None)
            left.append(
                OfferLeft(quotes[index].name, opens, None if best is None else planner.cost(best) - plan.present_cost)
            )
    return Options(compared, left, _switch(solved, rows, compared))


def other_growth_of(solved: Solved, plan: Plan) -> list[Growth]:
    """Plan again under slower and faster growth."""
    planner, quotes = solved.planner, solved.planner.quotes
    step = first_step(planner, solved.choices)
    held = np.array(
        [Keep.DATE | Keep.SIZE if _takes(step, index) else Keep.NOTHING for index in range(len(quotes.quotes))]
    )

    def planned_at(growth: float) -> Growth:
        other = planner.at_growth(growth)
        search = Search(other.pricing)
        adjusted = search.settled(search.batch_of([[solved.choices]]), held)
        after_step = search.choices(adjusted)[0] if held.any() and search.is_acceptable(adjusted)[0] else None
        best = other.quick_best([*solved.seeds, *([after_step] if after_step else [])])
        schedule = with_signed(quotes, solved.choices)
        years = [year + 1 for year in other.objective.missed_years(schedule)]
        note = Message("plan-misses-service", years=years) if years else None
        if best is None:
            return Growth(growth, None, [], None, None, None, note)
        cost = other.cost(best)
        return Growth(
            growth=growth,
            actions=actions_of(quotes, best),
            steps=steps_of(quotes, best),
            present_cost=cost,
            regret=other.cost(solved.choices) - cost if other.ledger.fits(schedule) else None,
            first_step_regret=other.cost(after_step) - cost if after_step else None,
            note=note,
        )

    return _growth_cases(plan, planned_at)
