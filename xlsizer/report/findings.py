"""What a report is made from."""

from typing import NamedTuple

from xlsizer.core.analysis.study import Study, study
from xlsizer.core.result import Result
from xlsizer.inputs.account import Account, Input


class Findings(NamedTuple):
    study: Study
    account: Account = Account()

    @property
    def result(self) -> Result:
        return self.study.result


def findings(given: Input) -> Findings:
    return Findings(study(given.problem, given.account.warnings), given.account)
