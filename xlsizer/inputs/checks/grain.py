"""Where rows share a date, something must tell them apart."""

from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import Indices, Mask
from xlsizer.errors import choice
from xlsizer.inputs.cells.column import combinations_among, combined, first_rows
from xlsizer.inputs.records import Records
from xlsizer.inputs.roles.labels import DOCUMENT, LOT, NOTE, OTHER, PALLET_ID
from xlsizer.phrasing import count, percent

_FEW_REPEATS = 0.12


def with_times_settled(records: Records) -> Records:
    """Times of day are dropped where they only show when each item was counted, and kept where they part counts."""
    days = np.floor(records.times)
    if (days == records.times).all():
        return records
    holders, by_day = _holders(records), replace(records, times=days)
    if len({combinations_among(len(records), *holders, own.dates()[1]) for own in (records, by_day)}) == 1:
        return by_day
    records.table.warn("some days have several times. Each time counts as a stock count of its own.")
    return records


def _holders(records: Records) -> list[Indices]:
    """What holds each record's stock, as closely as the table says."""
    codes = [dimension.labels.codes for dimension in records.dimensions if dimension.role != NOTE]
    if records.per_pallet is not None:
        codes.append(np.unique(np.nan_to_num(records.per_pallet), return_inverse=True)[1])
    return codes


def with_repeats_settled(records: Records) -> Records:
    table, date = records.table, records.dates()[1]
    if table.across and not any(len(dimension.labels.names) > 1 for dimension in records.dimensions):
        holders = [table.rows[records.rows]]  # Its rows are items with no name.
    elif _is_told_apart_by_chance(records, date):
        holders = []
    else:
        holders = _holders(records)
    repeats = len(records) - combinations_among(len(records), *holders, date)
    if not repeats:
        return records
    keys = combined(len(records), *holders, date)
    first, last = _ends(keys)
    answer = table.reading.settings.text("Repeated rows")
    if answer in ("first", "last"):
        return records.keep(first if answer == "first" else last)
    copies = (
        len(records) - int(combined(len(records), keys, np.unique(records.stock, return_inverse=True)[1]).max()) - 1
    )
    # Stock by batch or bin is split in ways that an export may not show. That explains a few repeats.
    is_split = any(dimension.role in (LOT, PALLET_ID, DOCUMENT) for dimension in records.dimensions)
    if not answer and not (is_split and repeats < _FEW_REPEATS * len(records)):
        choices = {
            "add": f"Add them up ({records.range_of()})",
            "last": f"Keep the last of each, as a recount ({records.range_of(last)})",
            "first": f"Keep the first of each ({records.range_of(first)})",
        }
        order = (
            ["add", "last", "first"]
            if 3 * repeats > len(records) and 2 * copies < repeats
            else ["last", "add", "first"]
        )
        table.stop(
            f"{count(repeats, 'row')} with the date of another, and nothing to tell them apart. How do they count?",
            [choice(choices[name], "Repeated rows", name) for name in order],
            index=int(records.rows[first.argmin()]),
        )
    if copies:
        table.warn(f"the history has {count(copies, 'repeated row')}, identical to another. They are kept and summed.")
    shares = np.bincount(date, ~first) / np.bincount(date)
    if not answer and shares.max() > 2 * _FEW_REPEATS:
        worst = date == shares.argmax()
        table.warn(
            f"one date, from row {records.sheet_rows(worst)[0]:,} on, has {percent(shares.max())} of its rows twice: "
            f"it comes to {records.range_of(worst)} with them and {records.range_of(worst & last)} without. If it was "
            "exported twice, set Repeated rows to last."
        )
    return records


def _is_told_apart_by_chance(records: Records, date: Indices) -> bool:
    """Whether most dates have one row, and the few with more differ only in a column of unknown meaning."""
    varied = [
        dimension for dimension in records.dimensions if dimension.role != NOTE and len(dimension.labels.names) > 1
    ]
    return all(dimension.role == OTHER for dimension in varied) and bool((np.bincount(date) == 1).mean() > 0.7)


def _ends(keys: Indices) -> tuple[Mask, Mask]:
    """The first and the last record of each key."""
    first, last = np.zeros((2, len(keys)), bool)
    first[first_rows(keys, int(keys.max()) + 1)] = True
    last[len(keys) - 1 - first_rows(keys[::-1], int(keys.max()) + 1)] = True
    return first, last
