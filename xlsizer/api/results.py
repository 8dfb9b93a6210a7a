"""What `xlsizer.solve` and `xlsizer.plan` return: the solver's figures, with the report's sentences added."""

from functools import cached_property
from typing import NamedTuple

from xlsizer.issues.messages import text
from xlsizer.planning import result as plans
from xlsizer.planning.actions import Step
from xlsizer.report.plan_sentences import longer_first_step, plan_recommendation
from xlsizer.sizing.result import Region, Sizing, regions


class Result(Sizing):
    """The cheapest way to own and lease. Costs are for one planning period."""

    @property
    def warnings(self) -> list[str]:
        """Return each of `issues` as a sentence."""
        return [str(issue) for issue in self.issues]

    @property
    def reason(self) -> str:
        """Say why this size is the best, and what the service level costs."""
        return text(self.explanation)

    @property
    def regions(self) -> list[Region]:
        """Return every region of the search, so that the optimum can be audited."""
        return regions(self.problem)


class LongerHorizon(NamedTuple):
    """The best plan over a horizon that is half as long again."""

    years: int
    first_step: str
    steps: list[Step]
    #: This plan's extensions that the longer one does without.
    owed_to_horizon: list[Step]


class Plan(plans.Plan):
    """The cheapest way to build and lease over several years."""

    @cached_property
    def first_year(self) -> Result:
        return public_result(super().first_year)

    @property
    def recommendation(self) -> str:
        return plan_recommendation(self)

    @property
    def warnings(self) -> list[str]:
        """Return each of `issues` as a sentence."""
        return [str(issue) for issue in self.issues]

    @property
    def longer_horizon(self) -> LongerHorizon:
        longer = self.longer
        return LongerHorizon(
            longer.years, longer_first_step(self.problem, longer), longer.steps, longer.owed_to_horizon
        )


def public_result(sizing: Sizing) -> Result:
    return Result(**vars(sizing))
