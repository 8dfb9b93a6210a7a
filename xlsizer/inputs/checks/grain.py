"""Where rows share a date, something must tell them apart."""

from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import Indices, Mask
from xlsizer.errors import choice
from xlsizer.inputs.cells.column import combined, first_rows
from xlsizer.inputs.records import Records
from xlsizer.inputs.roles.labels import DOCUMENT, LOT, NOTE, OTHER, PALLET_ID
from xlsizer.phrasing import count


def with_times_settled(records: Records) -> Records:
    """Times of day are dropped where they only show when each item was counted, and kept where they part counts."""
    days = np.floor(records.times)
    if (days == records.times).all():
        return records
    holders = _holders(records)
    by_day = replace(records, times=days)
    if (
        combined(len(records), holders, by_day.dates()[1]).max()
        == combined(len(records), holders, records.dates()[1]).max()
    ):
        return by_day
    records.table.warn("some days have several times. Each time counts as a stock count of its own.")
    return records


def _holders(records: Records) -> Indices:
    """What holds each record's stock, as closely as the table says."""
    codes = [dimension.labels.codes for dimension in records.dimensions if dimension.role != NOTE]
    if records.per_pallet is not None:
        codes.append(np.unique(np.nan_to_num(records.per_pallet), return_inverse=True)[1])
    return combined(len(records), *codes)


def with_repeats_settled(records: Records) -> Records:
    table, date = records.table, records.dates()[1]
    if table.across and not any(len(dimension.labels.names) > 1 for dimension in records.dimensions):
        keys = combined(len(records), table.rows[records.rows], date)  # Its rows are items with no name.
    elif _is_told_apart_by_chance(records, date):
        keys = date
    else:
        keys = combined(len(records), _holders(records), date)
    repeats = len(records) - int(keys.max()) - 1
    if not repeats:
        return records
    first, last = _ends(keys)
    answer = table.reading.settings.text("Repeated rows")
    if answer in ("first", "last"):
        return records.keep(first if answer == "first" else last)
    copies = (
        len(records) - int(combined(len(records), keys, np.unique(records.stock, return_inverse=True)[1]).max()) - 1
    )
    # Stock by batch or bin is split in ways that an export may not show. A whole count that comes twice is not that.
    is_split = any(dimension.role in (LOT, PALLET_ID, DOCUMENT) for dimension in records.dimensions)
    if not answer and not (is_split and (np.bincount(date, ~first) / np.bincount(date)).max() < 0.45):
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
