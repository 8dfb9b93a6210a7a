"""The plan: each year's capacity, offers and contract, for the least present cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from xlsizer.core.costing import Costing, Point
from xlsizer.core.plan import advice, cash, headline, waiting
from xlsizer.core.plan.cash import Cash, CashYear
from xlsizer.core.plan.headline import Verdict
from xlsizer.core.plan.longer import Longer, longer
from xlsizer.core.plan.planner import Course, Pins, Planner
from xlsizer.core.plan.risk import first_step_alone, risk_of
from xlsizer.core.plan.stock import growth_of
from xlsizer.core.plan.waiting import Trigger
from xlsizer.core.plan.years import Month, Step, Taken, Year, laid_out, steps_of, taken
from xlsizer.core.problem import FORECAST, Problem
from xlsizer.core.quotes import PER_YEAR
from xlsizer.core.result import Result, result_at
from xlsizer.errors import InfeasibleError
from xlsizer.phrasing import gravest_first
from xlsizer.progress import Progress, no_progress


@dataclass
class Plan:
    """The cheapest way to build and lease over several years."""

    recommendation: str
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
    warnings: list[str]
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
    longer_horizon: Longer
    first_year: Result = field(repr=False)
    months: list[Month] = field(repr=False)
    #: The cash of the plan and of doing nothing, by kind.
    cash: tuple[Cash, Cash] = field(repr=False, compare=False)
    verdict: Verdict = field(repr=False, compare=False)

    @property
    def planner(self) -> Planner:
        """The means to price other plans."""
        return self.verdict.planner

    @property
    def course(self) -> Course:
        return self.verdict.course

    @property
    def path(self) -> list[float]:
        """What extensions have added by each year."""
        return list(self.course.path)


def make_plan(problem: Problem, doubts: Sequence[str] = (), progress: Progress = no_progress) -> Plan:
    """The plan's warnings start with `doubts`."""
    planner = Planner(problem, progress=progress)
    if (fixed := planner.best()) is None:
        raise InfeasibleError(advice.clash(planner))
    horizon, can_learn = planner.horizon, waiting.can_learn(problem)
    waited = waiting.with_waiting(planner, progress) if can_learn and horizon.waits else None
    course = waited or fixed
    order, step = waiting.todays_order(planner, course), first_step_alone(planner, course)
    years, months = laid_out(planner, course)
    cost, never = planner.present_cost(course), planner.present_cost(planner.doing_nothing())
    further = longer(planner, course, lambda what, done: progress(f"Trying a longer horizon. {what}", done))
    trigger = waiting.trigger(planner, progress) if waited and not (order.size or order.opens) else None
    risk = risk_of(planner, step) if step and problem.model == FORECAST else None
    outlay = cash.commitment(planner, course)
    verdict = Verdict(planner, course, cost, never - cost, outlay, further.owed_to_horizon, bool(waited), trigger, risk)

    fixed_cost, service_cost = planner.present_cost(fixed), _service_cost(planner, fixed)
    is_hasty = can_learn and not horizon.waits and bool(verdict.today)
    hastiness = waiting.gain_from_waiting(planner, order, progress) if is_hasty else 0.0
    warnings = gravest_first([*doubts, *advice.warnings(verdict, years, months, service_cost, hastiness)])
    reason = advice.reason(verdict, years[0], service_cost, cost - fixed_cost)
    own, nothing = cash.cash_of(planner, course), cash.cash_of(planner, planner.doing_nothing())
    savings = nothing.paid - own.paid
    return Plan(
        recommendation=headline.recommendation(verdict),
        present_cost=cost,
        never_build_cost=never,
        years=years,
        steps=steps_of(course.path, horizon.lead_time),
        offers=taken(course),
        build_step=planner.step,
        growth=growth_of(problem),
        service_cost=service_cost,
        warnings=warnings,
        outlay=outlay,
        chance_of_loss=risk.chance_of_loss if risk else None,
        saving_range=risk.saving_range if risk else None,
        trigger=trigger,
        cash_flow=list(map(CashYear, range(horizon.years + 1), own.paid.tolist(), nothing.paid.tolist())),
        residual_value=0.0 - float(own.residual[-1]),
        irr=cash.rate_of_return(savings, horizon.money.discount_rate),
        payback_years=cash.payback(savings - nothing.residual + own.residual),
        longer_horizon=further,
        first_year=_as_result(planner, course, years[0], reason, warnings),
        months=months,
        cash=(own, nothing),
        verdict=verdict,
    )


def _service_cost(planner: Planner, best: Course) -> float:
    free = planner.best(Pins(serves_from=planner.horizon.years)) if planner.problem.alpha0 < 1 else None
    if free is None or not planner.misses(free):
        return 0.0
    cost = planner.present_cost(best)
    extra = cost - planner.present_cost(free)
    return extra if extra > 1e-9 * abs(cost) else 0.0


def _as_result(planner: Planner, course: Course, year: Year, reason: str, warnings: list[str]) -> Result:
    """For one planning period of the first year. An offer's cost counts as fixed."""
    problem, horizon, leasing = planner.problem, planner.horizon, planner.leasing[0]
    costing, periods = Costing(problem, planner.stock[0].overall), PER_YEAR[problem.period]
    owned, leased = year.owned_cost / periods, year.leased_cost / periods
    point = Point(year.capacity, *costing.shortage(year.capacity), owned, leased, owned + leased)
    lease, rent = planner.lease(course, 0), float(planner.rents[0])
    by_size = horizon.extension(year.opened)
    whole = by_size._replace(
        cost=horizon.fixed_running.cost(year.opened), up_front=horizon.fixed_outlay.cost(year.opened)
    )
    owned_variable = float((horizon.money.charges(by_size, 0, 1) - horizon.money.charges(whole, 0, 1))[0])
    leased_variable = lease.cost - rent * leasing.fixed_cost(planner.held(course, 0)[1], lease)
    return result_at(
        costing,
        point,
        point if float(year.capacity).is_integer() else None,
        fixed_costs=(owned - owned_variable / periods, round(leased - leased_variable / periods, 9)),
        reason=("plan", reason),
        warnings=warnings,
    )
