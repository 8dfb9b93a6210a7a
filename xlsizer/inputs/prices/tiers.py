"""A table of price tiers."""

import math
import re

import numpy as np

from xlsizer.core.tariff import Tier, misfits
from xlsizer.inputs.cells import complaint, is_blank, text_of
from xlsizer.inputs.cells.numbers import number, number_advice
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.layout.tidy import tidied
from xlsizer.inputs.roles.declared import name_columns, warn_of_near_misses

_NO_LIMIT = re.compile(
    r"(?:and|or|&)? ?(?:above|over|more|up|higher|beyond)|no (?:upper )?limit|unlimited|none|inf(?:inity)?|[∞+>\-–—]",
    re.I,
)
#: Tiers typed 0-300, 301-800 step by one; those typed 300.01 by a cent.
_STEPS = (1, 0.1, 0.01, 0.001)


def read_tiers(table: Table) -> tuple[Table, list[Tier]]:
    """Sorted and contiguous, unless a fault was recorded."""
    name_columns(table)
    if lacking := [name for name in ("From", "Fixed cost", "Unit cost") if name not in table]:
        table.stop(f"{table.kind.name} has no {' or '.join(lacking)} column. Add it, with 0 where there is none.")
    table = tidied(table, table.columns.values())
    if not len(table):
        table.stop(f"{table.kind.name} has no rows. Add at least one tier, from 0.")
    warn_of_near_misses(table)
    starts, fixed, unit = (table.numbers(name) for name in ("From", "Fixed cost", "Unit cost"))
    ends = _ends(table, starts.tolist()) if "To" in table else [None] * len(table)
    if not (starts >= 0).all() or any(end is not None and math.isnan(end) for end in ends):
        return table, []
    order = np.argsort(starts, kind="stable").tolist()
    tiers: list[Tier] = []
    for index, following in zip(order, [*starts[order[1:]].tolist(), math.inf], strict=True):
        start, end, reached = float(starts[index]), ends[index], tiers[-1].end if tiers else 0.0
        whole = reached.is_integer()
        if any(math.isclose(start - reached, step, rel_tol=1e-6) and (whole or step < 1) for step in _STEPS):
            table.reading.notes.append(f"{table.kind.name}: From {start:g} is read as just above {reached:g}.")
            start = reached
        elif math.isclose(start, reached, rel_tol=1e-12):
            start = reached
        tiers.append(Tier(start, following if end is None else end, float(fixed[index]), float(unit[index])))
    for rank, column, message in misfits(tiers):
        table.fault(order[rank], column if column in table else "From", message)
    return table, tiers


def _ends(table: Table, starts: list[float]) -> list[float | None]:
    """Each To: None where it is blank, infinity for no limit, and NaN for a fault."""
    ends: list[float | None] = []
    for index, (cell, value) in enumerate(zip(table.use("To"), table.values("To").tolist(), strict=True)):
        text = text_of(cell)
        restates_start = text.endswith("+") and starts[index] in (number(text[:-1], "."), number(text[:-1], ","))
        if is_blank(cell):
            ends.append(None)
        elif (
            _NO_LIMIT.fullmatch(text) or restates_start or (isinstance(cell, float) and math.isnan(value) and cell > 0)
        ):
            ends.append(math.inf)
        else:
            if math.isnan(value):
                table.fault(index, "To", complaint("To", cell, f"{number_advice(cell)} For no limit, leave it blank."))
            ends.append(value)
    return ends
