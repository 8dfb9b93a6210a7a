"""The plan's cash beside that of doing nothing, with formulas that finance can audit and reuse."""

from xlsizer.core.plan import Plan
from xlsizer.report import styles
from xlsizer.report.page import Page
from xlsizer.report.tables import Table

TITLE = "Cash flow: the plan against carrying on"
_KINDS = ("One-off costs", "Running costs and offers", "Leasing the overflow", "Tax relief", "Residual value")
_WORKED_OUT = ("The plan", "Carrying on", "Saved by the plan", "Saved, discounted")


def write(page: Page, plan: Plan) -> None:
    horizon, (planned, nothing) = plan.horizon, plan.cash
    rate, saved = horizon.money.discount_rate, (nothing.paid - planned.paid).tolist()
    discounted = [value / (1 + rate) ** year for year, value in enumerate(saved)]
    currency = plan.problem.currency
    page.paragraph(
        f"What is paid{f', in {currency}' if currency else ''}, {'after' if horizon.money.tax_rate else 'before'} tax, "
        "on average. What comes in is negative. The net present value is the saving on the Plan sheet.",
        styles.REASON,
    )
    page.gap()
    top = page.row
    page.row += 4
    page.gap()
    ends = ["Today", *map(horizon.calendar.end_name, range(horizon.years))]
    rows = [
        (
            year,
            end.removeprefix("the ").capitalize(),
            *(float(kind[year]) or None for kind in planned),
            *row[1:],
            *worked,
        )
        for year, (end, row, *worked) in enumerate(zip(ends, plan.cash_flow, saved, discounted, strict=True))
    ]
    columns = {"Year": styles.WHOLE, "Paid": styles.TEXT} | dict.fromkeys((*_KINDS, *_WORKED_OUT), styles.WHOLE)
    body = page.table(Table(columns, rows))
    first, last = body[0], body[-1]

    for row in body:
        page.formula(row, 8, f"=SUM(C{row}:G{row})")
        page.formula(row, 10, f"=I{row}-H{row}")
        page.formula(row, 11, f"=J{row}/(1+$C${top})^A{row}")
    figures = (
        ("Discount rate", rate, styles.PERCENT, ""),
        ("NPV", sum(discounted), styles.WHOLE, "Net present value of what the plan saves"),
        ("IRR", plan.irr, styles.PERCENT, "Internal rate of return: the discount rate at which the NPV would be 0"),
        ("Payback, in months", plan.payback_months, styles.WHOLE, "In whole years from the first net payment"),
    )
    for row, (label, value, style, remark) in enumerate(figures if plan.capex > 0 else figures[:2], top):
        page.put(row, 1, label, styles.TEXT, 2, stress=row == top + 1)
        page.put(row, 3, "none" if value is None else value, style, stress=row == top + 1)
        page.put(row, 4, remark, styles.NOTE, 7)
    page.formula(top + 1, 3, f"=J{first}+NPV(C{top},J{first + 1}:J{last})")
    if plan.irr is not None and plan.capex > 0:
        page.formula(top + 2, 3, f"=IRR(J{first}:J{last},{plan.irr:.3f})")
    page.paragraph(_method(plan), styles.SMALL)


def _method(plan: Plan) -> str:
    text = (
        "Yearly costs fall at the year's end, and a one-off cost at the end of the year before its opening. Carrying "
        "on keeps the signed offers, and leases all the overflow. The residual value is what is left of the "
        "one-off costs that the plan's years were not charged for, with the tax relief still to come. It is no "
        "valuation. Another discount rate here changes neither it nor the plan: for that, run again."
    )
    if plan.residual_value < 0:
        text += " Here it is a cost, since a building outlasts its Life within the plan and is charged for those years."
    return text
