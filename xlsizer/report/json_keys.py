"""The JSON of a run. Every key is written out here, so that renaming a field cannot change it.

A figure that cannot be worked out, and the open end of a range, are null.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from xlsizer.inputs.case import Conversion, Source
from xlsizer.issues.messages import text
from xlsizer.model.problem import History, Problem
from xlsizer.planning.actions import ScheduleRow, Step, Taken
from xlsizer.planning.cash import CashYear, Year
from xlsizer.planning.options import Growth, OfferLeft, Option, Switch
from xlsizer.planning.prospect import PERCENTILES, Backtest, Prospect
from xlsizer.planning.result import EndOfHorizon
from xlsizer.planning.solve import Trigger
from xlsizer.report.findings import Findings
from xlsizer.report.plan_sentences import all_steps, first_step, longer_first_step, option_steps, scenario_advice
from xlsizer.report.study import PlanStudy, Scenario, Study
from xlsizer.sizing.comparison import Cycles, Lease, Policy
from xlsizer.sizing.costing import Point
from xlsizer.sizing.evidence import Estimate, Hindsight, Month, Range, Simulation, Trial
from xlsizer.sizing.result import Region, Sizing
from xlsizer.sizing.what_if import Move, ServicePrice, WhatIf

Json = dict[str, Any]
#: The keys that are null or empty unless the run fills them.
_ABSENT: Json = {
    "exact_alpha": None,
    "staggered": None,
    "what_if": None,
    "simulation": None,
    "history": None,
    "plan": None,
    "regions": [],
    "comparison": [],
    "leases": [],
}


def sizing_json(study: Study) -> dict[str, Any]:
    """Return the keys that a run for one size adds to the headline figures."""
    history, schedule = study.problem.history, study.schedule
    return {
        "exact_alpha": study.exact_alpha,
        "regions": [_region(region) for region in study.regions],
        "comparison": [_policy(policy) for policy in study.policies],
        "leases": [_lease(lease) for lease in study.leases],
        "staggered": schedule and {"peak": schedule.peak, "offsets": schedule.offsets},
        "what_if": _what_if(study.what_if, study.scenarios),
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


def _what_if(analysis: WhatIf, scenarios: Sequence[Scenario]) -> dict[str, Any]:
    return {
        "price_of_service": [_service_price(price) for price in analysis.price_of_service],
        "moves": [_move(move) for move in analysis.moves],
        "near_optimal": analysis.near_optimal,
        "scenarios": [scenario_json(scenario) for scenario in scenarios],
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


def plan_json(study: PlanStudy) -> dict[str, Any]:
    """Return the plan, with its options and its sensitivity to growth."""
    plan, problem = study.plan, study.problem
    return {
        "present_cost": plan.present_cost,
        "never_build_cost": plan.never_build_cost,
        "years": [_year(year) for year in plan.years],
        "steps": _steps(plan.steps),
        "offers": [_offer(offer) for offer in plan.offers],
        "build_step": plan.build_step,
        "growth": plan.growth,
        "service_cost": plan.service_cost,
        "outlay": plan.outlay,
        "chance_of_loss": plan.chance_of_loss,
        "saving_range": plan.saving_range,
        "trigger": plan.trigger and _trigger(plan.trigger),
        "cash_flow": [_cash_year(row) for row in plan.cash_flow],
        "residual_value": plan.residual_value,
        "irr": plan.irr,
        "payback_years": plan.payback_years,
        "longer_horizon": _longer_horizon(problem, plan.longer),
        "options": [_option(problem, option) for option in study.options.compared],
        "offers_left": [_offer_left(offer) for offer in study.options.offers_left],
        "other_growth": [_other_growth(problem, case) for case in study.other_growth],
        "scenarios": [scenario_json(scenario) for scenario in study.scenarios],
        "schedule": [_schedule_row(row) for row in plan.schedule],
        "capex": plan.capex,
        "commitment": plan.commitment,
        "saving_without_residual": plan.saving_without_residual,
        "payback_months": plan.payback_months,
        "whole_plan_chance_of_loss": plan.risk.chance_of_loss if plan.risk else None,
        "whole_plan_saving_range": plan.risk.saving_range if plan.risk else None,
        "switch": study.options.switch and _switch(problem, study.options.switch),
    }


def _schedule_row(row: ScheduleRow) -> dict[str, Any]:
    return {
        "quote": row.quote,
        "start": row.start,
        "months": row.months,
        "positions": row.positions,
        "decide_by": row.decide_by,
    }


def _switch(problem: Problem, switch: Switch) -> dict[str, Any]:
    return {
        "next_best": option_steps(problem, switch.rival),
        "growth": switch.growth,
        "quote": switch.quote,
        "line": switch.line,
        "price_factor": switch.price_factor,
    }


def _year(year: Year) -> dict[str, Any]:
    return {
        "year": year.year,
        "starts": year.starts,
        "capacity": year.capacity,
        "opened": year.opened,
        "floor_area": year.floor_area,
        "mean_stock": year.mean_stock,
        "alpha": year.alpha,
        "contract": year.contract,
        "reserved": year.reserved,
        "contract_months": year.contract_months,
        "spot_space": year.spot_space,
        "owned_cost": year.owned_cost,
        "leased_cost": year.leased_cost,
        "build_outlay": year.build_outlay,
        "cash_paid": year.cash_paid,
        "present_cost": year.present_cost,
        "offered": year.offered,
    }


def _steps(steps: Sequence[Step]) -> list[dict[str, Any]]:
    return [{"size": step.size, "opens": step.opens, "ordered": step.ordered} for step in steps]


def _offer(offer: Taken) -> dict[str, Any]:
    return {
        "name": offer.name,
        "opens": offer.opens,
        "last_year": offer.last_year,
        "positions": offer.positions,
        "signed": offer.signed,
    }


def _trigger(trigger: Trigger) -> dict[str, Any]:
    return {
        "mean_stock": trigger.mean_stock,
        "stock_now": trigger.stock_now,
        "size": trigger.size,
        "offers": trigger.offers,
    }


def _cash_year(row: CashYear) -> dict[str, Any]:
    return {"year": row.year, "plan": row.plan, "do_nothing": row.do_nothing}


def _longer_horizon(problem: Problem, longer: EndOfHorizon) -> dict[str, Any]:
    return {
        "years": longer.years,
        "first_step": longer_first_step(problem, longer),
        "steps": _steps(longer.steps),
        "owed_to_horizon": _steps(longer.owed_to_horizon),
    }


def _option(problem: Problem, option: Option) -> dict[str, Any]:
    return {
        "name": str(option.name),
        "steps": option_steps(problem, option),
        "outlay": option.outlay,
        "present_cost": option.present_cost,
        "saving": option.saving,
        "extra_cost": option.extra_cost,
        "chance_of_loss": option.risk.chance_of_loss if option.risk else None,
        "saving_range": option.risk.saving_range if option.risk else None,
    }


def _offer_left(offer: OfferLeft) -> dict[str, Any]:
    return {"name": offer.name, "opens": offer.opens, "extra_cost": offer.extra_cost}


def _other_growth(problem: Problem, case: Growth) -> dict[str, Any]:
    return {
        "growth": case.growth,
        "first_step": first_step(problem, case.actions),
        "steps": _steps(case.steps),
        "present_cost": case.present_cost,
        "regret": case.regret,
        "first_step_regret": case.first_step_regret,
        "note": text(case.note),
        "all_steps": all_steps(problem, case.actions) or first_step(problem, case.actions),
    }


def headline(result: Sizing) -> Json:
    """Return the keys that are also attributes of the Python result."""
    return {
        "alpha": result.alpha,
        "owned_capacity": result.owned_capacity,
        "leased_capacity": result.leased_capacity,
        "expected_overflow": result.expected_overflow,
        "owned_cost": result.owned_cost,
        "leased_cost": result.leased_cost,
        "total_cost": result.total_cost,
        "whole_owned_capacity": result.whole_owned_capacity,
        "whole_total_cost": result.whole_total_cost,
        "mean": result.mean,
        "std": result.std,
        "peak": result.peak,
        "warnings": [str(issue) for issue in result.issues],
        "service_level": result.service_level,
        "owned_fixed_cost": result.owned_fixed_cost,
        "owned_variable_cost": result.owned_variable_cost,
        "leased_fixed_cost": result.leased_fixed_cost,
        "leased_variable_cost": result.leased_variable_cost,
        "beyond_lease_probability": result.beyond_lease_probability,
        "reason_code": result.reason_code,
        "added_capacity": result.added_capacity,
        "floor_area": result.floor_area,
        "covering_lease": result.covering_lease,
        "planning_period": result.planning_period,
        "reason": text(result.explanation),
        "service_cost": result.service_cost,
    }


def everything(findings: Findings) -> Json:
    """Return all the keys of a run's JSON."""
    study, account = findings.study, findings.account
    inputs = {
        "recommendation": findings.recommendation,
        "stock_read": account.stock,
        "notes": [str(note) for note in account.notes],
        "alpha0": study.problem.alpha0,
        "occupancy_model": study.problem.model,
        "lease_billing": study.problem.billing,
        "inputs": [_source(source) for source in account.sources],
        "conversions": [_conversion(conversion) for conversion in account.conversions],
        "forecast": study.prospect and _forecast(study.prospect),
    }
    details = {"plan": plan_json(study)} if isinstance(study, PlanStudy) else sizing_json(study)
    return {key: _plain(value) for key, value in (headline(findings.result) | inputs | _ABSENT | details).items()}


