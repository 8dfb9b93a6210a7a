"""Columns and rows that are not stock to add up: flows, money, plans, and the same stock in another unit."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import NoReturn

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.issues import choice
from xlsizer.messages import Message
from xlsizer.model.names import key
from xlsizer.readers.cells.column import combinations_among
from xlsizer.readers.cells.words import unit_of, words
from xlsizer.stock_import.detect import figures
from xlsizer.stock_import.detect.builder import LayoutBuilder
from xlsizer.stock_import.detect.figures import STOCK_LIKE, figure_role
from xlsizer.stock_import.detect.labels import DOCUMENT, GROUP, LOT, MEASURE, OTHER
from xlsizer.stock_import.evidence.arithmetic import FEW, SUSPICION, balance_among, evidence, is_multiple, step_of
from xlsizer.stock_import.layout import DIRECTION, ITEM, PALLET_ID, UNIT
from xlsizer.stock_import.read.records import COLUMNS, Dimension, Records
from xlsizer.stock_import.selection import ALL, selection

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

    singles = [[single] for single in sorted(everything, key=rank)[:MAX_CHOICES]]
    if dimension.role == UNIT:  # The spellings of one unit go together.
        units = [unit_of(name) or key(name).removesuffix("s") for name in names]
        singles = [[code for code in everything if units[code] == units[single]] for (single,) in singles]
    rivals = [
        candidate
        for candidate in sound
        if not words(names[candidate]).unknown and figure_role(words(names[candidate])) != figures.STATUS
    ]
    readings = [*singles, sound, everything] if len(rivals) > 1 else [sound, *singles, everything]
    if stored := [code for code in everything if _STORAGE.search(names[code])]:  # As on a 3PL's bill.
        readings.insert(0, stored)
    texts = dict.fromkeys(selection(names, reading) for reading in readings if reading)
    labels = {text: "All of them, added up" if text == ALL else text for text in texts}
    choices = [choice(label, "Stock rows", f"{dimension.heading}: {text}") for text, label in labels.items()]
    builder.ask(Message("which-stock-rows", finding=finding), choices, dimension.column)
