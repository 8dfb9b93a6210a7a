"""The columns of a list of movements, and which way its quantities go."""

from dataclasses import replace

import numpy as np

from xlsizer.issues import Choice, choice
from xlsizer.messages import Message
from xlsizer.phrasing import amount, span
from xlsizer.readers.cells import text_of
from xlsizer.stock_import.detect import figures, ledgers, rows
from xlsizer.stock_import.detect.builder import LayoutBuilder
from xlsizer.stock_import.detect.figures import figure_role
from xlsizer.stock_import.detect.labels import OTHER
from xlsizer.stock_import.detect.ranking import ColumnRanking
from xlsizer.stock_import.layout import (
    ALL_ROWS,
    BALANCE,
    DATE,
    DATE_OUT,
    DESTINATION,
    DIRECTION,
    IN,
    OUT,
    QUANTITY,
    SOURCE,
)
from xlsizer.stock_import.read.meanings import goes_both_ways, way_of
from xlsizer.stock_import.read.records import Dimension, Records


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
    ledgers.name_balance(builder, kept)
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
    ledgers.name_types_by_balance(builder, records)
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
        _ask_direction(builder, float(stock.sum()), [*by_sign, *ledgers.other_readings(builder, records)])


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
