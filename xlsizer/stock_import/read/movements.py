"""Receipts and shipments, each as what it adds to the stock."""

from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import Floats, totals_by
from xlsizer.issue_log import IssueLog
from xlsizer.issues import choice
from xlsizer.messages import Message
from xlsizer.readers.cells.words import words
from xlsizer.stock_import.layout import ALL_ROWS, DATE, DIRECTION, IN, OUT, QUANTITY
from xlsizer.stock_import.read.records import Dimension, Records
from xlsizer.stock_import.read.table import LayoutReader

_SIGNS = {"in": 1.0, "out": -1.0, "none": 0.0}
_WAYS = {"in": "In", "out": "Out", "signed": "As its sign says", "none": "Neither: it leaves the stock as it is"}


def read_movements(table: LayoutReader, site: str, log: IssueLog) -> Records:
    """Return the movements as records. Their stock is negative for what goes out."""
    layout = table.layout
    if DATE not in layout:
        table.frame.stop(Message("movements-need-date"))
    if not any(role in layout for role in (QUANTITY, IN, OUT)):
        table.frame.stop(Message("movements-need-quantity"))
    columns = layout.of(QUANTITY) if layout.is_across else (layout.of(QUANTITY) or layout.of(IN) or layout.of(OUT))[:1]
    records = table.with_pallet_quantities(table.kept(columns, site, log))
    if QUANTITY not in layout:
        flows = {role: table.numbers(role, records.rows, blank=0.0, signed=True) for role in (IN, OUT)}
        return replace(records, stock=flows[IN] - _as_positive(flows[OUT]))
    figures = table.numbers(QUANTITY, records.rows, blank=0.0 if layout.is_across else None, signed=True)
    stock = records.held if layout.is_across else figures
    if (way := layout.directions.get(ALL_ROWS, "")) in _SIGNS:
        log.note(table.name, Message("movements-direction", direction="receipts" if way == "in" else "shipments"))
        stock = _SIGNS[way] * _as_positive(stock)
    elif not way and (kinds := records.dimension(DIRECTION)):
        stock = _by_kind(table, records, kinds, stock)
    return replace(records, stock=stock)


def _as_positive(stock: Floats) -> Floats:
    """Return what goes out as positive amounts. What goes out may be written with a minus sign or without."""
    return -stock if stock.sum() < 0 else stock


def way_of(text: str) -> str:
    """Return the direction that a text names, or "" if it names none."""
    wording = words(text)
    if text.strip() in ("+", "-"):
        return "in" if "+" in text else "out"
    return "" if wording.say("in") == wording.say("out") else "in" if wording.say("in") else "out"


def _by_kind(table: LayoutReader, records: Records, kinds: Dimension, stock: Floats) -> Floats:
    stated = [table.layout.directions.get(label.casefold(), "") for label in kinds.named()]
    ways = [way or way_of(label) for way, label in zip(stated, kinds.named(), strict=True)]
    going_out = np.array([way != "in" for way in ways])[kinds.labels.codes]
    if (stock[going_out] < 0).sum() > 0.1 * going_out.sum():  # The quantities have their signs already.
        return np.where(np.array([way == "none" for way in stated])[kinds.labels.codes], 0.0, stock)
    for code, (label, way) in enumerate(zip(kinds.named(), ways, strict=True)):
        if not way and stock[of_kind := kinds.labels.codes == code].any():
            table.frame.stop(
                Message("which-direction", heading=kinds.heading, label=label, count=int(of_kind.sum())),
                [choice(text, "Direction", f"{label}: {value}") for value, text in _WAYS.items()],
                kinds.column,
                int(records.rows[of_kind.argmax()]),
            )
    signs: Floats = np.array([_SIGNS.get(way, 1.0) for way in ways])[kinds.labels.codes]
    return stock * signs


def daily_changes(records: Records, stock: Floats) -> tuple[Floats, Floats]:
    """Return every day from the first movement to the last, and the net change up to the close of each."""
    if not records.calendar:
        times, date = records.dates()
        return times, np.cumsum(totals_by(date, stock))
    days = np.floor(records.times).astype(np.intp)
    changes = totals_by(days - days.min(), stock)
    return days.min() + np.arange(len(changes), dtype=float), np.cumsum(changes)
