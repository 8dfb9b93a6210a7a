"""Quoted offers as the core takes them: in positions, and by the year."""

import math
from collections.abc import Sequence

from xlsizer.core import offers as rules
from xlsizer.core.horizon import Calendar, Offer
from xlsizer.core.quotes import YEAR, Quotes
from xlsizer.errors import Fault, InputError
from xlsizer.inputs.account import Conversion
from xlsizer.inputs.cells.quoted import IN_SQUARE_METRES, SQUARE_METRES
from xlsizer.inputs.prices.columns import BUILD, BUILD_PER_UNIT, UNIT
from xlsizer.inputs.prices.conversions import as_quoted, steps_between
from xlsizer.inputs.prices.offers import OfferCard, Quoted
from xlsizer.inputs.prices.rates import Price
from xlsizer.inputs.prices.terms import Terms
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.schema import OFFERS
from xlsizer.inputs.tables.figures import plan_year
from xlsizer.phrasing import amount

_ONCE = BUILD, BUILD_PER_UNIT


def offers_of(
    card: OfferCard, calendar: Calendar, lead_time: int, terms: Terms, quotes: Quotes, remarks: Remarks
) -> tuple[list[Offer], list[Conversion]]:
    """Raises InputError."""
    table, conversions = card.card.table, list[Conversion]()
    offers = [_offer(quoted, calendar, terms, quotes, conversions) for quoted in card.offers]
    if misfits := rules.misfits(offers, lead_time, terms.building().existing):
        places = (table.place(row, column if column in table else 0) for row, column, _ in misfits)
        raise InputError(*(Fault(misfit[2], *place) for misfit, place in zip(misfits, places, strict=True)))
    for doubt in rules.doubts(offers, has_shuttle=quotes.shuttle > 0):
        remarks.warn(table.sheet, doubt)
    return offers, conversions


def _offer(quoted: Quoted, calendar: Calendar, terms: Terms, quotes: Quotes, conversions: list[Conversion]) -> Offer:
    line, positions = quoted.line, _positions(quoted, terms, conversions)

    def total(prices: list[Price]) -> float:
        counted: list[float] = []
        for price in prices:
            conversion = _for_the_whole(price, quoted, positions, terms, quotes)
            if not price.is_doubtful and _repeats(conversion.became, counted):
                conversion = _for_the_whole(price._replace(is_doubtful=True), quoted, positions, terms, quotes)
            counted.append(conversion.became)
            conversions.append(conversion)
        return sum(counted, 0.0)

    cost = total([price for price in line.prices if price.amount and price.role not in _ONCE])
    up_front = total([price for price in line.prices if price.amount and price.role in _ONCE])
    earliest, latest = (year and plan_year(year, calendar) for year in (quoted.earliest, quoted.latest))
    return Offer(line.name, positions, cost, up_front, line.term // 12 or None, earliest, latest, *quoted[-4:])


def _for_the_whole(price: Price, quoted: Quoted, positions: float, terms: Terms, quotes: Quotes) -> Conversion:
    """What one of its prices comes to for all its space: once, or for a year."""
    rate, steps = terms.figure(OFFERS, price, quoted.line, quotes.period)
    is_once = price.role in _ONCE
    became = rate.amount if is_once else quotes.per(YEAR, rate)
    steps += [] if is_once else steps_between(rate.period or quotes.period, YEAR)
    if price.role in (UNIT, BUILD_PER_UNIT):
        units = _units(quoted, price, positions, terms)
        steps.append(f"× {amount(units)} {price.basis.area or 'positions'}")
        # The rent of space that is sublet comes in, whichever sign it is typed with.
        became = units * (-abs(became) if positions < 0 and not is_once else became)
    label, period = f"{price.label}, {quoted.line.name}", "once" if is_once else YEAR
    return Conversion(OFFERS.name, label, as_quoted(price, rate), became, period, " ".join(steps))


def _repeats(cost: float, earlier: Sequence[float]) -> bool:
    """Agents often give a rent twice, by the square foot and for the year, and round the one or the other."""
    return any(math.isclose(abs(cost), abs(other), rel_tol=0.02) for other in (*earlier, sum(earlier)))


def _area_unit(quoted: Quoted, terms: Terms) -> str:
    """An area that names no unit is in that of the other areas."""
    assert quoted.area is not None
    return quoted.area.area or terms.building().area_unit or SQUARE_METRES


def _positions(quoted: Quoted, terms: Terms, conversions: list[Conversion]) -> float:
    if quoted.positions:
        return quoted.positions.value
    assert quoted.area is not None
    each = terms.per_position(_area_unit(quoted, terms), quoted.area.place)
    typed, positions = f"{amount(quoted.area.value)} {quoted.area.area}".rstrip(), quoted.area.value / each
    how = f"÷ {amount(each)} {quoted.area.area or 'of area'} a position"
    conversions.append(Conversion(OFFERS.name, f"Positions, {quoted.line.name}", typed, positions, "", how))
    return positions


def _units(quoted: Quoted, price: Price, positions: float, terms: Terms) -> float:
    """How many of the price's unit the offer has. Its own area counts, where it is given."""
    if price.basis.area and quoted.area:
        return abs(quoted.area.value) * IN_SQUARE_METRES[_area_unit(quoted, terms)] / IN_SQUARE_METRES[price.basis.area]
    return abs(positions) * terms.per_position(price.basis.area, price.place)
