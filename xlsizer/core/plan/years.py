"""A plan laid out year by year and month by month."""

import calendar
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.core.occupancy import Observed
from xlsizer.core.plan.leasing import Lease
from xlsizer.core.plan.planner import Planner, openings
from xlsizer.core.plan.stock import first_month

#: "High" stock is passed in this share of the outcomes.
HIGH = 0.05


class Year(NamedTuple):
    """One year of a plan. Costs are for the whole year."""

    #: From 1.
    year: int
    #: Such as "Jan 2027"; None where the stock has no calendar.
    starts: str | None
    capacity: float
    #: The extension that opens at its start.
    opened: float
    floor_area: float | None
    mean_stock: float
    #: The chance that stock exceeds the owned space in a month.
    alpha: float
    contract: str | None
    reserved: float
    #: Such as "Sep to Dec".
    contract_months: str | None
    #: The mean over all months.
    spot_space: float
    #: With building as an annuity.
    owned_cost: float
    leased_cost: float
    #: Paid once, for the extension that opens.
    build_outlay: float
    #: That outlay, the running costs and the leasing.
    cash_paid: float
    #: The owned and the leased cost, discounted.
    present_cost: float


class Month(NamedTuple):
    mean_stock: float
    high_stock: float
    #: The stock that the owned space holds.
    held: float
    #: The contract's space, and the mean of the spot space.
    reserved: float
    spot_space: float


class Step(NamedTuple):
    """An extension. Years count from 1."""

    size: float
    opens: int
    ordered: int


def steps_of(path: Sequence[float], lead_time: int) -> list[Step]:
    return [Step(size, year, year - lead_time) for year, size in enumerate(openings(path).tolist(), 1) if size]


def month_name(month: int) -> str:
    """Of a month counted from January 1970."""
    return f"{calendar.month_abbr[month % 12 + 1]} {1970 + month // 12}"


def _term(lease: Lease, first: int | None) -> str | None:
    if len(lease.months) in (0, 12):
        return "All year" if lease.months else None
    if first is None:
        return f"Any {len(lease.months)} in a row" if lease.months[1:] else "Any one"
    names = [calendar.month_abbr[(first + month) % 12 + 1] for month in lease.months]
    return f"{names[0]} to {names[-1]}" if names[1:] else names[0]


def laid_out(planner: Planner, path: Sequence[float]) -> tuple[list[Year], list[Month]]:
    horizon, building, first = planner.horizon, planner.building, first_month(planner.problem)
    opened = openings(path)
    owned, running = (np.cumsum(tariff.costs(opened)).tolist() for tariff in (horizon.extension, horizon.running))
    years, months = [], []
    for year, (added, stock, leasing) in enumerate(zip(path, planner.stock, planner.leasing, strict=True)):
        held, capacity = planner.held(added), round(building.existing + added, 9)
        lease = leasing.best(held)
        spot, outlay = leasing.spot_space(held, lease), horizon.outlay.cost(float(opened[year]))
        years.append(
            Year(
                year=year + 1,
                starts=None if first is None else month_name(first + 12 * year),
                capacity=capacity,
                opened=float(opened[year]),
                floor_area=building.floor_area(capacity),
                mean_stock=stock.overall.mean,
                alpha=stock.overall.shortage(held)[0],
                contract=lease.contract.name if lease.contract else None,
                reserved=lease.reserved,
                contract_months=_term(lease, first),
                spot_space=float(spot.mean()),
                owned_cost=owned[year],
                leased_cost=lease.cost,
                build_outlay=outlay,
                cash_paid=outlay + running[year] + lease.cost,
                present_cost=float(planner.discounts[year]) * (owned[year] + lease.cost),
            )
        )
        outcomes = {id(levels): levels for levels in stock.months}
        models = {key: Observed(levels.stock, levels.chances) for key, levels in outcomes.items()}
        for month, levels in enumerate(stock.months):
            model = models[id(levels)]
            months.append(Month(model.mean, model.quantile(HIGH), held, lease.reserved_in(month), float(spot[month])))
    return years, months
