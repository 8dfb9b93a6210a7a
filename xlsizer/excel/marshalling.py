"""What crosses between Excel and Python. vba/Crossing.bas is the other side."""

import re
from datetime import datetime
from typing import Any

from xlsizer.files.cells import Cell, error_numbered
from xlsizer.files.grid import Grid, check_size
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message
from xlsizer.loaders.ranges import Selection

#: An argument as the wrapper sends it: (values, sheet, row, column, table headings, number formats).
#: It is None if it was left out.
Packed = Any
#: The wrapper turns these into #VALUE! and #NUM!.
BAD_INPUT, NOT_FEASIBLE = "\x012015", "\x012036"
#: A button's work goes on. vba/RibbonButtons.bas is the other side.
BUSY = "\x02"
#: Stands between the pages of a long message, each of which gets a box of its own.
NEXT_PAGE = "\x03"
#: COM sends an error as this plus its number. Excel's own numbers are always floats.
_FIRST_ERROR = -2146826288


def cell_of(value: Any) -> Cell:
    if value is None:
        return ""
    if type(value) is int:
        return error_numbered(value - _FIRST_ERROR) if 0 <= value - _FIRST_ERROR < 100 else float(value)
    return datetime(*value.timetuple()[:6]) if isinstance(value, datetime) else value


def rows_of(values: Any) -> Any:
    """Return one cell, or one row, as rows of cells."""
    if not isinstance(values, (tuple, list)):
        return ((values,),)
    return values if isinstance(values[0], (tuple, list)) else (values,)


def grid_of(name: str, values: Any, top: int, left: int) -> Grid:
    rows = rows_of(values)
    check_size(name, len(rows), len(rows[0]))
    columns = (c if set(map(type, c)) <= {float, str} else tuple(map(cell_of, c)) for c in zip(*rows, strict=True))
    return Grid(name, range(top, top + len(rows)), dict(enumerate(columns, left)))


def selection(argument: str, packed: Packed) -> Selection:
    if not isinstance(packed, (tuple, list)):
        raise InputError(Message("not-a-range", argument=argument, what=packed or "left out"))
    values, sheet, row, column, headings, *formats = packed
    grid = grid_of(sheet or f"The values given as {argument}", values, int(row) - 1, int(column) - 1)
    listed = re.findall(r"(?m)^(\d+) (\d+) (.*)", "".join(filter(None, formats)))
    top, left = int(row) - 1, int(column) - 1
    grid.number_formats = lambda: {(top + int(down), left + int(across)): code for down, across, code in listed}
    return Selection(grid, () if headings is None else tuple(map(cell_of, rows_of(headings)[0])))
