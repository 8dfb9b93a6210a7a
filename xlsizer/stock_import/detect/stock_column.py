"""Which of a table's columns of figures are the stock. Each of the others is accounted for."""

import math
from typing import NoReturn

from xlsizer.issues import choice
from xlsizer.messages import Message
from xlsizer.phrasing import listing
from xlsizer.readers.cells.words import PALLETS, TEMPERATURES, TIME_UNITS, mentions_total, unit_of
from xlsizer.readers.tables.extent import Columns
from xlsizer.stock_import.detect import figures, form
from xlsizer.stock_import.detect.builder import LayoutBuilder
from xlsizer.stock_import.detect.figures import STOCK_LIKE, figure_role, has_pallet_quantity
from xlsizer.stock_import.detect.ranking import ColumnRanking
from xlsizer.stock_import.evidence.arithmetic import is_multiple, step_of
from xlsizer.stock_import.layout import PALLET_ID, STOCK
from xlsizer.stock_import.selection import ALL, selection


def name_stock(builder: LayoutBuilder) -> None:
    """Find the stock: one column, or one for each item or period. A column of pallet IDs stands for their count."""
    candidates = builder.free()
    if builder.layout.is_across:
        _warn_of_columns_beside_periods(builder, candidates)
    elif builder.is_open(STOCK):
        builder.name(STOCK, _chosen(builder, [*builder.across, *candidates]))
    if STOCK in builder.layout:
        figures.name_unit(builder, builder.layout.of(STOCK))


def _chosen(builder: LayoutBuilder, candidates: list[int]) -> Columns:
    if (named := builder.stated.columns("Stock column", builder.frame, lambda: candidates)) is not None:
        builder.given.add(STOCK)
        return named
    pallet_ids = builder.layout.of(PALLET_ID)
    if not candidates and not pallet_ids:
        _ask_among_labels(builder)
    if not candidates:
        return pallet_ids
    if pallet_ids:  # What the rows are comes before which column to take.
        form.check_form(builder, builder.records(tuple(candidates[:1])))
    weighing = ColumnRanking(builder, candidates)
    stock = _headed_as_stock(builder, weighing)
    chosen = _each_an_item(builder, weighing) if stock is None else [stock]
    if (
        pallet_ids
        and not has_pallet_quantity(builder)
        and not any(builder.words(column).say(*PALLETS) for column in chosen)
    ):
        _ask(builder, weighing, Message("count-pallet-ids"))
    return tuple(chosen)


def _ask_among_labels(builder: LayoutBuilder) -> None:
    """Ask which column holds the stock when none is headed like it.

    A heading may read as a name or a code in one language, and as a quantity in another.
    """
    if columns := figures.taken_for_labels(builder):
        titles = map(builder.title, ColumnRanking(builder, columns[::-1]).ranked())
        builder.ask(Message("no-stock-heading"), [choice(title, "Stock column", title) for title in titles])


def _headed_as_stock(builder: LayoutBuilder, weighing: ColumnRanking) -> int | None:
    """Return the one column whose heading says that it is stock. Another with as good a claim is a question."""
    named = [column for column in weighing.roles if builder.synonym(column) == STOCK]
    if len(named) > 1:
        _ask(
            builder,
            weighing,
            Message("several-stock-headings", titles=" and ".join(repr(builder.title(column)) for column in named)),
        )
    possible = [column for column, role in weighing.roles.items() if role in STOCK_LIKE]
    stock = named[0] if named else _only_likely_column(weighing, possible)
    if stock is None and not possible:
        stock = weighing.moved_by_another()
    if stock is not None:
        _account_for_others(builder, weighing, stock, possible)
    return stock


def _only_likely_column(weighing: ColumnRanking, possible: list[int]) -> int | None:
    roles = weighing.roles
    worded = [column for column in possible if roles[column] != figures.UNKNOWN]
    if len(possible) == 1 and (worded or len(roles) == 1):
        return possible[0]
    if len(worded) == 1 and weighing.has_a_row_for_each_item and roles[worded[0]] == figures.STOCK:
        return worded[0]
    return None


def _account_for_others(builder: LayoutBuilder, weighing: ColumnRanking, stock: int, possible: list[int]) -> None:
    """Ask about the other columns that could hold stock."""
    others = [column for column in possible if column != stock and weighing.figures(column).any()]
    if rival := next((column for column in others if _is_rival(builder, weighing, stock, column)), None):
        _ask(builder, weighing, Message("rival-stock-columns", stock=builder.title(stock), rival=builder.title(rival)))
    _ask_about_more_stock(builder, weighing, stock, others)


def _is_rival(builder: LayoutBuilder, weighing: ColumnRanking, stock: int, other: int) -> bool:
    wording = builder.words(other)
    if wording.say(*PALLETS) and not builder.words(stock).say(*PALLETS):
        return not has_pallet_quantity(builder)
    if weighing.roles[other] != figures.STOCK:
        return False
    is_stock_elsewhere = wording.say("stock") and (bool(wording.unknown) or wording.say("site", *TEMPERATURES))
    return weighing.roles[stock] == figures.QUANTITY or (is_stock_elsewhere and other not in weighing.against)


