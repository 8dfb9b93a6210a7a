"""The plan over a horizon half as long again, which shows up a building that pays only because the horizon ends."""

import math
from dataclasses import replace
from typing import NamedTuple

from xlsizer.core.plan.actions import Action
from xlsizer.core.plan.decision import actions_of
from xlsizer.core.plan.planner import Planner, Schedule, step_like
from xlsizer.core.plan.years import Step, steps_of
from xlsizer.progress import Progress, no_progress


class EndOfHorizon(NamedTuple):
    years: int
    #: What the longer plan takes, or None if no plan of that length meets the requirements.
    actions: list[Action] | None
    steps: list[Step]
    #: This plan's extensions that the longer one does without.
    owed_to_horizon: list[Step]


def end_of_horizon_check(planner: Planner, schedule: Schedule, progress: Progress = no_progress) -> EndOfHorizon:
    horizon = planner.horizon
    years = math.ceil(1.5 * horizon.years)
    other = Planner(replace(planner.problem, horizon=horizon._replace(years=years)), step_like(planner.step), progress)
    if (best := other.best()) is None:
        return EndOfHorizon(years, None, [], [])
    steps = steps_of(best.path, horizon.lead_time)
    instead = [offer for offer, opens in best.opens.items() if opens < horizon.years and offer not in schedule.opens]
    kept = sum(step.opens <= horizon.years for step in steps) + sum(offer.positions > 0 for offer in instead)
    return EndOfHorizon(
        years, actions_of(other, other.chosen(best)), steps, steps_of(schedule.path, horizon.lead_time)[kept:]
    )
