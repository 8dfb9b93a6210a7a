"""Whole workbooks, filled in from the report template."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import load_workbook
from openpyxl.utils import quote_sheetname
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.workbook.defined_name import DefinedName

from xlsizer.common.templates import template
from xlsizer.files.output import workbook_bytes
from xlsizer.inputs.case import InputSummary
from xlsizer.planning.result import Plan
from xlsizer.report import ownership
from xlsizer.report.findings import Findings
from xlsizer.report.live import sheet as live
from xlsizer.report.live.coverage import why_no_live_sheet
from xlsizer.report.ownership import Destination
from xlsizer.report.page import Page
from xlsizer.report.sheets import (
    audit,
    batch,
    comparison,
    forecast,
    inputs,
    ledger,
    ledger_cash,
    paper,
    plan,
    plan_details,
    stock,
    summary,
    what_if,
)
from xlsizer.report.stored_values import Calculated, with_stored_values
from xlsizer.report.study import PlanStudy
from xlsizer.sizing.paper import whole_study

_ALONE = Destination()


class Report(NamedTuple):
    data: bytes
    sheets: list[str]
    #: What each defined name refers to.
    names: dict[str, str]
    #: The sheet, the cell and the text of each formula that is to be entered once the sheets have been copied.
    formulas: Sequence[tuple[str, str, str]] = ()


class ReportBuilder:
    def __init__(self, destination: Destination = _ALONE) -> None:
        self.book = load_workbook(BytesIO(template("report")))
        if destination.dates_from_1904:
            self.book.epoch = CALENDAR_MAC_1904
        self._destination = destination
        self._pages: list[Page] = []
        #: By the sheet's title.
        self.calculated: dict[str, Calculated] = {}

    def withhold_links(self) -> list[tuple[str, str, str]]:
        """Put its value in place of each formula that refers to another sheet, and return those formulas.

        Excel would turn such a formula into a link to this file when its sheet is copied alone.
        """
        links = []
        for page in self._pages:
            for (row, column), value in page.calculated.items():
                if "!" in (formula := str((cell := page.sheet.cell(row, column)).value)):
                    links.append((page.sheet.title, cell.coordinate, formula))
                    cell.value = value
        return links

    def page(self, role: str, title: str) -> Page:
        sheet = self.book[role]
        sheet.title = self._destination.title(role)
        self._pages.append(Page(sheet, title))
        return self._pages[-1]

    def finished(self) -> bytes:
        """Return the report without the template's sheets that were not used."""
        for page in self._pages:
            page.finish()
            self.calculated.setdefault(page.sheet.title, page.calculated)
        for sheet in set(self.book.worksheets) - {page.sheet for page in self._pages}:
            self.book.remove(sheet)
        self.book.active = 0
        self.book.worksheets[0].sheet_view.tabSelected = True
        return with_stored_values(workbook_bytes(self.book), self.book, self.calculated)


#: A sheet's title, and what writes it.
_Sheets = dict[str, tuple[str, Callable[[Page], None]]]


def _sheets(results: Findings) -> _Sheets:
    """Return the sheets that have something to say, by their role."""
    study = results.study
    sheets: _Sheets = {ownership.INPUTS: ("The inputs, as understood", partial(inputs.write, findings=results))}
    if study.prospect:
        sheets[ownership.FORECAST] = "The stock to come", partial(forecast.write, study=study)
    if isinstance(study, PlanStudy):
        sheets[ownership.PLAN] = (
            "Warehouse plan: what to do, and by when",
            partial(plan.write, study=study, account=results.account),
        )
        if study.scenarios:
            sheets[ownership.WHAT_IF] = "What if?", partial(plan_details.write_scenarios, study=study)
        return sheets
    for role, title, write, applies in (
        (ownership.COMPARISON, "Compared with what?", comparison.write_comparison, True),
        (ownership.WHAT_IF, "What if?", what_if.write, True),
        (ownership.STOCK, "Stock over time", stock.write, study.hindsight),
        (ownership.DELIVERIES, "Staggered deliveries", comparison.write_deliveries, study.schedule),
        (ownership.PROOF, "Proof by simulation", audit.write_proof, True),
        (ownership.REGIONS, "The regions searched", audit.write_regions, True),
    ):
        if applies:
            sheets[role] = title, partial(write, study=study)
    return sheets


def report(results: Findings, destination: Destination = _ALONE, *, with_names: bool = True) -> Report:
    """Return the report workbook.

    Without the defined names in it, its sheets can be copied to a workbook that has them already.
    """
    builder, sheets = ReportBuilder(destination), _sheets(results)
    first = builder.page(ownership.SUMMARY, summary.TITLE)
    names = _names(first, summary.write(first, results))
    written = _cash_sheets(builder, results.study.plan, results.account) if isinstance(results.study, PlanStudy) else []
    for role in (role for role in ownership.REPORT_SHEETS[1:] if role not in written):
        if role == ownership.LIVE and results.account.wants_live and not why_no_live_sheet(results.study.problem):
            page = builder.page(role, live.TITLE)
            builder.calculated[page.sheet.title] = live.write(page, results.result)
            names |= _names(page, live.NAMED_CELLS)

        elif role in sheets:
            title, write = sheets[role]
            write(builder.page(role, title))
        elif destination.title(role) in destination.earlier:  # Emptied, not removed: formulas may point at it.
            page = builder.page(role, role)
            page.paragraph("This sheet does not apply to the latest run. You may delete it.")
            if role == ownership.LIVE:
                live.write_emptied(page)
                names |= _names(page, live.NAMED_CELLS)
    if isinstance(results.study, PlanStudy):
        builder.book.move_sheet(first.sheet, 1 + len(written))  # A plan's report opens on the board's page.
    if with_names:
        for name, reference in names.items():
            builder.book.defined_names[name] = DefinedName(name, attr_text=reference)
    links = [] if with_names else builder.withhold_links()
    return Report(builder.finished(), builder.book.sheetnames, names, links)


def _cash_sheets(builder: ReportBuilder, made: Plan, account: InputSummary) -> list[str]:
    """Write a plan's cash flow and its ledger. Return the roles of those sheets."""
    page = builder.page(ownership.CASH, ledger_cash.TITLE)
    ledger_cash.write(page, made, ledger.write(builder.page(ownership.LEDGER, ledger.TITLE), made, account))
    return [ownership.CASH, ownership.LEDGER]


def _names(page: Page, cells: Mapping[str, str]) -> dict[str, str]:
    return {ownership.NAME_PREFIX + key: f"{quote_sheetname(page.sheet.title)}!{cell}" for key, cell in cells.items()}


def paper_report() -> bytes:
    builder = ReportBuilder()
    paper.write_tables(builder.page(ownership.PAPER, "Lee's study, computed and published"), whole_study())
    paper.write_demand(builder.page(ownership.DEMAND, "How demand is shared among items"))
    return builder.finished()


def batch_summary(entries: Sequence[Mapping[str, Any]], folder: Path) -> bytes:
    builder = ReportBuilder()
    batch.write(builder.page(ownership.BATCH, "All workbooks"), entries, folder)
    return builder.finished()
