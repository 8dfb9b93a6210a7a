"""The alternatives to a plan from quotes, and what would make the next best of them as cheap."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from xlsizer.core.plan import Plan
from xlsizer.core.plan.actions import OfferLeft, Option, Options, Switch, subjects
from xlsizer.core.plan.sensitivity import Growth, Sensitivity, growth_cases
from xlsizer.core.plan.stock import growth_of
from xlsizer.core.plan.switching import (
    against_advice,
    deciding_quote,
    next_best,
    switching_growth,
    switching_price,
    with_growth,
)
from xlsizer.core.problem import Problem
from xlsizer.core.quotes.actions import actions_of
from xlsizer.core.quotes.objective import Objective
from xlsizer.core.quotes.payments import payments
from xlsizer.core.quotes.plan import Solved, steps_of
from xlsizer.core.quotes.planner import QuotePlanner
from xlsizer.core.quotes.risk import Simulation, first_step
from xlsizer.core.quotes.rules import (
    Choices,
    Committed,
    choices_of,
    committed_by,
    decisions_of,
    full_term,
    is_broken,
    with_deal,
    with_signed,
    without_hires,
)
from xlsizer.core.quotes.stock import zone_bands
from xlsizer.core.quotes.terms import ChargeType, QuoteSet
from xlsizer.core.quotes.waiting import FIRST_YEAR, Futures
from xlsizer.messages import Message

#: An option, and a function that gives its cost in a problem with other figures.
_Priced = tuple[Option, Callable[[QuotePlanner], float]]


def _takes(choices: Choices, index: int) -> bool:
    return any(deal.quote == index for deal in choices)


def _fixed_alternatives(solved: Solved) -> Iterator[tuple[int, Choices | None]]:
    """Give each open quote with the best choices that take it, or if the advice takes it, that leave it."""
    planner, search = solved.planner, solved.planner.search
    cost = planner.cost(solved.fixed)
    for index in search.open:
        is_taken = _takes(solved.fixed, index)
        lasting = [choices for choices in search.results() if _takes(choices, index) != is_taken][:3]
        feasible = filter(planner.objective.is_feasible, sorted(map(search.with_hires, lasting), key=search.score))
        # A schedule that is cheaper than the best is one that does not pay for itself in the plan's last year.
        yield index, next((choices for choices in feasible if planner.cost(choices) >= cost - 1e-9 * abs(cost)), None)


def _as_offered(planner: QuotePlanner, choices: Choices, index: int) -> Choices:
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
    at_once = with_deal(quotes, choices, full_term(quotes, index, size=deal.size))
    return at_once if planner.objective.is_feasible(at_once) and cost(at_once) > cost(choices) else choices


def _name(quotes: QuoteSet, index: int, *, is_taken: bool) -> Message:
    name = quotes[index].name
    if quotes[index].is_signed:
        return Message("option-leave", name=name) if is_taken else Message("option-stay", name=name)
    return Message("option-with-offer", offer=name) if is_taken else Message("option-without", name=name)


def _on_the_forecast(solved: Solved, plan: Plan) -> list[_Priced]:
    planner, quotes, simulation = solved.planner, solved.planner.quotes, Simulation(solved.planner)
    named = {solved.choices: Message("option-plan")}
    named.setdefault(planner.carrying_on, Message("option-do-nothing"))
    rows: list[_Priced] = []
    for index, choices in _fixed_alternatives(solved):
        name = _name(quotes, index, is_taken=not _takes(solved.choices, index))
        if choices is not None:
            named.setdefault(_as_offered(planner, choices, index), name)
        elif not _takes(solved.choices, index):
            obstacle = Message("quote-has-no-plan", name=quotes[index].name)
            rows.append((Option(name, obstacle=obstacle), lambda _: math.inf))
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
        rows.append((option, partial(_cost_when_adjusted, choices)))
    return rows


def _resized(quotes: QuoteSet, index: int, size: float) -> list[float]:
    """Return a few of a quote's sizes, from well below this one to well above it."""
    sizes = quotes[index].sizes
    position = sizes.index(size) + 1
    return [
        sizes[place - 1]
        for place in sorted({min(math.ceil(position * factor), len(sizes)) for factor in (0.6, 1, 1.5, 2.5)})
    ]


