"""The inputs as they were understood, with each quoted price beside what it became."""

import math

from xlsizer.common.phrasing import amount, count, each, listing
from xlsizer.inputs.case import InputSummary, Source
from xlsizer.inputs.fields import ALPHA0, BY_NAME, DECISION_DATE, PERCENTS, PLAN_START
from xlsizer.inputs.schema import QUOTES
from xlsizer.model.months import month_name
from xlsizer.model.problem import FORECAST, Problem
from xlsizer.model.tariff import ALL_UNITS, Tariff
from xlsizer.report import styles
from xlsizer.report.findings import Findings
from xlsizer.report.page import Page
from xlsizer.report.quote_sentences import read_back
from xlsizer.report.tables import Table, Value

_ROWS_ON_A_PAGE = 42


def write(page: Page, findings: Findings) -> None:
    problem, account = findings.study.problem, findings.account
    page.paragraph(
        "What the answer rests on. If anything here is not what you meant, neither is the answer.", styles.REASON
    )
    for source in account.sources:
        if source.table != "Settings":  # Those in force are listed below.
            _source(page, source, problem, account)
    if account.translated_quotes:
        _translated_quotes(page, account)
    _settings_in_force(page, problem, account)
    if notes := [note for note in (*findings.result.issues, *account.notes) if note.code != "read-as"]:
        page.heading("Notes")
    for note in notes:
        page.paragraph(str(note))


def _source(page: Page, source: Source, problem: Problem, account: InputSummary) -> None:
    page.heading(f"{source.table}: {count(source.rows, 'row')}")
    ignored = f"\nIgnored: {listing(source.ignored, 30)}" if source.ignored else ""
    page.paragraph(f"Read from {source.place}\nUsed: {listing(source.used, 30)}{ignored}")
    if quoted := [row[1:] for row in account.conversions if row.table == source.table]:
        columns = {"Figure": styles.TEXT, "As quoted": styles.TEXT, "Became": styles.PRECISE, "Per": styles.TEXT}
        page.table(Table(columns | {"How": styles.NOTE}, quoted), repeats=False)
        page.gap()
    if not problem.quotes and source.table in ("Owned tiers", "Leased tiers"):
        _tiers(page, problem, problem.owned if source.table == "Owned tiers" else problem.leased)
    elif source.table == "Quotes" and account.typed_quotes:
        for sentence in read_back(problem, account.notes):
            page.paragraph(sentence, styles.TEXT)


def _translated_quotes(page: Page, account: InputSummary) -> None:
    page.heading(
        "The same prices as Quotes",
        "The plan is priced from this table. To type your own quotes beside these, make a new plan workbook, and copy "
        "the table over its Quotes. Copy your stock too, and those of your settings that the form lists.",
    )
    headings = [column.name for column in QUOTES.columns][: len(account.translated_quotes[0])]
    columns = dict.fromkeys(headings, styles.TEXT) | {"Value": styles.PRECISE._replace(wraps=True)}
    page.table(Table(columns, account.translated_quotes), repeats=False)


def _settings_in_force(page: Page, problem: Problem, account: InputSummary) -> None:
    page.heading("Settings in force", new_page=page.row > _ROWS_ON_A_PAGE - len(account.settings))
    columns = {"Setting": styles.TEXT, "Value": styles.PRECISE._replace(wraps=True), "From": styles.NOTE}
    rows = page.table(Table(columns, _settings(problem, account)), repeats=False)
    for row, (name, value, _) in zip(rows, account.settings, strict=False):
        if isinstance(value, float) and name in BY_NAME and BY_NAME[name].kind in PERCENTS:
            page.sheet.cell(row, 2).number_format = "0.0##%"
        elif isinstance(value, float) and value.is_integer():
            page.sheet.cell(row, 2).number_format = "#,##0"


def _tiers(page: Page, problem: Problem, tariff: Tariff) -> None:
    charged = "all the space" if tariff.pricing == ALL_UNITS else "the space above From"
    remark = f"As priced, {each(problem.period)}. Unit cost is charged on {charged}."
    if tariff is problem.owned and problem.building.existing:
        remark += f" The first {amount(problem.building.existing)} are there already, and cost nothing."
    page.paragraph(remark, styles.SMALL)
    rows = [(start, "no limit" if end == math.inf else end, *costs) for start, end, *costs in tariff.tiers]
    page.table(Table(dict.fromkeys(("From", "To", "Fixed cost", "Unit cost"), styles.PRECISE), rows), repeats=False)


def _settings(problem: Problem, account: InputSummary) -> list[tuple[str, Value, str]]:
    defaults: dict[str, Value] = {
        ALPHA0: problem.alpha0,
        "Occupancy model": problem.model,
        "Lease billing": problem.billing,
        "Tier pricing": BY_NAME["Tier pricing"].default,
        "Planning period": problem.period or "not named",
    }
    if problem.quotes:
        defaults = {name: defaults[name] for name in (ALPHA0, "Occupancy model")}
        defaults |= {"Years": problem.quotes.months // 12, PLAN_START: month_name(problem.quotes.calendar.first)}
        defaults["Wait and see"] = "yes" if problem.quotes.waits and problem.model == FORECAST else "no"
        defaults[DECISION_DATE] = problem.quotes.decision_date.isoformat()
    given = {name for name, _, _ in account.settings}
    return [*account.settings, *((name, value, "The default") for name, value in defaults.items() if name not in given)]
