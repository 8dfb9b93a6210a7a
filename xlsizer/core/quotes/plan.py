"""The Plan from quotes: the advised schedule, with its cash, its risk, its trigger and its warnings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.core.costing import Costing, Point
from xlsizer.core.horizon import month_name
from xlsizer.core.occupancy import Observed
from xlsizer.core.plan import Plan, advice
from xlsizer.core.plan.actions import Action, Decision, subjects
from xlsizer.core.plan.cash import CashYear, payback
from xlsizer.core.plan.end_of_horizon import EndOfHorizon
from xlsizer.core.plan.stock import growth_of
from xlsizer.core.plan.switching import overruled_trend
from xlsizer.core.plan.waiting import can_learn
from xlsizer.core.plan.years import Step, Taken, Year
from xlsizer.core.problem import Problem
from xlsizer.core.quotes import cash, waiting
from xlsizer.core.quotes.actions import actions_of, positions_added, schedule_rows
from xlsizer.core.quotes.payments import end_of_life, recurring_discount
from xlsizer.core.quotes.planner import QuotePlanner, with_years
from xlsizer.core.quotes.risk import Simulation, first_step
from xlsizer.core.quotes.rules import Choices, Committed, committed_by, with_signed
from xlsizer.core.quotes.search import NOTHING_COMMITTED
from xlsizer.core.quotes.terms import NEVER, Deal, Kind, QuoteSet, Schedule
from xlsizer.core.quotes.waiting import FIRST_YEAR, Futures
from xlsizer.core.rate_card import PER_YEAR
from xlsizer.core.result import Sizing, result_at
from xlsizer.issues import Issue, warning, without_repeats
from xlsizer.messages import Cost, Message, sentences
from xlsizer.progress import Progress, no_progress


class Solved(NamedTuple):
    """The advised choices, and how they were chosen."""

    planner: QuotePlanner
    choices: Choices
    #: The cheapest choices on today's forecast. They are the advised ones unless waiting changes that.
    fixed: Choices
    #: With waiting: the futures, and the first years that were compared, starting with the advised one.
    futures: Futures | None = None
    first_years: Sequence[Committed] = ()

    @property
    def seeds(self) -> list[Choices]:
        """Return good choices for a search of a similar problem to start from."""
        return [*self.planner.search.results()[:3], self.fixed, self.choices]


def solve_quotes(problem: Problem, progress: Progress = no_progress) -> Solved:
    planner = QuotePlanner(problem, progress)
    fixed = planner.best()
    if not (problem.horizon and problem.horizon.waits and can_learn(problem)):
        return Solved(planner, fixed, fixed)
    futures, ranked = waiting.weigh(planner, fixed)
    for place, committed in enumerate(ranked):
        if futures.mean_cost(committed, with_hires=True) == math.inf:
            break
        is_as_fixed = committed == committed_by(planner.quotes, fixed, FIRST_YEAR)
        choices = fixed if is_as_fixed else planner.finished(planner.new_search(committed))
        if choices is not None and not planner.objective.unjustified(choices, NOTHING_COMMITTED):
            return Solved(planner, choices, min(fixed, choices, key=planner.cost), futures, ranked[place:])
    return Solved(planner, fixed, fixed)


def _is_extension(quotes: QuoteSet, deal: Deal) -> bool:
    quote = quotes[deal.quote]
    return quote.kind is Kind.BUILDING and not quote.is_signed and positions_added(quotes, deal) > 0


def steps_of(quotes: QuoteSet, choices: Choices) -> list[Step]:
    """Return the new buildings by the years in which they open and are ordered."""
    return [
        Step(
            positions_added(quotes, deal),
            deal.start // 12 + 1,
            max(deal.start - quotes[deal.quote].lead_time.months, 0) // 12 + 1,
        )
        for deal in sorted(choices, key=lambda deal: deal.start)
        if _is_extension(quotes, deal)
    ]


def _taken(quotes: QuoteSet, schedule: Schedule) -> list[Taken]:
    return [
        Taken(
            name=quotes[deal.quote].name,
            opens=max(deal.start, 0) // 12 + 1,
            last_year=math.ceil(deal.end / 12) if deal.end < NEVER else None,
            positions=positions_added(quotes, deal),
            signed=quotes[deal.quote].is_signed,
        )
        for deal in sorted(schedule, key=lambda deal: deal.start)
        if not quotes[deal.quote].is_hire and deal.end > 0
    ]


def _longer(solved: Solved) -> EndOfHorizon:
    planner, quotes = solved.planner, solved.planner.quotes
    other = planner.like(with_years(planner.problem, math.ceil(1.5 * planner.years)))
    if (best := other.quick_best(solved.seeds)) is None:
        return EndOfHorizon(other.years, None, [], [])
    kept = sum(deal.start < quotes.months and _is_extension(other.quotes, deal) for deal in best)
    return EndOfHorizon(
        other.years,
        actions_of(other.quotes, best),
        steps_of(other.quotes, best),
        steps_of(quotes, solved.choices)[kept:],
    )


def _service_cost(solved: Solved) -> float:
    planner = solved.planner
    if planner.service is None:
        return 0.0
    free = QuotePlanner(replace(planner.problem, alpha0=1.0), planner.progress).quick_best(solved.seeds)
    if free is None or not planner.objective.missed_years(with_signed(planner.quotes, free)):
        return 0.0
    return max(planner.cost(solved.fixed) - planner.cost(free), 0.0)


def this_year(actions: Sequence[Action]) -> list[Action]:
    return [action for action in actions if action.deadline < FIRST_YEAR and not action.is_short_term]


def _trend_warnings(solved: Solved) -> Iterator[Issue]:
    planner, quotes = solved.planner, solved.planner.quotes
    if (trend := overruled_trend(planner.problem)) is None:
        return
    if (best := planner.at_growth(trend).quick_best(solved.seeds)) is not None:
        instead = this_year(actions_of(quotes, best))
        if all(
            subjects(instead) != subjects(this_year(actions_of(quotes, usual)))
            for usual in (solved.choices, solved.fixed)
        ):
            yield advice.trend_warning(planner.problem, trend, instead)


def _warnings(solved: Solved, longer: EndOfHorizon) -> Iterator[Issue]:
    planner, quotes = solved.planner, solved.planner.quotes
    yield from _trend_warnings(solved)
    for deal in solved.choices:
        if deal.end == NEVER and (end := end_of_life(quotes, deal)) < quotes.months:
            yield warning(
                Message(
                    "outlasts-its-life",
                    name=quotes[deal.quote].name,
                    month=month_name(quotes.calendar.first + int(end) - 1),
                )
            )
    if longer.owed_to_horizon:
        yield warning(Message("building-owed-to-horizon", years=longer.years))
    if planner.service and planner.service.since:
        yield warning(Message("service-level-from", month=month_name(quotes.calendar.first + planner.service.since)))
    if planner.problem.horizon and planner.problem.horizon.waits and can_learn(planner.problem) and not solved.futures:
        yield warning(Message("waiting-not-possible"))


def _first_year(solved: Solved, year: Year, explanation: Message | None, input_warnings: Sequence[Issue]) -> Sizing:
    """Return the plan as a result for one planning period of its first year."""
    planner, problem = solved.planner, solved.planner.problem
    schedule, periods = with_signed(planner.quotes, solved.choices), PER_YEAR[problem.period]
    total, spot = cash.total_stock(planner.ledger), cash.spot_stock(planner.ledger, schedule)
    chances = total.chances[:12].ravel() / 12
    stock = Observed(total.levels[:12].ravel(), chances + 1e-300)
    # The space changes within the year, so the overflow is laid on top of the one capacity that a result has.
    costing = Costing(
        problem, Observed(problem.building.held(year.capacity) + spot.levels[:12].ravel(), chances + 1e-300)
    )
    owned, leased = year.owned_cost / periods, year.leased_cost / periods
    variable = float(
        (
            planner.ledger.bills(schedule).present_cost
            / recurring_discount(planner.quotes, np.arange(planner.quotes.months))
        )[:12].sum()
    )
    point = Point(
        year.capacity, year.alpha, year.spot_space / year.alpha if year.alpha else 0.0, owned, leased, owned + leased
    )
    result = result_at(
        costing,
        point,
        point._replace(capacity=round(year.capacity)),
        fixed_costs=(owned, round(leased - variable / periods, 9)),
        reason_code="plan",
        explanation=explanation,
        service_cost=None,
        issues=without_repeats([*input_warnings, *advice.assumption_warnings(problem, stock, year.capacity)]),
    )
    return replace(result, mean=stock.mean, std=stock.std, peak=stock.peak, added_capacity=year.opened)


def _explanation(solved: Solved, service_cost: float) -> Message | None:
    planner, cost = solved.planner, solved.planner.cost(solved.choices)
    service = Message("plan-service-cost", cost=Cost(service_cost, planner.problem.currency, is_rounded=True))
    optimality = advice.optimality(planner.problem, planner.years, cost, cost - planner.cost(solved.fixed))
    return sentences(optimality, service if service_cost else None)


def _decision(solved: Solved, actions: Sequence[Action]) -> Decision:
    now = sorted(
        (action for action in actions if action.deadline < FIRST_YEAR), key=lambda action: action.is_short_term
    )
    later = [action for action in actions if action not in now]
    return Decision(now, later, has_waited=solved.futures is not None, steps=actions)


def plan_of(solved: Solved, input_warnings: Sequence[Issue] = ()) -> Plan:
    planner, choices = solved.planner, solved.choices
    problem, quotes, ledger = planner.problem, planner.quotes, planner.ledger
    schedule, actions = with_signed(quotes, choices), actions_of(quotes, choices)
    statements = (
        cash.statement_of(ledger, schedule),
        cash.statement_of(ledger, with_signed(quotes, planner.carrying_on)),
    )
    planned, nothing = (cash.cash_of(quotes, statement) for statement in statements)
    cost, never_build_cost, savings = (
        planner.cost(choices),
        planner.cost(planner.carrying_on),
        nothing.paid - planned.paid,
    )
    years, longer = cash.years_of(ledger, schedule, statements[0], problem.building.area), _longer(solved)
    simulation, step, service_cost = Simulation(planner), first_step(planner, choices), _service_cost(solved)
    step_risk = simulation.risk(step)
    explanation = _explanation(solved, service_cost)
    first_year = _first_year(solved, years[0], explanation, [*input_warnings, *_warnings(solved, longer)])
    months_to_pay_back = payback(savings - nothing.residual + planned.residual)

    return Plan(
        present_cost=cost,
        never_build_cost=never_build_cost,
        years=years,
        steps=steps_of(quotes, choices),
        offers=_taken(quotes, schedule),
        build_step=next((quote.sizes[0] for quote in quotes.quotes if len(quote.sizes) > 1 and not quote.is_hire), 0.0),
        growth=growth_of(problem),
        service_cost=service_cost,
        outlay=sum(action.commitment for action in actions),
        chance_of_loss=step_risk.chance_of_loss if step_risk else None,
        saving_range=step_risk.saving_range if step_risk else None,
        trigger=waiting.trigger(planner, solved.first_years[0], solved.seeds) if solved.futures else None,
        cash_flow=[
            CashYear(month / 12, *row)
            for month, row in enumerate(zip(planned.paid.tolist(), nothing.paid.tolist(), strict=True))
        ],
        residual_value=0.0 - statements[0].residual,
        irr=cash.monthly_irr(savings, quotes.discount_rate) if any(action.capex for action in actions) else None,
        payback_years=months_to_pay_back and math.ceil(months_to_pay_back / 12),
        longer=longer,
        first_year=first_year,
        months=cash.months_of(ledger, schedule),
        cash=(planned, nothing),
        spaces=cash.held_by_quote(quotes, schedule),
        risk=step_risk if step == choices else simulation.risk(choices),
        first_step_saving=None if step == choices else never_build_cost - planner.cost(step),
        decision=_decision(solved, actions),
        issues=first_year.issues,
        problem=problem,
        schedule=schedule_rows(quotes, choices),
        statements=statements,
    )
