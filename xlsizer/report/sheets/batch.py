"""One row for each workbook of a batch."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from xlsizer.phrasing import count
from xlsizer.report import styles
from xlsizer.report.page import Page
from xlsizer.report.tables import COSTS, FIGURES, Table

_KEYS = ("owned_capacity", "whole_owned_capacity", "leased_capacity", "alpha", *COSTS)
_LINK_COLUMN = len(_KEYS) + 2


def write(page: Page, entries: Sequence[Mapping[str, Any]]) -> None:
    """Write the batch summary. Each entry has `file`, and either `error` or the result's keys."""
    failed = sum("error" in entry for entry in entries)
    page.paragraph(f"{count(len(entries) - failed, 'workbook')} sized, {failed:,} failed.", styles.REASON)
    page.gap()
    columns = {"Workbook": styles.TEXT} | {FIGURES[key].label: FIGURES[key].style for key in _KEYS}
    columns |= {"Report": styles.LINK, "Error, plan or warnings": styles.NOTE}
    rows = [
        (
            entry["file"],
            *map(entry.get, _KEYS),
            "" if "error" in entry else Path(entry["report"]).name,
            f"Failed. {entry['error']}" if "error" in entry else "\n".join([*_plan(entry), *entry["warnings"]]),
        )
        for entry in entries
    ]
    body = page.table(Table(columns, rows))
    page.sheet.freeze_panes = f"A{body.start}"
    for row, entry in zip(body, entries, strict=True):
        if "error" in entry:
            page.sheet.cell(row, _LINK_COLUMN + 1).style = styles.WARNING.title
            link = page.put(row, _LINK_COLUMN, "Open the workbook", styles.LINK)
            link.hyperlink = Path(entry["file"]).absolute().as_uri()
        else:
            link = page.put(row, _LINK_COLUMN, Path(entry["report"]).name, styles.LINK)
            link.hyperlink = quote(Path(entry["report"]).name, errors="replace")


def _plan(entry: Mapping[str, Any]) -> list[str]:
    return [f"{entry['recommendation']} The figures are for year 1."] if entry["reason_code"] == "plan" else []
