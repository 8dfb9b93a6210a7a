"""The search over observed stock. Cost is then straight between corners, so pricing every corner is exact."""

import numpy as np

from xlsizer.core.costing import Costing
from xlsizer.core.numerics import NUDGE, Floats
from xlsizer.core.occupancy import Observed
from xlsizer.core.search.survey import Survey


def survey_corners(costing: Costing, model: Observed, high: float) -> Survey:
    low, usable = costing.floor, costing.building.usable
    corners = _corners(costing, model, low, high)
    corners = corners[(corners >= low) & (corners <= high)]
    # Where cost can jump, it can be least on either side. A lease with no limit and no jumps of its own adds none.
    jumps = corners
    if costing.steps and costing.leased.limit == np.inf and not any(step.jump for step in costing.steps):
        jumps = np.array([0.0, *costing.owned.breaks])
    nudges = NUDGE * np.maximum(jumps, max(model.peak, -model.levels[0]) / usable or 1.0)
    capacities, origins = np.unique(np.concatenate([corners, jumps - nudges, jumps + nudges]), return_index=True)
    within = slice(capacities.searchsorted(low), capacities.searchsorted(high, side="right"))
    capacities, beside = capacities[within], origins[within] >= len(corners)

    held = capacities * usable
    alphas, excesses = model.shortages(held)
    costs = costing.owned.costs(capacities)
    if costing.steps:
        leased = np.zeros(len(capacities))
        for start, jump, unit, _ in costing.steps:
            chances, depths = model.shortages(held + start) if start else (alphas, excesses)
            leased += chances * (jump + unit * depths)
        costs += np.maximum(leased, 0)
    else:
        costs += alphas * costing.leased.costs(excesses)
    costs[excesses > costing.leased.limit] = np.inf
    starts = {0, *capacities.searchsorted(costing.owned.breaks, side="right").tolist()} - {len(capacities)}
    return Survey(costing, capacities, costs, beside, sorted(starts))


def _corners(costing: Costing, model: Observed, low: float, high: float) -> Floats:
    """Return the points where capacity crosses an owned break or a stock level, or an overflow or E a leased break."""
    leased, levels = costing.leased, model.levels
    parts = [levels]
    parts += [model.tidy(levels - step.start) for step in costing.steps[1:]]
    for lease in {leased.limit, *(() if costing.steps else leased.breaks)} - {np.inf}:
        below, crossings = np.append(-np.inf, levels[:-1]), model.mean_from[:-1] - lease
        parts.append(model.tidy(crossings[(crossings >= below) & (crossings <= levels)]))
    positions = np.concatenate(parts)
    if (usable := costing.building.usable) < 1:
        rounded = np.round(positions / usable, 6)
        positions = np.where(model.tidy(rounded * usable) == positions, rounded, positions / usable)
    return np.concatenate([[low], positions, [high, *costing.owned.breaks]])
