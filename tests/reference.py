"""The model written again, slowly and plainly, with nothing taken from the package."""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy import stats

INF = math.inf


def tier_cost(tiers, space, all_units=False):
    space = np.asarray(space, dtype=float)
    cost = np.zeros(space.shape)
    for number, (start, end, fixed, unit) in enumerate(tiers, 1):
        inside = (space > start) & ((space <= end) | (number == len(tiers)))
        cost[inside] = fixed + unit * (space[inside] - (0 if all_units else start))
    return cost


def sum_of_uniforms(items, level, order):
    """E[(X - level)+ ** order] / order!, by inclusion and exclusion in exact arithmetic."""
    widths = [Fraction(high) - Fraction(low) for low, high in items if high > low]
    room = sum(Fraction(high) for _, high in items) - Fraction(level)
    power = len(widths) + order
    total = sum(
        (-1) ** size * max(room - sum(chosen), 0) ** power
        for size in range(len(widths) + 1)
        for chosen in itertools.combinations(widths, size)
    )
    return float(total / math.factorial(power) / math.prod(widths))


def tail_functions(model, items):
    """x -> (P(X > x), E[(X - x)+]) for arrays of x."""
    low, high = np.array(items, dtype=float).T
    widths = high - low
    if model == "normal":
        mean, std = (low + high).sum() / 2, math.sqrt((widths**2).sum() / 12)
        return lambda x: (
            stats.norm.sf(x, mean, std),
            std**2 * stats.norm.pdf(x, mean, std) - (x - mean) * stats.norm.sf(x, mean, std),
        )
    subsets = [c for size in range(len(widths) + 1) for c in itertools.combinations(widths, size)]

    def moment(x, power):
        room = np.asarray(high.sum() - x, dtype=np.longdouble)
        total = sum((-1) ** len(c) * math.prod([np.maximum(room - sum(c), 0)] * power) for c in subsets)
        return (total / math.factorial(power) / widths.prod()).astype(float)

    def tails(x):
        inside = np.maximum(x, low.sum())
        return moment(inside, len(widths)), moment(inside, len(widths) + 1) + inside - x

    return tails


def price(case, capacities):
    """Total cost at each capacity, and infinity where a requirement is broken."""
    capacities = np.asarray(capacities, dtype=float)
    all_units, leased = case["tier_pricing"] == "all-units", case["leased"]
    if case["occupancy_model"] == "history":
        overflow = np.round(np.array(case["history"])[:, None] - capacities, 11).clip(0)
        alpha = (overflow > 0).mean(axis=0)
        excess = np.round(overflow.sum(axis=0) / np.maximum((overflow > 0).sum(axis=0), 1), 11)
        as_used = tier_cost(leased, overflow, all_units).mean(axis=0)
    else:
        tails = tail_functions(case["occupancy_model"], case["items"])
        below_peak = capacities < sum(high for _, high in case["items"]) - 1e-10
        alpha, overflow = (value * below_peak for value in tails(capacities))
        excess = overflow / np.where(alpha > 0, alpha, 1)
        as_used = np.zeros(len(capacities))
        for number, (start, end, fixed, unit) in enumerate(leased, 1):
            p0, g0 = tails(capacities + start)
            p1, g1, width = (0, 0, 0) if number == len(leased) else (*tails(capacities + end), end - start)
            charge = fixed + (unit * start if all_units else 0)
            as_used += below_peak * (charge * (p0 - p1) + unit * (g0 - g1 - width * p1))
    lease = as_used if case["lease_billing"] == "as-used" else alpha * tier_cost(leased, excess, all_units)
    served = alpha <= case["alpha0"] * (1 + 1e-12)
    allowed = served & (capacities <= case["owned"][-1][1]) & (excess <= leased[-1][1])
    return np.where(allowed, tier_cost(case["owned"], capacities, all_units) + lease, INF)


def random_tiers(rng, scale, rate, limited):
    """One to five tiers whose cost jumps both ways at the breaks."""
    ends = sorted(set(np.round(rng.uniform(0.1, 1.5, rng.integers(1, 6)) * scale, 1).tolist()) - {0}) or [1.0]
    if not limited:
        ends[-1] = INF
    tiers, start, reached = [], 0.0, rng.uniform(0, 0.5) * scale * rate
    for end in ends:
        fixed = round(float(reached * rng.uniform(0.7, 1.3)), 2)
        unit = 0.0 if rng.random() < 0.1 else round(float(rate * rng.uniform(0.2, 2)), 3)
        tiers.append((start, end, fixed, unit))
        start, reached = end, fixed + unit * (min(end, 1e9) - start)
    return tiers


def random_case(seed, model="normal", billing="average-overflow"):
    """Keyword arguments for `xlsizer.solve`."""
    rng = np.random.default_rng(seed)
    case = {"occupancy_model": model, "lease_billing": billing, "items": None}
    if model == "history":
        stock = np.round(rng.gamma(8, 25, rng.integers(1, 40)), rng.integers(0, 3))
        case["history"], mean, std = stock.tolist(), 200, 70
    else:
        count = rng.integers(1, 6) if model == "exact" else rng.choice([1, 3, 8, 40])
        low = np.round(rng.uniform(0, 20, count), 2) * rng.integers(0, 2)
        high = np.round(low + rng.uniform(5, 90, count), 2)
        case["items"] = list(zip(low.tolist(), high.tolist(), strict=True))
        mean, std = (low + high).sum() / 2, math.sqrt(((high - low) ** 2).sum() / 12)
    return case | {
        "owned": random_tiers(rng, mean + std, 1, rng.random() < 0.3),
        "leased": random_tiers(rng, std, rng.choice([0.5, 2, 6]), rng.random() < 0.3),
        "alpha0": float(rng.choice([0, 0.01, 0.1, 0.3, 0.5, 0.9, 1])),
        "tier_pricing": "all-units" if rng.random() < 0.3 else "above-start",
    }


def search_grid(case, points=6000):
    """A dense grid, with both sides of every owned break and stock level."""
    levels = case.get("history") or [round(sum(high for _, high in case["items"]), 9)]
    marks = np.array([*levels, *(end for _, end, _, _ in case["owned"] if end < INF)])
    top = marks.max() + 2
    return np.concatenate([np.linspace(0, top, points), marks, marks + 1e-7, marks - 1e-7]).clip(0)
