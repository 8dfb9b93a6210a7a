"""Where the table stands on its sheet: its headings, its own rows and columns, its groups and its blocks."""

import re
from itertools import pairwise

import numpy as np

from xlsizer.common.numerics import Indices, Mask
from xlsizer.common.phrasing import count
from xlsizer.files.cells import Cell, is_blank, is_error, text_of
from xlsizer.files.column import combined
from xlsizer.files.grid import MAX_TITLE_ROWS, Row
from xlsizer.files.numbers import is_figure
from xlsizer.inputs.notation.stamps import YEARS, is_code, is_label, stamp
from xlsizer.inputs.notation.words import TIME_UNITS, mentions_total, words
from xlsizer.inputs.schema import key
from xlsizer.inputs.tables.extent import ACROSS, BLOCKS, END, GROUPS, runs_of
from xlsizer.inputs.tables.typed import footnotes_start
from xlsizer.issues.messages import Message
from xlsizer.stock_import.detect.builder import LayoutBuilder
from xlsizer.stock_import.detect.headings import (
    find_headings,
    has_dates_over_dates,
    header_rows,
    is_value,
    period_columns,
    periods_across,
)
from xlsizer.stock_import.layout import COUNT, DATE, ITEMS, MOVEMENTS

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


def find_outline(builder: LayoutBuilder) -> None:
    if "Heading rows" not in builder.stated:
        _find_heading_rows(builder)
    builder.layout = builder.stated.with_geometry(builder.layout, builder.sheet)
    first = min(run[0] for run in (*builder.layout.heading_rows, *builder.layout.data_rows, (END, END)))
    above = builder.sheet.filled_rows[builder.sheet.filled_rows < first][::-1][:MAX_TITLE_ROWS]
    builder.titles = [cell for row in above.tolist() for cell in builder.sheet.row(row).values()]
    _take_given(builder)
    _find_periods_across(builder)
    builder.columns = _own_columns(builder)
    _tidy(builder)
    if len(builder.frame):
        if not builder.across and "Column blocks" not in builder.stated:
            _find_blocks(builder)
        find_groups(builder)
    extra = [column for column in (GROUPS, BLOCKS) if builder.frame.may_have(column)]
    builder.columns = (
        [column for column in builder.frame.columns if column in {*builder.columns, *extra}]
        if extra
        else builder.columns
    )
    _take_given(builder)
    builder.find_mark()


def _take_given(builder: LayoutBuilder) -> None:
    given = builder.stated.roles(builder.layout.form, builder.frame)
    if builder.layout.form == COUNT:
        given[DATE] = ()
    builder.given = set(given)
    builder.change(
        columns={role: columns for role, columns in given.items() if columns},
        filters=builder.stated.filters(builder.frame),
    )
    if builder.layout.form == MOVEMENTS:
        builder.change(directions=builder.stated.directions())


def _find_heading_rows(builder: LayoutBuilder) -> None:
    sheet, grid = builder.sheet, builder.sheet.grid
    headings = find_headings(builder.kind, grid, builder.stated.settings)
    data = builder.stated.rows("Data rows")
    if headings is None or (data and grid.rows[headings.position] >= data[0][0]):
        rows = grid.first_rows(MAX_TITLE_ROWS)
        start = next((index for index, cells in rows.items() if any(map(is_value, cells.values()))), next(iter(rows)))
        builder.change(data_rows=((grid.rows[start], END),))
        return
    row = grid.rows[headings.position]
    across = _may_run_across(builder, row)
    first = header_rows(sheet, row, may_run_across=across)
    is_plain = first[0] == first[1] and not (across and periods_across(sheet.row(row), min(grid.columns)))
    later = _later_headings(builder, first[1], is_across=across)
    runs = [
        first,
        *((index, index) if is_plain else header_rows(sheet, index, may_run_across=across) for index in later),
    ]
    builder.change(heading_rows=tuple(dict.fromkeys(runs)), data_rows=((first[1] + 1, END),))
    if later:
        _find_block_titles(builder)
    alike = [
        index
        for index, cells in grid.first_rows(MAX_TITLE_ROWS).items()
        if index < headings.position and _is_like(cells, sheet.row(first[1] + 1))
    ]
    if len(alike) > 2:
        message = Message("figures-above-headings", row=first[0] + 1)
        builder.doubt(message, f"The stock starts under row {first[0] + 1}", label="They are not stock")


