"""The plan as a mixed-integer programme, with nothing taken from the package."""

import math

import numpy as np
from scipy import optimize, sparse


class Programme:
    """Variables are numbers; a sum of them is a dict of their coefficients."""

    def __init__(self):
        self.costs, self.upper, self.whole, self.rows, self.bounds = [], [], [], [], []

    def variable(self, cost=0.0, upper=math.inf, whole=False):
        self.costs.append(cost)
        self.upper.append(upper)
        self.whole.append(whole)
        return len(self.costs) - 1

    def require(self, terms, least=-math.inf, most=math.inf):
        self.rows.append(terms)
        self.bounds.append((least, most))

    def tiered(self, tiers, weight, big, whole=False):
        """An amount priced above-start, in one tier at most."""
        amount, chosen = {}, {}
        for start, end, fixed, unit in tiers:
            on = self.variable(weight * (fixed - unit * start), 1, whole=True)
            space = self.variable(weight * unit, whole=whole)
            self.require({space: 1, on: -(start + 1 if whole else start)}, least=0)
            self.require({space: 1, on: -min(end, big)}, most=0)
            amount[space], chosen[on] = 1, 1
        self.require(chosen, most=1)
        return amount

    def least_cost(self):
        matrix = sparse.lil_array((len(self.rows), len(self.costs)))
        for row, terms in enumerate(self.rows):
            for column, coefficient in terms.items():
                matrix[row, column] = coefficient
        found = optimize.milp(
            self.costs,
            constraints=optimize.LinearConstraint(matrix.tocsr(), *np.array(self.bounds).T),
            integrality=self.whole,
            bounds=optimize.Bounds(0, self.upper),
            options={"mip_rel_gap": 1e-9},
        )
        return found.fun if found.success else None


def least_present_cost(case):
    """For twelve month-ends, yearly owned tiers, and one monthly spot tier whose fixed cost is a month's entry fee."""
    programme, years, big = Programme(), case["years"], 600
    usable, existing = case["usable_share"], case["existing_capacity"]
    discounts = [(1 + case["discount_rate"]) ** -year for year in range(1, years + 1)]
    ((_, _, fee, rate),) = case["leased"]
    added = {}
    for year, discount in enumerate(discounts):
        if year >= case["lead_time"]:
            added |= programme.tiered(case["owned"], sum(discounts[year:]), big, whole=True)
        held = dict.fromkeys(added, usable)
        stock = np.array(case["history"]) * (1 + case["growth"]) ** year
        reserved, taken = [{} for _ in range(12)], {}
        for _, fixed, unit, term in case["contracts"]:
            for first in range(12 if term < 12 else 1):
                on, space = (
                    programme.variable(discount * term * fixed, 1, True),
                    programme.variable(discount * term * unit),
                )
                programme.require({space: 1, on: -big}, most=0)
                taken[on] = 1
                for month in range(first, first + term):
                    reserved[month % 12][space] = 1
        programme.require(taken, most=1)
        for month, need in enumerate(stock - usable * existing):
            spot, used, bill = programme.variable(), programme.variable(0, 1, True), programme.variable(discount)
            programme.require({spot: 1, **held, **reserved[month]}, least=need)
            programme.require({spot: 1, used: -max(need, 0)}, most=0)
            programme.require({bill: 1, spot: -rate, used: -fee}, least=0)
            programme.require({bill: 1, used: -case["minimum_charge"]}, least=0)
            handled = programme.variable(discount * case["handling_in"] * case["stock_turns"] / 12)
            programme.require({handled: 1, **held}, least=need)
        allowed = math.floor(12 * case["alpha0"] + 1e-9)
        if year >= case["lead_time"] and allowed < 12:
            programme.require(held, least=sorted(stock)[11 - allowed] - usable * existing)
    programme.require(added, most=min(case["owned"][-1][1], big))
    return programme.least_cost()


def random_plan(seed):
    """Keyword arguments for `xlsizer.plan`."""
    rng = np.random.default_rng(seed)
    season = 1 + rng.uniform(0.1, 0.4) * np.sin((np.arange(12) + rng.integers(12)) * np.pi / 6)
    end, entry, rate = int(rng.integers(20, 90)), float(rng.choice([0, 900])), rng.uniform(30, 130)
    last = (
        end,
        float(rng.choice([math.inf, 150])),
        (entry + rate * end) * rng.uniform(0.5, 1.3),
        rate * rng.uniform(0.5, 1.2),
    )
    terms = rng.integers(1, 13, rng.integers(0, 3))
    return {
        "items": None,
        "history": np.round(130 * season + rng.normal(0, 8, 12), 3).tolist(),
        "owned": [(0, end, entry, rate), last],
        "leased": [(0, math.inf, float(rng.choice([0, 60])), rng.uniform(10, 20))],
        "contracts": [(f"C{term}", float(rng.choice([0, 40])), rng.uniform(6, 13), int(term)) for term in terms],
        "alpha0": float(rng.choice([1, 1, 0.5, 0.1])),
        "years": int(rng.integers(1, 4)),
        "lead_time": int(rng.integers(0, 2)),
        "growth": float(rng.choice([-0.1, 0, 0.15])),
        "discount_rate": float(rng.choice([0, 0.1])),
        "existing_capacity": float(rng.choice([0, 90, 130])),
        "usable_share": float(rng.choice([1, 0.85])),
        "minimum_charge": float(rng.choice([0, 180])),
        "handling_in": float(rng.choice([0, 8])),
        "stock_turns": 4,
        "owned_period": "year",
        "leased_period": "month",
    }
