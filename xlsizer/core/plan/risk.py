"""What a plan's first step saves against doing nothing, over many paths that the stock might take."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlsizer.core.forecast import Bands
from xlsizer.core.numerics import Floats
from xlsizer.core.plan.actions import Risk
from xlsizer.core.plan.planner import Planner, Schedule
from xlsizer.core.plan.stock import bands_of
from xlsizer.core.problem import FORECAST

PATHS = 2_000
#: The range of savings leaves out this share of the paths at each end.
TAIL = 0.1


class Paths(NamedTuple):
    """A row for each month, and a column for each path."""

    stock: Floats
    #: The part of its departure from the forecast that lasts.
    walk: Floats


def simulated_paths(bands: Bands, passing_share: float = 1.0) -> Paths:
    """Draw the same paths on every call. Their departures from the forecast are relative, so they grow in the peak.

    `passing_share` is the share of the first month's variance that does not last.
    """
    variances = bands.relative_spreads**2
    lasting = np.maximum.accumulate((variances - passing_share * variances[0]).clip(0))
    # Unlike the newer generators', this one's stream is fixed for good.
    steps, noise = np.random.RandomState(2004).standard_normal((2, len(variances), PATHS))
    walk = (np.sqrt(np.diff(lasting, prepend=0.0))[:, None] * steps).cumsum(axis=0) * bands.scales[:, None]
    passing = np.sqrt((variances - lasting).clip(0))[:, None] * noise * bands.scales[:, None]
    return Paths((bands.centres[:, None] + walk + passing).clip(0), walk)


def first_step_alone(planner: Planner, schedule: Schedule) -> Schedule | None:
    """Return the schedule with only what it orders or signs soonest. None if it does neither."""
    chosen = planner.chosen(schedule)
    if not chosen:
        return None
    ordered = [opens if offer.after else max(opens - planner.horizon.lead_time_of(offer), 0) for offer, opens in chosen]
    first = [piece for piece, year in zip(chosen, ordered, strict=True) if year == min(ordered)]
    built = sum(offer.positions for offer, _ in first if not offer.name)
    opens = {offer: opens for offer, opens in first if offer.name}
    return Schedule([min(added, built) for added in schedule.path], planner.signed | opens)


def _present_costs(planner: Planner, schedule: Schedule, paths: Paths) -> Floats:
    """Return the present cost in each simulated future.

    A contract is made anew each year, so its amount follows the stock that has been seen by then.
    """
    horizon, bills = planner.horizon, np.zeros((planner.horizon.years, PATHS))
    for year, bill in enumerate(bills):
        (on_site, held), lease = planner.held(schedule, year), planner.lease(schedule, year)
        reserved = (lease.reserved + (paths.walk[12 * year - 1] if year else np.zeros(PATHS))).clip(0)
        if lease.contract:
            bill += lease.contract.term * (lease.contract.fixed * (reserved > 0) + lease.contract.unit * reserved)
        for month, spot in enumerate(horizon.in_month_order(horizon.spot)):
            stock = paths.stock[12 * year + month]
            overflow = (stock - held).clip(0)
            bill += spot.costs(overflow - reserved * (month in lease.months)) + horizon.handling * overflow
            bill += horizon.shuttle * (stock - on_site).clip(0, max(held - on_site, 0))
    costs: Floats = planner.discounts @ planner.charges(schedule) + (planner.discounts * planner.rents) @ bills
    return costs


def risk_from(savings: Floats) -> Risk:
    low, high = np.quantile(savings, [TAIL, 1 - TAIL]).tolist()
    return Risk(float((savings < 0).mean()), (low, high))


class Simulation:
    """Prices schedules against doing nothing, all on the same paths of the stock."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner

    @cached_property
    def _paths(self) -> Paths:
        return simulated_paths(bands_of(self._planner.problem, self._planner.horizon.years))

    @cached_property
    def _doing_nothing(self) -> Floats:
        return _present_costs(self._planner, self._planner.doing_nothing(), self._paths)

    def risk(self, schedule: Schedule | None) -> Risk | None:
        """Return the risk of a schedule, or None if there is none or the plan does not rest on a forecast."""
        if schedule is None or self._planner.problem.model != FORECAST:
            return None
        return risk_from(self._doing_nothing - _present_costs(self._planner, schedule, self._paths))
