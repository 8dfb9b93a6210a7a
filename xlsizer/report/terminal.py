"""The short summary that the command line prints."""

import textwrap

from xlsizer.common.phrasing import percent
from xlsizer.model.problem import FORECAST
from xlsizer.planning.result import Plan
from xlsizer.report import styles
from xlsizer.report.findings import Findings
from xlsizer.report.page import plain
from xlsizer.report.sentences import assumptions
from xlsizer.report.study import PlanStudy
from xlsizer.report.tables import COSTS, FIGURES
from xlsizer.sizing.result import Sizing

_KEYS = (
    *("owned_capacity", "whole_owned_capacity", "leased_capacity", "covering_lease"),
    *("alpha", "service_level", "beyond_lease_probability", *COSTS),
)


def summary(results: Findings) -> str:
    study, account = results
    remarks = [results.reason]
    if study.prospect and study.problem.model == FORECAST:
        remarks.append(assumptions(study.prospect))
    remarks += [f"Note: {note}" for note in (*study.result.issues, *account.notes)]
    lines = _years(study.plan) if isinstance(study, PlanStudy) else _figures(study.result)
    return "\n\n".join(
        [
            _wrapped(results.recommendation),
            plain(account.stock),
            "\n".join(lines),
            "\n".join(map(_wrapped, remarks)),
        ]
    )


def _figures(result: Sizing) -> list[str]:
    lines = []
    for key in _KEYS:
        figure, value = FIGURES[key], getattr(result, key)
        if value is not None:
            shown = f"{value:,}" if figure.style is styles.WHOLE else f"{value:,.2f}"
            lines.append(f"  {figure.label:<45}{percent(value) if figure.style is styles.PERCENT else shown:>16}")
    return lines


def _years(plan: Plan) -> list[str]:
    has_contracts = any(year.contract for year in plan.years)
    lines = [f"  {'Year':<7}{'Capacity':>12}{'Overflows':>14}{'Cash paid':>15}{'Present cost':>15}"]
    lines[0] += "  Contract" * has_contracts
    for year in plan.years:
        contract = f"{plain(year.contract)}: {year.reserved:,.0f}, {year.contract_months}" if year.contract else "None"
        costs = f"{year.cash_paid:>15,.0f}{year.present_cost:>15,.0f}"
        name = plan.quotes.calendar.year_name(year.year - 1)
        lines.append(f"  {name:<7}{year.capacity:>12,.0f}{percent(year.alpha):>14}{costs}")
        lines[-1] += f"  {contract}" * has_contracts
    return lines


def _wrapped(text: str) -> str:
    return textwrap.fill(plain(text), 100, subsequent_indent="  ", break_on_hyphens=False)
