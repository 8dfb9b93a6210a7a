"""The columns and rows of an item list."""

from dataclasses import replace

import numpy as np

from xlsizer.common.phrasing import span
from xlsizer.files.cells import text_of
from xlsizer.files.column import combinations_among
from xlsizer.inputs.notation.stamps import is_label
from xlsizer.inputs.notation.words import EVERY, PALLETS, TIME_UNITS, UNITS, period_of, unit_of
from xlsizer.issues import choice
from xlsizer.issues.messages import Message
from xlsizer.stock_import.detect import figures, labels, rows
from xlsizer.stock_import.detect.builder import NOTE, LayoutBuilder
from xlsizer.stock_import.detect.figures import has_pallet_quantity, name_pallet_quantity
from xlsizer.stock_import.layout import (
    COST_RATIO,
    DEMAND,
    HOLDING_COST,
    ITEM,
    ITEM_COST,
    LOT_SIZE,
    MAX,
    MIN,
    ORDER_COST,
    PER_PALLET,
    RANGES,
    SAFETY,
    SITE,
)
from xlsizer.stock_import.read.records import Dimension, Records

_QUANTITY = ("stock", "quantity", "unit", "site", *UNITS)
#: The meaning that makes each column, and those that may stand beside it.
_MEANINGS = {
    MAX: ("max", *_QUANTITY),
    MIN: ("min", *_QUANTITY),
    LOT_SIZE: ("lot_size", *_QUANTITY),
    DEMAND: ("demand", "per", "average", "planned", "total", *EVERY.values(), *TIME_UNITS, *_QUANTITY),
    SAFETY: ("safety", *_QUANTITY),
    ORDER_COST: ("order_cost", "value", "per", "document"),
    HOLDING_COST: ("holding", "value", "per", "ratio", *EVERY.values(), *TIME_UNITS, *_QUANTITY),
    COST_RATIO: ("",),
}
#: A yearly holding cost is seldom a larger share of an item's cost.
_LARGEST_SHARE = 0.6


def name_figures(builder: LayoutBuilder) -> None:
    """Find the columns that give each item's stock range and its costs."""
    has_plain_range = any(role in builder.layout for role in RANGES) or any(
        builder.synonym(column) in RANGES for column in builder.free()
    )
    for role in _MEANINGS:
        columns = [column for column in builder.free() if builder.synonym(column) == role]
        if not columns and not (has_plain_range and role in RANGES):
            columns = _worded_as(builder, role)
        if role == MIN and MAX in builder.layout:
            columns = _in_unit_of_max(builder, columns)
        builder.name_one(role, sorted(columns, key=lambda column: not builder.words(column).say(*PALLETS)))
    _keep_one_range(builder)


def _worded_as(builder: LayoutBuilder, role: str) -> list[int]:
    meanings = _MEANINGS[role]
    headings = {column: builder.words(column) for column in builder.free()}
    return [
        column
        for column, heading in headings.items()
        if heading.say(meanings[0]) and heading.only(*meanings) and builder.has_figures(column)
    ]


def _in_unit_of_max(builder: LayoutBuilder, columns: list[int]) -> list[int]:
    unit = unit_of(builder.heading(builder.layout.column(MAX)))
    return [column for column in columns if unit_of(builder.heading(column)) == unit] or columns


def _keep_one_range(builder: LayoutBuilder) -> None:
    """Keep one way to the stock range. One that the user has named beats a more direct one that was only found."""
    chosen = next(
        (role for role in RANGES if role in builder.given and role in builder.layout), builder.layout.range_role
    )
    unused = [role for role in (MAX, LOT_SIZE) if role != chosen and role in builder.layout]
    if unused:
        builder.warn(Message("range-column-unused", role=chosen, unused=" and ".join(unused)))
    if MIN in builder.layout and chosen not in (MAX, ""):
        builder.doubt(Message("min-without-max", role=chosen), "Without Min", label="Leave Min out")
        unused.append(MIN)
    for role in unused:
        builder.roles |= dict.fromkeys(builder.layout.of(role), NOTE)
        builder.name(role, ())
    if chosen == MAX and MIN not in builder.layout and builder.layout.heading_rows:
        builder.log.note("", Message("no-min-column"))


