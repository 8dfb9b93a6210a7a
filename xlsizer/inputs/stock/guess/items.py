"""The columns and rows of an item list."""

from dataclasses import replace

import numpy as np

from xlsizer.errors import choice
from xlsizer.inputs.cells import text_of
from xlsizer.inputs.cells.column import combinations_among
from xlsizer.inputs.cells.stamps import is_label
from xlsizer.inputs.cells.words import EVERY, PALLETS, TIME_UNITS, UNITS, period_of, unit_of
from xlsizer.inputs.stock.guess import labels, measures, rows
from xlsizer.inputs.stock.guess.draft import NOTE, Draft
from xlsizer.inputs.stock.guess.figures import has_pallet_quantity, name_pallet_quantity
from xlsizer.inputs.stock.layout import (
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
from xlsizer.inputs.stock.read.records import Records
from xlsizer.phrasing import count, span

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


def name_columns(draft: Draft) -> Records | None:
    _name_figures(draft)
    form = draft.layout.range_role
    is_in_pallets = bool(form) and draft.words(draft.layout.column(form)).say(*PALLETS)
    if not is_in_pallets or any(draft.synonym(column) == PER_PALLET for column in draft.free()):
        name_pallet_quantity(draft, unit_of(draft.heading(draft.layout.column(form))) if form else "")
    labels.find_roles(draft)
    if not form:
        if not (draft.may_be_master and has_pallet_quantity(draft)):
            _ask_for_range(draft)
        return None
    records = _sifted(draft)
    if len(records) and not rows.awaits_site(draft, records):
        _check_repeats(draft, records)
        rows.check_units(draft, records)
        _account_for_the_rest(draft)
        if form == DEMAND and HOLDING_COST in draft.layout:
            _find_holding_basis(draft)
    return records


def _name_figures(draft: Draft) -> None:
    is_plain = any(role in draft.layout for role in RANGES) or any(draft.synonym(c) in RANGES for c in draft.free())
    for role, meanings in _MEANINGS.items():
        found = [column for column in draft.free() if draft.synonym(column) == role]
        if not found and not (is_plain and role in RANGES):
            said = {column: draft.words(column) for column in draft.free()}
            found = [
                c for c, own in said.items() if own.say(meanings[0]) and own.only(*meanings) and draft.has_figures(c)
            ]
        if role == MIN and MAX in draft.layout:  # Of several, the one in the unit of Max.
            unit = unit_of(draft.heading(draft.layout.column(MAX)))
            found = [column for column in found if unit_of(draft.heading(column)) == unit] or found
        draft.name_one(role, sorted(found, key=lambda column: not draft.words(column).say(*PALLETS)))
    # A range that the user has named beats a more direct one that was only found.
    form = next((role for role in RANGES if role in draft.given and role in draft.layout), draft.layout.range_role)
    unused = [role for role in (MAX, LOT_SIZE) if role != form and role in draft.layout]
    if unused:
        draft.warn(f"stock ranges come from {form}, so {' and '.join(unused)} is not used.")
    if MIN in draft.layout and form not in (MAX, ""):
        draft.warn(f"Min is not used without Max. With {form}, the lowest stock is Safety stock.")
        unused.append(MIN)
    for role in unused:
        draft.roles |= dict.fromkeys(draft.layout.of(role), NOTE)
        draft.name(role, ())
    if form == MAX and MIN not in draft.layout and draft.layout.heading_rows:
        draft.remarks.notes.append("Items has no Min column, so every Min is 0.")


def _ask_for_range(draft: Draft) -> None:
    columns = [column for column in draft.free() if not draft.words(column).say("value", "per", "size")]
    columns.sort(key=lambda column: not draft.words(column).say("max", "demand", "out", "lot_size"))
    choices = []
    for column in columns[:12]:
        title, said = draft.title(column), draft.words(column)
        roles = [MAX] if said.say("max") else [DEMAND] if said.say("out", "demand") else [DEMAND, LOT_SIZE, MAX]
        for role in () if said.say("stock") and not said.say("max") else roles:
            choices.append(
                choice(f"{title} is {role} ({span(draft.values(column).tolist())})", f"{role} column", title)
            )
    if choices:
        has_stock = any(draft.words(column).say("stock") for column in columns)
        advice = " Stock on hand is no Max: give it as the stock history, where one count will do." * has_stock
        draft.frame.stop(f"no heading says {' or '.join(RANGES)}. Which column is it?{advice}", choices)


def _sifted(draft: Draft) -> Records:
    """Min and Max serve as two dates, on both of which a total must add up."""
    layout = draft.layout
    columns = layout.of(layout.range_role) + (layout.of(MIN) if layout.range_role == MAX else ())
    records = draft.records(columns)
    dimensions = [own for own in records.dimensions if own.column in draft.roles]
    records = replace(records, times=(records.columns != columns[0]).astype(float), dimensions=dimensions)
    records = rows.without_totals(draft, rows.at_wanted_site(draft, records), by_line=True)
    if records.dimension(labels.MEASURE):
        records = measures.only_stock_rows(draft, records)
    return records.keep(records.times == 0)


def _check_repeats(draft: Draft, records: Records) -> None:
    """An item stands in several rows in order lines, and in a list that is repeated for each date."""
    items = records.dimension(ITEM)
    if items is None or draft.layout.answer("Repeated items"):
        return
    dated = [own for own in records.dimensions if own.size > 1 and all(map(is_label, own.labels.names[:20]))]
    columns = {own.column for own in dated}
    places = [
        own.labels.codes for own in records.dimensions if own.role in (SITE, labels.LOT) and own.column not in columns
    ]
    unnamed = np.arange(len(records)) * np.array([not name for name in items.labels.names])[items.labels.codes]
    distinct = combinations_among(len(records), items.labels.codes, unnamed, *places)
    choices = [choice("Each row is stocked apart", "Repeated items", "separate")]
    if draft.layout.range_role == DEMAND:
        choices.insert(0, choice("Order lines: add up each item's demand", "Repeated items", "add"))
    if dated and 4 * distinct <= 3 * len(records):
        last = text_of(dated[0].labels.names[-1])
        latest = choice(f"The same list on each date: take {last}", "Stock rows", f"{dated[0].heading}: {last}")
        choices.insert(len(choices) - 1, latest)
    if distinct < len(records) and len(choices) > 1:
        finding = f"an item code is repeated in {count(len(records) - distinct, 'row')}."
        draft.ask(f"{finding} What are these rows?", choices, items.column)


def _account_for_the_rest(draft: Draft) -> None:
    """A column that may be the lowest stock, or a misspelt one, would otherwise change the answer in silence."""
    layout = draft.layout
    low = MIN if layout.range_role == MAX else SAFETY
    for column in draft.free():
        said, title = draft.words(column), draft.title(column)
        if said.say("value", "size", "bulk", "day", "week", "ratio"):
            continue
        may_be_low = MIN not in layout and SAFETY not in layout and draft.is_open(low)
        if (
            may_be_low
            and said.say("safety", "min")
            and not said.say("lot_size", "document")
            and draft.values(column).any()
        ):
            choices = [
                choice(f"{title} is the lowest stock", f"{low} column", title),
                choice("The lowest stock is 0", f"{low} column", "none"),
            ]
            draft.ask(f"{title} may be safety stock. Is it the least that each item has in stock?", choices, column)
        if may_be_low and said.say("reorder_point"):
            draft.warn(
                f"{title!r} is not used, so the lowest stock is 0. If it is the lowest, set {low} column to {title}."
            )
        elif said.say("max", "lot_size") and layout.range_role == DEMAND:
            draft.warn(
                f"{title!r} is not used. If it gives the stock range, set Max column or Order quantity column to it."
            )
        elif (meant := draft.kind.vocabulary.nearest(title, 0.85)) and meant != ITEM and draft.is_open(meant):
            draft.warn(f"the column {title!r} is ignored. If it is {meant}, give it that heading.")


def _find_holding_basis(draft: Draft) -> None:
    column = draft.layout.column(HOLDING_COST)
    for role in (DEMAND, HOLDING_COST):
        draft.answer(f"{role} period", period_of(draft.heading(draft.layout.column(role))))
    about_price = ("value", "unit", "per", "each", "item", "average")
    prices = [one for one in draft.free() if draft.words(one).say("value") and draft.words(one).only(*about_price)]
    price = (
        draft.layout.of(ITEM_COST) or sorted(prices, key=lambda one: "cost" not in draft.heading(one).casefold())[:1]
    )
    costs = draft.values(column)
    if "%" in draft.heading(column) or draft.cells(column).share(lambda cell: "%" in text_of(cell)) > 0.5:
        draft.answer("Holding cost basis", "share")
    # A cell that shows 25% holds 0.25, and such a rate is the same for items whose costs differ.
    known = costs[~np.isnan(costs)]
    may_be_share = draft.words(column).say("ratio") or (
        known.max(initial=0) <= _LARGEST_SHARE and len(np.unique(known)) <= 3
    )
    if price and may_be_share and not draft.layout.answer("Holding cost basis"):
        shares = span((costs * draft.values(price[0])).tolist())
        choices = (
            choice(f"A share of {draft.title(price[0])} ({shares} a unit)", "Holding cost basis", "share"),
            choice(f"An amount of money ({span(costs.tolist())} a unit)", "Holding cost basis", "amount"),
        )
        draft.frame.stop(
            f"{HOLDING_COST} could be a share of each item's cost, or an amount. Which is it?", choices, column
        )
    if draft.layout.answer("Holding cost basis") == "share" and draft.is_open(ITEM_COST):
        draft.name(ITEM_COST, price)
