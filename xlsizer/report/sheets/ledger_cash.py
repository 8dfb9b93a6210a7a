"""The cash flow of a plan from quotes: the Ledger sheet summed by year, with formulas that refer to it."""

from collections.abc import Sequence

from xlsizer.files.cells import column_letters
from xlsizer.planning.result import Plan
from xlsizer.report import styles
from xlsizer.report.page import Page
from xlsizer.report.sheets import ledger
from xlsizer.report.sheets.ledger import Block
from xlsizer.report.tables import Table, Value

_FIRST_FIGURE = 3

TITLE = "Cash flow: the plan against carrying on"


def write(page: Page, plan: Plan, blocks: Sequence[Block]) -> None:
    planned, carrying_on = blocks
    calendar, currency = plan.quotes.calendar, plan.problem.currency
    page.paragraph(
        f"The Ledger sheet summed by year{f', in {currency}' if currency else ''}. Income is negative. Each month is "
        "discounted by itself, so the NPV is the saving on the Plan sheet.",
        styles.REASON,
    )
    page.gap()
    top = page.row
    page.row += 4
    page.gap()
    sums = {
        "Recurring charges": (planned, ledger.RECURRING),
        "One-off charges": (planned, ledger.ONE_OFF),
        "Capex and deposits": (planned, ledger.CAPEX),
        "Residual value": (planned, ledger.RESIDUAL),
        "The plan, after tax": (planned, ledger.CASH),
        "Carrying on, after tax": (carrying_on, ledger.CASH),
    }

    def total(block: Block, heading: str, year: int) -> float:
        return float(block.values[heading][block.values[ledger.YEAR] == year].sum())

    def total_formula(block: Block, heading: str, row: int) -> str:
        return f"SUMIF({block.cells(ledger.YEAR)},$A{row},{block.cells(heading)})"

    figures = [
        [
            *(total(*source, year) for source in sums.values()),
            *(total(carrying_on, kind, year) - total(planned, kind, year) for kind in (ledger.CASH, ledger.PRESENT)),
        ]
        for year in range(1, len(plan.years) + 1)
    ]
    rows: list[list[Value]] = [[year + 1, calendar.year_name(year), *row] for year, row in enumerate(figures)]
    columns = {"Plan year": styles.WHOLE, "Year": styles.TEXT} | dict.fromkeys(
        [*sums, "Saved", "Saved, discounted"], styles.WHOLE
    )
    body = page.table(Table(columns, rows))
    for row in body:
        for column, source in enumerate(sums.values(), _FIRST_FIGURE):
            page.formula(row, column, f"={total_formula(*source, row)}")
        page.formula(row, 9, f"=H{row}-G{row}")
        page.formula(
            row, 10, "=" + "-".join(total_formula(block, ledger.PRESENT, row) for block in (carrying_on, planned))
        )
    page.put(page.row, 1, "Total", styles.TEXT, 2, stress=True)
    for column in range(_FIRST_FIGURE, len(columns) + 1):
        letter = column_letters(column - 1)
        page.put(page.row, column, sum(row[column - _FIRST_FIGURE] for row in figures), styles.WHOLE, stress=True)
        page.formula(page.row, column, f"=SUM({letter}{body[0]}:{letter}{body[-1]})")
    page.row += 1
    _figures(page, plan, top)
    page.formula(top + 1, 3, f"=SUM(J{body[0]}:J{body[-1]})")
    page.paragraph(
        "Carrying on keeps the signed quotes to the end of their terms. Where a lease or a building runs past the "
        "plan, the plan is charged only its share of the whole cost. The residual value is the difference between that "
        "share and the cash, with any tax relief still to come. It is no valuation, unless there is a Value at end.",
        styles.SMALL,
    )


def _figures(page: Page, plan: Plan, top: int) -> None:
    figures = (
        (
            "Discount rate",
            plan.quotes.discount_rate,
            styles.PERCENT,
            "To try another, change it on the Ledger sheet",
        ),
        ("NPV", plan.saving, styles.WHOLE, "Net present value of what the plan saves against carrying on"),
        ("IRR", plan.irr, styles.PERCENT, "Internal rate of return: the discount rate at which the NPV would be 0"),
        (
            "Payback, in months",
            plan.payback_months,
            styles.WHOLE,
            "From the first net payment, without the residual value",
        ),
    )
    for row, (label, value, style, remark) in enumerate(figures if plan.capex > 0 else figures[:2], top):
        page.put(row, 1, label, styles.TEXT, 2, stress=row == top + 1)
        page.put(row, 3, "none" if value is None else value, style, stress=row == top + 1)
        page.put(row, 4, remark, styles.NOTE, 9)