def _ask_about_more_stock(builder: LayoutBuilder, weighing: ColumnRanking, stock: int, others: list[int]) -> None:
    stock_figures = weighing.figures(stock)

    def may_add(column: int) -> bool:
        theirs, wording = weighing.figures(column), builder.words(column)
        is_part = wording.say("free", "reserved") and bool((theirs <= stock_figures).mean() > 0.9)
        is_same_unit = unit_of(builder.heading(column)) in ("", unit_of(builder.heading(stock)))
        is_other = (
            column in weighing.against
            or wording.say(*TIME_UNITS)
            or is_multiple(theirs, stock_figures, step_of(theirs))
        )
        return is_same_unit and not is_part and not is_other

    if more := list(filter(may_add, others)):
        whole = " + ".join(map(builder.title, [stock, *more[:3]]))
        title, titles = builder.title(stock), listing(map(builder.title, more))
        choices = (choice(f"Only {title}", "Stock column", title), choice(whole, "Stock column", whole))
        builder.ask(Message("more-stock-not-counted", title=title, others=titles), choices, more[0])


def _each_an_item(builder: LayoutBuilder, weighing: ColumnRanking) -> list[int]:
    """Take each column as an item, except those that are shown to be their total or their average."""
    summaries = weighing.summaries()
    rest = [column for column in weighing.roles if column not in summaries]
    if len(rest) == 1 and weighing.roles[rest[0]] == figures.TOTAL:
        return rest
    if suspects := weighing.suspects(rest) or weighing.parts_of_others(rest):
        findings = "; ".join(f"{builder.title(column)} reads as {why}" for column, why in list(suspects.items())[:3])
        _ask(
            builder,
            weighing,
            Message("stock-columns-in-doubt", findings=findings)
            if len(suspects) < 4
            else Message("which-stock-column"),
        )
    if len(rest) > 1 and not _are_items(builder, weighing, rest):
        _ask(builder, weighing, Message("which-stock-column"))
    if summaries:
        titles = map(builder.title, summaries)
        builder.warn(Message("total-columns-left-out", columns=titles))
    return rest


def _are_items(builder: LayoutBuilder, weighing: ColumnRanking, columns: list[int]) -> bool:
    """Tell whether the columns can be added up unasked: over several dates, each is named for a thing, in one unit."""
    wordings = [builder.words(column) for column in columns]
    are_named = all(
        wording.unknown or wording.say("site", "item", "lot", "class", *TEMPERATURES) or not wording.meanings
        for wording in wordings
    )
    units = {unit_of(builder.heading(column)) for column in columns} - {""}
    zones = {wording.meanings & TEMPERATURES for wording in wordings if wording.say("stock")}
    must_stay_apart = len(zones) > 1 and any(zone & {"chilled", "frozen"} for zone in zones)
    return are_named and len(units) < 2 and not must_stay_apart and not weighing.has_a_row_for_each_item


def _ask(builder: LayoutBuilder, weighing: ColumnRanking, question: Message) -> NoReturn:
    """Ask which column is the stock, with the likeliest reading first."""
    candidates = list(weighing.roles)
    titles = [builder.title(column) for column in candidates]
    position = {column: index for index, column in enumerate(candidates)}
    texts = dict.fromkeys(
        selection(titles, [position[column] for column in reading])
        for reading in _readings(builder, weighing)
        if reading
    )
    everything = " + ".join(titles) if len(titles) < 6 else "All of them, added up"
    choices = [
        choice(f"A count of {title}", "Stock column", title)
        for title in map(builder.title, builder.layout.of(PALLET_ID))
    ]
    choices += [choice(everything if text == ALL else text, "Stock column", text) for text in texts]
    choices += [choice(title, "Stock column", title) for title in map(builder.title, figures.taken_for_labels(builder))]
    builder.ask(question, choices, candidates[0])


def _readings(builder: LayoutBuilder, weighing: ColumnRanking) -> list[list[int]]:
    """List the sets of columns that could be the stock. A sum comes first only where each part is named as stock."""
    candidates, ranked = list(weighing.roles), weighing.ranked()
    sound = [column for column in candidates if column not in weighing.against]
    parts = [column for column in sound if weighing.roles[column] in (figures.STOCK, figures.STATUS)]
    readings = [ranked[:1], parts, sound, *([column] for column in ranked[1:]), candidates]
    if included := weighing.parts_of_others(sound):
        readings.insert(0, [column for column in sound if column not in included])
    if weighing.has_a_row_for_each_item and len(readings) > 5:
        readings.insert(-1, readings.pop(readings.index(sound)))
    return readings


def _warn_of_columns_beside_periods(builder: LayoutBuilder, columns: list[int]) -> None:
    sums = [
        column for column in columns if builder.words(column).say("average") or mentions_total(builder.heading(column))
    ]
    if sums:
        builder.warn(Message("total-columns-left-out", columns=map(builder.title, sums)))
    first_period = min(builder.layout.of(STOCK), default=math.inf)
    others = [
        column
        for column in columns
        if column not in sums and figure_role(builder.words(column)) in STOCK_LIKE and column > first_period
    ]
    if others and STOCK not in builder.given:
        builder.warn(Message("undated-columns-left-out", columns=(repr(builder.title(column)) for column in others)))
