"""Each quoted price beside what it became, and the questions about those that may be in other periods or units."""

import math
from collections.abc import Iterator
from statistics import fmean

from xlsizer.common.phrasing import amount, count, percent
from xlsizer.inputs.case import BUILD, BUILD_PER_UNIT, COSTS, FIXED, UNIT, Case, Conversion, Price, PriceRow, Route
from xlsizer.inputs.fields import HANDLING, PRICE_FACTOR
from xlsizer.inputs.schema import CONTRACTS, LEASED, PRICE_TABLES, TableKind
from xlsizer.inputs.settings import for_table
from xlsizer.inputs.tiers.prices import PriceConverter
from xlsizer.inputs.units import TERM
from xlsizer.inputs.validation import discount_rate_question
from xlsizer.issues import Issue, Place, choice
from xlsizer.issues.errors import IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.months import ALL_MONTHS, season_name
from xlsizer.model.rate_card import MONTH, PER_YEAR, YEAR, Rate, RateCard
from xlsizer.sizing import paper

#: For the same period, leasing a pallet usually costs from once to this many times what owning it does.
USUAL_RATIO = 5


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


def ask_about_prices(case: Case, terms: PriceConverter, card: RateCard, log: IssueLog) -> None:
    if "Planning period" not in case.settings:
        _about_periods(case, terms, card, log)
    log.questions += _about_units(terms)
    if one_off := next((price for _, _, price in terms.prices(BUILD, BUILD_PER_UNIT) if price.amount), None):
        log.questions += discount_rate_question(case.settings, one_off.label, one_off.place)


def _about_periods(case: Case, terms: PriceConverter, card: RateCard, log: IssueLog) -> None:
    if not (unnamed := terms.unnamed()):
        return
    columns = list(dict.fromkeys(f"{name} in {kind.name}" for kind, name, _ in unnamed))
    place = unnamed[0][2].place
    is_any_named = any(price.basis.period for _, _, price in terms.prices(FIXED, UNIT))
    taken = Message("period-taken", columns=columns, period=card.period)
    if case.route is not Route.WORKBOOK:
        if is_any_named:
            log.warn("", taken)
        return
    rates = _unit_rates(card)
    if rates and rates[0] * (1 - 1e-9) <= rates[1] <= USUAL_RATIO * rates[0] * (1 + 1e-9):
        if is_any_named:  # No other period would give so usual a ratio.
            log.warn("", taken)
    elif is_any_named:
        log.ask(_period_question(Message("period-not-named", columns=columns), place))
    elif rates and case.stock.history and not (case.stock.is_example or _are_the_papers(case)):
        log.ask(_period_question(Message("rates-far-apart", owned=rates[0], leased=rates[1]), place))


def _are_the_papers(case: Case) -> bool:
    """Tell whether the leased tiers are the paper's own, which have no period."""
    given = (
        [tuple(price.amount for price in row.prices if price.amount) for row in case.leased.rows] if case.leased else []
    )
    return given == [tuple(filter(None, tier[2:])) for tier in paper.LEASED]


def _period_question(message: Message, place: Place) -> Issue:
    periods = (YEAR, MONTH, "week", "quarter", "day")
    return Issue(message, place, tuple(choice(f"They are per {unit}", "Planning period", unit) for unit in periods))


def _unit_rates(card: RateCard) -> tuple[float, float] | None:
    """Return the mean unit cost of owned space, and that of leased space without its handling."""
    storage = card.leased_tariff().plus(-card.per(card.period, Rate(card.handling, YEAR)))
    owned, leased = (
        [tier.unit for tier in tariff.tiers if tier.unit > 1e-12] for tariff in (card.owned_tariff(), storage)
    )
    return (fmean(owned), fmean(leased)) if owned and leased else None


def _about_units(terms: PriceConverter) -> Iterator[Issue]:
    prices = [price for _, _, price in terms.prices(*COSTS) if price.amount]
    places = {price.currency: price.place for price in reversed(prices) if price.currency}
    if len(places) > 1:
        yield Issue(Message("several-currencies", currencies=sorted(places)), next(iter(places.values())))
    for price in prices:
        unit = price.basis.unit
        is_other = price.role in (UNIT, BUILD_PER_UNIT) and unit not in ("", "each", terms.space_unit.unit)
        if is_other and terms.settings.price_factor(unit) is None:
            named = "unit of weight or volume" if unit == "bulk" else unit
            message = Message("price-unit-differs", unit=named, space=terms.settings.text("Space unit"))
            setting = for_table(PRICE_FACTOR, unit)
            yield Issue(message, price.place, (choice("One: the stock is in that unit", setting, "1"),), setting)
