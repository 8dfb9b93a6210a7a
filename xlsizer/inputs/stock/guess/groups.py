"""Labels that a report states once for many rows: those that a pivot leaves blank, and group headings."""

import numpy as np

from xlsizer.core.numerics import Indices, Mask
from xlsizer.inputs.cells import Cell, is_blank, is_error, text_of
from xlsizer.inputs.cells.column import combined
from xlsizer.inputs.cells.numbers import is_figure
from xlsizer.inputs.cells.stamps import YEARS, is_label, stamp
from xlsizer.inputs.cells.words import TIME_UNITS, mentions_total
from xlsizer.inputs.stock.guess.draft import Draft
from xlsizer.inputs.stock.layout import ITEMS, runs_of
from xlsizer.phrasing import Minor, count, listing

_LABEL_WORDS = ("item", "site", "lot", "code", "class", "kind", "date", *TIME_UNITS)
_TEXT, _YEAR, _PERIOD, _NEITHER = range(4)


def find_groups(draft: Draft) -> None:
    may_group = not (draft.layout.group_rows or draft.layout.blocks or "Group rows" in draft.stated)
    if may_group and (rows := _group_headings(draft)) is not None:
        draft.change(group_rows=runs_of(draft.frame.rows[rows]))
    if "Fill down" not in draft.stated:
        draft.change(fill_down=tuple(_stated_once(draft)))
    may_nest = may_group and not draft.layout.group_rows and not draft.across and draft.layout.form != ITEMS
    if may_nest and (rows := _outer_level(draft)) is not None:
        draft.change(group_rows=runs_of(draft.frame.rows[rows]))
        outer = count(int(rows.sum()), "row")
        draft.remarks.note(
            draft.sheet.name, f"its first column has two levels, and {outer} only head or sum those below."
        )


def filled_counts(draft: Draft) -> Indices:
    frame = draft.frame
    counts = np.zeros(len(frame), np.intp)
    for column in draft.own:
        counts += ~frame.cells(column).blank()
    return counts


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


def _outer_level(draft: Draft) -> Mask | None:
    """A compact pivot lists years over months, dates over items or items over dates, all in its first column."""
    first = draft.cells(draft.own[0])
    if len(first) < 4 or len(first[:2000].values) < 3 or len(set(map(_level, first[:400].values))) < 2:
        return None
    levels = np.array([_level(cell) for cell in first.values])[first.codes]
    outer: Mask = levels == levels[0]
    inner = set(levels[~outer].tolist()) - {_NEITHER}
    if len(inner) != 1 or levels[0] == _NEITHER or outer[-1] or (outer[:-1] & outer[1:]).any():
        return None
    is_one_heading = outer.sum() < 2 and levels[0] != _YEAR
    return None if is_one_heading or {levels[0], *inner} == {_TEXT, _YEAR} else outer


def _group_headings(draft: Draft) -> Mask | None:
    """Rows that hold nothing but a label, from the first row on, name the rows under them."""
    if len(draft.own) < 2 or len(draft.frame) < 2:
        return None
    filled = [column for column in draft.own if not is_blank(draft.cells(column)[0])]
    if len(filled) != 1:
        return None
    cells = draft.cells(filled[0])
    lone: Mask = (filled_counts(draft) == 1) & ~cells.blank()
    headings, others = cells.take(lone), cells.take(~lone)
    if lone[-1] or (lone[:-1] & lone[1:]).any() or headings.share(is_error) or not others:
        return None
    if not others.sample() or abs(headings.share(is_label) - others.share(is_label)) > 0.9:
        return lone
    if len(headings) < 2 or headings.share(is_label) or headings.share(is_figure):
        return None
    draft.warn(
        f"these rows have no figures, and are taken as group headings: {listing(map(text_of, headings))}.", Minor
    )
    return lone


def _stated_once(draft: Draft) -> list[int]:
    """A pivot states each outer label once, so none comes twice under the same label further out."""
    labels: list[int] = []
    for column in draft.own:
        is_named = draft.words(column).only(*_LABEL_WORDS, "fiscal")
        if draft.has_figures(column) and not is_named and (labels or draft.cells(column).share(_has_year) < 1):
            break
        labels.append(column)
    length, blanks = len(draft.frame), [draft.cells(column).blank() for column in labels]
    if not any(blank.any() for blank in blanks[:-1]):
        return []
    outer, found = np.zeros(length, np.intp), []
    for index, (column, blank) in enumerate(zip(labels[:-1], blanks, strict=False)):
        cells, sources = draft.cells(column), np.arange(length)
        if blank.any() and not blank[0]:
            stated = ~blank & ~cells.where(_is_total)
            # A year and a month may be stated together.
            inner = zip(labels[index:-1], blanks[index:], strict=False)
            together = [draft.cells(other).codes for other, its in inner if (its >= blank).all()]
            is_once = len(np.unique(combined(length, outer, *together)[stated])) == stated.sum()
            if is_once and 5 * (blank & ~np.all(blanks[index + 1 :], axis=0)).sum() >= length:
                found.append(column)
                sources = np.maximum.accumulate(np.where(blank, 0, sources))
        if any(later.any() for later in blanks[index + 1 : -1]):
            outer = combined(length, outer, cells.codes[sources])
    return found
