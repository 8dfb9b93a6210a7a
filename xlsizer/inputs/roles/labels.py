"""Columns that name things: items, sites, batches, units, versions."""

import numpy as np

from xlsizer.inputs.cells import Cell, text_of
from xlsizer.inputs.cells.words import PALLETS, UNITS, words
from xlsizer.inputs.layout.table import BLOCK, SUBHEADING, Table
from xlsizer.inputs.roles.declared import by_synonym, name_by_settings

#: By the name of their declared column, where they have one.
ITEM, SITE, CLASS, DIRECTION = "Item", "Site", "Class", "Direction"
LOT, PALLET_ID, UNIT, MEASURE, DOCUMENT, GROUP, NOTE, OTHER = (
    "lot",
    "pallet ID",
    "unit",
    "measure",
    "document",
    "group",
    "note",
    "other",
)

#: The first that a heading says is its role.
_BY_MEANING = {
    "pallet_id": PALLET_ID,
    "measure": MEASURE,
    "unit": UNIT,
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


def label_roles(table: Table, taken: list[int]) -> dict[int, str]:
    """The role of each column that holds labels. The table's Item, Site, Class and Direction get their names."""
    declared = [name for name in (ITEM, SITE, CLASS, DIRECTION) if table.kind.vocabulary.find(name)]
    name_by_settings(table, declared)
    free = [index for index in table.unnamed() if index not in taken and index not in table.claimed_by_user()]
    roles = {index: role for index in free if (role := _role(table, index))}
    roles |= {
        index: PALLET_ID
        for index in table.claimed_by_user()
        if index not in taken and _role(table, index) == PALLET_ID and index in table.unnamed()
    }
    for name in declared:
        exact = [index for index in by_synonym(table, name) if index in free]
        fitting = [
            *exact,
            *sorted((i for i, role in roles.items() if role == name), key=lambda i: table.words(i).say("name")),
        ]
        roles |= dict.fromkeys(fitting, OTHER)
        if name in table or fitting:
            roles[table.columns.setdefault(name, fitting[0] if fitting else 0)] = name
    return dict(sorted(roles.items()))


def _role(table: Table, index: int) -> str:
    """Empty for a column of figures."""
    said, cells = table.words(index), table.cells(index)
    if table.heading(index) in (BLOCK, SUBHEADING):
        return GROUP if table.heading(index) == BLOCK else MEASURE
    if table.kind.vocabulary.find(table.heading(index)) in ("Stock", "Quantity", "Units per pallet"):
        return ""
    if not cells.sample():
        return NOTE
    role = next((role for meaning, role in _BY_MEANING.items() if said.say(meaning)), OTHER)
    if said.say(*PALLETS) and said.say("code") and not said.say("quantity"):
        return PALLET_ID
    if table.has_figures(index):
        if _is_row_number(table, index):
            return NOTE
        if said.say("date", "other_date") and not said.say(*_AMOUNTS):
            return LOT
        is_code = said.say("code", "name", "kind") or (role not in (OTHER, UNIT, DIRECTION) and not said.unknown)
        # "Item 1" and "Warehouse B" head the stock of one item or place.
        is_amount = said.say(*_AMOUNTS, *UNITS) or (role == DOCUMENT and not said.say("code", "kind"))
        return role if is_code and not is_amount else ""
    if (
        said.only(*PALLETS)
        and len(cells.values) > len(cells) / 100
        and cells.share(lambda c: words(text_of(c)).unknown) > 0.9
    ):
        return PALLET_ID
    if role in (OTHER, UNIT) and cells.share(lambda cell: _says_only(cell, *UNITS)) > 0.9:
        return UNIT
    if role == OTHER and cells.share(lambda cell: _says_only(cell, "in", "out", "movement", "stock")) > 0.9:
        return (
            DIRECTION
            if cells.share(lambda cell: words(text_of(cell)).say("in", "out")) > 0.5 and not table.across
            else OTHER
        )
    return role


def _says_only(cell: Cell, *meanings: str) -> bool:
    return words(text_of(cell)).only(*meanings)


def _is_row_number(table: Table, index: int) -> bool:
    said = table.words(index)
    if (
        table.heading(index)
        and not said.only("code")
        and "unnamed" not in said.unknown
        and said.unknown not in (("line",), ("row",))
    ):
        return False
    return len(table) > 2 and bool((np.diff(table.values(index)) == 1).all())
