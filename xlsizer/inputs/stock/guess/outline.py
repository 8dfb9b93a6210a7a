"""Where the table stands on its sheet: its headings, its own rows and columns, and any blocks side by side."""

import re
from itertools import pairwise

import numpy as np

from xlsizer.inputs.cells import is_blank, key, text_of
from xlsizer.inputs.cells.grid import MOST_TITLE_ROWS, Row
from xlsizer.inputs.cells.numbers import is_figure
from xlsizer.inputs.cells.stamps import is_label
from xlsizer.inputs.cells.words import TIME_UNITS
from xlsizer.inputs.stock.guess import groups
from xlsizer.inputs.stock.guess.band import heading_band, period_columns
from xlsizer.inputs.stock.guess.draft import Draft
from xlsizer.inputs.stock.guess.headings import find_headings, is_value, periods_across
from xlsizer.inputs.stock.layout import ACROSS, BLOCKS, COUNT, DATE, END, GROUPS, ITEMS, MOVEMENTS, runs_of
from xlsizer.inputs.tables.tidy import footnotes_start
from xlsizer.phrasing import Grave, Minor


def find_outline(draft: Draft) -> None:
    if "Heading rows" not in draft.stated:
        _find_heading_rows(draft)
    draft.layout = draft.stated.with_geometry(draft.layout, draft.sheet)
    first = min(run[0] for run in (*draft.layout.heading_rows, *draft.layout.data_rows, (END, END)))
    above = draft.sheet.filled_rows[draft.sheet.filled_rows < first][::-1][:MOST_TITLE_ROWS]
    draft.titles = [cell for row in above.tolist() for cell in draft.sheet.row(row).values()]
    _take_given(draft)
    _find_periods_across(draft)
    draft.own = _own_columns(draft)
    _tidy(draft)
    if len(draft.frame):
        if not draft.across and "Column blocks" not in draft.stated:
            _find_blocks(draft)
        groups.find_groups(draft)
    extra = [column for column in (GROUPS, BLOCKS) if draft.frame.may_have(column)]
    draft.own = [column for column in draft.frame.columns if column in {*draft.own, *extra}] if extra else draft.own
    _take_given(draft)
    draft.find_mark()


def _take_given(draft: Draft) -> None:
    given = draft.stated.roles(draft.layout.form, draft.frame)
    if draft.layout.form == COUNT:
        given[DATE] = ()
    draft.given = set(given)
    draft.change(columns={role: own for role, own in given.items() if own}, filters=draft.stated.filters(draft.frame))
    if draft.layout.form == MOVEMENTS:
        draft.change(directions=draft.stated.directions())


def _find_heading_rows(draft: Draft) -> None:
    sheet, grid = draft.sheet, draft.sheet.grid
    found = find_headings(draft.kind, grid, draft.stated.settings)
    data = draft.stated.rows("Data rows")
    if found is None or (data and grid.rows[found.position] >= data[0][0]):
        rows = grid.first_rows(MOST_TITLE_ROWS)
        start = next((at for at, cells in rows.items() if any(map(is_value, cells.values()))), next(iter(rows)))
        draft.change(data_rows=((grid.rows[start], END),))
        return
    row = grid.rows[found.position]
    across = _may_run_across(draft, row)
    first = heading_band(sheet, row, may_run_across=across)
    is_plain = first[0] == first[1] and not (across and periods_across(sheet.row(row), min(grid.columns)))
    later = _later_headings(draft, first[1], is_across=across)
    runs = [first, *((at, at) if is_plain else heading_band(sheet, at, may_run_across=across) for at in later)]
    draft.change(heading_rows=tuple(dict.fromkeys(runs)), data_rows=((first[1] + 1, END),))
    if later:
        _find_block_titles(draft)
    alike = [
        at
        for at, cells in grid.first_rows(MOST_TITLE_ROWS).items()
        if at < found.position and _is_like(cells, sheet.row(first[1] + 1))
    ]
    if len(alike) > 2:
        draft.warn(
            f"the figures above row {first[0] + 1} are not read. If they are stock, set Heading rows and Data rows.",
            Grave,
        )


def _is_like(above: Row, below: Row) -> bool:
    """Whether a row above the headings has figures just where the first row under them has."""
    shapes = [{column: is_figure(cell) for column, cell in cells.items()} for cells in (above, below)]
    return shapes[0] == shapes[1] and any(shapes[0].values())


def _may_run_across(draft: Draft, row: int) -> bool:
    """Beside a column of dates, headings such as 2023 or May are items, not periods."""
    below = draft.sheet.row(row + 1)
    dates = [c for c, cell in draft.sheet.row(row).items() if draft.kind.vocabulary.find(text_of(cell)) == DATE]
    has_dates = any(is_label(below.get(column, "")) or is_figure(below.get(column, "")) for column in dates)
    return draft.layout.form != ITEMS and not has_dates


