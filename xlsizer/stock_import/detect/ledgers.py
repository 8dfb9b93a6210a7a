"""A ledger's columns: its quantities and which way they go, stays, places, a status and a running balance."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from xlsizer.common.numerics import totals_by
from xlsizer.common.phrasing import amount, listing, span
from xlsizer.files.cells import Cell, text_of
from xlsizer.inputs.notation.grammars import parse_flag
from xlsizer.inputs.notation.stamps import stamp
from xlsizer.issues import Choice, choice
from xlsizer.issues.errors import ParseError
from xlsizer.issues.messages import Message
from xlsizer.stock_import.detect import figures, rows
from xlsizer.stock_import.detect.builder import NOTE, LayoutBuilder
from xlsizer.stock_import.detect.figures import figure_role
from xlsizer.stock_import.detect.labels import LOT, OTHER
from xlsizer.stock_import.detect.stock_column import ColumnRanking
from xlsizer.stock_import.layout import (
    ALL_ROWS,
    BALANCE,
    DATE,
    DATE_OUT,
    DESTINATION,
    DIRECTION,
    IN,
    ITEM,
    LABEL,
    OUT,
    QUANTITY,
    SITE,
    SOURCE,
    STATUS,
    ZONE,
)
from xlsizer.stock_import.read.meanings import goes_both_ways, way_of
from xlsizer.stock_import.read.movements import booking_order, is_still_in_stock, item_and_site_codes
from xlsizer.stock_import.read.records import Dimension, Records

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
    departures = [column for column in set(dates) - set(arrivals) if builder.words(column).say("out")]
    is_pair = (len(arrivals), len(departures), len(worded)) == (1, 1, 2)
    others = [column for column in _date_columns(builder, builder.free()) if column not in arrivals]
    filled = np.sum([~builder.cells(column).blank() for column in others], axis=0)
    if len(arrivals) == np.max(filled) == 1 < len(others):  # A column of dates for each way out.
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


def select_movement_rows(builder: LayoutBuilder) -> None:
    """Leave out the totals among the movements, and find which way the quantities go."""
    layout = builder.layout
    columns = layout.of(QUANTITY) or layout.of(IN) + layout.of(OUT) or layout.of(BALANCE)
    if not columns or DATE not in layout:
        return
    figures.name_unit(builder, columns)
    records = builder.records(columns if layout.is_across else columns[:1])
    signed = records.stock
    if not layout.is_across:
        records = replace(
            records, stock=np.nansum([abs(builder.values(column)) for column in columns], axis=0)[records.rows]
        )
    kept = rows.without_totals(builder, records, by_figures=False)
    name_balance(builder, kept)
    if QUANTITY in layout and ALL_ROWS not in layout.directions and not _has_places_or_stays(builder):
        is_kept = np.isin(records.rows, kept.rows)
        _find_direction(builder, replace(records, stock=np.nan_to_num(signed)).keep(is_kept))
    kept = rows.at_wanted_site(builder, kept)
    if not rows.awaits_site(builder, kept):
        rows.check_units(builder, kept)
    builder.kept = kept


def _has_places_or_stays(builder: LayoutBuilder) -> bool:
    return any(role in builder.layout for role in (SOURCE, DESTINATION, DATE_OUT))


def name_quantities(builder: LayoutBuilder) -> None:
    """Find the columns In and Out, or else one column of quantities."""
    if QUANTITY in builder.layout:
        return
    roles = {column: figure_role(builder.words(column)) for column in builder.free()}

    def headed(name: str) -> list[int]:
        return [column for column in roles if builder.synonym(column) == name]

    def meaning(*wanted: str) -> list[int]:
        return [column for column, role in roles.items() if role in wanted]

    for name, role in () if _has_places_or_stays(builder) else ((IN, figures.INFLOW), (OUT, figures.OUTFLOW)):
        builder.name_one(
            name, headed(name) or [column for column in meaning(role) if not builder.words(column).say("document")]
        )
    if IN not in builder.layout and OUT not in builder.layout:
        likely, possible = (
            meaning(figures.CHANGE, figures.QUANTITY),
            meaning(figures.UNKNOWN, figures.STOCK, figures.OUTFLOW),
        )
        _name_quantity(builder, headed(QUANTITY) or likely or possible)


def _name_quantity(builder: LayoutBuilder, candidates: list[int]) -> None:
    """Take the one column that is headed and looks like a quantity. Otherwise ask, with the likeliest first."""
    others = [*builder.free(), *figures.taken_for_labels(builder)]
    if not builder.is_open(QUANTITY) or (not candidates and (DATE_OUT in builder.layout or not others)):
        return
    ranking = ColumnRanking(builder, list(dict.fromkeys([*candidates, *others])))
    if len(candidates) == 1 and (len(others) == 1 or ranking.looks_like_quantity(candidates[0])):
        builder.name(QUANTITY, candidates)
    elif candidates or BALANCE not in builder.layout:
        ranked = sorted(ranking.ranked(), key=lambda c: (not ranking.looks_like_quantity(c), c not in candidates))
        shown = {builder.title(column): span(builder.values(column).tolist()) for column in ranked}
        choices = [choice(f"{title} ({levels})", "Quantity column", title) for title, levels in shown.items()]
        builder.frame.stop(Message("which-quantity-column"), choices, ranked[0])


def _find_direction(builder: LayoutBuilder, records: Records) -> None:
    """Find the direction from a column of directions, from the table's name or headings, or from the signs."""
    name_types_by_balance(builder, records)
    kinds = _direction_column(builder, records)
    if kinds and (kinds.size > 1 or kinds.named()[0].casefold() in builder.layout.directions):
        return
    stock, ways = records.stock, _ways_named(builder, kinds)
    is_one_way = min((stock < 0).mean(), (stock > 0).mean()) < 0.2 if len(stock) else True
    if len(ways) == 1 and is_one_way:
        builder.change(directions={ALL_ROWS: ways.pop()})
    elif goes_both_ways(stock) or (BALANCE in builder.layout and (stock < 0).any()):
        builder.change(directions={ALL_ROWS: "signed"} if kinds else builder.layout.directions)
    else:
        by_sign = (
            [choice("Both: the negative ones go out", "Direction", f"{builder.stated.table}: signed")]
            if (stock < 0).any()
            else []
        )
        _ask_direction(builder, float(stock.sum()), [*by_sign, *other_readings(builder, records)])


