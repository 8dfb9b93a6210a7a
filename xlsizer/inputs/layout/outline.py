"""Labels that a report states once for many rows: those that a pivot leaves blank, and group headings."""

from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import Indices, Mask
from xlsizer.inputs.cells import Cell, is_blank, is_error, text_of
from xlsizer.inputs.cells.column import Column, combined
from xlsizer.inputs.cells.numbers import is_figure
from xlsizer.inputs.cells.stamps import YEARS, is_label, stamp
from xlsizer.inputs.cells.words import TIME_UNITS, mentions_total
from xlsizer.inputs.layout.table import BLOCK, Field, Table
from xlsizer.inputs.layout.tidy import filled_counts
from xlsizer.phrasing import count, listing

_LABEL_WORDS = ("item", "site", "lot", "code", "class", "kind", "date", *TIME_UNITS)
_TEXT, _YEAR, _PERIOD, _NEITHER = range(4)


def _latest(marked: Mask) -> Indices:
    """For each row, the last marked one at or above it; the row itself if there is none."""
    rows = np.arange(len(marked))
    latest = np.maximum.accumulate(np.where(marked, rows, -1))
    return np.where(latest < 0, rows, latest)


def _is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and mentions_total(cell)


def _has_year(cell: Cell) -> bool:
    return (found := stamp(cell)) is not None and 1990 < (found.year or found.number or 0) < 2100


def _level(cell: Cell) -> int:
    if is_blank(cell) or is_error(cell) or _is_total(cell):
        return _NEITHER
    found = stamp(cell)
    if found and found.is_bare and found.number in YEARS:
        return _YEAR
    if not found or found.rest or not is_label(cell) or found.counted:
        return _TEXT
    return _PERIOD if any(found[1:5]) or found.number else _YEAR


def with_levels_apart(table: Table) -> Table:
    """A compact pivot lists years over months, dates over items or items over dates, all in its first column."""
    first = table.fields[0]
    if len(table) < 4 or len(first.cells[:2000].values) < 3 or len(set(map(_level, first.cells[:400].values))) < 2:
        return table
    levels = np.array([_level(cell) for cell in first.cells.values])[first.cells.codes]
    outer = levels == levels[0]
    inner = set(levels[~outer].tolist()) - {_NEITHER}
    is_nested = len(inner) == 1 and not (outer[:-1] & outer[1:]).any() and not outer[-1] and levels[0] != _NEITHER
    if (
        not is_nested
        or (outer.sum() < 2 and levels[0] != _YEAR)
        or (levels[0], *inner) in ((_TEXT, _YEAR), (_YEAR, _TEXT))
    ):
        return table
    names = {_TEXT: first.heading if table.words(0).say("item", "site") else "Group", _YEAR: "Year", _PERIOD: "Period"}
    over = replace(first, heading=names[levels[0]], cells=first.cells.take(_latest(outer)))
    table.note(f"its first column has two levels, and {count(int(outer.sum()), 'row')} only head or sum those below.")
    return table.with_fields([over, replace(first, heading=names[inner.pop()]), *table.fields[1:]]).keep(~outer)


def with_group_headings(table: Table) -> Table:
    """Rows that hold nothing but a label, from the first row on, name the rows under them."""
    counts = filled_counts(table, range(len(table.fields))) if len(table.fields) > 1 else np.zeros(1, np.intp)
    if len(table) < 2 or counts[0] != 1:
        return table
    column = next(index for index, own in enumerate(table.fields) if not is_blank(own.cells[0]))
    cells = table.cells(column)
    lone = (counts == 1) & ~cells.blank()
    headings, others = cells.take(lone), cells.take(~lone)
    if lone[-1] or (lone[:-1] & lone[1:]).any() or headings.share(is_error) or not others:
        return table
    is_apart = not others.sample() or abs(headings.share(is_label) - others.share(is_label)) > 0.9
    if not is_apart and (len(headings) < 2 or headings.share(is_label) or headings.share(is_figure)):
        return table
    if not is_apart:
        table.warn(f"these rows have no figures, and are taken as group headings: {listing(map(text_of, headings))}.")
    return table.with_fields([group_field(cells.take(_latest(lone)), table), *table.fields]).keep(~lone)


def group_field(names: Column, table: Table) -> Field:
    """Headings such as "Warehouse: Avon" name their column too."""
    starts = {text_of(name).partition(":")[0].strip() for name in names.values}
    if len(starts) == 1 and all(text_of(name).partition(":")[2] for name in names.values) and not names.share(is_label):
        return Field(starts.pop(), names.mapped(lambda name: name.partition(":")[2].strip()), table.fields[0].column)
    return Field(BLOCK, names, table.fields[0].column)


def filled_down(table: Table) -> Table:
    """A pivot states each outer label once, so none comes twice under the same label further out."""
    labels = []
    for index, own in enumerate(table.fields):
        if (
            table.has_figures(index)
            and not table.words(index).only(*_LABEL_WORDS, "fiscal")
            and (index or own.cells.share(_has_year) < 1)
        ):
            break
        labels.append(own)
    fields, blanks = list(table.fields), [own.cells.blank() for own in labels]
    outer = np.zeros(len(table), np.intp)
    for index, (own, blank) in enumerate(zip(labels[:-1], blanks, strict=False)):
        if blank.any() and not blank[0]:
            stated = ~blank & ~own.cells.where(_is_total)
            # A year and a month may be stated together.
            together = [
                other.cells.codes
                for other, its in zip(labels[index:-1], blanks[index:], strict=False)
                if (its >= blank).all()
            ]
            is_once = len(np.unique(combined(len(table), outer, *together)[stated])) == stated.sum()
            wanted = blank & ~np.all(blanks[index + 1 :], axis=0)
            if is_once and 5 * wanted.sum() >= len(table):
                sources = np.where(wanted, _latest(stated), np.arange(len(table)))
                fields[index] = replace(own, cells=own.cells.take(sources))
        if len(labels) > 2 and any(later.any() for later in blanks[index + 1 : -1]):
            outer = combined(len(table), outer, fields[index].cells.codes)
    return table.with_fields(fields)