def _source(source: Source) -> Json:
    return {
        "table": source.table,
        "place": source.place,
        "rows": source.rows,
        "used": source.used,
        "ignored": source.ignored,
    }


def _conversion(conversion: Conversion) -> Json:
    return {
        "table": conversion.table,
        "price": conversion.price,
        "quoted": conversion.quoted,
        "became": conversion.became,
        "period": conversion.period,
        "how": conversion.how,
    }


def _forecast(forecast: Prospect) -> Json:
    months = [
        {"month": str(np.datetime64(month.month, "M")), "mean": month.mean}
        | {f"p{percentile}": level for percentile, level in zip(PERCENTILES, month.percentiles, strict=True)}
        for month in forecast.months
    ]
    return {
        "growth": forecast.growth,
        "growth_is_given": forecast.growth_is_given,
        "high_month": forecast.high_month,
        "high_share": forecast.high_share,
        "low_month": forecast.low_month,
        "low_share": forecast.low_share,
        "months": months,
        "capacity": forecast.capacity,
        "total_cost": forecast.total_cost,
        "backtest": [_backtest(row) for row in forecast.backtest],
        "history_growth": forecast.history_growth,
    }


def _backtest(row: Backtest) -> Json:
    return {
        "model": row.model,
        "capacity": row.capacity,
        "promised_alpha": row.promised_alpha,
        "dates": row.dates,
        "dates_over": row.dates_over,
        "alpha": row.alpha,
        "cost": row.cost,
    }


def _plain(value: Any) -> Any:
    """Convert numpy values to Python's own, and infinity and NaN to null."""
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
