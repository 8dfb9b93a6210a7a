"""Columns that name things: items, sites, batches, units, versions."""

import numpy as np

from xlsizer.inputs.cells import Cell, key, text_of
from xlsizer.inputs.cells.column import combinations_among
from xlsizer.inputs.cells.words import PALLETS, UNITS, words
from xlsizer.inputs.stock.evidence.arithmetic import FEW
from xlsizer.inputs.stock.guess.draft import NOTE, Draft
from xlsizer.inputs.stock.layout import (
    BLOCKS,
    CLASS,
    COUNT,
    DATE,
    DIRECTION,
    GROUPS,
    HEADINGS,
    ITEM,
    ITEMS,
    LABEL,
    NAMING,
    PALLET_ID,
    PER_PALLET,
    QUANTITY,
    ROLES,
    SITE,
    STOCK,
    UNIT,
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


def find_roles(draft: Draft) -> None:
    """The role of each column that holds labels. Those that a layout has one of get their columns."""
    roles = {column: role for column in draft.free() if (role := _role(draft, column))}
    roles |= {
        column: PALLET_ID
        for column in draft.layout.of(STOCK)[:1]
        if not draft.across and _role(draft, column) == PALLET_ID
    }
    for role in (ITEM, SITE, CLASS, DIRECTION, UNIT, PALLET_ID):
        exact = [column for column in draft.free() if draft.synonym(column) == role and roles.get(column) != NOTE]
        worded = sorted((c for c, own in roles.items() if own == role), key=lambda c: draft.words(c).say("name"))
        fitting = [*exact, *worded]
        if role == ITEM:
            fitting = [column for column in fitting if not _numbers_the_rows(draft, column)] or fitting[
                : draft.layout.form in (COUNT, ITEMS) or draft.layout.is_across
            ]
            roles |= {column: NOTE for column in (*exact, *worded) if column not in fitting}
        if role in ROLES[draft.layout.form]:
            roles |= dict.fromkeys(fitting, OTHER)
            if draft.is_open(role):
                draft.name(role, fitting[:1])
    named = {column: role for role in reversed(NAMING) for column in draft.layout.of(role)}
    draft.roles |= roles | {column: OTHER if role == LABEL else role for column, role in named.items()}
    if draft.layout.is_across:
        draft.roles.setdefault(HEADINGS, MEASURE)
    _move_site_to_groups(draft)
    _find_site(draft)
    _pass_over_descriptions(draft)


def _move_site_to_groups(draft: Draft) -> None:
    """Where the group names share a column with labels that come again in each group, its heading is the groups'."""
    if draft.roles.get(GROUPS) != GROUP or SITE in draft.given or draft.layout.of(SITE) != (draft.own[1],):
        return
    inner, wanted = draft.frame.labels(draft.own[1]), key(draft.stated.settings.text("Site"))
    is_shared = draft.own[1] in draft.sheet.row(draft.layout.group_rows[0][0])
    if is_shared and 1.5 * len(inner.names) < len(draft.frame) and wanted not in map(key, inner.names):
        draft.name(SITE, [GROUPS])
        draft.roles |= {GROUPS: SITE, draft.own[1]: OTHER}


def _find_site(draft: Draft) -> None:
    """Any column may hold the site that is asked for, where none is headed Site."""
    wanted = key(draft.stated.settings.text("Site"))
    for column, role in draft.roles.items() if wanted not in ("", "all") else ():
        is_possible = role in (GROUP, LOT, OTHER) and draft.is_open(SITE) and column not in draft.layout.named
        if is_possible and wanted in map(key, draft.frame.labels(column).names):
            draft.name(SITE, [column])
            draft.roles[column] = SITE


def _pass_over_descriptions(draft: Draft) -> None:
    """A description tells nothing apart that its item's code does not."""
    items = draft.frame.labels(draft.layout.column(ITEM)) if draft.layout.of(ITEM) not in ((), (HEADINGS,)) else None
    for column, role in draft.roles.items() if items and len(items.names) > FEW else ():
        if (
            role == OTHER
            and column not in draft.layout.named
            and _go_together(draft, column, draft.layout.column(ITEM))
        ):
            draft.roles[column] = NOTE


def _go_together(draft: Draft, one: int, other: int) -> bool:
    """What holds for the whole sheet holds for any of its rows, and is worked out once."""
    is_plain = min(one, other) >= 0 and not draft.layout.blocks and not draft.layout.fill_down
    tables = (draft.sheet, draft.frame) if is_plain else (draft.frame,)
    return any(np.array_equal(table.labels(one).codes, table.labels(other).codes) for table in tables)


def name_labels(draft: Draft) -> None:
    """Once the rows are sifted, those that are left only tell rows apart."""
    taken = {HEADINGS, *draft.layout.named}
    rest = {column: role for column, role in draft.roles.items() if role != NOTE and column not in taken}
    if draft.is_open(ITEM) and (items := _unnamed_items(draft, [c for c, role in rest.items() if role == OTHER])):
        draft.name(ITEM, items)
        del rest[items[0]]
    if draft.layout.form == ITEMS:
        rest = {column: role for column, role in rest.items() if role == LOT and not draft.words(column).say("date")}
    if draft.is_open(LABEL):
        draft.name(LABEL, sorted(rest))


def _unnamed_items(draft: Draft, columns: list[int]) -> list[int]:
    """Where each row is a thing of its own, the column that names it most closely."""
    if not draft.layout.is_across and draft.layout.form != COUNT:
        return []
    sizes = {column: len(draft.frame.labels(column).names) for column in columns}
    varied = [column for column, size in sizes.items() if size > 1]
    return varied[-1:] if draft.layout.is_across else sorted(varied, key=lambda column: -sizes[column])[:1]


def _role(draft: Draft, column: int) -> str:
    """Empty for a column of figures."""
    said, cells = draft.words(column), draft.cells(column)
    if column == BLOCKS or (column == GROUPS and draft.heading(column) == "Group"):
        # In a compact pivot, the first column's heading may speak of the outer level.
        outer = draft.words(draft.own[1]) if column == GROUPS and draft.own[1] in draft.layout.of(DATE) else words("")
        return ITEM if outer.say("item") else SITE if outer.say("site") else OTHER if outer.meanings else GROUP
    if draft.synonym(column) in (STOCK, QUANTITY, PER_PALLET):
        return ""
    if not cells.sample():
        return NOTE
    role = next((role for meaning, role in _BY_MEANING.items() if said.say(meaning)), OTHER)
    if said.say(*PALLETS) and said.say("code") and not said.say("quantity"):
        return PALLET_ID
    if draft.has_figures(column):
        return _role_of_figures(draft, column, role)
    may_be_pallet_ids = said.only(*PALLETS) and len(cells.values) > len(cells) / 100
    if may_be_pallet_ids and cells.share(lambda cell: words(text_of(cell)).unknown) > 0.9:
        return PALLET_ID
    units = cells.share(lambda cell: _says_only(cell, *UNITS)) if role in (OTHER, UNIT, MEASURE) else 0.0
    if units > 0.9 or (units > 0.5 and role == OTHER and max(len(text_of(cell)) for cell in cells.sample()) < 10):
        return UNIT
    if (
        role == OTHER
        and not draft.layout.is_across
        and cells.share(lambda c: _says_only(c, "in", "out", "movement", "stock")) > 0.9
    ):
        return DIRECTION if cells.share(lambda cell: words(text_of(cell)).say("in", "out")) > 0.5 else OTHER
    return role


def _role_of_figures(draft: Draft, column: int, role: str) -> str:
    said = draft.words(column)
    is_unnamed = not draft.heading(column) or "unnamed" in said.unknown or said.unknown in (("line",), ("row",))
    if (is_unnamed or (said.say("code") and role != ITEM)) and _counts_up(draft, column):
        return NOTE if is_unnamed or draft.synonym(column) != ITEM else ITEM
    if said.say("date", "other_date") and not said.say(*_AMOUNTS):
        return LOT
    is_code = said.say("code", "name", "kind") or (role not in (OTHER, UNIT, DIRECTION) and not said.unknown)
    # "Item 1" and "Warehouse B" head the stock of one item or place.
    is_amount = said.say(*_AMOUNTS, *UNITS) or (role == DOCUMENT and not said.say("code", "kind"))
    return role if is_code and not is_amount else ""


def _says_only(cell: Cell, *meanings: str) -> bool:
    return words(text_of(cell)).only(*meanings)


def _counts_up(draft: Draft, column: int) -> bool:
    return len(draft.frame) > 2 and bool((np.diff(draft.values(column)) == 1).all())


def _numbers_the_rows(draft: Draft, column: int) -> bool:
    """A bare ID that counts up, or that no two dated rows share, is the row's own and names no item."""
    if not draft.words(column).only("code"):
        return False
    is_distinct = combinations_among(len(draft.frame), draft.cells(column).codes) == len(draft.frame)
    return _counts_up(draft, column) or (is_distinct and DATE in draft.layout and not draft.layout.is_across)
