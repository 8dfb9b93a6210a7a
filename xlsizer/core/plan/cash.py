"""A plan as the cash that is paid, beside that of doing nothing. Discounted, their difference is the saving."""

from typing import NamedTuple

import numpy as np

from xlsizer.core.numerics import Floats
from xlsizer.core.plan.planner import Planner, Schedule

_LOWEST_RETURN, _HIGHEST_RETURN = -0.99, 100.0


class Cash(NamedTuple):
    """What is paid in each period, after tax. Period 0 is today, and what comes in is negative.

    The periods are the ends of years with tiers, and the starts of months with quotes.
    """

    #: One-off costs, in the year before each opening.
    outlay: Floats
    #: The running costs of extensions, and the costs of offers.
    running: Floats
    #: Spot space, contracts, handling and shuttling.
    leasing: Floats
    tax_relief: Floats
    #: In the last year: what is left of the one-off costs that the plan's years were not charged for.
    residual: Floats

    @property
    def paid(self) -> Floats:
        paid: Floats = np.sum(self, axis=0)
        return paid


class CashYear(NamedTuple):
    #: The years from the plan's start. With quotes there is a row for each month, so it has fractions.
    year: float
    plan: float
    do_nothing: float


def cash_of(planner: Planner, schedule: Schedule) -> Cash:
    money, years = planner.horizon.money, planner.horizon.years
    cash = Cash(*np.zeros((5, years + 1)))
    cash.leasing[1:] = [planner.lease(schedule, year).cost for year in range(years)]
    discounts = np.append(1.0, planner.discounts)
    for offer, opens in planner.pieces(schedule):
        outlay, relief = money.outlay(offer, opens), money.relief(offer, opens, years)
        running = money.running(offer, opens, years)
        cash.outlay[opens] += outlay
        cash.running[1:] += running
        cash.tax_relief[1:] -= relief
        if offer.term is None or opens + offer.term > years:
            charged = discounts[1:] @ (money.charges(offer, opens, years) - running + relief)
            cash.residual[-1] -= (discounts[opens] * outlay - charged) / discounts[-1]
    return cash


def rate_of_return(savings: Floats, discount_rate: float) -> float | None:
    """Return the rate at which these yearly sums are worth nothing today.

    Of several, the nearest to the discount rate.
    """
    savings = np.trim_zeros(np.where(abs(savings) > 1e-9 * abs(savings).max(), savings, 0.0))
    if not (len(savings) and savings[0] < 0 < savings.max()):
        return None
    rates = [float(root.real) - 1 for root in np.roots(savings) if abs(root.imag) < 1e-9]
    rates = [rate for rate in rates if _LOWEST_RETURN < rate < _HIGHEST_RETURN]
    return min(rates, key=lambda rate: abs(rate - discount_rate), default=None)


def payback(savings: Floats) -> int | None:
    """Return the years from today until the savings have made up for what was paid, and stay so."""
    behind = np.flatnonzero(savings.cumsum() < -1e-9 * abs(savings).max())
    return int(behind[-1]) + 1 if len(behind) and behind[-1] + 1 < len(savings) else None


def payback_months(savings: Floats, months_in_period: int) -> int | None:
    """Return the months from the first net payment until the savings have made up for it, and stay so."""
    behind = np.flatnonzero(savings.cumsum() < -1e-9 * abs(savings).max())
    paid_back = payback(savings)
    return None if paid_back is None else months_in_period * (paid_back - int(behind[0]))


def commitment(planner: Planner, schedule: Schedule) -> float:
    """Return all that the plan undertakes to pay, before tax: one-off costs, and the rent of leases within the plan."""
    money, years = planner.horizon.money._replace(tax_rate=0.0), planner.horizon.years
    return sum(
        money.outlay(offer, opens) + (float(money.running(offer, opens, years).clip(0).sum()) if offer.term else 0.0)
        for offer, opens in planner.pieces(schedule)
        if not offer.is_signed
    )
