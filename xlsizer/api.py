"""`xlsizer.solve`: plain Python rows in, a Result out."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlsizer.core.numerics import LARGEST, Floats
from xlsizer.core.problem import BILLINGS, HISTORY, MODELS, NORMAL, History, Items, Problem, default_billing
from xlsizer.core.result import Result, size
from xlsizer.core.tariff import ABOVE_START, PRICINGS, Tariff, Tier, misfits
from xlsizer.errors import InputError

TierRows = Iterable[Sequence[float | None]]


def solve(
    items: ArrayLike | None,
    owned: TierRows,
    leased: TierRows,
    alpha0: float = 0.5,
    *,
    history: ArrayLike | None = None,
    tier_pricing: str = ABOVE_START,
    occupancy_model: str | None = None,
    lease_billing: str | None = None,
) -> Result:
    """Find the owned capacity S with the least total cost whose shortage probability is at most `alpha0`.

    Args:
        items: Rows of (min, max) stock. May be None if `history` is given.
        owned: Rows of (from, to, fixed cost, unit cost). The last `to` may be None or infinity, for no limit.
        leased: The same for leased space, with costs for the same planning period.
        alpha0: The highest acceptable chance that stock exceeds S, from 0 to 1.
        history: Total stock on each date, in date order.
        tier_pricing: "above-start" charges the unit cost on the space above a tier's start, "all-units" on all of it.
        occupancy_model: "normal", "exact" or "history". By default "history" if one is given, else "normal".
        lease_billing: "average-overflow" or "as-used". By default "as-used" for the history model alone.

    Raises:
        InputError: An argument is malformed.
        InfeasibleError: No capacity meets `alpha0` within the ends of the tiers.
    """
    model = _choice("occupancy_model", occupancy_model or (NORMAL if history is None else HISTORY), MODELS)
    billing = _choice("lease_billing", lease_billing or default_billing(model), BILLINGS)
    pricing = _choice("tier_pricing", tier_pricing, PRICINGS)
    if (history if model == HISTORY else items) is None:
        raise InputError(f"The {model} model needs {'history' if model == HISTORY else 'items'}.")
    if isinstance(alpha0, bool) or not isinstance(alpha0, (float, int, np.number)) or not 0 <= alpha0 <= 1:
        raise InputError(f"alpha0 is {alpha0!r}. It must be a number from 0 to 1, such as 0.3 for 30%.")
    problem = Problem(
        None if items is None else _items(items),
        _tariff("owned", owned, pricing),
        _tariff("leased", leased, pricing),
        float(alpha0),
        model,
        billing,
        None if history is None else _history(history),
    )
    return size(problem)


def _choice(name: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise InputError(f"{name} is {value!r}. It must be one of {', '.join(choices)}.")
    return value


def _array(values: Any, advice: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(advice) from None


def _items(rows: ArrayLike) -> Items:
    advice = "items must be one or more rows of two numbers, (min, max)."
    table = _array(rows, advice)
    if table.ndim != 2 or table.shape[1] != 2 or not len(table):
        raise InputError(advice)
    low, high = table[:, 0], table[:, 1]
    sound = (low >= 0.0) & (low <= high) & (high <= LARGEST)
    if not sound.all():
        rule = f"It must have 0 ≤ min ≤ max ≤ {LARGEST:g}."
        raise InputError(*(f"items[{i}] is ({low[i]:g}, {high[i]:g}). {rule}" for i in np.flatnonzero(~sound)[:100]))
    return Items(low, high)


def _history(values: ArrayLike) -> History:
    advice = "history must be one or more finite numbers, the total stock on each date."
    totals = _array(values, advice)
    if totals.ndim != 1 or not len(totals) or not (abs(totals) <= LARGEST).all():
        raise InputError(advice)
    return History(totals, np.arange(1.0, len(totals) + 1))


def _tariff(name: str, rows: Iterable[Sequence[Any]], pricing: str) -> Tariff:
    try:
        plain = sorted([(float(a), math.inf if b is None else float(b), float(c), float(d)) for a, b, c, d in rows])
    except (TypeError, ValueError, OverflowError):
        plain = []
    if not plain:
        raise InputError(f"{name} must be one or more rows of four numbers, (from, to, fixed, unit).")
    for start, end, fixed, unit in plain:
        if not (0.0 <= start <= LARGEST and end >= 0.0 and 0.0 <= fixed <= LARGEST and 0.0 <= unit <= LARGEST):
            row = f"({start:g}, {end:g}, {fixed:g}, {unit:g})"
            raise InputError(f"{name} has the row {row}. Its numbers must be from 0 to {LARGEST:g}.")
    if faults := misfits(plain):
        raise InputError(*(f"{name} tier {index + 1}: {message}" for index, _, message in faults))
    return Tariff([Tier(*row) for row in plain], pricing)
