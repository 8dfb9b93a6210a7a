"""A plan in words: what to do, why, and what to beware of."""

import math
from collections.abc import Iterator, Sequence

from xlsizer.core.cautions import about_default_service, about_normal, about_stock
from xlsizer.core.plan.planner import Planner
from xlsizer.core.plan.stock import has_seasons
from xlsizer.core.plan.years import Month, Step, Year
from xlsizer.core.problem import FORECAST, HISTORY, Problem
from xlsizer.phrasing import amount, amount_up, chance_up, count, listing, money, percent


def first_step(steps: Sequence[Step], problem: Problem) -> str:
    """In a few words, for a table."""
    if not steps:
        return "Build nothing"
    return f"Open {amount(steps[0].size)} {problem.capacity_unit} in year {steps[0].opens}"


def recommendation(planner: Planner, steps: Sequence[Step], cost: float, never: float) -> str:
    problem, years = planner.problem, planner.horizon.years
    if not steps:
        span = f"in the next {years} years" if years > 1 else "in the next year"
        return f"Build nothing {span}. Leasing has a present cost of {money(cost, problem.currency)}."
    size, opens, ordered = steps[0]
    space = f"{amount(size)} {problem.capacity_unit}"
    if opens == 1:
        action = f"Build {space} now."
    elif ordered == 1:
        action = f"Order {space} now, to open in year {opens}."
    else:
        ordering = f", which means ordering in year {ordered}" if ordered < opens else ""
        action = f"Build nothing now. Open {space} in year {opens}{ordering}."
    difference = money(abs(never - cost), problem.currency)
    if never >= cost:
        return f"{action} That saves {difference} against never building."
    return f"{action} That costs {difference} more than never building, which would miss the service level."


def reason(planner: Planner, steps: Sequence[Step], first: Year, cost: float, service_cost: float) -> str:
    problem, horizon = planner.problem, planner.horizon
    parts = [
        f"No plan that meets the requirements has a lower present cost over {count(horizon.years, 'year')} than "
        f"this one's {money(cost, problem.currency)}."
    ]
    if later := [f"{amount(step.size)} in year {step.opens}" for step in steps[1:]]:
        parts.append(f"That counts on opening more later ({listing(later, 4)}): plan those steps afresh each year.")
    if steps and sum(step.size for step in steps) + planner.step > horizon.extension.limit:
        parts.append(f"The site limit binds: the owned tiers end at {amount(horizon.extension.limit)} added.")
    if first.contract:
        months = (first.contract_months or "").replace("All year", "all year")
        parts.append(
            f"For year 1, reserve {amount(round(first.reserved) or first.reserved)} {problem.space_unit} under the "
            f"contract {first.contract} ({months}), and take spot space for the rest."
        )
    elif first.alpha > 0:
        parts.append("For year 1, take spot space as it is needed.")
    if service_cost:
        parts.append(f"The service level rules out a plan that is {money(service_cost, problem.currency)} cheaper.")
    return " ".join(parts)


def clash(planner: Planner) -> str:
    problem, horizon = planner.problem, planner.horizon
    year = max(range(horizon.lead_time, horizon.years), key=planner.needed.__getitem__)
    most = float(planner.added[-1])
    alpha = max(stock.overall.shortage(planner.held(most))[0] for stock in planner.stock[horizon.lead_time :])
    needed = math.ceil(planner.needed[year] / planner.step - 1e-9) * planner.step
    return (
        f"No plan meets all the requirements. The service level clashes with the site limit: year {year + 1} needs "
        f"{amount_up(planner.needed[year])} {problem.capacity_unit} added, and the owned tiers allow {amount(most)} in "
        f"steps of {amount(planner.step)}. Raise the last owned To to {amount_up(needed)}, or raise Max shortage "
        f"probability to {chance_up(alpha)}."
    )


def warnings(planner: Planner, years: Sequence[Year], months: Sequence[Month], service_cost: float) -> Iterator[str]:
    problem, horizon, first = planner.problem, planner.horizon, planner.stock[0].overall
    yield from about_stock(problem, first)
    yield from about_normal(problem, first, years[0].capacity)
    if problem.model == HISTORY and problem.history and not has_seasons(problem.history):
        yield (
            "The history does not date a count in every calendar month, so the plan sees no season: all months "
            "are alike."
        )
    if problem.model != FORECAST and problem.growth is None and horizon.years > 1:
        yield "No Growth is set, so the plan takes every year's stock to be like the first's."
    if not horizon.discount_rate and horizon.years > 1:
        yield "The Discount rate is 0, so capital costs nothing and a late payment counts like an early one."
    if service_cost and problem.alpha0_is_default:
        yield about_default_service(problem, money(service_cost, problem.currency))
    if early := [year for year in years[: horizon.lead_time] if year.alpha > problem.alpha0 + 1e-9]:
        yield (
            f"Nothing can open within the Lead time, so the service level is missed in year "
            f"{listing(year.year for year in early)}: stock overflows up to {percent(max(y.alpha for y in early))} of "
            "the time."
        )
    most = max(month.spot_space for month in months)
    if most > horizon.spot.limit:
        yield (
            f"In its busiest month the plan expects {amount(most)} {problem.space_unit} of spot space, and the leased "
            f"tiers end at {amount(horizon.spot.limit)}. The last rate is taken to run on: check that you can get it."
        )
    current = problem.current_capacity
    if current is not None and current > problem.building.existing:
        yield (
            f"A plan starts from Existing capacity, which is {amount(problem.building.existing)}, not from your "
            f"Current capacity of {amount(current)}. If that space stays and is paid for, give it as Existing "
            "capacity."
        )
