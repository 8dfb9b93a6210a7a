"""Quoted offers as the core takes them: in positions, and by the year."""

import math
from collections.abc import Iterator, Sequence

from xlsizer.core import offers as rules
from xlsizer.core.horizon import Calendar, Offer
from xlsizer.core.rate_card import YEAR, RateCard
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, doubt
from xlsizer.messages import Message
from xlsizer.model.case import BUILD, BUILD_PER_UNIT, UNIT, OfferRow, OffersTable, Price
from xlsizer.model.conversions import as_quoted, steps_between
from xlsizer.model.outlook import plan_year
from xlsizer.model.plausibility import implausible_offer
from xlsizer.model.prices import PriceConverter
from xlsizer.model.schema import OFFERS
from xlsizer.model.summary import Conversion
from xlsizer.model.units import IN_SQUARE_METRES, SQUARE_METRES
from xlsizer.phrasing import amount

_ONCE = BUILD, BUILD_PER_UNIT


def offers_of(
    table: OffersTable, calendar: Calendar, lead_time: int, terms: PriceConverter, card: RateCard, log: IssueLog
) -> tuple[list[Offer], list[Conversion]]:
    """Convert and check the offers, and record what each of their figures became."""
    conversions: list[Conversion] = []
    offers = [_offer(row, calendar, terms, card, conversions) for row in table.rows]
    if errors := rules.offer_errors(offers, lead_time, terms.building().existing):
        raise InputError(
            *(Issue(message, table.rows[index].price_row.place.of(column)) for index, column, message in errors)
        )
    for offer, row in zip(offers, table.rows, strict=True):
        log.questions += implausible_offer(offer, row, terms.space_unit)
        log.questions += _unpriced(offer, row)
        if offer.is_off_site and not card.shuttle:
            log.warn(table.place.sheet, Message("off-site-without-shuttle", offer=offer.name))
    return offers, conversions


def _unpriced(offer: Offer, row: OfferRow) -> Iterator[Issue]:
    """Ask about an offer whose cost or term seems to be missing, or whose income seems to be a cost."""
    places = row.price_row.place
    if offer.positions < 0 < offer.cost:
        yield doubt(Message("sublet-has-cost", offer=offer.name), places.start, f"Giving up {offer.name} is a cost")
    elif offer.positions > 0 and offer.cost == offer.up_front == 0 and not offer.is_signed and not row.has_typed_zero:
        yield Issue(Message("offer-has-no-cost", offer=offer.name), places.of("Cost"))
    elif offer.positions > 0 and offer.term is None and offer.cost > 0 and not (offer.up_front or offer.is_signed):
        yield doubt(Message("offer-has-no-term", offer=offer.name), places.of("Years"), f"{offer.name} has no end")


def _offer(
    quoted: OfferRow, calendar: Calendar, terms: PriceConverter, card: RateCard, conversions: list[Conversion]
) -> Offer:
    line, positions = quoted.price_row, _positions(quoted, terms, conversions)

    def total(prices: list[Price]) -> float:
        counted: list[float] = []
        for price in prices:
            conversion = _for_the_whole(price, quoted, positions, terms, card)
            if not price.is_doubtful and _repeats(conversion.became, counted):
                conversion = _for_the_whole(price._replace(is_doubtful=True), quoted, positions, terms, card)
            counted.append(conversion.became)
            conversions.append(conversion)
        return sum(counted, 0.0)

    cost = total([price for price in line.prices if price.amount and price.role not in _ONCE])
    up_front = total([price for price in line.prices if price.amount and price.role in _ONCE])
    earliest, latest = (year and plan_year(year, calendar) for year in (quoted.earliest, quoted.latest))
    return Offer(
        name=line.name,
        positions=positions,
        cost=cost,
        up_front=up_front,
        term=line.term // 12 or None,
        earliest=earliest,
        latest=latest,
        is_signed=quoted.is_signed,
        after=quoted.after,
        group=quoted.group,
        is_off_site=quoted.is_off_site,
    )


def _for_the_whole(
    price: Price, quoted: OfferRow, positions: float, terms: PriceConverter, card: RateCard
) -> Conversion:
    """Return what one of its prices comes to for all its space: once, or for a year."""
    rate, steps = terms.figure(OFFERS, price, quoted.price_row, card.period)
    is_once = price.role in _ONCE
    became = rate.amount if is_once else card.per(YEAR, rate)
    steps += [] if is_once else steps_between(rate.period or card.period, YEAR)
    if price.role in (UNIT, BUILD_PER_UNIT):
        units = _units(quoted, price, positions, terms)
        steps.append(f"× {amount(units)} {price.basis.area or 'positions'}")
        # The rent of space that is sublet comes in, whichever sign it is typed with.
        became = units * (-abs(became) if positions < 0 and not is_once else became)
    label, period = f"{price.label}, {quoted.price_row.name}", "once" if is_once else YEAR
    return Conversion(OFFERS.name, label, as_quoted(price, rate), became, period, " ".join(steps))


def _repeats(cost: float, earlier: Sequence[float]) -> bool:
    """Tell whether two prices are the same rent.

    Agents often give a rent twice, by the square foot and for the year, and round the one or the other.
    """
    return any(math.isclose(abs(cost), abs(other), rel_tol=0.02) for other in (*earlier, sum(earlier)))


def _area_unit(quoted: OfferRow, terms: PriceConverter) -> str:
    """Return the unit of an offer's area. An area that names no unit is in that of the other areas."""
    assert quoted.area is not None
    return quoted.area.area or terms.building().area_unit or SQUARE_METRES


def _positions(quoted: OfferRow, terms: PriceConverter, conversions: list[Conversion]) -> float:
    if quoted.positions:
        return quoted.positions.value
    assert quoted.area is not None
    each = terms.per_position(_area_unit(quoted, terms), quoted.area.place)
    typed, positions = f"{amount(quoted.area.value)} {quoted.area.area}".rstrip(), quoted.area.value / each
    how = f"÷ {amount(each)} {quoted.area.area or 'of area'} a position"
    conversions.append(Conversion(OFFERS.name, f"Positions, {quoted.price_row.name}", typed, positions, "", how))
    return positions


def _units(quoted: OfferRow, price: Price, positions: float, terms: PriceConverter) -> float:
    """Return how many of the price's unit the offer has. Its own area counts, where it is given."""
    if price.basis.area and quoted.area:
        return abs(quoted.area.value) * IN_SQUARE_METRES[_area_unit(quoted, terms)] / IN_SQUARE_METRES[price.basis.area]
    return abs(positions) * terms.per_position(price.basis.area, price.place)
