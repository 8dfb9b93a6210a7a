"""Plans with offers, by trying every way to take them and every path of sizes. Nothing is taken from the package."""

import itertools
import math

import numpy as np


def present_value(years, rate):
    return (1 - (1 + rate) ** -years) / rate if rate else years


def schedules(case):
    """Each offer's opening year from 1, or None."""
    offers, years = case["offers"], case["years"]
    earliest = [offer.get("earliest", 1 if "years" in offer else case["lead_time"] + 1) for offer in offers]
    options = [
        [first] if offer.get("signed") else [None, *range(first, min(offer.get("latest", years), years) + 1)]
        for offer, first in zip(offers, earliest, strict=True)
    ]
    for opens in itertools.product(*options):
        taken = [(offer, year) for offer, year in zip(offers, opens, strict=True) if year]
        ends = {offer["name"]: year + offer.get("years", math.inf) for offer, year in taken}
        groups = [offer["group"] for offer, _ in taken if "group" in offer]
        if len(set(groups)) == len(groups) and all(ends.get(o["after"]) == y for o, y in taken if "after" in o):
            yield taken


def paths(case):
    """A row for each way in which the added size can rise."""
    sizes = np.arange(0, case["owned"][-1][1] + 1, case["build_step"])
    rises = itertools.combinations_with_replacement(sizes, case["years"] - case["lead_time"])
    return np.array([(*[0] * case["lead_time"], *rise) for rise in rises], float)


def charge(case, year, opens, up_front, cost, term=None):
    rate, tax = case["discount_rate"], case["tax_rate"]
    life, written_off = term or case["life"], term or case["depreciation_years"]
    once = up_front * (1 + case["build_cost_growth"]) ** (opens - 1)
    once = once * (1 - tax * present_value(written_off, rate) / written_off) / present_value(life, rate)
    return once + cost * (1 - tax) * (1 + case["rent_growth" if term else "inflation"]) ** (year - 1)


def costs(case, stock, taken, added):
    """Of each path in `added`. `stock` has a row of equally likely levels for each month."""
    ((_, _, _, running, build, build_each),) = case["owned"]
    ((_, _, _, spot),) = case["leased"]
    opened, total = np.diff(added, axis=1, prepend=0), np.zeros(len(added))
    for year in range(1, case["years"] + 1):
        open_now = [(offer, at) for offer, at in taken if at <= year < at + offer.get("years", math.inf)]
        paid = sum(charge(case, year, at, o["up_front_cost"], o["cost"], o.get("years")) for o, at in open_now)
        for at in range(1, year + 1):
            size = opened[:, at - 1]
            paid = paid + charge(case, year, at, (size > 0) * build + build_each * size, running * size)
        on_site = case["existing_capacity"] + added[:, year - 1]
        on_site = on_site + sum(offer["positions"] for offer, _ in open_now if not offer.get("off_site"))
        in_all = on_site + sum(offer["positions"] for offer, _ in open_now if offer.get("off_site"))
        levels = stock[12 * year - 12 : 12 * year].ravel()
        past_site, past_all = ((levels - case["usable_share"] * k[:, None]).clip(0) for k in (on_site, in_all))
        shuttle = case["shuttle_cost"] * case["stock_turns"]
        bill = (12 * spot + shuttle) * past_all.mean(axis=1) + shuttle * (past_site - past_all).mean(axis=1)
        paid = paid + bill * (1 - case["tax_rate"]) * (1 + case["rent_growth"]) ** (year - 1)
        is_barred = (on_site < 0) | ((year > case["lead_time"]) & ((past_all > 0).mean(axis=1) > case["alpha0"]))
        total += np.where(is_barred, np.inf, paid / (1 + case["discount_rate"]) ** year)
    return total


def least_cost(case):
    stock = np.concatenate([np.array(case["history"]) * (1 + case["growth"]) ** year for year in range(case["years"])])
    added = paths(case)
    return min(costs(case, stock[:, None], taken, added).min() for taken in schedules(case))


def costs_by_first_decision(case, futures):
    """The mean over the futures of the best that follows each decision of today: (size, names signed)."""
    added, lead_time, least = paths(case), case["lead_time"], {}
    for taken in schedules(case):
        today = [o["name"] for o, at in taken if not o.get("signed") and at == (1 if "years" in o else lead_time + 1)]
        each = np.array([costs(case, stock, taken, added) for stock in futures])
        for size in np.unique(added[:, lead_time]):
            first = size, frozenset(today) - {offer["name"] for offer, _ in taken if "after" in offer}
            least[first] = np.minimum(least.get(first, np.inf), each[:, added[:, lead_time] == size].min(axis=1))
    return {first: found.mean() for first, found in least.items()}


def random_case(seed, offers=4):
    """Keyword arguments for `xlsizer.plan`."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    rows = []
    for number in range(offers):
        size, row = pick(20, 35, 50, 80), {"name": f"Offer {number}"}
        kind = pick("lease", "lease", "lease", "building", "sublet", "renewal", "signed")
        row |= {"positions": size, "cost": size * rng.uniform(40, 130), "up_front_cost": pick(0, 900)}
        row |= {"years": pick(1, 2, 3)} if kind != "building" else {"cost": 15 * size, "up_front_cost": 600 * size}
        if kind == "sublet":
            row |= {"positions": -size, "cost": -row["cost"]}
        elif kind == "renewal" and rows and "years" in rows[-1]:
            row["after"] = rows[-1]["name"]
        else:
            row |= pick({}, {}, {"off_site": True}, {"group": "Plot"}, {"earliest": 3}, {"latest": 3})
        rows.append({"signed": True} | row | {"group": row["name"]} if kind == "signed" else row)
    season = 1 + 0.3 * np.sin((np.arange(12) + rng.integers(12)) * np.pi / 6)
    return {
        "items": None,
        "history": np.round(150 * season + rng.normal(0, 8, 12), 3).tolist(),
        "owned": [(0, 160, 0, 18, pick(0, 9000, 20_000), rng.uniform(300, 900))],
        "leased": [(0, math.inf, 0, rng.uniform(10, 20))],
        "offers": rows,
        "alpha0": pick(1, 1, 0.3),
        "years": pick(3, 4, 5),
        "lead_time": pick(0, 1, 2),
        "build_step": 40,
        "growth": pick(-0.1, 0.03, 0.15),
        "discount_rate": pick(0, 0.1),
        "existing_capacity": pick(60, 110, 150),
        "usable_share": pick(1, 0.85),
        "shuttle_cost": pick(0, 5),
        "stock_turns": 4,
        "life": pick(2, 3.5, 20),
        "depreciation_years": pick(2.5, 39),
        "tax_rate": pick(0, 0.25),
        "inflation": pick(0, 0.03),
        "rent_growth": pick(0, 0.06),
        "build_cost_growth": pick(0, 0.04),
        "owned_period": "year",
        "leased_period": "month",
    }
