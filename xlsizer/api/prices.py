"""The keywords that say how a program's tiers are quoted. Each is a setting's name in Python's spelling."""

from collections.abc import Iterable, Sequence
from typing import Any, TypedDict

from xlsizer.api import checked
from xlsizer.core import horizon, quotes
from xlsizer.core.horizon import ALL_MONTHS, Contract
from xlsizer.core.problem import Building
from xlsizer.core.quotes import PER_YEAR, PRICINGS, PRO_RATA, QuotedContract, QuotedTier, Quotes, Rate
from xlsizer.core.tariff import ABOVE_START
from xlsizer.errors import InputError
from xlsizer.inputs.cells.months import months_of
from xlsizer.limits import MOST_CONTRACTS

TierRows = Iterable[Sequence[float | str | None]]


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
    #: "pro-rata", "whole", "split" or "anniversary".
    part_periods: str


def building_of(options: PriceOptions) -> Building:
    area = options.get("area_per_position")
    return Building(
        checked.number("existing_capacity", options.get("existing_capacity", 0.0)),
        checked.positive("usable_share", options.get("usable_share", 1.0), most=1),
        None if area is None else checked.positive("area_per_position", area),
    )


def quotes_of(
    owned: TierRows | None,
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
        "owned": list(quotes.NO_EXTENSION)
        if owned is None
        else _quoted(checked.tiers("owned", owned, (4, 6)), owned_period),
        "leased": _seasonal(leased, leased_period)
        if is_plan
        else _quoted(checked.tiers("leased", leased), leased_period),
    }
    rule = checked.choice("part_periods", given.get("part_periods", PRO_RATA), list(quotes.PART_PERIODS))
    is_built = any(tier.build or tier.build_per_unit for tier in tables["owned"])
    handling, minimum = _handling(given), checked.number("minimum_charge", given.get("minimum_charge", 0.0))
    needs_a_year = bool(is_built or handling or is_plan)
    period = quotes.planning_period(stated, [owned_period, leased_period], needs_a_year=needs_a_year)
    if not period and (needs_a_year or minimum or rule != PRO_RATA):
        raise InputError("The rates need a period here. Give planning_period, or owned_period and leased_period.")
    if rule != PRO_RATA:
        turns = checked.positive("stock_turns", given.get("stock_turns")) / PER_YEAR[leased_period or period]
        factor = quotes.PART_PERIODS[rule](turns)
        tables["leased"] = [t._replace(unit=t.unit._replace(amount=t.unit.amount * factor)) for t in tables["leased"]]
    shuttle = checked.number("shuttle_cost", given.get("shuttle_cost", 0.0))
    annuity = 0.0
    if is_built:
        interest = checked.number("discount_rate", given.get("discount_rate", 0.0), most=1)
        annuity = horizon.annuity(checked.positive("life", given.get("life")), interest)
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
        shuttle and shuttle * checked.number("stock_turns", given.get("stock_turns", 0.0)),
        _contracts(contracts, leased_period),
    )
    return found, doubts


def _quoted(rows: list[tuple[float, ...]], period: str) -> list[QuotedTier]:
    return [
        QuotedTier(start, end, Rate(fixed, period), Rate(unit, period), build, build_per_unit)
        for start, end, fixed, unit, build, build_per_unit, *_ in ((*row, 0.0, 0.0) for row in rows)
    ]


def _months(name: str, value: object) -> frozenset[int]:
    found = months_of(value or "") if isinstance(value, str | None) else None
    if found is None:
        raise InputError(f"{name} has the months {value!r}. They must be text such as Oct-Dec.")
    return found


def _seasonal(rows: TierRows, period: str) -> list[QuotedTier]:
    """A row may end with its months. Those that do not are for the months that are left."""
    seasons: dict[frozenset[int], list[Sequence[Any]]] = {}
    for row in rows if isinstance(rows, Iterable) else ():
        has_months = isinstance(row, Sequence) and len(row) == 5
        seasons.setdefault(_months("leased", row[4] if has_months else ""), []).append(row[:4] if has_months else row)
    others = ALL_MONTHS.difference(*seasons)
    tiers = [
        tier._replace(months=months or others)
        for months, own in (seasons or {ALL_MONTHS: []}).items()
        for tier in _quoted(checked.tiers("leased", own), period)
    ]
    if misfit := quotes.misfit_seasons(tier.months for tier in tiers):
        raise InputError(f"In leased, {misfit}")
    return tiers


def _handling(given: dict[str, Any]) -> float:
    names = ("handling_in", "handling_out", "shuttle_cost", "own_handling")
    *outside, own = (checked.number(name, given[name]) if name in given else 0.0 for name in names)
    if sum(outside) == own:
        return 0.0
    return (sum(outside) - own) * checked.positive("stock_turns", given.get("stock_turns"))


def _contracts(rows: Iterable[Sequence[Any]], period: str) -> list[QuotedContract]:
    try:
        plain = [(str(name), fixed, unit, term, *(months or [""])) for name, fixed, unit, term, *months in rows]
    except (TypeError, ValueError):
        raise InputError("contracts must be rows of (name, fixed cost, unit cost, term), and perhaps months.") from None
    if len(plain) > MOST_CONTRACTS:
        raise InputError(f"There are {len(plain):,} contracts, and the limit is {MOST_CONTRACTS}.")
    found = [
        QuotedContract(
            name,
            Rate(checked.number(f"The fixed cost of {name}", fixed), period),
            Rate(checked.number(f"The unit cost of {name}", unit), period),
            checked.whole(f"The term of {name}", term, 1, 12),
            _months(name, months) or ALL_MONTHS,
        )
        for name, fixed, unit, term, months, *_ in plain
    ]
    for name, _, _, term, months in found:
        if not Contract(name, 0, 0, term, months).first_months():
            raise InputError(f"The term of {name} does not fit within its months.")
    return found
