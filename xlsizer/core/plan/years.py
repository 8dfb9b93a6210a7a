"""A plan laid out year by year and month by month."""

import calendar
from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.core.horizon import Calendar, month_name
from xlsizer.core.occupancy import Observed
from xlsizer.core.plan.cash import cash_of
from xlsizer.core.plan.leasing import Lease
from xlsizer.core.plan.planner import Planner, Schedule, openings

#: "High" stock is passed in this share of the outcomes.
HIGH = 0.05


class Year(NamedTuple):
    """One year of a plan. Costs are for the whole year."""

    #: From 1.
    year: int
    #: Such as "Jan 2027"; None where the stock has no calendar.
    starts: str | None
    #: With the offers that are open.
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
    #: Of extensions and of offers with no term, with building as an annuity; and of all the rest.
    owned_cost: float
    leased_cost: float
    #: Paid once, for what opens.
    build_outlay: float
    #: That outlay, the running costs and the leasing, after tax.
    cash_paid: float
    #: The owned and the leased cost, discounted.
    present_cost: float
    #: The positions that offers add.
    offered: float


class Month(NamedTuple):
    mean_stock: float
    high_stock: float
    #: The stock that the owned space and the offers hold.
    held: float
    #: The contract's space, and the mean of the spot space.
    reserved: float
    spot_space: float


class Step(NamedTuple):
    """An extension. Years count from 1."""

    size: float
    opens: int
    ordered: int


class Taken(NamedTuple):
    """An offer that is taken. Years count from 1, and the last may lie past the plan's end."""

    name: str
    opens: int
    #: None for a building.
    last_year: int | None
    positions: float
    signed: bool


def accepted_offers(schedule: Schedule) -> list[Taken]:
    return [
        Taken(offer.name, opens + 1, offer.term and opens + offer.term, offer.positions, offer.is_signed)
        for offer, opens in sorted(schedule.opens.items(), key=lambda pair: pair[1])
    ]


def offered_space(planner: Planner, schedule: Schedule) -> dict[str, list[float]]:
    """Return the stock that each offer of a schedule holds in each month."""
    years = range(planner.horizon.years)
    return {
        offer.name: [
            planner.building.held(offer.positions) * (month // 12 in years[offer.years_from(opens, len(years))])
            for month in range(12 * len(years))
        ]
        for offer, opens in schedule.opens.items()
    }


def steps_of(path: Sequence[float], lead_time: int) -> list[Step]:
    return [Step(size, year, year - lead_time) for year, size in enumerate(openings(path).tolist(), 1) if size]


def _term(lease: Lease, dates: Calendar) -> str | None:
    if len(lease.months) in (0, 12):
        return "All year" if lease.months else None
    if not dates.has_months:
        return f"Any {len(lease.months)} in a row" if lease.months[1:] else "Any one"
    names = [calendar.month_abbr[(dates.first + month) % 12 + 1] for month in lease.months]
    return f"{names[0]} to {names[-1]}" if names[1:] else names[0]


def years_and_months(planner: Planner, schedule: Schedule) -> tuple[list[Year], list[Month]]:
    building, dates = planner.building, planner.horizon.calendar
    opened, cash, charges = openings(schedule.path), cash_of(planner, schedule), planner.charges(schedule)
    owned = planner.charges(schedule._replace(opens={o: opens for o, opens in schedule.opens.items() if not o.term}))
    paid = cash.outlay[:-1] + (cash.running + cash.leasing + cash.tax_relief)[1:]
    years, months = [], []
    for year, (stock, leasing) in enumerate(zip(planner.stock, planner.leasing, strict=True)):
        held, capacity, lease = (
            planner.held(schedule, year)[1],
            planner.capacity(schedule, year),
            planner.lease(schedule, year),
        )
        spot = leasing.spot_space(held, lease)
        years.append(
            Year(
                year=year + 1,
                starts=month_name(dates.first + 12 * year) if dates.has_years else None,
                capacity=capacity,
                opened=float(opened[year]),
                floor_area=building.floor_area(capacity),
                mean_stock=stock.overall.mean,
                alpha=stock.overall.shortage(held)[0],
                contract=lease.contract.name if lease.contract else None,
                reserved=lease.reserved,
                contract_months=_term(lease, dates),
                spot_space=float(spot.mean()),
                owned_cost=float(owned[year]),
                leased_cost=lease.cost + float(charges[year] - owned[year]),
                build_outlay=float(cash.outlay[year]),
                cash_paid=float(paid[year]),
                present_cost=float(planner.discounts[year] * (charges[year] + lease.cost)),
                offered=round(capacity - building.existing - schedule.path[year], 9),
            )
        )
        outcomes = {id(levels): levels for levels in stock.months}
        models = {key: Observed(levels.stock, levels.chances) for key, levels in outcomes.items()}
        for month, levels in enumerate(stock.months):
            model = models[id(levels)]
            months.append(Month(model.mean, model.quantile(HIGH), held, lease.reserved_in(month), float(spot[month])))
    return years, months