def name_pallet_quantity_of_range(builder: LayoutBuilder) -> None:
    """Find the pallet quantity that fits the unit of the stock range, unless that is in pallets already."""
    role = builder.layout.range_role
    is_in_pallets = bool(role) and builder.words(builder.layout.column(role)).say(*PALLETS)
    if not is_in_pallets or any(builder.synonym(column) == PER_PALLET for column in builder.free()):
        name_pallet_quantity(builder, unit_of(builder.heading(builder.layout.column(role))) if role else "")


def name_sizes_of_units(builder: LayoutBuilder) -> None:
    """Find the size of one unit of each item, unless the stock range is in pallets already."""
    role = builder.layout.range_role
    if not role or not builder.words(builder.layout.column(role)).say(*PALLETS):
        figures.name_sizes(builder)


def exclude_item_totals(builder: LayoutBuilder) -> None:
    """Leave out the totals, and ask about repeats, units and the columns that are left."""
    role = builder.layout.range_role
    if not role:
        if not (builder.may_be_master and has_pallet_quantity(builder)):
            _ask_for_range(builder)
        return
    records = builder.kept = _sifted(builder)
    if len(records) and not rows.awaits_site(builder, records):
        _check_repeats(builder, records)
        rows.check_units(builder, records)
        for column in builder.free():
            _account_for(builder, column)
        if role == DEMAND and HOLDING_COST in builder.layout:
            _find_holding_basis(builder)


def _ask_for_range(builder: LayoutBuilder) -> None:
    columns = [column for column in builder.free() if not builder.words(column).say("value", "per", "size")]
    columns.sort(key=lambda column: not builder.words(column).say("max", "demand", "out", "lot_size"))
    choices = []
    for column in columns[:12]:
        title, wording = builder.title(column), builder.words(column)
        roles = [MAX] if wording.say("max") else [DEMAND] if wording.say("out", "demand") else [DEMAND, LOT_SIZE, MAX]
        for role in () if wording.say("stock") and not wording.say("max") else roles:
            choices.append(
                choice(f"{title} is {role} ({span(builder.values(column).tolist())})", f"{role} column", title)
            )
    if choices:
        has_stock = any(builder.words(column).say("stock") for column in columns)
        advice = Message("stock-is-no-max") if has_stock else None
        builder.frame.stop(Message("which-range-column", roles=" or ".join(RANGES), advice=advice), choices)


def _sifted(builder: LayoutBuilder) -> Records:
    """Exclude the totals from a list of items. Min and Max serve as two dates, on both of which a total must add up."""
    layout = builder.layout
    columns = layout.of(layout.range_role) + (layout.of(MIN) if layout.range_role == MAX else ())
    records = builder.records(columns)
    dimensions = [dimension for dimension in records.dimensions if dimension.column in builder.roles]
    records = replace(records, times=(records.columns != columns[0]).astype(float), dimensions=dimensions)
    records = rows.without_totals(builder, rows.at_wanted_site(builder, records), by_line=True)
    if records.dimension(labels.MEASURE):
        records = rows.only_stock_rows(builder, records)
    return records.keep(records.times == 0)


def _check_repeats(builder: LayoutBuilder, records: Records) -> None:
    """Ask about items that stand in several rows, as they do in order lines or in a list repeated for each date."""
    items = records.dimension(ITEM)
    if items is None or builder.layout.answer("Repeated items"):
        return
    dated = [
        dimension
        for dimension in records.dimensions
        if dimension.size > 1 and all(map(is_label, dimension.labels.names[:20]))
    ]
    distinct = _distinct_items(records, items, {dimension.column for dimension in dated})
    choices = [choice("Each row is stocked apart", "Repeated items", "separate")]
    if builder.layout.range_role == DEMAND:
        choices.insert(0, choice("Order lines: add up each item's demand", "Repeated items", "add"))
    if dated and 4 * distinct <= 3 * len(records):
        last = text_of(dated[0].labels.names[-1])
        latest = choice(f"The same list on each date: take {last}", "Stock rows", f"{dated[0].heading}: {last}")
        choices.insert(len(choices) - 1, latest)
    if distinct < len(records) and len(choices) > 1:
        builder.ask(Message("what-are-repeated-items", count=len(records) - distinct), choices, items.column)


