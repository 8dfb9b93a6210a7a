"""The plan over a horizon half as long again, which shows up a building that pays only because the horizon ends."""

import math
from dataclasses import replace
from typing import NamedTuple

from xlsizer.core.plan.planner import Course, Planner, step_like
from xlsizer.core.plan.wording import NO_PLAN, first_step
from xlsizer.core.plan.years import Step, steps_of
from xlsizer.phrasing import count
from xlsizer.progress import Progress, no_progress


class Longer(NamedTuple):
    years: int
    first_step: str
    steps: list[Step]
    #: This plan's extensions that the longer one does without.
    owed_to_horizon: list[Step]


def longer(planner: Planner, course: Course, progress: Progress = no_progress) -> Longer:
    horizon = planner.horizon
    years = math.ceil(1.5 * horizon.years)
    other = Planner(replace(planner.problem, horizon=horizon._replace(years=years)), step_like(planner.step), progress)
    if (best := other.best()) is None:
        return Longer(years, f"{NO_PLAN} for {count(years, 'year')}", [], [])
    steps = steps_of(best.path, horizon.lead_time)
    instead = [offer for offer, opens in best.opens.items() if opens < horizon.years and offer not in course.opens]
    kept = sum(step.opens <= horizon.years for step in steps) + sum(offer.positions > 0 for offer in instead)
    return Longer(years, first_step(other, best), steps, steps_of(course.path, horizon.lead_time)[kept:])
