"""Everything that a full report says about one problem."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.core.analysis.comparison import Lease, Policy, compare, leases
from xlsizer.core.analysis.hindsight import Hindsight, hindsight
from xlsizer.core.analysis.simulation import Simulation, simulate
from xlsizer.core.analysis.stagger import Schedule, stagger
from xlsizer.core.analysis.what_if import WhatIf, what_if
from xlsizer.core.occupancy import occupancy_of
from xlsizer.core.problem import EXACT, NORMAL, Problem
from xlsizer.core.result import Result, size


class Study(NamedTuple):
    problem: Problem
    result: Result
    policies: list[Policy]
    leases: list[Lease]
    schedule: Schedule | None
    what_if: WhatIf
    simulation: Simulation
    hindsight: Hindsight | None
    #: Under the normal model: the true chance of overflow at the recommended size.
    exact_alpha: float | None


def study(problem: Problem, doubts: Sequence[str] = ()) -> Study:
    result = size(problem, doubts)
    return Study(
        problem,
        result,
        compare(result),
        leases(result),
        stagger(problem.items) if problem.items else None,
        what_if(result),
        simulate(result),
        hindsight(result, problem.history) if problem.history else None,
        occupancy_of(EXACT, problem.items).shortage(result.owned_capacity)[0] if problem.model == NORMAL else None,
    )
