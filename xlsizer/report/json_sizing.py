"""The JSON keys of the analyses that go with one size."""

from typing import Any

import numpy as np

from xlsizer.core.analysis.comparison import Lease, Policy
from xlsizer.core.analysis.hindsight import Hindsight, Month, Range, Trial
from xlsizer.core.analysis.scenarios import Scenario
from xlsizer.core.analysis.simulation import Estimate, Simulation
from xlsizer.core.analysis.study import Study
from xlsizer.core.analysis.travel import Cycles
from xlsizer.core.analysis.what_if import Move, ServicePrice, WhatIf
from xlsizer.core.costing import Point
from xlsizer.core.problem import History
from xlsizer.core.result import Region
from xlsizer.messages import text
from xlsizer.report.plan_advice import scenario_advice


def sizing_json(study: Study) -> dict[str, Any]:
    """Return the keys that a run for one size adds to the headline figures."""
    history, schedule = study.problem.history, study.schedule
    return {
        "exact_alpha": study.exact_alpha,
        "regions": [_region(region) for region in study.regions],
        "comparison": [_policy(policy) for policy in study.policies],
        "leases": [_lease(lease) for lease in study.leases],
        "staggered": schedule and {"peak": schedule.peak, "offsets": schedule.offsets},
        "what_if": _what_if(study.what_if),
        "simulation": _simulation(study.simulation),
        "history": _history(history, study.hindsight) if history and study.hindsight else None,
    }


def _dates(history: History) -> Any:
    if not history.calendar:
        return history.times
    moments = np.round(history.times * 86_400).astype("datetime64[s]")
    return np.datetime_as_string(moments, "s" if (history.times % 1).any() else "D")


def _region(region: Region) -> dict[str, Any]:
    return {"low": region.low, "high": region.high, "best": region.best and _point(region.best)}


def _point(point: Point) -> dict[str, Any]:
    return {
        "capacity": point.capacity,
        "alpha": point.alpha,
        "leased_capacity": point.leased_capacity,
        "owned_cost": point.owned_cost,
        "leased_cost": point.leased_cost,
        "total_cost": point.total_cost,
    }


def _policy(policy: Policy) -> dict[str, Any]:
    return {
        "key": policy.key,
        "name": str(policy.name),
        "note": text(policy.note),
        "capacity": policy.capacity,
        "cost": policy.cost,
        "capacity_ratio": policy.capacity_ratio,
        "cost_ratio": policy.cost_ratio,
        "alpha": policy.alpha,
        "travel_ratio": policy.travel_ratio,
        "cycles": policy.cycles and _cycles(policy.cycles),
        "floor_area": policy.floor_area,
    }


def _cycles(cycles: Cycles) -> dict[str, Any]:
    return {
        "single_seconds": cycles.single_seconds,
        "dual_seconds": cycles.dual_seconds,
        "single_loads_per_hour": cycles.single_loads_per_hour,
        "dual_loads_per_hour": cycles.dual_loads_per_hour,
    }


def _lease(lease: Lease) -> dict[str, Any]:
    return {
        "name": str(lease.name),
        "capacity": lease.capacity,
        "short_probability": lease.short_probability,
        "short_probability_in_overflow": lease.short_probability_in_overflow,
    }


def _what_if(analysis: WhatIf) -> dict[str, Any]:
    return {
        "price_of_service": [_service_price(price) for price in analysis.price_of_service],
        "moves": [_move(move) for move in analysis.moves],
        "near_optimal": analysis.near_optimal,
        "scenarios": [scenario_json(scenario) for scenario in analysis.scenarios],
    }


def _service_price(price: ServicePrice) -> dict[str, Any]:
    return {
        "alpha0": price.alpha0,
        "owned_capacity": price.owned_capacity,
        "total_cost": price.total_cost,
        "note": text(price.note),
    }


def _move(move: Move) -> dict[str, Any]:
    return {
        "factor": move.factor,
        "change": move.change,
        "owned_capacity": move.owned_capacity,
        "total_cost": move.total_cost,
        "cost_as_built": move.cost_as_built,
        "regret": move.regret,
        "note": text(move.note),
    }


def scenario_json(scenario: Scenario) -> dict[str, Any]:
    return {
        "name": scenario.name,
        "owned_capacity": scenario.owned_capacity,
        "whole_owned_capacity": scenario.whole_owned_capacity,
        "leased_capacity": scenario.leased_capacity,
        "alpha": scenario.alpha,
        "total_cost": scenario.total_cost,
        "note": scenario_advice(scenario),
        "present_cost": scenario.present_cost,
    }


def _simulation(simulation: Simulation) -> dict[str, Any]:
    return {
        "draws": simulation.draws,
        "pooled_items": simulation.pooled_items,
        "alpha": _estimate(simulation.alpha),
        "leased_capacity": _estimate(simulation.leased_capacity),
        "total_cost": _estimate(simulation.total_cost),
    }


def _estimate(estimate: Estimate) -> dict[str, Any]:
    return {"computed": estimate.computed, "simulated": estimate.simulated, "low": estimate.low, "high": estimate.high}


def _history(history: History, review: Hindsight) -> dict[str, Any]:
    return {
        "dates": _dates(history),
        "stock": history.totals,
        "leases": review.leases,
        "months": [_month(month) for month in review.months],
        "capacity_range": review.capacity_range and _capacity_range(review.capacity_range),
        "recommended": _trial(review.recommended),
        "independence": review.independence and _trial(review.independence),
        "paper": review.paper and _trial(review.paper),
    }


def _month(month: Month) -> dict[str, Any]:
    return {
        "month": month.month,
        "dates": month.dates,
        "dates_over": month.dates_over,
        "mean_lease": month.mean_lease,
        "most_lease": month.most_lease,
    }


def _capacity_range(interval: Range) -> dict[str, Any]:
    return {
        "low": interval.low,
        "high": interval.high,
        "resamples": interval.resamples,
        "infeasible": interval.infeasible,
        "block": interval.block,
    }


def _trial(trial: Trial) -> dict[str, Any]:
    return {
        "name": str(trial.name),
        "mean": trial.mean,
        "std": trial.std,
        "capacity": trial.capacity,
        "promised_alpha": trial.promised_alpha,
        "dates_over": trial.dates_over,
        "alpha": trial.alpha,
        "cost": trial.cost,
        "note": text(trial.note),
    }
