"""Movements, order lines, and one count with receipt dates are no history of stock."""

from typing import NoReturn

import numpy as np

from xlsizer.files.column import combinations_among, combined
from xlsizer.inputs.notation.words import words
from xlsizer.issues import choice
from xlsizer.issues.messages import Message
from xlsizer.stock_import.detect import figures
from xlsizer.stock_import.detect.builder import NOTE, SAMPLE, LayoutBuilder
from xlsizer.stock_import.detect.figures import figure_role
from xlsizer.stock_import.detect.labels import DOCUMENT, LOT, OTHER
from xlsizer.stock_import.layout import COUNT, DATE, DIRECTION, ITEM, LEVELS, MOVEMENTS, PALLET_ID, SITE, STOCK, UNIT
from xlsizer.stock_import.proofs import running_order
from xlsizer.stock_import.read.movements import item_and_site_codes
from xlsizer.stock_import.read.records import Dimension, Records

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


def _is_said(builder: LayoutBuilder) -> bool:
    return "Stock form" in builder.stated


def _ask(builder: LayoutBuilder, finding: Message, first: str, column: int, *with_first: tuple[str, str]) -> NoReturn:
    choices = [choice(FORMS[form], "Stock form", form) for form in sorted(FORMS, key=lambda form: form != first)]
    choices[0] = choices[0]._replace(settings=(*choices[0].settings, *with_first))
    builder.ask(Message("which-stock-form", finding=finding), choices, column)


def check_for_flows(builder: LayoutBuilder) -> None:
    """Ask about a table that has only what came in or went out."""
    if _is_said(builder) or DATE not in builder.layout or STOCK in builder.layout:
        return
    roles = {column: figure_role(builder.words(column)) for column in builder.free()}
    flows = [column for column, role in roles.items() if role in _FLOWS and not builder.words(column).unknown]
    if flows and not any(role in (*figures.STOCK_LIKE, figures.TOTAL) for role in roles.values()):
        _ask(builder, Message("column-reads-as-flow", title=builder.title(flows[0])), MOVEMENTS, flows[0])


def check_running_balance(builder: LayoutBuilder) -> None:
    """Recognise a bin card, in which each row shows the balance after one movement, so a day's rows do not add up."""
    layout, stock = builder.layout, builder.layout.of(STOCK)
    if layout.form != LEVELS or len(stock) != 1 or layout.is_across or layout.answer("Repeated rows"):
        return
    moving = [column for column, role in builder.roles.items() if role in (DIRECTION, DOCUMENT, OTHER) and column >= 0]
    if order := _closing_row_of_day(builder, stock[0]):
        if not _is_said(builder) and _lacks_items_on_some_dates(builder):
            finding = Message("column-is-running-balance", title=builder.title(stock[0]))
            _ask(builder, finding, MOVEMENTS, stock[0], ("Balance column", builder.title(stock[0])))
        builder.answer("Repeated rows", order)
        builder.roles |= dict.fromkeys(moving, NOTE)
        builder.warn(Message("running-balance", title=builder.title(stock[0])))


def _lacks_items_on_some_dates(builder: LayoutBuilder) -> bool:
    records = builder.records(builder.layout.of(STOCK))
    holders = item_and_site_codes(records)
    times, date = records.dates()
    return combinations_among(len(records), holders, date) < (int(holders.max(initial=0)) + 1) * len(times)


def _closing_row_of_day(builder: LayoutBuilder, column: int) -> str:
    """Return "first" or "last" if the column is a running balance with several rows on some day, or else nothing."""
    layout, balance = builder.layout, builder.first_values(column)
    places = [builder.frame.labels(c).codes[:SAMPLE] for role in (ITEM, SITE) for c in layout.of(role) if c >= 0]
    holder = combined(len(balance), *places)
    others = [np.nan_to_num(builder.first_values(other)) for other in builder.free()[:6]]
    changes = [*others, *(later - earlier for index, later in enumerate(others) for earlier in others[:index])]
    order = next(filter(None, (running_order(balance, change, holder) for change in changes)), "")
    dates = [builder.cells(date).codes[:SAMPLE] for date in layout.of(DATE) if date >= 0]
    return order if order and combinations_among(len(balance), holder, *dates) < len(balance) else ""


def check_form_of_stock(builder: LayoutBuilder) -> None:
    """Read the stock's records, and ask what they are if they may be no history."""
    if columns := builder.layout.of(STOCK):
        builder.kept = builder.records(columns)
        check_form(builder, builder.kept)


