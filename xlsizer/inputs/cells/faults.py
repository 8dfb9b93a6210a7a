"""Faults about many cells of one column, cut short so that one bad column does not bury the others."""

from collections.abc import Callable

import numpy as np

from xlsizer.core.numerics import Mask
from xlsizer.errors import Fault
from xlsizer.phrasing import count

_MOST_OF_A_KIND = 5


def faults_at(bad: Mask, message: Callable[[int], str], place: Callable[[int], tuple[str, str]]) -> list[Fault]:
    indices = np.flatnonzero(bad)
    faults = [Fault(message(index), *place(index)) for index in indices[:_MOST_OF_A_KIND].tolist()]
    if more := len(indices) - len(faults):
        faults[-1] = faults[-1]._replace(message=f"{faults[-1].message} Like it: {count(more, 'more cell')} below.")
    return faults
