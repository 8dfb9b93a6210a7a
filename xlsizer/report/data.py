"""A Study as plain data, for JSON. What cannot be worked out, and a range's open end, are null."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from xlsizer.core.result import Result
from xlsizer.report.findings import Findings
from xlsizer.report.sentences import recommendation


def headline(result: Result) -> dict[str, Any]:
    return {field.name: getattr(result, field.name) for field in fields(result) if field.name != "costing"}


def everything(found: Findings) -> dict[str, Any]:
    study, account = found
    problem, result, history = study.problem, study.result, study.problem.history
    details = {
        "recommendation": recommendation(result),
        "stock_read": account.stock,
        "notes": account.notes,
        "alpha0": problem.alpha0,
        "occupancy_model": problem.model,
        "lease_billing": problem.billing,
        "exact_alpha": study.exact_alpha,
        "inputs": account.sources,
        "regions": result.regions,
        "comparison": study.policies,
        "leases": study.leases,
        "staggered": study.schedule,
        "what_if": study.what_if,
        "simulation": study.simulation,
        "history": None,
    }
    if history and study.hindsight:
        dates = history.times
        if history.calendar:
            moments = np.round(dates * 86_400).astype("datetime64[s]")
            dates = np.datetime_as_string(moments, "s" if (dates % 1).any() else "D")  # type: ignore[assignment]
        details["history"] = {"dates": dates, "stock": history.totals, **study.hindsight._asdict()}
    return {key: _plain(value) for key, value in (headline(result) | details).items()}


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