def check_form(builder: LayoutBuilder, records: Records) -> None:
    """Ask a question unless the records can be taken for the stock on each date, or for one count."""
    if _is_said(builder) or not len(records):
        return
    column = int(records.columns[0])
    if DATE not in builder.layout:
        if not records.calendar and DATE not in builder.given:
            _check_count(builder, records)
    elif DATE not in builder.given and (finding := _why_one_count(builder, records)):
        _ask(builder, finding, COUNT, column)
    elif not _is_headed_as_stock(builder, records) and (finding := _why_movements(builder, records)):
        _ask(builder, finding, MOVEMENTS, column)


def _is_headed_as_stock(builder: LayoutBuilder, records: Records) -> bool:
    return any(
        builder.words(column).say("stock", "closing", "free") for column in np.unique(records.columns[:5000]).tolist()
    )


def _why_one_count(builder: LayoutBuilder, records: Records) -> Message | None:
    if builder.layout.is_across or len(records.dates()[0]) == 1:
        return None
    dated = builder.layout.column(DATE)
    for dimension in records.dimensions:
        if dimension.role in (PALLET_ID, LOT, ITEM) and _stands_on_one_date(records, dimension):
            return Message("labels-on-one-date", heading=dimension.heading)
    if _has_one_row_for_each_item_and_site(records):
        return Message("labels-on-one-date", heading="item at each site")
    if builder.words(dated).say("other_date") or (
        builder.words(dated).say("in") and _is_headed_as_stock(builder, records)
    ):
        return Message("not-a-count-date", heading=builder.heading(dated))
    return None


def _has_one_row_for_each_item_and_site(records: Records) -> bool:
    items, sites = records.dimension(ITEM), records.dimension(SITE)
    if items is None or sites is None or not 3 < len(records) <= items.size * sites.size:
        return False
    return combinations_among(len(records), items.labels.codes, sites.labels.codes) == len(records)


def _stands_on_one_date(records: Records, dimension: Dimension) -> bool:
    """Tell whether nearly every label of a column appears on one date only.

    Batches may turn over that fast, where the same items are counted often.
    """
    times, date = records.dates()
    if len(times) < 2 or dimension.size < max(len(times), 3):
        return False
    for length in (min(4 * dimension.size, len(records)), len(records)):  # The first rows mostly settle it.
        if combinations_among(length, dimension.labels.codes[:length], date[:length]) > 1.02 * dimension.size:
            return False
    items = records.dimension(ITEM)
    if dimension.role != LOT or items is None:
        return dimension.role != LOT or len(times) > 2
    return combinations_among(len(records), items.labels.codes, date) <= 0.7 * items.size * len(times)


def _why_movements(builder: LayoutBuilder, records: Records) -> Message | None:
    dated = builder.layout.column(DATE)
    if builder.words(dated).say("in", "out", "document", "movement"):
        return Message("movement-date", heading=builder.heading(dated))
    if moving := records.dimension(DIRECTION) or records.dimension(DOCUMENT):
        return Message("movement-column", heading=moving.heading)
    if (negatives := int((records.stock < 0).sum())) > max(1, _MANY_NEGATIVES * len(records)):
        return Message("many-negatives", negatives=negatives)
    name = builder.sheet.name.rpartition(".")[0] or builder.sheet.name
    wording = words(name)
    if (
        not builder.is_named
        and wording.meanings & {"in", "out", "movement"} == wording.meanings - {"filler"} != set()
        and len(wording.unknown) < 2
    ):
        return Message("named-as-movements", name=name)
    return None


def _check_count(builder: LayoutBuilder, records: Records) -> None:
    """Check that a table without dates is one count.

    With no date, the rows are one count if most are things of their own. If not, some column may give the period.
    """

    def names_things(candidate: Dimension) -> bool:
        is_named = builder.words(candidate.column).say("name", "code") or candidate.size > _MANY_LABELS
        return candidate.role in (ITEM, LOT, PALLET_ID, SITE, UNIT) or is_named or candidate.column < 0

    things = [dimension.labels.codes for dimension in records.dimensions if names_things(dimension)]
    if combinations_among(len(records), *things) >= 0.75 * len(records):
        return
    others = [
        dimension.heading for dimension in records.dimensions if not names_things(dimension) and dimension.size > 1
    ]
    choices = [choice("One count: add up all rows", "Stock form", COUNT)]
    choices += [choice(f"{heading} gives the period", "Date column", heading) for heading in others[:4]]
    if not things:
        choices.insert(bool(others), choice("Each row is a period, in order", "Date column", "row order"))
    builder.ask(Message("no-date-column"), choices)
