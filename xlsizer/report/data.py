"""A Study as plain data, for JSON. What cannot be worked out, and a range's open end, are null."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from xlsizer.core.analysis.prospect import PERCENTILES, Prospect
from xlsizer.core.analysis.study import PlanStudy, Study
from xlsizer.core.result import Result
from xlsizer.report.findings import Findings


def headline(result: Result) -> dict[str, Any]:
    names = [field.name for field in fields(result) if field.repr]
    return {name: getattr(result, name) for name in (*names, "reason", "service_cost")}


def everything(found: Findings) -> dict[str, Any]:
    study, account = found
    problem = study.problem
    details = {
        "recommendation": found.recommendation,
        "stock_read": account.stock,
        "notes": account.notes,
        "alpha0": problem.alpha0,
        "occupancy_model": problem.model,
        "lease_billing": problem.billing,
        "inputs": account.sources,
        "conversions": account.conversions,
        "forecast": study.prospect and _forecast(study.prospect),
    }
    details |= dict.fromkeys(("exact_alpha", "staggered", "what_if", "simulation", "history", "plan"))
    details |= {"regions": [], "comparison": [], "leases": []}
    details |= {"plan": _plan(study)} if isinstance(study, PlanStudy) else _one_size(study)
    return {key: _plain(value) for key, value in (headline(study.result) | details).items()}


def _one_size(study: Study) -> dict[str, Any]:
    details: dict[str, Any] = {
        "exact_alpha": study.exact_alpha,
        "regions": study.result.regions,
        "comparison": study.policies,
        "leases": study.leases,
        "staggered": study.schedule,
        "what_if": study.what_if,
        "simulation": study.simulation,
    }
    if (history := study.problem.history) and study.hindsight:
        dates: Any = history.times
        if history.calendar:
            moments = np.round(dates * 86_400).astype("datetime64[s]")
            dates = np.datetime_as_string(moments, "s" if (dates % 1).any() else "D")
        details["history"] = {"dates": dates, "stock": history.totals, **study.hindsight._asdict()}
    return details


def _plan(study: PlanStudy) -> dict[str, Any]:
    plan = {field.name: getattr(study.plan, field.name) for field in fields(study.plan) if field.repr}
    del plan["recommendation"], plan["warnings"]
    return plan | study.options._asdict() | study.firmness._asdict() | {"scenarios": study.scenarios}


def _forecast(prospect: Prospect) -> dict[str, Any]:
    months = [
        {"month": str(np.datetime64(month, "M")), "mean": mean}
        | {f"p{share}": level for share, level in zip(PERCENTILES, levels, strict=True)}
        for month, mean, levels in prospect.months
    ]
    return prospect._asdict() | {"months": months}


def _plain(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
