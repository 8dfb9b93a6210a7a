"""The Plan that every way of planning returns, and the yearly plan from tiers, contracts and offers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from xlsizer.core.costing import Costing, Point
from xlsizer.core.horizon import Horizon
from xlsizer.core.plan import advice, cash, waiting
from xlsizer.core.plan.actions import Action, Decision, Risk, subjects
from xlsizer.core.plan.cash import Cash, CashYear
from xlsizer.core.plan.decision import decide, is_too_close, order_actions
from xlsizer.core.plan.end_of_horizon import EndOfHorizon, end_of_horizon_check
from xlsizer.core.plan.planner import Constraints, Planner, Schedule, step_like
from xlsizer.core.plan.risk import Simulation, first_step_alone
from xlsizer.core.plan.statement import Statement
from xlsizer.core.plan.stock import growth_of
from xlsizer.core.plan.switching import overruled_trend, with_growth
from xlsizer.core.plan.waiting import Trigger
from xlsizer.core.plan.years import Month, Step, Taken, Year, accepted_offers, offered_space, steps_of, years_and_months
from xlsizer.core.problem import Problem
from xlsizer.core.rate_card import PER_YEAR
from xlsizer.core.result import Sizing, result_at
from xlsizer.errors import InfeasibleError, InputError
from xlsizer.issues import Issue, warning, without_repeats
from xlsizer.messages import Message
from xlsizer.progress import Progress, no_progress, within_stage


class ScheduleRow(NamedTuple):
    """An unsigned quote or a hire that is taken, or a signed quote that is left by a break."""

    quote: str
    #: Its first month, such as "2027-04"; and the months in force from then, or None for no end.
    start: str
    months: int | None
    positions: float
    #: Such as "2026-12-28".
    decide_by: str


@dataclass
class Plan:
    """The cheapest way to build and lease over several years."""

    present_cost: float
    #: Of doing nothing: no extension and only signed offers, whether or not that meets the service level.
    never_build_cost: float
    years: list[Year]
    #: The extensions, and the offers that are taken, in order.
    steps: list[Step]
    offers: list[Taken]
    #: Extensions are multiples of this.
    build_step: float
    #: The yearly growth of stock that was assumed, before any outlook.
    growth: float
    #: What the service level adds to the present cost.
    service_cost: float
    #: All that the plan undertakes to pay: one-off costs, and the rent of the leases that it signs.
    outlay: float
    #: Under a forecast, for the first step alone against doing nothing. The range holds 8 outcomes in 10.
    chance_of_loss: float | None
    saving_range: tuple[float, float] | None
    #: With Wait and see, where nothing is ordered today.
    trigger: Trigger | None
    #: From year 0, which is today. The last year is credited with the residual value.
    cash_flow: list[CashYear]
    residual_value: float
    irr: float | None
    payback_years: int | None
    #: The best plan over a horizon that is half as long again.
    longer: EndOfHorizon
    first_year: Sizing = field(repr=False)
    months: list[Month] = field(repr=False)
    #: The cash of the plan and of doing nothing, by kind.
    cash: tuple[Cash, Cash] = field(repr=False, compare=False)
    #: The stock that each named space holds in each month.
    spaces: Mapping[str, Sequence[float]] = field(repr=False, compare=False)
    #: The risk of the whole plan, and what its first step alone saves if it has later ones.
    risk: Risk | None = field(repr=False)
    first_step_saving: float | None = field(repr=False)
    decision: Decision = field(repr=False, compare=False)
    #: The notes that are shown beside the advice.
    issues: list[Issue] = field(repr=False)
    problem: Problem = field(repr=False, compare=False)
    #: With quotes: what is taken, and the monthly statements of the plan and of carrying on.
    schedule: list[ScheduleRow] = field(default_factory=list)
    statements: tuple[Statement, Statement] | None = field(default=None, repr=False, compare=False)
    #: With tiers: the extensions and the offers of each year.
    by_year: Schedule = field(default=Schedule((), {}), repr=False, compare=False)

    @property
    def horizon(self) -> Horizon:
        assert self.problem.horizon is not None
        return self.problem.horizon

    @property
    def saving(self) -> float:
        """Return the present value of what the plan saves against doing nothing."""
        return self.never_build_cost - self.present_cost

    @property
    def path(self) -> list[float]:
        """Return what extensions have added by each year."""
        return list(self.by_year.path) or list(accumulate(year.opened for year in self.years))

    @property
    def capex(self) -> float:
        """Return the one-off costs of all the plan's steps, before tax."""
        return sum(action.capex for action in self.decision.steps)

    @property
    def commitment(self) -> float:
        """Return all that the plan's steps bind the planner to pay, including the years after the plan."""
        return sum(action.commitment for action in self.decision.steps)

    @property
    def saving_without_residual(self) -> float:
        planned, nothing = self.cash
        discount = (1 + self.horizon.money.discount_rate) ** -self.horizon.years
        return self.saving - float(nothing.residual[-1] - planned.residual[-1]) * discount

    @property
    def payback_months(self) -> int | None:
        """Return the months from the first net payment until it is paid back, without the residual value."""
        planned, nothing = self.cash
        savings = (nothing.paid - nothing.residual) - (planned.paid - planned.residual)
        return cash.payback_months(savings, 1 if self.problem.quotes else 12)


