"""The plan: each year's capacity, offers and contract, for the least present cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from xlsizer.core.costing import Costing, Point
from xlsizer.core.horizon import Horizon
from xlsizer.core.plan import advice, cash, waiting
from xlsizer.core.plan.cash import Cash, CashYear
from xlsizer.core.plan.decision import Decision, decide
from xlsizer.core.plan.end_of_horizon import EndOfHorizon, end_of_horizon_check
from xlsizer.core.plan.planner import Constraints, Planner, Schedule
from xlsizer.core.plan.risk import first_step_risk
from xlsizer.core.plan.stock import growth_of
from xlsizer.core.plan.waiting import Trigger
from xlsizer.core.plan.years import Month, Step, Taken, Year, accepted_offers, steps_of, years_and_months
from xlsizer.core.problem import Problem
from xlsizer.core.quotes import PER_YEAR
from xlsizer.core.result import Sizing, result_at
from xlsizer.errors import InfeasibleError, InputError
from xlsizer.issues import Issue, Severity, most_severe_first, warning
from xlsizer.messages import Message
from xlsizer.progress import Progress, no_progress, within_stage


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
    schedule: Schedule = field(repr=False, compare=False)
    decision: Decision = field(repr=False, compare=False)
    #: The warnings, with the most severe first.
    issues: list[Issue] = field(repr=False)
    problem: Problem = field(repr=False, compare=False)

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
        return list(self.schedule.path)


def make_plan(problem: Problem, input_warnings: Sequence[Issue] = (), progress: Progress = no_progress) -> Plan:
    """Find the best plan for a problem that has a horizon. The plan's issues include `input_warnings`."""
    return best_plan(Planner(problem, progress=progress), input_warnings, progress)


def best_plan(planner: Planner, input_warnings: Sequence[Issue] = (), progress: Progress = no_progress) -> Plan:
    """Do the same with a planner that the caller can go on to use for other plans."""
    if (fixed := planner.best()) is None:
        raise InfeasibleError(advice.explain_infeasible(planner))
    problem, horizon = planner.problem, planner.horizon
    waited = waiting.with_waiting(planner, progress) if waiting.can_learn(problem) and horizon.waits else None
    schedule = waited or fixed
    years, months = years_and_months(planner, schedule)
    cost, service_cost = planner.present_cost(schedule), _service_cost(planner, fixed)
    further = end_of_horizon_check(planner, schedule, within_stage(progress, "Trying a longer horizon"))
    decision = decide(
        planner,
        schedule,
        further.owed_to_horizon,
        has_waited=bool(waited),
        cost_of_waiting=cost - planner.present_cost(fixed),
    )
    order = waiting.todays_order(planner, schedule)
    trigger, input_warnings = None, list(input_warnings)
    try:
        trigger = waiting.trigger(planner, progress) if waited and not (order.size or order.opens) else None
    except InputError:
        input_warnings.append(warning(Message("no-trigger"), severity=Severity.LOW))
    risk = first_step_risk(planner, schedule)
    issues = most_severe_first(
        [
            *input_warnings,
            *advice.lead_time_warnings(planner, schedule, decision, progress),
            *advice.warnings(planner, years, months, service_cost, further.owed_to_horizon),
        ]
    )
    explanation = advice.reason(planner, schedule, decision, years[0], service_cost)
    planned, nothing = cash.cash_of(planner, schedule), cash.cash_of(planner, planner.doing_nothing())
    savings = nothing.paid - planned.paid
    return Plan(
        present_cost=cost,
        never_build_cost=planner.present_cost(planner.doing_nothing()),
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
        schedule=schedule,
        decision=decision,
        issues=issues,
        problem=problem,
    )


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
