"""Warnings about prices that were understood, and may still be in other periods, units or currencies than meant."""

from collections.abc import Iterator
from statistics import fmean

from xlsizer.core.quotes import YEAR, Quotes, Rate
from xlsizer.inputs.cells.words import unit_of
from xlsizer.inputs.prices.columns import BUILD_PER_UNIT, COSTS, FIXED, UNIT
from xlsizer.inputs.prices.terms import Terms
from xlsizer.inputs.settings.declared import PRICE_FACTOR
from xlsizer.phrasing import all_of, amount, listing

#: Owned and leased rates that differ by more than this factor may well be for different periods.
SUSPECT_RATIO = 5


def about_prices(terms: Terms, found: Quotes, *, is_plan: bool) -> Iterator[str]:
    yield from _about_periods(terms, found)
    yield from _about_units(terms)
    if found.annuity and "Discount rate" not in terms.settings and not is_plan:
        yield "No Discount rate is set, so the build cost is spread with no cost of capital."


def _about_periods(terms: Terms, found: Quotes) -> Iterator[str]:
    unnamed = terms.unnamed()
    is_any_named = any(price.basis.period for _, _, price in terms.prices(FIXED, UNIT))
    if unnamed and is_any_named and "Planning period" not in terms.settings:
        columns = dict.fromkeys(f"{name} in {kind.name}" for kind, name, _ in unnamed)
        yield (
            f"No period is named for {listing(columns)}, so it is taken as per {found.period}. If that is wrong, "
            "so is the answer: put the period in the heading, as in Unit cost (per year)."
        )
    if not any(name == UNIT for _, name, _ in unnamed):
        return
    tariffs = found.owned_tariff(), found.leased_tariff().plus(-found.per(found.period, Rate(found.handling, YEAR)))
    rates = [[tier.unit for tier in tariff.tiers if tier.unit > 1e-12] for tariff in tariffs]
    if all(rates):
        owned, leased = map(fmean, rates)
        if max(owned / leased, leased / owned) > SUSPECT_RATIO * (1 + 1e-9):
            yield (
                f"Owned space costs about {amount(owned)} a unit and leased space {amount(leased)}: over fivefold "
                "apart. Are they for the same period? Name each one's in its heading, as in Unit cost (per month)."
            )


def _about_units(terms: Terms) -> Iterator[str]:
    prices = (price for _, _, price in terms.prices(*COSTS) if price.amount)
    if len(currencies := sorted({price.currency for price in prices} - {""})) > 1:
        yield (f"Prices are quoted in {all_of(currencies)}. Nothing is converted: put them all in one currency.")
    space = terms.settings.text("Space unit")
    units = {price.basis.unit for _, _, price in terms.prices(UNIT, BUILD_PER_UNIT) if price.amount}
    units = {unit for unit in units if terms.settings.price_factor(unit) is None}
    if others := sorted(units - {"", "each", unit_of(space)}):
        named = " and ".join(others).replace("bulk", "weight or volume")
        yield (
            f"A price is quoted by the {named}, and Space unit is {space}. Nothing is converted: the stock must be "
            f"counted in the unit of the prices. Or set {PRICE_FACTOR} [{others[0]}] to how many a position holds."
        )
