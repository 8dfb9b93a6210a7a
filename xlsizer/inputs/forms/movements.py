"""Receipts and shipments: which way each goes, and the stock that they leave at the close of each day."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats, totals_by
from xlsizer.errors import Choice, choice
from xlsizer.inputs.cells import text_of
from xlsizer.inputs.cells.words import unit_of, words
from xlsizer.inputs.checks.measures import with_rows_chosen
from xlsizer.inputs.checks.sums import without_subtotals
from xlsizer.inputs.checks.units import units_of
from xlsizer.inputs.forms.counts import dimensions_of, figure_columns
from xlsizer.inputs.forms.pallets import pallet_quantities
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.periods import Periods
from xlsizer.inputs.records import Dimension, Records
from xlsizer.inputs.roles import figures
from xlsizer.inputs.roles.declared import by_synonym, name_by_settings, name_column
from xlsizer.inputs.roles.figures import figure_role
from xlsizer.inputs.roles.labels import DIRECTION, OTHER
from xlsizer.phrasing import amount, count

_SIGNS = {"in": 1.0, "out": -1.0, "none": 0.0}
_SIGNED = "signed"


class Movements(NamedTuple):
    #: Their stock is what each adds, and is negative for what goes out.
    records: Records
    periods: Periods
    unit: str


def read_movements(periods: Periods, name: str, others: list[str]) -> Movements:
    """`name` is that of the file or the sheet, and `others` are those of any other tables of movements."""
    table = periods.table
    if not periods.columns:
        table.stop("movements need a date in each row. Add a Date column.")
    name_by_settings(table, ("Quantity", "In", "Out"))
    roles, candidates = figure_columns(periods)
    quantities = _name_quantities(table, candidates)
    dimensions = dimensions_of(table, roles)
    records = Records(
        table, np.arange(len(table)), periods.times, np.zeros(len(table)), dimensions, pallet_quantities(table)
    )
    sizes = np.nansum([abs(table.values(column)) for column in quantities], axis=0)
    records = with_rows_chosen(without_subtotals(replace(records, stock=sizes), by_line=False, by_figures=False))
    kept = table.keep(np.isin(np.arange(len(table)), records.rows))
    if "Quantity" in quantities:
        stock = kept.numbers("Quantity", signed=True)
        stock = _directed(records, np.nan_to_num(stock), periods, name, others)
    else:
        flows = {way: np.nan_to_num(kept.numbers(way, blank=0.0, signed=True)) for way in quantities}
        stock = flows.get("In", 0.0) - _as_positive(flows.get("Out", np.zeros(len(kept))))
    table.reading.stop_if_faulty()
    units = set(units_of(records)) - {""} or {unit_of(table.heading(column)) for column in quantities}
    return Movements(replace(records, stock=stock), periods, units.pop() if len(units) == 1 else "")


def _name_quantities(table: Table, candidates: list[int]) -> list[str]:
    if "Stock" in table:
        table.columns["Quantity"] = table.columns.pop("Stock")
    if "Quantity" in table:
        return ["Quantity"]
    roles = {index: figure_role(table.words(index)) for index in candidates}
    for name, role in (("In", figures.INFLOW), ("Out", figures.OUTFLOW)):
        name_column(
            table,
            name,
            by_synonym(table, name)
            or [i for i in candidates if roles[i] == role and not table.words(i).say("document")],
        )
    if "In" in table or "Out" in table:
        return [name for name in ("In", "Out") if name in table]
    ranked = (
        [index for index in candidates if roles[index] in wanted]
        for wanted in ((figures.CHANGE, figures.QUANTITY), (figures.UNKNOWN, figures.STOCK, figures.OUTFLOW))
    )
    name_column(
        table,
        "Quantity",
        table.named_by_user("Stock") or by_synonym(table, "Quantity") or next(filter(None, ranked), []),
    )
    if "Quantity" not in table:
        table.stop("movements need a column Quantity, or the two columns In and Out. Head them so.")
    return ["Quantity"]


def _as_positive(stock: Floats) -> Floats:
    """What goes out may be written with a minus sign or without."""
    return -stock if stock.sum() < 0 else stock


def _way(text: str) -> str:
    said = words(text)
    if text.strip() in ("+", "-"):
        return "in" if "+" in text else "out"
    return "" if said.say("in") == said.say("out") else "in" if said.say("in") else "out"


def _directed(records: Records, stock: Floats, periods: Periods, name: str, others: list[str]) -> Floats:
    """Quantities with their signs: from a column of directions, from the table's name or headings, or as they stand."""
    table, settings = records.table, records.table.reading.settings
    answer = settings.keyed("Direction", name).casefold()
    is_signed = answer == _SIGNED or (not answer and (stock < 0).any())
    kinds = records.dimension(DIRECTION) or next(
        (
            d
            for d in records.dimensions
            if d.role == OTHER and len(d.labels.names) < 30 and {"in", "out"} <= set(map(_way, d.labels.names))
        ),
        None,
    )
    if kinds and not answer and len(kinds.labels.names) > 1:
        table.use(table.titled(kinds.heading)[0])
        going_out = np.array([_way(label) != "in" for label in kinds.labels.names])[kinds.labels.codes]
        if (stock[going_out] < 0).sum() > 0.1 * going_out.sum():
            return stock
        return stock * _signs(records, kinds, stock)[kinds.labels.codes]
    clues = [table.heading("Quantity"), table.heading(periods.columns[0]), *(kinds.labels.names if kinds else ())]
    ways = {
        way
        for text in (*clues, name.rpartition(".")[0] or name, *map(text_of, table.titles[:-2]))
        if (way := _way(text))
    }
    way = answer if answer in _SIGNS else ways.pop() if len(ways) == 1 and not answer else ""
    if way and (answer or not is_signed or (stock < 0).mean() < 0.2 or (stock > 0).mean() < 0.2):
        table.note(f"its rows are read as {'receipts' if way == 'in' else 'shipments'}.")
        return _SIGNS[way] * _as_positive(stock)
    if is_signed:
        return stock
    choices = []
    for way, opposite, label in (("in", "out", "Receipts"), ("out", "in", "Shipments")):
        if len(others) == 1 and not settings.keyed("Direction", others[0]):
            both = (("Direction", f"{name}: {way}"), ("Direction", f"{others[0]}: {opposite}"))
            choices.append(Choice(f"{label}, and {others[0]} goes the other way", both))
        choices.append(choice(f"{label} ({amount(float(stock.sum()))} in all)", "Direction", f"{name}: {way}"))
    choices.sort(key=lambda one: -len(one.settings))
    table.stop("nothing says which way these quantities go. Are they receipts or shipments?", choices, "Quantity")