def _is_like(above: Row, below: Row) -> bool:
    """Tell whether a row above the headings has figures just where the first row under them has."""
    shapes = [{column: is_figure(cell) for column, cell in cells.items()} for cells in (above, below)]
    return shapes[0] == shapes[1] and any(shapes[0].values())


def _may_run_across(builder: LayoutBuilder, row: int) -> bool:
    """Tell whether periods may run across. Beside a column of dates, headings such as 2023 or May are items."""
    headings, (first, *later) = builder.sheet.row(row), map(builder.sheet.row, range(row + 1, row + 6))
    are_codes = all(map(is_code, filter(is_label, headings.values())))

    def heads_dates(heading: Cell, cell: Cell) -> bool:
        wording, parts = words(text_of(heading)), stamp(cell) if is_label(cell) else None
        if builder.kind.vocabulary.find(text_of(heading)) == DATE:
            return bool(parts) or is_figure(cell)
        is_month = are_codes and parts and parts.year and parts.month and wording.say(*TIME_UNITS)
        return bool(is_month or (parts and wording.say("date") and not is_value(heading)))

    has_stays = not periods_across(headings, min(builder.sheet.grid.columns)) and has_dates_over_dates(first, later)
    has_dates = any(heads_dates(heading, first.get(column, "")) for column, heading in headings.items())
    return builder.layout.form != ITEMS and not has_dates and not has_stays


def _later_headings(builder: LayoutBuilder, row: int, *, is_across: bool) -> list[int]:
    """Find the rows where the headings stand again, perhaps over other periods."""
    sheet, cells = builder.sheet, builder.sheet.row(row)
    edge = min(sheet.grid.columns)
    periods = periods_across(cells, edge) if is_across else []
    column = periods[0] if periods else max(cells, key=lambda column: len(set(sheet.column(column)[:200])) < 50)
    is_dated = bool(periods) and is_label(cells[column])
    alike = sheet.column(column).where(is_label if is_dated else lambda cell: cell == cells[column])
    labels = {index: key(text_of(cell)) for index, cell in cells.items()}

    def is_heading(index: int) -> bool:
        if periods:
            return bool(periods_across(sheet.row(index), edge))
        return labels == {column: key(text_of(cell)) for column, cell in sheet.row(index).items()}

    later = [index for index in sheet.rows[alike].tolist() if index > row and is_heading(index)]
    return [index for index, following in pairwise([*later, -1]) if following != index + 1]


def _find_block_titles(builder: LayoutBuilder) -> None:
    """Find the titles of blocks.

    A lone text just above each run of headings names its block, unless it only numbers the pages.
    """
    sheet, titles = builder.sheet, {}
    for top, _ in builder.layout.heading_rows:
        row = next((index for index in range(top - 1, top - 4, -1) if sheet.row(index)), None)
        if row is not None and len(cells := sheet.row(row)) == 1:
            titles[row] = re.sub(r"(?i)(page|seite)\W*\d+", "", text_of(next(iter(cells.values()))))
    if (
        len(titles) == len(builder.layout.heading_rows)
        and len(set(titles.values())) > 1
        and "Group rows" not in builder.stated
    ):
        builder.change(group_rows=runs_of(sorted(titles)))
    else:
        builder.leave_out_rows(
            np.array([row for row in titles if row > builder.layout.heading_rows[0][0]], np.intp), "a title"
        )


