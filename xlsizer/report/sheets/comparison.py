"""The optimum beside other storage policies, and the delivery schedule that one of them needs."""

from xlsizer.common.phrasing import amount
from xlsizer.report import styles, tables
from xlsizer.report.charts import Axis, Trace, bars
from xlsizer.report.page import Page
from xlsizer.report.study import Study
from xlsizer.report.tables import Table

MAX_DELIVERIES_LISTED = 1_000
ASSUMPTIONS = (
    "Assumes that all items are reordered on one common cycle, in lots of Max − Min, are drawn down at a steady "
    "rate, and arrive exactly on time."
)


def write_comparison(page: Page, study: Study) -> None:
    policies, unit = study.policies, study.problem.capacity_unit
    page.paragraph(
        "Each policy is priced under your tiers. Under randomized storage any load may go in any slot; dedicated "
        "storage keeps a zone for each item, and class-based storage one for each class. Travel time is that of an "
        "automated crane in racks of one shape, for the policies that store at random. RAN1 is a rule of thumb from "
        "Lee's paper, and not a rule about occupancy.",
        styles.REASON,
    )
    page.gap()
    rows = page.table(tables.comparison(policies, study.problem))
    page.gap()
    y = Axis("", [0, *(policy.capacity for policy in policies)])
    chart = bars(page.sheet, rows, f"Owned capacity ({unit})", Axis(), y, [Trace(2, styles.BLUE)], sideways=True)
    page.chart(chart, page.reserve(len(policies) + 5))

    page.heading("How large a lease", "A lease of the average overflow does not cover every overflow.")
    columns = {
        "Lease sized by": styles.TEXT,
        "Leased capacity": styles.AMOUNT,
        "Falls short, of all periods": styles.PERCENT,
        "Falls short, of overflows": styles.PERCENT,
    }
    page.table(Table(columns, study.leases, highlight=0))

    if timed := [(policy.name, *policy.cycles) for policy in policies if policy.cycles]:
        page.heading(
            "Crane times",
            "For one crane. Your rack is taken to hold the recommended capacity, and is scaled for the others. "
            "Seconds are travel alone; loads per hour include handling.",
        )
        headings = (
            "Single command, seconds",
            "Dual command, seconds",
            "Single, loads per hour",
            "Dual, loads per hour",
        )
        page.table(Table({"Policy": styles.TEXT} | dict.fromkeys(headings, styles.AMOUNT), timed, highlight=0))


def write_deliveries(page: Page, study: Study) -> None:
    items, schedule = study.problem.items, study.schedule
    assert items is not None and schedule is not None
    page.paragraph(
        f"On this schedule, stock never exceeds {amount(schedule.peak)} {study.problem.space_unit}. {ASSUMPTIONS}",
        styles.REASON,
    )
    if len(items.low) > MAX_DELIVERIES_LISTED:
        page.paragraph(
            f"The first {MAX_DELIVERIES_LISTED:,} of {len(items.low):,} items are listed. "
            "The formula RAN_STAGGER gives them all."
        )
    page.gap()
    page.table(tables.deliveries(items, schedule, MAX_DELIVERIES_LISTED))
