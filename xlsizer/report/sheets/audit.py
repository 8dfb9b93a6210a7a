"""The sheets that let the answer be checked: a simulation, and the regions searched."""

from xlsizer.common.phrasing import percent
from xlsizer.model.problem import FORECAST, HISTORY, NORMAL
from xlsizer.report import styles
from xlsizer.report.page import Page
from xlsizer.report.study import Study
from xlsizer.report.tables import FIGURES, Table
from xlsizer.sizing.evidence import CONFIDENCE, MAX_DRAWN_SINGLY

_DRAWN = {HISTORY: "a date of the history", FORECAST: "a month and a level of the forecast"}
_VERDICTS = {True: "Agrees", False: "Outside the interval", None: "Too few overflows to tell"}


def write_proof(page: Page, study: Study) -> None:
    simulation, model = study.simulation, study.problem.model
    drawn = _DRAWN.get(model, "every item's stock, between its Min and its Max,")
    page.paragraph(
        f"A check by other means: {drawn} was drawn at random {simulation.draws:,} times, and the total was set "
        "against the recommended capacity. The draws are the same on every run.",
        styles.REASON,
    )
    page.gap()
    interval = f"{percent(CONFIDENCE)} interval"
    headings = ("Computed", "Simulated", f"{interval}, from", f"{interval}, to")
    page.table(Table({"Figure": styles.TEXT} | dict.fromkeys(headings, styles.AMOUNT) | {"Verdict": styles.NOTE}, []))
    for key in ("alpha", "leased_capacity", "total_cost"):
        estimate = getattr(simulation, key)
        page.put(page.row, 1, FIGURES[key].label, styles.TEXT)
        for column, value in enumerate(estimate, 2):
            page.put(page.row, column, value, styles.FINE_PERCENT if key == "alpha" else styles.AMOUNT)
        page.put(page.row, 6, _VERDICTS[estimate.agrees], styles.NOTE)
        page.row += 1
    page.gap()
    rough = ", or because the normal curve is only an approximation" if model == NORMAL else ""
    page.paragraph(f"A sound figure can fall outside its interval by chance, one time in a hundred{rough}.")
    if study.exact_alpha is not None:
        page.paragraph(
            f"Without the normal curve, the exact chance of overflow at this size is {study.exact_alpha:.3%}."
        )
    if simulation.pooled_items:
        page.paragraph(
            f"The {MAX_DRAWN_SINGLY} items that vary most were drawn one by one, and the other "
            f"{simulation.pooled_items:,} as one normal total."
        )


def write_regions(page: Page, study: Study) -> None:
    result = study.result
    page.paragraph(
        "The capacities that meet the requirements are cut at the price breaks. Each region's cheapest point is "
        "found exactly, and the cheapest of those is the optimum. Past the last region, cost can only rise.",
        styles.REASON,
    )
    page.gap()
    headings = ("From", "To", "Best capacity", "Chance of overflow", "Lease", "Owned cost", "Leased cost", "Total cost")
    columns = dict.fromkeys(headings, styles.AMOUNT) | {"Chance of overflow": styles.PERCENT, "Note": styles.NOTE}
    regions = study.regions
    best = next((i for i, r in enumerate(regions) if r.best and r.low <= result.owned_capacity <= r.high), None)
    rows = [
        (low, high, *(point or [None] * 6), "The optimum" if index == best else "" if point else "Past the lease limit")
        for index, (low, high, point) in enumerate(regions)
    ]
    page.table(Table(columns, rows, best))
