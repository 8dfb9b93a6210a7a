"""All that is known of earlier releases: what they left in a workbook or in layouts.json, and what it means today.

The tables Contracts and Offers become rows of a Quotes table, whether they come from a workbook, a formula or Python.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from xlsizer.common.limits import MAX_QUOTE_YEARS
from xlsizer.common.numerics import round_step
from xlsizer.common.phrasing import amount
from xlsizer.files.cells import text_of
from xlsizer.files.grid import Grid
from xlsizer.inputs.case import BUILD, BUILD_PER_UNIT, FIXED, UNIT, Conversion, OfferRow, OffersTable, Price, PriceTable
from xlsizer.inputs.fields import ALPHA0, AREA, PLAN_TEMPLATE, RACK, SERVICE_LEVEL, SIZING_TEMPLATE, TERM_RANGE
from xlsizer.inputs.outlook import plan_year
from xlsizer.inputs.quotes import table as names
from xlsizer.inputs.schema import OFFERS
from xlsizer.inputs.tables import extent
from xlsizer.inputs.tiers.as_quotes import QuoteWriter, plain, season_words
from xlsizer.inputs.tiers.conversions import as_quoted, steps_between
from xlsizer.inputs.tiers.prices import PriceConverter
from xlsizer.inputs.units import IN_SQUARE_METRES, SQUARE_METRES, SpaceUnit
from xlsizer.inputs.validation import LEAST_YEARLY_RENT, unusual
from xlsizer.issues import Issue, Place, doubt
from xlsizer.issues.errors import IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.months import Calendar, first_day, month_name, run_starts
from xlsizer.model.rate_card import MONTH, YEAR, RateCard
from xlsizer.model.terms import Kind

_UNMARKED_STARTER_TEXTS = {
    "What it means",
    "The highest chance you accept that stock exceeds your space. 100%, or a blank, leaves it to the prices.",
}
#: The rows of the plan starter of release 0.3, and of the starters of release 0.1.
_UNMARKED_STARTER_ROWS = (
    {
        ALPHA0,
        "Existing capacity",
        "Usable share",
        "Years",
        "Growth",
        "Wait and see",
        "Currency",
        "Life",
        "Discount rate",
    }
    | {"Lead time", "Inflation", "Tax rate", AREA, "Area unit", "Handling in", "Handling out", "Stock turns"}
    | {"Minimum charge", "Leased pricing"},
    {ALPHA0, SERVICE_LEVEL, "Occupancy model", "Lease billing", "Tier pricing", "Current capacity", "Stock multiplier"}
    | {"Space unit", "Currency", *RACK, "Handling time"},
)
#: The titles that answers to release 0.2's questions have for what is in no column.
EARLIER_TITLES = {"group": extent.GROUPS, "block": extent.GROUPS, "column": extent.HEADINGS}
EARLIER_TITLES |= {"subheading": extent.HEADINGS, "unit": extent.UNITS}
#: The example figures of the plan starter of releases 0.2 to 0.4, which must not be taken for a planner's own.
#: Tiers are (from, to, fixed, unit, build cost, build cost per unit), and contracts (name, fixed, unit, term).
STARTER_TIERS = (((0, 6000, 0, 18, 450_000, 310),), ((0, 500, 0, 14), (500, None, 0, 13)))
STARTER_CONTRACTS = (("Whole year", 0, 10.5, 12), ("Peak season", 100, 11, 5))
#: Its offer is (name, cost a year, up-front cost), and its outlook (year, change).
STARTER_OFFERS = (("Unit 7", 138_000, 45_000),)
STARTER_OUTLOOK = ((4, 340),)
STARTER_SETTINGS: dict[str, float | str] = {
    "Existing capacity": 3800,
    "Usable share": 0.85,
    "Life": 20,
    "Discount rate": 0.09,
    "Lead time": 1,
    "Area per position": 1.2,
    "Handling in": 6.5,
    "Handling out": 5.5,
    "Stock turns": 4,
    "Leased pricing": "graduated",
}
_MAX_RECORD_ROWS = 500
_ONCE = BUILD, BUILD_PER_UNIT
_CONTRACT_SIZES = 200


def unmarked_template(texts: set[str], settings: set[str | None]) -> str:
    """Return the template of a starter of release 0.3 or earlier, which has no Template row. Empty if it is none.

    `texts` are the cells of its Settings. Any one sign is enough, so that editing the others changes no figure.
    """
    if texts.isdisjoint(_UNMARKED_STARTER_TEXTS) and not any(settings >= rows for rows in _UNMARKED_STARTER_ROWS):
        return ""
    return PLAN_TEMPLATE if "Wait and see" in settings else SIZING_TEMPLATE


def is_preset(label: object, value: object, settings: set[str | None]) -> bool:
    """Tell whether a setting of an unmarked starter came filled in, as Tier pricing did in release 0.1."""
    return "Leased pricing" not in settings and (label, value) == ("Tier pricing", "above-start")


def layout_may_fit(entry: Mapping[str, Any], evidence: Mapping[str, Any]) -> bool:
    """Tell whether a layout of release 0.3, which does not record what its file showed, agrees with this file."""
    divides_pallets = "Units per pallet" in entry["all"] and evidence["unit"] == "pallets"
    form = entry["table"].get("Stock form")
    return not divides_pallets and (form is None or form in evidence["forms"] or not evidence["forms"])


def bring_up_recorded_warnings(sheet: str, record: Grid, log: IssueLog) -> None:
    """Ask about each serious warning that release 0.4 wrote on an import's record, and note the others."""
    for position, row in record.first_rows(_MAX_RECORD_ROWS).items():
        label, text, number = text_of(row.get(0, "")), text_of(row.get(1, "")), record.rows[position] + 1
        if label == "Serious warning" and text:
            message = Message("warning-from-import", text=text)
            log.ask(doubt(message, Place(sheet, f"B{number}"), f"{sheet}, row {number}"))
        elif label in ("Warning", "Minor warning") and text:
            log.note(sheet, Message("other-error", text=text))


