"""Each quoted figure beside what it became, for a finance reviewer to follow."""

import math
from collections.abc import Iterator

from xlsizer.core.horizon import ALL_MONTHS, season_name
from xlsizer.core.rate_card import MONTH, PER_YEAR, YEAR, Rate, RateCard
from xlsizer.model.case import BUILD, BUILD_PER_UNIT, UNIT, Price, PriceRow
from xlsizer.model.fields import HANDLING
from xlsizer.model.prices import PriceConverter
from xlsizer.model.schema import CONTRACTS, LEASED, PRICE_TABLES, TableKind
from xlsizer.model.summary import Conversion
from xlsizer.model.units import TERM
from xlsizer.phrasing import amount, count, percent


def conversions(terms: PriceConverter, card: RateCard) -> list[Conversion]:
    """Return how prices were converted, which is empty where every price is used as it was typed."""
    rows = [
        _price(terms, card, kind, price, line)
        for kind in PRICE_TABLES
        for line in terms.lines(kind)
        for price in line.prices
        if price.amount
    ]
    rows += _from_settings(terms, card)
    return rows if any(conversion.how for conversion in rows) else []


def steps_between(quoted: str, wanted: str) -> list[str]:
    if quoted == wanted:
        return []
    times, over = PER_YEAR[quoted], PER_YEAR[wanted]
    return [*([f"× {count(times, quoted)}"] if times > 1 else []), *([f"÷ {count(over, wanted)}"] if over > 1 else [])]


def as_quoted(price: Price, rate: Rate) -> str:
    basis, unit = price.basis, ""
    if price.role in (UNIT, BUILD_PER_UNIT):
        name = basis.area or basis.unit or " ".join(basis.unknown_units) or "unit"
        unit = f" per {f'{basis.units:,} ' if basis.units > 1 else ''}{name}"
    if price.role in (BUILD, BUILD_PER_UNIT):
        when = ", once"
    elif basis.period == TERM:
        when = " for the term"
    elif rate.period:
        when = f" per {count(basis.periods, rate.period) if basis.periods > 1 else rate.period}"
    else:
        when = ", no period named"
    return f"{price.amount:,.10g}{unit}{when}"


def _price(terms: PriceConverter, card: RateCard, kind: TableKind, price: Price, line: PriceRow) -> Conversion:
    (rate, steps), period = terms.rate(kind, price, line, card.period), MONTH if kind is CONTRACTS else card.period
    quoted = as_quoted(price, rate)
    if price.role in (BUILD, BUILD_PER_UNIT):
        life, interest = terms.settings.number("Life"), terms.settings.number("Discount rate")
        steps.append(f"× {card.annuity:.6f}, the annuity for {amount(life)} years at {percent(interest)}")
        rate = Rate(rate.amount * card.annuity, YEAR)
    steps += steps_between(rate.period or card.period, period)
    band = f"{amount(line.start)} to {amount(line.end)}" if line.end < math.inf else f"above {amount(line.start)}"
    label = f"{price.label}, {line.name or band}" if len(terms.lines(kind)) > 1 or line.name else price.label
    label += f", {season_name(line.months)}" if line.months != ALL_MONTHS else ""
    return Conversion(kind.name, label, quoted, card.per(period, rate), period, " ".join(steps))


def _from_settings(terms: PriceConverter, card: RateCard) -> Iterator[Conversion]:
    period = card.period
    if card.minimum:
        became, how = card.per(period, Rate(card.minimum, MONTH)), " ".join(steps_between(MONTH, period))
        yield Conversion(
            LEASED.name,
            "Minimum charge",
            f"{amount(card.minimum)} per month",
            became,
            period,
            how or "The least bill",
        )
    if card.handling:
        into, out, shuttle, own_handling = (amount(terms.settings.number(name)) for name in HANDLING)
        steps = [f"× {amount(terms.settings.number('Stock turns'))} turns a year", *steps_between(YEAR, period)]
        quoted = f"{into} in + {out} out + {shuttle} shuttle − {own_handling} own"
        became = card.per(period, Rate(card.handling, YEAR))
        yield Conversion(LEASED.name, "Handling, added to Unit cost", quoted, became, period, " ".join(steps))
