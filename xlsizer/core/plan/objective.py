"""Whether one schedule meets the requirements, by the ledger itself."""

import math

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.plan.ledger import Ledger
from xlsizer.core.plan.pricing import ServiceLevel
from xlsizer.core.plan.rules import Choices, schedule_of
from xlsizer.core.plan.terms import Schedule


class Objective:
    def __init__(self, ledger: Ledger, service: ServiceLevel | None = None) -> None:
        self.ledger, self.quotes, self.service = ledger, ledger.quotes, service

    def missed_years(self, schedule: Schedule) -> list[int]:
        """Return the years, counted from 0, in which a schedule misses the service level."""
        if self.service is None:
            return []
        chances: Floats = self.ledger.bills(schedule).spot_chance @ self.service.year_weights()
        return np.flatnonzero(self.service.excess(chances)).tolist()

    def is_feasible(self, choices: Choices) -> bool:
        schedule = schedule_of(self.quotes, choices)
        return schedule is not None and self.ledger.fits(schedule) and not self.missed_years(schedule)

    def cost(self, choices: Choices) -> float:
        """Return the present cost, which is infinite if the choices are not feasible."""
        schedule = schedule_of(self.quotes, choices)
        return self.ledger.present_cost(schedule) if schedule is not None and self.is_feasible(choices) else math.inf