def _later_headings(draft: Draft, row: int, *, is_across: bool) -> list[int]:
    """Where the headings stand again, perhaps over other periods."""
    sheet, cells = draft.sheet, draft.sheet.row(row)
    edge = min(sheet.grid.columns)
    periods = periods_across(cells, edge) if is_across else []
    column = periods[0] if periods else max(cells, key=lambda column: len(set(sheet.column(column)[:200])) < 50)
    is_dated = bool(periods) and is_label(cells[column])
    alike = sheet.column(column).where(is_label if is_dated else lambda cell: cell == cells[column])
    labels = {at: key(text_of(cell)) for at, cell in cells.items()}

    def is_heading(at: int) -> bool:
        if periods:
            return bool(periods_across(sheet.row(at), edge))
        return labels == {column: key(text_of(cell)) for column, cell in sheet.row(at).items()}

    later = [at for at in sheet.rows[alike].tolist() if at > row and is_heading(at)]
    return [at for at, following in pairwise([*later, -1]) if following != at + 1]


def _find_block_titles(draft: Draft) -> None:
    """A lone text just above each run of headings names its block, unless it only numbers the pages."""
    sheet, titles = draft.sheet, {}
    for top, _ in draft.layout.heading_rows:
        row = next((at for at in range(top - 1, top - 4, -1) if sheet.row(at)), None)
        if row is not None and len(cells := sheet.row(row)) == 1:
            titles[row] = re.sub(r"(?i)(page|seite)\W*\d+", "", text_of(next(iter(cells.values()))))
    if (
        len(titles) == len(draft.layout.heading_rows)
        and len(set(titles.values())) > 1
        and "Group rows" not in draft.stated
    ):
        draft.change(group_rows=runs_of(sorted(titles)))
    else:
        draft.leave_out_rows(
            np.array([row for row in titles if row > draft.layout.heading_rows[0][0]], np.intp), "a title"
        )


def _find_periods_across(draft: Draft) -> None:
    layout = draft.layout
    is_ruled_out = DATE in draft.given and ACROSS not in layout.of(DATE) and layout.form != COUNT
    if is_ruled_out or not layout.heading_rows or not _may_run_across(draft, layout.heading_rows[0][1]):
        return
    bands = zip(layout.heading_rows[:200], draft.frame.bands, strict=False)
    draft.across = sorted({column for run, band in bands for column in period_columns(draft.sheet, run, band)})
    if layout.form == COUNT and "Stock" in draft.given:
        draft.across = []


def _own_columns(draft: Draft) -> list[int]:
    """Without the notes beside the table: columns that are mostly blank, and have no heading or stand apart."""
    frame, grid = draft.frame, draft.sheet.grid
    columns = [column for column in frame.columns if column >= 0]
    headed = {column for column in columns if frame.heading(column)} or set(columns)
    width = (
        max(grid.widths[row] for row in draft.layout.heading_rows[0])
        if len(grid.widths) and headed != {*columns}
        else END
    )
    filled = {column: int((~frame.cells(column).blank()).sum()) for column in columns}
    most, first = max(filled.values()), min(headed)
    apart = next(column for column in sorted(headed) if column + 1 not in headed)
    named = {*draft.layout.named, *draft.across}

    def is_own(column: int) -> bool:
        if column in named or (frame.heading(column) and column <= apart):
            return True
        said = draft.words(column)
        is_known = (said.meanings and not said.unknown) or draft.synonym(column)
        is_outer_label = first - 3 <= column < first and len(frame) and not is_blank(frame.cells(column)[0])
        is_near = column in headed or (first - 3 <= column <= max(headed) + 1 and column < width)
        return bool(is_known or is_outer_label or (is_near and 2 * filled[column] > most))

    return list(filter(is_own, columns)) or columns[:1]


def _tidy(draft: Draft) -> None:
    frame = draft.frame
    counts = groups.filled_counts(draft)
    rows = np.flatnonzero(counts)
    ends = rows[-200:]
    start = (
        footnotes_start([frame.cells(column).take(ends) for column in draft.own[:200]], counts[ends], frame.rows[ends])
        if len(draft.own) <= 200
        else len(ends)
    )
    draft.leave_out_rows(frame.rows[counts == 0], "a note beside the table")
    if draft.leave_out_rows(frame.rows[ends[start:]], "a note under the table"):
        first = frame.rows[ends[start]] + 1
        draft.warn(f"the text from row {first} on is taken as a note, not as part of the table.", Minor)


def _find_blocks(draft: Draft) -> None:
    """The table may repeat its columns, each block starting with its own dates or items."""
    own, said = draft.own, [draft.words(column) for column in draft.own]
    if not said[0].say("date", "item", *TIME_UNITS) or (said[0].say("item") and said[0].unknown):
        return
    width = next((at for at in range(2, len(said)) if said[at].meanings == said[0].meanings), 0)
    if not width or len(said) % width or any(one.meanings != said[at % width].meanings for at, one in enumerate(said)):
        return
    if said[0].say("item") and key(draft.heading(own[0])) != key(draft.heading(own[width])):
        return
    draft.change(blocks=tuple(own[::width]))
    draft.own = own[:width]
    draft.remarks.note(draft.sheet.name, f"{len(own) // width} blocks of columns stand side by side, and are all read.")
