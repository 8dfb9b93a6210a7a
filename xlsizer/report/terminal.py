"""The short summary that the command line prints."""

import textwrap

from xlsizer.phrasing import percent
from xlsizer.report import look
from xlsizer.report.findings import Findings
from xlsizer.report.page import plain
from xlsizer.report.sentences import recommendation
from xlsizer.report.tables import FIGURES

_KEYS = ("owned_capacity", "whole_owned_capacity", "leased_capacity", "service_level", "beyond_lease_probability")


def summary(found: Findings) -> str:
    result, account = found.result, found.account
    lines = []
    for key in (*_KEYS, "total_cost"):
        label, style, _ = FIGURES[key]
        if (value := getattr(result, key)) is not None:
            shown = (
                percent(value) if style is look.PERCENT else f"{value:,}" if style is look.WHOLE else f"{value:,.2f}"
            )
            lines.append(f"  {label:<45}{shown:>16}")
    remarks = [result.reason, *(f"Warning: {warning}" for warning in result.warnings)]
    remarks += [f"Note: {note}" for note in account.notes]
    return "\n\n".join(
        [_wrapped(recommendation(result)), plain(account.stock), "\n".join(lines), "\n".join(map(_wrapped, remarks))]
    )


def _wrapped(text: str) -> str:
    return textwrap.fill(plain(text), 100, subsequent_indent="  ", break_on_hyphens=False)
