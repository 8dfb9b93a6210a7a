"""What a report is made from."""

from typing import NamedTuple

from xlsizer.core.analysis.study import PlanStudy, Study, plan_study, study
from xlsizer.core.result import Result
from xlsizer.inputs.account import Account, Input
from xlsizer.progress import Progress, no_progress
from xlsizer.report import sentences
from xlsizer.report.live.coverage import why_no_live_sheet


class Findings(NamedTuple):
    study: Study | PlanStudy
    account: Account = Account()

    @property
    def result(self) -> Result:
        return self.study.result

    @property
    def recommendation(self) -> str:
        if isinstance(self.study, PlanStudy):
            return self.study.plan.recommendation
        return sentences.recommendation(self.result)

    @property
    def reason(self) -> str:
        """With the forecast's size, where the answer rests on the past alone."""
        return f"{self.result.reason} {sentences.beside_forecast(self.study)}".rstrip()


def findings(given: Input, progress: Progress = no_progress) -> Findings:
    problem, account = given
    doubts = list(account.warnings)
    if account.wants_live and (obstacle := why_no_live_sheet(problem)):
        doubts.append(f"There is no Live sheet. {obstacle}")
    with account.told_if_infeasible():
        return Findings((plan_study if problem.horizon else study)(problem, doubts, progress), account)