def write_contracts(writer: QuoteWriter, table: PriceTable, most_overflow: float, log: IssueLog) -> None:
    """Write each contract as a block that is agreed with a 3PL, of which one can be taken each year."""
    card, step = writer.card, round_step(most_overflow, _CONTRACT_SIZES)
    for contract, row in zip(card.contracts, table.rows, strict=True):
        if not run_starts(row.months, row.term):
            log.faults.append(Issue(Message("term-outside-months", term=row.term), row.place.of("Months")))
        if not contract.unit.amount:
            message = Message("contract-is-free", contract=row.name, advice=Message("contract-or-offer"))
            log.ask(doubt(message, row.place.of(UNIT), f"{row.name} holds any amount"))
        writer.begin(contract.name, Kind.THIRD_PARTY, row.place.start, is_signed=True)
        writer.line(names.REPEAT, names.ONCE_A_YEAR)
        writer.line(names.GROUP, "Contracts")
        writer.line(names.SPACE, f"up to {plain(step * (most_overflow // step + 1))}", season_words(contract.months))
        writer.line(names.STEP, step)
        writer.line(names.TERM, f"{contract.term} months")
        if contract.fixed.amount:
            writer.charge(FIXED, card.per(MONTH, contract.fixed), MONTH, "Rent growth")
        writer.charge(UNIT, card.per(MONTH, contract.unit), "position per month", "Rent growth")
        writer.handling()


class Offer(NamedTuple):
    """A row of Offers, in positions and by the year. Its years count from 0 at the plan's start."""

    typed: OfferRow
    name: str
    positions: float
    cost: float
    up_front: float
    #: In years, and 0 for a building.
    term: int
    earliest: int | None
    latest: int | None


def write_offers(writer: QuoteWriter, offers: Sequence[Offer], calendar: Calendar, today: date) -> None:
    """Write each offer as a lease, or as a building if it has no term."""
    soonest = 1 if first_day(calendar.first) < today else 0
    for offer in offers:
        typed, places = offer.typed, offer.typed.price_row.place
        writer.begin(offer.name, Kind.LEASE if offer.term else Kind.BUILDING, places.start, is_signed=typed.is_signed)
        if offer.positions:
            writer.line(names.SPACE, offer.positions, source=places.of("Positions", "Area"))
        first, last = _start_months(offer, offers, writer, soonest)
        for name, column, month in ((names.START, "Earliest", first), (names.LATEST_START, "Latest", last)):
            if month is not None:
                writer.line(name, f"1 {month_name(calendar.first + month)}", source=places.of(column))
        for name, value in ((names.AFTER, typed.after), (names.GROUP, typed.group)):
            if value:
                writer.line(name, value, source=places.of(name))
        if offer.term:
            _write_lease_terms(writer, offer)
        else:
            _write_building_terms(writer, offer, first)
        if offer.up_front:
            writer.charge("Up-front cost", offer.up_front, "once", "Build cost growth")
        if typed.is_off_site and offer.positions > 0:
            writer.handling(["Shuttle cost"])


