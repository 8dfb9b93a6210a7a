"""Which rows count: not totals, flows, money or plans, and not the same stock twice. Every sum needs a reason."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import combinations
from typing import NoReturn

import numpy as np

from xlsizer.common.numerics import Floats, Indices
from xlsizer.common.phrasing import listing
from xlsizer.files.column import combinations_among, combined
from xlsizer.inputs.notation.words import unit_of, words
from xlsizer.inputs.schema import key
from xlsizer.issues import choice
from xlsizer.issues.messages import Message
from xlsizer.stock_import import proofs
from xlsizer.stock_import.detect import dates, figures
from xlsizer.stock_import.detect.builder import NOTE, LayoutBuilder
from xlsizer.stock_import.detect.figures import STOCK_LIKE, figure_role, has_pallet_quantity
from xlsizer.stock_import.detect.labels import DOCUMENT, GROUP, LOT, MEASURE, OTHER
from xlsizer.stock_import.layout import (
    ALL,
    COUNT,
    DIRECTION,
    HI,
    ITEM,
    PALLET_ID,
    PER_PALLET,
    SITE,
    STOCK,
    TI,
    UNIT,
    selection,
)
from xlsizer.stock_import.proofs import FEW, SUSPICION, balance_among, evidence, is_multiple, step_of
from xlsizer.stock_import.read import counts
from xlsizer.stock_import.read.pallets import mixed_units
from xlsizer.stock_import.read.periods.labels import EPOCH
from xlsizer.stock_import.read.records import COLUMNS, Dimension, Records
from xlsizer.stock_import.read.table import at_site

MAX_CHOICES = 20
_STORAGE = re.compile(r"(?i)storage|lagergeld|lagerung|stockage|almacenaje|armazenagem|opslag|保管|보관")


def suspects_by_arithmetic(block: Floats, *, are_items: bool = False) -> dict[int, str]:
    """Say why some series are no stock of their own.

    Items may well be constant or alike, so that is not held against them.
    """
    suspects: dict[int, str] = {}
    largest = int(abs(block).sum(axis=1).argmax())
    rest = block.sum(axis=0) - block[largest]
    if len(block) > 2 and block[largest].sum() > rest.sum() and is_multiple(rest, block[largest], step_of(rest)):
        suspects[largest] = "a multiple of the others' sum"
    if len(block) > FEW:
        return suspects
    series = [index for index in range(len(block)) if block[index].any()]
    if balance := balance_among(block):
        suspects |= dict.fromkeys(balance[1], "part of a stock balance")
    _add_averages_and_constants(suspects, block, series, are_items=are_items)
    for pair in () if are_items else combinations(series, 2):
        smaller, larger = sorted(pair, key=lambda index: abs(block[index]).sum())
        if is_multiple(block[smaller], block[larger], step_of(block[smaller])):
            suspects.setdefault(larger, "a multiple of another")
    return suspects


def _add_averages_and_constants(suspects: dict[int, str], block: Floats, series: list[int], *, are_items: bool) -> None:
    for index in series:
        others = [other for other in series if other != index]
        are_varied = len(others) > 1 and np.ptp(block[others], axis=0).any()
        if are_varied and evidence(block[index], block[others].mean(axis=0), step_of(block[index]), 1) > SUSPICION:
            suspects[index] = "the average of the others"
        elif not are_items and block.shape[1] > 3 and not np.ptp(block[index]) and np.ptp(block[others], axis=1).any():
            suspects.setdefault(index, "constant")


def only_stock_rows(builder: LayoutBuilder, records: Records) -> Records:
    """Keep only the rows that hold stock. Rows are added up only where their labels name things that hold stock."""
    for position in range(len(records.dimensions)):
        dimension = records.dimensions[position]
        is_answered = dimension.column in {column for column, _ in builder.stated.filters(records.frame)}
        if not is_answered and dimension.size > 1 and dimension.role not in (LOT, PALLET_ID, UNIT, DOCUMENT, COLUMNS):
            records = _checked(builder, records, dimension)
    return records


def _checked(builder: LayoutBuilder, records: Records, dimension: Dimension) -> Records:
    is_open = dimension.role in (MEASURE, GROUP, OTHER, DIRECTION) and dimension.size <= FEW
    if is_open and dimension.role == OTHER and records.dimension(ITEM):
        is_open = tells_apart(records, dimension)  # If not, it only describes the items.
    suspects = _suspects_by_name(dimension.labels.names, is_open=is_open)
    block = records.block(dimension.labels.codes) if dimension.size <= FEW else None
    proven = suspects_by_arithmetic(block, are_items=not is_open) if block is not None else {}
    if _is_settled(records, dimension, suspects, proven):
        names = dimension.named(list(suspects))
        builder.log.note(builder.sheet.name, Message("rows-are-not-stock", names=names))
        builder.filter_out(dimension.column, names)
        return records.keep(~np.isin(dimension.labels.codes, list(suspects)))
    if suspects := proven | suspects:
        names = dimension.named(list(suspects)[:4])
        findings = "; ".join(f"{name} reads as {why}" for name, why in zip(names, suspects.values(), strict=False))
        ask_which_rows(
            builder, dimension, Message("labels-in-doubt", heading=dimension.heading, finding=findings), suspects
        )
    if dimension.role in (MEASURE, GROUP) and tells_apart(records, dimension):
        finding = Message("labels-may-repeat-stock", heading=dimension.heading, labels=dimension.named())
        ask_which_rows(builder, dimension, finding, {})
    return records


def _suspects_by_name(names: Sequence[str], *, is_open: bool) -> dict[int, str]:
    """Return the labels whose names suggest that they are not stock.

    Among many labels, only a few words tell. `is_open` labels need not be items, so any of their words does.
    """
    suspects = {}
    for code, name in enumerate(names if len(names) < 5000 else ()):
        wording = words(name)
        role = figure_role(wording)
        is_telling = len(names) <= FEW or role in (figures.AVERAGE, figures.PLANNED, figures.VALUE)
        if role not in (*STOCK_LIKE, figures.TOTAL) and is_telling and (is_open or not wording.unknown):
            suspects[code] = role
    return suspects


def _is_settled(records: Records, dimension: Dimension, suspects: dict[int, str], proven: dict[int, str]) -> bool:
    """Tell whether the suspect labels can go unasked: the figures agree, and no date is lost."""
    if not 0 < len(suspects) < dimension.size or not proven.keys() <= suspects.keys():
        return False
    sound = [code for code in range(dimension.size) if code not in suspects]
    is_named = len(sound) == 1 and figure_role(words(dimension.labels.names[sound[0]])) in (
        figures.STOCK,
        figures.QUANTITY,
    )
    dates = np.unique(records.times[np.isin(dimension.labels.codes, sound)])
    return (is_named or suspects.keys() == proven.keys()) and len(dates) == len(records.dates()[0])


def tells_apart(records: Records, dimension: Dimension) -> bool:
    others = [records.dates()[1], *(other.labels.codes for other in records.dimensions if other is not dimension)]
    return combinations_among(len(records), *others, dimension.labels.codes) > combinations_among(len(records), *others)


def _with_its_spellings(dimension: Dimension, code: int) -> list[int]:
    units = [unit_of(name) or key(name).removesuffix("s") for name in dimension.named()]
    return [other for other, unit in enumerate(units) if unit == units[code]] if dimension.role == UNIT else [code]


def ask_which_rows(
    builder: LayoutBuilder, dimension: Dimension, finding: Message, suspects: dict[int, str]
) -> NoReturn:
    """Ask which rows to count, offering first what is not suspect, then each label alone, then all."""
    names, everything = dimension.named(), list(range(dimension.size))
    sound = [position for position in everything if position not in suspects]
    order = {figures.STOCK: 0, figures.QUANTITY: 1, figures.UNKNOWN: 2}
    rows = np.bincount(dimension.labels.codes)

    def rank(label_code: int) -> tuple[bool, bool, int, int]:
        wording = words(names[label_code])
        role = 0 if dimension.role == UNIT else order.get(figure_role(wording), 3)
        return label_code in suspects, not wording.say("pallet"), role, -rows[label_code]

    singles = [_with_its_spellings(dimension, single) for single in sorted(everything, key=rank)[:MAX_CHOICES]]
    rivals = [words(names[code]) for code in sound if not words(names[code]).unknown]
    has_rivals = len(rivals) - list(map(figure_role, rivals)).count(figures.STATUS) > 1
    readings = [*singles, sound, everything] if has_rivals else [sound, *singles, everything]
    readings.insert(0, [code for code in everything if _STORAGE.search(names[code])])  # As on a 3PL's bill.
    texts = dict.fromkeys(selection(names, reading) for reading in readings if reading)
    labels = {text: "All of them, added up" if text == ALL else text for text in texts}
    choices = [choice(label, "Stock rows", f"{dimension.heading}: {text}") for text, label in labels.items()]
    builder.ask(Message("which-stock-rows", finding=finding), choices, dimension.column)


#: Stock by batch or bin is split in ways that an export may not show. That explains this share of repeats.
_FEW_REPEATS = 0.12


def select_count_rows(builder: LayoutBuilder) -> None:
    """Leave out the totals and the rows that are not stock, and ask about repeats and units."""
    layout, records = builder.layout, builder.kept
    if records is None:
        return
    if layout.of(STOCK) == layout.of(PALLET_ID):
        records = counts.tallied(records)
    records = dates.without_month_13(builder, _without_week_numbers(builder, at_wanted_site(builder, records)))
    if any(dimension.role == MEASURE and dimension.size > 1 for dimension in records.dimensions):
        # Only rows of one measure can be sums of each other.
        records = only_stock_rows(builder, without_totals(builder, records, by_figures=False))
    by_line = layout.is_across or (layout.form == COUNT and len(layout.of(STOCK)) == 1)
    records = only_stock_rows(builder, without_totals(builder, records, by_line=by_line))
    if len(records) and not awaits_site(builder, records):
        if layout.form != COUNT:
            records = _without_repeats(builder, records)
        check_units(builder, records)
    builder.kept = records


def awaits_site(builder: LayoutBuilder, records: Records) -> bool:
    """Tell whether what is left to ask is about one site, which is not yet chosen."""
    sites = records.dimension(SITE)
    return sites is not None and sites.size > 1 and "Site" not in builder.stated


def at_wanted_site(builder: LayoutBuilder, records: Records) -> Records:
    sites, wanted = records.dimension(SITE), builder.stated.settings.text("Site")
    if sites is None or key(wanted) in ("", "all"):
        return records
    if "" in sites.labels.names:  # Total rows leave the site blank for a reason.
        blank = sites.labels.codes == sites.labels.names.index("")
        totals = [total.records for total in proofs.marked_totals(records)[0] if total.certainty == proofs.SURE]
        records = builder.leave_out(records, blank & totals[0], "a total") if totals else records
    return records.keep(at_site(records.dimension(SITE) or sites, wanted))


def without_totals(
    builder: LayoutBuilder, records: Records, *, by_line: bool = False, by_figures: bool = True
) -> Records:
    """Exclude the totals. With `by_line`, each row of the table is a series of its own, as in a list of items."""
    if not len(records):
        return records
    answer = builder.layout.answer("Subtotals")
    marked, grand = proofs.marked_totals(records)
    kept = np.ones(len(records), bool)
    for finding in marked:
        before = records.keep(kept)
        if len(_settled(builder, before, finding._replace(records=finding.records[kept]))) < len(before):
            kept &= ~finding.records
    records = records.keep(kept)
    if by_figures and answer != "count":
        among = [dimension.column for dimension in records.dimensions if dimension.role not in (LOT, PALLET_ID, UNIT)]
        for finding in proofs.unmarked_totals(records, grand, among, by_line=by_line):
            _settled(builder, records, finding)
            records = records.keep(~finding.records)
        has_rows_left_out = builder.layout.filters or builder.stated.rows("Data rows")  # The total includes them.
        if grand and not has_rows_left_out and (apart := proofs.mismatch(records, grand)):
            message = Message("grand-total-differs", stated=apart[0], counted=apart[1])
            builder.doubt(message, f"A total of {apart[0]:.10g} is not the sum", label="The rows are right")
    return records


def _settled(builder: LayoutBuilder, records: Records, finding: proofs.Totals) -> Records:
    answer = builder.layout.answer("Subtotals")
    if finding.certainty == proofs.SURE or answer == "skip":
        return builder.leave_out(records, finding.records, finding.reason)
    rows = f"row {listing(records.sheet_rows(finding.records), 5)}"
    if finding.certainty == proofs.DOUBTFUL and not answer and "Data rows" not in builder.stated:
        choices = [
            choice("Subtotals: leave them out", "Subtotals", "skip"),
            choice("Stock of their own: count them", "Subtotals", "count"),
        ]
        builder.ask(Message("are-these-subtotals", rows=rows, reason=finding.reason), choices)
    if not answer:
        builder.warn(Message("possible-subtotal-counted", rows=rows, reason=finding.reason))
    return records


def _without_week_numbers(builder: LayoutBuilder, records: Records) -> Records:
    """Exclude rows of week numbers. Under dates that run across, a row may only number their weeks."""
    for row in np.unique(records.rows)[:2].tolist() if builder.layout.is_across else ():
        row_records = records.keep(records.rows == row)
        labels = [
            words(dimension.labels.names[0])
            for dimension in row_records.dimensions
            if dimension.column >= 0 and dimension.labels.names[0]
        ]
        is_named = bool(labels) and all(
            label.only("week", "code", "period") and label.say("week", "period") for label in labels
        )
        weeks = (
            [(EPOCH + timedelta(time)).isocalendar().week for time in row_records.times.tolist()]
            if row_records.calendar
            else []
        )
        if is_named or (len(weeks) > 3 and np.isin(row_records.stock - weeks, (0, 1, -51, -52)).all()):
            return builder.leave_out(records, records.rows == row, "week numbers")
    return records


def _without_repeats(builder: LayoutBuilder, records: Records) -> Records:
    """Ask about rows that share a date and that nothing tells apart."""
    records = counts.with_times_settled(_with_pallet_quantities(builder, records))
    varied = [dimension for dimension in records.dimensions if dimension.size > 1]
    if builder.layout.is_across and not varied:
        return records  # Its rows are items with no name.
    records = _without_remark_columns(builder, records, varied)
    holders, date = counts.holders(records), records.dates()[1]
    repeats = len(records) - combinations_among(len(records), *holders, date)
    is_split = any(dimension.role in (LOT, PALLET_ID, DOCUMENT) for dimension in records.dimensions)
    if (
        repeats
        and not builder.layout.answer("Repeated rows")
        and not (is_split and repeats < _FEW_REPEATS * len(records))
    ):
        _ask_about_repeats(builder, records, combined(len(records), *holders, date), repeats)
    return records


def _with_pallet_quantities(builder: LayoutBuilder, records: Records) -> Records:
    columns = [builder.layout.column(role) for role in (PER_PALLET, TI, HI) if role in builder.layout]
    if not columns:
        return records
    per_pallet = np.prod([records.frame.numbers(column, "", builder.mark) for column in columns], axis=0)
    return replace(records, per_pallet=per_pallet[records.rows])


def _without_remark_columns(builder: LayoutBuilder, records: Records, varied: list[Dimension]) -> Records:
    """Take columns of unknown meaning for remarks, if most dates have one row and nothing else tells rows apart."""
    if any(dimension.role != OTHER for dimension in varied) or not (np.bincount(records.dates()[1]) == 1).mean() > 0.7:
        return records
    builder.roles |= {dimension.column: NOTE for dimension in varied if dimension.column not in builder.layout.named}
    return replace(
        records,
        dimensions=[dimension for dimension in records.dimensions if builder.roles.get(dimension.column) != NOTE],
    )


def _ask_about_repeats(builder: LayoutBuilder, records: Records, keys: Indices, repeats: int) -> NoReturn:
    copies = len(records) - combinations_among(len(records), keys, np.unique(records.stock, return_inverse=True)[1])
    labels = {"last": "Keep the last of each, as a recount", "add": "Add them up", "first": "Keep the first of each"}
    are_parts = 3 * repeats > len(records) and 2 * copies < repeats
    order = sorted(labels, key=lambda name: are_parts and name != "add")
    first_row = records.sheet_rows(~counts.first_and_last(keys)[0])[0]
    question = Message("how-do-repeats-count", rows=repeats, first_row=first_row)
    builder.ask(question, [choice(labels[name], "Repeated rows", name) for name in order])


def check_units(builder: LayoutBuilder, records: Records) -> None:
    """Ask about quantities in different units, which are never just added up."""
    dimension = records.dimension(UNIT)
    if dimension is None or dimension.column in {column for column, _ in builder.stated.filters(records.frame)}:
        return
    if units := mixed_units(records, is_converted=has_pallet_quantity(builder) or builder.has_master):
        finding = Message("stock-in-several-units", units=units)
        ask_which_rows(builder, dimension, finding, dict.fromkeys(range(dimension.size), ""))
