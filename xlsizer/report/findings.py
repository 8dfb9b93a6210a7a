"""What a report is made from."""

from typing import NamedTuple

from xlsizer.common.progress import Progress, no_progress
from xlsizer.inputs.case import Case, InputSummary, ValidatedInput
from xlsizer.inputs.convert import to_problem
from xlsizer.issues import warning
from xlsizer.issues.messages import Message, text
from xlsizer.report import sentences
from xlsizer.report.live.coverage import why_no_live_sheet
from xlsizer.report.plan_sentences import plan_recommendation
from xlsizer.report.study import PlanStudy, Study, plan_study, study
from xlsizer.sizing.result import Sizing


class Findings(NamedTuple):
    study: Study | PlanStudy
    account: InputSummary = InputSummary()

    @property
    def result(self) -> Sizing:
        return self.study.result

    @property
    def recommendation(self) -> str:
        if isinstance(self.study, PlanStudy):
            return plan_recommendation(self.study.plan)
        return sentences.recommendation(self.result)

    @property
    def reason(self) -> str:
        """Return the reason for the answer, with the forecast's size where the answer rests on the past alone."""
        return f"{text(self.result.explanation)} {sentences.beside_forecast(self.study)}".rstrip()


def findings(case: Case, progress: Progress = no_progress) -> Findings:
    """Validate a case, solve it, and run every analysis that its report shows."""
    return findings_of(to_problem(case), progress)


def findings_of(converted: ValidatedInput, progress: Progress = no_progress) -> Findings:
    """Do the same for a case that has been converted already."""
    problem, account = converted
    warnings = list(account.warnings)
    if account.wants_live and (obstacle := why_no_live_sheet(problem)):
        warnings.append(warning(Message("no-live-sheet", obstacle=obstacle)))
    with account.told_if_infeasible():
        return Findings((plan_study if problem.quotes else study)(problem, warnings, progress), account)
