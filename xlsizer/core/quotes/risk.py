"""What some choices save against carrying on, over many paths that the stock might take."""

from functools import cache, cached_property

import numpy as np

from xlsizer.core.forecast import forecast_of
from xlsizer.core.numerics import Floats
from xlsizer.core.plan.actions import Risk
from xlsizer.core.plan.risk import risk_from, simulated_paths
from xlsizer.core.plan.stock import bands_of, months_to_plan
from xlsizer.core.problem import FORECAST
from xlsizer.core.quotes.ledger import Ledger
from xlsizer.core.quotes.planner import QuotePlanner
from xlsizer.core.quotes.rules import Choices, choices_of, decisions_of, schedule_of, with_signed
from xlsizer.core.quotes.stock import equally_likely, zone_problems
from xlsizer.core.quotes.terms import Schedule


def first_step(planner: QuotePlanner, choices: Choices) -> Choices:
    """Return this year's starts and breaks, or else the earliest.

    If those cannot stand alone, return all the choices.
    """
    quotes = planner.quotes
    decisions = list(decisions_of(quotes, choices))
    until = max(min((decision.deadline for decision in decisions), default=0) + 1, 12)
    step = choices_of(quotes, (decision for decision in decisions if decision.deadline < until))
    schedule = schedule_of(quotes, step)
    return step if step and schedule and planner.ledger.fits(schedule) else choices


class Simulation:
    """Prices choices against carrying on, all on the same paths of the stock. Every zone has the same draws."""

    def __init__(self, planner: QuotePlanner) -> None:
        self._planner = planner
        self._costs = cache(self._costs_by_path)

    @cached_property
    def _paths(self) -> list[Floats]:
        paths = []
        for zone in zone_problems(self._planner.problem):
            assert zone.history is not None
            spreads = forecast_of(zone.history, zone.growth).bands(months_to_plan(zone) + 1).relative_spreads
            passing_share = (spreads[0] / spreads[-1]) ** 2 if spreads[-1] else 1.0
            paths.append(simulated_paths(bands_of(zone, self._planner.years), passing_share).stock)
        return paths

    def _fits(self, schedule: Schedule) -> bool:
        highest = [paths.max(axis=1, keepdims=True) for paths in self._paths]
        return Ledger(self._planner.quotes, list(map(equally_likely, highest))).fits(schedule)

    def _costs_by_path(self, schedule: Schedule, is_capped: bool) -> Floats:
        """Price a schedule on each path. Capped paths stop at the highest level that was planned for."""
        zones = zip(self._paths, self._planner.ledger.stock, strict=True)
        stock = [
            equally_likely(np.minimum(paths, zone.levels[:, -1:]) if is_capped else paths) for paths, zone in zones
        ]
        return Ledger(self._planner.quotes, stock).present_cost_by_level(schedule)

    def risk(self, choices: Choices) -> Risk | None:
        """Return the risk of the choices, or None if there are none or the plan does not rest on a forecast."""
        planner = self._planner
        if planner.problem.model != FORECAST or choices == planner.carrying_on:
            return None
        baseline, schedule = with_signed(planner.quotes, planner.carrying_on), with_signed(planner.quotes, choices)
        is_capped = not (self._fits(baseline) and self._fits(schedule))  # Stock that fits nowhere has no price.
        return risk_from(self._costs(baseline, is_capped) - self._costs(schedule, is_capped))