def _write_lease_terms(writer: QuoteWriter, offer: Offer) -> None:
    term = f"{min(offer.term, MAX_QUOTE_YEARS)} years"
    writer.line(names.TERM, term)
    if offer.up_front and writer.settings.number("Tax rate"):
        writer.line(names.DEPRECIATION, term)
    writer.charge("Rent", offer.cost, YEAR, "Rent growth")


def _write_building_terms(writer: QuoteWriter, offer: Offer, first_month: int | None) -> None:
    if not offer.typed.is_signed:
        writer.lead_time(math.inf if first_month is None else max(first_month, 0))
    if offer.up_front and offer.positions <= 0:
        writer.line(names.LIFE, f"{plain(min(writer.settings.number('Life'), MAX_QUOTE_YEARS))} years")
    writer.charge("Running cost", offer.cost, YEAR, "Inflation")


def _start_months(
    offer: Offer, offers: Sequence[Offer], writer: QuoteWriter, soonest: int
) -> tuple[int | None, int | None]:
    """Return an offer's Start and Latest start, as months of the plan. Nothing new can start before `soonest`."""
    if offer.typed.is_signed:
        return _signed_start(offer, offers, round(12 * writer.settings.number("Lead time"))), None
    first = None if offer.earliest is None else 12 * offer.earliest
    if offer.latest is None:
        return first, None if first is None else max(12 * writer.years - 1, first)
    return first, 12 * offer.latest or soonest


def _signed_start(offer: Offer, offers: Sequence[Offer], lead_months: int) -> int:
    """Return the month in which a signed offer opens: at its earliest, but not before the one that it follows ends."""
    own = 12 * offer.earliest if offer.earliest is not None else 0 if offer.term else lead_months
    others = [other for other in offers if other is not offer]
    before = next((other for other in others if other.name == offer.typed.after), None)
    return max(own, _signed_start(before, others, lead_months) + 12 * before.term) if before else own


def offers_of(
    table: OffersTable, calendar: Calendar, terms: PriceConverter, card: RateCard, log: IssueLog
) -> tuple[list[Offer], list[Conversion]]:
    """Convert and check the offers, and record what each of their figures became."""
    conversions: list[Conversion] = []
    offers = [_offer(row, calendar, terms, card, conversions) for row in table.rows]
    for index, offer in enumerate(offers):
        if any(other.name == offer.name for other in offers[:index]):
            place = offer.typed.price_row.place.of("Name")
            log.faults.append(Issue(Message("offer-name-repeated", offer=offer.name), place))
        log.questions += [*_implausible(offer, terms.space_unit), *_unpriced(offer)]
        if offer.typed.is_off_site and not terms.settings.number("Shuttle cost"):
            log.warn(table.place.sheet, Message("off-site-without-shuttle", offer=offer.name))
    return offers, conversions


def _implausible(offer: Offer, space_unit: SpaceUnit) -> Iterator[Issue]:
    """Ask about a term, a unit or a rent that is probably a slip."""
    row, places = offer.typed, offer.typed.price_row.place
    if offer.term > TERM_RANGE[1]:
        yield unusual(f"The term of {offer.name}", f"{offer.term} years", f"{offer.term} months", places.of("Years"))
    for size in (row.positions, row.area):
        if size and size.unit not in ("", "each", space_unit.unit):
            message = Message("offer-unit-differs", offer=offer.name, positions=offer.positions)
            yield doubt(message, size.place, f"{offer.name} has {offer.positions:g} positions")
    subject = f"{offer.name} costs {offer.cost:.10g} a year"
    if offer.positions > 0 and offer.cost < 0:
        yield doubt(Message("negative-rent", offer=offer.name), places.start, subject)
    elif 0 < offer.cost < LEAST_YEARLY_RENT * offer.positions:
        message = Message("rent-too-small", offer=offer.name, cost=offer.cost, positions=offer.positions)
        yield doubt(message, places.start, subject)


def _unpriced(offer: Offer) -> Iterator[Issue]:
    """Ask about an offer whose cost or term seems to be missing, or whose income seems to be a cost."""
    row, places = offer.typed, offer.typed.price_row.place
    if offer.positions < 0 < offer.cost:
        yield doubt(Message("sublet-has-cost", offer=offer.name), places.start, f"Giving up {offer.name} is a cost")
    elif offer.positions > 0 and offer.cost == offer.up_front == 0 and not row.is_signed and not row.has_typed_zero:
        yield Issue(Message("offer-has-no-cost", offer=offer.name), places.of("Cost"))
    elif offer.positions > 0 and not offer.term and offer.cost > 0 and not (offer.up_front or row.is_signed):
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
    return Offer(quoted, line.name, positions, cost, up_front, line.term // 12, earliest, latest)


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
