"""Each quoted figure beside what it became, for a finance reviewer to follow."""

import math
from collections.abc import Iterator

from xlsizer.core.quotes import MONTH, PER_YEAR, YEAR, Quotes, Rate
from xlsizer.inputs.account import Conversion
from xlsizer.inputs.cells.quoted import TERM
from xlsizer.inputs.prices.cards import Line
from xlsizer.inputs.prices.columns import BUILD, BUILD_PER_UNIT, UNIT
from xlsizer.inputs.prices.terms import Terms
from xlsizer.inputs.schema import CONTRACTS, LEASED, TableKind
from xlsizer.inputs.settings.declared import HANDLING
from xlsizer.phrasing import amount, count, percent


def conversions(terms: Terms, quotes: Quotes) -> list[Conversion]:
    """Empty where every price is used as it was typed."""
    found = [
        _price(terms, quotes, kind, name, line)
        for kind in terms.cards
        for line in terms.lines(kind)
        for name, price in line.prices.items()
        if price.amount
    ]
    found += _from_settings(terms, quotes)
    return found if any(conversion.how for conversion in found) else []


def _between(quoted: str, wanted: str) -> list[str]:
    if quoted == wanted:
        return []
    times, over = PER_YEAR[quoted], PER_YEAR[wanted]
    return [*([f"× {count(times, quoted)}"] if times > 1 else []), *([f"÷ {count(over, wanted)}"] if over > 1 else [])]


def _price(terms: Terms, quotes: Quotes, kind: TableKind, name: str, line: Line) -> Conversion:
    price, rate = line.prices[name], terms.rate(kind, name, line)
    basis, period = price.basis, MONTH if kind is CONTRACTS else quotes.period
    steps = [f"÷ {several}" for several in (basis.periods, basis.units) if several > 1]
    unit = ""
    if name in (UNIT, BUILD_PER_UNIT):
        unit = f" per {f'{basis.units} ' if basis.units > 1 else ''}{basis.area or basis.unit or 'unit'}"
    if basis.area and (area := terms.per_position(basis.area, price.place)) != 1:
        steps.append(f"× {amount(area)} {basis.area}")
    if name in (BUILD, BUILD_PER_UNIT):
        life, interest = terms.settings.number("Life"), terms.settings.number("Discount rate")
        steps.append(f"× {quotes.annuity:.6f}, the annuity for {amount(life)} years at {percent(interest)}")
        rate, when = Rate(rate.amount * quotes.annuity, YEAR), ", once"
    elif basis.period == TERM:
        steps.append(f"÷ {count(line.term, MONTH)}")
        when = " for the term"
    elif rate.period:
        when = f" per {count(basis.periods, rate.period) if basis.periods > 1 else rate.period}"
    else:
        when = ", no period named"
    steps += _between(rate.period or quotes.period, period)
    band = f"{amount(line.start)} to {amount(line.end)}" if line.end < math.inf else f"above {amount(line.start)}"
    label = f"{name}, {line.name or band}" if len(terms.lines(kind)) > 1 or line.name else name
    return Conversion(
        kind.name, label, f"{price.amount:,.10g}{unit}{when}", quotes.per(period, rate), period, " ".join(steps)
    )


def _from_settings(terms: Terms, quotes: Quotes) -> Iterator[Conversion]:
    period = quotes.period
    if quotes.minimum:
        became, how = quotes.per(period, Rate(quotes.minimum, MONTH)), " ".join(_between(MONTH, period))
        yield Conversion(
            LEASED.name,
            "Minimum charge",
            f"{amount(quotes.minimum)} per month",
            became,
            period,
            how or "The least bill",
        )
    if quotes.handling:
        into, out, shuttle, own = (amount(terms.settings.number(name)) for name in HANDLING)
        steps = [f"× {amount(terms.settings.number('Stock turns'))} turns a year", *_between(YEAR, period)]
        quoted = f"{into} in + {out} out + {shuttle} shuttle − {own} own"
        became = quotes.per(period, Rate(quotes.handling, YEAR))
        yield Conversion(LEASED.name, "Handling, added to Unit cost", quoted, became, period, " ".join(steps))
