"""The Plan: the advised schedule, with its cash, its risk and its notes. Each figure is worked out when first read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats
from xlsizer.common.progress import Progress, no_progress
from xlsizer.issues import Issue, warning, without_repeats
from xlsizer.issues.messages import Cost, Message, sentences
from xlsizer.model.occupancy import Observed
from xlsizer.model.problem import Problem
from xlsizer.model.rate_card import PER_YEAR
from xlsizer.model.terms import FIRST_YEAR
from xlsizer.planning import cash, notes
from xlsizer.planning import solve as waiting
from xlsizer.planning.actions import (
    Action,
    ScheduleRow,
    Step,
    Taken,
    actions_of,
    is_extension,
    schedule_rows,
    steps_of,
    taken_of,
)
from xlsizer.planning.cash import Cash, CashYear, Month, Statement, Year
from xlsizer.planning.payments import discount, recurring_discount
from xlsizer.planning.planner import with_years
from xlsizer.planning.risk import Risk, Simulation, first_step
from xlsizer.planning.rules import Choices, with_signed
from xlsizer.planning.solve import Solved, solve
from xlsizer.planning.stock import growth_of
from xlsizer.sizing.costing import Costing, Point
from xlsizer.sizing.result import Sizing, result_at


class Decision(NamedTuple):
    #: What to do in the plan's first year, and what the plan counts on after that.
    now: Sequence[Action]
    later: Sequence[Action]
    #: Both, in the order of their deadlines.
    steps: Sequence[Action]
    #: Whether this year's actions were chosen by their mean cost over several futures.
    has_waited: bool


class EndOfHorizon(NamedTuple):
    years: int
    #: What the longer plan takes, or None if no plan of that length meets the requirements.
    actions: list[Action] | None
    steps: list[Step]
    #: This plan's extensions that the longer one does without.
    owed_to_horizon: list[Step]


class Plan:
    """The cheapest way to build and lease over several years."""

    def __init__(self, solved: Solved, input_warnings: Sequence[Issue] = ()) -> None:
        self.solved, self._input_warnings = solved, input_warnings
        self._planner, self._choices = solved.planner, solved.choices
        self.problem, self.quotes = solved.planner.problem, solved.planner.quotes
        self._deals = with_signed(self.quotes, solved.choices)
        self.present_cost = self._planner.cost(solved.choices)
        #: The present cost of carrying on, whether or not that meets the service level.
        self.never_build_cost = self._planner.cost(self._planner.carrying_on)
        self.saving = self.never_build_cost - self.present_cost
        #: The yearly growth of stock that was assumed, before any outlook.
        self.growth = growth_of(self.problem)
        if notes.may_ask_about_growth(self.problem):
            _ = self._trend_notes  # No figure may be given while that question is open.

    def __repr__(self) -> str:
        return f"Plan(present_cost={self.present_cost}, saving={self.saving}, schedule={self.schedule})"

    @property
    def schedule(self) -> list[ScheduleRow]:
        return schedule_rows(self.quotes, self._choices)

    @property
    def steps(self) -> list[Step]:
        return steps_of(self.quotes, self._choices)

    @property
    def offers(self) -> list[Taken]:
        return taken_of(self.quotes, self._deals)

    @property
    def build_step(self) -> float:
        """Return the step between the sizes of the first quote that has a choice of them."""
        sized = (quote.sizes for quote in self.quotes.quotes if len(quote.sizes) > 1 and not quote.is_hire)
        return next((sizes[1] - sizes[0] for sizes in sized), 0.0)

    @cached_property
    def decision(self) -> Decision:
        steps = actions_of(self.quotes, self._choices)
        now = [action for action in steps if action.deadline < FIRST_YEAR]
        now.sort(key=lambda action: action.is_short_term)
        later = [action for action in steps if action not in now]
        return Decision(now, later, steps, has_waited=bool(self.solved.first_years))

    @property
    def capex(self) -> float:
        """Return the one-off costs of all the plan's steps, before tax."""
        return sum(action.capex for action in self.decision.steps)

    @property
    def commitment(self) -> float:
        """Return all that the plan's steps bind the planner to pay, including the years after the plan."""
        return sum(action.commitment for action in self.decision.steps)

    outlay = commitment

    @cached_property
    def trigger(self) -> waiting.Trigger | None:
        return waiting.trigger(self._planner, self.solved.first_years[0]) if self.solved.first_years else None

    @cached_property
    def statements(self) -> tuple[Statement, Statement]:
        """Return the monthly statements of the plan and of carrying on."""
        carrying_on = with_signed(self.quotes, self._planner.carrying_on)
        ledger = self._planner.ledger
        return cash.statement_of(ledger, self._deals), cash.statement_of(ledger, carrying_on)

    @cached_property
    def cash(self) -> tuple[Cash, Cash]:
        planned, nothing = self.statements
        return cash.cash_of(self.quotes, planned), cash.cash_of(self.quotes, nothing)

    @cached_property
    def cash_flow(self) -> list[CashYear]:
        planned, nothing = (part.paid.tolist() for part in self.cash)
        return [CashYear(month / 12, planned[month], nothing[month]) for month in range(len(planned))]

    @cached_property
    def years(self) -> list[Year]:
        return cash.years_of(self._planner.ledger, self._deals, self.statements[0], self.problem.building.area)

    @cached_property
    def months(self) -> list[Month]:
        return cash.months_of(self._planner.ledger, self._deals)

    @property
    def path(self) -> list[float]:
        """Return what new buildings have added by each year."""
        return list(accumulate(year.opened for year in self.years))

    @property
    def spaces(self) -> Mapping[str, Sequence[float]]:
        """Return the stock that each named space holds in each month."""
        return cash.held_by_quote(self.quotes, self._deals)

    @property
    def residual_value(self) -> float:
        return 0.0 - self.statements[0].residual

    @property
    def saving_without_residual(self) -> float:
        planned, nothing = self.statements
        return self.saving - (nothing.residual - planned.residual) * float(discount(self.quotes, self.quotes.months))

    @property
    def irr(self) -> float | None:
        planned, nothing = self.cash
        return cash.monthly_irr(nothing.paid - planned.paid, self.quotes.discount_rate) if self.capex else None

    @property
    def cash_saved(self) -> Floats:
        """Return what is saved in each month against carrying on, without the residual value."""
        planned, nothing = self.cash
        return (nothing.paid - nothing.residual) - (planned.paid - planned.residual)

    @property
    def payback_months(self) -> int | None:
        """Return the months from the first net payment until it is paid back."""
        behind = cash.months_behind(self.cash_saved)
        return len(behind) if behind else None

    @property
    def payback_years(self) -> int | None:
        """Return the years from the plan's start until it is paid back."""
        behind = cash.months_behind(self.cash_saved)
        return math.ceil(behind.stop / 12) if behind else None

    @cached_property
    def simulation(self) -> Simulation:
        return Simulation(self._planner)

    @cached_property
    def _first_step(self) -> Choices:
        return first_step(self._planner, self._choices)

    @cached_property
    def risk(self) -> Risk | None:
        """Return the risk of the whole plan, where it rests on a forecast."""
        return self.simulation.risk(self._choices)

    @property
    def first_step_saving(self) -> float | None:
        """Return what the first step alone saves, if the plan has later ones."""
        if self._first_step == self._choices:
            return None
        return self.never_build_cost - self._planner.cost(self._first_step)

    @property
    def chance_of_loss(self) -> float | None:
        """Return the chance that the first step alone costs more than carrying on."""
        risk = self.simulation.risk(self._first_step)
        return risk.chance_of_loss if risk else None

    @property
    def saving_range(self) -> tuple[float, float] | None:
        """Return the range that holds the first step's saving in 8 outcomes out of 10."""
        risk = self.simulation.risk(self._first_step)
        return risk.saving_range if risk else None

    @cached_property
    def service_cost(self) -> float:
        """Return what the service level adds to the present cost."""
        planner = self._planner
        if planner.service is None:
            return 0.0
        free = planner.like(replace(self.problem, alpha0=1.0)).quick_best(self.solved.seeds)
        if free is None or not planner.objective.missed_years(with_signed(self.quotes, free)):
            return 0.0
        return max(planner.cost(self.solved.fixed) - planner.cost(free), 0.0)

    @cached_property
    def longer(self) -> EndOfHorizon:
        """Return the best plan over a horizon that is half as long again."""
        other = self._planner.like(with_years(self.problem, math.ceil(1.5 * self.quotes.years)))
        if (best := other.quick_best(self.solved.seeds)) is None:
            return EndOfHorizon(other.years, None, [], [])
        kept = sum(deal.start < self.quotes.months and is_extension(other.quotes, deal) for deal in best)
        steps = steps_of(other.quotes, best)
        return EndOfHorizon(other.years, actions_of(other.quotes, best), steps, self.steps[kept:])

    @cached_property
    def _trend_notes(self) -> list[Issue]:
        return notes.trend_notes(self.solved)

    @cached_property
    def issues(self) -> list[Issue]:
        """Return the notes that are shown beside the advice."""
        issues = [*self._input_warnings, *self._trend_notes, *notes.schedule_notes(self.solved)]
        if self.steps and self.longer.owed_to_horizon:
            issues.append(warning(Message("building-owed-to-horizon", years=self.longer.years)))
        if self.service_cost and self.problem.alpha0_is_default:
            extra = self._money(self.service_cost)
            issues.append(warning(Message("default-service-level", alpha0=self.problem.alpha0, extra=extra)))
        issues += notes.stock_notes(self.problem, self.quotes.years, self._first_years_stock, self.years[0].capacity)
        return without_repeats(issues)

    def _money(self, amount: float) -> Cost:
        return Cost(amount, self.problem.currency, is_rounded=True)

    def _explanation(self) -> Message | None:
        years, cost = self.quotes.years, self._money(self.present_cost)
        cost_of_waiting = self.present_cost - self._planner.cost(self.solved.fixed)
        optimality = Message("schedule-is-cheapest", years=years, cost=cost)
        if cost_of_waiting > 1e-9 * abs(self.present_cost):
            difference = self._money(cost_of_waiting)
            optimality = Message("plan-best-with-waiting", years=years, cost=cost, difference=difference)
        if not self.service_cost:
            return optimality
        return sentences(optimality, Message("plan-service-cost", cost=self._money(self.service_cost)))

    @cached_property
    def _first_years_stock(self) -> Observed:
        total = cash.total_stock(self._planner.ledger)
        return Observed(total.levels[:12].ravel(), total.chances[:12].ravel() / 12 + 1e-300)

    @cached_property
    def first_year_figures(self) -> Sizing:
        """Return the first year as a result for one planning period. It has no notes, which need further searches."""
        ledger, problem, year, stock = self._planner.ledger, self.problem, self.years[0], self._first_years_stock
        spot, periods = cash.spot_stock(ledger, self._deals), PER_YEAR[problem.period]
        # The space changes within the year, so the overflow is laid on top of the one capacity that a result has.
        levels = problem.building.held(year.capacity) + spot.levels[:12].ravel()
        costing = Costing(problem, Observed(levels, spot.chances[:12].ravel() / 12 + 1e-300))
        owned, leased = year.owned_cost / periods, year.leased_cost / periods
        bills = ledger.bills(self._deals).present_cost[:12] / recurring_discount(self.quotes, np.arange(12))
        average_overflow = year.spot_space / year.alpha if year.alpha else 0.0
        point = Point(year.capacity, year.alpha, average_overflow, owned, leased, owned + leased)
        result = result_at(
            costing,
            point,
            point._replace(capacity=round(year.capacity)),
            fixed_costs=(owned, round(leased - float(bills.sum()) / periods, 9)),
            reason_code="plan",
            explanation=None,
            service_cost=None,
            issues=[],
        )
        return replace(result, mean=stock.mean, std=stock.std, peak=stock.peak, added_capacity=year.opened)

    @cached_property
    def first_year(self) -> Sizing:
        return replace(self.first_year_figures, explanation=self._explanation(), issues=self.issues)


def make_plan(problem: Problem, input_warnings: Sequence[Issue] = (), progress: Progress = no_progress) -> Plan:
    """Find the best plan for a problem that has quotes. The plan's issues include `input_warnings`."""
    return Plan(solve(problem, progress), input_warnings)
