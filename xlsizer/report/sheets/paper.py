"""Lee's (2004) study, computed, beside what the paper prints."""

import math

from xlsizer.report import styles
from xlsizer.report.charts import Axis, Trace, scatter
from xlsizer.report.page import Page
from xlsizer.report.tables import Table
from xlsizer.sizing import paper
from xlsizer.sizing.result import Sizing

_SKEW = styles.PRECISE
_NOTES = (
    "The printed E is 0.8 to 1.0% above what the paper's own formula gives. The cause is not known.",
    "The paper prints Table 2's two columns under each other's headings. They are put right here.",
    "Its section 3.1 charges a tier's unit cost on all the space; its tables, like these, on the space above From.",
)


def write_tables(page: Page, results: dict[float, dict[float, Sizing]]) -> None:
    page.paragraph(
        f"Moon-Kyu Lee (2004), Optimal Sizing of In-Plant and Leased Storage Spaces under a Randomized Storage Policy. "
        f"{paper.ITEM_COUNT} items share a demand of {paper.TOTAL_DEMAND:,.0f}; "
        "the larger p, the more the first few take.",
        styles.REASON,
    )
    computed = {skew: paper.computed_figures(by_alpha0) for skew, by_alpha0 in results.items()}
    first = {"S": styles.AMOUNT, "α*": styles.RATIO, "RAN1": styles.AMOUNT, "E": styles.AMOUNT}
    second = {f"{ratio} at α0 {alpha0}": styles.RATIO for alpha0 in (0.1, 0.5) for ratio in ("S ÷ RAN1", "Travel")}
    for heading, figures, start in (
        ("Table 1: the optimum at α0 = 0.3", first, 0),
        ("Table 2: ratios to RAN1", second, 4),
    ):
        page.heading(heading)
        columns = {f"{name}, {which}": style for name, style in figures.items() for which in ("computed", "published")}
        rows = [
            (skew, *(source[skew][i] for i in range(start, start + 4) for source in (computed, paper.PUBLISHED)))
            for skew in results
        ]
        page.table(Table({"p": _SKEW} | columns, rows))
    page.heading("Where the paper and its formulas differ")
    for note in _NOTES:
        page.paragraph(note)
    page.heading("The whole study", new_page=True)
    columns = {"p": _SKEW, "α0": styles.AMOUNT, "S": styles.AMOUNT, "α*": styles.RATIO, "E": styles.AMOUNT}
    columns |= {
        "Total cost": styles.AMOUNT,
        "S ÷ RAN1": styles.RATIO,
        "Travel ÷ RAN1": styles.RATIO,
        "Held by": styles.NOTE,
    }
    page.table(Table(columns, [_row(skew, *case) for skew, cases in results.items() for case in cases.items()]))


def _row(skew: float, alpha0: float, result: Sizing) -> tuple[float | str, ...]:
    ratio = paper.capacity_ratio(result)
    figures = result.owned_capacity, result.alpha, result.leased_capacity, result.total_cost
    return skew, alpha0, *figures, ratio, math.sqrt(ratio), result.reason_code.replace("-", " ")


def write_demand(page: Page) -> None:
    page.paragraph("The paper's Figure 1: the share of demand that the largest items take, for each p.", styles.REASON)
    page.gap()
    place = page.reserve(20)
    page.gap()
    curves = [paper.geometric_demand(paper.ITEM_COUNT, 1.0, skew).cumsum().tolist() for skew in paper.PUBLISHED]
    shares = [(index / paper.ITEM_COUNT, *row) for index, row in enumerate(zip(*curves, strict=True), 1)]
    columns = dict.fromkeys(["Share of items", *(f"p = {skew}" for skew in paper.PUBLISHED)], styles.PERCENT)
    body = page.table(Table(columns, [(0.0,) * len(columns), *shares]))
    traces = [
        Trace(column, colour) for column, colour in enumerate((styles.GREY, styles.BLUE, styles.AMBER, styles.NAVY), 2)
    ]
    x, y = Axis("Share of items", [0, 1], "0%"), Axis("", [0, 1], "0%")
    page.chart(scatter(page.sheet, body, "Cumulative share of demand", x, y, traces), place)
