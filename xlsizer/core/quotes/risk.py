"""What some choices save against carrying on, over many paths that the stock might take."""

from functools import cached_property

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
    """Paths of the stock, with the same draws in every zone."""

    def __init__(self, planner: QuotePlanner) -> None:
        self._planner = planner

    @cached_property
    def _paths(self) -> list[Floats]:
        paths = []
        for zone in zone_problems(self._planner.problem):
            assert zone.history is not None
            spreads = forecast_of(zone.history, zone.growth).spreads(months_to_plan(zone) + 1)
            passing_share = (spreads[0] / spreads[-1]) ** 2 if spreads[-1] else 1.0
            paths.append(simulated_paths(bands_of(zone, self._planner.years), passing_share).stock)
        return paths

    def risk(self, choices: Choices) -> Risk | None:
        """Return the risk of the choices, or None if there are none or the plan does not rest on a forecast."""
        planner, quotes = self._planner, self._planner.quotes
        if planner.problem.model != FORECAST or choices == planner.carrying_on:
            return None
        schedules = [with_signed(quotes, planner.carrying_on), with_signed(quotes, choices)]
        ledger = Ledger(quotes, list(map(equally_likely, self._paths)))
        if not all(map(ledger.fits, schedules)):
            # Stock that fits nowhere has no price, so the paths stop at the highest level that was planned for.
            pairs = zip(self._paths, planner.ledger.stock, strict=True)
            ledger = Ledger(quotes, [equally_likely(np.minimum(paths, zone.levels[:, -1:])) for paths, zone in pairs])
        return risk_from(ledger.present_cost_by_level(schedules[0]) - ledger.present_cost_by_level(schedules[1]))
