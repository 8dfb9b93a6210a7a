"""Why a plan is as it is, and what to beware of."""

import math
from collections.abc import Iterator, Sequence

from xlsizer.core import outlook
from xlsizer.core.cautions import about_default_service, about_normal, about_stock
from xlsizer.core.plan.headline import Verdict
from xlsizer.core.plan.planner import Planner
from xlsizer.core.plan.stock import has_seasons, last_years_mean
from xlsizer.core.plan.wording import space
from xlsizer.core.plan.years import Month, Step, Year, steps_of
from xlsizer.core.problem import FORECAST, HISTORY
from xlsizer.phrasing import Grave, amount, amount_up, chance_up, count, listing, percent


def _openings(planner: Planner, steps: Sequence[Step]) -> str:
    name = planner.horizon.calendar.year_name
    return listing((f"{space(planner, step.size)} in {name(step.opens - 1)}" for step in steps), 4)


def reason(verdict: Verdict, first: Year, service_cost: float, cost_of_waiting: float) -> str:
    """`cost_of_waiting` is what the plan costs over the best fixed one."""
    planner, path = verdict.planner, verdict.course.path
    problem, horizon, steps = planner.problem, planner.horizon, steps_of(path, planner.horizon.lead_time)
    cost, years = verdict.money(verdict.cost), count(horizon.years, "year")
    parts = [f"No plan that meets the requirements has a lower present cost over {years} than this one's {cost}."]
    if cost_of_waiting > 1e-9 * abs(verdict.cost):
        parts = [
            f"The present cost over {years} is {cost}. If nothing were ever learnt, another first step would be "
            f"{verdict.money(cost_of_waiting)} cheaper. But a year of stock will tell more, and this one costs least "
            "once the later steps can follow what it tells."
        ]
    said = [opens + 1 for offer, opens in verdict.today or verdict.firm[: not verdict.has_waited] if not offer.name]
    if later := [step for step in steps if step.opens not in said]:
        parts.append(f"It counts on opening {_openings(planner, later)}: decide that afresh each year.")
    if steps and path[-1] + planner.step > horizon.outlay.limit:
        parts.append(f"The site limit binds: the owned tiers end at {amount(horizon.outlay.limit)} added.")
    year = horizon.calendar.year_name(0)
    if first.contract:
        months = (first.contract_months or "").replace("All year", "all year")
        parts.append(
            f"For {year}, reserve {amount(round(first.reserved) or first.reserved)} {problem.space_unit} under the "
            f"contract {first.contract} ({months}), and take spot space for the rest."
        )
    elif first.alpha > 0:
        parts.append(f"For {year}, take spot space as it is needed.")
    if service_cost:
        parts.append(f"The service level rules out a plan that is {verdict.money(service_cost)} cheaper.")
    return " ".join(parts)


def clash(planner: Planner) -> str:
    problem, horizon, building = planner.problem, planner.horizon, planner.building
    years = range(horizon.lead_time, horizon.years)
    lacking = {year: building.positions(planner.served[year]) - planner.most_capacity(year) for year in years}
    start = "No plan meets all the requirements."
    if max(lacking.values(), default=0) <= 0:
        return (
            f"{start} No way of taking the offers keeps the capacity at 0 or more and meets the service level in every "
            "year. Check their Positions and Years, or raise Max shortage probability."
        )
    year, most = max(years, key=lacking.__getitem__), float(planner.added[-1])
    alpha = max(planner.stock[at].overall.shortage(building.held(planner.most_capacity(at)))[0] for at in years)
    looser = f"raise Max shortage probability to {chance_up(alpha)}"
    if not horizon.outlay.limit:
        return (
            f"{start} Even with the offers, {horizon.calendar.year_name(year)} is {amount_up(lacking[year])} "
            f"{problem.capacity_unit} short of the service level. Add Owned tiers or another offer, or {looser}."
        )
    needed = math.ceil((most + lacking[year]) / planner.step - 1e-9) * planner.step
    return (
        f"{start} The service level clashes with the site limit: year {year + 1} needs "
        f"{amount_up(most + lacking[year])} {problem.capacity_unit} added, and the owned tiers allow {amount(most)} in "
        f"steps of {amount(planner.step)}. Raise the last owned To to {amount_up(needed)}, or {looser}."
    )


def _about_stock(planner: Planner, capacity: float) -> Iterator[str]:
    problem, years, first = planner.problem, planner.horizon.years, planner.stock[0].overall
    if problem.outlook:
        yield from outlook.doubts(problem.outlook, years, last_years_mean(problem))
        if problem.outlook.is_alone:
            return
    yield from about_stock(problem, first)
    yield from about_normal(problem, first, capacity)
    if problem.model == HISTORY and problem.history and not has_seasons(problem.history):
        yield (
            "The history does not date a count in every calendar month, so the plan sees no season: all months "
            "are alike."
        )
    if problem.model != FORECAST and problem.growth is None and years > 1 and not problem.outlook:
        yield "No Growth is set, so the plan takes every year's stock to be like the first's."


def warnings(
    verdict: Verdict, years: Sequence[Year], months: Sequence[Month], service_cost: float, gain_from_waiting: float
) -> Iterator[str]:
    planner = verdict.planner
    problem, horizon = planner.problem, planner.horizon
    if gain_from_waiting > 1e-9 * abs(verdict.cost):
        yield Grave(
            f"Waiting a year would be about {verdict.money(gain_from_waiting)} cheaper on average, since the order "
            "could then follow what the stock has done. Set Wait and see to yes for that advice."
        )
    yield from _about_stock(planner, years[0].capacity)
    if not horizon.money.discount_rate and horizon.years > 1:
        yield "The Discount rate is 0, so capital costs nothing and a late payment counts like an early one."
    if service_cost and problem.alpha0_is_default:
        yield about_default_service(problem, verdict.money(service_cost))
    if early := [year for year in years[: horizon.lead_time] if year.alpha > problem.alpha0 + 1e-9]:
        yield (
            f"Nothing can open within the Lead time, so the service level is missed in year "
            f"{listing(year.year for year in early)}: stock overflows up to {percent(max(y.alpha for y in early))} of "
            "the time."
        )
    limits = [tariff.limit for tariff in horizon.in_month_order(horizon.spot)] * horizon.years
    if past := [(month.spot_space, end) for month, end in zip(months, limits, strict=True) if month.spot_space > end]:
        most, limit = max(past)
        yield (
            f"In its busiest month the plan expects {amount(most)} {problem.space_unit} of spot space, and the leased "
            f"tiers end at {amount(limit)}. The last rate is taken to run on: check that you can get it."
        )
    current = problem.current_capacity
    if current is not None and current > problem.building.existing:
        yield (
            f"A plan starts from Existing capacity, which is {amount(problem.building.existing)}, not from your "
            f"Current capacity of {amount(current)}. If that space stays and is paid for, give it as Existing "
            "capacity."
        )
    if verdict.owed_to_horizon:
        yield (
            f"The plan opens {_openings(planner, verdict.owed_to_horizon)} only because its horizon ends: planned for "
            "half as long again, there are fewer extensions in these years. Do not commit to it."
        )
