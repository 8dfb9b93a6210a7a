"""What some choices save against carrying on, over many paths that the stock might take."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from xlsizer.common.numerics import Floats
from xlsizer.model.forecast import Bands, forecast_of
from xlsizer.model.problem import FORECAST
from xlsizer.model.terms import Schedule
from xlsizer.planning.ledger import Ledger
from xlsizer.planning.planner import Planner
from xlsizer.planning.rules import Choices, choices_of, decisions_of, schedule_of, with_signed, without_hires
from xlsizer.planning.stock import bands_of, equally_likely, months_to_plan, zone_problems

PATHS = 2_000


#: The range of savings leaves out this share of the paths at each end.
TAIL = 0.1


class Risk(NamedTuple):
    """What some actions save against carrying on, over many paths that the stock might take."""

    chance_of_loss: float
    saving_range: tuple[float, float]


def simulated_paths(bands: Bands, passing_share: float) -> Floats:
    """Return the stock by month and path, the same on every call. A path's departure from the forecast is relative.

    `passing_share` is the share of the first month's variance that does not last.
    """
    variances = bands.relative_spreads**2
    lasting = np.maximum.accumulate((variances - passing_share * variances[0]).clip(0))
    # Unlike the newer generators', this one's stream is fixed for good.
    steps, noise = np.random.RandomState(2004).standard_normal((2, len(variances), PATHS))
    walk = (np.sqrt(np.diff(lasting, prepend=0.0))[:, None] * steps).cumsum(axis=0) * bands.scales[:, None]
    passing = np.sqrt((variances - lasting).clip(0))[:, None] * noise * bands.scales[:, None]
    return np.asarray((bands.centres[:, None] + walk + passing).clip(0))


def risk_from(savings: Floats) -> Risk:
    low, high = np.quantile(savings, [TAIL, 1 - TAIL]).tolist()
    return Risk(float((savings < 0).mean()), (low, high))


def first_step(planner: Planner, choices: Choices) -> Choices:
    """Return this year's starts and breaks, or else the earliest.

    If those cannot stand alone, return all the choices.
    """
    quotes = planner.quotes
    decisions = list(decisions_of(quotes, choices))
    until = max(min((decision.deadline for decision in decisions), default=0) + 1, 12)
    step = choices_of(quotes, (decision for decision in decisions if decision.deadline < until))
    schedule = schedule_of(quotes, step)
    if step and schedule and planner.ledger.fits(schedule) and step != without_hires(quotes, choices):
        return planner.with_blocks_in_place(step)
    return choices


class Simulation:
    """Prices choices against carrying on, all on the same paths of the stock. Every zone has the same draws."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._costs = cache(self._costs_by_path)

    @cached_property
    def _paths(self) -> list[Floats]:
        paths = []
        for zone in zone_problems(self._planner.problem):
            assert zone.history is not None
            spreads = forecast_of(zone.history, zone.growth).bands(months_to_plan(zone) + 1).relative_spreads
            passing_share = (spreads[0] / spreads[-1]) ** 2 if spreads[-1] else 1.0
            paths.append(simulated_paths(bands_of(zone, self._planner.years), passing_share))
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
