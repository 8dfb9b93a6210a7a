"""The search for the cheapest capacity."""

from xlsizer.core.costing import Costing
from xlsizer.core.occupancy import Observed, SmoothOccupancy
from xlsizer.core.search.corners import survey_corners
from xlsizer.core.search.regions import survey_regions
from xlsizer.core.search.survey import Survey

__all__ = ["Survey", "survey"]


def survey(costing: Costing) -> Survey:
    model = costing.occupancy
    if isinstance(model, SmoothOccupancy):
        return survey_regions(costing, model)
    assert isinstance(model, Observed)
    return survey_corners(costing, model)
