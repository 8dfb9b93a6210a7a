"""One sheet with its layout marked on it, and the settings that a planner's click on it changes."""

from collections.abc import Collection, Mapping

import numpy as np

from xlsizer.files.cells import Cell
from xlsizer.inputs.tables.extent import ACROSS, END, among, columns_text, rows_text, runs_of, without
from xlsizer.stock_import.layout import AND, COUNT, DATE, IN, LABEL, LEVELS, OUT, QUANTITY, ROLES, SHARED, STOCK, Layout
from xlsizer.stock_import.reader import AT_ANOTHER_SITE, FILTERED, DetectedTable

NOT_READ, PERIODS = "Not read", "Periods from here on"
#: Before a role, where a column joins those that have it already.
MORE = "More "
_UNSEEN, _READ, _HEADING = -3, -2, -1


class AnnotatedSheet:
    def __init__(self, detected: DetectedTable, site: str, columns_in_question: Collection[int]) -> None:
        self.sheet, self.layout = detected.export.sheet, detected.guess.layout
        self.columns_in_question = columns_in_question
        layout, filled = self.layout, self.sheet.filled_rows
        #: How many there are, counting from the sheet's first.
        self.rows, self.columns = int(filled[-1]) + 1, max(self.sheet.grid.columns) + 1
        self.first_heading = min(layout.heading_rows + layout.data_rows, default=(0, 0))[0] % self.rows
        quantities = [column for role in (STOCK, QUANTITY, IN, OUT) for column in layout.of(role)]
        self.first_figure = min(quantities or layout.figures, default=0)
        #: The columns that should be in view at first.
        self.key_columns = sorted({self.first_figure, *(column for column in layout.of(DATE)[:1] if column >= 0)})
        #: Why rows are left out; and for each row the index of its reason, if it has one.
        self.left_out = detected.left_out(site)
        self._fates = np.full(self.rows, _UNSEEN, np.int16)
        self._fates[filled] = _READ
        self._fates[filled[among(filled, layout.heading_rows)]] = _HEADING
        for index, (rows, _) in enumerate(self.left_out):
            self._fates[rows] = index
        self._roles = layout.roles
        self._is_empty: dict[int, bool] = {}
        roles = ROLES[layout.form]
        more = [f"{MORE}{role.lower()}" for role in (STOCK, DATE) if role in layout and role in SHARED]
        #: What a column may be made.
        self.roles = [NOT_READ, *roles, *more, *[PERIODS] * (STOCK in roles)]

    def cell(self, row: int, column: int) -> Cell:
        position, cells = int(np.searchsorted(self.sheet.rows, row)), self.sheet.grid.columns.get(column)
        return cells[position] if cells is not None and row in self.sheet.rows[position : position + 1] else ""

    def role(self, column: int) -> str:
        starts = self.layout.blocks
        start = max((block_start for block_start in starts if block_start <= column), default=None)
        return self._roles.get(column if start is None else column - start + starts[0], NOT_READ)

    def is_empty(self, column: int) -> bool:
        if column not in self._is_empty:
            self._is_empty[column] = bool(self.sheet.column(column).blank().all())
        return self._is_empty[column]

    def holds_something(self, row: int) -> bool:
        return bool(self._fates[row] != _UNSEEN)

    def is_heading(self, row: int) -> bool:
        return bool(self._fates[row] == _HEADING)

    def is_read(self, row: int) -> bool:
        return bool(self._fates[row] == _READ)

    def reason(self, row: int) -> str:
        """Return why the row is left out, or "" if it is not."""
        return self.left_out[self._fates[row]].reason if self._fates[row] >= 0 else ""


Changes = dict[str, str | None]
COLUMN_SETTINGS = sorted({f"{role} column" for roles in ROLES.values() for role in roles})
#: All that is guessed anew once the table starts elsewhere, or its rows are of another form.
_COLUMNS_ANEW: Changes = dict.fromkeys([*COLUMN_SETTINGS, "Date parts", "Stock rows"])


