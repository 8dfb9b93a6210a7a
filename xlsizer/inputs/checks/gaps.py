"""Stock that is not there: blanks, months not yet reached, and items that are counted on different days."""

from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import Floats, Indices, Mask, totals_by
from xlsizer.core.problem import Labels
from xlsizer.errors import choice
from xlsizer.inputs.cells import complaint, is_error
from xlsizer.inputs.cells.column import combined, first_rows
from xlsizer.inputs.cells.numbers import is_figure
from xlsizer.inputs.checks.levels import LEVELS, form_choices
from xlsizer.inputs.records import Records
from xlsizer.inputs.roles.labels import ITEM, SITE
from xlsizer.inputs.settings import Settings
from xlsizer.phrasing import count, listing, percent

#: The stock that absent items last had, over the stock that is there: worth a warning, and worth a question.
_SOME_MISSING, _MOST_MISSING = 0.15, 0.55


def with_cells_read(records: Records, columns: Indices, settings: Settings, *, is_count: bool) -> Records:
    """With a number for every record. `columns` says which column of the table holds each record's cell."""
    table, bad = records.table, np.isnan(records.stock)
    blank, wordy = np.zeros((2, len(records)), bool)
    for column in np.unique(columns[bad]).tolist():
        own = bad & (columns == column)
        cells = table.cells(column).take(records.rows[own])
        blank[own] = cells.blank()
        wordy[own] = cells.where(lambda cell: isinstance(cell, str) and not is_figure(cell) and not is_error(cell))
        unread = own & ~blank & ~(wordy & is_count)
        table.refuse_numbers(np.isin(np.arange(len(table)), records.rows[unread]), column)
    table.reading.stop_if_faulty()
    if is_count:
        return _with_count_settled(records, bad, int(columns[0]), settings)
    if not blank.any():
        return records
    times, date = records.dates()
    counted = np.flatnonzero(np.bincount(date, ~blank))
    unreached = (date > counted[-1]) | (date < counted[0]) if len(counted) else ~blank
    if unreached.any():
        table.note(
            f"{count(len(np.unique(date[unreached])), 'period')} at the start or the end with no figures, left out."
        )
    gappy = np.isin(date, date[blank]) | unreached
    answer = settings.text("Blank stock")
    if (inside := blank & ~unreached).any() and answer == "error":
        at = int(inside.argmax())
        choices = [choice(f"A blank means no stock ({records.range_of(~unreached)})", "Blank stock", "zero")]
        if not gappy.all():
            choices.append(
                choice(f"Leave out the dates with a blank ({records.range_of(~gappy)})", "Blank stock", "skip")
            )
        name = "Stock" if (columns == columns[0]).all() else table.title(int(columns[at]))
        advice = f"There are {inside.sum():,} such cells. " if inside.sum() > 1 else ""
        table.stop(
            complaint(name, "", f"{advice}Type a number, or say what a blank means."),
            choices,
            int(columns[at]),
            int(records.rows[at]),
        )
    if answer == "skip" and gappy.all():
        table.stop(f"all {count(len(times), 'date')} have a blank, so Blank stock cannot skip them. Set it to zero.")
    return replace(records, stock=np.nan_to_num(records.stock)).keep(~gappy if answer == "skip" else ~unreached)


def _with_count_settled(records: Records, unread: Mask, column: int, settings: Settings) -> Records:
    """What is no quantity is one question for the whole column."""
    stock, negative = np.nan_to_num(records.stock), records.stock < 0
    answer = settings.text("Unusable stock")
    if (unread.any() or negative.any()) and not answer:
        found = [f"{count(int(negative.sum()), 'negative figure')}"] if negative.any() else []
        if unread.any():
            texts = {
                repr(cell) if cell else "blank"
                for cell in records.table.cells(column).take(records.rows[unread]).values
            }
            found.append(f"{count(int(unread.sum()), 'cell')} with no number ({listing(sorted(texts), 3)})")
        choices = [choice(f"As no stock ({records.range_of(~negative)})", "Unusable stock", "zero")]
        if negative.any():
            choices.append(
                choice(f"Negatives lower the total; text is no stock ({records.range_of()})", "Unusable stock", "keep")
            )
        at = int(records.rows[(unread | negative).argmax()])
        records.table.stop(
            f"{records.table.title(column)} has {' and '.join(found)}. How do they count?", choices, column, at
        )
    return replace(records, stock=stock.clip(0) if answer == "zero" else stock)


