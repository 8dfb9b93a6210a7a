"""The keywords that say how a program's tiers are quoted. Each is a setting's name in Python's spelling."""

from collections.abc import Iterable, Sequence
from typing import Any, TypedDict

from xlsizer.api import checked
from xlsizer.core import quotes
from xlsizer.core.problem import Building
from xlsizer.core.quotes import PER_YEAR, PRICINGS, QuotedContract, QuotedTier, Quotes, Rate
from xlsizer.core.tariff import ABOVE_START
from xlsizer.errors import InputError
from xlsizer.limits import MOST_CONTRACTS

TierRows = Iterable[Sequence[float | None]]


class PriceOptions(TypedDict, total=False):
    #: "above-start", "all-units" or "graduated": for both tables, and for one.
    tier_pricing: str
    owned_pricing: str
    leased_pricing: str
    #: "year", "quarter", "month", "week" or "day": of the results, and of each table's rates.
    planning_period: str
    owned_period: str
    leased_period: str
    #: For build costs: in years, and a year.
    life: float
    discount_rate: float
    existing_capacity: float
    usable_share: float
    area_per_position: float
    #: For a month.
    minimum_charge: float
    #: For each pallet that passes through, and how often a year one does.
    handling_in: float
    handling_out: float
    shuttle_cost: float
    own_handling: float
    stock_turns: float


def building_of(options: PriceOptions) -> Building:
    area = options.get("area_per_position")
    return Building(
        checked.number("existing_capacity", options.get("existing_capacity", 0.0)),
        checked.positive("usable_share", options.get("usable_share", 1.0), most=1),
        None if area is None else checked.positive("area_per_position", area),
    )


def quotes_of(
    owned: TierRows,
    leased: TierRows,
    options: PriceOptions,
    contracts: Iterable[Sequence[Any]] = (),
    *,
    is_plan: bool = False,
) -> tuple[Quotes, list[str]]:
    """With any warnings. Tiers are taken literally."""
    if unknown := sorted(options.keys() - PriceOptions.__annotations__.keys()):
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    stated, owned_period, leased_period = (
        checked.choice(name, given[name], list(PER_YEAR)) if name in given else ""
        for name in ("planning_period", "owned_period", "leased_period")
    )
    tables = {
        "owned": _quoted(checked.tiers("owned", owned, (4, 6)), owned_period),
        "leased": _quoted(checked.tiers("leased", leased), leased_period),
    }
    is_built = any(tier.build or tier.build_per_unit for tier in tables["owned"])
    handling, minimum = _handling(given), checked.number("minimum_charge", given.get("minimum_charge", 0.0))
    needs_a_year = bool(is_built or handling or is_plan)
    period = quotes.planning_period(stated, [owned_period, leased_period], needs_a_year=needs_a_year)
    if not period and (needs_a_year or minimum):
        raise InputError("The rates need a period here. Give planning_period, or owned_period and leased_period.")
    annuity = 0.0
    if is_built:
        interest = checked.number("discount_rate", given.get("discount_rate", 0.0), most=1)
        annuity = quotes.annuity(checked.positive("life", given.get("life")), interest)
    both = checked.choice("tier_pricing", given.get("tier_pricing", ABOVE_START), PRICINGS)
    pricings = {
        name: checked.choice(f"{name}_pricing", given.get(f"{name}_pricing", both), PRICINGS) for name in tables
    }
    doubts = [
        f"{quotes.restart_finding(f'The {name} tiers', tiers, index)} If that is not meant, give {name}_pricing as "
        "all-units or graduated."
        for name, tiers in tables.items()
        if pricings[name] == ABOVE_START and (index := quotes.restart(tiers)) is not None
    ]
    found = Quotes(
        tables["owned"],
        tables["leased"],
        pricings["owned"],
        pricings["leased"],
        period,
        annuity,
        minimum,
        handling,
        _contracts(contracts, leased_period),
    )
    return found, doubts


def _quoted(rows: list[tuple[float, ...]], period: str) -> list[QuotedTier]:
    return [
        QuotedTier(start, end, Rate(fixed, period), Rate(unit, period), *build)
        for start, end, fixed, unit, *build in rows
    ]


def _handling(given: dict[str, Any]) -> float:
    names = ("handling_in", "handling_out", "shuttle_cost", "own_handling")
    *outside, own = (checked.number(name, given[name]) if name in given else 0.0 for name in names)
    if sum(outside) == own:
        return 0.0
    return (sum(outside) - own) * checked.positive("stock_turns", given.get("stock_turns"))


def _contracts(rows: Iterable[Sequence[Any]], period: str) -> list[QuotedContract]:
    try:
        plain = [(str(name), fixed, unit, term) for name, fixed, unit, term in rows]
    except (TypeError, ValueError):
        raise InputError("contracts must be rows of (name, fixed cost, unit cost, term).") from None
    if len(plain) > MOST_CONTRACTS:
        raise InputError(f"There are {len(plain):,} contracts, and the limit is {MOST_CONTRACTS}.")
    return [
        QuotedContract(
            name,
            Rate(checked.number(f"The fixed cost of {name}", fixed), period),
            Rate(checked.number(f"The unit cost of {name}", unit), period),
            checked.whole(f"The term of {name}", term, 1, 12),
        )
        for name, fixed, unit, term in plain
    ]
