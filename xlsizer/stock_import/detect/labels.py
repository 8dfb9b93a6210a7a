"""Columns that name things: items, sites, batches, units, versions."""

import numpy as np

from xlsizer.files.cells import Cell, text_of
from xlsizer.files.column import Column, combinations_among
from xlsizer.inputs.notation.words import PALLETS, UNITS, Words, words
from xlsizer.inputs.tables.extent import BLOCKS, GROUPS, HEADINGS
from xlsizer.stock_import.detect.builder import NOTE, SAMPLE, LayoutBuilder
from xlsizer.stock_import.layout import (
    CLASS,
    COUNT,
    DATE,
    DIRECTION,
    ITEM,
    ITEMS,
    LABEL,
    MOVEMENTS,
    NAMING,
    PALLET_ID,
    PER_PALLET,
    QUANTITY,
    ROLES,
    SITE,
    STOCK,
    UNIT,
    ZONE,
)

#: What a layout calls Label, told apart.
LOT, MEASURE, DOCUMENT, GROUP, OTHER = "lot", "measure", "document", "group", "other"

#: The first that a heading says is its role.
_BY_MEANING = {
    "pallet_id": PALLET_ID,
    "unit": UNIT,
    "measure": MEASURE,
    "direction": DIRECTION,
    "movement": DIRECTION,
    "note": NOTE,
    "lot": LOT,
    "date": LOT,
    "other_date": LOT,
    "document": DOCUMENT,
    "class": CLASS,
    "kind": OTHER,
    "item": ITEM,
    "site": SITE,
}
_AMOUNTS = (
    "stock",
    "quantity",
    "closing",
    "opening",
    "value",
    "planned",
    "per",
    "min",
    "max",
    "total",
    "average",
    "ratio",
)


def find_roles(builder: LayoutBuilder) -> None:
    """Find the role of each column of labels, and give the layout its one column for each role that takes one."""
    roles = {column: role for column in builder.free() if (role := _role(builder, column))}
    for column in () if builder.across else builder.layout.of(STOCK)[:1]:
        if _role(builder, column) == PALLET_ID:
            roles[column] = PALLET_ID
    for role in (ITEM, SITE, CLASS, DIRECTION, UNIT, PALLET_ID):
        roles |= _name_role(builder, role, roles)
    named = {column: role for role in reversed(NAMING) for column in builder.layout.of(role)}
    builder.roles |= roles | {column: OTHER if role == LABEL else role for column, role in named.items()}
    if builder.layout.is_across:
        builder.roles.setdefault(HEADINGS, MEASURE)
    _pass_over_descriptions(builder)


def _name_role(builder: LayoutBuilder, role: str, roles: dict[int, str]) -> dict[int, str]:
    """Give a role to the column that fits it best, and return the new roles of all that were considered."""
    exact = [column for column in builder.free() if builder.synonym(column) == role and roles.get(column) != NOTE]
    worded = sorted(
        (column for column in roles if roles[column] == role), key=lambda column: builder.words(column).say("name")
    )
    candidates = [*exact, *worded]
    fitting = _item_columns(builder, candidates) if role == ITEM else candidates
    if role == DIRECTION and builder.layout.form == MOVEMENTS:
        fitting = [column for column in candidates if not _numbers_the_movements(builder, column)]
    changes = {column: NOTE for column in candidates if column not in fitting}
    if role in ROLES[builder.layout.form]:
        changes |= dict.fromkeys(fitting, OTHER)
        if builder.is_open(role):
            builder.name(role, fitting[:1])
    return changes


def _item_columns(builder: LayoutBuilder, candidates: list[int]) -> list[int]:
    """Drop the columns that only number the rows, unless each row is an item and there is no other name."""
    named = [column for column in candidates if not _numbers_the_rows(builder, column)]
    has_a_row_for_each_item = builder.layout.form in (COUNT, ITEMS) or builder.layout.is_across
    return named or (candidates[:1] if has_a_row_for_each_item else [])


def _numbers_the_movements(builder: LayoutBuilder, column: int) -> bool:
    """Tell a column such as Movement ID, which differs in nearly every row, from a column of movement types."""
    return len(builder.frame.labels(column).names) > max(0.9 * len(builder.frame), 4) and builder.words(column).say(
        "code"
    )


def _pass_over_descriptions(builder: LayoutBuilder) -> None:
    """Ignore the columns that tell nothing apart but the items. That only saves time, on a large export."""
    layout, sheet = builder.layout, builder.sheet
    others = [c for c, role in builder.roles.items() if role == OTHER and c >= 0 and c not in layout.named]
    if ITEM in layout and layout.column(ITEM) >= 0 and not layout.blocks and len(builder.frame) > SAMPLE:
        items = sheet.labels(layout.column(ITEM)).codes
        builder.roles |= {column: NOTE for column in others if np.array_equal(sheet.labels(column).codes, items)}


def name_labels(builder: LayoutBuilder) -> None:
    """Give roles to the remaining label columns. Once the rows are sifted, those that are left only tell rows apart."""
    _name_zone(builder)
    taken = {HEADINGS, *builder.layout.named}
    rest = {column: role for column, role in builder.roles.items() if role != NOTE and column not in taken}
    if builder.is_open(ITEM) and (items := _unnamed_items(builder, [c for c, role in rest.items() if role == OTHER])):
        builder.name(ITEM, items)
        del rest[items[0]]
    if builder.layout.form == ITEMS:
        rest = {column: role for column, role in rest.items() if role == LOT and not builder.words(column).say("date")}
    if builder.is_open(LABEL):
        builder.name(LABEL, sorted(rest))


