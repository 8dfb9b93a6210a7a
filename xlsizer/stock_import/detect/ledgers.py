"""What a ledger may have beside its quantities: stays, a source and a destination, a status and a running balance."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from xlsizer.core.numerics import totals_by
from xlsizer.errors import ParseError
from xlsizer.issues import Choice, choice
from xlsizer.messages import Message
from xlsizer.phrasing import listing
from xlsizer.readers.cells import Cell
from xlsizer.readers.cells.grammars import parse_flag
from xlsizer.readers.cells.stamps import stamp
from xlsizer.stock_import.detect.builder import NOTE, LayoutBuilder
from xlsizer.stock_import.detect.labels import LOT, OTHER
from xlsizer.stock_import.layout import (
    BALANCE,
    DATE,
    DATE_OUT,
    DESTINATION,
    DIRECTION,
    ITEM,
    LABEL,
    QUANTITY,
    SITE,
    SOURCE,
    STATUS,
    ZONE,
)
from xlsizer.stock_import.read.meanings import way_of
from xlsizer.stock_import.read.movements import is_still_in_stock
from xlsizer.stock_import.read.records import Dimension, Records
from xlsizer.stock_import.read.running_balance import booking_order, item_and_site_codes

#: The share of movements by which a column must change to be taken for their balance.
_AGREEMENT = 0.7
#: The records on which that is tried, and the most values that a column of types or statuses has.
_TRIED, MAX_VALUES = 20_000, 30
_VOIDED = re.compile(r"(?i)void|cancel|delet|storn|annul|anulad|gelöscht")


def _is_date(cell: Cell) -> bool:
    return (parts := stamp(cell)) is not None and parts.is_date


def _date_columns(builder: LayoutBuilder, columns: list[int]) -> list[int]:
    return [
        column
        for column in columns
        if column >= 0
        and builder.cells(column).share(_is_date) > 0.9 * (1 - builder.cells(column).share(is_still_in_stock))
    ]


def name_stay_dates(builder: LayoutBuilder) -> None:
    """Find a date in and a date out, which make each row a stay unless another column speaks of a direction."""
    worded = [column for column in builder.free() if builder.words(column).say("in", "out", "direction", "movement")]
    dates = _date_columns(builder, worded)
    arrivals = [column for column in dates if builder.words(column).say("in")]
    departures = [column for column in dates if column not in arrivals and builder.words(column).say("out")]
    is_pair = len(arrivals) == len(departures) == 1 and len(worded) == 2
    others = [column for column in _date_columns(builder, builder.free()) if column not in arrivals]
    filled = np.sum([~builder.cells(column).blank() for column in others], axis=0)
    if len(arrivals) == 1 and len(others) > 1 and np.max(filled) == 1:  # A column of dates for each way out.
        is_pair, departures = True, others
    if is_pair and builder.is_open(DATE_OUT):
        builder.name(DATE_OUT, departures)
        if builder.is_open(DATE):
            builder.name(DATE, arrivals)
            builder.given.add(DATE)


def _take(builder: LayoutBuilder, role: str, column: int) -> None:
    """Give a column of labels this role in place of the one that it had."""
    for other in (SITE, ZONE, LABEL):
        builder.name(other, (member for member in builder.layout.of(other) if member != column))
    builder.name(role, [column])
    builder.roles[column] = role


def name_places(builder: LayoutBuilder) -> None:
    """Find the columns headed as source and destination, unless signs or types give the direction."""
    named = {*builder.layout.named} - (set() if SITE in builder.given else {*builder.layout.of(SITE)})
    headed = {builder.synonym(column): column for column in builder.columns if column >= 0 and column not in named}
    if not all(role in headed and builder.is_open(role) for role in (SOURCE, DESTINATION)):
        return
    if DIRECTION not in builder.layout and not any(
        (builder.first_values(column) < 0).any() for column in builder.free()
    ):
        for role in (SOURCE, DESTINATION):
            _take(builder, role, headed[role])


def leave_out_voided(builder: LayoutBuilder) -> None:
    """Leave out the rows that a column such as Cancelled or Is void marks, and pass over any other yes-or-no column."""
    flags = [column for column in builder.columns if column >= 0 and _is_flag(builder, column)]
    has_quantity = any(builder.has_figures(column) for column in builder.free() if column not in flags)
    for column in flags if has_quantity else ():
        if column not in builder.layout.named and builder.has_figures(column):
            builder.roles[column] = NOTE
        marks = [name for name in builder.frame.labels(column).names if parse_flag(name)]
        if _VOIDED.search(builder.heading(column)) and marks and column not in dict(builder.layout.filters):
            builder.filter_out(column, marks)
            builder.warn(Message("statuses-ignored", heading=builder.title(column), labels=marks))


def _is_flag(builder: LayoutBuilder, column: int) -> bool:
    cells = builder.cells(column).values
    try:
        return len(cells) < 5 and False in [parse_flag(cell) for cell in cells]
    except ParseError:
        return False


def name_status(builder: LayoutBuilder) -> None:
    for column, role in builder.roles.items():
        is_free = role != NOTE and column >= 0 and column not in builder.layout.named and builder.is_open(STATUS)
        labels = builder.frame.labels(column).names if is_free else []
        is_headed = builder.synonym(column) == STATUS or "status" in builder.heading(column).casefold()
        is_headed |= column not in dict(builder.layout.filters) and any(
            map(_VOIDED.match, (builder.heading(column), *labels[:8]))
        )
        if is_free and is_headed and _are_statuses(labels):
            _take(builder, STATUS, column)


def _are_statuses(labels: Sequence[str]) -> bool:
    """Tell statuses from free text, and from the directions that some systems put under that heading."""
    return len(labels) <= MAX_VALUES and not {"in", "out"} <= set(map(way_of, labels))


def name_balance(builder: LayoutBuilder, records: Records) -> None:
    """Find the column that changes by each movement. The stock of `records` is the size of each movement."""
    are_stacked_cards = ITEM not in builder.layout and len(builder.layout.heading_rows + builder.layout.data_rows) > 3
    if not builder.is_open(BALANCE) or builder.layout.is_across or DATE_OUT in builder.layout or are_stacked_cards:
        return
    tried = records.take(np.arange(min(len(records), _TRIED)))
    tried = replace(tried, dimensions=[named for named in tried.dimensions if named.column in builder.layout.named])
    for column in builder.free()[:12] if len(tried) else ():
        if booking_order(tried, builder.values(column)[tried.rows])[1] >= _AGREEMENT:
            builder.name(BALANCE, [column])
            return


def name_types_by_balance(builder: LayoutBuilder, records: Records) -> None:
    """Where quantities have no sign, find the column whose every value moves the balance one way, and mark them."""
    if BALANCE not in builder.layout or (records.stock < 0).any() or builder.layout.directions:
        return
    balance = builder.values(builder.layout.column(BALANCE))[records.rows]
    order = booking_order(records, balance)[0]
    moves = np.sign(np.nan_to_num(np.diff(balance[order]))) * (np.diff(item_and_site_codes(records)[order]) == 0)
    for types in records.dimensions:
        is_free = types.role == DIRECTION or (types.role == OTHER and builder.is_open(DIRECTION))
        if is_free and 1 < types.size <= MAX_VALUES:
            codes = types.labels.codes[order][1:]
            net, moved = totals_by(codes, moves, types.size), totals_by(codes, abs(moves), types.size)
            if (abs(net) > _AGREEMENT * moved).all():
                builder.name(DIRECTION, [types.column])
                ways = np.where(net > 0, "in", "out").tolist()
                builder.change(directions=dict(zip(map(str.casefold, types.named()), ways, strict=True)))
                return


def other_readings(builder: LayoutBuilder, records: Records) -> list[Choice]:
    """Return the ways in which other columns could tell the direction of quantities that have no sign."""
    varied = [
        named
        for named in records.dimensions
        if named.size > 1 and named.column >= 0 and named.role in (OTHER, SITE, LOT, STATUS, DIRECTION)
    ]
    dates = _date_columns(builder, [named.column for named in varied])
    labels = [named for named in varied if named.column not in dates]
    choices = _source_and_destination_choices(labels)
    types = sorted(
        (named for named in labels if named.size <= MAX_VALUES and named.role != SITE),
        key=lambda named: (not builder.words(named.column).say("kind"), named.size),
    )
    choices += [
        choice(f"{named.heading} tells which way: {listing(named.named(), 3)}", "Direction column", named.heading)
        for named in types[:4]
    ]
    choices += [
        choice(f"Each row is in stock until {title}", "Date out column", title) for title in map(builder.title, dates)
    ]
    column = builder.layout.column(QUANTITY)
    if builder.words(column).say("stock", "closing"):
        title = builder.title(column)
        choices.append(
            Choice(f"{title} is a running balance", (("Balance column", title), ("Quantity column", "none")))
        )
    return choices


def _source_and_destination_choices(columns: list[Dimension]) -> list[Choice]:
    """Offer each pair of columns that share a location."""
    return [
        Choice(
            f"From {first.heading} to {second.heading}",
            (("Source column", first.heading), ("Destination column", second.heading)),
        )
        for first, second in combinations(columns, 2)
        if {*first.labels.names} & {*second.labels.names} - {""}
    ]