def _direction_column(builder: LayoutBuilder, records: Records) -> Dimension | None:
    for dimension in records.dimensions if builder.is_open(DIRECTION) else ():
        if (
            dimension.role == OTHER
            and dimension.size < 30
            and {"in", "out"} <= set(map(way_of, dimension.labels.names))
        ):
            builder.name(DIRECTION, [dimension.column])
            break
    return next(
        (dimension for dimension in records.dimensions if dimension.column in builder.layout.of(DIRECTION)), None
    )


def _ways_named(builder: LayoutBuilder, kinds: Dimension | None) -> set[str]:
    """Return the directions that the table's headings, labels, name and titles speak of."""
    name = builder.stated.table
    clues = [builder.heading(builder.layout.column(role)) for role in (QUANTITY, DATE)]
    clues += [*(kinds.labels.names if kinds else ()), name.rpartition(".")[0] or name, *map(text_of, builder.titles)]
    return set(map(way_of, clues)) - {""}


def _ask_direction(builder: LayoutBuilder, total: float, by_other_columns: list[Choice]) -> None:
    name, choices = builder.stated.table, []
    others = [other for other in builder.others if other.casefold() not in builder.layout.directions]
    for way, opposite, label in (("in", "out", "Receipts"), ("out", "in", "Shipments")):
        if len(builder.others) == len(others) == 1:
            both = (("Direction", f"{name}: {way}"), ("Direction", f"{others[0]}: {opposite}"))
            choices.append(Choice(f"{label}, and {others[0]} goes the other way", both))
        choices.append(choice(f"{label} ({amount(total)} in all)", "Direction", f"{name}: {way}"))
    choices.sort(key=lambda option: -len(option.settings))
    question = Message("direction-needed")
    builder.frame.stop(
        question,
        [*choices, *by_other_columns] if builder.others else [*by_other_columns, *choices],
        builder.layout.column(QUANTITY),
    )
