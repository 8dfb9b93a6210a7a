"""What a planner's click makes of a layout, as the settings to change. None takes a setting away."""

import numpy as np

from xlsizer.inputs.stock.editing.marked import MORE, NOT_READ, PERIODS, Marked
from xlsizer.inputs.stock.layout import (
    ACROSS,
    AND,
    COUNT,
    DATE,
    END,
    LABEL,
    LEVELS,
    ROLES,
    STOCK,
    Layout,
    among,
    columns_text,
    rows_text,
    runs_of,
    without,
)
from xlsizer.inputs.stock.reader import AT_ANOTHER_SITE, FILTERED

Changes = dict[str, str | None]
COLUMN_SETTINGS = sorted({f"{role} column" for roles in ROLES.values() for role in roles})
#: All that is guessed anew once the table starts elsewhere, or its rows are of another form.
_COLUMNS_ANEW: Changes = dict.fromkeys([*COLUMN_SETTINGS, "Date parts", "Stock rows"])


def column_settings(layout: Layout) -> Changes:
    """Every role, so that the guess fills none that is empty."""
    settings: Changes = {f"{role} column": columns_text(layout.of(role)) for role in ROLES[layout.form]}
    return settings | {"Stock form": layout.form}


def with_role(table: Marked, column: int, picked: str) -> Changes:
    """The other columns keep their roles, but for the one that had this one."""
    layout = table.layout
    column -= max((start - layout.blocks[0] for start in layout.blocks if start <= column), default=0)
    taken = _figures_from(table, column) if picked == PERIODS else [column]
    columns = {role: [one for one in own if one not in taken] for role, own in layout.columns.items()}
    role = picked.removeprefix(MORE).capitalize() if picked.startswith(MORE) else picked
    if picked == PERIODS:
        columns |= {STOCK: taken, DATE: [ACROSS]}
    elif picked != NOT_READ:
        joins = picked.startswith(MORE) or role == LABEL or (role == STOCK and layout.is_across)
        columns[role] = sorted([*columns.get(role, ()), column], key=lambda one: (one < 0, one)) if joins else [column]
    form = layout.form
    if form in (LEVELS, COUNT):
        form = LEVELS if columns.get(DATE) else COUNT
    changed = Layout(form, columns={role: tuple(own) for role, own in columns.items()})
    return column_settings(changed) | {"Date parts": None}


def _figures_from(table: Marked, column: int) -> list[int]:
    """As far as the headings go."""
    frame = table.sheet.frame(table.layout)
    end = next(
        (at for at in range(column + 1, table.columns) if frame.heading(column) and not frame.heading(at)),
        table.columns,
    )
    return list(range(column, end))


def with_form(form: str) -> Changes:
    return _COLUMNS_ANEW | {"Stock form": form}


def with_headings(table: Marked, row: int, *, joins: bool) -> Changes:
    """A second click on the one row of headings leaves the table with none."""
    first, last = table.layout.heading_rows[0] if table.layout.heading_rows else (row, row)
    run = (min(first, row), max(last, row)) if joins else (row, row)
    is_undone = table.layout.heading_rows == ((row, row),) and not joins
    anew = _COLUMNS_ANEW | dict.fromkeys(("Data rows", "Group rows", "Stock form"))
    return anew | {"Heading rows": rows_text(() if is_undone else (run,))}


def with_row_toggled(table: Marked, row: int) -> Changes:
    """Every other row stays as it is."""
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
        changes["Stock rows"] = AND.join(f"{columns_text([own])}: all" for own, _ in layout.filters if own >= 0) or None
    return changes
