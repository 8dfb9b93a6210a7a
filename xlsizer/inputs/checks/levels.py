"""Movements, order lines, and one count with receipt dates are no history of stock."""

import numpy as np

from xlsizer.core.numerics import Indices
from xlsizer.errors import Choice, choice
from xlsizer.inputs.cells.column import combinations_among
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.periods import Periods
from xlsizer.inputs.records import Records
from xlsizer.inputs.roles import figures
from xlsizer.inputs.roles.figures import figure_role
from xlsizer.inputs.roles.labels import DIRECTION, DOCUMENT, ITEM, LOT, NOTE, PALLET_ID, SITE, UNIT
from xlsizer.phrasing import amount

LEVELS, MOVEMENTS, COUNT = "levels", "movements", "count"
FLOWS = (figures.INFLOW, figures.OUTFLOW, figures.CHANGE)
#: Stock goes negative by mistake, but not in this share of all rows.
_MANY_NEGATIVES = 0.15


def form_choices(records: Records, first: str) -> list[Choice]:
    labels = {
        LEVELS: f"The stock on hand on each date ({records.range_of()})",
        MOVEMENTS: "Movements in and out, to be run on from an opening stock",
        COUNT: f"One count, whatever the dates ({amount(float(np.nansum(records.stock)))})",
    }
    return [choice(labels[form], "Stock form", form) for form in sorted(labels, key=lambda form: form != first)]


def check_for_flows(table: Table, candidates: list[int]) -> None:
    """A table that has only what came in or went out."""
    roles = {index: figure_role(table.words(index)) for index in candidates}
    flows = [index for index, role in roles.items() if role in FLOWS and not table.words(index).unknown]
    if flows and not any(role in figures.STOCK_LIKE for role in roles.values()) and not table.named_by_user("Stock"):
        choices = (
            choice("Movements in and out, to be run on from an opening stock", "Stock form", MOVEMENTS),
            choice("The stock on hand on each date", "Stock form", LEVELS),
        )
        table.stop(
            f"{table.title(flows[0])} reads as a flow, and no column as stock. What are these rows?", choices, flows[0]
        )


def check_levels(records: Records, periods: Periods, stock: list[int]) -> None:
    """Asks unless the records can be taken for the stock on each date."""
    table = records.table
    if not periods.columns:
        if not periods.calendar:
            _check_count(records)
        return
    is_stock = any(table.words(index).say("stock", "closing", "free") for index in stock)
    dated = table.words(periods.columns[0])
    dates = len(records.dates()[0])
    finding, likeliest = "", MOVEMENTS
    if dates > 2 and (
        tags := next(
            (
                d
                for d in records.dimensions
                if d.role in (PALLET_ID, LOT) and _stand_once(records, d.labels.codes, d.role)
            ),
            None,
        )
    ):
        finding, likeliest = (
            f"no {tags.heading} stands on two dates, as in one count that tells when each came in",
            COUNT,
        )
    elif dated.say("other_date") or (dated.say("in") and is_stock):
        finding, likeliest = f"{table.heading(periods.columns[0])} does not read as the date of a count", COUNT
    elif is_stock:
        return
    elif dated.say("in", "out", "document", "movement"):
        finding = f"{table.heading(periods.columns[0])} reads as the date of a movement"
    elif moving := records.dimension(DIRECTION) or records.dimension(DOCUMENT):
        finding = f"the column {moving.heading} belongs to movements or order lines"
    elif (negatives := int((records.stock < 0).sum())) > max(1, _MANY_NEGATIVES * len(records)):
        finding = f"{negatives:,} quantities are negative"
    if finding:
        table.stop(
            f"this may not be a history of stock: {finding}. What are these rows?",
            form_choices(records, likeliest),
            stock[0],
        )


def _stand_once(records: Records, codes: Indices, role: str) -> bool:
    """Whether nearly every label has one date alone. Batches may turn over that fast, where items are counted often."""
    times, date = records.dates()
    labels, items = int(codes.max()) + 1, records.dimension(ITEM)
    if labels < len(times) or combinations_among(len(records), codes, date) > 1.02 * labels:
        return False
    if role == PALLET_ID or items is None:
        return True
    return combinations_among(len(records), items.labels.codes, date) <= 0.7 * len(items.labels.names) * len(times)


def _check_count(records: Records) -> None:
    """With no date, the rows are one count only if each is a thing of its own."""
    things = [d.labels.codes for d in records.dimensions if d.role in (ITEM, LOT, PALLET_ID, SITE, UNIT)]
    distinct = combinations_among(len(records), *things)
    has_places = records.dimension(LOT) or records.dimension(PALLET_ID)
    if distinct < len(records) * (0.8 if has_places else 1):
        others = [d.heading for d in records.dimensions if d.role not in (ITEM, LOT, PALLET_ID, SITE, UNIT, NOTE)]
        advice = f" If {others[0]} gives the period, head it Date and write it as dates." if others else ""
        records.table.stop(
            f"no column gives a date, and it is not plain that each row is other stock. Is this one count?{advice}",
            [choice(f"One count: add up all rows ({records.range_of()})", "Stock form", COUNT)],
        )
