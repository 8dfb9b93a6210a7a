"""Columns and rows that are not stock to add up: flows, money, plans, and the same stock in another unit."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.errors import choice
from xlsizer.inputs.cells import key
from xlsizer.inputs.cells.column import combined
from xlsizer.inputs.cells.words import words
from xlsizer.inputs.checks.arithmetic import FEW, average_among, balance_among, is_multiple, step_of
from xlsizer.inputs.records import Dimension, Records
from xlsizer.inputs.roles import figures
from xlsizer.inputs.roles.figures import STOCK_LIKE, figure_role
from xlsizer.inputs.roles.labels import DIRECTION, DOCUMENT, GROUP, ITEM, LOT, MEASURE, NOTE, OTHER, PALLET_ID, UNIT
from xlsizer.phrasing import listing

ALL, ALL_BUT = "all", "all but "
_MOST_CHOICES = 20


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


def selection(names: Sequence[str], chosen: Sequence[int]) -> str:
    """Some of the names, as a setting gives them."""
    others = [name for position, name in enumerate(names) if position not in chosen]
    if not others and len(names) > 1:
        return ALL
    return (
        ALL_BUT + " + ".join(others) if len(chosen) > max(len(others), 4) else " + ".join(names[one] for one in chosen)
    )


def selected(names: Sequence[str], text: str) -> list[int]:
    """The reverse. Empty if the text names something that is not there."""

    def find(wanted: str) -> list[int]:
        exact = [one for one, name in enumerate(names) if name == wanted]
        return exact or [one for one, name in enumerate(names) if key(name) == key(wanted)]

    if found := find(text):
        return found
    if text.casefold() == ALL:
        return list(range(len(names)))
    if text.casefold().startswith(ALL_BUT):
        others = {one for part in text[len(ALL_BUT) :].split(" + ") for one in find(part)}
        return [one for one in range(len(names)) if one not in others]
    parts = [find(part.strip()) for part in text.split(" + ")]
    return [one for part in parts for one in part] if all(parts) else []


def options(names: Sequence[str], doubts: dict[int, str]) -> list[list[int]]:
    """The readings to offer, the likeliest first: what is not in doubt, then each alone, then all."""
    everything = list(range(len(names)))
    sound = [one for one in everything if one not in doubts]
    order = {figures.STOCK: 0, figures.QUANTITY: 1, figures.UNKNOWN: 2}

    def rank(one: int) -> tuple[bool, bool, bool, int]:
        said = words(names[one])
        return one in doubts, not said.say("pallet"), not said.say("stock", "closing"), order.get(figure_role(said), 3)

    singles = [[one] for one in sorted(everything, key=rank)[:_MOST_CHOICES]]
    are_rivals = (
        sum(not words(names[one]).unknown and figure_role(words(names[one])) != figures.STATUS for one in sound) > 1
    )
    readings = [*singles, sound, everything] if are_rivals else [sound, *singles, everything]
    return [list(reading) for reading in dict.fromkeys(map(tuple, readings)) if reading]


def with_rows_chosen(records: Records) -> Records:
    """As the setting Stock rows has it."""
    for position in range(len(records.dimensions)):
        dimension = records.dimensions[position]
        if answer := records.table.reading.settings.keyed("Stock rows", dimension.heading):
            names = dimension.named(range(len(dimension.labels.names)))
            if not (chosen := selected(names, answer)):
                records.table.stop(
                    f"Stock rows asks for {answer!r}, but {dimension.heading} has only {listing(names)}."
                )
            records = records.keep(np.isin(dimension.labels.codes, chosen))
    return records


def only_stock_rows(records: Records) -> Records:
    """Rows are added up only where their labels name things that hold stock."""
    for position in range(len(records.dimensions)):
        dimension = records.dimensions[position]
        is_answered = records.table.reading.settings.keyed("Stock rows", dimension.heading)
        if (
            not is_answered
            and len(dimension.labels.names) > 1
            and dimension.role not in (NOTE, LOT, PALLET_ID, UNIT, DOCUMENT)
        ):
            records = _checked(records, dimension)
    return records


def _checked(records: Records, dimension: Dimension) -> Records:
    names = dimension.labels.names
    is_open = dimension.role in (MEASURE, GROUP, OTHER, DIRECTION) and len(names) <= FEW
    if is_open and dimension.role == OTHER and records.dimension(ITEM):
        is_open = _tells_apart(records, dimension)  # If not, it only describes the items.
    doubts = {}
    for code, name in enumerate(names if len(names) < 5000 else ()):
        said = words(name)
        role = figure_role(said)
        is_telling = len(names) <= FEW or role in (figures.AVERAGE, figures.PLANNED, figures.VALUE)
        if role not in (*STOCK_LIKE, figures.TOTAL) and is_telling and (is_open or not said.unknown):
            doubts[code] = role
    block = records.block(dimension.labels.codes) if len(names) <= FEW else None
    proven = doubts_by_arithmetic(block, are_items=not is_open) if block is not None else {}
    sound = [code for code in range(len(names)) if code not in doubts]
    is_named = len(sound) == 1 and figure_role(words(names[sound[0]])) in (figures.STOCK, figures.QUANTITY)
    if (
        doubts
        and sound
        and (is_named or doubts.keys() == proven.keys())
        and proven.keys() <= doubts.keys()
        and _shares_dates(records, dimension, sound)
    ):
        records.table.note(f"rows of {listing(dimension.named(list(doubts)))} are not stock, and are left out.")
        return records.keep(np.isin(dimension.labels.codes, sound))
    doubts = proven | doubts
    if doubts:
        finding = "; ".join(
            f"{name} reads as {why}"
            for name, why in zip(dimension.named(list(doubts)[:4]), doubts.values(), strict=False)
        )
    elif dimension.role in (MEASURE, GROUP) and _tells_apart(records, dimension):
        finding = f"it has {listing(dimension.named(range(len(names))), 5)}"
    else:
        return records
    ask_which_rows(records, dimension, f"not all that {dimension.heading} tells apart may add up: {finding}.", doubts)
    return records


def _shares_dates(records: Records, dimension: Dimension, sound: list[int]) -> bool:
    """Whether leaving the others out loses no date."""
    return len(np.unique(records.times[np.isin(dimension.labels.codes, sound)])) == len(records.dates()[0])


def _tells_apart(records: Records, dimension: Dimension) -> bool:
    others = [other.labels.codes for other in records.dimensions if other is not dimension and other.role != NOTE]
    without = combined(len(records), records.dates()[1], *others)
    return bool(combined(len(records), without, dimension.labels.codes).max() > without.max())


def ask_which_rows(records: Records, dimension: Dimension, finding: str, doubts: dict[int, str]) -> None:
    names = dimension.named(range(len(dimension.labels.names)))
    choices = []
    for reading in options(names, doubts):
        text, shown = selection(names, reading), records.range_of(np.isin(dimension.labels.codes, reading))
        label = "All of them, added up" if text == ALL else text
        choices.append(choice(f"{label} ({shown})", "Stock rows", f"{dimension.heading}: {text}"))
    column = next(iter(records.table.titled(dimension.heading)), 0)
    records.table.stop(f"{finding} Which rows are the stock?", choices, column)