def _find_periods_across(builder: LayoutBuilder) -> None:
    layout = builder.layout
    is_ruled_out = DATE in builder.given and ACROSS not in layout.of(DATE) and layout.form != COUNT
    if is_ruled_out or not layout.heading_rows or not _may_run_across(builder, layout.heading_rows[0][1]):
        return
    bands = zip(layout.heading_rows[:200], builder.frame.bands, strict=False)
    builder.across = sorted({column for run, band in bands for column in period_columns(builder.sheet, run, band)})
    if layout.form == COUNT and "Stock" in builder.given:
        builder.across = []


def _own_columns(builder: LayoutBuilder) -> list[int]:
    """Return the table's columns, without notes beside it: columns that are mostly blank, and have no heading or stand
    apart.
    """
    frame, grid = builder.frame, builder.sheet.grid
    columns = [column for column in frame.columns if column >= 0]
    headed = {column for column in columns if frame.heading(column)} or set(columns)
    width = (
        max(grid.widths[row] for row in builder.layout.heading_rows[0])
        if len(grid.widths) and headed != {*columns}
        else END
    )
    filled = {column: int((~frame.cells(column).blank()).sum()) for column in columns}
    most, first = max(filled.values()), min(headed)
    apart = next(column for column in sorted(headed) if column + 1 not in headed)
    named = {*builder.layout.named, *builder.across}

    at_the_side = set() if filled.get(apart + 1) else _shorter_table(builder, columns, apart, first) - named

    def is_own(column: int) -> bool:
        if column in named or (frame.heading(column) and column <= apart):
            return True
        wording = builder.words(column)
        is_known = (wording.meanings and not wording.unknown) or builder.synonym(column)
        is_outer_label = first - 3 <= column < first and len(frame) and not is_blank(frame.cells(column)[0])
        is_near = column in headed or (first - 3 <= column <= max(headed) + 1 and column < width)
        return bool(is_known or is_outer_label or (is_near and 2 * filled[column] > most))

    return sorted(filter(is_own, set(columns) - at_the_side)) or columns[:1]


def _shorter_table(builder: LayoutBuilder, columns: list[int], apart: int, first: int) -> set[int]:
    """Return the columns beyond a gap, if they end well above the table and do not begin it again."""
    beside = [column for column in columns if column > apart + 1]
    if not beside or builder.words(beside[0]).meanings == builder.words(first).meanings != frozenset():
        return set()
    ends = {column: np.flatnonzero(~builder.cells(column).blank()).max(initial=0) for column in columns}
    return set(beside) if max(ends[column] for column in beside) < 0.75 * max(ends.values()) else set()


def _tidy(builder: LayoutBuilder) -> None:
    frame = builder.frame
    counts = filled_counts(builder)
    rows = np.flatnonzero(counts)
    ends = rows[-200:]
    start = (
        footnotes_start(
            [frame.cells(column).take(ends) for column in builder.columns[:200]], counts[ends], frame.rows[ends]
        )
        if len(builder.columns) <= 200
        else len(ends)
    )
    builder.leave_out_rows(frame.rows[counts == 0], "a note beside the table")
    if builder.leave_out_rows(frame.rows[ends[start:]], "a note under the table"):
        first = frame.rows[ends[start]] + 1
        builder.warn(Message("footnote-left-out", row=first))


def _find_blocks(builder: LayoutBuilder) -> None:
    """Find blocks that stand side by side.

    The table may repeat its columns, each block starting with its own dates or items.
    """
    columns, wordings = builder.columns, [builder.words(column) for column in builder.columns]
    if not wordings[0].say("date", "item", *TIME_UNITS) or (wordings[0].say("item") and wordings[0].unknown):
        return
    width = next((index for index in range(2, len(wordings)) if wordings[index].meanings == wordings[0].meanings), 0)
    if (
        not width
        or len(wordings) % width
        or any(wording.meanings != wordings[index % width].meanings for index, wording in enumerate(wordings))
    ):
        return
    if wordings[0].say("item") and key(builder.heading(columns[0])) != key(builder.heading(columns[width])):
        return
    builder.change(blocks=tuple(columns[::width]))
    builder.columns = columns[:width]
    builder.log.note(builder.sheet.name, Message("column-blocks", count=len(columns) // width))
