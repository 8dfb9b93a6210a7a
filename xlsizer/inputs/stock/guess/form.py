"""Movements, order lines, and one count with receipt dates are no history of stock."""

from typing import NoReturn

import numpy as np

from xlsizer.errors import choice
from xlsizer.inputs.cells.column import combinations_among, combined
from xlsizer.inputs.cells.words import words
from xlsizer.inputs.stock.evidence.arithmetic import running_order
from xlsizer.inputs.stock.guess import figures
from xlsizer.inputs.stock.guess.draft import NOTE, SAMPLE, Draft
from xlsizer.inputs.stock.guess.figures import figure_role
from xlsizer.inputs.stock.guess.labels import DOCUMENT, LOT, OTHER
from xlsizer.inputs.stock.layout import (
    COUNT,
    DATE,
    DIRECTION,
    ITEM,
    LEVELS,
    MOVEMENTS,
    PALLET_ID,
    SITE,
    STOCK,
    UNIT,
    Columns,
)
from xlsizer.inputs.stock.read.records import Dimension, Records

FORMS = {
    LEVELS: "The stock on hand on each date",
    MOVEMENTS: "Movements in and out, to be run on from an opening stock",
    COUNT: "One count, whatever the dates",
}
_FLOWS = (figures.INFLOW, figures.OUTFLOW, figures.CHANGE)
#: Stock goes negative by mistake, but not in this share of all rows.
_MANY_NEGATIVES = 0.15
#: More different labels than a list of seasons or months would have.
_MANY_LABELS = 24


def _is_said(draft: Draft) -> bool:
    return "Stock form" in draft.stated


def _ask(draft: Draft, finding: str, first: str, column: int) -> NoReturn:
    choices = [choice(FORMS[form], "Stock form", form) for form in sorted(FORMS, key=lambda form: form != first)]
    draft.ask(f"this may not be a history of stock: {finding}. What are these rows?", choices, column)


def check_for_flows(draft: Draft) -> None:
    """A table that has only what came in or went out."""
    if _is_said(draft) or DATE not in draft.layout or STOCK in draft.layout:
        return
    roles = {column: figure_role(draft.words(column)) for column in draft.free()}
    flows = [column for column, role in roles.items() if role in _FLOWS and not draft.words(column).unknown]
    if flows and not any(role in figures.STOCK_LIKE for role in roles.values()):
        _ask(draft, f"{draft.title(flows[0])} reads as a flow, and no column as stock", MOVEMENTS, flows[0])


def check_running_balance(draft: Draft, stock: Columns) -> None:
    """On a bin card each row shows the balance after one movement, so a day's rows do not add up."""
    layout = draft.layout
    if layout.form != LEVELS or len(stock) > 1 or layout.is_across or layout.answer("Repeated rows"):
        return
    moving = [column for column, role in draft.roles.items() if role in (DIRECTION, DOCUMENT, OTHER) and column >= 0]
    places = [draft.frame.labels(c).codes[:SAMPLE] for role in (ITEM, SITE) for c in layout.of(role) if c >= 0]
    balance, others = draft.first_values(stock[0]), [np.nan_to_num(draft.first_values(c)) for c in draft.free()[:6]]
    holder = combined(len(balance), *places)
    changes = [*others, *(one - other for at, one in enumerate(others) for other in others[:at])]
    order = next(filter(None, (running_order(balance, change, holder) for change in changes)), "")
    dates = [draft.cells(column).codes[:SAMPLE] for column in layout.of(DATE) if column >= 0]
    if order and combinations_among(len(balance), holder, *dates) < len(balance):
        draft.answer("Repeated rows", order)
        draft.roles |= dict.fromkeys(moving, NOTE)
        draft.warn(f"{draft.title(stock[0])} is a running balance, so only the last balance of each day counts.")
    elif draft.words(stock[0]).say("stock", "closing"):
        kinds = [column for column in moving if draft.roles[column] == DIRECTION]
        draft.roles |= {
            c: NOTE for c in kinds if not draft.cells(c).share(lambda cell: words(str(cell)).say("stock", "closing"))
        }


