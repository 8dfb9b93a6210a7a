"""What was read, in one sentence in which a planner can see a misread."""

import re

import numpy as np

from xlsizer.core.problem import History
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.stock.layout import ITEM, LABEL, PALLET_ID, SITE, STOCK
from xlsizer.inputs.stock.read.counts import is_tally
from xlsizer.inputs.stock.read.periods.timeline import day_text
from xlsizer.inputs.stock.read.records import Records
from xlsizer.inputs.stock.read.table import StockTable
from xlsizer.inputs.stock.selection import ALL
from xlsizer.phrasing import amount, count, listing, span


def what_was_summed(table: StockTable, own: Records, whole: Records, tables: int, site: str) -> str:
    """`own` are the records of the first table, and `whole` those of all."""
    layout, frame = table.layout, table.frame
    titles = [frame.title(column) for column in layout.of(STOCK) or layout.of(PALLET_ID)]
    what = " + ".join(titles) if len(titles) <= 8 else f"the sum of {listing(titles, 6)}"
    if layout.is_across:
        what = "the figure under each period"
    elif is_tally(table):
        what = f"a count of {what}"
    if (sites := own.dimension(SITE)) and site and sites.size == 1:
        what += f" at {sites.named()[0]}"
    picked = {column for column, wanted in layout.filters if wanted != ALL}
    what += "".join(f" for {one.named()[0]}" for one in own.dimensions if one.column in picked and one.size == 1)
    sums = [count(one.size, one.role.lower()) for one in whole.dimensions if one.role in (ITEM, SITE) and one.size > 1]
    for one in whole.dimensions if not whole.dimension(ITEM) else ():
        if one.role == LABEL and one.size > 1:
            sums.append(
                f"{one.heading} ({listing(one.named())})" if one.size <= 4 else f"{one.size:,} values of {one.heading}"
            )
    rows = len(own) // len(titles)
    if not sums and rows > (1 if layout.is_across else len(own.dates()[0])):
        sums.append(count(rows, "row"))
    if len(sums) > 2:
        sums = [count(rows, "row")]
    if tables > 1:
        what += f" in {tables} tables"
    return f"{what}, summed over {' and '.join(sums)}" if sums else what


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
