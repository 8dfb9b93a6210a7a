"""The JSON keys under `plan`."""

from collections.abc import Sequence
from typing import Any

from xlsizer.core.analysis.study import PlanStudy
from xlsizer.core.plan.actions import ScheduleRow, Step, Taken
from xlsizer.core.plan.cash import CashYear, Year
from xlsizer.core.plan.options import Growth, OfferLeft, Option, Switch
from xlsizer.core.plan.result import EndOfHorizon
from xlsizer.core.plan.waiting import Trigger
from xlsizer.core.problem import Problem
from xlsizer.messages import text
from xlsizer.report.json_sizing import scenario_json
from xlsizer.report.plan_steps import all_steps, first_step, longer_first_step, option_steps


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