def _distinct_items(records: Records, items: Dimension, date_columns: set[int]) -> int:
    """Count each item at each place once. A row with no name is an item of its own."""
    places = [
        dimension.labels.codes
        for dimension in records.dimensions
        if dimension.role in (SITE, labels.LOT) and dimension.column not in date_columns
    ]
    unnamed = np.arange(len(records)) * np.array([not name for name in items.labels.names])[items.labels.codes]
    return combinations_among(len(records), items.labels.codes, unnamed, *places)


def _account_for(builder: LayoutBuilder, column: int) -> None:
    """Ask about an unread column that may be the lowest stock, a stock range, or a misspelt heading."""
    layout, heading, title = builder.layout, builder.words(column), builder.title(column)
    if heading.say("value", "size", "bulk", "day", "week", "ratio"):
        return
    low_role = MIN if layout.range_role == MAX else SAFETY
    may_be_low = not {MIN, SAFETY} & layout.columns.keys() and builder.is_open(low_role)
    nearest = builder.kind.vocabulary.nearest(title, 0.85)
    if may_be_low and heading.say("reorder_point", "safety", "min") and not heading.say("lot_size", "document"):
        roles = [low_role]
    elif heading.say("max", "lot_size") and layout.range_role == DEMAND:
        roles = [MAX, LOT_SIZE]
    elif nearest != ITEM and nearest and builder.is_open(nearest):
        roles = [nearest]
    elif may_be_low and _could_be_lowest_stock(builder, column):
        roles = [low_role]
    else:
        return
    choices = [choice(f"It is the {role}", f"{role} column", title) for role in roles]
    builder.doubt(
        Message("item-column-unused", title=title), f"Without {title}", *choices, column=column, label="Leave it out"
    )


def _could_be_lowest_stock(builder: LayoutBuilder, column: int) -> bool:
    """Tell whether figures are more than flags or shares, and never above the item's Max or its demand."""
    figures = np.nan_to_num(builder.values(column))
    above = builder.layout.of(MAX) or builder.layout.of(DEMAND)
    is_unknown = bool(builder.words(column).unknown)
    return bool(
        is_unknown and figures.max() > 1 and not any((figures > builder.values(other)).any() for other in above)
    )


def _find_holding_basis(builder: LayoutBuilder) -> None:
    column = builder.layout.column(HOLDING_COST)
    for role in (DEMAND, HOLDING_COST):
        builder.answer(f"{role} period", period_of(builder.heading(builder.layout.column(role))))
    about_price = ("value", "unit", "per", "each", "item", "average")
    prices = [
        other
        for other in builder.free()
        if builder.words(other).say("value") and builder.words(other).only(*about_price)
    ]
    price = (
        builder.layout.of(ITEM_COST)
        or sorted(prices, key=lambda candidate: "cost" not in builder.heading(candidate).casefold())[:1]
    )
    costs = builder.values(column)
    if "%" in builder.heading(column) or builder.cells(column).share(lambda cell: "%" in text_of(cell)) > 0.5:
        builder.answer("Holding cost basis", "share")
    # A cell that shows 25% holds 0.25, and such a rate is the same for items whose costs differ.
    known = costs[~np.isnan(costs)]
    may_be_share = builder.words(column).say("ratio") or (
        known.max(initial=0) <= _LARGEST_SHARE and len(np.unique(known)) <= 3
    )
    if price and may_be_share and not builder.layout.answer("Holding cost basis"):
        shares = span((costs * builder.values(price[0])).tolist())
        choices = (
            choice(f"A share of {builder.title(price[0])} ({shares} a unit)", "Holding cost basis", "share"),
            choice(f"An amount of money ({span(costs.tolist())} a unit)", "Holding cost basis", "amount"),
        )
        builder.frame.stop(Message("holding-cost-basis-needed"), choices, column)
    if builder.layout.answer("Holding cost basis") == "share" and builder.is_open(ITEM_COST):
        builder.name(ITEM_COST, price)
