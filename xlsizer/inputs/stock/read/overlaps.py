"""Several files or sheets that cover the same dates."""

from itertools import pairwise
from typing import NoReturn

import numpy as np

from xlsizer.errors import choice
from xlsizer.inputs.cells.column import combined, first_rows
from xlsizer.inputs.stock.layout import MOVEMENTS, SITE
from xlsizer.inputs.stock.read.records import Records, stacked
from xlsizer.phrasing import count

_SETTING = "Overlapping periods"
_ANSWERS = {
    "last": "Take the later file or sheet",
    "add": "Add them up, as different stock",
    "first": "Take the earlier one",
}


def counts_apart(parts: list[Records], answer: str) -> list[Records]:
    """Tables overlap where they cover one site on one date."""
    if len(parts) == 1:
        return parts
    if len({part.calendar for part in parts}) > 1:
        undated = next(part for part in parts if not part.calendar).frame
        undated.stop(
            "this table has no dates, and the others have. "
            f"Set Report date [{undated.sheet.file or undated.name}] to the day of its count, as in 2025-01-31."
        )
    whole = stacked(parts, (SITE,))
    source = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    cell = combined(len(whole), whole.dates()[1], *(own.labels.codes for own in whole.dimensions))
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
        dates = count(len(np.unique(whole.times[~kept["first"]])), "date")
        finding = f"an earlier file or sheet covers {dates} here too."
        if not whole.times.any():
            finding = "there are several counts, and none has a date in a column, its title or its name."
        shown = {name: f" ({whole.range_of(kept.get(name))})" for name in _ANSWERS}
        _ask(parts[int(source[kept["first"].argmin()])], finding, shown)
    return [own for position, part in enumerate(parts) if len(own := part.keep(kept[answer][source == position]))]


def _check_for_interleaving(parts: list[Records]) -> None:
    """Tables that span the same time on different dates may be two places, or receipts and shipments."""
    for earlier, later in pairwise(sorted(parts, key=lambda part: part.times.min())):
        if later.times.min() < earlier.times.max():
            choices = (
                choice("Counts of the same stock: take all their dates", _SETTING, "add"),
                choice("Movements in and out", "Stock form", MOVEMENTS),
            )
            advice = "If they are different places, give each a Site column. Otherwise, what are they?"
            later.frame.stop(f"its dates lie between those of {earlier.frame.name}. {advice}", choices)


def movements_apart(parts: list[Records], answer: str) -> list[Records]:
    """Exports of movements that go the same way over the same days may hold the same movements."""
    parts = list(parts)
    for later in range(len(parts) if answer != "add" else 0):
        for earlier in range(later):
            one, other = parts[later], parts[earlier]
            first, last = other.times.min(initial=np.inf), other.times.max(initial=-np.inf)
            shared = np.isin(one.times + 1j * one.stock, other.times + 1j * other.stock)
            inside = (one.times >= first) & (one.times <= last)
            if not shared.any() or shared.sum() < 0.5 * inside.sum():
                continue
            if not answer:
                _ask(one, f"{count(int(shared.sum()), 'movement')} here also stand in {other.frame.name}.", {})
            if answer == "first":
                parts[later] = one.keep(~inside)
            else:
                parts[earlier] = other.keep((other.times < one.times.min()) | (other.times > one.times.max()))
    return [part for part in parts if len(part)]


def _ask(part: Records, finding: str, shown: dict[str, str]) -> NoReturn:
    choices = [choice(label + shown.get(name, ""), _SETTING, name) for name, label in _ANSWERS.items()]
    part.frame.stop(f"{finding} How do they count?", choices)
