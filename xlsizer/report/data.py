"""The JSON of a run. Every key is written out here, so that renaming a field cannot change what users receive.

A figure that cannot be worked out, and the open end of a range, are null.
"""

import math
from typing import Any

import numpy as np

from xlsizer.core.analysis.prospect import PERCENTILES, Backtest, Prospect
from xlsizer.core.analysis.study import PlanStudy
from xlsizer.core.result import Sizing
from xlsizer.messages import text
from xlsizer.model.summary import Conversion, Source
from xlsizer.report.findings import Findings
from xlsizer.report.json_plan import plan_json
from xlsizer.report.json_sizing import sizing_json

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
