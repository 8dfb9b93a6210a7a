"""Warnings about prices that were understood, and may still be in other periods, units or currencies than meant."""

from collections.abc import Iterator
from statistics import fmean

from xlsizer.core.rate_card import YEAR, Rate, RateCard
from xlsizer.messages import Message
from xlsizer.model.case import BUILD_PER_UNIT, COSTS, FIXED, UNIT
from xlsizer.model.prices import PriceConverter

#: Owned and leased rates that differ by more than this factor may well be for different periods.
SUSPECT_RATIO = 5


def price_warnings(terms: PriceConverter, converted: RateCard, *, is_plan: bool) -> Iterator[Message]:
    yield from _about_periods(terms, converted)
    yield from _about_units(terms)
    if converted.annuity and "Discount rate" not in terms.settings and not is_plan:
        yield Message("no-discount-rate")


def _about_periods(terms: PriceConverter, converted: RateCard) -> Iterator[Message]:
    unnamed = terms.unnamed()
    is_any_named = any(price.basis.period for _, _, price in terms.prices(FIXED, UNIT))
    if unnamed and is_any_named and "Planning period" not in terms.settings:
        columns = dict.fromkeys(f"{name} in {kind.name}" for kind, name, _ in unnamed)
        yield (Message("period-not-named", columns=columns, period=converted.period))
    if not any(name == UNIT for _, name, _ in unnamed):
        return
    tariffs = (
        converted.owned_tariff(),
        converted.leased_tariff().plus(-converted.per(converted.period, Rate(converted.handling, YEAR))),
    )
    rates = [[tier.unit for tier in tariff.tiers if tier.unit > 1e-12] for tariff in tariffs]
    if all(rates):
        owned, leased = map(fmean, rates)
        if max(owned / leased, leased / owned) > SUSPECT_RATIO * (1 + 1e-9):
            yield (Message("rates-far-apart", owned=owned, leased=leased))


def _about_units(terms: PriceConverter) -> Iterator[Message]:
    prices = (price for _, _, price in terms.prices(*COSTS) if price.amount)
    if len(currencies := sorted({price.currency for price in prices} - {""})) > 1:
        yield (Message("several-currencies", currencies=currencies))
    space = terms.settings.text("Space unit")
    units = {price.basis.unit for _, _, price in terms.prices(UNIT, BUILD_PER_UNIT) if price.amount}
    units = {unit for unit in units if terms.settings.price_factor(unit) is None}
    if others := sorted(units - {"", "each", terms.space_unit.unit}):
        named = " and ".join(others).replace("bulk", "weight or volume")
        yield (Message("price-unit-differs", units=named, space=space, unit=others[0]))
