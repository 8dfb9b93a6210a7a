"""The advice followed for ten years through real series: planned afresh each year, and paying the real bills."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.forecast import made_up_sites, read_series
from benchmarks.timing import Figure
from xlsizer.core.forecast import monthly_history, monthly_means
from xlsizer.core.horizon import Money
from xlsizer.core.numerics import Floats
from xlsizer.core.plan import waiting
from xlsizer.core.plan.actions import Risk
from xlsizer.core.plan.planner import Planner, Schedule
from xlsizer.core.plan.risk import Simulation, first_step_alone
from xlsizer.core.plan.stock import by_year
from xlsizer.core.problem import FORECAST, Building, Problem
from xlsizer.core.rate_card import MONTH, YEAR, QuotedTier, Rate, RateCard

KNOWN_MONTHS, YEARS = 36, 10
#: Each series is replayed from three months. From one alone, a few large regrets decide the mean.
_STARTS = (0, 17, 41)
_EXISTING, _MAX_ADDED = 4000, 12_000


class Replay(NamedTuple):
    #: Costs over hindsight's best.
    never: float
    fixed: float
    waiting: float
    #: For each year that gave a trigger: whether the stock passed it, and whether the next year's plan ordered.
    triggers: list[tuple[bool, bool]]
    #: What the first year's fixed plan said of its first step, and what that step then saved.
    risk: tuple[Risk, float] | None


def _problem(history: Floats, added: float) -> Problem:
    owned = [QuotedTier(0, _MAX_ADDED - added, Rate(0), Rate(18, YEAR), 450_000, 310)]
    card = RateCard(owned, [QuotedTier(0, math.inf, Rate(0), Rate(14, MONTH))], period=YEAR, handling=48)
    return Problem(
        None,
        card.owned_tariff(),
        card.leased_tariff(),
        alpha0=1,
        model=FORECAST,
        history=monthly_history(history),
        building=Building(_EXISTING + added, 0.85),
        horizon=card.horizon(YEARS, 1, Money(0.09, life=20, depreciation=20), 100),
    )


def _followed(stock: Floats, *, waits: bool) -> tuple[Schedule, list[tuple[bool, bool]]]:
    path, triggers, has_passed = [0.0], list[tuple[bool, bool]](), None
    for seen in range(KNOWN_MONTHS, len(stock) - 12, 12):
        planner = Planner(_problem(stock[:seen], path[-1]))
        schedule = (waiting.with_waiting(planner) if waits else None) or planner.best()
        assert schedule is not None
        order = waiting.todays_order(planner, schedule).size
        path.append(path[-1] + order)
        triggers += [] if has_passed is None else [(has_passed, order > 0)]
        trigger = waiting.trigger(planner) if waits and not order else None
        has_passed = None if trigger is None else bool(stock[seen : seen + 12].mean() > trigger.mean_stock)
    return Schedule(path, {}), triggers


def _scaled(means: Floats) -> Floats:
    return np.asarray(means[: KNOWN_MONTHS + 12 * YEARS] * 4000 / means[KNOWN_MONTHS - 12 : KNOWN_MONTHS].mean())


def _planners(means: Floats) -> tuple[Planner, Planner]:
    """Return a planner that has the forecast of the first years, and one that has the stock that really came."""
    stock = _scaled(means)
    at_start = Planner(_problem(stock[:KNOWN_MONTHS], 0))
    return at_start, Planner(at_start.problem, stock=by_year(stock[KNOWN_MONTHS:, None]))


def _first_step_risk(at_start: Planner, real: Planner) -> tuple[Risk, float] | None:
    first = at_start.best()
    assert first is not None
    step = first_step_alone(at_start, first)
    stated = Simulation(at_start).risk(step)
    return step and stated and (stated, real.present_cost(real.doing_nothing()) - real.present_cost(step))


def replayed(means: Floats) -> Replay:
    stock, (at_start, real) = _scaled(means), _planners(means)
    best = real.best()
    assert best is not None
    (fixed, _), (waited, triggers) = _followed(stock, waits=False), _followed(stock, waits=True)
    never, *others = (
        real.present_cost(schedule) - real.present_cost(best) for schedule in (real.doing_nothing(), fixed, waited)
    )
    return Replay(never, others[0], others[1], triggers, _first_step_risk(at_start, real))


def replay(path: Path) -> Iterator[Figure]:
    series = (monthly_means(history)[0] for history in read_series(path, month_ends=False))
    replays = [
        replayed(means[start:])
        for means in series
        for start in _STARTS
        if len(means) - start >= KNOWN_MONTHS + 12 * YEARS
    ]
    never, fixed, waited = np.array([outcome[:3] for outcome in replays]).T
    detail = f"{len(replays)} replays; regret {waited.mean():,.0f} and {fixed.mean():,.0f}; never {never.mean():,.0f}"
    yield Figure("regret with Wait and see ÷ a fixed plan's", waited.mean() / fixed.mean(), at_most=0.78, detail=detail)
    lost = f"a fixed plan: {(fixed > never + 1).mean():.0%}"
    yield Figure("% of replays lost to never building", 100 * (waited > never + 1).mean(), at_most=15, detail=lost)
    triggers = [pair for outcome in replays for pair in outcome.triggers]
    passed = [ordered for has_passed, ordered in triggers if has_passed]
    detail = f"of {len(triggers)}; once passed, {sum(passed)} of {len(passed)} ordered"
    yield Figure(
        "% of triggers borne out by the next year's plan", 100 * fmean(a == b for a, b in triggers), detail=detail
    )
    yield from _risks([outcome.risk for outcome in replays if outcome.risk])


def _risks(risks: list[tuple[Risk, float]]) -> Iterator[Figure]:
    stated, came = fmean(risk.chance_of_loss for risk, _ in risks), fmean(saved < 0 for _, saved in risks)
    yield Figure("% of first steps that lost money", 100 * came, detail=f"of {len(risks)}; stated {stated:.0%}")
    held = fmean(risk.saving_range[0] <= saved <= risk.saving_range[1] for risk, saved in risks)
    yield Figure("% of savings within the range that is to hold 80", 100 * held, 70, 90)
    sites = made_up_sites(200, KNOWN_MONTHS + 12 * YEARS)
    risks = [risk for site in sites if (risk := _first_step_risk(*_planners(site.totals)))]
    held = fmean(risk.saving_range[0] <= saved <= risk.saving_range[1] for risk, saved in risks)
    above = fmean(saved > risk.saving_range[1] for risk, saved in risks)
    yield Figure("The same on made-up sites", 100 * held, 70, 90, f"of {len(risks)}; {above:.0%} were above it")
