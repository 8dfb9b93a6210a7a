"""What was read, in one sentence in which a planner can see a misread."""

import re

import numpy as np

from xlsizer.core.problem import History, Labels
from xlsizer.inputs.forms.counts import COLUMNS, Counts
from xlsizer.inputs.periods.timeline import day_text
from xlsizer.inputs.records import Records
from xlsizer.inputs.roles.labels import CLASS, ITEM, LOT, PALLET_ID, SITE, UNIT
from xlsizer.inputs.settings import Settings
from xlsizer.phrasing import amount, count, listing, span


def items_of(records: Records) -> Labels | None:
    """The items: a column of them, a column for each, or the rows of a table whose periods run across."""
    found = (
        records.dimension(ITEM)
        or records.dimension(COLUMNS)
        or next((own for own in records.dimensions if own.is_line), None)
    )
    if (
        found is None
        and records.table.across
        and not records.dimensions
        and np.ptp(lines := records.table.rows[records.rows])
    ):
        rows, codes = np.unique(lines, return_inverse=True)
        return Labels(codes, [f"Row {row + 1}" for row in rows.tolist()])
    return found and found.labels


def what_was_summed(parts: list[Counts], records: Records) -> str:
    table, columns = parts[0].records.table, parts[0].columns
    what = (
        " + ".join(map(table.heading, columns))
        if len(columns) <= 8
        else f"the sum of {listing(map(table.heading, columns), 6)}"
    )
    tags = records.dimension(PALLET_ID)
    if tags and tags.heading == table.title(columns[0]):
        what = f"a count of {what}"
    what = what or "the figure under each period"
    sums = []
    for own, before in ((own, _same(parts[0].records, own.heading)) for own in records.dimensions):
        names = own.labels.names
        if len(names) == 1 and before > 1 and own.role != COLUMNS:
            what += f" {'at' if own.role == SITE else 'for'} {names[0] or f'a blank {own.heading}'}"
        elif len(names) > 1 and (own.role in (ITEM, SITE) or own.is_line):
            sums.append(count(len(names), "site" if own.role == SITE else "item"))
        elif (
            1 < len(names) <= 4
            and own.role not in (COLUMNS, CLASS, LOT, PALLET_ID, UNIT)
            and not records.dimension(ITEM)
        ):
            sums.append(f"{own.heading} ({listing(own.named(range(len(names))))})")
        elif len(names) > 1 and own.role != COLUMNS and not records.dimension(ITEM):
            sums.append(f"{len(names):,} values of {own.heading}")
    if not sums and (lines := items_of(records)) and not records.dimensions:
        sums.append(count(len(lines.names), "row"))
    if len(parts) > 1:
        what += f" in {len(parts)} tables"
    return f"{what}, summed over {' and '.join(sums)}" if sums else what


def _same(records: Records, heading: str) -> int:
    """How many labels this column had before any row was left out."""
    return next((len(own.labels.names) for own in records.dimensions if own.heading == heading), 0)


def when(history: History, parts: list[Counts] | None) -> str:
    times, number = history.times, len(history.times)
    if not history.calendar:
        if number == 1:
            return "in one count"
        labels = (
            [
                parts[0].periods.label(int(parts[0].periods.times.argmin())),
                parts[-1].periods.label(int(parts[-1].periods.times.argmax())),
            ]
            if parts
            else []
        )
        return f"in {number:,} periods" + (f" from {labels[0]} to {labels[1]}" if labels else "")
    if number == 1:
        return f"in one count, on {day_text(times[0])}"
    days = np.floor(times).astype("datetime64[D]")
    is_monthly = len(np.unique(history.months())) == number
    if is_monthly and ((days + 1).astype("datetime64[M]") != days.astype("datetime64[M]")).all():
        noun = f"on {number:,} month-ends"
    elif is_monthly and (days == days.astype("datetime64[M]")).all():
        noun = f"in {number:,} {'quarters' if (np.diff(history.months()) == 3).all() else 'months'}"
    else:
        noun = "days" if (np.diff(times) == 1).all() else "counts" if (times % 1).any() else "dates"
        return f"on {number:,} {noun} from {day_text(times[0])} to {day_text(times[-1])}"
    return f"{noun} from {day_text(times[0], with_day=False)} to {day_text(times[-1], with_day=False)}"


def conversions(settings: Settings, *, is_converted: bool) -> str:
    steps = [", converted by pallet quantities"] if is_converted else []
    if settings.number("Stock multiplier") != 1:
        steps.append(f", times {amount(settings.number('Stock multiplier'))}")
    return "".join(steps)


def sentence(what: str, when: str, history: History, settings: Settings, *, is_converted: bool) -> str:
    what = re.sub(r"(?i)^stock\b", r"the column \g<0>", what)
    return (
        f"Stock is {what}{conversions(settings, is_converted=is_converted)}, {when}: "
        f"{span(history.totals.tolist())} {settings.text('Space unit')}."
    )
