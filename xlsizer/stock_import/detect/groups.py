"""Labels that a report states once for many rows: those that a pivot leaves blank, and group headings."""

import numpy as np

from xlsizer.core.numerics import Indices, Mask
from xlsizer.messages import Message
from xlsizer.phrasing import count
from xlsizer.readers.cells import Cell, is_blank, is_error, text_of
from xlsizer.readers.cells.column import combined
from xlsizer.readers.cells.numbers import is_figure
from xlsizer.readers.cells.stamps import YEARS, is_label, stamp
from xlsizer.readers.cells.words import TIME_UNITS, mentions_total
from xlsizer.readers.tables.extent import runs_of
from xlsizer.stock_import.detect.builder import LayoutBuilder
from xlsizer.stock_import.layout import ITEMS

_LABEL_WORDS = ("item", "site", "lot", "code", "class", "kind", "date", *TIME_UNITS)
_TEXT, _YEAR, _PERIOD, _NEITHER = range(4)


def find_groups(builder: LayoutBuilder) -> None:
    may_group = not (builder.layout.group_rows or builder.layout.blocks or "Group rows" in builder.stated)
    if may_group and (rows := _group_headings(builder)) is not None:
        builder.change(group_rows=runs_of(builder.frame.rows[rows]))
    if "Fill down" not in builder.stated:
        builder.change(fill_down=tuple(_stated_once(builder)))
    may_nest = may_group and not builder.layout.group_rows and not builder.across and builder.layout.form != ITEMS
    if may_nest and (rows := _outer_level(builder)) is not None:
        builder.change(group_rows=runs_of(builder.frame.rows[rows]))
        outer = count(int(rows.sum()), "row")
        builder.log.note(builder.sheet.name, Message("two-level-first-column", rows=outer))


def filled_counts(builder: LayoutBuilder) -> Indices:
    frame = builder.frame
    counts = np.zeros(len(frame), np.intp)
    for column in builder.columns:
        counts += ~frame.cells(column).blank()
    return counts


def _is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and mentions_total(cell)


def _has_year(cell: Cell) -> bool:
    return (parts := stamp(cell)) is not None and 1990 < (parts.year or parts.number or 0) < 2100


def _level(cell: Cell) -> int:
    if is_blank(cell) or is_error(cell) or _is_total(cell):
        return _NEITHER
    parts = stamp(cell)
    if parts and parts.is_bare and parts.number in YEARS:
        return _YEAR
    if not parts or parts.rest or not is_label(cell) or parts.counted:
        return _TEXT
    return _PERIOD if any(parts[1:5]) or parts.number else _YEAR


def _outer_level(builder: LayoutBuilder) -> Mask | None:
    """Find the outer level of a compact pivot table.

    A compact pivot lists years over months, dates over items or items over dates, all in its first column.
    """
    first = builder.cells(builder.columns[0])
    if len(first) < 4 or len(first[:2000].values) < 3 or len(set(map(_level, first[:400].values))) < 2:
        return None
    levels = np.array([_level(cell) for cell in first.values])[first.codes]
    outer: Mask = levels == levels[0]
    inner = set(levels[~outer].tolist()) - {_NEITHER}
    if len(inner) != 1 or levels[0] == _NEITHER or outer[-1] or (outer[:-1] & outer[1:]).any():
        return None
    is_one_heading = outer.sum() < 2 and levels[0] != _YEAR
    return None if is_one_heading or {levels[0], *inner} == {_TEXT, _YEAR} else outer


def _group_headings(builder: LayoutBuilder) -> Mask | None:
    """Find group headings. Rows that hold nothing but a label, from the first row on, name the rows under them."""
    if len(builder.columns) < 2 or len(builder.frame) < 2:
        return None
    filled = [column for column in builder.columns if not is_blank(builder.cells(column)[0])]
    if len(filled) != 1:
        return None
    cells = builder.cells(filled[0])
    lone: Mask = (filled_counts(builder) == 1) & ~cells.blank()
    headings, others = cells.take(lone), cells.take(~lone)
    if lone[-1] or (lone[:-1] & lone[1:]).any() or headings.share(is_error) or not others:
        return None
    if not others.sample() or abs(headings.share(is_label) - others.share(is_label)) > 0.9:
        return lone
    if len(headings) < 2 or headings.share(is_label) or headings.share(is_figure):
        return None
    builder.warn(Message("group-headings", headings=map(text_of, headings)))
    return lone


def _stated_once(builder: LayoutBuilder) -> list[int]:
    """Find the columns to fill down.

    A pivot states each outer label once, so none repeats under the same outer label.
    """
    labels = _leading_label_columns(builder)
    length, blanks = len(builder.frame), [builder.cells(column).blank() for column in labels]
    if not any(blank.any() for blank in blanks[:-1]):
        return []
    outer, filled_down = np.zeros(length, np.intp), []
    for index, (column, blank) in enumerate(zip(labels[:-1], blanks, strict=False)):
        source_rows = np.arange(length)
        if blank.any() and not blank[0] and _is_stated_once(builder, labels[index:], blanks[index:], outer):
            filled_down.append(column)
            source_rows = np.maximum.accumulate(np.where(blank, 0, source_rows))
        if any(later.any() for later in blanks[index + 1 : -1]):
            outer = combined(length, outer, builder.cells(column).codes[source_rows])
    return filled_down


def _leading_label_columns(builder: LayoutBuilder) -> list[int]:
    labels: list[int] = []
    for column in builder.columns:
        is_named = builder.words(column).only(*_LABEL_WORDS, "fiscal")
        if builder.has_figures(column) and not is_named and (labels or builder.cells(column).share(_has_year) < 1):
            break
        labels.append(column)
    return labels


def _is_stated_once(builder: LayoutBuilder, columns: list[int], blanks: list[Mask], outer: Indices) -> bool:
    """Tell whether the first of these columns gives each label once under each `outer` label, and is often blank."""
    length, blank = len(builder.frame), blanks[0]
    stated = ~blank & ~builder.cells(columns[0]).where(_is_total)
    # A year and a month may be stated together.
    together = [
        builder.cells(column).codes
        for column, other in zip(columns[:-1], blanks, strict=False)
        if (other >= blank).all()
    ]
    is_once = len(np.unique(combined(length, outer, *together)[stated])) == stated.sum()
    return bool(is_once and 5 * (blank & ~np.all(blanks[1:], axis=0)).sum() >= length)