def best_plan(planner: Planner, input_warnings: Sequence[Issue] = (), progress: Progress = no_progress) -> Plan:
    """Find the best yearly plan, whose issues include `input_warnings`. The planner can then price other plans."""
    if (fixed := planner.best()) is None:
        raise InfeasibleError(advice.explain_infeasible(planner))
    problem, horizon = planner.problem, planner.horizon
    waited = waiting.with_waiting(planner, progress) if waiting.can_learn(problem) and horizon.waits else None
    schedule = waited or fixed
    years, months = years_and_months(planner, schedule)
    cost, service_cost = planner.present_cost(schedule), _service_cost(planner, fixed)
    further = end_of_horizon_check(planner, schedule, within_stage(progress, "Trying a longer horizon"))
    held_back = _held_back(planner, schedule, progress)
    decision = decide(planner, schedule, further.owed_to_horizon, has_waited=bool(waited), held_back=held_back)
    trigger, more_warnings = None, _trend_warnings(planner, fixed, decision)
    if waited and waiting.todays_order(planner, schedule) == waiting.Order(0, {}):
        try:
            trigger, decision = waiting.trigger(planner, progress), decision._replace(has_sought_trigger=True)
        except InputError:
            more_warnings.append(warning(Message("no-trigger")))
    own_warnings = advice.warnings(planner, years, months, service_cost, further.owed_to_horizon)
    issues = without_repeats([*input_warnings, *more_warnings, *own_warnings])
    explanation = advice.reason(planner, schedule, decision, years[0], service_cost, cost - planner.present_cost(fixed))
    planned, nothing = cash.cash_of(planner, schedule), cash.cash_of(planner, planner.doing_nothing())
    savings, never_build_cost = nothing.paid - planned.paid, planner.present_cost(planner.doing_nothing())
    simulation, step = Simulation(planner), first_step_alone(planner, schedule)
    risk = simulation.risk(step)
    later_step = step if step and len(planner.chosen(step)) < len(decision.steps) else None
    return Plan(
        present_cost=cost,
        never_build_cost=never_build_cost,
        years=years,
        steps=steps_of(schedule.path, horizon.lead_time),
        offers=accepted_offers(schedule),
        build_step=planner.step,
        growth=growth_of(problem),
        service_cost=service_cost,
        outlay=cash.commitment(planner, schedule),
        chance_of_loss=risk.chance_of_loss if risk else None,
        saving_range=risk.saving_range if risk else None,
        trigger=trigger,
        cash_flow=list(map(CashYear, range(horizon.years + 1), planned.paid.tolist(), nothing.paid.tolist())),
        residual_value=0.0 - float(planned.residual[-1]),
        irr=cash.rate_of_return(savings, horizon.money.discount_rate),
        payback_years=cash.payback(savings - nothing.residual + planned.residual),
        longer=further,
        first_year=_as_result(planner, schedule, years[0], explanation, issues),
        months=months,
        cash=(planned, nothing),
        spaces=offered_space(planner, schedule),
        risk=simulation.risk(schedule) if later_step else risk,
        first_step_saving=never_build_cost - planner.present_cost(later_step) if later_step else None,
        decision=decision,
        issues=issues,
        problem=problem,
        by_year=schedule,
    )


def _held_back(planner: Planner, schedule: Schedule, progress: Progress) -> tuple[waiting.Order, float] | None:
    """Check whether a plan that was made without waiting orders something that had better wait a year."""
    order = waiting.todays_order(planner, schedule)
    if planner.horizon.waits or not (order.size or order.opens) or not waiting.can_learn(planner.problem):
        return None
    return waiting.holding_back(planner, order, progress)


def _trend_warnings(planner: Planner, fixed: Schedule, decision: Decision) -> list[Issue]:
    if (trend := overruled_trend(planner.problem)) is None:
        return []

    def today(other: Planner, schedule: Schedule | None) -> list[Action]:
        if schedule is None or is_too_close(other, schedule):
            return []
        return order_actions(other, waiting.todays_order(other, schedule))

    other = Planner(with_growth(planner.problem, trend), step_like(planner.step))
    instead = today(other, best := other.best())
    advised = [action for action in decision.now if action in decision.steps]
    if best is None or subjects(instead) in (subjects(advised), subjects(today(planner, fixed))):
        return []
    return [advice.trend_warning(planner.problem, trend, instead)]


def _service_cost(planner: Planner, best: Schedule) -> float:
    free = planner.best(Constraints(serves_from=planner.horizon.years)) if planner.problem.alpha0 < 1 else None
    if free is None or not planner.misses(free):
        return 0.0
    cost = planner.present_cost(best)
    extra = cost - planner.present_cost(free)
    return extra if extra > 1e-9 * abs(cost) else 0.0


def _as_result(
    planner: Planner, schedule: Schedule, year: Year, explanation: Message | None, issues: list[Issue]
) -> Sizing:
    """Return the plan as a result for one planning period of its first year. An offer's cost counts as fixed."""
    problem, horizon, leasing = planner.problem, planner.horizon, planner.leasing[0]
    costing, periods = Costing(problem, planner.stock[0].overall), PER_YEAR[problem.period]
    owned, leased = year.owned_cost / periods, year.leased_cost / periods
    point = Point(year.capacity, *costing.shortage(year.capacity), owned, leased, owned + leased)
    lease, rent = planner.lease(schedule, 0), float(planner.rents[0])
    by_size = horizon.extension(year.opened)
    whole = by_size._replace(
        cost=horizon.fixed_running.cost(year.opened), up_front=horizon.fixed_outlay.cost(year.opened)
    )
    owned_variable = float((horizon.money.charges(by_size, 0, 1) - horizon.money.charges(whole, 0, 1))[0])
    leased_variable = lease.cost - rent * leasing.fixed_cost(planner.held(schedule, 0)[1], lease)
    return result_at(
        costing,
        point,
        point if float(year.capacity).is_integer() else None,
        fixed_costs=(owned - owned_variable / periods, round(leased - leased_variable / periods, 9)),
        reason_code="plan",
        explanation=explanation,
        service_cost=None,
        issues=issues,
    )
