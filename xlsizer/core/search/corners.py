"""The search over observed stock. Cost is then straight between corners, so pricing every corner is exact."""

import numpy as np

from xlsizer.core.costing import Costing
from xlsizer.core.numerics import NUDGE, Floats
from xlsizer.core.occupancy import Observed
from xlsizer.core.search.survey import Survey


def survey_corners(costing: Costing, model: Observed) -> Survey:
    low, high = model.quantile(costing.problem.alpha0), costing.search_end()
    corners = _corners(costing, model, low, high)
    corners = np.unique(corners[(corners >= low) & (corners <= high)])
    # Cost can jump at a corner, and be least on either side of it.
    nudges = NUDGE * np.maximum(corners, max(model.peak, -model.levels[0]) or 1.0)
    capacities = np.column_stack([corners - nudges, corners, corners + nudges]).ravel()
    beside = np.tile([True, False, True], len(corners))
    order = np.argsort(capacities, kind="stable")
    order = order[(capacities[order] >= low) & (capacities[order] <= high)]
    capacities, beside = capacities[order], beside[order]

    alphas, excesses = model.shortages(capacities)
    costs = costing.owned.costs(capacities)
    if costing.steps:
        leased = np.zeros(len(capacities))
        for start, jump, unit, _ in costing.steps:
            chances, depths = model.shortages(capacities + start) if start else (alphas, excesses)
            leased += chances * (jump + unit * depths)
        costs += leased.clip(0)
    else:
        costs += alphas * costing.leased.costs(excesses)
    costs[excesses > costing.leased.limit] = np.inf
    starts = np.flatnonzero(np.diff(np.searchsorted(costing.owned.breaks, capacities), prepend=-1))
    return Survey(costing, capacities, costs, beside, starts.tolist())


def _corners(costing: Costing, model: Observed, low: float, high: float) -> Floats:
    """Where capacity crosses an owned break or a stock level, and where an overflow or E crosses a leased break."""
    leased, levels = costing.leased, model.levels
    parts = [np.array([low, high, *costing.owned.breaks]), levels]
    parts += [model.tidy(levels - step.start) for step in costing.steps[1:]]
    below = np.append(-np.inf, levels[:-1])
    for lease in [leased.limit] if costing.steps else [tier.end for tier in leased.tiers]:
        crossings = model.mean_from[:-1] - lease
        parts.append(model.tidy(crossings[(crossings >= below) & (crossings <= levels)]))
    return np.concatenate(parts)