def _cost_when_adjusted(choices: Choices, planner: QuotePlanner) -> float:
    """Price the same quotes in another problem, adjusting their sizes, and any starts that are not yet due."""
    quotes, objective = planner.quotes, Objective(planner.ledger)
    for index in [deal.quote for deal in without_hires(quotes, choices)] * 2:
        deal = next(deal for deal in choices if deal.quote == index)
        others = [deal._replace(size=size) for size in _resized(quotes, index, deal.size)]
        if deal.start - quotes[index].lead_time.months >= FIRST_YEAR and not is_broken(quotes, deal):
            others += [full_term(quotes, index, deal.start + shift, deal.size) for shift in (-48, -24, -12, 12, 24, 48)]
        choices = min((with_deal(quotes, choices, other) for other in others), key=objective.cost)
    return objective.cost(choices)


def _mean_cost_when_resized(futures: Futures, committed: Committed) -> float:
    for decision in sorted(committed.decisions):
        sizes = [decision.size] if decision.is_break else _resized(futures.quotes, decision.quote, decision.size)
        others = committed.decisions - {decision}
        committed = min(
            (committed._replace(decisions=others | {decision._replace(size=size)}) for size in sizes),
            key=futures.mean_cost,
        )
    return futures.mean_cost(committed)


def _over_futures(solved: Solved, futures: Futures) -> list[_Priced]:
    planner, quotes, simulation = solved.planner, solved.planner.quotes, Simulation(solved.planner)
    carrying_on = futures.mean_cost_of(planner.carrying_on)

    @lru_cache(1)
    def futures_of(other: QuotePlanner) -> Futures:
        return Futures(other, zone_bands(other.problem, other.years), [solved.choices])

    def cost_in(committed: Committed, other: QuotePlanner) -> float:
        return _mean_cost_when_resized(futures_of(other), committed)

    rows: list[_Priced] = []
    for committed in solved.first_years:
        choices, cost = choices_of(quotes, committed.decisions), futures.mean_cost(committed, with_hires=True)
        actions = actions_of(quotes, choices)
        is_variant = any(subjects(actions) == subjects(option.actions) for option, _ in rows)
        if cost < math.inf and not is_variant:
            option = Option(
                name=Message("option-this-year") if actions else Message("option-decide-nothing"),
                actions=actions,
                outlay=sum(action.commitment for action in actions),
                present_cost=cost,
                saving=carrying_on - cost,
                risk=simulation.risk(choices)
                if choices and planner.ledger.fits(with_signed(quotes, choices))
                else None,
                is_advice=not rows,
                is_open_ended=True,
            )
            rows.append((option, partial(cost_in, committed)))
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
    advice, cost_of_advice = next(row for row in rows if row[0].is_advice)
    cost_of_rival = next(cost for option, cost in rows if option.actions == rival.actions and not option.obstacle)

    def margin(problem: Problem) -> float:
        planner.progress("Finding what would change the answer", 1.0)
        other = planner.like(problem)
        return cost_of_rival(other) - cost_of_advice(other)

    name = deciding_quote(advice, rival)
    index = [quote.name for quote in planner.quotes.quotes].index(name)
    line = _main_line(planner.quotes, index)
    factor = switching_price(lambda factor: margin(_with_price(planner.problem, index, line, factor)), known)
    assumed = growth_of(planner.problem)
    growth = switching_growth(lambda rate: margin(with_growth(planner.problem, rate)), known, assumed)
    return Switch(rival, growth, name, line, factor)


def options_of(solved: Solved, plan: Plan) -> Options:
    planner, quotes = solved.planner, solved.planner.quotes
    rows = _over_futures(solved, solved.futures) if solved.futures else _on_the_forecast(solved, plan)
    compared, left = against_advice([option for option, _ in rows]), []
    for index, other in _fixed_alternatives(solved):
        best = solved.fixed if _takes(solved.fixed, index) else other
        if not _takes(solved.choices, index) and not quotes[index].is_signed:
            opens = next((deal.start // 12 + 1 for deal in best or () if deal.quote == index), None)
            left.append(
                OfferLeft(quotes[index].name, opens, None if best is None else planner.cost(best) - plan.present_cost)
            )
    return Options(compared, left, compared, _switch(solved, rows, compared))


def sensitivity_of(solved: Solved, plan: Plan) -> Sensitivity:
    """Plan again under slower and faster growth."""
    planner, quotes = solved.planner, solved.planner.quotes
    step = first_step(planner, solved.choices)
    until = max((decision.deadline + 1 for decision in decisions_of(quotes, step)), default=0)

    def planned_at(growth: float) -> Growth:
        other = planner.at_growth(growth)
        after_step = other.quick_best([solved.choices], committed_by(quotes, step, until)) if until else None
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

    return Sensitivity([], growth_cases(plan, planned_at))