def column_settings(layout: Layout) -> Changes:
    """Return a setting for every role, so that detection fills none that is empty."""
    settings: Changes = {f"{role} column": columns_text(layout.of(role)) for role in ROLES[layout.form]}
    return settings | {"Stock form": layout.form}


def with_role(table: AnnotatedSheet, column: int, picked: str) -> Changes:
    """Give a column the role that was picked. The other columns keep theirs, except the one that had this role."""
    layout = table.layout
    column -= max((start - layout.blocks[0] for start in layout.blocks if start <= column), default=0)
    taken = _figures_from(table, column) if picked == PERIODS else [column]
    columns = {role: [other for other in members if other not in taken] for role, members in layout.columns.items()}
    if picked == PERIODS:
        columns |= {STOCK: taken, DATE: [ACROSS]}
    elif picked != NOT_READ:
        columns |= _assigned(columns, column, picked, is_across=layout.is_across)
    form = layout.form
    if form in (LEVELS, COUNT):
        form = LEVELS if columns.get(DATE) else COUNT
    changed = Layout(form, columns={role: tuple(members) for role, members in columns.items()})
    return column_settings(changed) | {"Date parts": None}


def _assigned(columns: Mapping[str, list[int]], column: int, picked: str, *, is_across: bool) -> dict[str, list[int]]:
    """Return the picked role with its new columns: this one alone, or this one beside those that it has."""
    role = picked.removeprefix(MORE).capitalize() if picked.startswith(MORE) else picked
    if picked.startswith(MORE) or role == LABEL or (role == STOCK and is_across):
        return {role: sorted([*columns.get(role, ()), column], key=lambda member: (member < 0, member))}
    return {role: [column]}


def _figures_from(table: AnnotatedSheet, column: int) -> list[int]:
    """Return the first column of figures, as far as the headings tell."""
    frame = table.sheet.frame(table.layout.extent)
    end = next(
        (index for index in range(column + 1, table.columns) if frame.heading(column) and not frame.heading(index)),
        table.columns,
    )
    return list(range(column, end))


def with_form(form: str) -> Changes:
    return _COLUMNS_ANEW | {"Stock form": form}


def with_headings(table: AnnotatedSheet, row: int, *, joins: bool) -> Changes:
    """Return the settings that make this row a heading.

    A second click on the one row of headings leaves the table with none.
    """
    first, last = table.layout.heading_rows[0] if table.layout.heading_rows else (row, row)
    run = (min(first, row), max(last, row)) if joins else (row, row)
    is_undone = table.layout.heading_rows == ((row, row),) and not joins
    anew = _COLUMNS_ANEW | dict.fromkeys(("Data rows", "Group rows", "Stock form"))
    return anew | {"Heading rows": rows_text(() if is_undone else (run,))}


def with_row_toggled(table: AnnotatedSheet, row: int) -> Changes:
    """Return the settings that include or exclude this row. Every other row stays as it is."""
    layout, reason = table.layout, table.reason(row)
    if not table.holds_something(row) or table.is_heading(row) or reason == AT_ANOTHER_SITE:
        return {}
    kept_apart = (AT_ANOTHER_SITE,) if reason == FILTERED else (AT_ANOTHER_SITE, FILTERED)
    out = np.concatenate([[row], *(rows for rows, why in table.left_out if why not in kept_apart)]).astype(np.intp)
    start = min([row, *(first for first, _ in layout.data_rows)])
    runs = without(((start, END),), out[out != row] if reason else out)
    changes: Changes = {"Heading rows": rows_text(layout.heading_rows), "Data rows": rows_text(runs)}
    if reason and among(np.array([row]), layout.group_rows)[0]:
        groups = table.sheet.rows[among(table.sheet.rows, layout.group_rows)]
        changes["Group rows"] = rows_text(runs_of(groups[groups != row]))
    if reason == FILTERED:
        changes["Stock rows"] = (
            AND.join(f"{columns_text([filtered])}: all" for filtered, _ in layout.filters if filtered >= 0) or None
        )
    return changes
