"""The columns of a list of movements, and which way its quantities go."""

from dataclasses import replace

import numpy as np

from xlsizer.errors import Choice, choice
from xlsizer.inputs.cells import text_of
from xlsizer.inputs.stock.guess import figures, rows
from xlsizer.inputs.stock.guess.draft import Draft
from xlsizer.inputs.stock.guess.figures import figure_role
from xlsizer.inputs.stock.guess.labels import OTHER
from xlsizer.inputs.stock.layout import ALL_ROWS, DATE, DIRECTION, IN, OUT, QUANTITY
from xlsizer.inputs.stock.read.movements import way_of
from xlsizer.inputs.stock.read.records import Records
from xlsizer.phrasing import amount


def name_movements(draft: Draft) -> Records | None:
    _name_quantities(draft)
    layout = draft.layout
    columns = layout.of(QUANTITY) or layout.of(IN) + layout.of(OUT)
    if not columns or DATE not in layout:
        return None
    figures.name_unit(draft, columns)
    records = draft.records(columns if layout.is_across else columns[:1])
    signed = records.stock
    if not layout.is_across:
        records = replace(
            records, stock=np.nansum([abs(draft.values(column)) for column in columns], axis=0)[records.rows]
        )
    kept = rows.without_totals(draft, records, by_figures=False)
    if QUANTITY in layout and ALL_ROWS not in layout.directions:
        is_kept = np.isin(records.rows, kept.rows)
        _find_direction(draft, replace(records, stock=np.nan_to_num(signed)).keep(is_kept))
    kept = rows.at_wanted_site(draft, kept)
    if not rows.awaits_site(draft, kept):
        rows.check_units(draft, kept)
    return kept


def _name_quantities(draft: Draft) -> None:
    if QUANTITY in draft.layout:
        return
    roles = {column: figure_role(draft.words(column)) for column in draft.free()}
    for name, role in ((IN, figures.INFLOW), (OUT, figures.OUTFLOW)):
        exact = [column for column in roles if draft.synonym(column) == name]
        draft.name_one(name, exact or [c for c in roles if roles[c] == role and not draft.words(c).say("document")])
    if IN not in draft.layout and OUT not in draft.layout:
        likely, possible = (figures.CHANGE, figures.QUANTITY), (figures.UNKNOWN, figures.STOCK, figures.OUTFLOW)
        ranked = ([column for column in roles if roles[column] in wanted] for wanted in (likely, possible))
        exact = [column for column in roles if draft.synonym(column) == QUANTITY]
        draft.name_one(QUANTITY, exact or next(filter(None, ranked), []))


def _find_direction(draft: Draft, records: Records) -> None:
    """From a column of directions, from the table's name or headings, or from the signs."""
    for own in records.dimensions if draft.is_open(DIRECTION) else ():
        if own.role == OTHER and own.size < 30 and {"in", "out"} <= set(map(way_of, own.labels.names)):
            draft.name(DIRECTION, [own.column])
            break
    kinds = next((own for own in records.dimensions if own.column in draft.layout.of(DIRECTION)), None)
    if kinds and (kinds.size > 1 or kinds.named()[0].casefold() in draft.layout.directions):
        return
    name, stock = draft.stated.table, records.stock
    clues = [draft.heading(draft.layout.column(role)) for role in (QUANTITY, DATE)]
    clues += [*(kinds.labels.names if kinds else ()), name.rpartition(".")[0] or name, *map(text_of, draft.titles)]
    ways = set(map(way_of, clues)) - {""}
    is_one_way = min((stock < 0).mean(), (stock > 0).mean()) < 0.2 if len(stock) else True
    if len(ways) == 1 and is_one_way:
        draft.change(directions={ALL_ROWS: ways.pop()})
    elif (stock < 0).any():
        draft.change(directions={ALL_ROWS: "signed"} if kinds else draft.layout.directions)
    else:
        _ask_direction(draft, float(stock.sum()))


def _ask_direction(draft: Draft, total: float) -> None:
    name, choices = draft.stated.table, []
    others = [other for other in draft.others if other.casefold() not in draft.layout.directions]
    for way, opposite, label in (("in", "out", "Receipts"), ("out", "in", "Shipments")):
        if len(draft.others) == len(others) == 1:
            both = (("Direction", f"{name}: {way}"), ("Direction", f"{others[0]}: {opposite}"))
            choices.append(Choice(f"{label}, and {others[0]} goes the other way", both))
        choices.append(choice(f"{label} ({amount(total)} in all)", "Direction", f"{name}: {way}"))
    choices.sort(key=lambda one: -len(one.settings))
    question = "nothing says which way these quantities go. Are they receipts or shipments?"
    draft.frame.stop(question, choices, draft.layout.column(QUANTITY))
