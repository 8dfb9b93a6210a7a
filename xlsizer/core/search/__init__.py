"""The search for the cheapest capacity."""

import math

from xlsizer.core.costing import Costing
from xlsizer.core.occupancy import Observed, SmoothOccupancy
from xlsizer.core.search.corners import survey_corners
from xlsizer.core.search.regions import survey_regions
from xlsizer.core.search.survey import Survey

__all__ = ["Survey", "survey"]


def survey(costing: Costing, *, in_full: bool = False, up_to: float = math.inf) -> Survey:
    """Return the costs of all capacities that could be the cheapest.

    Unless `in_full`, it stops where no larger capacity can be the cheapest.
    """
    model, end = costing.occupancy, min(costing.search_end() if in_full else costing.useful_end(), up_to)
    if isinstance(model, SmoothOccupancy):
        return survey_regions(costing, model, end)
    assert isinstance(model, Observed)
    return survey_corners(costing, model, end)