def _name_zone(builder: LayoutBuilder) -> None:
    if ZONE in ROLES[builder.layout.form] and builder.is_open(ZONE):
        free = [column for column in builder.roles if column >= 0 and column not in builder.layout.named]
        builder.name(ZONE, [column for column in free if builder.synonym(column) == ZONE][:1])


def _unnamed_items(builder: LayoutBuilder, columns: list[int]) -> list[int]:
    """Return the column that names each row most closely, where each row is a thing of its own."""
    if not builder.layout.is_across and builder.layout.form != COUNT:
        return []
    sizes = {column: len(builder.frame.labels(column).names) for column in columns}
    varied = [column for column, size in sizes.items() if size > 1]
    return varied[-1:] if builder.layout.is_across else sorted(varied, key=lambda column: -sizes[column])[:1]


def _role(builder: LayoutBuilder, column: int) -> str:
    """Return the role of a column of labels, or nothing for a column of figures."""
    heading = builder.words(column)
    if column == BLOCKS or (column == GROUPS and builder.heading(column) == "Group"):
        return _role_of_groups(builder, column)
    if builder.synonym(column) in (STOCK, QUANTITY, PER_PALLET):
        return ""
    if not builder.cells(column).sample():
        return NOTE
    if heading.say(*PALLETS) and heading.say("code") and not heading.say("quantity"):
        return PALLET_ID
    role = next((role for meaning, role in _BY_MEANING.items() if heading.say(meaning)), OTHER)
    return (
        _role_of_figures(builder, column, role)
        if builder.has_figures(column)
        else _role_of_texts(builder, column, role)
    )


def _role_of_groups(builder: LayoutBuilder, column: int) -> str:
    """In a compact pivot, the first column's heading may speak of the outer level."""
    outer = (
        builder.words(builder.columns[1])
        if column == GROUPS and builder.columns[1] in builder.layout.of(DATE)
        else words("")
    )
    return ITEM if outer.say("item") else SITE if outer.say("site") else OTHER if outer.meanings else GROUP


def _role_of_texts(builder: LayoutBuilder, column: int, role: str) -> str:
    """Let the cells of a column of texts overrule the `role` that its heading suggests."""
    cells = builder.cells(column)
    may_be_pallet_ids = builder.words(column).only(*PALLETS) and len(cells.values) > len(cells) / 100
    if may_be_pallet_ids and cells.share(lambda cell: words(text_of(cell)).unknown) > 0.9:
        return PALLET_ID
    if role in (OTHER, UNIT, MEASURE) and _holds_units(cells, is_unheaded=role == OTHER):
        return UNIT
    may_be_directions = role == OTHER and not builder.layout.is_across
    if may_be_directions and cells.share(lambda cell: _says_only(cell, "in", "out", "movement", "stock")) > 0.9:
        return DIRECTION if cells.share(lambda cell: words(text_of(cell)).say("in", "out")) > 0.5 else OTHER
    return role


def _holds_units(cells: Column, *, is_unheaded: bool) -> bool:
    share = cells.share(lambda cell: _says_only(cell, *UNITS))
    return share > 0.9 or (share > 0.5 and is_unheaded and max(len(text_of(cell)) for cell in cells.sample()) < 10)


def _role_of_figures(builder: LayoutBuilder, column: int, role: str) -> str:
    """Return the role of a column of numbers that are codes or dates, or nothing if they are amounts."""
    heading = builder.words(column)
    is_unnamed = not builder.heading(column) or "unnamed" in heading.unknown or heading.unknown in (("line",), ("row",))
    if (is_unnamed or (heading.say("code") and role != ITEM)) and _counts_up(builder, column):
        return NOTE if is_unnamed or builder.synonym(column) != ITEM else ITEM
    if heading.say("date", "other_date") and not heading.say(*_AMOUNTS):
        return LOT
    return role if _heads_codes(heading, role) else ""


def _heads_codes(heading: Words, role: str) -> bool:
    # "Item 1" and "Warehouse B" head the stock of one item or place.
    is_code = heading.say("code", "name", "kind") or (role not in (OTHER, UNIT, DIRECTION) and not heading.unknown)
    is_amount = heading.say(*_AMOUNTS, *UNITS) or (role == DOCUMENT and not heading.say("code", "kind"))
    return is_code and not is_amount


def _says_only(cell: Cell, *meanings: str) -> bool:
    return words(text_of(cell)).only(*meanings)


def _counts_up(builder: LayoutBuilder, column: int) -> bool:
    return len(builder.frame) > 2 and bool((np.diff(builder.values(column)) == 1).all())


def _numbers_the_rows(builder: LayoutBuilder, column: int) -> bool:
    """Tell whether a column only numbers the rows.

    A bare ID that counts up, or that no two dated rows share, is the row's own and names no item.
    """
    if not builder.words(column).only("code"):
        return False
    is_distinct = combinations_among(len(builder.frame), builder.cells(column).codes) == len(builder.frame)
    return _counts_up(builder, column) or (is_distinct and DATE in builder.layout and not builder.layout.is_across)