def _signs(records: Records, kinds: Dimension, stock: Floats) -> Floats:
    table, signs = records.table, []
    for code, label in enumerate(kinds.named(range(len(kinds.labels.names)))):
        way = table.reading.settings.keyed("Direction", label).casefold() or _way(label)
        own = kinds.labels.codes == code
        if way not in (*_SIGNS, _SIGNED) and stock[own].any():
            labels = {
                "in": "In",
                "out": "Out",
                _SIGNED: "As its sign says",
                "none": "Neither: it leaves the stock as it is",
            }
            table.stop(
                f"{kinds.heading} is {label!r} in {count(int(own.sum()), 'row')}. Which way does that go?",
                [choice(text, "Direction", f"{label}: {value}") for value, text in labels.items()],
                table.titled(kinds.heading)[0],
                int(records.rows[own.argmax()]),
            )
        signs.append(_SIGNS.get(way, 1.0))
    return np.array(signs)


def daily_changes(records: Records, stock: Floats, *, calendar: bool) -> tuple[Floats, Floats]:
    """Every day from the first movement to the last, and the net change up to the close of each."""
    if not calendar:
        times, date = records.dates()
        return times, np.cumsum(totals_by(date, stock))
    days = np.floor(records.times).astype(np.intp)
    changes = totals_by(days - days.min(), stock)
    return days.min() + np.arange(len(changes), dtype=float), np.cumsum(changes)
