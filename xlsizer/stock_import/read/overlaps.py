"""Several files or sheets that cover the same dates."""

from itertools import pairwise
from typing import NoReturn

import numpy as np

from xlsizer.core.numerics import Mask
from xlsizer.issues import choice
from xlsizer.messages import Message
from xlsizer.phrasing import count
from xlsizer.readers.cells.column import combined, first_rows
from xlsizer.stock_import.layout import MOVEMENTS, SITE
from xlsizer.stock_import.read.records import Records, stacked

_SETTING = "Overlapping periods"
_ANSWERS = {
    "last": "Take the later file or sheet",
    "add": "Add them up, as different stock",
    "first": "Take the earlier one",
}


def check_count_overlaps(parts: list[Records], answer: str) -> list[Records]:
    """Check that counts do not overlap. Tables overlap where they cover one site on one date."""
    if len(parts) == 1:
        return parts
    _check_all_dated(parts)
    whole = stacked(parts, (SITE,))
    source = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    cell = combined(len(whole), whole.dates()[1], *(dimension.labels.codes for dimension in whole.dimensions))
    size = int(cell.max()) + 1
    kept = {
        "first": source == source[first_rows(cell, size)][cell],
        "last": source == source[::-1][first_rows(cell[::-1], size)][cell],
    }
    if kept["first"].all() and not answer and not whole.dimensions:
        _check_for_interleaving(parts)
    if kept["first"].all() or answer == "add":
        return parts
    if not answer:
        _ask_about_counts(parts[int(source[kept["first"].argmin()])], whole, kept)
    return [
        remaining
        for position, part in enumerate(parts)
        if len(remaining := part.keep(kept[answer][source == position]))
    ]


def _check_all_dated(parts: list[Records]) -> None:
    if len({part.calendar for part in parts}) > 1:
        undated = next(part for part in parts if not part.calendar).frame
        undated.stop(Message("undated-table", file=undated.sheet.file or undated.name))


def _ask_about_counts(later: Records, whole: Records, kept: dict[str, Mask]) -> NoReturn:
    """`kept` has the records of `whole` that stay under the answers "first" and "last"."""
    dates = count(len(np.unique(whole.times[~kept["first"]])), "date")
    finding = Message("dates-covered-twice", dates=dates) if whole.times.any() else Message("undated-counts")
    _ask(later, finding, {name: f" ({whole.range_of(kept.get(name))})" for name in _ANSWERS})


def _check_for_interleaving(parts: list[Records]) -> None:
    """Check for interleaved dates.

    Tables that span the same time on different dates may be two places, or receipts and shipments.
    """
    for earlier, later in pairwise(sorted(parts, key=lambda part: part.times.min())):
        if later.times.min() < earlier.times.max():
            choices = (
                choice("Counts of the same stock: take all their dates", _SETTING, "add"),
                choice("Movements in and out", "Stock form", MOVEMENTS),
            )

            later.frame.stop(Message("dates-interleave", table=earlier.frame.name), choices)


def check_movement_overlaps(parts: list[Records], answer: str) -> list[Records]:
    """Check that movements do not overlap.

    Exports of movements that go the same way over the same days may hold the same movements.
    """
    parts = list(parts)
    for later in range(len(parts) if answer != "add" else 0):
        for earlier in range(later):
            newer, other = parts[later], parts[earlier]
            first, last = other.times.min(initial=np.inf), other.times.max(initial=-np.inf)
            shared = np.isin(newer.times + 1j * newer.stock, other.times + 1j * other.stock)
            inside = (newer.times >= first) & (newer.times <= last)
            if not shared.any() or shared.sum() < 0.5 * inside.sum():
                continue
            if not answer:
                _ask(newer, Message("movements-repeated", count=int(shared.sum()), table=other.frame.name), {})
            if answer == "first":
                parts[later] = newer.keep(~inside)
            else:
                parts[earlier] = other.keep((other.times < newer.times.min()) | (other.times > newer.times.max()))
    return [part for part in parts if len(part)]


def _ask(part: Records, finding: Message, shown: dict[str, str]) -> NoReturn:
    choices = [choice(label + shown.get(name, ""), _SETTING, name) for name, label in _ANSWERS.items()]
    part.frame.stop(Message("how-do-overlaps-count", finding=finding), choices)