def check_form(draft: Draft, records: Records) -> None:
    """Asks unless the records can be taken for the stock on each date, or for one count."""
    if _is_said(draft) or not len(records):
        return
    column = int(records.columns[0])
    if DATE not in draft.layout:
        if not records.calendar and DATE not in draft.given:
            _check_count(draft, records)
    elif DATE not in draft.given and (finding := _why_one_count(draft, records)):
        _ask(draft, finding, COUNT, column)
    elif not _is_headed_as_stock(draft, records) and (finding := _why_movements(draft, records)):
        _ask(draft, finding, MOVEMENTS, column)


def _is_headed_as_stock(draft: Draft, records: Records) -> bool:
    return any(
        draft.words(column).say("stock", "closing", "free") for column in np.unique(records.columns[:5000]).tolist()
    )


def _why_one_count(draft: Draft, records: Records) -> str:
    if draft.layout.is_across or len(records.dates()[0]) == 1:
        return ""
    dated = draft.layout.column(DATE)
    for own in records.dimensions:
        if own.role in (PALLET_ID, LOT, ITEM) and _stands_on_one_date(records, own):
            return f"no {own.heading} stands on two dates, as in one count that tells when each came in"
    if draft.words(dated).say("other_date") or (draft.words(dated).say("in") and _is_headed_as_stock(draft, records)):
        return f"{draft.heading(dated)} does not read as the date of a count"
    return ""


def _stands_on_one_date(records: Records, own: Dimension) -> bool:
    """Nearly each of its labels. Batches may turn over that fast, where the same items are counted often."""
    times, date = records.dates()
    if len(times) < 2 or own.size < max(len(times), 3):
        return False
    for length in (min(4 * own.size, len(records)), len(records)):  # The first rows mostly settle it.
        if combinations_among(length, own.labels.codes[:length], date[:length]) > 1.02 * own.size:
            return False
    items = records.dimension(ITEM)
    if own.role != LOT or items is None:
        return own.role != LOT or len(times) > 2
    return combinations_among(len(records), items.labels.codes, date) <= 0.7 * items.size * len(times)


def _why_movements(draft: Draft, records: Records) -> str:
    dated = draft.layout.column(DATE)
    if draft.words(dated).say("in", "out", "document", "movement"):
        return f"{draft.heading(dated)} reads as the date of a movement"
    if moving := records.dimension(DIRECTION) or records.dimension(DOCUMENT):
        return f"the column {moving.heading} belongs to movements or order lines"
    if (negatives := int((records.stock < 0).sum())) > max(1, _MANY_NEGATIVES * len(records)):
        return f"{negatives:,} quantities are negative"
    name = draft.sheet.name.rpartition(".")[0] or draft.sheet.name
    said = words(name)
    if (
        not draft.is_named
        and said.meanings & {"in", "out", "movement"} == said.meanings - {"filler"} != set()
        and len(said.unknown) < 2
    ):
        return f"it is named {name}"
    return ""


def _check_count(draft: Draft, records: Records) -> None:
    """With no date, the rows are one count if most are things of their own. If not, some column may give the period."""

    def names_things(own: Dimension) -> bool:
        is_named = draft.words(own.column).say("name", "code") or own.size > _MANY_LABELS
        return own.role in (ITEM, LOT, PALLET_ID, SITE, UNIT) or is_named or own.column < 0

    things = [own.labels.codes for own in records.dimensions if names_things(own)]
    if combinations_among(len(records), *things) >= 0.75 * len(records):
        return
    others = [own.heading for own in records.dimensions if not names_things(own) and own.size > 1]
    choices = [choice("One count: add up all rows", "Stock form", COUNT)]
    choices += [choice(f"{heading} gives the period", "Date column", heading) for heading in others[:4]]
    if not things:
        choices.insert(bool(others), choice("Each row is a period, in order", "Date column", "row order"))
    draft.ask("no column gives a date. Is this one count of stock?", choices)
