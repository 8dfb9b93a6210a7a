"""Columns and rows that are not stock to add up: flows, money, plans, and the same stock in another unit."""

from collections.abc import Sequence
from itertools import combinations
from typing import NoReturn

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.errors import choice
from xlsizer.inputs.cells.column import combinations_among
from xlsizer.inputs.cells.words import words
from xlsizer.inputs.stock.evidence.arithmetic import FEW, average_among, balance_among, is_multiple, step_of
from xlsizer.inputs.stock.guess import figures
from xlsizer.inputs.stock.guess.draft import Draft
from xlsizer.inputs.stock.guess.figures import STOCK_LIKE, figure_role
from xlsizer.inputs.stock.guess.labels import DOCUMENT, GROUP, LOT, MEASURE, OTHER
from xlsizer.inputs.stock.layout import DIRECTION, ITEM, PALLET_ID, UNIT
from xlsizer.inputs.stock.read.records import COLUMNS, Dimension, Records
from xlsizer.inputs.stock.selection import ALL, selection
from xlsizer.phrasing import listing

MOST_CHOICES = 20


def doubts_by_arithmetic(block: Floats, *, are_items: bool = False) -> dict[int, str]:
    """Why some series are no stock of their own. Items may well be constant or alike, so they are held to less."""
    doubts: dict[int, str] = {}
    largest = int(abs(block).sum(axis=1).argmax())
    rest = block.sum(axis=0) - block[largest]
    if len(block) > 2 and block[largest].sum() > rest.sum() and is_multiple(rest, block[largest], step_of(rest)):
        doubts[largest] = "a multiple of the others' sum"
    if len(block) > FEW:
        return doubts
    series = [one for one in range(len(block)) if block[one].any()]
    if balance := balance_among(block):
        doubts |= dict.fromkeys(balance[1], "part of a stock balance")
    for one in series:
        others = [other for other in series if other != one]
        if average_among(block, others, one) and np.ptp(block[others], axis=0).any():
            doubts[one] = "the average of the others"
        elif not are_items and block.shape[1] > 3 and not np.ptp(block[one]) and np.ptp(block[others], axis=1).any():
            doubts.setdefault(one, "constant")
    for pair in combinations(series, 2) if not are_items else ():
        smaller, larger = sorted(pair, key=lambda one: abs(block[one]).sum())
        if is_multiple(block[smaller], block[larger], step_of(block[smaller])):
            doubts.setdefault(larger, "a multiple of another")
    return doubts


def only_stock_rows(draft: Draft, records: Records) -> Records:
    """Rows are added up only where their labels name things that hold stock."""
    for position in range(len(records.dimensions)):
        own = records.dimensions[position]
        is_answered = own.column in {column for column, _ in draft.stated.filters(records.frame)}
        if not is_answered and own.size > 1 and own.role not in (LOT, PALLET_ID, UNIT, DOCUMENT, COLUMNS):
            records = _checked(draft, records, own)
    return records


def _checked(draft: Draft, records: Records, dimension: Dimension) -> Records:
    is_open = dimension.role in (MEASURE, GROUP, OTHER, DIRECTION) and dimension.size <= FEW
    if is_open and dimension.role == OTHER and records.dimension(ITEM):
        is_open = tells_apart(records, dimension)  # If not, it only describes the items.
    doubts = _doubts_by_name(dimension.labels.names, is_open=is_open)
    block = records.block(dimension.labels.codes) if dimension.size <= FEW else None
    proven = doubts_by_arithmetic(block, are_items=not is_open) if block is not None else {}
    if _is_settled(records, dimension, doubts, proven):
        names = dimension.named(list(doubts))
        draft.remarks.note(draft.sheet.name, f"rows of {listing(names)} are not stock, and are left out.")
        draft.filter_out(dimension.column, names)
        return records.keep(~np.isin(dimension.labels.codes, list(doubts)))
    if doubts := proven | doubts:
        names = dimension.named(list(doubts)[:4])
        finding = "; ".join(f"{name} reads as {why}" for name, why in zip(names, doubts.values(), strict=False))
        ask_which_rows(draft, dimension, f"under {dimension.heading}, {finding}.", doubts)
    if dimension.role in (MEASURE, GROUP) and tells_apart(records, dimension):
        finding = f"{dimension.heading} has {listing(dimension.named(), 5)}, which may be the same stock twice."
        ask_which_rows(draft, dimension, finding, {})
    return records


def _doubts_by_name(names: Sequence[str], *, is_open: bool) -> dict[int, str]:
    """Among many labels, only a few words tell. `is_open` labels need not be items, so any of their words does."""
    doubts = {}
    for code, name in enumerate(names if len(names) < 5000 else ()):
        said = words(name)
        role = figure_role(said)
        is_telling = len(names) <= FEW or role in (figures.AVERAGE, figures.PLANNED, figures.VALUE)
        if role not in (*STOCK_LIKE, figures.TOTAL) and is_telling and (is_open or not said.unknown):
            doubts[code] = role
    return doubts


def _is_settled(records: Records, dimension: Dimension, doubts: dict[int, str], proven: dict[int, str]) -> bool:
    """Whether the doubted labels can go unasked: the figures agree, and no date is lost."""
    sound = [code for code in range(dimension.size) if code not in doubts]
    if not doubts or not sound or not proven.keys() <= doubts.keys():
        return False
    is_named = len(sound) == 1 and figure_role(words(dimension.labels.names[sound[0]])) in (
        figures.STOCK,
        figures.QUANTITY,
    )
    dates = np.unique(records.times[np.isin(dimension.labels.codes, sound)])
    return (is_named or doubts.keys() == proven.keys()) and len(dates) == len(records.dates()[0])


def tells_apart(records: Records, dimension: Dimension) -> bool:
    others = [records.dates()[1], *(own.labels.codes for own in records.dimensions if own is not dimension)]
    return combinations_among(len(records), *others, dimension.labels.codes) > combinations_among(len(records), *others)


def ask_which_rows(draft: Draft, dimension: Dimension, finding: str, doubts: dict[int, str]) -> NoReturn:
    """The likeliest first: what is not in doubt, then each alone, then all."""
    names, everything = dimension.named(), list(range(dimension.size))
    sound = [one for one in everything if one not in doubts]
    order = {figures.STOCK: 0, figures.QUANTITY: 1, figures.UNKNOWN: 2}
    rows = np.bincount(dimension.labels.codes)

    def rank(one: int) -> tuple[bool, bool, int, int]:
        said = words(names[one])
        role = 0 if dimension.role == UNIT else order.get(figure_role(said), 3)
        return one in doubts, not said.say("pallet"), role, -rows[one]

    singles = [[one] for one in sorted(everything, key=rank)[:MOST_CHOICES]]
    rivals = [
        one for one in sound if not words(names[one]).unknown and figure_role(words(names[one])) != figures.STATUS
    ]
    readings = [*singles, sound, everything] if len(rivals) > 1 else [sound, *singles, everything]
    texts = dict.fromkeys(selection(names, reading) for reading in readings if reading)
    labels = {text: "All of them, added up" if text == ALL else text for text in texts}
    choices = [choice(label, "Stock rows", f"{dimension.heading}: {text}") for text, label in labels.items()]
    draft.ask(f"{finding} Which rows are the stock?", choices, dimension.column)