def without_empty_end(records: Records) -> Records:
    """Months that are not yet reached often show as zeros."""
    times, date = records.dates()
    held = np.flatnonzero(totals_by(date, abs(records.stock)))
    if not len(held) or held[-1] == len(times) - 1:
        return records
    if (answer := records.table.reading.settings.text("Empty periods")) == "skip":
        return records.keep(date <= held[-1])
    if not answer:
        records.table.warn(
            f"there is no stock in the last {count(len(times) - 1 - int(held[-1]), 'period')}, and those zeros count. "
            "If they are not yet reached, set Empty periods to skip."
        )
    return records


def with_missing_counts_settled(records: Records) -> Records:
    """An item with no row on a date has no stock, unless it was only not counted that day."""
    dimensions = [own for role in (ITEM, SITE) if (own := records.dimension(role))] or records.dimensions[:1]
    answer = records.table.reading.settings.text("Missing counts")
    times, date = records.dates()
    if not dimensions or len(times) < 3 or answer == "zero":
        return records
    holder = combined(len(records), *(dimension.labels.codes for dimension in dimensions))
    pair = combined(len(records), holder, date)
    firsts = first_rows(pair, int(pair.max()) + 1)
    stock, holders, dates = totals_by(pair, records.stock), holder[firsts], date[firsts]
    same = holders[1:] == holders[:-1]
    gaps = np.append(np.where(same, np.diff(dates) - 1, 0), 0)
    if answer == "carry":
        return _carried(records, pair, gaps, np.append(True, ~same), dates, times)
    absent = np.minimum(stock, np.append(stock[1:], 0)).clip(0) * gaps
    share = absent.sum() / max(stock.sum(), 1e-100)
    is_scattered = (
        len(times) > 5
        and np.bincount(dates).max() <= 0.25 * (holders.max() + 1)
        and not records.table.reading.settings.text("Stock form")
    )
    if share <= _SOME_MISSING and not is_scattered:
        return records
    worst = np.argsort(-totals_by(holders, absent), kind="stable")[: max(len(np.unique(holders[absent > 0])), 1)]
    names = dict.fromkeys(
        dimensions[0].named(dimensions[0].labels.codes[first_rows(holder, int(holder.max()) + 1)[worst]].tolist())
    )
    finding = f"{listing(names, 3)} {'has' if len(names) == 1 else 'have'} no row on some dates"
    if share > _MOST_MISSING or is_scattered:
        carried = _carried(records, pair, gaps, np.append(True, ~same), dates, times)
        choices = [
            choice(
                f"They are counted on different days: carry each count forward ({carried.range_of()})",
                "Missing counts",
                "carry",
            ),
            choice(f"No row means no stock ({records.range_of()})", "Missing counts", "zero"),
        ]
        if not records.table.reading.settings.text("Stock form"):
            choices += form_choices(records, LEVELS)[1:]
        records.table.stop(f"{finding}, and most of the stock is missing on any one date. Why?", choices)
    records.table.warn(
        f"{finding}, and counts as no stock there. At the counts before and after, the stock would be "
        f"{percent(round(share, 2))} higher: if so, set Missing counts to carry."
    )
    return records


def _carried(records: Records, pair: Indices, gaps: Indices, is_first: Mask, dates: Indices, times: Floats) -> Records:
    """Each count stands until the next. The first and the last reach to the ends, if those are within a usual gap."""
    usual = int(np.quantile(gaps[gaps > 0], 0.9)) if gaps.any() else 0
    is_last = np.append(is_first[1:], True)
    left = len(times) - 1 - dates
    before = np.where(is_first & (dates <= usual), dates, 0)
    lengths = (before + 1 + np.where(is_last, np.where(left <= usual, left, 0), gaps))[pair]
    if lengths.sum() > 30_000_000:
        records.table.stop("there are too many items and dates to carry each count forward. Sum them by week or month.")
    source = np.repeat(np.arange(len(records)), lengths)
    offsets = np.arange(len(source)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return replace(
        records,
        rows=records.rows[source],
        times=times[(dates - before)[pair][source] + offsets],
        stock=records.stock[source],
        dimensions=[
            own._replace(labels=Labels(own.labels.codes[source], own.labels.names)) for own in records.dimensions
        ],
        per_pallet=None if records.per_pallet is None else records.per_pallet[source],
    )
