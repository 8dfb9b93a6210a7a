"""The advice followed for ten years through real series: planned afresh each year, and paying the real bills."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

import xlsizer
from benchmarks.forecast import made_up_sites, read_series
from benchmarks.timing import Figure
from xlsizer.common.numerics import Floats
from xlsizer.model.forecast import monthly_means
from xlsizer.planning.ledger import Ledger
from xlsizer.planning.planner import Planner
from xlsizer.planning.result import Plan
from xlsizer.planning.risk import Risk, first_step
from xlsizer.planning.rules import Choices
from xlsizer.planning.solve import decided_this_year
from xlsizer.planning.stock import equally_likely

KNOWN_MONTHS, YEARS = 36, 10
#: Each series is replayed from three months. From one alone, a few large regrets decide the mean.
_STARTS = (0, 17, 41)
_EXISTING, _MAX_ADDED = 4000, 12_000
_KEYS = ("quote", "line", "value", "per")
#: The place of the extension among the quotes.
_EXTENSION = 2


class Replay(NamedTuple):
    #: Costs over hindsight's best.
    never: float
    fixed: float
    waiting: float
    #: For each year that gave a trigger: whether the stock passed it, and whether the next year's plan ordered.
    triggers: list[tuple[bool, bool]]
    #: What the first year's fixed plan said of its first step, and what that step then saved.
    risk: tuple[Risk, float] | None


def _plan(history: Floats, built: Choices, *, waits: bool) -> Plan:
    """Plan from the end of a history. The months of what has been `built` count from the first plan's start."""
    first_year = 2030 + (len(history) - KNOWN_MONTHS) // 12
    room = max(_MAX_ADDED - sum(deal.size for deal in built), 100)
    quotes: dict[str, list[tuple[object, ...]]] = {
        "Site": [("Kind", "building"), ("Signed", "yes"), ("Space", _EXISTING)],
        "3PL": [("Kind", "3PL"), ("Signed", "yes"), ("Storage", 18, "pallet per month")],
        "Extension": [
            ("Kind", "building"),
            ("Space", f"up to {room:.0f}"),
            ("Step", 100),
            ("Phases", 3),
            ("Lead time", "12 months"),
            ("Shell", 450_000, "once"),
            ("Racks", 310, "position"),
            ("Running", 18, "position per year"),
        ],
    }
    for number, deal in enumerate(built):
        opens = f"{2030 + deal.start // 12}-{deal.start % 12 + 1:02}-01"
        quotes[f"Built {number}"] = [("Kind", "building"), ("Signed", "yes"), ("Space", deal.size), ("Start", opens)]
    return xlsizer.plan(
        history=history,
        quotes=[dict(zip(_KEYS, (name, *line), strict=False)) for name, lines in quotes.items() for line in lines],
        years=YEARS,
        plan_start=f"{first_year}-01",
        usable_share=0.85,
        discount_rate=0.09,
        life=20,
        wait_and_see=waits,
    )


def _followed(stock: Floats, *, waits: bool) -> tuple[Choices, list[tuple[bool, bool]]]:
    built: Choices = ()
    triggers, has_passed = list[tuple[bool, bool]](), None
    for seen in range(KNOWN_MONTHS, len(stock) - 12, 12):
        plan = _plan(stock[:seen], built, waits=waits)
        ordered = decided_this_year(plan.quotes, plan.solved.choices)
        built += tuple(deal._replace(quote=_EXTENSION, start=deal.start + seen - KNOWN_MONTHS) for deal in ordered)
        if has_passed is not None:
            triggers.append((has_passed, bool(ordered)))
        trigger = None if ordered else plan.trigger
        has_passed = None if trigger is None else bool(stock[seen : seen + 12].mean() > trigger.mean_stock)
    return built, triggers


def _scaled(means: Floats) -> Floats:
    return np.asarray(means[: KNOWN_MONTHS + 12 * YEARS] * 4000 / means[KNOWN_MONTHS - 12 : KNOWN_MONTHS].mean())


def _first_plan(means: Floats) -> tuple[Plan, Planner]:
    """Return the first year's fixed plan, and a planner for the same quotes that has the stock that really came."""
    stock = _scaled(means)
    plan = _plan(stock[:KNOWN_MONTHS], (), waits=False)
    real = Planner(plan.problem)
    real.ledger = Ledger(plan.quotes, [equally_likely(stock[KNOWN_MONTHS:, None])])
    return plan, real


def _first_step_risk(plan: Plan, real: Planner) -> tuple[Risk, float] | None:
    step = first_step(plan.solved.planner, plan.solved.choices)
    stated = plan.simulation.risk(step)
    return stated and (stated, real.cost(()) - real.cost(step))


def replayed(means: Floats) -> Replay:
    stock, (plan, real) = _scaled(means), _first_plan(means)
    (fixed, _), (waited, triggers) = _followed(stock, waits=False), _followed(stock, waits=True)
    least = real.cost(real.best()[0])
    never, *others = (real.cost(choices) - least for choices in ((), fixed, waited))
    return Replay(never, others[0], others[1], triggers, _first_step_risk(plan, real))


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
    below = [ordered for has_passed, ordered in triggers if not has_passed]
    passed = [ordered for has_passed, ordered in triggers if has_passed]
    detail = f"of {len(below)}; above it, {sum(passed)} of {len(passed)} ordered"
    yield Figure("% of years below the trigger that led to an order", 100 * fmean(below), at_most=5, detail=detail)
    yield from _risks([outcome.risk for outcome in replays if outcome.risk])


def _risks(risks: list[tuple[Risk, float]]) -> Iterator[Figure]:
    stated, came = fmean(risk.chance_of_loss for risk, _ in risks), fmean(saved < 0 for _, saved in risks)
    yield Figure("% of first steps that lost money", 100 * came, detail=f"of {len(risks)}; stated {stated:.0%}")
    held = fmean(risk.saving_range[0] <= saved <= risk.saving_range[1] for risk, saved in risks)
    yield Figure("% of savings within the range that is to hold 80", 100 * held, 70, 90)
    sites = made_up_sites(200, KNOWN_MONTHS + 12 * YEARS)
    risks = [risk for site in sites if (risk := _first_step_risk(*_first_plan(site.totals)))]
    held = fmean(risk.saving_range[0] <= saved <= risk.saving_range[1] for risk, saved in risks)
    above = fmean(saved > risk.saving_range[1] for risk, saved in risks)
    yield Figure("The same on made-up sites", 100 * held, 70, 90, f"of {len(risks)}; {above:.0%} were above it")
