"""What was read, in one sentence in which a planner can see a misread."""

import re

import numpy as np

from xlsizer.core.problem import History
from xlsizer.model.settings import Settings
from xlsizer.phrasing import amount, count, listing, span
from xlsizer.stock_import.layout import ITEM, LABEL, PALLET_ID, SITE, STOCK
from xlsizer.stock_import.read.counts import is_tally
from xlsizer.stock_import.read.periods.timeline import day_text
from xlsizer.stock_import.read.records import Records
from xlsizer.stock_import.read.table import LayoutReader
from xlsizer.stock_import.selection import ALL


def what_was_summed(table: LayoutReader, first: Records, whole: Records, tables: int, site: str) -> str:
    """Say which figures were added up. `first` are the records of the first table, and `whole` those of all."""
    layout = table.layout
    titles = [table.frame.title(column) for column in layout.of(STOCK) or layout.of(PALLET_ID)]
    what = _source_of_figures(table, titles) + _restrictions(table, first, site)
    if tables > 1:
        what += f" in {tables} tables"
    summed, rows = _summed_labels(whole), len(first) // len(titles)
    has_unlabelled_rows = not summed and rows > (1 if layout.is_across else len(first.dates()[0]))
    if has_unlabelled_rows or len(summed) > 2:
        summed = [count(rows, "row")]
    return f"{what}, summed over {' and '.join(summed)}" if summed else what


def _source_of_figures(table: LayoutReader, titles: list[str]) -> str:
    if table.layout.is_across:
        return "the figure under each period"
    columns = " + ".join(titles) if len(titles) <= 8 else f"the sum of {listing(titles, 6)}"
    return f"a count of {columns}" if is_tally(table) else columns


def _restrictions(table: LayoutReader, records: Records, site: str) -> str:
    """Name the one site and the single labels that the rows were limited to."""
    sites = records.dimension(SITE)
    text = f" at {sites.named()[0]}" if sites and site and sites.size == 1 else ""
    filtered = {column for column, wanted in table.layout.filters if wanted != ALL}
    return text + "".join(
        f" for {dimension.named()[0]}"
        for dimension in records.dimensions
        if dimension.column in filtered and dimension.size == 1
    )


def _summed_labels(records: Records) -> list[str]:
    varied = [dimension for dimension in records.dimensions if dimension.size > 1]
    summed = [count(dimension.size, dimension.role.lower()) for dimension in varied if dimension.role in (ITEM, SITE)]
    for dimension in () if records.dimension(ITEM) else varied:
        if dimension.role == LABEL:
            heading, size = dimension.heading, dimension.size
            summed.append(f"{heading} ({listing(dimension.named())})" if size <= 4 else f"{size:,} values of {heading}")
    return summed


def when(history: History, records: Records) -> str:
    ends = [records.period_names.get(float(time)) for time in (records.times.min(), records.times.max())]
    times, number = history.times, len(history.times)
    if not history.calendar:
        if number == 1:
            return "in one count"
        return f"in {number:,} periods from {ends[0]} to {ends[1]}"
    if number == 1:
        return f"in one count, on {day_text(times[0])}"
    days = np.floor(times).astype("datetime64[D]")
    is_monthly = len(np.unique(history.months())) == number
    if is_monthly and ((days + np.timedelta64(1, "D")).astype("datetime64[M]") != days.astype("datetime64[M]")).all():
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
